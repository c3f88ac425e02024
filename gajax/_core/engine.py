"""Runs a kernel on a user's values: one dtype, one batch shape, one algebra, and NaN at bad elements.

Outside a trace a call is one cached jitted function from packed arrays to packed arrays. Inside one, its
results keep their coefficients in separate arrays, so that a chain of operations packs only once. In the
plain mode every call packs.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial, reduce, wraps
from typing import Any, ClassVar, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.core import Tracer

from .._algebra.layout import Layout, describe, layout_of
from .._algebra.signature import SCALAR
from .._kernels.sparse import Sparse
from .._kernels.status import Domain, flag, nan_where_bad
from .._xla import internals
from .._xla.device_math import accurately
from .._xla.flax_state import register_with_flax
from .._xla.fusion import fused
from .._xla.packing import WIDEST, broadcast_together, materialize, pack, unpack, weaken
from .._xla.transposition import transposable
from .inputs import Real, computing_in, with_trailing_shape, working_dtype

with internals.or_plain():
    from jax.extend.core import set_current_trace, take_current_trace

T = TypeVar("T")

# XLA repeats a chain of products in each loop that uses its result. Storing the result costs as much as two
# motor products, of 64 terms each. So it is stored where a chain of three ends, and within a much longer one.
_STORE_AT_END, _STORE_WITHIN = 3 * 64, 16 * 64

# While `statuses` is open, each call appends its status here and leaves its bad elements finite.
_STATUSES: ContextVar[list[Array] | None] = ContextVar("statuses", default=None)


class Storage:
    """How a multivector keeps its coefficients. `Multivector`, its one subclass, adds the operators."""

    __slots__ = ("__weakref__", "_data", "_layout", "_reverse_of", "_trace", "_unstored_terms")
    _subclass: ClassVar[type]
    _layout: Layout
    # The leaf; or, for a result inside a trace, a `Sparse`. Nothing is cached, so no tracer can leak.
    _data: Any
    # The trace that such a `Sparse` belongs to.
    _trace: Any
    # The number of terms in the products that it comes from, since XLA last had to store any.
    _unstored_terms: int
    # A weak reference, which lets `x * ~x` see that its factors are one value.
    _reverse_of: Callable[[], Any] | None

    def __init_subclass__(cls) -> None:
        register_with_flax(cls)

    @property
    def coeffs(self) -> Array:
        """The coefficients of the stored blades, as an array of shape (..., k)."""
        if not isinstance(self._data, Sparse):
            return self._data
        # `jax.jvp` flattens a function's result only after it has left the trace.
        with set_current_trace(self._trace):
            return pack(list(self._data.parts.values()))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch, without the axis of the blades."""
        return _batch_shape(self._data) if isinstance(self._data, Sparse) else self._data.shape[:-1]

    @property
    def dtype(self) -> np.dtype:
        """The dtype of the coefficients."""
        data = self._data
        return next(iter(data.parts.values())).dtype if isinstance(data, Sparse) else data.dtype


# JAX calls these two at each call of a jitted function, so they call nothing that they can do without.


def flatten(x: Storage) -> tuple[tuple[Any], Layout]:
    data = x._data
    return (x.coeffs if type(data) is Sparse else data,), x._layout


def unflatten(layout: Layout, leaves: Iterable[Any]) -> Any:
    """A multivector. Nothing is checked, since JAX's libraries put all sorts of things in a leaf's place."""
    x: Storage = object.__new__(Storage._subclass)
    x._layout, (x._data,), x._reverse_of = layout, leaves, None
    return x


def from_packed(layout: Layout, coeffs: Any) -> Any:
    return unflatten(layout, (coeffs,))


def _from_sparse(value: Sparse, unstored_terms: int) -> Any:
    x = from_packed(layout_of(value.signature, tuple(value.parts)), value)
    x._unstored_terms = unstored_terms
    with take_current_trace() as x._trace:
        return x


class Columns(NamedTuple):
    """An operand of shape (..., k), which the kernel receives as a list of k arrays."""

    array: Array


def columns(value: Real, length: int, what: str) -> Columns:
    return Columns(with_trailing_shape(value, (length,), what))


def entries(value: Real, size: int) -> Columns:
    """A square matrix, row after row."""
    matrix = with_trailing_shape(value, (size, size), "a matrix")
    return Columns(matrix.reshape(*matrix.shape[:-2], size * size))


class _Caller(NamedTuple):
    """A way to call an elementwise kernel with its operands and its static options.

    The kernel receives a `Sparse` for each multivector. It returns a `Sparse`, an array, a list (which
    becomes a last axis), a list of rows, or a tuple of these. A Python number stands for a constant array.
    """

    # The kernel returns `(result, status)`.
    fallible: bool = False
    # Each coefficient of one multivector meets most of the other's.
    multiplies: bool = False
    # The operands are broadcast to one shape, and not merely to one rank.
    broadcasts: bool = True

    def __call__(self, kernel: Callable[..., Any], /, *operands: Any, **options: Hashable) -> Any:
        traced, statuses = any(map(_is_traced, operands)), _STATUSES.get()
        packs = internals.plain or not traced
        compiled = _compiled(self, kernel, tuple(options.items()), statuses is not None, packs)
        if packs:
            result, status = compiled(*(_with_typed_numbers(operands) if traced else operands))
        else:
            values, counts = zip(*map(self._unwrapped, operands), strict=True)
            terms = 0 if self.fallible else sum(counts) + (_terms(operands) if self.multiplies else 0)
            result, status = compiled(*_with_typed_numbers(values))
            result = _map_results(partial(self._wrapped, terms), result)
        if statuses is not None:
            statuses.append(status)
        return result

    def _unwrapped(self, x: Any) -> tuple[Any, int]:
        """What the compiled function takes, and how many terms of products it has behind it unstored."""
        if not (isinstance(x, Storage) and isinstance(x._data, Sparse)):
            return x, 0
        terms = x._unstored_terms
        if terms >= (_STORE_WITHIN if self.multiplies and self.broadcasts else _STORE_AT_END):
            return materialize(x._data), 0
        return materialize(x._data, "later") if self.multiplies and terms else x._data, terms

    def _wrapped(self, terms: int, x: Any) -> Any:
        if not isinstance(x, Sparse):
            return x
        return _from_sparse(x, 0 if self.multiplies and _is_wide(x) else terms)


call = _Caller()
call_fallible = _Caller(fallible=True)
call_product = _Caller(multiplies=True)
# It works on each operand at its own batch shape for as long as it can.
call_polynomial = _Caller(multiplies=True, broadcasts=False)


def call_refusing(complaint: str, kernel: Callable[..., Any], *operands: Any) -> Any:
    """As `call_fallible`; but outside a trace, an element that has no real value raises a ValueError."""
    result = call_fallible(kernel, *operands)
    (values,) = jax.tree.leaves(result)
    if _STATUSES.get() is not None or isinstance(values, Tracer) or not np.isnan(values).any():
        return result
    with statuses() as found:
        call_fallible(kernel, *operands)
    if (refused := np.asarray(found[0]) == Domain.NO_REAL_VALUE).any():
        where = f" (at index {tuple(int(i[0]) for i in refused.nonzero())})" if refused.ndim else ""
        raise ValueError(complaint + where)
    return result


def call_reduction(kernel: Callable[..., Any], *operands: Any, **options: Hashable) -> Any:
    """For a kernel that is not elementwise. It takes the operands as they are, and returns a status too."""
    found, token = _STATUSES.get(), _STATUSES.set(None)
    try:
        result, status = kernel(*operands, **options)
    finally:
        _STATUSES.reset(token)
    if found is None:
        return _seen_by_checkify(
            jax.tree.map(lambda coeffs: nan_where_bad(status[..., None], coeffs), result)
        )
    found.append(status)
    return result


def in_working_dtype(kernel: Callable[..., T], **jit_options: Any) -> Callable[..., T]:
    """A kernel for `call_reduction`, jitted, with its operands in one dtype."""

    @wraps(kernel)
    def run(*operands: Any, **options: Any) -> T:
        dtype, _ = _dtype_of(operands)
        operands = jax.tree.map(lambda x: x.astype(dtype), operands)
        with computing_in(dtype):
            return _for_any_device(partial(kernel, **options), dtype)(*operands)

    return jax.jit(run, **jit_options)


@contextmanager
def statuses() -> Iterator[list[Array]]:
    """Collects each call's status. `gajax.domain` reads the last, so a function ends in its kernel."""
    found: list[Array] = []
    token = _STATUSES.set(found)
    try:
        yield found
    finally:
        _STATUSES.reset(token)


def _dtype_of(operands: Sequence[Any]) -> tuple[np.dtype, bool]:
    """A multivector is built from real numbers, but `jax.tree.map` can put any leaf into it."""
    leaves = jax.tree.leaves(operands)
    if any(map(jnp.iscomplexobj, leaves)):
        raise TypeError("coefficients must be real, but an operand is complex: pass the real part")
    return working_dtype(leaves)


def _for_any_device(function: Callable[..., T], dtype: np.dtype) -> Callable[..., T]:
    return accurately(function) if dtype == np.float32 else function


def _is_traced(x: Any) -> bool:
    if isinstance(x, Storage):
        return isinstance(x._data, Sparse | Tracer)
    return isinstance(x.array if isinstance(x, Columns) else x, Tracer)


def _terms(operands: tuple[Storage, ...]) -> int:
    return len(operands[0]._layout.blades) * len(operands[-1]._layout.blades)


def _is_wide(x: Sparse) -> bool:
    """Whether XLA would refuse to compute all parts of a product in one loop."""
    return len(x.parts) >= 2 * WIDEST


def _with_typed_numbers(operands: Sequence[Any]) -> Sequence[Any]:
    """In 64-bit mode a Python number would enter a float32 program as float64."""
    dtype, weak = working_dtype(jax.tree.leaves(operands))
    return [jnp.asarray(x, dtype) if type(x) is float and not weak else x for x in operands]


def _map_results(function: Callable[[Any], Any], result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple(_map_results(function, item) for item in result)
    return function(result)


def _batch_shape(x: Any) -> tuple[int, ...]:
    if isinstance(x, Sparse):
        return next(iter(x.parts.values())).shape
    return x.array.shape[:-1] if isinstance(x, Columns) else jnp.shape(x)


def _common_shape(operands: tuple[Any, ...]) -> tuple[int, ...]:
    shapes = [x.shape if isinstance(x, Storage) else _batch_shape(x) for x in operands]
    try:
        return lax.broadcast_shapes(*shapes)
    except (ValueError, TypeError):
        listed = " and ".join(map(str, shapes))
        raise ValueError(f"batch shapes {listed} do not broadcast; the blade axis does not count") from None


def _check_one_algebra(operands: list[Any]) -> None:
    names = list(dict.fromkeys(describe(x.signature) for x in operands if isinstance(x, Sparse)))
    if len(names) > 1:
        raise ValueError(f"cannot combine multivectors of {' and '.join(names)}: build both in one algebra")


def _taken_apart(x: Any, dtype: Any) -> Any:
    if isinstance(x, Storage):
        parts = unpack(lax.convert_element_type(x.coeffs, dtype))
        return Sparse(x._layout.signature, dict(zip(x._layout.blades, parts, strict=True)))
    if isinstance(x, Columns):
        return unpack(lax.convert_element_type(x.array, dtype))
    return jax.tree.map(lambda part: lax.convert_element_type(part, dtype), x)


def _spread(part: Array, shape: tuple[int, ...]) -> Array:
    return part if part.shape == shape else jnp.broadcast_to(part, shape)


@cache
def _compiled(
    caller: _Caller, kernel: Callable[..., Any], options: tuple, reports: bool, packs: bool
) -> Callable[..., Any]:
    """From the operands to the result, and to its status if it `reports` one in place of NaN."""
    bound = wraps(kernel)(partial(kernel, **dict(options)))

    @wraps(kernel)
    def checked(*values: Any) -> tuple[Any, Array]:
        """The values are tested in the kernel's own loop. Outside it, XLA would compute them once more."""
        result, status = bound(*values) if caller.fallible else (bound(*values), jnp.int32(Domain.FINE))
        if reports:
            overflow = flag(~_all_finite(result), Domain.NOT_FINITE)
            status = jnp.where(status < int(Domain.NO_REAL_VALUE), jnp.maximum(status, overflow), status)
        return result, jnp.where(_all_finite(values), status, jnp.int32(Domain.NOT_FINITE))

    def run(*operands: Any) -> tuple[Any, Array | None]:
        dtype, weak = _dtype_of(operands)
        shape = _common_shape(operands)
        values = [_taken_apart(x, dtype) for x in operands]
        _check_one_algebra(values)
        if caller.broadcasts:
            leaves, structure = jax.tree.flatten(values)
            values = jax.tree.unflatten(structure, broadcast_together([_spread(x, shape) for x in leaves]))
        else:
            values = jax.tree.map(lambda part: lax.broadcast_to_rank(part, len(shape)), values)
        with computing_in(dtype):
            compute: Callable[..., Any] = partial(computed, shape=shape, dtype=dtype)
            if not caller.multiplies:
                compute = _for_any_device(compute, dtype)
            if caller.fallible and not reports:
                result, status = _with_nan(compute, values, shape, dtype), None
            else:
                result, status = compute(values)
            finished = _Output(shape, dtype, weak, packs)
            return _map_results(finished, result), None if status is None else _spread(status, shape)

    def computed(values: list[Any], shape: tuple[int, ...], dtype: Any) -> tuple[Any, Any]:
        if caller.fallible:
            zero = {SCALAR: jnp.zeros(shape, dtype)}
            values = [x.like(zero) if isinstance(x, Sparse) and not x.parts else x for x in values]
        if caller.multiplies and not reports:
            result = bound(*(materialize(x, "later") if _is_wide(x) else x for x in values))
            return materialize(result) if _is_wide(result) else result, None
        if caller.multiplies:
            return checked(*values)
        return fused(checked, *values) if caller.fallible or reports else (fused(bound, *values), None)

    run.__name__ = run.__qualname__ = kernel.__name__
    return jax.jit(run)


def _with_nan(compute: Callable[..., Any], values: list[Any], shape: tuple[int, ...], dtype: Any) -> Any:
    """The result of a kernel that can fail, with NaN at its bad elements."""

    def marked(values: list[Any]) -> Any:
        result, status = compute(values)
        return jax.tree.map(
            lambda x: nan_where_bad(*broadcast_together([status, _spread(jnp.asarray(x, dtype), shape)])),
            result,
        )

    # Only a function of several operands, such as a quotient, can both fail and be linear.
    return _seen_by_checkify(transposable(marked, values) if len(values) > 1 else marked(values))


def _seen_by_checkify(result: T) -> T:
    """`checkify` looks for NaN after arithmetic, and not after a selection. XLA drops this product."""
    leaves, structure = jax.tree.flatten(result)
    return jax.tree.unflatten(structure, [*(x * 1 for x in leaves[:1]), *leaves[1:]])


def _all_finite(values: Any) -> Array:
    arrays = (x for x in jax.tree.leaves(values) if isinstance(x, Array) and x.dtype.kind == "f")
    return reduce(jnp.logical_and, map(lax.is_finite, arrays), jnp.bool_(True))


@dataclass(frozen=True)
class _Output:
    """Turns what a kernel returned into what the user gets."""

    shape: tuple[int, ...]
    dtype: Any
    weak: bool
    packs: bool

    def __call__(self, x: Any) -> Any:
        if isinstance(x, Sparse):
            layout = layout_of(x.signature, tuple(x.parts))
            if not x.parts:
                return from_packed(layout, self._typed(jnp.zeros((*self.shape, 0), self.dtype)))
            return from_packed(layout, self(list(x.parts.values()))) if self.packs else x.map(self)
        if isinstance(x, list) and isinstance(x[0], list):
            return self([entry for row in x for entry in row]).reshape(*self.shape, len(x), len(x[0]))
        if isinstance(x, list):
            return pack([self(item) for item in x])
        return self._typed(_spread(jnp.asarray(x, self.dtype), self.shape))

    def _typed(self, x: Array) -> Array:
        return weaken(x) if self.weak else x

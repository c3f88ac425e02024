"""Runs a kernel on a user's values: one dtype, one batch shape, one algebra, and NaN at bad elements.

Outside a trace a call is one cached jitted function from packed arrays to packed arrays. Inside one, its
results keep their components apart, so that a chain of operations packs only once.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cache, partial, reduce, wraps
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar, get_args

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.core import Tracer

from . import _multivector as mv
from ._algebra.layout import describe, layout_of
from ._algebra.signature import SCALAR
from ._inputs import computing_in, working_dtype
from ._kernels.sparse import Sparse
from ._kernels.status import Domain, nan_where_bad
from ._numerics.fusion import fused
from ._numerics.packing import WIDEST, alike, pack, unpack, weaken
from ._numerics.settling import settle

P = ParamSpec("P")
T = TypeVar("T")

# XLA repeats a chain of products in each loop that uses its result. Storing the result costs as much as two
# motor products, of 64 terms each. So it is stored where a chain of three ends, and within a much longer one.
_BACKLOG_AT_END, _BACKLOG_WITHIN = 3 * 64, 16 * 64


class Columns(NamedTuple):
    """An operand of shape (..., k), which the kernel receives as a list of k arrays."""

    array: Array


class Call(Generic[T]):
    """A kernel with its operands and its static options.

    The kernel receives a `Sparse` for each multivector. It returns a `Sparse`, an array, a list (which
    becomes a last axis), a list of rows, or a tuple of these.
    A Python number stands for a constant array.
    """

    __slots__ = ("kernel", "operands", "options")
    fallible = False
    # Whether the operands are broadcast to one shape, and not merely to one rank.
    broadcasts = True
    multiplies = False

    def __init__(self, kernel: Callable[..., Any], *operands: Any, **options: Hashable) -> None:
        self.kernel, self.operands, self.options = kernel, operands, tuple(options.items())

    def run(self, *, status_only: bool = False) -> T:
        packs = not any(map(_is_traced, self.operands))
        compiled = _compiled(type(self), self.kernel, self.options, status_only, packs)  # type: ignore[arg-type]
        if packs:
            return compiled(*self.operands)
        operands, backlogs = zip(*map(self._handed_over, self.operands), strict=True)
        backlog = 0 if self.fallible else sum(backlogs) + (_terms(self.operands) if self.multiplies else 0)

        def wrapped(x: Any) -> Any:
            if not isinstance(x, Sparse):
                return x
            return mv.from_sparse(x, 0 if self.multiplies and _is_wide(x) else backlog)

        return _map_results(wrapped, compiled(*_with_typed_numbers(operands)))

    def _handed_over(self, x: Any) -> tuple[Any, int]:
        """What the compiled function takes, and how many terms of products it has behind it unstored."""
        if not (isinstance(x, mv.Multivector) and x._is_apart):
            return x, 0
        if x._backlog >= (_BACKLOG_WITHIN if self.multiplies and self.broadcasts else _BACKLOG_AT_END):
            return settle(x._held), 0
        return settle(x._held, always=False) if self.multiplies and x._backlog else x._held, x._backlog


class Product(Call[T]):
    """A call in which each coefficient of one multivector meets most of the other's."""

    __slots__ = ()
    multiplies = True


class Polynomial(Product[T]):
    """A product that works on each operand at its own batch shape for as long as it can."""

    __slots__ = ()
    broadcasts = False


class Fallible(Call[T]):
    """A call whose kernel returns `(result, status)`."""

    __slots__ = ()
    fallible = True


def operation(plan: Callable[P, Call[T]]) -> Callable[P, T]:
    """The public function that runs the call which `plan` returns. `gajax.domain` reads the same plan."""

    @wraps(plan)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        return plan(*args, **kwargs).run()

    run.__dict__["_plan"] = plan
    # So that `help` shows what the function returns, and not the `Call` around it.
    call = plan.__annotations__["return"]
    plan.__annotations__["return"] = call[len("Call[") : -1] if isinstance(call, str) else get_args(call)[0]
    return run


def _is_traced(x: Any) -> bool:
    if isinstance(x, mv.Multivector):
        return isinstance(x._held, Sparse | Tracer)
    return isinstance(x.array if isinstance(x, Columns) else x, Tracer)


def _terms(operands: tuple[mv.Multivector, ...]) -> int:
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
    shapes = [x.shape if isinstance(x, mv.Multivector) else _batch_shape(x) for x in operands]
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
    if isinstance(x, mv.Multivector):
        parts = unpack(lax.convert_element_type(x.coeffs, dtype))
        return Sparse(x._layout.signature, dict(zip(x._layout.blades, parts, strict=True)))
    if isinstance(x, Columns):
        return unpack(lax.convert_element_type(x.array, dtype))
    return jax.tree.map(lambda part: lax.convert_element_type(part, dtype), x)


def _spread(part: Array, shape: tuple[int, ...]) -> Array:
    return part if part.shape == shape else jnp.broadcast_to(part, shape)


@cache
def _compiled(
    kind: type[Call], kernel: Callable[..., Any], options: tuple, status_only: bool, packs: bool
) -> Callable[..., Any]:
    fallible, broadcasts = kind.fallible, kind.broadcasts
    bound = wraps(kernel)(partial(kernel, **dict(options)))

    @wraps(kernel)
    def checked(*values: Any) -> tuple[Any, Array]:
        """The inputs are tested in the kernel's own loop. Outside it, XLA would compute them once more."""
        result, status = bound(*values)
        return None if status_only else result, _with_input_status(status, values)

    def run(*operands: Any) -> Any:
        dtype, weak = working_dtype(jax.tree.leaves(operands))
        shape = _common_shape(operands)
        values = [_taken_apart(x, dtype) for x in operands]
        _check_one_algebra(values)
        if broadcasts:
            leaves, structure = jax.tree.flatten(values)
            values = jax.tree.unflatten(structure, alike([_spread(leaf, shape) for leaf in leaves]))
        else:
            values = jax.tree.map(lambda part: lax.broadcast_to_rank(part, len(shape)), values)

        with computing_in(dtype):
            return computed(values, shape, dtype, weak)

    def computed(values: list[Any], shape: tuple[int, ...], dtype: Any, weak: bool) -> Any:
        if fallible:
            zero = {SCALAR: jnp.zeros(shape, dtype)}
            values = [x.like(zero) if isinstance(x, Sparse) and not x.parts else x for x in values]
            result, status = fused(checked, *values)
        elif status_only:
            status = _with_input_status(jnp.int32(Domain.FINE), values)
        elif kind.multiplies:
            result = bound(*(settle(x, always=False) if _is_wide(x) else x for x in values))
            result = settle(result) if _is_wide(result) else result
        else:
            result = fused(bound, *values)
        if status_only:
            return _spread(status, shape)

        def finished(x: Any) -> Any:
            if isinstance(x, Sparse):
                return finished_multivector(x)
            if isinstance(x, list) and isinstance(x[0], list):
                return finished([entry for row in x for entry in row]).reshape(*shape, len(x), len(x[0]))
            if isinstance(x, list):
                return pack([finished(item) for item in x])
            x = _spread(jnp.asarray(x, dtype), shape)
            x = nan_where_bad(*alike([status, x])) if fallible else x
            return weaken(x) if weak else x

        def finished_multivector(x: Sparse) -> Any:
            layout = layout_of(x.signature, tuple(x.parts))
            if not x.parts:
                nothing = jnp.zeros((*shape, 0), dtype)
                return mv.from_packed(layout, weaken(nothing) if weak else nothing)
            return mv.from_packed(layout, finished(list(x.parts.values()))) if packs else x.map(finished)

        return _map_results(finished, result)

    run.__name__ = run.__qualname__ = kernel.__name__
    return jax.jit(run)


def _with_input_status(status: Array, values: Sequence[Any]) -> Array:
    """Input that is not finite overrides whatever the kernel made of it."""
    finite = reduce(jnp.logical_and, map(lax.is_finite, jax.tree.leaves(values)), jnp.bool_(True))
    return jnp.where(finite, status, jnp.int32(Domain.NOT_FINITE))

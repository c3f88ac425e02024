"""How coefficients lie in memory: as one array of shape (..., k), or as k arrays of shape (...).

`pack` and `unpack` are linear primitives, each the transpose of the other. On the CPU `pack` is made of
selects: XLA then compiles the arithmetic before it as one loop, which it does not before a concatenation.
`materialize` stores separate arrays by packing and unpacking them.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, Literal, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.sharding import PartitionSpec

from . import internals

T = TypeVar("T")

# LLVM vectorizes a loop over rows only if a row has at most this many entries.
WIDEST = 8
# For fewer elements than this, starting one more loop costs more than any loop can gain.
_LONG_BATCH = 16
# Along a shorter axis, the elements that fill no vector take most of the time.
_LONG_AXIS = 32
# A matrix with more entries than this is packed in pieces, if the batch is at least the second number.
_LONG_ROW, _MANY_LONG_ROWS = 32, 512
_TPU_LANES = 128


def broadcast_together(arrays: Sequence[Array]) -> Sequence[Array]:
    """Gives arrays one shape, one sharding and one set of `shard_map` axes, by selects that XLA folds."""
    kinds = {jax.typeof(x).update(dtype=jnp.dtype(bool), weak_type=False): x for x in arrays}
    if len(kinds) <= 1:
        return arrays
    always = reduce(jnp.logical_and, (jnp.ones_like(x, bool) for x in kinds.values()))
    arrays = [jnp.broadcast_to(x, always.shape) for x in arrays]
    if any((sharding := jax.typeof(always).sharding).spec):
        arrays = jax.sharding.reshard(arrays, sharding)
    return [jnp.where(always, x, x) for x in arrays]


def pack(parts: Sequence[Array]) -> Array:
    """`jnp.stack(parts, axis=-1)`, for at least one part."""
    return (_stack if internals.plain else _pack_p.bind)(*broadcast_together(parts))


def unpack(packed: Array) -> list[Array]:
    """`jnp.unstack(packed, axis=-1)`."""
    return _unstack(packed) if internals.plain or not packed.shape[-1] else _unpack_p.bind(packed)


def weaken(x: Array) -> Array:
    """`x` with the weak type of a Python number, which takes the dtype of whatever it meets."""
    if not hasattr(lax, "convert_element_type_p"):
        return x
    return lax.convert_element_type_p.bind(x, new_dtype=x.dtype, weak_type=True, sharding=None)


def _stack(*parts: Array) -> Array:
    return lax.concatenate([part[..., None] for part in parts], parts[0].ndim)


def is_long(batch: Sequence[Any], least: int = _LONG_BATCH) -> bool:
    size = math.prod(batch)
    return jax.export.is_symbolic_dim(size) or size >= least


def stack_by_select(*parts: Array) -> Array:
    shape, dtype = (*parts[0].shape, len(parts)), parts[0].dtype
    position = lax.broadcasted_iota("int32", (1,) * parts[0].ndim + shape[-1:], len(shape) - 1)
    # Where 64-bit mode was on only while tracing, there is no integer to hold the bits.
    if len(parts) > WIDEST or jax.dtypes.canonicalize_dtype(dtype) != dtype:
        packed = parts[0][..., None]
        for index, part in enumerate(parts[1:], 1):
            packed = jnp.where(position == index, part[..., None], packed)
        return packed
    # LLVM may move a select between two parts into their arithmetic, and then not vectorize the loop.
    bits = (lax.bitcast_convert_type(part, f"int{8 * dtype.itemsize}")[..., None] for part in parts)
    chosen = (jnp.where(position == index, part, 0) for index, part in enumerate(bits))
    return lax.bitcast_convert_type(reduce(lax.bitwise_or, chosen), dtype)


def _stack_on_cpu(*parts: Array) -> list[Array]:
    """A long row is not vectorized, and each entry would pass every select. Copying short ones costs less."""
    if len(parts) <= _LONG_ROW or not is_long(parts[0].shape, _MANY_LONG_ROWS):
        return [stack_by_select(*parts)]
    return [lax.concatenate([stored(row) for row in _short_rows(parts)], parts[0].ndim)]


def _short_rows(parts: Sequence[Array]) -> list[Array]:
    return [stack_by_select(*parts[start : start + WIDEST]) for start in range(0, len(parts), WIDEST)]


def _unstack(packed: Array) -> list[Array]:
    return [lax.index_in_dim(packed, i, packed.ndim - 1, keepdims=False) for i in range(packed.shape[-1])]


def _unstack_on_tpu(context: Any, packed: Any) -> Any:
    """A TPU lays the blades along the 8 sublanes of a register, where arithmetic on one would use an eighth.

    So they are copied apart first: by a transposition of whole tiles if the batch allows, or one by one.
    """

    def unstack(packed: Array) -> list[Array]:
        *batch, count = packed.shape
        if not is_long(batch, _TPU_LANES):
            return _unstack(packed)
        if (
            len(batch) == 1
            and isinstance(batch[0], int)
            and batch[0] % _TPU_LANES == 0
            and _is_alone(context)
        ):
            tiles = lax.optimization_barrier(packed.T.reshape(count, -1, _TPU_LANES))
            return [part.reshape(batch) for part in tiles]
        return lax.optimization_barrier(_unstack(packed))

    _refuse_float64(context)
    return lower_fun(unstack, multiple_results=True)(context, packed)


def _stack_on_tpu(context: Any, *parts: Any) -> Any:
    _refuse_float64(context)
    return lower_fun(_stack, multiple_results=False)(context, *parts)


def _refuse_float64(context: Any) -> None:
    """XLA imitates it there with pairs of float32, whose range and bits are not what the kernels rely on."""
    if context.avals_in[0].dtype == jnp.float64:
        raise ValueError(
            "gajax cannot compute in float64 on a TPU, which has no such arithmetic: "
            "pass float32 arrays, or run this part on the CPU"
        )


def _is_alone(context: Any) -> bool:
    return getattr(context.module_context.axis_context, "num_devices", None) == 1


def stored(x: Array) -> Array:
    """XLA fuses nothing across a call that it may not inline. In JAX 0.10 it does across a bare barrier."""
    with set_xla_metadata(inlineable="false"):
        return jax.jit(lax.optimization_barrier)(x)


def unstack_stored(packed: Array) -> list[Array]:
    """A loop that computed `packed` once for each part would not be vectorized."""
    return _unstack(stored(packed) if is_long(packed.shape[:-1]) else packed)


def in_one_row(function: Callable[..., Sequence[Array]], blade_axes: int = 0) -> Callable[..., Any]:
    """The CPU lowering of a function of arrays that have one batch shape, and then `blade_axes` more axes.

    Only the last batch axis is vectorized, so a short one is merged with the others. That is not done where
    there are several devices, since it would move data between them.
    """

    def merged(*arrays: Array, batch: tuple[int, ...], **params: Any) -> list[Array]:
        results = function(*(x.reshape(math.prod(batch), *x.shape[len(batch) :]) for x in arrays), **params)
        return [(stored(x) if x.ndim > 1 else x).reshape(*batch, *x.shape[1:]) for x in results]

    def lower(context: Any, *operands: Any, **params: Any) -> Any:
        shape = context.avals_in[0].shape
        batch = shape[: len(shape) - blade_axes]
        axes = [size for size in batch if size != 1]
        short = is_long(batch) and isinstance(axes[-1], int) and axes[-1] < _LONG_AXIS
        chosen = partial(merged, batch=batch) if short and _is_alone(context) else function
        return lower_fun(chosen, multiple_results=True)(context, *operands, **params)

    return lower


def with_shape(aval: Any, shape: tuple[int, ...]) -> Any:
    """The batch axes keep their sharding, and the blade axis has none."""
    spec = (*aval.sharding.spec, *[None] * len(shape))[: len(shape)]
    return aval.update(shape=shape, sharding=aval.sharding.update(spec=PartitionSpec(*spec)))


def batch_first(parts: Sequence[Array], axes: Sequence[int | None]) -> list[Array]:
    """For a batching rule: each part with its mapped axis in front, or with an axis of length 1 there."""
    return [
        x[None] if axis is None else jnp.moveaxis(x, axis, 0) for x, axis in zip(parts, axes, strict=True)
    ]


def _unpack_batched(operands: Sequence[Array], axes: Sequence[int]) -> tuple[list[Array], list[int]]:
    parts = unpack(jnp.moveaxis(operands[0], axes[0], 0))
    return parts, [0] * len(parts)


def _pack_transposed(cotangent: Array, *parts: Any) -> list[Array | None]:
    pairs = zip(parts, unpack(instantiate_zeros(cotangent)), strict=True)
    return [piece if is_undefined_primal(part) else None for part, piece in pairs]


def _unpack_transposed(cotangents: Sequence[Array], _: Any) -> list[Array]:
    return [pack([instantiate_zeros(cotangent) for cotangent in cotangents])]


# When a value is stored: only once it is differentiated, in a long batch, or in any batch.
When = Literal["later", "long", "any"]


def materialize(value: T, when: When = "long") -> T:
    """A pytree that XLA's CPU backend must store. Under a derivative it is stored in any batch.

    XLA copies cheap arithmetic into every loop that uses it, however long the chain. And it refuses a loop
    in which a value reaches more than 15 results: each such value then gets a loop of its own.
    """
    parts, structure = jax.tree.flatten(value)
    if internals.plain or not parts:
        return value
    return jax.tree.unflatten(structure, _materialize_p.bind(*broadcast_together(parts), when=when))


def _unchanged(*parts: Any, when: When) -> Sequence[Any]:
    return parts


def _materialized(*parts: Array, when: When) -> Sequence[Array]:
    if when != "later" and is_long(parts[0].shape):
        return [part for row in _short_rows(parts) for part in unstack_stored(row)]
    return _unstack(lax.optimization_barrier(_stack(*parts))) if when == "any" else parts


def _materialize_nonzero(values: Sequence[Any]) -> list[Any]:
    kept = iter(materialize([x for x in values if type(x) is not Zero], "any"))
    return [x if type(x) is Zero else next(kept) for x in values]


def _transposed(cotangents: Sequence[Any], *parts: Any, when: When) -> list[Any]:
    pairs = zip(parts, _materialize_nonzero(cotangents), strict=True)
    return [cotangent if is_undefined_primal(part) else None for part, cotangent in pairs]


def _batched(parts: Sequence[Array], axes: Sequence[int | None], *, when: When) -> tuple[list, list]:
    return materialize(batch_first(parts, axes), when), [0] * len(parts)


with internals.or_plain():
    from jax.experimental.xla_metadata import set_xla_metadata
    from jax.extend.core import Primitive
    from jax.interpreters.ad import (
        Zero,
        deflinear2,
        instantiate_zeros,
        is_undefined_primal,
        primitive_jvps,
        primitive_transposes,
    )
    from jax.interpreters.mlir import lower_fun, register_lowering

    _pack_p, _unpack_p, _materialize_p = (Primitive(f"gajax_{x}") for x in ("pack", "unpack", "materialize"))
    _unpack_p.multiple_results = _materialize_p.multiple_results = True

    _pack_p.def_impl(_stack)
    _pack_p.def_abstract_eval(lambda *parts: with_shape(parts[0], (*parts[0].shape, len(parts))))
    deflinear2(_pack_p, _pack_transposed)
    internals.define_batching(_pack_p, lambda parts, axes: (pack(batch_first(parts, axes)), 0))
    register_lowering(_pack_p, lower_fun(_stack, multiple_results=False))
    register_lowering(_pack_p, _stack_on_tpu, platform="tpu")
    register_lowering(_pack_p, in_one_row(_stack_on_cpu), platform="cpu")

    _unpack_p.def_impl(_unstack)
    _unpack_p.def_abstract_eval(lambda packed: [with_shape(packed, packed.shape[:-1])] * packed.shape[-1])
    deflinear2(_unpack_p, _unpack_transposed)
    internals.define_batching(_unpack_p, _unpack_batched)
    register_lowering(_unpack_p, lower_fun(_unstack, multiple_results=True))
    register_lowering(_unpack_p, in_one_row(unstack_stored, blade_axes=1), platform="cpu")
    register_lowering(_unpack_p, _unstack_on_tpu, platform="tpu")

    _materialize_p.def_impl(_unchanged)
    _materialize_p.def_abstract_eval(_unchanged)
    primitive_jvps[_materialize_p] = lambda parts, tangents, when: (
        materialize(list(parts), "any"),
        _materialize_nonzero(tangents),
    )
    primitive_transposes[_materialize_p] = _transposed
    internals.define_batching(_materialize_p, _batched)
    register_lowering(_materialize_p, lower_fun(_unchanged, multiple_results=True))
    register_lowering(_materialize_p, in_one_row(_materialized), platform="cpu")

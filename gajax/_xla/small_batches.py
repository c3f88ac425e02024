"""Emits a list of steps for a few elements on the CPU, as loops that cost nothing to set up.

XLA makes one loop of elementwise operations only if they have a single result. So the k results of an element
become a row of one array. Each of the k columns runs all the steps on its own copy of the arguments, and
keeps the result that belongs to it. LLVM sees that the copies are equal, and runs the steps once for the row.
"""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .packing import WIDEST, stored
from .stablehlo import emit
from .straight_line import Stage, Value, halves, most_alive, stage_of

# The operations that XLA will not recompute.
BARRIERS = ("div", "rem", "sqrt", "rsqrt", "exp", "log")
# From JAX 0.12 on, XLA stops growing a loop that reads 96 values. Some are left for the arguments' sources.
_MOST_ALIVE = 88
# At each call XLA sets up a buffer for every step in the body of a reduction, which only more elements than
# these repay. The second number is for rows so long that LLVM does not vectorize the loop.
_FEW, _FEW_IN_LONG_ROWS = 2048, 256
# JAX hands a call of more than 1,000 operations to another thread, and counts them once for each column. A
# value and its derivative get half each. A kernel of no more steps than the second number stays below that as
# separate operations.
_MOST_ON_THIS_THREAD, _SHORT = 500, 450
# XLA then repeats steps for each result. Past this many in all, compiling takes more than twice as long.
_MOST_REPEATED = 3000


def is_better_apart(whole: Stage, size: int) -> bool:
    """Whether to leave the steps to XLA as they are: for no element, or for one of a short kernel."""
    steps = len(whole.steps)
    is_short = steps <= _SHORT and _MOST_ON_THIS_THREAD < steps * len(whole.outputs) <= _MOST_REPEATED
    return size == 0 or (size == 1 and is_short)


def stages_for(whole: Stage, size: int) -> list[Stage]:
    """One or two stages of which XLA makes a loop each; or none, if `size` elements are better reduced."""
    if size > _FEW or not whole.steps:
        return []
    stages = [_narrowest(stage_of(whole.steps, whole.outputs))]
    if most_alive(stages[0]) > _MOST_ALIVE:
        stages = [_narrowest(half) for half in halves(whole)]
    vectorized = all(len(stage.outputs) <= WIDEST + 1 for stage in stages)
    fits = all(stage.inputs and most_alive(stage) <= _MOST_ALIVE for stage in stages)
    return stages if fits and (vectorized or size <= _FEW_IN_LONG_ROWS) else []


def _narrowest(stage: Stage) -> Stage:
    return min(stage, stage._replace(outputs=stage.outputs[::-1]), key=most_alive)


def in_rows(whole: Stage, stages: Sequence[Stage], operands: Sequence[Array]) -> list[Array]:
    known: dict[Value, Array] = dict(zip(whole.inputs, operands, strict=True))
    for stage in stages:
        results = _one_loop(stage, [known[x] for x in stage.inputs])
        known.update(zip(stage.outputs, results, strict=True))
    return [
        known[x] if x in known else lax.full_like(operands[0], x.constant, x.dtype) for x in whole.outputs
    ]


def _one_loop(stage: Stage, arguments: Sequence[Array]) -> list[Array]:
    shape = *arguments[0].shape, len(stage.outputs)
    copies = [jnp.broadcast_to(x[..., None], shape) for x in arguments]
    column = lax.broadcasted_iota("int32", shape, len(shape) - 1) + lax.full_like(copies[0], 0, "int32")
    # This hides from XLA that the copies are equal. It differs between kernels, or they would share steps.
    always = column != len(stage.outputs) + len(stage.steps)
    copies = [lax.select(always, x, lax.full_like(x, 0)) for x in copies]
    carrier = np.int64 if any(x.dtype.itemsize == 8 for x in stage.outputs) else np.int32
    # JAX 0.10 ends a loop at a barrier that has several users.
    rows, *others = (_bits(x).astype(carrier) for x in emit(stage, copies, sealed=BARRIERS))
    for index, result in enumerate(others, 1):
        rows = lax.select(column == index, result, rows)
    columns = jnp.unstack(stored(rows), axis=-1)
    return [_from_bits(bits, x.dtype) for bits, x in zip(columns, stage.outputs, strict=True)]


def _bits(x: Array) -> Array:
    return lax.bitcast_convert_type(x, f"int{8 * x.dtype.itemsize}") if x.dtype.kind == "f" else x


def _from_bits(bits: Array, dtype: np.dtype) -> Array:
    if dtype.kind != "f":
        return bits.astype(dtype)
    return lax.bitcast_convert_type(bits.astype(f"int{8 * dtype.itemsize}"), dtype)

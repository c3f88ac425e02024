"""Emits a list of steps as one loop on the CPU.

The one place where XLA makes many results from one body there is the combining function of a `reduce`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import Any

import jax
import numpy as np
from jax import Array, lax

from .stablehlo import emit
from .straight_line import Stage, Value, cut, gather

# XLA's emitter cuts a body of more than 2000 instructions into functions that recompute one another,
# which takes exponential time. This leaves room for constants and for operations that expand.
_BODY_LIMIT = 1800
# LLVM may not vectorize a loop that reads over a hundred values from an earlier one. So a kernel of up to
# this many steps stays one loop, by further levels of calls. The limit keeps the time to compile in check.
_MOST_NESTED = 20_000
# The kinds of a state, of which an empty one is 0.
_DONE, _RAW = 1, 2

Function = Callable[..., Sequence[Array]]
# Some steps, and a function that computes them.
Part = tuple[Stage, Function]


def in_few_loops(whole: Stage, operands: Sequence[Array]) -> list[Array]:
    """One loop for a value or a first derivative. Only a body too long to call its stages needs more."""
    known: dict[Value, Array] = dict(zip(whole.inputs, operands, strict=True))
    loops = _gathered([(stage, partial(emit, stage)) for stage in cut(whole, _BODY_LIMIT)], whole)
    if len(loops) > 1 and len(whole.steps) <= _MOST_NESTED:
        nestings = (_gathered(parts, whole) for parts in (loops, _gathered(loops, whole, as_calls=True)))
        loops = next((nested for nested in nestings if len(nested) == 1), loops)
    # LLVM takes up to as many elements at a time as the narrowest type fits into a vector. More hide the
    # latency of a short body, but a long one would take several times as long to compile.
    kind_dtype = np.int16 if len(whole.steps) <= _BODY_LIMIT else np.int32
    for loop, body in loops:
        arguments = [known[x] for x in loop.inputs] or operands[:1]
        results = _by_reduction(body, arguments, [x.dtype for x in loop.outputs], kind_dtype)
        known.update(zip(loop.outputs, results, strict=True))
    return [
        known[x] if x in known else lax.full_like(operands[0], x.constant, x.dtype) for x in whole.outputs
    ]


def _gathered(parts: Sequence[Part], whole: Stage, *, as_calls: bool = False) -> list[Part]:
    remaining = iter(parts)
    runs = gather([stage for stage, _ in parts], whole.outputs, _BODY_LIMIT, as_calls=as_calls)
    return [_calling(stage, list(islice(remaining, len(run)))) for stage, run in runs]


def _calling(whole: Stage, parts: Sequence[Part]) -> Part:
    """`whole` and a function that computes it, by calling the function of each of its parts in turn."""

    def function(arguments: Sequence[Array]) -> list[Array]:
        arguments = arguments[: len(whole.inputs)]
        known: dict[Value, Array] = dict(zip(whole.inputs, arguments, strict=True))
        for stage, run in parts:
            given = [known[x] for x in stage.inputs]
            results = _as_call(stage, run, given) if len(parts) > 1 else run(given)
            known.update(zip(stage.outputs, results, strict=True))
        return [known[x] for x in whole.outputs]

    return whole, function


def _as_call(stage: Stage, run: Function, arguments: Sequence[Array]) -> Sequence[Array]:
    """On scalars, a reduction is just a function call that XLA does not inline.

    Every state holds the arguments, the initial one too, so any order of combining gives the same results.
    """
    taken = len(arguments)

    @jax.jit
    def combine(_: Sequence[Array], right: Sequence[Array]) -> tuple[Array, ...]:
        return *right[:taken], *run(right[:taken])

    blanks = {dtype: lax.full((2,), 0, dtype) for dtype in dict.fromkeys(x.dtype for x in stage.outputs)}
    firsts = {dtype: blank[0] for dtype, blank in blanks.items()}
    twice = (*(lax.broadcast(x, (2,)) for x in arguments), *(blanks[x.dtype] for x in stage.outputs))
    return _reduce(twice, (*arguments, *(firsts[x.dtype] for x in stage.outputs)), combine)[taken:]


def _reduce(operands: tuple[Array, ...], initial: tuple[Any, ...], combine: Function) -> Sequence[Array]:
    """Over the first axis. XLA refuses floats of two widths, so the wider ones then pass as integers."""
    dtypes = [x.dtype for x in operands]
    if np.float32 not in dtypes or np.float64 not in dtypes:
        return lax.reduce(operands, initial, combine, (0,))

    def cast(values: Sequence[Array], wide: str) -> tuple[Array, ...]:
        pairs = zip(values, dtypes, strict=True)
        return tuple(lax.bitcast_convert_type(x, wide) if dtype == np.float64 else x for x, dtype in pairs)

    def on_bits(*states: Sequence[Array]) -> tuple[Array, ...]:
        return cast(combine(*(cast(state, "float64") for state in states)), "int64")

    return cast(lax.reduce(cast(operands, "int64"), cast(initial, "int64"), on_bits, (0,)), "float64")


def _by_reduction(
    function: Function, arguments: Sequence[Array], dtypes: Sequence[Any], kind_dtype: Any
) -> list[Array]:
    """Reduces two copies of each element's arguments to its results; with one copy XLA would skip the body.

    A state is empty, raw (it holds arguments) or done (it holds results), so any order of combining gives the
    same results. As every element is raw, the compiler drops the selections and evaluates the body once.
    """
    like, slots, free, places = arguments[0], list(arguments), list(range(len(arguments))), []
    for dtype in dtypes:
        place = next((i for i in free if slots[i].dtype == dtype), len(slots))
        if place == len(slots):
            slots.append(lax.full_like(like, 0, dtype))
        else:
            free.remove(place)
        places.append(place)

    taken = len(arguments)

    # As a call, the body is hidden from a StableHLO pass that visits every path through it.
    @jax.jit
    def combine(left: Sequence[Array], right: Sequence[Array]) -> tuple[Array, ...]:
        (left_kind, *ours), (right_kind, *theirs) = left, right
        take_right, kind = right_kind >= left_kind, lax.max(left_kind, right_kind)
        state = [lax.select(take_right, b, a) for a, b in zip(ours, theirs, strict=True)]
        for place, result in zip(places, function(state[:taken]), strict=True):
            state[place] = lax.select(kind == _RAW, result, state[place])
        return lax.min(kind, kind_dtype(_DONE)), *state

    states = (lax.full_like(like, _RAW, kind_dtype), *slots)
    twice = tuple(lax.broadcast(x, (2,)) for x in states)

    # In a function of its own its results are always used. JAX 0.10 crashes on a reduction that is not.
    @jax.jit
    def loop(twice: tuple[Array, ...]) -> list[Array]:
        reduced = _reduce(twice, tuple(np.zeros((), x.dtype) for x in states), combine)
        return [reduced[1 + place] for place in places]

    return loop(twice)

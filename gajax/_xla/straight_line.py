"""A traced function of scalars as a flat list of steps, and that list cut into stages."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .device_math import ORIGINALS
from .internals import body_of, or_plain

with or_plain():
    from jax.extend.core import Literal, Primitive

T = TypeVar("T")

_CALLS = {"jit": "jaxpr", "pjit": "jaxpr", "closed_call": "call_jaxpr", "custom_jvp_call": "call_jaxpr"}
# In instructions: a value that enters or leaves a loop takes two parameters and two selections. One that
# passes between stages takes two parameters, or is picked from a tuple and broadcast.
_COST_OF_SLOT = 4
_COST_OF_HANDOVER = 2


class NotStraight(Exception):
    """The function has a loop, a branch or a value that is not a scalar."""


@dataclass(frozen=True, eq=False)
class Value:
    """An input, a constant, or the result of one primitive."""

    dtype: np.dtype
    primitive: Primitive | None = None
    operands: tuple[Value, ...] = ()
    params: Any = None
    constant: Any = None


class Stage(NamedTuple):
    inputs: list[Value]
    steps: list[Value]
    outputs: list[Value]

    def run(self, arguments: Sequence[Array], bind: Callable[..., Array] | None = None) -> list[Array]:
        """`bind(primitive, *operands, **params)` takes the place of each primitive's own."""
        bind = bind or Primitive.bind
        known: dict[Value, Any] = dict(zip(self.inputs, arguments, strict=True))
        if arguments and (jnp.ndim(arguments[0]) or jax.typeof(arguments[0]).sharding.mesh.manual_axes):
            # A primitive's operands must have one shape and vary over the same `shard_map` axes.
            used = dict.fromkeys([*(x for step in self.steps for x in step.operands), *self.outputs])
            known |= {
                x: lax.full_like(arguments[0], x.constant, x.dtype) for x in used if x.constant is not None
            }
        for step in self.steps:
            assert step.primitive is not None
            known[step] = bind(
                step.primitive, *(known.get(x, x.constant) for x in step.operands), **step.params
            )
        return [lax.convert_element_type(known.get(x, x.constant), x.dtype) for x in self.outputs]


class Recorder:
    """Collects steps, and keeps one of those that are equal."""

    def __init__(self) -> None:
        self._values: dict[Any, Value] = {}

    def stage(self, inputs: list[Value], outputs: list[Value]) -> Stage:
        return pruned(inputs, list(self._values.values()), outputs)

    def constant(self, number: Any, dtype: np.dtype) -> Value:
        array = np.asarray(number, dtype)
        return self._values.setdefault((array.dtype, array.tobytes()), Value(array.dtype, constant=array))

    def step(self, primitive: Primitive, operands: tuple[Value, ...], params: Any, dtype: np.dtype) -> Value:
        if primitive.name in ("stop_gradient", "convert_element_type"):
            if operands[0].constant is not None:
                return self.constant(operands[0].constant, dtype)
            if operands[0].dtype == dtype:
                return operands[0]
        key = primitive, operands, tuple(params.items())
        return self._values.setdefault(key, Value(dtype, primitive, operands, params))

    def walk(self, closed: Any, arguments: Sequence[T], rule: Callable[..., Any], fixed: Callable) -> list[T]:
        """Evaluates a closed jaxpr by `rule(equation, operands)`. A constant enters as `fixed(value)`."""
        jaxpr = body_of(closed)
        if any(variable.aval.shape for variable in jaxpr.constvars):
            raise NotStraight
        pairs = zip(jaxpr.constvars, closed.consts, strict=True)
        known = {v: fixed(self.constant(c, v.aval.dtype)) for v, c in pairs}
        known.update(zip(jaxpr.invars, arguments, strict=True))

        def read(atom: Any) -> T:
            is_literal = type(atom) is Literal
            return fixed(self.constant(atom.val, atom.aval.dtype)) if is_literal else known[atom]

        for equation in jaxpr.eqns:
            known.update(
                zip(equation.outvars, rule(equation, tuple(map(read, equation.invars))), strict=True)
            )
        return [read(atom) for atom in jaxpr.outvars]

    def inline(self, closed: Any, arguments: Sequence[Value]) -> list[Value]:
        return self.walk(closed, arguments, self.record, lambda value: value)

    def record(self, equation: Any, operands: tuple[Value, ...]) -> list[Value]:
        primitive = ORIGINALS.get(equation.primitive, equation.primitive)
        if primitive.name in _CALLS:
            return self.inline(equation.params[_CALLS[primitive.name]], operands)
        if hasattr(equation.params.get("_prim"), "traced"):
            # What `jax.custom_jvp` becomes under JAX_CUSTOM_JVP3.
            return self.inline(equation.params["_prim"].traced.jaxpr, operands)
        if primitive.multiple_results or equation.outvars[0].aval.shape:
            raise NotStraight
        return [self.step(primitive, operands, equation.params, equation.outvars[0].aval.dtype)]


def flatten(traced: Any) -> Stage:
    """Inline the calls of a closed jaxpr, and drop what is repeated or unused."""
    recorder, inputs = Recorder(), [Value(variable.aval.dtype) for variable in body_of(traced).invars]
    return recorder.stage(inputs, recorder.inline(traced, inputs))


def pruned(inputs: list[Value], steps: Sequence[Value], outputs: list[Value]) -> Stage:
    needed = set(outputs)
    for value in reversed(steps):
        if value in needed:
            needed.update(value.operands)
    return Stage(inputs, [value for value in steps if value in needed and value.primitive], outputs)


def cut(whole: Stage, budget: int) -> list[Stage]:
    """Stages of about `budget` instructions."""
    uses = Counter(x for step in whole.steps for x in step.operands) + Counter(whole.outputs)
    stages: list[Stage] = []
    entering: dict[Value, None] = {}
    steps: dict[Value, None] = {}
    leaving = 0
    for step in whole.steps:
        for x in step.operands:
            uses[x] -= 1
            if x in steps:
                leaving -= not uses[x]
            elif x.constant is None:
                entering[x] = None
        steps[step] = None
        leaving += 1
        if len(steps) + _COST_OF_HANDOVER * (len(entering) + leaving) >= budget or step is whole.steps[-1]:
            stages.append(Stage(list(entering), list(steps), [x for x in steps if uses[x]]))
            entering, steps, leaving = {}, {}, 0
    return stages


def gather(
    stages: Sequence[Stage], wanted: Sequence[Value], budget: int, *, as_calls: bool = False
) -> Iterator[tuple[Stage, Sequence[Stage]]]:
    """Runs of stages that a body of `budget` instructions can call, each with the stage that it makes.

    The body is that of a loop, or with `as_calls` that of a stage which is itself called.
    """
    start = 0
    while start < len(stages):
        for end in range(len(stages), start, -1):
            run = stages[start:end]
            made = [x for stage in run for x in stage.outputs]
            later = {*wanted, *(x for stage in stages[end:] for x in stage.inputs)}
            inputs = dict.fromkeys(x for stage in run for x in stage.inputs)
            for x in made:
                inputs.pop(x, None)
            outputs = [x for x in made if x in later]
            handed = len(made) + sum(len(stage.inputs) for stage in run)
            sides = len(inputs), len(outputs)
            own = _COST_OF_HANDOVER * sum(sides) if as_calls else _COST_OF_SLOT * max(sides)
            if _COST_OF_HANDOVER * handed + own <= budget:
                break
        yield Stage(list(inputs), [step for stage in run for step in stage.steps], outputs), run
        start = end


def stage_of(steps: Sequence[Value], wanted: Iterable[Value]) -> Stage:
    """These steps alone, with those of their results that are wanted."""
    own = set(steps)
    taken = (x for step in steps for x in step.operands if x not in own and x.constant is None)
    return Stage(list(dict.fromkeys(taken)), list(steps), [x for x in dict.fromkeys(wanted) if x in own])


def halves(whole: Stage) -> tuple[Stage, Stage]:
    """Two stages, cut near the middle where the fewest values pass from one to the other."""
    length = len(whole.steps)
    last_use = {x: place for place, step in enumerate(whole.steps) for x in step.operands}
    last_use |= dict.fromkeys(whole.outputs, length)
    ending = np.bincount([last_use[step] for step in whole.steps], minlength=length + 1)
    passing = np.arange(1, length + 1) - np.cumsum(ending[:length])
    start = 1 + length // 4 + int(passing[length // 4 : 3 * length // 4].argmin())
    first, second = whole.steps[:start], whole.steps[start:]
    return stage_of(first, (x for x in first if last_use[x] >= start)), stage_of(second, whole.outputs)


def most_alive(stage: Stage) -> int:
    """The most values that are kept at once, if the outputs are computed on demand from the last."""
    own, alive, most = set(stage.steps), set[Value](), 0
    for value in reversed(after_their_operands(stage.outputs[::-1], stage.inputs)):
        alive.discard(value)
        alive.update(x for x in value.operands if x.constant is None and value in own)
        most = max(most, len(alive))
    return most


def count(steps: Iterable[Value], names: Iterable[str]) -> int:
    wanted = set(names)
    return sum(step.primitive is not None and step.primitive.name in wanted for step in steps)


def after_their_operands(steps: Sequence[Value], given: Iterable[Value] = ()) -> list[Value]:
    """With each value that they need just before its first use, so that few are handed between stages."""
    ordered: dict[Value, None] = {}
    waiting, leaves = list(reversed(steps)), set(given)
    while waiting:
        if waiting[-1] not in leaves and (missing := [x for x in waiting[-1].operands if x not in ordered]):
            waiting += reversed(missing)
        else:
            ordered.setdefault(waiting.pop())
    return list(ordered)

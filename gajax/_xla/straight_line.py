"""A traced function of scalars as a flat list of steps: that list cut into stages, and its transpose."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .device_math import ORIGINALS
from .internals import body_of, or_plain

with or_plain():
    from jax.extend.core import Literal, Primitive
    from jax.lax import add_p, neg_p, sub_p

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


def flatten(traced: Any) -> Stage:
    """Inline the calls of a closed jaxpr, and drop what is repeated or unused."""
    values: dict[Any, Value] = {}

    def constant(number: Any, aval: Any) -> Value:
        array = np.asarray(number, aval.dtype)
        return values.setdefault((array.dtype, array.tobytes()), Value(array.dtype, constant=array))

    def step(primitive: Primitive, operands: tuple[Value, ...], params: dict[str, Any], aval: Any) -> Value:
        if primitive.name in ("stop_gradient", "convert_element_type"):
            if operands[0].constant is not None:
                return constant(operands[0].constant, aval)
            if operands[0].dtype == aval.dtype:
                return operands[0]
        key = primitive, operands, tuple(params.items())
        return values.setdefault(key, Value(aval.dtype, primitive, operands, params))

    def inline(closed: Any, arguments: Sequence[Value]) -> list[Value]:
        jaxpr = body_of(closed)
        if any(variable.aval.shape for variable in jaxpr.constvars):
            raise NotStraight
        known = {v: constant(c, v.aval) for v, c in zip(jaxpr.constvars, closed.consts, strict=True)}
        known.update(zip(jaxpr.invars, arguments, strict=True))

        def read(atom: Any) -> Value:
            return constant(atom.val, atom.aval) if isinstance(atom, Literal) else known[atom]

        for equation in jaxpr.eqns:
            primitive = ORIGINALS.get(equation.primitive, equation.primitive)
            operands = tuple(map(read, equation.invars))
            if primitive.name in _CALLS:
                results = inline(equation.params[_CALLS[primitive.name]], operands)
            elif hasattr(equation.params.get("_prim"), "traced"):
                # What `jax.custom_jvp` becomes under JAX_CUSTOM_JVP3.
                results = inline(equation.params["_prim"].traced.jaxpr, operands)
            elif primitive.multiple_results or equation.outvars[0].aval.shape:
                raise NotStraight
            else:
                results = [step(primitive, operands, equation.params, equation.outvars[0].aval)]
            known.update(zip(equation.outvars, results, strict=True))
        return [read(atom) for atom in jaxpr.outvars]

    inputs = [Value(variable.aval.dtype) for variable in body_of(traced).invars]
    outputs = inline(traced, inputs)
    return pruned(inputs, list(values.values()), outputs)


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
    for value in reversed(_after_their_operands(stage.outputs[::-1], stage.inputs)):
        alive.discard(value)
        alive.update(x for x in value.operands if x.constant is None and value in own)
        most = max(most, len(alive))
    return most


def count(steps: Iterable[Value], names: Iterable[str]) -> int:
    wanted = set(names)
    return sum(step.primitive is not None and step.primitive.name in wanted for step in steps)


# A value, and whether it is still to be negated. The sign is applied where values are added.
Signed = tuple[Value, bool]


def transposed(forward: Stage, count: int) -> Stage:
    """`forward` is linear in its last `count` inputs. The result takes cotangents in their place.

    JAX would do the same, but on thousands of scalars it takes longer for that than for compiling them.
    """
    fixed, tangents = forward.inputs[:-count], forward.inputs[-count:]
    linear = set(tangents)
    for step in forward.steps:
        if not linear.isdisjoint(step.operands):
            linear.add(step)
    reverse = _Reverse(linear)
    cotangents = [Value(output.dtype) for output in forward.outputs]
    for output, cotangent in zip(forward.outputs, cotangents, strict=True):
        reverse.accumulate(output, (cotangent, False))
    for step in reversed(forward.steps):
        if step in reverse.sums:
            for operand, share in reverse.shares(step):
                reverse.accumulate(operand, share)
    outputs = [reverse.cotangent(tangent) for tangent in tangents]
    return pruned([*fixed, *cotangents], _after_their_operands([*reverse.steps, *outputs]), outputs)


def _after_their_operands(steps: Sequence[Value], given: Iterable[Value] = ()) -> list[Value]:
    """With each value that they need just before its first use, so that few are handed between stages."""
    ordered: dict[Value, None] = {}
    waiting, leaves = list(reversed(steps)), set(given)
    while waiting:
        if waiting[-1] not in leaves and (missing := [x for x in waiting[-1].operands if x not in ordered]):
            waiting += reversed(missing)
        else:
            ordered.setdefault(waiting.pop())
    return list(ordered)


class _Reverse:
    def __init__(self, linear: set[Value]) -> None:
        self.steps, self.linear = list[Value](), linear
        self.sums: dict[Value, Signed] = {}

    def emit(self, primitive: Primitive, operands: Sequence[Value], like: Value | None = None) -> Value:
        self.steps.append(Value(operands[-1].dtype, primitive, tuple(operands), like.params if like else {}))
        return self.steps[-1]

    def accumulate(self, value: Value, share: Signed) -> None:
        if value not in self.linear:
            return
        if value not in self.sums:
            self.sums[value] = share
            return
        (first, negative), (second, other) = sorted((self.sums[value], share), key=lambda term: term[1])
        self.sums[value] = self.emit(add_p if negative == other else sub_p, (first, second)), negative

    def cotangent(self, value: Value) -> Value:
        total, negative = self.sums.get(value, (_zero(value), False))
        return self.emit(neg_p, (total,)) if negative else total

    def shares(self, step: Value) -> Iterator[tuple[Value, Signed]]:
        """What the cotangent of a linear step gives to each of its operands."""
        assert step.primitive is not None
        (total, negative), name, operands = self.sums[step], step.primitive.name, step.operands
        for place, operand in enumerate(operands):
            if operand not in self.linear:
                continue
            if name in ("add", "add_any", "sub", "neg", "copy"):
                yield operand, (total, negative != (name == "neg" or (name == "sub" and place == 1)))
            elif name in ("mul", "div"):
                factors = [total if i == place else x for i, x in enumerate(operands)]
                yield operand, (self.emit(step.primitive, factors, step), negative)
            elif name == "select_n":
                cases = [total if i == place else _zero(total) for i in range(1, len(operands))]
                yield operand, (self.emit(step.primitive, (operands[0], *cases)), negative)
            else:
                raise NotStraight


def _zero(like: Value) -> Value:
    return Value(like.dtype, constant=np.zeros((), like.dtype))

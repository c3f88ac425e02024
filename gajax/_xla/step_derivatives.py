"""The forward and the reverse derivative of a function of scalars, as lists of steps.

JAX would give the same, but on thousands of scalars it takes longer for that than for compiling them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import jax
import numpy as np

from .device_math import ORIGINALS
from .internals import body_of, of_some, or_plain
from .straight_line import NotStraight, Recorder, Stage, Value, after_their_operands, pruned

with or_plain():
    from jax.extend.core import Primitive
    from jax.lax import add_p, neg_p, sub_p

# A value and its tangent, which is None where it does not move.
Dual = tuple[Value, Value | None]


def differentiated(traced: Any, moving: Sequence[bool]) -> Stage:
    """From the inputs of a closed jaxpr and the tangents of those that move, to those of its float results.

    JAX is asked for the derivative of each kind of equation once, and its answer is copied.
    """
    recorder, rules = Recorder(), dict[Any, Any]()

    def walk(closed: Any, arguments: Sequence[Dual]) -> list[Dual]:
        return recorder.walk(closed, arguments, forward, lambda value: (value, None))

    def forward(equation: Any, operands: Sequence[Dual]) -> list[Dual]:
        values, tangents = tuple(x for x, _ in operands), [dx for _, dx in operands if dx]
        if not tangents:
            return [(x, None) for x in recorder.record(equation, values)]
        if equation.primitive.name in ("jit", "pjit"):
            return walk(equation.params["jaxpr"], operands)
        moves = tuple(dx is not None for _, dx in operands)
        key = equation.primitive, tuple(equation.params.items()), tuple(x.dtype for x in values), moves
        if key not in rules:
            rules[key] = _rule(equation, moves)
        results = recorder.inline(rules[key], [*values, *tangents])
        changes = (None if dx.constant == 0 else dx for dx in results[len(equation.outvars) :])
        return [(x, next(changes) if _is_float(x) else None) for x in results[: len(equation.outvars)]]

    inputs = [Value(variable.aval.dtype) for variable in body_of(traced).invars]
    duals = [(x, Value(x.dtype) if moves else None) for x, moves in zip(inputs, moving, strict=True)]
    outputs = [dx or _zero(x) for x, dx in walk(traced, duals) if _is_float(x)]
    return recorder.stage([*inputs, *(dx for _, dx in duals if dx)], outputs)


def _is_float(x: Any) -> bool:
    return jax.dtypes.issubdtype(x.dtype, np.floating)


def _rule(equation: Any, moving: Sequence[bool]) -> Any:
    """A closed jaxpr from the operands and their tangents to the results and their tangents."""
    primitive = ORIGINALS.get(equation.primitive, equation.primitive)

    def results(*operands: Any) -> list[Any]:
        found = primitive.bind(*operands, **primitive.get_bind_params(equation.params))
        return list(found) if primitive.multiple_results else [found]

    def rule(operands: Sequence[Any], tangents: Sequence[Any]) -> list[Any]:
        values, changes = jax.jvp(
            of_some(results, moving, operands), list(compress(operands, moving)), tangents
        )
        return [*values, *compress(changes, map(_is_float, values))]

    operands = [jax.ShapeDtypeStruct((), x.aval.dtype) for x in equation.invars]
    return jax.make_jaxpr(rule)(operands, list(compress(operands, moving)))


# A value, and whether it is still to be negated. The sign is applied where values are added.
Signed = tuple[Value, bool]


def transposed(forward: Stage, count: int) -> Stage:
    """`forward` is linear in its last `count` inputs. The result takes cotangents in their place."""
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
    return pruned([*fixed, *cotangents], after_their_operands([*reverse.steps, *outputs]), outputs)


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

"""From the record of a function to those of its derivative, in forward and in reverse mode.

The derivative is a function of its own, from the inputs and a tangent for each to the outputs and theirs.
Its truth is a central difference quotient, and its allowance a difference quotient of that.
"""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import jax
import numpy as np
from mpmath import mp

import gajax_reference as ref

from ..._inputs.choices import Choices
from ..._inputs.regions import Family, Region
from ..._score import Perturbation, leaves_no_digit, limits
from ..cases import Determinacy, Operation
from .record import Function, OnManifold, Parametrized, Sample, sample_of
from .truth import Flat, GeometryTruth, aligned, as_tuple, joined, perturbation_of

Mode = Literal["jvp", "vjp"]
MODES: tuple[Mode, ...] = ("jvp", "vjp")
# The step is this many bits below the smallest parameter, and so far below that of an allowance.
_STEP_BITS = 96
# A derivative's truth takes six times the evaluations of a value's.
_THINNING = 4


@dataclass(frozen=True, eq=False)
class Derivative:
    """Takes the arguments of `function` and then a tangent for each. Returns its result and its tangent."""

    function: Callable[..., Any]
    mode: Mode

    def __call__(self, *both: Any) -> tuple[Any, Any]:
        arguments, tangents = _halves(both)
        if self.mode == "jvp":
            return jax.jvp(self.function, arguments, tangents)
        leaves, structure = jax.tree.flatten(arguments)
        result = self.function(*arguments)
        jacobians = jax.jacrev(lambda xs: jax.tree.leaves(self.function(*jax.tree.unflatten(structure, xs))))(
            leaves
        )
        changes = [sum(map(_contracted, row, jax.tree.leaves(tangents))) for row in jacobians]
        return result, jax.tree.unflatten(jax.tree.structure(result), changes)


def _contracted(jacobian: jax.Array, tangent: jax.Array) -> jax.Array:
    """Not a matrix product, which an accelerator would round to fewer bits."""
    products = jacobian * jax.lax.broadcast_to_rank(tangent, jacobian.ndim)
    return products.sum(tuple(range(jacobian.ndim - tangent.ndim, jacobian.ndim)))


def _halves(values: Sequence[Any]) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    return tuple(values[: len(values) // 2]), tuple(values[len(values) // 2 :])


def _differentiated(truth: Function, *both: Any) -> Any:
    """The exact counterpart of `Derivative`. Parametrized inputs get their tangents too."""
    parameters, tangents = _halves(both)
    sizes = perturbation_of([Flat.of(x) for x in parameters if not isinstance(x, int)]).sizes
    sizes = sizes[sizes > -np.inf]
    exponent = int(sizes.min(initial=0)) - _STEP_BITS

    def sides(step: Any) -> list[list[Flat]]:
        result = truth.function(*(_moved(*pair, step) for pair in zip(parameters, tangents, strict=True)))
        inputs, outputs = result if isinstance(truth, Parametrized) else ((), result)
        return [[Flat.of(x) for x in as_tuple(inputs)], [Flat.of(x, dense=True) for x in as_tuple(outputs)]]

    def with_tangents(base: list[Flat], after: list[Flat], before: list[Flat]) -> tuple[Any, ...]:
        changes = (
            x.with_numbers(
                [mp.ldexp(p - q, -exponent - 1) for p, q in zip(x.numbers, y.numbers, strict=True)]
            )
            for x, y in zip(after, before, strict=True)
        )
        return tuple(flat.value for flat in (*base, *changes))

    with mp.extraprec(int(sizes.max(initial=0)) - exponent):
        inputs, outputs = zip(*(sides(mp.ldexp(step, exponent)) for step in (0, 1, -1)), strict=True)
        if truth.sign != "fixed":
            outputs = tuple(aligned(moved, outputs[0]) for moved in outputs)
        answer = with_tangents(*outputs)
        return (with_tangents(*inputs), answer) if isinstance(truth, Parametrized) else answer


def _moved(x: Any, tangent: Any, step: Any) -> Any:
    if isinstance(x, int) or not step:
        return x
    flat = Flat.of(x)
    return flat.with_numbers(
        [a + step * b for a, b in zip(flat.numbers, Flat.of(tangent).numbers, strict=True)]
    ).value


class _OfFunction(Function):
    """The second half of the inputs, and of the outputs, are tangents."""

    def _margin(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> Any:
        return super()._margin(_halves(inputs)[0], _halves(outputs)[0])

    def _partner(self, count: int) -> int:
        return count // 2

    def _truth(
        self,
        sample: Sample,
        inputs: list[Flat],
        outputs: list[Flat],
        columns: Any,
        perturbation: Perturbation,
    ) -> GeometryTruth:
        """Where the derivative is undetermined, any finite one passes."""
        allowed, outputs = self._allowed(sample, outputs, columns, perturbation), outputs[:-1]
        sizes, half = np.array([output.norms() for output in outputs]), len(outputs) // 2
        reach = sizes[:half] if allowed is None else sizes
        if (
            allowed is not None
            and sizes[half:].max() > -np.inf
            and leaves_no_digit(sizes[half:], allowed[half:])
        ):
            allowed = None
        determinacy = Determinacy.NOT_DIFFERENTIABLE if allowed is None else Determinacy.DETERMINED
        if (reach if allowed is None else np.logaddexp2(reach, allowed)).max() >= limits(
            sample.dtype
        ).largest:
            determinacy = Determinacy.OVERFLOW
        return GeometryTruth(determinacy, inputs, outputs, allowed, None, self.sign, half)

    def _without_reference(self, sample: Sample, inputs: list[Flat], outputs: list[Flat]) -> GeometryTruth:
        return GeometryTruth(Determinacy.NOT_DIFFERENTIABLE, inputs, [], None, None)


class _OfParametrized(_OfFunction, Parametrized):
    def _sensitivity(
        self, parameters: list[Flat], inputs: list[Flat], columns: list[list[Any]], least: float
    ) -> tuple[list[Any], Perturbation]:
        """A Jacobian is allowed eps of each of its blocks, also where the drawn tangent makes them cancel."""
        moves, perturbation = super()._sensitivity(parameters, inputs, columns, least)
        jacobian = [column[len(joined(inputs)) :] for column in _halves(columns)[1]]
        blocks, sizes = perturbation_of(_halves(parameters)[1])
        both = (
            np.append(perturbation.blocks, blocks + perturbation.blocks.max() + 1),
            np.append(perturbation.sizes, sizes),
        )
        return [*moves, *jacobian], Perturbation(*both)


def _tangent(x: Any, along_manifold: bool, uniform: Callable[[], float]) -> Any:
    """Of order 1. A rotor or a blade that is its own parameter gets its velocity under a random motion."""
    if isinstance(x, int):
        return 0
    if along_manifold and isinstance(x, ref.Multivector):
        motion = x.algebra.multivector([uniform() for _ in x.algebra.basis(2)], (2,))
        return (x * motion if 0 in x.grades else x.product("commutator", motion)).grade(*x.grades)
    flat = Flat.of(x)
    return flat.with_numbers([uniform() for _ in flat.numbers]).value


def with_derivatives(record: Operation) -> list[Operation]:
    """The records `name-jvp` and `name-vjp`, for one that `Model.record` has made.

    They share their draws and their truth. A draw is one of the record's own, and the seed of its tangents.
    """
    value: Any = record.truth
    sampler: Any = record.sampler
    truth = (_OfParametrized if isinstance(value, Parametrized) else _OfFunction)(
        partial(_differentiated, value), sign=value.sign, margin=value.margin
    )

    def draw(region: Region, algebra: ref.Algebra, choices: Choices) -> tuple[Any, int]:
        return region.draw(algebra, choices), choices.pick(range(2**16))

    def sample(algebra: ref.Algebra, drawn: tuple[Any, int], dtype: str) -> Sample:
        base, uniform = sampler(algebra, drawn[0], dtype), random.Random(drawn[1]).random
        tangents = (
            _tangent(x, isinstance(value, OnManifold), lambda: 2 * uniform() - 1) for x in base.parameters
        )
        return sample_of(truth, (*base.parameters, *tangents), dtype, base.has_pi)

    regions = {name: Region(partial(draw, own), own.exists) for name, own in record.family.regions.items()}
    family = Family(f"{record.family.name}-derivative", regions, f"{record.family.group}-derivatives")
    return [
        Operation(
            f"{record.name}-{mode}",
            Derivative(record.implementation, mode),
            truth,
            family,
            thinning=record.thinning * _THINNING,
            sampler=sample,
        )
        for mode in MODES
    ]

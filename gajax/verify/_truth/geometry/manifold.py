"""The records of `gajax.manifold` and of `gajax.matrix`, in any signature."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from mpmath import mp

import gajax as ga
import gajax_reference as ref
from gajax_reference.geometry import manifold

from ..._inputs import regions
from ..._inputs.exact_rotor import ExactRotor
from ..._inputs.samples import Sample
from ..._score import Perturbation, leaves_no_digit, limits
from .. import algebraic, rotors
from ..cases import (
    VALUE_BOUND,
    DerivativeTruth,
    Determinacy,
    Operation,
    Scorer,
    Truth,
    combine,
    jacobian_norms,
    public,
)
from .record import Model, Parametrized
from .sources import SIGN, elements, logarithm, rotor
from .truth import GeometryTruth, Pairs, in_own_basis

_ANY = Model()
_SIDES = ("right", "left")
# Where a step starts: anywhere, and in the large region far from the origin.
_START = elements((2,), 0.8, ("generic", "large"))
# For the slopes in an allowance. Along the group they cancel by the square of the size of a null rotation.
_SLOPE_BITS = 64
# A scalar part below this may have changed its sign by rounding.
_NEAR_A_TIE = 1e-4


def _times(matrix: Any, x: ga.Multivector, grade: int) -> ga.Multivector:
    whole = x.algebra.multivector(x.grade(grade), grades=grade)
    return x.algebra.multivector((matrix * whole.coeffs[None]).sum(axis=-1), grades=grade)


def _by_matrices(versor: ga.Multivector, x: ga.Multivector) -> ga.Multivector:
    parts = (_times(public("matrix")(versor, grade), x, grade) for grade in x.grades)
    return sum(parts, x.grade())


def _by_adjoint(rotor: ga.Multivector, x: ga.Multivector) -> ga.Multivector:
    """The rotors are unit ones, so the truth is that of `>>`. The adjoint does not act on vectors."""
    return _by_matrices(rotor, x.grade(1)) + _times(public("manifold.adjoint")(rotor), x, 2)


def _action(sample: Sample) -> Truth:
    """That of `>>`. But the matrix of a large boost overflows, however small its operand is."""
    truth, versor = algebraic.apply(sample), sample.arguments[0]
    overflows = max(map(abs, versor.coeffs)) ** 2 >= mp.power(2, limits(sample.dtype).largest)
    return replace(truth, determinacy=Determinacy.OVERFLOW) if overflows else truth


def _columns(name: str, x: ga.Multivector) -> list[ga.Multivector]:
    return [x.algebra.bivector(column) for column in public(f"manifold.{name}")(x).T]


def _jacobian(
    function: Callable[[ref.Multivector], manifold.Columns],
    at: ref.Multivector,
    moves: Sequence[ref.Multivector],
    perturbation: Perturbation,
    sample: Sample,
) -> Scorer:
    """Scored as every derivative is, by blocks of columns and of rows. Rounding moves `at` by `moves`."""
    exact, blocks = function(at), Perturbation.of(at).blocks
    with mp.workprec(_SLOPE_BITS):
        slopes = list(zip(*ref.jacobian(function, at), strict=True))
    changes = ([combine(slope, move.grade(2)) for slope in slopes] for move in moves)
    sizes, *moved = (jacobian_norms(columns, blocks) for columns in (exact, *changes))
    allowed = sample.eps + np.logaddexp2(sizes, perturbation.total(np.array(moved)))
    if np.logaddexp2(sizes, allowed).max() >= limits(sample.dtype).largest:
        return DerivativeTruth(Determinacy.OVERFLOW)
    if leaves_no_digit(sizes, allowed):
        return DerivativeTruth(Determinacy.NOT_DIFFERENTIABLE)
    return DerivativeTruth(Determinacy.DETERMINED, exact, allowed, blocks)


def _exp_jacobian(sample: Sample) -> Scorer:
    (at,) = sample.arguments
    return _jacobian(manifold.exp_jacobian, at, at.algebra.basis(2), Perturbation.of(at), sample)


def _other_way(step: ref.Multivector) -> ref.Multivector:
    """The step to minus the rotor, which takes the larger of its two turns the other way round."""
    turn = ref.split(step)[0]
    return step - turn * (mp.pi / ref.norm(turn))


def _as_given(sample: Sample) -> ExactRotor:
    """At a half turn R and -R are equally near to 1. The rounded scalar part then decides between them."""
    given, exact = sample.arguments[0], rotors.exact_rotor(sample)
    overlap = mp.fsum(given.weighted(exact.unit).dense())
    if (overlap > 0) == (given["e"] >= 0) or exact.margin <= 0:
        return exact
    return ExactRotor(_other_way(exact.bivector), -exact.unit, sample.dtype, exact.scale)


def _log_jacobian(sample: Sample) -> Scorer:
    if rotors.log(sample, shortest=True).determinacy is Determinacy.NO_ANSWER:
        return DerivativeTruth(Determinacy.NO_ANSWER)
    exact = _as_given(sample)
    if exact.moves is None or exact.can_cross_cut(sample.eps + math.log2(VALUE_BOUND)):
        # On the cut the derivative is infinite, and an error within the bound can reach it.
        return DerivativeTruth(Determinacy.OVERFLOW)
    return _jacobian(manifold.log_jacobian, exact.bivector, exact.moves, exact.perturbation, sample)


def _on_both_sides(name: str, *arguments: Any) -> list[Any]:
    return [public(f"manifold.{name}", side=side)(*arguments) for side in _SIDES]


def _plus(start: Any, step: Any) -> Any:
    return tuple(manifold.plus(in_own_basis(start), in_own_basis(step), side) for side in _SIDES)


def _minus(start: ref.Multivector, step: ref.Multivector, sign: int) -> Any:
    first, step = rotor(in_own_basis(start)), in_own_basis(step)
    return (manifold.plus(first, step) * sign, first), (step, first >> step)


def _reaches(end: ref.Multivector, start: ref.Multivector, *steps: ref.Multivector) -> Pairs:
    """Either sign of the end will do, so both sides are squared."""
    end, start, steps = in_own_basis(end), in_own_basis(start), tuple(map(in_own_basis, steps))
    wholes = (manifold.compose(~start, end, side) for side in _SIDES)
    return {
        f"{side} plus": (rotor(step.grade(2) * 2), whole * whole)
        for side, step, whole in zip(_SIDES, steps, wholes, strict=False)
    }


def _distance(start: ref.Multivector, step: ref.Multivector, sign: int) -> Any:
    """The step comes too. Where that is not determined, its length must still be the length of a step."""
    poses, (step, _) = _minus(start, step, sign)
    return poses[::-1], (manifold.length(step), step)


class _BetweenStoredPoses(Parametrized):
    """A length has a kink at 0. Rounding far poses can move a short step sideways by more than its length,
    and a Jacobian at the drawn step says nothing of that. So the step is that between the stored poses.

    With boosts the stored numbers tell their step less well than the draw does, and the draw is kept.
    """

    def __call__(self, sample: Any) -> GeometryTruth:
        origin, _, sign = sample.parameters
        if {1, -1} <= set(origin.algebra.metric):
            return super().__call__(sample)
        start, end = (origin.algebra.multivector(row.tolist(), (0, 2, 4)) for row in sample.floats)
        step = ref.log(ref.normalize((~start * end).grade(0, 2, 4)), shortest=True)
        return super().__call__(sample._replace(parameters=(origin, step, sign)))


def _covers(start: ref.Multivector, end: ref.Multivector, distance: Any, step: ref.Multivector) -> Pairs:
    """Half a turn apart, either way will do, but no way with a whole turn more."""
    pairs, step = _reaches(end, start, step), in_own_basis(step).grade(2)
    if abs((~in_own_basis(start) * in_own_basis(end))["e"]) <= _NEAR_A_TIE:
        step = ref.principal(step, slack=1)
    return pairs | {"length": (distance, manifold.length(step))}


def _with_its_step(start: ga.Multivector, end: ga.Multivector) -> Any:
    return public("manifold.distance")(start, end), public("manifold.minus")(end, start)


def _gradients(at: ref.Multivector, weights: ref.Multivector) -> Any:
    """Of the sum of the coefficients times the weights. It is linear, so 1 + B serves for exp B."""
    at, weights = in_own_basis(at), in_own_basis(weights)
    return tuple(
        at.algebra.bivector(
            mp.fsum(manifold.compose(at, plane, side).weighted(weights).dense())
            for plane in at.algebra.basis(2)
        )
        for side in _SIDES
    )


def _by_grad(at: ga.Multivector, weights: ga.Multivector) -> Any:
    gradients = _on_both_sides("grad", lambda x: (x.coeffs * weights.coeffs).sum())
    return [gradient(at) for gradient in gradients]


_ACTION = _action, regions.ACTION, ("even", "target")
RECORDS = [
    Operation("matrix", _by_matrices, *_ACTION),
    Operation("matrix-odd", _by_matrices, _action, regions.ODD_ACTION, ("odd", "target")),
    Operation("manifold-adjoint", _by_adjoint, *_ACTION),
    *(
        Operation(
            f"manifold-{name}-jacobian",
            partial(_columns, f"{name}_jacobian"),
            truth,
            family,
            (kind,),
            shortest=name == "log",
            thinning=4,
        )
        for name, truth, family, kind in (
            ("exp", _exp_jacobian, regions.BIVECTOR, "bivector"),
            ("log", _log_jacobian, regions.ROTOR, "rotor"),
        )
    ),
    _ANY.record(
        "manifold-plus",
        _plus,
        _START.map(rotor),
        logarithm(),
        implementation=partial(_on_both_sides, "plus"),
        thinning=2,
    ),
    _ANY.record(
        "manifold-minus",
        Parametrized(_minus, _reaches, margin=lambda end, start, *steps: (~start * end)["e"]),
        _START,
        logarithm(),
        SIGN,
        implementation=partial(_on_both_sides, "minus"),
        thinning=2,
    ),
    _ANY.record(
        "manifold-distance",
        _BetweenStoredPoses(_distance, _covers, margin=lambda start, end, *_: (~start * end)["e"]),
        _START,
        logarithm(),
        SIGN,
        implementation=_with_its_step,
        thinning=2,
    ),
    _ANY.record(
        "manifold-grad",
        _gradients,
        logarithm().map(rotor),
        elements((0, 2, 4), 1.0),
        implementation=_by_grad,
        thinning=2,
    ),
]

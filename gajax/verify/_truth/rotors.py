"""log, sqrt and power, whose truth is the exact B behind the rounded rotor."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from mpmath import mp

import gajax_reference as ref

from .._inputs.draws import TRUSTED_BITS
from .._inputs.exact_rotor import ExactRotor
from .._inputs.samples import Sample
from .._score import (
    INFINITY,
    ORIGIN,
    Perturbation,
    Sensitivity,
    allowance,
    block_ids,
    length,
    norms,
    worst_ratio,
)
from .cases import Check, Determinacy, Residuals, Truth, combine, judge
from .common import failed, guarded_exp, log_residuals, product_check, sqrt_residuals, square_allowance


def exact_rotor(sample: Sample) -> ExactRotor:
    assert sample.rotor is not None
    return sample.rotor


def _tied(sample: Sample, shortest: bool) -> bool:
    """Whether R and -R are equally near to 1, as far as the input can tell."""
    given, exact = sample.arguments[0], exact_rotor(sample).value
    same_sign = given.weighted(exact).dense()
    return shortest and same_sign[0] * mp.fsum(same_sign) <= 0


def _judge(
    sample: Sample, shortest: bool, exact: ref.Multivector, residuals: Residuals, *terms: Sensitivity
) -> Truth:
    crosses_cut = exact_rotor(sample).can_cross_cut(sample.eps) or _tied(sample, shortest)
    allowed = allowance(exact, sample.eps, *terms)
    truth = judge(sample.dtype, [exact], [allowed], residuals, crosses_cut=crosses_cut)
    if exact.algebra.null_basis and truth.determinacy is Determinacy.RESIDUAL_ONLY:
        return replace(truth, residuals=_on_the_cut(exact_rotor(sample), residuals))
    return truth


def _nearest(value: ref.Multivector, target: ref.Multivector, either_sign: bool) -> ref.Multivector:
    return -value if either_sign and mp.fsum(value.weighted(target).dense()) < 0 else value


def _without_logarithm(sample: Sample, shortest: bool, residuals: Residuals) -> Truth:
    """NaN is expected. But rounding can give a rotor a logarithm, or hide that it has one."""
    given = sample.arguments[0]
    given = -given if shortest and given["e"] < 0 else given
    return Truth(Determinacy.NO_ANSWER, residuals=partial(residuals, given, sample.eps))


def log(sample: Sample, shortest: bool = False) -> Truth:
    if sample.rotor is None:
        return _without_logarithm(sample, shortest, partial(log_residuals, ref.exp, (2,)))
    rotor = exact_rotor(sample)
    allowed = allowance(rotor.unit, sample.eps, (rotor.exp_jacobian, Perturbation.of(rotor.bivector)))
    allowed = np.maximum(allowed, rotor.flushed)
    residuals = partial(
        _log_residuals, rotor.bivector, rotor.unit, allowed, _tied(sample, shortest), rotor.scale is not None
    )
    if _is_too_long(rotor.bivector, sample.eps):
        residuals = partial(_long_log_residuals, residuals, rotor.bivector, rotor.unit, sample.eps)
    columns = [move.grade(2) for move in rotor.moves or ()]
    truth = _judge(sample, shortest, rotor.bivector, residuals, *_along(rotor, columns))
    return _unless_null(sample, _or_as_unit(sample, shortest, truth, _unit_log_residuals))


def _is_too_long(bivector: ref.Multivector, eps: float) -> bool:
    """Whether rounding moves its square by more than 1, so that no allowance of first order holds for exp."""
    return 2 * length(bivector) + eps > 0


def _long_log_residuals(
    usual: Residuals, bivector: ref.Multivector, unit: ref.Multivector, eps: float, got: ref.Multivector
) -> dict[str, Check]:
    """A result of B's own length may pass by weaker equations instead. No other may: 0 satisfies them."""
    if abs(length(got) - length(bivector)) > 1:
        return usual(got)
    return _better_of(usual, partial(_squares_as, bivector, unit, eps), got)


def _squares_as(
    bivector: ref.Multivector, unit: ref.Multivector, eps: float, got: ref.Multivector
) -> dict[str, Check]:
    square = bivector * bivector
    allowed = square_allowance(bivector, square, eps)
    return _commutes(unit, eps, got) | {"log²": Check(got * got - square, allowed)}


def _unit_log_residuals(x: ref.Multivector, eps: float, got: ref.Multivector) -> dict[str, Check]:
    """A long null rotation x has a logarithm of its own length."""
    if _is_too_long(got, eps) and abs(length(got) - length(x)) <= 1:
        return _commutes(x, eps, got)
    return log_residuals(ref.exp, (2,), x, eps, got)


def _or_as_unit(sample: Sample, shortest: bool, truth: Truth, as_unit: Callable[..., Any]) -> Truth:
    """Rounding can leave no digit of the scale of a large boost, which is then also a rounded unit rotor.

    The two readings have different answers for the same numbers, so either may satisfy its residuals.
    """
    rotor, given, own = exact_rotor(sample), sample.arguments[0], truth.residuals
    reach = 10 * mp.power(2, sample.eps) * _length(given) ** 2
    if rotor.scale is None or own is None or max(rotor.scale**2, abs(rotor.scale**2 - 1)) > reach:
        return truth
    given = -given if shortest and given["e"] < 0 else given
    residuals = partial(_better_of, own, partial(as_unit, given, sample.eps))
    a, _, q = ref.study.parts(given.grade(0, 4))
    # As a unit rotor it may be minus a boost, which needs three axes of one sign for a logarithm.
    if q >= 0 and a - mp.sqrt(q) < -1 and max(map(given.algebra.metric.count, (1, -1))) < 3:
        return Truth(Determinacy.NO_ANSWER, residuals=residuals)
    determinacy = (
        Determinacy.RESIDUAL_ONLY if truth.determinacy is Determinacy.DETERMINED else truth.determinacy
    )
    return replace(truth, determinacy=determinacy, residuals=residuals)


def _better_of(first: Residuals, second: Residuals, got: ref.Multivector) -> dict[str, Check]:
    def score(checks: dict[str, Check]) -> float:
        return max(worst_ratio(norms(error), allowed) for error, allowed in checks.values())

    return min(first(got), second(got), key=score)


def _on_the_cut(rotor: ExactRotor, residuals: Residuals) -> Residuals:
    """In the null basis, the answers for one rotor on the cut lie in different blocks.

    -1 is exp(π e12) and also exp(π e1∧(eo + ei/2)), and nothing tells which was drawn. So each block gets the
    largest allowance of those that a dilation leaves alone, times its share of the rotor or of the logarithm.
    """
    sizes = np.maximum(norms(rotor.unit) - length(rotor.unit), norms(rotor.bivector) - length(rotor.bivector))
    shares = np.zeros_like(sizes)
    shares[[ORIGIN, INFINITY]] = sizes[[ORIGIN, INFINITY]]
    return partial(_mixed, residuals, shares)


def _mixed(residuals: Residuals, shares: np.ndarray, got: ref.Multivector) -> dict[str, Check]:
    return {
        name: Check(error, np.fmax(allowed, np.delete(allowed, [ORIGIN, INFINITY]).max() + shares))
        for name, (error, allowed) in residuals(got).items()
    }


def _unless_null(sample: Sample, truth: Truth) -> Truth:
    """Rounding can turn a large boost into something like 1 + e12, which has no logarithm.

    That excuses a NaN only if the input cannot be read as a rounded unit rotor either.
    """
    given = sample.arguments[0]
    if exact_rotor(sample).scale is None or truth.determinacy is not Determinacy.RESIDUAL_ONLY:
        return truth
    square, noise = (given * ~given).grade(0, 4), mp.power(2, sample.eps + 1) * _length(given) ** 2
    if abs(square["e"]) > noise or abs(square["e"] - 1) <= noise:
        return truth
    a, _, q = ref.study.parts(square)
    has_logarithm = q < 0 or (a > 0 and a * a > q)
    return truth if has_logarithm else Truth(Determinacy.NO_ANSWER, residuals=truth.residuals)


def _along(rotor: ExactRotor, columns: list[ref.Multivector]) -> list[Sensitivity]:
    """On the cut there are no moves, and only the residuals count."""
    return [(columns, rotor.perturbation)] if columns else []


def _log_residuals(
    bivector: ref.Multivector,
    unit: ref.Multivector,
    allowed: np.ndarray,
    either_sign: bool,
    any_scale: bool,
    got: ref.Multivector,
) -> dict[str, Check]:
    value = guarded_exp(got, bivector)
    if value is None or got != got.grade(2):
        return {"exp(log)": failed(unit)}
    if any_scale:
        value *= _length(unit) / _length(value)
    return {"exp(log)": Check(_nearest(value, unit, either_sign) - unit, allowed)}


def _length(x: ref.Multivector) -> Any:
    """As `length` gives it, to the working precision."""
    squares = [mp.zero] * (block_ids(x.algebra).max() + 1)
    for c, block in zip(x.dense(), block_ids(x.algebra), strict=True):
        squares[block] += c * c
    scalar, non_null, *others = squares
    seen = others[2] + 2 * mp.sqrt(others[0] * others[1]) if x.algebra.null_basis else 0
    return mp.sqrt(scalar + non_null + seen)


def _raised(rotor: ExactRotor, t: Any) -> tuple[ref.Multivector, list[ref.Multivector]]:
    """k^t exp(tB), and how it follows each move."""
    factor = mp.power(rotor.scale or 1, t)
    unit = ref.exp(rotor.bivector * t).grade(0, 2, 4)
    if rotor.margin > 0 and not any(rotor.unit.grade(4).dense()):
        # A power of a simple rotor is a scalar plus a multiple of its bivector. Any other term is noise.
        kept = (int(c != 0) for c in (rotor.unit.grade(2) + 1).dense())
        unit = unit.weighted(unit.algebra.multivector(kept))
    # On the cut, what vanishes at a multiple of π is left as noise, which a large scale lifts into range.
    value = (unit.rounded(TRUSTED_BITS) if rotor.margin <= 0 else unit) * factor
    columns = ref.jacobian(ref.exp, rotor.bivector * t) if rotor.moves else []
    moves = rotor.moves or ()
    return value, [combine(columns, move.grade(2)) * (t * factor) + value * (t * move["e"]) for move in moves]


def sqrt(sample: Sample, shortest: bool = False) -> Truth:
    if sample.rotor is None:
        return _without_logarithm(sample, shortest, sqrt_residuals)
    rotor = exact_rotor(sample)
    root, columns = _raised(rotor, 0.5)
    allowed = square_allowance(root, rotor.value, sample.eps)
    residuals = partial(_sqrt_residuals, rotor.value, allowed, _tied(sample, shortest))
    truth = _judge(sample, shortest, root, residuals, *_along(rotor, columns))
    return _or_as_unit(sample, shortest, truth, sqrt_residuals)


def _sqrt_residuals(
    value: ref.Multivector, allowed: np.ndarray, either_sign: bool, got: ref.Multivector
) -> dict[str, Check]:
    return {"sqrt²": Check(_nearest(got * got, value, either_sign) - value, allowed)}


def _commutes(unit: ref.Multivector, eps: float, got: ref.Multivector) -> dict[str, Check]:
    error, allowed = product_check(got, unit, unit * got, eps)
    return {"commutes": Check(error.ldexp(-1), allowed)}


def power(sample: Sample, shortest: bool = False) -> Truth:
    if sample.rotor is None:
        return _without_logarithm(sample, shortest, _commutes)
    rotor, t = exact_rotor(sample), sample.arguments[1]
    exact, columns = _raised(rotor, t["e"])
    logarithm = rotor.bivector + mp.log(rotor.scale or 1)
    terms = [([logarithm * exact], Perturbation.of(t)), *_along(rotor, columns)]
    growth = np.logaddexp2(0, length(logarithm * t["e"]))
    residuals = partial(_power_residuals, rotor.unit, rotor.scale, t["e"], sample.eps + growth)
    truth = _judge(sample, shortest, exact, residuals, *terms)
    truth = _or_as_unit(sample, shortest, truth, _commutes)
    # No equation defines a power, so these weaker ones stand in only where the forward score cannot.
    if truth.determinacy is Determinacy.DETERMINED:
        return replace(truth, residuals=None)
    return truth if truth.determinacy is Determinacy.OVERFLOW else _unless_null(sample, truth)


def _power_residuals(
    unit: ref.Multivector, scale: Any, t: Any, eps: float, got: ref.Multivector
) -> dict[str, Check]:
    checks = _commutes(unit, eps, got)
    square = mp.power(scale or 1, 2 * t)
    error, allowed = product_check(got, ~got, square, eps)
    if scale is None:
        checks["scalar part"] = _power_scalar_check(unit, t, eps, got)
    else:
        # The scale is read from R ~R, which rounding moves by eps·|R|².
        allowed = np.logaddexp2(allowed, eps + norms(unit.algebra.scalar(square * t * _length(unit) ** 2)))
    return checks | {"P * ~P": Check(error, allowed)}


def _power_scalar_check(unit: ref.Multivector, t: Any, eps: float, got: ref.Multivector) -> Check:
    """The scalar part of a power is the same on both sides of the cut, and tells it from other rotors.

    It is the mean of cosh(t acosh c) over the eigenvalues c = a ± √q of <R>0 + <R>4.
    """

    def scalar(a: Any, q: Any) -> Any:
        return mp.fsum(mp.re(mp.cosh(t * mp.acosh(a + sign * mp.sqrt(q)))) for sign in (1, -1)) / 2

    a, _, q = ref.study.parts(unit.grade(0, 4))
    a_change = mp.power(2, eps) * _length(unit)
    q_change = a_change * (2 * _length(unit.grade(4)) + a_change)
    exact = scalar(a, q)
    corners = product((-a_change, a_change), (-q_change, q_change))
    reach = got.algebra.scalar(max(abs(scalar(a + da, q + dq) - exact) for da, dq in corners))
    return Check(got.grade(0) - exact, np.logaddexp2(allowance(got, eps), norms(reach)))

"""normalize, polar, unit and norm."""

from dataclasses import replace
from functools import partial

import numpy as np
from mpmath import mp

import gajax_reference as ref

from .._inputs.exact_rotor import invariant_reach
from .._inputs.samples import Sample
from .._score import INFINITY, ORIGIN, Perturbation, allowance, length, norms
from .algebraic import product
from .cases import Check, Determinacy, Truth, judge, no_answer
from .common import only_grades, product_allowance, product_check, square_allowance


def normalize(sample: Sample) -> Truth:
    return _decompose(sample, with_factor=False)


def polar(sample: Sample) -> Truth:
    return _decompose(sample, with_factor=True)


def _decompose(sample: Sample, *, with_factor: bool) -> Truth:
    (x,) = sample.arguments
    perturbation, square = Perturbation.of(x), (x * ~x).grade(0, 4)
    changes = [c.grade(0, 4).ldexp(1) for c in ref.product_jacobians("geometric", x, ~x)[0]]
    reach = invariant_reach(square, changes, perturbation, sample.eps)
    crosses_cut = reach.near_negative_axis or reach.near_singular
    # Where rounding can change which of ±X ~X has the root, either sign of R ~R is an answer.
    sign = 0 if crosses_cut else 1 if reach.q < 0 or reach.a > 0 else -1
    residuals = partial(_polar_residuals if with_factor else _normalize_residuals, x, sign, sample.eps)
    try:
        factor, rotor = ref.polar(x)
    except ref.NoRealValue:
        return no_answer(residuals, crosses_cut=crosses_cut)
    columns = ref.jacobian(ref.normalize, x)
    exact, allowances = [rotor], [allowance(rotor, sample.eps, (columns, perturbation))]
    if with_factor:
        # S = ±X ~R.
        direct = ref.product_jacobians("geometric", x, ~rotor)[0]
        by_x = [(first + x * ~column).grade(0, 4) for first, column in zip(direct, columns, strict=True)]
        exact, allowances = (
            [factor, rotor],
            [allowance(factor, sample.eps, (by_x, perturbation)), *allowances],
        )
    return judge(sample.dtype, exact, allowances, residuals, crosses_cut=crosses_cut)


def _unit_check(x: ref.Multivector, sign: int, eps: float, kind: str = "geometric") -> Check:
    return product_check(x, ~x, sign or (-1 if x.product("scalar", ~x)["e"] < 0 else 1), eps, kind)


def _normalize_residuals(
    x: ref.Multivector, sign: int, eps: float, rotor: ref.Multivector
) -> dict[str, Check]:
    factor = x * ~rotor
    allowed = product_allowance("geometric", x, ~rotor, factor, eps)
    bivector = Check(factor - factor.grade(0, 4), allowed)
    return {"R * ~R": _mixed(_unit_check(rotor, sign, eps), x, rotor), "X * ~R": _mixed(bivector, x, rotor)}


def _mixed(check: Check, x: ref.Multivector, rotor: ref.Multivector) -> Check:
    """In the null basis a block of R can be what is left when the blocks of X cancel.

    The forward score says how much of it is then noise. A residual is held to the largest allowance of the
    blocks that a dilation leaves alone, times the share that the eo or the ei part has in X or in R.
    """
    if not x.algebra.null_basis or not x or not rotor:
        return check
    error, allowed = check
    eo, ei = np.max([norms(y)[[ORIGIN, INFINITY]] - length(y) for y in (x, rotor)], axis=0)
    shares = np.zeros_like(allowed)
    shares[[ORIGIN, INFINITY]] = eo, ei
    return Check(error, np.fmax(allowed, np.delete(allowed, [ORIGIN, INFINITY]).max() + shares))


def _polar_residuals(
    x: ref.Multivector, sign: int, eps: float, factor: ref.Multivector, rotor: ref.Multivector
) -> dict[str, Check]:
    return {
        "R * ~R": _mixed(_unit_check(rotor, sign, eps), x, rotor),
        "S * R": _mixed(product_check(factor, rotor, x, eps), x, rotor),
        "grades of S": only_grades(factor, (0, 4), eps),
    }


def _norm_jacobian(x: ref.Multivector) -> list[ref.Multivector]:
    square = x.product("scalar", ~x)["e"]
    factor = mp.sign(square) / ref.norm(x)
    return [column * factor for column in ref.product_jacobians("scalar", x, ~x)[0]]


def norm(sample: Sample) -> Truth:
    (x,) = sample.arguments
    square = x.product("scalar", ~x)
    allowed = product_allowance("scalar", x, ~x, square, sample.eps)
    residuals = partial(norm_residuals, square * mp.sign(square["e"]), allowed, sample.eps)
    exact = x.algebra.scalar(ref.norm(x))
    if not exact:
        return Truth(Determinacy.RESIDUAL_ONLY, [exact], residuals=residuals)
    return judge(
        sample.dtype,
        [exact],
        [allowance(exact, sample.eps, (_norm_jacobian(x), Perturbation.of(x)))],
        residuals,
    )


def norm_squared(sample: Sample) -> Truth:
    (x,) = sample.arguments
    return product("scalar", replace(sample, arguments=(x, ~x)))


def norm_residuals(
    square: ref.Multivector, allowed: np.ndarray, eps: float, got: ref.Multivector
) -> dict[str, Check]:
    """The sign is kept, so that a negative norm fails."""
    error = got * abs(got["e"]) - square
    return {"norm²": Check(error, np.logaddexp2(allowed, square_allowance(got, square, eps)))}


def unit(sample: Sample) -> Truth:
    (x,) = sample.arguments
    residuals = partial(_unit_residuals, x, sample.eps)
    try:
        exact = ref.unit(x)
    except ref.NoRealValue:
        return Truth(Determinacy.NO_ANSWER, residuals=residuals)
    reciprocal = 1 / ref.norm(x)
    pairs = zip(x.algebra.basis(*x.grades), _norm_jacobian(x), strict=True)
    columns = [(blade - exact * change["e"]) * reciprocal for blade, change in pairs]
    return judge(
        sample.dtype, [exact], [allowance(exact, sample.eps, (columns, Perturbation.of(x)))], residuals
    )


def _unit_residuals(x: ref.Multivector, eps: float, got: ref.Multivector) -> dict[str, Check]:
    checks = {"u * ~u": _unit_check(got, 0, eps, "scalar")}
    largest = x.algebra.names[int(np.argmax(x.log2_sizes()))]
    ratio = abs(got[largest] / x[largest]) if x else 0
    return checks | {"parallel": Check(got - x * ratio, allowance(got, eps + 1))}

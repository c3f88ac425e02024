"""split, complex_split and factor."""

from functools import partial

import numpy as np

import gajax_reference as ref

from .._inputs.exact_rotor import invariant_reach
from .._inputs.samples import Sample
from .._score import Perturbation, allowance
from .cases import Check, Determinacy, Truth
from .common import from_function, only_grades, product_allowance, product_check


def _parts_can_merge(sample: Sample) -> bool:
    """Whether rounding can make b1² = b2², where the order flips or the split turns complex."""
    (bivector,) = sample.arguments
    square = (bivector * bivector).grade(0, 4)
    changes = [c.grade(0, 4).ldexp(1) for c in ref.product_jacobians("geometric", bivector, bivector)[0]]
    reach = invariant_reach(square, changes, Perturbation.of(bivector), sample.eps)
    return reach.near_singular and bool(reach.determinant or square.grade(4))


def split(sample: Sample) -> Truth:
    residuals = partial(_split_residuals, sample.arguments[0], sample.eps)
    return from_function(ref.split, sample, residuals, crosses_cut=_parts_can_merge(sample))


def _flat_complex_split(bivector: ref.Multivector) -> tuple[ref.Multivector, ...]:
    first, second = ref.complex_split(bivector)
    return (*first, *second)


def complex_split(sample: Sample) -> Truth:
    residuals = partial(_complex_residuals, sample.arguments[0], sample.eps)
    return from_function(_flat_complex_split, sample, residuals, crosses_cut=_parts_can_merge(sample))


def _sum_check(first: ref.Multivector, second: ref.Multivector, target: ref.Multivector, eps: float) -> Check:
    sizes = np.logaddexp2.reduce([allowance(x, eps) for x in (first, second, target)])
    return Check(first + second - target, sizes)


def _split_residuals(
    bivector: ref.Multivector, eps: float, first: ref.Multivector, second: ref.Multivector
) -> dict[str, Check]:
    return {
        "sum": _sum_check(first, second, bivector, eps),
        "commute": product_check(first, second, 0, eps, "commutator"),
        "b1 simple": product_check(first, first, 0, eps, "outer"),
        "b2 simple": product_check(second, second, 0, eps, "outer"),
    }


def _complex_residuals(bivector: ref.Multivector, eps: float, *parts: ref.Multivector) -> dict[str, Check]:
    first, second = parts[:2], parts[2:]
    checks = {
        "sum": _sum_check(first[0], second[0], bivector, eps),
        "sum, imaginary": _sum_check(first[1], second[1], bivector * 0, eps),
    }
    products = {
        "commute": ("commutator", first, second),
        "b1 simple": ("outer", first, first),
        "b2 simple": ("outer", second, second),
    }
    for name, (kind, (a, b), (c, d)) in products.items():
        sizes = [product_allowance(kind, x, y, x.grade(), eps) for x in (a, b) for y in (c, d)]
        allowed = np.logaddexp2.reduce(sizes)
        checks[name] = Check(a.product(kind, c) - b.product(kind, d), allowed)
        checks[f"{name}, imaginary"] = Check(a.product(kind, d) + b.product(kind, c), allowed)
    return checks


def factor(sample: Sample) -> Truth:
    """The factors have no order and a free sign, so only residuals can score them."""
    (given,) = sample.arguments
    if sample.rotor is None:
        return Truth(Determinacy.NO_ANSWER, residuals=partial(_factor_residuals, given, sample.eps))
    rotor = sample.rotor
    residuals = partial(_factor_residuals, rotor.value, sample.eps)
    try:
        ref.split(rotor.bivector)
        ref.split(given.grade(2))
    except ref.NoRealValue:
        return Truth(Determinacy.NO_ANSWER, residuals=residuals)
    return Truth(Determinacy.RESIDUAL_ONLY, residuals=residuals)


def factor_odd(sample: Sample) -> Truth:
    return Truth(
        Determinacy.RESIDUAL_ONLY, residuals=partial(_odd_residuals, sample.arguments[0], sample.eps)
    )


def _simple_rotor(name: str, rotor: ref.Multivector, eps: float) -> dict[str, Check]:
    return {
        f"{name} unit": product_check(rotor, ~rotor, 1, eps),
        f"{name} simple": only_grades(rotor, (0, 2), eps),
    }


def _commuting_factors(
    versor: ref.Multivector, eps: float, first: ref.Multivector, second: ref.Multivector
) -> dict[str, Check]:
    return {
        "product": product_check(first, second, versor, eps),
        "reversed product": product_check(second, first, versor, eps),
    } | _simple_rotor("second", second, eps)


def _factor_residuals(
    versor: ref.Multivector, eps: float, first: ref.Multivector, second: ref.Multivector
) -> dict[str, Check]:
    return _commuting_factors(versor, eps, first, second) | _simple_rotor("first", first, eps)


def _odd_residuals(
    versor: ref.Multivector, eps: float, mirror: ref.Multivector, rotor: ref.Multivector
) -> dict[str, Check]:
    return _commuting_factors(versor, eps, mirror, rotor) | {"vector": only_grades(mirror, (1,), eps)}

"""Products, duals, the versor action, the inverse and what rests on it, and the exponential."""

from collections.abc import Callable
from functools import partial, reduce
from operator import mul

import numpy as np
from mpmath import mp

import gajax_reference as ref

from .._inputs.samples import Sample
from .._score import Perturbation, allowance, limits, norms
from .cases import Check, Determinacy, Truth, judge
from .common import SMOOTH_BITS, product_allowance, product_check


def _underflow(columns: list[ref.Multivector], x: ref.Multivector, dtype: str) -> np.ndarray:
    """What a sum of the columns, times the coefficients of x, loses if each of its terms is flushed to 0."""
    used = [np.isfinite(column.log2_sizes()) for column, c in zip(columns, x.coeffs, strict=True) if c]
    terms = sum(used, np.zeros(2**x.algebra.n, int))
    return limits(dtype).smallest + norms(x.algebra.multivector(terms.tolist()))


def product(kind: str, sample: Sample) -> Truth:
    x, y = sample.arguments
    exact, lost = x.product(kind, y), _underflow(ref.product_jacobians(kind, x, y)[0], x, sample.dtype)
    return judge(
        sample.dtype, [exact], [np.logaddexp2(product_allowance(kind, x, y, exact, sample.eps), lost)]
    )


def linear(function: Callable[[ref.Multivector], ref.Multivector], sample: Sample) -> Truth:
    (x,) = sample.arguments
    exact, columns = function(x), [function(blade) for blade in x.algebra.basis(*x.grades)]
    return judge(sample.dtype, [exact], [allowance(exact, sample.eps, (columns, Perturbation.of(x)))])


def dual(x: ref.Multivector) -> ref.Multivector:
    """From its definition: blade ∧ dual(blade) = I."""
    algebra = x.algebra
    every, whole = algebra.basis(*range(6)), algebra.names[-1]
    return algebra.multivector([(x ^ blade)[whole] for blade in every])


def undual(x: ref.Multivector) -> ref.Multivector:
    algebra = x.algebra
    return algebra.multivector([(blade ^ x)[algebra.names[-1]] for blade in algebra.basis(*range(6))])


def polarity(x: ref.Multivector) -> ref.Multivector:
    return x * ref.inverse(x.algebra.blade(x.algebra.names[-1]))


def whole_power(exponent: int, sample: Sample) -> Truth:
    """The derivative of a power is a sum, with one term for each of its factors."""
    (x,) = sample.arguments
    try:
        base = x if exponent > 0 else ref.inverse(x)
    except ref.NoRealValue:
        return Truth(Determinacy.NO_ANSWER)
    powers = [x.algebra.scalar(1)]
    for _ in range(abs(exponent) + 1):
        powers.append((powers[-1] * base).rounded(mp.prec + _range(powers[-1]) + _range(base)))
    # For a negative exponent each term has the inverse on both sides, so one factor more.
    factors = powers[:exponent] if exponent > 0 else powers[1 : 1 - exponent]
    columns = [
        sum((a * blade * b for a, b in zip(factors, factors[::-1], strict=True)), x.grade())
        for blade in x.algebra.basis(*x.grades)
    ]
    exact = reduce(mul, [x] * abs(exponent))
    exact = exact if exponent > 0 else ref.inverse(exact)
    allowed = allowance(exact, sample.eps, (columns, Perturbation.of(x)))
    lost = _underflow(
        ref.product_jacobians("geometric", base, powers[abs(exponent) - 1])[0], base, sample.dtype
    )
    allowed = np.logaddexp2(allowed, lost)
    return judge(sample.dtype, [exact], [allowed]) if exponent > 0 else _of_an_inverse(sample, exact, allowed)


def _range(x: ref.Multivector) -> int:
    return int(np.ptp([size for size in x.log2_sizes() if size > -np.inf] or [0]))


def _of_an_inverse(sample: Sample, exact: ref.Multivector, allowed: np.ndarray) -> Truth:
    """Where the inverse has no digit, a finite answer passes. `inverse` itself is held to its equation."""
    can_overflow = allowed.max() >= limits(sample.dtype).largest
    return judge(sample.dtype, [exact], [allowed], None if can_overflow else _no_equation)


def _no_equation(got: ref.Multivector) -> dict[str, Check]:
    return {}


def quotient(sample: Sample) -> Truth:
    x, y = sample.arguments
    try:
        reciprocal = ref.inverse(y)
    except ref.NoRealValue:
        return Truth(Determinacy.NO_ANSWER)
    exact, by_x = x * reciprocal, ref.product_jacobians("geometric", x, reciprocal)[0]
    by_y = [exact * column for column in ref.product_jacobians("geometric", y, reciprocal)[0]]
    allowed = allowance(exact, sample.eps, (by_x, Perturbation.of(x)), (by_y, Perturbation.of(y)))
    lost = _underflow(by_x, x, sample.dtype)
    return _of_an_inverse(sample, exact, np.logaddexp2(allowed, lost))


def projection(rejects: bool, sample: Sample) -> Truth:
    """(x | b) / b, grade by grade; or what that leaves of x. Dividing last keeps zeros exact."""
    x, blade = sample.arguments
    blade = blade.grade(*{len(name) - 1 for name, c in zip(x.algebra.names, blade.dense(), strict=True) if c})
    if not (weight := (blade * ~blade)["e"]):
        return Truth(Determinacy.NO_ANSWER)

    def times_weight(x: ref.Multivector, left: ref.Multivector, right: ref.Multivector) -> ref.Multivector:
        onto = sum((((x.grade(k) | left) * ~right).grade(k) for k in x.grades), x.grade())
        return x * (left * ~right)["e"] - onto if rejects else onto

    def change(axis: ref.Multivector) -> ref.Multivector:
        both = times_weight(x, axis, blade) + times_weight(x, blade, axis)
        return (both * weight - value * (axis * ~blade)["e"] * 2) / weight / weight

    value = times_weight(x, blade, blade)
    by_x = [times_weight(axis, blade, blade) / weight for axis in x.algebra.basis(*x.grades)]
    by_blade = list(map(change, x.algebra.basis(*blade.grades)))
    allowed = allowance(
        value / weight, sample.eps, (by_x, Perturbation.of(x)), (by_blade, Perturbation.of(blade))
    )
    return _of_an_inverse(sample, value / weight, np.logaddexp2(allowed, _underflow(by_x, x, sample.dtype)))


def apply(sample: Sample) -> Truth:
    versor, x = sample.arguments
    halves = {k: (x.grade(k) * ~versor).ldexp(1) for k in x.grades}
    by_versor = [
        sum(((blade * half).grade(k) for k, half in halves.items()), x.grade())
        for blade in x.algebra.basis(*versor.grades)
    ]
    by_x = [versor >> blade for blade in x.algebra.basis(*x.grades)]
    exact = versor >> x
    allowed = allowance(exact, sample.eps, (by_versor, Perturbation.of(versor)), (by_x, Perturbation.of(x)))
    lost = _underflow(by_versor, versor, sample.dtype) + np.log2(len(x.coeffs))
    return judge(sample.dtype, [exact], [np.logaddexp2(allowed, lost)])


def inverse(sample: Sample) -> Truth:
    (x,) = sample.arguments
    residuals = partial(inverse_residuals, x, sample.eps)
    try:
        exact = ref.inverse(x)
    except ref.NoRealValue:
        return Truth(Determinacy.NO_ANSWER, residuals=residuals)
    with mp.workprec(SMOOTH_BITS):
        columns = ref.jacobian(ref.inverse, x)
    return judge(
        sample.dtype, [exact], [allowance(exact, sample.eps, (columns, Perturbation.of(x)))], residuals
    )


def inverse_residuals(x: ref.Multivector, eps: float, got: ref.Multivector) -> dict[str, Check]:
    return {"x * inverse": product_check(x, got, 1, eps)}


def exp(sample: Sample) -> Truth:
    (x,) = sample.arguments
    exact = ref.exp(x)
    with mp.workprec(mp.prec // 2 if x.grades == (2,) else SMOOTH_BITS):
        columns = ref.jacobian(ref.exp, x)
    return judge(sample.dtype, [exact], [allowance(exact, sample.eps, (columns, Perturbation.of(x)))])

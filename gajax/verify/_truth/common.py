"""Allowances and residuals that several operations share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from mpmath import mp

import gajax_reference as ref

from .._inputs.samples import Sample
from .._score import Perturbation, allowance, norms, size
from .cases import Check, Determinacy, Residuals, Truth, judge, no_answer

# The step of a difference quotient is this many bits down: below float64's eps, so it stays inside any
# neighbourhood in which a digit is determined.
_QUOTIENT_BITS = 64
# A function without a singularity needs no more for its allowance, which then has four digits.
SMOOTH_BITS = 8


def product_allowance(
    kind: str, x: ref.Multivector, y: ref.Multivector, exact: ref.Multivector, eps: float
) -> np.ndarray:
    by_x, by_y = ref.product_jacobians(kind, x, y)
    return allowance(exact, eps, (by_x, Perturbation.of(x)), (by_y, Perturbation.of(y)))


def product_check(
    x: ref.Multivector, y: ref.Multivector, target: Any, eps: float, kind: str = "geometric"
) -> Check:
    """That a product equals the target, to within what rounding its factors costs."""
    target = x.grade() + target
    return Check(x.product(kind, y) - target, product_allowance(kind, x, y, target, eps))


def square_allowance(root: ref.Multivector, square: ref.Multivector, eps: float) -> np.ndarray:
    columns = [a + b for a, b in zip(*ref.product_jacobians("geometric", root, root), strict=True)]
    return allowance(square, eps, (columns, Perturbation.of(root)))


def sqrt_residuals(x: ref.Multivector, eps: float, got: ref.Multivector) -> dict[str, Check]:
    """For an input whose exact root is unknown: the allowance is that of squaring at the result."""
    return {"sqrt²": Check(got * got - x, square_allowance(got, x, eps))}


def log_residuals(
    exp: Callable[[ref.Multivector], ref.Multivector],
    grades: tuple[int, ...],
    x: ref.Multivector,
    eps: float,
    got: ref.Multivector,
) -> dict[str, Check]:
    """For an input whose exact logarithm is unknown: the allowance is that of exp at the result."""
    logarithm = got.grade(*grades)
    value = guarded_exp(logarithm, x.grade()) if got == logarithm else None
    if value is None:
        return {"exp(log)": failed(x)}
    with mp.workprec(SMOOTH_BITS):
        columns = ref.jacobian(exp, logarithm)
    return {"exp(log)": Check(value - x, allowance(x, eps, (columns, Perturbation.of(logarithm))))}


def only_grades(x: ref.Multivector, grades: Sequence[int], eps: float) -> Check:
    return Check(x - x.grade(*grades), eps + norms(x))


def guarded_exp(got: ref.Multivector, logarithm: ref.Multivector) -> ref.Multivector | None:
    """exp(got), or None if it is so far from any dtype's range that subtracting from it would never end."""
    if size(got) > max(size(logarithm), 0) + 64:
        return None
    value = ref.exp(got)
    return value if abs(size(value)) < 2**13 else None


def failed(like: ref.Multivector) -> Check:
    return Check(like.algebra.scalar(1), np.full_like(norms(like), -np.inf))


def from_function(
    function: Callable[[ref.Multivector], Any],
    sample: Sample,
    residuals: Residuals | None,
    *,
    crosses_cut: bool = False,
) -> Truth:
    """The truth of a function of the first argument that returns a tuple, by difference quotients."""
    x = sample.arguments[0]
    try:
        exact = function(x)
    except ref.NoRealValue:
        return no_answer(residuals, crosses_cut=crosses_cut)
    try:
        with mp.workprec(_QUOTIENT_BITS):
            columns = ref.jacobian(function, x)
    except ref.NoRealValue:
        # The input is on the edge of the domain.
        return Truth(Determinacy.RESIDUAL_ONLY, exact, residuals=residuals)
    perturbation = Perturbation.of(x)
    allowances = [
        allowance(value, sample.eps, ([c[i] for c in columns], perturbation)) for i, value in enumerate(exact)
    ]
    return judge(sample.dtype, exact, allowances, residuals, crosses_cut=crosses_cut)

"""The functions of a Study number."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from mpmath import mp

import gajax_reference as ref

from .._inputs.exact_rotor import Invariants, invariant_reach
from .._inputs.samples import Sample
from .._score import Perturbation, allowance
from .cases import Check, Determinacy, Residuals, Truth
from .common import failed, from_function, log_residuals, product_allowance, product_check, sqrt_residuals
from .polar import norm_residuals


def _invariants(sample: Sample) -> Invariants:
    x = sample.arguments[0]
    return invariant_reach(x, x.algebra.basis(*x.grades), Perturbation.of(x), sample.eps)


def _branched(
    function: Callable[[ref.Multivector], ref.Multivector],
    sample: Sample,
    residuals: Residuals,
    *,
    principal: bool = True,
) -> Truth:
    reach = _invariants(sample)
    crosses_cut = reach.near_negative_axis or reach.near_singular
    x = sample.arguments[0]
    if principal and reach.near_negative_axis and x == x.grade(0):
        # No principal value, but any blade with a negative square gives a valid one.
        return Truth(Determinacy.RESIDUAL_ONLY, residuals=residuals)
    if not principal:
        # The second branch is real only for q > 0.
        crosses_cut = crosses_cut or abs(reach.q) < reach.q_change or x == x.grade(0)
    return from_function(lambda x: (function(x),), sample, residuals, crosses_cut=crosses_cut)


def conjugate(sample: Sample) -> Truth:
    return from_function(lambda x: (ref.study.conjugate(x),), sample, None)


def exp(sample: Sample) -> Truth:
    return from_function(lambda x: (ref.study.exp(x),), sample, None)


def norm(sample: Sample) -> Truth:
    (x,) = sample.arguments
    other = ref.study.conjugate(x)
    allowed = product_allowance("scalar", x, other, x * other, sample.eps)
    residuals = partial(norm_residuals, x * other, allowed, sample.eps)
    near_singular = _invariants(sample).near_singular
    return from_function(
        lambda y: (y.algebra.scalar(ref.study.norm(y)),), sample, residuals, crosses_cut=near_singular
    )


def sqrt(branch: int, sample: Sample) -> Truth:
    residuals = partial(sqrt_residuals, sample.arguments[0], sample.eps)
    return _branched(partial(ref.study.sqrt, branch=branch), sample, residuals, principal=branch > 0)


def inverse_sqrt(branch: int, sample: Sample) -> Truth:
    residuals = partial(_inverse_sqrt_residuals, sample.arguments[0], sample.eps)
    return _branched(partial(ref.study.inverse_sqrt, branch=branch), sample, residuals, principal=branch > 0)


def _inverse_sqrt_residuals(x: ref.Multivector, eps: float, got: ref.Multivector) -> dict[str, Check]:
    one = x.algebra.scalar(1)
    by_got = [(blade * got + got * blade) * x for blade in x.algebra.basis(*got.grades)]
    by_x = ref.product_jacobians("geometric", got * got, x)[1]
    allowed = allowance(one, eps, (by_got, Perturbation.of(got)), (by_x, Perturbation.of(x)))
    return {"got² * x": Check(got * got * x - one, allowed)}


def log(sample: Sample) -> Truth:
    (x,) = sample.arguments
    return _branched(ref.study.log, sample, partial(log_residuals, ref.study.exp, x.grades, x, sample.eps))


def power(sample: Sample) -> Truth:
    x, t = sample.arguments
    truth = _branched(
        lambda y: ref.study.power(y, t["e"]), sample, partial(_power_residuals, x, t, sample.eps)
    )
    if truth.determinacy in (Determinacy.RESIDUAL_ONLY, Determinacy.NO_ANSWER):
        return truth
    by_t = allowance(x.grade(), sample.eps, ([ref.study.log(x) * truth.exact[0]], Perturbation.of(t)))
    return replace(truth, allowances=[np.logaddexp2(truth.allowances[0], by_t)], residuals=None)


def _power_residuals(
    x: ref.Multivector, t: ref.Multivector, eps: float, got: ref.Multivector
) -> dict[str, Check]:
    """No equation defines a power; but the determinant of x^t is that of x to the power t."""
    conjugate = ref.study.conjugate(x)
    determinant = (x * conjugate)["e"]
    slack = mp.power(2, float(product_allowance("scalar", x, conjugate, x * conjugate, eps)[0]))
    # Every value that rounding x can give is an answer, 0 and infinity among them if x can be singular.
    at_zero = mp.inf if t["e"] < 0 else mp.zero
    ends = [
        mp.power(end, t["e"]) if end > 0 else at_zero for end in (determinant - slack, determinant + slack)
    ]
    other = got.grade(0) * 2 - got
    target = min(max((got * other)["e"], min(ends)), max(ends))
    if not mp.isfinite(target):
        return {"determinant": failed(x)}
    growth = np.log2(1 + abs(float(mp.log(target)))) if target else 0
    return {"determinant": product_check(got, other, target, eps + growth)}

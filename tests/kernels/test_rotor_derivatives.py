"""Derivatives where formulas switch or degenerate, and that no unselected branch makes a NaN."""

import math
from functools import cache

import jax
import numpy as np
import pytest

import gajax as ga
from tests.kernels.algebra_checks import element

QUARTER = math.pi / 2
# The maps switch formulas at a half angle of 1, √3 and 2π/3, and at a rapidity of acosh 3.
POINTS = {
    (3,): [{}, {"e12": 1.0}, {"e12": QUARTER}, {"e13": 2 * math.pi / 3}, {"e23": 3.0}],
    (1, 1): [{}, {"e12": 1.0}, {"e12": math.acosh(3)}],
    (3, 0, 1): [
        {},
        {"e01": 5.0},
        {"e12": math.sqrt(3), "e03": 1.0},
        {"e12": QUARTER, "e01": 1.0},
        {"e12": 2 * math.pi / 3, "e03": 1.0, "e02": 2.0},
    ],
    (3, 1): [
        {},
        {"e13": 2.0, "e14": 2.0},
        {"e12": QUARTER},
        {"e12": 2 * math.pi / 3, "e34": 0.5},
        {"e34": math.acosh(3)},
        {"e12": math.sqrt(3)},
    ],
    (4,): [
        {},
        {"e12": 1.2, "e34": 1.2},
        {"e12": 0.5, "e34": -0.5},
        {"e12": QUARTER},
        {"e12": 2.5, "e34": 0.3},
    ],
    (4, 1): [
        {},
        {"e14": 3.0, "e15": 3.0},
        {"e12": 0.7, "e34": 0.7},
        {"e12": 1.4, "e34": 1.4},
        {"e12": QUARTER},
        {"e12": 2.5},
        {"e12": 2.55, "e34": 0.5},
        {"e12": 2.5, "e34": 1.0, "e35": 1.0},
    ],
}


@cache
def points(signature):
    algebra = ga.Algebra(*signature)
    return np.stack(
        [algebra.bivector(element(algebra, **({"e12": 0.0} | p))).coeffs for p in POINTS[signature]]
    )


def two_derivatives(function, at):
    """Along one direction per point: the first and second by forward mode, and the first by reverse mode."""
    direction, weights = np.random.default_rng(2).normal(size=(2, *at.shape))

    def along(c):
        return jax.jvp(function, (c,), (direction,))[1]

    with jax.debug_nans():
        first, second = jax.jit(lambda c: jax.jvp(along, (c,), (direction,)))(at)
        pulled = jax.jit(jax.grad(lambda c: (function(c)[..., : at.shape[-1]] * weights).sum()))(at)
    np.testing.assert_allclose(
        (pulled * direction).sum(-1), (first[..., : at.shape[-1]] * weights).sum(-1), atol=1e-10
    )
    return direction, first, second


@pytest.mark.parametrize("signature", POINTS, ids=str)
def test_the_derivatives_of_exp_are_those_of_its_series(signature):
    algebra, at = ga.Algebra(*signature), points(signature)
    direction, first, second = two_derivatives(lambda c: ga.exp(algebra.bivector(c)).coeffs, at)
    # The Taylor coefficients in t of each term of exp(B + t·D), up to the second.
    B, D, one = algebra.bivector(at), algebra.bivector(direction), algebra.identity(at.shape[:1])
    term = total = (one, 0 * one, 0 * one)
    for k in range(1, 40):
        term = (term[0] * B / k, (term[1] * B + term[0] * D) / k, (term[2] * B + term[1] * D) / k)
        total = tuple(a + b for a, b in zip(total, term, strict=True))
    np.testing.assert_allclose(first, total[1].coeffs, atol=1e-12)
    np.testing.assert_allclose(second, 2 * total[2].coeffs, atol=1e-11)


def long(signature):
    return pytest.param(signature, marks=pytest.mark.long)


@pytest.mark.parametrize("signature", [long(s) if s == (4, 1) else s for s in POINTS], ids=str)
def test_log_undoes_exp_to_second_order(signature):
    algebra = ga.Algebra(*signature)
    direction, first, second = two_derivatives(
        lambda c: ga.log(ga.exp(algebra.bivector(c))).coeffs, points(signature)
    )
    np.testing.assert_allclose(first, direction, atol=1e-11)
    np.testing.assert_allclose(second, 0, atol=1e-9)


@pytest.mark.parametrize("signature", [(3,), (3, 0, 1), long((3, 1)), long((4,))], ids=str)
@pytest.mark.parametrize("root", [ga.sqrt, lambda R: R**0.5], ids=["sqrt", "power"])
def test_a_root_halves_the_exponent_to_second_order(signature, root):
    algebra = ga.Algebra(*signature)

    def difference(c):
        return (root(ga.exp(algebra.bivector(c))) - ga.exp(algebra.bivector(c / 2))).coeffs

    _, first, second = two_derivatives(difference, points(signature))
    np.testing.assert_allclose(first, 0, atol=1e-11)
    np.testing.assert_allclose(second, 0, atol=1e-9)


def test_the_parts_of_a_split_move_as_difference_quotients_say():
    algebra, step = ga.Algebra(3, 0, 1), 1e-6
    at, direction = np.random.default_rng(0).normal(size=(2, 6))

    def first(c):
        return ga.split(algebra.bivector(c))[0].coeffs

    quotient = (first(at + step * direction) - first(at - step * direction)) / (2 * step)
    np.testing.assert_allclose(jax.jvp(first, (at,), (direction,))[1], quotient, atol=1e-8)


@pytest.mark.parametrize("signature", [*POINTS, (2, 2), (2, 0, 2), (3, 1, 1)], ids=str)
def test_no_step_makes_a_nan_without_jit(signature):
    algebra = ga.Algebra(*signature)
    count = math.comb(algebra.n, 2)
    at = np.concatenate(
        [points(signature) if signature in POINTS else np.zeros((1, count)), np.eye(count) * 0.5]
    )
    # With one batch size, all signatures share their compiled steps.
    B, moderate = (
        algebra.bivector(np.resize(np.concatenate(rows), (64, count)).astype("float32"))
        for rows in ([at, at * 1e-25, at * 25], [at])
    )
    R = ga.exp(B)
    with jax.debug_nans(), jax.disable_jit():
        results = [ga.exp(B), ga.log(R), ga.sqrt(R), ga.power(R, 0.3), *ga.split(moderate)]
    assert all(np.isfinite(x.coeffs).all() for x in results)


def test_an_element_without_a_logarithm_spares_a_shared_gradient():
    algebra = ga.Algebra(1, 1)
    rotors = algebra.even([[1.25, 0.75], [-1.25, 0.75]])

    def loss(rapidity):
        logarithm = ga.log(rotors * ga.exp(algebra.blades.e12 * rapidity)).e12
        return jax.numpy.nansum(logarithm)

    assert jax.grad(loss)(0.1) == pytest.approx(1, abs=1e-14)

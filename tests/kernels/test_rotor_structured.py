"""Rotors with ties and zeros on the cut, scales that rounding hides, and elements that are no rotors.

Most kernels run here step by step, since compiling them in five dimensions takes seconds each.
"""

import math
from functools import cache

import jax
import numpy as np
import pytest

import gajax as ga
import gajax_reference as ref
from tests.kernels.algebra_checks import FINE, NO_REAL_VALUE, NOT_UNIQUE, assert_close, element

QUARTER = math.pi / 4
PGA, STA = ga.Algebra(3, 0, 1), ga.Algebra(1, 3)
both_dtypes = pytest.mark.parametrize("dtype", ["float32", "float64"])


class Even:
    """The even subalgebra on rows of long doubles, with the reference's products."""

    def __init__(self, signature):
        basis = ref.Algebra(*signature).basis(0, 2, 4)
        self.size, self.planes = len(basis), math.comb(sum(signature), 2)
        table = np.array([[(a * b).grade(0, 2, 4).coeffs for b in basis] for a in basis], float)
        self.left = abs(table).argmax(0)
        self.signs = table.sum(0)

    def times(self, x, y):
        return sum(x[:, self.left[j]] * self.signs[j] * y[:, j, None] for j in range(self.size))

    def exp(self, planes):
        step = np.zeros((len(planes), self.size), np.longdouble)
        step[:, 1 : 1 + self.planes] = planes / np.longdouble(64)
        total = one = np.eye(self.size)[[0]]
        for k in range(12, 0, -1):
            total = one + self.times(total, step) / k
        for _ in range(6):
            total = self.times(total, total)
        return total


# Each once fell between two regimes: the cosines cos(θ1 ± θ2) are 0 and -1.
BETWEEN_REGIMES = {
    (4, 1): [-QUARTER, 0, 0, 0, 0, 0, 0, 3 * QUARTER, 0, 0],
    (5,): [
        *(0.7853981256484985, 0, 4.339456438628986e-08, 1.570796251296997, 1.5707963705062866),
        *(-9.175493254076628e-09, 1.6821310566683678e-08, 1.8975930160536336e-08),
        *(-0.7853981852531433, -9.169841774792076e-09),
    ],
    (4, 0, 1): QUARTER * np.array([-1, 1, -2, 1, -2, 1, 0, 0, -1, 2]),
    (2, 2, 1): QUARTER * np.array([-1, 1, -2, 1, -1, 0, 0, 0, 0, 3]),
}


@cache
def lattice(signature):
    """The named bivector, its neighbours, and small multiples of π/4 on a few rotation planes or shifts."""
    rng, even, algebra = np.random.default_rng(0), Even(signature), ga.Algebra(*signature)
    named = np.array(BETWEEN_REGIMES[signature])
    neighbours = named + rng.normal(size=(200, 10)) * np.logspace(-18, -5, 200)[:, None]
    metric = algebra.metric
    no_boost = [metric[i] * metric[j] >= 0 for i in range(5) for j in range(i + 1, 5)]
    multiples = rng.integers(-3, 4, (599, 10)) * (rng.random((599, 10)) < 0.35) * no_boost
    rotors = even.exp(np.concatenate([named[None], neighbours, multiples * QUARTER]))
    # What is 0 at a multiple of π is stored as 0.
    return even, np.where(abs(rotors) < 1e-14, 0, rotors)


@both_dtypes
@pytest.mark.parametrize("signature", BETWEEN_REGIMES, ids=str)
def test_lattice_rotors_have_a_logarithm_and_a_unit_root(signature, dtype):
    even, rotors = lattice(signature)
    R = ga.Algebra(*signature).even(rotors.astype(dtype))
    with jax.disable_jit():
        logarithm, root = (np.asarray(f(R).coeffs, np.longdouble) for f in (ga.log, ga.sqrt))
    tolerance = 32 * np.finfo(dtype).eps * np.maximum(abs(logarithm).max(1, keepdims=True), 1) + 2e-14
    reverse = np.where((np.arange(16) > 0) & (np.arange(16) < 11), -root, root)
    assert abs(logarithm[0]).max() < 10
    assert (abs(even.exp(logarithm) - rotors) <= tolerance).all()
    assert (abs(even.times(root, root) - rotors) <= tolerance).all()
    assert (abs(even.times(root, reverse) - np.eye(16)[0]) <= tolerance).all()


def test_a_scale_just_below_one_does_not_turn_a_translation_into_a_far_rotation():
    even, algebra = Even((4, 1)), ga.Algebra(4, 1)
    B = np.array([0, 1, 0, 1, 0, math.pi - 5e-5, 0, 0, 0, 0])
    scales = 1 - np.linspace(0, 2e-6, 800)[:, None]
    with jax.disable_jit():
        logarithm = ga.log(algebra.even((even.exp(B[None]) * scales).astype("float32"))).coeffs
    np.testing.assert_allclose(logarithm, np.tile(B, (800, 1)), atol=1e-2)


def boosts(dtype, scale, drift=0.0):
    rapidity = np.linspace(0.5, 30, 119)
    R = element(STA, dtype, e=scale * np.cosh(rapidity), e12=scale * np.sinh(rapidity) * (1 + drift))
    return rapidity, STA.even(R)


@both_dtypes
@pytest.mark.parametrize("scale", [0.1, 0.7, 3, 10, 1e4])
def test_a_scaled_boost_is_read_rightly_or_marked(dtype, scale):
    rapidity, R = boosts(dtype, scale)
    fine = np.asarray(ga.domain(ga.log, R) == FINE)
    noise = np.finfo(dtype).eps * np.cosh(2 * rapidity)
    assert fine[noise < 1e-3].all()
    assert (abs(ga.log(R).e12 - rapidity) <= np.minimum(8 * noise, 0.15))[fine].all()


@both_dtypes
@pytest.mark.parametrize("ulps", [-4, 0, 4])
def test_a_rounded_unit_boost_keeps_its_rapidity(dtype, ulps):
    rapidity, R = boosts(dtype, 1, ulps * float(np.finfo(dtype).eps))
    np.testing.assert_allclose(ga.log(R).e12, rapidity, rtol=8 * np.finfo(dtype).eps)


@both_dtypes
def test_a_boost_that_drift_takes_past_the_light_cone_keeps_its_rapidity(dtype):
    rapidity, R = boosts(dtype, 1, 1e-3)
    past = rapidity > 4
    np.testing.assert_allclose(ga.log(R).e12[past], rapidity[past], rtol=2e-3)
    assert (ga.domain(ga.log, R)[past] == NOT_UNIQUE).all()
    other_component = STA.even(element(STA, dtype, e=np.sinh(rapidity), e12=np.cosh(rapidity)))
    assert (ga.domain(ga.log, other_component)[rapidity < 4] == NO_REAL_VALUE).all()


@both_dtypes
def test_every_even_element_of_pga_has_its_true_root_and_power(dtype):
    X = PGA.even(
        element(PGA, dtype, e=[1, 2, -2, 0.3], e12=[1, 0, 0, -1], e03=[1, 0, 0, 5], e0123=[0, 3, 3, 1])
    )
    assert_close(X**2.0, X * X, ulps=8)
    assert_close(ga.sqrt(X) * ga.sqrt(X), X)
    assert (ga.domain(ga.log, X) == ga.Domain.NOT_A_ROTOR).all()
    assert np.isnan(ga.log(X).coeffs).all()


@both_dtypes
@pytest.mark.parametrize("signature", [(4,), (1, 3)], ids=str)
def test_a_non_rotor_is_marked_unless_it_is_a_study_number(signature, dtype):
    algebra = ga.Algebra(*signature)
    rows = np.zeros((3, 2 ** (algebra.n - 1)), dtype)
    rows[:, 0], rows[:, 1 + math.comb(algebra.n, 2)], rows[1:, 2] = 2, 1.5, [0.5, np.inf]
    X = algebra.even(rows)
    with jax.disable_jit():
        codes, cube = ga.domain(ga.sqrt, X), ga.power(X, 3.0)
        assert_close(cube[0], (X * X * X)[0], ulps=8)
    assert codes.tolist() == [FINE, ga.Domain.NOT_A_ROTOR, ga.Domain.NOT_FINITE]
    assert np.isnan(cube.coeffs[1]).all()


@both_dtypes
@pytest.mark.parametrize("drift", [1e-4, 1e-2])
def test_drift_costs_its_own_size_whatever_the_translation(dtype, drift):
    rng = np.random.default_rng(1)
    length = np.logspace(-9, 6, 1000)[:, None]
    B = rng.uniform(-0.8, 0.8, (1000, 6)) * np.where(np.arange(6) < 3, length, rng.random((1000, 1)) ** 9)
    size = np.where([0, 1, 1, 1, 0, 0, 0, 1], np.maximum(length, 1), 1)
    motors = Even((3, 0, 1)).exp(B) + rng.uniform(-drift, drift, (1000, 8)) * size * [1, *[0.5] * 7]
    logarithm = ga.log(PGA.even(motors.astype(dtype))).coeffs
    assert (abs(logarithm - B) <= 8 * drift * size[:, 1:7]).all()


@both_dtypes
def test_a_root_near_minus_one_keeps_a_small_translation_beside_a_large_one(dtype):
    even = Even((2, 0, 2))
    B = np.array([[math.pi - 1e-9, 1, 0, 0, 2, 40]])
    with jax.disable_jit():
        root = ga.sqrt(ga.Algebra(2, 0, 2).even(even.exp(B).astype(dtype)))
    np.testing.assert_allclose(root.coeffs, even.exp(B / 2).astype(float), rtol=1e-5, atol=1e-5)


@both_dtypes
def test_a_small_power_of_two_rotations_keeps_its_quadvector(dtype):
    even, rotors = lattice((4, 1))
    R, t = ga.Algebra(4, 1).even(rotors.astype(dtype)), 2.0**-13
    with jax.disable_jit():
        logarithm, power = (np.asarray(x.coeffs, np.longdouble) for x in (ga.log(R), ga.power(R, t)))
    error = abs(power - even.exp(logarithm * t))[:, 1:]
    assert error.max() <= 32 * np.finfo(dtype).eps * t


def test_the_centre_of_a_nearly_full_turn_follows_its_translation():
    R = PGA.even(element(PGA, "float32", e=-1, e12=1e-7))
    tangent = PGA.even(element(PGA, "float32", e01=1))
    assert jax.jvp(ga.log, (R,), (tangent,))[1].e01 == pytest.approx(math.pi * 1e7)


def test_a_rotor_without_factors_gets_none():
    R = ga.Algebra(2, 2).even([0.0, -3, -2, 2, 1, 2, 2, 1])
    with jax.disable_jit():
        assert ga.domain(ga.factor, R) == NO_REAL_VALUE


def test_a_boosted_trireflection_without_a_vector_part_is_factored():
    algebra = ga.Algebra(2, 2)
    V = element(algebra, e123=1.0, e124=-1.0, e134=-0.8, e234=0.6)
    with jax.disable_jit():
        mirror, R = ga.factor(V)
        assert_close(mirror * R, V, ulps=16)
        assert_close(R * ~R, algebra.identity(), ulps=16)

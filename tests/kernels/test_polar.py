import jax
import numpy as np
import pytest

import gajax as ga
from tests.kernels.algebra_checks import (
    FINE,
    NO_REAL_VALUE,
    SINGULAR,
    assert_close,
    assert_second_derivative,
    element,
    worst_score,
)

PGA, STA, FOUR = ga.Algebra(3, 0, 1), ga.Algebra(3, 1), ga.Algebra(4)


@pytest.mark.parametrize(
    ("signature", "dtype"),
    [((3, 0, 1), "float32"), ((4, 0, 0), "float64"), ((4, 1, 0), "float32"), ((2, 1, 1), "float32")],
)
def test_scores(signature, dtype):
    assert worst_score("polar", signature, dtype) <= 3


@pytest.mark.parametrize("algebra", [FOUR, ga.Algebra(5)])
def test_a_half_far_below_the_rounding_of_the_other_is_still_normalized(algebra):
    rotor = ga.normalize(algebra.even(element(algebra, "float32", e=0.3, e1234=0.3, e12=1e-20)))
    assert_close(rotor, element(algebra, "float32", e=0.5, e1234=0.5, e12=0.5, e34=0.5))


def test_a_study_number_leaves_no_translation():
    rotor = ga.normalize(element(PGA, "float32", e=1e-3, e0123=0.7))
    assert_close(rotor, PGA.scalar(np.float32(1)), ulps=1)


def test_a_multiple_of_the_pseudoscalar_leaves_no_scalar():
    scalars = np.linspace(0.6, 0.999, 20)
    rotor = ga.normalize(element(FOUR, "float32", e=scalars, e12=0, e1234=-1))
    assert not rotor.dense()[:, 0].any()


def test_a_trace_of_a_scalar_beside_the_pseudoscalar_gives_a_positive_norm():
    algebra = ga.Algebra(3, 1, 1)
    x = algebra.even(element(algebra, e=1e-3, e1234=1))
    assert_close(ga.normalize(x), algebra.scalar(np.float64(1)))


def test_a_derivative_that_vanishes_beside_null_vectors_is_exactly_zero():
    algebra = ga.Algebra(0, 1, 3)
    point = np.random.default_rng(0).normal(size=8)
    change = algebra.even(element(algebra, e12=1))
    _, moved = jax.jvp(ga.normalize, (algebra.even(point),), (change,))
    assert moved.e12 != 0
    assert moved.e23 == moved.e24 == 0


def test_statuses():
    algebra = ga.Algebra(2, 2)
    # X ~X has the eigenvalues (1, 1), (-1, -1), (4, 0) and (1, -3).
    x = element(algebra, e=[1, 0, 1, 1], e13=[0, 1, 0, 1], e24=[0, 0, 0, 1], e1234=[0, 0, 1, 0])
    assert ga.domain(ga.normalize, x).tolist() == [FINE, FINE, SINGULAR, NO_REAL_VALUE]


def test_large_boosts_are_left_alone_and_scales_above_the_noise_are_removed():
    rapidity, scale = np.array([9, 12, 80, 3]), np.array([1, 1, 1, 5])
    boost, scaled = (
        element(STA, "float32", e=k * np.cosh(rapidity), e14=k * np.sinh(rapidity)) for k in (1, scale)
    )
    with jax.debug_nans():
        got = ga.normalize(scaled)
    np.testing.assert_array_equal(got[:3].dense(), boost[:3].dense())
    assert_close(got[3], boost[3], ulps=200)


def test_a_rounded_versor_of_negative_norm_keeps_its_grades():
    rng = np.random.default_rng(0)
    vectors = [STA.vector(rng.normal(size=(50, 4)) * 0.2 + np.eye(4)[i]) for i in (0, 1, 3)]
    versor = STA.odd(np.asarray(ga.unit(vectors[0] * vectors[1] * vectors[2]).coeffs, "float32"))
    assert_close(ga.normalize(3 * versor), versor, ulps=8)


@pytest.mark.parametrize("algebra", [ga.Algebra(0, 3), PGA])
def test_an_odd_element_is_its_factor_times_a_versor(algebra):
    x = algebra.odd(np.random.default_rng(0).normal(size=2 ** (algebra.n - 1)))
    factor, versor = ga.polar(x)
    assert_close(factor * versor, x)
    assert_close(versor * ~versor, algebra.scalar(np.float64(1 if algebra.p else -1)))


@pytest.mark.parametrize("algebra", [STA, ga.Algebra(4, 1)])
def test_valid_input_makes_no_nan_without_jit(algebra):
    x = algebra.even(element(algebra, e=[1, 0, 1e-9, 1], e12=[0, 0, 0, 1e-30], e1234=[0, 1, 1, 1]))
    with jax.debug_nans(), jax.disable_jit():
        factor, rotor = ga.polar(x)
    assert_close(factor * rotor, x)


@pytest.mark.parametrize(("algebra", "point"), [(PGA, np.eye(8)[0]), (FOUR, [[1, 0.1, 0, 0, 0, 0, 0, 0.8]])])
def test_second_derivative(algebra, point):
    def both(c):
        factor, rotor = ga.polar(algebra.even(c))
        return (factor + 2 * rotor).coeffs

    assert_second_derivative(both, point)


def test_the_norm_has_no_needless_overflow_and_a_finite_gradient_at_zero():
    vectors = np.array([[3e30, 4e30, 0, 0], [3e-30, 0, 0, 5e-30], [0, 0, 0, 0]], "float32")
    np.testing.assert_allclose(ga.norm(STA.vector(vectors)), [5e30, 4e-30, 0], rtol=3e-7)
    gradient = jax.grad(lambda c: ga.norm(STA.vector(c)).sum())(vectors)
    np.testing.assert_allclose(gradient, [[0.6, 0.8, 0, 0], [-0.75, 0, 0, 1.25], [0, 0, 0, 0]], rtol=1e-6)
    assert ga.domain(ga.unit, STA.vector(vectors)).tolist() == [FINE, FINE, SINGULAR]


def test_a_tiny_scalar_beside_null_blades_keeps_the_quadvector_of_its_rotor():
    x = element(ga.Algebra(1, 0, 4), "float32", e=3e-12, e13=-4.8, e14=-0.4, e15=0.4, e25=-6e4, e34=-0.1)
    assert float(ga.normalize(x).e2345) == pytest.approx(6e3 / 9e-24, rel=1e-6)


@pytest.mark.long
def test_a_factor_whose_translations_fail_its_equation_is_not_called_fine():
    """A boost of rapidity 18.5 times an element within 0.4% of 1. In float64 nothing is lost."""
    coefficients = np.array(
        [
            [2745.504, -17.478003, 2.872576, -8.666063, -2.872576, -17.591574, 4512.6924, 17.591574],
            [2.4639475, 2745.504, 2.4639473, 12.717668, -17.478003, 12.717668, 8.666063, -4512.6924],
        ],
        np.float32,
    ).ravel()
    X = ga.Algebra(3, 1, 1).even(coefficients)
    assert ga.domain(ga.normalize, X) == ga.Domain.NOT_UNIQUE
    assert np.isfinite(ga.normalize(X).coeffs).all()
    assert ga.domain(ga.normalize, X.algebra.even(coefficients.astype(np.float64))) == FINE

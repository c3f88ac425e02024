import jax
import numpy as np
import pytest

import gajax as ga
from tests.kernels.algebra_checks import (
    FINE,
    SINGULAR,
    assert_close,
    assert_second_derivative,
    element,
    worst_score,
)

VGA, PGA, STA, CGA = ga.Algebra(3), ga.Algebra(3, 0, 1), ga.Algebra(3, 1), ga.Algebra(4, 1)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_known_values(dtype):
    negative = ga.Algebra(0, 1)
    assert_close(ga.inverse(element(negative, dtype, e1=2)), element(negative, dtype, e1=-0.5))
    assert_close(ga.inverse(element(VGA, dtype, e=1, e1=1, e2=1)), element(VGA, dtype, e=-1, e1=1, e2=1))
    divisor = element(VGA, dtype, e=1, e1=1)
    assert np.isnan(ga.inverse(divisor).coeffs).all()
    assert ga.domain(ga.inverse, divisor) == SINGULAR


@pytest.mark.parametrize(
    ("name", "signature", "dtype"),
    [
        ("inverse-even", (3, 0, 1), "float64"),
        ("inverse-odd", (3, 1, 0), "float32"),
        ("inverse-even", (4, 1, 0), "float32"),
        ("inverse", (4, 1, 0), "float32"),
        ("inverse-odd", (1, 0, 4), "float32"),
    ],
)
def test_scores(name, signature, dtype):
    assert worst_score(name, signature, dtype) <= 3


@pytest.mark.parametrize(
    ("build", "divisor"),
    [
        (STA.multivector, {"e": 5, "e1": 3, "e2": 4}),
        (VGA.multivector, {"e": 5, "e1": 3, "e2": 4}),
        (ga.Algebra(2, 2).even, {"e": 5, "e13": 3, "e23": 4}),
        (CGA.even, {"e": 5, "e15": 3, "e1234": 4}),
    ],
    ids=["elimination", "complex", "halves", "quaternionic"],
)
def test_exactly_singular_elements_and_only_those_are_flagged(build, divisor):
    algebra, rng = build.__self__, np.random.default_rng(0)
    count = 2**algebra.n if build == algebra.multivector else 2 ** (algebra.n - 1)
    singular = element(algebra, **divisor) * build(rng.integers(-99, 99, (200, count)) / 64)
    singular = np.array(build(singular).coeffs, "float32")
    beside = singular.copy()
    beside[:, 0] = np.nextafter(singular[:, 0] + (singular[:, 0] == 0) * np.float32(1e-9), np.float32(np.inf))
    status = ga.domain(ga.inverse, build(np.stack([singular, beside])))
    assert (status[0] == SINGULAR).all()
    assert (status[1] == FINE).all()


def test_a_null_vector_has_no_inverse_however_long():
    vectors = np.array([[0.1, 0, 0, 0.1], [3e6, 4e6, 0, 5e6], [1, 1e-12, 0, 1]], "float32")
    assert ga.domain(ga.inverse, STA.vector(vectors)).tolist() == [SINGULAR, SINGULAR, FINE]


def test_the_inverse_of_a_large_boost_is_its_reverse():
    boost = element(STA, "float32", e=np.cosh(12), e14=np.sinh(12))
    assert_close(ga.inverse(boost), ~boost, ulps=0)


def test_a_blade_keeps_its_grade():
    bivector = STA.bivector(np.array([1.0, 2, 3, -1, 0.5, 2]))
    assert ga.inverse(bivector).grades == (2,)
    assert_close(bivector * ga.inverse(bivector), STA.scalar(np.float64(1)))


def test_null_blocks_neither_overflow_nor_underflow():
    algebra = ga.Algebra(1, 0, 2)
    x = element(algebra, "float32", e=[1e15, 1e-15], e12=[1e35, 1e-36], e3=[1e35, 1e-36])
    np.testing.assert_allclose(ga.inverse(x).e123, [2e25, 2e-27], rtol=1e-6)


def test_a_singular_element_leaves_its_neighbours_gradient_alone():
    gradient = jax.grad(lambda c: ga.inverse(PGA.vector(c))[1].e1)(np.array([[1.0, 0, 0, 0], [0, 2, 0, 0]]))
    np.testing.assert_allclose(gradient, [[0, 0, 0, 0], [0, -0.25, 0, 0]])


@pytest.mark.parametrize(
    ("build", "point"),
    [(PGA.even, np.eye(8)[0]), (ga.Algebra(2, 1).multivector, [[1, 0.7, 0, 0, 0, 0, 0.1, 0]])],
)
def test_second_derivative(build, point):
    assert_second_derivative(lambda c: ga.inverse(build(c)).coeffs, point)


@pytest.mark.quick
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_projecting_onto_a_multiple_of_a_basis_blade_does_not_round(dtype):
    algebra = ga.Algebra(3)
    x = element(algebra, dtype, e=0.1, e1=0.7, e2=1 / 3, e3=1e-9)
    plane = algebra.bivector(element(algebra, dtype, e12=0.3))
    assert ga.project(x, plane).coeffs.tolist() == (x.coeffs * np.array([1, 1, 1, 0], dtype)).tolist()
    assert ga.reject(x, plane).coeffs.tolist() == (x.coeffs * np.array([0, 0, 0, 1], dtype)).tolist()


@pytest.mark.quick
def test_a_negative_power_of_a_null_element_is_nan():
    power = element(ga.Algebra(3, 0, 1), e0=2.0) ** -2
    assert power.coeffs.size
    assert np.isnan(power.coeffs).all()


def test_a_point_rejects_only_ideal_parts():
    algebra = ga.Algebra(3, 0, 1)
    x = element(algebra, "float32", e1=0.45, e3=0.95, e12=-1.17, e13=-1.4, e123=-0.89)
    rest = ga.reject(x, element(algebra, "float32", e012=0.97, e013=-1.35, e123=-1.33))
    assert not any(getattr(rest, name) for name in ("e1", "e2", "e3", "e12", "e13", "e23", "e123"))
    assert rest.e0


def test_the_inverse_square_of_a_nearly_nilpotent_element_does_not_cancel():
    x = element(ga.Algebra(3), "float32", e1=1.5708562, e12=1.5708307)
    square = float(x.e1) ** 2 - float(x.e12) ** 2
    assert float((x**-2).e) == pytest.approx(1 / square, rel=1e-6)


def test_a_block_that_cancels_holds_no_noise_that_could_overflow():
    x = ga.Algebra(1, 0, 2).multivector([6e-115, 2e-122, 1.4, 6e-9, 0, 0, 0, 0])
    np.testing.assert_allclose(ga.inverse(x).coeffs, ga.conjugate(x).coeffs / (6e-115**2 - 2e-122**2), 1e-14)


@pytest.mark.parametrize(
    ("signature", "grades"),
    [((3, 0, 1), (1, 2)), ((2, 1, 2), (2,)), ((4, 1, 0), (0, 1, 4, 5)), ((3, 2, 0), (0, 1, 4, 5))],
    ids=str,
)
def test_a_nearly_singular_element_that_is_its_own_conjugate_solves_its_equation(signature, grades):
    alg, random = ga.Algebra(*signature), np.random.default_rng(0)
    shape = 8192, sum(len(name) - 1 in grades for name in alg.blades)
    lattice = random.integers(-3, 4, shape) * (random.random(shape) < 4 / shape[1])
    x = alg.multivector((lattice * (1 + 2e-7 * random.normal(size=shape))).astype(np.float32), grades=grades)
    y = jax.jit(ga.inverse)(x)
    x_size, y_size, error = (np.linalg.norm(np.float64(z.coeffs), axis=1) for z in (x, y, x * y - 1))
    regular = ~np.isnan(y_size)
    assert (y_size > 1e5).sum() > 20
    assert (error <= 8 * np.finfo(np.float32).eps * x_size * y_size)[regular].all()


def test_a_regular_element_is_not_singular_because_the_primes_divide_its_determinant():
    x = ga.Algebra(3, 2).multivector(
        e4=2**-24 - 1, e13=3, e14=1 - 2**-24, e15=-2 - 2**-22, e24=-3, e34=2 + 2**-22
    )
    assert abs((x * ga.inverse(x) - 1).coeffs).max() < 1e-5


def test_a_half_of_rank_one_is_inverted_beside_a_regular_half():
    alg, random = ga.Algebra(3, 2), np.random.default_rng(0)
    x = alg.multivector(e23=-2.0, e45=-1.0, e125=-1.0, e134=1.0, e145=1.0)
    x += alg.multivector(np.zeros(20), grades=(2, 3))
    nearby = (np.asarray(x.coeffs) * (1 + 4e-7 * random.normal(size=(4096, 20)))).astype(np.float32)
    x = alg.multivector(nearby, grades=(2, 3))
    y = jax.jit(ga.inverse)(x)
    x_size, y_size, error = (np.linalg.norm(np.float64(z.coeffs), axis=1) for z in (x, y, x * y - 1))
    regular = ~np.isnan(y_size)
    assert regular.mean() > 0.5
    assert (error <= 8 * np.finfo(np.float32).eps * x_size * y_size)[regular].all()


def test_the_halves_add_no_blade_and_lose_no_small_one():
    alg = ga.Algebra(5)
    x = alg.multivector(e12=1.0, e34=2.0, e123=3.0, e13=4.0)
    assert jax.eval_shape(ga.inverse, x).blades == ("e12", "e13", "e24", "e34", "e123", "e234")
    small = alg.multivector(e1=1e-20, e2=2e-20, e2345=3e-20, e12345=4e-20)
    y = ga.inverse(small + 2)
    np.testing.assert_allclose((y - y.grade(0) + small / 4).coeffs, 0, atol=1e-34)


@pytest.mark.parametrize("function", [ga.inverse, ga.normalize])
def test_a_trace_beside_an_even_element_of_rank_one_makes_it_regular(function):
    alg, random = ga.Algebra(4, 1), np.random.default_rng(0)
    lattice = random.integers(-40, 41, (4096, 16)) * (random.random((4096, 16)) < 0.2) / 16
    singular = np.asarray(((1 + alg.blades.e1234) * alg.even(lattice.astype(np.float32))).coeffs, np.float32)
    singular = singular[singular.any(axis=1)]
    traces = random.normal(size=singular.shape) * 10 ** random.uniform(-24, -12, (len(singular), 1))
    x, compiled = alg.even(np.where(singular == 0, traces, singular).astype(np.float32)), jax.jit(function)
    assert np.isnan(compiled(alg.even(singular)).coeffs).all()
    x, y = (alg.even(np.float64(z.coeffs)) for z in (x, compiled(x)))
    sides = (x, y, x * y - 1 if function is ga.inverse else (x * ~y).grade(2))
    x_size, y_size, error = (np.linalg.norm(z.coeffs, axis=1) for z in sides)
    moved = (singular == 0).any(axis=1)
    assert (error <= 8 * np.finfo(np.float32).eps * x_size * y_size)[moved].all()


def test_a_small_block_that_overflows_is_not_taken_for_noise():
    alg = ga.Algebra(0, 1, 3)
    x = alg.multivector(
        e=2e-14, e1=2e-14, e2=-5.6e-4, e3=2.6e-4, e4=0.26, e13=-3.2e-5, e14=-0.26, e34=5.6e-4, e123=0.26
    )
    assert abs(ga.inverse(x).e234) > 1e39
    assert not np.isfinite(ga.inverse(jax.tree.map(np.float32, x)).e234)


def test_the_polar_factor_of_a_nearly_singular_even_element_has_length_one():
    alg = ga.Algebra(4, 1)
    x = alg.even(alg.multivector(e=2, e13=0.1875, e14=-2.125, e15=5.37e-31, e23=2.125, e24=0.1875, e1234=2))
    R = ga.normalize(jax.tree.map(np.float32, x))
    assert abs((R * ~R - 1).coeffs).max() < 1e-6

"""Inputs that broke other libraries, and what the maps mean on the cut and for scaled rotors."""

import math

import jax
import numpy as np
import pytest

import gajax as ga
from tests.kernels.algebra_checks import (
    FINE,
    NO_REAL_VALUE,
    NOT_UNIQUE,
    SINGULAR,
    assert_close,
    element,
    worst_score,
)

PGA, CGA = ga.Algebra(3, 0, 1), ga.Algebra(4, 1)
both_dtypes = pytest.mark.parametrize("dtype", ["float32", "float64"])


def rotor(signature, dtype="float64", **parts):
    algebra = ga.Algebra(*signature)
    return algebra.even(element(algebra, dtype, **parts))


@both_dtypes
def test_the_log_of_a_translation(dtype):
    assert ga.log(element(PGA, dtype, e=1, e01=5)) == element(PGA, dtype, e01=5)


@both_dtypes
def test_the_log_of_a_double_rotation(dtype):
    parts = {"e12": 0.36964381061438612, "e34": 0.23911761839433452, "e1234": 0.099045760541287623}
    R = rotor((4,), dtype, e=0.89239910083252279, **parts)
    assert_close(ga.log(R), element(R.algebra, dtype, e12=math.pi / 8, e34=math.pi / 12))


@both_dtypes
def test_the_log_of_a_scaled_boost(dtype):
    R = rotor((1, 1), dtype, e=2 * math.cosh(1.5), e12=2 * math.sinh(1.5))
    assert_close(ga.log(R), element(R.algebra, dtype, e12=1.5), ulps=8)


@both_dtypes
def test_the_log_is_the_principal_one(dtype):
    algebra = ga.Algebra(4)
    logarithm = ga.log(ga.exp(element(algebra, dtype, e12=2, e34=3)))
    assert_close(logarithm, element(algebra, dtype, e12=2 - math.pi, e34=3 - math.pi), ulps=8)


@both_dtypes
def test_exp_of_many_turns(dtype):
    angle = np.linspace(0, 100 * math.pi, 1001).astype(dtype)
    exact = angle.astype("float64")
    assert_close(
        ga.exp(element(ga.Algebra(3), dtype, e12=angle)), rotor((3,), e=np.cos(exact), e12=np.sin(exact)), 2
    )


@both_dtypes
@pytest.mark.parametrize("n", [4, 5])
def test_exp_of_an_isoclinic_bivector(n, dtype):
    side = 0.45464871341284085
    expected = rotor((n,), e=0.29192658172642881, e12=side, e34=side, e1234=0.70807341827357119)
    assert_close(ga.exp(element(ga.Algebra(n), dtype, e12=1, e34=1)), expected)


@both_dtypes
def test_a_complex_split(dtype):
    B = element(ga.Algebra(2, 2), dtype, e12=0.5, e14=0.5, e23=-0.5, e34=-0.5)
    sin, sinh, cos, cosh = (f(1) / 2 for f in (math.sin, math.sinh, math.cos, math.cosh))
    assert_close(
        ga.exp(B), rotor((2, 2), e=cosh + cos, e12=sin, e34=-sin, e14=sinh, e23=-sinh, e1234=cos - cosh)
    )
    squares = [complex((a * a - b * b).e, 2 * (a * b).e) for a, b in ga.complex_split(B)]
    np.testing.assert_allclose(squares, [-0.5j, 0.5j], atol=1e-6)
    assert ga.domain(ga.split, B) == NO_REAL_VALUE
    assert ga.domain(ga.complex_split, B) == FINE
    assert np.isnan(ga.split(B)[0].coeffs).all()


@both_dtypes
def test_a_bivector_of_negative_vectors_is_a_rotation(dtype):
    R = ga.exp(element(ga.Algebra(0, 3), dtype, e12=0.6, e23=0.8))
    assert_close(R, rotor((0, 3), e=math.cos(1), e12=0.6 * math.sin(1), e23=0.8 * math.sin(1)))


@both_dtypes
def test_the_shortest_root_of_minus_a_translator(dtype):
    root = ga.sqrt(element(PGA, dtype, e=-1, e01=-0.3, e02=-0.4), shortest=True)
    assert_close(root, element(PGA, e=1, e01=0.15, e02=0.2), ulps=1)


def test_the_root_of_two_rotations_on_the_axes_near_the_cut():
    B = element(CGA, e12=2.55, e34=0.5)
    assert_close(ga.sqrt(ga.exp(B)), ga.exp(B / 2), ulps=32)


@pytest.mark.parametrize("signature", [(4,), (3, 1), (3, 0, 1)], ids=str)
def test_a_study_number_stored_as_an_even_element_has_its_root(signature):
    x = ga.Algebra(*signature).even([2, 0, 0, 0, 0, 0, 0, 1.5])
    assert_close(ga.sqrt(x) * ga.sqrt(x), x)


def test_a_long_conformal_translation_is_exact():
    t = np.float32([1234567.8, -7654.321, 0.1])
    B = element(CGA, "float32", **{f"e{i}{j}": t[i - 1] for i in (1, 2, 3) for j in (4, 5)})
    assert ga.exp(B) == 1 + B
    assert_close(ga.log(1 + B), B)


ON_THE_CUT = [
    ((2,), {"e": -1}),
    ((0, 3), {"e": -1}),
    ((2, 0, 1), {"e": -1}),
    ((1, 2), {"e": -1}),
    ((3, 0, 1), {"e": -1}),
    ((3, 0, 1), {"e": -1, "e01": -0.3, "e02": -0.4}),
    ((3, 1), {"e": -1}),
    ((3, 1), {"e": -1.25, "e14": 0.75}),
    ((4,), {"e1234": 1}),
    ((4,), {"e1234": -1}),
    ((2, 2), {"e": -1}),
    ((2, 2), {"e1234": -1}),
    ((4, 1), {"e": -1}),
    ((4, 1), {"e": -1, "e14": 2, "e15": 2}),
    ((4, 1), {"e": -1.25, "e45": 0.75}),
    ((4, 1), {"e1234": 1}),
    pytest.param((3, 2), {"e": -1}, marks=pytest.mark.long),
    pytest.param((3, 2), {"e": -1.25, "e14": 0.75}, marks=pytest.mark.long),
]


@pytest.mark.parametrize(("signature", "parts"), ON_THE_CUT, ids=str)
def test_on_the_cut_there_is_one_valid_answer(signature, parts):
    R = rotor(signature, **parts)
    with jax.debug_nans():
        logarithm, root = ga.log(R), ga.sqrt(R)
    assert_close(ga.exp(logarithm), R, ulps=16)
    assert_close(root * root, R, ulps=16)
    assert ga.domain(ga.log, R) == NOT_UNIQUE


@pytest.mark.parametrize(
    ("signature", "parts", "status"),
    [
        ((1, 1), {"e": -1.25, "e12": 0.75}, NO_REAL_VALUE),
        ((1, 1), {"e": 0.75, "e12": 1.25}, NO_REAL_VALUE),
        ((1, 1), {"e": 0.3, "e12": 0.3}, SINGULAR),
        ((2, 0, 1), {"e": -1, "e01": 1}, NO_REAL_VALUE),
        ((1, 2), {"e": -1.25, "e12": 0.75}, NO_REAL_VALUE),
        ((1, 2), {"e": -1, "e12": 0.3, "e23": 0.3}, NO_REAL_VALUE),
        ((3, 1), {"e": -1, "e13": 0.3, "e14": 0.3}, NO_REAL_VALUE),
        ((3, 1), {"e": -1, "e13": 30, "e14": 30}, NO_REAL_VALUE),
        ((2, 2), {"e": -1.25, "e14": 0.75}, NO_REAL_VALUE),
        ((3, 0, 1), {"e01": 1}, SINGULAR),
        ((3, 2), {"e": -1.5625, "e14": -0.9375, "e25": -0.9375, "e1245": 0.5625}, NO_REAL_VALUE),
    ],
    ids=str,
)
def test_where_there_is_no_logarithm(signature, parts, status):
    R = rotor(signature, **parts)
    assert ga.domain(ga.log, R) == status
    assert np.isnan(ga.log(R).coeffs).all()


@pytest.mark.parametrize("signature", [(3,), (1, 1), (3, 0, 1), (3, 1)], ids=str)
@pytest.mark.parametrize("scale", [2.0**-120, 3.0, 2.0**120])
def test_a_scale_is_dropped_by_log_and_kept_by_sqrt_and_power(signature, scale):
    algebra = ga.Algebra(*signature)
    B = algebra.bivector(np.linspace(0.3, 0.6, math.comb(algebra.n, 2), dtype="float32"))
    R = ga.exp(B) * scale
    assert_close(ga.log(R), B, ulps=8)
    assert_close(ga.sqrt(R), ga.exp(B / 2) * scale**0.5)
    assert_close(ga.power(R, 0.25), ga.exp(B / 4) * scale**0.25, ulps=16)


@pytest.mark.parametrize("rapidity", [9.0, 20.0, 88.5])
def test_the_noise_in_the_norm_of_a_large_boost_is_not_a_scale(rapidity):
    B = element(ga.Algebra(3, 1), "float32", e14=0.6 * rapidity, e24=0.8 * rapidity)
    assert_close(ga.log(ga.exp(B)), B)


def test_a_high_power_of_a_rounded_rotor_stays_unit():
    R = ga.exp(element(PGA, "float32", e12=1e-3, e13=2e-3, e01=1e-3)) * np.float32(1 + 2**-23)
    assert abs(ga.norm(R**10000.0) - 1) < 1e-5


@pytest.mark.parametrize(
    ("signature", "parts", "status"),
    [
        ((4,), {"e12": 1, "e34": 1}, NOT_UNIQUE),
        ((2, 2), {"e13": 1, "e24": 1}, NOT_UNIQUE),
        ((4, 1), {"e12": 1, "e34": 1}, NOT_UNIQUE),
        ((2, 0, 2), {"e13": 1, "e24": 2, "e34": 3}, NOT_UNIQUE),
        ((3, 0, 1), {"e12": 1, "e01": 2, "e03": 3}, FINE),
        ((3, 0, 1), {"e01": 2, "e03": 3}, FINE),
        ((3, 1), {"e12": 1, "e34": 2, "e14": 3}, FINE),
    ],
    ids=str,
)
def test_a_split_is_ordered_simple_and_commutes(signature, parts, status):
    algebra = ga.Algebra(*signature)
    B = algebra.bivector(element(algebra, **parts))
    first, second = ga.split(B)
    assert_close(first + second, B)
    for error in (first ^ first, second ^ second, ga.commutator(first, second)):
        assert abs(error.dense()).max() < 1e-14
    assert (first * first).e <= (second * second).e + 1e-14
    assert ga.domain(ga.split, B) == status


def test_a_defective_bivector_has_no_split():
    B = element(ga.Algebra(2, 2), e12=1.5, e14=0.5, e23=-0.5, e34=-0.5)
    assert ga.domain(ga.split, B) == ga.domain(ga.complex_split, B) == NO_REAL_VALUE


@pytest.mark.parametrize(
    ("signature", "parts"),
    [((3,), {"e123": 1}), ((3, 0, 1), {"e123": 1, "e012": 2, "e023": -1}), ((3, 1), {"e124": 1})],
    ids=str,
)
def test_a_trireflection_without_a_vector_part_is_factored(signature, parts):
    V = element(ga.Algebra(*signature), **parts)
    mirror, R = ga.factor(V)
    assert_close(mirror * R, V)
    assert_close(R * mirror, V)
    assert_close(R * ~R, V.algebra.identity())
    assert mirror.grades == (1,)


@pytest.mark.parametrize(
    ("name", "signature"),
    [
        ("log", (5,)),
        ("log", (2, 1, 1)),
        ("sqrt", (4, 0, 1)),
        ("sqrt", (2, 2, 1)),
        ("power", (1, 4)),
        ("power", (1, 1, 3)),
        ("exp", (2, 3)),
        ("exp", (0, 0, 5)),
        ("factor", (2, 2)),
        ("complex-split", (2, 2)),
    ],
    ids=str,
)
def test_each_kind_of_signature_meets_the_bound(name, signature):
    assert worst_score(name, signature, "float32", samples=4) <= 8

import math

import jax
import numpy as np
import pytest

import gajax as ga
from gajax.geometry import cga3d

pytestmark = pytest.mark.quick
SPACE = ga.Algebra(3)


def test_print_leaves_out_exact_zeros_only():
    assert str(SPACE.even([1.5, 0, -2, 1e-30])) == "1.5 - 2 e13 + 1e-30 e23"
    assert str(SPACE.even([0, -0.0, 0, 0])) == "0"
    assert str(SPACE.vector([np.nan, 0, -np.inf])) == "nan e1 - inf e3"
    assert str(SPACE.vector([1, 2, 3]).grade(2)) == "0"


def test_format_specs_and_print_options():
    x = SPACE.vector([1 / 3, -2 / 3, 1e-12])
    assert f"{x:.3f}" == "0.333 e1 - 0.667 e2 + 0.000 e3"
    assert f"{x:+.1e}" == "+3.3e-01 e1 - 6.7e-01 e2 + 1.0e-12 e3"
    with np.printoptions(precision=2, suppress=True):
        assert str(x) == "0.33 e1 - 0.67 e2 + 0 e3"


def test_a_batch_is_nested_and_shortened_like_an_array():
    x = SPACE.multivector(e1=np.arange(1.0, 5.0)).reshape(2, 2)
    assert str(x) == "[[1 e1,\n  2 e1],\n [3 e1,\n  4 e1]]"
    assert str(SPACE.multivector(e1=np.arange(10.0**6))).count("\n") == 6
    assert str(x[:0]) == "[]"


def test_what_has_no_numbers_prints_as_its_repr():
    seen = []
    jax.eval_shape(lambda x: seen.append(f"{x:.3f}"), SPACE.vector([1.0, 2, 3]))
    assert "traced" in seen[0]
    assert "'frozen'" in str(jax.tree.map(lambda _: "frozen", SPACE.identity()))


def test_a_notebook_typesets_blades():
    x = cga3d.algebra.multivector(e=2.0, eoi=-1e-7)
    assert x._repr_latex_() == r"$2 - 1 \times 10^{-7}\,\mathbf{e}_{o\infty}$"
    assert SPACE.identity(2)._repr_latex_().count(r"\\") == 1
    assert SPACE.identity(1000)._repr_latex_() is None


def test_a_number_to_the_power_of_a_multivector():
    B = SPACE.bivector(np.float32([1, 2, 3]))
    assert np.e**B == ga.exp(B)
    assert ga.allclose(np.array([2.0, 1.0]) ** B, ga.exp(B * [math.log(2), 0]))
    with pytest.raises(ValueError, match="positive"):
        (-1) ** B


def test_a_metric_may_be_a_diagonal_matrix():
    assert ga.Algebra.from_metric(np.diag([0.0, 1, 1, 1])) == ga.Algebra(3, 0, 1)
    with pytest.raises(ValueError, match="must be diagonal"):
        ga.Algebra.from_metric([[0, 1], [1, 0]])


def test_allclose_takes_a_sign_for_each_element_and_not_for_each_coefficient():
    R = SPACE.even(np.array([[0.6, 0.8, 0, 0], [0, 0, 1, 0]]))
    assert ga.allclose(R, R * [1, -1], up_to_sign=True)
    assert not ga.allclose(R, R * [1, -1])
    assert not ga.allclose(R, ~R, up_to_sign=True)
    assert not ga.allclose(R, R + 1e-6 * SPACE.blades.e1)
    assert ga.allclose(R.astype("float32"), R + 1e-6 * SPACE.blades.e1)
    assert not ga.allclose(R * np.nan, R * np.nan)


def test_domain_says_that_a_result_overflows():
    x = SPACE.scalar(np.float32([1, 100]))
    assert ga.domain(ga.exp, x).tolist() == [ga.Domain.FINE, ga.Domain.NOT_FINITE]

"""The error-free transformations, under jit, against exact fractions."""

from fractions import Fraction

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from gajax._numerics.double_word import DoubleWord, exact_dot, two_product, two_sum

pytestmark = pytest.mark.parametrize("dtype", ["float32", "float64"])


def exact(values):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(values, np.float64))


def value_of(pair):
    return exact(pair.high) + exact(pair.low)


def draws(dtype, *shape, binades=8):
    rng = np.random.default_rng(0)
    return (rng.normal(size=shape) * 2.0 ** rng.integers(-binades, binades, shape)).astype(dtype)


def test_sums_and_products_are_exact(dtype):
    a, b = draws(dtype, 2, 2000)
    assert (value_of(jax.jit(two_sum)(a, b)) == exact(a) + exact(b)).all()
    assert (value_of(jax.jit(two_product)(a, b)) == exact(a) * exact(b)).all()


def test_a_sum_of_products_that_cancel_keeps_twice_the_digits(dtype):
    a, b = draws(dtype, 2, 300, 7, binades=1)
    b[:, 0] = -(a[:, 1:] * b[:, 1:]).sum(axis=1) / a[:, 0]
    got = jax.jit(lambda a, b: DoubleWord.of(a).times(DoubleWord.of(b)).total())(a, b)
    terms = exact(a) * exact(b)
    bound = 2 * Fraction(float(np.finfo(dtype).eps)) ** 2 * abs(terms).sum(axis=1)
    assert (abs(value_of(got) - terms.sum(axis=1)) <= bound).all()


def test_the_root_has_twice_the_digits(dtype):
    a = abs(draws(dtype, 500))
    square = value_of(jax.jit(lambda a: DoubleWord.of(a).sqrt())(a)) ** 2
    assert (abs(square / exact(a) - 1) <= 8 * Fraction(float(np.finfo(dtype).eps)) ** 2).all()


def test_signed_squares_tell_a_null_vector_from_its_neighbours(dtype):
    a, b = draws(dtype, 2, 500, binades=1)

    @jax.jit
    def square(a, b, extra):
        return exact_dot([(sign, x, x) for sign, x in ((1, a), (1, extra), (-1, b), (1, b), (-1, a))]).high

    assert not square(a, b, jnp.zeros_like(a)).any()
    extra = np.full_like(a, np.finfo(dtype).eps)
    np.testing.assert_allclose(square(a, b, extra), extra**2, rtol=1e-3)

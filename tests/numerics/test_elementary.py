import jax
import numpy as np
import pytest
from mpmath import mp

from gajax._numerics.elementary import atan2, log1p, sincos
from gajax._numerics.scaling import power_of_four

both_dtypes = pytest.mark.parametrize("dtype", ["float32", "float64"])
RNG = np.random.default_rng(0)


def worst_error(got, function, *arguments, relative=True):
    """In eps."""
    with mp.workprec(120):
        exact = [function(*(mp.mpf(float(x)) for x in row)) for row in zip(*arguments, strict=True)]
        errors = [
            abs(float(x) - y) / (abs(y) if relative else 1)
            for x, y in zip(np.asarray(got), exact, strict=True)
        ]
    return float(max(errors)) / np.finfo(got.dtype).eps


@both_dtypes
def test_sine_and_cosine_over_hundreds_of_turns(dtype):
    angle = RNG.uniform(-3000, 3000, 2000).astype(dtype)
    sine, cosine = jax.jit(sincos)(angle)
    assert worst_error(sine, mp.sin, angle, relative=False) < 1
    assert worst_error(cosine, mp.cos, angle, relative=False) < 1


def test_an_angle_without_digits_still_gives_a_point_of_the_circle():
    sine, cosine = jax.jit(sincos)(np.float32([1e9, -3e20, 3e38]))
    np.testing.assert_allclose(sine**2 + cosine**2, 1, rtol=3e-7)


@both_dtypes
def test_atan2_in_every_quadrant(dtype):
    y, x = (RNG.normal(size=(2, 2000)) * 10.0 ** RNG.uniform(-3, 3, (2, 2000))).astype(dtype)
    assert worst_error(jax.jit(atan2)(y, x), mp.atan2, y, x) < 3


@both_dtypes
def test_log1p_near_zero_and_away_from_it(dtype):
    x = np.concatenate([RNG.uniform(-0.99, 3, 1000), 10.0 ** RNG.uniform(-20, 0, 1000)]).astype(dtype)
    assert worst_error(jax.jit(log1p)(x), mp.log1p, x) < 3


@both_dtypes
def test_a_binade_is_a_normal_power_of_four_with_its_reciprocal(dtype):
    info = np.finfo(dtype)
    power, reciprocal = jax.jit(power_of_four)(np.array([0, info.tiny, 0.3, 1, 3.9, 4, info.max], dtype))
    np.testing.assert_array_equal(power, [info.tiny, info.tiny, 0.25, 1, 1, 4, 1 / info.tiny])
    np.testing.assert_array_equal(power * reciprocal, 1)

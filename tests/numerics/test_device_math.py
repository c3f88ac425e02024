"""gajax's arithmetic for GPUs and TPUs, with the errors of the least accurate of them."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import gajax as ga
from gajax import verify
from gajax._xla import device_math
from gajax.geometry import vga3d
from gajax.verify._run.emulation import emulated
from tests.numerics.exhaustive import FUNCTIONS, Function, ulps, worst_errors

WORST = "tpu-v5e"
RNG = np.random.default_rng(0)
divide = emulated(device_math.divide, WORST)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_meets_its_bound_across_the_range(name):
    assert worst_errors(name, [WORST], 2**14 + 1)[WORST][0] <= FUNCTIONS[name].bound


def test_the_sweep_sees_the_devices_own_logarithm(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "log", Function(jnp.log, np.log, 1))
    assert worst_errors("log", [WORST], 2**14 + 1)[WORST][0] > 4000


def test_quotients_across_the_range():
    a, b = (RNG.uniform(-2, 2, (2, 10**5)) * 2.0 ** RNG.integers(-100, 127, (2, 10**5))).astype("float32")
    with np.errstate(all="ignore"):
        assert ulps(divide(a, b), a.astype(float) / b).max() <= 0.51


@pytest.mark.quick
def test_an_exact_quotient_is_exact():
    quotient, b = RNG.integers(1, 4096, (2, 10**5)).astype("float32")
    np.testing.assert_array_equal(divide(quotient * b, b), quotient)
    assert (emulated(jnp.divide, WORST)(b, b) != 1).any()


def test_quotients_of_special_values():
    values = np.float32([0, -0.0, 1, -4, np.inf, -np.inf, np.nan, 2.0**127, 2.0**-120])
    a, b = np.meshgrid(values, values)
    got, expected = divide(a, b), jax.jit(jnp.divide)(a, b)
    np.testing.assert_array_equal(got, expected)
    np.testing.assert_array_equal(np.signbit(got[got == 0]), np.signbit(expected[got == 0]))


def test_derivatives_and_their_custom_rules_are_accurate_too():
    @jax.custom_jvp
    def log(x):
        return jnp.log(x)

    log.defjvp(lambda x, dx: (log(*x), dx[0] / x[0]))
    x = RNG.uniform(2, 9, 1000).astype("float32")
    for function, slope in ((log, 1 / x.astype(float)), (lambda x: 1 / x, -1 / x.astype(float) ** 2)):
        gradient = jax.vmap(jax.grad(device_math.accurately(function)))
        assert ulps(emulated(gradient, WORST)(x), slope).max() < 2
        assert ulps(emulated(jax.vmap(jax.grad(function)), WORST)(x), slope).max() > 100


def test_large_boosts_meet_the_bound():
    options = {"regions": ["large"], "dtypes": ["float32"], "samples": 8, "search": 0}
    assert verify.run([ga.Algebra(1, 1)], ["exp", "log", "sqrt"], emulate=WORST, **options).passed


def test_a_divisor_near_one_may_be_computed_twice():
    """The cosine of a small turn is a sum of products, which XLA contracts differently in each loop."""
    angles = np.random.default_rng(0).uniform(-5e-4, 5e-4, (4096, 3)).astype("float32")
    found = emulated(lambda R: vga3d.to_euler(R, "ZYX"), "gpu")(vga3d.from_euler("ZYX", angles))
    np.testing.assert_allclose(found, angles, rtol=0, atol=1e-9)


def test_the_sweep_counts_in_ulp_and_forgives_no_wrong_special_value():
    got = np.float32([1 + 2.0**-22, 1.5, 0, np.inf, np.nan, np.nan, np.inf, 1, 0, 1e-30])
    truth = np.array([1, 1.5 + 2.0**-24, 1e-39, 1e39, np.nan, 1, 1e38, np.nan, 1, 0])
    np.testing.assert_array_equal(ulps(got, truth), [2, 0.5, 0, 0, 0, np.inf, np.inf, np.inf, 2**23, np.inf])

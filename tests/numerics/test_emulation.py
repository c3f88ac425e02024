"""An emulated device has its published errors, and nothing else changes."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

import gajax as ga
from gajax.geometry import cga3d
from gajax.verify._run.emulation import DEVICES, ERRORS, emulated

RNG = np.random.default_rng(0)
X = RNG.uniform(0.1, 9, 4096).astype("float32")


def ulps(got, exact):
    return np.abs(np.asarray(got, float) - exact) / 2.0 ** (np.floor(np.log2(np.abs(exact))) - 23)


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("x64", [False, True])
def test_the_worst_error_is_the_published_one(device, x64):
    names = ("reciprocal", "sqrt", "exp", "log", "sin", "tanh")
    with jax.enable_x64(x64):
        results = emulated(lambda x: {name: getattr(jnp, name)(x) for name in names}, device)(X)
    for name, got in results.items():
        published = ERRORS[name][DEVICES.index(device)]
        assert got.dtype == np.float32
        assert 0.9 * published < ulps(got, getattr(np, name)(X.astype(float))).max() <= published, name


@pytest.mark.quick
def test_a_run_repeats_and_leaves_other_programs_alone():
    root = jax.jit(lambda x: jnp.sqrt(x))
    first = emulated(root, "tpu-v5e")(X)
    assert (first != np.sqrt(X)).any()
    np.testing.assert_array_equal(root(X), np.sqrt(X))
    np.testing.assert_array_equal(emulated(root, "tpu-v5e")(X[::-1])[::-1], first)


def test_special_values_are_kept():
    x = np.float32([0, 1, np.inf, -1, np.nan])

    def function(x):
        return jnp.sqrt(x), jnp.log(x), 1 / x, jnp.exp(x * 0)

    np.testing.assert_array_equal(emulated(function, "tpu-v5e")(x), jax.jit(function)(x))


@pytest.mark.parametrize(
    "wrap",
    [
        lambda f: lambda x: lax.map(f, x),
        lambda f: lambda x: lax.cond(x[0] > 0, f, lambda x: x, x),
        lambda f: lambda x: lax.while_loop(lambda s: s[0] < 1, lambda s: (1, f(s[1])), (0, x))[1],
        jax.checkpoint,
        lambda f: lambda x: lax.platform_dependent(x, cpu=lambda x: x, tpu=f),
        lambda f: lambda x: lax.platform_dependent(x, cuda=lambda x: x, cpu=lambda x: x, default=f),
    ],
)
def test_errors_reach_into_control_flow(wrap):
    np.testing.assert_array_equal(emulated(wrap(jnp.log), "tpu-v5p")(X), emulated(jnp.log, "tpu-v5p")(X))


def test_the_highest_accuracy_is_honoured():
    got = emulated(lambda x: lax.exp(x, accuracy=lax.AccuracyMode.HIGHEST), "tpu-v5e")(X)
    assert ulps(got, np.exp(X.astype(float))).max() <= 1.5


@pytest.mark.parametrize(
    ("device", "precision", "bits"),
    [
        ("gpu", None, 10),
        ("tpu-v6e", None, 7),
        ("tpu-v6e", "high", 15),
        ("gpu", lax.DotAlgorithmPreset.BF16_BF16_F32, 7),
        ("tpu-v6e", "highest", 23),
    ],
)
def test_a_matrix_product_rounds_its_factors(device, precision, bits):
    matrix = X.reshape(64, 64)
    got = emulated(lambda a, b: jnp.matmul(a, b, precision=precision), device)(
        matrix, np.eye(64, dtype="float32")
    )
    step = 2.0 ** (np.floor(np.log2(matrix)) - bits)
    np.testing.assert_array_equal(got, np.round(matrix / step) * step)


def test_float64_is_refused_on_a_tpu_and_unchanged_on_a_gpu():
    for function, x in ((jnp.sqrt, X.astype(float)), (lambda x: x * np.float64(2), X)):
        with pytest.raises(ValueError, match="no float64"):
            emulated(function, "tpu-v5e")(x)
    np.testing.assert_array_equal(emulated(jnp.sqrt, "gpu")(X.astype(float)), np.sqrt(X.astype(float)))
    with pytest.raises(ValueError, match="choose from gpu"):
        emulated(jnp.sqrt, "abacus")


@pytest.mark.long
def test_the_longest_emulated_kernel_compiles():
    """With too many stages in one loop, XLA would take exponential time."""
    B = cga3d.algebra.bivector(np.full((256, 10), 0.1, np.float32))
    np.testing.assert_allclose(emulated(ga.log, "gpu")(ga.exp(B)).coeffs, B.coeffs, rtol=1e-5)

"""The program that `test_jax_interfaces.py` runs with GAJAX_PLAIN=1."""

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental import jet, pallas

import gajax as ga
from gajax.geometry import vga3d

V = ga.Algebra(3)
X = np.random.default_rng(0).uniform(-0.5, 0.5, (8, 3)).astype("float32")


def round_trip(x):
    return ga.log(ga.normalize(2.0 * ga.exp(V.bivector(x)))).coeffs


def cube(x):
    v = V.vector(x)
    return (v * v * v).grade(1).coeffs


def fitted(x):
    return vga3d.fit_rotor(V.vector(x), V.vector(x)).coeffs


for function in (round_trip, jax.grad(lambda x: round_trip(x).sum()), fitted):
    assert "gajax_" not in str(jax.make_jaxpr(function)(X))
np.testing.assert_allclose(jax.jit(jax.vmap(round_trip))(X), X, atol=2e-7)
np.testing.assert_allclose(jax.jit(jax.grad(lambda x: round_trip(x).sum()))(X), 1, atol=1e-6)
np.testing.assert_array_equal(np.isnan(ga.inverse(V.vector(X * np.arange(8)[:, None])).coeffs[:2, 0]), [1, 0])

# Along x itself, v³ grows as (1 + t)³.
value, (first, second) = jet.jet(cube, (X,), ((X, jnp.zeros_like(X)),))
np.testing.assert_allclose([first, second], [3 * value, 6 * value], atol=1e-6)


def kernel(x, result):
    result[...] = cube(x[...])


in_pallas = jax.jit(pallas.pallas_call(kernel, jax.ShapeDtypeStruct(X.shape, X.dtype)))
assert "tpu_custom_call" in jax.export.export(in_pallas, platforms=["tpu"])(X).mlir_module()

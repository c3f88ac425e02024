"""gajax under JAX's less common transformations, in the plain mode, and on a JAX that lacks an internal."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest
from jax.experimental import checkify

import gajax as ga
from gajax._xla import internals

V = ga.Algebra(3)
RNG = np.random.default_rng(0)
NORMAL, PLANE = V.vector(np.float32([1, 2, 2])), V.bivector(np.float32([1, -2, 0.5]))
LINEAR = {
    "reflect": lambda x: ga.reflect(V.vector(x), NORMAL).coeffs,
    "project": lambda x: ga.project(V.vector(x), PLANE).coeffs,
    "quotient": lambda x: (V.vector(x) / (PLANE + 1)).coeffs,
}
with_primitives = pytest.mark.skipif(internals.plain, reason="needs gajax's primitives")


def python(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return done


@with_primitives
@pytest.mark.parametrize("name", LINEAR)
def test_a_function_that_can_fail_is_transposed_in_its_linear_operand(name):
    matrix = np.asarray(jax.vmap(LINEAR[name])(np.eye(3, dtype="float32")))
    cotangents = RNG.normal(size=(2, matrix.shape[1])).astype("float32")
    (batched,) = jax.linear_transpose(jax.vmap(LINEAR[name]), np.zeros((2, 3), "float32"))(cotangents)
    np.testing.assert_allclose(batched, cotangents @ matrix.T, atol=1e-6)


@with_primitives
def test_the_transpose_at_a_singular_blade_is_nan():
    blades = V.bivector(np.float32([[1, -2, 0.5], [0, 0, 0]]))
    x = np.ones((2, 3), "float32")
    (pulled,) = jax.linear_transpose(lambda x: ga.project(V.vector(x), blades).coeffs, x)(x)
    np.testing.assert_array_equal(np.isnan(pulled), [[False] * 3, [True] * 3])


@with_primitives
def test_gradient_through_gmres():
    def operator(x):
        return 3 * x + LINEAR["reflect"](x)

    slope = jax.jit(jax.grad(lambda b: jax.scipy.sparse.linalg.gmres(operator, b)[0][0]))(
        np.ones(3, "float32")
    )
    matrix = np.asarray(operator(np.eye(3, dtype="float32"))).T
    np.testing.assert_allclose(slope, np.linalg.inv(matrix)[0], atol=1e-5)


@pytest.mark.parametrize("function", [ga.inverse, lambda x: NORMAL / x], ids=["inverse", "quotient"])
def test_checkify_reports_a_bad_element_and_no_good_one(function):
    checked = jax.jit(checkify.checkify(function, checkify.float_checks))
    assert checked(NORMAL)[0].get() is None
    assert "nan" in checked(NORMAL * 0)[0].get()


def test_a_complex_leaf_is_refused():
    x = jax.tree.map(lambda leaf: leaf * 1j, NORMAL)
    for function in (lambda x: x * NORMAL, jax.jit(lambda x: x + 1), ga.norm):
        with pytest.raises(TypeError, match="must be real"):
            function(x)


FLAX = """
import numpy as np, {first}, {second}
B = gajax.Algebra(3).bivector([1.0, 2.0, 3.0])
saved = flax.serialization.to_bytes({{"B": B}})
restored = flax.serialization.from_bytes({{"B": B * 0}}, saved)["B"]
assert restored.blades == B.blades and np.array_equal((restored * 2).coeffs, [2, 4, 6])
try:
    flax.serialization.from_bytes({{"B": B + 1}}, saved)
except ValueError as error:
    print(error)
"""


@pytest.mark.parametrize(("first", "second"), [("gajax", "flax"), ("flax", "gajax")])
def test_flax_saves_a_multivector_whichever_is_imported_first(first, second):
    if not importlib.util.find_spec("flax"):
        pytest.skip("needs flax")
    assert "stores 4 blades" in python("-c", FLAX.format(first=first, second=second)).stdout


@with_primitives
def test_the_coming_custom_jvp_is_fused_too():
    if "jax_custom_jvp3" not in jax.config.values:
        pytest.skip("this JAX has only one custom_jvp")
    program = (
        "import jax, gajax as ga; B = ga.Algebra(1, 3).bivector([0.1, 0.2, 0.3, 0.4, 0.5, 0.6]);"
        "print(jax.make_jaxpr(jax.grad(lambda B: ga.exp(B).coeffs[0]))(B))"
    )
    assert "vjp(exp)" in python("-c", program, JAX_CUSTOM_JVP3="1").stdout


def test_the_plain_mode_is_chosen_without_a_warning():
    assert "plain jax.numpy" not in python(Path(__file__).with_name("plain_mode.py"), GAJAX_PLAIN="1").stderr


WITHOUT = """
import importlib, sys, warnings
for name in sys.argv[1:]:
    module, _, attribute = name.rpartition(".")
    delattr(importlib.import_module(module), attribute)
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    import jax, gajax as ga, gajax.verify
    B = ga.Algebra(2).bivector([0.5])
    program = jax.make_jaxpr(lambda B: ga.exp(B) * B)(B)
print(len(caught), "gajax_" in str(program), round(float(jax.jit(lambda B: ga.exp(B) * B)(B).coeffs[1]), 4))
"""


@with_primitives
@pytest.mark.parametrize(
    ("missing", "warnings", "primitives"),
    [
        (["jax.interpreters.batching.primitive_batchers"], 0, True),
        (["jax.extend.core.take_current_trace"], 1, False),
        (["jax.extend.core.Primitive", "jax.interpreters.batching.fancy_primitive_batchers"], 1, False),
    ],
)
def test_a_missing_internal_costs_one_warning(missing, warnings, primitives):
    assert python("-c", WITHOUT, *missing).stdout.split() == [str(warnings), str(primitives), "0.4388"]

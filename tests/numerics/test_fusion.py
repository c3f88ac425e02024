"""A fused kernel must be indistinguishable from the plain one, but for the loops that it compiles to."""

import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

import gajax as ga
from gajax._xla import cpu_loops, fusion, small_batches
from gajax._xla.fusion import fused
from gajax._xla.stablehlo import emit
from gajax._xla.straight_line import flatten, halves

X, Y = np.random.default_rng(0).uniform(0.5, 2, (2, 3, 5))


# What is changed so that these few elements get each kind of loop.
LOOPS = {
    "rows": {},
    "rows in two stages": {(fusion, "stages_for"): lambda whole, _: halves(whole) if whole.steps[3:] else []},
    "one reduction": {(small_batches, "_FEW"): 0},
    "stages and reductions": {(small_batches, "_FEW"): 0, (cpu_loops, "_BODY_LIMIT"): 60},
}


@pytest.fixture(params=LOOPS)
def each_loop(request, monkeypatch):
    for (module, name), value in LOOPS[request.param].items():
        monkeypatch.setattr(module, name, value)


def kernel(x, y):
    kept = []
    for k in range(8):
        x, y = jnp.sqrt(x * y + k), jnp.where(x > y, x / y, y + 1)
        kept.append(x * y)
    return {"sum": sum(kept), "input": y, "flag": x > 2, "constant": 1.5}


def floats(run):
    return lambda x, y: (lambda result: result["sum"] * result["input"] + result["constant"])(run(x, y))


TRANSFORMATIONS = {
    "value": lambda f: f,
    "vmap of one argument": lambda f: lambda x, y: jax.vmap(f, (1, None))(x, y[:, 0]),
    "jvp": lambda f: lambda x, y: jax.jvp(f, (x, y), (y, x))[1],
    "grad of one argument": lambda f: jax.grad(lambda x, y: f(x, y).sum(), 1),
    "hessian": lambda f: lambda x, y: jax.hessian(lambda x: f(x, y[0]).sum())(x[0]),
    "grad of grad": lambda f: jax.grad(lambda x, y: (jax.grad(lambda x: f(x, y).sum())(x) ** 2).sum()),
    "grad of jvp": lambda f: jax.grad(lambda x, y: jax.jvp(f, (x, y), (x * y, x))[1].sum()),
    "no elements": lambda f: lambda x, y: f(x[:0], y[:0]),
}


@pytest.mark.parametrize("name", TRANSFORMATIONS)
def test_transformations_agree_with_the_plain_kernel(name, each_loop):
    got, plain = (
        jax.jit(TRANSFORMATIONS[name](floats(run)))(X, Y)
        for run in (lambda x, y: fused(kernel, x, y), kernel)
    )
    np.testing.assert_allclose(got, plain, rtol=1e-11)


def test_a_kernel_with_a_loop_is_left_alone():
    def looping(x, y):
        return jax.lax.fori_loop(0, 3, lambda _, x: kernel(x, y)["sum"], x)

    assert "gajax_fused" in str(jax.make_jaxpr(lambda x, y: fused(kernel, x, y))(X, Y))
    assert "gajax_fused" not in str(jax.make_jaxpr(lambda x, y: fused(looping, x, y))(X, Y))


def test_a_derivative_rule_with_an_array_is_lowered_plainly():
    @jax.custom_jvp
    def doubled(x):
        return 2 * x

    doubled.defjvp(lambda x, dx: (doubled(*x), jnp.stack([dx[0], dx[0]]).sum(0)))
    got, plain = (
        jax.jit(jax.grad(lambda x, run=run: run(lambda x, y: kernel(doubled(x), y)["sum"], x, Y).sum()))(X)
        for run in (fused, lambda function, *arguments: function(*arguments))
    )
    np.testing.assert_allclose(got, plain, rtol=1e-11)


def test_a_float64_kernel_is_lowered_after_64_bit_mode_has_ended(each_loop):
    def loss(angles):
        with jax.enable_x64(True):
            B = ga.Algebra(3, 0, 1).bivector(angles.astype("float64"))
            return (ga.log(ga.exp(B * (1 + 2.0**-30))) - B).coeffs.astype("float32")

    angles = np.full((3, 6), 0.25, "float32")
    with jax.enable_x64(False):
        value, slope = jax.jit(lambda x: (loss(x), jax.grad(lambda x: loss(x).sum())(x)))(angles)
    np.testing.assert_allclose(value, 2.0**-32, rtol=1e-5)
    np.testing.assert_allclose(slope, 2.0**-30, rtol=1e-5)


@pytest.mark.parametrize(("batch", "loops"), [(4096, 2), (1, 3)])
def test_the_logarithm_in_five_dimensions_is_a_packing_and_a_loop_for_each_stage(batch, loops):
    R = ga.Algebra(4, 1).identity((batch,), dtype="float32")
    text = jax.jit(ga.log).lower(R).compile().as_text()
    assert text.count(" fusion(") <= loops
    assert (" reduce(" in text) == (batch > 1)


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
def test_other_backends_get_plain_operations_in_float32(platform):
    R = ga.Algebra(3, 0, 1).identity((64,), dtype="float32")
    text = jax.export.export(jax.jit(ga.log), platforms=[platform])(R).mlir_module()
    assert "stablehlo.rsqrt" in text
    assert "stablehlo.reduce" not in text
    assert "f64" not in text


def test_a_loop_whose_results_are_not_used_compiles(each_loop):
    x = np.ones(300, "float32")
    passed_on = jax.jit(lambda x, y: fused(lambda a, b: (a, a / b), x * 2, y, always=True)[0] + 1)
    np.testing.assert_array_equal(passed_on(x, x), 3)


def test_an_export_with_a_symbolic_batch_has_no_loop_that_jax_would_inline():
    run = jax.jit(floats(lambda x, y: fused(kernel, x, y)))
    shape = jax.ShapeDtypeStruct(jax.export.symbolic_shape("b, 5"), X.dtype)
    exported = jax.export.export(run)(shape, shape)
    assert "stablehlo.reduce" not in exported.mlir_module()
    np.testing.assert_allclose(exported.call(X, Y), run(X, Y), rtol=1e-11)


def test_floats_of_two_widths_pass_between_stages_and_loops(each_loop):
    def mixed(x, y):
        return kernel(x, x)["sum"] + kernel(y, y)["sum"], x * x

    got, plain = (jax.jit(f)(X.astype("float32"), Y) for f in (lambda x, y: fused(mixed, x, y), mixed))
    np.testing.assert_allclose(got, plain, rtol=1e-6)


@pytest.mark.parametrize(("most_nested", "count"), [(0, 100), (10_000, 100), (10_000, 500)])
def test_a_kernel_too_long_for_one_level_of_calls_is_several_loops_or_has_more_levels(
    monkeypatch, most_nested, count
):
    def long(x, y):
        for k in range(count):
            x, y = jnp.sqrt(x * y + k), x / y + 1
        return x + y

    monkeypatch.setattr(small_batches, "_FEW", 0)
    monkeypatch.setattr(cpu_loops, "_BODY_LIMIT", 80)
    monkeypatch.setattr(cpu_loops, "_MOST_NESTED", most_nested)
    loops, by_reduction = [], cpu_loops._by_reduction
    monkeypatch.setattr(cpu_loops, "_by_reduction", lambda *x: loops.append(x) or by_reduction(*x))
    np.testing.assert_allclose(jax.jit(lambda x, y: fused(long, x, y))(X, Y), long(X, Y), rtol=1e-11)
    assert (len(loops) == 1) == bool(most_nested)


def test_a_long_loop_stores_nothing_narrower_than_its_floats(monkeypatch):
    """LLVM would take as many elements at a time as the narrowest type allows, and compile far longer."""
    monkeypatch.setattr(small_batches, "_FEW", 0)

    def long(x):
        for _ in range(cpu_loops._BODY_LIMIT):
            x = lax.sqrt(x)
        return x + 1

    lowered = jax.jit(lambda x: fused(long, x)).lower(X).as_text()
    stored = set(re.findall(r"tensor<2x15x(\w+)>|tensor<2x3x5x(\w+)>", lowered))
    assert {"".join(match) for match in stored} == {"f64", "i32"}


def test_steps_written_as_stablehlo_equal_those_that_jax_lowers():
    def kernel(x, y):
        i, j = (lax.bitcast_convert_type(z, "int64") for z in (x, y))
        tests = [
            f(*pair) for f in (lax.eq, lax.ne, lax.lt, lax.le, lax.gt, lax.ge) for pair in ((x, y), (i, j))
        ]
        pairs = [f(x, y) for f in (lax.add, lax.sub, lax.mul, lax.div, lax.max, lax.min)]
        singles = [f(x) for f in (lax.neg, lax.abs, lax.sqrt, lax.floor, lax.is_finite, lax.sign)]
        return *tests, *pairs, *singles, i & j, i | j, ~i, abs(i), jnp.where(x < 1, x, y), np.float64(2)

    numbers = np.array([-np.inf, -2.5, -0.0, 0.0, 0.3, 2.5, np.inf, np.nan])
    x, y = np.meshgrid(numbers, numbers)
    steps = flatten(jax.make_jaxpr(kernel)(numbers[0], numbers[0]))
    written, lowered = (jax.jit(lambda *xs, f=f: f(steps, xs))(x, y) for f in (emit, type(steps).run))
    for got, expected in zip(written, lowered, strict=True):
        np.testing.assert_array_equal(got, expected, strict=True)

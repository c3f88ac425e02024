"""Every operation lowers for GPUs and TPUs. These tests run in 64-bit mode, where float64 could creep in."""

import re

import jax
import numpy as np
import pytest

import gajax as ga
from asv_benchmarks.catalogue import of_algebra, of_models
from asv_benchmarks.workloads import OPERATIONS, gradient, work
from gajax._xla.internals import edited
from gajax.geometry import cga3d, pga2d, pga3d, sta, vga3d
from gajax.verify._run.emulation import ERRORS

PGA = ga.Algebra(3, 0, 1)
ENTRIES = of_algebra(PGA) | of_models()
# Five dimensions, boosts and the null basis have kernels of their own.
ENTRIES |= {
    f"{name} in {algebra}": of_algebra(algebra)[name]
    for algebra, names in {
        ga.Algebra(4, 1): ("mul", "apply", "exp", "log", "normalize"),
        sta.algebra: ("rotor_from_frames",),
        ga.Algebra(2, 0, 2): ("normalize",),
        cga3d.algebra: ("exp",),
    }.items()
    for name in names
}


def assert_fit_for_accelerators(function, arguments):
    jitted = jax.jit(function)
    text = "".join(
        jax.export.export(jitted, platforms=[p])(*arguments).mlir_module() for p in ("cuda", "tpu")
    )
    targets = re.findall(r"custom_call @(\w+)", text)
    assert not [target for target in targets if "callback" in target]
    assert not re.search(r"stablehlo\.(send|recv|infeed|outfeed)\b", text)
    assert all("[HIGHEST, HIGHEST]" in line for line in re.findall(r"stablehlo\.dot_general .*", text))
    assert not re.findall(r".*f64>.*", text)


def inexact_on_devices(function, arguments):
    """The operations that would be left to a device's own arithmetic."""
    found = set()

    def note(equation):
        # XLA makes a product of a quotient by a constant.
        name, constant = equation.primitive.name, equation.invars and hasattr(equation.invars[-1], "val")
        rough = name in ERRORS or name == "pow" or (name == "div" and not constant)
        if rough and equation.outvars[0].aval.dtype == "float32":
            found.add(name)
        return equation

    jax.eval_shape(edited(function, note), *arguments)
    return found


@pytest.mark.parametrize("name", ENTRIES)
def test_an_operation_lowers_in_float32_with_no_callback_and_no_rough_product(name):
    function, arguments = ENTRIES[name].function, ENTRIES[name].arguments((32,), "float32")
    assert_fit_for_accelerators(function, arguments)
    assert not inexact_on_devices(function, arguments)


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_gradient_does_so_too(name):
    arguments = jax.eval_shape(lambda: work(name, PGA, (32,), "float32")[1])
    assert_fit_for_accelerators(gradient(OPERATIONS[name][0]), arguments)
    assert not inexact_on_devices(gradient(OPERATIONS[name][0]), arguments)


def test_arithmetic_that_is_left_to_the_device_is_noticed():
    assert inexact_on_devices(lambda x: jax.numpy.exp(x) / x, [jax.numpy.float32(1)]) == {"exp", "div"}


def test_float64_is_refused_for_a_tpu_but_not_for_a_gpu():
    arguments = ENTRIES["mul"].arguments((32,), "float64")
    assert (
        "f64"
        in jax.export.export(jax.jit(ENTRIES["mul"].function), platforms=["cuda"])(*arguments).mlir_module()
    )
    with pytest.raises(ValueError, match="float64 on a TPU"):
        jax.export.export(jax.jit(ENTRIES["mul"].function), platforms=["tpu"])(*arguments)


@pytest.mark.parametrize("batch", [(256,), (200,), (2, 128), (5,)], ids=str)
def test_the_program_of_a_tpu_has_the_same_value(batch):
    R = PGA.even(np.random.default_rng(0).integers(-9, 9, (*batch, 8)).astype("float32"))
    function, anywhere = jax.jit(lambda R: R * R.involute()), [jax.export.DisabledSafetyCheck.platform()]
    exported = jax.export.export(function, platforms=["tpu"], disabled_checks=anywhere)(R)
    np.testing.assert_array_equal(exported.call(R).coeffs, function(R).coeffs)


def test_the_catalogue_holds_every_public_function():
    modules = {"": ga, "study.": ga.study, "manifold.": ga.manifold, "random.": ga.random} | {
        f"{model.__name__.rpartition('.')[2]}.": model for model in (vga3d, pga2d, pga3d, cga3d, sta)
    }
    public = {prefix + name for prefix, module in modules.items() for name in module.__all__}
    no_operations = {"Algebra", "Domain", "Multivector", "geometry", "io", "manifold", "random", "study"}
    on_the_host = {"vga3d.from_scipy", "vga3d.to_scipy"}
    assert {
        name for name in public - ENTRIES.keys() if not name.endswith(".algebra")
    } == no_operations | on_the_host

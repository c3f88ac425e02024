"""What makes the CPU code fast, read from the compiled program and not from a clock."""

import operator
import re

import jax
import numpy as np
import pytest

import gajax as ga
from gajax._xla.packing import materialize
from gajax.geometry import cga3d, pga3d
from gajax.verify._scoring.evaluate import LIBRARY_BATCH

PGA, CGA = ga.Algebra(3, 0, 1), ga.Algebra(4, 1)
BATCH = 4096


def abstract(algebra, grades, shape=(BATCH,)):
    count = sum(len(name) - 1 in grades for name in algebra.blades)
    zero = algebra.multivector(np.zeros(count, np.float32), grades=grades)
    return jax.tree.map(lambda c: jax.ShapeDtypeStruct((*shape, count), c.dtype), zero)


def rotors(algebra, shape=(BATCH,)):
    return abstract(algebra, (0, 2, 4), shape)


class Program:
    def __init__(self, function, *arguments):
        compiled = jax.jit(function).lower(*arguments).compile()
        self.text = compiled.as_text()
        self.temporary_bytes = compiled.memory_analysis().temp_size_in_bytes
        self.loops = re.findall(r"= (.*) fusion\(", self.text[self.text.index("ENTRY") :])

    def count(self, operation):
        return self.text.count(f" {operation}(")


@pytest.mark.parametrize(("operation", "grades"), [(operator.mul, (0, 2, 4)), (operator.rshift, (3,))])
def test_a_product_of_motors_is_one_loop_with_nothing_stored(operation, grades):
    program = Program(operation, rotors(PGA), abstract(PGA, grades))
    assert (len(program.loops), program.temporary_bytes) == (1, 0)


def test_a_product_of_16_blades_is_two_loops_of_8_and_a_copy():
    program = Program(operator.mul, rotors(CGA), rotors(CGA))
    assert [loop.split("{")[0] for loop in program.loops] == [f"f32[{BATCH},{k}]" for k in (8, 8, 16)]
    assert program.count("multiply") == 16 * 16


def test_a_large_matrix_is_built_in_rows_short_enough_to_be_vectorized():
    program = Program(pga3d.adjoint, rotors(PGA))
    widths = [int(width) for loop in program.loops for width in re.findall(rf"f32\[{BATCH},(\d+)\]", loop)]
    assert sorted(width for width in widths if 1 < width < 36) == [4, 8, 8, 8, 8]
    M = ga.random.motor(jax.random.key(0), PGA, (BATCH,))
    np.testing.assert_allclose(pga3d.adjoint(M)[:8], pga3d.adjoint(M[:8]), atol=1e-5)


def test_the_gradient_of_such_a_product_has_no_loop_for_each_blade():
    gradient = jax.grad(lambda R, S: ((R * S).coeffs ** 2).sum(), (0, 1))
    assert len(Program(gradient, rotors(CGA), rotors(CGA)).loops) < 16


@pytest.mark.parametrize("transform", [lambda f: f, jax.vmap], ids=["batched", "vmap"])
def test_two_results_of_a_chain_share_its_products(transform):
    def both(R, S, x):
        M = R * S * R * S * R
        return M >> x, ga.log(M)

    R, x = rotors(PGA), abstract(PGA, (3,))
    parts = [(1, Program(operator.rshift, R, x)), (1, Program(ga.log, R)), (4, Program(operator.mul, R, R))]
    whole = Program(transform(both), R, R, x)
    assert whole.count("multiply") <= sum(times * part.count("multiply") for times, part in parts)


def test_a_product_is_computed_once_within_the_loop_of_its_logarithm():
    R = rotors(PGA)
    whole, alone = Program(lambda R, S: ga.log(~R * S), R, R), Program(ga.log, R)
    assert len(whole.loops) == len(alone.loops)
    assert whole.count("multiply") == alone.count("multiply") + 48


def test_a_computed_array_is_stored_before_a_long_kernel_reads_it():
    R = rotors(PGA)
    program = Program(lambda R: ga.log(PGA.even(R.coeffs * R.coeffs)), R)
    assert program.loops[0].startswith(f"f32[{BATCH},8]")


@pytest.mark.parametrize("function", [lambda R: R * R.involute(), ga.log], ids=["product", "log"])
def test_a_short_last_batch_axis_is_merged_with_the_others(function):
    loops = Program(function, rotors(PGA, (1000, 3))).loops
    assert loops
    assert all("[3000" in loop for loop in loops)


def test_one_motor_on_many_points_builds_its_matrix_once():
    program = Program(operator.rshift, rotors(PGA, ()), abstract(PGA, (3,)))
    assert len(re.findall(rf"f32\[{BATCH}[],]\S* multiply\(", program.text)) == 13


@pytest.mark.parametrize("shape", [(2,), (32,), (1024,)], ids=str)
def test_the_logarithm_of_a_few_motors_is_one_loop_with_no_reduction_to_set_up(shape):
    program = Program(ga.log, rotors(PGA, shape))
    assert (len(program.loops), program.count("reduce")) == (2, 0)


@pytest.mark.parametrize("function", [ga.log, ga.normalize])
def test_a_call_on_one_motor_is_too_short_to_be_handed_to_another_thread(function):
    assert jax.jit(function).lower(rotors(PGA, ())).compile().cost_analysis()["flops"] < 1000


def test_neither_one_logarithm_nor_its_gradient_has_a_reduction_to_set_up():
    R, B = rotors(PGA, ()), abstract(PGA, (2,), ())
    assert Program(ga.log, R).count("reduce") == 0
    assert Program(lambda R, B: jax.vjp(ga.log, R)[1](B), R, B).count("reduce") == 0


def test_the_gradient_of_a_few_logarithms_is_one_more_loop():
    program = Program(jax.grad(lambda R: (ga.log(R).coeffs ** 2).sum()), rotors(PGA, (32,)))
    assert (len(program.loops), program.count("reduce")) == (4, 0)


def test_two_kernels_that_begin_alike_keep_a_loop_each():
    program = Program(lambda R: (ga.log(R), ga.log(R, shortest=True)), rotors(PGA, (32,)))
    assert len(program.loops) == 4


@pytest.mark.long
def test_the_gradient_of_a_logarithm_in_five_dimensions_is_one_more_loop():
    """Hundreds of values between two loops would make it ten times slower."""
    assert len(Program(jax.grad(lambda R: (ga.log(R).coeffs ** 2).sum()), rotors(CGA)).loops) <= 4


def test_the_verifier_scores_the_program_of_a_large_batch():
    assert Program(ga.log, rotors(PGA, (LIBRARY_BATCH,))).count("reduce") == 1


TRANSFORMATIONS = {
    "value": lambda f: f,
    "vmap of one argument": lambda f: lambda x, y: jax.vmap(f, (1, None))(x, y[:, 0]),
    "jvp of one argument": lambda f: lambda x, y: jax.jvp(lambda x: f(x, y), (x,), (y,)),
    "grad of one result": lambda f: jax.grad(lambda x, y: (f(x, y)[3] ** 2).sum(), (0, 1)),
    "hessian": lambda f: lambda x, y: jax.hessian(lambda x: (f(x, y[:, 0])[9] ** 2).sum())(x[:, 0]),
}


@pytest.mark.parametrize("name", TRANSFORMATIONS)
@pytest.mark.parametrize("when", ["long", "later"])
@pytest.mark.parametrize("length", [20, 2])
def test_storing_changes_no_value_or_derivative(name, when, length):
    def parts(x, y):
        return [x * y * k if k % 3 == 0 else y + k for k in range(10)]

    x, y = np.random.default_rng(0).integers(-9, 9, (2, length, 3)).astype(float)
    stored, plain = (
        jax.jit(TRANSFORMATIONS[name](f))(x, y) for f in (lambda *xs: materialize(parts(*xs), when), parts)
    )
    jax.tree.map(np.testing.assert_array_equal, stored, plain)


@pytest.mark.long
def test_the_conformal_polar_factor_is_one_long_loop():
    assert sum(loop.startswith("(") for loop in Program(ga.normalize, rotors(cga3d.algebra)).loops) == 1

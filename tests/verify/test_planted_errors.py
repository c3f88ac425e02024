"""The verifier must fail what is wrong. Each test replaces a public function by a faulty one."""

import jax
import jax.numpy as jnp
import pytest

import gajax as ga
from gajax import verify

PGA = ga.Algebra(3, 0, 1)


def times(x, **factors):
    """x with the coefficients of some blades multiplied."""
    weights = jnp.array([factors.get(name, 1) for name in x.blades], x.dtype)
    return jax.tree.map(lambda coeffs: coeffs * weights, x)


def eps(x):
    return float(jnp.finfo(x.dtype).eps)


@pytest.fixture
def plant(monkeypatch):
    """Score `name` with `fault(true function, *arguments)` in its place."""

    def run(name, fault, *, operation=None, algebra=PGA, region="generic", dtype="float32", samples=8):
        owner, _, attribute = name.rpartition(".")
        module = getattr(ga, owner) if owner else ga
        true = getattr(module, attribute)
        monkeypatch.setattr(module, attribute, lambda *given, **options: fault(true, *given, **options))
        (cell,) = verify.run(
            algebra, operation or name, regions=region, dtypes=dtype, samples=samples, search=0
        ).cells
        return cell

    return run


@pytest.mark.parametrize("dtype", ["float32", "float64"])
class TestExp:
    def test_no_fault_passes(self, plant, dtype):
        assert plant("exp", lambda exp, b: times(exp(b)), dtype=dtype).passed

    def test_a_sign_error_fails(self, plant, dtype):
        cell = plant("exp", lambda exp, b: times(exp(b), e0123=-1), dtype=dtype)
        assert 1e5 < cell.score < float("inf")

    def test_an_error_of_100_eps_fails(self, plant, dtype):
        cell = plant("exp", lambda exp, b: exp(b) * (1 + 100 * eps(b)), dtype=dtype)
        assert cell.bound < cell.score < 110


def test_the_one_in_a_rotor_does_not_hide_a_tiny_angle(plant):
    cell = plant("exp", lambda exp, b: times(exp(b), e12=1 + 100 * eps(b)), region="tiny")
    assert cell.bound < cell.score < 110


def test_a_far_translation_does_not_hide_the_rotation(plant):
    cell = plant("exp", lambda exp, b: exp(b) + 100 * eps(b), region="near-null")
    assert cell.bound < cell.score < 110


def test_a_nan_scores_infinity(plant):
    cell = plant("exp", lambda exp, b: times(exp(b), e01=jnp.nan))
    assert (cell.score, cell.worst["check"]) == (float("inf"), "finite")


def test_the_logarithm_through_arccos_fails_near_the_identity(plant):
    def by_arccos(_, rotor):
        plane = rotor.grade(2)
        length = jnp.linalg.norm(plane.coeffs)
        return plane * (jnp.arccos(rotor.coeffs[0]) / jnp.where(length > 0, length, 1))

    assert 1e5 < plant("log", by_arccos, algebra="3", region="tiny").score < float("inf")


def test_on_the_cut_a_wrong_logarithm_fails_its_residual(plant):
    cell = plant("log", lambda _, rotor: rotor.grade(2), algebra="3", region="near-minus-one", samples=1)
    assert (cell.samples, cell.worst["check"], cell.passed) == ({"residual_only": 1}, "exp(log)", False)


def test_on_the_cut_not_every_commuting_rotor_is_a_power(plant):
    cell = plant("power", lambda _, rotor, t: rotor, algebra="3", region="near-minus-one", samples=1)
    assert (cell.samples, cell.worst["check"], cell.passed) == ({"residual_only": 1}, "scalar part", False)


def test_the_other_branch_is_no_answer(plant):
    def principal(sqrt, x, branch):
        return sqrt(x)

    cell = plant("study.sqrt", principal, operation="study-sqrt-minus", algebra="3,1")
    assert (cell.worst["check"], cell.passed) == ("no answer", False)


@pytest.mark.parametrize("mode", ["jvp", "vjp"])
def test_a_right_value_with_a_wrong_derivative_fails(plant, mode):
    def damped(exp, b):
        return exp(b + (jax.lax.stop_gradient(b) - b) * (1000 * eps(b)))

    cell = plant("exp", damped, operation=f"exp-{mode}", algebra="3")
    assert cell.bound < cell.score < 1100


def test_a_function_that_raises_or_changes_the_dtype_fails_its_cell(plant):
    cell = plant("exp", lambda _, b: jax.tree.map(lambda coeffs: coeffs.astype("float64"), b))
    assert "turned float32 into float64" in cell.error.splitlines()[-1]
    assert not cell.passed

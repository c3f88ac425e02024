"""The geometry records: that each function has one, and that they fail what is wrong."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import gajax as ga
import gajax_reference as ref
from gajax import geometry, verify
from gajax.verify._inputs.draws import Draw, Term
from gajax.verify._operations import OPERATIONS
from gajax.verify._scoring.build import case_of
from gajax.verify._scoring.evaluate import outcomes, score

EPS = 2.0**-23
# The record that runs these is named after what it measures. SciPy's objects cannot pass through jit.
ELSEWHERE = {
    "cga3d": {"center", "radius", "normal", "point_pair_coords"},
    "vga3d": {"to_scipy"},
}


@pytest.mark.parametrize("model", geometry.__all__)
def test_every_function_of_a_model_has_a_record(model):
    names = set(getattr(geometry, model).__all__) - {"algebra"} - ELSEWHERE.get(model, set())
    assert {f"{model}-{name}".replace("_", "-") for name in names} <= set(OPERATIONS)


def test_the_allowance_along_the_group_worked_by_hand():
    draw = "generic", (Draw((Term("e12", -0.5),)), 1)
    case = case_of(OPERATIONS["vga3d-to-rotvec"], ref.Algebra(3), "float32", draw)
    got = np.array([[0, 0, 1 + 1000 * EPS, 0, 0, 0, 0, 0]])
    # Across the axis, rounding the bivector part moves the rotation vector by 1, in each of two directions.
    # Along it, the angle follows the two blocks in the proportions of least squares.
    by_scalar, by_bivector = np.tan(0.5), 1 / np.tan(0.5)
    gain = 2 / (by_scalar**2 + by_bivector**2)
    allowed = 1 + gain * by_scalar + np.sqrt(2 + (gain * by_bivector) ** 2)
    assert score(case, got).scores["forward"] == pytest.approx(1000 / allowed, rel=1e-3)


def cell(name, algebra, region, samples=8):
    (found,) = verify.run(algebra, name, regions=region, dtypes="float32", samples=samples).cells
    return found


def test_the_textbook_rotor_fails_between_nearly_opposite_vectors(monkeypatch):
    monkeypatch.setattr(ga, "rotor_between", lambda a, b: ga.unit(1 + ga.unit(b) * ga.unit(a)))
    assert cell("rotor-between", "3", "generic").passed
    assert not cell("rotor-between", "3", "near-pi").passed


def test_between_opposite_vectors_not_every_half_turn_will_do(monkeypatch):
    monkeypatch.setattr(ga, "rotor_between", lambda a, b: ga.dual(ga.unit(a)))
    found = cell("rotor-between", "3", "near-pi", samples=1)
    assert (found.samples, found.worst["check"], found.passed) == ({"residual_only": 1}, "R >> a", False)


def test_an_error_of_100_eps_in_a_conversion_fails(monkeypatch):
    true = geometry.vga3d.to_rotvec
    monkeypatch.setattr(geometry.vga3d, "to_rotvec", lambda rotor: true(rotor) * (1 + 100 * EPS))
    assert 8 < cell("vga3d-to-rotvec", "3", "tiny").score < 110


def test_a_rotor_of_the_wrong_sign_fails_where_the_sign_is_promised(monkeypatch):
    true = geometry.vga3d.from_matrix
    monkeypatch.setattr(geometry.vga3d, "from_matrix", lambda m: -true(m))
    found = cell("vga3d-from-matrix", "3", "generic", samples=2)
    assert (found.worst["check"], found.score) == ("sign", jnp.inf)


def test_the_search_finds_a_narrow_fault_beside_gimbal_lock(monkeypatch):
    true = geometry.vga3d.to_euler

    def wrong(rotor, seq):
        angles = true(rotor, seq)
        distance = jnp.pi / 2 - abs(angles[1])
        return jnp.where((distance > 3e-3) & (distance < 3.1e-3), angles.at[2].set(0), angles)

    def passes(search):
        return verify.run("3", "vga3d-to-euler-searched", dtypes="float32", search=search).passed

    assert passes(20_000)
    monkeypatch.setattr(geometry.vga3d, "to_euler", wrong)
    assert passes(0)
    assert not passes(20_000)


def with_derivative(function, change):
    """`function`, whose derivative is wrong by `change(result, tangent)`."""
    wrong = jax.custom_jvp(function)

    @wrong.defjvp
    def _(primals, tangents):
        result, tangent = jax.jvp(function, primals, tangents)
        return result, jax.tree.map(change, result, tangent)

    return wrong


@pytest.mark.parametrize("mode", ["jvp", "vjp"])
def test_an_error_of_1000_eps_in_a_derivative_fails(monkeypatch, mode):
    wrong = with_derivative(geometry.vga3d.to_rotvec, lambda v, dv: dv * (1 + 1000 * EPS))
    monkeypatch.setattr(geometry.vga3d, "to_rotvec", wrong)
    found = cell(f"vga3d-to-rotvec-{mode}", "3", "generic")
    assert found.bound == 32 < found.score < 1100


def test_the_sign_of_a_derivative_must_follow_that_of_a_value_whose_sign_is_free(monkeypatch):
    true = geometry.pga2d.from_matrix
    monkeypatch.setattr(geometry.pga2d, "from_matrix", lambda m: -true(m))
    assert cell("pga2d-from-matrix-jvp", "2,0,1", "near-pi").passed
    monkeypatch.setattr(geometry.pga2d, "from_matrix", with_derivative(true, lambda R, dR: -dR))
    assert not cell("pga2d-from-matrix-jvp", "2,0,1", "near-pi", samples=1).passed


def test_nan_fails_also_where_the_derivative_is_undetermined():
    identity = ("tiny", (Draw(), 1)), 0
    case = case_of(OPERATIONS["vga3d-to-axis-angle-jvp"], ref.Algebra(3), "float32", identity)
    assert case.truth.determinacy.value == "not_differentiable"
    assert score(case, np.ones((4, 8))).score == 0
    assert score(case, np.full((4, 8), np.nan)).score == np.inf


def test_the_derivative_of_a_screw_with_a_tiny_angle_is_finite():
    draw = ("tiny", (Draw((Term("e12", 1e-25), Term("e01", 1e-25))), 1)), 0
    operation = OPERATIONS["pga3d-to-screw-jvp"]
    (outcome,) = outcomes(operation, [case_of(operation, ref.Algebra(3, 0, 1), "float32", draw)])
    assert outcome.case.truth.determinacy.value == "determined"
    assert outcome.score < operation.bound


@pytest.mark.parametrize(
    ("turns", "error", "passes"), [(0, 0, True), (0, 100 * EPS, False), (1, 0, False)], ids=str
)
def test_at_a_half_turn_a_distance_must_be_the_length_of_a_shortest_step(monkeypatch, turns, error, passes):
    minus, distance, factor = ga.manifold.minus, ga.manifold.distance, 1 + 2 * turns
    monkeypatch.setattr(ga.manifold, "minus", lambda *rotors: minus(*rotors) * factor)
    monkeypatch.setattr(ga.manifold, "distance", lambda *rotors: distance(*rotors) * factor * (1 + error))
    found = cell("manifold-distance", "3", "near-pi", samples=1)
    assert (found.samples, found.passed) == ({"residual_only": 1}, passes)

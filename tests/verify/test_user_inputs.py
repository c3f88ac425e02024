"""Which of a user's arrays are scored, and which are refused."""

from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pytest

import gajax as ga
from gajax import verify
from gajax.geometry import cga3d, pga3d, vga3d
from gajax.verify._run.user_inputs import read
from gajax.verify._selection import UsageError, as_algebra
from tests.test_io import FILES, MATRICES, XYZ, XYZW

PGA = ga.Algebra(3, 0, 1)
RANDOM = np.random.default_rng(0)
MOTORS = np.array(ga.exp(PGA.bivector(RANDOM.normal(size=(50, 6)) * np.logspace(-5, 3, 50)[:, None])).coeffs)


def accepted(rows, algebra, names=None):
    return read(rows, None, as_algebra(algebra), names, 1, 0, [])[1]


def boosts(rapidities):
    """In Cl(1,3), along (0.6, 0.8, 0)."""
    rows = np.zeros((len(rapidities), 8))
    rows[:, 0], rows[:, 1:3] = np.cosh(rapidities), np.outer(np.sinh(rapidities), [0.6, 0.8])
    return rows


def test_a_pose_file_with_its_timestamps_is_refused(gajax):
    np.save("poses.npy", np.column_stack([1.3e9 + np.arange(50), MOTORS[:, 1:]]))
    status, text = gajax("verify --algebras 3,0,1 --inputs poses.npy")
    assert status == 2
    assert "row 0 of the inputs is not a rotor" in text
    assert "scalar part of R * ~R is 1.69e+18 and not 1, which is more than a drift of 3%" in text


@pytest.mark.parametrize("shape", [(50, 4, 4), (50, 3, 3), (50, 3, 4), (5, 10, 3, 3)])
def test_matrices_are_not_read_as_rows(shape):
    with pytest.raises(UsageError, match="look like matrices"):
        verify.run("4", inputs=np.broadcast_to(np.eye(*shape[-2:]), shape))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([1.04, 0, 0, 0, 0, 0, 0, 0], "scalar part of R . ~R is 1.08"),
        ([0] * 8, "scalar part of R . ~R is 0.0"),
        ([1e300] * 8, "scalar part"),
        ([2, 1e6, 0, 0, 0, 0, 0, 0], "scalar part"),
        ([1, 0, 0, 3, 0, 0, 0, 2], "e0123 part of R . ~R is 4.0 and not 0"),
        ([1, np.nan, 0, 0, 0, 0, 0, 0], "not finite"),
    ],
)
def test_one_bad_row_is_found_though_it_is_not_sampled(row, cause):
    rows = np.tile(MOTORS, (800, 1))
    rows[33333] = row
    with pytest.raises(UsageError, match=f"row 33333 .*{cause}"):
        verify.run("3,0,1", "log", inputs=rows.reshape(400, 100, 8), samples=1)


def test_rounding_and_a_step_of_an_optimizer_pass():
    for rows in (MOTORS.round(4), MOTORS + 0.01 * RANDOM.choice([-1, 1], MOTORS.shape)):
        assert "log" in accepted(rows, "3,0,1")
    four_digits = np.char.mod("%.3e", boosts(np.linspace(0, 700, 1000))).astype(float)
    assert "log" in accepted(four_digits, "1,3")


def test_a_scaled_boost_is_refused_where_its_scale_shows():
    with pytest.raises(UsageError, match=r"is 100\.0 and not 1"):
        accepted(10 * boosts([2.0]), "1,3")


def test_an_operation_that_needs_no_rotor_takes_any_row():
    assert accepted(5 * MOTORS, "3,0,1", ["normalize"]) == ["normalize"]


def test_the_noise_in_a_large_boost_does_not_excuse_a_wrong_logarithm():
    options = {"inputs": boosts(np.linspace(8, 20, 8)), "dtypes": "float32"}
    assert verify.run("1,3", ["log", "sqrt"], **options).passed
    for row in options["inputs"][::3]:
        assert not verify.audit(
            lambda R: jnp.zeros(6, R.dtype), "log", "1,3", **options | {"inputs": row}
        ).passed


def test_rotors_in_the_null_basis():
    motors = cga3d.motor(vga3d.from_rotvec(MOTORS[:, 4:7]), MOTORS[:, 1:4])
    rows = np.array(motors.coeffs).round(4)
    assert "log" in accepted(rows, cga3d.algebra)
    with pytest.raises(UsageError, match=r"row 0 .* not a rotor"):
        accepted(2 * rows, cga3d.algebra)


@pytest.mark.parametrize("name", FILES)
def test_a_pose_file_is_scored_as_it_is(gajax, name):
    Path("poses.txt").write_text(FILES[name], encoding="utf-8")
    status, text = gajax("verify --algebras 3,0,1 --ops log --dtypes float64 --inputs poses.txt --jobs 1")
    assert status == 0, text
    assert "7 of the 7 rows of the inputs, read as poses" in text


@pytest.mark.parametrize(("model", "algebra"), [(vga3d, "3"), (pga3d, "3,0,1"), (cga3d, "cga3d")])
def test_poses_become_the_motors_of_each_model(model, algebra):
    rotors = vga3d.from_quaternion(XYZW, scalar_first=False)
    wanted = np.array((rotors if model is vga3d else model.motor(rotors, XYZ)).coeffs)
    for source, format in ((np.hstack([XYZ, XYZW * 1.001]), "xyz_xyzw"), (MATRICES, None)):
        rows = read(source, format, as_algebra(algebra), None, 99, 0, [])[0].values
        signs = np.sign((rows * wanted).sum(axis=1, keepdims=True))
        np.testing.assert_allclose(rows * signs, wanted, atol=1e-13)


def test_multivectors_are_read_with_the_blades_that_they_lack():
    rows, names, _ = read(2 * PGA.blades.e12, None, as_algebra("3,0,1"), None, 9, 0, [])
    assert (rows.values.tolist(), names) == ([[0, 0, 0, 2, 0, 0]], ["exp"])
    with pytest.raises(UsageError, match=r"of Cl\(3,0,1\), not of Cl\(4\)"):
        verify.run("4", inputs=PGA.blades.e12)


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (XYZW, "3,0,1", "do not tell the order of their quaternion; give format= (--format"),
        (
            XYZW * np.arange(1, 8)[:, None],
            "3 --format xyzw",
            "row 1: the quaternion (read as xyzw) is not of",
        ),
        (np.ones((50, 4, 4)), "3", "row 0: the rotation is not orthogonal"),
        (XYZW, "4 --format xyzw", "reads none in Cl(4)"),
        (XYZW, "3 --format quat", "unknown format 'quat'"),
    ],
)
def test_what_is_no_pose_has_status_2(gajax, array, options, message):
    np.save("mine.npy", array)
    status, text = gajax(f"verify --inputs mine.npy --algebras {options}")
    assert (status, message in text) == (2, True), text

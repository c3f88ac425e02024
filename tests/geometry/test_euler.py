"""Euler angles, modified Rodrigues parameters and canonical quaternions, against SciPy."""

from itertools import product

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import gajax as ga
from gajax.geometry import pga3d, vga3d
from tests.geometry.helpers import assert_close, assert_close_up_to_sign, both_precisions

pytestmark = pytest.mark.filterwarnings("ignore:Gimbal lock")

FIXED = ["".join(axes) for axes in product("xyz", repeat=3) if axes[0] != axes[1] != axes[2]]
SEQUENCES = FIXED + [seq.upper() for seq in FIXED]
LATTICE = np.array([q for q in product(range(-2, 3), repeat=4) if any(q)], float)
SIZE = 1024
RANDOM = np.random.default_rng(0)
# Any angles in the first half, and multiples of 45° in the second.
ANGLES = np.concatenate(
    [RANDOM.uniform(-np.pi, np.pi, (SIZE // 2, 3)), RANDOM.integers(-4, 5, (SIZE // 2, 3)) * np.pi / 4]
)
GAPS = RANDOM.choice([-1, 1], SIZE) * 10 ** RANDOM.uniform(-18, 0, SIZE)


def at_lock(seq, gaps):
    angles = ANGLES.copy()
    angles[:, 1] = (np.arange(SIZE) % 2 - (seq[0] != seq[2]) / 2) * np.pi + gaps
    return angles


def quaternion(R):
    return vga3d.to_quaternion(R, scalar_first=False)


def assert_same_angles(x, y, eps):
    assert_close(((np.asarray(x) - y + np.pi) % (2 * np.pi) - np.pi).astype(x.dtype), 0, eps)


@pytest.fixture
def uncompiled():
    """Compiling 24 sequences would take a minute. The verifier runs two of them compiled."""
    with jax.disable_jit():
        yield


@both_precisions
@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("seq", SEQUENCES)
def test_every_sequence_away_from_near_and_at_gimbal_lock(seq, dtype):
    angles = np.concatenate([ANGLES, at_lock(seq, GAPS), at_lock(seq, 0)]).astype(dtype)
    peer = Rotation.from_euler(seq, angles.astype(float))
    R = vga3d.from_euler(seq, angles)
    assert_close(quaternion(R), peer.as_quat(), eps=3)

    found, codes = np.asarray(vga3d.to_euler(R * -4, seq)), np.asarray(ga.domain(vga3d.to_euler, R, seq))
    back = Rotation.from_euler(seq, found.astype(float)).as_quat()
    assert_close_up_to_sign(quaternion(R), back, eps=5)
    assert (abs(found) <= dtype(np.pi)).all()

    middle = angles[:, 1].astype(float)
    clear, locked = abs(np.sin(middle) if seq[0] == seq[2] else np.cos(middle)) > 0.1, slice(2 * SIZE, None)
    assert_same_angles(found[clear], peer.as_euler(seq)[clear], eps=64)
    assert not codes[clear].any()
    assert (codes[locked] == ga.Domain.NOT_UNIQUE).all()
    assert not found[locked, 2].any()


@pytest.mark.usefixtures("uncompiled")
def test_degrees_and_short_sequences():
    for seq in ("y", "ZX", "zx"):
        degrees = 1000 * np.tile(ANGLES, (3, 1))[:, : len(seq)]
        expected = Rotation.from_euler(seq, degrees, degrees=True).as_quat()
        assert_close(quaternion(vga3d.from_euler(seq, degrees, degrees=True)), expected, eps=64)
    assert quaternion(vga3d.from_euler("x", 180 + 720e6, degrees=True)).tolist() == [1, 0, 0, 0]


@both_precisions
def test_small_angles_keep_their_digits_and_zeros_stay_zeros(dtype):
    angles = np.array(
        [[3e-20, -2e-20, 1e-20], [37, 0, 0], [0, 37, 0], [0, 0, 37], [0, 90, 0], [180, 0, 0]], dtype
    )
    found = vga3d.to_euler(vga3d.from_euler("ZYX", angles, degrees=True), "ZYX", degrees=True)
    np.testing.assert_allclose(found, angles, rtol=4 * np.finfo(dtype).eps)
    tiny = np.tile(np.array([1, 2, 1], dtype) * np.finfo(dtype).tiny ** 0.6, (6, 1)).astype(dtype)
    with jax.disable_jit():
        np.testing.assert_allclose(
            vga3d.to_euler(vga3d.from_euler("zxz", tiny), "zxz").sum(1), tiny.sum(1), 1e-6
        )
    assert found[4, 1] == 90
    assert found[5, 0] == 180


@pytest.mark.parametrize("seq", ["ZYX", "zxz"])
def test_the_gradient_is_right_away_from_the_lock_and_finite_at_it(seq):
    lock = np.pi / 2 if seq == "ZYX" else 0
    angles = np.array([[0.3, 0.5, -2], [0.3, lock, -2], [0, lock - np.pi, 0], [0, 0, 0]])
    with jax.debug_nans():
        jacobians = jax.jit(jax.vmap(jax.jacrev(lambda x: vga3d.to_euler(vga3d.from_euler(seq, x), seq))))(
            angles
        )
    assert_close(jacobians[0], np.eye(3))
    assert (abs(jacobians) < 2).all()


@pytest.mark.quick
@pytest.mark.parametrize(
    ("seq", "message"),
    [("xYz", "all from"), ("xxy", "must differ"), ("xy", "three letters"), ("xyzx", "three")],
)
def test_a_bad_sequence(seq, message):
    with pytest.raises(ValueError, match=message):
        vga3d.to_euler(vga3d.algebra.identity(), seq)


@pytest.mark.quick
def test_arrays_in_place_of_rotors_are_told_how_to_convert():
    with pytest.raises(TypeError, match=r"vga3d\.from_matrix"):
        pga3d.motor(np.eye(3), [1, 2, 3])
    with pytest.raises(TypeError, match=r"pga3d\.from_matrix"):
        pga3d.to_twist(np.eye(4))
    with pytest.raises(ValueError, match=r"angles of 'z' must have shape \(\.\.\., 1\)"):
        vga3d.from_euler("z", [1, 2, 3])


def test_mrps_and_canonical_quaternions_on_a_lattice():
    peer, R = Rotation.from_quat(LATTICE), vga3d.from_quaternion(LATTICE, scalar_first=False)
    canonical = peer.as_quat(canonical=True)
    assert_close(vga3d.to_quaternion(R, scalar_first=False, canonical=True), canonical)
    M = pga3d.motor(R, LATTICE[:, :3])
    assert_close(pga3d.to_quaternion(M, scalar_first=False, canonical=True)[0], canonical)
    assert_close(vga3d.to_mrp(R * 1e200), peer.as_mrp())
    assert (ga.domain(vga3d.to_mrp, R) == (LATTICE[:, 3] == 0) * ga.Domain.NOT_UNIQUE).all()
    for size in (1e-9, 0.5, 1e9):
        p = size * LATTICE[:, :3]
        assert_close(quaternion(vga3d.from_mrp(p)), Rotation.from_mrp(p).as_quat(), eps=2)
    huge = quaternion(vga3d.from_mrp(np.tile([0, 0, 1e300], (len(LATTICE), 1))))
    np.testing.assert_allclose(huge[0], [0, 0, 2e-300, -1], rtol=1e-15)

"""Slerp, roots, the mean, integration and splines."""

import pickle

import jax
import numpy as np
import pytest
from jax.sharding import AbstractMesh, AxisType, NamedSharding
from jax.sharding import PartitionSpec as P
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, RotationSpline, Slerp

import gajax as ga
from asv_benchmarks.ratios.jaxlie_peer import jaxlie
from gajax.geometry import pga3d, vga3d
from tests.geometry.helpers import (
    COUNT,
    assert_close,
    assert_close_up_to_sign,
    assert_gradient_is_right,
    both_precisions,
    normal,
    rotations,
)

PLANE = ga.Algebra(2).blades.e12
ONES = np.ones(COUNT, np.float32)
SIGNS = np.sign(normal(0))
TIMES = np.cumsum(np.exp(normal(1)))
QUERIES = np.linspace(TIMES[0], TIMES[-1], COUNT)


def test_slerp_agrees_with_scipy():
    first, t = Rotation.from_rotvec(normal(2, 3)), np.linspace(0, 1, COUNT)
    second = first * rotations(3)
    pairs = (Rotation.concatenate([first[i], second[i]]) for i in range(COUNT))
    expected = [Slerp([0, 1], pair)(time).as_matrix() for pair, time in zip(pairs, t, strict=True)]
    assert_close(
        vga3d.to_matrix(ga.slerp(vga3d.from_scipy(first), SIGNS * vga3d.from_scipy(second), t)), expected
    )


@both_precisions
def test_slerp_of_a_rotor_and_its_negative(dtype):
    R = vga3d.from_quaternion(np.array([0.707106829, 0.707106829, 0, 0], dtype), scalar_first=True)
    assert_close(ga.slerp(R, -R, 0.01), R, eps=1)


def test_slerp_along_a_large_null_rotation_and_between_scaled_rotors():
    e = ga.Algebra(2, 1).blades
    start, null = ga.exp(0.5 * e.e13 + 0.2 * e.e23), 47.4605 * (e.e23 - e.e12)
    R0, R1 = start.astype("float32"), (start * (1 + null)).astype("float32")
    assert_close(ga.slerp(R0, R1, 1.3), start * (1 + 1.3 * null), eps=400)
    assert_close(ga.slerp(2 * R0, 8 * R0, 0.5), 4 * R0)


def test_the_long_way_round_and_roots():
    R = ga.rotor_from_plane(PLANE, 5.0)
    assert_close(ga.slerp(R.algebra.identity(), R, 0.2, shortest=False), ga.rotor_from_plane(PLANE, 1.0))
    assert_close(ga.root(R, 5), ga.rotor_from_plane(PLANE, 1.0))
    assert_close(ga.root(R, 5, shortest=True), ga.rotor_from_plane(PLANE, (5 - 2 * np.pi) / 5))
    with pytest.raises(ValueError, match="positive integer"):
        ga.root(R, 0.5)


def test_slerp_of_motors_is_the_screw_of_jaxlie():
    first, second = normal(4, 6), normal(5, 6)
    with jax.numpy_rank_promotion("allow"):
        A, B = jaxlie.SE3.exp(first), jaxlie.SE3.exp(second)
        expected = jax.jit(lambda A, B: (A @ jaxlie.SE3.exp(0.3 * (A.inverse() @ B).log())).as_matrix())(A, B)
    assert_close(
        pga3d.to_matrix(ga.slerp(pga3d.from_twist(first), pga3d.from_twist(second), 0.3)), expected, 200
    )


def test_integration_in_the_body_and_in_the_space_frame():
    R, spin = vga3d.from_scipy(rotations(6)), -0.5 * vga3d.algebra.blades.e12
    step = Rotation.from_rotvec([0, 0, 0.7])
    assert_close(vga3d.to_matrix(ga.integrate(R, spin, 0.7)), (rotations(6) * step).as_matrix())
    assert_close(
        vga3d.to_matrix(ga.integrate(R, spin, 0.7, frame="space")), (step * rotations(6)).as_matrix()
    )


@pytest.mark.parametrize("algebra", [ga.Algebra(3, 0, 1), ga.Algebra(2, 1)], ids=str)
def test_the_mean_balances_the_logarithms_whatever_the_signs(algebra):
    count = algebra.n * (algebra.n - 1) // 2
    R = ga.exp(algebra.bivector(normal(7, count)[0])) * ga.exp(algebra.bivector(0.25 * normal(8, 2, count)))
    weights = abs(normal(9))
    M = ga.mean(R * SIGNS[:, None], weights)
    assert_close((ga.log(~M * R, shortest=True) * weights[:, None]).sum(0).coeffs, 0, eps=200)
    assert np.isnan(ga.mean(R, -weights).coeffs).all()


def test_the_mean_of_two_is_their_slerp_with_its_gradient():
    def mean(x):
        return vga3d.to_matrix(ga.mean(vga3d.from_rotvec(x[:, :3]), x[:, 3]))

    x = np.array([[0, 0, 0, 3], [0, 2, 2, 1.0]])
    assert_close(assert_gradient_is_right(mean, x), Rotation.from_rotvec([0, 0.5, 0.5]).as_matrix())


def test_the_mean_does_not_stop_at_an_outlier():
    vectors = 0.05 * normal(10, 3).astype(np.float32)
    vectors[0] = [np.pi, 0, 0]
    assert vga3d.to_axis_angle(ga.mean(vga3d.from_rotvec(vectors), ONES))[1] < 0.2


def test_the_spline_is_that_of_scipy():
    keys = Rotation.from_rotvec(np.cumsum(0.3 * normal(11, 3), axis=0))
    spline, peer = ga.Spline(TIMES, SIGNS * vga3d.from_scipy(keys)), RotationSpline(TIMES, keys)
    assert_allclose(vga3d.to_matrix(spline(QUERIES)), peer(QUERIES).as_matrix(), atol=1e-7)
    for order, derivative in ((1, spline.velocity), (2, spline.acceleration)):
        assert_allclose(-2 * ga.undual(derivative(QUERIES)).coeffs, peer(QUERIES, order), atol=1e-7)


@pytest.mark.parametrize("algebra", [ga.Algebra(3), ga.Algebra(3, 0, 1)], ids=str)
def test_the_spline_is_smooth_through_large_steps_flips_and_repeats(algebra):
    generators = normal(12, algebra.n * (algebra.n - 1) // 2)
    generators[5:8] = generators[5]
    keys = SIGNS * ga.exp(algebra.bivector(generators))
    spline = ga.Spline(TIMES, keys)
    assert_close_up_to_sign(spline(TIMES), keys, eps=64)
    for function in (spline, spline.velocity, spline.acceleration):
        before, after = (np.asarray(function(t).coeffs) for t in (np.nextafter(TIMES, 0), TIMES))
        assert_allclose(before, after, atol=1e-11 * abs(after).max())


def test_the_spline_is_a_pytree_and_differentiable_in_its_keys_and_times():
    def at_half(x):
        return ga.Spline(x[:, 3], vga3d.from_rotvec(x[:, :3]))(0.5).coeffs

    assert_gradient_is_right(at_half, [[0, 0, 0, 0], [0, 0, 0, 1], [1, 0.5, 0, 1.5], [0, 1, 1, 3]])
    spline = pickle.loads(pickle.dumps(ga.Spline(TIMES, vga3d.from_scipy(rotations(13)))))
    assert_close(jax.jit(jax.vmap(ga.Spline.__call__, (None, 0)))(spline, QUERIES), spline(QUERIES))


def test_unix_times_keep_their_precision_in_float32():
    elapsed = np.cumsum(np.tile([1e-3, 3e-3, 500.0, 1e-5], COUNT // 4)) - 1e-3
    times, angles = 1.3e9 + elapsed, np.linspace(0, 2, COUNT)
    with jax.enable_x64(False):
        keys = ga.rotor_from_plane(ga.Algebra(2).blades.e12, angles)
        spline = ga.Spline(times, keys)
        assert_close(spline(times), keys)
        assert_close(spline(times - times[0], elapsed=True), keys)
        nanoseconds = 1_300_000_000 * 10**9 + np.arange(COUNT)
        assert_close(ga.Spline(nanoseconds, keys)(nanoseconds), keys)
        with pytest.raises(ValueError, match="elapsed=True"):
            jax.jit(spline)(times)
        with pytest.raises(ValueError, match="float64 NumPy"):
            ga.Spline(jax.numpy.asarray(times), keys)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([0, 1, 1], r"times\[2\] = 1 follows"),
        ([0, np.nan, 2], "finite"),
        ([0, 1], "as many"),
        ([0], "two or more"),
    ],
)
def test_bad_times(times, message):
    with pytest.raises(ValueError, match=message):
        ga.Spline(times, ga.Algebra(2).identity(3))


def test_traced_times_that_do_not_increase_give_nan():
    at = jax.jit(lambda times: ga.Spline(times, ga.Algebra(2).identity((2, 3)))(np.array([0.5])).e)
    assert_allclose(at(np.array([0.0, 1])), np.ones((1, 3)))
    assert np.isnan(at(np.array([1.0, 0]))).all()


def test_the_spline_stays_smooth_where_newtons_method_stalls():
    times, stalled = np.cumsum(np.where(np.arange(COUNT) % 6, 1, 1e-3)), 0
    for seed in range(8):
        spline = ga.Spline(times, vga3d.from_quaternion(normal(seed, 4), scalar_first=True))
        stalled += bool(spline._polynomials[-1].coeffs.any())
        before, after = (np.asarray(spline.acceleration(t).coeffs) for t in (np.nextafter(times, 0), times))
        assert_allclose(before, after, atol=1e-8 * abs(after).max(), equal_nan=False)
    assert stalled


@pytest.mark.parametrize("scale", [1e-25, 0.01, 1e25])
def test_a_scale_changes_neither_the_mean_nor_the_path(scale):
    R = vga3d.from_rotvec(0.4 * normal(10, 3).astype(np.float32))
    assert_close(ga.mean(R * scale, 3e38 * ONES), ga.mean(R, ONES))
    assert_close(ga.slerp(R[0] * scale, R[1] * scale, 0.3) / scale, ga.slerp(R[0], R[1], 0.3))


def test_the_mean_over_several_axes():
    """In the plane it is the mean of the angles."""
    angles, weights = 0.3 * normal(14, 2, 3), abs(normal(15, 3)).T
    R = ga.rotor_from_plane(PLANE, angles)
    expected = np.einsum("ijk,ki->j", angles, weights) / weights.sum()
    assert_close(ga.mean(R, weights, axis=(-1, 0)), ga.rotor_from_plane(PLANE, expected))
    assert_close(ga.mean(R, weights.T[:, None], axis=(-1, 0)), ga.rotor_from_plane(PLANE, expected))
    assert_close(ga.mean(R, axis=None), ga.rotor_from_plane(PLANE, angles.mean()))
    with pytest.raises(ValueError, match=r"weights must have shape \(24, 3\)"):
        ga.mean(R, weights, axis=(0, 2))


def test_means_and_splines_on_an_explicit_mesh():
    mesh = AbstractMesh((4,), ("batch",), (AxisType.Explicit,))

    def sharded(*shape):
        return jax.ShapeDtypeStruct(shape, float, sharding=NamedSharding(mesh, P("batch")))

    def everything(coeffs, t):
        R = PLANE.algebra.even(coeffs)
        spline = ga.Spline(t, R)
        return (
            ga.mean(R),
            ga.mean(R, axis=None),
            jax.vmap(ga.mean)(R),
            spline(t),
            jax.vmap(spline.velocity)(t),
        )

    with jax.sharding.use_abstract_mesh(mesh):
        results = jax.make_jaxpr(everything)(sharded(8, 3, 2), sharded(8)).out_avals
    assert [x.sharding.spec[0] for x in results] == [None, None, "batch", "batch", "batch"]


def test_an_export_that_takes_a_spline_can_be_stored():
    spline = ga.Spline(1.7e9 + TIMES, ga.rotor_from_plane(PLANE, normal(16)))
    exported = jax.export.export(jax.jit(lambda spline, t: spline(t, elapsed=True)))(spline, 0.5)
    assert_close(jax.export.deserialize(exported.serialize()).call(spline, 0.5), spline(0.5, elapsed=True))
    assert b"gajax.geometry._spline" not in pickle.dumps(spline)

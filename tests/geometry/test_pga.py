"""The projective models, against jaxlie and against vector algebra."""

import jax
import numpy as np
import pytest
from numpy.linalg import norm
from scipy.spatial.transform import RigidTransform

import gajax as ga
from asv_benchmarks.ratios.jaxlie_peer import jaxlie
from gajax.geometry import pga2d, pga3d, vga3d
from tests.geometry.helpers import (
    COUNT,
    assert_close,
    assert_close_up_to_sign,
    assert_gradient_is_right,
    both_precisions,
    normal,
    rotations,
    unit,
)

p, q, d, n, offset = normal(0, 3), normal(1, 3), unit(normal(2, 3)), unit(normal(3, 3)), normal(4)
POSES = RigidTransform.from_components(q, rotations(5))


def dot(u, v):
    return np.sum(u * v, axis=-1)


@pytest.mark.parametrize(("model", "group"), [(pga2d, jaxlie.SE2), (pga3d, jaxlie.SE3)], ids=["2d", "3d"])
def test_motors_agree_with_jaxlie(model, group):
    twists, x = 2 * normal(6, group.tangent_dim), normal(7, group.space_dim)

    @jax.jit
    def peer(twists):
        T = group.exp(twists) @ group.exp(twists[::-1])
        return T.as_matrix(), T.log(), T.apply(x), T.rotation().apply(x), T.translation()

    with jax.numpy_rank_promotion("allow"):
        matrix, log, moved, turned, shift = peer(twists)
    M = model.from_twist(twists) * ga.exp(model.bivector_from_twist(twists[::-1]))
    assert_close(model.to_matrix(2 * M), matrix, eps=200)
    assert_close_up_to_sign(model.from_matrix(matrix), M, eps=200)
    assert_close(model.to_twist(M), log, eps=200)
    assert_close(model.twist_from_bivector(ga.log(M, shortest=True)), log, eps=200)
    assert_close(model.point_coords(M >> model.point(x)), moved, eps=200)
    assert_close(model.direction_coords(M >> model.direction(x)), turned, eps=200)
    assert_close(model.translation(M), shift, eps=200)
    assert_close_up_to_sign(model.motor(model.rotation(M), shift), M, eps=200)
    assert_close(model.point_coords(model.translator(x) >> model.point(x)), 2 * x)


@pytest.mark.parametrize("scalar_first", [True, False])
def test_quaternions_and_dual_quaternions_agree_with_scipy(scalar_first):
    order = {"scalar_first": scalar_first}
    quaternion, dual = POSES.rotation.as_quat(**order), POSES.as_dual_quat(**order)
    M = pga3d.from_quaternion(quaternion, q, **order)
    assert_close(pga3d.to_matrix(M), POSES.as_matrix())
    assert_close(np.concatenate(pga3d.to_quaternion(M, **order), axis=-1), np.hstack([quaternion, q]))
    assert_close_up_to_sign(pga3d.from_dual_quaternion(dual, **order), M)
    assert_close_up_to_sign(pga3d.to_dual_quaternion(M, **order), dual)


def test_screws():
    angle = np.linspace(0.5, 3, len(p))
    M = pga3d.from_screw(p, 2 * d, angle, offset)
    expected = pga3d.translator(p + offset[:, None] * d) * pga3d.motor(vga3d.from_axis_angle(d, angle), 0 * p)
    assert_close(M, expected * pga3d.translator(-p))
    foot = p - dot(p, d)[:, None] * d
    for got, wanted in zip(pga3d.to_screw(-M), (foot, d, angle, offset), strict=True):
        assert_close(got, wanted, eps=32)
    shifts = pga3d.translator(q * (offset > 0)[:, None])
    assert_close(pga3d.from_screw(*pga3d.to_screw(shifts)), shifts)


@both_precisions
def test_a_small_rotation_bends_a_translation(dtype):
    M = pga3d.from_twist(np.array([1, 0, 0, 0, 0, 0.003], dtype))
    expected = [np.sin(0.003) / 0.003, 2 * np.sin(0.0015) ** 2 / 0.003, 0]
    np.testing.assert_allclose(pga3d.translation(M), expected, rtol=4 * np.finfo(dtype).eps)


def test_one_motor_moves_ten_points():
    moved = pga3d.translator([1, 2, 3]) >> pga3d.point(p[:10])
    assert_close(pga3d.point_coords(moved), p[:10] + np.array([1, 2, 3]))


def test_join_and_meet():
    P, Q, plane = pga3d.point(p), pga3d.point(q), pga3d.plane(2 * n, 2 * offset)
    assert_close(pga3d.join(P, Q), pga3d.line(p, q - p))
    assert_close(
        np.hstack(pga3d.line_coords(pga3d.line(p, 3 * d))), np.hstack([p - dot(p, d)[:, None] * d, d])
    )
    assert_close(np.column_stack(pga3d.plane_coords(plane)), np.column_stack([n, offset]))
    assert_close(pga3d.plane_coords(pga3d.join(P, Q, pga3d.point(p + d)))[0], unit(np.cross(q - p, d)), 200)
    crossing = p + ((offset - dot(p, n)) / dot(d, n))[:, None] * d
    np.testing.assert_allclose(pga3d.point_coords(pga3d.meet(pga3d.line(p, d), plane)), crossing, rtol=1e-11)
    assert (ga.domain(pga3d.point_coords, pga3d.direction(d)) == ga.Domain.SINGULAR).all()


def test_distances_in_space():
    P, line, plane, along = (
        pga3d.point(q),
        pga3d.line(p, 3 * d),
        pga3d.plane(2 * n, 2 * offset),
        np.cross(n, d),
    )
    to_line, to_plane = norm(np.cross(q - p, d), axis=-1), abs(dot(q, n) - offset)
    for a, b, expected in [
        (P, -2 * pga3d.point(p), norm(q - p, axis=-1)),
        (P, line, to_line),
        (plane, P, to_plane),
        (line, pga3d.line(q, n), abs(dot(q - p, unit(along)))),
        (line, pga3d.line(q, -d), to_line),
        (pga3d.line(q, along), plane, to_plane),
        (line, plane, 0),
        (plane, pga3d.plane(-n, -dot(q, n)), to_plane),
        (plane, pga3d.plane(d, offset), 0),
    ]:
        assert_close(pga3d.distance(a, b), expected, eps=64)


def test_angles_in_space():
    between = np.arctan2(norm(np.cross(d, n), axis=-1), dot(d, n))
    assert_close(pga3d.angle(pga3d.line(p, d), pga3d.line(q, 2 * n)), between)
    assert_close(pga3d.angle(pga3d.plane(d, offset), pga3d.plane(n, offset)), between)
    assert_close(pga3d.angle(pga3d.direction(d), pga3d.line(q, n)), between)
    assert_close(pga3d.angle(pga3d.line(p, d), pga3d.plane(n, offset)), abs(np.pi / 2 - between))
    assert pga3d.angle(pga3d.plane([1, 0, 0], 0), pga3d.plane([1, 1e-200, 0], 0)) == pytest.approx(
        1e-200, abs=0
    )


def test_incidence_in_the_plane():
    P, Q, R = (pga2d.point(xy) for xy in ([1, 0], [0, 1], [2, 2]))
    line, x_axis = pga2d.join(P, Q), pga2d.line([0, 2], 0)
    assert_close(pga2d.point_coords(pga2d.meet(line, x_axis)), [1, 0])
    assert_close_up_to_sign(np.append(*pga2d.line_coords(line)), np.sqrt([0.5, 0.5, 0.5]))
    assert_close(pga2d.distance(P, R), np.sqrt(5))
    assert_close(pga2d.distance(R, line), 3 / np.sqrt(2))
    assert_close(pga2d.distance(x_axis, pga2d.line([0, -1], 3)), 3)
    assert_close(pga2d.angle(x_axis, pga2d.line([1, -1], 3)), 0.75 * np.pi)
    assert_close(pga2d.angle(x_axis, pga2d.direction([np.sqrt(3), -1])), np.pi / 6)


@pytest.mark.parametrize(("model", "size"), [(pga2d, 3), (pga3d, 4)], ids=["2d", "3d"])
def test_matrices_that_are_no_rigid_motion_are_refused(model, size):
    transposed, mirrored = np.eye(size), np.eye(size)
    transposed[-1, 0], mirrored[0, 0] = 1, -1
    for matrix in (transposed, mirrored):
        with pytest.raises(ValueError, match="rigid motion"):
            model.from_matrix(matrix)
    with pytest.raises(ValueError, match=rf"shape \(..., {size}, {size}\)"):
        model.from_matrix(np.eye(size)[1:])
    with pytest.raises(ValueError, match="needs a motor of"):
        model.to_matrix(vga3d.algebra.identity())


def test_the_gradient_of_a_planar_matrix_at_the_identity_and_at_a_half_turn():
    def round_trip(x):
        return pga2d.to_matrix(pga2d.from_matrix(pga2d.to_matrix(pga2d.motor(x[:, 0], x[:, 1:]))))

    assert_gradient_is_right(round_trip, [[0, 0, 0], [np.pi, 1, 2]])


def test_the_best_motor_far_from_the_origin():
    source = normal(8, 10, 3) + 1e6
    target = np.stack([POSES[i].apply(cloud) for i, cloud in enumerate(source)])
    target[:, 0] += 100
    M = pga3d.fit_motor(source, target, np.tile(np.arange(10.0), (COUNT, 1)))
    assert_close(pga3d.point_coords(M[:, None] >> pga3d.point(source))[:, 1:], target[:, 1:], eps=3e7)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_infinite_weights_are_the_limit_of_large_ones(count):
    source, target = normal(9, 10, 3) + 100, normal(10, 10, 3)
    first = np.tile(np.arange(10) < count, (COUNT, 1))
    M, near = (pga3d.fit_motor(source, target, np.where(first, w, 1)) for w in (np.inf, 1e10))
    assert_close_up_to_sign(M, near, eps=1e11)
    moved = pga3d.point_coords(M[:, None] >> pga3d.point(source))
    assert_close((moved - target)[:, :count].mean(axis=1), 0, eps=1000)


def test_a_similarity_is_umeyamas():
    source, weights, scale = normal(11, 10, 3) + 5, abs(normal(12, 10)), np.logspace(-20, 20, COUNT)
    target = np.stack([POSES[i].apply(cloud) for i, cloud in enumerate(source)]) + 0.3 * normal(13, 10, 3)
    target[::2, :, 0] *= -1
    shares = (weights / weights.sum(axis=1, keepdims=True))[..., None]
    before, after = (np.sum(shares * x, axis=1, keepdims=True) for x in (source, target))
    u, s, v = np.linalg.svd((shares * (target - after)).swapaxes(1, 2) @ (source - before))
    signs = np.where(np.arange(3) == 2, np.sign(np.linalg.det(u @ v))[:, None], 1)
    factor = dot(s, signs) / np.sum(shares * (source - before) ** 2, axis=(1, 2))
    rotation = u * signs[:, None] @ v
    shift = (after - factor[:, None, None] * before @ rotation.swapaxes(1, 2))[:, 0]

    M, found = pga3d.fit_similarity(source / scale[:, None, None], target, weights)
    assert_close(found / scale, factor, eps=64)
    assert_close(pga3d.to_matrix(M)[:, :3], np.dstack([rotation, shift]), eps=2000)
    assert (ga.domain(pga3d.fit_similarity, 0 * source + 0.1, target, weights) == ga.Domain.SINGULAR).all()


@pytest.mark.parametrize(
    ("model", "group"),
    [(vga3d, jaxlie.SO3), (pga2d, jaxlie.SE2), (pga3d, jaxlie.SE3)],
    ids=["so3", "se2", "se3"],
)
def test_the_adjoint_and_the_jacobians_agree_with_jaxlie(model, group):
    twists = 0.7 * np.random.default_rng(14).integers(-2, 3, (500, group.tangent_dim))

    @jax.jit
    def peer(twists):
        return group.exp(twists).adjoint(), group.exp(twists).jlog()

    with jax.numpy_rank_promotion("allow"):
        adjoint, jlog = peer(twists)
    M = -3 * (vga3d.from_rotvec if model is vga3d else model.from_twist)(twists)
    assert_close(model.adjoint(M), adjoint, eps=32)
    assert_close(model.log_jacobian(M), jlog, eps=200)
    assert_close(model.exp_jacobian(twists), np.linalg.inv(jlog), eps=200)

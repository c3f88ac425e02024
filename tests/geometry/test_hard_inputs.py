"""Inputs that once gave a wrong answer with the code FINE, or NaN where there is an answer."""

import jax
import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import gajax as ga
from gajax.geometry import cga3d, pga2d, pga3d, sta, vga3d
from tests.geometry.helpers import (
    COUNT,
    assert_close,
    assert_gradient_is_right,
    both_precisions,
    normal,
    rotations,
    unit,
)

FINE, NO_REAL_VALUE, SINGULAR = ga.Domain.FINE, ga.Domain.NO_REAL_VALUE, ga.Domain.SINGULAR
SKEWED = [[2, 1, 0], [2, 1.1, 0], [0, 0.1, 0.1]]


def codes(function, *arguments):
    return set(np.ravel(ga.domain(function, *arguments)).tolist())


@both_precisions
def test_the_nearest_rotation_at_any_singular_values(dtype):
    eps, random = np.finfo(dtype).eps, np.random.default_rng(0)
    left, right = (Rotation.random(2000, rng=random).as_matrix() for _ in range(2))
    integers = random.integers(-2, 3, (2000, 3, 3))
    matrices = np.concatenate(
        [
            [SKEWED],
            left * (8 * eps) ** random.random((2000, 1, 3)) @ right,
            integers[np.linalg.det(integers) > 0.5],
        ]
    ).astype(dtype)
    found = np.asarray(vga3d.to_matrix(vga3d.from_matrix(matrices)), float)
    u, s, v = np.linalg.svd(matrices.astype(float))
    # Most of the bound in float64 is the error of the decomposition.
    assert (
        norm(found - u @ v, axis=(1, 2)) < (8 if dtype == np.float32 else 128) * eps * s[:, 0] / s[:, 1]
    ).all()
    stretch = found.swapaxes(1, 2) @ matrices
    assert (norm(stretch - stretch.swapaxes(1, 2), axis=(1, 2)) < 16 * eps * s[:, 0]).all()


def test_two_derivatives_of_the_nearest_rotation_far_from_orthogonal():
    def function(m):
        return vga3d.from_matrix(m).coeffs

    assert_gradient_is_right(function, SKEWED, tolerance=1e-7)
    assert_gradient_is_right(lambda m: jax.jvp(function, (m,), (m.T,))[1], SKEWED, tolerance=1e-6)


def test_a_singular_matrix_leaves_the_gradients_of_its_neighbours_alone():
    matrices = np.stack([np.zeros((3, 3)), np.ones((3, 3)), -np.eye(3), SKEWED])
    assert ga.domain(vga3d.from_matrix, matrices).tolist() == [NO_REAL_VALUE] * 3 + [FINE]
    assert np.isfinite(jax.jit(jax.grad(lambda m: vga3d.from_matrix(m).e[3]))(matrices)).all()


@both_precisions
def test_the_other_models_take_the_nearest_rotation(dtype):
    for model, block in ((pga3d, SKEWED), (pga2d, [[2, 1], [2, 1.1]])):
        matrix = np.eye(len(block) + 1, dtype=dtype)
        matrix[:-1, :-1] = block
        u, _, v = np.linalg.svd(matrix[:-1, :-1].astype(float))
        assert_close(model.to_matrix(model.from_matrix(matrix))[:-1, :-1], u @ v, eps=100)
    matrices = np.tile(np.eye(4, dtype=dtype), (COUNT, 1, 1))
    matrices[:, 1:, 1:] = rotations(0).as_matrix() + 0.02 * normal(1, 3, 3)
    u, _, v = np.linalg.svd(matrices.astype(float))
    assert_close(sta.to_matrix(sta.from_matrix(matrices)), u @ v, eps=32)


def test_a_drifted_lorentz_matrix_gives_a_unit_rotor_with_that_matrix():
    exact = sta.to_matrix(
        sta.boost_from_rapidity(2 * normal(2, 3)) * sta.rotor(vga3d.from_scipy(rotations(3)))
    )
    R, gamma = sta.from_matrix(exact + 1e-3 * normal(4, 4, 4)), exact[:, 0, 0]
    assert_close((R * ~R - 1).coeffs / gamma[:, None], 0.0)
    assert (abs(sta.to_matrix(R) - exact) < 1e-2 * gamma[:, None, None]).all()


@both_precisions
@pytest.mark.parametrize("distance", [0, 1e-5, 1, 10])
def test_what_touches_meets_in_its_point_of_contact(dtype, distance):
    eps, random = np.finfo(dtype).eps, np.random.default_rng(5)
    n, t, k = np.moveaxis(Rotation.random(COUNT, rng=random).as_matrix(), -1, 0)
    p, r = distance * unit(random.normal(size=(COUNT, 3))), random.uniform(0.5, 2, (COUNT, 1))
    m, noise = 0.6 * n + 0.8 * k, eps * (distance + 4) ** 2

    def rounded(function, *arrays):
        return function(*(x.squeeze().astype(dtype) for x in arrays))

    def meets(q):
        ball, floor = rounded(cga3d.sphere, p + r * n, r), rounded(cga3d.plane, n, np.sum(q * n, axis=1))
        others = [
            floor,
            rounded(cga3d.line, q + t, t),
            rounded(cga3d.sphere, q - 3 * r * n, 3 * r),
            rounded(cga3d.circle, q - r * m, np.cross(m, t), r),
        ]
        hoop = rounded(cga3d.circle, p + r * m, np.cross(m, t), r)
        return [cga3d.meet(hoop, floor), *(cga3d.meet(ball, other) for other in others)]

    for touching, apart in zip(meets(p), meets(p - 1000 * noise * n), strict=True):
        assert (cga3d.radius(touching) ** 2 < 16 * noise).all()
        assert (abs(cga3d.center(touching) - p) < 16 * noise).all()
        assert np.isnan(cga3d.radius(apart)).all()


@both_precisions
def test_the_z_axis_touches_a_sphere_at_the_origin(dtype):
    axis = cga3d.line(np.zeros(3, dtype), np.array([0, 0, 1], dtype))
    pair = cga3d.meet(axis, cga3d.sphere(np.array([0.8, 1.5, 0], dtype), dtype(1.7)))
    assert (abs(np.stack(cga3d.point_pair_coords(pair))) < 2 * np.finfo(dtype).eps ** 0.5).all()


@both_precisions
def test_a_round_is_not_read_as_a_flat(dtype):
    n, r = unit(normal(6, 3)).astype(dtype), np.logspace(-3, 4, COUNT).astype(dtype)
    for center in (0 * n, r[:, None] * n, 1e5 * n):
        assert codes(cga3d.plane_coords, cga3d.sphere(center, r)) == {NO_REAL_VALUE}
        assert codes(cga3d.line_coords, cga3d.circle(center, np.cross(n, n[::-1]), r)) == {NO_REAL_VALUE}
    assert np.isnan(cga3d.line_coords(cga3d.circle(n, n, r))).all()


@both_precisions
def test_a_flat_is_read_however_it_was_made(dtype):
    p, n, ones = normal(7, 3).astype(dtype), unit(normal(8, 3)).astype(dtype), np.ones(COUNT, dtype)
    far = cga3d.motor(vga3d.from_rotvec(p), 1e6 * n)
    plane, line = cga3d.plane(n, ones), cga3d.line(p, n)
    P, Q, R = (cga3d.point(p + step * n) for step in (0, 1, -1))
    for flat in (far >> plane, cga3d.inversion(p, ones) >> cga3d.sphere(p + n, ones)):
        assert codes(cga3d.plane_coords, flat) == {FINE}
    for flat in (far >> line, cga3d.meet(far >> plane, plane), P ^ Q ^ R):
        assert codes(cga3d.line_coords, flat) == {FINE}
    assert_close(np.hstack(cga3d.line_coords(P ^ Q ^ R)), np.hstack(cga3d.line_coords(line)), eps=500)


@pytest.mark.parametrize(("model", "size"), [(pga2d, 2), (pga3d, 3)])
def test_a_finite_point_is_no_direction(model, size):
    P, D = model.point(normal(9, size)), model.direction(normal(10, size))
    assert codes(model.direction_coords, P) == codes(model.angle, P, D) == {NO_REAL_VALUE}
    assert_close(model.direction_coords((P + D) * (1 + 2**-52) - P), normal(10, size))


def test_a_sum_of_blades_is_no_plane():
    e = ga.Algebra(4).blades
    assert codes(ga.rotor_from_cosine, e.e12 + e.e34, 0.5) == {NO_REAL_VALUE}
    assert codes(ga.rotor_between, e.e12 + e.e34, e.e13) == {NO_REAL_VALUE}


@both_precisions
def test_a_null_vector_whose_squares_are_rounded_is_singular(dtype):
    V = ga.Algebra(1, 1)
    null = V.vector((normal(11, 1) * np.ones(2)).astype(dtype))
    assert codes(ga.rotor_between, null, V.blades.e1) == codes(ga.reflect, V.blades.e1, null) == {SINGULAR}


@both_precisions
def test_opposite_spacelike_vectors_get_a_rotor_and_not_its_pseudoscalar_multiple(dtype):
    a = ga.Algebra(1, 3).vector(np.tile(np.array([2, -2, 2.5e-8, -1]) * np.pi / 6, (COUNT, 1)))
    b = (a * -3).coeffs * (1 + np.finfo(dtype).eps * normal(12, 4))
    a, b = (a.algebra.vector(np.asarray(x, dtype)) for x in (a.coeffs, b))
    R = ga.rotor_between(a, b)
    size = np.sum(R.coeffs**2, axis=-1)
    assert_close((R * ~R - 1).coeffs / size[:, None], 0.0)
    assert_close(((R >> ga.unit(a)) - ga.unit(b)).coeffs / size[:, None], 0.0, eps=200)
    assert (size < 1e-2 / np.finfo(dtype).eps).all()


def test_planes_with_small_integer_coefficients_in_cl22():
    V, random = ga.Algebra(2, 2), np.random.default_rng(13)
    a, b = (V.vector(x) ^ V.vector(y) for x, y in random.integers(-2, 3, (2, 2, 4000, 4)) * 1.0)
    a, b = a * (np.pi / 4), ga.where(np.arange(4000) < 1000, -a, b) * (np.pi / 4)
    R = ga.rotor_between(a, b)
    found = np.isfinite(R.e)
    assert found.sum() > 1000
    misses = ((R >> ga.unit(a)) - ga.unit(b)).coeffs / np.sum(R.coeffs**2, axis=-1, keepdims=True)
    assert (abs(misses[found]) < 1e-6).all()
    # Every plane with a timelike and a spacelike vector has a half turn that reverses it.
    assert found[:1000][(a * a).e[:1000] > 0.1].all()


@both_precisions
def test_frames_of_nearly_parallel_planes_keep_their_offsets(dtype):
    gap = np.finfo(dtype).eps ** 0.6
    e = pga2d.line(np.array([[0.6, 0.8], [0.6 + gap, 0.8]]), np.array([1.0, 2.0]))
    f = pga2d.motor(normal(14), normal(15, 2))[:, None] >> e
    e, f = (pga2d.algebra.vector(np.asarray(x.coeffs, dtype)) for x in (e, f))
    assert_close(ga.rotor_from_frames(e, f)[:, None] >> e, f, eps=32)


@both_precisions
def test_frames_of_lines_whose_normals_are_equally_long(dtype):
    e = pga2d.line(np.array([[2.0, -1], [-1, 2]]), np.array([0.5, -2]))
    f = pga2d.motor(np.arctan2(*np.random.default_rng(19).integers(-4, 5, (2, COUNT))), [1, 3])[:, None] >> e
    e, f = (pga2d.algebra.vector(np.asarray(x.coeffs, dtype)) for x in (e, f))
    assert_close(ga.rotor_from_frames(e, f)[:, None] >> e, f, eps=64)
    assert codes(ga.rotor_from_frames, e, f) == {FINE}


def test_a_frame_that_is_no_moved_copy_is_refused():
    V = ga.Algebra(3)
    e = V.vector(np.eye(3))
    assert codes(ga.rotor_from_frames, e, V.vector([[1.0, 0, 0], [1, 1, 0], [0, 0, 1]])) == {NO_REAL_VALUE}
    assert_allclose(ga.rotor_from_frames(e, V.vector(np.diag([1.0, 2, 3]))).e, 1)


@both_precisions
def test_a_fit_whose_only_weighted_point_is_at_the_origin(dtype):
    source, weights = normal(16, 10, 3).astype(dtype), np.zeros((COUNT, 10), dtype)
    source[:, 0], weights[:, 0] = 0, 1
    assert_close(ga.norm(vga3d.fit_rotor(source, -source, weights)), 1.0)


def test_the_mean_of_boosts_is_right_or_nan():
    rapidities = unit(normal(17, 3)) * np.linspace(0, 60, COUNT)[:, None]
    start = ga.exp(sta.algebra.bivector(0.3 * normal(18, 6)))
    end, middle = (start * sta.boost_from_rapidity(rapidities * share) for share in (1, 0.5))
    found = ga.mean(ga.stack([start, end]))
    errors = abs((found - middle).coeffs).max(axis=-1) / abs(middle.coeffs).max(axis=-1)
    assert (errors[:10] < 1e-5).all()
    assert not (errors > 0.05).any()


def test_single_frames_at_right_angles():
    """One element is compiled otherwise than a batch, and there a tie was once decided both ways."""
    V, frames = ga.Algebra(2), np.random.default_rng(20).integers(-2, 3, (200, 2, 2)).astype(np.float32)
    for e in frames[abs(np.linalg.det(frames)) > 0.5]:
        R = ga.rotor_from_frames(V.vector(e), V.vector(e @ np.float32([[0, 1], [-1, 0]])))
        assert_close(R.coeffs, [0.5**0.5, -(0.5**0.5)])

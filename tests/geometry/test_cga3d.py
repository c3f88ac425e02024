"""The conformal model and its null basis."""

import jax
import numpy as np
import pytest
from numpy.linalg import norm

import gajax as ga
from gajax.geometry import cga3d, pga3d, vga3d
from tests.geometry.helpers import assert_close, normal, rotations, unit

e = cga3d.algebra.blades
p, c, n, r = normal(0, 3), normal(1, 3), unit(normal(2, 3)), 0.5 + abs(normal(3))
FAR = 5e6 * n


def test_the_null_basis_is_cl41():
    f = ga.Algebra(4, 1).blades
    assert cga3d.to_orthonormal(e.ei) == f.e4 + f.e5
    assert cga3d.to_orthonormal(e.eo) == (f.e5 - f.e4) / 2
    assert (e.eo * e.eo, e.ei * e.ei, e.eo * e.ei) == (0, 0, e.eoi - 1)
    x, y = map(cga3d.algebra.multivector, np.random.default_rng(4).integers(-9, 9, (2, 32)))

    def operations(x, y):
        x, y = x.grade(0, 2, 3), y.grade(1, 2, 5)
        return x * y, x | y, x & y, ~x, ga.commutator(x, y), ga.polarity(x), x.grade(2) >> y

    @jax.jit
    def differences(x, y):
        expected = operations(cga3d.to_orthonormal(x), cga3d.to_orthonormal(y))
        return [
            (a - cga3d.from_orthonormal(b)).coeffs for a, b in zip(operations(x, y), expected, strict=True)
        ]

    assert not np.concatenate(differences(x, y)).any()


def test_a_far_point_survives_a_rigid_motion():
    """Also by way of exp and log, which for other rotors go through the orthonormal basis."""
    M = cga3d.motor(vga3d.from_scipy(rotations(5)), 1e3 * c)
    for motion in (M, ga.exp(ga.log(M))):
        moved = cga3d.point_coords(motion >> cga3d.point(FAR))
        assert abs(moved - (rotations(5).apply(FAR) + 1e3 * c)).max() < 2e-8
    twist = -2 * ga.log(M)
    expected = pga3d.to_twist(pga3d.motor(vga3d.from_scipy(rotations(5)), 1e3 * c))
    np.testing.assert_allclose(
        np.column_stack([twist.e1i, twist.e2i, twist.e3i]), expected[:, :3], rtol=1e-11
    )


def test_a_similarity_keeps_infinity_fixed_through_exp_and_log():
    S = cga3d.motor(vga3d.from_scipy(rotations(6)), 1e6 * c) * cga3d.dilator(r)
    moved = cga3d.point_coords(ga.exp(ga.log(S)) >> cga3d.point(FAR))
    assert abs(moved - (rotations(6).apply(FAR * r[:, None]) + 1e6 * c)).max() < 1e-7


def test_exp_and_its_derivative_at_a_motor_are_those_of_the_orthonormal_basis():
    B = cga3d.algebra.bivector(0.5 * normal(7, 10))
    B = ga.where(r > 1, B, cga3d.algebra.bivector(0.3 * e.e12 + 5 * e.e3i))
    direction = cga3d.algebra.bivector(normal(8, 10))
    got = jax.jit(lambda B, V: jax.jvp(ga.exp, (B,), (V,)))(B, direction)
    expected = jax.jit(lambda B, V: jax.jvp(ga.exp, (B,), (V,)))(*map(cga3d.to_orthonormal, (B, direction)))
    for ours, theirs in zip(got, expected, strict=True):
        assert_close(cga3d.to_orthonormal(ours), theirs, eps=2000)


def test_rounds_give_back_their_centers_and_radii():
    u = unit(np.cross(n, p)) * r[:, None]
    P, Q, R, S = (cga3d.point(c + v) for v in (u, np.cross(n, u), -u, n * r[:, None]))
    circle, pair = cga3d.circle(c, 2 * n, r), cga3d.point_pair(c + u, c - u)
    for round in (-3 * cga3d.sphere(c, r), circle, pair, P ^ Q ^ R, P ^ Q ^ R ^ S):
        assert_close(cga3d.center(round), c, eps=200)
        assert_close(cga3d.radius(round), r, eps=1000)
    assert_close(cga3d.normal(circle), n)
    assert_close(cga3d.normal(P ^ Q ^ R), n, eps=200)
    assert_close(pair, P ^ R, eps=200)
    assert_close(np.hstack(cga3d.point_pair_coords(pair)), np.hstack([c + u, c - u]), eps=200)
    assert (cga3d.radius(P) < 1e-7).all()
    assert_close(cga3d.center(cga3d.circle(FAR, p, r)), FAR, eps=4e7)


def test_flats_and_intersections():
    sphere, floor = cga3d.sphere([0, 0, 1], 5), cga3d.plane([0, 0, 2], 8)
    circle = cga3d.meet(sphere, floor)
    assert_close(np.append(cga3d.center(circle), cga3d.radius(circle)), [0, 0, 4, 4])
    line = cga3d.meet(floor, cga3d.plane([0, 1, 0], 0))
    assert_close(abs(np.hstack(cga3d.line_coords(line))), [0, 0, 4, 1, 0, 0])
    assert_close(
        np.sort(np.stack(cga3d.point_pair_coords(cga3d.meet(line, sphere))), 0), [[-4, 0, 4], [4, 0, 4]]
    )
    slanted = cga3d.line([1, 2, 0], [0, 3, 4])
    assert_close(np.hstack(cga3d.line_coords(slanted)), [1, 1.28, -0.96, 0, 0.6, 0.8])
    assert_close(cga3d.point_coords(cga3d.meet(slanted, floor)), [1, 5, 4])
    P, Q, R = (cga3d.point([x, y, 4]) for x, y in ((0, 0), (1, 0), (0, 1)))
    for plane in (floor, P ^ Q ^ R ^ e.ei):
        assert_close(np.append(*cga3d.plane_coords(plane)), [0, 0, 1, 4])
    assert ga.domain(cga3d.center, floor) == ga.Domain.SINGULAR
    assert ga.domain(cga3d.radius, cga3d.meet(sphere, cga3d.plane([0, 0, 1], 7))) == ga.Domain.NO_REAL_VALUE
    with pytest.raises(ValueError, match="one grade"):
        cga3d.center(sphere + circle)


def test_transformations():
    P = cga3d.point(p)
    inverted = c + (p - c) * (r / norm(p - c, axis=-1))[:, None] ** 2
    for V, expected in [
        (cga3d.translator(c), p + c),
        (cga3d.rotor(vga3d.from_scipy(rotations(9))), rotations(9).apply(p)),
        (cga3d.translator(c) >> cga3d.dilator(r), c + (p - c) * r[:, None]),
        (cga3d.inversion(c, r), inverted),
    ]:
        assert_close(cga3d.point_coords(V >> P), expected, eps=500)
    assert_close((P | cga3d.point(c)).e, -(norm(p - c, axis=-1) ** 2) / 2, eps=64)


def test_the_squared_radius_has_a_sign():
    height = np.linspace(0, 8, len(r))
    circle = cga3d.meet(cga3d.sphere(c, 5 + 0 * r), cga3d.plane(n, np.sum(n * c, axis=1) + height))
    assert_close(cga3d.radius_squared(circle), 25 - height**2, eps=1000)
    assert_close(cga3d.radius_squared(-3 * cga3d.sphere(c, r)), r**2, eps=100)
    assert np.isnan(cga3d.radius_squared(cga3d.plane(n, r))).all()

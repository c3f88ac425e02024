"""Rotors from a plane and an angle and back, and reflections, in any signature."""

import jax.numpy as jnp
from jax import Array

from .._core import checks
from .._core.engine import call_fallible
from .._core.inputs import Real, real
from .._core.multivector import Multivector
from .._kernels import maps, products
from .._kernels.geometry.space import Checked, basis_blade, checked_square, plain_unit, rescaled, unit_blade
from .._kernels.sparse import Sparse, select
from .._kernels.status import Domain, flag
from .._numerics.derivatives import guarded_sqrt
from .._numerics.scaling import eps_of

# In eps: how far the dot product of two rounded unit vectors can pass ±1.
_COSINE_OVERSHOOT = 4


def from_plane(plane: Sparse, angle: Array) -> Checked:
    plane, status = plain_unit(plane)
    return maps.exp(plane.grade(2) * (-0.5 * angle)), status


def rotor_from_plane(plane: Multivector, angle: Real) -> Multivector:
    """exp(-unit(plane) · angle/2), which for the Euclidean plane e12 takes e1 toward e2.

    In a plane whose square is positive the angle is a rapidity.
    """
    return call_fallible(from_plane, checks.bivector(plane, "rotor_from_plane"), real(angle))


def _from_cosine(plane: Sparse, cosine: Array) -> Checked:
    plane, status = unit_blade(plane)
    boosts = plane.dot(plane) > 0
    above, below = (1 + cosine) / 2, jnp.where(boosts, cosine - 1, 1 - cosine) / 2
    outside = jnp.minimum(above, below) < -_COSINE_OVERSHOOT * eps_of(cosine) / 2
    R = plane * -guarded_sqrt(below) + guarded_sqrt(above)
    return products.with_grades(R, maps.EVEN), jnp.maximum(status, flag(outside, Domain.NO_REAL_VALUE))


def rotor_from_cosine(plane: Multivector, cosine: Real) -> Multivector:
    """The rotation in a simple `plane` by the angle in [0, π] with this cosine; for a boost, its cosh.

    NaN if there is no such angle, or if the bivector is not simple, as e12 + e34 is not.
    """
    return call_fallible(_from_cosine, checks.bivector(plane, "rotor_from_cosine"), real(cosine))


def to_plane_and_angle(R: Sparse, shortest: bool) -> tuple[tuple[Sparse, Array], Array]:
    B, status = maps.log(R, shortest)
    B = B.grade(2)
    squares = {blade: R.signature.square(blade) for blade in B.parts if R.signature.square(blade)}
    if not squares:
        return (B, jnp.zeros_like(R.largest())), flag(True, Domain.SINGULAR)
    plane, found = plain_unit(-B)
    still = jnp.equal(B.largest(), 0)
    plane = select(still, basis_blade(B, min(squares, key=squares.__getitem__)), plane)
    found = jnp.where(still, int(Domain.NOT_UNIQUE), found)
    return (plane, 2 * jnp.asarray(maps.norm(B))), jnp.maximum(status, found)


def plane_and_angle(R: Multivector, shortest: bool = False) -> tuple[Multivector, Array]:
    """The inverse of `rotor_from_plane`: a unit bivector and an angle ≥ 0.

    The identity gets a fixed plane. A translation has none: use `log`. For a double rotation or a screw
    the bivector is not simple: `split` its logarithm first.
    """
    return call_fallible(to_plane_and_angle, checks.rotor(R, "plane_and_angle"), shortest=bool(shortest))


def _reflect(x: Sparse, mirror: Sparse) -> Checked:
    mirror = rescaled(mirror)
    weight, status = checked_square(mirror)
    return products.apply_versor(mirror, x) / weight, status


def reflect(x: Multivector, mirror: Multivector) -> Multivector:
    """(-1)^(kl) mirror x mirror⁻¹: `mirror >> x` for a versor of any size.

    A vector as the mirror reflects in the hyperplane that it is normal to.
    """
    return call_fallible(_reflect, checks.multivector(x, "reflect"), checks.multivector(mirror, "reflect"))

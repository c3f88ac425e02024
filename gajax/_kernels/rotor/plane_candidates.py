"""The unit plane of a rotor near the cut in Cl(3,2) and Cl(2,3), as the better of two candidates.

No orthogonal reduction of B = δP + b is known here, so the residual decides.

1. The first part of the split of B, in double words. It is exact for the stored B. But where δ is noise
   beside b, or δ³ beside a null b³, that part is no rotation, or one with huge coefficients.
2. The shortest rotation plane that is orthogonal to B. It serves just there, where B is nearly simple.

The residual of a plane is how far it is from unit, simple and commuting with B. A plane is FINE only with a
residual at the level of rounding.
"""

import math

import jax.numpy as jnp
from jax import Array

from ..._numerics.derivatives import nonzero
from ..._numerics.scaling import eps_of
from ..sparse import Sparse, select
from ..status import Domain, flag
from .cartan import largest_boost
from .projections import beside, commutator, euclidean
from .split import ordered
from .split_formula import split_formula
from .structure import rotation_planes, space_and_time

# The residual, in eps, that rounding B and the plane leaves, and the most with which a plane is FINE.
_ROUNDING, _VERIFIED = 4, 64
# A plane whose squared coefficients are this many times another's is worth leaving for the other.
_FAR_OUT = 4
# Each pass gains the factor δ/‖b‖, and the second candidate is needed until its cube is eps.
_PASSES = 3


def plane_by_candidates(bivector: Sparse, scalar: Array) -> tuple[Sparse, Array, Array, Array]:
    """P, δ, b² and the status, for a B near 1 in size, beside a scalar of this size."""
    eps, found = eps_of(scalar), split_formula(bivector)
    (part, _), _ = ordered(bivector, found)
    square = jnp.where(found.gap > 0, jnp.minimum(found.main_square, found.rest_square), part.dot(part))
    exists, size = square < 0, jnp.asarray(bivector.sum_of_squares())
    length = jnp.sqrt(jnp.where(exists, -square, 1))
    first, second = part * jnp.where(exists, 1 / length, 0), _orthogonal_plane(bivector)
    errors = [_residual(plane, bivector) for plane in (first, second)]
    # A plane that commutes with B may still be that of the smaller rotation.
    angle = -jnp.asarray(second.dot(bivector))
    rest_square = bivector.dot(bivector) + angle * angle
    is_larger = rest_square + angle * angle > -_ROUNDING * eps * size
    shorter = (first.sum_of_squares() > _FAR_OUT * second.sum_of_squares()) & (errors[1] <= _ROUNDING * eps)
    better = (errors[0] > _ROUNDING * eps) & (errors[1] < errors[0])
    replaced = ~exists | (is_larger & (better | shorter))
    plane, error = select(replaced, second, first), jnp.where(replaced, errors[1], errors[0])
    length = jnp.where(replaced, angle, length)
    rest_square = jnp.where(replaced, rest_square, jnp.maximum(found.main_square, found.rest_square))
    tied = (length <= _ROUNDING * eps) | (rest_square + length * length <= _ROUNDING * eps * size)
    # Rounding leaves no plane of one with huge coefficients. Any plane serves for a B that is all noise.
    failed = (error > math.sqrt(eps)) | (eps * plane.sum_of_squares() > _VERIFIED)
    status = jnp.maximum(
        flag(tied | (error > _VERIFIED * eps), Domain.NOT_UNIQUE),
        flag(failed & (bivector.largest() > _VERIFIED * eps * scalar), Domain.NO_REAL_VALUE),
    )
    plane = select(
        failed, bivector.like({rotation_planes(bivector.signature)[0]: jnp.ones_like(scalar)}), plane
    )
    return plane, length, rest_square, status


def is_verified(plane: Sparse, bivector: Sparse) -> Array:
    """Whether a plane from elsewhere is unit, simple and commutes with B, to within rounding."""
    error = _residual(plane, bivector)
    return error <= 2 * _ROUNDING * eps_of(error)


def _residual(plane: Sparse, bivector: Sparse) -> Array:
    """Relative to the terms of each product."""
    size = jnp.maximum(plane.sum_of_squares(), 1)
    moved = commutator(plane, bivector).largest() / jnp.sqrt(
        size * nonzero(jnp.asarray(bivector.sum_of_squares()))
    )
    return jnp.maximum(moved, (plane.product(plane, grades=(0, 4)) + 1).largest() / size)


def _orthogonal_plane(bivector: Sparse) -> Sparse:
    """A unit rotation plane orthogonal to a nearly simple B, with δ ≥ 0. It is 0 if there is none.

    A simple b is u∧v, where u leans to space, v to time, and their parts in each are orthogonal. So the
    largest singular value of b's boosts belongs to u's direction in space and v's in time. The plane is
    orthogonal to v and to both directions of u.
    """
    (_, time), flat = space_and_time(bivector.signature), euclidean(bivector)
    cosine, sine, u_space = largest_boost(bivector)
    u_time, one = flat.like({time[0]: -sine, time[1]: cosine}), jnp.ones_like(cosine)
    normal = bivector.like((u_space ^ u_time ^ u_space.product(flat, "left")).parts)
    plane = _unit(normal * bivector.like({bivector.signature.pseudoscalar: one}))
    for _ in range(_PASSES):
        # To be orthogonal to b is to be so to metric·b in the Euclidean sense, which holds up if b is null.
        rest = (bivector + plane * plane.dot(bivector)).signed(bivector.signature.square)
        plane = _unit(plane.like(beside(euclidean(rest), euclidean(plane)).parts))
    return select(jnp.asarray(plane.dot(bivector)) > 0, -plane, plane)


def _unit(plane: Sparse) -> Sparse:
    square = -jnp.asarray(plane.dot(plane))
    is_rotation = square > eps_of(square) * plane.sum_of_squares()
    return plane * jnp.where(is_rotation, 1 / jnp.sqrt(jnp.where(is_rotation, square, 1)), 0)

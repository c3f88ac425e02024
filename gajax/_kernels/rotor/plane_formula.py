"""The unit plane of a rotor near the cut, in five dimensions without a definite 4-space."""

import math

import jax.numpy as jnp
from jax import Array

from ..._numerics.scaling import eps_of
from ..sparse import Sparse, select
from ..status import Domain
from .direction import NOISE, near_one, one_hot
from .plane_translations import longest_translation
from .projections import beside, commutator, euclidean
from .split import ordered
from .split_formula import split_formula
from .structure import rotation_planes

# A plane whose squared coefficients are this many times another's lies far out.
_FAR_OUT = 16


def plane_by_formula(bivector: Sparse, reference: Array) -> tuple[Sparse, Array, Array, Array]:
    """Cl(3,2), Cl(3,1,1), Cl(2,2,1) and their mirror images."""
    eps, found = eps_of(reference), split_formula(bivector)
    (first, _), status = ordered(bivector, found)
    square = jnp.where(found.gap > 0, jnp.minimum(found.main_square, found.rest_square), first.dot(first))
    exists = (square < 0) & (status <= Domain.NOT_UNIQUE)
    length = jnp.sqrt(jnp.where(exists, -square, 1))
    own = first / length
    # On the cut the rotation part is zero or noise, and any rotation beside the rest serves.
    spare, is_rotation = _rotation_beside(bivector)
    spare = spare * jnp.where(spare.dot(bivector) > 0, -1, 1).astype(length.dtype)
    size = jnp.maximum(bivector.non_null().largest(), jnp.where(exists, 0, reference))
    error = commutator(spare, bivector).largest() / jnp.maximum(spare.largest(), 1)
    # Rounding a plane that lies far out costs more than the spare one misses by.
    distance = own.non_null().sum_of_squares()
    doubtful = ~exists | (length <= NOISE * eps * size) | (distance > _FAR_OUT * spare.sum_of_squares())
    tolerance = jnp.where(exists, eps * jnp.maximum(distance, NOISE), math.sqrt(eps))
    spared = is_rotation & doubtful & (error <= tolerance * jnp.maximum(size, bivector.largest()))
    spared &= ~exists | (length <= 4 * eps ** (1 / 3) * size)
    status = jnp.where(spared, Domain.NOT_UNIQUE.value, jnp.where(exists, status, Domain.NO_REAL_VALUE.value))
    other_square = jnp.maximum(found.main_square, found.rest_square)
    return select(spared | ~exists, spare, own), length, other_square, status


def _rotation_beside(bivector: Sparse) -> tuple[Sparse, Array]:
    """A unit rotation plane orthogonal to a simple bivector or a translation, and whether one was found.

    To be orthogonal to x is to be so to metric·x in the Euclidean sense, which holds up where x is null.
    """
    signature, rotation = bivector.signature, bivector.non_null()
    one, planes = jnp.ones_like(bivector.largest()), rotation_planes(signature)

    def projected(plane: Sparse, normal: Sparse) -> Sparse:
        normal = near_one(euclidean(normal))[0]
        return select(
            jnp.asarray(normal.largest() == 0), plane, plane.like(beside(normal, euclidean(plane)).parts)
        )

    def beside_all(plane: Sparse, other: Sparse) -> Sparse:
        plane = projected(plane, other.signed(lambda blade: -signature.square(blade)))
        if not signature.null_vectors:
            return plane
        translation = longest_translation(bivector.ideal()).signed(signature.square)
        return projected(plane, translation.map(lambda part: jnp.where(rotation.largest() == 0, part, 0)))

    images = (beside_all(bivector.like({plane: one}), rotation) for plane in planes)
    plane, rest = one_hot(signature, planes, [-jnp.asarray(image.dot(image)) for image in images]), rotation
    # A small rotation tilts the normal. Each pass takes it out, and gains the ratio of the two parts.
    for _ in range(3):
        plane = beside_all(plane, rest)
        square = -jnp.asarray(plane.dot(plane))
        found = square > math.sqrt(eps_of(one)) * plane.sum_of_squares()
        plane = plane * (1 / jnp.sqrt(jnp.where(found, square, 1)))
        plane += (plane ^ plane).product(plane, grades=(2,)) * 0.5
        rest = rotation + plane * plane.dot(rotation)
    return plane, found

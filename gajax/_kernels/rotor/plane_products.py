"""The unit plane P of a rotor near the cut, with the products that a root needs, and its derivative."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ..._numerics.derivatives import nonzero, with_derivative_of
from ..sparse import Sparse
from .direction import across, commutator
from .parts import Rotor


class Plane(NamedTuple):
    """B = length · unit, for a B without null vectors. The length is a scalar, plus a quadvector."""

    unit: Sparse
    length: Sparse
    status: Array


class PlaneProducts(NamedTuple):
    """P, and its products with the rotor's bivector B, its quadvector Q, and Q·B.

    In a fast frame those products cancel, so a route that knows them in closed form says so.
    """

    plane: Sparse
    times_bivector: Sparse
    times_quad: Sparse
    times_quad_bivector: Sparse
    status: Array


def by_products(
    rotor: Rotor, plane: Sparse, status: Array, times_bivector: Sparse | None = None
) -> PlaneProducts:
    """The commutators are left out, since they are only rounding noise."""
    if times_bivector is None:
        times_bivector = rotor.bivector.product(plane, grades=(0, 4))
    times_quad_bivector = rotor.quad.product(times_bivector, grades=(0, 4))
    return PlaneProducts(
        plane, times_bivector, rotor.quad.product(plane, grades=(2,)), times_quad_bivector, status
    )


@jax.custom_jvp
def with_plane_derivative(
    bivector: Sparse, plane: Sparse, length: Array, other_square: Array, smooth: Array
) -> Sparse:
    """The plane, as a function of the bivector. The steps that found it are not smooth where it is."""
    return plane


@with_plane_derivative.defjvp
def _plane_jvp(primals: tuple, tangents: tuple) -> tuple[Sparse, Sparse]:
    """For B = δP + b: dP = (δ + JN)(δ² + N²)⁻¹ M, where J and N are the commutators with P and b.

    M is the part of dB that anticommutes with P. As N³ = b²N, the inverse is a polynomial in N.
    """
    bivector, _, length, other_square, smooth = primals
    plane = with_plane_derivative(*primals)
    length = with_derivative_of(length, -jnp.asarray(plane.dot(bivector)))
    other = bivector - plane * length
    other_square = with_derivative_of(other_square, jnp.asarray(other.dot(other)))
    over_length, over_gap = (smooth / nonzero(x * smooth) for x in (length, length * length + other_square))
    mixed = across(plane, tangents[0]) * -1
    once = commutator(other, mixed) * over_gap
    change = (mixed - commutator(other, once)) * over_length + commutator(plane, once)
    return plane, change

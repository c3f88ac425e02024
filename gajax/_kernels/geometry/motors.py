"""The kernels of `pga3d` that have no counterpart in the plane: lines, twists, screws, dual quaternions."""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array

from ..._numerics.elementary import sincos
from ..._numerics.scaling import power_of_four
from .. import maps, norms, products
from ..sparse import Sparse, select
from ..status import Domain, flag
from .nearest import nearest_rotor
from .projective import element, matrix_blocks, motor, pieces, through, translation
from .space import Checked, basis_blade, coordinates, quaternion_of, rotor_of_quaternion, vector

Coordinates = Sequence[Array]
_E3 = 0b100


def line(position: Coordinates, direction: Coordinates) -> Sparse:
    return through(products.dual(vector(direction)), vector(position))


def _foot(plane: Sparse, moment: Sparse) -> Sparse:
    """The point of the line plane + e0 moment that is nearest to the origin, for a unit plane."""
    return moment.product(plane, grades=(1,))


def line_coords(L: Sparse) -> tuple[tuple[Coordinates, Coordinates], Array]:
    L, status = norms.unit(L)
    plane, moment = pieces(L)
    return (coordinates(_foot(plane, moment)), coordinates(products.undual(plane))), status


def from_rotor(R: Sparse, t: Coordinates) -> Sparse:
    return motor(R, vector(t))


def rotation(M: Sparse) -> Sparse:
    return pieces(M)[0]


def from_matrix(entries: Coordinates) -> Checked:
    block, shift, status = matrix_blocks(entries, 4)
    R, found = nearest_rotor(block)
    return motor(R, shift), jnp.maximum(status, found)


def from_quaternion(q: Coordinates, t: Coordinates, scalar_first: bool) -> Checked:
    R, status = norms.unit(rotor_of_quaternion(q, scalar_first))
    return motor(R, vector(t)), status


def to_quaternion(M: Sparse, scalar_first: bool) -> tuple[tuple[Coordinates, Coordinates], Array]:
    t, status = translation(M)
    return (quaternion_of(rotation(M), scalar_first), t), status


def from_dual_quaternion(q: Coordinates, scalar_first: bool) -> Sparse:
    """The dual unit is e0123, and a quaternion's vector is minus the dual of the Euclidean one."""
    real, dual = (rotor_of_quaternion(half, scalar_first) for half in (q[:4], q[4:]))
    return element(real, products.polarity(dual))


def to_dual_quaternion(M: Sparse, scalar_first: bool) -> Coordinates:
    R, m = pieces(M)
    return quaternion_of(R, scalar_first) + quaternion_of(-products.polarity(m), scalar_first)


def bivector_from_twist(twist: Coordinates) -> Sparse:
    return element(products.dual(vector(twist[3:])), vector(twist[:3])) * -0.5


def twist_from_bivector(B: Sparse) -> Coordinates:
    plane, velocity = pieces(B * -2)
    return coordinates(velocity) + coordinates(products.undual(plane))


def from_twist(twist: Coordinates) -> Sparse:
    return maps.exp(bivector_from_twist(twist))


def to_twist(M: Sparse) -> tuple[Coordinates, Array]:
    B, status = maps.log(M, shortest=True)
    return twist_from_bivector(B), status


def from_screw(position: Coordinates, direction: Coordinates, angle: Array, distance: Array) -> Checked:
    axis, status = norms.unit(vector(direction))
    sine, cosine = sincos(angle / 2)
    slide = element(axis.like({}), axis * (-0.5 * distance)) + 1
    return slide * (through(products.dual(axis), vector(position)) * -sine + cosine), status


def to_screw(M: Sparse) -> tuple[tuple[Coordinates, Coordinates, Array, Array], Array]:
    B, status = maps.log(M, shortest=True)
    plane, velocity = pieces(B * -2)
    angle = norms.norm(plane)
    turns, still = angle > 0, jnp.equal(B.largest(), 0)
    axis, _ = norms.unit(
        select(turns, products.undual(plane), select(still, basis_blade(plane, _E3), velocity))
    )
    # The derivative of a quotient squares the divisor, so a tiny angle is scaled first.
    divisor = jnp.where(turns, angle, 1)
    scale = power_of_four(divisor)[1]
    foot = select(turns, _foot(products.dual(axis), velocity) * scale / (divisor * scale), axis.like({}))
    screw = coordinates(foot), coordinates(axis), angle, jnp.asarray(velocity.dot(axis))
    return screw, jnp.maximum(status, flag(~turns, Domain.NOT_UNIQUE))

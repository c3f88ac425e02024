"""The kernels of `pga2d` and `pga3d` (Gunn, "Geometric algebras for Euclidean geometry", 2017).

An element is E + e0 m with E and m Euclidean. Hyperplanes are vectors, and points their duals. Every formula
keeps E and m apart, so that the rounding of a large translation never reaches a rotation. Twists and screws
go through `exp` and `log`, and inherit their accuracy at 0 and at π.

Two functions have regimes. `distance` has one formula for elements that are parallel to within rounding and
another for the rest, since the distance jumps there. `angle` takes the arctangent of a sine and a cosine,
which keeps its digits at 0 and at π, where an arccosine would lose half of them.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import jax.numpy as jnp
from jax import Array

from ..._algebra.signature import SCALAR, Signature
from ..._numerics.elementary import atan2, sincos
from ..._numerics.scaling import eps_of, power_of_four
from .. import gram, maps, products
from ..sparse import Sparse, select
from ..status import Domain, flag
from . import rotations, tangent, versor_matrix
from .space import (
    Checked,
    Coordinates,
    basis_blade,
    checked_divisor,
    coordinates,
    embedded,
    quaternion_of,
    rescaled,
    rotation_matrix,
    rotor_of_quaternion,
    vector,
    with_positive_scalar,
)

_E0 = 1
_E3 = 0b100
# In eps: the sine that rounding leaves between parallel elements after a few operations.
_PARALLEL = 16
# A matrix printed with a few digits passes, and a transposed one does not.
_LAST_ROW_TOLERANCE = 1e-3


def element(E: Sparse, m: Sparse) -> Sparse:
    signature = Signature((0, *E.signature.metric))
    return Sparse(signature, embedded(E, signature).parts | {b << 1 | _E0: p for b, p in m.parts.items()})


def pieces(x: Sparse) -> tuple[Sparse, Sparse]:
    space = Signature(x.signature.metric[1:])
    E, m = (
        Sparse(space, {b >> 1: p for b, p in x.parts.items() if b & _E0 == wanted}) for wanted in (0, _E0)
    )
    return E, m


def through(E: Sparse, position: Sparse) -> Sparse:
    """The element E at the origin, moved to a position."""
    return element(E, -position.product(E, "left"))


def direction(xyz: Coordinates) -> Sparse:
    v = vector(xyz)
    return products.dual(element(v, v.like({})))


def point(xyz: Coordinates) -> Sparse:
    v = vector(xyz)
    return products.dual(element(v, v.like({SCALAR: jnp.ones_like(xyz[0])})))


def direction_coords(P: Sparse) -> tuple[list[Array], Array]:
    """A direction has no weight, but the difference of two points keeps the rounding of theirs."""
    v, weight = pieces(products.undual(P))
    size = jnp.maximum(v.largest(), 1)
    return coordinates(v), flag(weight.largest() > eps_of(size) ** 0.5 * size, Domain.NO_REAL_VALUE)


def point_coords(P: Sparse) -> tuple[list[Array], Array]:
    v, weight = pieces(products.undual(P))
    divisor, status = checked_divisor(weight.scalar)
    return coordinates(v / divisor), status


def hyperplane(normal: Coordinates, offset: Array) -> Sparse:
    v = vector(normal)
    return element(v, v.like({SCALAR: -offset}))


def hyperplane_coords(p: Sparse) -> tuple[tuple[list[Array], Array], Array]:
    p, status = gram.unit(p)
    normal, m = pieces(p)
    return (coordinates(normal), -m.parts[SCALAR]), status


def motor(R: Sparse, shift: Sparse) -> Sparse:
    return products.with_grades(element(R, shift * -0.5 * R), maps.EVEN)


def translator(t: Coordinates) -> Sparse:
    shift = vector(t)
    return products.with_grades(element(shift.like({}), shift * -0.5) + 1, maps.EVEN)


def translation(M: Sparse) -> tuple[list[Array], Array]:
    R, m = pieces(rescaled(M))
    weight, status = checked_divisor(R.sum_of_squares())
    return coordinates(m.product(R, "reversed", (1,)) / (-0.5 * weight)), status


def to_matrix(M: Sparse) -> tuple[list[list[Any]], Array]:
    (rows, status), (shift, _) = rotation_matrix(pieces(M)[0]), translation(M)
    return [*([*row, t] for row, t in zip(rows, shift, strict=True)), [*[0.0] * len(shift), 1.0]], status


def matrix_blocks(entries: Coordinates, size: int) -> tuple[list[Array], Sparse, Array]:
    """The entries of the rotation, the translation, and a status that refuses a wrong last row."""
    *rows, last = (entries[i : i + size] for i in range(0, size * size, size))
    deviation = reduce(jnp.maximum, map(abs, (*last[:-1], last[-1] - 1)))
    status = flag(deviation > _LAST_ROW_TOLERANCE, Domain.NO_REAL_VALUE)
    return [entry for row in rows for entry in row[:-1]], vector([row[-1] for row in rows]), status


def distance(a: Sparse, b: Sparse) -> tuple[Array, Array]:
    (a, first), (b, second) = gram.unit(a), gram.unit(b)
    status, grades = jnp.maximum(first, second), products.grades_of(a) + products.grades_of(b)
    if a.signature.n - 1 in grades:
        return gram.norm(products.regressive(a, b)), status
    skew = grades == (2, 2)
    if skew:  # a & a = 0 holds only to rounding, which a & b would show where the lines nearly coincide
        b = b - select(jnp.asarray(a.dot(b) < 0), a, -a)
    crossing, gap = pieces(a.product(b, "commutator") if skew else a ^ b)
    sine = gram.norm(crossing)
    parallel = sine <= _PARALLEL * eps_of(sine)
    apart = gram.norm(products.self_regressive(b)) / jnp.where(parallel, 2, 2 * sine) if skew else 0
    return jnp.where(parallel, gram.norm(gap), apart), status


def _attitude(x: Sparse) -> Checked:
    """The unit Euclidean blade along a direction or a line in space, or normal to a hyperplane."""
    if products.grades_of(x) == (x.signature.n - 1,):
        xyz, status = direction_coords(x)
        attitude, found = gram.unit(products.dual(vector(xyz)))
        return attitude, jnp.maximum(status, found)
    return gram.unit(pieces(x)[0])


def angle(a: Sparse, b: Sparse) -> tuple[Array, Array]:
    grades = products.grades_of(a) + products.grades_of(b)
    (a, first), (b, second) = _attitude(a), _attitude(b)
    if grades[0] == grades[1] or 1 not in grades:
        cosine = a.product(b, "reversed", (0,)).parts[SCALAR]
        # Taking the nearer of ±a off b first makes a tiny angle exact.
        sine = (b - a * jnp.sign(cosine)).product(a, "commutator")
        return atan2(gram.norm(sine), cosine), jnp.maximum(first, second)
    # In the plane a direction's attitude is a vector, normal to it, as a line's is.
    along, across = (a ^ b, a.product(b, "inner"))
    return atan2(gram.norm(along), gram.norm(across)), jnp.maximum(first, second)


# In space only: lines, twists, screws and dual quaternions.


def line(position: Coordinates, direction: Coordinates) -> Sparse:
    return through(products.dual(vector(direction)), vector(position))


def _foot(plane: Sparse, moment: Sparse) -> Sparse:
    """The point of the line plane + e0 moment that is nearest to the origin, for a unit plane."""
    return moment.product(plane, grades=(1,))


def line_coords(L: Sparse) -> tuple[tuple[Coordinates, Coordinates], Array]:
    L, status = gram.unit(L)
    plane, moment = pieces(L)
    return (coordinates(_foot(plane, moment)), coordinates(products.undual(plane))), status


def from_rotor(R: Sparse, t: Coordinates) -> Sparse:
    return motor(R, vector(t))


def rotation(M: Sparse) -> Sparse:
    return pieces(M)[0]


def from_matrix(entries: Coordinates) -> Checked:
    block, shift, status = matrix_blocks(entries, 4)
    R, found = rotations.nearest_rotor(block)
    return motor(R, shift), jnp.maximum(status, found)


def from_quaternion(q: Coordinates, t: Coordinates, scalar_first: bool) -> Checked:
    R, status = gram.unit(rotor_of_quaternion(q, scalar_first))
    return motor(R, vector(t)), status


def to_quaternion(
    M: Sparse, scalar_first: bool, canonical: bool
) -> tuple[tuple[Coordinates, Coordinates], Array]:
    t, status = translation(M)
    return (rotations.to_quaternion(rotation(M), scalar_first, canonical), t), status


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
    axis, status = gram.unit(vector(direction))
    sine, cosine = sincos(angle / 2)
    slide = element(axis.like({}), axis * (-0.5 * distance)) + 1
    return slide * (through(products.dual(axis), vector(position)) * -sine + cosine), status


def to_screw(M: Sparse) -> tuple[tuple[Coordinates, Coordinates, Array, Array], Array]:
    B, status = maps.log(M, shortest=True)
    plane, velocity = pieces(B * -2)
    angle = gram.norm(plane)
    turns, identity = angle > 0, jnp.equal(B.largest(), 0)
    axis, _ = gram.unit(
        select(turns, products.undual(plane), select(identity, basis_blade(plane, _E3), velocity))
    )
    # The derivative of a quotient squares the divisor, so a tiny angle is scaled first.
    divisor = jnp.where(turns, angle, 1)
    scale = power_of_four(divisor)[1]
    foot = select(turns, _foot(products.dual(axis), velocity) * scale / (divisor * scale), axis.like({}))
    screw = coordinates(foot), coordinates(axis), angle, jnp.asarray(velocity.dot(axis))
    return screw, jnp.maximum(status, flag(~turns, Domain.NOT_UNIQUE))


# In the plane only.

_PLANE = Signature((1, 1))
_E12 = _PLANE.pseudoscalar


def planar_motor(angle: Array, t: Coordinates) -> Sparse:
    sine, cosine = sincos(angle / 2)
    return motor(Sparse(_PLANE, {SCALAR: cosine, _E12: -sine}), vector(t))


def planar_rotation(M: Sparse) -> tuple[Array, Array]:
    R = with_positive_scalar(pieces(M)[0])
    return 2 * atan2(-R.parts[_E12], R.parts[SCALAR]), checked_divisor(R.largest())[1]


def planar_from_matrix(matrix: Coordinates) -> Checked:
    block, shift, status = matrix_blocks(matrix, 3)
    xx, xy, yx, yy = coordinates(rescaled(vector(block)))
    turn, _ = gram.unit(vector([xx + yy, yx - xy]))
    cosine, sine = coordinates(turn)
    # Both are multiples of (cos, sin) of half the angle; each cancels where the other does not.
    scalar, bivector = coordinates(
        select(cosine >= 0, vector([1 + cosine, sine]), vector([sine, 1 - cosine]))
    )
    R, _ = gram.unit(Sparse(_PLANE, {SCALAR: scalar, _E12: -bivector}))
    status = jnp.maximum(status, flag(xx * yy <= xy * yx, Domain.NO_REAL_VALUE))
    return motor(with_positive_scalar(R), shift), status


def planar_bivector_from_twist(twist: Coordinates) -> Sparse:
    return element(Sparse(_PLANE, {_E12: twist[2]}), vector(twist[:2])) * -0.5


def planar_twist_from_bivector(B: Sparse) -> list[Array]:
    return list((B * -2).parts.values())


def planar_from_twist(twist: Coordinates) -> Sparse:
    return maps.exp(planar_bivector_from_twist(twist))


def planar_to_twist(M: Sparse) -> tuple[list[Array], Array]:
    B, status = maps.log(M, shortest=True)
    return planar_twist_from_bivector(B), status


# The adjoint and the Jacobians on twists, for motors of the plane and of space, and for rotations of space.


def _on_twists(rows: Sequence[Sequence[Any]], signature: Signature) -> list[list[Any]]:
    """A matrix on bivectors as one on twists, whose coordinates differ in order, sign and a common factor."""
    shifts = signature.n - 1 if signature.null_vectors else 0
    # The turns about x, y and z are e23, -e13 and e12.
    turns = [(0, 1)] if shifts == 2 else [(2, 1), (1, -1), (0, 1)]
    places = [*((i, 1) for i in range(shifts)), *((shifts + i, sign) for i, sign in turns)]
    return [[rows[i][j] if s == t else 0.0 - rows[i][j] for j, t in places] for i, s in places]


def adjoint(M: Sparse) -> tuple[list[list[Any]], Array]:
    rows, status = versor_matrix.adjoint(M)
    return _on_twists(rows, M.signature), status


def exp_jacobian(B: Sparse) -> list[list[Any]]:
    return _on_twists(tangent.exp_jacobian(B, "right"), B.signature)


def log_jacobian(M: Sparse) -> tuple[list[list[Any]], Array]:
    rows, status = tangent.log_jacobian(M, "right")
    return _on_twists(rows, M.signature), status

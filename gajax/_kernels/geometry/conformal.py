"""The kernels of `cga3d`, after chapters 13 to 16 of Dorst, Fontijne and Mann.

`pieces` writes an element as eo∧A + B + eo∧C∧ei + D∧ei. A round (a sphere, circle or point pair) has A ≠ 0:
its weight and its attitude. A flat (a plane or line) has A = 0. The formulas keep the four pieces apart, so
that a weight is never the difference of two coefficients of the size of a squared distance.

A squared radius is such a difference, whatever the basis, and its error is eps times the squared distance
from the origin. Three decisions allow for that: whether a round is a point, whether an element is flat, and
whether two elements touch. The thresholds below say how much.
"""

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.null_basis import INFINITY, ORIGIN
from ..._algebra.signature import SCALAR
from ..._numerics.derivatives import guarded_sqrt, nonzero
from ..._numerics.scaling import eps_of, power_of_four
from .. import gram, products
from ..maps import EVEN
from ..null_basis import CONFORMAL, pieces
from ..sparse import Sparse, select
from ..status import Domain, flag
from .space import Checked, Coordinates, checked_divisor, coordinates, embedded, vector

# In eps of the terms that cancel in it: what a few operations leave of the squared radius of a point.
_NULL = 64
# As a power of eps: the curvature that counts as none. It keeps a radius of 40,000 round in float32.
_FLAT_DIGITS = 2 / 3
# In radians: the most that a flat may bend over its distance from the origin, however noisy it is there.
_FLAT_TURN = 1e-3


def lifted(x: Sparse) -> Sparse:
    return embedded(x, CONFORMAL)


def infinity(coefficient: Array) -> Sparse:
    return Sparse(CONFORMAL, {INFINITY: coefficient})


def sizes(x: Sparse) -> tuple[Array, ...]:
    """The largest coefficient of A, of B and C, and of D. Each is a length times the one before."""
    A, B, C, D = (piece.largest() + jnp.zeros_like(x.largest()) for piece in pieces(x))
    return A, jnp.maximum(B, C), D


def is_flat(x: Sparse) -> Array:
    """Whether the curvature is 0, to within rounding.

    A flat has A = 0, which motors, meets and products with ei keep exactly. An inversion or a product of
    collinear points leaves noise there, which grows with the squared distance from the origin. At the origin
    only the unit of length can tell that noise from a large round.
    """
    low, middle, high = sizes(x)
    curvature, distance = low / nonzero(middle), high / nonzero(middle)
    eps = eps_of(low)
    noise = jnp.maximum(eps**_FLAT_DIGITS, _NULL * eps * distance * distance)
    slight = (curvature <= noise) & (curvature * distance <= _FLAT_TURN)
    return (low == 0) | slight & (middle > 0)


def _round_vector(center: Sparse, square: Array | float) -> Sparse:
    """eo + c + (c² - square)/2 ei."""
    height = jnp.asarray(center.sum_of_squares() - square) / 2
    return lifted(center) + infinity(height) + Sparse(CONFORMAL, {ORIGIN: jnp.ones_like(height)})


def point(xyz: Coordinates) -> Sparse:
    return _round_vector(vector(xyz), 0.0)


def sphere(center: Coordinates, radius: Array) -> Sparse:
    return _round_vector(vector(center), radius * radius)


def inversion(center: Coordinates, radius: Array) -> Checked:
    divisor, status = checked_divisor(radius)
    return sphere(center, radius) / divisor, status


def plane(normal: Coordinates, offset: Array) -> Sparse:
    return products.with_grades(lifted(vector(normal)) + infinity(offset), (1,))


def point_pair(first: Coordinates, second: Coordinates) -> Sparse:
    """P ∧ Q as the point nearer to the origin times Q - P, so that close points do not cancel."""
    p, q = vector(first), vector(second)
    nearer = select(jnp.asarray(p.largest() <= q.largest()), p, q)
    return _round_vector(nearer, 0.0) ^ (lifted(q - p) + infinity(jnp.asarray((q - p).dot(q + p)) / 2))


def circle(center: Coordinates, normal: Coordinates, radius: Array) -> Checked:
    c, (axis, status) = vector(center), gram.unit(vector(normal))
    carrier = products.dual(axis)
    moved = lifted(carrier) + (infinity(jnp.ones_like(radius)) ^ lifted(c.product(carrier, "left")))
    return _round_vector(c, -radius * radius) ^ moved, status


def line(position: Coordinates, direction: Coordinates) -> Sparse:
    L = point(position) ^ lifted(vector(direction)) ^ infinity(jnp.ones_like(position[0]))
    return products.with_grades(L, (3,))


def position(P: Sparse) -> Checked:
    """Of a vector, or of the flat point (eo + p)∧ei in which a line meets a plane."""
    A, B, C, D = pieces(P)
    weight, place = (A, B) if products.grades_of(P) == (1,) else (C, D)
    divisor, status = checked_divisor(weight.scalar)
    return place / divisor, status


def _refusing_rounds(x: Sparse, status: Array) -> Array:
    return jnp.where(is_flat(x), status, int(Domain.NO_REAL_VALUE))


def point_coords(P: Sparse) -> tuple[Coordinates, Array]:
    place, status = position(P)
    return coordinates(place), status if products.grades_of(P) == (1,) else _refusing_rounds(P, status)


def plane_coords(p: Sparse) -> tuple[tuple[Coordinates, Array], Array]:
    _, normal, _, offset = pieces(p)
    length, status = checked_divisor(gram.norm(normal))
    return (coordinates(normal / length), offset.scalar / length), _refusing_rounds(p, status)


def line_coords(L: Sparse) -> tuple[tuple[Coordinates, Coordinates], Array]:
    _, _, direction, moment = pieces(L)
    length, status = checked_divisor(gram.norm(direction))
    direction = direction / length
    foot = (moment / length).product(direction, grades=(1,))
    return (coordinates(foot), coordinates(direction)), _refusing_rounds(L, status)


def _of_unit_weight(x: Sparse) -> tuple[Sparse, Array, Array]:
    """`x` rescaled so that A² is near 1, that square, and SINGULAR for a flat."""
    x = x * power_of_four(jnp.asarray(pieces(x)[0].largest()))[1]
    return x, *checked_divisor(pieces(x)[0].sum_of_squares())


def _center(x: Sparse) -> Checked:
    """x / (ei ⌋ x) is a sphere with the same center."""
    x, _, status = _of_unit_weight(x)
    carrier = infinity(jnp.ones_like(x.largest())).product(x, "left")
    return position(x.product(carrier, "reversed", (1,)))[0], status


def center(x: Sparse) -> tuple[Coordinates, Array]:
    place, status = _center(x)
    return coordinates(place), status


def _squared_radius(x: Sparse) -> tuple[Array, Array, Array]:
    """r², its rounding error, and a status. A vector is a dual round, whose square has the other sign."""
    x, weight, status = _of_unit_weight(x)
    (_, B, C, _), (low, _, high) = pieces(x), sizes(x)
    terms = B.sum_of_squares() + C.sum_of_squares() + low * high
    square = products.norm_squared(x) * (1 if products.grades_of(x) == (1,) else -1) / weight
    return square, _NULL * eps_of(weight) * terms / weight, status


def is_point(x: Sparse) -> Array:
    square, noise, status = _squared_radius(x)
    return (abs(square) <= noise) & (status == int(Domain.FINE))


def radius(x: Sparse) -> tuple[Array, Array]:
    square, noise, status = _squared_radius(x)
    return guarded_sqrt(square), jnp.maximum(status, flag(square < -noise, Domain.NO_REAL_VALUE))


def radius_squared(x: Sparse) -> tuple[Array, Array]:
    square, _, status = _squared_radius(x)
    return square, status


def normal(x: Sparse) -> tuple[Coordinates, Array]:
    carrier, status = gram.unit(pieces(x)[0])
    return coordinates(products.undual(carrier)), status


def point_pair_coords(x: Sparse) -> tuple[tuple[Coordinates, Coordinates], Array]:
    (middle, _), (size, status) = _center(x), radius(x)
    half = gram.unit(pieces(x)[0])[0] * size
    return (coordinates(middle - half), coordinates(middle + half)), status


def translator(shift: Sparse) -> Sparse:
    return (lifted(shift) ^ infinity(jnp.full_like(shift.largest(), -0.5))) + 1


def translation(t: Coordinates) -> Sparse:
    return products.with_grades(translator(vector(t)), EVEN)


def rotor(R: Sparse) -> Sparse:
    return products.with_grades(lifted(R), EVEN)


def motor(R: Sparse, t: Coordinates) -> Sparse:
    return products.with_grades(translator(vector(t)) * lifted(R), EVEN)


def dilator(factor: Array) -> Checked:
    """cosh + sinh eo∧ei, of half the logarithm of the factor."""
    divisor = 2 * jnp.sqrt(jnp.where(factor > 0, factor, 1))
    D = Sparse(CONFORMAL, {SCALAR: factor + 1, ORIGIN | INFINITY: factor - 1}) / divisor
    return products.with_grades(D, EVEN), flag(factor <= 0, Domain.NO_REAL_VALUE)


# Where spheres, planes, circles and lines cut one another: the outer product of their dual forms.
#
# Two that touch meet in a round of radius 0, and rounding makes its squared radius negative half the time.
# The result alone cannot tell that from a true miss: at the origin it keeps no trace of how large the
# operands were. So that is decided here, where the operands are at hand.

# In eps of its size: how far a few operations move a coefficient of an operand.
_NOISE = 8
# In eps: the correction goes a little too far, so that its own rounding cannot leave a negative square.
_OVERSHOOT = 8


def _reduced(a: Sparse, b: Sparse) -> Sparse:
    """`b` less the multiple of the vector `a` that makes it flat, if that is smaller. a ∧ b stays the same.

    Two rounds far from the origin have nearly equal coefficients, whose products would cancel.
    """
    weight, carrier = (infinity(jnp.ones_like(x.largest())).product(x, "left") for x in (a, b))
    flat = b - (a ^ lax.stop_gradient(carrier / nonzero(jnp.asarray(weight.scalar))))
    (_, middle, high), (_, flat_middle, flat_high) = sizes(b), sizes(flat)
    return select((flat_middle < middle) & (flat_high < high), flat, b)


def _squared_reach(operand: Sparse) -> Array:
    """About the squared center plus the squared radius of a round, and 0 for a flat."""
    low, middle, high = sizes(operand)
    return jnp.where(is_flat(operand), 0, (middle / nonzero(low)) ** 2 + high / nonzero(low))


def _rounding_cost(operand: Sparse, gradient: Sparse) -> Array:
    """In eps: what rounding the operand changes of its scalar product with the gradient.

    The ei part of a round is the difference of its squared center and radius, and has their errors.
    """
    (low, middle, high), by = sizes(operand), sizes(gradient)
    return low * by[2] + middle * by[1] + jnp.maximum(high, low * _squared_reach(operand)) * by[0]


def _to_tangency(a: Sparse, b: Sparse, product: Sparse) -> Sparse:
    """What to add to the meet if its radius is imaginary only by rounding. The center does not move."""
    a_scale, b_scale = (power_of_four(jnp.maximum(*sizes(x)[:2]))[1] for x in (a, b))
    a, b, product = a * a_scale, b * b_scale, product * a_scale * b_scale
    cost = _rounding_cost(a, b.product(product, "left")) + _rounding_cost(b, a.product(product, "left"))
    x, eps = products.polarity(product), eps_of(cost)
    # x ~x is -r² A², and adding t A ∧ ei changes it in proportion to t.
    square, along = products.norm_squared(x), lifted(pieces(x)[0]) ^ infinity(jnp.ones_like(cost))
    slope = 2 * jnp.asarray(x.product(along, "reversed", (0,)).scalar)
    # Rounds that differ by rounding alone meet anywhere, and that is no contact.
    small = square < eps**0.5 * (_squared_reach(a) + _squared_reach(b)) * abs(slope)
    touches = (square > 0) & (square <= 2 * _NOISE * eps * cost) & small
    t = jnp.where(touches, square, 0) / nonzero(slope) * -(1 + _OVERSHOOT * eps)
    return along * t / a_scale / b_scale


def meet(a: Sparse, b: Sparse) -> Sparse:
    """At least one operand is a sphere or a plane. A vector is in the dual form already."""
    a, b = (x if products.grades_of(x) == (1,) else products.polarity(x) for x in (a, b))
    if products.grades_of(a) != (1,):
        a, b = b, a
    product = a ^ _reduced(a, b)
    return products.polarity(product) + _to_tangency(*lax.stop_gradient((a, b, product)))

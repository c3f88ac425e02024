"""Where spheres, planes, circles and lines cut one another: the outer product of their dual forms.

Two that touch meet in a round of radius 0, and rounding makes its squared radius negative half the time. The
result alone cannot tell that from a true miss: at the origin it keeps no trace of how large the operands
were. So that is settled here, where the operands are at hand.
"""

import jax.numpy as jnp
from jax import Array, lax

from .._kernels import products
from .._kernels.null_basis import pieces
from .._kernels.sparse import Sparse, select
from .._numerics.derivatives import nonzero
from .._numerics.scaling import binade, eps_of
from ._conformal import infinity, is_flat, lifted, sizes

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
    a_scale, b_scale = (binade(jnp.maximum(*sizes(x)[:2]))[1] for x in (a, b))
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

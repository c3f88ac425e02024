"""Euler angles, for every sequence of axes, with no matrix in between.

Method (Bernardes and Viollet, 2022). Take turns by α, β and γ about the fixed axes i, j and i. Their
quaternion is two complex numbers: u = cos(β/2) exp(i(γ + α)/2) and v = sin(β/2) exp(i(γ - α)/2). With three
different axes, sums and differences of the components take that form, with β + π/2 for β. So α is the
argument of u v̄, γ is that of u v, and β follows from |u| and |v|. Turns about moving axes are the same turns
about fixed axes in the opposite order.

Regimes:

1. Near gimbal lock u or v is small, and rounding moves its argument a long way. But a complex product has a
   small relative error, so α and γ move together, and the angles still give the rotation back to rounding.
2. At the lock, where the small one is rounding noise, the last angle is 0 and the status NOT_UNIQUE.
3. With three different axes and a small β, the sines are expanded in the components. Small angles then keep
   their relative accuracy, and a turn about one axis leaves the other two angles exactly 0.
"""

import math
from functools import reduce

import jax.numpy as jnp
from jax import Array

from ..._algebra.signature import SCALAR
from ..._numerics.elementary import atan2, sincos
from ..._numerics.scaling import eps_of
from .. import gram, products
from ..maps import EVEN
from ..sparse import Sparse, select
from ..status import Domain, flag
from .space import SPACE, Coordinates, checked_divisor, coordinates, quaternion_of, rescaled, vector

# In eps: the noise in u or v of a rotor that was built at the lock. Ignoring it moves the rotor by as much.
_LOCKED = 2


def _sincos_of_degrees(angle: Array) -> tuple[Array, Array]:
    """Right angles come off exactly, so their sines and cosines are exactly 0 and ±1."""
    quadrants = jnp.floor(angle / 90 + 0.5)
    sine, cosine = sincos((angle - 90 * quadrants) * (math.pi / 180))
    quadrant = quadrants - 4 * jnp.floor(quadrants * 0.25)
    odd = (quadrant == 1) | (quadrant == 3)
    sine, cosine = jnp.where(odd, cosine, sine), jnp.where(odd, -sine, cosine)
    return jnp.where(quadrant >= 2, -sine, sine), jnp.where(quadrant >= 2, -cosine, cosine)


def from_euler(angles: Coordinates, axes: tuple[int, ...], intrinsic: bool, degrees: bool) -> Sparse:
    turns = []
    for axis, angle in zip(axes, angles, strict=True):
        sine, cosine = (_sincos_of_degrees if degrees else sincos)(angle / 2)
        turns.append(products.dual(Sparse(SPACE, {1 << axis: -sine})) + Sparse(SPACE, {SCALAR: cosine}))
    return products.with_grades(reduce(Sparse.__mul__, turns if intrinsic else turns[::-1]), EVEN)


def _conjugate(z: Sparse) -> Sparse:
    real, imaginary = coordinates(z)
    return vector([real, -imaginary])


def to_euler(R: Sparse, axes: tuple[int, ...], intrinsic: bool, degrees: bool) -> tuple[Coordinates, Array]:
    i, j, last = axes[::-1] if intrinsic else axes
    handedness = 1 if (j - i) % 3 == 1 else -1
    R = rescaled(R)
    w, *xyz = quaternion_of(R, scalar_first=True)
    x, y, z = xyz[i], xyz[j], xyz[3 - i - j] * handedness
    u, v = (vector([w, x]), vector([y, z])) if i == last else (vector([w - y, x + z]), vector([w + y, z - x]))

    cosine, sine, noise = gram.norm(u), gram.norm(v), _LOCKED * eps_of(w)
    # About i, j and i, a tiny v is no noise if the whole turn is tiny.
    at_zero, at_pi = sine <= noise * (abs(x) if i == last else cosine), cosine <= noise * sine
    locked = at_zero | at_pi
    cosine, sine = jnp.where(at_pi, 0, cosine), jnp.where(at_zero, 0, sine)
    u = select(at_pi, v if intrinsic else _conjugate(v), u)
    v = select(at_zero, u if intrinsic else _conjugate(u), v)

    # About i, j and i, a tiny v times a tiny part of u would underflow.
    (a, b), (c, d) = coordinates(u), coordinates(rescaled(v) if i == last else v)
    sines = [b * c - a * d, b * c + a * d]
    if i == last:
        middle = 2 * atan2(sine, cosine)
    else:
        rise, run = 2 * (w * y - x * z), cosine * sine
        expanded = [2 * (w * x + y * z), 2 * (w * z + x * y)]
        sines = [jnp.where(abs(rise) < run, *pair) for pair in zip(expanded, sines, strict=True)]
        middle, sines[1] = atan2(rise, run), sines[1] * handedness
    angles = [atan2(sines[0], a * c + b * d), middle, atan2(sines[1], a * c - b * d)]
    angles = angles[::-1] if intrinsic else angles
    angles[2] = jnp.where(locked, 0, angles[2])
    status = jnp.maximum(flag(locked, Domain.NOT_UNIQUE), checked_divisor(R.largest())[1])
    return [angle * (180 / math.pi) for angle in angles] if degrees else angles, status

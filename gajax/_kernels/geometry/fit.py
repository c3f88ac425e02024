"""The rotation, or the rigid motion, that best takes points to others (Wahba, 1965; Kabsch, 1976).

1. Each cloud is scaled to a size of 1. For a motion it is centered first, in two passes.
2. A singular value decomposition of their covariance gives the principal frames of the two clouds.
3. Products of coordinates lose the turn about the long axis of a thin cloud, so that turn is found from the
   points in those frames. If the points lie on a line, the least turn is taken, and the status is NOT_UNIQUE.
4. Newton steps supply the last digits and the derivatives, which the decomposition lacks at equal singular
   values. Their torque is formed from the residuals, so it does not cancel as the fit becomes exact.
"""

from functools import reduce

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.signature import SCALAR
from ..._numerics.elementary import atan2, sincos
from ..._numerics.scaling import eps_of, power_of_four
from ..._xla.packing import pack, unpack
from ..._xla.svd import svd
from .. import gram, products
from ..sparse import Sparse, select
from ..status import Domain, flag
from .projective import motor
from .rotations import rotor_of_rotation
from .space import (
    SPACE,
    Checked,
    checked_divisor,
    coordinates,
    vector,
    with_positive_scalar,
)

# Two steps make the first three derivatives exact.
_NEWTON_STEPS = 2
# In eps: the rounding in a coordinate of a point that has been scaled and rotated.
_NOISE = 4
_E23 = 0b110


def _total(x: Array) -> Array:
    return jnp.sum(x, axis=-1, keepdims=True)


def _clouds(source: Array, target: Array, weights: Array) -> tuple[Sparse, Sparse, Array, Array]:
    """The points with the batch (..., N), weights that sum to 1, and a status. A bad problem is blanked."""
    arrays = jnp.broadcast_arrays(*unpack(source), *unpack(target), weights)
    finite = reduce(jnp.logical_and, map(jnp.isfinite, arrays)).all(axis=-1, keepdims=True)
    largest = arrays[6].max(axis=-1, keepdims=True)
    valid = finite & (arrays[6].min(axis=-1, keepdims=True) >= 0) & (largest > 0)
    weights = jnp.where(valid, arrays[6] * power_of_four(largest)[1], 1)
    a, b = (vector([jnp.where(valid, x, 0) for x in xyz]) for xyz in (arrays[:3], arrays[3:6]))
    status = jnp.maximum(flag(~valid, Domain.NO_REAL_VALUE), flag(~finite, Domain.NOT_FINITE))
    return a, b, weights / _total(weights), status


def _standardized(x: Sparse, weights: Array) -> Sparse:
    """With a weighted mean square of 1. The fit does not depend on the size of either cloud."""
    size = jnp.where(weights > 0, x.largest(), 0).max(axis=-1, keepdims=True)
    # A point without weight may dwarf the others, and must not overflow.
    x = select(x.largest() * eps_of(size) > size, x.like({}), x) * power_of_four(size)[1]
    return x / lax.stop_gradient(jnp.sqrt(checked_divisor(_total(weights * x.sum_of_squares()))[0]))


def _moments(a: Sparse, b: Sparse, weights: Array) -> list[list[Array]]:
    return [[_total(weights * u * v) for v in coordinates(b)] for u in coordinates(a)]


def _principal_frames(a: Sparse, b: Sparse, weights: Array) -> tuple[Sparse, Sparse]:
    left, _, right = svd(pack([pack(row) for row in _moments(b, a, weights)]))

    def rotor_of(axes: Array) -> Sparse:
        x, y, _ = (vector(unpack(axis)) for axis in unpack(axes))
        rows = zip(*map(coordinates, (x, y, products.undual(x ^ y))), strict=True)
        return rotor_of_rotation([entry for row in rows for entry in row])

    return rotor_of(left), rotor_of(right.swapaxes(-1, -2))


def _twist(a: Sparse, b: Sparse, weights: Array, frames: Sparse) -> tuple[Sparse, Array]:
    """The best turn about e1, and whether the points leave it open. If they do, the least turn overall."""
    a, b = (x.keep(lambda blade: blade & _E23) for x in (a, b))
    product, eps = (b * a * weights).map(_total), _NOISE * eps_of(weights)
    noise = eps * (jnp.sqrt(_total(weights * (a.sum_of_squares() + b.sum_of_squares()))) + eps)
    free = gram.norm(product) <= noise
    sine, cosine = sincos(atan2(product.parts[_E23], product.parts[SCALAR]) / 2)
    least, vanishes = gram.unit((~frames).keep(lambda blade: blade in (SCALAR, _E23)))
    return select(free & (vanishes == 0), least, a.like({SCALAR: cosine, _E23: sine})), free


def _newton_step(R: Sparse, a: Sparse, b: Sparse, weights: Array, free: Array) -> tuple[Sparse, Array]:
    """Also whether a second axis is left open, as for a cloud and its mirror image."""
    a = products.sandwich(R, a)
    torque = products.undual(((a ^ (b - a)) * weights).map(_total))
    S = _moments(a, b, weights)
    stiffness = [S[i - 1][i - 1] + S[i - 2][i - 2] for i in range(3)]
    singular = [free, *(k <= _NOISE * eps_of(k) for k in stiffness[1:])]
    diagonal = [jnp.where(is_singular, 1, k) for is_singular, k in zip(singular, stiffness, strict=True)]
    x, y, z = (
        vector([diagonal[i] if i == j else -(S[i][j] + S[j][i]) / 2 for j in range(3)]) for i in range(3)
    )
    volume, _ = checked_divisor((x ^ y ^ z).parts[SPACE.pseudoscalar])
    tx, ty, tz = coordinates(torque)
    turn = ((y ^ z) * tx + (z ^ x) * ty + (x ^ y) * tz) * (-0.5 / volume)
    return gram.unit((turn + 1) * R)[0], singular[1]


def _best_rotor(a: Sparse, b: Sparse, weights: Array) -> tuple[Sparse, Array]:
    a, b = _standardized(a, weights), _standardized(b, weights)
    U, V = _principal_frames(*lax.stop_gradient((a, b, weights)))
    a, b = products.sandwich(~U, a), products.sandwich(~V, b)
    R, free = _twist(*lax.stop_gradient((a, b, weights)), ~U * V)
    R, singular = lax.scan(
        lambda R, _: _newton_step(R, a, b, weights, free),
        products.with_grades(R, (0, 2)),
        length=_NEWTON_STEPS,
    )
    return with_positive_scalar(gram.unit(V * R * ~U)[0]), flag(free | singular[-1], Domain.NOT_UNIQUE)


def _finished(R: Sparse, *statuses: Array) -> Checked:
    """Without the axis of the points."""
    return R.map(lambda part: part[..., 0]), jnp.maximum(*statuses)[..., 0]


def best_rotor(source: Array, target: Array, weights: Array) -> Checked:
    a, b, weights, status = _clouds(source, target, weights)
    return _finished(*_best_rotor(a, b, weights), status)


def best_motor(source: Array, target: Array, weights: Array) -> Checked:
    a, b, weights, status = _clouds(source, target, weights)
    centers = [_center(x, weights) for x in (a, b)]
    R, found = _best_rotor(a - centers[0], b - centers[1], weights)
    return _finished(motor(R, centers[1] - products.sandwich(R, centers[0])), found, status)


def _center(x: Sparse, weights: Array) -> Sparse:
    """The second pass takes out the rounding of a sum of points far from the origin."""
    rough = (x * weights).map(_total)
    return rough + ((x - rough) * weights).map(_total)

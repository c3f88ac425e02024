"""Points, lines and rigid motions of the plane, in Cl(2,0,1).

A line is a vector and a point a bivector. Angles are counterclockwise.
"""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array

from .._algebra.signature import SCALAR, Signature
from .._core import checks
from .._core.algebra import Algebra
from .._core.engine import call, call_fallible, call_refusing, columns, entries
from .._core.inputs import Real, real
from .._core.multivector import Multivector
from .._kernels import maps, norms
from .._kernels.geometry import projective
from .._kernels.geometry.space import (
    Checked,
    checked_divisor,
    coordinates,
    rescaled,
    vector,
    with_positive_scalar,
)
from .._kernels.maps import EVEN
from .._kernels.sparse import Sparse, select
from .._kernels.status import Domain, flag
from .._numerics.elementary import atan2, sincos
from ._incidence import angle, distance, join, meet

__all__ = [
    "algebra",
    "angle",
    "bivector_from_twist",
    "direction",
    "direction_coords",
    "distance",
    "from_matrix",
    "from_twist",
    "join",
    "line",
    "line_coords",
    "meet",
    "motor",
    "point",
    "point_coords",
    "rotation",
    "to_matrix",
    "to_twist",
    "translation",
    "translator",
    "twist_from_bivector",
]

#: Cl(2,0,1).
algebra = Algebra(2, 0, 1)
_PLANE = Signature((1, 1))
_E12 = _PLANE.pseudoscalar


def _checked(x: Multivector, grades: tuple[int, ...], what: str, function: str) -> Multivector:
    return checks.element(x, algebra, grades, what, f"pga2d.{function}")


def point(xy: Real) -> Multivector:
    """dual(e0 + x e1 + y e2)."""
    return call(projective.point, columns(xy, 2, "a point"))


def point_coords(P: Multivector) -> Array:
    """(x, y) of a point of any weight. NaN for a direction."""
    return call_fallible(projective.point_coords, _checked(P, (2,), "a point", "point_coords"))


def direction(xy: Real) -> Multivector:
    """A point at infinity, which a motor turns and does not shift."""
    return call(projective.direction, columns(xy, 2, "a direction"))


def direction_coords(D: Multivector) -> Array:
    """The inverse of `direction`. NaN for a finite point."""
    return call_fallible(projective.direction_coords, _checked(D, (2,), "a direction", "direction_coords"))


def line(normal: Real, offset: Real) -> Multivector:
    """The line normal · x = offset."""
    return call(projective.hyperplane, columns(normal, 2, "a normal"), real(offset))


def line_coords(L: Multivector) -> tuple[Array, Array]:
    """The unit normal and the offset."""
    return call_fallible(projective.hyperplane_coords, _checked(L, (1,), "a line", "line_coords"))


def translator(t: Real) -> Multivector:
    """1 - e0 t/2, which shifts by t."""
    return call(projective.translator, columns(t, 2, "a translation"))


def _motor(angle: Array, t: Sequence[Array]) -> Sparse:
    sine, cosine = sincos(angle / 2)
    return projective.motor(Sparse(_PLANE, {SCALAR: cosine, _E12: -sine}), vector(t))


def motor(angle: Real, translation: Real) -> Multivector:
    """A rotation about the origin, followed by a translation."""
    return call(_motor, real(angle), columns(translation, 2, "a translation"))


def _rotation(M: Sparse) -> tuple[Array, Array]:
    R = with_positive_scalar(projective.pieces(M)[0])
    return 2 * atan2(-R.parts[_E12], R.parts[SCALAR]), checked_divisor(R.largest())[1]


def rotation(M: Multivector) -> Array:
    """The angle of a motor, in [-π, π]."""
    return call_fallible(_rotation, _checked(M, EVEN, "a motor", "rotation"))


def translation(M: Multivector) -> Array:
    """Where a motor takes the origin."""
    return call_fallible(projective.translation, _checked(M, EVEN, "a motor", "translation"))


def _from_matrix(matrix: Sequence[Array]) -> Checked:
    block, shift, status = projective.matrix_blocks(matrix, 3)
    xx, xy, yx, yy = coordinates(rescaled(vector(block)))
    turn, _ = norms.unit(vector([xx + yy, yx - xy]))
    cosine, sine = coordinates(turn)
    # Both are multiples of (cos, sin) of half the angle; each cancels where the other does not.
    scalar, bivector = coordinates(
        select(cosine >= 0, vector([1 + cosine, sine]), vector([sine, 1 - cosine]))
    )
    R, _ = norms.unit(Sparse(_PLANE, {SCALAR: scalar, _E12: -bivector}))
    status = jnp.maximum(status, flag(xx * yy <= xy * yx, Domain.NO_REAL_VALUE))
    return projective.motor(with_positive_scalar(R), shift), status


def from_matrix(matrix: Real) -> Multivector:
    """From a homogeneous matrix of shape (..., 3, 3), with the nearest rotation. A reflection is refused."""
    complaint = "a rigid motion has the last row (0, 0, 1) and a positive determinant, and is no reflection"
    return call_refusing(complaint, _from_matrix, entries(matrix, 3))


def to_matrix(M: Multivector) -> Array:
    """The homogeneous matrix of `unit(M)`."""
    return call_fallible(projective.to_matrix, _checked(M, EVEN, "a motor", "to_matrix"))


def _bivector_from_twist(twist: Sequence[Array]) -> Sparse:
    return projective.element(Sparse(_PLANE, {_E12: twist[2]}), vector(twist[:2])) * -0.5


def bivector_from_twist(twist: Real) -> Multivector:
    """The bivector velocity of a twist (vx, vy, ω). It holds the factor -1/2."""
    return call(_bivector_from_twist, columns(twist, 3, "a twist"))


def _twist_from_bivector(B: Sparse) -> list[Array]:
    return list((B * -2).parts.values())


def twist_from_bivector(B: Multivector) -> Array:
    """The inverse of `bivector_from_twist`."""
    return call(_twist_from_bivector, _checked(B, (2,), "a bivector", "twist_from_bivector"))


def _from_twist(twist: Sequence[Array]) -> Sparse:
    return maps.exp(_bivector_from_twist(twist))


def from_twist(twist: Real) -> Multivector:
    """The motion in unit time at a twist (vx, vy, ω): the exponential of SE(2)."""
    return call(_from_twist, columns(twist, 3, "a twist"))


def _to_twist(M: Sparse) -> tuple[list[Array], Array]:
    B, status = maps.log(M, shortest=True)
    return _twist_from_bivector(B), status


def to_twist(M: Multivector) -> Array:
    """The logarithm of SE(2), with |ω| ≤ π."""
    return call_fallible(_to_twist, _checked(M, EVEN, "a motor", "to_twist"))

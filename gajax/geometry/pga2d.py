"""Points, lines and rigid motions of the plane, in Cl(2,0,1).

A line is a vector and a point a bivector. Angles are counterclockwise.
"""

from jax import Array

from .._core import checks
from .._core.algebra import Algebra
from .._core.engine import call, call_fallible, call_refusing, columns, entries
from .._core.inputs import Real, real
from .._core.multivector import Multivector
from .._kernels.geometry import projective
from .._kernels.maps import EVEN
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


def _checked(x: Multivector, grades: tuple[int, ...], what: str, function: str) -> Multivector:
    return checks.element(x, algebra, grades, what, f"pga2d.{function}")


def _motor(M: Multivector, function: str) -> Multivector:
    if not isinstance(M, Multivector):
        raise TypeError(
            f"pga2d.{function} needs a motor, but got {type(M).__name__}: convert it with pga2d.from_matrix, "
            "pga2d.motor or pga2d.from_twist"
        )
    return _checked(M, EVEN, "a motor", function)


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


def motor(angle: Real, translation: Real) -> Multivector:
    """A rotation about the origin, followed by a translation."""
    return call(projective.planar_motor, real(angle), columns(translation, 2, "a translation"))


def rotation(M: Multivector) -> Array:
    """The angle of a motor, in [-π, π]."""
    return call_fallible(projective.planar_rotation, _motor(M, "rotation"))


def translation(M: Multivector) -> Array:
    """Where a motor takes the origin."""
    return call_fallible(projective.translation, _motor(M, "translation"))


def from_matrix(matrix: Real) -> Multivector:
    """From a homogeneous matrix of shape (..., 3, 3), with the nearest rotation. A reflection is refused."""
    complaint = "a rigid motion has the last row (0, 0, 1) and a positive determinant, and is no reflection"
    return call_refusing(complaint, projective.planar_from_matrix, entries(matrix, 3))


def to_matrix(M: Multivector) -> Array:
    """The homogeneous matrix of `unit(M)`."""
    return call_fallible(projective.to_matrix, _motor(M, "to_matrix"))


def bivector_from_twist(twist: Real) -> Multivector:
    """The bivector velocity of a twist (vx, vy, ω). It holds the factor -1/2."""
    return call(projective.planar_bivector_from_twist, columns(twist, 3, "a twist"))


def twist_from_bivector(B: Multivector) -> Array:
    """The inverse of `bivector_from_twist`."""
    return call(projective.planar_twist_from_bivector, _checked(B, (2,), "a bivector", "twist_from_bivector"))


def from_twist(twist: Real) -> Multivector:
    """The motion in unit time at a twist (vx, vy, ω): the exponential of SE(2)."""
    return call(projective.planar_from_twist, columns(twist, 3, "a twist"))


def to_twist(M: Multivector) -> Array:
    """The logarithm of SE(2), with |ω| ≤ π."""
    return call_fallible(projective.planar_to_twist, _motor(M, "to_twist"))

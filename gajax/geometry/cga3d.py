"""Points, spheres, circles and the conformal maps of space, in the null basis of Cl(4,1).

The basis is (eo, e1, e2, e3, ei), with eo² = ei² = 0 and eo·ei = -1. A point's weight is its eo coefficient
and not the difference of two huge numbers, so points keep their digits far from the origin.

The grade tells the kind. Points, spheres and planes are vectors. Point pairs (grade 2), circles and lines
(grade 3) are outer products of points on them, and so is a sphere of grade 4. Transformations act by `>>`.
"""

from jax import Array

from .._core import checks
from .._core.algebra import Algebra, algebra_of
from .._core.engine import call, call_fallible, columns
from .._core.inputs import Real, real
from .._core.multivector import Multivector
from .._core.ops import polarity
from .._kernels import null_basis
from .._kernels.geometry import conformal
from . import vga3d

__all__ = [
    "algebra",
    "center",
    "circle",
    "dilator",
    "from_orthonormal",
    "inversion",
    "line",
    "line_coords",
    "meet",
    "motor",
    "normal",
    "plane",
    "plane_coords",
    "point",
    "point_coords",
    "point_pair",
    "point_pair_coords",
    "radius",
    "radius_squared",
    "rotor",
    "sphere",
    "to_orthonormal",
    "translator",
]

#: Cl(4,1) in the null basis. `algebra.blades.eo` is the origin, and `algebra.blades.ei` is infinity.
algebra = algebra_of(null_basis.CONFORMAL)


def _checked(x: Multivector, grades: tuple[int, ...], what: str, function: str) -> Multivector:
    """`x` with all blades of its one grade, which is among `grades`."""
    function = f"cga3d.{function}"
    grade = checks.one_grade(x, function)
    return checks.element(x, algebra, (grade if grade in grades else grades[0],), what, function)


def _round(x: Multivector, function: str) -> Multivector:
    return _checked(x, (1, 2, 3, 4), "a point, sphere, point pair or circle", function)


def to_orthonormal(x: Multivector) -> Multivector:
    """The same element in `Algebra(4, 1)`, where ei = e4 + e5 and eo = (e5 - e4)/2."""
    grades = checks.multivector(x, "cga3d.to_orthonormal").grades
    return call(
        null_basis.to_orthonormal, checks.element(x, algebra, grades, "an element", "cga3d.to_orthonormal")
    )


def from_orthonormal(x: Multivector) -> Multivector:
    """The inverse of `to_orthonormal`."""
    grades = checks.multivector(x, "cga3d.from_orthonormal").grades
    x = checks.element(x, Algebra(4, 1), grades, "an element", "cga3d.from_orthonormal")
    return call(null_basis.from_orthonormal, x)


def point(xyz: Real) -> Multivector:
    """eo + x + x²/2 ei."""
    return call(conformal.point, columns(xyz, 3, "a point"))


def point_coords(P: Multivector) -> Array:
    """(x, y, z) of a point of any weight, or of the `meet` of a line and a plane.

    A point is a sphere of radius 0, so a sphere gives its center. NaN for a plane or a point pair.
    """
    return call_fallible(conformal.point_coords, _checked(P, (1, 2), "a point", "point_coords"))


def sphere(center: Real, radius: Real) -> Multivector:
    """point(center) - radius²/2 ei."""
    return call(conformal.sphere, columns(center, 3, "a center"), real(radius))


def plane(normal: Real, offset: Real) -> Multivector:
    """The plane normal · x = offset."""
    return call(conformal.plane, columns(normal, 3, "a normal"), real(offset))


def plane_coords(p: Multivector) -> tuple[Array, Array]:
    """The unit normal and the offset of a plane, which may also be P ^ Q ^ R ^ ei.

    NaN for a sphere, unless its radius is so large that rounding can explain its curvature.
    """
    p = _checked(p, (1, 4), "a plane", "plane_coords")
    return call_fallible(conformal.plane_coords, p if p.grades == (1,) else -polarity(p))


def point_pair(first: Real, second: Real) -> Multivector:
    """point(first) ^ point(second)."""
    return call(conformal.point_pair, columns(first, 3, "a point"), columns(second, 3, "a point"))


def point_pair_coords(pair: Multivector) -> tuple[Array, Array]:
    """The two points, in order. NaN for an imaginary pair, as when a line misses a sphere."""
    return call_fallible(
        conformal.point_pair_coords, _checked(pair, (2,), "a point pair", "point_pair_coords")
    )


def circle(center: Real, normal: Real, radius: Real) -> Multivector:
    """The circle that runs counterclockwise about its normal."""
    return call_fallible(
        conformal.circle, columns(center, 3, "a center"), columns(normal, 3, "a normal"), real(radius)
    )


def line(point: Real, direction: Real) -> Multivector:
    """point ^ direction ^ ei."""
    return call(conformal.line, columns(point, 3, "a point"), columns(direction, 3, "a direction"))


def line_coords(L: Multivector) -> tuple[Array, Array]:
    """The point nearest to the origin, and the unit direction.

    NaN for a circle, unless its radius is so large that rounding can explain its curvature.
    """
    return call_fallible(conformal.line_coords, _checked(L, (3,), "a line", "line_coords"))


def center(x: Multivector) -> Array:
    """The center of a point, sphere, point pair or circle. NaN for a line or a plane."""
    return call_fallible(conformal.center, _round(x, "center"))


def radius(x: Multivector) -> Array:
    """The radius of a sphere, point pair or circle, and NaN if it is imaginary.

    Its square is stored beside that of the center, so a small round far from the origin loses it.
    """
    return call_fallible(conformal.radius, _round(x, "radius"))


def radius_squared(x: Multivector) -> Array:
    """."""
    return call_fallible(conformal.radius_squared, _round(x, "radius_squared"))


def normal(circle: Multivector) -> Array:
    """The unit normal of a circle."""
    return call_fallible(conformal.normal, _checked(circle, (3,), "a circle", "normal"))


def meet(a: Multivector, b: Multivector) -> Multivector:
    """The circle, line or point pair in which a sphere or plane cuts another, or a circle or line.

    Operands that touch, to within their rounding, give a real radius near 0. If they miss, it is imaginary.

    >>> first, second = point_pair_coords(meet(line([0, 0, 0], [0, 0, 1]), sphere([0.8, 1.5, 0], 1.7)))
    >>> bool(abs(first).max() < 1e-3 and abs(second).max() < 1e-3)
    True
    """
    a, b = (_checked(x, (1, 3, 4), "a sphere, plane, circle or line", "meet") for x in (a, b))
    if a.grades == b.grades == (3,):
        raise ValueError("two circles or lines seldom meet: one operand must be a sphere or a plane")
    return call(conformal.meet, a, b)


def translator(t: Real) -> Multivector:
    """1 - t ei/2, which shifts by t."""
    return call(conformal.translation, columns(t, 3, "a translation"))


def rotor(rotation: Multivector) -> Multivector:
    """A `vga3d` rotor, about the origin."""
    return call(conformal.rotor, vga3d._rotor(rotation, "cga3d.rotor"))


def motor(rotation: Multivector, translation: Real) -> Multivector:
    """A `vga3d` rotor about the origin, followed by a translation."""
    R = vga3d._rotor(rotation, "cga3d.motor")
    return call(conformal.motor, R, columns(translation, 3, "a translation"))


def dilator(factor: Real) -> Multivector:
    """Scales about the origin by a positive factor. About a point c, use `translator(c) >> dilator(k)`."""
    return call_fallible(conformal.dilator, real(factor))


def inversion(center: Real, radius: Real) -> Multivector:
    """The unit vector that inverts in this sphere."""
    return call_fallible(conformal.inversion, columns(center, 3, "a center"), real(radius))

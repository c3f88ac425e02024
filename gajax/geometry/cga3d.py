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
    """The same element in `Algebra(4, 1)`, where ei = e4 + e5 and eo = (e5 - e4)/2.

    Args:
        x: Multivectors of `cga3d.algebra`, of shape (...).

    Returns:
        Multivectors with the same grades and shape. They are NaN only where `x` is not finite.

    Example:
        >>> from gajax.geometry import cga3d
        >>> print(f"{cga3d.to_orthonormal(cga3d.algebra.blades.ei):.1f}")
        1.0 e4 + 1.0 e5
    """
    grades = checks.multivector(x, "cga3d.to_orthonormal").grades
    return call(
        null_basis.to_orthonormal, checks.element(x, algebra, grades, "an element", "cga3d.to_orthonormal")
    )


def from_orthonormal(x: Multivector) -> Multivector:
    """The same element in the null basis. This is the inverse of `to_orthonormal`.

    Args:
        x: Multivectors of `Algebra(4, 1)`, of shape (...).

    Returns:
        Multivectors with the same grades and shape. They are NaN only where `x` is not finite.

    Example:
        >>> import gajax as ga
        >>> from gajax.geometry import cga3d
        >>> print(f"{cga3d.from_orthonormal(ga.Algebra(4, 1).vector([0, 0, 0, 1, 1])):.1f}")
        1.0 ei
    """
    grades = checks.multivector(x, "cga3d.from_orthonormal").grades
    x = checks.element(x, Algebra(4, 1), grades, "an element", "cga3d.from_orthonormal")
    return call(null_basis.from_orthonormal, x)


def point(xyz: Real) -> Multivector:
    """The point at x: eo + x + x²/2 ei. The product `P | Q` of two points is -1/2 of their squared distance.

    Args:
        xyz: Coordinates of shape (..., 3).

    Returns:
        Vectors of shape (...). They are NaN only where a coordinate is.

    Example:
        >>> from gajax.geometry import cga3d
        >>> print(f"{cga3d.point([3, 0, 0]):.1f}")
        1.0 eo + 3.0 e1 + 4.5 ei
    """
    return call(conformal.point, columns(xyz, 3, "a point"))


def point_coords(P: Multivector) -> Array:
    """The coordinates of a point. A point is a sphere of radius 0, so a sphere gives its center.

    Args:
        P: Points of shape (...) and of any scale, or the `meet` of a line and a plane.

    Returns:
        An array of shape (..., 3). It is NaN for a plane or a point pair.

    Example:
        >>> from gajax.geometry import cga3d
        >>> print(cga3d.point_coords(cga3d.point([1, 2, 3])))
        [1. 2. 3.]
    """
    return call_fallible(conformal.point_coords, _checked(P, (1, 2), "a point", "point_coords"))


def sphere(center: Real, radius: Real) -> Multivector:
    """The sphere with a center and a radius: `point(center)` - radius²/2 ei.

    Args:
        center: Coordinates of shape (..., 3).
        radius: Numbers, of a shape that broadcasts with (...).

    Returns:
        Vectors of shape (...). They are NaN only where an argument is not finite.

    Example:
        >>> from gajax.geometry import cga3d
        >>> print(f"{cga3d.sphere([0, 0, 0], 2):.1f}")
        1.0 eo - 2.0 ei
    """
    return call(conformal.sphere, columns(center, 3, "a center"), real(radius))


def plane(normal: Real, offset: Real) -> Multivector:
    """The plane of the points x with normal · x = offset.

    Args:
        normal: Vectors of shape (..., 3), of any length.
        offset: Numbers, of a shape that broadcasts with (...).

    Returns:
        Vectors of shape (...), not normalized. They are NaN only where an argument is.

    Example:
        >>> from gajax.geometry import cga3d
        >>> print(f"{cga3d.plane([0, 0, 1], 3):.1f}")
        1.0 e3 + 3.0 ei
    """
    return call(conformal.plane, columns(normal, 3, "a normal"), real(offset))


def plane_coords(p: Multivector) -> tuple[Array, Array]:
    """The unit normal of a plane, and its signed distance from the origin.

    Args:
        p: Planes of shape (...) and of any scale, from `plane` or from three points as `P ^ Q ^ R ^ ei`.

    Returns:
        Normals of shape (..., 3) and offsets of shape (...). Both are NaN where the normal is 0, and for a
        sphere, unless its radius is so large that rounding can explain its curvature.

    Example:
        >>> from gajax.geometry import cga3d
        >>> normal, offset = cga3d.plane_coords(cga3d.plane([0, 0, 2], 6))
        >>> print(normal, offset)
        [0. 0. 1.] 3.0
    """
    p = _checked(p, (1, 4), "a plane", "plane_coords")
    return call_fallible(conformal.plane_coords, p if p.grades == (1,) else -polarity(p))


def point_pair(first: Real, second: Real) -> Multivector:
    """Two points as one element: `point(first) ^ point(second)`. It is what a line and a sphere meet in.

    Args:
        first: Coordinates of shape (..., 3).
        second: Coordinates, of a shape that broadcasts with that of `first`.

    Returns:
        Bivectors of shape (...). They are 0 for equal points, and NaN only where an argument is not finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import cga3d
        >>> print(np.asarray(cga3d.center(cga3d.point_pair([1, 2, 3], [3, 2, 1]))).round(3))
        [2. 2. 2.]
    """
    return call(conformal.point_pair, columns(first, 3, "a point"), columns(second, 3, "a point"))


def point_pair_coords(pair: Multivector) -> tuple[Array, Array]:
    """The two points of a pair, in order.

    Args:
        pair: Point pairs of shape (...), of any scale.

    Returns:
        Two arrays of shape (..., 3). Both are NaN for an imaginary pair, as when a line misses a sphere, and
        where one point is at infinity.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import cga3d
        >>> first, second = cga3d.point_pair_coords(cga3d.point_pair([1, 2, 3], [3, 2, 1]))
        >>> print(np.asarray(first).round(3), np.asarray(second).round(3))
        [1. 2. 3.] [3. 2. 1.]
    """
    return call_fallible(
        conformal.point_pair_coords, _checked(pair, (2,), "a point pair", "point_pair_coords")
    )


def circle(center: Real, normal: Real, radius: Real) -> Multivector:
    """The circle that runs counterclockwise about its normal. The leading axes of the arguments broadcast.

    Args:
        center: Coordinates of shape (..., 3).
        normal: Vectors of shape (..., 3), of any length.
        radius: Numbers of shape (...).

    Returns:
        Trivectors of shape (...). They are NaN where the normal is 0.

    Example:
        >>> from gajax.geometry import cga3d
        >>> print(f"{cga3d.radius(cga3d.circle([1, 2, 3], [0, 0, 1], 2)):.3f}")
        2.000
    """
    return call_fallible(
        conformal.circle, columns(center, 3, "a center"), columns(normal, 3, "a normal"), real(radius)
    )


def line(point: Real, direction: Real) -> Multivector:
    """The line through a point along a direction: point ^ direction ^ ei.

    Args:
        point: Coordinates of shape (..., 3).
        direction: Vectors of any length, of a shape that broadcasts with that of `point`.

    Returns:
        Trivectors of shape (...), not normalized. They are NaN only where an argument is not finite.

    Example:
        >>> from gajax.geometry import cga3d
        >>> print(f"{cga3d.line([0, 0, 0], [1, 0, 0]):.1f}")
        1.0 eo1i
    """
    return call(conformal.line, columns(point, 3, "a point"), columns(direction, 3, "a direction"))


def line_coords(L: Multivector) -> tuple[Array, Array]:
    """The point of a line that is nearest to the origin, and its unit direction.

    Args:
        L: Lines of shape (...), of any scale.

    Returns:
        Two arrays of shape (..., 3). Both are NaN for 0, and for a circle, unless its radius is so large that
        rounding can explain its curvature.

    Example:
        >>> from gajax.geometry import cga3d
        >>> point, direction = cga3d.line_coords(cga3d.line([1, 2, 3], [0, 0, 2]))
        >>> print(point[:2], direction[2])
        [1. 2.] 1.0
    """
    return call_fallible(conformal.line_coords, _checked(L, (3,), "a line", "line_coords"))


def center(x: Multivector) -> Array:
    """The center of a point, sphere, point pair or circle, also if its radius is imaginary.

    Args:
        x: Such elements of shape (...), of any scale.

    Returns:
        An array of shape (..., 3). It is NaN for a line or a plane.

    Example:
        >>> from gajax.geometry import cga3d
        >>> print(cga3d.center(cga3d.sphere([1, 2, 3], 2)))
        [1. 2. 3.]
    """
    return call_fallible(conformal.center, _round(x, "center"))


def radius(x: Multivector) -> Array:
    """The radius of a sphere, point pair or circle.

    Its square is stored beside that of the center, so a radius below √eps times the distance from the origin
    is lost.

    Args:
        x: Such elements of shape (...), of any scale.

    Returns:
        An array of shape (...). It is NaN for a line or a plane, and where the radius is imaginary by more
        than rounding. `radius_squared` has a value there.

    Example:
        >>> from gajax.geometry import cga3d
        >>> print(f"{cga3d.radius(cga3d.sphere([1, 2, 3], 2)):.3f}")
        2.000
    """
    return call_fallible(conformal.radius, _round(x, "radius"))


def radius_squared(x: Multivector) -> Array:
    """The squared radius of a sphere, point pair or circle, with its sign.

    It is negative for the `meet` of two elements that miss each other. Unlike `radius`, it is smooth where
    they touch, so it suits a test for contact or a cost.

    Args:
        x: Such elements of shape (...), of any scale.

    Returns:
        An array of shape (...). It is NaN for a line or a plane.

    Example:
        >>> from gajax.geometry import cga3d
        >>> miss = cga3d.meet(cga3d.sphere([0, 0, 0], 4), cga3d.plane([0, 0, 1], 5))
        >>> print(f"{cga3d.radius_squared(miss):.3f}")
        -9.000
    """
    return call_fallible(conformal.radius_squared, _round(x, "radius_squared"))


def normal(circle: Multivector) -> Array:
    """The unit normal of a circle.

    Args:
        circle: Circles of shape (...), of any scale.

    Returns:
        An array of shape (..., 3). It is NaN for a line.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import cga3d
        >>> print(np.asarray(cga3d.normal(cga3d.circle([1, 2, 3], [1, 2, 2], 2))).round(3))
        [0.333 0.667 0.667]
    """
    return call_fallible(conformal.normal, _checked(circle, (3,), "a circle", "normal"))


def meet(a: Multivector, b: Multivector) -> Multivector:
    """The circle, line or point pair in which a sphere or plane cuts another, or cuts a circle or line.

    Elements that touch, to within their rounding, give a real radius near 0. If they miss each other the
    radius is imaginary, and `radius_squared` is negative.

    Args:
        a: Spheres, planes, circles or lines of shape (...).
        b: More of them, of a shape that broadcasts. One of `a` and `b` must be a sphere or a plane.

    Returns:
        The intersection, as an outer product of points, not normalized. It is NaN only where an argument is
        not finite.

    Example:
        >>> from gajax.geometry import cga3d
        >>> circle = cga3d.meet(cga3d.sphere([0, 0, 0], 5), cga3d.plane([0, 0, 1], 3))
        >>> print(f"{cga3d.radius(circle):.3f}")
        4.000
    """
    a, b = (_checked(x, (1, 3, 4), "a sphere, plane, circle or line", "meet") for x in (a, b))
    if a.grades == b.grades == (3,):
        raise ValueError("two circles or lines seldom meet: one operand must be a sphere or a plane")
    return call(conformal.meet, a, b)


def translator(t: Real) -> Multivector:
    """The rotor that shifts by t: 1 - t ei/2.

    Args:
        t: Translations of shape (..., 3).

    Returns:
        Unit rotors of shape (...). They are NaN only where `t` is.

    Example:
        >>> from gajax.geometry import cga3d
        >>> print(f"{cga3d.translator([4, 0, 0]):.1f}")
        1.0 - 2.0 e1i
    """
    return call(conformal.translation, columns(t, 3, "a translation"))


def rotor(rotation: Multivector) -> Multivector:
    """A rotation about the origin, as a rotor of this algebra.

    Args:
        rotation: `vga3d` rotors of shape (...).

    Returns:
        Rotors of shape (...), with the same scale. They are NaN only where `rotation` is.

    Example:
        >>> from gajax.geometry import cga3d, vga3d
        >>> print(f"{cga3d.rotor(vga3d.from_rotvec([0, 0, 1])):.3f}")
        0.878 - 0.479 e12
    """
    return call(conformal.rotor, vga3d._rotor(rotation, "cga3d.rotor"))


def motor(rotation: Multivector, translation: Real) -> Multivector:
    """The rotor that rotates about the origin and then translates.

    Args:
        rotation: `vga3d` rotors of shape (...).
        translation: Vectors of shape (..., 3). The leading axes broadcast.

    Returns:
        Rotors of shape (...), with the scale of `rotation`. They are NaN only where an argument is not
        finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import cga3d, vga3d
        >>> M = cga3d.motor(vga3d.from_rotvec([0, 0, np.pi / 2]), [10, 0, 0])
        >>> print(np.asarray(cga3d.point_coords(M >> cga3d.point([1, 2, 3]))).round(3))
        [8. 1. 3.]
    """
    R = vga3d._rotor(rotation, "cga3d.motor")
    return call(conformal.motor, R, columns(translation, 3, "a translation"))


def dilator(factor: Real) -> Multivector:
    """The rotor that scales about the origin. About a point c, use `translator(c) >> dilator(factor)`.

    Args:
        factor: Positive numbers of shape (...).

    Returns:
        Unit rotors of shape (...). They are NaN where the factor is not positive.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import cga3d
        >>> x = cga3d.point_coords(cga3d.dilator(2) >> cga3d.point([1, 2, 3]))
        >>> print(np.asarray(x).round(3))
        [2. 4. 6.]
    """
    return call_fallible(conformal.dilator, real(factor))


def inversion(center: Real, radius: Real) -> Multivector:
    """The unit vector that inverts space in a sphere. It takes the distance d from the center to radius²/d.

    Args:
        center: Coordinates of shape (..., 3).
        radius: Numbers, of a shape that broadcasts with (...).

    Returns:
        Vectors of shape (...), which act by `>>`. They are NaN where the radius is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import cga3d
        >>> x = cga3d.point_coords(cga3d.inversion([0, 0, 0], 6) >> cga3d.point([1, 2, 2]))
        >>> print(np.asarray(x).round(3))
        [4. 8. 8.]
    """
    return call_fallible(conformal.inversion, columns(center, 3, "a center"), real(radius))

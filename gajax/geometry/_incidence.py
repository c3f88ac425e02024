"""The functions that `pga2d` and `pga3d` both export."""

from functools import reduce
from operator import and_, xor

from jax import Array

from .._core import checks
from .._core.algebra import Algebra
from .._core.engine import call_fallible
from .._core.multivector import Multivector
from .._kernels.geometry import projective


def _flat(x: Multivector, function: str) -> Multivector:
    grade, algebra = checks.one_grade(x, function), x.algebra
    if algebra not in (Algebra(2, 0, 1), Algebra(3, 0, 1)) or grade in (0, algebra.n):
        raise ValueError(f"{function} needs points, lines or planes of pga2d or pga3d, but got {x._layout}")
    return algebra.multivector(x, grades=grade)


def join(first: Multivector, *others: Multivector) -> Multivector:
    """The line from one point toward another, or the plane through three points. This is the product `&`.

    Args:
        first: Points or lines of shape (...).
        *others: More of them, of shapes that broadcast.

    Returns:
        The smallest element that holds them all, not normalized. It is 0 where they are dependent, as two
        equal points are, and NaN only where an argument is not finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> L = pga3d.join(pga3d.point([1, 2, 3]), pga3d.point([1, 2, 5]))
        >>> print(np.asarray(pga3d.line_coords(L))[1].round(3) + 0)
        [0. 0. 1.]
    """
    return reduce(and_, (checks.multivector(x, "join") for x in (first, *others)))


def meet(first: Multivector, *others: Multivector) -> Multivector:
    """The intersection of planes and lines. This is the product `^`.

    Args:
        first: Planes or lines of shape (...).
        *others: More of them, of shapes that broadcast.

    Returns:
        Their common line or point, not normalized. It lies at infinity for parallel elements, is 0 where one
        holds the other, and is NaN only where an argument is not finite.

    Example:
        >>> from gajax.geometry import pga3d
        >>> P = pga3d.meet(pga3d.line([1, 2, 0], [0, 0, 1]), pga3d.plane([0, 0, 1], 3))
        >>> print(pga3d.point_coords(P))
        [1. 2. 3.]
    """
    return reduce(xor, (checks.multivector(x, "meet") for x in (first, *others)))


def distance(a: Multivector, b: Multivector) -> Array:
    """The least distance between two points, lines or planes, which is 0 if they meet.

    Elements count as parallel if the sine of their angle is at most 16 eps.

    Args:
        a: Points, lines or planes of shape (...), of any scale.
        b: Elements of the same model, of a shape that broadcasts with that of `a`.

    Returns:
        An array of shape (...). It is NaN where an element is 0 or lies at infinity, as a direction does.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.distance(pga3d.point([1, 2, 3]), pga3d.plane([0, 0, 1], 1)))
        2.0
    """
    return call_fallible(projective.distance, _flat(a, "distance"), _flat(b, "distance"))


def angle(a: Multivector, b: Multivector) -> Array:
    """The angle between two lines, planes or directions.

    Args:
        a: Lines, planes or directions of shape (...), of any scale.
        b: Elements of the same model, of a shape that broadcasts with that of `a`.

    Returns:
        Radians of shape (...), in [0, π]. Between a plane in space, or a line in the plane, and an element of
        another kind, the angle is in [0, π/2]. It is NaN for 0, and for a finite point, which has no
        direction.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(f"{pga3d.angle(pga3d.plane([1, 0, 0], 0), pga3d.plane([1, 1, 0], 5)):.3f}")
        0.785
    """
    return call_fallible(projective.angle, _flat(a, "angle"), _flat(b, "angle"))

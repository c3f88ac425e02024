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
    """The regressive product: the line from one point toward another, or the plane through three."""
    return reduce(and_, (checks.multivector(x, "join") for x in (first, *others)))


def meet(first: Multivector, *others: Multivector) -> Multivector:
    """The outer product: the intersection, which lies at infinity for parallel elements."""
    return reduce(xor, (checks.multivector(x, "meet") for x in (first, *others)))


def distance(a: Multivector, b: Multivector) -> Array:
    """The least distance between two points, lines or planes of any weight: 0 if they meet.

    Elements count as parallel if the sine of their angle is at most 16 eps.
    """
    return call_fallible(projective.distance, _flat(a, "distance"), _flat(b, "distance"))


def angle(a: Multivector, b: Multivector) -> Array:
    """The angle between oriented lines, planes or directions, in [0, π].

    Between a plane in space, or a line in the plane, and an element of another kind it is in [0, π/2].
    NaN for a finite point, which has no direction.
    """
    return call_fallible(projective.angle, _flat(a, "angle"), _flat(b, "angle"))

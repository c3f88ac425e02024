"""The conformal model, in the orthonormal basis of Cl(4,1), which costs nothing when sums are exact."""

from collections.abc import Sequence
from functools import cache, reduce
from operator import xor
from typing import Any

from mpmath import mp

from .. import _blades
from .._algebra import Algebra
from .._exp import exp
from .._linear import inverse
from .._multivector import Multivector
from ._arrays import Array, coordinates, shared_blades, unit

algebra = Algebra(4, 1)
infinity = algebra.blade("e4") + algebra.blade("e5")
origin = (algebra.blade("e5") - algebra.blade("e4")).ldexp(-1)
_SPACE = algebra.blade("e123")


@cache
def _null_blades(reciprocal: bool) -> list[Multivector]:
    first, last = (-infinity, -origin) if reciprocal else (origin, infinity)
    vectors = [first, *algebra.basis(1)[:3], last]
    return [reduce(xor, (vectors[i] for i in blade), algebra.scalar(1)) for blade in _blades.blades(5)]


def to_null_basis(x: Multivector) -> list[Any]:
    """The coefficients of the grades of x on the outer products of eo, e1, e2, e3 and ei."""
    return [x.product("scalar", ~_null_blades(True)[i])["e"] for i in _blades.positions(5, x.grades)]


def from_null_basis(values: Sequence[Any], grades: tuple[int, ...]) -> Multivector:
    pairs = zip(_blades.positions(5, grades), values, strict=True)
    return sum((_null_blades(False)[i] * value for i, value in pairs), algebra.scalar(0)).grade(*grades)


def _vector(x: Array) -> Multivector:
    return algebra.vector([*x, 0, 0])


def translator(t: Array) -> Multivector:
    return 1 - (_vector(t) ^ infinity).ldexp(-1)


def rotor(spatial: Multivector) -> Multivector:
    return shared_blades(spatial, algebra)


def motor(spatial: Multivector, t: Array) -> Multivector:
    return translator(t) * rotor(spatial)


def dilator(factor: Any) -> Multivector:
    return exp((origin ^ infinity) * (mp.log(factor) / 2)).grade(0, 2)


def point(x: Array) -> Multivector:
    return translator(x) >> origin


def point_coords(x: Multivector) -> Array:
    return coordinates(x, "e1 e2 e3") / -(x | infinity)["e"]


def sphere(center: Array, radius: Any) -> Multivector:
    return translator(center) >> (origin - (infinity * radius * radius).ldexp(-1))


def inversion(center: Array, radius: Any) -> Multivector:
    return sphere(center, radius) / radius


def plane(normal: Array, offset: Any) -> Multivector:
    return _vector(normal) + infinity * offset


def point_pair(p: Array, q: Array) -> Multivector:
    return point(p) ^ point(q)


def meet(a: Multivector, b: Multivector) -> Multivector:
    """Of two spheres or planes, as an outer product of points."""
    return (a ^ b) * inverse(algebra.blade("e12345"))


def line(through: Array, direction: Array) -> Multivector:
    return point(through) ^ _vector(direction) ^ infinity


def line_coords(x: Multivector) -> tuple[Array, Array]:
    """The point nearest the origin is halfway to the origin's mirror image."""
    direction = coordinates((infinity ^ origin) | x, "e1 e2 e3")
    return point_coords(x >> origin) / 2, unit(direction)


def circle(center: Array, normal: Array, radius: Any) -> Multivector:
    """Moved there from the origin, where three of its points have this outer product up to a factor."""
    return translator(center) >> (
        (origin + (infinity * radius * radius).ldexp(-1)) ^ (_SPACE | _vector(normal))
    )


def radius_squared(x: Multivector) -> Any:
    """Of a sphere, or an outer product of points. Divided by ei ⌋ x, it is a sphere of weight ±1."""
    ball = x * inverse(infinity | x)
    return (ball * ball)["e"] * (1 if x.grades == (1,) else -1)

"""The parts of normal forms: an algebra's planes by kind, random coefficients, and frames."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from gajax_reference import Algebra

from .choices import Choices, Number
from .draws import Term, Terms

ROTATION, BOOST, TRANSLATION, NULL = "rotation", "boost", "translation", "null"
ANY = (ROTATION, BOOST, TRANSLATION, NULL)


class Plane(NamedTuple):
    """The outer product of two sums of basis vectors, which are named by their digits."""

    kind: str
    first: str
    second: str

    def times(self, value: Number, pi: float = 0.0) -> Terms:
        pairs = product(self.first, self.second)
        return tuple(
            Term(f"e{u}{v}", value, pi) if u < v else Term(f"e{v}{u}", -value, -pi) for u, v in pairs
        )

    @property
    def vectors(self) -> set[str]:
        return set(self.first + self.second)


@cache
def squares(algebra: Algebra) -> dict[str, int]:
    """The square of every blade."""
    return {name: int((algebra.blade(name) * algebra.blade(name))["e"]) for name in algebra.names}


@cache
def blades(algebra: Algebra, grades: tuple[int, ...], square: int | None = None) -> list[str]:
    return [name for name, s in squares(algebra).items() if len(name) - 1 in grades and square in (None, s)]


def digits(algebra: Algebra, square: int) -> list[str]:
    return [name[1] for name in blades(algebra, (1,), square)]


@cache
def planes(algebra: Algebra, *kinds: str) -> list[Plane]:
    kind_of = {-1: ROTATION, 1: BOOST, 0: TRANSLATION}
    found = [Plane(kind_of[squares(algebra)[name]], name[1], name[2]) for name in blades(algebra, (2,))]
    light_rays = [u + v for u, v in product(digits(algebra, 1), digits(algebra, -1))]
    others = [name[1] for name in blades(algebra, (1,))]
    found += [Plane(NULL, u, ray) for u, ray in product(others, light_rays) if u not in ray]
    found += [Plane(NULL, a, b) for a, b in combinations(light_rays, 2) if not set(a) & set(b)]
    return [plane for plane in found if plane.kind in kinds]


@cache
def plane_pairs(
    algebra: Algebra, first: tuple[str, ...], second: tuple[str, ...]
) -> list[tuple[Plane, Plane]]:
    """Planes that share no basis vector, and so commute."""
    pairs = product(planes(algebra, *first), planes(algebra, *second))
    return [(a, b) for a, b in pairs if not a.vectors & b.vectors]


def pick_plane(choices: Choices, options: Sequence[Plane]) -> Plane:
    """Kind first, so that a kind with many planes does not crowd out the others."""
    kind = choices.pick([kind for kind in ANY if any(plane.kind == kind for plane in options)])
    return choices.pick([plane for plane in options if plane.kind == kind])


def pick_partner(algebra: Algebra, choices: Choices, plane: Plane, *, optional: bool = True) -> Plane | None:
    options = [other for other in planes(algebra, *ANY) if not other.vectors & plane.vectors]
    if not options or (optional and choices.pick((True, False, False))):
        return None
    return pick_plane(choices, options)


def coefficients(choices: Choices, names: Sequence[str], size: Number = 1.0) -> Terms:
    """Random coefficients of this order."""
    reach = 1.5 * size
    return tuple(Term(name, choices.uniform(-reach, reach)) for name in names) if np.any(size) else ()


def frame(algebra: Algebra, choices: Choices, *, far: Number = 1.0, fast: bool = False) -> Terms:
    """A random rotor, or none. `far` scales its translations; `fast` adds one boost near light speed."""
    if choices.on_axes():
        return ()
    # Tangents of half angles. Multiples of 1/256 keep the exact integers short.
    reach = {-1: 512, 1: 64, 0: 256 * far}
    terms = [
        Term(name, (choices.between(-1, 1) * reach[squares(algebra)[name]] + 0.5) // 1 / 256)
        for name in blades(algebra, (2,))
    ]
    if fast and (boosts := blades(algebra, (2,), 1)):
        slack = choices.log_uniform(math.sqrt(choices.eps), 0.5)
        terms.insert(len(terms) // 2, Term(choices.pick(boosts), 1 - slack))
    return tuple(terms)

"""The parameters of constructions, by region. A draw is a tuple of what its sources drew."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mpmath import mp

import gajax_reference as ref

from ..._inputs.bivectors import FARTHEST, beside
from ..._inputs.choices import Choices
from ..._inputs.draws import Draw, Term, bivector_of, exponential, framed, total
from ..._inputs.planes import (
    BOOST,
    ROTATION,
    TRANSLATION,
    Plane,
    blades,
    coefficients,
    frame,
    pick_plane,
    planes,
    squares,
)
from ..._inputs.regions import BIVECTOR
from ..._inputs.samples import rotor_of
from ..._score import limits
from .truth import as_tuple

SIZES = ("generic", "tiny", "large")
TURNS = (*SIZES, "near-pi")


def _as_numbers(algebra: ref.Algebra, dtype: str, item: Any) -> Any:
    return (
        mp.matrix(list(item)) if isinstance(item, tuple) else item if isinstance(item, int) else mp.mpf(item)
    )


@dataclass(frozen=True)
class Source:
    draw: Callable[[ref.Algebra, Choices, str], Any]
    # From what was drawn to a value, or a tuple of values.
    exact: Callable[[ref.Algebra, str, Any], Any] = _as_numbers
    regions: Sequence[str] = ("generic",)
    exists: Callable[[ref.Algebra, str], object] = lambda algebra, region: True

    def map(self, function: Callable[..., Any]) -> "Source":
        return replace(self, exact=lambda *drawn: function(*as_tuple(self.exact(*drawn))))

    def along(self, other: "Source") -> "Source":
        """The values of both, in each region that either has. The one that lacks it is generic there."""
        both = (self, other)
        return Source(
            lambda algebra, choices, region: tuple(s.draw(algebra, choices, s._own(region)) for s in both),
            lambda algebra, dtype, items: tuple(
                value
                for s, item in zip(both, items, strict=True)
                for value in as_tuple(s.exact(algebra, dtype, item))
            ),
            tuple(dict.fromkeys((*self.regions, *other.regions))),
            lambda algebra, region: all(s.exists(algebra, s._own(region)) for s in both),
        )

    def _own(self, region: str) -> str:
        return region if region in self.regions else "generic"

    def only(self, *regions: str) -> "Source":
        return replace(self, regions=regions)


def number(low: float, high: float) -> Source:
    return Source(lambda algebra, choices, region: choices.uniform(low, high))


def numbers(count: int, low: float, high: float) -> Source:
    return Source(lambda algebra, choices, region: tuple(choices.uniform(low, high) for _ in range(count)))


def _size(choices: Choices, region: str) -> float:
    return (
        choices.tiny() if region == "tiny" else choices.log_uniform(1, FARTHEST) if region == "large" else 1.0
    )


def _scale(choices: Choices, region: str) -> float:
    """For what has a direction and any length."""
    return choices.extreme_scale() if region == "large" else choices.log_uniform(0.1, 10)


def _row(choices: Choices, count: int, size: float) -> tuple[float, ...]:
    kept = choices.pick(range(count)) if choices.on_axes() else None
    return tuple(choices.uniform(-size, size) if kept in (None, i) else 0.0 for i in range(count))


def position(count: int = 3) -> Source:
    return Source(
        lambda algebra, choices, region: _row(choices, count, 2 * _size(choices, region)), regions=SIZES
    )


def direction(count: int = 3) -> Source:
    def draw(algebra: ref.Algebra, choices: Choices, region: str) -> tuple[float, ...]:
        scale, axis = _scale(choices, region), choices.pick(range(count))
        row = (0.0,) * count if choices.on_axes() else _row(choices, count, scale)
        return (*row[:axis], choices.sign() * scale, *row[axis + 1 :])

    return Source(draw, regions=("generic", "large"))


def _angle(algebra: ref.Algebra, choices: Choices, region: str) -> tuple[float, float]:
    """A number and a multiple of π. It stays below a whole turn, unless it is large."""
    sign = choices.sign()
    if region in ("near-pi", "near-minus-one"):
        beyond = choices.sign() if region == "near-pi" else -1
        return sign * beyond * choices.distance(), sign * (1.0 if region == "near-pi" else 2.0)
    largest = math.log(choices.largest) / 2 if planes(algebra, BOOST) else 2000
    return sign * (
        choices.log_uniform(6, largest)
        if region == "large"
        else choices.uniform(0, 6) * _size(choices, region)
    ), 0.0


SIGN = Source(lambda algebra, choices, region: choices.sign())
DISTANCE = Source(lambda algebra, choices, region: choices.distance())
SCALE = Source(lambda algebra, choices, region: _scale(choices, region), regions=("generic", "large"))
WEIGHT = SCALE.only("generic")
LENGTH = position(1).map(lambda x: x[0])
ANGLE = Source(_angle, lambda algebra, dtype, item: item[0] + item[1] * mp.pi, (*TURNS, "near-minus-one"))


def bivector(space: ref.Algebra | None = None) -> Source:
    """From the verifier's own regions; in `space`, if that is not the algebra of the record."""
    return Source(
        lambda algebra, choices, region: BIVECTOR.regions[region].draw(space or algebra, choices),
        lambda algebra, dtype, draw: bivector_of(space or algebra, draw),
        (*TURNS, "near-minus-one"),
        lambda algebra, region: BIVECTOR.regions[region].exists(space or algebra),
    )


def logarithm(space: ref.Algebra | None = None) -> Source:
    """The logarithm of a rotor whose scalar part is not negative. No product of three such overflows."""

    def exact(algebra: ref.Algebra, dtype: str, draw: Draw) -> ref.Multivector:
        found = rotor_of(space or algebra, draw, dtype, True)[1].bivector
        while ref.norm(found) > limits(dtype).largest * math.log(2) / 4:
            found = found.ldexp(-1)
        return found

    return replace(bivector(space), exact=exact, regions=TURNS)


def rotor(bivector: ref.Multivector) -> ref.Multivector:
    return ref.exp(bivector).grade(0, 2, 4)


def elements(grades: tuple[int, ...], size: float, regions: Sequence[str] = ("generic",)) -> Source:
    """Random coefficients. In the large region, only those of translations are large."""

    def draw(algebra: ref.Algebra, choices: Choices, region: str) -> Any:
        factor = _size(choices, region)
        ideal = blades(algebra, grades, 0)
        others = [name for name in blades(algebra, grades) if name not in ideal]
        return coefficients(choices, others, size * min(factor, 1)) + coefficients(
            choices, ideal, size * factor
        )

    return Source(
        draw,
        lambda algebra, dtype, terms: total(algebra, terms).grade(*grades),
        regions,
        lambda algebra, region: blades(algebra, grades, 0 if region == "large" else None),
    )


def _invertible(algebra: ref.Algebra, grade: int) -> list[str]:
    return [name for name in blades(algebra, (grade,)) if squares(algebra)[name]]


def _frame_and_sizes(
    algebra: ref.Algebra, choices: Choices, region: str, count: int
) -> tuple[Any, tuple[float, ...]]:
    """A frame and some sizes. In the large region, the frame is far or else the sizes are extreme."""
    far = region == "large" and bool(planes(algebra, TRANSLATION)) and choices.one_in(2)
    sizes = tuple(_scale(choices, "generic" if far else region) for _ in range(count))
    return frame(algebra, choices, far=_size(choices, region) if far else 1.0), sizes


def blade(grade: int) -> Source:
    """Invertible, and of any size."""

    def draw(algebra: ref.Algebra, choices: Choices, region: str) -> Any:
        basis, (size,) = _frame_and_sizes(algebra, choices, region, 1)
        return (Term(choices.pick(_invertible(algebra, grade)), size),), basis

    return Source(
        draw,
        lambda algebra, dtype, item: framed(algebra, *item).grade(grade),
        ("generic", "large"),
        lambda algebra, region: _invertible(algebra, grade),
    )


def _frame_draw(algebra: ref.Algebra, choices: Choices, region: str) -> Any:
    names = _invertible(algebra, 1)
    basis, sizes = _frame_and_sizes(algebra, choices, region, len(names))
    # Small enough that the vectors stay independent.
    skew = choices.pick((0.0, 0.15, 0.15))
    return basis, *(
        (Term(name, size), *coefficients(choices, blades(algebra, (1,)), skew * size))
        for name, size in zip(names, sizes, strict=True)
    )


FRAME = Source(
    _frame_draw,
    lambda algebra, dtype, item: tuple(framed(algebra, terms, item[0]).grade(1) for terms in item[1:]),
    ("generic", "large"),
    lambda algebra, region: _invertible(algebra, 1),
)


def pairs(grade: int, others: Sequence[str] = ()) -> Source:
    """A blade and its image under a rotor, each of any size; then the same for `others`, which are names."""

    def options(algebra: ref.Algebra, region: str) -> list[tuple[str, Plane]]:
        kinds = (ROTATION,) if region == "near-pi" else (ROTATION, BOOST, TRANSLATION)
        found = ((name, plane) for name in _invertible(algebra, grade) for plane in planes(algebra, *kinds))
        return [(name, plane) for name, plane in found if len(plane.vectors & set(name[1:])) == 1]

    def draw(algebra: ref.Algebra, choices: Choices, region: str) -> Any:
        plane = pick_plane(choices, [plane for _, plane in options(algebra, region)])
        names = choices.pick([name for name, other in options(algebra, region) if other == plane]), *others
        size = choices.tiny() if region == "tiny" else 1.0
        if region == "near-pi":
            turn = plane.times(choices.sign() * choices.distance(), pi=0.5)
        else:
            turn = plane.times(choices.uniform(-1.5 * size, 1.5 * size))
        shift = coefficients(choices, blades(algebra, (2,), 0), choices.pick((0.0, size)))
        basis, sizes = _frame_and_sizes(algebra, choices, region, 2)
        return names, sizes, Draw(turn + beside(algebra, choices, plane, size / 2), frame=basis), shift

    def exact(algebra: ref.Algebra, dtype: str, item: Any) -> tuple[ref.Multivector, ...]:
        names, (first, second), turn, shift = item
        motor = rotor(framed(algebra, shift, turn.frame).grade(2)) * exponential(
            bivector_of(algebra, turn), turn
        )
        before = (framed(algebra, (Term(name, 1.0),), turn.frame).grade(len(name) - 1) for name in names)
        return tuple(x for a in before for x in (a * first, (motor >> a) * second))

    return Source(draw, exact, TURNS, options)

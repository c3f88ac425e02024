"""Regions of inputs that are not rotors: even and general multivectors, Study numbers, trireflections."""

import math
from dataclasses import replace

from gajax_reference import Algebra

from . import bivectors
from .choices import Choices
from .draws import Draw, Term, Terms
from .planes import (
    ANY,
    BOOST,
    ROTATION,
    Plane,
    blades,
    coefficients,
    digits,
    frame,
    plane_pairs,
    planes,
    squares,
)

EVEN, ALL = (0, 2, 4), (0, 1, 2, 3, 4, 5)


def study_grade(algebra: Algebra) -> int:
    return min(algebra.n, 4)


def singular_blades(algebra: Algebra, grades: tuple[int, ...]) -> list[str]:
    return [name for name in blades(algebra, grades)[1:] if squares(algebra)[name] >= 0]


def _near_singular(algebra: Algebra, choices: Choices, blade: str) -> Terms:
    """a + blade, at a distance from where an eigenvalue is zero or both are negative."""
    distance = choices.sign() * choices.distance()
    a = {1: choices.pick((1.0, 1.0, -1.0)), 0: 0.0, -1: 0.0}[squares(algebra)[blade]]
    return Term("e", a), Term("e", distance), Term(blade, choices.sign())


def with_study_factor(algebra: Algebra, choices: Choices, rotor: Draw) -> Draw:
    """A rotor as it is, drifted, or times a well-conditioned Study number."""
    kind = choices.pick(("rotor", "study", "drifted"))
    if kind == "study":
        rest = coefficients(choices, blades(algebra, (4,)), 0.25)
        return replace(rotor, factor=(Term("e", choices.uniform(1, 2)), *rest))
    if kind == "drifted":
        drift = coefficients(choices, blades(algebra, EVEN), choices.distance() / 8)
        return replace(rotor, cofactor=(Term("e", 1.0), *drift))
    return rotor


def even_generic(algebra: Algebra, choices: Choices) -> Draw:
    if algebra.n == 1 or (not choices.on_axes() and choices.one_in(2)):
        return Draw(cofactor=coefficients(choices, blades(algebra, EVEN)))
    return with_study_factor(algebra, choices, bivectors.generic(algebra, choices))


def even_near_null(algebra: Algebra, choices: Choices) -> Draw:
    factor = _near_singular(algebra, choices, choices.pick(singular_blades(algebra, (2,))))
    return replace(bivectors.generic(algebra, choices), factor=factor, frame=frame(algebra, choices))


def even_branch_cut(algebra: Algebra, choices: Choices) -> Draw:
    """X ~X is the square of the factor, so d + I with I² < 0 puts it near the negative axis."""
    factor = _near_singular(algebra, choices, choices.pick(blades(algebra, (4,))))
    if (pairs := plane_pairs(algebra, (BOOST,), (BOOST,))) and choices.one_in(2):
        # One half of X is near null without being small.
        distance = choices.sign() * choices.distance()
        factor = (
            Term("e", 2.0),
            Term("e", distance),
            *(t for p in choices.pick(pairs) for t in p.times(1.0)),
        )
    return replace(bivectors.generic(algebra, choices), factor=factor, frame=frame(algebra, choices))


def general(algebra: Algebra, choices: Choices, size: float = 1.0) -> Terms:
    """Every blade, or on the axes just a few."""
    names = blades(algebra, ALL)
    if choices.on_axes():
        names = sorted({choices.pick(names) for _ in range(3)})
    return coefficients(choices, names, size)


def general_generic(algebra: Algebra, choices: Choices) -> Draw:
    return Draw(cofactor=general(algebra, choices))


def general_tiny(algebra: Algebra, choices: Choices) -> Draw:
    return Draw(cofactor=(Term("e", choices.pick((1.0, 0.0))), *general(algebra, choices, choices.tiny())))


def general_near_null(algebra: Algebra, choices: Choices) -> Draw:
    factor = _near_singular(algebra, choices, choices.pick(singular_blades(algebra, ALL)))
    cofactor = choices.pick(((), general(algebra, choices)))
    return Draw(factor=factor, cofactor=cofactor, frame=frame(algebra, choices))


def general_large(algebra: Algebra, choices: Choices) -> Draw:
    if digits(algebra, 0) and choices.one_in(2):
        far = coefficients(choices, blades(algebra, ALL, 0), choices.log_uniform(1, 1e6))
        return Draw(cofactor=general(algebra, choices) + far)
    return Draw(cofactor=general(algebra, choices), scale=choices.extreme_scale())


def exponent_large(algebra: Algebra, choices: Choices) -> Draw:
    """Up to where the exponential overflows."""
    size = choices.log_uniform(1, math.log(choices.largest) / algebra.n)
    return Draw(cofactor=general(algebra, choices, size))


def _study_rest(algebra: Algebra, choices: Choices, size: float) -> Terms:
    names = blades(algebra, (study_grade(algebra),))
    return coefficients(choices, [choices.pick(names)] if choices.on_axes() else names, size)


def study_generic(algebra: Algebra, choices: Choices) -> Draw:
    return Draw(factor=(Term("e", choices.uniform(-1, 3)), *_study_rest(algebra, choices, 1.0)))


def study_tiny(algebra: Algebra, choices: Choices) -> Draw:
    size = choices.tiny()
    scalar = Term("e", choices.pick((1.0, 0.0))), Term("e", choices.uniform(-size, 3 * size))
    return Draw(factor=scalar + _study_rest(algebra, choices, size))


def null_sums(algebra: Algebra) -> list[tuple[str, str]]:
    grade = (study_grade(algebra),)
    return [(a, b) for a in blades(algebra, grade, 1) for b in blades(algebra, grade, -1)]


def study_near_null(algebra: Algebra, choices: Choices) -> Draw:
    (a, b), size = choices.pick(null_sums(algebra)), choices.log_uniform(1, 1e3)
    rest = Term(a, size), Term(b, size), Term(b, choices.sign() * choices.distance())
    return Draw(factor=(Term("e", choices.uniform(-1, 3)), *rest), frame=frame(algebra, choices))


def study_branch_cut(algebra: Algebra, choices: Choices) -> Draw:
    blade = choices.pick(blades(algebra, (study_grade(algebra),)))
    factor = _near_singular(algebra, choices, blade)
    if squares(algebra)[blade] < 0:
        factor = Term("e", -1.0), Term(blade, choices.sign() * choices.distance())
    return Draw(factor=factor, frame=frame(algebra, choices), scale=choices.uniform(0.5, 2))


def study_large(algebra: Algebra, choices: Choices) -> Draw:
    return replace(study_generic(algebra, choices), scale=choices.extreme_scale())


def study_exponent_large(algebra: Algebra, choices: Choices) -> Draw:
    return replace(
        study_generic(algebra, choices), scale=choices.log_uniform(1, math.log(choices.largest) / 3)
    )


def mirrors(algebra: Algebra) -> list[str]:
    return [name for name in blades(algebra, (1,)) if squares(algebra)[name]]


def blade(algebra: Algebra, shape: Choices, choices: Choices) -> Terms:
    """A vector, a blade with one vector less than the pseudoscalar, or a multiple of a basis blade."""
    invertible = [name for name in blades(algebra, ALL)[1:] if squares(algebra)[name]]
    grades = [k for k in {1, algebra.n - 1} if any(len(name) == k + 1 for name in invertible)]
    names = shape.pick([[shape.pick(invertible)], *(blades(algebra, (k,)) for k in sorted(grades))])
    return coefficients(choices, names, choices.pick((1.0, 1.0, choices.extreme_scale())))


def mirrored_planes(algebra: Algebra, *kinds: str) -> list[tuple[str, Plane]]:
    """A mirror and a plane that commutes with it."""
    return [
        (m, plane) for m in mirrors(algebra) for plane in planes(algebra, *kinds) if m[1] not in plane.vectors
    ]


def trireflection(region: str, algebra: Algebra, choices: Choices) -> Draw:
    turns = {"near-pi": 0.5, "near-minus-one": 1.0}.get(region, 0.0)
    mirror, plane = choices.pick(mirrored_planes(algebra, *((ROTATION,) if turns else ANY)))
    if region == "generic":
        amount = choices.uniform(-3, 3)
    elif region == "large":
        amount = choices.log_uniform(3, math.log(choices.largest) / 2 if plane.kind == BOOST else 1e3)
    else:
        amount = choices.sign() * (choices.distance() if turns else choices.tiny())
    return Draw(plane.times(amount, turns), mirror=(Term(mirror, 1.0),), frame=frame(algebra, choices))

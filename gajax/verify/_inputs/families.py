"""Inputs with the structure that users' inputs have, and that a random rotation would remove."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from gajax_reference import Algebra

from .bivectors import FARTHEST
from .choices import Choices, Number
from .draws import Draw, Term, Terms
from .planes import ANY, BOOST, ROTATION, Plane, blades, frame, pick_partner, pick_plane, planes, squares

Grades = tuple[int, ...]
_ALPHABETS = ((1,), (1, 2), (1, 2, 3, 4), (0.5, 1, 1.5, 2, 3))
# How many coefficients are 0 for each one that is not.
_ZEROS = (1, 3, 0.25)
# A lattice of bivectors is whole, or π over one of these.
_DIVISORS = (4, 2, 3)
# The length of all the noise in a rotor, in eps of its blocks: about what rounding it does once more.
_ROTOR_NOISE = 0.3
# A larger rotation is the same as a smaller one, and a boost of this size is already large.
_LARGEST_GRADED = 10
_MOST_STORED = 4


def _lattice_points(choices: Choices, names: Sequence[str]) -> Terms:
    values = [sign * value for value in choices.pick(_ALPHABETS) for sign in (1.0, -1.0)] * 2
    values = [0.0] * round(choices.pick(_ZEROS) * len(values)) + values
    return tuple(Term(name, choices.among(values)) for name in names)


def _lattice_bivector(choices: Choices, names: Sequence[str]) -> Draw:
    terms = _lattice_points(choices, names)
    if choices.pick((False, False, False, True)):
        return Draw(terms, wraps=True)
    return Draw(
        tuple(Term(name, 0.0, value) for name, value, _ in terms), divisor=choices.pick(_DIVISORS), wraps=True
    )


def _noise(choices: Choices, names: Sequence[str]) -> Terms:
    """On some of the blades. At times, each has a size of its own."""
    size, own_sizes = choices.distance() / 10, choices.one_in(3)
    if not np.any(size):
        return ()
    present = choices.pick(((0.0, 1.0), (0.0, 0.0, 0.0, 1.0), (1.0,)))

    def amount() -> Number:
        reach = choices.distance() / 10 if own_sizes else size
        return choices.uniform(-reach, reach) * choices.among(present)

    return tuple(Term(name, amount()) for name in names)


def _off_the_group(algebra: Algebra, choices: Choices, draw: Draw) -> Draw:
    """A rotor that was computed, and not merely rounded, has noise in the place of its zeros."""
    names = blades(algebra, (0, 2, 4))
    reach = _ROTOR_NOISE / math.sqrt(len(names) / 3)
    noise = tuple(Term(name, choices.uniform(-reach, reach)) for name in names)
    return replace(draw, noise=noise) if choices.one_in(2) else draw


def lattice_bivector(algebra: Algebra, choices: Choices) -> Draw:
    return _lattice_bivector(choices, blades(algebra, (2,)))


def near_lattice_bivector(algebra: Algebra, choices: Choices) -> Draw:
    noise, draw = _noise(choices, blades(algebra, (2,))), lattice_bivector(algebra, choices)
    return _off_the_group(algebra, choices, replace(draw, bivector=draw.bivector + noise))


def lattice(grades: Grades, algebra: Algebra, choices: Choices) -> Draw:
    unit = choices.pick((1.0, 1.0, math.pi / 2, math.pi / 3, math.pi / 4))
    return Draw(cofactor=_lattice_points(choices, blades(algebra, grades)), scale=unit)


def near_lattice(grades: Grades, algebra: Algebra, choices: Choices) -> Draw:
    noise, draw = _noise(choices, blades(algebra, grades)), lattice(grades, algebra, choices)
    return replace(draw, cofactor=draw.cofactor + noise)


@cache
def normals(algebra: Algebra, reach: int, sign: int) -> np.ndarray:
    """The vectors of whole numbers up to `reach` whose square has this sign."""
    axes = algebra.basis(1)
    gram = np.array([[float((u | v)["e"]) for v in axes] for u in axes])
    rows = np.array(sorted(product(range(-reach, reach + 1), repeat=algebra.n), key=np.count_nonzero), float)
    return rows[sign * np.einsum("ki,ij,kj->k", rows, gram, rows) > 0]


def reflections(algebra: Algebra, choices: Choices) -> Draw:
    """The two mirrors of a pair have squares of one sign, so that their product is a rotor."""
    reach, mirrors = choices.pick((1, 1, 2)), list[Terms]()
    for _ in range(choices.pick((1, 2))):
        options = choices.pick([rows for sign in (1, -1) if len(rows := normals(algebra, reach, sign))])
        for _ in range(2):
            row = choices.among(options)
            mirrors.append(tuple(map(Term, blades(algebra, (1,)), row.tolist() if row.ndim == 1 else row)))
    return _off_the_group(algebra, choices, Draw(reflections=tuple(mirrors), wraps=True))


def _graded(algebra: Algebra, choices: Choices, names: Sequence[str], largest: float) -> Terms:
    least = choices.pick((1e-3, choices.eps, choices.eps**2, math.sqrt(choices.smallest)))
    signs = choices.pick(((1.0, -1.0), (0.0, 1.0, -1.0)))

    def top(name: str) -> float:
        return FARTHEST if squares(algebra)[name] == 0 and not algebra.null_basis else largest

    def amount(name: str) -> Number:
        # With one exponent of its own for each, few coefficients would be of order 1.
        return choices.log_uniform(choices.pick((least, least, 0.1)), choices.pick((3, top(name))))

    return tuple(Term(name, choices.among(signs) * amount(name)) for name in names)


def graded_bivector(algebra: Algebra, choices: Choices) -> Draw:
    return Draw(_graded(algebra, choices, blades(algebra, (2,)), _LARGEST_GRADED), wraps=True)


def graded(grades: Grades, largest: float, algebra: Algebra, choices: Choices) -> Draw:
    return Draw(cofactor=_graded(algebra, choices, blades(algebra, grades), largest))


def _swept(choices: Choices, plane: Plane) -> Terms:
    """An angle, a rapidity or a length: in equal steps, or in equal ratios towards a singular point."""
    if choices.pick((True, True, False, False, False)):
        turns = math.pi * choices.pick((1, 1, 4))
        reach = math.log(choices.largest) if plane.kind == BOOST and choices.one_in(2) else turns
        return plane.times(choices.sign() * reach * choices.evenly())
    pi = choices.pick((0.0, 0.0, 0.5, 1.0)) if plane.kind == ROTATION else 0.0
    return plane.times(choices.sign() * choices.log_evenly(choices.eps / 16, 1), pi * choices.sign())


def swept_bivector(algebra: Algebra, choices: Choices) -> Draw:
    plane = pick_plane(choices, planes(algebra, *ANY))
    terms = _swept(choices, plane)
    if partner := pick_partner(algebra, choices, plane):
        terms += partner.times(choices.uniform(-math.pi, math.pi))
    return Draw(terms, frame=frame(algebra, choices), wraps=True)


def swept(grades: Grades, algebra: Algebra, choices: Choices) -> Draw:
    """The size of the whole element, or of all but its scalar."""
    one: Terms = ()
    if choices.one_in(2):
        size = choices.log_evenly(choices.smallest**0.45, choices.largest**0.45)
    else:
        size, one = choices.log_evenly(choices.eps, 100), (Term("e", float(choices.sign())),)
    terms = (Term(name, choices.uniform(-size, size)) for name in blades(algebra, grades))
    return Draw(cofactor=(*one, *terms))


def few_blades(choices: Choices, names: Sequence[str], most: int = _MOST_STORED) -> list[str]:
    fixed = choices.fixed()
    chosen = {fixed.pick(names) for _ in range(1 + fixed.pick(range(most)))}
    return [name for name in names if name in chosen]


def sparse_bivector(algebra: Algebra, choices: Choices) -> Draw:
    names = few_blades(choices, blades(algebra, (2,)), most=3)
    draw = _lattice_bivector(choices, names)
    rest = choices.pick(((), _noise(choices, names), _graded(algebra, choices, names, _LARGEST_GRADED)))
    return replace(draw, bivector=draw.bivector * choices.pick((1, 0) if rest else (1,)) + rest, sparse=True)


def sparse_terms(grades: Grades, algebra: Algebra, choices: Choices) -> Terms:
    """A few blades, or those of one grade."""
    names = blades(algebra, grades)
    if choices.fixed().one_in(4):
        names = blades(algebra, (len(choices.fixed().pick(names)) - 1,))
    else:
        names = few_blades(choices, names)
    # A scalar alone does not say of which grade a root of a negative number may be.
    names = blades(algebra, grades)[:2] if names == ["e"] else names
    points = _lattice_points(choices, names)
    return choices.pick((_graded(algebra, choices, names, 3), points, points + _noise(choices, names)))


def sparse(grades: Grades, algebra: Algebra, choices: Choices) -> Draw:
    return Draw(cofactor=sparse_terms(grades, algebra, choices), sparse=True)

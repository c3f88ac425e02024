"""Product tables: which pairs of coefficients meet in each blade of a result."""

from collections import Counter
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Literal

from .signature import Blade, Signature, grade_of, reverse_sign

Kind = Literal["geometric", "outer", "inner", "left", "right", "commutator", "reversed"]
# A weight, a blade of the left factor and a blade of the right one.
Term = tuple[int, Blade, Blade]
Table = tuple[tuple[Blade, tuple[Term, ...]], ...]

_KEPT_GRADE: dict[str, Callable[[int, int], int]] = {
    "outer": lambda k, l: k + l,
    "inner": lambda k, l: abs(k - l),
    "left": lambda k, l: l - k,
    "right": lambda k, l: k - l,
}


def _blade_product(signature: Signature, kind: Kind, left: Blade, right: Blade) -> dict[Blade, int]:
    """`reversed` is left · ~right, and `commutator` half of left · right - right · left."""
    terms = dict(signature.product(left, right))
    if kind == "reversed":
        return {blade: weight * reverse_sign(right) for blade, weight in terms.items()}
    if kind == "commutator":
        swapped = dict(signature.product(right, left))
        return {blade: weight for blade, weight in terms.items() if swapped.get(blade) != weight}
    if kind in _KEPT_GRADE:
        kept = _KEPT_GRADE[kind](grade_of(left), grade_of(right))
        return {blade: weight for blade, weight in terms.items() if grade_of(blade) == kept}
    return terms


@cache
def product_table(
    signature: Signature,
    kind: Kind,
    left: tuple[Blade, ...],
    right: tuple[Blade, ...] | None,
    grades: tuple[int, ...] | None = None,
) -> Table:
    """With `right=None` the two factors are one value, and terms that cancel are left out.

    They would not cancel in floating point: a·b - b·a is not 0 once it is contracted to an FMA.
    """
    weights: dict[Blade, dict[tuple[Blade, Blade], int]] = {}
    for a in left:
        for b in left if right is None else right:
            pair = (min(a, b), max(a, b)) if right is None else (a, b)
            for blade, weight in _blade_product(signature, kind, a, b).items():
                if grades is None or grade_of(blade) in grades:
                    row = weights.setdefault(blade, {})
                    row[pair] = row.get(pair, 0) + weight
    rows = (
        (blade, tuple((weight, *pair) for pair, weight in weights.get(blade, {}).items() if weight))
        for blade in signature.blades()
    )
    return tuple((blade, terms) for blade, terms in rows if terms)


def square_terms(signature: Signature, blades: tuple[Blade, ...]) -> tuple[Term, ...]:
    """Of the scalar part of the square of one value."""
    return dict(product_table(signature, "geometric", blades, None, (0,))).get(0, ())


def signs_of(terms: tuple[Term, ...]) -> set[int]:
    """The signs that a quadratic form with these terms can have."""
    return {sign for weight, a, b in terms for sign in ((1, -1) if a != b else (1 if weight > 0 else -1,))}


@cache
def sandwich_table(
    signature: Signature, versor: tuple[Blade, ...], operand: tuple[Blade, ...]
) -> tuple[tuple[Blade, Table], ...]:
    """The rows of the matrix of x ↦ (-1)^(kl) V x ~V within each grade, as quadratic forms in V.

    A versor is even or odd, so where both kinds of blade are stored their cross terms are left out.
    """
    weights: dict[Blade, dict[Blade, Counter[tuple[Blade, Blade]]]] = {}
    for x, a, b in product(operand, versor, versor):
        if (grade_of(a) + grade_of(b)) & 1:
            continue
        sign = reverse_sign(b) * (-1) ** (grade_of(a) * grade_of(x))
        for middle, first in signature.product(a, x):
            for out, second in signature.product(middle, b):
                if grade_of(out) == grade_of(x):
                    entry = weights.setdefault(out, {}).setdefault(x, Counter())
                    entry[min(a, b), max(a, b)] += sign * first * second

    def row(entries: dict[Blade, Counter[tuple[Blade, Blade]]]) -> Table:
        terms = ((x, tuple((w, *pair) for pair, w in entry.items() if w)) for x, entry in entries.items())
        return tuple((x, found) for x, found in terms if found)

    return tuple((out, found) for out, entries in weights.items() if (found := row(entries)))

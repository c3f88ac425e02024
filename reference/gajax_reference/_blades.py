"""Basis blades as sorted tuples of vector indices, and the tables of their products."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from operator import itemgetter
from typing import Any, NamedTuple

Metric = tuple[int, ...]
Blade = tuple[int, ...]
Grades = tuple[int, ...]
# A sum of blades with their weights.
Sum = dict[Blade, Any]


class Basis(NamedTuple):
    """An orthogonal basis with these squares; or, in Cl(4,1), the null basis (eo, e1, e2, e3, ei)."""

    metric: Metric
    is_null: bool = False


# With eo = (e5 - e4)/2 and ei = e4 + e5: each vector of one basis as a sum of those of the other.
_HALF = Fraction(1, 2)
_TO_ORTHONORMAL = ({3: -_HALF, 4: _HALF}, {0: 1}, {1: 1}, {2: 1}, {3: 1, 4: 1})
_TO_NULL = ({1: 1}, {2: 1}, {3: 1}, {0: -1, 4: _HALF}, {0: 1, 4: _HALF})

# Which part of the geometric product of a k-blade and an m-blade each product keeps.
_KEEPS: dict[str, Callable[[int, int, int], bool]] = {
    "geometric": lambda k, m, out: True,
    "outer": lambda k, m, out: out == k + m,
    "inner": lambda k, m, out: out == abs(k - m),
    "left_contraction": lambda k, m, out: out == m - k,
    "right_contraction": lambda k, m, out: out == k - m,
    "scalar": lambda k, m, out: out == 0,
}
PRODUCTS = (*_KEEPS, "commutator", "regressive")


@cache
def blades(n: int) -> tuple[Blade, ...]:
    """All blades, by grade and then lexicographically."""
    return tuple(blade for k in range(n + 1) for blade in combinations(range(n), k))


@cache
def positions(n: int, grades: Grades) -> tuple[int, ...]:
    """Where the blades of these grades stand among all blades."""
    return tuple(i for i, blade in enumerate(blades(n)) if len(blade) in grades)


def multiply(metric: Metric, left: Blade, right: Blade) -> tuple[int, Blade]:
    """Sort the factors, one sign per swap, and replace each repeated vector by its square."""
    sign = (-1) ** sum(i > j for i in left for j in right)
    for i in set(left) & set(right):
        sign *= metric[i]
    return sign, tuple(sorted(set(left) ^ set(right)))


def complement(n: int, blade: Blade) -> tuple[int, Blade]:
    """The Hodge dual: the signed blade whose outer product with `blade` on its left is I."""
    rest = tuple(i for i in range(n) if i not in blade)
    return multiply((1,) * n, blade, rest)[0], rest


def _times(metric: Metric, left: Sum, right: Sum) -> Sum:
    total: Counter[Blade] = Counter()
    for (a, first), (b, second) in product(left.items(), right.items()):
        sign, out = multiply(metric, a, b)
        total[out] += sign * first * second
    return {blade: weight for blade, weight in total.items() if weight}


@cache
def _in_other_basis(blade: Blade, to_null: bool) -> Sum:
    """A blade is the outer product of its vectors, which is their product under a metric of zeros."""
    result: Sum = {(): 1}
    for i in blade:
        vector = (_TO_NULL if to_null else _TO_ORTHONORMAL)[i]
        result = _times((0,) * 5, result, {(j,): weight for j, weight in vector.items()})
    return result


@cache
def _geometric(basis: Basis, left: Blade, right: Blade) -> Sum:
    if not basis.is_null:
        return _times(basis.metric, {left: 1}, {right: 1})
    total: Counter[Blade] = Counter()
    factors = _in_other_basis(left, False), _in_other_basis(right, False)
    for blade, weight in _times(basis.metric, *factors).items():
        for out, share in _in_other_basis(blade, True).items():
            total[out] += weight * share
    return {blade: int(weight) for blade, weight in total.items() if weight}


def _product(basis: Basis, kind: str, left: Blade, right: Blade) -> Sum:
    """Every weight is ±1, in the null basis too."""
    n = len(basis.metric)
    if kind == "regressive":
        (s, a), (t, b) = complement(n, left), complement(n, right)
        sign, joined = multiply((0,) * n, a, b)
        out = complement(n, joined)[1]
        return {out: s * t * sign * complement(n, out)[0]} if sign else {}
    terms = _geometric(basis, left, right)
    if kind == "commutator":
        swapped = _geometric(basis, right, left)
        return {out: sign for out, sign in terms.items() if swapped.get(out) != sign}
    return {out: sign for out, sign in terms.items() if _KEEPS[kind](len(left), len(right), len(out))}


@cache
def table(basis: Basis, kind: str) -> list[list[list[tuple[int, int]]]]:
    """For the positions of two blades, the sign and the position of each term of their product."""
    every = blades(len(basis.metric))
    position = {blade: i for i, blade in enumerate(every)}
    rows = ([_product(basis, kind, a, b) for b in every] for a in every)
    return [[[(sign, position[out]) for out, sign in terms.items()] for terms in row] for row in rows]


class Plan(NamedTuple):
    """A product and its derivatives, on the lists of the coefficients of all blades."""

    grades: Grades
    multiply: Callable[[list[int], list[int]], list[int]]
    # Per blade of one operand: from the other operand, `signed`, to the derivative of the product.
    by_left: list[Any]
    by_right: list[Any]


def signed(values: list[int]) -> list[int]:
    """The values, their negatives, and a zero."""
    return [*values, *[-v for v in values], 0]


@cache
def plan(basis: Basis, kind: str, left: Grades, right: Grades) -> Plan:
    n = len(basis.metric)
    size, zero = 2**n, 2 ** (n + 1)
    terms: dict[int, str] = {}
    by_left, by_right = (
        {i: [list[int]() for _ in range(size)] for i in positions(n, grades)} for grades in (left, right)
    )
    for i, j in product(by_left, by_right):
        for sign, out in table(basis, kind)[i][j]:
            negate = size * (sign < 0)
            terms[out] = terms.get(out, "") + f"{'+-'[sign < 0]}a[{i}]*b[{j}]"
            by_left[i][out].append(j + negate)
            by_right[j][out].append(i + negate)
    # Written out as one expression, a product runs faster than a loop over its terms.
    sums = ", ".join(terms.get(out, "0").removeprefix("+") for out in range(size))
    return Plan(
        tuple(sorted({len(blades(n)[out]) for out in terms})),
        eval(f"lambda a, b: [{sums}]"),
        [_summing(column, zero) for column in by_left.values()],
        [_summing(column, zero) for column in by_right.values()],
    )


def _summing(rows: list[list[int]], zero: int) -> Callable[[list[int]], Any]:
    """From a list to the sums of its entries at each row of places. Only the null basis has two in a row."""
    if max(map(len, rows)) <= 1:
        return itemgetter(*(row[0] if row else zero for row in rows))
    return lambda values: [sum(values[i] for i in row) for row in rows]

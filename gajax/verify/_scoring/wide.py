"""Many multivectors at once in NumPy, with about twice the digits of the dtype that is being checked.

For float32 that is plain float64. For float64 each number is the sum of two (Dekker 1971). The products come
from the reference's tables, so nothing here is shared with the library, and no compiler has a say in it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

import gajax_reference as ref

from .._score import NON_NULL, SCALAR, block_ids

Blades = tuple[int, ...]
# Keeps the sign, the exponent and the upper half of the digits of a float64.
_UPPER_HALF = np.int64(-(2**27))
# A product in double words works on this many numbers at a time, which keeps its temporaries in the cache.
_IN_CACHE = 12_000


def _two_sum(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    total = a + b
    share = total - a
    error = total - share
    np.subtract(a, error, out=error)
    error += np.subtract(b, share, out=share)
    return total, error


def _halves(a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    upper = (a.view(np.int64) & _UPPER_HALF).view(np.float64)
    return upper, a - upper


def _product_error(product: np.ndarray, a: Sequence[np.ndarray], b: Sequence[np.ndarray]) -> np.ndarray:
    """From the halves of the factors."""
    error = a[0] * b[0]
    error -= product
    for i, j in ((0, 1), (1, 0), (1, 1)):
        error += a[i] * b[j]
    return error


class Wide:
    """An array of numbers high + low. Without `low` it is plain float64."""

    __slots__ = ("high", "low")
    __array_ufunc__ = None

    def __init__(self, high: np.ndarray, low: np.ndarray | None = None) -> None:
        self.high, self.low = high, low

    @classmethod
    def of(cls, values: Any, doubled: bool) -> Wide:
        high = np.array(values, np.float64)
        return cls(high, np.zeros_like(high) if doubled else None)

    def _lifted(self, other: Any) -> Wide:
        return other if isinstance(other, Wide) else Wide.of(other, self.low is not None)

    def map(self, exact: Callable[[np.ndarray], np.ndarray]) -> Wide:
        """Applies what is linear and does not round: indexing, a sign, a power of two."""
        return Wide(exact(self.high), None if self.low is None else exact(self.low))

    def __getitem__(self, index: Any) -> Wide:
        return self.map(lambda word: word[index])

    def __setitem__(self, index: Any, value: Wide) -> None:
        self.high[index] = value.high
        if self.low is not None:
            self.low[index] = value.low

    def __neg__(self) -> Wide:
        return self.map(np.negative)

    def __abs__(self) -> Wide:
        return self.map(lambda word: np.where(self.high < 0, -word, word))

    def __add__(self, other: Any) -> Wide:
        other = self._lifted(other)
        if self.low is None or other.low is None:
            return Wide(self.high + other.high)
        high, error = _two_sum(self.high, other.high)
        return Wide(*_two_sum(high, error + (self.low + other.low)))

    def __sub__(self, other: Any) -> Wide:
        return self + -self._lifted(other)

    def __mul__(self, other: Any) -> Wide:
        other = self._lifted(other)
        high = self.high * other.high
        if self.low is None or other.low is None:
            return Wide(high)
        error = _product_error(high, _halves(self.high), _halves(other.high))
        error += self.high * other.low + self.low * other.high
        total = high + error
        return Wide(total, error - (total - high))

    def __truediv__(self, other: Any) -> Wide:
        other = self._lifted(other)
        rough = self._lifted(self.high / other.high)
        return rough if self.low is None else rough + (self - other * rough).high / other.high

    def sqrt(self) -> Wide:
        rough = self._lifted(np.sqrt(self.high))
        if self.low is None:
            return rough
        return rough + (self - rough * rough).high / np.where(rough.high == 0, 1, 2 * rough.high)

    def where(self, condition: np.ndarray, otherwise: Any) -> Wide:
        otherwise = self._lifted(otherwise)
        low = None if self.low is None else np.where(condition, self.low, otherwise.low)
        return Wide(np.where(condition, self.high, otherwise.high), low)


def joined(parts: Sequence[Wide], axis: int) -> Wide:
    high = np.concatenate([part.high for part in parts], axis)
    lows = [part.low for part in parts if part.low is not None]
    return Wide(high, np.concatenate(lows, axis) if lows else None)


@cache
def positions(algebra: ref.Algebra, grades: tuple[int, ...]) -> Blades:
    return tuple(i for i, name in enumerate(algebra.names) if len(name) - 1 in grades)


@lru_cache(maxsize=4096)
def _layers(
    algebra: ref.Algebra, kind: str, left: Blades, right: Blades, grades: tuple[int, ...] | None
) -> tuple[Blades, np.ndarray]:
    """The blades of a product, and [term, factor, blade]: rows of the left factor and of the signed right."""
    table, terms = algebra.product_table(kind), dict[int, list[tuple[int, int]]]()
    wanted = range(2**algebra.n) if grades is None else positions(algebra, grades)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            for sign, out in table[a][b]:
                if out in wanted:
                    terms.setdefault(out, []).append((i, j + len(right) * (sign < 0)))
    blades, depth = tuple(sorted(terms)), max(map(len, terms.values()), default=0)
    padded = [terms[out] + [(0, 2 * len(right))] * (depth - len(terms[out])) for out in blades]
    return blades, np.array(padded, int).reshape(len(blades), depth, 2).transpose(1, 2, 0)


def _sums_of_products(layers: np.ndarray, x: Wide, y: Wide) -> Wide:
    high, low = np.zeros((2, layers.shape[2], x.high.shape[1]))
    (x_upper, x_lower), (y_upper, y_lower) = _halves(x.high), _halves(y.high)
    # Arguments and outputs are single words.
    x_low, y_low = (z.low if np.any(z.low) else None for z in (x, y))
    for i, j in layers:
        a, b = x.high[i], y.high[j]
        term = a * b
        high, error = _two_sum(high, term)
        low += _product_error(term, (x_upper[i], x_lower[i]), (y_upper[j], y_lower[j]))
        if y_low is not None:
            error += np.multiply(a, y_low[j], out=a)
        if x_low is not None:
            error += np.multiply(b, x_low[i], out=b)
        low += error
    return Wide(*_two_sum(high, low))


class Batch(NamedTuple):
    """Multivectors with the same blades. `numbers` has a row for each blade and a column for each element."""

    algebra: ref.Algebra
    blades: Blades
    numbers: Wide

    @property
    def count(self) -> int:  # type: ignore[override]
        return self.numbers.high.shape[1]

    @property
    def doubled(self) -> bool:
        return self.numbers.low is not None

    def map(self, exact: Callable[[np.ndarray], np.ndarray]) -> Batch:
        return self._replace(numbers=self.numbers.map(exact))

    def take(self, index: np.ndarray) -> Batch:
        return self.map(lambda word: word[:, index])

    def number(self, value: Any) -> Batch:
        """Scalars, from a `Wide`, an array or one float."""
        value = (
            value if isinstance(value, Wide) else Wide.of(np.broadcast_to(value, self.count), self.doubled)
        )
        return Batch(self.algebra, (0,), value[None])

    def on(self, blades: Blades) -> Batch:
        """With just these blades, of which those that it lacks are zero."""
        if blades == self.blades:
            return self
        rows = [self.blades.index(b) if b in self.blades else -1 for b in blades]
        padded = self.numbers.map(lambda word: np.concatenate([word, np.zeros((1, self.count))])[rows])
        return Batch(self.algebra, blades, padded)

    def grade(self, *grades: int) -> Batch:
        return self.on(tuple(b for b in self.blades if b in positions(self.algebra, grades)))

    def trimmed(self) -> Batch:
        """Without the blades that are zero in every element."""
        return self.on(tuple(np.array(self.blades, int)[self.numbers.high.any(axis=1)].tolist()))

    @property
    def scalar(self) -> Wide:
        return self.on((0,)).numbers[0]

    def negated(self, *grades: int) -> Batch:
        signs = np.where(np.isin(self.blades, positions(self.algebra, grades)), -1.0, 1.0)[:, None]
        return self.map(lambda word: word * signs)

    def __invert__(self) -> Batch:
        return self.negated(2, 3)

    def __neg__(self) -> Batch:
        return self.map(np.negative)

    def __add__(self, other: Any) -> Batch:  # type: ignore[override]
        other = other if isinstance(other, Batch) else self.number(other)
        blades = tuple(sorted({*self.blades, *other.blades}))
        return Batch(self.algebra, blades, self.on(blades).numbers + other.on(blades).numbers)

    def __sub__(self, other: Any) -> Batch:
        return self + -other

    def __mul__(self, other: Any) -> Batch:  # type: ignore[override]
        return (
            self.product(other) if isinstance(other, Batch) else self._replace(numbers=self.numbers * other)
        )

    def __truediv__(self, number: Any) -> Batch:
        return self * (Wide.of(1.0, self.doubled) / number)

    def where(self, condition: np.ndarray, otherwise: Batch) -> Batch:
        blades = tuple(sorted({*self.blades, *otherwise.blades}))
        return Batch(
            self.algebra, blades, self.on(blades).numbers.where(condition, otherwise.on(blades).numbers)
        )

    def product(self, other: Batch, kind: str = "geometric", grades: tuple[int, ...] | None = None) -> Batch:
        blades, layers = _layers(self.algebra, kind, self.blades, other.blades, grades)
        x, y = self.numbers, other.numbers.map(lambda w: np.concatenate([w, -w, np.zeros((1, self.count))]))
        sums = Wide.of(np.zeros((len(blades), self.count)), self.doubled and other.doubled)
        if sums.low is None:
            for row, i, j in zip(sums.high, *layers.transpose(1, 2, 0), strict=True):
                np.einsum("tn,tn->n", x.high[i], y.high[j], out=row)
        else:
            width = _IN_CACHE // max(1, len(blades))
            for slab in (np.s_[:, start : start + width] for start in range(0, self.count, width)):
                sums[slab] = _sums_of_products(layers, *(z[slab].map(np.ascontiguousarray) for z in (x, y)))
        return Batch(self.algebra, blades, sums)

    def dot(self, other: Batch) -> Wide:
        """The scalar part of the product."""
        return self.product(other, grades=(0,)).scalar

    @property
    def blocks(self) -> np.ndarray:
        """The block of each blade."""
        return block_ids(self.algebra)[list(self.blades)]

    def norms(self) -> np.ndarray:
        """[block, element]."""
        return block_norms(self.algebra, self.blades, self.numbers.high)

    def length(self) -> np.ndarray:
        """The Euclidean length of what the metric sees, as `_score.length` defines it."""
        scalar, non_null, *others = self.norms()
        seen = (
            np.hypot(others[2], np.sqrt(2 * others[0]) * np.sqrt(others[1])) if self.algebra.null_basis else 0
        )
        return np.hypot(np.hypot(scalar, non_null), seen)

    def near_one(self) -> tuple[Batch, np.ndarray]:
        """Over a power of four near its length, so that its squares stay in range; and that power."""
        length = self.length()
        power = np.ldexp(1.0, np.clip(np.frexp(length)[1] // 2 * 2, -1022, 1022))
        return self.map(lambda word: word / power), power


def block_norms(algebra: ref.Algebra, blades: Blades, values: np.ndarray) -> np.ndarray:
    """The Euclidean norm of each block of rows, without overflow or underflow in the squares."""
    ids = block_ids(algebra)
    norms, own = np.zeros((ids.max() + 1, *values.shape[1:])), ids[list(blades)]
    for block in set(own.tolist()):
        rows = abs(values[own == block])
        largest = rows.max(axis=0)
        norms[block] = largest * np.sqrt(((rows / np.where(largest > 0, largest, 1)) ** 2).sum(axis=0))
    return norms


def pooled(norms: np.ndarray) -> np.ndarray:
    """The scalar takes in the block without null vectors."""
    return np.concatenate([np.hypot(norms[SCALAR], norms[NON_NULL])[None], norms[NON_NULL:]])


# The screen's own exponential, inverse and polar factor: plain formulas, with digits to spare.


# Enough for 100 bits, or for 53, where an argument has been halved to 1/4.
_TERMS = {True: 12, False: 8}
_GENERAL_TERMS = {True: 18, False: 11}
# Past this, an exponential overflows or has no digit.
_MOST_HALVINGS = 24


def _constant(value: Fraction, doubled: bool) -> Wide:
    high = float(value)
    return Wide(np.array(high), np.array(float(value - Fraction(high))) if doubled else None)


def pi(doubled: bool) -> Wide:
    return _constant(Fraction("3.14159265358979323846264338327950288"), doubled)


def _halvings(size: np.ndarray) -> np.ndarray:
    """How often a size must be halved to be at most 1/2."""
    return np.clip(np.frexp(np.nan_to_num(size))[1] + 1, 0, _MOST_HALVINGS)


def invariants(bivector: Batch) -> tuple[Wide, Batch, Wide]:
    """a, Q and q in B² = a + Q, where q = Q²."""
    square = bivector.product(bivector, grades=(0, 4))
    quad = square.grade(4)
    return square.scalar, quad, quad.dot(quad)


def largest_angle(bivector: Batch) -> np.ndarray:
    """|θ1| + |θ2|, which is at most π for a principal logarithm."""
    a, _, q = invariants(bivector)
    root = np.sqrt(q.high + 0j)
    return np.maximum(abs(np.sqrt(a.high + root).imag), abs(np.sqrt(a.high - root).imag))


def exp_bivector(bivector: Batch) -> Batch:
    """The series, and then squaring. Every power of B is c + s B, where c and s are of the form u + v Q."""
    a, quad, q = invariants(bivector)
    halvings = _halvings(np.sqrt(abs(a.high) + np.sqrt(abs(q.high))))
    a, q = a.map(lambda x: np.ldexp(x, -2 * halvings)), q.map(lambda x: np.ldexp(x, -4 * halvings))
    # The first row is c, and the second s. Until the end, v is the factor of the halved Q.
    u = v = Wide.of(np.zeros((2, bivector.count)), bivector.doubled)
    for k in reversed(range(_TERMS[bivector.doubled])):
        term = Wide.of(np.zeros((2, 1)), bivector.doubled)
        for row in (0, 1):
            term[row] = _constant(Fraction(1, math.factorial(2 * k + row)), bivector.doubled)
        u, v = (u * a + v * q + term, u + v * a) if quad.blades else (u * a + term, v)
    v = v.map(np.copy)
    for done in range(halvings.max(initial=0)):
        # (c + s B)² = 2c² - 1 + s c · 2B.
        rows = np.flatnonzero(halvings > done)
        us, vs = u[:, rows], v[:, rows]
        doubling, one = np.array([[2.0], [1.0]]), np.array([[1.0], [0.0]])
        product = us * us[:1]
        if quad.blades:
            product += vs * (q[rows] * vs[:1])
            v[:, rows] = (us * vs[:1] + vs * us[:1]).map(doubling.__mul__)
        u[:, rows] = product.map(doubling.__mul__) - one
    v = v.map(lambda x: np.ldexp(x, -2 * halvings))
    return bivector * u[1] + quad.product(bivector, grades=(2,)) * v[1] + quad * v[0] + u[0]


def exp(x: Batch) -> Batch:
    """Of any multivector: the series of exp - 1, and then squaring."""
    halvings = _halvings(x.length() * math.sqrt(len(x.blades)) * 2)
    small = x.map(lambda word: np.ldexp(word, -halvings))
    excess = small
    for k in range(_GENERAL_TERMS[x.doubled], 1, -1):
        excess = small * excess / k + small
    # Below 1 the squaring goes on with the whole value, since its excess would round it away.
    unit = np.ones(x.count)
    for done in range(halvings.max(initial=0)):
        large = excess.length() > 0.5
        excess, unit = excess + unit * large, unit * ~large
        excess = (excess * excess + excess * (2 * unit)).where(halvings > done, excess)
    return excess + unit


def real_power(base: Wide, exponent: np.ndarray, like: Batch) -> Wide:
    """For a positive base. Its logarithm comes from one Newton step."""
    rough = like.number(np.log(base.high))
    logarithm = rough + (base * exp(-rough).scalar - 1)
    return exp(logarithm * exponent).scalar


def adjugate(x: Batch) -> tuple[Batch, Wide]:
    """y and the scalar d with x y = d. Negating some grades three times over leaves only the scalar."""
    first = x * ~x
    second = first.product(first.negated(1, 4), grades=(0, 5))
    y = ~x * first.negated(1, 4)
    if 2**x.algebra.n - 1 not in second.blades or x.algebra.n < 5:
        return y, second.scalar
    return y * second.negated(5), second.dot(second.negated(5))


def inverse(x: Batch) -> Batch:
    x, size = x.near_one()
    y, determinant = adjugate(x)
    return (y / determinant).map(lambda word: word / size)


def polar(x: Batch) -> tuple[Batch, Batch]:
    """S and R with x = S R, where S is the principal root of ±x ~x; NaN where neither has one."""
    x, size = x.near_one()
    gram = x.product(~x, grades=(0, 4))
    a, quad = gram.scalar, gram.grade(4)
    q = quad.dot(quad)
    sign = np.where((a.high < 0) & (q.high >= 0), -1.0, 1.0)
    a, quad, w = a * sign, quad * sign, (a * a - q).sqrt()
    total = (a + w).where(a.high >= 0, -q / (w - a))
    factor = (quad + total) / (total * 2).sqrt()
    return factor.map(lambda word: word * size), factor.negated(4) * x / w

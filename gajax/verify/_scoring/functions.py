"""The screen's own exponential, inverse and polar factor: plain formulas, with digits to spare."""

import math
from fractions import Fraction

import numpy as np

from .wide import Batch, Wide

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

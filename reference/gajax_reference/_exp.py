"""The exponential, from its power series."""

import math

from mpmath import mp

from ._multivector import Multivector
from ._precision import checked, dynamic_range, top


def exp(x: Multivector) -> Multivector:
    """Σ x^k / k! for any multivector."""
    # Twice the range: the product of the two smallest coefficients may be all that a blade holds.
    return checked(lambda: _scaled_series(x), 2 * dynamic_range(x, with_one=True))


def _scaled_series(x: Multivector) -> Multivector:
    if not x:
        return x + 1
    # Halving about √bits times balances the number of terms against the number of squarings.
    halvings = max(0, int(top(x)) + math.isqrt(mp.prec) // 3)
    bits = mp.prec + halvings
    small = x.ldexp(-halvings).rounded(bits)
    # The series is summed in powers of x², which for a bivector has few blades.
    square = small * small
    even = odd = square * 0 + 1
    square = square.grade(*(k for k in square.grades if square.grade(k))).rounded(bits)
    term, k = x.algebra.scalar(1), 0
    while term:
        k += 2
        term = _divide(term * square, k * (k - 1), bits)
        even, odd = even + term, odd + _divide(term, k + 1, bits)
    total = even + small * odd
    for _ in range(halvings):
        total = total.rounded(bits)
        total = total * total
    return total


def _divide(x: Multivector, k: int, bits: int) -> Multivector:
    """x/k to the nearest multiple of 2^-bits, so that a zero stays a zero."""
    shift = x._exponent + bits + 1
    up, down = max(shift, 0), max(-shift, 0)
    return x._with([m and ((m << up >> down) + k) // (2 * k) for m in x._mantissas], 1 - shift)

"""Choosing a working precision, and checking a result by repeating it at a higher one."""

import math
from collections.abc import Callable

from mpmath import mp

from ._multivector import Multivector

GUARD_BITS = 32
# Enough for the cancellation of the squares of float64's whole range, several times over.
_MAX_GUARD_BITS = 2**15


class NoRealValue(ArithmeticError):
    """The function has no real value at this input."""


def top(x: Multivector) -> float:
    """An upper bound, within 1, on log2 of the largest coefficient."""
    bits = max(map(int.bit_length, x._mantissas))
    return bits + x._exponent if bits else -math.inf


def dynamic_range(x: Multivector, *, with_one: bool = False) -> int:
    """The bits between the largest and the smallest non-zero coefficient."""
    sizes = [m.bit_length() + x._exponent for m in x._mantissas if m] + [1] * with_one
    return max(sizes, default=0) - min(sizes, default=0)


def checked(compute: Callable[[], Multivector], extra_bits: int) -> Multivector:
    """Run `compute` at rising precision until two runs agree to `mp.prec + extra_bits` bits."""
    bits, guard = mp.prec + extra_bits, GUARD_BITS
    with mp.workprec(bits + guard):
        previous = compute()
    while guard < _MAX_GUARD_BITS:
        guard *= 2
        with mp.workprec(bits + guard):
            result = compute()
        # Sizes first: the difference of two wildly different numbers is a huge integer.
        comparable = top(result) - 1 <= top(previous) <= top(result) + 1
        if comparable and top(result - previous) <= top(result) - bits:
            return result.rounded(bits + 2)
        previous = result
    raise ArithmeticError(
        f"the result did not converge with {guard} guard bits; the input is too ill-conditioned"
    )

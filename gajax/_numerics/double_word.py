"""Twice the working precision, from pairs of floats (Dekker 1971; Knuth's two-sum).

XLA may contract any a·b + c to an FMA, so a rounded product cannot be relied on to have been rounded.
Here every product that enters an error-free sum is exact, and contraction changes nothing. For the same
reason an operand must be a stored number or an exact product, and not a literal: JAX 0.10 folds (1 + x) - 1.
Scaling the operands by a traced power of two, as the kernels do against overflow, ensures both.

None of this is meant to be differentiated.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

# A kernel has thousands of calls, and copying their equations is faster than tracing each operator again.
_traced_once = partial(jax.jit, inline=True)


class DoubleWord(NamedTuple):
    """high + low, where low is of the order of the rounding error of high."""

    high: Array
    low: Array

    @classmethod
    def of(cls, value: Array) -> DoubleWord:
        return cls(value, jnp.zeros_like(value))

    def map(self, exact: Callable[[Array], Array]) -> DoubleWord:
        """Apply what is linear and does not round: indexing, a sign, a power of two."""
        return DoubleWord(exact(self.high), exact(self.low))

    def scaled(self, power_of_two: Array | float) -> DoubleWord:
        return self.map(lambda word: word * power_of_two)

    def plus(self, other: DoubleWord) -> DoubleWord:
        """The error is about eps² of the operands, however much they cancel."""
        high, error = two_sum(self.high, other.high)
        return two_sum(high, error + (self.low + other.low))

    def times(self, other: DoubleWord) -> DoubleWord:
        high, error = two_product(self.high, other.high)
        return DoubleWord(high, error + (self.high * other.low + self.low * other.high))

    def total(self) -> DoubleWord:
        """The sum over the last axis."""

        def add(x: tuple[Array, Array], y: tuple[Array, Array]) -> tuple[Array, ...]:
            return tuple(DoubleWord(*x).plus(DoubleWord(*y)))

        zero = np.zeros((), self.high.dtype)
        return DoubleWord(*lax.reduce(tuple(self), (zero, zero), add, (self.high.ndim - 1,)))

    def sqrt(self) -> DoubleWord:
        """Of a positive number, by one Newton step."""
        root = jnp.sqrt(self.high)
        square, error = two_product(root, root)
        return DoubleWord(root, ((self.high - square) - error + self.low) / (2 * root))

    def over(self, divisor: DoubleWord) -> DoubleWord:
        rough = self.high / divisor.high
        left_over = self.plus(divisor.times(DoubleWord.of(-rough)))
        return DoubleWord(rough, left_over.high / divisor.high)

    def where(self, condition: Array | np.ndarray, otherwise: DoubleWord) -> DoubleWord:
        return DoubleWord(*(jnp.where(condition, a, b) for a, b in zip(self, otherwise, strict=True)))


@_traced_once
def two_sum(a: Array, b: Array) -> DoubleWord:
    total = a + b
    b_share = total - a
    return DoubleWord(total, (a - (total - b_share)) + (b - b_share))


def _halves(a: Array) -> tuple[Array, Array]:
    """Two numbers of half the digits that sum to `a`. Rounding the bits leaves nothing to contract."""
    info = jnp.finfo(a.dtype)
    dropped = info.nmant // 2 + 1
    bits = lax.bitcast_convert_type(a, f"int{info.bits}")
    high = lax.bitcast_convert_type((bits + (1 << dropped - 1)) & -(1 << dropped), a.dtype)
    return high, a - high


@_traced_once
def two_product(a: Array, b: Array) -> DoubleWord:
    """a·b exactly, barring underflow."""
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    leading, middle = a_high * b_high, a_high * b_low + a_low * b_high
    high = leading + middle
    return DoubleWord(high, (middle - (high - leading)) + a_low * b_low)


def compensated_dot(terms: Sequence[tuple[int, DoubleWord, DoubleWord | Array]]) -> DoubleWord:
    """Σ sign·a·b over at least one term, to about eps² of the terms (Ogita, Rump and Oishi 2005)."""

    def summed(terms: Sequence[tuple[int, DoubleWord, DoubleWord | Array]]) -> DoubleWord:
        if len(terms) > 1:
            first, second = summed(terms[::2]), summed(terms[1::2])
            high, error = two_sum(first.high, second.high)
            return DoubleWord(high, error + (first.low + second.low))
        sign, a, b = terms[0]
        a = a if sign > 0 else a.map(lax.neg)
        if isinstance(b, DoubleWord):
            return a.times(b)
        high, error = two_product(a.high, b)
        return DoubleWord(high, error + a.low * b)

    return two_sum(*summed(terms))


def exact_dot(terms: Sequence[tuple[int, Array, Array]]) -> DoubleWord:
    """Σ weight·a·b over at least one term, for weights that are powers of two.

    It is summed in three words, so that the result is 0 for a null vector and not for its neighbours.
    """

    def summed(terms: Sequence[tuple[int, Array, Array]]) -> tuple[Array, Array, Array | float]:
        if len(terms) == 1:
            weight, a, b = terms[0]
            high, low = two_product(a, b)
            return (high, low, 0.0) if weight == 1 else (high * weight, low * weight, 0.0)
        first, second = summed(terms[::2]), summed(terms[1::2])
        high, carried = two_sum(first[0], second[0])
        middle, error = two_sum(first[1], second[1])
        middle, last_error = two_sum(middle, carried)
        return high, middle, (error + last_error) + (first[2] + second[2])

    high, middle, low = summed(terms)
    high, middle = two_sum(high, middle)
    return two_sum(high, middle + low)

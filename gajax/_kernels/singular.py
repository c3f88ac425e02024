"""Whether the stored numbers are exactly singular, which no rounded pivot or determinant can tell.

Floats are integers times powers of two, so their determinant can be taken exactly modulo a prime. A singular
element is always recognised. Another is mistaken for one only if three primes divide its determinant, which
about one in 10¹⁰ do; and callers ask only about elements that are singular to working precision.
"""

from functools import reduce

import jax.numpy as jnp
from jax import Array, lax

from .._algebra.signature import SCALAR, grade_of
from .gram import mate_table
from .sparse import Sparse, pairwise_sum

# Primes below 2¹³, so that 32 products of residues add up within an int32; each with a k where 2^k is ±1.
_PRIMES = {8191: 13, 2731: 13, 683: 11}
# Multiplying an element by itself with these grades negated, three times over, leaves a scalar.
_NEGATED_GRADES = ((2, 3), (1, 4), (5,))
_SIGNS = [lambda blade, grades=grades: -1 if grade_of(blade) in grades else 1 for grades in _NEGATED_GRADES]


def _modulo(value: Array, divisor: int) -> Array:
    return lax.rem(value, jnp.full_like(value, divisor))


def _residue(value: Array, prime: int) -> Array:
    """Of the value times a fixed power of two that makes it an integer. Subnormals are 0, as to XLA."""
    info, period = jnp.finfo(value.dtype), _PRIMES[prime]
    bits = lax.bitcast_convert_type(abs(value), f"int{info.bits}")
    exponent, digits = (bits >> info.nmant).astype(jnp.int32), bits & (1 << info.nmant) - 1 | 1 << info.nmant
    digits = jnp.where(exponent == 0, 0, jnp.where(value < 0, -digits, digits))
    residue = _modulo(_modulo(digits, prime).astype(jnp.int32) << _modulo(exponent, period), prime)
    if pow(2, period, prime) == 1:
        return residue
    return jnp.where(_modulo(exponent, 2 * period) < period, residue, -residue)


def _determinant(x: Sparse, prime: int) -> Array:
    parts = {blade: _residue(part, prime) for blade, part in x.parts.items()}
    for sign in _SIGNS:
        sums = {}
        for blade, terms in mate_table(x.signature, tuple(parts), sign):
            sides = ([(w, parts[a] * parts[b]) for w, a, b in terms if abs(w) == k] for k in (1, 2))
            sums[blade] = reduce(lax.add, (pairwise_sum(side) * abs(side[0][0]) for side in sides if side))
        parts = {blade: _modulo(total, prime) for blade, total in sums.items()}
    return parts.get(SCALAR, jnp.zeros_like(x.largest(), jnp.int32))


def is_singular(x: Sparse) -> Array:
    """The blades with null vectors are nilpotent, and play no part."""
    return reduce(jnp.logical_and, (_determinant(x.non_null(), prime) == 0 for prime in _PRIMES))

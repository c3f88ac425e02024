"""Inverse and polar decomposition where x times a conjugate is G = a + bU, for one blade U with U² = ±1.

That is so for even and odd elements in four dimensions, and for all of Cl(3). If U² = -1, G is a complex
number, and multiplying by a function of it never cancels. If U² = 1, x falls into the halves (1 ± U)x/2, on
each of which G is a scalar.
"""

from collections.abc import Iterator
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..._algebra.signature import SCALAR, Blade, reverse_sign
from ..._numerics.derivatives import nonzero
from ..._numerics.double_word import DoubleWord, exact_dot, two_sum
from ..._numerics.scaling import power_of_four
from ..gram import Polar, Sign, exact_gram, reach_of_rounding
from ..sparse import Sparse, pairwise_sum, select
from ..status import Domain, flag


class _Gram(NamedTuple):
    """G = size·(a + bU), and U·x."""

    blade: Blade
    a: Array
    b: Array
    size: Array
    per_size: Array
    image: Sparse

    @classmethod
    def of(cls, x: Sparse, sign: Sign) -> "_Gram":
        (_, a), (blade, b) = exact_gram(x, sign).items()
        size, per_size = power_of_four(jnp.maximum(abs(a.high), abs(b.high)))
        image = {
            result: part if weight > 0 else -part
            for stored, part in x.parts.items()
            for result, weight in x.signature.product(blade, stored)
        }
        return cls(blade, a.high * per_size, b.high * per_size, size, per_size, x.like(image))


class _Half(NamedTuple):
    """(1 ± U)x = size·value, and G = size²·square there."""

    value: Sparse
    square: Array
    size: Array
    per_size: Array


def _halves(x: Sparse, gram: _Gram, sign: Sign) -> Iterator[_Half]:
    zero, signature = jnp.zeros_like(gram.a), x.signature
    x, image = x.filled(gram.image.parts, zero), gram.image.filled(x.parts, zero)
    # The other blades repeat these coefficients.
    weights = {b: sign(b) * signature.square(b) for b in x.parts if b < b ^ gram.blade}
    for mirrored in (image, -image):
        words = {blade: two_sum(part, mirrored.parts[blade]) for blade, part in x.parts.items()}
        value = x.like({blade: word.high for blade, word in words.items()})
        size, per_size = power_of_four(jnp.asarray(value.keep(weights.__contains__).largest()))
        square = _signed_squares([(weight, words[b].scaled(per_size)) for b, weight in weights.items()])
        yield _Half(value * per_size, square, size, per_size)


def _signed_squares(terms: list[tuple[int, DoubleWord]]) -> Array:
    if len({weight for weight, _ in terms}) == 1:
        return pairwise_sum([(weight, word.high * word.high) for weight, word in terms])
    return exact_dot(
        [term for w, (high, low) in terms for term in ((w, high, high), (2 * w, high, low), (w, low, low))]
    ).high


def inverse_by_one_blade(x: Sparse, sign: Sign) -> tuple[Sparse, Array]:
    """For a balanced x and the conjugation `sign`: the conjugate of G⁻¹x, and whether x is singular."""
    gram = _Gram.of(x, sign)
    a, b, square = gram.a, gram.b, x.signature.square(gram.blade)
    determinant = a * a - b * b * square
    direct = (x * a - gram.image * b) * (1 / nonzero(determinant)) * gram.per_size
    if square < 0:
        return direct.signed(sign), determinant == 0
    upper, lower = _halves(x, gram, sign)
    first, second = (half.value * (0.5 / nonzero(half.square)) * half.per_size for half in (upper, lower))
    # Where the halves are nearly equal, their sum would round away a part of x that is far below the rest.
    result = select(2 * abs(b) < abs(a), direct, first + second)
    return result.signed(sign), (upper.square == 0) | (lower.square == 0)


def polar_by_one_blade(x: Sparse) -> Polar:
    """For a balanced x."""
    gram = _Gram.of(x, reverse_sign)
    return (_by_complex_root if x.signature.square(gram.blade) < 0 else _by_halves)(x, gram)


def _by_complex_root(x: Sparse, gram: _Gram) -> Polar:
    negated = (gram.a < 0) & (abs(gram.b) <= reach_of_rounding(x, gram.image) * gram.per_size)
    sign = jnp.where(negated, -1, jnp.ones_like(gram.a))
    a, b = gram.a * sign, gram.b * sign
    square = a * a + b * b
    modulus, root_of_size = jnp.sqrt(nonzero(square)), jnp.sqrt(gram.size)
    larger = jnp.sqrt((abs(a) + modulus) / 2)
    smaller = b / (2 * larger)
    real, imaginary = (
        jnp.where(a < 0, abs(smaller), larger),
        jnp.where(a < 0, jnp.copysign(larger, b), smaller),
    )
    rotor = (x * real - gram.image * imaginary) * (1 / (modulus * root_of_size))
    factor = x.like({SCALAR: real, gram.blade: imaginary}) * root_of_size
    return Polar(factor, rotor, sign, flag(square == 0, Domain.SINGULAR))


def _by_halves(x: Sparse, gram: _Gram) -> Polar:
    upper, lower = _halves(x, gram, reverse_sign)
    first, second = (jnp.sqrt(nonzero(abs(half.square))) for half in (upper, lower))
    rotor = upper.value * (0.5 / first) + lower.value * (0.5 / second)
    sign = jnp.where(upper.square < 0, -1, jnp.ones_like(first))
    total = first * upper.size + second * lower.size
    # The difference of the two roots, from that of their squares.
    factor = x.like({SCALAR: total / 2, gram.blade: sign * gram.b * gram.size / total})
    status = jnp.maximum(
        flag((upper.square < 0) != (lower.square < 0), Domain.NO_REAL_VALUE),
        flag((upper.square == 0) | (lower.square == 0), Domain.SINGULAR),
    )
    return Polar(factor, rotor, sign, status)

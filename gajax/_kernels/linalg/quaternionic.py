"""Inverse and polar decomposition of an even or odd X in Cl(5), Cl(4,1) and their mirror images.

There X is a 2×2 matrix of quaternions. With G = X ~X = a + Q and Y = (a - Q)X, the inverse is ~Y/w², and the
polar factor is a multiple of X + Y/w. Here w² = a² - Q², which cancels by the square of the condition number.
But w is also ‖Y‖/‖X‖, which cancels by the condition number alone, so one pass in double words is enough.

Past a condition number of 1/eps, Y is rounding noise. It is then projected onto the null spaces of X, which
makes it the Y of an element within rounding of X.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..._algebra.null_basis import NullBasis
from ..._algebra.signature import SCALAR, Blade, Signature
from ..._algebra.tables import product_table, square_terms
from ..._numerics.derivatives import nonzero
from ..._numerics.double_word import DoubleWord, compensated_dot
from ..._numerics.scaling import eps_of, power_of_four, tiny_of
from .. import exact
from ..gram import Polar, exact_gram, gram_table, reach_of_rounding, with_symmetries_of
from ..null_basis import from_orthonormal, to_orthonormal
from ..sparse import Sparse, pairwise_sum, select
from ..status import Domain, flag
from .elimination import is_singular

Words = dict[Blade, DoubleWord]
# A bound on the error of a coefficient of Y, in units of eps² times its terms.
_NOISE = 4
# A polar factor is kept if R ~R is ±1, and X ~R has no bivector, to within this many eps of their terms.
_MOST_RESIDUAL = 4


def is_quaternionic(signature: Signature) -> bool:
    return max(map(signature.metric.count, (1, -1))) >= 4 and signature.n == 5 and not signature.null_vectors


def _rounded(like: Sparse, words: Words) -> Sparse:
    return like.like({blade: word.high for blade, word in words.items()})


def _minus_product(factor: DoubleWord, x: Sparse, image: Words, unit: Array) -> Words:
    """factor·X - unit·image, for a power of two `unit`."""
    words = {blade: word.scaled(-unit) for blade, word in image.items()}
    for blade, part in x.parts.items():
        term = compensated_dot([(1, factor, part)])
        words[blade] = term.plus(words[blade]) if blade in words else term
    return words


def _term_sizes(factor: Array, x: Sparse, rest: Sparse) -> Sparse:
    """The sum of the magnitudes of the terms in each coefficient of (factor - rest)·X."""
    x, rest = x.map(abs), rest.map(abs)
    table = product_table(x.signature, "geometric", tuple(rest.parts), tuple(x.parts))
    sums = {
        blade: pairwise_sum([(1, rest.parts[i] * x.parts[j]) for _, i, j in terms]) for blade, terms in table
    }
    return x * abs(factor) + with_symmetries_of(x, x.like(sums))


class _Adjugate(NamedTuple):
    """G and w in units of `size`. Q is `unit` times `rest`: near the negative axis its direction counts."""

    size: Array
    per_size: Array
    a: DoubleWord
    unit: Array
    rest: Words
    # rest · X.
    image: Words
    w: DoubleWord
    # Y/w, which is as long as X, and the same where X is of rank one to working precision.
    cofactor: Sparse
    projected: Sparse
    singular: Array

    @classmethod
    def of(cls, x: Sparse) -> "_Adjugate":
        gram = exact_gram(x)
        size, per_size = power_of_four(jnp.asarray(_rounded(x, gram).largest()))
        a = gram.pop(SCALAR, DoubleWord.of(jnp.zeros_like(size))).scaled(per_size)
        unit, per_unit = power_of_four(jnp.asarray(_rounded(x, gram).largest()))
        rest, unit = {blade: word.scaled(per_unit) for blade, word in gram.items()}, unit * per_size
        products = dict(product_table(x.signature, "geometric", tuple(rest), tuple(x.parts)))
        table = with_symmetries_of(x, x.like(dict.fromkeys(products, size))).parts.keys()
        image = {b: compensated_dot([(w, rest[k], x.parts[j]) for w, k, j in products[b]]) for b in table}
        words = _minus_product(a, x, image, unit)
        y = _rounded(x, words)

        noise = _term_sizes(a.high, x, _rounded(x, rest) * unit) * (_NOISE * eps_of(size) ** 2)
        signal = x.like({b: jnp.where(abs(part) > noise.parts[b], part, 0) for b, part in y.parts.items()})
        vanishes = jnp.asarray(signal.largest() == 0)

        length, per_length = power_of_four(jnp.where(vanishes, eps_of(size) ** 2, y.largest()))
        scaled = [word.scaled(per_length) for word in words.values()]
        square = compensated_dot([(1, word, word) for word in scaled])
        whole = compensated_dot([(1, DoubleWord.of(part), part) for part in x.parts.values()])
        one = DoubleWord.of(jnp.ones_like(size))
        root = one.where(vanishes, square).over(one.where(vanishes, whole)).sqrt()
        cofactor = y * per_length * (1 / root.high)
        projected = _into_null_spaces(x, signal * power_of_four(jnp.asarray(signal.largest()))[1])
        singular = vanishes & is_singular(x)
        return cls(size, per_size, a, unit, rest, image, root.scaled(length), cofactor, projected, singular)

    def is_rank_one(self, x: Sparse) -> Array:
        """Whether the singular values of X, whose product is w, are more than 2/eps apart."""
        return self.w.high * self.size < eps_of(self.size) * x.sum_of_squares()


def _into_null_spaces(x: Sparse, y: Sparse) -> Sparse:
    """For an X of rank one: the part of y with X ~y = ~y X = 0, made as long as X.

    With † the adjoint of the matrices, the conjugates of X X† and X† X are multiples of the projectors.
    That part of y may be small or 0. So y, of order 1, is nudged irregularly, and is projected twice.
    """
    if isinstance(x.signature, NullBasis):
        y = with_symmetries_of(x, from_orthonormal(_into_null_spaces(to_orthonormal(x), to_orthonormal(y))))
    else:
        table = gram_table(x.signature, tuple(x.parts), x.signature.square)
        left, right = (exact.evaluate(table, z, z) for z in (x, x.signed(x.signature.square)))
        left, right = ((-z.keep(bool) + z.scalar) for z in (left, right))
        nudge = 16 * eps_of(jnp.asarray(x.largest()))
        y = y.like({blade: part + nudge * math.sin(blade**2 + 1) for blade, part in y.parts.items()})
        for _ in range(2):
            y = with_symmetries_of(x, ~(right * ~y * left))
    return y * jnp.sqrt(x.sum_of_squares() / nonzero(jnp.asarray(y.sum_of_squares())))


def quaternionic_inverse(x: Sparse) -> tuple[Sparse, Array]:
    """For a balanced x: its inverse, and whether it is singular."""
    found = _Adjugate.of(x)
    lost = found.w.high < eps_of(found.size)
    cofactor = select(lost & found.is_rank_one(x), found.projected, found.cofactor)
    return ~cofactor * (1 / found.w.high) * found.per_size, found.singular


def quaternionic_polar(x: Sparse) -> Polar:
    """For a balanced x."""
    found = _Adjugate.of(x)
    factor, rotor, sign, is_polar = _of_full_rank(x, found)
    keep = is_polar | ~found.is_rank_one(x)
    other = _of_rank_one(x, found)
    return Polar(
        select(keep, factor, other[0]),
        select(keep, rotor, other[1]),
        jnp.where(keep, sign, other[2]),
        flag(found.singular, Domain.SINGULAR),
    )


def _of_full_rank(x: Sparse, found: _Adjugate) -> tuple[Sparse, Sparse, Array, Array]:
    """S = (m + Q)/√(2m) and R = (m - Q)X/(w√(2m)), with m = a + w; R ~R; and whether R passes its tests."""
    signature, w, unit = x.signature, found.w, found.unit
    rest, nothing = found.rest, DoubleWord.of(jnp.zeros_like(unit))
    terms = [(k, rest[i], rest[j].scaled(abs(k))) for k, i, j in square_terms(signature, tuple(rest))]
    q = compensated_dot(terms) if terms else nothing
    reach = reach_of_rounding(x, _rounded(x, found.image)) * found.per_size
    negated = (found.a.high < 0) & (-q.high * unit <= reach)
    sign = jnp.where(negated, -1, jnp.ones_like(unit))
    a = found.a.scaled(sign)
    # Near the negative axis a + w cancels, and is -Q²/(w - a). There everything is in units of Q.
    near_axis = a.high < -4 * unit
    gap = w.plus(a.scaled(-1)).where(near_axis, DoubleWord.of(jnp.ones_like(unit)))
    quotient = q.scaled(-1).over(gap)
    m = quotient.scaled(unit).where(near_axis, a.plus(w))
    unit = jnp.where(near_axis, 1, unit) * sign
    square = 2 * jnp.where(near_axis, quotient.high, m.high)
    root, root_of_size = jnp.sqrt(jnp.maximum(square, tiny_of(square))), jnp.sqrt(found.size)
    factor = (_rounded(x, found.rest) * unit + m.high) * (root_of_size / root)

    rotor = _rounded(x, _minus_product(m, x, found.image, unit))
    _, per_length = power_of_four(jnp.asarray(rotor.largest()))
    rotor = rotor * per_length
    norm = jnp.maximum(w.high * per_length * root * root_of_size, 4 * tiny_of(root))
    error = (rotor.gram() - sign * norm * norm).sum_of_squares()
    limit = (_MOST_RESIDUAL * eps_of(root)) ** 2 * rotor.sum_of_squares()
    skew = x.product(rotor, "reversed", (2,)).sum_of_squares()
    is_polar = (error < limit * rotor.sum_of_squares()) & (skew <= limit * x.sum_of_squares())
    return factor, rotor * (1 / norm), sign, jnp.asarray(is_polar)


def _of_rank_one(x: Sparse, found: _Adjugate) -> tuple[Sparse, Sparse, Array]:
    """S, R and R ~R where w is 0 to working precision. Rounding X can then give Y either sign."""
    overlap = pairwise_sum(
        [(1, part * found.projected.parts.get(blade, 0)) for blade, part in x.parts.items()]
    )
    total = x + found.projected * jnp.where(overlap < 0, -1, jnp.ones_like(found.size))
    a, noise = found.a.high * found.size, eps_of(found.size) * x.sum_of_squares()
    sign = jnp.where(a < -noise, -1, jnp.ones_like(a))
    norm = jnp.sqrt(2 * jnp.maximum(abs(a), noise / 4))
    # G·total = 2a·X. An a far below Q is lost in the rounding of that product.
    share = jnp.maximum(abs(found.a.high), eps_of(a)) * jnp.where(a < 0, -2, jnp.full_like(a, 2))
    factor = (_rounded(x, found.rest) * (found.unit / share) + 0.5) * norm
    return factor, total * (1 / norm), sign

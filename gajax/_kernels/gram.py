"""The product x·~x and its relatives: the norm, and what the inverse and the polar decomposition need.

The terms of x times a conjugate of x are collected when the formula is built, so those that cancel for every
x never meet in floating point. If the remaining terms of the scalar have one sign, a plain sum is accurate.
Otherwise they are summed exactly, so that the result is 0 for a null element and for none of its neighbours.

A large boost is the exception. Rounding it moves x·~x by eps·‖x‖², so a value within that of ±1 is read as
±1, and x as a versor.
"""

from collections.abc import Callable
from functools import cache, reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._algebra.signature import SCALAR, Blade, Signature, grade_of, reverse_sign
from .._algebra.tables import Table, Term, product_table, signs_of
from .._numerics.derivatives import with_derivative_of
from .._numerics.double_word import DoubleWord, exact_dot
from .._numerics.scaling import eps_of, power_of_four
from . import exact
from .balance import Scale, blocks
from .sparse import Sparse, pairwise_sum
from .status import Domain, flag

# x·~x of a rounded versor is ±1 to within a multiple of eps·‖x‖². While that is small, missing a versor is
# harmless and the multiple is tight. Once x·~x has no digit a miss means garbage, and it is generous.
_TIGHT, _GENEROUS, _NO_DIGIT = 2, 8, 1 / 8
# Below this ‖x‖² the terms of x·~x hardly cancel, and its value can be believed.
_LEAST_BOOST = 4
# x·~x counts as negative and real while Q² is within this share of what rounding x can do to it.
SHARE_OF_REACH = 0.9

Sign = Callable[[Blade], int]


class Polar(NamedTuple):
    """X = factor · rotor."""

    factor: Sparse
    rotor: Sparse
    # R ~R.
    sign: Array
    status: Array


def parity_sign(blade: Blade) -> int:
    return -1 if grade_of(blade) & 1 else 1


def conjugation_sign(blade: Blade) -> int:
    return reverse_sign(blade) * parity_sign(blade)


def study_sign(blade: Blade) -> int:
    return -1 if blade else 1


def with_symmetries_of(x: Sparse, y: Sparse) -> Sparse:
    """An involution that maps x to ±x does the same to y = f(x). The other blades of y hold only noise."""
    involutions: list[Sign] = [reverse_sign, parity_sign, conjugation_sign]
    fixed = [(sign, signs) for sign in involutions if len(signs := set(map(sign, x.parts))) == 1]
    return y.keep(lambda blade: all(sign(blade) in signs for sign, signs in fixed))


def is_definite(x: Sparse) -> bool:
    """Whether ⟨x ~x⟩0 is a sum of terms of one sign."""
    return len(signs_of(scalar_terms(x, reverse_sign))) <= 1


@cache
def gram_table(signature: Signature, blades: tuple[Blade, ...], sign: Sign) -> Table:
    """The terms of x · x.signed(sign), without those that cancel."""
    rows = []
    for blade, terms in product_table(signature, "geometric", blades, blades):
        weights: dict[tuple[Blade, Blade], int] = {}
        for weight, a, b in terms:
            pair = min(a, b), max(a, b)
            weights[pair] = weights.get(pair, 0) + weight * sign(b)
        if any(weights.values()):
            rows.append((blade, tuple((weight, *pair) for pair, weight in weights.items() if weight)))
    return tuple(rows)


def scalar_terms(x: Sparse, sign: Sign) -> tuple[Term, ...]:
    """Of ⟨x · x.signed(sign)⟩0."""
    return dict(gram_table(x.signature, tuple(x.non_null().parts), sign)).get(SCALAR, ())


def exact_gram(x: Sparse, sign: Sign = reverse_sign, low: Sparse | None = None) -> dict[Blade, DoubleWord]:
    """x · x.signed(sign), to twice the working precision however much it cancels. x may have a `low` word."""
    words = [x.parts] if low is None else [x.parts, low.parts]
    return {
        blade: exact_dot([(w, left[a], right[b]) for left in words for right in words for w, a, b in terms])
        for blade, terms in gram_table(x.signature, tuple(x.parts), sign)
    }


def reach_of_rounding(x: Sparse, image: Sparse) -> Array:
    """For `image` = Q·x: a Q² above minus this counts as not negative, since rounding x could make it so.

    Rounding moves Q² by up to 4 eps Σ ‖(Q x)_g‖ ‖x_g‖, over the scalar and the other blocks. In the null
    basis, the eo block of one meets the ei block of the other.
    """
    ours, theirs = (
        {key: block.sum_of_squares() for key, block in blocks(y.keep(bool)).items()} for y in (x, image)
    )
    partners = {key: key ^ x.signature.block_vectors if grade_of(key) == 1 else key for key in ours}
    rest = sum(
        (jnp.sqrt(ours[key] * theirs.get(partners[key], 0)) for key in ours), jnp.zeros_like(x.largest())
    )
    return SHARE_OF_REACH * 4 * eps_of(rest) * (jnp.abs(image.scalar * x.scalar) + rest)


def boosted_versor_sign(x: Sparse, scale: Scale) -> Array | None:
    """For a balanced x: ±1 where it is a boost whose x·~x is that to within rounding noise, and otherwise 0.

    None if the stored blades rule that out. Single grades are left alone: a long null vector is just that.
    """
    grades = set(map(grade_of, x.parts))
    if is_definite(x) or len(grades) == 1 or len({grade % 2 for grade in grades}) > 1:
        return None
    gram = exact.gram(x)
    squares = {nulls: exact.sum_of_squares(block) for nulls, block in blocks(x).items()}
    size = exact.sum_of_squares(x.non_null())
    a = gram.parts.get(SCALAR, jnp.zeros_like(size))
    one = jnp.minimum(scale.restore(x.like({SCALAR: jnp.ones_like(a)}), -2).parts[SCALAR], size)
    has_digits = eps_of(a) * size < _NO_DIGIT * one
    sign = jnp.where(has_digits & (a < 0), -1, jnp.ones_like(a))
    noise = eps_of(a) * jnp.where(has_digits, _TIGHT, jnp.full_like(a, _GENEROUS))
    within = [size > _LEAST_BOOST * one]
    marks, table = x.signature.block_vectors, product_table(x.signature, "geometric", *[tuple(x.parts)] * 2)
    for nulls, error in blocks(gram - sign * one).items():
        meeting = {
            (i & marks, j & marks) for blade, terms in table if blade & marks == nulls for _, i, j in terms
        }
        pairs = [(1, squares[u], squares[v]) for u, v in sorted(meeting)]
        within.append(exact.sum_of_squares(error) <= len(pairs) * noise**2 * exact.sum_of_products(pairs))
    return jnp.where(reduce(jnp.logical_and, within), sign, 0)


# The scalar norm.


def quadratic_form(x: Sparse, sign: Callable[[Blade], int] = reverse_sign) -> Array:
    """⟨x · x.signed(sign)⟩0 to a few ulp, for a scaled x that stores a non-null blade."""
    terms, fixed = scalar_terms(x, sign), lax.stop_gradient(x).parts
    if not terms:
        return jnp.zeros_like(x.largest())
    plain = pairwise_sum(
        [(w, x.parts[a] * (x.parts[b] if a == b else x.parts[b] * abs(w))) for w, a, b in terms]
    )
    if len(signs_of(terms)) == 1:
        return plain
    return with_derivative_of(exact_dot([(w, fixed[a], fixed[b]) for w, a, b in terms]).high, plain)


@jax.custom_jvp
def _root(square: Array) -> Array:
    """The square root. At 0 it has no derivative, and 0 is given."""
    return jnp.sqrt(square)


@_root.defjvp
def _root_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    root = _root(*primals)
    return root, tangents[0] * jnp.where(root == 0, 0, 0.5 / jnp.where(root == 0, 1, root))


def _scaled_norm(x: Sparse) -> tuple[Array, Array, Array]:
    """The norm over a power of two; that power; and its reciprocal."""
    size, per_size = power_of_four(jnp.asarray(x.size()))
    return _root(abs(quadratic_form(x.non_null() * per_size))), size, per_size


def norm(x: Sparse) -> Array:
    if not x.non_null().parts:
        return jnp.zeros_like(x.largest())
    length, size, _ = _scaled_norm(x)
    return length * size


def unit(x: Sparse) -> tuple[Sparse, Array]:
    if not x.non_null().parts:
        return x, flag(jnp.ones_like(x.largest(), bool), Domain.SINGULAR)
    length, _, per_size = _scaled_norm(x)
    vanishes = length == 0
    return x * jnp.where(vanishes, 0, per_size) / jnp.where(vanishes, 1, length), flag(
        vanishes, Domain.SINGULAR
    )

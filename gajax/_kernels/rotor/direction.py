"""Unit directions and projections of values that may be zero, or null to within their rounding errors.

Without boosts, a direction is x over its length, after scaling against underflow, and only 0 has none. With
boosts the square of x is a difference, so noise can give it either sign. Where it is not clearly of the
wanted sign, x is replaced by a value within its noise: by 0 if all of x is noise, and otherwise by x plus a
little of a known unit. That is backward stable. If neither is within the noise, x has no direction.

A projection is formed by products, not as a difference, so that it is in its subspace to within its own
rounding, however small it is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.signature import SCALAR, Blade, Signature
from ..._numerics.derivatives import nonzero
from ..._numerics.scaling import eps_of, power_of_four
from ..exact import exact_square
from ..sparse import Scalar, Sparse, select
from ..status import Domain, flag

# A value within this many eps of the size that it is judged against is noise, whatever its square.
NOISE = 4
# So is one that a few products can have left, if it has no unit direction at all.
_ACCUMULATED_NOISE = 64
# A null value of this many eps of its reference is no accident of rounding, and has no unit direction.
_SURELY_NULL = 1024


class Direction(NamedTuple):
    unit: Sparse
    length: Array
    status: Array


class KnownSquare(NamedTuple):
    """A better square than the value's own, where it is `valid`, and the size of what it was formed from."""

    valid: Array
    value: Array
    size: Array


def one_hot(signature: Signature, blades: Sequence[Blade], merits: Sequence[Array]) -> Sparse:
    """The first of the blades with the greatest merit."""
    best = merits[0]
    for merit in merits[1:]:
        best = jnp.maximum(best, merit)
    parts, taken = {}, jnp.zeros(best.shape, bool)
    for blade, merit in zip(blades, merits, strict=True):
        parts[blade], taken = (~taken & (merit == best)).astype(best.dtype), taken | (merit == best)
    return Sparse(signature, parts)


def near_one(x: Sparse) -> tuple[Sparse, Array, Array]:
    """x over a power of four that brings its non-null part near 1; that power, and its reciprocal."""
    largest = jnp.asarray(x.non_null().largest() if x.non_null().parts else x.largest())
    power, reciprocal = power_of_four(nonzero(largest))
    return x * reciprocal, power, reciprocal


def direction(
    x: Sparse,
    seed: Sparse,
    *,
    sign: Scalar = -1,
    reference: Scalar = 0.0,
    shared_noise: Scalar = 0.0,
    known: KnownSquare | None = None,
) -> Direction:
    """x = length · unit, with unit² = sign; `seed` is one such unit.

    If rounding has given x a square of the wrong sign, the least multiple of `seed` that mends it is added.
    x has errors of eps · `shared_noise` beside its own, and counts for nothing below eps · `reference`.
    """
    vanishes = x.non_null().largest() == 0
    x, power, reciprocal = near_one(x)
    square = x.dot(x) * sign
    if x.signature.is_definite:
        root = jnp.sqrt(jnp.where(vanishes, 1, square))
        unit = x * (1 / root)
        if len(x.non_null().parts) == 1:
            # The derivative of x/|x| is 0, which the quotient rule gives only to within eps/|x|.
            unit = unit.ideal() + x.non_null().map(jnp.sign)
        length = jnp.where(vanishes, 0, root * power)
        return Direction(select(vanishes, seed, unit), length, flag(vanishes, Domain.NOT_UNIQUE))
    eps = eps_of(power)
    size = source = jnp.sqrt(lax.stop_gradient(x.non_null().sum_of_squares()))
    if known is not None:
        square = jnp.where(
            known.valid, jnp.where(known.valid, known.value * sign, 0) * reciprocal * reciprocal, square
        )
        source = jnp.where(known.valid, lax.stop_gradient(known.size) * reciprocal, size)
    # Past 1/eps the noise is all there is, and a larger one would overflow.
    noise = eps * source * jnp.clip(shared_noise * reciprocal, source, 1 / eps) / 2
    doubtful = square <= noise
    wrong_sign = square < -2 * NOISE * noise
    within = jnp.where(wrong_sign, _ACCUMULATED_NOISE, jnp.full_like(size, NOISE))
    negligible = vanishes | (doubtful & (size * power <= within * eps * reference))
    overlap = lax.stop_gradient(x.dot(seed) * sign)
    deficit = lax.stop_gradient(jnp.where(doubtful, noise - square, 0))
    lift = deficit / nonzero(jnp.abs(overlap) + jnp.sqrt(overlap * overlap + deficit))
    root = jnp.sqrt(jnp.where(negligible, 1, jnp.where(doubtful, nonzero(noise), square)))
    unit = (x + seed * jnp.where(overlap < 0, -lift, lift)) * (1 / root)
    truly_null = size * power > _SURELY_NULL * eps * jnp.maximum(reference, shared_noise)
    if known is not None:
        # Rounding can hide the square of a rotor's bivector, so only the stored numbers can rule it out.
        truly_null &= (~known.valid | (square <= 0)) & (exact_square(x.non_null(), 0)[SCALAR].high == 0)
    # A value that is all noise rules nothing out, whatever its square.
    wrong_sign &= size * power > eps * shared_noise
    impossible = ~negligible & (wrong_sign | (truly_null & (square <= noise / 2)))
    status = jnp.maximum(flag(doubtful | vanishes, Domain.NOT_UNIQUE), flag(impossible, Domain.NO_REAL_VALUE))
    return Direction(select(negligible, seed, unit), jnp.where(negligible, 0, root * power), status)


# Projections.


def commutator(a: Sparse, b: Sparse) -> Sparse:
    return a.product(b, "commutator")


def across(plane: Sparse, x: Sparse) -> Sparse:
    """plane² times the part of x that anticommutes with the plane."""
    return commutator(plane, commutator(plane, x))


def beside(blade: Sparse, x: Sparse) -> Sparse:
    """±blade² times the part of the bivector x that is orthogonal to the blade."""
    return (blade ^ x).product(blade, grades=(2,))


def euclidean(x: Sparse) -> Sparse:
    """The same coefficients, with every basis vector taken to square to 1."""
    return Sparse(Signature((1,) * x.signature.n), x.parts)


def in_plane(plane: Sparse, bivector: Sparse) -> Sparse:
    """t∧n with t moved into a plane by the shortest way. It is there already, but for its rounding."""
    flat, given = lax.stop_gradient((euclidean(plane), euclidean(bivector)))
    outside = (flat ^ given).product(flat, grades=(2,)) * (1 / jnp.maximum(flat.sum_of_squares(), 1))
    return bivector + bivector.like(outside.keep(bivector.parts.__contains__).parts)

"""The blocks of a logarithm with two null vectors, which commute with everything.

The usual formula gives them as a difference, which cancels beside long translations or a large boost. The
other blocks of the rotor then know them better.
"""

from itertools import combinations

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.signature import grade_of
from ..._numerics.derivatives import nonzero
from ..._numerics.scaling import eps_of, power_of_four
from ..balance import blocks
from ..sparse import Sparse, only_where, select, with_derivatives_of
from .parts import Rotor

# The cosh of a rapidity of 4, from which on a boost would cost the motion beside it two bits.
LARGE_BOOST = 27
# In eps of a block's terms: what counts as zero, and the most that rounding can explain.
_ZERO, _REACH = 4, 32


def beside_a_boost(rotor: Rotor, ratio: Array, logarithm: Sparse) -> Sparse:
    """The blocks of the logarithm with two null vectors, which cancel by the rapidity of a large boost.

    R = (scalar + b)(1 + t) for a simple b and a null t = Q·B/b², and its logarithm is ratio·b + t. As b is
    simple, those blocks of it follow from the others.
    """
    scalar, scale, bivector, product, ratio, fixed = lax.stop_gradient(
        (rotor.scalar, rotor.scale, rotor.bivector, rotor.quad_bivector, ratio, logarithm)
    )
    large = scalar > LARGE_BOOST * scale
    per_square = jnp.where(large, 1 / jnp.where(large, (scalar - scale) * (scalar + scale), 1), 0)
    shift, boost, parts = product * per_square, bivector.non_null(), dict(fixed.parts)
    offsets, sizes = blocks((bivector - shift * scalar).ideal()), blocks(bivector + rotor.quad)
    for first, second in combinations((nulls for nulls in offsets if grade_of(nulls) == 1), 2):
        a, b = offsets[first], offsets[second] * per_square
        better = large & (a.largest() * b.largest() * boost.largest() <= sizes[first | second].largest())
        block = (
            blocks(shift)[first | second] - (a ^ only_where(better, b)).product(boost, grades=(2,)) * ratio
        )
        parts |= {blade: jnp.where(better, part, parts[blade]) for blade, part in block.parts.items()}
    return with_derivatives_of(fixed.like(parts), logarithm)


def with_three_nulls(rotor: Rotor, logarithm: Sparse) -> Sparse:
    """With two axes and three null vectors, the block of R that has all three is t∧c.

    There t is the terms of R with one null vector, and c those of the logarithm with two. That is two more
    equations for c, and t magnifies any error in them. So c takes the least-squares step, in which each
    number is weighed by its noise.
    """
    given, fixed, scale = lax.stop_gradient((rotor.bivector + rotor.quad, logarithm, rotor.scale))
    own, found = blocks(given), blocks(fixed)
    nulls = given.signature.null_vectors
    vectors = [vector for vector in own if grade_of(vector) == 1]
    t, eps = given.keep(lambda blade: grade_of(blade & nulls) == 1), eps_of(scale)
    gain = fixed.keep(t.parts.__contains__).largest() / nonzero(jnp.asarray(t.largest()))
    central, noises, reach = {}, {}, own[nulls].largest()
    for first, second in combinations(vectors, 2):
        blade = first | second
        terms = own[blade].largest() * gain * jnp.maximum(gain * scale, 1)
        terms = jnp.minimum(terms, found[first].largest() * found[second].largest())
        part = fixed.parts[blade]
        cancelled = jnp.minimum(terms, gain * abs(given.parts[blade]))
        central[blade] = jnp.where(abs(part) <= _ZERO * eps * cancelled, 0, part)
        noises[blade] = terms + abs(part)
        reach += own[nulls ^ blade].largest() * abs(central[blade])
    residual = own[nulls] - (t ^ t.like(central))
    columns = {blade: t ^ t.like({blade: noise}) for blade, noise in noises.items()}
    per_size = power_of_four(jnp.asarray(sum(column.largest() for column in columns.values()) + reach))[1]
    xs, ys = zip(*((column * per_size).parts.values() for column in columns.values()), strict=True)
    xx, xy, yy = (sum(map(lax.mul, a, b)) for a, b in ((xs, xs), (xs, ys), (ys, ys)))
    floor = jnp.maximum((reach * per_size) ** 2, _REACH * eps * (xx + yy))
    xx, yy, (u, v) = xx + floor, yy + floor, (residual * per_size).parts.values()
    per_determinant = 1 / nonzero(xx * yy - xy * xy)
    u, v = (yy * u - xy * v) * per_determinant, (xx * v - xy * u) * per_determinant
    shares = t.like({blade: x * u + y * v for blade, x, y in zip(noises, xs, ys, strict=True)})
    moved = {blade: part + shares.parts[blade] * noises[blade] for blade, part in central.items()}
    better = select(shares.largest() <= _REACH * eps, fixed.like(fixed.parts | moved), fixed)
    return with_derivatives_of(better, logarithm)

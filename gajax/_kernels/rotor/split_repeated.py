"""The split where both parts have the same square: isoclinic, null or zero. If one exists, many do."""

from functools import reduce

import jax.numpy as jnp
from jax import Array

from ..._algebra.tables import Kind
from ..._numerics.derivatives import nonzero
from ..._numerics.scaling import eps_of
from ..balance import blocks, term_sizes
from ..sparse import Sparse, select
from ..status import Domain, flag
from .direction import NOISE, near_one
from .projections import euclidean


def split_repeated(bivector: Sparse) -> tuple[tuple[Sparse, Sparse], Array]:
    """B itself if it is simple; otherwise the part through one of its vectors, if it commutes with the rest.

    Both tests allow for rounding, so a bivector that is complex only by its rounding gets a real split.
    """
    reciprocal = near_one(euclidean(bivector))[2]
    scaled = bivector * reciprocal
    limit = NOISE * eps_of(jnp.asarray(scaled.largest()))
    simple = _vanishes("outer", scaled, scaled, limit)
    column = _best_column(scaled)
    any_part = bivector.like(_part_through(euclidean(column), euclidean(bivector)).parts)
    part = select(jnp.asarray(column.dot(column) == 0), any_part, _part_through(column, bivector))
    part = select(simple, bivector, part)
    # In a block that belongs to one part alone, noise in the other would be all there is to it.
    rest = bivector - part
    rest = rest.like(
        {b: jnp.where(abs(x) <= limit * abs(bivector.parts[b]), 0, x) for b, x in rest.parts.items()}
    )
    commutes = _vanishes("commutator", part * reciprocal, rest * reciprocal, 4 * limit)
    status = jnp.maximum(flag(~simple, Domain.NOT_UNIQUE), flag(~simple & ~commutes, Domain.NO_REAL_VALUE))
    return (part, rest), status


def _vanishes(kind: Kind, x: Sparse, y: Sparse, tolerance: float) -> Array:
    """Whether each block of a product is within this share of what its factors' blocks can put there."""
    terms = term_sizes(x, y, kind)
    small = (block.largest() <= tolerance * terms[key] for key, block in blocks(x.product(y, kind)).items())
    return reduce(jnp.logical_and, small, jnp.ones_like(x.largest(), bool))


def _best_column(bivector: Sparse) -> Sparse:
    """Of the vectors that span B, the one with the largest square; if all are null, the longest."""
    flat, one = euclidean(bivector), jnp.ones_like(bivector.largest())
    columns = (
        bivector.like(flat.like({v: one}).product(flat, "left").parts) for v in flat.signature.blades(1)
    )

    def better(a: Sparse, b: Sparse) -> Sparse:
        first, second = jnp.abs(a.dot(a)), jnp.abs(b.dot(b))
        return select((second > first) | ((second == first) & (b.largest() > a.largest())), b, a)

    return reduce(better, columns)


def _part_through(vector: Sparse, bivector: Sparse) -> Sparse:
    """The simple part that leaves the rest orthogonal to one of B's vectors."""
    square = jnp.zeros_like(bivector.largest()) + vector.dot(vector)
    return vector ^ (vector.product(bivector, "left") / nonzero(square))

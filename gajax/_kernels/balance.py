"""Exact rescaling of a multivector, so that no product of its coefficients overflows or underflows.

Two scalings are free: that of the whole element, and that of each null vector, which is an automorphism.
In the null basis of the conformal model, the second is a dilation, which scales ei and divides eo.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .._algebra.null_basis import INFINITY, ORIGIN, NullBasis
from .._algebra.signature import Blade, grade_of
from .._algebra.tables import Kind, product_table
from .._numerics.scaling import exponent_of, two_factors
from .sparse import Sparse


def blocks(x: Sparse) -> dict[Blade, Sparse]:
    """The parts of x, grouped by the null vectors that their blades hold."""
    grouped: dict[Blade, dict[Blade, Array]] = {}
    for blade, part in x.parts.items():
        grouped.setdefault(blade & x.signature.block_vectors, {})[blade] = part
    return {nulls: x.like(parts) for nulls, parts in grouped.items()}


def term_sizes(x: Sparse, y: Sparse, kind: Kind, grades: tuple[int, ...] | None = None) -> dict[Blade, Array]:
    """For each block of a product, the most that the largest coefficients of two blocks can put there."""
    marks = x.signature.block_vectors
    first, second = ({key: block.largest() for key, block in blocks(z).items()} for z in (x, y))
    pairs: dict[Blade, set[tuple[Blade, Blade]]] = {}
    for blade, terms in product_table(x.signature, kind, tuple(x.parts), tuple(y.parts), grades):
        pairs.setdefault(blade & marks, set()).update((a & marks, b & marks) for _, a, b in terms)
    return {key: jnp.asarray(sum(first[a] * second[b] for a, b in sorted(met))) for key, met in pairs.items()}


def null_count(x: Sparse) -> int:
    """How many null vectors the stored blades hold between them."""
    return grade_of(reduce(int.__or__, x.parts) & x.signature.null_vectors)


class Scale(NamedTuple):
    """As exponents of two: the size of the part without null vectors, and each null vector's beside it."""

    size: Array
    nulls: dict[Blade, Array]

    def restore(self, y: Sparse, degree: int) -> Sparse:
        """f(x) from y = f(balanced x), for a homogeneous f of this degree."""
        return self._shift(y, degree, 1)

    def remove(self, x: Sparse) -> Sparse:
        return self._shift(x, -1, -1)

    def _shift(self, y: Sparse, degree: int, null_degree: int) -> Sparse:
        parts = dict(y.parts)
        for nulls, block in blocks(y).items():
            exponents = [degree * self.size] if degree else []
            exponents += [null_degree * exponent for vector, exponent in self.nulls.items() if vector & nulls]
            if exponents:
                first, second = two_factors(reduce(lax.add, exponents), next(iter(parts.values())).dtype)
                parts |= (block * first * second).parts
        return y.like(parts)


def balance(x: Sparse) -> tuple[Sparse, Scale]:
    """x, which stores a non-null blade, with the largest of those in [1, 2) and no other much larger."""
    scale = _conformal_scale(x) if isinstance(x.signature, NullBasis) else _scale(x)
    return scale.remove(x), scale


def lifting(x: Sparse) -> Scale:
    """Enlarges the null vectors whose blocks are negligible in a large x, by at most the root of its size.

    Otherwise they could underflow in x over its size, though not in the root of x.
    """
    size, shares = _scale(x)
    digits, most = jnp.finfo(jnp.asarray(x.largest()).dtype).nmant, jnp.maximum(size, 0) >> 1
    return Scale(jnp.zeros_like(size), {v: jnp.clip(share + digits, -most, 0) for v, share in shares.items()})


def _conformal_scale(x: Sparse) -> Scale:
    """Makes the eo and the ei part equally large, or the larger of them negligible beside the rest.

    A translation then adds nothing to the condition number, however long it is.
    """
    x, zero = lax.stop_gradient(x), jnp.zeros_like(x.largest())
    low, middle, high = (x.of_degree(k).largest() + zero for k in (-1, 0, 1))
    mean = jnp.sqrt(low) * jnp.sqrt(high)
    size = exponent_of(jnp.maximum(middle, mean))
    excess = exponent_of(jnp.maximum(low, high)) - jnp.maximum(
        exponent_of(mean), size - jnp.finfo(zero.dtype).nmant
    )
    shift = jnp.maximum(excess, 0) * jnp.where(high > low, 1, -1).astype(size.dtype)
    return Scale(size, {INFINITY: shift, ORIGIN: -shift})


def _scale(x: Sparse) -> Scale:
    exponents = {
        nulls: exponent_of(jnp.asarray(lax.stop_gradient(block.largest())))
        for nulls, block in blocks(x).items()
    }
    size = exponents.pop(0)
    shares: dict[Blade, Array] = {}
    for nulls, exponent in exponents.items():
        share = lax.div(exponent - size, jnp.full_like(size, grade_of(nulls)))
        for vector in x.signature.blades(1):
            if vector & nulls:
                shares[vector] = lax.max(shares[vector], share) if vector in shares else share
    return Scale(size, shares)

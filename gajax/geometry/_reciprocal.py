"""The reciprocal of a frame of vectors."""

from functools import reduce
from operator import xor

import jax.numpy as jnp
from jax import Array

from .._algebra.signature import SCALAR
from .._core.engine import call_fallible
from .._core.multivector import Multivector
from .._core.ops import stack
from .._kernels import products
from .._kernels.geometry.space import basis_blade, checked_square
from .._kernels.sparse import Sparse, pairwise_sum
from .._kernels.status import Domain, flag
from .._numerics.scaling import eps_of, power_of_four
from ._frames import DEPENDENT, Frame, vectors_of


def _seen(v: Sparse) -> Sparse:
    """Without the null part, whose size says nothing of how flat a frame is."""
    return v.non_null() if v.non_null().parts else v


def _overlap(u: Sparse, v: Sparse) -> Array:
    """The dot product of the coefficients that the metric sees, whatever their signs in it."""
    return pairwise_sum([(1, part * v.parts[blade]) for blade, part in _seen(u).parts.items()])


def _reciprocal(*vectors: Sparse) -> tuple[tuple[Sparse, ...], Array]:
    """The formula e^i = ±(the other vectors' blade) ⌋ E⁻¹ loses a digit for each flat direction of the frame.

    So it is applied to q, where e = T q with T triangular and q orthonormal in its coefficients.
    """
    scales = [power_of_four(jnp.asarray(_seen(v).largest()))[1] for v in vectors]
    q: list[Sparse] = []
    T: dict[tuple[int, int], Array] = {}
    status = flag(False, Domain.FINE)
    for i, (v, scale) in enumerate(zip(vectors, scales, strict=True)):
        v = v * scale
        for j in (*range(i), *range(i)):
            share = _overlap(v, q[j])
            v, T[i, j] = v - q[j] * share, T.get((i, j), 0) + share
        flat = _seen(v).largest() <= DEPENDENT * eps_of(scale)
        T[i, i] = jnp.sqrt(jnp.where(flat, 1, _seen(v).sum_of_squares()))
        q.append(v / T[i, i])
        status = jnp.maximum(status, flag(flat, Domain.SINGULAR))

    volume = reduce(xor, q)
    weight, found = checked_square(volume)
    result: dict[int, Sparse] = {}
    for i in reversed(range(len(q))):
        others = reduce(xor, q[:i] + q[i + 1 :], basis_blade(volume, SCALAR))
        v = others.product(~volume, "left") * ((-1) ** i / weight)
        result[i] = reduce(Sparse.__sub__, (u * T[j, i] for j, u in result.items()), v) / T[i, i]
    frame = tuple(products.with_grades(result[i] * scale, (1,)) for i, scale in enumerate(scales))
    return frame, jnp.maximum(status, found)


def reciprocal_frame(e: Frame) -> Multivector:
    """The vectors r in the span of `e` with r[i] | e[j] = δ(i, j), along the last batch axis."""
    vectors = vectors_of(e, "reciprocal_frame")
    if len(vectors) > vectors[0].algebra.n:
        raise ValueError(f"{len(vectors)} vectors of {vectors[0].algebra} cannot be independent")
    return stack(call_fallible(_reciprocal, *vectors), axis=-1)

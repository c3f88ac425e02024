"""One element's coefficients as one array, for the work that is too long to compile blade by blade."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._algebra.null_basis import NullBasis
from .._algebra.signature import Blade, Signature
from .._algebra.tables import Kind, product_table
from .._numerics.double_word import DoubleWord
from .sparse import Sparse

Blades = tuple[Blade, ...]
T = TypeVar("T")


def stack(x: Sparse, blades: Blades) -> Array:
    zero = jnp.zeros_like(next(iter(x.parts.values())))
    return jnp.stack([x.parts.get(blade, zero) for blade in blades], axis=-1)


def unstack(signature: Signature, blades: Blades, coefficients: Array) -> Sparse:
    return Sparse(signature, dict(zip(blades, jnp.unstack(coefficients, axis=-1), strict=True)))


def each_element(function: Callable[..., T], like: Sparse) -> Callable[..., T]:
    """A function of single elements, mapped over the batch axes of `like`."""
    batch = jax.typeof(next(iter(like.parts.values())))
    for _ in batch.shape:
        function = jax.vmap(function)
    if any(batch.sharding.spec):
        # Explicit sharding has no rule for the batched gathers; every result is split as the batch is.
        return jax.sharding.auto_axes(function, out_sharding=batch.sharding)
    return function


def block_sizes(signature: Signature, blades: Blades, x: Array) -> Array:
    """For each blade, the largest coefficient among the blades with the same null vectors."""
    nulls = np.array(blades) & signature.null_vectors
    return jnp.where(nulls[:, None] == nulls[None], abs(x)[None], 0).max(axis=-1)


def products_of(signature: Signature, left: Iterable[Blade], right: Iterable[Blade]) -> Blades:
    """The blades that a product can hold."""
    return tuple(blade for blade, _ in product_table(signature, "geometric", tuple(left), tuple(right)))


@cache
def subalgebra(signature: Signature, blades: Blades) -> Blades:
    """The blades of the algebra that these generate, the scalar first."""
    grown = products_of(signature, (0, *blades), (0, *blades))
    return blades if grown == blades else subalgebra(signature, grown)


class Product(NamedTuple):
    """For each blade of the result and each of its terms: a weight, and a position in either factor."""

    weights: np.ndarray
    left: np.ndarray
    # None if term j of every blade takes coefficient j, which saves a gather.
    right: np.ndarray | None

    def __call__(self, x: Array, y: Array) -> Array:
        return self.apply(self.matrix(x), y)

    def bound(self, x_sizes: Array, y_sizes: Array) -> Array:
        """The most that factors with coefficients of these sizes can put into each blade."""
        return self._replace(weights=abs(self.weights))(x_sizes, y_sizes)

    def matrix(self, x: Array) -> Array:
        return self.weights.astype(x.dtype) * x[self.left]

    def apply(self, matrix: Array, y: Array) -> Array:
        return (matrix * self._spread(y)).sum(axis=-1, dtype=y.dtype)

    def _spread(self, y: Array) -> Array:
        return y[None] if self.right is None else y[self.right]

    def doubled(self, x: DoubleWord, y: DoubleWord) -> tuple[DoubleWord, Array]:
        """The product in two words, and the sum of the magnitudes of each coefficient's terms."""
        terms = x.map(self.matrix).times(y.map(self._spread))
        return terms.total(), abs(terms.high).sum(axis=-1)


@cache
def product(
    signature: Signature, left: Blades, right: Blades | None, result: Blades, kind: Kind = "geometric"
) -> Product:
    """As `product_table`, padded to a rectangle."""
    rows = dict(product_table(signature, kind, left, right))
    # In the null basis, two terms of one blade can take the same coefficient.
    aligned = right is not None and len(right) <= len(left) and not isinstance(signature, NullBasis)
    width = len(right or left) if aligned else max(1, *(len(rows.get(blade, ())) for blade in result))
    table = np.zeros((len(result), width, 3), np.int32)
    for i, blade in enumerate(result):
        for j, (weight, a, b) in enumerate(rows.get(blade, ())):
            position = (right or left).index(b)
            table[i, position if aligned else j] = weight, left.index(a), position
    return Product(table[..., 0], table[..., 1], None if aligned else table[..., 2])

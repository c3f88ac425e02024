"""The value that kernels compute on: one array per stored blade, and nothing for a structural zero."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._algebra.null_basis import NullBasis, degree
from .._algebra.signature import SCALAR, Blade, Signature, grade_of, reverse_sign
from .._algebra.tables import Kind, Term, product_table
from .._numerics.derivatives import with_derivative_of
from .._numerics.scaling import tiny_of

Scalar = Array | float


@jax.tree_util.register_pytree_node_class
class Sparse:
    """All parts have one dtype and one shape. A scalar operand goes on the right of an operator."""

    __slots__ = ("parts", "signature")

    def __init__(self, signature: Signature, parts: dict[Blade, Array]) -> None:
        self.signature = signature
        self.parts = {blade: parts[blade] for blade in signature.blades() if blade in parts}

    def tree_flatten(self) -> tuple[tuple[Array, ...], tuple[Signature, tuple[Blade, ...]]]:
        return tuple(self.parts.values()), (self.signature, tuple(self.parts))

    @classmethod
    def tree_unflatten(cls, static: tuple[Signature, tuple[Blade, ...]], values: Sequence[Array]) -> Sparse:
        return cls(static[0], dict(zip(static[1], values, strict=True)))

    def like(self, parts: dict[Blade, Array]) -> Sparse:
        return Sparse(self.signature, parts)

    def map(self, function: Callable[[Array], Array]) -> Sparse:
        return self.like({blade: function(part) for blade, part in self.parts.items()})

    def keep(self, wanted: Callable[[Blade], object]) -> Sparse:
        return self.like({blade: part for blade, part in self.parts.items() if wanted(blade)})

    def grade(self, *grades: int) -> Sparse:
        return self.keep(lambda blade: grade_of(blade) in grades)

    def non_null(self) -> Sparse:
        """The blades that hold no null vector."""
        return self.keep(lambda blade: not blade & self.signature.null_vectors)

    def ideal(self) -> Sparse:
        """The blades that hold a null vector."""
        return self.keep(lambda blade: blade & self.signature.null_vectors)

    def signed(self, sign: Callable[[Blade], int]) -> Sparse:
        return self.like({blade: part if sign(blade) > 0 else -part for blade, part in self.parts.items()})

    def filled(self, blades: Iterable[Blade], zero: Array) -> Sparse:
        return self.like(dict.fromkeys(blades, zero) | self.parts)

    @property
    def scalar(self) -> Scalar:
        return self.parts.get(SCALAR, 0.0)

    def __neg__(self) -> Sparse:
        return self.map(lax.neg)

    def __invert__(self) -> Sparse:
        return self.signed(reverse_sign)

    def __add__(self, other: Sparse | Scalar) -> Sparse:
        parts = dict(self.parts)
        for blade, part in self._parts_of(other).items():
            parts[blade] = parts[blade] + part if blade in parts else part
        return self.like(parts)

    def __sub__(self, other: Sparse | Scalar) -> Sparse:
        parts = dict(self.parts)
        for blade, part in self._parts_of(other).items():
            parts[blade] = parts[blade] - part if blade in parts else -part
        return self.like(parts)

    def __mul__(self, other: Sparse | Scalar) -> Sparse:
        return self.product(other) if isinstance(other, Sparse) else self.map(lambda part: part * other)

    def __truediv__(self, other: Scalar) -> Sparse:
        return self.map(lambda part: part / other)

    def __xor__(self, other: Sparse) -> Sparse:
        return self.product(other, "outer")

    def product(
        self, other: Sparse, kind: Kind = "geometric", grades: tuple[int, ...] | None = None
    ) -> Sparse:
        """Only `grades` are computed. In a product of a value with itself, terms cancel symbolically."""
        right = None if other is self else tuple(other.parts)
        table = product_table(self.signature, kind, tuple(self.parts), right, grades)
        return self.like({blade: self._sum(other, terms) for blade, terms in table})

    def dot(self, other: Sparse) -> Scalar:
        """The scalar part of the product."""
        return self.product(other, grades=(0,)).scalar

    def gram(self) -> Sparse:
        """x · ~x."""
        return self.product(self, "reversed")

    def sum_of_squares(self) -> Scalar:
        """The square of the Euclidean length of the coefficients, whatever the metric."""
        return pairwise_sum([(1, part * part) for part in self.parts.values()]) if self.parts else 0.0

    def largest(self) -> Scalar:
        """The largest magnitude of a coefficient."""
        return reduce(lax.max, map(lax.abs, self.parts.values())) if self.parts else 0.0

    def size(self) -> Scalar:
        """The largest coefficient that the metric sees, which is the largest without a null vector.

        In the null basis it sees the eo part only times the ei part, so their geometric mean counts.
        """
        if not isinstance(self.signature, NullBasis):
            return self.non_null().largest()
        low, middle, high = (self.of_degree(k).map(lax.stop_gradient).largest() for k in (-1, 0, 1))
        # Divided by this size, no coefficient overflows.
        floor = jnp.maximum(low, high) * tiny_of(jnp.asarray(self.largest())) ** 0.5
        return jnp.maximum(jnp.maximum(middle, floor), jnp.sqrt(low) * jnp.sqrt(high))

    def squared_length(self) -> Scalar:
        """The sum of the squares of what the metric sees. In the null basis it is an estimate."""
        if not isinstance(self.signature, NullBasis):
            return self.non_null().sum_of_squares()
        return (
            self.of_degree(0).sum_of_squares()
            + 2 * self.of_degree(-1).largest() * self.of_degree(1).largest()
        )

    def of_degree(self, power: int) -> Sparse:
        """In the null basis: the blades with eo alone (-1), ei alone (1), or both or neither (0)."""
        return self.keep(lambda blade: degree(blade) == power)

    def _parts_of(self, other: Sparse | Scalar) -> dict[Blade, Array]:
        if isinstance(other, Sparse):
            return other.parts
        if isinstance(other, int | float) and SCALAR not in self.parts:
            return {SCALAR: jnp.full_like(next(iter(self.parts.values())), other)}
        return {SCALAR: other}  # type: ignore[dict-item]

    def _sum(self, other: Sparse, terms: tuple[Term, ...]) -> Array:
        by_weight: dict[int, list[tuple[int, Array]]] = {}
        for weight, left, right in terms:
            by_weight.setdefault(abs(weight), []).append(
                (weight, lax.mul(self.parts[left], other.parts[right]))
            )
        sums = ((weight, pairwise_sum(group)) for weight, group in by_weight.items())
        return reduce(lax.add, (total if weight == 1 else total * weight for weight, total in sums))


def pairwise_sum(terms: Sequence[tuple[int, Array]]) -> Array:
    """The sum of (sign, value) terms, as a tree: its error grows with the logarithm of their number."""

    def combine(terms: Sequence[tuple[int, Array]]) -> tuple[bool, Array]:
        if len(terms) == 1:
            return terms[0][0] > 0, terms[0][1]
        (first_adds, first), (second_adds, second) = map(combine, (terms[::2], terms[1::2]))
        if first_adds == second_adds:
            return first_adds, lax.add(first, second)
        return True, lax.sub(first, second) if first_adds else lax.sub(second, first)

    adds, total = combine(terms)
    return total if adds else lax.neg(total)


def with_derivatives_of(value: Sparse, smooth: Sparse) -> Sparse:
    """`value`, with the blades and the derivatives of `smooth`."""
    return smooth.like(
        {b: with_derivative_of(value.parts.get(b, jnp.zeros_like(x)), x) for b, x in smooth.parts.items()}
    )


def select(condition: Array | bool, chosen: Sparse, otherwise: Sparse) -> Sparse:
    """`jnp.where` for every blade that either side stores."""
    blades = chosen.parts.keys() | otherwise.parts.keys()
    return chosen.like(
        {b: jnp.where(condition, chosen.parts.get(b, 0), otherwise.parts.get(b, 0)) for b in blades}
    )


def only_where(needed: Array, x: Sparse) -> Sparse:
    return x.map(lambda part: jnp.where(needed, part, 0))

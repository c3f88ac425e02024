"""Euclidean vectors and rotations as `Sparse` values, which every model builds on."""

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array

from ..._algebra.signature import SCALAR, Signature
from ..._numerics.scaling import eps_of, power_of_four
from .. import products
from ..sparse import Sparse, select
from ..status import Domain, flag

SPACE = Signature((1, 1, 1))
# The result of a kernel that can fail, and its status.
Checked = tuple[Sparse, Array]
# One array for each axis, or for each entry of a matrix, row after row.
Coordinates = Sequence[Array]

# In eps of its terms: the rounding of a sum of squares.
_NULL = 1
# Of the size of its terms: more than is left of B ∧ B when a blade is printed with three digits.
_NOT_SIMPLE = 0.03


def vector(coordinates: Sequence[Array]) -> Sparse:
    return Sparse(Signature((1,) * len(coordinates)), {1 << i: c for i, c in enumerate(coordinates)})


def coordinates(v: Sparse) -> list[Array]:
    return list(products.with_grades(v, (1,)).parts.values())


def basis_blade(x: Sparse, blade: int) -> Sparse:
    """In the algebra, dtype and shape of `x`."""
    return x.like({blade: jnp.ones_like(x.largest())})


def embedded(x: Sparse, signature: Signature) -> Sparse:
    """In a model, whose first basis vector is never a Euclidean one."""
    return Sparse(signature, {blade << 1: part for blade, part in x.parts.items()})


def rescaled(x: Sparse) -> Sparse:
    """`x` times a power of two, such that the squares of its non-null coefficients are near 1."""
    return x * power_of_four(jnp.asarray(x.non_null().largest()))[1]


def checked_divisor(x: Any) -> tuple[Array, Array]:
    """A divisor that is safe to use, and SINGULAR where it stands in for 0."""
    return jnp.where(x == 0, 1, x), flag(x == 0, Domain.SINGULAR)


def checked_square(x: Sparse) -> tuple[Array, Array]:
    """⟨x ~x⟩0 as a `checked_divisor`. Terms that cancel exactly leave their rounding, which counts as 0."""
    square = products.norm_squared(x) + jnp.zeros_like(x.largest())
    if not x.signature.is_definite:
        square = jnp.where(abs(square) <= _NULL * eps_of(square) * x.non_null().sum_of_squares(), 0, square)
    return checked_divisor(square)


def plain_unit(x: Sparse) -> Checked:
    """`unit` in any basis and at a fraction of its cost: the error is the one that rounding `x` makes."""
    x = rescaled(x) if x.non_null().parts else x
    square, status = checked_square(x)
    return x / jnp.sqrt(abs(square)), status


def unit_blade(x: Sparse) -> Checked:
    """`plain_unit`, with NO_REAL_VALUE for a sum of blades that is no blade, such as e12 + e34.

    Below six dimensions only bivectors and their duals can be such sums, and B ∧ B tells.
    """
    x, status = plain_unit(x)
    B = products.dual(x) if products.grades_of(x) == (3,) and x.signature.n == 5 else x
    excess = (B ^ B).grade(4) if products.grades_of(B) == (2,) else B.like({})
    if not excess.parts:
        return x, status
    size = jnp.asarray(x.largest())
    terms = size * (x.non_null().largest() if x.signature.metric.count(0) == 1 else size)
    return x, jnp.maximum(status, flag(excess.largest() > _NOT_SIMPLE * terms, Domain.NO_REAL_VALUE))


def with_positive_scalar(R: Sparse) -> Sparse:
    return select(R.parts[SCALAR] < 0, -R, R)


def largest_of(candidates: Sequence[tuple[Any, Sparse]]) -> tuple[Array, Sparse]:
    """The first (merit, value) of the greatest merit."""
    merit, best = candidates[0]
    for other, value in candidates[1:]:
        merit, best = jnp.maximum(merit, other), select(other > merit, value, best)
    return merit, best


def rotor_of_quaternion(q: Sequence[Array], scalar_first: bool) -> Sparse:
    w, *xyz = q if scalar_first else (q[3], *q[:3])
    return -products.dual(vector(xyz)) + w


def quaternion_of(R: Sparse, scalar_first: bool) -> list[Array]:
    w, xyz = R.parts[SCALAR], coordinates(-products.undual(R.grade(2)))
    return [w, *xyz] if scalar_first else [*xyz, w]


def matrix_of(R: Sparse) -> list[list[Array]]:
    """The rows of v ↦ R v ~R."""
    images = [coordinates(products.sandwich(R, basis_blade(R, blade))) for blade in R.signature.blades(1)]
    return [list(row) for row in zip(*images, strict=True)]


def rotation_matrix(R: Sparse) -> tuple[list[list[Array]], Array]:
    R = rescaled(R)
    weight, status = checked_divisor(R.sum_of_squares())
    return [[entry / weight for entry in row] for row in matrix_of(R)], status


def determinant(rows: Sequence[Sequence[Array]]) -> Array:
    a, b, c = map(vector, rows)
    return (a ^ b ^ c).parts[SPACE.pseudoscalar]

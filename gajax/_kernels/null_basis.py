"""The null basis (eo, e1, e2, e3, ei) of the conformal model, in which kernels compute directly.

The blades fall into *blocks*, by which of eo and ei they hold. A product keeps the rounding errors of each
block in proportion to its own terms, so a block that is zero stays zero and a small one keeps its digits.
A change to the orthonormal basis, with ei = e4 + e5 and eo = (e5 - e4)/2, would mix the blocks. This file has
the three exact maps that make the null basis safe:

1. What stores no eo is a rigid motion, and is computed in the projective algebra.
2. A dilation by a power of two makes the eo and the ei part equally long, so that sizes can be compared.
3. After that, a step that needs an orthogonal basis may change to one where both parts are large.
"""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._algebra.null_basis import INFINITY, ORIGIN, NullBasis
from .._algebra.signature import Blade, Signature, grade_of
from .._numerics.scaling import exponent_of, two_factors
from .sparse import Sparse

CONFORMAL = NullBasis()
ORTHONORMAL = Signature(CONFORMAL.metric)
_SPACE = Signature((1, 1, 1))
# The subalgebra of e1, e2, e3 and ei, which holds the rigid motions.
PROJECTIVE = Signature((1, 1, 1, 0))
_E4, _E5 = 0b01000, 0b10000
# A part this many bits below the rest no longer shows in a sum of squares, and is not dilated further.
_SMALL_BITS = 8


def _piece(x: Sparse, among: Blade, vectors: Blade, shift: int) -> Sparse:
    """The Euclidean factors of the blades that hold exactly `vectors` of the two extra vectors."""
    return Sparse(
        _SPACE, {(b ^ vectors) >> shift: part for b, part in x.parts.items() if b & among == vectors}
    )


def pieces(x: Sparse) -> tuple[Sparse, ...]:
    """Euclidean (A, B, C, D) with x = eo∧A + B + eo∧C∧ei + D∧ei."""
    return tuple(
        _piece(x, ORIGIN | INFINITY, vectors, 1) for vectors in (ORIGIN, 0, ORIGIN | INFINITY, INFINITY)
    )


def _joined(signature: Signature, shift: int, factors: dict[Blade, Sparse]) -> Sparse:
    return Sparse(
        signature, {b << shift | vectors: p for vectors, x in factors.items() for b, p in x.parts.items()}
    )


def from_pieces(A: Sparse, B: Sparse, C: Sparse, D: Sparse) -> Sparse:
    return _joined(CONFORMAL, 1, {ORIGIN: A, 0: B, ORIGIN | INFINITY: C, INFINITY: D})


def _past_origin(x: Sparse) -> Sparse:
    """The sign of moving eo from one side of a Euclidean blade to the other."""
    return x.signed(lambda blade: (-1) ** grade_of(blade))


def rows(x: Sparse) -> dict[int, Sparse]:
    """The two rows of x as a 2×2 matrix over the Euclidean algebra (Vahlen 1902), by their degree.

    Each stores only its own diagonal entry. It moves the part of that degree of any operand as x does.
    """
    _, B, C, _ = pieces(x)
    return {k: _joined(CONFORMAL, 1, {0: B + _past_origin(C) * k}) + x.of_degree(k) for k in (1, -1)}


def from_rows(both: dict[int, Sparse]) -> Sparse:
    """Undoes `rows`."""
    (A, lower, _, _), (_, upper, _, D) = pieces(both[-1]), pieces(both[1])
    return from_pieces(A, upper * 0.5 + lower * 0.5, _past_origin(upper * 0.5 - lower * 0.5), D)


def to_orthonormal(x: Sparse) -> Sparse:
    A, B, C, D = pieces(x)
    half = _past_origin(A) * 0.5
    return _joined(ORTHONORMAL, 0, {0: B, _E4: D - half, _E5: D + half, _E4 | _E5: -_past_origin(C)})


def from_orthonormal(x: Sparse) -> Sparse:
    B, plus, minus, both = (_piece(x, _E4 | _E5, vectors, 0) for vectors in (0, _E4, _E5, _E4 | _E5))
    return from_pieces(_past_origin(minus - plus), B, -_past_origin(both), plus * 0.5 + minus * 0.5)


def orthonormal(x: Sparse) -> Sparse:
    """x in an orthogonal basis. In any other signature than the null basis, that is x itself."""
    return to_orthonormal(x) if x.signature == CONFORMAL else x


def in_basis_of(like: Sparse, x: Sparse) -> Sparse:
    """Undoes `orthonormal`."""
    return from_orthonormal(x) if like.signature == CONFORMAL else x


class Dilation(NamedTuple):
    """Multiplies the ei part by a power of two, and divides the eo part by it. That is exact."""

    factor: Array
    reciprocal: Array

    @classmethod
    def balancing(cls, x: Sparse) -> "Dilation":
        """Makes the two parts equally long, or the longer one small beside the rest of x."""
        zero = jnp.zeros_like(x.largest())
        sizes = [lax.stop_gradient(x.of_degree(k).largest() + zero) for k in (-1, 0, 1)]
        # A part that is zero counts as far below the smallest number.
        low, middle, high = (exponent_of(size) * (1 + 3 * (size == 0)) for size in sizes)
        # eo is half as long as ei.
        shift, floor = (low - high) >> 1, middle - _SMALL_BITS
        shift = jnp.clip(shift, jnp.minimum(floor - high, 0), jnp.maximum(low - floor, 0))
        # A translation alone has nothing to be compared with.
        shift = jnp.where((sizes[1] == 0) & ((sizes[0] == 0) | (sizes[2] == 0)), 0, shift)
        limit = jnp.finfo(zero.dtype).maxexp - 2
        return cls(*(two_factors(2 * jnp.clip(k, -limit, limit), zero.dtype)[0] for k in (shift, -shift)))

    def __call__(self, x: Sparse) -> Sparse:
        return x.of_degree(1) * self.factor + x.of_degree(0) + x.of_degree(-1) * self.reciprocal

    def undo(self, x: Sparse) -> Sparse:
        return Dilation(self.reciprocal, self.factor)(x)


def _is_sparse(x: object) -> bool:
    return isinstance(x, Sparse)


def _map_sparse(function: Callable[[Sparse], Sparse], result: Any) -> Any:
    return jax.tree.map(lambda x: function(x) if _is_sparse(x) else x, result, is_leaf=_is_sparse)


@cache
def in_any_basis(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """Sends what stores no eo to the projective algebra. The kernel's only multivector comes first."""

    @wraps(kernel)
    def run(x: Sparse, *args: Any, **options: Any) -> Any:
        if x.signature != CONFORMAL or any(blade & ORIGIN for blade in x.parts):
            return kernel(x, *args, **options)
        result = kernel(Sparse(PROJECTIVE, {b >> 1: part for b, part in x.parts.items()}), *args, **options)
        return _map_sparse(lambda y: Sparse(CONFORMAL, {b << 1: p for b, p in y.parts.items()}), result)

    return run


@cache
def balanced(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """`in_any_basis`, for a kernel that commutes with dilations and compares the sizes of coefficients."""

    @wraps(kernel)
    def run(x: Sparse, *args: Any, **options: Any) -> Any:
        if x.signature != CONFORMAL:
            return kernel(x, *args, **options)
        dilation = Dilation.balancing(x)
        return _map_sparse(dilation.undo, kernel(dilation(x), *args, **options))

    return in_any_basis(run)

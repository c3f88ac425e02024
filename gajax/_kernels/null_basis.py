"""Lets a kernel written for an orthogonal basis run on the null basis of the conformal model.

With ei = e4 + e5 and eo = (e5 - e4)/2, a plain change of basis would round a small eo part away beside a
large ei part. So the two are first balanced, and rigid motions go to the projective algebra, exactly.
"""

from collections.abc import Callable
from functools import cache, partial, wraps
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._algebra.null_basis import INFINITY, ORIGIN, NullBasis
from .._algebra.signature import Blade, Signature, grade_of
from .._numerics.derivatives import with_derivative_of
from .._numerics.scaling import power_of_four
from .sparse import Sparse, select

CONFORMAL = NullBasis()
ORTHONORMAL = Signature(CONFORMAL.metric)
_SPACE = Signature((1, 1, 1))
# The subalgebra of e1, e2, e3 and ei, which holds the rigid motions.
_PROJECTIVE = Signature((1, 1, 1, 0))
_E4, _E5 = 0b01000, 0b10000


def _piece(x: Sparse, among: Blade, held: Blade, shift: int) -> Sparse:
    """The Euclidean factors of the blades that hold exactly `held` of the two extra vectors."""
    return Sparse(_SPACE, {(b ^ held) >> shift: part for b, part in x.parts.items() if b & among == held})


def pieces(x: Sparse) -> tuple[Sparse, ...]:
    """Euclidean (A, B, C, D) with x = eo∧A + B + eo∧C∧ei + D∧ei."""
    return tuple(_piece(x, ORIGIN | INFINITY, held, 1) for held in (ORIGIN, 0, ORIGIN | INFINITY, INFINITY))


def _joined(signature: Signature, shift: int, factors: dict[Blade, Sparse]) -> Sparse:
    return Sparse(
        signature, {b << shift | held: p for held, x in factors.items() for b, p in x.parts.items()}
    )


def _past_origin(x: Sparse) -> Sparse:
    """The sign of moving eo from one side of a Euclidean blade to the other."""
    return x.signed(lambda blade: (-1) ** grade_of(blade))


def to_orthonormal(x: Sparse) -> Sparse:
    A, B, C, D = pieces(x)
    half = _past_origin(A) * 0.5
    return _joined(ORTHONORMAL, 0, {0: B, _E4: D - half, _E5: D + half, _E4 | _E5: -_past_origin(C)})


def from_orthonormal(x: Sparse) -> Sparse:
    B, plus, minus, both = (_piece(x, _E4 | _E5, held, 0) for held in (0, _E4, _E5, _E4 | _E5))
    A, C, D = _past_origin(minus - plus), -_past_origin(both), plus * 0.5 + minus * 0.5
    return _joined(CONFORMAL, 1, {ORIGIN: A, 0: B, ORIGIN | INFINITY: C, INFINITY: D})


def _degree(blade: Blade) -> int:
    """The power of a length that the coefficient of this blade is."""
    return bool(blade & INFINITY) - bool(blade & ORIGIN)


def _of_degree(x: Sparse, degree: int) -> Sparse:
    return x.keep(lambda blade: _degree(blade) == degree)


def _dilated(x: Sparse, factor: Array, reciprocal: Array) -> Sparse:
    return _of_degree(x, 1) * factor + _of_degree(x, 0) + _of_degree(x, -1) * reciprocal


def _is_sparse(x: object) -> bool:
    return isinstance(x, Sparse)


def _map_sparse(function: Callable[[Sparse], Sparse], result: Any) -> Any:
    return jax.tree.map(lambda x: function(x) if _is_sparse(x) else x, result, is_leaf=_is_sparse)


def _corrected(condition: Array | bool, value: Any, plain: Any) -> Any:
    """`value` where the condition holds, but always with the derivative of `plain`."""
    if _is_sparse(plain):
        merged = select(jnp.asarray(condition), value, plain)
        plain = plain.filled(merged.parts, jnp.zeros_like(merged.largest()))
        return jax.tree.map(with_derivative_of, merged, plain)
    array = jnp.where(condition, value, plain)
    return array if jnp.issubdtype(array.dtype, jnp.integer) else with_derivative_of(array, plain)


def _in_projective(kernel: Callable[[Sparse], Any], x: Sparse) -> Any:
    result = kernel(Sparse(_PROJECTIVE, {blade >> 1: part for blade, part in x.parts.items()}))
    return _map_sparse(lambda y: Sparse(CONFORMAL, {b << 1: part for b, part in y.parts.items()}), result)


def _in_orthonormal(kernel: Callable[[Sparse], Any], x: Sparse) -> Any:
    zero = jnp.zeros_like(x.largest())
    low, middle, high = (lax.stop_gradient(_of_degree(x, degree).largest() + zero) for degree in (-1, 0, 1))
    # The mildest dilation that brings the largest coefficient down as far as any can.
    level = jnp.maximum(middle, jnp.sqrt(low) * jnp.sqrt(high))
    excess = jnp.where(level > 0, jnp.maximum(low, high) / jnp.where(level > 0, level, 1), 1)
    power, reciprocal = power_of_four(jnp.maximum(excess, 1))
    up, down = jnp.where(high > low, power, reciprocal), jnp.where(high > low, reciprocal, power)

    def restored(y: Sparse) -> Sparse:
        """What fixes infinity, or the origin, goes on doing so exactly."""
        y = _dilated(from_orthonormal(y), up, down)
        for degree, size in ((-1, low), (1, high)):
            if _of_degree(y, degree).parts:
                y = y.like(y.parts | _corrected(size == 0, y.like({}), _of_degree(y, degree)).parts)
        return y

    return _map_sparse(restored, kernel(to_orthonormal(_dilated(x, down, up))))


@cache
def in_any_basis(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """For a kernel whose first argument is its only multivector, and which commutes with dilations."""

    @wraps(kernel)
    def run(x: Sparse, *args: Any, **options: Any) -> Any:
        def applied(y: Sparse) -> Any:
            return kernel(y, *args, **options)

        if x.signature != CONFORMAL:
            return applied(x)
        rigid, rest = x.keep(lambda blade: not blade & ORIGIN), x.keep(lambda blade: blade & ORIGIN)
        if not rest.parts:
            return _in_projective(applied, x)
        if not kernel.__module__.endswith(("maps", "factor", "split")):
            return applied(x)
        general = _in_orthonormal(applied, x)
        if not rigid.parts:
            return general
        exact = _in_projective(applied, lax.stop_gradient(rigid))
        return jax.tree.map(partial(_corrected, rest.largest() == 0), exact, general, is_leaf=_is_sparse)

    return run

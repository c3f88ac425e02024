"""g(z) = acosh z / √(z² - 1), which turns a rotor's bivector part into its logarithm.

With C the scalar and quadvector part of R, log R = ⟨R⟩2 · g(C). Here z = C/scale stays away from the cut
at z ≤ -1, and the functions return g/scale.

1. For |z| up to 3, two halvings g(z) = g(w)/w with w = √((1 + z)/2) lead to a short series about 1. No step
   divides by the gap between the eigenvalues of C, so equal angles need no care.
2. Beyond that, R holds a large boost. The cosines of its two factors are then far apart, and the closed forms
   of g at each are combined without loss.
"""

import math
from functools import cache

import jax.numpy as jnp
from jax import Array, lax

from ..._numerics.derivatives import guarded_sqrt, reciprocal_of
from ..._numerics.elementary import taylor
from ..._numerics.scaling import tiny_of
from ..exp import Pair, horner_on_pairs, where

# Two halvings bring every |z| up to this within `_SERIES_RADIUS` of 1.
HALVING_LIMIT = 3.0
_SERIES_RADIUS = 0.25
# Where z is real and in [-1/2, 1], they bring it closer.
_ROTATION_SERIES_RADIUS = 1 - math.sqrt(3) / 2


@cache
def _coefficient(k: int) -> float:
    """Of g(1 + u)."""
    return -_coefficient(k - 1) * k / (2 * k + 1) if k else 1.0


def half_angle(z: Pair, q: Array | None, one: Array | float = 1.0) -> tuple[Pair, Pair]:
    """w = √((one + z)/2) and 1/w. Neither holds a divided difference, so neither cancels as q nears 0."""
    middle, odd = (one + z.even) * 0.5, z.odd * 0.25
    if q is None:
        root = jnp.sqrt(middle)
        reciprocal = 1 / root
        return Pair(root, odd * reciprocal), Pair(reciprocal, -odd * reciprocal / middle)
    # Only an input far from any rotor reaches the floor.
    norm = jnp.sqrt(jnp.maximum(middle * middle - 4 * odd * odd * q, tiny_of(q)))
    root = jnp.sqrt(jnp.maximum(middle + norm, norm / 4) * 0.5)
    odd = odd / root
    return Pair(root, odd), Pair(root / norm, -odd / norm)


def angle_ratio(scalar: Array, q: Array | None, scale: Array, *, boosts: bool) -> Pair:
    """g((scalar + Q)/scale) / scale."""
    if not boosts:
        return _by_halving(scalar, q, scale, _SERIES_RADIUS if q is not None else _ROTATION_SERIES_RADIUS)
    far = lax.stop_gradient(largest_eigenvalue(scalar, q)) > HALVING_LIMIT * scale
    near_q, far_q = (None, None) if q is None else (jnp.where(far, 0, q), jnp.where(far, q, 0))
    near = _by_halving(jnp.where(far, 1, scalar), near_q, jnp.where(far, 1, scale), _SERIES_RADIUS)
    scalar, scale = jnp.where(far, scalar, 4), jnp.where(far, scale, 1)
    return where(far, _of_boost(scalar, scale) if far_q is None else _by_factors(scalar, far_q, scale), near)


def largest_eigenvalue(scalar: Array, q: Array | None) -> Array:
    """|scalar + √q|, or its modulus if that is complex."""
    if q is None:
        return scalar
    scalar, q = lax.stop_gradient((scalar, q))
    return jnp.where(q < 0, guarded_sqrt(scalar * scalar - q), scalar + guarded_sqrt(q))


def larger_cosine(scalar: Array, q: Array, scale: Array) -> Array:
    """R = (c1 + b1)(c2 + b2) has c1 ± c2 = √((1 ± scalar)² - q). This is scale · c1, and c2 = scalar/that."""
    return (guarded_sqrt((scale + scalar) ** 2 - q) + guarded_sqrt((scale - scalar) ** 2 - q)) * 0.5


def _by_halving(scalar: Array, q: Array | None, scale: Array, radius: float) -> Pair:
    """g(z) = g(w)/w, twice, and then a series."""
    reciprocal = reciprocal_of(scale)
    q = None if q is None else q * reciprocal * reciprocal
    half, first = half_angle(Pair(scalar * reciprocal, 1.0), q)
    quarter, second = half_angle(half, q)
    series = horner_on_pairs(taylor(_coefficient, radius, scalar), Pair(quarter.even - 1, quarter.odd), q)
    even, odd = series.times(first.times(second, q), q).scaled(reciprocal)
    return Pair(even, odd * reciprocal)


def _of_boost(cosh: Array, scale: Array) -> Pair:
    sinh_squared = (cosh - scale) * (cosh + scale)
    sinh = jnp.sqrt(sinh_squared)
    # Near the largest boost, the quotient itself would overflow.
    extreme = scale < math.sqrt(tiny_of(scale))
    rapidity = jnp.log((cosh + sinh) * reciprocal_of(jnp.where(extreme, 64 * scale, scale)))
    ratio = jnp.where(extreme, rapidity + math.log(64), rapidity) / sinh
    return Pair(ratio, (1 - cosh * ratio) / sinh_squared)


def _by_factors(scalar: Array, q: Array, scale: Array) -> Pair:
    """From g at the scalar parts c1 and c2 of R's simple factors, of which the first is a large boost."""
    larger = jnp.maximum(larger_cosine(scalar, q, scale), 1.5 * scale)
    c2, c1_reciprocal = jnp.clip(scalar / larger, -0.75, HALVING_LIMIT), scale / larger
    g2 = _by_halving(c2, None, jnp.ones_like(c2), _SERIES_RADIUS).even
    g1_c1 = _of_boost(larger, scale).even * larger
    weight = 1 / ((1 - (c2 * c1_reciprocal) ** 2) * larger)
    even = g1_c1 * c2 * (1 - c1_reciprocal**2) - g2 * (c2 - 1) * (c2 + 1)
    return Pair(even * weight, (g2 * c2 - g1_c1) * weight / larger)

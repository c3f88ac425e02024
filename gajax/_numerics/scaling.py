"""Exact scaling by powers of two, which keeps squares from overflowing and underflowing."""

import jax.numpy as jnp
from jax import Array, lax


def eps_of(x: Array) -> float:
    return float(jnp.finfo(x.dtype).eps)


def tiny_of(x: Array) -> float:
    """The smallest normal number. XLA flushes what is below it to zero."""
    return float(jnp.finfo(x.dtype).tiny)


def power_of_four(size: Array) -> tuple[Array, Array]:
    """A power of four near `size` ≥ 0, and its reciprocal: both normal numbers, constant to autodiff.

    size/power is in [1, 4), except at the two ends of the dtype's range. Its square root is exact.
    """
    info = jnp.finfo(size.dtype)
    bits = lax.bitcast_convert_type(lax.stop_gradient(size), f"int{info.bits}")
    bias = info.maxexp - 1
    biased = jnp.clip(((bits >> info.nmant) - 1) | 1, 1, 2 * bias - 1)
    power, reciprocal = (
        lax.bitcast_convert_type(e << info.nmant, size.dtype) for e in (biased, 2 * bias - biased)
    )
    return power, reciprocal


def exponent_of(size: Array) -> Array:
    """⌊log2 size⌋ for a size ≥ 0, as an integer. Zero gives one less than the smallest normal number does."""
    info = jnp.finfo(size.dtype)
    return (lax.bitcast_convert_type(size, f"int{info.bits}") >> info.nmant) - (info.maxexp - 1)


def two_factors(exponent: Array, dtype: jnp.dtype) -> tuple[Array, Array]:
    """2^exponent as a product, since a ratio of two floats need not be a float."""
    info = jnp.finfo(dtype)
    bias = info.maxexp - 1
    exponent = jnp.clip(exponent, 2 - 2 * bias, 2 * bias)
    first, second = (
        lax.bitcast_convert_type((half + bias) << info.nmant, dtype)
        for half in (exponent >> 1, exponent - (exponent >> 1))
    )
    return first, second

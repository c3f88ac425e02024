"""Why an operation has no unique real value at an element.

A kernel that can fail returns `(result, status)`. Its result stays finite at a bad element, so that no
gradient is spoilt; `nan_where_bad` then marks that element.
"""

from enum import IntEnum

import jax.numpy as jnp
from jax import Array, lax


class Domain(IntEnum):
    """The codes that `gajax.domain` returns. From NO_REAL_VALUE on, the operation gives NaN.

    Attributes:
        FINE: The result is finite, and the only answer.
        NOT_UNIQUE: The result is one of several answers, or rounding the input could change which it is.
        NO_REAL_VALUE: No answer has real coefficients, as for the logarithm of minus a boost.
        SINGULAR: The input has no inverse, as a null vector has none.
        NOT_FINITE: The input holds a NaN or an infinity, or the result overflows.
        NOT_A_ROTOR: The input is far from every multiple of a rotor.

    Example:
        >>> import gajax as ga
        >>> minus_one = ga.Algebra(3).even([-1.0, 0, 0, 0])
        >>> ga.Domain(int(ga.domain(ga.log, minus_one))).name
        'NOT_UNIQUE'
    """

    FINE = 0
    NOT_UNIQUE = 1
    NO_REAL_VALUE = 2
    SINGULAR = 3
    NOT_FINITE = 4
    NOT_A_ROTOR = 5


def flag(condition: Array | bool, code: Domain) -> Array:
    """`code` where the condition holds, and otherwise FINE. Combine flags with `jnp.maximum`."""
    return jnp.where(condition, jnp.int32(code), jnp.int32(Domain.FINE))


def nan_where_bad(status: Array, value: Array) -> Array:
    """The NaN is made from its bits, since a NaN constant would trip `jax_debug_nans` on valid input."""
    bad = status >= int(Domain.NO_REAL_VALUE)
    integer = jnp.dtype(f"int{jnp.finfo(value.dtype).bits}")
    bits = jnp.where(bad, jnp.iinfo(integer).max, jnp.zeros((), integer))
    return jnp.where(bad, lax.bitcast_convert_type(bits, value.dtype), value)

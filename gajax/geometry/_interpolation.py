"""Moving along one-parameter subgroups: slerp, roots and a step of integration."""

import operator
from typing import Literal

import jax.numpy as jnp
from jax import Array

from .._core import checks
from .._core.engine import call, call_fallible
from .._core.inputs import Real, real
from .._core.multivector import Multivector
from .._kernels import maps, products
from .._kernels.geometry.space import Checked, checked_divisor
from .._kernels.sparse import Sparse
from .._numerics.derivatives import with_derivative_of
from .._numerics.scaling import eps_of, power_of_four, tiny_of

# In eps of the sum of squares: how far rounding takes R ~R from 1. It is no scale to divide by.
_UNIT_NOISE = 4
# A large rotor may be a unit boost, so its size is taken out only within this factor of overflow in R ~R.
_HEADROOM = 8


def _slerp(R0: Sparse, R1: Sparse, t: Array, shortest: bool) -> Checked:
    """Not by way of the logarithm, whose square has lost its digits if it is large and nearly null."""
    size, per_size = power_of_four(jnp.asarray(R0.non_null().largest()))
    extreme = (size < eps_of(size)) | (per_size < _HEADROOM * tiny_of(size) ** 0.5)
    start, end = (R * jnp.where(extreme, per_size, 1) for R in (R0, R1))
    square = jnp.asarray(products.norm_squared(start))
    noise = _UNIT_NOISE * eps_of(square) * start.non_null().sum_of_squares()
    value = jnp.where(abs(square - 1) <= noise, 1, jnp.where(extreme & (abs(square) <= noise), 0, square))
    weight, status = checked_divisor(with_derivative_of(value, square))
    step, found = maps.power(~start * end / weight, t, shortest)
    return R0 * step, jnp.maximum(status, found)


def slerp(R0: Multivector, R1: Multivector, t: Real, shortest: bool = True) -> Multivector:
    """R0 (R0⁻¹ R1)^t: constant velocity from R0 at t = 0 to R1 at t = 1. For motors, a screw.

    With `shortest` it ends at whichever of ±R1 is nearer, which is the same transformation.
    """
    R0, R1 = (checks.rotor(R, "slerp") for R in (R0, R1))
    return call_fallible(_slerp, R0.algebra.even(R0), R1, real(t), shortest=bool(shortest))


def root(R: Multivector, n: int, shortest: bool = False) -> Multivector:
    """The principal n-th root: one of n equal steps that make up R."""
    if not hasattr(n, "__index__") or operator.index(n) < 1:
        raise ValueError(f"n must be a positive integer, but got {n!r}; gajax.power takes any exponent")
    return call_fallible(maps.power, checks.rotor(R, "root"), 1 / operator.index(n), shortest=bool(shortest))


def _advance(R: Sparse, velocity: Sparse, dt: Array, frame: str) -> Sparse:
    if not velocity.parts:
        return R
    step = maps.exp(velocity * dt)
    return R * step if frame == "body" else step * R


def integrate(
    R: Multivector, velocity: Multivector, dt: Real, frame: Literal["body", "space"] = "body"
) -> Multivector:
    """R after `dt` at a constant bivector velocity: dR/dt = R · velocity, or velocity · R in the space frame.

    The step is exact and stays on the group up to rounding. A spin at rate ω in the plane e12 has the
    velocity -ω e12/2.
    """
    if frame not in ("body", "space"):
        raise ValueError(f"frame must be 'body' or 'space', but got {frame!r}")
    R, velocity = checks.rotor(R, "integrate"), checks.bivector(velocity, "integrate")
    return call(_advance, R.algebra.even(R), velocity, real(dt), frame=frame)

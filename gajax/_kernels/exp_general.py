"""The exponential of any multivector, by scaling and squaring.

The scalar is taken out, and the rest is halved until its operator norm is at most 1. There the Taylor series
does not cancel. The series and the squarings carry exp - 1, so a small argument keeps its digits, and a
power of two is kept apart against overflow.

Both loops have a fixed length: reverse mode needs that, and a sharded batch then needs no collective.
"""

import math
from itertools import count

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._algebra.null_basis import NullBasis
from .._algebra.signature import SCALAR, grade_of
from .._algebra.tables import product_table
from .._numerics.scaling import eps_of, exponent_of, power_of_four, two_factors
from .._xla.fusion import fused
from . import study
from .balance import balance
from .sparse import Sparse, select
from .stacked import subalgebra

# (unit + excess)·2^exponent. Keeping the 1 apart keeps the digits of a small excess.
State = tuple[Sparse, Array, Array]


def _shrunk(x: Sparse) -> tuple[Sparse, Array]:
    """x halved until its norm is at most 1, and how often. Null vectors do not count: their scale is free."""
    core = lax.stop_gradient(x.non_null())
    if isinstance(x.signature, NullBasis):
        core, scale = balance(core)
        # eo and ei have the norm √2.
        core = scale._replace(nulls={}).restore(core + (core - core.of_degree(0)) * 0.5, 1)
    size, per_size = power_of_four(jnp.asarray(core.largest()))
    core = core * per_size
    # Two bounds on the operator norm; the second is the Frobenius norm of a faithful complex matrix.
    order = 2 ** ((x.signature.n - grade_of(x.signature.null_vectors) + 1) // 2)
    bound = jnp.minimum(sum(map(abs, core.parts.values())), jnp.sqrt(order * core.sum_of_squares()))
    halvings = jnp.maximum(exponent_of(bound * (2 - 2 * eps_of(size))) + exponent_of(size), 0)
    first, second = two_factors(-halvings, size.dtype)
    return x * first * second, halvings.astype(size.dtype)


def _horner_step(small: Sparse, total: Sparse, divisor: Array) -> Sparse:
    return (small * (total + 1) / divisor).filled(total.parts, jnp.zeros_like(divisor))


def _squared(state: State, wanted: Array) -> State:
    excess, unit, exponent = state
    square = excess * excess + excess * (2 * unit)
    size = lax.stop_gradient(jnp.maximum(square.non_null().largest(), unit * unit))
    size, shrink = power_of_four(jnp.where((size > 1 / eps_of(size)) | (exponent > 0), size, 1))
    shift = exponent_of(size).astype(size.dtype)
    return (
        select(wanted, square * shrink, excess),
        jnp.where(wanted, unit * unit * shrink, unit),
        jnp.where(wanted, 2 * exponent + shift, exponent),
    )


def exp_general(x: Sparse) -> Sparse:
    rest, signature = x.keep(bool), x.signature
    if all(blade == SCALAR for blade, _ in product_table(signature, "geometric", tuple(rest.parts), None)):
        return study.exp(x)
    zero = jnp.zeros_like(x.largest())
    small, halvings = fused(_shrunk, rest + zero)
    small = small.keep(bool)

    # Each null vector in a blade takes up one factor of a term, and one more is for the derivative.
    terms = next(k for k in count(1) if 1 / math.factorial(k) < eps_of(zero) / 4)
    divisors = jnp.arange(terms + grade_of(signature.block_vectors), 0, -1, dtype=zero.dtype)
    nothing = x.like(dict.fromkeys(subalgebra(signature, tuple(rest.parts)), zero))

    def add_term(total: Sparse, divisor: Array) -> tuple[Sparse, None]:
        return fused(_horner_step, small, total, zero + divisor, always=True), None

    excess, _ = lax.scan(add_term, nothing, divisors)

    @jax.checkpoint
    def square(state: State, done: Array) -> tuple[State, None]:
        return fused(_squared, state, done < halvings, always=True), None

    # An argument that needs more squarings than the mantissa has bits leaves no digit of the result.
    steps = jnp.arange(jnp.finfo(zero.dtype).nmant + 1, dtype=zero.dtype)
    (excess, unit, exponent), _ = lax.scan(square, (excess, zero + 1, zero), steps)
    return study.times_exp(excess + unit, x.scalar + exponent * math.log(2))

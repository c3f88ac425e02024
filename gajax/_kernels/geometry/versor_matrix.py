"""The matrix of a versor's action on one grade."""

import jax.numpy as jnp
from jax import Array, lax

from ..._numerics.derivatives import with_derivative_of
from ..._numerics.scaling import eps_of, power_of_four
from .. import products
from ..sparse import Scalar, Sparse
from ..status import Domain, flag

Rows = list[list[Scalar]]

# In eps of the sum of squares: how far rounding and a few products take R ~R from ±1. `log` allows as much.
_UNIT_NOISE = 10
# Past this sum of squares, the derivative of a unit rotor's R ~R along the group is noise that would show.
_SMOOTH_LIMIT = 32


def matrix(V: Sparse, grade: int) -> Rows:
    blades, one = V.signature.blades(grade), jnp.ones_like(V.largest())
    columns = [products.sandwich(V, V.like({blade: one})).parts for blade in blades]
    return [[column.get(blade, 0.0) for column in columns] for blade in blades]


def within_range(R: Sparse) -> Sparse:
    """A multiple of R whose square does not underflow, nor overflow unless R may be a unit boost."""
    size, per_size = power_of_four(jnp.asarray(R.non_null().largest(), jnp.asarray(R.largest()).dtype))
    extreme = size < eps_of(size)
    if R.signature.is_definite:
        extreme |= per_size < eps_of(size)
    return R * jnp.where(extreme, per_size, 1)


def squared_scale(R: Sparse) -> tuple[Array, Array]:
    """⟨R ~R⟩0 as a safe divisor. Beside a boost it cancels, and within its noise of ±1 it is exactly that."""
    square = products.norm_squared(R) + jnp.zeros_like(R.largest())
    if not R.signature.is_definite:
        length = lax.stop_gradient(R.squared_length())
        noise, value = _UNIT_NOISE * eps_of(square) * length, square
        for exact in (0, -1, 1):
            value = jnp.where(abs(square - exact) <= noise, exact, value)
        square = with_derivative_of(value, jnp.where((abs(value) == 1) & (length > _SMOOTH_LIMIT), 1, square))
    return jnp.where(square == 0, 1, square), flag(square == 0, Domain.SINGULAR)


def adjoint(R: Sparse) -> tuple[Rows, Array]:
    R = within_range(R)
    square, status = squared_scale(R)
    reciprocal = 1 / square
    return [[entry * reciprocal for entry in row] for row in matrix(R, 2)], status

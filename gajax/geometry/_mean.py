"""The bi-invariant mean of rotors (Pennec and Arsigny, 2012), by Newton's method.

The mean M makes the imbalance Σ w log(~M R) zero. The iteration starts at the most central rotor, so that an
outlier cannot lead it to another zero. Its Jacobian comes from differentiating `log`, and so holds in every
signature. The derivative of the mean is that of the equation, and not that of the loop.

The loop is written in multivectors, which is why it is not among the kernels.
"""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax
from numpy.lib.array_utils import normalize_axis_index

from .._core import checks
from .._core.engine import call_reduction, in_working_dtype
from .._core.inputs import Real, floats
from .._core.multivector import Multivector
from .._core.ops import exp, log, norm, normalize, where
from .._kernels.status import Domain, flag
from .._numerics.scaling import eps_of, power_of_four

# Clustered rotors need three or four steps. Rotors all over the group can need a dozen.
_MAX_STEPS = 32
# In √eps. A step leaves an error of about its square, which is then well below eps.
_LAST_STEP = 1 / 8
# A boost by γ costs a mean about γ eps. Past this, the steps are noise and can stop anywhere.
_BOOST_NOISE = 0.002


def _imbalance(M: Multivector, R: Multivector, weights: Array) -> Array:
    return (weights * log(~M * R, shortest=True)).sum(0).coeffs


def _linearized(M: Multivector, R: Multivector, weights: Array) -> tuple[Array, Array]:
    """The imbalance, and its Jacobian with respect to the bivector v in M (1 + v)."""

    def along(direction: Array) -> tuple[Array, Array]:
        tangent = M * M.algebra.bivector(direction)
        return jax.jvp(lambda M: _imbalance(M, R, weights), (M,), (M.algebra.even(tangent),))

    count = M.algebra.n * (M.algebra.n - 1) // 2
    return jax.vmap(along, out_axes=(None, -1))(jnp.eye(count, dtype=M.dtype))


def _correction(M: Multivector, jacobian: Array, imbalance: Array) -> Multivector:
    return M.algebra.bivector(-jnp.linalg.solve(jacobian, imbalance[..., None])[..., 0])


def _metric_part(R: Multivector) -> Array:
    """The coefficients, with 0 for the blades whose square is 0."""
    non_null = jnp.array([abs(R._layout.signature.square(b)) for b in R._layout.blades], R.dtype)
    return R.coeffs * non_null[(None,) * R.ndim]


def _most_central(R: Multivector, weights: Array) -> Multivector:
    """The rotor that the others line up with best, whatever their signs."""
    c = _metric_part(R)
    c = c * power_of_four(abs(c).max(axis=-1, keepdims=True))[1]
    c = c / jnp.linalg.norm(c, axis=-1, keepdims=True)
    outer = c[..., :, None] * c[..., None, :]
    scatter = jnp.sum(weights[..., None, None] * outer, axis=0, keepdims=True)
    best = jnp.argmax(jnp.sum(scatter * outer, axis=(-2, -1)), axis=0)
    return R.algebra.even(jnp.take_along_axis(R.coeffs, best[None, ..., None], axis=0)[0])


@jax.custom_jvp
def _solve(R: Multivector, weights: Array) -> tuple[Multivector, Array]:
    """The mean, and the size of the last step."""
    tolerance = _LAST_STEP * eps_of(weights) ** 0.5

    def step(state: tuple[int, Multivector, Array]) -> tuple[int, Multivector, Array]:
        count, M, size = state
        imbalance, jacobian = _linearized(M, R, weights)
        v, moving = _correction(M, jacobian, imbalance), size > tolerance
        return count + 1, where(moving, M * exp(v), M), jnp.where(moving, abs(v.coeffs).max(axis=-1), size)

    start = normalize(_most_central(R, weights))
    _, M, size = lax.while_loop(
        lambda state: (state[0] < _MAX_STEPS) & jnp.any(state[2] > tolerance),
        step,
        (0, start, jnp.ones_like(start.e)),
    )
    return M, size


@_solve.defjvp
def _solve_jvp(primals: tuple[Multivector, Array], tangents: tuple[Multivector, Array]) -> tuple:
    """The imbalance stays 0."""
    M, size = _solve(*primals)
    _, change = jax.jvp(partial(_imbalance, M), primals, tangents)
    v = _correction(M, _linearized(M, *primals)[1], change)
    return (M, size), (M.algebra.even(M * v), jnp.zeros_like(size))


@partial(in_working_dtype, static_argnames="axis")
def _mean(R: Multivector, weights: Array, axis: int) -> tuple[Multivector, Array]:
    coeffs = jnp.moveaxis(R.coeffs, axis, 0)
    weights = jnp.moveaxis(weights, axis, 0) if weights.ndim > 1 else weights[(..., *[None] * (R.ndim - 1))]
    weights = jnp.broadcast_to(weights, coeffs.shape[:-1])
    finite = jnp.all(jnp.isfinite(coeffs).all(axis=-1) & jnp.isfinite(weights), axis=0)
    valid = finite & (weights.min(axis=0) >= 0) & (weights.max(axis=0) > 0)
    weights = jnp.where(valid[None], weights * power_of_four(weights.max(axis=0, keepdims=True))[1], 1)
    R = where(valid, R.algebra.even(coeffs), R.algebra.identity())
    M, size = _solve(R, weights / weights.sum(axis=0, keepdims=True))
    # The rounding of large translations and boosts keeps the steps from getting any smaller.
    converged = size <= eps_of(size) ** 0.5 * (abs(R.coeffs).max(axis=-1) / norm(R)).max(axis=0)
    converged &= (abs(_metric_part(R)).max(axis=-1) * (eps_of(size) / _BOOST_NOISE) ** 0.5 <= norm(R)).all(
        axis=0
    )
    return M, jnp.maximum(flag(~(valid & converged), Domain.NO_REAL_VALUE), flag(~finite, Domain.NOT_FINITE))


def mean(R: Multivector, weights: Real | None = None, axis: int = 0) -> Multivector:
    """The rotor M with Σ weights · log(~M · R, shortest=True) = 0 along a batch axis.

    It moves with the rotors, ignores their signs, and for two of them is `slerp`. It is unique for rotations
    within 90° of one point; otherwise it is the one found from the most central rotor. `weights` are not
    negative, and have the length of the axis or the shape of the batch. A boost by γ costs γ eps, and the
    mean is NaN if that leaves less than two digits.
    """
    R = checks.rotor(R, "mean")
    axis = normalize_axis_index(axis, R.ndim)
    if not R.shape[axis] or R.algebra.n < 2:
        raise ValueError("mean needs at least one rotor, of an algebra with two or more dimensions")
    weights = jnp.ones(R.shape[axis], R.dtype) if weights is None else floats(weights)
    if weights.shape not in ((R.shape[axis],), R.shape):
        raise ValueError(f"weights must have shape {(R.shape[axis],)} or {R.shape}, but got {weights.shape}")
    return call_reduction(_mean, R.algebra.even(R), weights, axis=axis)

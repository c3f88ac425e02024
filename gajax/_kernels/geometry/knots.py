"""The slopes that make a spline's acceleration continuous.

On a segment R = R_i exp(P), so the velocity ~R R' is J(P) P' and the acceleration J(P) P'' + dJ[P'] P', where
J = (1 - exp(-ad P)) / ad P. Equating accelerations at the keys gives a block tridiagonal system that is
quadratic in the slopes (Kang and Park, 1999). Bivectors are arrays here, with the segment on the first axis.
"""

from functools import cache, partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._algebra.signature import Signature
from ..._algebra.tables import product_table
from ..._numerics.scaling import eps_of

# The series of J is summed at ad/64, where this many terms serve steps of up to 30 in rapidity.
_HALVINGS = 6
_SERIES_TERMS = 14
# Smooth data takes three or four.
_NEWTON_STEPS = 12
# A jump in acceleration is rounding noise if this share of the digits agree.
_DIGITS_KEPT = 0.75

_matmul = partial(jnp.matmul, precision=lax.Precision.HIGHEST)


def _apply(matrix: Array, v: Array) -> Array:
    return jnp.sum(matrix * v[..., None, :], axis=-1)


@cache
def _structure_constants(signature: Signature) -> np.ndarray:
    """[out, v, P] of P v - v P."""
    blades = signature.blades(2)
    constants = np.zeros((len(blades),) * 3)
    for out, terms in product_table(signature, "commutator", blades, blades):
        for weight, left, right in terms:
            constants[blades.index(out), blades.index(right), blades.index(left)] = 2 * weight
    return constants


def _velocity_map(signature: Signature, P: Array) -> Array:
    """J(P), doubled up from a small argument by J(2x) = J(x) - x J(x)²/2."""
    ad = _apply(jnp.asarray(_structure_constants(signature), P.dtype), P[None]) / 2**_HALVINGS
    identity = jnp.eye(len(P), dtype=P.dtype)
    divisors = jnp.arange(_SERIES_TERMS, 1, -1, dtype=P.dtype)
    J, _ = lax.scan(
        lambda J, k: (identity - _matmul(ad, J) / k, None), identity + jnp.zeros_like(ad), divisors
    )
    scales = jnp.asarray(2.0 ** np.arange(-1, _HALVINGS - 1), P.dtype)
    return lax.scan(lambda J, scale: (J - scale * _matmul(ad, _matmul(J, J)), None), J, scales)[0]


def _solve_tridiagonal(lower: Array, diagonal: Array, upper: Array, right: Array) -> Array:
    """Block elimination. The first block of `lower` and the last of `upper` have no effect."""

    def eliminate(previous: Array, row: tuple[Array, ...]) -> tuple[Array, Array]:
        lower, diagonal, upper, right = row
        carried = _matmul(lower, previous)
        sides = jnp.concatenate([upper, right[:, None] - carried[:, -1:]], axis=1)
        solved = jnp.linalg.solve(diagonal - carried[:, :-1], sides)
        return solved, solved

    def substitute(following: Array, solved: Array) -> tuple[Array, Array]:
        x = solved[:, -1] - _apply(solved[:, :-1], following)
        return x, x

    nothing = jnp.zeros_like(jnp.concatenate([upper[0], right[0][:, None]], axis=1))
    _, rows = lax.scan(eliminate, nothing, (lower, diagonal, upper, right))
    return lax.scan(substitute, nothing[:, 0], rows, reverse=True)[1]


def slopes(signature: Signature, steps: Array, gaps: Array) -> tuple[Array, Array, Array]:
    """P' at the start and at the end of each segment, given P at its end; and the segment's make-up term.

    That is 0 unless Newton's method stalls, as it can where the cubics overshoot by whole turns. Then adding
    it times h τ² (1 - τ)³ to P closes the jump in acceleration and changes nothing else at the keys.
    """
    mean = steps / gaps[:, None]
    if len(steps) == 1:
        return mean, mean, jnp.zeros_like(mean)
    J = jax.vmap(partial(_velocity_map, signature))(steps[:-1])
    dJ = jax.vmap(jax.jacfwd(partial(_velocity_map, signature)))(steps[:-1])
    # Each key's equation is weighted so that the shares of the segments before and after it sum to 1.
    before, after = (h / (gaps[:-1] + gaps[1:]) for h in (gaps[1:], gaps[:-1]))
    before, after = before[:, None, None], after[:, None, None]
    curvature = (dJ + dJ.swapaxes(-1, -2)) * (before * gaps[:-1, None, None])[..., None]
    lower = 2 * before * _matmul(J, jnp.roll(J, 1, axis=0))
    upper = 2 * after * jnp.eye(steps.shape[1], dtype=steps.dtype)[None]

    def both_ends(inner: Array) -> tuple[Array, Array]:
        return jnp.concatenate([mean[:1], _apply(J, inner)]), jnp.concatenate([inner, mean[-1:]])

    def linearized(inner: Array) -> tuple[Array, Array]:
        """The weighted fall in acceleration at each inner key, and the diagonal of its Jacobian."""
        start, end = both_ends(inner)
        bend = _apply(curvature, inner[:, None])
        jump = (
            _apply(J, before[:, 0] * (2 * start[:-1] - 6 * mean[:-1]) + 4 * inner)
            + _apply(bend, inner) / 2
            + after[:, 0] * (2 * end[1:] - 6 * mean[1:])
        )
        return jump, 4 * J + bend

    tolerance = eps_of(steps) ** _DIGITS_KEPT * abs(mean).max()

    def newton(state: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], None]:
        """A step that makes things worse is tried again at a quarter of its length."""
        inner, stride = state
        jump, diagonal = linearized(inner)
        trial = inner - stride * _solve_tridiagonal(lower, diagonal, upper, jump)
        better = abs(linearized(trial)[0]).max() <= jnp.maximum(abs(jump).max(), tolerance)
        return (
            jnp.where(better, trial, inner),
            jnp.where(better, jnp.minimum(2 * stride, 1), stride / 4),
        ), None

    (inner, _), _ = lax.scan(
        newton, (jnp.zeros_like(mean[:-1]), jnp.ones_like(mean[0, 0])), length=_NEWTON_STEPS
    )
    jump, _ = linearized(inner)
    makeup = jnp.where(abs(jump).max() <= tolerance, 0, jump / (2 * after[:, 0]))
    return *both_ends(inner), jnp.concatenate([jnp.zeros_like(mean[:1]), makeup])

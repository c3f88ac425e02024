"""Whole tasks of robotics, written as a user would. Each gives a function and its arguments."""

import jax
import jax.numpy as jnp

import gajax as ga
from gajax.geometry import pga3d

from .inputs import ALGEBRAS, numbers, rotors
from .workloads import Work

JOINTS, EDGES, POINTS = 7, 4096, 100_000


def hand(angles: jax.Array, twists: jax.Array) -> jax.Array:
    """The pose of an arm's hand as a matrix, by the product of exponentials."""
    M = pga3d.from_twist(twists[0] * angles[0])
    for joint in range(1, JOINTS):
        M = M * pga3d.from_twist(twists[joint] * angles[joint])
    return pga3d.to_matrix(M)


def edge_jacobians(first: ga.Multivector, second: ga.Multivector, measured: ga.Multivector) -> jax.Array:
    """Of an edge's residual log(Z⁻¹ Mi⁻¹ Mj), by a step on the right of each of its two poses."""
    between = ~first * second
    by_second = pga3d.log_jacobian(~measured * between)
    by_first = -jnp.matmul(by_second, pga3d.adjoint(~between), precision="highest")
    return jnp.concatenate([by_first, by_second], axis=-1)


def misfit(twist: jax.Array, source: jax.Array, target: jax.Array) -> jax.Array:
    moved = pga3d.point_coords(pga3d.from_twist(twist) >> pga3d.point(source))
    return jnp.mean((moved - target) ** 2)


def _arm(dtype: str) -> tuple[jax.Array, ...]:
    return numbers((JOINTS,), dtype), numbers((JOINTS, 6), dtype, 1)


def _edges(dtype: str) -> tuple[ga.Multivector, ...]:
    """The residuals stay below a half turn."""
    if not hasattr(pga3d, "log_jacobian"):
        # asv skips a benchmark whose setup raises this, and fails on any other error.
        raise NotImplementedError("this commit of gajax has no log_jacobian")
    first, step, error = (rotors(ALGEBRAS["PGA"], (EDGES,), dtype, seed) for seed in range(3))
    return first, first * step * error, step


def _cloud(dtype: str) -> tuple[jax.Array, ...]:
    return numbers((6,), dtype), *(numbers((POINTS, 3), dtype, seed) for seed in (1, 2))


TASKS = {
    "arm": (hand, _arm),
    "arm Jacobian": (jax.jacfwd(hand), _arm),
    "edge Jacobians": (edge_jacobians, _edges),
    "pose on points": (misfit, _cloud),
    "pose on points, gradient": (jax.grad(misfit), _cloud),
}


def task(name: str, dtype: str) -> Work:
    function, arguments = TASKS[name]
    return function, arguments(dtype)

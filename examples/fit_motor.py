"""Fit a motor to pairs of points (x y z x' y' z') with optax, under a loss that forgives outliers.

For least squares there is no need to iterate: `pga3d.fit_motor` is the answer.
"""

import argparse

import jax
import jax.numpy as jnp
import numpy as np
import optax
from matplotlib.figure import Figure

import gajax as ga
from gajax import manifold
from gajax.geometry import pga3d

STEPS = 600
MADE_UP_TWIST = [0.5, -1.0, 2.0, 1.2, 0.4, -1.5]
# Misses well beyond this fraction of the cloud's size count as outliers.
INLIER_SCALE = 0.05


def made_up_pairs() -> np.ndarray:
    """A fifth of the targets are wrong."""
    rng = np.random.default_rng(0)
    source = rng.normal(size=(200, 3))
    target = pga3d.point_coords(pga3d.from_twist(MADE_UP_TWIST) >> pga3d.point(source))
    noise = rng.normal(size=(200, 3)) * np.where(np.arange(200) % 5, 0.01, 3)[:, None]
    return np.hstack([source, target + noise])


@jax.jit
def descend(source: jax.Array, target: jax.Array) -> tuple[ga.Multivector, jax.Array]:
    """optax sees only bivectors: it turns tangent gradients into steps, and `plus` takes those."""
    points, optimizer = pga3d.point(source), optax.adam(optax.cosine_decay_schedule(0.05, STEPS))

    def loss(M: ga.Multivector) -> jax.Array:
        miss = pga3d.point_coords(M >> points) - target
        return jnp.mean(jnp.log1p(jnp.sum(miss**2, axis=-1) / INLIER_SCALE**2))

    def step(carry: tuple, _: None) -> tuple[tuple, jax.Array]:
        M, state = carry
        value, gradient = manifold.value_and_grad(loss)(M)
        updates, state = optimizer.update(gradient, state)
        return (manifold.plus(M, updates), state), value

    state = optimizer.init(pga3d.algebra.bivector(jnp.zeros(6, source.dtype)))
    (M, _), losses = jax.lax.scan(step, (pga3d.algebra.identity(dtype=source.dtype), state), length=STEPS)
    return M, losses


def fit(pairs: np.ndarray) -> tuple[np.ndarray, jax.Array]:
    """The homogeneous matrix, and the loss at each step. The descent sees centered, scaled clouds."""
    center = np.median(pairs, axis=0)
    size = np.abs(pairs - center).mean() or 1.0
    motor, losses = descend(*np.hsplit((pairs - center) / size, 2))
    matrix = np.array(pga3d.to_matrix(motor), float)
    matrix[:3, 3] = center[3:] + size * matrix[:3, 3] - matrix[:3, :3] @ center[:3]
    return matrix, losses


def draw(losses: jax.Array, misses: np.ndarray, path: str) -> None:
    figure = Figure(figsize=(6, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(losses)
    left.set(xlabel="step", ylabel="loss")
    right.semilogy(np.sort(misses), ".", markersize=3)
    right.set(xlabel="pair, sorted", ylabel="distance after the fit")
    figure.savefig(path, dpi=90)


def main(arguments: list[str] | None = None) -> np.ndarray:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="rows of six numbers; by default made-up ones")
    parser.add_argument("--picture", help="draw the loss and the distances here")
    options = parser.parse_args(arguments)
    try:
        pairs = np.loadtxt(options.file, ndmin=2) if options.file else made_up_pairs()
        if pairs.shape[1] != 6 or len(pairs) < 3 or not np.isfinite(pairs).all():
            raise ValueError("expected three or more rows of 6 finite numbers: x y z x' y' z'")
    except (OSError, ValueError) as error:
        parser.error(str(error))
    matrix, losses = fit(pairs)
    misses = np.linalg.norm(pairs[:, :3] @ matrix[:3, :3].T + matrix[:3, 3] - pairs[:, 3:], axis=-1)
    print(f"loss {losses[0]:.3f} -> {losses[-1]:.3f}, median distance {np.median(misses):.3g}")
    print(np.array2string(matrix, precision=4, suppress_small=True))
    if options.picture:
        draw(losses, misses, options.picture)
    return matrix


if __name__ == "__main__":
    main()

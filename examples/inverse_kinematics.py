"""Find the angles that bring the hand of a seven-joint arm to a pose, from many starts at once under vmap."""

import argparse

import jax
import jax.numpy as jnp
import numpy as np
from matplotlib.figure import Figure

import gajax as ga
from gajax import manifold
from gajax.geometry import pga3d

STEPS = 40
# With all angles 0 the arm points straight up. Its joints twist about z and bend about y in turn.
SHOULDER, ELBOW, WRIST, HAND = 0.35, 0.75, 1.15, 1.3
POINTS = np.float32([[0, 0, z] for z in (0, SHOULDER, 0, ELBOW, 0, WRIST, 0)])
DIRECTIONS = np.float32([[0, 0, 1], [0, 1, 0]] * 3 + [[0, 0, 1]])
# A start counts as solved below this distance, in which a metre weighs as much as a radian.
TOLERANCE = 1e-5


def forward(angles: jax.Array) -> tuple[ga.Multivector, ga.Multivector]:
    """The motor of the hand; and for each joint the step of the hand, in the fixed frame, per radian."""

    def link(M: ga.Multivector, joint: tuple) -> tuple[ga.Multivector, ga.Multivector]:
        step, angle = joint
        return manifold.plus(M, step * angle), M >> step

    per_radian = -pga3d.line(POINTS, DIRECTIONS) / 2
    M, steps = jax.lax.scan(link, pga3d.algebra.identity(dtype=angles.dtype), (per_radian, angles))
    return M * pga3d.translator([0, 0, HAND]), steps


def solve(start: jax.Array, target: ga.Multivector) -> tuple[jax.Array, jax.Array]:
    """Damped least squares from one start. It returns the angles, and the distance before each step."""

    def improve(angles: jax.Array, _: None) -> tuple[jax.Array, tuple]:
        hand, steps = forward(angles)
        error = manifold.minus(hand, target).coeffs
        # `~hand >>` moves a step into the hand's frame, and the Jacobian of log says what it does to `error`.
        J = manifold.log_jacobian(~target * hand) @ (~hand >> steps).coeffs.T
        # The damping shortens the steps far from the target, and fades near it.
        damping = (0.05 * jnp.sum(error**2) + 1e-6) * jnp.eye(6, dtype=angles.dtype)
        change = J.T @ jnp.linalg.solve(J @ J.T + damping, error)
        return angles - change, (angles, 2 * jnp.linalg.norm(error))

    angles, distances = jax.lax.scan(improve, start, length=STEPS + 1)[1]
    return (angles[-1] + np.pi) % (2 * np.pi) - np.pi, distances


def draw(angles: np.ndarray, distances: np.ndarray, path: str) -> None:
    figure = Figure(figsize=(6, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(100 * (distances < TOLERANCE).mean(axis=0))
    left.set(xlabel="step", ylabel="% of the starts solved")
    right.plot(*np.degrees(angles[distances[:, -1] < TOLERANCE, :2]).T, ".", markersize=2)
    right.set(xlabel="joint 1, degrees", ylabel="joint 2, degrees")
    figure.savefig(path, dpi=90)


def main(arguments: list[str] | None = None) -> tuple[np.ndarray, np.ndarray]:
    parser = argparse.ArgumentParser(description=__doc__)
    three = {"type": float, "nargs": 3, "metavar": ("X", "Y", "Z")}
    parser.add_argument("--position", default=[0.5, 0.2, 0.4], help="of the hand, in metres", **three)
    parser.add_argument(
        "--rotation", default=[0, 2.5, 0], help="its axis times its angle in radians", **three
    )
    parser.add_argument("--starts", type=int, default=1000, help="random starts (default: 1000)")
    parser.add_argument("--picture", help="draw the progress and the solutions here")
    options = parser.parse_args(arguments)
    if not (np.abs([options.position, options.rotation]) < 1e6).all() or not 1 <= options.starts <= 10**5:
        parser.error("expected coordinates below a million, and 1 to 100,000 starts")
    target = pga3d.translator(options.position) * pga3d.from_twist([0, 0, 0, *options.rotation])
    starts = np.random.default_rng(0).uniform(-np.pi, np.pi, (options.starts, 7)).astype("float32")
    solve_all = jax.jit(jax.vmap(solve, in_axes=(0, None)))
    angles, distances = jax.device_get(solve_all(starts, target.astype("float32")))
    best = distances[:, -1].argmin()
    print(f"{(distances[:, -1] < TOLERANCE).sum()} of {options.starts} starts solved in {STEPS} steps")
    print(f"the best is {distances[best, -1]:.1e} away, at the angles {np.degrees(angles[best]).round(1)}")
    if options.picture:
        draw(angles, distances, options.picture)
    return angles, distances[:, -1]


if __name__ == "__main__":
    main()

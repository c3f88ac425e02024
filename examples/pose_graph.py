"""Optimize a 3D pose graph in the g2o format by Levenberg-Marquardt steps on the group of motors."""

import argparse

import jax
import jax.numpy as jnp
import numpy as np
from matplotlib.figure import Figure
from scipy import sparse
from scipy.sparse.linalg import spsolve

from gajax import io, manifold
from gajax.geometry import pga3d

MAX_STEPS = 100
# g2o weighs the vector part of a quaternion, which is half a rotation vector.
TWIST_TO_G2O = np.array([1, 1, 1, 0.5, 0.5, 0.5])


def made_up_graph() -> io.PoseGraph:
    """Four laps of a ramp, with noisy odometry and an edge from each pose to the one above it."""
    angle = np.arange(160) * (2 * np.pi / 40)
    truth = pga3d.from_screw([0, 10, 0], [0, 0, 1], angle, angle / 2)
    edges = np.array([(i, i + step) for step in (1, 40) for i in range(160 - step)])
    deviation = np.array([0.05] * 3 + [0.02] * 3)
    noise = pga3d.from_twist(np.random.default_rng(0).normal(size=(len(edges), 6)) * deviation)
    measured = ~truth[edges[:, 0]] * truth[edges[:, 1]] * noise
    _, dead_reckoning = jax.lax.scan(lambda M, Z: (M * Z, M), truth[0], measured[:160])
    information = np.tile(np.diag((deviation * TWIST_TO_G2O) ** -2), (len(edges), 1, 1))
    return io.PoseGraph(np.arange(160), dead_reckoning, edges, measured, information)


@jax.jit
def linearize(graph: io.PoseGraph) -> tuple[jax.Array, jax.Array]:
    """Per edge, the Jacobian of its residual by steps of both poses, and the residual, in g2o's terms."""
    relative = ~graph.motors[graph.edges[:, 0]] * graph.motors[graph.edges[:, 1]]
    residual = manifold.minus(relative, graph.measurements)
    by_second = manifold.log_jacobian(~graph.measurements * relative)
    jacobian = jnp.concatenate([-by_second @ manifold.adjoint(~relative), by_second], axis=-1)
    to_g2o = pga3d.twist_from_bivector(pga3d.algebra.bivector(np.eye(6))) * TWIST_TO_G2O[None]
    return jnp.einsum("ki,ekj->eij", to_g2o, jacobian), residual.coeffs @ to_g2o


def normal_equations(graph: io.PoseGraph) -> tuple[float, sparse.csc_array, np.ndarray]:
    """The cost, and the Gauss-Newton matrix and gradient for all poses but the first, which stays fixed."""
    J, r = jax.device_get(linearize(graph))
    unknowns = (6 * graph.edges[:, :, None] + np.arange(6)).reshape(-1, 12)
    rows, columns = (x.ravel() for x in np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :]))
    weighted, size = J.swapaxes(1, 2) @ graph.information, 6 * len(graph.motors)
    matrix = sparse.csc_array(((weighted @ J).ravel(), (rows, columns)), shape=(size, size))
    gradient = np.bincount(unknowns.ravel(), (weighted @ r[..., None]).ravel(), size)
    return np.einsum("ei,eij,ej->", r, graph.information, r), matrix[6:, 6:], gradient[6:]


def optimize(graph: io.PoseGraph) -> tuple[io.PoseGraph, list[float]]:
    """Also returns the cost at the start and after each accepted step."""
    cost, matrix, gradient = normal_equations(graph)
    costs, damping = [cost], 1e-8
    for _ in range(MAX_STEPS):
        step = -spsolve(matrix + damping * sparse.eye_array(len(gradient), format="csc"), gradient)
        steps = pga3d.algebra.bivector(np.append(np.zeros(6), step).reshape(-1, 6))
        trial = graph._replace(motors=manifold.plus(graph.motors, steps))
        cost, *system = normal_equations(trial)
        converged = abs(cost - costs[-1]) <= 1e-9 * costs[-1] + 1e-20
        if cost < costs[-1]:
            graph, (matrix, gradient), damping = trial, system, damping / 10
            costs.append(cost)
        else:
            damping *= 100
        if converged:
            return graph, costs
    print(f"not converged in {MAX_STEPS} steps")
    return graph, costs


def draw(before: io.PoseGraph, after: io.PoseGraph, path: str) -> None:
    figure = Figure(figsize=(6, 3), layout="constrained")
    for axes, graph, title in zip(figure.subplots(1, 2), (before, after), ("before", "after"), strict=True):
        axes.plot(*np.asarray(pga3d.translation(graph.motors)).T[:2], linewidth=0.7)
        axes.set(title=f"{title}, from above", aspect="equal")
    figure.savefig(path, dpi=90)


def main(arguments: list[str] | None = None) -> list[float]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="a g2o file; by default a made-up graph")
    parser.add_argument("--picture", help="draw the poses here")
    options = parser.parse_args(arguments)
    with jax.enable_x64(True):
        try:
            graph = io.read_pose_graph(options.file) if options.file else made_up_graph()
            if not len(graph.edges):
                raise ValueError("the file has no EDGE_SE3:QUAT line, so there is nothing to optimize")
        except (OSError, ValueError) as error:
            parser.error(str(error))
        optimized, costs = optimize(graph)
        print(f"{len(graph.motors)} poses, {len(graph.edges)} edges")
        print(f"cost {costs[0]:.6g} -> {costs[-1]:.6g} in {len(costs) - 1} steps")
        if options.picture:
            draw(graph, optimized, options.picture)
    return costs


if __name__ == "__main__":
    main()

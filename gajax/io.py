"""Read poses from the files that trajectories and pose graphs come in.

A *pose* is a rotation followed by a translation. It is returned as a motor of `gajax.geometry.pga3d`.
"""

import os
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike, DTypeLike

from ._core.inputs import requested_dtype
from ._core.multivector import Multivector
from ._io import poses
from .geometry import pga3d, vga3d

__all__ = ["PoseGraph", "Poses", "read_pose_graph", "read_poses"]


class Poses(NamedTuple):
    """What `read_poses` returns. It unpacks as `times, motors`.

    Example:
        >>> from gajax import io
        >>> io.read_poses([[0, 0, 0, 1]], format="xyzw").times
        array([0])
    """

    #: A NumPy array of shape (n,), with the file's timestamps or ids, or else 0, 1, 2 and so on.
    times: np.ndarray
    #: Unit motors of shape (n,).
    motors: Multivector


class PoseGraph(NamedTuple):
    """What `read_pose_graph` returns: poses, and measurements of one pose as seen from another.

    Example:
        >>> from gajax import io
        >>> io.PoseGraph._fields
        ('ids', 'motors', 'edges', 'measurements', 'information')
    """

    #: The id of each vertex, of shape (n,).
    ids: np.ndarray
    #: The pose of each vertex, of shape (n,).
    motors: Multivector
    #: Pairs (i, j) of positions in `motors`, of shape (m, 2).
    edges: np.ndarray
    #: For each edge, what was measured for `~motors[i] * motors[j]`, of shape (m,).
    measurements: Multivector
    #: The inverse covariance of each measurement, of shape (m, 6, 6), in g2o's order x, y, z, qx, qy, qz.
    information: np.ndarray


def _motors(table: poses.PoseTable, dtype: DTypeLike) -> Multivector:
    dtype = requested_dtype(dtype)
    rotations = jnp.asarray(table.rotations, dtype)
    R = (
        vga3d.from_matrix(rotations)
        if rotations.ndim == 3
        else vga3d.from_quaternion(rotations, scalar_first=True)
    )
    return pga3d.motor(
        R, jnp.asarray(np.zeros(3) if table.translations is None else table.translations, dtype)
    )


def read_poses(
    path: str | os.PathLike[str] | ArrayLike, format: str | None = None, *, dtype: DTypeLike = float
) -> Poses:
    """Read a trajectory, or the vertices of a pose graph.

    A text file may be in UTF-8 or UTF-16, with spaces, tabs, commas or semicolons between numbers, and with
    a title, a header, comments and blank lines. A file may have up to 128 MiB.

    Args:
        path: A text file, a NumPy `.npy` file, or an array.
        format: What a row holds. Without it, the format is recognised where the header or the number of
            columns makes it certain. The order of a quaternion is never guessed from its values.

            - `"tum"`: time in seconds, x, y, z, qx, qy, qz, qw.
            - `"euroc"`: time in nanoseconds, x, y, z, qw, qx, qy, qz, and perhaps nine more numbers.
            - `"kitti"`: the first three rows of a 4×4 matrix.
            - `"g2o"`: lines that start with `VERTEX_SE3:QUAT`.
            - `"matrix"`: a 3×3, 3×4 or 4×4 matrix, row after row.
            - `"wxyz"`, `"xyzw"`: a quaternion.
            - `"xyz_wxyz"`, `"xyz_xyzw"`, `"wxyz_xyz"`, `"xyzw_xyz"`: a translation and a quaternion.
        dtype: float32 or float64, for the motors. By default it is JAX's own.

    Returns:
        `(times, motors)`, each of shape (n,). The times keep the unit and the digits of the file: they are
        int64 if they are whole numbers, and otherwise float64, or NumPy's longdouble if that is too short.
        The motors are normalized, and keep the sign of their quaternions. None is NaN.

    Raises:
        ValueError: If the format is not certain, or a row is not within 2% of a pose. It names the line.

    Example:
        >>> from gajax import io
        >>> from gajax.geometry import pga3d
        >>> times, motors = io.read_poses([[0.5, 1, 2, 3, 0, 0, 0, 1]], format="tum")
        >>> print(times, pga3d.translation(motors))
        [0.5] [[1. 2. 3.]]
    """
    table, _ = poses.read(path, format)
    return Poses(table.stamps, _motors(table, dtype))


def read_pose_graph(path: str | os.PathLike[str], *, dtype: DTypeLike = float) -> PoseGraph:
    """Read the vertices and the edges of a g2o file of poses in space.

    Args:
        path: A text file with lines that start with `VERTEX_SE3:QUAT` and `EDGE_SE3:QUAT`.
        dtype: float32 or float64, for the motors. By default it is JAX's own.

    Returns:
        A `PoseGraph`. None of its motors is NaN.

    Raises:
        ValueError: If a line is damaged, an id is used twice, or an edge names no vertex. It names the line.

    Example:
        >>> import pathlib, tempfile
        >>> from gajax import io
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "graph.g2o")
        ...     _ = path.write_text("VERTEX_SE3:QUAT 7 1 2 3 0 0 0 1")
        ...     print(io.read_pose_graph(path).ids)
        [7]
    """
    vertices, edges = poses.read(path, "g2o")
    assert edges is not None
    positions: dict[int, int] = {}
    for position, vertex in enumerate(vertices.stamps.tolist()):
        if positions.setdefault(vertex, position) != position:
            raise ValueError(f"{path}: {vertices.place(position)}: the id {vertex} is used twice")
    for row, pair in enumerate(edges.ids.tolist()):
        if absent := [vertex for vertex in pair if vertex not in positions]:
            raise ValueError(f"{path}: {edges.poses.place(row)}: there is no vertex {absent[0]}")
    pairs = np.array([positions[vertex] for vertex in edges.ids.ravel().tolist()], int).reshape(-1, 2)
    return PoseGraph(
        vertices.stamps, _motors(vertices, dtype), pairs, _motors(edges.poses, dtype), edges.information
    )

"""Rotations of space as rotors of Cl(3).

The quaternion w + xi + yj + zk is the rotor w - x e23 - y e31 - z e12. Rotations are active and right-handed.
"""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._core import checks
from .._core.algebra import Algebra
from .._core.engine import (
    call,
    call_fallible,
    call_reduction,
    call_refusing,
    columns,
    entries,
    in_working_dtype,
)
from .._core.inputs import Real, floats, real, with_trailing_shape, working_dtype
from .._core.multivector import Multivector
from .._kernels import maps
from .._kernels.geometry import fit, rotations, space
from .._xla.packing import pack

__all__ = [
    "algebra",
    "fit_rotor",
    "from_axis_angle",
    "from_matrix",
    "from_quaternion",
    "from_rotvec",
    "from_scipy",
    "to_axis_angle",
    "to_matrix",
    "to_quaternion",
    "to_rotvec",
    "to_scipy",
]

#: Cl(3).
algebra = Algebra(3)


def _rotor(R: Multivector, function: str) -> Multivector:
    return checks.element(R, algebra, maps.EVEN, "a rotor", f"vga3d.{function}")


def from_quaternion(q: Real, *, scalar_first: bool) -> Multivector:
    """The unit rotor of (w, x, y, z) if `scalar_first`, and otherwise of (x, y, z, w)."""
    return call_fallible(
        rotations.from_quaternion, columns(q, 4, "a quaternion"), scalar_first=bool(scalar_first)
    )


def to_quaternion(R: Multivector, *, scalar_first: bool) -> Array:
    """The same four numbers as a quaternion: neither the length nor the overall sign changes."""
    return call(space.quaternion_of, _rotor(R, "to_quaternion"), scalar_first=bool(scalar_first))


def from_matrix(matrix: Real) -> Multivector:
    """The rotor, with a scalar part ≥ 0, of the rotation nearest to a matrix of shape (..., 3, 3).

    The matrix may be any distance from orthogonal, and nearest means in the Frobenius norm. A reflection or
    a singular matrix raises ValueError, and under `jit` or `vmap` gives NaN.

    >>> stretched = [[0, -3, 0], [2, 0, 0], [0, 0, 0.01]]
    >>> round(float(to_rotvec(from_matrix(stretched))[2]), 4)
    1.5708
    """
    complaint = "the determinant is not positive, so this is a reflection or singular, and no rotation"
    return call_refusing(complaint, rotations.nearest_rotor, entries(matrix, 3))


def to_matrix(R: Multivector) -> Array:
    """The rotation matrix of `unit(R)`, of shape (..., 3, 3)."""
    return call_fallible(space.rotation_matrix, _rotor(R, "to_matrix"))


def from_rotvec(v: Real) -> Multivector:
    """The rotation about `v` by its length."""
    return call(rotations.from_rotvec, columns(v, 3, "a rotation vector"))


def to_rotvec(R: Multivector) -> Array:
    """The rotation vector, of length at most π."""
    return call_fallible(rotations.to_rotvec, _rotor(R, "to_rotvec"))


def from_axis_angle(axis: Real, angle: Real) -> Multivector:
    """The rotation about an axis of any length but 0."""
    return call_fallible(rotations.from_axis_angle, columns(axis, 3, "an axis"), real(angle))


def to_axis_angle(R: Multivector) -> tuple[Array, Array]:
    """A unit axis and an angle in [0, π]. The identity gets the z axis."""
    return call_fallible(rotations.to_axis_angle, _rotor(R, "to_axis_angle"))


def from_scipy(rotation: Any) -> Multivector:
    """From a `scipy.spatial.transform.Rotation`, or JAX's class of that name."""
    if not hasattr(rotation, "as_quat"):
        raise TypeError(f"vga3d.from_scipy needs a SciPy Rotation, but got {type(rotation).__name__}")
    return from_quaternion(rotation.as_quat(), scalar_first=False)


def to_scipy(R: Multivector) -> Any:
    """A `scipy.spatial.transform.Rotation`. It holds NumPy arrays, so this does not work under `jit`."""
    from scipy.spatial.transform import Rotation

    return Rotation.from_quat(np.array(to_quaternion(R, scalar_first=False), np.float64))


def _correspondences(
    source: Real | Multivector, target: Real | Multivector, weights: Real | None
) -> list[Array]:
    """Checked arrays of shapes (..., N, 3), (..., N, 3) and (..., N)."""
    a, b = (
        with_trailing_shape(algebra.vector(x).coeffs if isinstance(x, Multivector) else x, (3,), "points")
        for x in (source, target)
    )
    if min(a.ndim, b.ndim) < 2 or a.shape[-2] != b.shape[-2] or not a.shape[-2]:
        raise ValueError(
            f"source and target must both have shape (..., N, 3), but got {a.shape} and {b.shape}"
        )
    w = jnp.ones(a.shape[-2], working_dtype([a, b])[0]) if weights is None else floats(weights)
    if w.shape[-1:] != a.shape[-2:-1]:
        raise ValueError(
            f"{a.shape[-2]} points need weights of shape (..., {a.shape[-2]}), but got {w.shape}"
        )
    return [a, b, w]


@in_working_dtype
def _best_rotor(*correspondences: Array) -> tuple[Multivector, Array]:
    R, status = fit.best_rotor(*correspondences)
    return algebra.even(pack(list(R.parts.values()))), status


def fit_rotor(
    source: Real | Multivector, target: Real | Multivector, weights: Real | None = None
) -> Multivector:
    """The rotor that minimizes Σ weights · |R >> source - target|², for vectors of shape (..., N, 3).

    Where the vectors lie on one line it is the smallest such rotation.
    """
    return call_reduction(_best_rotor, *_correspondences(source, target, weights))

"""Rotations of space as rotors of Cl(3).

The quaternion w + xi + yj + zk is the rotor w - x e23 - y e31 - z e12. Rotations are active and right-handed.
"""

import re
from typing import Any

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
from .._core.inputs import Real, floats, real, with_trailing_shape
from .._core.multivector import Multivector
from .._kernels import maps
from .._kernels.geometry import euler, fit, rotations, space
from .._xla.packing import pack

__all__ = [
    "algebra",
    "fit_rotor",
    "from_axis_angle",
    "from_euler",
    "from_matrix",
    "from_mrp",
    "from_quaternion",
    "from_rotvec",
    "from_scipy",
    "to_axis_angle",
    "to_euler",
    "to_matrix",
    "to_mrp",
    "to_quaternion",
    "to_rotvec",
    "to_scipy",
]

#: Cl(3).
algebra = Algebra(3)


def _rotor(R: Multivector, function: str) -> Multivector:
    if not isinstance(R, Multivector):
        raise TypeError(
            f"{function} needs a rotor, but got {type(R).__name__}: convert it with vga3d.from_matrix, "
            "vga3d.from_quaternion, vga3d.from_rotvec, vga3d.from_euler or vga3d.from_scipy"
        )
    return checks.element(R, algebra, maps.EVEN, "a rotor", function)


def from_quaternion(q: Real, *, scalar_first: bool) -> Multivector:
    """The unit rotor of (w, x, y, z) if `scalar_first`, and otherwise of (x, y, z, w)."""
    return call_fallible(
        rotations.from_quaternion, columns(q, 4, "a quaternion"), scalar_first=bool(scalar_first)
    )


def to_quaternion(R: Multivector, *, scalar_first: bool, canonical: bool = False) -> Array:
    """The same four numbers as a quaternion: neither the length nor the overall sign changes."""
    R = _rotor(R, "vga3d.to_quaternion")
    return call(rotations.to_quaternion, R, scalar_first=bool(scalar_first), canonical=bool(canonical))


def from_matrix(matrix: Real, *, improper: bool = False) -> Multivector:
    """The rotor, with a scalar part ≥ 0, of the rotation nearest to a matrix of shape (..., 3, 3).

    The matrix may be any distance from orthogonal, and nearest means in the Frobenius norm. A reflection or
    a singular matrix raises ValueError, and under `jit` or `vmap` gives NaN.

    >>> stretched = [[0, -3, 0], [2, 0, 0], [0, 0, 0.01]]
    >>> round(float(to_rotvec(from_matrix(stretched))[2]), 4)
    1.5708
    """
    if improper:
        complaint = "improper=True needs a negative determinant, but this matrix is a rotation or singular"
        return call_refusing(complaint, rotations.nearest_odd_versor, entries(matrix, 3))
    complaint = (
        "the determinant is not positive, so this is a reflection or singular, and no rotation; "
        "vga3d.from_matrix(m, improper=True) takes a reflection"
    )
    return call_refusing(complaint, rotations.nearest_rotor, entries(matrix, 3))


def to_matrix(R: Multivector) -> Array:
    """The rotation matrix of `unit(R)`, of shape (..., 3, 3)."""
    return call_fallible(space.rotation_matrix, _rotor(R, "vga3d.to_matrix"))


def from_rotvec(v: Real) -> Multivector:
    """The rotation about `v` by its length."""
    return call(rotations.from_rotvec, columns(v, 3, "a rotation vector"))


def to_rotvec(R: Multivector) -> Array:
    """The rotation vector, of length at most π."""
    return call_fallible(rotations.to_rotvec, _rotor(R, "vga3d.to_rotvec"))


def from_axis_angle(axis: Real, angle: Real) -> Multivector:
    """The rotation about an axis of any length but 0."""
    return call_fallible(rotations.from_axis_angle, columns(axis, 3, "an axis"), real(angle))


def to_axis_angle(R: Multivector) -> tuple[Array, Array]:
    """A unit axis and an angle in [0, π]. The identity gets the z axis."""
    return call_fallible(rotations.to_axis_angle, _rotor(R, "vga3d.to_axis_angle"))


def _sequence(seq: str, degrees: bool, shortest: int) -> dict[str, Any]:
    """The static options of the Euler kernels."""
    if not isinstance(seq, str):
        raise TypeError(f"seq must be a string such as 'xyz', but got {type(seq).__name__}")
    if not re.fullmatch(f"[xyz]{{{shortest},3}}|[XYZ]{{{shortest},3}}", seq):
        raise ValueError(
            f"seq must be {'three' if shortest == 3 else 'one to three'} letters, all from 'xyz' for fixed "
            f"axes or all from 'XYZ' for moving axes, but got {seq!r}"
        )
    if re.search(r"(.)\1", seq):
        raise ValueError(f"consecutive axes must differ, but got {seq!r}")
    return {
        "axes": tuple(map("xyz".index, seq.lower())),
        "intrinsic": seq.isupper(),
        "degrees": bool(degrees),
    }


def from_euler(seq: str, angles: Real, degrees: bool = False) -> Multivector:
    """."""
    options, angles = _sequence(seq, degrees, shortest=1), floats(angles)
    angles = angles[None] if len(seq) == 1 and not angles.ndim else angles
    return call(euler.from_euler, columns(angles, len(seq), f"the angles of {seq!r}"), **options)


def to_euler(R: Multivector, seq: str, degrees: bool = False) -> Array:
    """."""
    return call_fallible(euler.to_euler, _rotor(R, "vga3d.to_euler"), **_sequence(seq, degrees, shortest=3))


def from_mrp(p: Real) -> Multivector:
    """."""
    return call(rotations.from_mrp, columns(p, 3, "modified Rodrigues parameters"))


def to_mrp(R: Multivector) -> Array:
    """."""
    return call_fallible(rotations.to_mrp, _rotor(R, "vga3d.to_mrp"))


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
) -> list[Any]:
    """Checked arrays of shapes (..., N, 3), (..., N, 3) and (..., N). The last may be None."""
    a, b = (
        with_trailing_shape(algebra.vector(x).coeffs if isinstance(x, Multivector) else x, (3,), "points")
        for x in (source, target)
    )
    if min(a.ndim, b.ndim) < 2 or a.shape[-2] != b.shape[-2] or not a.shape[-2]:
        raise ValueError(
            f"source and target must both have shape (..., N, 3), but got {a.shape} and {b.shape}"
        )
    w = None if weights is None else floats(weights)
    if w is not None and w.shape[-1:] != a.shape[-2:-1]:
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
    """."""
    return call_reduction(_best_rotor, *_correspondences(source, target, weights))

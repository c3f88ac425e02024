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
from .._kernels.geometry import euler, fit, projective, rotations, space
from .._xla.packing import pack

__all__ = [
    "adjoint",
    "algebra",
    "exp_jacobian",
    "fit_rotor",
    "from_axis_angle",
    "from_euler",
    "from_matrix",
    "from_mrp",
    "from_quaternion",
    "from_rotvec",
    "from_scipy",
    "log_jacobian",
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
    """The unit rotor of a quaternion.

    Args:
        q: Quaternions of shape (..., 4), of any length.
        scalar_first: True for the order (w, x, y, z), and False for (x, y, z, w), which is SciPy's.

    Returns:
        Unit rotors of shape (...), with the sign of `q`. They are NaN where `q` is 0.

    Example:
        >>> from gajax.geometry import vga3d
        >>> print(f"{vga3d.from_quaternion([0, 0, 3, 4], scalar_first=False):.3f}")
        0.800 - 0.600 e12
    """
    return call_fallible(
        rotations.from_quaternion, columns(q, 4, "a quaternion"), scalar_first=bool(scalar_first)
    )


def to_quaternion(R: Multivector, *, scalar_first: bool, canonical: bool = False) -> Array:
    """The four numbers of a rotor as a quaternion. Its length does not change.

    Args:
        R: Rotors of shape (...).
        scalar_first: True for the order (w, x, y, z), and False for (x, y, z, w), which is SciPy's.
        canonical: Whether to choose the sign that makes the first of w, x, y and z that is not 0 positive, as
            in SciPy. R and -R then give the same quaternion.

    Returns:
        An array of shape (..., 4). It is NaN only where `R` is.

    Example:
        >>> from gajax.geometry import vga3d
        >>> R = vga3d.from_quaternion([1, 1, 1, -1], scalar_first=False)
        >>> print(vga3d.to_quaternion(R, scalar_first=True, canonical=True))
        [ 0.5 -0.5 -0.5 -0.5]
    """
    R = _rotor(R, "vga3d.to_quaternion")
    return call(rotations.to_quaternion, R, scalar_first=bool(scalar_first), canonical=bool(canonical))


def from_matrix(matrix: Real, *, improper: bool = False) -> Multivector:
    """The rotor of the rotation that is nearest to a matrix, in the Frobenius norm.

    The matrix may be any distance from orthogonal. One with a negative determinant is improper: it reflects
    space, and no rotor does that. Its counterpart is an odd versor, with the grades 1 and 3, which acts by
    `>>` as a rotor does. The grades of a result cannot depend on values, so you must say which kind you have.

    Args:
        matrix: Matrices of shape (..., 3, 3), which act on column vectors.
        improper: Whether the determinants are negative.

    Returns:
        Unit rotors of shape (...), with a scalar part that is not negative; or unit odd versors, whose e123
        part is not negative. Under `jit` or `vmap` they are NaN where the determinant is 0 or has the wrong
        sign.

    Raises:
        ValueError: For such a determinant, outside `jit` and `vmap`.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> stretched = [[0, -3, 0], [2, 0, 0], [0, 0, 0.01]]
        >>> print(f"{vga3d.from_matrix(stretched):.3f}")
        0.707 - 0.707 e12
        >>> mirror = vga3d.from_matrix([[1, 0, 0], [0, 1, 0], [0, 0, -1]], improper=True)
        >>> print(np.asarray((mirror >> vga3d.algebra.vector([1, 2, 3])).coeffs).round(3))
        [ 1.  2. -3.]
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
    """The rotation matrix of a rotor. For an odd versor, use `gajax.matrix`.

    Args:
        R: Rotors of shape (...), of any scale.

    Returns:
        Matrices of shape (..., 3, 3), which act on column vectors. They are NaN where `R` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> print(np.asarray(vga3d.to_matrix(vga3d.from_rotvec([0, 0, 1])))[:2, :2].round(3))
        [[ 0.54  -0.841]
         [ 0.841  0.54 ]]
    """
    return call_fallible(space.rotation_matrix, _rotor(R, "vga3d.to_matrix"))


def from_rotvec(v: Real) -> Multivector:
    """The rotation about a vector by its length.

    Args:
        v: Rotation vectors of shape (..., 3), in radians.

    Returns:
        Unit rotors of shape (...). They are NaN only where `v` is not finite.

    Example:
        >>> from gajax.geometry import vga3d
        >>> print(f"{vga3d.from_rotvec([0, 0, 1]):.3f}")
        0.878 - 0.479 e12
    """
    return call(rotations.from_rotvec, columns(v, 3, "a rotation vector"))


def to_rotvec(R: Multivector) -> Array:
    """The rotation vector of a rotor: its axis times its angle, which is at most π.

    Args:
        R: Rotors of shape (...), of any scale and either sign.

    Returns:
        An array of shape (..., 3), in radians. It is NaN where `R` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> print(np.asarray(vga3d.to_rotvec(vga3d.from_rotvec([0.1, 0.2, 0.3]))).round(3))
        [0.1 0.2 0.3]
    """
    return call_fallible(rotations.to_rotvec, _rotor(R, "vga3d.to_rotvec"))


def from_axis_angle(axis: Real, angle: Real) -> Multivector:
    """The rotation about an axis by an angle.

    Args:
        axis: Vectors of shape (..., 3), of any length.
        angle: Radians, of a shape that broadcasts with (...).

    Returns:
        Unit rotors of shape (...). They are NaN where the axis is 0.

    Example:
        >>> from gajax.geometry import vga3d
        >>> print(f"{vga3d.from_axis_angle([0, 0, 2], 1.0):.3f}")
        0.878 - 0.479 e12
    """
    return call_fallible(rotations.from_axis_angle, columns(axis, 3, "an axis"), real(angle))


def to_axis_angle(R: Multivector) -> tuple[Array, Array]:
    """The axis and the angle of a rotor.

    Args:
        R: Rotors of shape (...), of any scale and either sign.

    Returns:
        Unit axes of shape (..., 3), and angles in [0, π] of shape (...). The identity gets the z axis, and
        `Domain.NOT_UNIQUE`. Both are NaN where `R` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> axis, angle = vga3d.to_axis_angle(vga3d.from_rotvec([0.2, 0.4, 0.4]))
        >>> print(np.asarray(axis).round(3), f"{angle:.3f}")
        [0.333 0.667 0.667] 0.600
    """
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
    """The rotation that turns about up to three coordinate axes in a row. The conventions are SciPy's.

    Args:
        seq: One to three letters, of which no two in a row are equal. Small letters, as in "xyz", name fixed
            axes (extrinsic). Capitals, as in "ZYX", name axes that move with the body (intrinsic).
        angles: An array of shape (..., len(seq)). For one letter it may also be a single number.
        degrees: Whether the angles are in degrees and not in radians.

    Returns:
        Unit rotors of shape (...). They are NaN only where an angle is not finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> R = vga3d.from_euler("ZYX", [90, 0, 90], degrees=True)  # yaw, pitch, roll
        >>> print(np.asarray(vga3d.to_quaternion(R, scalar_first=True)).round(3))
        [0.5 0.5 0.5 0.5]
    """
    options, angles = _sequence(seq, degrees, shortest=1), floats(angles)
    angles = angles[None] if len(seq) == 1 and not angles.ndim else angles
    return call(euler.from_euler, columns(angles, len(seq), f"the angles of {seq!r}"), **options)


def to_euler(R: Multivector, seq: str, degrees: bool = False) -> Array:
    """The Euler angles of a rotor. The conventions are SciPy's.

    The first and the last angle are in [-π, π]. The middle one is in [-π/2, π/2] for three different axes,
    and in [0, π] otherwise. At the ends of that range the first and the last turn are about one line, which
    is called gimbal lock. Near it those two angles are each uncertain, but together they still give the
    rotation back to rounding.

    Args:
        R: Rotors of shape (...), of any scale and either sign.
        seq: Three letters, as for `from_euler`.
        degrees: Whether to return degrees and not radians.

    Returns:
        An array of shape (..., 3). Within rounding of gimbal lock the last angle is 0, the gradient is
        finite, and `gajax.domain` gives `Domain.NOT_UNIQUE`. The angles are NaN where `R` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> R = vga3d.from_euler("ZYX", [[30, 20, 10], [30, 90, 10]], degrees=True)
        >>> print(np.asarray(vga3d.to_euler(R, "ZYX", degrees=True)).round(2))
        [[30. 20. 10.]
         [20. 90.  0.]]
    """
    return call_fallible(euler.to_euler, _rotor(R, "vga3d.to_euler"), **_sequence(seq, degrees, shortest=3))


def from_mrp(p: Real) -> Multivector:
    """The rotation with these modified Rodrigues parameters: its axis times tan(angle / 4).

    Args:
        p: An array of shape (..., 3), of any length.

    Returns:
        Unit rotors of shape (...). They are NaN only where `p` is not finite.

    Example:
        >>> from gajax.geometry import vga3d
        >>> print(f"{vga3d.from_mrp([0, 0, 0.5]):.3f}")
        0.600 - 0.800 e12
    """
    return call(rotations.from_mrp, columns(p, 3, "modified Rodrigues parameters"))


def to_mrp(R: Multivector) -> Array:
    """The modified Rodrigues parameters of a rotor: its axis times tan(angle / 4), for an angle of at most π.

    Args:
        R: Rotors of shape (...), of any scale and either sign.

    Returns:
        An array of shape (..., 3), of length at most 1. At a half turn its negative is as good, and
        `gajax.domain` gives `Domain.NOT_UNIQUE`. It is NaN where `R` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> print(np.asarray(vga3d.to_mrp(vga3d.from_mrp([0.1, 0.2, 0.3]))).round(3))
        [0.1 0.2 0.3]
    """
    return call_fallible(rotations.to_mrp, _rotor(R, "vga3d.to_mrp"))


def adjoint(R: Multivector) -> Array:
    """The matrix A for which `R * from_rotvec(v)` is `from_rotvec(A @ v) * R`. It is the rotation matrix.

    Args:
        R: Rotors of shape (...), of any scale.

    Returns:
        An array of shape (..., 3, 3). It is NaN where `R` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> print(np.asarray(vga3d.adjoint(vga3d.from_rotvec([0, 0, 1])))[:2, :2].round(3))
        [[ 0.54  -0.841]
         [ 0.841  0.54 ]]
    """
    return call_fallible(projective.adjoint, _rotor(R, "vga3d.adjoint"))


def exp_jacobian(v: Real) -> Array:
    """The matrix J for which `from_rotvec(v + d)` is `from_rotvec(v) * from_rotvec(J @ d)`, for a small d.

    This is the right Jacobian of SO(3). The left one is `exp_jacobian(-v)`.

    Args:
        v: Rotation vectors of shape (..., 3).

    Returns:
        An array of shape (..., 3, 3). It is NaN only where `v` is not finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> print(np.asarray(vga3d.exp_jacobian([0, 0, 1]))[:2, :2].round(3))
        [[ 0.841  0.46 ]
         [-0.46   0.841]]
    """
    return call(
        projective.exp_jacobian, call(rotations.bivector_from_rotvec, columns(v, 3, "a rotation vector"))
    )


def log_jacobian(R: Multivector) -> Array:
    """The matrix J for which `to_rotvec(R * from_rotvec(d))` is `to_rotvec(R) + J @ d`, for a small d.

    This is jaxlie's `jlog`, and the inverse of `exp_jacobian`. For a step on the left, pass `~R`.

    Args:
        R: Rotors of shape (...), of any scale and either sign.

    Returns:
        An array of shape (..., 3, 3). It is NaN where `R` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> print(np.asarray(vga3d.log_jacobian(vga3d.from_rotvec([0, 0, 1])))[:2, :2].round(3))
        [[ 0.915 -0.5  ]
         [ 0.5    0.915]]
    """
    return call_fallible(projective.log_jacobian, _rotor(R, "vga3d.log_jacobian"))


def from_scipy(rotation: Any) -> Multivector:
    """The rotors of a SciPy rotation.

    Args:
        rotation: A `scipy.spatial.transform.Rotation` of shape (...), or JAX's class of that name.

    Returns:
        Unit rotors of shape (...). They are NaN only where its quaternion is 0 or not finite.

    Example:
        >>> from gajax.geometry import vga3d
        >>> from scipy.spatial.transform import Rotation
        >>> print(f"{vga3d.from_scipy(Rotation.from_rotvec([0, 0, 1])):.3f}")
        0.878 - 0.479 e12
    """
    if not hasattr(rotation, "as_quat"):
        raise TypeError(f"vga3d.from_scipy needs a SciPy Rotation, but got {type(rotation).__name__}")
    return from_quaternion(rotation.as_quat(), scalar_first=False)


def to_scipy(R: Multivector) -> Any:
    """The SciPy rotation of a rotor. It holds NumPy arrays, so this does not work under `jit`.

    Args:
        R: Rotors of shape (...), of any scale.

    Returns:
        A `scipy.spatial.transform.Rotation` of shape (...).

    Raises:
        ValueError: From SciPy, if a rotor is 0 or NaN.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import vga3d
        >>> x = vga3d.to_scipy(vga3d.from_rotvec([0.1, 0.2, 0.3])).as_rotvec()
        >>> print(np.asarray(x).round(3))
        [0.1 0.2 0.3]
    """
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
    """The rotation that best takes vectors to others: it minimizes Σ weights · |R >> source - target|².

    The leading axes of the arguments broadcast, and hold separate problems.

    Args:
        source: Coordinates of shape (..., N, 3), or vectors of shape (..., N).
        target: Where they should go, in either form.
        weights: Numbers of shape (..., N) that are not negative. A pair with an infinite weight is aligned
            exactly, and the others decide the turn about it. Several such pairs count equally.

    Returns:
        Unit rotors of shape (...), with a scalar part that is not negative. Where the vectors lie on one
        line, the result is the smallest of the best rotations, and `gajax.domain` gives `Domain.NOT_UNIQUE`.
        It is NaN where a coordinate is not finite, a weight is negative or NaN, or all weights are 0.

    Example:
        >>> from gajax.geometry import vga3d
        >>> R = vga3d.fit_rotor([[1, 0, 0], [0, 1, 0]], [[0, 1, 0], [-1, 0, 0]])
        >>> print(f"{vga3d.to_rotvec(R)[2]:.3f}")
        1.571
    """
    return call_reduction(_best_rotor, *_correspondences(source, target, weights))

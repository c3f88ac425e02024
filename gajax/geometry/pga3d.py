"""Points, lines, planes and rigid motions of space, in Cl(3,0,1).

A plane is a vector, a line a bivector and a point a trivector. A motor acts on each of them by `>>`, and
`M2 * M1` is M1 followed by M2.
"""

from functools import partial
from typing import Any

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
from .._core.inputs import Real, real
from .._core.multivector import Multivector
from .._kernels.geometry import fit, projective
from .._kernels.maps import EVEN
from .._xla.packing import pack
from . import vga3d
from ._incidence import angle, distance, join, meet

__all__ = [
    "adjoint",
    "algebra",
    "angle",
    "bivector_from_twist",
    "direction",
    "direction_coords",
    "distance",
    "exp_jacobian",
    "fit_motor",
    "fit_similarity",
    "from_dual_quaternion",
    "from_matrix",
    "from_quaternion",
    "from_screw",
    "from_twist",
    "join",
    "line",
    "line_coords",
    "log_jacobian",
    "meet",
    "motor",
    "plane",
    "plane_coords",
    "point",
    "point_coords",
    "rotation",
    "to_dual_quaternion",
    "to_matrix",
    "to_quaternion",
    "to_screw",
    "to_twist",
    "translation",
    "translator",
    "twist_from_bivector",
]

#: Cl(3,0,1).
algebra = Algebra(3, 0, 1)


def _checked(x: Multivector, grades: tuple[int, ...], what: str, function: str) -> Multivector:
    return checks.element(x, algebra, grades, what, f"pga3d.{function}")


def _motor(M: Multivector, function: str) -> Multivector:
    if not isinstance(M, Multivector):
        raise TypeError(
            f"pga3d.{function} needs a motor, but got {type(M).__name__}: convert it with pga3d.from_matrix, "
            "pga3d.from_quaternion or pga3d.from_twist"
        )
    return _checked(M, EVEN, "a motor", function)


def point(xyz: Real) -> Multivector:
    """The point at these coordinates: `dual(e0 + x e1 + y e2 + z e3)`.

    Args:
        xyz: Coordinates of shape (..., 3).

    Returns:
        Trivectors of shape (...). They are NaN only where a coordinate is.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.point_coords(pga3d.translator([1, 0, 0]) >> pga3d.point([1, 2, 3])))
        [2. 2. 3.]
    """
    return call(projective.point, columns(xyz, 3, "a point"))


def point_coords(P: Multivector) -> Array:
    """The coordinates of a point.

    Args:
        P: Points of shape (...), of any scale.

    Returns:
        An array of shape (..., 3). It is NaN for a direction, which is a point at infinity.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.point_coords(2 * pga3d.point([1, 2, 3])))
        [1. 2. 3.]
    """
    return call_fallible(projective.point_coords, _checked(P, (3,), "a point", "point_coords"))


def direction(xyz: Real) -> Multivector:
    """A direction, or point at infinity. A motor turns it and does not shift it.

    Args:
        xyz: Vectors of shape (..., 3). Their length is kept.

    Returns:
        Trivectors of shape (...). They are NaN only where a coordinate is.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.direction_coords(pga3d.translator([1, 0, 0]) >> pga3d.direction([1, 2, 3])))
        [1. 2. 3.]
    """
    return call(projective.direction, columns(xyz, 3, "a direction"))


def direction_coords(D: Multivector) -> Array:
    """The vector of a direction. This is the inverse of `direction`.

    Args:
        D: Directions of shape (...).

    Returns:
        An array of shape (..., 3). It is NaN for a finite point.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.direction_coords(pga3d.point([2, 4, 6]) - pga3d.point([1, 2, 3])))
        [1. 2. 3.]
    """
    return call_fallible(projective.direction_coords, _checked(D, (3,), "a direction", "direction_coords"))


def plane(normal: Real, offset: Real) -> Multivector:
    """The plane of the points x with normal · x = offset.

    Args:
        normal: Vectors of shape (..., 3), of any length.
        offset: Numbers, of a shape that broadcasts with (...).

    Returns:
        Vectors of shape (...), not normalized. They are NaN only where an argument is.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(f"{pga3d.plane([0, 0, 1], 3):.1f}")
        -3.0 e0 + 1.0 e3
    """
    return call(projective.hyperplane, columns(normal, 3, "a normal"), real(offset))


def plane_coords(p: Multivector) -> tuple[Array, Array]:
    """The unit normal of a plane, and its signed distance from the origin.

    Args:
        p: Planes of shape (...), of any scale.

    Returns:
        Normals of shape (..., 3) and offsets of shape (...). Both are NaN where the normal is 0.

    Example:
        >>> from gajax.geometry import pga3d
        >>> normal, offset = pga3d.plane_coords(pga3d.plane([0, 0, 2], 6))
        >>> print(normal, offset)
        [0. 0. 1.] 3.0
    """
    return call_fallible(projective.hyperplane_coords, _checked(p, (1,), "a plane", "plane_coords"))


def line(point: Real, direction: Real) -> Multivector:
    """The line through a point along a direction. The x axis is e23.

    Args:
        point: Coordinates of shape (..., 3).
        direction: Vectors of any length, of a shape that broadcasts with that of `point`.

    Returns:
        Bivectors of shape (...), not normalized. They are NaN only where an argument is not finite.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(f"{pga3d.line([0, 0, 0], [1, 0, 0]):.1f}")
        1.0 e23
    """
    return call(projective.line, columns(point, 3, "a point"), columns(direction, 3, "a direction"))


def line_coords(L: Multivector) -> tuple[Array, Array]:
    """The point of a line that is nearest to the origin, and its unit direction.

    Args:
        L: Lines of shape (...), of any scale. The bivector of a screw gives its axis.

    Returns:
        Two arrays of shape (..., 3). Both are NaN for 0 and for a line at infinity.

    Example:
        >>> from gajax.geometry import pga3d
        >>> point, direction = pga3d.line_coords(pga3d.line([1, 2, 3], [0, 0, 2]))
        >>> print(point + 0, direction + 0)
        [1. 2. 0.] [0. 0. 1.]
    """
    return call_fallible(projective.line_coords, _checked(L, (2,), "a line", "line_coords"))


def translator(t: Real) -> Multivector:
    """The motor that shifts by t: 1 - e0 t/2.

    Args:
        t: Translations of shape (..., 3).

    Returns:
        Unit motors of shape (...). They are NaN only where `t` is.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(f"{pga3d.translator([4, 0, 0]):.1f}")
        1.0 - 2.0 e01
    """
    return call(projective.translator, columns(t, 3, "a translation"))


def motor(rotation: Multivector, translation: Real) -> Multivector:
    """The motor that rotates about the origin and then translates.

    Args:
        rotation: `vga3d` rotors of shape (...). `vga3d.from_matrix` makes them from matrices.
        translation: Vectors of shape (..., 3). The two shapes broadcast.

    Returns:
        Motors of shape (...), with the scale of the rotors. They are NaN only where an argument is not
        finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d, vga3d
        >>> M = pga3d.motor(vga3d.from_rotvec([0, 0, np.pi / 2]), [10, 0, 0])
        >>> print(np.asarray(pga3d.point_coords(M >> pga3d.point([1, 2, 3]))).round(3))
        [8. 1. 3.]
    """
    R = vga3d._rotor(rotation, "pga3d.motor")
    return call(projective.from_rotor, R, columns(translation, 3, "a translation"))


def rotation(M: Multivector) -> Multivector:
    """The rotation of a motor.

    Args:
        M: Motors of shape (...).

    Returns:
        `vga3d` rotors of shape (...), with the scale and the sign of `M`. They are NaN only where `M` is.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(f"{pga3d.rotation(pga3d.from_twist([1, 2, 3, 0, 0, 1])):.3f}")
        0.878 - 0.479 e12
    """
    return call(projective.rotation, _motor(M, "rotation"))


def translation(M: Multivector) -> Array:
    """The translation of a motor, which is where it takes the origin.

    Args:
        M: Motors of shape (...), of any scale.

    Returns:
        An array of shape (..., 3). It is NaN where the rotation of `M` is 0.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.translation(pga3d.translator([1, 2, 3])))
        [1. 2. 3.]
    """
    return call_fallible(projective.translation, _motor(M, "translation"))


def from_matrix(matrix: Real) -> Multivector:
    """The motor of a homogeneous matrix. Its 3 by 3 block is replaced by the nearest rotation.

    Args:
        matrix: Matrices of shape (..., 4, 4), which act on the columns (x, y, z, 1).

    Returns:
        Unit motors of shape (...), with a scalar part that is not negative. Under `jit` or `vmap` they are
        NaN where the determinant is not positive, or the last row is more than 0.001 from (0, 0, 0, 1).

    Raises:
        ValueError: For such a matrix, outside `jit` and `vmap`.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> T = [[0, -1, 0, 1], [1, 0, 0, 2], [0, 0, 1, 3], [0, 0, 0, 1]]
        >>> print(np.asarray(pga3d.translation(pga3d.from_matrix(T))).round(3))
        [1. 2. 3.]
    """
    complaint = (
        "a rigid motion has the last row (0, 0, 0, 1) and a positive determinant, and is no reflection"
    )
    return call_refusing(complaint, projective.from_matrix, entries(matrix, 4))


def to_matrix(M: Multivector) -> Array:
    """The homogeneous matrix of a motor.

    Args:
        M: Motors of shape (...), of any scale.

    Returns:
        Matrices of shape (..., 4, 4), which act on the columns (x, y, z, 1). They are NaN where the rotation
        of `M` is 0.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.to_matrix(pga3d.translator([1, 2, 3]))[:, 3])
        [1. 2. 3. 1.]
    """
    return call_fallible(projective.to_matrix, _motor(M, "to_matrix"))


def from_quaternion(q: Real, translation: Real, *, scalar_first: bool) -> Multivector:
    """The motor that rotates by a quaternion and then translates.

    Args:
        q: Quaternions of shape (..., 4), of any length.
        translation: Vectors of shape (..., 3). The leading axes broadcast.
        scalar_first: True for the order (w, x, y, z), and False for (x, y, z, w).

    Returns:
        Unit motors of shape (...). They are NaN where `q` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> M = pga3d.from_quaternion([0, 0, 1, 1], [10, 0, 0], scalar_first=False)
        >>> print(np.asarray(pga3d.point_coords(M >> pga3d.point([1, 2, 3]))).round(3))
        [8. 1. 3.]
    """
    operands = columns(q, 4, "a quaternion"), columns(translation, 3, "a translation")
    return call_fallible(projective.from_quaternion, *operands, scalar_first=bool(scalar_first))


def to_quaternion(M: Multivector, *, scalar_first: bool, canonical: bool = False) -> tuple[Array, Array]:
    """The quaternion and the translation of a motor.

    Args:
        M: Motors of shape (...). The quaternion has their scale.
        scalar_first: True for the order (w, x, y, z), and False for (x, y, z, w).
        canonical: Whether to choose the sign that makes the first of w, x, y and z that is not 0 positive.

    Returns:
        Arrays of shapes (..., 4) and (..., 3). Both are NaN where the rotation of `M` is 0.

    Example:
        >>> from gajax.geometry import pga3d
        >>> q, t = pga3d.to_quaternion(pga3d.translator([1, 2, 3]), scalar_first=False)
        >>> print(q + 0, t)
        [0. 0. 0. 1.] [1. 2. 3.]
    """
    M = _motor(M, "to_quaternion")
    return call_fallible(
        projective.to_quaternion, M, scalar_first=bool(scalar_first), canonical=bool(canonical)
    )


def from_dual_quaternion(q: Real, *, scalar_first: bool) -> Multivector:
    """The motor with the same eight numbers as a dual quaternion. `gajax.normalize` makes it a unit one.

    Args:
        q: An array of shape (..., 8): the real part r, and then the dual part t r/2 for a translation t.
        scalar_first: True if each part has the order (w, x, y, z), and False for (x, y, z, w).

    Returns:
        Motors of shape (...). They are NaN only where `q` is.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.translation(pga3d.from_dual_quaternion([1, 0, 0, 0, 0, 1, 2, 3], scalar_first=True)))
        [2. 4. 6.]
    """
    return call(
        projective.from_dual_quaternion, columns(q, 8, "a dual quaternion"), scalar_first=bool(scalar_first)
    )


def to_dual_quaternion(M: Multivector, *, scalar_first: bool) -> Array:
    """The eight numbers of a motor as a dual quaternion. This is the inverse of `from_dual_quaternion`.

    Args:
        M: Motors of shape (...).
        scalar_first: True to give each part the order (w, x, y, z), and False for (x, y, z, w).

    Returns:
        An array of shape (..., 8), with the real part first. It is NaN only where `M` is.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.to_dual_quaternion(pga3d.translator([2, 4, 6]), scalar_first=True)[5:])
        [1. 2. 3.]
    """
    M = _motor(M, "to_dual_quaternion")
    return call(projective.to_dual_quaternion, M, scalar_first=bool(scalar_first))


def bivector_from_twist(twist: Real) -> Multivector:
    """The bivector velocity of a twist, as `exp` and `integrate` take it. It holds the factor -1/2.

    Args:
        twist: Linear and angular velocities (vx, vy, vz, ωx, ωy, ωz), of shape (..., 6).

    Returns:
        Bivectors of shape (...). They are NaN only where the twist is.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(f"{pga3d.bivector_from_twist([4, 0, 0, 0, 0, 1]):.1f}")
        -2.0 e01 - 0.5 e12
    """
    return call(projective.bivector_from_twist, columns(twist, 6, "a twist"))


def twist_from_bivector(B: Multivector) -> Array:
    """The twist of a bivector velocity. This is the inverse of `bivector_from_twist`.

    Args:
        B: Bivectors of shape (...).

    Returns:
        An array (vx, vy, vz, ωx, ωy, ωz) of shape (..., 6). It is NaN only where `B` is.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.twist_from_bivector(pga3d.bivector_from_twist([1, 2, 3, 4, 5, 6])))
        [1. 2. 3. 4. 5. 6.]
    """
    return call(projective.twist_from_bivector, _checked(B, (2,), "a bivector", "twist_from_bivector"))


def from_twist(twist: Real) -> Multivector:
    """The motion in unit time at a constant twist. This is the exponential of SE(3), jaxlie's `SE3.exp`.

    Args:
        twist: Linear and angular velocities (vx, vy, vz, ωx, ωy, ωz), of shape (..., 6).

    Returns:
        Unit motors of shape (...). They are NaN only where the twist is not finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> print(np.asarray(pga3d.translation(pga3d.from_twist([1, 0, 2, 0, 0, 1]))).round(3))
        [0.841 0.46  2.   ]
    """
    return call(projective.from_twist, columns(twist, 6, "a twist"))


def to_twist(M: Multivector) -> Array:
    """The twist that makes a motion in unit time. This is the logarithm of SE(3), jaxlie's `SE3.log`.

    Args:
        M: Motors of shape (...), of any scale and either sign.

    Returns:
        An array (vx, vy, vz, ωx, ωy, ωz) of shape (..., 6), with |ω| ≤ π. It is NaN where the rotation of `M`
        is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> print(np.asarray(pga3d.to_twist(pga3d.from_twist([1, 2, 3, 0.1, 0.2, 0.3]))).round(3))
        [1.  2.  3.  0.1 0.2 0.3]
    """
    return call_fallible(projective.to_twist, _motor(M, "to_twist"))


def adjoint(M: Multivector) -> Array:
    """The matrix A for which `M * from_twist(x)` is `from_twist(A @ x) * M`, as jaxlie's `adjoint`.

    It takes a twist (v, ω) from the body frame to the space frame.

    Args:
        M: Motors of shape (...), of any scale.

    Returns:
        An array of shape (..., 6, 6). It is NaN where the rotation of `M` is 0.

    Example:
        >>> from gajax.geometry import pga3d
        >>> print(pga3d.adjoint(pga3d.translator([1, 2, 3]))[:, 5] + 0)  # a spin about z
        [ 2. -1.  0.  0.  0.  1.]
    """
    return call_fallible(projective.adjoint, _motor(M, "adjoint"))


def exp_jacobian(twist: Real) -> Array:
    """The matrix J for which `from_twist(x + d)` is `from_twist(x) * from_twist(J @ d)`, for a small d.

    This is the right Jacobian of SE(3). The left one is `exp_jacobian(-twist)`.

    Args:
        twist: The twists x = (vx, vy, vz, ωx, ωy, ωz) of shape (..., 6).

    Returns:
        An array of shape (..., 6, 6). It is NaN only where the twist is not finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> print(np.asarray(pga3d.exp_jacobian([1, 2, 3, 0, 0, 1]))[:2, :2].round(3))
        [[ 0.841  0.46 ]
         [-0.46   0.841]]
    """
    return call(projective.exp_jacobian, bivector_from_twist(twist))


def log_jacobian(M: Multivector) -> Array:
    """The matrix J for which `to_twist(M * from_twist(d))` is `to_twist(M) + J @ d`, for a small d.

    This is jaxlie's `jlog`, and the inverse of `exp_jacobian`. For a step on the left, pass `~M`.

    Args:
        M: Motors of shape (...), of any scale and either sign.

    Returns:
        An array of shape (..., 6, 6). It is NaN where the rotation of `M` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> x = pga3d.log_jacobian(pga3d.from_twist([1, 2, 3, 0, 0, 1]))
        >>> print(np.asarray(x)[:2, :2].round(3))
        [[ 0.915 -0.5  ]
         [ 0.5    0.915]]
    """
    return call_fallible(projective.log_jacobian, _motor(M, "log_jacobian"))


def from_screw(point: Real, direction: Real, angle: Real, distance: Real) -> Multivector:
    """The motor that turns about a line and slides along it. The leading axes of the arguments broadcast.

    Args:
        point: A point of the line, of shape (..., 3).
        direction: Its direction, of shape (..., 3) and of any length.
        angle: The turn in radians, of shape (...).
        distance: The slide, of shape (...).

    Returns:
        Unit motors of shape (...). They are NaN where the direction is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> x = pga3d.translation(pga3d.from_screw([1, 2, 0], [0, 0, 1], np.pi, 5))
        >>> print(np.asarray(x).round(3))
        [2. 4. 5.]
    """
    axis = columns(point, 3, "a point"), columns(direction, 3, "a direction")
    return call_fallible(projective.from_screw, *axis, real(angle), real(distance))


def to_screw(M: Multivector) -> tuple[Array, Array, Array, Array]:
    """The screw of a motor: the line that it turns about, the angle, and the distance that it slides.

    Args:
        M: Motors of shape (...), of any scale and either sign.

    Returns:
        The point of the line that is nearest to the origin and its unit direction, of shape (..., 3); and an
        angle in [0, π] and a distance, of shape (...). The line of a translation goes through the origin, and
        that of the identity is the z axis. For both, `gajax.domain` gives `Domain.NOT_UNIQUE`. All four are
        NaN where the rotation of `M` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> point, direction, angle, distance = pga3d.to_screw(pga3d.from_twist([2, -1, 5, 0, 0, 1]))
        >>> print(np.asarray(point)[:2].round(3), f"{angle:.3f} {distance:.3f}")
        [1. 2.] 1.000 5.000
    """
    return call_fallible(projective.to_screw, _motor(M, "to_screw"))


@partial(in_working_dtype, static_argnames="scales")
def _best_motor(source: Array, target: Array, weights: Array | None, scales: bool) -> tuple[Any, Array]:
    M, scale, status = fit.best_motor(source, target, weights, scales)
    return (algebra.even(pack(list(M.parts.values()))), scale), status


def _fit(source: Any, target: Any, weights: Real | None, scales: bool) -> tuple[Multivector, Array]:
    source, target = (point_coords(x) if isinstance(x, Multivector) else x for x in (source, target))
    return call_reduction(_best_motor, *vga3d._correspondences(source, target, weights), scales=scales)


def fit_motor(
    source: Real | Multivector, target: Real | Multivector, weights: Real | None = None
) -> Multivector:
    """The rigid motion that best takes points to others: it minimizes Σ weights · |M >> source - target|².

    The leading axes of the arguments broadcast, and hold separate problems.

    Args:
        source: Coordinates of shape (..., N, 3), or points of shape (..., N).
        target: Where they should go, in either form.
        weights: Numbers of shape (..., N) that are not negative. Pairs with an infinite weight are fitted
            first, and count equally. The others decide only what those leave open, so one such pair acts as a
            pivot and two as a hinge.

    Returns:
        Unit motors of shape (...). Where the points lie on one line, the result has the smallest of the best
        rotations, and `gajax.domain` gives `Domain.NOT_UNIQUE`. It is NaN where a coordinate is not finite, a
        weight is negative or NaN, or all weights are 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> M = pga3d.fit_motor([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[1, 2, 3], [1, 3, 3], [0, 2, 3]])
        >>> print(np.asarray(pga3d.translation(M)).round(3))
        [1. 2. 3.]
    """
    return _fit(source, target, weights, scales=False)[0]


def fit_similarity(
    source: Real | Multivector, target: Real | Multivector, weights: Real | None = None
) -> tuple[Multivector, Array]:
    """The motor and the scale that minimize Σ weights · |M >> (scale · source) - target|² (Umeyama, 1991).

    The scale is about the origin, and acts before the motor. The arguments are those of `fit_motor`.

    Args:
        source: Coordinates of shape (..., N, 3), or points of shape (..., N).
        target: Where they should go, in either form.
        weights: Numbers of shape (..., N) that are not negative. They may be infinite.

    Returns:
        Unit motors and scales, both of shape (...). Both are NaN where `fit_motor` is, and where all points
        of the source that have a weight are equal.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga3d
        >>> source, target = [[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[1, 2, 3], [1, 4, 3], [-1, 2, 3]]
        >>> M, scale = pga3d.fit_similarity(source, target)
        >>> print(np.asarray(pga3d.translation(M)).round(3), f"{scale:.3f}")
        [1. 2. 3.] 2.000
    """
    M, scale = _fit(source, target, weights, scales=True)
    return M, scale[..., 0]

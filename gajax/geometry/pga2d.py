"""Points, lines and rigid motions of the plane, in Cl(2,0,1).

A line is a vector and a point a bivector. Angles are counterclockwise.
"""

from jax import Array

from .._core import checks
from .._core.algebra import Algebra
from .._core.engine import call, call_fallible, call_refusing, columns, entries
from .._core.inputs import Real, real
from .._core.multivector import Multivector
from .._kernels.geometry import projective
from .._kernels.maps import EVEN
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
    "from_matrix",
    "from_twist",
    "join",
    "line",
    "line_coords",
    "log_jacobian",
    "meet",
    "motor",
    "point",
    "point_coords",
    "rotation",
    "to_matrix",
    "to_twist",
    "translation",
    "translator",
    "twist_from_bivector",
]

#: Cl(2,0,1).
algebra = Algebra(2, 0, 1)


def _checked(x: Multivector, grades: tuple[int, ...], what: str, function: str) -> Multivector:
    return checks.element(x, algebra, grades, what, f"pga2d.{function}")


def _motor(M: Multivector, function: str) -> Multivector:
    if not isinstance(M, Multivector):
        raise TypeError(
            f"pga2d.{function} needs a motor, but got {type(M).__name__}: convert it with pga2d.from_matrix, "
            "pga2d.motor or pga2d.from_twist"
        )
    return _checked(M, EVEN, "a motor", function)


def point(xy: Real) -> Multivector:
    """The point at these coordinates: `dual(e0 + x e1 + y e2)`.

    Args:
        xy: Coordinates of shape (..., 2).

    Returns:
        Bivectors of shape (...). They are NaN only where a coordinate is.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(pga2d.point_coords(pga2d.translator([1, 0]) >> pga2d.point([1, 2])))
        [2. 2.]
    """
    return call(projective.point, columns(xy, 2, "a point"))


def point_coords(P: Multivector) -> Array:
    """The coordinates of a point.

    Args:
        P: Points of shape (...), of any scale.

    Returns:
        An array of shape (..., 2). It is NaN for a direction, which is a point at infinity.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(pga2d.point_coords(2 * pga2d.point([1, 2])))
        [1. 2.]
    """
    return call_fallible(projective.point_coords, _checked(P, (2,), "a point", "point_coords"))


def direction(xy: Real) -> Multivector:
    """A direction, or point at infinity. A motor turns it and does not shift it.

    Args:
        xy: Vectors of shape (..., 2). Their length is kept.

    Returns:
        Bivectors of shape (...). They are NaN only where a coordinate is.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(pga2d.direction_coords(pga2d.translator([1, 0]) >> pga2d.direction([1, 2])))
        [1. 2.]
    """
    return call(projective.direction, columns(xy, 2, "a direction"))


def direction_coords(D: Multivector) -> Array:
    """The vector of a direction. This is the inverse of `direction`.

    Args:
        D: Directions of shape (...).

    Returns:
        An array of shape (..., 2). It is NaN for a finite point.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(pga2d.direction_coords(pga2d.point([2, 4]) - pga2d.point([1, 2])))
        [1. 2.]
    """
    return call_fallible(projective.direction_coords, _checked(D, (2,), "a direction", "direction_coords"))


def line(normal: Real, offset: Real) -> Multivector:
    """The line of the points x with normal · x = offset.

    Args:
        normal: Vectors of shape (..., 2), of any length.
        offset: Numbers, of a shape that broadcasts with (...).

    Returns:
        Vectors of shape (...), not normalized. They are NaN only where an argument is.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(f"{pga2d.line([0, 1], 3):.1f}")
        -3.0 e0 + 1.0 e2
    """
    return call(projective.hyperplane, columns(normal, 2, "a normal"), real(offset))


def line_coords(L: Multivector) -> tuple[Array, Array]:
    """The unit normal of a line, and its signed distance from the origin.

    Args:
        L: Lines of shape (...), of any scale.

    Returns:
        Normals of shape (..., 2) and offsets of shape (...). Both are NaN where the normal is 0.

    Example:
        >>> from gajax.geometry import pga2d
        >>> normal, offset = pga2d.line_coords(pga2d.line([0, 2], 6))
        >>> print(normal, offset)
        [0. 1.] 3.0
    """
    return call_fallible(projective.hyperplane_coords, _checked(L, (1,), "a line", "line_coords"))


def translator(t: Real) -> Multivector:
    """The motor that shifts by t: 1 - e0 t/2.

    Args:
        t: Translations of shape (..., 2).

    Returns:
        Unit motors of shape (...). They are NaN only where `t` is.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(f"{pga2d.translator([4, 0]):.1f}")
        1.0 - 2.0 e01
    """
    return call(projective.translator, columns(t, 2, "a translation"))


def motor(angle: Real, translation: Real) -> Multivector:
    """The motor that rotates about the origin and then translates.

    Args:
        angle: Radians, counterclockwise, of shape (...).
        translation: Vectors of shape (..., 2). The leading axes broadcast.

    Returns:
        Unit motors of shape (...). They are NaN only where an argument is not finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga2d
        >>> x = pga2d.point_coords(pga2d.motor(np.pi / 2, [10, 0]) >> pga2d.point([1, 2]))
        >>> print(np.asarray(x).round(3))
        [8. 1.]
    """
    return call(projective.planar_motor, real(angle), columns(translation, 2, "a translation"))


def rotation(M: Multivector) -> Array:
    """The angle that a motor turns by.

    Args:
        M: Motors of shape (...), of any scale and either sign.

    Returns:
        Radians in [-π, π], of shape (...). They are NaN where the scalar and the e12 part of `M` are both 0.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(f"{pga2d.rotation(pga2d.motor(0.5, [1, 2])):.3f}")
        0.500
    """
    return call_fallible(projective.planar_rotation, _motor(M, "rotation"))


def translation(M: Multivector) -> Array:
    """The translation of a motor, which is where it takes the origin.

    Args:
        M: Motors of shape (...), of any scale.

    Returns:
        An array of shape (..., 2). It is NaN where `rotation` is.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga2d
        >>> print(np.asarray(pga2d.translation(pga2d.motor(0.5, [1, 2]))).round(3))
        [1. 2.]
    """
    return call_fallible(projective.translation, _motor(M, "translation"))


def from_matrix(matrix: Real) -> Multivector:
    """The motor of a homogeneous matrix. Its 2 by 2 block is replaced by the nearest rotation.

    Args:
        matrix: Matrices of shape (..., 3, 3), which act on the columns (x, y, 1).

    Returns:
        Unit motors of shape (...), with a scalar part that is not negative. Under `jit` or `vmap` they are
        NaN where the determinant is not positive, or the last row is more than 0.001 from (0, 0, 1).

    Raises:
        ValueError: For such a matrix, outside `jit` and `vmap`.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(f"{pga2d.rotation(pga2d.from_matrix([[0, -1, 1], [1, 0, 2], [0, 0, 1]])):.3f}")
        1.571
    """
    complaint = "a rigid motion has the last row (0, 0, 1) and a positive determinant, and is no reflection"
    return call_refusing(complaint, projective.planar_from_matrix, entries(matrix, 3))


def to_matrix(M: Multivector) -> Array:
    """The homogeneous matrix of a motor.

    Args:
        M: Motors of shape (...), of any scale.

    Returns:
        Matrices of shape (..., 3, 3), which act on the columns (x, y, 1). They are NaN where `rotation` is.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga2d
        >>> print(np.asarray(pga2d.to_matrix(pga2d.motor(1.0, [1, 2])))[:2].round(3))
        [[ 0.54  -0.841  1.   ]
         [ 0.841  0.54   2.   ]]
    """
    return call_fallible(projective.to_matrix, _motor(M, "to_matrix"))


def bivector_from_twist(twist: Real) -> Multivector:
    """The bivector velocity of a twist, as `exp` and `integrate` take it. It holds the factor -1/2.

    Args:
        twist: Linear and angular velocities (vx, vy, ω), of shape (..., 3).

    Returns:
        Bivectors of shape (...). They are NaN only where the twist is.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(f"{pga2d.bivector_from_twist([4, 0, 1]):.1f}")
        -2.0 e01 - 0.5 e12
    """
    return call(projective.planar_bivector_from_twist, columns(twist, 3, "a twist"))


def twist_from_bivector(B: Multivector) -> Array:
    """The twist of a bivector velocity. This is the inverse of `bivector_from_twist`.

    Args:
        B: Bivectors of shape (...).

    Returns:
        An array (vx, vy, ω) of shape (..., 3). It is NaN only where `B` is.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(pga2d.twist_from_bivector(pga2d.bivector_from_twist([1, 2, 3])))
        [1. 2. 3.]
    """
    return call(projective.planar_twist_from_bivector, _checked(B, (2,), "a bivector", "twist_from_bivector"))


def from_twist(twist: Real) -> Multivector:
    """The motion in unit time at a constant twist. This is the exponential of SE(2), jaxlie's `SE2.exp`.

    Args:
        twist: Linear and angular velocities (vx, vy, ω), of shape (..., 3).

    Returns:
        Unit motors of shape (...). They are NaN only where the twist is not finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga2d
        >>> print(np.asarray(pga2d.translation(pga2d.from_twist([1, 0, 1]))).round(3))
        [0.841 0.46 ]
    """
    return call(projective.planar_from_twist, columns(twist, 3, "a twist"))


def to_twist(M: Multivector) -> Array:
    """The twist that makes a motion in unit time. This is the logarithm of SE(2), jaxlie's `SE2.log`.

    Args:
        M: Motors of shape (...), of any scale and either sign.

    Returns:
        An array (vx, vy, ω) of shape (..., 3), with |ω| ≤ π. It is NaN where `rotation` is.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga2d
        >>> print(np.asarray(pga2d.to_twist(pga2d.from_twist([1, 2, 0.5]))).round(3))
        [1.  2.  0.5]
    """
    return call_fallible(projective.planar_to_twist, _motor(M, "to_twist"))


def adjoint(M: Multivector) -> Array:
    """The matrix A for which `M * from_twist(x)` is `from_twist(A @ x) * M`, as jaxlie's `adjoint`.

    It takes a twist (vx, vy, ω) from the body frame to the space frame.

    Args:
        M: Motors of shape (...), of any scale.

    Returns:
        An array of shape (..., 3, 3). It is NaN where `rotation` is.

    Example:
        >>> from gajax.geometry import pga2d
        >>> print(pga2d.adjoint(pga2d.translator([1, 2]))[:, 2])  # a spin
        [ 2. -1.  1.]
    """
    return call_fallible(projective.adjoint, _motor(M, "adjoint"))


def exp_jacobian(twist: Real) -> Array:
    """The matrix J for which `from_twist(x + d)` is `from_twist(x) * from_twist(J @ d)`, for a small d.

    This is the right Jacobian of SE(2). The left one is `exp_jacobian(-twist)`.

    Args:
        twist: The twists x = (vx, vy, ω) of shape (..., 3).

    Returns:
        An array of shape (..., 3, 3). It is NaN only where the twist is not finite.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga2d
        >>> print(np.asarray(pga2d.exp_jacobian([1, 2, 1]))[:2, :2].round(3))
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
        An array of shape (..., 3, 3). It is NaN where `rotation` is.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import pga2d
        >>> print(np.asarray(pga2d.log_jacobian(pga2d.motor(1.0, [1, 2])))[:2, :2].round(3))
        [[ 0.915 -0.5  ]
         [ 0.5    0.915]]
    """
    return call_fallible(projective.log_jacobian, _motor(M, "log_jacobian"))

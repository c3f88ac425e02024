"""Points, lines, planes and rigid motions of space, in Cl(3,0,1).

A plane is a vector, a line a bivector and a point a trivector. A motor acts on each of them by `>>`, and
`M2 * M1` is M1 followed by M2.
"""

from jax import Array

from .. import _checks
from .._algebra_type import Algebra
from .._dispatch import Call, Fallible, operation
from .._inputs import Real, real
from .._kernels.maps import EVEN
from .._multivector import Multivector
from . import _fit, _motors, _projective, vga3d
from ._calls import Reduction, Refusing, columns, entries
from ._incidence import angle, distance, join, meet

__all__ = [
    "algebra",
    "angle",
    "bivector_from_twist",
    "direction",
    "direction_coords",
    "distance",
    "fit_motor",
    "from_dual_quaternion",
    "from_matrix",
    "from_quaternion",
    "from_screw",
    "from_twist",
    "join",
    "line",
    "line_coords",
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
    return _checks.element(x, algebra, grades, what, f"pga3d.{function}")


@operation
def point(xyz: Real) -> Call[Multivector]:
    """dual(e0 + x e1 + y e2 + z e3)."""
    return Call(_projective.point, columns(xyz, 3, "a point"))


@operation
def point_coords(P: Multivector) -> Call[Array]:
    """(x, y, z) of a point of any weight. NaN for a direction."""
    return Fallible(_projective.point_coords, _checked(P, (3,), "a point", "point_coords"))


@operation
def direction(xyz: Real) -> Call[Multivector]:
    """A point at infinity, which a motor turns and does not shift."""
    return Call(_projective.direction, columns(xyz, 3, "a direction"))


@operation
def direction_coords(D: Multivector) -> Call[Array]:
    """The inverse of `direction`. NaN for a finite point."""
    return Fallible(_projective.direction_coords, _checked(D, (3,), "a direction", "direction_coords"))


@operation
def plane(normal: Real, offset: Real) -> Call[Multivector]:
    """The plane normal · x = offset."""
    return Call(_projective.hyperplane, columns(normal, 3, "a normal"), real(offset))


@operation
def plane_coords(p: Multivector) -> Call[tuple[Array, Array]]:
    """The unit normal and the offset."""
    return Fallible(_projective.hyperplane_coords, _checked(p, (1,), "a plane", "plane_coords"))


@operation
def line(point: Real, direction: Real) -> Call[Multivector]:
    """The line through a point along a direction. The x axis is e23."""
    return Call(_motors.line, columns(point, 3, "a point"), columns(direction, 3, "a direction"))


@operation
def line_coords(L: Multivector) -> Call[tuple[Array, Array]]:
    """The point nearest to the origin, and the unit direction. A screw's bivector gives its axis."""
    return Fallible(_motors.line_coords, _checked(L, (2,), "a line", "line_coords"))


@operation
def translator(t: Real) -> Call[Multivector]:
    """1 - e0 t/2, which shifts by t."""
    return Call(_projective.translator, columns(t, 3, "a translation"))


@operation
def motor(rotation: Multivector, translation: Real) -> Call[Multivector]:
    """A `vga3d` rotor about the origin, followed by a translation."""
    R = _checks.element(rotation, vga3d.algebra, EVEN, "a rotor", "pga3d.motor")
    return Call(_motors.from_rotor, R, columns(translation, 3, "a translation"))


@operation
def rotation(M: Multivector) -> Call[Multivector]:
    """The `vga3d` rotor of a motor."""
    return Call(_motors.rotation, _checked(M, EVEN, "a motor", "rotation"))


@operation
def translation(M: Multivector) -> Call[Array]:
    """Where a motor takes the origin."""
    return Fallible(_projective.translation, _checked(M, EVEN, "a motor", "translation"))


@operation
def from_matrix(matrix: Real) -> Call[Multivector]:
    """From a homogeneous matrix of shape (..., 4, 4). Its rotation is read as by `vga3d.from_matrix`."""
    complaint = (
        "a rigid motion has the last row (0, 0, 0, 1) and a positive determinant, and is no reflection"
    )
    return Refusing(complaint, _motors.from_matrix, entries(matrix, 4))


@operation
def to_matrix(M: Multivector) -> Call[Array]:
    """The homogeneous matrix of `unit(M)`."""
    return Fallible(_projective.to_matrix, _checked(M, EVEN, "a motor", "to_matrix"))


@operation
def from_quaternion(q: Real, translation: Real, *, scalar_first: bool) -> Call[Multivector]:
    """`motor(vga3d.from_quaternion(q), translation)`."""
    operands = columns(q, 4, "a quaternion"), columns(translation, 3, "a translation")
    return Fallible(_motors.from_quaternion, *operands, scalar_first=bool(scalar_first))


@operation
def to_quaternion(M: Multivector, *, scalar_first: bool) -> Call[tuple[Array, Array]]:
    """The quaternion and the translation."""
    M = _checked(M, EVEN, "a motor", "to_quaternion")
    return Fallible(_motors.to_quaternion, M, scalar_first=bool(scalar_first))


@operation
def from_dual_quaternion(q: Real, *, scalar_first: bool) -> Call[Multivector]:
    """From shape (..., 8): the real part r, then the dual part t r/2. It is not normalized."""
    return Call(
        _motors.from_dual_quaternion, columns(q, 8, "a dual quaternion"), scalar_first=bool(scalar_first)
    )


@operation
def to_dual_quaternion(M: Multivector, *, scalar_first: bool) -> Call[Array]:
    """The inverse of `from_dual_quaternion`."""
    M = _checked(M, EVEN, "a motor", "to_dual_quaternion")
    return Call(_motors.to_dual_quaternion, M, scalar_first=bool(scalar_first))


@operation
def bivector_from_twist(twist: Real) -> Call[Multivector]:
    """The bivector velocity of a twist (vx, vy, vz, ωx, ωy, ωz). It holds the factor -1/2."""
    return Call(_motors.bivector_from_twist, columns(twist, 6, "a twist"))


@operation
def twist_from_bivector(B: Multivector) -> Call[Array]:
    """The inverse of `bivector_from_twist`."""
    return Call(_motors.twist_from_bivector, _checked(B, (2,), "a bivector", "twist_from_bivector"))


@operation
def from_twist(twist: Real) -> Call[Multivector]:
    """The motion in unit time at a twist (vx, vy, vz, ωx, ωy, ωz): the exponential of SE(3)."""
    return Call(_motors.from_twist, columns(twist, 6, "a twist"))


@operation
def to_twist(M: Multivector) -> Call[Array]:
    """The logarithm of SE(3), with |ω| ≤ π."""
    return Fallible(_motors.to_twist, _checked(M, EVEN, "a motor", "to_twist"))


@operation
def from_screw(point: Real, direction: Real, angle: Real, distance: Real) -> Call[Multivector]:
    """A turn by `angle` about the line through `point`, and a slide by `distance` along it."""
    axis = columns(point, 3, "a point"), columns(direction, 3, "a direction")
    return Fallible(_motors.from_screw, *axis, real(angle), real(distance))


@operation
def to_screw(M: Multivector) -> Call[tuple[Array, Array, Array, Array]]:
    """The point of the axis nearest to the origin, its unit direction, an angle in [0, π] and a distance.

    The axis of a translation goes through the origin, and that of the identity is the z axis.
    """
    return Fallible(_motors.to_screw, _checked(M, EVEN, "a motor", "to_screw"))


@operation
def fit_motor(
    source: Real | Multivector, target: Real | Multivector, weights: Real | None = None
) -> Call[Multivector]:
    """The motor that minimizes Σ weights · |M >> source - target|², for coordinates of shape (..., N, 3)."""
    source, target = (point_coords(x) if isinstance(x, Multivector) else x for x in (source, target))
    return Reduction(_fit.best_motor, *_fit.correspondences(source, target, weights))

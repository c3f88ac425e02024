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
    "algebra",
    "angle",
    "bivector_from_twist",
    "direction",
    "direction_coords",
    "distance",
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
    """dual(e0 + x e1 + y e2 + z e3)."""
    return call(projective.point, columns(xyz, 3, "a point"))


def point_coords(P: Multivector) -> Array:
    """(x, y, z) of a point of any weight. NaN for a direction."""
    return call_fallible(projective.point_coords, _checked(P, (3,), "a point", "point_coords"))


def direction(xyz: Real) -> Multivector:
    """A point at infinity, which a motor turns and does not shift."""
    return call(projective.direction, columns(xyz, 3, "a direction"))


def direction_coords(D: Multivector) -> Array:
    """The inverse of `direction`. NaN for a finite point."""
    return call_fallible(projective.direction_coords, _checked(D, (3,), "a direction", "direction_coords"))


def plane(normal: Real, offset: Real) -> Multivector:
    """The plane normal · x = offset."""
    return call(projective.hyperplane, columns(normal, 3, "a normal"), real(offset))


def plane_coords(p: Multivector) -> tuple[Array, Array]:
    """The unit normal and the offset."""
    return call_fallible(projective.hyperplane_coords, _checked(p, (1,), "a plane", "plane_coords"))


def line(point: Real, direction: Real) -> Multivector:
    """The line through a point along a direction. The x axis is e23."""
    return call(projective.line, columns(point, 3, "a point"), columns(direction, 3, "a direction"))


def line_coords(L: Multivector) -> tuple[Array, Array]:
    """The point nearest to the origin, and the unit direction. A screw's bivector gives its axis."""
    return call_fallible(projective.line_coords, _checked(L, (2,), "a line", "line_coords"))


def translator(t: Real) -> Multivector:
    """1 - e0 t/2, which shifts by t."""
    return call(projective.translator, columns(t, 3, "a translation"))


def motor(rotation: Multivector, translation: Real) -> Multivector:
    """A `vga3d` rotor about the origin, followed by a translation."""
    R = vga3d._rotor(rotation, "pga3d.motor")
    return call(projective.from_rotor, R, columns(translation, 3, "a translation"))


def rotation(M: Multivector) -> Multivector:
    """The `vga3d` rotor of a motor."""
    return call(projective.rotation, _motor(M, "rotation"))


def translation(M: Multivector) -> Array:
    """Where a motor takes the origin."""
    return call_fallible(projective.translation, _motor(M, "translation"))


def from_matrix(matrix: Real) -> Multivector:
    """From a homogeneous matrix of shape (..., 4, 4). Its rotation is read as by `vga3d.from_matrix`."""
    complaint = (
        "a rigid motion has the last row (0, 0, 0, 1) and a positive determinant, and is no reflection"
    )
    return call_refusing(complaint, projective.from_matrix, entries(matrix, 4))


def to_matrix(M: Multivector) -> Array:
    """The homogeneous matrix of `unit(M)`."""
    return call_fallible(projective.to_matrix, _motor(M, "to_matrix"))


def from_quaternion(q: Real, translation: Real, *, scalar_first: bool) -> Multivector:
    """`motor(vga3d.from_quaternion(q), translation)`."""
    operands = columns(q, 4, "a quaternion"), columns(translation, 3, "a translation")
    return call_fallible(projective.from_quaternion, *operands, scalar_first=bool(scalar_first))


def to_quaternion(M: Multivector, *, scalar_first: bool, canonical: bool = False) -> tuple[Array, Array]:
    """The quaternion and the translation."""
    M = _motor(M, "to_quaternion")
    return call_fallible(
        projective.to_quaternion, M, scalar_first=bool(scalar_first), canonical=bool(canonical)
    )


def from_dual_quaternion(q: Real, *, scalar_first: bool) -> Multivector:
    """From shape (..., 8): the real part r, then the dual part t r/2. It is not normalized."""
    return call(
        projective.from_dual_quaternion, columns(q, 8, "a dual quaternion"), scalar_first=bool(scalar_first)
    )


def to_dual_quaternion(M: Multivector, *, scalar_first: bool) -> Array:
    """The inverse of `from_dual_quaternion`."""
    M = _motor(M, "to_dual_quaternion")
    return call(projective.to_dual_quaternion, M, scalar_first=bool(scalar_first))


def bivector_from_twist(twist: Real) -> Multivector:
    """The bivector velocity of a twist (vx, vy, vz, ωx, ωy, ωz). It holds the factor -1/2."""
    return call(projective.bivector_from_twist, columns(twist, 6, "a twist"))


def twist_from_bivector(B: Multivector) -> Array:
    """The inverse of `bivector_from_twist`."""
    return call(projective.twist_from_bivector, _checked(B, (2,), "a bivector", "twist_from_bivector"))


def from_twist(twist: Real) -> Multivector:
    """The motion in unit time at a twist (vx, vy, vz, ωx, ωy, ωz): the exponential of SE(3)."""
    return call(projective.from_twist, columns(twist, 6, "a twist"))


def to_twist(M: Multivector) -> Array:
    """The logarithm of SE(3), with |ω| ≤ π."""
    return call_fallible(projective.to_twist, _motor(M, "to_twist"))


def from_screw(point: Real, direction: Real, angle: Real, distance: Real) -> Multivector:
    """A turn by `angle` about the line through `point`, and a slide by `distance` along it."""
    axis = columns(point, 3, "a point"), columns(direction, 3, "a direction")
    return call_fallible(projective.from_screw, *axis, real(angle), real(distance))


def to_screw(M: Multivector) -> tuple[Array, Array, Array, Array]:
    """The point of the axis nearest to the origin, its unit direction, an angle in [0, π] and a distance.

    The axis of a translation goes through the origin, and that of the identity is the z axis.
    """
    return call_fallible(projective.to_screw, _motor(M, "to_screw"))


@partial(in_working_dtype, static_argnames="scales")
def _best_motor(*correspondences: Array, scales: bool) -> tuple[tuple[Multivector, Array], Array]:
    M, scale, status = fit.best_motor(*correspondences, scales=scales)
    return (algebra.even(pack(list(M.parts.values()))), scale), status


def _fit(source: Any, target: Any, weights: Real | None, scales: bool) -> tuple[Multivector, Array]:
    source, target = (point_coords(x) if isinstance(x, Multivector) else x for x in (source, target))
    return call_reduction(_best_motor, *vga3d._correspondences(source, target, weights), scales=scales)


def fit_motor(
    source: Real | Multivector, target: Real | Multivector, weights: Real | None = None
) -> Multivector:
    """."""
    return _fit(source, target, weights, scales=False)[0]


def fit_similarity(
    source: Real | Multivector, target: Real | Multivector, weights: Real | None = None
) -> tuple[Multivector, Array]:
    """."""
    M, scale = _fit(source, target, weights, scales=True)
    return M, scale[..., 0]

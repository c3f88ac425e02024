"""Rotors from planes, blades and frames, and the paths between rotors, in any signature."""

import operator
from collections.abc import Sequence
from typing import Literal

from jax import Array

from .._core import checks
from .._core.engine import call, call_fallible
from .._core.inputs import Real, real
from .._core.multivector import Multivector
from .._core.ops import stack
from .._kernels import maps
from .._kernels.geometry import frames, interpolation, rotors

Frame = Multivector | Sequence[Multivector]


def rotor_from_plane(plane: Multivector, angle: Real) -> Multivector:
    """exp(-unit(plane) · angle/2), which for the Euclidean plane e12 takes e1 toward e2.

    In a plane whose square is positive the angle is a rapidity.
    """
    return call_fallible(rotors.from_plane, checks.bivector(plane, "rotor_from_plane"), real(angle))


def rotor_from_cosine(plane: Multivector, cosine: Real) -> Multivector:
    """The rotation in a simple `plane` by the angle in [0, π] with this cosine; for a boost, its cosh.

    NaN if there is no such angle, or if the bivector is not simple, as e12 + e34 is not.
    """
    return call_fallible(rotors.from_cosine, checks.bivector(plane, "rotor_from_cosine"), real(cosine))


def plane_and_angle(R: Multivector, shortest: bool = False) -> tuple[Multivector, Array]:
    """The inverse of `rotor_from_plane`: a unit bivector and an angle ≥ 0.

    The identity gets a fixed plane. A translation has none: use `log`. For a double rotation or a screw
    the bivector is not simple: `split` its logarithm first.
    """
    return call_fallible(
        rotors.to_plane_and_angle, checks.rotor(R, "plane_and_angle"), shortest=bool(shortest)
    )


def reflect(x: Multivector, mirror: Multivector) -> Multivector:
    """(-1)^(kl) mirror x mirror⁻¹: `mirror >> x` for a versor of any size.

    A vector as the mirror reflects in the hyperplane that it is normal to.
    """
    return call_fallible(
        rotors.reflect, checks.multivector(x, "reflect"), checks.multivector(mirror, "reflect")
    )


def rotor_between(a: Multivector, b: Multivector) -> Multivector:
    """The smallest rotor with `R >> unit(a) = unit(b)`: for vectors, planes, lines, points, circles, spheres.

    Opposite blades get a half turn that depends on `a` alone. The result is NaN where no rotor exists, as
    for a timelike and a spacelike vector, for null blades other than the points of `cga3d`, and for a
    sum such as e12 + e34, which is no blade.
    """
    grades = checks.one_grade(a, "rotor_between"), checks.one_grade(b, "rotor_between")
    if grades[0] != grades[1]:
        raise ValueError(f"a rotor keeps grades, so none takes grade {grades[0]} to grade {grades[1]}")
    return call_fallible(rotors.between, a, b, grade=grades[0])


def _vectors_of(frame: Frame, function: str) -> list[Multivector]:
    if isinstance(frame, Multivector):
        if not frame.shape:
            raise ValueError(f"{function} needs a list of vectors, or vectors along the last batch axis")
        frame = [frame[..., i] for i in range(frame.shape[-1])]
    vectors = [checks.of_grades(v, (1,), "vectors", function) for v in frame]
    if not vectors:
        raise ValueError(f"{function} needs at least one vector")
    return [v.algebra.vector(v) for v in vectors]


def rotor_from_frames(e: Frame, f: Frame) -> Multivector:
    """The rotor with `R >> e[i] = f[i]`, for frames that need be neither orthogonal nor unit.

    A frame is p + q independent vectors, in a list or along the last batch axis. A mirror image gives NaN.
    So does an `f` that is more than 10% from a moved copy of `e`, or whose boost rounding has made too
    uncertain, from about γ² = 1/eps on. For noisy data there is `vga3d.fit_rotor`.
    """
    first, second = _vectors_of(e, "rotor_from_frames"), _vectors_of(f, "rotor_from_frames")
    algebra = first[0].algebra
    if not len(first) == len(second) == algebra.p + algebra.q:
        raise ValueError(
            f"a frame of {algebra} has {algebra.p + algebra.q} vectors, "
            f"but got {len(first)} and {len(second)}"
        )
    return call_fallible(frames.from_frames, *first, *second)


def reciprocal_frame(e: Frame) -> Multivector:
    """The vectors r in the span of `e` with r[i] | e[j] = δ(i, j), along the last batch axis."""
    vectors = _vectors_of(e, "reciprocal_frame")
    if len(vectors) > vectors[0].algebra.n:
        raise ValueError(f"{len(vectors)} vectors of {vectors[0].algebra} cannot be independent")
    return stack(call_fallible(frames.reciprocal, *vectors), axis=-1)


def slerp(R0: Multivector, R1: Multivector, t: Real, shortest: bool = True) -> Multivector:
    """R0 (R0⁻¹ R1)^t: constant velocity from R0 at t = 0 to R1 at t = 1. For motors, a screw.

    With `shortest` it ends at whichever of ±R1 is nearer, which is the same transformation.
    """
    R0, R1 = (checks.rotor(R, "slerp") for R in (R0, R1))
    return call_fallible(interpolation.slerp, R0.algebra.even(R0), R1, real(t), shortest=bool(shortest))


def root(R: Multivector, n: int, shortest: bool = False) -> Multivector:
    """The principal n-th root: one of n equal steps that make up R."""
    if not hasattr(n, "__index__") or operator.index(n) < 1:
        raise ValueError(f"n must be a positive integer, but got {n!r}; gajax.power takes any exponent")
    return call_fallible(maps.power, checks.rotor(R, "root"), 1 / operator.index(n), shortest=bool(shortest))


def integrate(
    R: Multivector, velocity: Multivector, dt: Real, frame: Literal["body", "space"] = "body"
) -> Multivector:
    """R after `dt` at a constant bivector velocity: dR/dt = R · velocity, or velocity · R in the space frame.

    The step is exact and stays on the group up to rounding. A spin at rate ω in the plane e12 has the
    velocity -ω e12/2.
    """
    if frame not in ("body", "space"):
        raise ValueError(f"frame must be 'body' or 'space', but got {frame!r}")
    R, velocity = checks.rotor(R, "integrate"), checks.bivector(velocity, "integrate")
    return call(interpolation.advance, R.algebra.even(R), velocity, real(dt), frame=frame)

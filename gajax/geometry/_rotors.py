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
    """The rotor that turns by an angle in a plane: `exp(-unit(plane) * angle / 2)`.

    In the Euclidean plane e12, a positive angle takes e1 toward e2. In a plane whose square is positive the
    rotor is a boost, and the angle is its rapidity.

    Args:
        plane: Bivectors of shape (...), of any size.
        angle: Radians, of a shape that broadcasts with that of `plane`.

    Returns:
        Unit rotors of shape (...). They are NaN where the square of the plane is 0.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.rotor_from_plane(e.e12, 1.0):.3f}")
        0.878 - 0.479 e12
    """
    return call_fallible(rotors.from_plane, checks.bivector(plane, "rotor_from_plane"), real(angle))


def rotor_from_cosine(plane: Multivector, cosine: Real) -> Multivector:
    """The rotor that turns in a plane by the angle in [0, π] that has this cosine.

    Args:
        plane: Bivectors of shape (...), of any size.
        cosine: Of a shape that broadcasts with that of `plane`. For a boost it is the hyperbolic cosine.

    Returns:
        Unit rotors of shape (...). They are NaN where no angle has that cosine, where the square of the plane
        is 0, and where the bivector is not a single plane, as e12 + e34 is not.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.rotor_from_cosine(e.e12, 0.28):.3f}")
        0.800 - 0.600 e12
    """
    return call_fallible(rotors.from_cosine, checks.bivector(plane, "rotor_from_cosine"), real(cosine))


def plane_and_angle(R: Multivector, shortest: bool = False) -> tuple[Multivector, Array]:
    """The plane and the angle of a rotor. This is the inverse of `rotor_from_plane`.

    For a double rotation or a screw, the bivector is not a single plane. To get each of its planes, `split`
    the logarithm of the rotor.

    Args:
        R: Rotors of shape (...).
        shortest: Whether to take -R where that has the smaller angle. Both are the same transformation.

    Returns:
        A unit bivector and an angle that is not negative, both of shape (...). The identity gets a fixed
        plane, and `Domain.NOT_UNIQUE`. Both are NaN where `log` is, and for a translation, which has no
        plane.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> plane, angle = ga.plane_and_angle(ga.rotor_from_plane(e.e12, 1.0))
        >>> print(f"{plane:.3f}, {angle:.3f}")
        1.000 e12, 1.000
    """
    return call_fallible(
        rotors.to_plane_and_angle, checks.rotor(R, "plane_and_angle"), shortest=bool(shortest)
    )


def reflect(x: Multivector, mirror: Multivector) -> Multivector:
    """The mirror image of x. It is `mirror >> x` for a mirror of any size.

    A vector as the mirror reflects in the hyperplane that it is normal to. The formula is (-1)^(kl) mirror x
    mirror⁻¹, where k and l are the two grades.

    Args:
        x: Multivectors of shape (...).
        mirror: Vectors, or products of vectors, of a shape that broadcasts with that of `x`.

    Returns:
        Multivectors with the grades of `x`. They are NaN where the mirror has no inverse.

    Example:
        >>> import gajax as ga
        >>> V = ga.Algebra(3)
        >>> print(ga.reflect(V.vector([1, 2, 3]), V.vector([2, 0, 0])).coeffs)
        [-1.  2.  3.]
    """
    return call_fallible(
        rotors.reflect, checks.multivector(x, "reflect"), checks.multivector(mirror, "reflect")
    )


def rotor_between(a: Multivector, b: Multivector) -> Multivector:
    """The smallest rotor that takes one blade to another, so that `R >> unit(a)` is `unit(b)`.

    A blade is a vector or an outer product of vectors. In the models that includes planes, lines, points,
    circles and spheres. The result keeps its accuracy as the two become opposite.

    Args:
        a: Blades of one grade and of any size, of shape (...).
        b: Blades of the same grade, of a shape that broadcasts with that of `a`.

    Returns:
        Unit rotors of shape (...). Opposite blades get a half turn that depends on `a` alone, and
        `Domain.NOT_UNIQUE`. The result is NaN where no rotor exists: for a timelike and a spacelike vector,
        for blades whose square is 0 other than the points of `cga3d`, and for a sum such as e12 + e34, which
        is no blade.

    Example:
        >>> import gajax as ga
        >>> V = ga.Algebra(3)
        >>> print(f"{ga.rotor_between(V.vector([1, 0, 0]), V.vector([0, 5, 0])):.3f}")
        0.707 - 0.707 e12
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
    """The rotor that takes each vector of one frame to that of another, so that `R >> e[i]` is `f[i]`.

    A frame of `Algebra(p, q, r)` is p + q independent vectors, which need be neither orthogonal nor unit. For
    noisy data, use `vga3d.fit_rotor`.

    Args:
        e: A list of p + q vectors of shape (...), or vectors of shape (..., p + q).
        f: Their images, in either form.

    Returns:
        Unit rotors of shape (...), with a scalar part that is not negative. They are NaN where the vectors
        are dependent, where `f` is a mirror image of `e` or more than 10% from a moved copy of it, and for a
        boost so large that rounding hides it, from about γ² = 1/eps on.

    Example:
        >>> import gajax as ga
        >>> V = ga.Algebra(2)
        >>> R = ga.rotor_from_frames(V.vector([[1, 0], [1, 1]]), V.vector([[0, 1], [-1, 1]]))
        >>> print(f"{R:.3f}")
        0.707 - 0.707 e12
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
    """The dual basis of a frame: the vectors r in its span for which `r[i] | e[j]` is 1 if i = j and else 0.

    Args:
        e: A list of k vectors of shape (...), or vectors of shape (..., k).

    Returns:
        Vectors of shape (..., k). They are NaN where the vectors are dependent, or where the square of their
        outer product is 0.

    Example:
        >>> import numpy as np
        >>> import gajax as ga
        >>> x = ga.reciprocal_frame(ga.Algebra(2).vector([[2, 1], [1, 1]])).coeffs
        >>> print(np.asarray(x).round(3))
        [[ 1. -1.]
         [-1.  2.]]
    """
    vectors = _vectors_of(e, "reciprocal_frame")
    if len(vectors) > vectors[0].algebra.n:
        raise ValueError(f"{len(vectors)} vectors of {vectors[0].algebra} cannot be independent")
    return stack(call_fallible(frames.reciprocal, *vectors), axis=-1)


def slerp(R0: Multivector, R1: Multivector, t: Real, shortest: bool = True) -> Multivector:
    """The rotor a fraction t of the way from R0 to R1, at constant velocity: R0 (R0⁻¹ R1)^t.

    For motors the path is a screw. The shapes of the three arguments broadcast.

    Args:
        R0: The rotors at t = 0, of shape (...).
        R1: The rotors at t = 1.
        t: The fractions. They may lie outside [0, 1].
        shortest: Whether to end at whichever of R1 and -R1 is nearer. Both are the same transformation.

    Returns:
        Rotors of shape (...). They are NaN where R0 has no inverse, or R0⁻¹ R1 has no real logarithm.

    Example:
        >>> import gajax as ga
        >>> from gajax.geometry import vga3d
        >>> R0, R1 = vga3d.from_rotvec([0, 0, 1]), vga3d.from_rotvec([0, 0, 2])
        >>> print(f"{vga3d.to_rotvec(ga.slerp(R0, R1, 0.25))[2]:.3f}")
        1.250
    """
    R0, R1 = (checks.rotor(R, "slerp") for R in (R0, R1))
    return call_fallible(interpolation.slerp, R0.algebra.even(R0), R1, real(t), shortest=bool(shortest))


def root(R: Multivector, n: int, shortest: bool = False) -> Multivector:
    """The principal n-th root of a rotor: one of n equal steps that make it up.

    Args:
        R: Rotors of shape (...).
        n: A positive Python integer. For any other exponent, use `power`.
        shortest: Whether to take the root of -R where that is nearer to the identity.

    Returns:
        Rotors of shape (...). They are NaN where `log` is.

    Example:
        >>> import gajax as ga
        >>> from gajax.geometry import vga3d
        >>> print(f"{vga3d.to_rotvec(ga.root(vga3d.from_rotvec([0, 0, 2]), 4))[2]:.3f}")
        0.500
    """
    if not hasattr(n, "__index__") or operator.index(n) < 1:
        raise ValueError(f"n must be a positive integer, but got {n!r}; gajax.power takes any exponent")
    return call_fallible(maps.power, checks.rotor(R, "root"), 1 / operator.index(n), shortest=bool(shortest))


def integrate(
    R: Multivector, velocity: Multivector, dt: Real, frame: Literal["body", "space"] = "body"
) -> Multivector:
    """The rotor after a time `dt` at a constant velocity.

    The step is exact, and stays a rotor up to rounding. A spin at the rate ω in the plane e12 has the
    velocity -ω e12/2. The shapes of the first three arguments broadcast.

    Args:
        R: The rotors at the start, of shape (...).
        velocity: Bivectors. `pga3d.bivector_from_twist` makes one from a linear and an angular velocity.
        dt: The lengths of the steps.
        frame: With "body", dR/dt is `R * velocity`, as for a gyroscope. With "space" it is `velocity * R`.

    Returns:
        Rotors of shape (...). They are NaN only where an argument is not finite, or a boost overflows.

    Example:
        >>> import gajax as ga
        >>> from gajax.geometry import vga3d
        >>> spin = -0.5 * vga3d.algebra.blades.e12
        >>> print(f"{vga3d.to_rotvec(ga.integrate(vga3d.from_rotvec([0, 0, 1]), spin, 0.5))[2]:.3f}")
        1.500
    """
    if frame not in ("body", "space"):
        raise ValueError(f"frame must be 'body' or 'space', but got {frame!r}")
    R, velocity = checks.rotor(R, "integrate"), checks.bivector(velocity, "integrate")
    return call(interpolation.advance, R.algebra.even(R), velocity, real(dt), frame=frame)

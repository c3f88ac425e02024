"""The unit plane of a rotor near the cut, from that of its non-null part, as in 3D PGA.

Let that part of the bivector be δ·P0 + b0, and t∧n the terms with one null vector n. The part of t within P0
moves the centre of the rotation, by itself over δ. The part of t outside P0 is the pitch of the screw, and
stays out of P. On the cut δ is noise, so the two parts must be separated to within their own rounding:

- Without boosts, two commutators with P0 give the part within it.
- With boosts, P0 can have large coefficients, and the commutators cancel. So the pitch comes first, from t∧P0
  or from the quadvector, whichever has the smaller error. What is left of t is moved into P0 by the shortest
  way. The parts then add up to t, and P is simple, whatever the error in the pitch.

Where the rotor leaves P0 free, it is chosen orthogonal to t, which needs no offset.
"""

from collections.abc import Callable
from functools import reduce

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.signature import grade_of
from ..._numerics.derivatives import nonzero, reciprocal_of
from ..._numerics.scaling import eps_of, tiny_of
from ..balance import blocks
from ..sparse import Sparse, select, with_derivatives_of
from ..status import Domain, flag
from .direction import NOISE, across, euclidean, in_plane, near_one
from .parts import Rotor
from .plane_products import Plane, PlaneProducts, by_products
from .structure import has_halves, quads_are_null, rotation_planes, space_and_time

# A unit plane with larger coefficients than this is in a fast frame.
_FAST_FRAME = 4
# In eps: the most of an error that rounding can explain.
_REACH = 32


def beside_translations(
    rotor: Rotor, bivector: Sparse, near_cut: Array, plane_of: Callable[[Sparse, Array], Plane]
) -> PlaneProducts:
    """`plane_of` takes a non-null bivector, and where that is the rotor's own."""
    rotation, ideal = bivector.non_null(), bivector.ideal()
    if not ideal.parts:
        unit, length, status = plane_of(rotation, near_cut)
        return by_products(rotor, unit, status, -length)
    size, eps = lax.stop_gradient(jnp.asarray(rotation.largest())), eps_of(rotor.scalar)
    free, orthogonal = _orthogonal_to_translation(rotation, ideal)
    unit, length, status = plane_of(select(free, orthogonal, rotation), near_cut & ~free)
    length = select(free, -rotation.product(unit, grades=(0, 4)), length)
    status = jnp.maximum(status, flag(free, Domain.NOT_UNIQUE))
    # Beside a boost, any angle within the boost's rounding errors serves.
    angle = jnp.maximum(length.scalar, eps * size)
    offset, wedge = ideal.like({}), ideal.like({})
    for block in (x for nulls, x in blocks(ideal + rotor.quad.ideal()).items() if grade_of(nulls) == 1):
        moved, pitch, shift = _offset_and_pitch(block, rotation, unit, angle, rotor.scalar)
        offset, wedge = offset + moved, wedge + pitch
        # With no angle at all, a shift that is more than a trace has no centre to come from.
        status = jnp.maximum(
            status, flag((length.scalar == 0) & (shift > eps**0.5 * size), Domain.NO_REAL_VALUE)
        )
    plane, higher = _to_second_order(rotor, bivector, unit, offset, angle)
    products = by_products(rotor, plane, status, wedge + higher - length)
    if ideal.signature.is_definite:
        return products
    # Q·P = -(δ/scalar)·b, which does not cancel in a fast frame.
    pitch = ideal.keep(offset.parts.__contains__) - offset * length.scalar
    times_quad = pitch * (-length.scalar / jnp.where(near_cut, rotor.scalar, 1))
    return products._replace(times_quad=ideal.like(products.times_quad.parts | times_quad.parts))


def _offset_and_pitch(
    block: Sparse, rotation: Sparse, unit: Sparse, angle: Array, scalar: Array
) -> tuple[Sparse, Sparse, Array]:
    """From the terms of R with one null vector: those of P, those of B∧P, and the size of t within P0."""
    translation, eps, per_angle = block.grade(2), eps_of(angle), reciprocal_of(nonzero(angle))
    pitch, by_quad = translation ^ unit, jnp.zeros(angle.shape, bool)
    if block.signature.is_definite:
        shift = across(unit, translation) * -1
    else:
        # δ·B∧P = scalar·Q. In a fast frame it wins a close call, since it gives a simple rotor no pitch.
        size = unit.largest() * jnp.where(unit.largest() > _FAST_FRAME, _FAST_FRAME, jnp.ones_like(angle))
        by_quad = abs(scalar) * block.largest() < angle * size * translation.largest()
        pitch = select(by_quad, block.grade(4) * jnp.where(by_quad, scalar * per_angle, 0), pitch)
        shift = in_plane(unit, translation + pitch.product(unit, grades=(2,)))
    # Over so small an angle, rounding noise would put the centre far enough to spoil the pitch.
    noise = NOISE * eps * jnp.maximum(translation.largest(), unit.largest() * pitch.largest())
    is_noise = (
        ~by_quad & (angle < NOISE * eps * unit.sum_of_squares() * abs(scalar)) & (shift.largest() <= noise)
    )
    # The derivative is still that of the true offset, unless t/δ² is near overflow.
    smooth = (angle > 0) & (translation.largest() * per_angle * tiny_of(angle) < angle * eps)
    offset = with_derivatives_of(
        shift * jnp.where(is_noise | (angle == 0), 0, per_angle), shift * jnp.where(smooth, per_angle, 0)
    )
    if not quads_are_null(block.signature):
        pitch = select(by_quad, pitch, pitch + (rotation ^ offset))
    return offset, pitch, jnp.where(is_noise, 0, shift.largest())


def _to_second_order(
    rotor: Rotor, bivector: Sparse, unit: Sparse, offset: Sparse, angle: Array
) -> tuple[Sparse, Sparse]:
    """P, and the terms of B∧P with several null vectors. A term of second order keeps a moved plane simple.

    It cancels for parallel offsets, and magnifies the noise that a pitch leaves in them. A small block of R
    says so itself, by δ·B∧P = scalar·Q and B = δP + b.
    """
    plane = unit + offset + _second_order(unit, offset, offset) * 0.5
    wedge, per_angle = bivector ^ plane, reciprocal_of(nonzero(angle))
    offsets, given = blocks(offset), blocks(bivector + rotor.quad)
    slowness = jnp.maximum(unit.sum_of_squares() / _FAST_FRAME**2, 1)
    for nulls, block in given.items():
        if grade_of(nulls) < 2:
            continue
        if grade_of(nulls) > 2:
            wedge = _replaced(angle > 0, block * (rotor.scalar * per_angle), wedge)
            continue
        (first, first_size), (second, second_size) = (
            (x, given[vector].largest()) for vector, x in offsets.items() if vector & nulls
        )
        # Each offset has the noise of its block of R, over δ.
        noises = first_size * second.largest(), second_size * first.largest()
        size, noise = block.largest() * slowness, jnp.maximum(*noises)
        better = size < angle * jnp.maximum(noise, first_size * second_size)
        known = block.grade(4) * jnp.where(better, rotor.scalar * per_angle, 0)
        wedge = _replaced(better, known, wedge)
        better = size < angle * noise
        own = (block.grade(2) + known.product(unit, grades=(2,))) * jnp.where(better, per_angle, 0)
        defect = own.parts[nulls] - plane.parts[nulls]
        better &= abs(defect) * angle <= _REACH * eps_of(angle) * noise
        plane = _replaced(better, own, plane)
        if block.signature.n - grade_of(block.signature.null_vectors) > 2:
            noisier = noises[0] > noises[1]
            plane = _replaced(better & noisier, _with_area(unit, first, second, defect), plane)
            plane = _replaced(better & ~noisier, _with_area(unit, second, first, defect), plane)
    return plane, wedge.keep(lambda blade: grade_of(blade & wedge.signature.null_vectors) > 1)


def _second_order(unit: Sparse, first: Sparse, second: Sparse) -> Sparse:
    """The x with P0∧x = -first∧second. The metric's solution would cancel by the squared length of P0."""
    found = euclidean(first ^ second).product(euclidean(unit), grades=(2,))
    return unit.like(found.parts) * (1 / unit.sum_of_squares())


def _with_area(unit: Sparse, offset: Sparse, other: Sparse, change: Array) -> Sparse:
    """The nearest offset for which the term of second order is larger by `change`."""
    other, _, per_size = near_one(other)
    one, nulls = jnp.ones_like(change), unit.signature.null_vectors
    slopes = unit.like(
        {b: _second_order(unit, unit.like({b: one}), other).parts[nulls] for b in offset.parts}
    )
    return offset + slopes * (change * per_size / nonzero(jnp.asarray(slopes.sum_of_squares())))


def _replaced(where: Array, block: Sparse, x: Sparse) -> Sparse:
    """x with another value for one block, and still with its own derivatives."""
    old = x.keep(lambda blade: blade in block.parts)
    return x.like(x.parts | with_derivatives_of(select(where, block, old), old).parts)


def _orthogonal_to_translation(rotation: Sparse, ideal: Sparse) -> tuple[Array, Sparse]:
    """Where the rotation leaves P0 free, and a multiple of a P0 that is orthogonal to the translation t.

    That is where it is 0, as for minus a translator, or isoclinic.
    """
    signature, size = ideal.signature, jnp.asarray(rotation.largest())
    one, nulls = jnp.ones_like(size), signature.null_vectors
    axes = [blade for blade in signature.blades(1) if not blade & nulls]
    if len(axes) < 3:
        return size == 0, rotation
    vectors = (
        ideal.like({v: ideal.parts[v | n] if v < n else -ideal.parts[v | n] for v in axes})
        for n in signature.blades(1)
        if n & nulls
    )
    t = reduce(lambda a, b: select(jnp.asarray(b.largest() > a.largest()), b, a), vectors)
    space = ideal.like({signature.pseudoscalar - nulls: one})
    if len(axes) == 3:
        return size == 0, t * space
    t, rotation = near_one(t)[0], near_one(rotation)[0]
    if not has_halves(signature):
        # The plane of t and the time axis is a boost, so its complement is a rotation.
        (time,) = space_and_time(signature)[1]
        return size == 0, (t ^ t.like({time: one})) * space
    # An isoclinic rotation turns t within a plane of its own, unless t is null.
    any_plane, dual = rotation.like({rotation_planes(signature)[0]: one}), rotation * space
    smaller_half = jnp.minimum((rotation + dual).largest(), (rotation - dual).largest())
    isoclinic = smaller_half <= NOISE * eps_of(size) * rotation.largest()
    rotation = select(size == 0, any_plane + any_plane * space, rotation)
    plane = (t ^ t.product(rotation, "left")) * space
    # With boosts that plane can have large coefficients, which must cost less than the offset that they save.
    worth = lax.stop_gradient(jnp.maximum(jnp.sqrt(ideal.largest() / nonzero(size)), 2))
    isoclinic &= plane.sum_of_squares() < -worth * plane.dot(plane)
    return (size == 0) | isoclinic, select(jnp.asarray(plane.dot(rotation)) > 0, -plane, plane)

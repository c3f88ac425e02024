"""A rotor as two rotors of a three-dimensional algebra, its halves.

A quadvector I with I² = 1 commutes with the even elements of its 4-space, and the idempotents (1 ± I)/2 cut
those into two copies of the even algebra of a 3-space: quaternions, or split quaternions in Cl(2,2). A
function of a rotor is that function of each half. The halves have the cosines cos(θ1 ± θ2), so each meets the
cut by itself. A half's bivector is three plain numbers. However much of them is rounding noise, normalising
them gives a unit plane of that half, so the result is a logarithm or a root of a rotor within rounding.

In four dimensions I is the pseudoscalar. In five, a rotor lies in the 4-space of its own unit quadvector
U = Q/√(Q²). The rotor 1 + U·I = (1 + u) + X carries a coordinate 4-space I there, and its action on a
bivector of I is Rodrigues' formula
    b ↦ b + X×b + X×(X×b)/(1 + u).
I and its sign are chosen for the largest u ≥ 0, so the divisor is at least 1. The inverse formula would
cancel beside a boost, and is not used. Instead, a bivector in one half of U has (1 + u)/2 times its
coordinates in the same half of I, where they can be read off.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..._algebra.signature import SCALAR, Blade, Signature
from ..._numerics.scaling import eps_of
from ..sparse import Sparse, select
from ..status import Domain, flag
from .direction import NOISE, one_hot
from .parts import Rotor
from .projections import commutator
from .simple import Simple, simple_rotor
from .structure import has_double_boosts


class _Coordinate(NamedTuple):
    """A plane of the 3-space, the same plane in the algebra, and I times that, which is sign · dual."""

    own: Blade
    plane: Blade
    dual: Blade
    sign: int


class _FourSpace(NamedTuple):
    blade: Blade
    three_space: Signature
    coordinates: tuple[_Coordinate, ...]

    def read(self, bivector: Sparse, side: Array | int) -> Sparse:
        """The coordinates of the half (1 + side·I)/2."""
        parts = bivector.parts
        return Sparse(
            self.three_space,
            {own: parts[plane] + parts[dual] * (side * sign) for own, plane, dual, sign in self.coordinates},
        )

    def write(self, upper: Sparse, lower: Sparse, side: Array | int) -> dict[Blade, Array]:
        """The bivector that has these coordinates in the halves (1 ± side·I)/2."""
        mean, difference = (upper * 0.5 + lower * 0.5).parts, (upper * 0.5 - lower * 0.5).parts
        planes = {plane: mean[own] for own, plane, _, _ in self.coordinates}
        return planes | {dual: difference[own] * (side * sign) for own, _, dual, sign in self.coordinates}


@cache
def _four_spaces(signature: Signature) -> tuple[_FourSpace, ...]:
    """The coordinate 4-spaces to choose from. Without two boosts, any one keeps the frame moderate."""
    blades = [blade for blade in signature.blades(4) if signature.square(blade) > 0]
    spaces = []
    for blade in blades if has_double_boosts(signature) else blades[:1]:
        vectors = [vector for vector in signature.blades(1) if vector & blade][:3]
        three_space, coordinates = Signature(tuple(map(signature.square, vectors))), []
        for own in three_space.blades(2):
            plane = sum(vector for i, vector in enumerate(vectors) if own >> i & 1)
            coordinates.append(_Coordinate(own, plane, *signature.product(blade, plane)[0]))
        spaces.append(_FourSpace(blade, three_space, tuple(coordinates)))
    # With the same 3-space in each, their coordinates can be selected from.
    assert len({space.three_space for space in spaces}) == 1
    return tuple(spaces)


@dataclass(frozen=True)
class Halves:
    """R times (1 + unit)/2 and (1 - unit)/2, for a quadvector with unit² = 1."""

    upper: Simple
    lower: Simple
    unit: Sparse
    # In five dimensions, the signed coordinate 4-space in which the halves are given.
    axes: Sparse | None = None

    def joined(self, upper: Sparse, lower: Sparse) -> Sparse:
        """The element that has these halves."""
        bivector = self._bivector(upper.grade(2), lower.grade(2))
        if SCALAR not in upper.parts:
            return bivector
        scalar = upper.parts[SCALAR] * 0.5 + lower.parts[SCALAR] * 0.5
        quad = self.unit * (upper.scalar * 0.5 - lower.scalar * 0.5)
        if self.axes is None:
            # Near ±1 that difference cancels, and B∧B = 2·scalar·quad does not.
            small = 4 * bivector.largest() < abs(scalar)
            near = bivector.map(lambda part: jnp.where(small, part, 0))
            quad = select(small, (near ^ near) / jnp.where(small, 2 * scalar, 1), quad)
        return bivector + quad + scalar

    def _bivector(self, upper: Sparse, lower: Sparse) -> Sparse:
        spaces = _four_spaces(self.unit.signature)
        if self.axes is None:
            return self.unit.like(spaces[0].write(upper, lower, 1))
        written = [self.unit.like(s.write(upper, lower, self.axes.parts[s.blade])) for s in spaces]
        bivector, frame = _of_chosen(self.axes, written), self.unit.product(self.axes, grades=(0, 2))
        once = commutator(frame.grade(2), bivector)
        return bivector + once + commutator(frame.grade(2) * (1 / (1 + frame.scalar)), once)


def _of_chosen(axes: Sparse, values: Sequence[Sparse]) -> Sparse:
    """Of one value per 4-space, that of the one which `axes` holds."""
    others = zip(list(axes.parts.values())[1:], values[1:], strict=True)
    return reduce(lambda rest, other: select(other[0] != 0, other[1], rest), others, values[0])


def fixed_halves(rotor: Rotor) -> Halves:
    """In four dimensions with I² = 1."""
    (space,) = _four_spaces(rotor.bivector.signature)
    height = rotor.quad.parts[space.blade]
    upper = _half(rotor, rotor.scalar + height, space.read(rotor.bivector, 1))
    lower = _half(rotor, rotor.scalar - height, space.read(rotor.bivector, -1))
    return Halves(upper, lower, rotor.quad.map(jnp.ones_like))


def moving_halves(rotor: Rotor, wanted: Array) -> Halves:
    """In five dimensions, where Q² > 0 and the upper half is off the cut. Elsewhere both halves are 1."""
    assert rotor.q is not None
    signature, spaces = rotor.quad.signature, _four_spaces(rotor.quad.signature)
    height = jnp.sqrt(jnp.where(wanted, rotor.q, 1))
    per_height = jnp.where(wanted, 1 / height, 0)
    unit, blades = rotor.quad * per_height, [space.blade for space in spaces]
    axes = one_hot(signature, blades, [abs(unit.parts[blade]) for blade in blades])
    axes = select(jnp.asarray(unit.dot(axes)) < 0, -axes, axes)
    per_overlap = jnp.where(wanted, 1 / (1 + unit.dot(axes)), 0)

    def half(side: int) -> tuple[Array, Sparse]:
        doubled = rotor.bivector + rotor.quad_bivector * (per_height * side)
        read = [space.read(doubled, axes.parts[space.blade] * side) for space in spaces]
        cosine = jnp.where(wanted, rotor.scalar + side * height, rotor.scale)
        return cosine, _of_chosen(axes, read) * per_overlap

    upper, lower = _half(rotor, *half(1), off_the_cut=True), _half(rotor, *half(-1))
    assert lower.near_cut is not None
    on_cut = lower.near_cut & (lower.bivector.largest() <= NOISE * eps_of(height) * rotor.size)
    lower = replace(lower, status=jnp.maximum(lower.status, flag(on_cut, Domain.NOT_UNIQUE)))
    return Halves(upper, lower, unit, axes)


def _half(rotor: Rotor, cosine: Array, bivector: Sparse, off_the_cut: bool = False) -> Simple:
    if not bivector.signature.is_definite:
        # Beside a huge half, the other is lost in its rounding errors. The identity is as near as any.
        lost = jnp.maximum(abs(cosine), bivector.largest()) < NOISE * eps_of(cosine) * rotor.size
        cosine, bivector = jnp.where(lost, rotor.scale, cosine), bivector.map(lambda b: jnp.where(lost, 0, b))
    return simple_rotor(cosine, bivector, rotor.scale, off_the_cut=off_the_cut, shared_noise=rotor.size)

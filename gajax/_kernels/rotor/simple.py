"""Simple rotors, whose bivector has a scalar square: all in up to three dimensions, and the halves of others.

Off the cut, the angle comes from the cosine. Near -1 it comes from the length of the bivector, since
1 + cos θ has lost it, and the plane is the bivector's direction.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import jax.numpy as jnp
from jax import Array

from ..sparse import Scalar, Sparse, select
from ..status import Domain, flag
from .direction import Direction, KnownSquare, direction
from .parts import Rotor
from .structure import rotation_planes

# A rotor with a smaller cosine is near the cut. Above it, 1 + cos θ loses at most one bit.
NEAR_CUT_COSINE = -0.5


@dataclass(frozen=True)
class Simple:
    """cosine + bivector, which is `scale` times a unit rotor."""

    cosine: Array
    bivector: Sparse
    scale: Array
    square: Array
    status: Array
    # Where the rotor is near -1, and there its unit plane and its sine. None if it cannot be.
    near_cut: Array | None = None
    plane: Direction | None = None

    @property
    def boosts(self) -> bool:
        """Whether the cosine can be above `scale`."""
        return not self.bivector.signature.is_definite


def square_from_cosine(cosine: Array, bivector: Sparse, scale: Array) -> KnownSquare:
    """bivector² = cosine² - scale². It does not cancel where the bivector is near null."""
    cancels = bivector.non_null().sum_of_squares() > cosine * cosine
    return KnownSquare(cancels, (cosine - scale) * (cosine + scale), abs(cosine))


def simple_rotor(
    cosine: Array,
    bivector: Sparse,
    scale: Array,
    *,
    off_the_cut: bool,
    known: KnownSquare | None = None,
    shared_noise: Scalar = 0.0,
) -> Simple:
    """With `off_the_cut`, the caller knows that the rotor is not near -1."""
    square = jnp.zeros_like(cosine) + bivector.dot(bivector)
    near_cut, planes = cosine < NEAR_CUT_COSINE * scale, rotation_planes(bivector.signature)
    if not bivector.signature.is_definite:
        known = known or square_from_cosine(cosine, bivector, scale)
        square = jnp.where(known.valid, known.value, square)
        known = known._replace(valid=known.valid & near_cut)
    if off_the_cut or not planes:
        cosine = jnp.where(near_cut, scale, cosine)
        return Simple(cosine, bivector, scale, square, flag(near_cut, Domain.NO_REAL_VALUE))
    seed = bivector.like({planes[0]: jnp.ones_like(cosine)})
    plane = direction(
        select(near_cut, bivector, seed), seed, reference=scale, shared_noise=shared_noise, known=known
    )
    return Simple(cosine, bivector, scale, square, jnp.where(near_cut, plane.status, 0), near_cut, plane)


def as_simple(rotor: Rotor, *, off_the_cut: bool) -> Simple:
    """A rotor in at most three dimensions."""
    simple = simple_rotor(rotor.scalar, rotor.bivector, rotor.scale, off_the_cut=off_the_cut)
    if simple.plane is None or not rotor.bivector.signature.null_vectors:
        return simple
    # Every full turn is -1 itself: in the plane there is no screw to give minus a translator.
    minus_translator = (simple.plane.length == 0) & (rotor.bivector.ideal().largest() > 0)
    return replace(simple, status=jnp.maximum(simple.status, flag(minus_translator, Domain.NO_REAL_VALUE)))

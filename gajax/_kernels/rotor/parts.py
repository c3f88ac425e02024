"""A rotor taken apart: its scalar, its bivector B and its quadvector Q, its scale, Q² and Q·B.

The functions of a rotor depend on these alone. Each is taken from the identity R ~R = scale² wherever its
own sum would cancel.

In five dimensions with boosts, a long null rotation cancels in both Q² and Q·B. A conformal screw of length L
has Q and B of size L, so Q² has terms of size L², and rounding R moves it by eps·L². Along the group it moves
only by eps·L. In general the two are separated by going to the nearest exact rotor (`nearest.py`).

Cl(4,1) and Cl(1,4) have a cheaper way, Cartan's decomposition. Call the basis vector of the rarer sign time.
Then R = (A + βX)·K, where X is a unit plane that holds time, and K is a rotation of the other four axes. The
terms that cancel add up to A² - β², which is the scale squared.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.signature import SCALAR
from ..._numerics.derivatives import nonzero, with_derivative_of
from ..._numerics.scaling import power_of_four
from ..exp import quad_square
from ..null_basis import orthonormal
from ..sparse import Scalar, Sparse, select, with_derivatives_of
from ..status import Domain, flag
from .nearest import Nearest, Projection
from .scale import gram_quadvector, is_far_from_rotors, scale_of
from .structure import has_dual_scale, is_hyperbolic_five_space, needs_nearest_rotor, space_and_time


@dataclass(frozen=True)
class Rotor:
    """R/magnitude = scalar + bivector + quad, which is `scale` times a unit rotor.

    `magnitude` is a power of four that brings the coefficients near 1.
    """

    scalar: Array
    bivector: Sparse
    quad: Sparse
    magnitude: Array
    scale: Array
    # How far scale² may be off, in eps.
    scale_noise: Array
    # quad², or None if that is 0 by structure.
    q: Array | None
    # The bivector part of quad · bivector.
    quad_bivector: Sparse
    status: Array
    # The exact rotor that these values come from, in the algebras that need one.
    nearest: Nearest | None = None
    # How many roundings the errors of the coefficients amount to.
    roundings: Scalar = 1

    def negated(self, where: Array) -> Rotor:
        def sign(x: Array) -> Array:
            return jnp.where(where, -x, x)

        nearest = self.nearest and self.nearest._replace(rotor=jax.tree.map(sign, self.nearest.rotor))
        scalar, bivector, quad = jax.tree.map(sign, (self.scalar, self.bivector, self.quad))
        return replace(self, scalar=scalar, bivector=bivector, quad=quad, nearest=nearest)

    def in_orthonormal_basis(self) -> Rotor:
        bivector, quad, quad_bivector = map(orthonormal, (self.bivector, self.quad, self.quad_bivector))
        return replace(self, bivector=bivector, quad=quad, quad_bivector=quad_bivector)

    def without_dual_scale(self) -> tuple[Rotor, Sparse]:
        """In 3D PGA, the rotor R and the quadvector D with self = R·(1 + D). Elsewhere D is 0."""
        if not has_dual_scale(self.quad.signature):
            return self, self.quad.like({})
        excess = gram_quadvector(self.bivector + self.quad + self.scalar) * (0.5 / (self.scale * self.scale))
        bivector, quad = self.bivector - excess * self.bivector, self.quad - excess * self.scalar
        status = jnp.where(self.status == Domain.NOT_A_ROTOR, 0, self.status)
        return replace(
            self, bivector=bivector, quad=quad, quad_bivector=quad * bivector, status=status
        ), excess

    @property
    def size(self) -> Array:
        """The size of the block whose rounding errors the bivector shares."""
        largest = jnp.asarray((self.bivector + self.quad).non_null().largest(), self.scalar.dtype)
        return lax.stop_gradient(largest * self.roundings)

    @property
    def identity_square(self) -> Array:
        """The scalar part of B², from R ~R = scale². A near-null B cancels in its own square, not here."""
        square = (self.scalar - self.scale) * (self.scalar + self.scale)
        return square if self.q is None else square + self.q

    @property
    def bivector_cancels(self) -> Array:
        """Where `identity_square` is the better of the two."""
        others = self.scalar**2 if self.q is None else self.scalar**2 + abs(self.q)
        return self.bivector.non_null().sum_of_squares() > others

    @property
    def square(self) -> Array:
        """The scalar part of B²."""
        direct = jnp.zeros_like(self.scalar) + self.bivector.dot(self.bivector)
        if self.bivector.signature.is_definite:
            return direct
        return jnp.where(self.bivector_cancels, self.identity_square, direct)


def take_apart(x: Sparse, *, shortest: bool = False, roundings: Scalar = 1) -> Rotor:
    """A bad element becomes the identity, and its status says why. `roundings` is as for `scale_of`."""
    signature = x.signature
    zero = jnp.zeros_like(next(iter(x.parts.values())))
    x = x.filled(signature.blades(0, 2, 4), zero)
    largest = jnp.asarray(x.non_null().largest())
    magnitude, reciprocal = power_of_four(jnp.where(largest == 0, 1, largest))
    x = x.like(x.parts | {SCALAR: jnp.where(largest == 0, 1, x.scalar)}) * reciprocal
    projection = Projection(x) if needs_nearest_rotor(signature) else None
    scale, scale_noise, status = scale_of(orthonormal(x), reciprocal, projection, roundings)
    if signature.n > 3:
        far = is_far_from_rotors(orthonormal(x), roundings)
        status = jnp.maximum(status, flag(far, Domain.NOT_A_ROTOR))
    is_rotor = (status != Domain.NO_REAL_VALUE) & (status != Domain.NOT_A_ROTOR)
    if not signature.is_definite:
        x = select(is_rotor, x, x.like({SCALAR: scale}))
    nearest = projection.nearest(scale, is_rotor) if projection else None
    x = with_derivatives_of(nearest.rotor.high, x) if nearest else x
    bivector, quad = x.grade(2), x.grade(4)
    q, product = quad_square(quad), quad.product(bivector, grades=(2,))
    if nearest:
        # The derivatives are still those of the plain formulas.
        product = with_derivatives_of(nearest.quad_bivector.high, product)
        q = None if q is None or nearest.q is None else with_derivative_of(nearest.q.high, q)
    elif is_hyperbolic_five_space(signature):
        assert q is not None
        q, product = _without_the_boost(x, scale, q, product)
    status = jnp.where(largest == 0, int(Domain.SINGULAR), status)
    rotor = Rotor(
        x.parts[SCALAR], bivector, quad, magnitude, scale, scale_noise, q, product, status, nearest, roundings
    )
    if not shortest:
        return rotor
    tied = flag(rotor.scalar == 0, Domain.NOT_UNIQUE)
    return replace(rotor.negated(rotor.scalar < 0), status=jnp.maximum(status, tied))


# Cartan's decomposition.

# Below this A², over the scale squared, little cancels and the direction of X is poorly determined.
_BOOSTED = 4


def _without_the_boost(x: Sparse, scale: Array, q: Array, quad_bivector: Sparse) -> tuple[Array, Sparse]:
    """Better values for `q` = Q² and for `quad_bivector` = ⟨Q·B⟩2, or those."""
    (time,) = space_and_time(x.signature)[1]
    rest = x.keep(lambda blade: not blade & time)
    a_squared = jnp.asarray(rest.product(rest, "reversed", (0,)).scalar)
    boosted = a_squared > _BOOSTED * scale * scale
    a_squared = jnp.where(boosted, a_squared, 1)
    # (β/A)·X, and the direction of X in space.
    velocity = x.keep(lambda blade: blade & time).product(rest, "reversed", (2,)) / a_squared
    heading = velocity.product(x.like({time: jnp.ones_like(scale)}), grades=(1,))
    per_heading = 1 / nonzero(jnp.where(boosted, heading.dot(heading), 1))
    across = rest.grade(2)
    # What one projection leaves along the heading is noise that the large terms would multiply.
    for _ in range(2):
        across = (across ^ heading).product(heading, grades=(2,)) * per_heading
    moving, shrink, quad = velocity ^ across, scale * scale / a_squared, rest.grade(4)
    better = (
        moving.product(x.grade(2) - across, grades=(2,))
        + x.grade(4).product(across, grades=(2,))
        + quad.product(rest.grade(2) - across, grades=(2,)) * shrink
    )
    better_q = quad.dot(quad) * shrink + moving.dot(moving)
    return jnp.where(boosted, better_q, q), select(boosted, better, quad_bivector)

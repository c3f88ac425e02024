"""A rotor taken apart: its scalar, its bivector B and its quadvector Q, its scale, Q² and Q·B.

The functions of a rotor depend on these alone. Each is taken from the identity R ~R = scale² wherever its
own sum would cancel.

In five dimensions with boosts, a long null rotation cancels in both Q² and Q·B.
A conformal screw of length L has Q and B of size L, so Q² has terms of size L², and rounding R moves it
by eps·L². Along the group it moves only by eps·L. Cartan's decomposition separates the two. Call the
basis vectors of the rarer sign time. Then R = (A + βX)·K, where X is a unit plane that holds one time
axis, and K is a versor of the other four axes. The terms that cancel add up to A² - β², which is the
scale squared.

With one time axis, K is a rotation. With two, the axes are first turned so that one holds R's larger
boost. K then has the smaller boost, and the decomposition is used only if that is moderate.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.null_basis import INFINITY, ORIGIN
from ..._algebra.signature import SCALAR, Blade, grade_of, swap_sign
from ..._numerics.derivatives import guarded_sqrt, nonzero, reciprocal_of, with_derivative_of
from ..._numerics.scaling import eps_of, power_of_four, tiny_of
from ..balance import blocks, term_sizes
from ..exp import quad_square
from ..null_basis import CONFORMAL, from_orthonormal, orthonormal
from ..sparse import Sparse, select, with_derivatives_of
from ..status import Domain, flag
from .direction import NOISE, euclidean, within
from .scale import gram_quadvector, is_far_from_rotors, scale_of
from .structure import has_dual_scale, space_and_time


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

    def negated(self, where: Array) -> Rotor:
        def sign(x: Array) -> Array:
            return jnp.where(where, -x, x)

        return replace(
            self, scalar=sign(self.scalar), bivector=self.bivector.map(sign), quad=self.quad.map(sign)
        )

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
        return lax.stop_gradient(
            jnp.asarray((self.bivector + self.quad).non_null().largest(), self.scalar.dtype)
        )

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


def take_apart(x: Sparse, *, shortest: bool = False) -> Rotor:
    """A bad element becomes the identity, and its status says why."""
    signature = x.signature
    zero = jnp.zeros_like(next(iter(x.parts.values())))
    x = x.filled(signature.blades(0, 2, 4), zero)
    largest = jnp.asarray(x.non_null().largest())
    magnitude, reciprocal = power_of_four(jnp.where(largest == 0, 1, largest))
    x = x.like(x.parts | {SCALAR: jnp.where(largest == 0, 1, x.scalar)}) * reciprocal
    scale, scale_noise, status = scale_of(orthonormal(x), reciprocal)
    if signature.n > 3:
        status = jnp.maximum(status, flag(is_far_from_rotors(orthonormal(x)), Domain.NOT_A_ROTOR))
    if not signature.is_definite:
        x = select(
            (status == Domain.NO_REAL_VALUE) | (status == Domain.NOT_A_ROTOR), x.like({SCALAR: scale}), x
        )
    if signature == CONFORMAL:
        x = _with_consistent_quadvector(x)
    bivector, quad = x.grade(2), x.grade(4)
    q, quad_bivector = quad_square(quad), quad.product(bivector, grades=(2,))
    if q is not None and signature.n == 5 and not (signature.null_vectors or signature.is_definite):
        q, quad_bivector = without_the_boost(x, scale, q, quad_bivector)
    status = jnp.where(largest == 0, int(Domain.SINGULAR), status)
    rotor = Rotor(x.parts[SCALAR], bivector, quad, magnitude, scale, scale_noise, q, quad_bivector, status)
    if signature.n == 5 and not signature.is_definite and 0 < (nulls := grade_of(signature.null_vectors)) < 3:
        better = _with_one_null_vector if nulls == 1 else _with_two_null_vectors
        rotor = replace(rotor, quad_bivector=better(rotor))
    if not shortest:
        return rotor
    tied = flag(rotor.scalar == 0, Domain.NOT_UNIQUE)
    return replace(rotor.negated(rotor.scalar < 0), status=jnp.maximum(status, tied))


def _with_consistent_quadvector(x: Sparse) -> Sparse:
    """In the null basis, takes a block of Q from scalar·Q = B∧B/2 where that has the smaller error.

    Q shares its blocks with B, and so may hold B's rounding errors. Q·B would carry them to smaller blocks.
    """
    fixed, parts = lax.stop_gradient(x), dict(x.parts)
    bivector, scalar = fixed.grade(2), fixed.parts[SCALAR]
    terms, wedge = term_sizes(bivector, bivector, "outer"), blocks(bivector ^ bivector)
    for key, quad in blocks(x.grade(4)).items():
        size = blocks(fixed)[key].largest()
        better = terms[key] <= abs(scalar) * size
        value = wedge[key] * (0.5 * reciprocal_of(nonzero(jnp.where(better, scalar, 1))))
        # A change that is no more than the noise of B∧B would gain nothing.
        change = (value - quad).largest() / eps_of(scalar)
        better &= (change <= NOISE * size) & (change * abs(scalar) >= NOISE * terms[key])
        parts |= with_derivatives_of(select(better, value, quad), quad).parts
    # Without a Euclidean bivector, noise in the dilation would be all that the result has in that block.
    dilation, noise = ORIGIN | INFINITY, eps_of(scalar) * fixed.grade(4).of_degree(0).largest()
    is_noise = (2 * abs(fixed.parts[dilation]) <= noise) & (blocks(bivector)[0].largest() <= noise)
    parts[dilation] = with_derivative_of(jnp.where(is_noise, 0, parts[dilation]), parts[dilation])
    return x.like(parts)


def _with_one_null_vector(rotor: Rotor) -> Sparse:
    """Q·B, whose translation cancels in a fast frame, moved to where it satisfies two exact identities.

    It lies within Q, and (Q·B)∧B = ⟨B²⟩0·Q. An error in either is magnified in exp and in a square.
    """
    product, quad = rotor.quad_bivector, rotor.quad.ideal()
    mismatch = euclidean((product ^ rotor.bivector).ideal() - quad * rotor.identity_square)
    plane, cancels = euclidean(rotor.bivector.non_null()), rotor.bivector_cancels
    weight = jnp.where(cancels, 1 / jnp.where(cancels, plane.sum_of_squares(), 1), 0)
    change = lax.stop_gradient(product.like(mismatch.product(plane, grades=(2,)).parts) * weight)
    return product.non_null() + within(quad, product.ideal() + change)


def _with_two_null_vectors(rotor: Rotor) -> Sparse:
    """Q·B with two null vectors. Its term with both holds the square of B's non-null part, which cancels.

    With scalar·Q = B∧B/2, that square is a factor by itself, and the rotor knows it better. The product
    of the two translations then cancels instead, so they must be the smaller term.
    """
    both, bivector = rotor.quad.signature.null_vectors, rotor.bivector
    better = rotor.bivector_cancels & (2 * abs(rotor.scalar) > rotor.scale)
    translations = bivector.ideal().keep(lambda blade: blade != both)
    better &= translations.largest() ** 2 < rotor.quad.keep(lambda blade: blade & both == both).largest() / 4
    term = (translations ^ translations).product(bivector.non_null(), grades=(2,)).parts[both] * 0.5
    term = (term + bivector.parts[both] * rotor.identity_square) / jnp.where(better, rotor.scalar, 1)
    parts = rotor.quad_bivector.parts
    return bivector.like(parts | {both: jnp.where(better, term, parts[both])})


# Cartan's decomposition.

# Below this A², over the scale squared, little cancels and the direction of X is poorly determined.
_BOOSTED = 4


def without_the_boost(x: Sparse, scale: Array, q: Array, quad_bivector: Sparse) -> tuple[Array, Sparse]:
    """Better values for `q` = Q² and for `quad_bivector` = ⟨Q·B⟩2, or those."""
    given, x = x, orthonormal(x)
    _, times = space_and_time(x.signature)
    if len(times) == 1:
        boosted, better_q, better = _decomposed(x, scale, times[0], None)
    else:
        # R times its transpose is a multiple of the square of its boost.
        fixed = lax.stop_gradient(x)
        transpose = (~fixed).signed(lambda blade: -1 if (blade & sum(times)).bit_count() == 1 else 1)
        cosine, sine, _ = largest_boost(fixed.product(transpose, grades=(2,)))
        height = jnp.sqrt(lax.stop_gradient(abs(q)) + eps_of(q) * fixed.sum_of_squares())
        boosted, better_q, better = _decomposed(
            _time_rotated(x, times, cosine, -sine), scale, times[0], height
        )
        better = _time_rotated(better, times, cosine, sine)
    if given.signature == CONFORMAL:
        # The plain products keep the blocks apart, so they stay wherever Q² does not cancel.
        boosted &= x.grade(4).sum_of_squares() > _BOOSTED * (scale * scale + x.scalar**2 + abs(better_q))
        better = from_orthonormal(_along_the_null_vector(x, times[0], better, orthonormal(quad_bivector)))
    return jnp.where(boosted, better_q, q), select(boosted, better, quad_bivector)


def _along_the_null_vector(x: Sparse, time: Blade, better: Sparse, plain: Sparse) -> Sparse:
    """Takes the part t∧n of Q·B from the plain product, where n is the null vector that B nearly holds.

    The decomposition leaves an error of eps·B² there. It is harmless to the rotor as a whole, but not to a
    small block of the null basis, and the plain product's error is only eps·Q·B.
    """
    x, axis = lax.stop_gradient(x), x.like({time: jnp.ones_like(x.largest())})
    bivector = x.grade(2)
    heading = axis.product(bivector, "left").product(bivector, "left")
    heading = heading.keep(lambda blade: blade != time) * jnp.sign(heading.parts[time])
    heading = heading * lax.rsqrt(jnp.maximum(heading.sum_of_squares(), tiny_of(x.parts[SCALAR])))
    t = axis.product(lax.stop_gradient(plain - better), "left")
    return better + ((t - heading * t.dot(heading)) ^ (heading + axis))


def largest_boost(bivector: Sparse) -> tuple[Array, Array, Sparse]:
    """With two time axes, the leading singular vectors of the 3 × 2 matrix of a bivector's boosts.

    They are the cosine and sine of a direction in time, and a Euclidean vector in space, which is not unit.
    """
    (space, times), flat = space_and_time(bivector.signature), euclidean(bivector)
    one = jnp.ones_like(bivector.largest())
    first, second = (flat.like({axis: one}).product(flat, "left").keep(space.__contains__) for axis in times)
    difference, coupling = first.sum_of_squares() - second.sum_of_squares(), 2 * first.dot(second)
    tangent = coupling / nonzero(
        jnp.abs(difference) + jnp.sqrt(difference * difference + coupling * coupling)
    )
    larger = 1 / jnp.sqrt(1 + tangent * tangent)
    cosine, sine = (larger * jnp.where(swapped, tangent, 1) for swapped in (difference < 0, difference >= 0))
    return cosine, sine, first * cosine + second * sine


def _time_rotated(x: Sparse, times: list[Blade], cosine: Array, sine: Array) -> Sparse:
    """x with its first time axis turned towards the second."""
    parts, (first, second) = dict(x.parts), times
    for blade, a in x.keep(lambda blade: blade & (first | second) == first).parts.items():
        rest = blade ^ first
        b, turn = x.parts[rest | second], sine * (swap_sign(rest, first) * swap_sign(rest, second))
        parts[blade], parts[rest | second] = cosine * a - turn * b, cosine * b + turn * a
    return x.like(parts)


def _decomposed(x: Sparse, scale: Array, time: Blade, height: Array | None) -> tuple[Array, Array, Sparse]:
    """Where the decomposition serves, and its Q² and Q·B. Pass about √|Q²| if K can hold a boost."""
    rest = x.keep(lambda blade: not blade & time)
    a_squared, terms = jnp.asarray(rest.product(rest, "reversed", (0,)).scalar), rest.sum_of_squares()
    boosted = abs(a_squared) > _BOOSTED * scale * scale
    if height is not None:
        # A boost in K costs the square of `terms / a_squared`, and the gain is the factor A / `height`.
        boosted &= terms * terms * height < a_squared * a_squared * guarded_sqrt(abs(a_squared))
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
    quad_bivector = (
        moving.product(x.grade(2) - across, grades=(2,))
        + x.grade(4).product(across, grades=(2,))
        + quad.product(rest.grade(2) - across, grades=(2,)) * shrink
    )
    return boosted, quad.dot(quad) * shrink + moving.dot(moving), quad_bivector

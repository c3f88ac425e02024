"""The exponential of a bivector, without a split.

exp B = C(B²) + B·S(B²), with the entire functions C(z) = cosh √z and S(z) = sinh √z / √z. The square
B² = a + Q is a Study number: Q = B∧B, and q = Q² is a scalar (De Keninck and Roelfs 2022). So a function of
B² is a `Pair` of scalars, which comes from one of three forms:

1. For a small B², the series. It divides by nothing, so null and isoclinic bivectors need no care.
2. For 2q ≤ a², C and S at the squares of B's simple parts. Their gap √(a² - q) is then at least |a|/√2.
3. Otherwise, C and S at the eigenvalues a ± √q. Their gap 2√q is then at least √2·|a|.

So no divided difference is taken over a small gap. With boosts, a and q are differences, and are summed so
that a null translation gives exactly 0. Throughout, q is None where it is 0 by structure.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .._algebra.null_basis import NullBasis
from .._algebra.signature import SCALAR
from .._algebra.tables import signs_of, square_terms
from .._numerics.derivatives import with_derivative_of
from .._numerics.double_word import DoubleWord, compensated_dot
from .._numerics.elementary import cosh_coefficient, horner, sincos, sinhc_coefficient, taylor
from .exact import exact_square
from .sparse import Scalar, Sparse, pairwise_sum, with_derivatives_of


class Pair(NamedTuple):
    """even + odd · Q."""

    even: Array
    odd: Scalar

    def scaled(self, factor: Scalar) -> "Pair":
        return Pair(self.even * factor, self.odd * factor)

    def times(self, other: "Pair", q: Array | None) -> "Pair":
        even = self.even * other.even
        odd = self.even * other.odd + self.odd * other.even
        return Pair(even if q is None else even + self.odd * other.odd * q, odd)


def quad_square(quad: Sparse) -> Array | None:
    q = quad.dot(quad)
    return None if isinstance(q, float) else q


def where(condition: Array, chosen: Pair, otherwise: Pair) -> Pair:
    return Pair(
        jnp.where(condition, chosen.even, otherwise.even), jnp.where(condition, chosen.odd, otherwise.odd)
    )


def horner_on_pairs(coefficients: Sequence[float], x: Pair, q: Array | None) -> Pair:
    """The polynomial with these coefficients, constant term first."""
    even, odd = x.even * coefficients[-1] + coefficients[-2], x.odd * coefficients[-1]
    odd_times_q = None if q is None else x.odd * q
    for coefficient in coefficients[-3::-1]:
        rest = coefficient if odd_times_q is None else odd * odd_times_q + coefficient
        even, odd = even * x.even + rest, even * x.odd + odd * x.even
    return Pair(even, odd)


# Within this |z|, the derivative of the closed form of S cancels.
_SERIES_RADIUS = 1.0
# Within this |a| + √|q|, the eigenvalues of B² are too close for a divided difference.
_PAIR_SERIES_RADIUS = 3.0


def exp_bivector(bivector: Sparse) -> Sparse:
    squares = _signs_of_square(bivector)
    if not squares and quad_square(bivector ^ bivector) is None:
        # Every blade is null, so the series ends.
        return bivector + (bivector ^ bivector) * 0.5 + 1
    quad = bivector ^ bivector
    if squares >= {1, -1}:
        # Beside a long translation B∧B cancels, and Q² would cancel its rounding errors a second time.
        quad = with_derivatives_of(
            quad.like({b: word.high for b, word in exact_square(bivector, 4).items()}), quad
        )
    if isinstance(bivector.signature, NullBasis):
        a, q = _exact_invariants(bivector, quad)
    else:
        a, q = _square(bivector), None if quad_square(quad) is None else _square(quad)
    quad_bivector = quad.product(bivector, grades=(2,))
    minor = _minor_eigenvalue(bivector, quad, quad_bivector, a, q) if q is not None else None
    cosh, sinhc = study_cosh_sinhc(
        a, q, minor, boosts=squares != {-1}, rotations=squares != {1}, simple=not quad.parts
    )
    return (
        bivector.like({SCALAR: cosh.even})
        + bivector * sinhc.even
        + quad_bivector * sinhc.odd
        + quad * cosh.odd
    )


def _signs_of_square(x: Sparse) -> set[int]:
    return signs_of(square_terms(x.signature, tuple(x.parts)))


def _exact_invariants(bivector: Sparse, quad: Sparse) -> tuple[Array, Array | None]:
    """a and q from double words. At a distance d from the origin, their terms are d² times larger."""
    zero, words = jnp.zeros_like(bivector.largest()), exact_square(bivector, 4)
    a = exact_square(bivector, 0).get(SCALAR, DoubleWord.of(zero)).high
    terms = [(k, words[i], words[j].scaled(abs(k))) for k, i, j in square_terms(quad.signature, tuple(words))]
    q = with_derivative_of(compensated_dot(terms).high, zero + quad.dot(quad)) if terms else None
    return with_derivative_of(a, zero + bivector.dot(bivector)), q


def _square(x: Sparse) -> Array:
    """⟨x²⟩0, with the blades that swap the last positive and the first negative vector taken in pairs.

    A translation t∧(e4 + e5) then squares to exactly 0, however long it is.
    """
    signature = x.signature
    positive, negative = signature.vectors_with_square(1), signature.vectors_with_square(-1)
    swap = (1 << positive.bit_length() - 1 | negative & -negative) if positive and negative else 0
    terms = []
    for blade, part in x.non_null().parts.items():
        partner = x.parts.get(blade ^ swap) if (blade & swap).bit_count() == 1 else None
        if partner is None:
            terms.append((signature.square(blade), part * part))
        elif signature.square(blade) > 0:
            terms.append((1, (part - partner) * (part + partner)))
    return pairwise_sum(terms)


def _minor_eigenvalue(
    bivector: Sparse, quad: Sparse, quad_bivector: Sparse, a: Array, q: Array
) -> Array | None:
    """The smaller of a ± √q. Near isoclinic it cancels, and is better had as the square of its half of B."""
    if 1 not in _signs_of_square(quad):
        return None
    root = jnp.sqrt(jnp.where(q > 1, q, 1))
    root = jnp.where(a < 0, -root, root)
    twice_half = bivector.non_null() - quad_bivector.non_null() * (1 / root)
    better = twice_half.squared_length() * quad.squared_length() < bivector.squared_length() * q
    return jnp.where(better, twice_half.dot(twice_half) * 0.5, a - root)


def study_cosh_sinhc(
    a: Array,
    q: Array | None,
    minor: Array | None = None,
    *,
    boosts: bool,
    rotations: bool = True,
    simple: bool = False,
) -> tuple[Pair, Pair]:
    """C and S of a + Q. `q` is None if Q² is 0 by structure, and `simple` says that Q itself is."""
    if q is None:
        cosh, sinhc = cosh_sinhc(a, boosts=boosts, rotations=rotations)
        return Pair(cosh, sinhc * 0.5), Pair(sinhc, sinhc if simple else _sinhc_slope(a, cosh, sinhc))
    near = lax.stop_gradient(abs(a)) + jnp.sqrt(lax.stop_gradient(abs(q))) < _PAIR_SERIES_RADIUS
    z, q_near = Pair(jnp.where(near, a, 0), 1.0), jnp.where(near, q, 0)
    series = (
        horner_on_pairs(taylor(coefficient, _PAIR_SERIES_RADIUS, a), z, q_near)
        for coefficient in (cosh_coefficient, sinhc_coefficient)
    )
    closed = _from_two_points(jnp.where(near, -4, a), jnp.where(near, 0, q), minor, boosts, rotations)
    return where(near, next(series), closed[0]), where(near, next(series), closed[1])


def cosh_sinhc(
    z: Array, *, boosts: bool, rotations: bool = True, factor: Scalar = 1.0
) -> tuple[Array, Array]:
    """factor · C(z) and factor · S(z). `boosts` and `rotations` say whether z can be above and below 0."""
    near = abs(z) < _SERIES_RADIUS
    small, root = jnp.where(near, z, 0), jnp.sqrt(jnp.where(near, 1, abs(z)))
    if rotations:
        odd, even = (value * factor for value in sincos(root))
    if boosts:
        # exp(root) itself overflows before cosh does.
        half = jnp.exp(jnp.where(z > 0, root, 0) * 0.5)
        rising, falling = (half * (factor / 2)) * half, (factor / 2) / half / half
        odd = jnp.where(z > 0, rising - falling, odd) if rotations else rising - falling
        even = jnp.where(z > 0, rising + falling, even) if rotations else rising + falling
    return (
        jnp.where(near, horner(taylor(cosh_coefficient, _SERIES_RADIUS, z), small) * factor, even),
        jnp.where(near, horner(taylor(sinhc_coefficient, _SERIES_RADIUS, z), small) * factor, odd / root),
    )


def _sinhc_slope_coefficient(k: int) -> float:
    return (k + 1) * sinhc_coefficient(k + 1)


def _sinhc_slope(z: Array, cosh: Array, sinhc: Array) -> Array:
    near = abs(z) < _PAIR_SERIES_RADIUS
    series = horner(taylor(_sinhc_slope_coefficient, _PAIR_SERIES_RADIUS, z), jnp.where(near, z, 0))
    return jnp.where(near, series, (cosh - sinhc) * (0.5 / jnp.where(near, 1, z)))


def _from_two_points(
    a: Array, q: Array, minor: Array | None, boosts: bool, rotations: bool
) -> tuple[Pair, Pair]:
    """From C and S at the squares λ1, λ2 of B's simple parts, or at the eigenvalues a ± √q of B².

    Where one pair is close or complex, the other is real and well apart.
    """
    by_eigenvalues = 2 * q > a * a
    root = jnp.sqrt(jnp.where(by_eigenvalues, q, a * a - q))
    gap = jnp.where(a < 0, -root, root)
    larger = (a + gap) * 0.5
    first = jnp.where(by_eigenvalues, a + gap, larger)
    second = jnp.where(by_eigenvalues, a - gap if minor is None else minor, q / (4 * larger))
    # Halved, because the mean of two values can be finite where one of them is not.
    c1, s1 = cosh_sinhc(first, boosts=boosts, rotations=rotations, factor=0.5)
    half = jnp.where(by_eigenvalues, 0.5, jnp.ones_like(a))
    c2, s2 = cosh_sinhc(second, boosts=boosts, rotations=rotations, factor=half)
    # Where both are near 1 or near -1, the difference of the cosines follows from C² - z S² = 1.
    level = (abs(c1 + c2) > 0.9) & (abs(c1) + abs(c2) < 1.1)
    squares = [z * jnp.where(level, s, 0) ** 2 for z, s in ((first, s1), (second, s2))]
    rise = jnp.where(level, squares[0] - squares[1], c1 - c2)
    # Quotients, since the cotangent of a shared 1/gap would overflow before the gradient does.
    averages = Pair(c1 + c2, rise / (gap * jnp.where(level, c1 + c2, 1))), Pair(s1 + s2, (s1 - s2) / gap)
    c2, s2 = (jnp.where(by_eigenvalues, 0, value) for value in (c2, s2))
    c1_by_gap, s1_by_gap = c1 / gap, s1 / gap
    products = (
        Pair(c1 * c2 * 2, s1 * s2),
        Pair((first * s1_by_gap * c2 - second * c1_by_gap * s2) * 2, c1_by_gap * s2 - s1_by_gap * c2),
    )
    cosh, sinhc = (where(by_eigenvalues, *both) for both in zip(averages, products, strict=True))
    return cosh, sinhc

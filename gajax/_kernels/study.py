"""Functions of a Study number a + Q, where Q² = q is a scalar (De Keninck and Roelfs 2022, section 5).

Its eigenvalues are a ± √q: it is a complex number for q < 0, a split one for q > 0, and a dual one for q = 0.
q and the determinant a² - q are summed in double words, so their signs, which decide the domain and the side
of a cut, are those of the stored numbers. Q is scaled apart from a, so that its square cannot underflow.

- sqrt is c + Q/(2c). Of the two values of c², the one that cancels follows from their product q/4.
- exp and log use a series in q where the eigenvalues are close, since a divided difference would cancel
  there. Elsewhere they use the polar form √|q| · Q/√|q|, as for complex numbers.
- power is exp(t log x), or the power of the larger eigenvalue where the two are far apart.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .._algebra.signature import SCALAR, grade_of
from .._numerics.derivatives import with_derivative_of
from .._numerics.double_word import DoubleWord, two_product
from .._numerics.elementary import (
    atan2,
    atanhc_coefficient,
    cosh_coefficient,
    horner,
    sincos,
    sinhc_coefficient,
    taylor,
)
from .._numerics.scaling import power_of_four
from .exact import exact_square
from .gram import study_sign
from .sparse import Sparse, only_where, select
from .status import Domain, flag


class Rest:
    """The part Q of a Study number beside its scalar. q = Q² is kept in units of the size of Q."""

    def __init__(self, x: Sparse) -> None:
        self.value, self.zero = x.keep(bool), jnp.zeros_like(x.largest())
        core = self.value.non_null().map(lax.stop_gradient)
        self.unit, self.per_unit = power_of_four(core.size() + self.zero)
        self.scaled_square = exact_square(core * self.per_unit, 0).get(SCALAR, DoubleWord.of(self.zero))
        self.is_complex, self.is_split = self.scaled_square.high < 0, self.scaled_square.high > 0
        self.is_zero = self.value.largest() + self.zero == 0

    def unit_in(self, per_size: Array | float) -> Array:
        """The unit of Q over a size. The minimum keeps XLA from squaring the two factors separately."""
        return jnp.minimum(self.unit * per_size, jnp.finfo(self.unit.dtype).max)

    def square(self, needed: Array | bool = True, per_size: Array | float = 1.0) -> Array:
        """q/size² where it is needed, and otherwise 0."""
        ratio = jnp.where(needed, self.unit_in(per_size), 0)
        scaled = only_where(jnp.asarray(needed), self.value.non_null()) * per_size
        return with_derivative_of(self.scaled_square.high * ratio * ratio, scaled.dot(scaled) + self.zero)

    def polar_form(self, needed: Array, per_size: Array | float = 1.0) -> tuple[Array, Sparse]:
        """√|q|/size and Q/√|q|, where they are needed and q is not 0. Elsewhere both are 0."""
        needed &= self.is_complex | self.is_split
        scaled = only_where(needed, self.value) * self.per_unit
        core = scaled.non_null()
        square = with_derivative_of(self.scaled_square.high, core.dot(core) + self.zero)
        radius = jnp.sqrt(jnp.where(needed, abs(square), 1))
        return radius * jnp.where(needed, self.unit * per_size, 0), scaled / radius

    def or_any_blade(self, direction: Sparse, square: int, wanted: Array) -> tuple[Sparse, Array]:
        """Where Q is 0 and `wanted`, the first blade of its grade with this square; and where that is."""
        signature, grades = self.value.signature, set(map(grade_of, self.value.parts))
        blades = [b for b in signature.blades() if grade_of(b) in grades and signature.square(b) == square]
        taken = wanted & self.is_zero & bool(blades)
        return select(taken, direction.like(dict.fromkeys(blades[:1], self.zero + 1)), direction), taken


class Invariants:
    """a, q = Q², the determinant a² - q and its root w, in units of a power of four near |a| + √|q|."""

    def __init__(self, x: Sparse) -> None:
        self.rest = rest = Rest(x)
        a = x.scalar + rest.zero
        # A null Q may be far larger than the size, as long as the squares of its coefficients stay finite.
        least = 2.0 ** (8 - jnp.finfo(a.dtype).maxexp // 2)
        radius = jnp.clip(jnp.sqrt(abs(rest.scaled_square.high)), least, 1) * rest.unit
        self.size, self.per_size = power_of_four(jnp.maximum(abs(a), radius))
        self.a, self.q = a * self.per_size, rest.square(per_size=self.per_size)
        fixed, ratio = lax.stop_gradient(self.a), rest.unit_in(self.per_size)
        determinant = two_product(fixed, fixed).plus(rest.scaled_square.scaled(-ratio * ratio)).high
        self.determinant = with_derivative_of(determinant, self.a * self.a - self.q)
        self.is_singular, self.is_regular = determinant == 0, determinant > 0
        self.is_zero = (a == 0) & rest.is_zero
        # 1 where the determinant has no positive root, so that it can be divided by.
        self.safe_root = jnp.sqrt(jnp.where(self.is_regular, self.determinant, 1))
        self.root = jnp.where(self.is_regular, self.safe_root, 0)

    def log(self, scaled: Array) -> Array:
        """log(scaled·size). Within the range the product is formed first, since two logarithms may cancel."""
        reach = 2.0 ** (jnp.finfo(scaled.dtype).maxexp // 4)
        moderate = jnp.clip(self.size, 1 / reach, reach)
        return jnp.log(scaled * moderate) + jnp.log(self.size / moderate)


# The series serve |q| < 1 in exp and |q| < a²/4 in log. Beyond, the closed forms no longer cancel.
_EXP_SERIES_RADIUS, _LOG_SERIES_RADIUS = 1.0, 0.25
# Stands for the infinite rapidity of a singular split number; e^-(t times this) is 0 for any useful t.
_ENDLESS = 1e30


def conjugate(x: Sparse) -> Sparse:
    return x.signed(study_sign)


def norm(x: Sparse) -> tuple[Array, Array]:
    parts = Invariants(x)
    return parts.root * parts.size, flag(parts.determinant < 0, Domain.NO_REAL_VALUE)


def inverse(x: Sparse) -> tuple[Sparse, Array]:
    parts = Invariants(x)
    scaled = only_where(~parts.is_singular, conjugate(x)) * parts.per_size
    quotient = scaled / jnp.where(parts.is_singular, 1, parts.determinant)
    return quotient * parts.per_size, flag(parts.is_singular, Domain.SINGULAR)


def _root(parts: Invariants, branch: int) -> tuple[Sparse, Array]:
    """c + Q/(2c) with c² = (a + branch·w)/2.

    The two values of c² have the product q/4. Where c² is the one that cancels, it comes from the other, m²:
    the root is then √|q|/(2m) + m·Q/√|q|. As Q goes to 0 that keeps only the direction of Q, and any will do.
    """
    rest, root_size = parts.rest, jnp.sqrt(parts.size)
    doubled = abs(parts.a) + parts.root
    larger = jnp.sqrt(jnp.where(doubled > 0, doubled / 2, 1))
    direct = (parts.a >= 0) & (doubled > 0) & (parts.determinant >= 0) & (branch > 0)
    swapped = (
        (parts.a < 0) & rest.is_complex
        if branch > 0
        else rest.is_split & (parts.a > 0) & (parts.determinant >= 0)
    )
    radius, direction = rest.polar_form(swapped, parts.per_size)
    direction, on_cut = rest.or_any_blade(direction, -1, parts.a < 0)
    if branch < 0:
        direction, on_other_cut = rest.or_any_blade(direction, 1, parts.a > 0)
        on_cut |= on_other_cut
    root = direction * (larger * root_size) + radius / (2 * larger) * root_size
    if branch > 0:
        root = select(
            direct, only_where(direct, rest.value) / (2 * larger * root_size) + larger * root_size, root
        )
    exists = direct | swapped | on_cut | parts.is_zero
    return root, jnp.maximum(flag(on_cut, Domain.NOT_UNIQUE), flag(~exists, Domain.NO_REAL_VALUE))


def sqrt(x: Sparse, branch: int = 1) -> tuple[Sparse, Array]:
    return _root(Invariants(x), branch)


def inverse_sqrt(x: Sparse, branch: int = 1) -> tuple[Sparse, Array]:
    """The root times its conjugate is w, or -w for the split roots of the second branch."""
    parts = Invariants(x)
    root, status = _root(parts, branch)
    divisor = parts.safe_root if branch > 0 else jnp.where(parts.a > 0, -parts.safe_root, parts.safe_root)
    result = only_where(parts.is_regular, conjugate(root)) / divisor * parts.per_size
    return result, jnp.maximum(status, flag(parts.is_singular, Domain.SINGULAR))


def times_exp(x: Sparse, exponent: Array) -> Sparse:
    """x·e^exponent, in two steps since the result may be in range when the exponential is not."""
    half = jnp.exp(exponent / 2)
    return x * half * half


def _series(generator: Sparse, square: Array) -> Sparse:
    """exp of a generator with a small square."""
    even, odd = (
        horner(taylor(c, _EXP_SERIES_RADIUS, square), square) for c in (cosh_coefficient, sinhc_coefficient)
    )
    return generator * odd + even


def _closed_form(angle: Array, direction: Sparse, is_split: Array) -> Sparse:
    """exp(angle·direction). If that is split, it is divided by its larger eigenvalue e^angle."""
    decay = jnp.exp(-2 * angle)
    sine, cosine = sincos(jnp.where(is_split, 0, angle))
    return direction * jnp.where(is_split, (1 - decay) / 2, sine) + jnp.where(
        is_split, (1 + decay) / 2, cosine
    )


def exp(x: Sparse) -> Sparse:
    rest = Rest(x)
    small = jnp.sqrt(abs(rest.scaled_square.high)) * rest.unit < _EXP_SERIES_RADIUS
    series = _series(rest.value, rest.square(small))
    if not rest.value.non_null().parts:
        return times_exp(series, x.scalar + rest.zero)
    angle, direction = rest.polar_form(~small)
    # A NaN in Q is not small, and comes out through the last term.
    exponent = x.scalar + jnp.where(rest.is_split, angle, 0) + 0 * rest.scaled_square.high
    return times_exp(select(small, series, _closed_form(angle, direction, rest.is_split)), exponent)


class _Logarithm(NamedTuple):
    """log x = centre + generator."""

    centre: Array
    generator: Sparse
    # The square of the generator, which its rounded coefficients do not give if it is nearly null.
    square: Array
    status: Array
    # Beyond the series, generator = angle·direction. If x is split, its larger eigenvalue is e^larger.
    angle: Array
    direction: Sparse
    larger: Array


def _logarithm(parts: Invariants, shrink: Array | float = 1.0) -> _Logarithm:
    """`shrink` narrows the reach of the series."""
    rest, positive = parts.rest, parts.a > 0
    near = positive & (abs(parts.q) * shrink < _LOG_SERIES_RADIUS * parts.a * parts.a)
    a = jnp.where(near, parts.a, 1)
    ratio = jnp.where(near, parts.q, 0) / a / a
    stretch = horner(taylor(atanhc_coefficient, _LOG_SERIES_RADIUS, a), ratio)
    series = only_where(near, rest.value) * parts.per_size * (stretch / a)

    split = ~near & positive & rest.is_split & (parts.determinant >= 0)
    radius, direction = rest.polar_form(split | (~near & rest.is_complex), parts.per_size)
    direction, on_cut = rest.or_any_blade(direction, -1, parts.a < 0)
    larger = jnp.where(split, parts.a + radius, 1)
    angle = jnp.where(split, jnp.log(larger / parts.safe_root), atan2(radius, parts.a))

    exists = positive & parts.is_regular | rest.is_complex | on_cut
    status = jnp.maximum(flag(on_cut, Domain.NOT_UNIQUE), flag(~exists, Domain.NO_REAL_VALUE))
    return _Logarithm(
        centre=parts.log(parts.safe_root),
        generator=select(near, series, direction * angle),
        square=jnp.where(near, ratio * stretch * stretch, jnp.where(split, angle, -angle) * angle),
        status=jnp.maximum(status, flag(parts.is_singular, Domain.SINGULAR)),
        angle=jnp.where(split & parts.is_singular, angle.dtype.type(_ENDLESS), angle),
        direction=direction,
        larger=parts.log(larger),
    )


def log(x: Sparse) -> tuple[Sparse, Array]:
    logarithm = _logarithm(Invariants(x))
    return logarithm.generator + logarithm.centre, logarithm.status


def power(x: Sparse, t: Array) -> tuple[Sparse, Array]:
    """exp(t log x). A positive power of a singular number is the limit of those beside it."""
    parts = Invariants(x)
    logarithm, is_split = _logarithm(parts, jnp.maximum(t * t, 1)), parts.rest.is_split
    angle = abs(t) * logarithm.angle
    small = angle < _EXP_SERIES_RADIUS
    series = _series(logarithm.generator * t, jnp.where(small, t * t * logarithm.square, 0))
    closed = _closed_form(angle, logarithm.direction * jnp.sign(t), is_split)
    # centre + angle would lose the digits of an eigenvalue's logarithm to those of the other.
    dominant = logarithm.larger - jnp.where(t < 0, 2 * logarithm.angle, 0)
    exponent = t * jnp.where(is_split & ~small, dominant, logarithm.centre)

    has_limit = parts.is_singular & (t > 0) & (parts.is_zero | (is_split & ~small & (parts.a > 0)))
    has_value = (logarithm.status < int(Domain.NO_REAL_VALUE)) | (has_limit & ~parts.is_zero)
    result = times_exp(
        only_where(has_value, select(small, series, closed)), jnp.where(has_value, exponent, 0)
    )
    return result, jnp.where(has_limit, int(Domain.FINE), logarithm.status)

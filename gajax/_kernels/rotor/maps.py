"""log, sqrt and power of a rotor. They share one choice of regime, and differ in three short formulas each.

The mathematics is that of De Keninck and Roelfs (2022), without their split into simple parts. The scalar and
quadvector part C = ⟨R⟩0 + ⟨R⟩4 has the eigenvalues cos(θ1 ± θ2), and the cut is where one of them is -1.

1. Off the cut, each map is ⟨R⟩2 times a function of C, plus another function of C. Those functions are smooth
   there, so equal angles and null bivectors need no care.
2. If one eigenvalue is near the cut and the other far from it, R is two simple rotors, one in each half of
   its 4-space (`halves.py`). The gap between the eigenvalues keeps that 4-space well determined.
3. If both are near the cut, R = (-R)·exp(πP) for a unit plane P that commutes with R (`plane.py`), and -R is
   off the cut.

The tests for 2 and 3 overlap, and 3 is tried first. So neither a tie nor rounding leaves a rotor near the cut
to the formulas of 1.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.signature import SCALAR
from ..._numerics.derivatives import guarded_sqrt, with_derivative_of
from ..._numerics.elementary import sincos
from ..._numerics.scaling import eps_of
from ..exp import Pair, cosh_sinhc, study_cosh_sinhc
from ..null_basis import CONFORMAL, from_orthonormal, from_pieces, in_basis_of, pieces, to_orthonormal
from ..sparse import Scalar, Sparse, select, with_derivatives_of
from ..status import Domain
from .angle import HALVING_LIMIT, angle_ratio, half_angle, larger_cosine
from .central import LARGE_BOOST, beside_a_boost, with_three_nulls
from .direction import NOISE
from .halves import NEAR_CUT_COSINE, Halves, Simple, as_simple, fixed_halves, moving_halves
from .parts import Rotor, take_apart
from .plane import rotation_plane
from .plane_products import PlaneProducts
from .structure import has_double_boosts, has_halves

# Half the gap between the eigenvalues of C, from which on they are far apart. A rotor with a smaller gap and
# an eigenvalue below -3/4 has an angle beyond 2π/3, which is the test for both being near the cut.
_APART = 0.25
# In eps of the terms of its square: a root that mixes the blocks replaces only one that is off by this much.
_GROSS = 32
# R ~R has few digits within this many times its rounding error.
_FEW_DIGITS = 1024


class _Value(NamedTuple):
    """⟨R⟩2 · factor + rest, where both are functions of R's quadvector."""

    factor: Pair
    rest: Pair | None = None

    def at(self, rotor: Rotor) -> Sparse:
        bivector = rotor.bivector * self.factor.even + rotor.quad_bivector * self.factor.odd
        return bivector if self.rest is None else bivector + rotor.quad * self.rest.odd + self.rest.even

    def times_plane(self, turn: PlaneProducts) -> Sparse:
        """The value at -R, times the plane of R."""
        assert self.rest is not None
        study = turn.times_quad_bivector * self.factor.odd - turn.times_bivector * self.factor.even
        return turn.plane * self.rest.even - turn.times_quad * self.rest.odd + study


class _Map(Protocol):
    def of_simple(self, rotor: Simple) -> Sparse: ...

    def off_the_cut(self, rotor: Rotor) -> _Value: ...

    def near_the_cut(self, value: Sparse, coefficients: _Value, turn: PlaneProducts) -> Sparse:
        """The value at R, from that at -R."""


def log(x: Sparse, shortest: bool = False, roundings: Scalar = 1) -> tuple[Sparse, Array]:
    rotor = take_apart(x, shortest=shortest, roundings=roundings)
    value, status = _evaluate(_Log(), rotor, shortest)
    if x.signature.n == 5 and x.signature.metric.count(0) == 3:
        value = with_three_nulls(rotor, value)
    return value, status


def sqrt(x: Sparse, shortest: bool = False) -> tuple[Sparse, Array]:
    rotor, excess = take_apart(x, shortest=shortest).without_dual_scale()
    # Zero has a root, and so has a null rotor such as 1 + e12, though neither has a logarithm.
    is_zero, only_ideal = x.largest() == 0, x.non_null().largest() == 0
    has_root = (rotor.status == Domain.SINGULAR) & (is_zero | ~jnp.asarray(only_ideal))
    root, status = _evaluate(_Sqrt(), replace(rotor, status=jnp.where(has_root, 0, rotor.status)), shortest)
    if rotor.nearest:
        other = _orthonormal_root(x, rotor, shortest) if x.signature == CONFORMAL else rotor.nearest.root()
        root = _or_better(root, *other, rotor.nearest.rotor.high)
    root += excess * 0.5 * root
    return root * jnp.where(is_zero, 0, jnp.sqrt(rotor.magnitude)), status


def _orthonormal_root(x: Sparse, rotor: Rotor, shortest: bool) -> tuple[Sparse, Array]:
    """It mixes the blocks, but holds where R ~R has few digits and the nearest rotor is not exact."""
    root, _ = sqrt(to_orthonormal(lax.stop_gradient(x)), shortest)
    few_digits = rotor.scale**2 < _FEW_DIGITS * eps_of(rotor.scale)
    return from_orthonormal(root) * (1 / jnp.sqrt(rotor.magnitude)), few_digits


def _or_better(root: Sparse, other: Sparse, exists: Array, square: Sparse) -> Sparse:
    """Halves and translations cancel in a fast frame, and the other root can be too long near the cut."""
    errors = [(x * x - square).largest() for x in lax.stop_gradient((other, root))]
    # A root that is right as a whole stays, since it keeps its small blocks better.
    limit = _GROSS if root.signature == CONFORMAL else NOISE
    noise = limit * eps_of(square.parts[SCALAR]) * root.non_null().largest() * root.largest()
    return with_derivatives_of(
        select(exists & (errors[1] > jnp.maximum(errors[0], noise)), other, root), root
    )


def power(x: Sparse, t: Array, shortest: bool = False, roundings: Scalar = 1) -> tuple[Sparse, Array]:
    rotor, excess = take_apart(x, shortest=shortest, roundings=roundings).without_dual_scale()
    value, status = _evaluate(_Power(t), rotor, shortest)
    value += excess * t * value
    # In two factors, since the scale of R may overflow where its power does not.
    root = jnp.sqrt(rotor.scale) * jnp.sqrt(rotor.magnitude)
    # A large exponent must not blow up the rounding of a unit rotor's norm.
    root = with_derivative_of(jnp.where(abs(root - 1) <= NOISE / 2 * eps_of(root), 1, root), root)
    factor = jnp.exp(t * jnp.log(root))
    return value * factor * factor, status


def _evaluate(function: _Map, rotor: Rotor, shortest: bool) -> tuple[Sparse, Array]:
    signature = rotor.bivector.signature
    if signature.n < 4:
        simple = as_simple(rotor, off_the_cut=shortest)
        return function.of_simple(simple), jnp.maximum(rotor.status, simple.status)
    if signature.n == 4 and has_halves(signature):
        value, status = _by_halves(function, fixed_halves(rotor))
        return value, jnp.maximum(rotor.status, status)
    if shortest:
        value, _, status = _principal(function, rotor)
        return value, status
    near_cut = _both_near_cut(rotor)
    value, coefficients, status = _principal(function, rotor.negated(near_cut))
    turn = rotation_plane(rotor, near_cut)
    status = jnp.maximum(status, jnp.where(near_cut, turn.status, 0))
    return select(near_cut, function.near_the_cut(value, coefficients, turn), value), status


def _both_near_cut(rotor: Rotor) -> Array:
    scalar, q, scale = lax.stop_gradient((rotor.scalar, rotor.q, rotor.scale))
    if q is None:
        return scalar < NEAR_CUT_COSINE * scale
    return (q < scalar * scalar) & (scalar < NEAR_CUT_COSINE * larger_cosine(scalar, q, scale))


def _principal(function: _Map, rotor: Rotor) -> tuple[Sparse, _Value, Array]:
    signature = rotor.bivector.signature
    if rotor.q is None or not has_halves(signature):
        coefficients = function.off_the_cut(rotor)
        value = coefficients.at(rotor)
        if isinstance(function, _Log) and signature.metric.count(0) > 1 and not signature.is_definite:
            value = beside_a_boost(rotor, coefficients.factor.even, value)
        return value, coefficients, rotor.status
    scalar, height, scale = lax.stop_gradient((rotor.scalar, guarded_sqrt(rotor.q), rotor.scale))
    apart = (scalar - height < NEAR_CUT_COSINE * scale) & (height > _APART * scale)
    if has_double_boosts(signature):
        apart |= (scalar + height > HALVING_LIMIT * scale) & (math.sqrt(2) * height > abs(scalar - scale))
    value, status = _by_halves(function, moving_halves(rotor.in_orthonormal_basis(), apart))
    value = in_basis_of(rotor.bivector, value)
    close = replace(
        rotor,
        scalar=jnp.where(apart, 1, rotor.scalar),
        q=jnp.where(apart, 0, rotor.q),
        scale=jnp.where(apart, 1, rotor.scale),
    )
    status = jnp.maximum(rotor.status, jnp.where(apart, status, 0))
    coefficients = function.off_the_cut(close)
    value = select(apart, value, coefficients.at(rotor))
    if signature == CONFORMAL and isinstance(function, _Log):
        value = _beside_a_dilation(close, value)
    return value, coefficients, status


def _beside_a_dilation(rotor: Rotor, logarithm: Sparse) -> Sparse:
    """The Euclidean block of the logarithm, which cancels by the rapidity of a large dilation.

    With the ratio k of its rotation to that of B, M = log R - k·B is simple. So the Euclidean block of M
    follows from the others.
    """
    assert rotor.q is not None
    scalar, q, scale, bivector, fixed = lax.stop_gradient(
        (rotor.scalar, rotor.q, rotor.scale, rotor.bivector, logarithm)
    )
    larger = larger_cosine(scalar, q, scale)
    large = larger > LARGE_BOOST * scale
    larger = jnp.where(large, larger, 1)
    cosine = jnp.clip(scalar / larger, NEAR_CUT_COSINE * 1.5, 1)
    rotation = bivector * (angle_ratio(cosine, None, jnp.ones_like(cosine), boosts=True).even / larger)
    a, _, d, c = pieces(fixed - rotation)
    large &= 4 * a.largest() * c.largest() < d.scalar * d.scalar
    block = pieces(rotation)[1] - (a ^ c) * (1 / jnp.where(large, d.scalar, 1))
    block = from_pieces(a.like({}), block, a.like({}), a.like({}))
    return with_derivatives_of(select(large, fixed.like(fixed.parts | block.parts), fixed), logarithm)


def _by_halves(function: _Map, halves: Halves) -> tuple[Sparse, Array]:
    value = halves.joined(function.of_simple(halves.upper), function.of_simple(halves.lower))
    return value, jnp.maximum(halves.upper.status, halves.lower.status)


def _simple_log(rotor: Simple) -> tuple[Sparse, Array, Array]:
    """log R as a bivector and its factor, and (log R)²."""
    cosine = (
        rotor.cosine if rotor.near_cut is None else jnp.where(rotor.near_cut, -rotor.cosine, rotor.cosine)
    )
    ratio = angle_ratio(cosine, None, rotor.scale, boosts=rotor.boosts).even
    square = ratio * rotor.square * ratio
    if rotor.near_cut is None or rotor.plane is None:
        return rotor.bivector, ratio, square
    angle = math.pi - ratio * rotor.plane.length
    return (
        select(rotor.near_cut, rotor.plane.unit, rotor.bivector),
        jnp.where(rotor.near_cut, angle, ratio),
        jnp.where(rotor.near_cut, -angle * angle, square),
    )


def _study_ratio(rotor: Rotor) -> Pair:
    return angle_ratio(rotor.scalar, rotor.q, rotor.scale, boosts=not rotor.bivector.signature.is_definite)


class _Log:
    def of_simple(self, rotor: Simple) -> Sparse:
        bivector, factor, _ = _simple_log(rotor)
        return bivector * factor

    def off_the_cut(self, rotor: Rotor) -> _Value:
        return _Value(_study_ratio(rotor))

    def near_the_cut(self, value: Sparse, coefficients: _Value, turn: PlaneProducts) -> Sparse:
        return value + turn.plane * math.pi


class _Sqrt:
    """√R = W + ⟨R⟩2/(2W), with W = √((1 + C)/2). No R ~R is formed, so a large boost does not cancel."""

    def of_simple(self, rotor: Simple) -> Sparse:
        if rotor.near_cut is None or rotor.plane is None:
            root = jnp.sqrt((rotor.scale + rotor.cosine) * 0.5)
            return rotor.bivector * (0.5 / root) + root
        root = jnp.sqrt((rotor.scale + jnp.where(rotor.near_cut, -rotor.cosine, rotor.cosine)) * 0.5)
        slope = 0.5 / root
        bivector = select(rotor.near_cut, rotor.plane.unit * root, rotor.bivector * slope)
        return bivector + jnp.where(rotor.near_cut, rotor.plane.length * slope, root)

    def off_the_cut(self, rotor: Rotor) -> _Value:
        root, reciprocal = half_angle(Pair(rotor.scalar, 1.0), rotor.q, rotor.scale)
        return _Value(reciprocal.scaled(0.5), root)

    def near_the_cut(self, value: Sparse, coefficients: _Value, turn: PlaneProducts) -> Sparse:
        return coefficients.times_plane(turn)


@dataclass(frozen=True)
class _Power:
    """exp(t log R), with (log R)² taken from R's invariants: a rounded near-null logarithm has lost it."""

    t: Array

    def of_simple(self, rotor: Simple) -> Sparse:
        bivector, factor, square = _simple_log(rotor)
        cosh, sinhc = cosh_sinhc(self.t * square * self.t, boosts=rotor.boosts)
        return bivector * (self.t * factor) * sinhc + cosh

    def off_the_cut(self, rotor: Rotor) -> _Value:
        q, ratio = rotor.q, _study_ratio(rotor).scaled(self.t)
        a, slope = ratio.times(Pair(rotor.square, 2 * rotor.scalar), q).times(ratio, q)
        boosts = not rotor.bivector.signature.is_definite
        cosh, sinhc = study_cosh_sinhc(a, None if q is None else slope * q * slope, boosts=boosts)
        factor = Pair(sinhc.even, sinhc.odd * slope).times(ratio, q)
        return _Value(factor, Pair(cosh.even, cosh.odd * slope))

    def near_the_cut(self, value: Sparse, coefficients: _Value, turn: PlaneProducts) -> Sparse:
        sine, cosine = sincos(self.t * math.pi)
        return value * cosine + coefficients.times_plane(turn) * sine

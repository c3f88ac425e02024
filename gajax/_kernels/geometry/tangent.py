"""Steps on the group of rotors, and the Jacobians of exp and log.

Write A for the map X ↦ B×X = (BX - XB)/2 on bivectors. On the left, the Jacobian of exp at B is
(e^2A - 1)/2A, and that of log is its inverse. On the right, A changes its sign.

1. In up to four dimensions z = B² commutes with every bivector, and A³ = zA. So each Jacobian is
   1 + vA + wA², as in Rodrigues' formula. With C = cosh √z and S = sinh √z/√z,
       for exp,  v = S²  and  w = (CS - 1)/z;
       for log,  v = -1  and  w = (C/S - 1)/z.
   Near 0 the quotients are power series, so nothing cancels there. For a screw z is a + Q with Q² = 0, and
   f(z) = f(a) + f'(a)Q. The shortest logarithm of a rotation has S ≥ 2/π, so a half turn is nothing special.
2. Where Q² need not be 0, and in five dimensions, the columns are derivatives of the kernels of exp and log.
   So are those of log where z can cancel, since a rounded logarithm has then lost digits that the rotor has.
3. In the null basis those derivatives lose small blocks, and `conformal_jacobians.py` gives the values.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.signature import SCALAR, Signature
from ..._numerics.derivatives import guarded_sqrt, nonzero, with_derivative_of
from ..._numerics.elementary import horner, sinhc_coefficient, taylor
from ..._numerics.scaling import eps_of, power_of_four
from ..._xla.fusion import fused
from .. import maps, products
from ..exp import cosh_sinhc
from ..null_basis import CONFORMAL
from ..rotor.direction import NOISE
from ..rotor.nearest import onto_the_group
from ..rotor.scale import roundings_in
from ..rotor.structure import has_double_boosts, has_fast_frames, has_halves, needs_nearest_rotor
from ..sparse import Scalar, Sparse, only_where, select, with_derivatives_of
from ..status import Domain, flag
from .conformal_jacobians import conformal_exp_jacobian, conformal_log_jacobian
from .conformal_steps import diagonal, exact_step, stores_origin, without_common_dilation, without_noise
from .versor_matrix import Rows, squared_scale, within_range

Side = Literal["right", "left"]

# Within this |z|, CS - 1 cancels. The series is cut off at twice that, so that its derivative is exact too.
_SERIES_RADIUS = 1.0
# Above the (π/2)² that a shortest logarithm reaches, again for the sake of the derivative.
_LOG_RADIUS = 4.0
# In eps: how far from π the sum of the angles of a computed logarithm can be, if the exact one is on it.
_ON_THE_CUT = 32
# A rounded logarithm has lost digits of its invariants if its squared length is this many times them.
_FAST_FRAME = 16
# In eps of its terms: what is left of a product of rounded rotors that has cancelled.
_CANCELLED = 64
# A smaller step has a short logarithm, whatever its noise.
_LARGE_STEP = 16


def _composed(R: Sparse, step: Sparse, side: Side, grades: tuple[int, ...] | None = None) -> Sparse:
    return products.product(*((R, step) if side == "right" else (step, R)), "geometric", grades)


def _as_rotor(R: Sparse) -> Sparse:
    return products.with_grades(R, maps.EVEN)


def plus(R: Sparse, B: Sparse, side: Side) -> Sparse:
    if not stores_origin(B):
        return _as_rotor(_composed(R, maps.exp(B), side) if B.parts else R)
    E = maps.exp(B)
    total = _composed(R.of_degree(0), E, side)
    for k, entry in diagonal(E).items():
        degree = -k if side == "right" else k
        total += _composed(R.of_degree(degree), E.of_degree(-degree) + entry, side)
    return _as_rotor(total)


def _shortest_log(R: Sparse, roundings: Scalar = 1) -> tuple[Sparse, Array]:
    B, status = maps.log(_as_rotor(R), True, roundings)
    return B.grade(2), status


def _with_settled_sign(R: Sparse) -> Sparse:
    """Near a quadvector Q, the scalar that decides between R and -R is noise. 2·scalar·Q = B∧B knows it."""
    if not (has_halves(R.signature) and R.grade(4).parts and SCALAR in R.parts):
        return R
    size, per_size = power_of_four(jnp.asarray(R.size()))
    fixed = lax.stop_gradient(R * per_size)
    bivector, quad = fixed.grade(2), fixed.grade(4)
    square = jnp.asarray(quad.dot(quad))
    # There that scalar has less noise than the stored one, in a fast frame too.
    near = square * abs(square) > fixed.grade(0, 2).squared_length() * quad.squared_length()
    scalar = (bivector ^ bivector).dot(quad) / jnp.where(near, 2 * square, 1)
    known = abs(scalar) > NOISE * eps_of(scalar) * bivector.squared_length()
    flips = near & known & (scalar * fixed.parts[SCALAR] <= 0)
    settled = jnp.where(flips, scalar * size, R.parts[SCALAR])
    return R.like(R.parts | {SCALAR: with_derivative_of(settled, R.parts[SCALAR])})


def _on_the_group(R: Sparse, square: Array, roundings: Scalar) -> Sparse:
    """A product that has cancelled lies off the group by its noise, which a long logarithm would magnify."""
    size, per_size = power_of_four(jnp.asarray(R.size()))
    wanted = (square > 0) & (roundings > NOISE)
    fixed = lax.stop_gradient((R.non_null() * per_size, square * per_size * per_size))
    return with_derivatives_of(select(wanted, onto_the_group(*fixed, roundings) * size + R.ideal(), R), R)


def _log_of_step(square: Array, R: Sparse, roundings: Scalar) -> tuple[Sparse, Array]:
    """A large step with no digit left counts as 1. That is wrong where small blocks still determine it."""
    if not has_fast_frames(R.signature):
        return _shortest_log(_with_settled_sign(R), roundings)
    R = _as_rotor(R)
    overflows = ~jnp.isfinite(R.largest())
    is_lost = (roundings * eps_of(square) >= 1) & (R.size() > _LARGE_STEP * abs(square))
    R = with_derivatives_of(select(is_lost, R.like({SCALAR: square}), R), R)
    B, status = _shortest_log(_with_settled_sign(R), roundings)
    return B, jnp.maximum(status, flag(overflows, Domain.NOT_FINITE))


class _Factor(NamedTuple):
    """A multiple of a rotor, with what `squared_scale` says of it."""

    rotor: Sparse
    square: Array
    status: Array
    # Whether it is a large boost that had to give up its scale, and with it its rapidity.
    shrunk: Array | bool = False

    @classmethod
    def of(cls, R: Sparse, other: Sparse) -> "_Factor":
        """Neither its square nor its product with the other overflows."""
        R = within_range(R)
        if R.signature.is_definite:
            return cls(R, *squared_scale(R))
        size = lax.stop_gradient(jnp.asarray(R.size(), jnp.asarray(R.largest()).dtype))
        limit = 2.0 ** (jnp.finfo(size.dtype).maxexp // 2 - 2)
        small = R * jnp.where(size > limit, limit / 16 * power_of_four(size)[1], 1)
        square, status = squared_scale(small)
        is_boost = (size > limit) & (square == 1)
        overflows = size / limit > limit / nonzero(jnp.asarray(other.size(), size.dtype))
        return cls(select(is_boost & ~overflows, R, small), square, status, is_boost & overflows)


def minus(R1: Sparse, R0: Sparse, side: Side) -> tuple[Sparse, Array]:
    """Near R1 = ±R0, ~R0·R1 is formed from their exact difference, so a short step keeps its digits."""
    if is_conformal := stores_origin(R0, R1):
        R0, R1 = fused(partial(without_common_dilation, on_right=side == "right"), R0, R1)
    (R0, square, status, shrunk), (R1, end_square, _, end_shrunk) = _Factor.of(R0, R1), _Factor.of(R1, R0)
    end, start = lax.stop_gradient((R1.non_null(), R0.non_null()))
    sign = jnp.zeros_like(square)
    for candidate in (1, -1):
        sign = jnp.where(2 * (end - start * candidate).largest() < start.largest(), candidate, sign)
    rest = R1 - R0 * sign
    step = _composed(~R0, rest, side) + square * sign
    if is_conformal:
        step = with_derivatives_of(exact_step(R0, R1, sign, side == "right") + square * sign, _as_rotor(step))
    roundings = roundings_in(step, R0, rest)
    if has_fast_frames(R0.signature) and not needs_nearest_rotor(R0.signature):
        # In this form of the scalar and the quadvector, what is off the group counts only times `rest`.
        invariant = (-_composed(~rest, rest, side, (0, 4)) + (square + end_square)) * (sign / 2)
        step = _as_rotor(step)
        step = with_derivatives_of(select(sign == 0, step, step.grade(2) + invariant), step)
        # However exact `rest` is, the rounding of the poses takes the step off the group by its square.
        off_the_group = roundings_in(step, R0, R1) ** 2 * eps_of(square)
        roundings = jnp.maximum(roundings, jnp.where(rest.largest() > 0, off_the_group, 0))
        step = _on_the_group(step, square * end_square, roundings)
    if is_conformal:
        # The arrays of the exact product have ended the caller's loop.
        B, found = fused(lambda one, *xs: _log_of_step(one, *without_noise(*xs)), square, step, roundings)
    else:
        B, found = _log_of_step(square, step, roundings)
    if not R0.signature.is_definite:
        # A product that has cancelled to noise needs no scale. Any other is out of range.
        overflows = (shrunk | end_shrunk) & (_CANCELLED * roundings * eps_of(square) < 1) & (sign == 0)
        found = jnp.maximum(found, flag(overflows, Domain.NOT_FINITE))
    return B, jnp.maximum(status, found)


def distance(R0: Sparse, R1: Sparse) -> tuple[Array, Array]:
    B, status = minus(R1, R0, "right")
    size, per_size = power_of_four(B.largest() + jnp.zeros_like(R0.largest()))
    square = jnp.asarray((B * per_size).sum_of_squares(), size.dtype)
    # The guarded root would turn a step that has overflowed into 0.
    return guarded_sqrt(square) * 2 * size, jnp.maximum(
        status, flag(~jnp.isfinite(square), Domain.NOT_FINITE)
    )


def pull_back(R: Sparse, gradient: Sparse, side: Side) -> Sparse:
    """From the gradient by the coefficients of R to that by the coefficients of a step from R."""

    def slope(blade: int) -> Array:
        change = _composed(R, R.like({blade: jnp.ones_like(R.scalar)}), side)
        return sum((part * gradient.parts[b] for b, part in change.parts.items()), jnp.zeros_like(R.scalar))

    return R.like({blade: slope(blade) for blade in R.signature.blades(2)})


def _has_closed_form(signature: Signature) -> bool:
    return signature.n < 4 or (signature.n == 4 and bool(signature.null_vectors))


def _exp_remainder_coefficient(k: int) -> float:
    """Of (CS - 1)/z."""
    return 4 ** (k + 1) * sinhc_coefficient(k + 1)


def _exp_weights(z: Array, boosts: bool) -> tuple[Array, Array]:
    cosh, sinhc = cosh_sinhc(z, boosts=boosts)
    near = abs(z) < _SERIES_RADIUS
    series = horner(taylor(_exp_remainder_coefficient, 2 * _SERIES_RADIUS, z), jnp.where(near, z, 0))
    return sinhc * sinhc, jnp.where(near, series, (cosh * sinhc - 1) / jnp.where(near, 1, z))


def _log_remainder_coefficient(k: int) -> float:
    """Of (C - S)/z."""
    return (2 * k + 2) * sinhc_coefficient(k + 1)


def _log_weights(z: Array, boosts: bool) -> tuple[Array, Array]:
    far = z > _LOG_RADIUS / 2 if boosts else False
    remainder, sinhc = (
        horner(taylor(coefficient, _LOG_RADIUS, z), jnp.where(far, 0, z))
        for coefficient in (_log_remainder_coefficient, sinhc_coefficient)
    )
    if not boosts:
        return -jnp.ones_like(z), remainder / sinhc
    root = jnp.sqrt(jnp.where(far, z, 1))
    decay = jnp.exp(-2 * root)
    return -jnp.ones_like(z), jnp.where(far, ((1 + decay) / (1 - decay) - 1 / root) / root, remainder / sinhc)


def _in_closed_form(weights: Callable[..., tuple[Array, Array]], B: Sparse, side: Side) -> Rows:
    B = B if side == "left" else -B
    weights = partial(weights, boosts=not B.signature.is_definite)
    one, quad = jnp.ones_like(B.largest()), (B ^ B).grade(4)
    values, slopes = jax.jvp(weights, (B.dot(B) + jnp.zeros_like(one),), (one,))
    v, w = (quad * slope + value for value, slope in zip(values, slopes, strict=True))
    # B is scaled first, since its square can overflow where the result does not.
    vB, wB = (weight.product(B, grades=(2,)) for weight in (v, w))
    blades = B.signature.blades(2)
    zero = jnp.zeros_like(one)
    columns = [
        vB.product(X, "commutator") + wB.product(B.product(X, "commutator"), "commutator") + X
        for X in (B.like({blade: one}) for blade in blades)
    ]
    return [[column.parts.get(blade, zero) for column in columns] for blade in blades]


def _by_columns(column: Callable[..., Any], x: Sparse) -> tuple[Rows, Any]:
    """`column(x, X)` for each basis bivector X. They form a batch, so that the kernel is compiled once."""
    blades, zero = x.signature.blades(2), jnp.zeros_like(x.largest())

    def along(direction: Array) -> Any:
        return fused(column, x, x.like({b: zero + (direction == i) for i, b in enumerate(blades)}))

    columns, rest = jax.vmap(along)(jnp.arange(len(blades), dtype=jnp.int32))
    return [list(columns.parts[blade]) for blade in blades], jax.tree.map(lambda batch: batch[0], rest)


def _with_small_blocks(
    rows: Rows, jacobian: Callable[[Sparse, Rows], Rows], B: Sparse, side: Side, limit: float
) -> Rows:
    """In the null basis the values come from `jacobian`, unless the invariants of B cancel by the limit."""
    if B.signature != CONFORMAL:
        return rows
    B = lax.stop_gradient(B)
    wanted = B.squared_length() < limit * (1 + jnp.abs(B.dot(B)) + jnp.sqrt(jnp.abs((B ^ B).dot(B ^ B))))
    values = jacobian(only_where(wanted, B if side == "left" else -B), lax.stop_gradient(rows))
    return jax.tree.map(lambda old, new: with_derivative_of(jnp.where(wanted, new, old), old), rows, values)


def _exp_column(B: Sparse, X: Sparse, side: Side) -> tuple[Sparse, None]:
    R, change = jax.jvp(maps.exp, (B,), (X,))
    # The terms of the product can overflow where their sum does not.
    size, per_size = power_of_four(jnp.asarray(R.size()))
    return _composed(~R * per_size, change, side, (2,)) * size, None


def exp_jacobian(B: Sparse, side: Side) -> Rows:
    """For a B that stores every bivector."""
    # A plane of two null vectors commutes with every bivector, and could only add noise.
    central = B.keep(lambda blade: not blade & ~B.signature.null_vectors)
    B = B.like(B.parts | central.map(jnp.zeros_like).parts)
    if _has_closed_form(B.signature):
        return _in_closed_form(_exp_weights, B, side)
    rows, _ = _by_columns(partial(_exp_column, side=side), B)
    # The doublings magnify their errors by about the cube of the cancellation.
    limit = eps_of(jnp.asarray(B.largest())) ** (-1 / 3)
    return _with_small_blocks(rows, conformal_exp_jacobian, B, side, limit)


def _log_column(R: Sparse, X: Sparse, side: Side) -> tuple[Sparse, tuple[Sparse, Array]]:
    B, column, status = jax.jvp(_shortest_log, (R,), (_as_rotor(_composed(R, X, side)),), has_aux=True)
    # Where two angles sum to π, exp is singular. The logarithm is then one of a continuum.
    B = lax.stop_gradient(B)
    lowest = B.dot(B) - guarded_sqrt(jnp.asarray((B ^ B).dot(B ^ B), R.parts[SCALAR].dtype))
    on_the_cut = abs(lowest / math.pi**2 + 1) <= _ON_THE_CUT * eps_of(lowest)
    if not has_double_boosts(R.signature):
        # There a shortest logarithm reaches the cut only at a quadvector, and what is beside one has a slope.
        on_the_cut &= R.grade(2).largest() == 0
    return column, (B, jnp.maximum(status, flag(on_the_cut & (status == Domain.NOT_UNIQUE), Domain.SINGULAR)))


def log_jacobian(R: Sparse, side: Side) -> tuple[Rows, Array]:
    signature = R.signature
    if _has_closed_form(signature) and not {1, -1} <= set(map(signature.square, signature.blades(2))):
        B, status = _shortest_log(R)
        return _in_closed_form(_log_weights, B, side), status
    rows, (B, status) = _by_columns(partial(_log_column, side=side), _as_rotor(R))
    return _with_small_blocks(
        rows, partial(conformal_log_jacobian, _as_rotor(R)), B, side, _FAST_FRAME
    ), status

"""The scale k of an even element X = k·R, and whether X is a multiple of a rotor R at all.

X ~X is a scalar plus a quadvector. For a multiple of a rotor the scalar is k² and the quadvector is 0.

Without boosts the scalar is a sum of squares, and k is good to an ulp. With boosts it is a difference, and
rounding X moves it by the *noise* eps·‖X‖², where ‖X‖ is the Euclidean length of the coefficients. A large
boost times k is then, to within rounding, a unit boost whose rapidity is larger by log k. No algorithm can
tell the two apart. Unit rotors are by far the commoner, so the readings are tried in this order:

1. X ~X is within the noise of 1, or drift has made it negative: k = 1.
2. X ~X stands above the noise: k is its root.
3. X ~X is within the noise of 0, and not of 1: k is as small as can still be measured.

Where the other reading is plausible too and would change k by much, the status is NOT_UNIQUE.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.signature import SCALAR, grade_of, reverse_sign
from ..._algebra.tables import product_table
from ..._numerics.derivatives import nonzero, with_derivative_of
from ..._numerics.scaling import eps_of
from ..sparse import Scalar, Sparse, select
from ..status import Domain, flag
from .nearest import Projection
from .structure import has_double_boosts

# X ~X is taken to be 1 within this many times its noise. More would misread a true scale by more than the
# bound of 8; fewer would take the rounding of a few products for a scale.
_UNIT_DEADBAND = 7
# Where the quadvector of X ~X shows no drift, the band starts at the first, and grows by the second for each
# eps of its terms that it does show.
_NARROW_DEADBAND, _PER_DRIFT = 2.5, 3
# A squared scalar below this many times the noise has hardly a digit.
_LOST = 16
# Rounding X, and summing its squares, move X ~X by at most this many times its noise.
_ROUNDING = 2
# A long chain of products can move X ~X by this many times its noise.
_ACCUMULATED_ROUNDING = 256
# Coefficients that are off by 1% move X ~X by this share of ‖X‖².
_DRIFT = 0.02
# The scale counts as unknown where k² is in doubt by this share of itself.
_SCALE_DOUBT = 0.25
# Beyond this ‖R‖², the derivative of R ~R along the group is noise that would show in a Jacobian.
_SMOOTH_SCALE_LIMIT = 32
# The largest quadvector of X ~X, as a share of ‖X‖², that counts as drift. It is six standard deviations of
# what an error of 1% of ‖X‖ in every coefficient leaves there.
_NOT_A_ROTOR = 0.125


class Scale(NamedTuple):
    value: Array
    # How far the square of the value may be off, in eps. It is 0 for what may be a rounded unit rotor.
    noise: Array
    status: Array


def scale_of(x: Sparse, unit: Array, projection: Projection | None, roundings: Scalar) -> Scale:
    """√⟨x ~x⟩0, for an x whose coefficients were multiplied by `unit` to bring them near 1.

    Their errors are those of so many `roundings`.
    """
    signature, eps = x.signature, eps_of(unit)
    x = x.non_null()
    whole = jnp.asarray(x.sum_of_squares())
    if signature.is_definite:
        return Scale(jnp.sqrt(whole), jnp.zeros_like(unit), flag(jnp.zeros(unit.shape, bool), Domain.FINE))
    weight: Array | float = 1.0
    is_product = isinstance(roundings, Array)
    deadband = _deadband(*lax.stop_gradient((x, unit)))
    size = lax.stop_gradient(whole)
    if has_double_boosts(signature) and not projection:
        x, weight, size = _smaller_half(x, size, is_product=is_product)
    spacelike = x.keep(lambda blade: signature.square(blade) * reverse_sign(blade) > 0)
    timelike = x.keep(lambda blade: blade not in spacelike.parts)
    positive, negative = spacelike.sum_of_squares() / weight, timelike.sum_of_squares() / weight
    # Sums of squares may agree by rounding. If the sums of their bits do too, the sides are the same numbers.
    integer = f"int{jnp.finfo(unit.dtype).bits}"
    bits = [
        sum(lax.bitcast_convert_type(abs(part), integer) for part in side.parts.values())
        for side in lax.stop_gradient((spacelike, timelike))
    ]
    null = (positive == negative) & (bits[0] == bits[1])
    measured = jnp.asarray(positive - negative)
    # The projection trusts small blocks, which in a product may be noise.
    if projection and not is_product:
        measured, size = with_derivative_of(projection.square, measured), projection.noise
    noise = eps * jnp.maximum(size * roundings, eps * lax.stop_gradient(whole))
    # The square of `unit` may overflow or underflow; both compare as they should.
    one = unit * unit
    distance = abs(measured - one)
    maybe_unit = distance <= _ACCUMULATED_ROUNDING * noise
    # A half that is exactly 0 beside a huge one may have been flushed or rounded away.
    null &= distance > _UNIT_DEADBAND * eps * lax.stop_gradient(whole)
    # An R ~R that is -1 to several digits is no accident of drift.
    minus_one = ~maybe_unit & (abs(measured + one) <= _UNIT_DEADBAND * noise)
    drifted = (measured < -_ROUNDING * noise) & (distance <= _DRIFT * size) & ~minus_one
    is_unit = (distance <= deadband * noise) | drifted
    found = jnp.sqrt(jnp.maximum(measured, noise / 4))
    value = jnp.where(is_unit, unit, found)
    smooth = jnp.where(is_unit & (noise > _SMOOTH_SCALE_LIMIT * eps * one), unit, found)
    doubt = jnp.maximum(_UNIT_DEADBAND * noise, jnp.where(maybe_unit | drifted, distance, 0))
    status = jnp.maximum(
        flag(doubt > _SCALE_DOUBT * value * value, Domain.NOT_UNIQUE),
        jnp.maximum(
            flag(~is_unit & (measured < -_UNIT_DEADBAND * noise), Domain.NO_REAL_VALUE),
            flag(~maybe_unit & null, Domain.SINGULAR),
        ),
    )
    rounded_unit = (distance <= _ROUNDING * noise) | drifted
    return Scale(with_derivative_of(value, smooth), jnp.where(rounded_unit, 0, noise / eps), status)


def roundings_in(product: Sparse, x: Sparse, y: Sparse) -> Scalar:
    """A product of two boosts has the rounding errors of both, magnified by as much as it has cancelled."""
    if product.signature.is_definite:
        return 1
    size, x_size, y_size = (jnp.asarray(z.size()) for z in lax.stop_gradient((product, x, y)))
    return jnp.clip(2 * x_size * (y_size / nonzero(size)), 1, 1 / eps_of(size))


def _deadband(x: Sparse, unit: Array) -> Array | float:
    """Products that move the scalar of X ~X also give it a quadvector. A scale does not.

    Nor is a large boost a likely reading where its frame is so fast that the scalar is lost in the noise.
    """
    # Beside two boosts the noise is that of the smaller half, and is tight already.
    if has_double_boosts(x.signature):
        return _UNIT_DEADBAND
    band: Array | float = _UNIT_DEADBAND
    if table := product_table(x.signature, "reversed", tuple(x.parts), None, (4,)):
        sizes = (sum(abs(x.parts[a] * x.parts[b]) * abs(w) for w, a, b in terms) for _, terms in table)
        noise = jnp.asarray(reduce(jnp.maximum, sizes)) * eps_of(unit)
        drift = gram_quadvector(x).largest() / nonzero(noise)
        band = jnp.where(noise > 0, jnp.minimum(_NARROW_DEADBAND + _PER_DRIFT * drift, band), band)
    square = x.parts[SCALAR] ** 2
    unlikely = (square > 4 * unit * unit) & (square < _LOST * eps_of(unit) * x.sum_of_squares())
    return jnp.where(unlikely, _ROUNDING, band)


def _smaller_half(x: Sparse, whole: Array, *, is_product: bool) -> tuple[Sparse, Array, Array]:
    """In Cl(2,2) each half x·(1 ± I) carries the scale, and the smaller has less noise.

    Returns that half, or x where it is no better; what to divide its norm by; and the noise, in eps.
    """
    mirrored = x.grade(4).map(jnp.ones_like) * x
    upper, lower = x + mirrored, x - mirrored
    half = select(upper.sum_of_squares() < lower.sum_of_squares(), upper, lower)
    noise = jnp.sqrt(lax.stop_gradient(whole * half.sum_of_squares() / 2))
    # Each coefficient of the half is the sum of two of x, and has the rounding errors of those alone. But a
    # product spreads the errors of its factors over all coefficients.
    if not is_product:
        terms = (abs(half.parts[b]) * (abs(x.parts[b]) + abs(mirrored.parts[b])) for b in half.parts)
        noise = jnp.where(noise < whole / 2, lax.stop_gradient(sum(terms)) / 2, noise)
    better = noise < whole / 2
    return (
        select(better, half, x),
        jnp.where(better, 2, jnp.ones_like(whole)),
        jnp.where(better, noise, whole),
    )


def gram_quadvector(x: Sparse) -> Sparse:
    """⟨x ~x⟩4, which is 0 for a multiple of a rotor."""
    return x.product(x, "reversed", (4,))


def is_far_from_rotors(x: Sparse, roundings: Scalar = 1) -> Array | bool:
    """Whether ⟨x ~x⟩4 is more than drift explains, for an x whose non-null coefficients are near 1.

    A term with null vectors grows with the translations, by one power for each factor that can hold one.
    It does not shrink with them, since a file's rounding does not.
    """
    defect = gram_quadvector(x)
    far: Array | bool = False
    rotation = x.non_null().sum_of_squares()
    whole = rotation + x.ideal().sum_of_squares()
    for nulls, terms in enumerate((rotation * rotation, rotation * whole, whole * whole)):
        block = defect.keep(lambda blade: min(grade_of(blade & x.signature.null_vectors), 2) == nulls)  # noqa: B023
        if block.parts:
            far = far | (block.sum_of_squares() > _NOT_A_ROTOR**2 * terms)
    return far & (_UNIT_DEADBAND * roundings * eps_of(x.parts[SCALAR]) < _NOT_A_ROTOR)

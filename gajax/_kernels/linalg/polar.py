"""The polar decomposition X = S R of an even or odd element (De Keninck and Roelfs 2022, section 5).

S is the principal root of the Study number G = X ~X, and R ~R = 1. Where only -G has that root, R ~R = -1.
The formula R = S⁻¹X cancels by the square of X's condition number, so the stored blades choose a safer form:

1. If G is a scalar, it is summed exactly, and R = X/√|G|.
2. If only null vectors keep G from being a scalar, without boosts, R is a translator times a rotation.
3. If G has one more blade, it is a complex number, or X falls into two halves (`one_blade.py`).
4. In Cl(5) and Cl(4,1), one pass in double words suffices (`quaternionic.py`).
5. If all but the scalar is nilpotent, R is the exponential of a bivector that X itself holds.
6. Elsewhere the formula is repeated in double words until it has converged (`polar_refined.py`).

The derivative is a formula of its own, since those steps are not smooth where R is.
"""

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_derivatives import zero_from_primal

from ..._algebra.signature import SCALAR, grade_of
from ..._algebra.tables import product_table
from ..._numerics.derivatives import nonzero
from ..._numerics.scaling import eps_of, power_of_four
from .. import exact
from ..balance import balance, null_count
from ..gram import Polar, boosted_versor_sign, is_definite, quadratic_form, study_sign, with_symmetries_of
from ..null_basis import CONFORMAL
from ..sparse import Sparse, only_where, select
from ..status import Domain, flag
from .one_blade import polar_by_one_blade
from .polar_refined import guarded_polar
from .quaternionic import is_quaternionic, quaternionic_polar

# A coefficient that holds this share of ‖R‖² is safe to divide by.
_DOMINANT_SHARE = 2 / 3


def _by_scalar(x: Sparse) -> Polar:
    """Where X ~X is a scalar."""
    a = quadratic_form(x)
    square = nonzero(abs(a))
    length, sign = jnp.sqrt(square), jnp.where(a < 0, -1, jnp.ones_like(a))
    return Polar(x.like({SCALAR: length}), x * (length / square), sign, flag(a == 0, Domain.SINGULAR))


def _by_translator(x: Sparse) -> Polar:
    """Where X is a multiple α R0 of a rotation, plus a part N with null vectors.

    X R0⁻¹ = α + N R0⁻¹ = S T for a translator T, and R = T R0. That is a versor whatever the error of T's
    bivector, which subtracting from N its share along R0 would not give.
    """
    length, rotation, sign, status = _by_scalar(x.non_null())
    factor, translator, _, _ = _by_nilpotent(length + exact.product(x.ideal(), ~rotation * sign))
    return Polar(factor, with_symmetries_of(x, rotation + translator.keep(bool) * rotation), sign, status)


def _by_nilpotent(x: Sparse) -> Polar:
    """Where every blade but the scalar α holds a null vector.

    The quadvector of S then cannot reach grade 2 of S R, so R = ±(1 + B + B∧B/2) with B = ⟨X⟩2/α.
    """
    scalar = x.parts[SCALAR]
    singular, sign = scalar == 0, jnp.where(scalar < 0, -1, jnp.ones_like(scalar))
    bivector = only_where(~singular, x.grade(2)) / nonzero(scalar)
    quad = x.like({blade: word.high * 0.5 for blade, word in exact.exact_square(bivector, 4).items()})
    rest = target = only_where(~singular, x.grade(4)) - quad * scalar
    for _ in range(null_count(x) - 1):
        rest = target - rest.product(bivector, grades=(4,))
    one = jnp.ones_like(scalar)
    factor, rotor = rest * sign + nonzero(abs(scalar)), (quad + bivector + one) * sign
    return Polar(factor, rotor, one, flag(singular, Domain.SINGULAR))


def _with_consistent_grades(result: Polar) -> Polar:
    """R ~R = ±1 says that 2⟨R⟩0⟨R⟩4 = B∧B. Near ±1 and ±I one of the two is left over from a cancellation."""
    core = result.rotor.non_null()
    if SCALAR not in core.parts or not core.grade(4).parts:
        return result
    scalar, bivector, quadvector = core.parts[SCALAR], core.grade(2), core.grade(4)
    half_wedge, whole = (bivector ^ bivector) * 0.5, core.sum_of_squares()
    near_one = scalar * scalar > _DOMINANT_SHARE * whole
    if core.signature == CONFORMAL:
        # B∧B cancels within a block too, so it serves only where even double words leave nothing.
        near_one &= bivector.sum_of_squares() < eps_of(scalar) * whole
    parts = select(near_one, half_wedge / jnp.where(near_one, scalar, 1), quadvector).parts
    if len(quadvector.parts) == 1:
        ((blade, part),) = quadvector.parts.items()
        near_blade = part * part > _DOMINANT_SHARE * whole
        parts[SCALAR] = jnp.where(
            near_blade, half_wedge.parts.get(blade, 0) / jnp.where(near_blade, part, 1), scalar
        )
    return result._replace(rotor=core.like(result.rotor.parts | parts))


def _decompose(x: Sparse, balanced: Sparse, is_versor: Array) -> Polar:
    gram = tuple(blade for blade, _ in product_table(x.signature, "reversed", tuple(x.parts), None))
    null_vectors = x.signature.null_vectors
    if gram in ((), (SCALAR,)):
        return _by_scalar(balanced)
    if len(gram) == 2 and not any(blade & x.signature.block_vectors for blade in x.parts):
        result = polar_by_one_blade(balanced)
        return result._replace(rotor=with_symmetries_of(x, result.rotor))
    if is_quaternionic(x.signature):
        return quaternionic_polar(balanced)
    if is_definite(x) and all(blade & null_vectors for blade in gram[1:]):
        return _by_translator(balanced)
    return guarded_polar(x, balanced, is_versor)


@jax.custom_jvp
def _polar(x: Sparse) -> Polar:
    if null_count(x) > 1 and tuple(x.non_null().parts) == (SCALAR,) and not x.grade(1, 3, 5).parts:
        return _by_nilpotent(x)
    balanced, scale = balance(x)
    versor_sign = boosted_versor_sign(balanced, scale)
    is_versor = jnp.zeros_like(scale.size, bool) if versor_sign is None else versor_sign > 0
    factor, rotor, sign, status = _with_consistent_grades(_decompose(x, balanced, is_versor))
    one, bad = x.like({SCALAR: jnp.ones_like(sign)}), status > int(Domain.NOT_UNIQUE)
    factor = select(bad, one, scale.restore(factor, 1))
    rotor = only_where(~bad, scale.restore(rotor, 0))
    if versor_sign is None:
        return Polar(factor, rotor, sign, status)
    # Beside a negative axis, even a quadvector below the noise of X ~X can decide that R ~R is 1.
    is_versor |= (versor_sign < 0) & ((sign < 0) | bad)
    return Polar(
        select(is_versor, one, factor),
        select(is_versor, x, rotor),
        jnp.where(is_versor, versor_sign, sign),
        jnp.where(is_versor, int(Domain.FINE), status),
    )


def _changes(x: Sparse, result: Polar, change: Sparse) -> tuple[Sparse, Sparse]:
    """Where R ~R has no digit, nothing tells a change along the group from one off it, and R follows X."""
    if is_definite(x):
        return polar_changes(x, result, change)
    lost = result.rotor.size() > eps_of(result.sign) ** -0.5
    kept = result._replace(rotor=only_where(~lost, result.rotor))
    factor_change, rotor_change = polar_changes(only_where(~lost, x), kept, change)
    return factor_change, select(lost, change / nonzero(result.factor.parts[SCALAR]), rotor_change)


@_polar.defjvp
def _polar_jvp(primals: tuple[Sparse], tangents: tuple[Sparse]) -> tuple[Polar, Polar]:
    result = _polar(*primals)
    zero = jnp.zeros_like(result.sign)
    factor_change, rotor_change = (
        change.keep(value.parts.__contains__).filled(value.parts, zero)
        for change, value in zip(_changes(*primals, result, *tangents), result[:2], strict=True)
    )
    return result, Polar(factor_change, rotor_change, zero, zero_from_primal(result.status))


def polar(x: Sparse) -> tuple[tuple[Sparse, Sparse], Array]:
    if not x.non_null().parts:
        zero = jnp.zeros_like(x.largest())
        return (x.like({SCALAR: zero}), x), flag(zero == 0, Domain.SINGULAR)
    factor, rotor, _, status = _polar(x)
    return (factor, rotor), status


def normalize(x: Sparse) -> tuple[Sparse, Array]:
    (_, rotor), status = polar(x)
    return rotor, status


# The derivative, where S = α + P and R ~R = σ.


def polar_changes(x: Sparse, polar: Polar, change: Sparse) -> tuple[Sparse, Sparse]:
    """dS and dR."""
    if len(polar.factor.parts) > 2 and not null_count(x):
        return _by_cofactor(only_where(polar.status == int(Domain.FINE), x), polar, change)
    return _by_turn(polar, change)


def _by_cofactor(x: Sparse, polar: Polar, change: Sparse) -> tuple[Sparse, Sparse]:
    """From 2αR = X + σW, where W = w ~X⁻¹ and w = α² - P².

    In five dimensions P can be long and nearly null, and the terms of `_by_turn` then cancel by its square.
    """
    rotor, sign = polar.rotor, polar.sign
    _, per_size = power_of_four(jnp.asarray(polar.factor.largest()))
    x, factor = x * per_size, polar.factor * per_size
    alpha, rest = factor.parts[SCALAR], factor.grade(4)
    per_alpha, cofactor = 1 / nonzero(alpha), rotor * (2 * alpha) - x
    # Each cancels by the square of its operand.
    w = jnp.where(
        factor.sum_of_squares() < x.sum_of_squares(), alpha * alpha - rest.dot(rest), cofactor.dot(~x) * sign
    )
    reciprocal, scalar_change = cofactor * (sign / nonzero(w)), change.dot(~rotor) * sign
    cofactor_change = cofactor * (2 * change.dot(~reciprocal)) - cofactor * ~change * reciprocal
    rotor_change = (change + cofactor_change - rotor * (2 * scalar_change)) * (per_alpha / 2) * per_size
    rest_change = (change.product(~x, grades=(4,)) * sign - rest * scalar_change) * per_alpha
    return rest_change + scalar_change, rotor_change


def _by_turn(polar: Polar, change: Sparse) -> tuple[Sparse, Sparse]:
    """dR = Ω R for a bivector Ω, so dX R⁻¹ = dS + S Ω: its grade 2 gives Ω, and the rest dS."""
    factor, rotor, sign, _ = polar
    moved = change * (~rotor * sign)
    turn = _solve_for_bivector(factor, moved.grade(2))
    factor_change = moved.grade(0, 4) - factor.grade(4).product(turn, grades=(4,))
    if len(factor.parts) > 1 and null_count(rotor) <= 1:
        return factor_change, turn * rotor
    # On blades with one null vector, terms of Ω R cancel for every X. They follow from dX = dS R + S dR.
    alpha, nulls = factor.parts[SCALAR], rotor.signature.null_vectors
    direct = (change - factor_change * rotor) / alpha
    if len(factor.parts) == 1:
        return factor_change, (turn * rotor).non_null() + direct.ideal()
    if tuple(rotor.non_null().parts) == (SCALAR,):
        # R = ±exp(B) for a nilpotent B.
        return factor_change, direct.grade(2) + (direct.grade(2) ^ rotor.grade(2)) * rotor.scalar
    direct = (direct - factor.grade(4) / alpha * direct).keep(lambda blade: grade_of(blade & nulls) == 1)
    return factor_change, rotor.like((turn * rotor).parts | direct.parts)


def _solve_for_bivector(factor: Sparse, target: Sparse) -> Sparse:
    """The bivector Ω with ⟨S Ω⟩2 = target.

    The map K: Ω → ⟨P Ω⟩2 has K³ = P² K. If P is the pseudoscalar, even K² = P².
    """
    _, per_size = power_of_four(jnp.asarray(factor.non_null().largest()))
    factor, target = factor * per_size, target * per_size
    alpha, rest = factor.parts[SCALAR], factor.grade(4)
    adjugate = target * alpha - rest.product(target, grades=(2,))
    determinant = quadratic_form(factor, study_sign)
    within = adjugate * (1 / nonzero(determinant))
    if factor.signature.n <= 4:
        return within
    return (target - rest.product(within, grades=(2,))) * (1 / nonzero(alpha))

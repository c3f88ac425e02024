"""The derivative of the polar decomposition X = S R, where S = α + P and R ~R = σ."""

import jax.numpy as jnp

from .._algebra.signature import SCALAR, grade_of
from .._numerics.derivatives import nonzero
from .._numerics.scaling import power_of_four
from .balance import null_count
from .gram import Polar, study_sign
from .norms import quadratic_form
from .sparse import Sparse
from .status import Domain
from .study_parts import only_where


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

"""The inverse of a multivector.

Often x times a mate m, which is x with some signs changed, is a Study number G = a + Q. Then x⁻¹ = m·G⁻¹,
in a form that does not cancel. Where there is no such form, the inverse comes from elimination.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_derivatives import zero_from_primal

from .._algebra.signature import SCALAR, Signature, grade_of, reverse_sign
from .._numerics.derivatives import nonzero
from .._numerics.scaling import eps_of, power_of_four
from .._xla.fusion import fused
from . import repeatable
from .balance import balance, blocks, null_count
from .elimination import inverse_by_elimination
from .gram import (
    Sign,
    boosted_versor_sign,
    conjugation_sign,
    mate_table,
    parity_sign,
    study_sign,
    with_symmetries_of,
)
from .nilpotent import sandwich, series_where_stable
from .norms import quadratic_form
from .one_blade import inverse_by_one_blade
from .quaternionic import is_quaternionic, quaternionic_inverse
from .singular import is_singular
from .sparse import Sparse, select
from .stacked import Blades
from .status import Domain, flag
from .study_parts import only_where

# From a balanced element to its inverse, and whether it is singular.
Route = Callable[[Sparse], tuple[Sparse, Array]]


@cache
def _closed_form(signature: Signature, blades: Blades) -> Route | None:
    """The cheapest route that these stored blades allow."""
    rests = {
        sign: [blade for blade, _ in mate_table(signature, blades, sign) if blade]
        for sign in (reverse_sign, conjugation_sign, study_sign)
    }
    nulls = signature.null_vectors
    for sign, rest in sorted(rests.items(), key=lambda item: len(item[1])):
        if not rest or (len(rest) == 1 and grade_of(rest[0] & nulls) == 1):
            return partial(_by_scalar, sign=sign)
        if len(rest) == 1 and sign is not study_sign and not any(b & signature.block_vectors for b in blades):
            return partial(inverse_by_one_blade, sign=sign)
    has_parity = len(set(map(parity_sign, blades))) == 1
    return quaternionic_inverse if has_parity and is_quaternionic(signature) else None


def _by_scalar(x: Sparse, sign: Sign) -> tuple[Sparse, Array]:
    """Where G is a scalar, or that plus one null blade."""
    rest = repeatable.evaluate(mate_table(x.signature, tuple(x.parts), sign), x, x).keep(bool)
    a = quadratic_form(x, sign)
    reciprocal = 1 / nonzero(a)
    y = x.signed(sign) * reciprocal
    return y - y * (rest * reciprocal), a == 0


def _by_elimination(x: Sparse, balanced: Sparse) -> tuple[Sparse, Array]:
    y = inverse_by_elimination(balanced)
    size = jnp.asarray(y.non_null().largest())
    return y, ~(size < eps_of(size) ** -0.5) & (
        fused(is_singular, x) if len(blocks(x.non_null())) > 1 else is_singular(x)
    )


def _without_closed_form(x: Sparse, balanced: Sparse) -> tuple[Sparse, Array]:
    if SCALAR not in x.parts:
        # x times one of its own blades lies in a smaller algebra: an odd element becomes an even one.
        blade = next((blade for blade in x.parts if not blade & x.signature.block_vectors), None)
        if blade is None:
            return _by_elimination(x, balanced + 0)
        shift = x.like({blade: jnp.ones_like(x.parts[blade])})
        y, singular = _without_closed_form(x * shift, balanced * shift)
        return shift * y, singular
    if null_count(x) < 2:
        return _by_elimination(x, balanced)
    y, singular = fused(_by_elimination, x, balanced)
    return series_where_stable(balanced, y), singular


@jax.custom_jvp
def _inverse(x: Sparse) -> tuple[Sparse, Array]:
    route = _closed_form(x.signature, tuple(x.parts))
    # Around a solver that works on arrays, XLA would compute the scale again for each blade.
    balanced, scale = (
        balance(x) if route or len(blocks(x.non_null())) == 1 else fused(balance, x, always=True)
    )
    versor_sign = boosted_versor_sign(balanced, scale)
    y, singular = route(balanced) if route else _without_closed_form(x, balanced)
    y = scale.restore(only_where(~singular, with_symmetries_of(x, y)), -1)
    if versor_sign is None:
        return y, singular
    return select(versor_sign != 0, ~x * versor_sign, y), singular & (versor_sign == 0)


@_inverse.defjvp
def _inverse_jvp(
    primals: tuple[Sparse], tangents: tuple[Sparse]
) -> tuple[tuple[Sparse, Array], tuple[Sparse, Any]]:
    y, singular = _inverse(*primals)
    # A product of two tiny coefficients would be flushed to zero before it is summed, in either mode.
    power, reciprocal = power_of_four(nonzero(jnp.asarray(y.size())))
    unit, tangent = y * reciprocal, tangents[0] * power
    # Where whole blocks cancel, they must do so symbolically.
    cancels = null_count(y) > 1 or (null_count(y) and y.signature.n == 2)
    change = (sandwich(unit, tangent) if cancels else unit * tangent * unit) * -power
    change = change.keep(y.parts.__contains__).filled(y.parts, jnp.zeros_like(y.largest()))
    return (y, singular), (change, zero_from_primal(singular))


def inverse(x: Sparse) -> tuple[Sparse, Array]:
    if not x.non_null().parts:
        return x, flag(jnp.ones_like(x.largest(), bool), Domain.SINGULAR)
    y, singular = _inverse(x)
    return y, flag(singular, Domain.SINGULAR)

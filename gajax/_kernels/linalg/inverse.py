"""The inverse of a multivector.

The input is balanced by powers of two, and its stored blades choose the method when the kernel is traced.

1. Often x times a conjugate m, which is x with some signs changed, is a Study number G = a + Q. Then
   x⁻¹ = m·G⁻¹. G is summed exactly, so the closed form does not square the condition number. This file has
   the scalar G, `one_blade.py` the G with one more blade, and `quaternionic.py` that of five dimensions.
   An x that is its own conjugate takes the second conjugate of `adjugate.py`.
2. Where there is no such form, pivoted elimination is backward stable (`elimination.py`).
3. Elimination is not enough with two null vectors or more. Then x = x0 (1 + M) for a nilpotent M, and
   x⁻¹ = Σ (-M)^k x0⁻¹. Many terms of the powers cancel for every M. Elimination leaves their rounding errors
   behind, which can exceed a whole coefficient. So the series is summed with like monomials collected, and
   kept if it passes x·y = 1.

The derivative is -y·dx·y.
"""

import itertools
from collections import Counter
from collections.abc import Callable
from functools import cache, partial, reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import zero_from_primal

from ..._algebra.signature import SCALAR, Blade, Signature, reverse_sign
from ..._numerics.derivatives import nonzero
from ..._numerics.double_word import DoubleWord
from ..._numerics.scaling import eps_of, power_of_four
from ..._xla.fusion import fused
from .. import exact
from ..balance import balance, blocks, null_count
from ..gram import (
    Sign,
    boosted_versor_sign,
    conjugation_sign,
    gram_table,
    parity_sign,
    quadratic_form,
    study_sign,
    with_symmetries_of,
)
from ..sparse import Sparse, only_where, select
from ..stacked import Blades, block_sizes, each_element, product, stack, subalgebra, unstack
from ..status import Domain, flag
from .adjugate import inverse_by_adjugate
from .elimination import inverse_by_elimination, is_singular
from .one_blade import inverse_by_one_blade
from .quaternionic import is_quaternionic, quaternionic_inverse

# From a balanced element to its inverse, and whether it is singular.
Route = Callable[[Sparse], tuple[Sparse, Array]]


@cache
def _closed_form(signature: Signature, blades: Blades) -> Route | None:
    """The cheapest route that these stored blades allow."""
    rests = {
        sign: [blade for blade, _ in gram_table(signature, blades, sign) if blade]
        for sign in (reverse_sign, conjugation_sign, study_sign)
    }
    nulls = signature.null_vectors
    for sign, rest in sorted(rests.items(), key=lambda item: len(item[1])):
        if not rest or (len(rest) == 1 and rest[0] & nulls):
            return partial(_by_scalar, sign=sign)
        if len(rest) == 1 and sign is not study_sign and not any(b & signature.block_vectors for b in blades):
            return partial(inverse_by_one_blade, sign=sign)
    is_symmetric = any(len(set(map(sign, blades))) == 1 for sign in (reverse_sign, conjugation_sign))
    has_parity = len(set(map(parity_sign, blades))) == 1
    if has_parity and is_quaternionic(signature):
        return quaternionic_inverse
    return inverse_by_adjugate if is_symmetric else None


def _by_scalar(x: Sparse, sign: Sign) -> tuple[Sparse, Array]:
    """Where G is a scalar, or that plus one null blade."""
    rest = exact.evaluate(gram_table(x.signature, tuple(x.parts), sign), x, x).keep(bool)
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


# The finite series.

# An inverse is accepted if x·y - 1 is within this many eps of its terms, block by block.
_MOST_RESIDUAL = 3


@cache
def _monomials(signature: Signature, blades: Blades) -> tuple[np.ndarray, np.ndarray]:
    """Of Σ (-M)^k: weights as [blade, term], and positions as [blade, term, factor], padded with 0."""
    rows: dict[Blade, list[tuple[int, Blades]]] = {blade: [] for blade in blades}
    power: dict[tuple[Blade, Blades], int] = {(SCALAR, ()): 1}
    while power:
        higher: Counter[tuple[Blade, Blades]] = Counter()
        for (blade, factors), weight in power.items():
            rows[blade].append((weight, factors))
            for factor in filter(signature.null_vectors.__and__, blades):
                for result, sign in signature.product(blade, factor):
                    higher[result, tuple(sorted((*factors, factor)))] -= weight * sign
        power = {monomial: weight for monomial, weight in higher.items() if weight}
    weights = np.zeros((len(blades), max(map(len, rows.values()))), np.int32)
    positions = np.zeros((*weights.shape, max(len(f) for row in rows.values() for _, f in row)), np.int32)
    for i, row in enumerate(rows.values()):
        for j, (weight, factors) in enumerate(row):
            weights[i, j], positions[i, j, : len(factors)] = weight, list(map(blades.index, factors))
    return weights, positions


def _solves(signature: Signature, blades: Blades, x: Array, y: Array) -> Array:
    multiply = product(signature, blades, blades, blades)
    terms = multiply.bound(block_sizes(signature, blades, x), block_sizes(signature, blades, y))
    residual = multiply(x, y) - (np.array(blades) == SCALAR).astype(x.dtype)
    return jnp.all(abs(residual) <= _MOST_RESIDUAL * eps_of(x) * terms)


def series_where_stable(x: Sparse, y: Sparse) -> Sparse:
    """The series from the x0⁻¹ in y, an inverse by elimination; or y, if the series fails x·y = 1."""
    blades = subalgebra(x.signature, tuple(x.parts))
    series = each_element(partial(_series, x.signature, blades), x)(stack(x, blades), stack(y, blades))
    return unstack(x.signature, blades, series)


def _series(signature: Signature, blades: Blades, x: Array, y: Array) -> Array:
    multiply, non_null = (
        product(signature, blades, blades, blades),
        np.array(blades) & signature.null_vectors == 0,
    )
    weights, positions = _monomials(signature, blades)
    core = jnp.where(non_null, y, 0)
    # The scalar's place holds the 1 that pads the monomials.
    factors = jnp.where(non_null, 1, multiply(core, x))
    columns = (DoubleWord.of(factors[column]) for column in np.moveaxis(positions, -1, 0))
    # Two words keep the blocks of the sum consistent with each other where they cancel.
    terms = reduce(DoubleWord.times, columns, DoubleWord.of(jnp.asarray(weights, x.dtype)))
    total, nulls = terms.total().high, signature.null_vectors
    # No other block rests on the one with every null vector. Scaled back, noise there could overflow.
    is_noise = (np.array(blades) & nulls == nulls) & (abs(total) < eps_of(x) * abs(terms.high).sum(axis=-1))
    series = multiply(jnp.where(is_noise, 0, total), core)
    # Around a scalar, the series has nothing that could cancel.
    return series if non_null.sum() == 1 else jnp.where(_solves(signature, blades, x, series), series, y)


@cache
def _sandwich_terms(signature: Signature, blades: Blades, inner: Blades) -> np.ndarray:
    """Of y·z·y: a weight and two positions in y, as [those three, blade of the result, blade of z, term]."""
    entries: dict[tuple[int, int], Counter[tuple[int, int]]] = {}
    for (i, a), (k, c), (j, b) in itertools.product(*map(enumerate, (blades, inner, blades))):
        for middle, weight in signature.product(a, c):
            for blade, sign in signature.product(middle, b):
                if blade in blades:
                    entries.setdefault((blades.index(blade), k), Counter())[min(i, j), max(i, j)] += (
                        weight * sign
                    )
    table = np.zeros((len(blades), len(inner), max(map(len, entries.values())), 3), np.int32)
    for place, pairs in entries.items():
        table[place][: len(pairs)] = [(weight, *pair) for pair, weight in pairs.items()]
    return np.moveaxis(table, -1, 0)


def sandwich(y: Sparse, z: Sparse) -> Sparse:
    """y·z·y on the blades of y, with like monomials collected."""
    blades, inner = tuple(y.parts), tuple(z.parts)
    weights, first, second = _sandwich_terms(y.signature, blades, inner)

    def one_element(y: Array, z: Array) -> Array:
        return ((weights.astype(y.dtype) * y[first] * y[second]).sum(axis=-1) * z[None]).sum(axis=-1)

    return unstack(y.signature, blades, each_element(one_element, y)(stack(y, blades), stack(z, inner)))

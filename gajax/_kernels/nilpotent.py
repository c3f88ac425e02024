"""The inverse as a finite series, for elements with two null vectors or more.

With x = x0 (1 + M) and M nilpotent, x⁻¹ = Σ (-M)^k x0⁻¹. Many terms of the powers cancel for every M, as in
the square of a sum of null vectors. Elimination leaves their rounding errors behind, which can exceed the
whole coefficient. Here like monomials are collected before any number is known.
"""

import itertools
from collections import Counter
from functools import cache, partial, reduce

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._algebra.signature import SCALAR, Blade, Signature
from .._numerics.double_word import DoubleWord
from .._numerics.scaling import eps_of
from .sparse import Sparse
from .stacked import Blades, each_element, product, stack, subalgebra, unstack

# An inverse is accepted if x·y - 1 is within this many eps of its terms, block by block.
_MOST_RESIDUAL = 6


@cache
def _monomials(signature: Signature, blades: Blades) -> tuple[np.ndarray, np.ndarray]:
    """Of Σ (-M)^k: weights as [blade, term], and positions as [blade, term, factor], padded with 0."""
    rows: dict[Blade, list[tuple[int, Blades]]] = {blade: [] for blade in blades}
    power: dict[tuple[Blade, Blades], int] = {(SCALAR, ()): 1}
    while power:
        following: Counter[tuple[Blade, Blades]] = Counter()
        for (blade, factors), weight in power.items():
            rows[blade].append((weight, factors))
            for factor in filter(signature.null_vectors.__and__, blades):
                for result, sign in signature.product(blade, factor):
                    following[result, tuple(sorted((*factors, factor)))] -= weight * sign
        power = {monomial: weight for monomial, weight in following.items() if weight}
    weights = np.zeros((len(blades), max(map(len, rows.values()))), np.int32)
    positions = np.zeros((*weights.shape, max(len(f) for row in rows.values() for _, f in row)), np.int32)
    for i, row in enumerate(rows.values()):
        for j, (weight, factors) in enumerate(row):
            weights[i, j], positions[i, j, : len(factors)] = weight, list(map(blades.index, factors))
    return weights, positions


def _solves(signature: Signature, blades: Blades, x: Array, y: Array) -> Array:
    multiply, nulls = product(signature, blades, blades, blades), np.array(blades) & signature.null_vectors
    sizes = (jnp.where(nulls[:, None] == nulls[None], abs(z)[None], 0).max(axis=-1) for z in (x, y))
    terms = multiply._replace(weights=abs(multiply.weights))(*sizes)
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
    series = multiply(terms.total().high, core)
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

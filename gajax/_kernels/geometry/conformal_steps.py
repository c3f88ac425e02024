"""The products behind a step in the null basis, where a plain product rounds large blocks into small ones.

Think of a rotor as a 2×2 matrix over the Euclidean algebra (Vahlen 1902). Its eo and ei parts lie off the
diagonal, and it stores the sum and the difference of the two diagonal entries.
"""

from functools import cache, partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._algebra.null_basis import INFINITY, ORIGIN
from ..._algebra.signature import SCALAR
from ..._numerics.derivatives import nonzero
from ..._numerics.double_word import DoubleWord
from ..._numerics.scaling import eps_of, power_of_four, tiny_of
from ..._xla.fusion import fused
from .. import stacked
from ..exact import Words
from ..null_basis import CONFORMAL, Dilation, from_pieces, from_rows, pieces, rows
from ..rotor.parts import take_apart
from ..sparse import Sparse, only_where, select, with_derivatives_of
from ..status import Domain

_EVEN = CONFORMAL.blades(0, 2, 4)
# In eps: what rounding can explain.
_ROUNDING = 16


def stores_origin(*values: Sparse) -> bool:
    """Whether any stores a blade with eo. If none does, they are rigid motions or in another algebra."""
    return any(x.signature == CONFORMAL and blade & ORIGIN for x in values for blade in x.parts)


def diagonal(E: Sparse) -> dict[int, Sparse]:
    """The two diagonal entries of a unit rotor, by the degree of the blades each multiplies from the left.

    Beside a dilation the smaller entry is lost in the sum and the difference. E ~E = 1 gives it back.
    """
    entries = {k: row.of_degree(0) for k, row in rows(E).items()}

    def entry(k: int) -> Sparse:
        size, per_size = power_of_four(jnp.asarray(entries[-k].largest()))
        other = entries[-k] * per_size
        inverse = ~other * (per_size / nonzero(jnp.asarray(other.sum_of_squares())))
        first, second = inverse * E.of_degree(-k), ~E.of_degree(k)
        terms = inverse.largest() + first.largest() * second.largest()
        is_lost = 4 * jnp.maximum(terms, entries[k].largest()) < size
        return select(is_lost, ~(inverse - rows(first * second)[-k].of_degree(0)), entries[k])

    return {k: entry(k) for k in entries}


def _whole_rows(R: Sparse) -> tuple[dict[int, Sparse], Array]:
    """The rows with what `diagonal` gives back, and whether R is a unit rotor, as that assumes."""
    stored, entries = rows(R), diagonal(R)
    change = jnp.maximum(*((entries[k] - stored[k].of_degree(0)).largest() for k in stored))
    is_unit = change <= _ROUNDING * eps_of(change) * R.of_degree(0).largest()
    return {k: select(is_unit, entries[k] + R.of_degree(k), stored[k]) for k in stored}, is_unit


def without_common_dilation(R0: Sparse, R1: Sparse, on_right: bool) -> tuple[Sparse, ...]:
    """Both rotors times one exact dilation, which leaves the step between them as it is.

    The step needs both diagonal entries. Where R0 dilates so much that even double words lose the smaller
    one, this makes them alike.
    """
    if not on_right:
        R0, R1 = without_common_dilation(~R0, ~R1, True)
        return ~R0, ~R1
    R0, R1 = (R.filled(_EVEN, jnp.zeros_like(R0.largest())) for R in (R0, R1))
    (start, is_unit), (end, _) = (_whole_rows(lax.stop_gradient(R)) for R in (R0, R1))
    upper, lower = (jnp.asarray(start[k].of_degree(0).largest()) for k in (1, -1))
    # The product of the diagonal entries is 1 plus that of the other two.
    alike = jnp.maximum(
        1, jnp.sqrt(start[1].of_degree(1).largest()) * jnp.sqrt(start[-1].of_degree(-1).largest())
    )
    excess, per_excess = power_of_four(jnp.maximum(upper, lower) / alike)
    wanted = is_unit & (_ROUNDING * excess * eps_of(excess) ** 0.5 > 1)
    factors = {k: jnp.where((upper > lower) == (k > 0), per_excess, excess) for k in start}

    def dilated(both: dict[int, Sparse]) -> Sparse:
        return from_rows({k: row * factors[k] for k, row in both.items()})

    wanted &= jnp.isfinite((dilated(start).largest() + dilated(end).largest()) * _ROUNDING)
    factors = {k: jnp.where(wanted, factor, 1) for k, factor in factors.items()}
    return tuple(
        select(wanted, with_derivatives_of(dilated(whole), dilated(rows(R))), R)
        for R, whole in ((R0, start), (R1, end))
    )


def _on_the_group(R: Sparse) -> Words:
    """The nearest exact multiple of a rotor. What is none stays as it is."""
    dilation = Dilation.balancing(R)
    rotor = take_apart(dilation(R))
    assert rotor.nearest
    words = rotor.nearest.rotor.map(lambda word: dilation.undo(word * rotor.magnitude))
    is_rotor = rotor.status < int(Domain.NO_REAL_VALUE)
    return Words(select(is_rotor, words.high, R), select(is_rotor, words.low, R * 0))


def without_noise(step: Sparse, roundings: Array) -> tuple[Sparse, Array]:
    """A block that should vanish is noise, and no rotor has it. Near ±1, 2·scalar·Q = B∧B mends that.

    The second result is `roundings`, which a step with no digit left has the most of.
    """
    fixed = lax.stop_gradient(step)
    bivector, scalar = fixed.grade(2), fixed.parts[SCALAR]
    near = 2 * abs(scalar) > bivector.size()
    bivector = only_where(near, bivector)
    quad = (bivector * (0.5 / jnp.where(near, scalar, 1))) ^ bivector
    fits = (quad - fixed.grade(4)).size() <= _ROUNDING * eps_of(scalar) * roundings * abs(scalar)
    fixed = select(near & fits, fixed.grade(0, 2) + quad, fixed)
    roundings = jnp.where(_has_lost_its_angles(fixed), 1 / eps_of(scalar), roundings)
    return with_derivatives_of(fixed, step), roundings


def _has_lost_its_angles(step: Sparse) -> Array:
    """Whether its frame is so fast that the scalar and Q² are noise, and its cube would overflow."""
    size, per_size = power_of_four(jnp.asarray(step.size()))
    quad, scalar = step.grade(4) * per_size, step.parts[SCALAR] * per_size
    is_noise = scalar * scalar + jnp.abs(quad.dot(quad)) < _ROUNDING**2 * eps_of(size)
    return is_noise & (size * tiny_of(size) > per_size * per_size)


def exact_step(R0: Sparse, R1: Sparse, sign: Array, on_right: bool) -> Sparse:
    """~R0·(R1 - sign·R0), or on the left its mirror image. It has no derivative.

    A block of the product can be far smaller than its terms. Their errors would take it off the group by more
    than `log` expects of that block. So the factors are made exact rotors, and multiplied in double words.
    """
    zero = jnp.zeros_like(sign)
    R0, R1 = (lax.stop_gradient(R).filled(_EVEN, zero) for R in (R0, R1))
    # As a batch of two, so that the kernel is compiled once.
    both = fused(_on_the_group, jax.tree.map(lambda *parts: jnp.stack(parts), R0, R1))
    start, end = (both.map(lambda word: word.map(lambda part: part[i])) for i in (0, 1))  # noqa: B023
    # The terms can overflow where their sum does not.
    shrink = jnp.where(jnp.isfinite(R0.largest() * R1.largest() * _ROUNDING**2), 1, eps_of(zero) + zero)
    inverse, start, end = (
        DoubleWord(*(stacked.stack(word, _EVEN) for word in x))
        for x in (start.map(lambda word: ~word * shrink), start.map(lambda word: word * -sign), end)
    )
    multiply = stacked.each_element(partial(_product, on_right=on_right), R0)
    step = multiply(inverse, start, end, stacked.stack(fused(_entries, R1), _EVEN))
    return stacked.unstack(CONFORMAL, _EVEN, step) / shrink


@cache
def _to_entries() -> np.ndarray:
    """The change of basis that puts the upper entry on the Euclidean blades, and the lower on the others."""
    matrix = np.eye(len(_EVEN))
    for blade in _EVEN:
        if not blade & (ORIGIN | INFINITY):
            pair = [_EVEN.index(blade), _EVEN.index(blade | ORIGIN | INFINITY)]
            matrix[np.ix_(pair, pair)] = [[1, 1], [1, -1]]
    return matrix


def _entries(R: Sparse) -> Sparse:
    """R in the basis of `_to_entries`, with what `diagonal` gives back."""
    whole, _ = _whole_rows(R)
    (A, lower, _, _), (_, upper, _, D) = pieces(whole[-1]), pieces(whole[1])
    return from_pieces(A, upper, lower, D)


@cache
def _table_of_entries() -> stacked.Product:
    """The product in the basis of `_to_entries`, where a large diagonal entry cannot drown the other."""
    table, back = stacked.product(CONFORMAL, _EVEN, _EVEN, _EVEN), np.linalg.inv(_to_entries())
    dense = np.einsum("oi,it,itl,itr->olr", _to_entries(), table.weights, back[table.left], back[table.right])
    _, left, right = places = np.nonzero(dense)
    return stacked.Product(
        *(x.reshape(len(_EVEN), -1) for x in (dense[places], np.int32(left), np.int32(right)))
    )


def _product(
    inverse: DoubleWord, start: DoubleWord, end: DoubleWord, recovered: Array, on_right: bool
) -> Array:
    """inverse·(start + end). Where double words have lost an entry of `end`, it comes from `recovered`."""

    def changed(matrix: np.ndarray, x: DoubleWord) -> DoubleWord:
        return x.map(lambda word: matrix.astype(word.dtype) * word[None]).total()

    def times(table: stacked.Product, first: DoubleWord, rest: DoubleWord) -> DoubleWord:
        return table.doubled(*((first, rest) if on_right else (rest, first)))[0]

    nulls = np.array(_EVEN) & (ORIGIN | INFINITY)
    upper, lower = (jnp.where(nulls == own, abs(recovered), 0).max() for own in (0, ORIGIN | INFINITY))
    is_lost = (nulls == 0) & (upper < eps_of(upper) * lower)
    is_lost |= (nulls == ORIGIN | INFINITY) & (lower < eps_of(lower) * upper)
    whole = DoubleWord.of(recovered).where(is_lost, changed(_to_entries(), end))
    by_entries = times(_table_of_entries(), changed(_to_entries(), inverse), whole)
    by_blades = times(stacked.product(CONFORMAL, _EVEN, _EVEN, _EVEN), inverse, end.plus(start))
    # The entries lose a small difference between them, and a short step must stay the exact difference.
    wanted = is_lost.any() & ~start.high.any()
    return jnp.where(wanted, changed(np.linalg.inv(_to_entries()), by_entries).high, by_blades.high)

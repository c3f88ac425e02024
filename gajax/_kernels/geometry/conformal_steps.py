"""The products behind a step in the null basis, where a plain product rounds large blocks into small ones.

Think of a rotor as a 2×2 matrix over the Euclidean algebra (Vahlen 1902). Its eo and ei parts lie off the
diagonal, and it stores the sum and the difference of the two diagonal entries.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.null_basis import ORIGIN
from ..._algebra.signature import SCALAR
from ..._numerics.derivatives import nonzero
from ..._numerics.double_word import DoubleWord
from ..._numerics.scaling import eps_of, power_of_four, tiny_of
from ..._xla.fusion import fused
from .. import stacked
from ..exact import Words
from ..null_basis import CONFORMAL, Dilation, from_rows, rows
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

    wanted &= _terms_are_finite(dilated(start), dilated(end))
    factors = {k: jnp.where(wanted, factor, 1) for k, factor in factors.items()}
    return tuple(
        select(wanted, with_derivatives_of(dilated(whole), dilated(rows(R))), R)
        for R, whole in ((R0, start), (R1, end))
    )


def _terms_are_finite(x: Sparse, y: Sparse) -> Array:
    """Of their product, with room for the sums."""
    return jnp.isfinite(x.largest() * y.largest() * _ROUNDING**2)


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
    """Whether its frame is so fast that the scalar and Q² are noise, and that noise would overflow."""
    size, per_size = power_of_four(jnp.asarray(step.size()))
    quad, scalar = step.grade(4) * per_size, step.parts[SCALAR] * per_size
    is_noise = scalar * scalar + jnp.abs(quad.dot(quad)) < _ROUNDING**2 * eps_of(size)
    return is_noise & (size * tiny_of(size) > per_size)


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
    shrink = jnp.where(_terms_are_finite(R0, R1), 1, eps_of(zero) + zero)
    factors = start.map(lambda word: ~word * shrink), end - start.map(lambda word: word * sign)
    arrays = [DoubleWord(*(stacked.stack(word, _EVEN) for word in x)) for x in factors]
    multiply = stacked.each_element(stacked.product(CONFORMAL, _EVEN, _EVEN, _EVEN).doubled, R0)
    words, _ = multiply(*(arrays if on_right else arrays[::-1]))
    return stacked.unstack(CONFORMAL, _EVEN, words.high) / shrink

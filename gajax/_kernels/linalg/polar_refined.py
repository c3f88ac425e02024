"""The polar decomposition in double-word arithmetic, for elements on which the closed form cancels.

With G = X ~X = a + Q and w = √(a² - Q²), the closed form is R = (a + w - Q) X / (w √(2(a + w))). An error in
w still leaves a function of G on the left of X, which does not change the polar factor. So the formula can be
applied again to its own result, and each pass improves the condition by a factor of 1/eps.

This serves Cl(3,2), and null vectors beside boosts or four axes, where no closed form is always stable.
Near the group the formula cancels in no block, and one evaluation in working precision is kept.
"""

from functools import cache, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._algebra.signature import SCALAR, Signature, grade_of, reverse_sign
from ..._algebra.tables import product_table
from ..._numerics.derivatives import guarded_sqrt, nonzero
from ..._numerics.double_word import DoubleWord
from ..._numerics.scaling import eps_of, power_of_four
from ..._xla.fusion import fused
from ..balance import blocks
from ..exp import quad_square
from ..gram import SHARE_OF_REACH, Polar, exact_gram, with_symmetries_of
from ..sparse import Sparse, only_where, select
from ..stacked import Blades, block_sizes, each_element, product, products_of, stack, unstack
from ..status import Domain, flag
from .elimination import is_singular

# Enough to cross the whole exponent range of float64, one mantissa at a time.
_MOST_PASSES = 24
# A bound on the error of a double-word sum of products, in units of eps² times its terms.
_NOISE = 8
# In eps of the product of the factors' lengths. The bound of the score allows more than twice this.
_MOST_RESIDUAL = 24
# In eps: how far from an element the neighbours lie that are tried in its place.
_NUDGES = (0, 3, -3, 9, -9)
# Null vectors are scaled up by this, so that a block of R far below that of X keeps its low words.
_LIFT = 2.0**12


@cache
def _span(signature: Signature, blades: Blades) -> tuple[Blades, Blades]:
    """The blades that the passes can fill, and those of their G."""
    gram = tuple(blade for blade, _ in product_table(signature, "reversed", blades, None))
    grown = products_of(signature, gram, blades)
    return (blades, gram) if grown == blades else _span(signature, grown)


class _Pass(NamedTuple):
    factor: Array
    rotor: DoubleWord
    sign: Array
    # Whether G has eigenvalues of both signs, and whether its determinant was good to working precision.
    no_root: Array
    resolved: Array
    # Whether G was 1 as far as rounding X lets one tell, which is not at all.
    only_noise: Array


# How many passes are done, whether that is enough, and what `_passes` returns.
_State = tuple[Array, Array, _Pass, _Pass, Array]


class _Algebra:
    """The products and masks of one set of blades."""

    def __init__(self, signature: Signature, blades: Blades) -> None:
        self.blades, self.gram_blades = _span(signature, blades)
        self._gram = product(signature, self.blades, None, self.gram_blades, "reversed")
        self._across = product(signature, self.blades, self.blades, self.gram_blades, "reversed")
        self.planes = product(signature, self.blades, self.blades, signature.blades(2), "reversed")
        self.planes_non_null = np.array(signature.blades(2)) & signature.null_vectors == 0
        self.acting = product(signature, self.gram_blades, self.blades, self.blades)
        self.non_null, self.gram_non_null = (
            np.array(blades) & signature.null_vectors == 0 for blades in (self.blades, self.gram_blades)
        )
        self.one_null, self.gram_one_null = (
            np.bitwise_count(np.array(blades) & signature.null_vectors) == 1
            for blades in (self.blades, self.gram_blades)
        )
        self._block_sizes = partial(block_sizes, signature, self.blades)
        self.scalar, self.gram_scalar = (
            np.array(blades) == SCALAR for blades in (self.blades, self.gram_blades)
        )
        self.signs = np.array([signature.square(blade) * reverse_sign(blade) for blade in self.blades])
        self.squares = np.array([signature.square(blade) for blade in self.gram_blades])

    def gram(self, x: DoubleWord) -> DoubleWord:
        return _without_noise(*self._gram.doubled(x, x), ~self.gram_non_null)

    def gram_terms(self, x: Array) -> Array:
        """The most that the largest coefficients of the blocks of X can put into each blade of X ~X."""
        sizes = self._block_sizes(x)
        return self._gram.bound(sizes, sizes)

    def quotient(self, x: Array, rotor: DoubleWord) -> Array:
        """The Study part of X ~R."""
        return self._across.doubled(DoubleWord.of(x), rotor)[0].high

    def apply(self, study: DoubleWord, x: DoubleWord) -> DoubleWord:
        return _without_noise(*self.acting.doubled(study, x), ~self.non_null)


def _without_noise(value: DoubleWord, terms: Array, where: np.ndarray) -> DoubleWord:
    """A null block is judged by its own size, so one that cancels must come out as 0."""
    noise = where & (abs(value.high) <= _NOISE * eps_of(terms) ** 2 * terms)
    return value.map(lambda word: jnp.where(noise, 0, word))


def _length(values: Array, where: np.ndarray) -> Array:
    return jnp.sqrt((jnp.where(where, values, 0) ** 2).sum())


def _one_pass(algebra: _Algebra, x: DoubleWord) -> _Pass:
    eps, gram = eps_of(x.high), algebra.gram(x)
    size, per_size = power_of_four(abs(jnp.where(algebra.gram_non_null, gram.high, 0)).max())
    gram = gram.scaled(per_size)
    a, rest = gram.map(lambda word: word[0]), gram.map(lambda word: jnp.where(algebra.gram_scalar, 0, word))
    # Q gets a scale of its own, since near the negative axis the root depends on its direction.
    core = rest.map(lambda word: jnp.where(algebra.gram_non_null, word, 0))
    unit, per_unit = power_of_four(abs(core.high).max())
    core = core.scaled(per_unit)
    q = core.times(core.map(lambda word: word * algebra.squares.astype(word.dtype))).total()
    determinant = a.times(a).plus(q.scaled(-unit * unit))
    square = _length(x.high, algebra.non_null) ** 2
    noise = _NOISE * eps**2 * square * per_size

    # Rounding X moves q by up to 4 eps Σ ‖(Q X)_g‖ ‖X_g‖, over the scalar and the other non-null blades.
    moved = algebra.acting(core.high, x.high)
    groups = algebra.scalar, algebra.non_null & ~algebra.scalar
    reach = 4 * eps * per_size * sum(_length(moved, group) * _length(x.high, group) for group in groups)
    negated = (a.high < 0) & ((q.high >= 0) | (-q.high * unit <= SHARE_OF_REACH * reach))
    sign = jnp.where(negated, -1, jnp.ones_like(a.high))
    a, rest = a.scaled(sign), rest.scaled(sign)

    # Below this floor w is noise, and a + w - Q would leave only noise of the larger half of X.
    floor = jnp.maximum((eps * a.high) ** 2, jnp.where(determinant.high > 0, 0, jnp.minimum(noise, 1)))
    w = determinant.where(determinant.high > floor, DoubleWord.of(floor)).sqrt()
    larger = jnp.sqrt((abs(a.high) + w.high) / 2)
    # S = α + β Q. For a < 0, a + w cancels, and is -q/(w - a); there Q is taken in its own scale.
    left = a.high < 0
    radius = jnp.sqrt(jnp.where(left, -q.high, 1))
    alpha = jnp.where(left, radius * unit / (2 * larger), larger)
    beta = jnp.where(left, larger / radius, 1 / (2 * larger))
    rest = rest.scaled(jnp.where(left, per_unit, 1))
    ratio = DoubleWord.of(alpha / beta).where(left, a.plus(w))
    rotor = algebra.apply(ratio.where(algebra.gram_scalar, rest.scaled(-1)), x)
    return _Pass(
        factor=jnp.where(algebra.gram_scalar, alpha, beta * rest.high) * jnp.sqrt(size),
        rotor=DoubleWord.of(beta / (w.high * jnp.sqrt(size)))
        .times(rotor)
        .plus(DoubleWord.of(jnp.zeros_like(x.high))),
        sign=sign,
        no_root=determinant.high < -noise * _length(gram.high, algebra.gram_non_null),
        resolved=determinant.high * eps > noise,
        only_noise=(eps * square > 1) & (_length(gram.high, algebra.gram_non_null) < eps * square * per_size),
    )


def _passes(algebra: _Algebra, start: Array, wanted: Array) -> tuple[_Pass, _Pass, Array]:
    """The first pass and the last, and whether the S of the first is final."""

    def refine(state: _State) -> _State:
        count, _, initial, last, final = state
        new, first = _one_pass(algebra, last.rotor), count == 0
        # Once R ~R is rounding noise, another pass could only do harm.
        dropped = ~first & new.only_noise
        done = dropped | new.no_root | (~first & new.resolved) | (count == _MOST_PASSES)
        final = jnp.where(first, new.resolved, final | (dropped & (count == 1)))
        return count + 1, done, _either(first, new, initial), _either(dropped, last, new), final

    no = jnp.zeros_like(start[0], bool)
    factor = jnp.zeros_like(start, shape=len(algebra.gram_blades))
    given = _Pass(factor, DoubleWord.of(start), jnp.ones_like(start[0]), no, no, no)
    return lax.while_loop(lambda state: ~state[1], refine, (jnp.int32(0), ~wanted, given, given, no))[2:]


def _either(condition: Array, chosen: _Pass, otherwise: _Pass) -> _Pass:
    return jax.tree.map(partial(jnp.where, condition), chosen, otherwise)


def _along_x(algebra: _Algebra, x: Array) -> _Pass:
    """One pass, and then the multiple of X that removes the quadvector from the square of its result.

    A second pass would multiply by that quadvector. If it is long and nearly null, that magnifies noise.
    """
    first = _one_pass(algebra, DoubleWord.of(x))
    rough = DoubleWord.of(first.rotor.high)
    given, own = (algebra.gram(z).high for z in (DoubleWord.of(x), rough))
    quad = jnp.where(algebra.gram_non_null & ~algebra.gram_scalar, given, 0)
    quad *= power_of_four(abs(quad).max())[1]
    a, b, c = ((quad * z).sum() for z in (given, algebra.quotient(x, rough), own))
    rotor = rough.high - x * (c / nonzero(b + jnp.copysign(guarded_sqrt(b * b - a * c), b)))
    square = algebra.gram(DoubleWord.of(rotor)).high[0]
    noise = eps_of(x) * _length(rotor, algebra.non_null) ** 2
    unit = DoubleWord.of(rotor / jnp.sqrt(nonzero(jnp.maximum(abs(square), noise))))
    sign = jnp.where(square < -noise, -1, jnp.ones_like(square))
    return first._replace(factor=algebra.quotient(x, unit) * sign, rotor=unit, sign=sign)


def _unit_error(algebra: _Algebra, found: _Pass) -> Array:
    return algebra.gram(DoubleWord.of(found.rotor.high)).high - jnp.where(algebra.gram_scalar, found.sign, 0)


def _holds(algebra: _Algebra, x: Array, found: _Pass) -> Array:
    """Whether R ~R = ±1 and ⟨X ~R⟩2 = 0, in the blades without null vectors."""
    length = _length(found.rotor.high, algebra.non_null)
    noise = _MOST_RESIDUAL * eps_of(x) * length
    planes = _length(algebra.planes(x, found.rotor.high), algebra.planes_non_null)
    is_unit = _length(_unit_error(algebra, found), algebra.gram_non_null) <= noise * length
    return is_unit & (planes <= noise * _length(x, algebra.non_null))


def _checked(algebra: _Algebra, x: Array, found: _Pass, may_have_root: Array) -> tuple[_Pass, Array]:
    """Past a condition number of 1/eps the passes can fail, so their result is tested.

    If X ~X is then only rounding noise, X is a multiple of a large boost, and any multiple whose own noise
    hides a 1 is a polar factor. Otherwise `_along_x` is tried on X and on its neighbours, and if that fails
    too, no root was found. Also returns whether only the translations fail the test.
    """
    eps, own, gram = eps_of(x), _length(x, algebra.non_null), algebra.gram(DoubleWord.of(x)).high
    noise = _MOST_RESIDUAL * eps * own
    is_boost = _length(gram, algebra.gram_non_null) <= noise * own
    is_boost &= _length(gram, algebra.gram_one_null) <= noise * _length(x, algebra.one_null)
    scale, holds = own * eps**0.5, _holds(algebra, x, found)
    boost = found._replace(
        factor=jnp.where(algebra.gram_scalar, scale, 0),
        rotor=DoubleWord.of(x / scale),
        sign=jnp.ones_like(scale),
    )

    def attempt(state: tuple[Array, _Pass, Array]) -> tuple[Array, _Pass, Array]:
        # Along this direction a² - Q² is convex, so it grows on one side.
        nudge = algebra.signs.astype(x.dtype) * (jnp.array(_NUDGES, x.dtype)[state[0]] * eps)
        other = _along_x(algebra, x + x * nudge)
        return state[0] + 1, other, _holds(algebra, x, other)

    start = jnp.int32(0), _either(holds, found, boost), holds | is_boost
    _, result, holds = lax.while_loop(lambda s: may_have_root & ~s[2] & (s[0] < len(_NUDGES)), attempt, start)
    fails = abs(_unit_error(algebra, result)) > _MOST_RESIDUAL * eps * algebra.gram_terms(result.rotor.high)
    return result._replace(no_root=~(may_have_root & holds)), (fails & ~algebra.gram_non_null).any()


def refined_polar(x: Sparse, wanted: Array) -> tuple[Sparse, Sparse, Array, Array]:
    """For one balanced element: S, R, the sign of R ~R, and the status, unless it is singular."""
    algebra = _Algebra(x.signature, tuple(x.parts))
    start = stack(x, algebra.blades)
    lift, gram_lift = (
        np.array([_LIFT ** grade_of(blade & x.signature.null_vectors) for blade in blades], start.dtype)
        for blades in (algebra.blades, algebra.gram_blades)
    )
    first, last, final = _passes(algebra, start * lift, wanted)
    factor = jnp.where(final, first.factor, algebra.quotient(start * lift, last.rotor) * last.sign)
    last = last._replace(factor=factor)
    last, doubtful = (
        (last, False)
        if x.signature.is_definite
        else _checked(algebra, start * lift, last, wanted & ~first.no_root)
    )
    return (
        unstack(x.signature, algebra.gram_blades, last.factor / gram_lift),
        unstack(x.signature, algebra.blades, last.rotor.high / lift),
        last.sign,
        jnp.maximum(flag(last.no_root, Domain.NO_REAL_VALUE), flag(doubtful, Domain.NOT_UNIQUE)),
    )


# The choice between the closed form and the passes.

# The closed form is kept while the quadvector of X ~X changes no block of X by more than this share.
_NEAR_THE_GROUP = 1 / 8


def _near_the_group(x: Sparse) -> tuple[Polar, Array]:
    """The closed form, and whether X ~X is so near a scalar that it cancels in no block."""
    rest = x.like({blade: word.high for blade, word in exact_gram(x).items()})
    a, rest = rest.parts[SCALAR], rest.grade(4)
    sizes, others = ({nulls: z.sum_of_squares() for nulls, z in blocks(y).items()} for y in (x, rest))
    # Beside the negative axis, the least quadvector decides the root.
    trusted = jnp.where(rest.non_null().largest() == 0, abs(a), a) > eps_of(a) ** 2
    for nulls in {u | v for u in sizes for v in others if not u & v}:
        terms = sum(sizes[u] * others[v] for u in sizes for v in others if u | v == nulls and not u & v)
        trusted &= terms <= (_NEAR_THE_GROUP * a) ** 2 * sizes.get(nulls, 0)
        # A block so small that its square is lost cannot be judged.
        trusted &= (terms > 0) | (blocks(rest)[nulls].largest() == 0 if nulls in others else True)
    sign = jnp.where(a < 0, -1, jnp.ones_like(a))
    a, rest = jnp.where(trusted, abs(a), 1), only_where(trusted, rest) * sign
    q = quad_square(rest)
    w = a if q is None else jnp.sqrt(a * a - q)
    alpha = jnp.sqrt((a + w) / 2)
    rest = rest / (2 * alpha)
    # In this order, a multiple of a basis blade gives exactly that blade.
    rotor = (x - rest / alpha * x) / (alpha if q is None else w / alpha)
    return Polar(rest + alpha, rotor, sign, flag(~trusted, Domain.FINE)), trusted


def guarded_polar(x: Sparse, balanced: Sparse, is_versor: Array) -> Polar:
    """The loop runs only if some element is neither a versor nor near one."""
    plain, trusted = fused(_near_the_group, balanced)
    factor, rotor, sign, status = each_element(refined_polar, x)(balanced, ~is_versor & ~trusted)
    status = jnp.maximum(flag(fused(is_singular, x), Domain.SINGULAR), status)
    return Polar(
        select(trusted, plain.factor, factor.keep(plain.factor.parts.__contains__)),
        with_symmetries_of(x, select(trusted, plain.rotor, rotor.keep(plain.rotor.parts.__contains__))),
        jnp.where(trusted, plain.sign, sign),
        jnp.where(trusted, int(Domain.FINE), status),
    )

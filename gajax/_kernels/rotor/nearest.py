"""The exact rotor that is nearest to a rounded one, in double words.

In five dimensions Q² and Q·B can cancel by the square of the rotor's size. Most of what they magnify is the
part of the rounding error that points away from the group, which says nothing about the answer. So that part
is taken out first. Whatever is then computed in double words is exact for a rotor within rounding of X.

A multiple of a rotor satisfies ⟨X ~X⟩4 = 0 and ⟨X ~X⟩0 = k². The shortest step that solves these six
equations to first order comes from Gram-Schmidt on their gradients, which is backward stable in the form of
Björck and Paige (1992). Each block of X is measured by its own size, so a small block keeps its digits and a
zero one stays zero. The equation of k comes last. What the others leave of it is the best estimate of k².
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.null_basis import INFINITY, ORIGIN
from ..._algebra.signature import SCALAR, Blade, reverse_sign
from ..._algebra.tables import Term
from ..._numerics.derivatives import nonzero
from ..._numerics.double_word import DoubleWord, two_product, two_sum
from ..._numerics.scaling import eps_of, power_of_four, tiny_of
from ..balance import blocks, term_sizes
from ..exact import Words
from ..gram import exact_gram, gram_table
from ..null_basis import CONFORMAL
from ..sparse import Scalar, Sparse, only_where, pairwise_sum, select

# In eps of a gradient. A larger residual is drift, and less than this of the gradient itself is noise.
_ROUNDING = 16
# The longest step for one equation, in eps of the blocks. What needs more is not rounding, and is left.
_REACH = 64


class Parts(NamedTuple):
    """Of B/scalar = b1 + b2, where b1 has the smaller square."""

    # b1², and b2² - b1².
    square: Array
    gap: Array
    # b1 and b2, times minus the gap.
    first: Sparse
    second: Sparse


class Nearest(NamedTuple):
    """The exact rotor, with its Q² and its Q·B."""

    rotor: Words
    scale: Array
    q: DoubleWord | None
    quad_bivector: Words

    @classmethod
    def of(cls, x: Sparse, step: Sparse, scale: Array) -> Nearest:
        rotor = _with_small_quadvectors(Words.of_sum(x, step))
        quad = rotor.grade(4)
        square = quad.product(quad, (0,))
        q = square.word(SCALAR) if square.high.parts else None
        return cls(rotor, scale, q, quad.product(rotor.grade(2), (2,)))

    def map(self, exact: Callable[[Sparse], Sparse]) -> Nearest:
        """Apply an automorphism that does not round."""
        return self._replace(rotor=self.rotor.map(exact), quad_bivector=self.quad_bivector.map(exact))

    def root(self) -> tuple[Sparse, Array]:
        """W + B/(2W) with W² = (scale + scalar + Q)/2, and where that exists: off the cut."""
        one, q = DoubleWord.of(jnp.ones_like(self.scale)), self.q or DoubleWord.of(jnp.zeros_like(self.scale))
        middle = self.rotor.word(SCALAR).plus(DoubleWord.of(self.scale)).scaled(0.5)
        determinant, least = middle.times(middle).plus(q.scaled(-0.25)), eps_of(self.scale) ** 2
        norm = determinant.where(determinant.high > least, one).sqrt()
        square = middle.plus(norm).scaled(0.5)
        exists = (determinant.high > least) & (square.high > least)
        even = square.where(exists, one).sqrt()
        odd = one.over(even).scaled(0.25)
        bivector = self.rotor.grade(2).scaled(even) - self.quad_bivector.scaled(odd)
        return bivector.high * (0.5 / norm.high) + self.rotor.high.grade(4) * odd.high + even.high, exists

    def parts(self, wanted: Array) -> Parts:
        """The gap is 0 where they are not wanted, or are not real."""
        assert self.q is not None
        one, scalar = DoubleWord.of(jnp.ones_like(self.scale)), self.rotor.word(SCALAR)
        per_scalar = one.over(scalar.where(wanted, one)).map(lambda word: jnp.where(wanted, word, 0))
        square = scalar.times(scalar).plus(two_product(self.scale, -self.scale)).plus(self.q)
        total, product = (x.times(per_scalar).times(per_scalar) for x in (square, self.q))
        gap = total.times(total).plus(product.scaled(-4))
        gap = gap.where(gap.high > 0, one).sqrt().map(lambda word: jnp.where(gap.high > 0, word, 0))
        first, second = (total.plus(gap.scaled(sign)).scaled(0.5) for sign in (-1, 1))
        shared = self.quad_bivector.scaled(per_scalar.times(per_scalar))
        parts = (shared - self.rotor.grade(2).scaled(x.times(per_scalar)) for x in (first, second))
        return Parts(first.high, gap.high, -next(parts).high, next(parts).high)


class _Equation(NamedTuple):
    """The part of a gradient that the earlier ones leave, as a direction and a length."""

    direction: Sparse
    length: Array
    # How much the earlier steps have changed the equation's left side.
    change: Array

    def step(self, residual: Array) -> Array:
        within_reach = abs(residual) < _REACH * eps_of(residual) * self.length
        return -jnp.where(within_reach, residual, 0) / nonzero(self.length)


class Projection:
    """The steps from an even X, with coefficients near 1, to the multiples of rotors. No derivative."""

    def __init__(self, x: Sparse) -> None:
        x = lax.stop_gradient(x)
        traces = _traces(x)
        self._x = x = _zero_where(traces, x)
        gram = exact_gram(x)
        gradients = {
            b: _gradient(x, terms) for b, terms in gram_table(x.signature, tuple(x.parts), reverse_sign)
        }
        of_scale = gradients.pop(SCALAR)
        sizes = _block_sizes(x, [(gram[blade].high, gradient) for blade, gradient in gradients.items()])
        self._sizes = _zero_where(traces, sizes)
        self._steps: list[tuple[Sparse, Array]] = []
        for blade, gradient in gradients.items():
            equation = self._reduced(gradient)
            self._steps.append((equation.direction, equation.step(gram[blade].high + equation.change)))
        self._last = self._reduced(of_scale)
        self._square = gram[SCALAR].plus(DoubleWord.of(self._last.change))
        relative = x.like({b: x.parts[b] / nonzero(size) for b, size in self._sizes.parts.items()})
        # k², and the most that rounding X moves it, in eps.
        self.square = self._square.high
        self.noise = self._last.length * jnp.sqrt(relative.non_null().sum_of_squares()) / 2

    def _reduced(self, gradient: Sparse) -> _Equation:
        row = _weighted(gradient, self._sizes)
        size = jnp.asarray(row.largest())
        eps, tiny, (power, reciprocal) = eps_of(size), tiny_of(size), power_of_four(size)
        # Outside this range the residual has lost its low word, or has overflowed.
        row = only_where((size > tiny / eps**2) & (size < eps / tiny), row * reciprocal)
        change = jnp.zeros_like(size)
        for direction, step in self._steps:
            share = _dot(row, direction)
            row, change = row - direction * share, change + share * step
        length = jnp.sqrt(row.sum_of_squares())
        length = jnp.where(length > _ROUNDING * eps, length, 0)
        per_length = jnp.where(length > 0, 1 / nonzero(length), 0)
        return _Equation(row * per_length, length * power, change * power)

    def nearest(self, scale: Array, wanted: Array) -> Nearest:
        """With this scale. Where it is not wanted, it is that scale itself."""
        scale = lax.stop_gradient(scale)
        residual = self._square.plus(two_product(scale, -scale)).high
        total = self._last.direction * self._last.step(residual)
        for direction, step in reversed(self._steps):
            total += direction * (step - _dot(total, direction))
        x = select(wanted, self._x, self._x.like({SCALAR: scale}))
        return Nearest.of(x, only_where(wanted, _weighted(total, self._sizes)), scale)


def onto_the_group(x: Sparse, square: Array, roundings: Scalar) -> Sparse:
    """The same step in working precision, for an X without null vectors that has so many `roundings` in it.

    A residual is then off by one rounding, so an equation whose gradient is too short to matter is damped.
    """
    directions: list[Sparse] = []
    step, damping = x.like({}), 1 / (roundings * roundings)
    for blade, terms in reversed(gram_table(x.signature, tuple(x.parts), reverse_sign)):
        row = _gradient(x, terms)
        residual = _dot(x * 0.5 + step, row) - (square if blade == SCALAR else 0)
        for direction in directions:
            row -= direction * _dot(row, direction)
        per_length = lax.rsqrt(jnp.asarray(row.sum_of_squares() + damping))
        directions.append(row * per_length)
        step -= directions[-1] * (residual * per_length)
    return x + only_where(jnp.asarray(step.largest()) <= _ROUNDING * eps_of(square) * roundings, step)


def _traces(x: Sparse) -> dict[Blade, Array]:
    """In the null basis, where the coefficients through which Q·B reaches a zero Euclidean block are noise.

    They are all that the result would have in that block, so they are taken to be exactly 0.
    """
    if x.signature != CONFORMAL:
        return {}
    sizes = {key: block.largest() for key, block in blocks(x.keep(bool)).items()}
    whole, both = x.signature.pseudoscalar, ORIGIN | INFINITY
    return {
        blade: (sizes[0] == 0) & (2 * abs(x.parts[blade]) <= eps_of(x.parts[blade]) * sizes[blade & both])
        for blade in (both, whole ^ ORIGIN, whole ^ INFINITY)
    }


def _zero_where(conditions: dict[Blade, Array], x: Sparse) -> Sparse:
    return x.like(
        x.parts | {blade: jnp.where(where, 0, x.parts[blade]) for blade, where in conditions.items()}
    )


def _with_small_quadvectors(rotor: Words) -> Words:
    """Takes a block of Q from scalar·Q = B∧B/2 where that makes it far smaller than its block.

    Q shares its blocks with B, and so holds the error of B's step. Q·B would carry that to smaller blocks.
    """
    bivector, scalar, sizes = rotor.grade(2), rotor.word(SCALAR), blocks(rotor.high.keep(bool))
    if len(sizes) == 1:
        return rotor
    terms = term_sizes(bivector.high, bivector.high, "outer")
    eps = eps_of(scalar.high)
    # A quotient of double words needs room for its low word.
    usable = abs(scalar.high) > eps**2
    one = DoubleWord.of(jnp.ones_like(scalar.high))
    quad = bivector.product(bivector, (4,)).scaled(one.over(scalar.where(usable, one)).scaled(0.5))
    words = {blade: rotor.word(blade) for blade in rotor.high.parts}
    for key, block in blocks(quad.high).items():
        size, change = sizes[key].largest(), (quad.high - rotor.high).keep(block.parts.__contains__)
        small = terms[key] < eps**0.5 * abs(scalar.high) * size
        better = usable & small & (change.largest() <= _ROUNDING * eps * size)
        words |= {blade: two_sum(*quad.word(blade)).where(better, words[blade]) for blade in block.parts}
    return Words.of(rotor.high.signature, words)


def _gradient(x: Sparse, terms: tuple[Term, ...]) -> Sparse:
    """Of Σ weight·x[a]·x[b]."""
    pairs = ((weight, *pair) for weight, a, b in terms for pair in ((a, b), (b, a)))
    return reduce(Sparse.__add__, (x.like({a: x.parts[b] * weight}) for weight, a, b in pairs))


def _weighted(x: Sparse, weights: Sparse) -> Sparse:
    return x.like({blade: part * weights.parts[blade] for blade, part in x.parts.items()})


def _dot(x: Sparse, y: Sparse) -> Array:
    """The Euclidean one."""
    return pairwise_sum([(1, part * y.parts[b]) for b, part in x.parts.items() if b in y.parts])


def _block_sizes(x: Sparse, equations: list[tuple[Array, Sparse]]) -> Sparse:
    """For each blade, the size of its block, whose errors are eps times that.

    A residual that rounding cannot explain shows an error that may lie in any block, however small.
    """
    groups = [x.grade(0), *blocks(x.keep(bool)).values()]
    sizes = x.like({blade: jnp.asarray(group.largest()) for group in groups for blade in group.parts})
    eps = eps_of(sizes.parts[SCALAR])
    excess = (
        (abs(residual) - _ROUNDING * eps * _weighted(gradient, sizes).largest())
        / nonzero(jnp.asarray(gradient.largest()))
        for residual, gradient in equations
    )
    drift = reduce(jnp.fmax, excess, jnp.zeros_like(x.largest())) / eps
    return sizes.map(lambda size: jnp.where(size > 0, size + drift, 0))

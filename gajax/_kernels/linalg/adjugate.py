"""The inverse of an element that is plus or minus its own reverse or conjugate, from its adjugate.

The inverse has the same symmetry, and stores only the blades that it allows. Elimination does not keep a
symmetry, so near a singular x those blades could hold a small and wrong part of what it finds.

G = x·~x, times G with its grades 1 and 4 negated, is the determinant: a scalar, or in five dimensions a + bI
with the central pseudoscalar I (Hitzer and Sangwine 2017). The last three factors are the adjugate. Double
words carry this up to a condition number of 1/eps. Past that, a neighbour within rounding serves as well.
"""

from functools import reduce

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._algebra.signature import SCALAR, grade_of
from ..._numerics.derivatives import nonzero
from ..._numerics.scaling import eps_of, power_of_four
from ..._xla.fusion import fused
from ..balance import blocks, term_sizes
from ..exact import Words
from ..gram import conjugation_sign, exact_gram, parity_sign, study_sign, with_symmetries_of
from ..sparse import Sparse, select
from ..stacked import Blades, products_of, subalgebra
from .elimination import is_singular

# For x and two neighbours, in eps of a block. They are irregular, since a ratio may make x singular.
_NUDGES = np.sin(np.outer(range(3), np.arange(1, 33) ** 2))
# A residual of this many eps of its terms is as good as any.
_ENOUGH = 4


def inverse_by_adjugate(x: Sparse) -> tuple[Sparse, Array]:
    """For a balanced x: the inverse, and whether x is singular."""
    eps = eps_of(jnp.asarray(x.largest()))
    sizes = {
        b: block.largest() for block in (x.grade(0), *blocks(x.keep(bool)).values()) for b in block.parts
    }

    def attempt(nudges: Array) -> tuple[Sparse, Array]:
        parts = {b: part + sizes[b] * (eps * nudges[k]) for k, (b, part) in enumerate(x.parts.items())}
        return fused(_with_residual, x.like(parts))

    # The attempts form a batch, so that the kernel is compiled once.
    found, residuals = jax.vmap(attempt)(_NUDGES.astype(jnp.asarray(x.largest()).dtype))
    y, least = found.map(lambda parts: parts[0]), residuals[0]
    for k in range(1, len(_NUDGES)):
        better = (least > _ENOUGH * eps) & (residuals[k] < least)
        y = select(better, found.map(lambda parts, k=k: parts[k]), y)  # type: ignore[misc]
        least = jnp.where(better, residuals[k], least)
    is_regular = (least < eps**0.5) & (y.non_null().largest() < eps**-0.5)
    return y.filled(_blades_of_inverse(x), jnp.zeros_like(least)), ~is_regular & fused(is_singular, x)


def _blades_of_inverse(x: Sparse) -> Blades:
    """The blades that the inverse of x stores, which are those that elimination would give."""
    first = tuple(x.parts)[:1]
    return products_of(x.signature, first, subalgebra(x.signature, products_of(x.signature, first, x.parts)))


def _with_residual(x: Sparse) -> tuple[Sparse, Array]:
    """The inverse, and the worst block of x·y - 1 over its terms."""
    has_halves = not _has_real_determinant(x) and x.signature.square(x.signature.blades()[-1]) == 1
    y = _by_halves(x) if has_halves else _quotient(x)
    terms = term_sizes(x, y, "geometric")
    errors = [block.largest() / (terms[key] + (terms[key] == 0)) for key, block in blocks(x * y - 1).items()]
    return y, reduce(jnp.maximum, errors)


def _by_halves(x: Sparse) -> Sparse:
    """If I² = 1, x acts as one even element on (1 + I)/2, and as another on (1 - I)/2.

    Each is inverted alone, since the rounding of one could hide all the determinant of the other.
    """
    whole = x.like({x.signature.blades()[-1]: jnp.ones_like(x.largest())})
    even, odd = x.grade(0, 2, 4), x.grade(1, 3, 5) * whole
    blades, zero = {*even.parts, *odd.parts}, jnp.zeros_like(x.largest())

    def inverted(sign: int) -> Sparse:
        half = Words.of_sum(even.filled(blades, zero), odd.filled(blades, zero) * sign)
        per_size = power_of_four(nonzero(jnp.asarray(half.high.largest())))[1]
        return _quotient(*half.map(lambda word: word * per_size)) * (per_size / 2)

    plus, minus = inverted(1), inverted(-1)
    y = (plus + minus + (plus - minus) * whole).keep(_blades_of_inverse(x).__contains__)
    if SCALAR not in x.parts:
        return y
    # The halves round a small rest away beside the scalar. A step of scalar·y = 1 - rest·y brings it back.
    scalar, rest = x.parts[SCALAR], x.keep(bool)
    dominant = 18 * rest.sum_of_squares() < scalar**2
    return select(dominant, (-with_symmetries_of(x, rest * y) + 1) / nonzero(scalar), y)


def _has_real_determinant(x: Sparse) -> bool:
    return x.signature.n < 5 or any(len(set(map(s, x.parts))) == 1 for s in (conjugation_sign, parity_sign))


def _quotient(x: Sparse, low: Sparse | None = None) -> Sparse:
    gram = Words.of(x.signature, exact_gram(x, low=low))
    other = gram.map(lambda word: word.signed(lambda blade: -1 if grade_of(blade) in (1, 4) else 1))
    grades = tuple({grade_of(b) for b in with_symmetries_of(x, (x * other.high)).parts})
    adjugate = Words(~x, x * 0 if low is None else ~low).product(other, grades)
    determinant = gram.product(other, (0,) if _has_real_determinant(x) else (0, 5))
    if determinant.high.keep(bool).parts:
        per_size = power_of_four(jnp.asarray(determinant.high.non_null().largest()))[1]
        conjugate = determinant.map(lambda word: word.signed(study_sign) * per_size)
        adjugate, determinant = adjugate.product(conjugate), determinant.product(conjugate, (0,))
    # Where double words leave nothing of the determinant, any value within their noise serves.
    divisor = determinant.high.parts[SCALAR]
    noise = eps_of(divisor) ** 2 * adjugate.high.non_null().largest()
    return adjugate.high / nonzero(jnp.where(divisor == 0, noise, divisor))

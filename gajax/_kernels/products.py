"""Sums, products, involutions, duals and the versor action.

Each coefficient of a product is a sum over a table of terms, in short chains of FMAs joined by a tree. Its
error is a few eps of its terms, which is what rounding the factors costs. Terms that cancel for every input,
as in x∧x or in the matrix of a versor, are removed from the table and never computed.
"""

from collections.abc import Callable, Sequence
from functools import cache, reduce

import jax.numpy as jnp
from jax import Array, lax

from .._algebra.layout import describe
from .._algebra.null_basis import ORIGIN
from .._algebra.signature import SCALAR, Blade, Signature, grade_of, swap_sign
from .._algebra.tables import Kind, Term, product_table, sandwich_table
from .null_basis import CONFORMAL, rows
from .sparse import Scalar, Sparse, pairwise_sum

# A chain of four FMAs rounds once less than a tree of four products, and is one instruction shorter.
_CHAIN = 4


def zero_filled(x: Sparse, blades: tuple[Blade, ...]) -> Sparse:
    """If `x` stores nothing the zeros are Python numbers, which the dispatch layer turns into arrays."""
    zero = next(map(jnp.zeros_like, x.parts.values()), 0.0)
    return x.filled(blades, zero)  # type: ignore[arg-type]


def with_grades(x: Sparse, grades: tuple[int, ...]) -> Sparse:
    """Every blade of these grades, and no other."""
    return zero_filled(x, x.signature.blades(*grades)).grade(*grades)


def grades_of(x: Sparse) -> tuple[int, ...]:
    return tuple(sorted(set(map(grade_of, x.parts))))


def assemble(*parts: Array, signature: Signature, blades: tuple[tuple[Blade, int], ...]) -> Sparse:
    """The sum of parts times signed blades."""
    terms = (Sparse(signature, {b: part * sign}) for part, (b, sign) in zip(parts, blades, strict=True))
    return reduce(Sparse.__add__, terms)


def coefficient(x: Sparse, blade: Blade, sign: int) -> Scalar:
    return x.parts.get(blade, 0.0) * sign


def add(x: Sparse, y: Sparse | Array) -> Sparse:
    return x + y


def subtract(x: Sparse, y: Sparse | Array) -> Sparse:
    return x - y


def subtract_from(x: Sparse, y: Array) -> Sparse:
    return -x + y


def scale(x: Sparse, factor: Array) -> Sparse:
    return x * factor


def divide(x: Sparse, divisor: Array) -> Sparse:
    return x / divisor


def involute(x: Sparse) -> Sparse:
    return x.signed(lambda blade: (-1) ** grade_of(blade))


def conjugate(x: Sparse) -> Sparse:
    return ~involute(x)


def select_grades(x: Sparse, grades: tuple[int, ...]) -> Sparse:
    return x.grade(*grades)


def _sum_in_chains(terms: Sequence[tuple[int, Array]]) -> Array:
    """The sum of (sign, product) terms: short chains, in which each term is one FMA, and a tree of those."""
    count = -(-len(terms) // _CHAIN)
    chains = []
    for (sign, total), *rest in (terms[start::count] for start in range(count)):
        for other, term in rest:
            total = lax.add(total, term) if (other > 0) == (sign > 0) else lax.sub(total, term)
        chains.append((sign, total))
    return pairwise_sum(chains)


def product(x: Sparse, y: Sparse, kind: Kind, grades: tuple[int, ...] | None = None) -> Sparse:
    """Of two different values, so that every weight is ±1."""

    def total(terms: tuple[Term, ...]) -> Array:
        # Near the identity the terms with a scalar are the large ones, and what comes last is rounded least.
        ordered = sorted(terms, key=lambda term: SCALAR in term[1:])
        return _sum_in_chains([(sign, lax.mul(x.parts[a], y.parts[b])) for sign, a, b in ordered])

    table = product_table(x.signature, kind, tuple(x.parts), tuple(y.parts), grades)
    return x.like({blade: total(terms) for blade, terms in table})


def self_product(x: Sparse, kind: Kind) -> Sparse:
    """Stores what a product of two such values would, with exact zeros where the terms cancel."""
    table = product_table(x.signature, kind, tuple(x.parts), tuple(x.parts))
    return zero_filled(x.product(x, kind), tuple(blade for blade, _ in table))


def scalar_product(x: Sparse, y: Sparse) -> Sparse:
    return zero_filled(x.product(y, grades=(0,)), (SCALAR,))


def norm_squared(x: Sparse) -> Scalar:
    return x.product(x, "reversed", (0,)).scalar


def natural_power(x: Sparse, exponent: int) -> Sparse:
    """By repeated squaring, for an exponent of at least 1."""
    if exponent == 1:
        return x
    half = natural_power(x, exponent // 2)
    return half * half * x if exponent & 1 else half * half


def _complement(x: Sparse, sign: Callable[[Blade, Blade], int]) -> Sparse:
    whole = x.signature.pseudoscalar
    signed = x.signed(lambda blade: sign(blade, whole ^ blade))
    return x.like({whole ^ blade: part for blade, part in signed.parts.items()})


def dual(x: Sparse) -> Sparse:
    return _complement(x, swap_sign)


def undual(x: Sparse) -> Sparse:
    return _complement(x, lambda blade, rest: swap_sign(rest, blade))


def regressive(x: Sparse, y: Sparse) -> Sparse:
    return undual(dual(x) ^ dual(y))


def self_regressive(x: Sparse) -> Sparse:
    return undual(self_product(dual(x), "outer"))


def polarity(x: Sparse) -> Sparse:
    """x I⁻¹."""
    signature, whole = x.signature, x.signature.pseudoscalar
    if not signature.square(whole):
        raise ValueError(f"the pseudoscalar of {describe(signature)} has no inverse: use gajax.dual")
    images = {blade: signature.product(blade, whole)[0] for blade in x.parts}
    signed = x.signed(lambda blade: images[blade][1] * signature.square(whole))
    return x.like({images[blade][0]: part for blade, part in signed.parts.items()})


def _sandwich_by_products(V: Sparse, x: Sparse) -> Sparse:
    total = x.like({})
    for versor, target in ((V.grade(0, 2, 4), x), (V.grade(1, 3, 5), involute(x))):
        for grade in grades_of(x):
            total += product(product(versor, target.grade(grade), "geometric"), versor, "reversed", (grade,))
    return total


def _sandwich_by_matrix(V: Sparse, x: Sparse) -> Sparse:
    """Terms that cancel never meet in floating point, and one versor on many elements builds one matrix."""

    @cache
    def monomial(left: Blade, right: Blade) -> Array:
        return lax.mul(V.parts[left], V.parts[right])

    def entry(terms: tuple[Term, ...]) -> Array:
        unit = min(abs(weight) for weight, _, _ in terms)
        weighted = [
            (w, monomial(a, b) if abs(w) == unit else monomial(a, b) * abs(w / unit)) for w, a, b in terms
        ]
        return pairwise_sum(weighted) if unit == 1 else pairwise_sum(weighted) * unit

    table = sandwich_table(V.signature, tuple(V.parts), tuple(x.parts))
    return x.like(
        {
            out: _sum_in_chains([(1, lax.mul(entry(terms), x.parts[b])) for b, terms in row])
            for out, row in table
        }
    )


def sandwich(V: Sparse, x: Sparse) -> Sparse:
    """(-1)^(kl) V x ~V, grade by grade.

    In five dimensions the matrix costs three times as much, and pays only where it keeps the rounding of
    large null parts out of small ones.
    """
    if V.signature == CONFORMAL and any(blade & ORIGIN for blade in V.parts):
        # V x holds the two diagonal entries as a sum and a difference, which lose the smaller of them.
        parts = (_sandwich_by_products(row, x).of_degree(k) for k, row in {0: V, **rows(V)}.items())
        return reduce(Sparse.__add__, parts)
    by_products = V.signature.n == 5 and not V.signature.null_vectors
    return _sandwich_by_products(V, x) if by_products else _sandwich_by_matrix(V, x)


def apply_versor(V: Sparse, x: Sparse) -> Sparse:
    """In four dimensions the matrix costs twice as much, unless many elements share it."""
    shapes = [jnp.shape(next(iter(value.parts.values()), 0)) for value in (V, x)]
    one_each = shapes[0] == jnp.broadcast_shapes(*shapes)
    by_products = one_each and V.signature.n == 4 and not V.signature.null_vectors
    action = _sandwich_by_products if by_products else sandwich
    if V.signature.is_definite or not V.parts:
        return with_grades(action(V, x), grades_of(x))
    # The square of a large boost can overflow where its action does not.
    # A sum of squares tells that more cheaply than the largest coefficient, and may itself be infinite.
    square = jnp.asarray(V.sum_of_squares())
    reach = 2.0 ** (jnp.finfo(square.dtype).maxexp // 2)
    large = square > (reach / 16) ** 2
    shrink, grow = (jnp.where(large, (16 * reach) ** k, jnp.ones_like(square)) for k in (-1, 1))
    return with_grades(action(V * shrink, x) * grow * grow, grades_of(x))

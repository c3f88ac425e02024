"""Sums of products that survive cancellation.

`exact_square` sums exact products in three words (Ogita, Rump and Oishi 2005), so its result is right to
twice the working precision however much it cancels.

The other functions round, but give the same bits wherever XLA computes them. XLA recomputes a cheap value in
each fusion that uses it, and may contract each copy to FMAs differently. If the value has cancelled, the
blades of one result then rest on visibly different numbers. Adding a traced zero to a product rounds it once
whether or not that is contracted, and leaves nothing else to contract.
"""

from collections.abc import Sequence

from jax import Array, lax

from .._algebra.signature import Blade
from .._algebra.tables import Table, product_table
from .._numerics.double_word import DoubleWord, exact_dot
from .sparse import Sparse, pairwise_sum


def exact_square(x: Sparse, grade: int) -> dict[Blade, DoubleWord]:
    """One grade of x², which has no derivative."""
    parts = lax.stop_gradient(x).parts
    table = product_table(x.signature, "geometric", tuple(parts), None, (grade,))
    return {blade: exact_dot([(w, parts[a], parts[b]) for w, a, b in terms]) for blade, terms in table}


def sum_of_products(terms: Sequence[tuple[int, Array, Array]]) -> Array:
    """Σ weight·a·b, for finite factors and weights that are powers of two."""
    zero = terms[0][1] * 0
    products = [(weight, a * b + zero) for weight, a, b in terms]
    return pairwise_sum([(weight, p if abs(weight) == 1 else p * abs(weight)) for weight, p in products])


def evaluate(table: Table, x: Sparse, y: Sparse) -> Sparse:
    return x.like(
        {blade: sum_of_products([(w, x.parts[a], y.parts[b]) for w, a, b in terms]) for blade, terms in table}
    )


def product(x: Sparse, y: Sparse, grades: tuple[int, ...] | None = None) -> Sparse:
    return evaluate(product_table(x.signature, "geometric", tuple(x.parts), tuple(y.parts), grades), x, y)


def gram(x: Sparse) -> Sparse:
    """x · ~x."""
    return evaluate(product_table(x.signature, "reversed", tuple(x.parts), None), x, x)


def sum_of_squares(x: Sparse) -> Array:
    return sum_of_products([(1, part, part) for part in x.parts.values()])

"""The inverse by pivoted elimination, which is backward stable where the closed forms are not.

Commuting blades u with u² = 1 give idempotents f = Π (1 ± u)/2 that sum to 1. Multiplying by x from the left
keeps each ideal A·f, so x·y = r falls apart into one small real system for each. Where f' = d·f·d⁻¹ for a
blade d, the two have the same matrix: Cl(4,1) needs one of order 8, with four right-hand sides.

Whether the stored numbers are exactly singular, which no rounded pivot or determinant can tell.

Floats are integers times powers of two, so their determinant can be taken exactly modulo a prime. A
singular element is always recognised. Another is mistaken for one only if three primes divide its
determinant, which about one in 10¹⁰ do; and callers ask only about elements that are singular to working
precision.
"""

import itertools
from collections.abc import Callable
from functools import cache, partial, reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._algebra.signature import SCALAR, Blade, Signature, grade_of, swap_sign
from ..._algebra.tables import product_table
from ..._numerics.double_word import two_product
from ..._numerics.lu import Factors, factored
from ..._numerics.scaling import eps_of, power_of_four
from ..._xla.packing import pack, unpack
from ..balance import blocks
from ..gram import gram_table
from ..products import zero_filled
from ..sparse import Sparse, pairwise_sum, select
from ..stacked import Blades, each_element, subalgebra

# For each coordinate of an ideal, the signs and blades of the coefficients that add up to it.
Coordinates = list[list[tuple[int, Blade]]]
Vector = list[Array]
# From right-hand sides to their solutions.
Solver = Callable[[list[Vector]], list[Vector]]


class _Ideal(NamedTuple):
    # Of x·c·f, for each representative c of a coordinate.
    columns: list[Coordinates]
    # Of r·d·f, for one d per idempotent that shares this matrix.
    sides: list[Coordinates]


def _sign(signature: Signature, left: Blade, right: Blade) -> int:
    return dict(signature.product(left, right))[left ^ right]


@cache
def _ideals(signature: Signature, blades: Blades) -> list[_Ideal]:
    """For the blades of a subalgebra without null vectors.

    In the null basis, u and d hold neither eo nor ei. The systems are then larger, but each unknown lies
    in one block, and elimination keeps a small block apart from the large ones.
    """
    plain = [blade for blade in blades if not blade & signature.block_vectors]
    generators: list[Blade] = []
    group = {SCALAR}
    # A system of order 2 is small enough, and halving it would round a small scalar away beside u.
    for u in plain if len(blades) > 2 else ():
        commutes = all(swap_sign(u, v) == swap_sign(v, u) for v in group)
        if signature.square(u) == 1 and commutes and u not in group:
            generators, group = [*generators, u], group | {v ^ u for v in group}
    representatives = sorted({min(blade ^ u for u in group) for blade in blades})
    flips = {
        tuple(swap_sign(u, d) * swap_sign(d, u) for u in generators): d
        for d in representatives[::-1]
        if d in plain
    }

    def coordinates(signs: tuple[int, ...], d: Blade) -> Coordinates:
        rows = [[(1, c)] for c in representatives]
        for u, sign in zip(generators, signs, strict=True):
            rows = [row + [(w * sign * _sign(signature, v, u), v ^ u) for w, v in row] for row in rows]
        times_d = dict(product_table(signature, "geometric", blades, (d,)))
        return [[(w * sign, b) for w, v in row for sign, b, _ in times_d.get(v, ())] for row in rows]

    classes = {
        max(tuple(map(int.__mul__, signs, flip)) for flip in flips)
        for signs in itertools.product((1, -1), repeat=len(generators))
    }
    return [
        _Ideal(*([coordinates(signs, d) for d in some] for some in (representatives, flips.values())))
        for signs in sorted(classes)
    ]


def _in_ideal(coordinates: Coordinates, x: dict[Blade, Array], zero: Array) -> Vector:
    rows = ([(sign, x[blade]) for sign, blade in row if blade in x] for row in coordinates)
    return [pairwise_sum(row) if row else zero for row in rows]


def _factored(columns: list[Vector]) -> Solver:
    """Gaussian elimination with partial pivoting, where the largest entry is about 1. Returns the solver."""
    order, rows = len(columns), [list(row) for row in zip(*columns, strict=True)]
    swaps: dict[tuple[int, int], Array] = {}
    # Raising a pivot to this changes the matrix by less than rounding did, and keeps the solution finite.
    least_pivot = eps_of(rows[0][0]) / 4
    for k in range(order):
        for i in range(k + 1, order):
            swap = swaps[k, i] = abs(rows[i][k]) > abs(rows[k][k])
            for j in range(k, order):
                rows[k][j], rows[i][j] = _swapped(swap, rows[k][j], rows[i][j])
        rows[k][k] = jnp.where(abs(rows[k][k]) < least_pivot, least_pivot, rows[k][k])
        for row in rows[k + 1 :]:
            row[k] /= rows[k][k]
            row[k + 1 :] = [a - row[k] * b for a, b in zip(row[k + 1 :], rows[k][k + 1 :], strict=True)]

    def solve(right: Vector) -> Vector:
        z = list(right)
        for k in range(order):
            for i in range(k + 1, order):
                z[k], z[i] = _swapped(swaps[k, i], z[k], z[i])
            for i in range(k + 1, order):
                z[i] -= rows[i][k] * z[k]
        for k in reversed(range(order)):
            z[k] /= rows[k][k]
            for i in range(k):
                z[i] -= rows[i][k] * z[k]
        return z

    return lambda sides: list(map(solve, sides))


def _residual(matrix: Array, right: Array, z: Array) -> Array:
    image = two_product(matrix[:, None], z.T[None]).total()
    return (right - image.high) - image.low


def _refined_solution(matrix: Array, right: Array) -> Array:
    """For one matrix whose blocks differ in size, and none of them may be rounded into a smaller one.

    A first factorization finds the small pivots, and the second takes their columns last. Two steps of
    refinement then leave in each block the error of rounding the matrix in its blocks (Skeel 1980). Their
    residual is in double words, since errors that no element of the algebra has can cost far more.
    """
    order = jnp.argsort(-abs(jnp.diagonal(factored(matrix).packed)))
    matrix = matrix[:, order]
    packed, rows = factored(matrix)
    vanishes = jnp.eye(len(matrix), dtype=bool) & (packed == 0)
    solved = Factors(jnp.where(vanishes, jnp.full_like(packed, eps_of(matrix) / 4), packed), rows).solve
    z = solved(right)
    for _ in range(2):
        step = solved(_residual(matrix, right, z))
        z = jnp.where(2 * abs(step).max() < abs(z).max(), z + step, z)
    return z[jnp.argsort(order)]


def _graded_solution(matrix: Array, right: Array) -> Array:
    """Refinement fails at a condition number of 1/eps. Dividing each row by its terms does not (Skeel 1979).

    So where a block of the residual is larger than rounding would leave it, a second attempt does that.
    """
    eps = eps_of(matrix)

    def wanted(state: tuple[Array, ...]) -> Array:
        attempts, _, error, _ = state
        return (attempts == 0) | ((attempts == 1) & (error > 4 * eps))

    def attempt(state: tuple[Array, ...]) -> tuple[Array, ...]:
        attempts, known, known_error, weights = state
        z = _refined_solution(matrix * weights, right * weights)
        terms = (abs(matrix) * abs(z).max(axis=1)[None]).sum(axis=1) + abs(right).max(axis=1)
        weights = power_of_four(jnp.maximum(terms / terms.max(), eps))[1][:, None]
        error = abs(_residual(matrix, right, z) * weights).max() / terms.max()
        return attempts + 1, jnp.where((attempts == 0) | (error < known_error), z, known), error, weights

    zero = jnp.zeros_like(matrix[0, 0])
    start: tuple[Array, ...] = zero, right + zero, zero, jnp.ones_like(matrix[:, :1])
    return lax.while_loop(wanted, attempt, start)[1]


def _graded_solver(core: Sparse, columns: list[Coordinates]) -> Solver:
    """Written out as `_factored` is, its systems would take too long to compile. So it gathers arrays."""
    blades = core.signature.blades()
    terms = np.zeros((2, len(columns), len(columns), max(len(row) for c in columns for row in c)), np.int32)
    for j, column in enumerate(columns):
        for i, row in enumerate(column):
            terms[:, i, j, : len(row)] = [sign for sign, _ in row], [blades.index(blade) for _, blade in row]

    def one_element(x: Array, right: Array) -> Array:
        return _graded_solution((terms[0].astype(x.dtype) * x[terms[1]]).sum(axis=-1), right)

    def solve(sides: list[Vector]) -> list[Vector]:
        right = pack([pack(side) for side in sides])
        solution = each_element(one_element, core)(
            pack(list(zero_filled(core, blades).parts.values())), right
        )
        return [unpack(z) for z in unpack(solution)]

    return solve


def _swapped(swap: Array, a: Array, b: Array) -> tuple[Array, Array]:
    return lax.select(swap, b, a), lax.select(swap, a, b)


def _divider(core: Sparse, blades: Blades) -> Callable[[Sparse], Sparse]:
    """From r to the y with core·y = r. `blades` are those of a subalgebra without null vectors."""
    signature, zero = core.signature, jnp.zeros_like(core.largest())
    ideals = _ideals(signature, blades)
    solvers = [
        _graded_solver(core, columns)
        if len(blocks(core)) > 1
        else _factored([_in_ideal(column, core.parts, zero) for column in columns])
        for columns, _ in ideals
    ]

    def within(right: dict[Blade, Array]) -> dict[Blade, Array]:
        terms: dict[Blade, list[tuple[int, Array]]] = {blade: [] for blade in blades}
        for ideal, solve in zip(ideals, solvers, strict=True):
            solutions = solve([_in_ideal(side, right, zero) for side in ideal.sides])
            for side, solution in zip(ideal.sides, solutions, strict=True):
                for row, unknown in zip(side, solution, strict=True):
                    for sign, blade in row:
                        terms[blade].append((sign, unknown))
        return {blade: pairwise_sum(row) * (1 / len(row)) for blade, row in terms.items()}

    def divide(right: Sparse) -> Sparse:
        """A blade on the right only relabels the subalgebra, so each coset is solved in the same way."""
        result = right.like({})
        for offset in sorted({min(blade ^ v for v in blades) for blade in right.parts}):
            signs = {v: _sign(signature, v, offset) for v in blades}
            inside = right.like({v: right.parts[v ^ offset] for v in blades if v ^ offset in right.parts})
            solved = right.like(within(inside.signed(signs.__getitem__).parts)).signed(signs.__getitem__)
            result += right.like({v ^ offset: part for v, part in solved.parts.items()})
        return result

    return divide


def inverse_by_elimination(x: Sparse) -> Sparse:
    """For a balanced x that stores a scalar. The result solves x·y = 1 for an x within rounding of this."""
    core, scalar = x.non_null(), x.parts[SCALAR]
    divide = _divider(core, subalgebra(x.signature, tuple(core.parts)))
    # The sums would round a small rest away beside a dominant scalar, so there the unknown is 1 - scalar·y.
    rest = core.keep(bool)
    # Neither bound lets the norm of the rest pass two thirds of the scalar.
    dominant = (2 * sum(map(abs, rest.parts.values())) < abs(scalar)) | (
        18 * rest.sum_of_squares() < scalar**2
    )
    z = divide(select(dominant, rest, x.like({SCALAR: jnp.ones_like(scalar)})))
    y = select(dominant, (-z + 1) * (1 / jnp.where(dominant, scalar, 1)), z)
    # x·y = 1, block by block.
    nulls = x.signature.null_vectors
    for block in sorted((b for b in x.signature.blades() if b and b & nulls == b), key=grade_of):
        right = x.like({})
        for first, part in blocks(x.ideal()).items():
            if first & block == first and block ^ first in blocks(y):
                right -= part * blocks(y)[block ^ first]
        y += divide(right)
    return y


# Exact singularity.

# Primes below 2¹³, so that 32 products of residues add up within an int32; each with a k where 2^k is ±1.
_PRIMES = {8191: 13, 2731: 13, 683: 11}
# Multiplying an element by itself with these grades negated, three times over, leaves a scalar.
_NEGATED_GRADES = ((2, 3), (1, 4), (5,))
_SIGNS = [lambda blade, grades=grades: -1 if grade_of(blade) in grades else 1 for grades in _NEGATED_GRADES]


def _modulo(value: Array, divisor: int) -> Array:
    return lax.rem(value, jnp.full_like(value, divisor))


@partial(jax.jit, static_argnums=1, inline=True)
def _residue(value: Array, prime: int) -> Array:
    """Of the value times a fixed power of two that makes it an integer. Subnormals are 0, as to XLA."""
    info, period = jnp.finfo(value.dtype), _PRIMES[prime]
    bits = lax.bitcast_convert_type(abs(value), f"int{info.bits}")
    exponent, digits = (bits >> info.nmant).astype(jnp.int32), bits & (1 << info.nmant) - 1 | 1 << info.nmant
    digits = jnp.where(exponent == 0, 0, jnp.where(value < 0, -digits, digits))
    residue = _modulo(_modulo(digits, prime).astype(jnp.int32) << _modulo(exponent, period), prime)
    if pow(2, period, prime) == 1:
        return residue
    return jnp.where(_modulo(exponent, 2 * period) < period, residue, -residue)


def _determinant(x: Sparse, prime: int) -> Array:
    parts = {blade: _residue(part, prime) for blade, part in x.parts.items()}
    for sign in _SIGNS:
        sums = {}
        for blade, terms in gram_table(x.signature, tuple(parts), sign):
            sides = ([(w, parts[a] * parts[b]) for w, a, b in terms if abs(w) == k] for k in (1, 2))
            sums[blade] = reduce(lax.add, (pairwise_sum(side) * abs(side[0][0]) for side in sides if side))
        parts = {blade: _modulo(total, prime) for blade, total in sums.items()}
    return parts.get(SCALAR, jnp.zeros_like(x.largest(), jnp.int32))


def is_singular(x: Sparse) -> Array:
    """The blades with null vectors are nilpotent, and play no part."""
    return reduce(jnp.logical_and, (_determinant(x.non_null(), prime) == 0 for prime in _PRIMES))

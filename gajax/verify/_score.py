"""Blocks, allowances and the score. Sizes are held as log2, so that none overflows or underflows."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from mpmath import libmp

from gajax_reference import Algebra, Multivector

SCALAR, NON_NULL = 0, 1
# In the null basis: the blocks with eo alone and with ei alone.
ORIGIN, INFINITY = 2, 3
# log2 of the highest finite score.
_HIGHEST = 1000


@cache
def block_ids(algebra: Algebra) -> np.ndarray:
    """Per blade: 0 for the scalar, and otherwise 1 plus the bit set of its null vectors."""
    vectors = zip(algebra.names[1:], algebra.basis(1), strict=False)
    nulls = [name[1] for name, vector in vectors if not vector * vector]
    others = [1 + sum(1 << i for i, v in enumerate(nulls) if v in name) for name in algebra.names[1:]]
    return np.array([SCALAR, *others])


def stored(x: Multivector) -> np.ndarray:
    """Which of all blades belong to the grades of x."""
    return np.array([len(name) - 1 in x.grades for name in x.algebra.names])


def group_norms(sizes: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """The Frobenius norm of each group of entries along the first axis."""
    squares = np.full((count, *sizes.shape[1:]), -np.inf)
    np.logaddexp2.at(squares, groups, 2 * sizes)
    return squares / 2


def block_norms(algebra: Algebra, values: Sequence[Multivector], floor: float = -np.inf) -> np.ndarray:
    """[value, block]. Coefficients below 2^floor count as zero."""
    ids = block_ids(algebra)
    sizes = np.array([value.log2_sizes() for value in values]).reshape(-1, len(ids))
    return group_norms(np.where(sizes < floor, -np.inf, sizes).T, ids, ids.max() + 1).T


def norms(x: Multivector) -> np.ndarray:
    return block_norms(x.algebra, [x])[0]


def length(x: Multivector) -> float:
    """log2 of the Euclidean length of what the metric sees of x.

    That is the part without null vectors. In the null basis it is all of x, after the dilation that makes
    the eo part as long as the ei part.
    """
    scalar, non_null, *others = norms(x)
    seen = [others[2], (others[0] + others[1] + 1) / 2] if x.algebra.null_basis else []
    return float(np.logaddexp2.reduce(2 * np.array([scalar, non_null, *seen])) / 2)


def pooled(sizes: np.ndarray) -> np.ndarray:
    """Along the last axis, the scalar takes in the non-null block."""
    result = sizes.copy()
    result[..., SCALAR] = np.logaddexp2(2 * sizes[..., SCALAR], 2 * sizes[..., NON_NULL]) / 2
    return result


class Perturbation(NamedTuple):
    """How far rounding moves an input, in units of eps: per column of a Jacobian, its block and its size."""

    blocks: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of(cls, x: Multivector) -> "Perturbation":
        blocks = block_ids(x.algebra)[stored(x)]
        return cls(blocks, norms(x)[blocks])

    def total(self, columns: np.ndarray) -> np.ndarray:
        """Σ_g ‖J_g‖·‖x_g‖, from the sizes of the columns of J along the first axis."""
        scaled = (columns.T + self.sizes).T
        return np.logaddexp2.reduce(group_norms(scaled, self.blocks, self.blocks.max(initial=0) + 1))


# A Jacobian with respect to one input, and how far rounding moves that input.
Sensitivity = tuple[Sequence[Multivector], Perturbation]


def allowance(exact: Multivector, eps: float, *sensitivities: Sensitivity) -> np.ndarray:
    """Per block, eps · (‖exact_o‖ + Σ_g ‖J_og‖·‖x_g‖)."""
    terms = [
        perturbation.total(pooled(block_norms(exact.algebra, columns)))
        for columns, perturbation in sensitivities
    ]
    return eps + np.logaddexp2.reduce([pooled(norms(exact)), *terms])


def worst_ratio(errors: np.ndarray, allowances: np.ndarray) -> float:
    """The largest error per allowance. No error scores 0, even where none is allowed."""
    wrong = errors > -np.inf
    with np.errstate(over="ignore"):
        ratios = errors[wrong] - allowances[wrong]
        return float(np.exp2(np.where(ratios < np.inf, np.minimum(ratios, _HIGHEST), ratios)).max(initial=0))


def worst_relative(errors: np.ndarray, sizes: np.ndarray, allowances: np.ndarray) -> float:
    """The largest error per size of its block. One that rounding swamps is measured by the largest."""
    scales = np.where(sizes > allowances, sizes, np.maximum(sizes.max(), allowances))
    present = scales > -np.inf
    return worst_ratio(errors[present], scales[present])


def leaves_no_digit(exact: np.ndarray, allowances: np.ndarray) -> bool:
    """Whether the allowance passes a tenth of the answer, or of its part without null vectors."""
    for blocks in (slice(None), slice(NON_NULL + 1)):
        answer, allowed = (
            np.logaddexp2.reduce(2 * a[..., blocks], axis=None) / 2 for a in (exact, allowances)
        )
        if allowed > answer - np.log2(10) and (answer > -np.inf or blocks == slice(None)):
            return True
    return False


# Between floating-point arrays and exact multivectors.

DTYPES = ("float32", "float64")
# Bits of the exact values: float64's 53, the square of a distance of eps, and a margin.
PRECISION = 192


class Limits(NamedTuple):
    """A dtype's constants, as powers of two."""

    eps: int
    smallest: int
    largest: int


@cache
def limits(dtype: str) -> Limits:
    info = np.finfo(dtype)
    return Limits(-int(info.nmant), int(info.minexp), int(info.maxexp))


def to_floats(x: Multivector, dtype: str) -> np.ndarray:
    return round_numbers(x.coeffs, dtype)


def round_numbers(numbers: Sequence[Any], dtype: str) -> np.ndarray:
    """Round each mpf once, to nearest. Subnormals become zero, as they do in XLA."""
    eps, smallest, _ = limits(dtype)
    values = np.array([libmp.to_float(libmp.mpf_pos(c._mpf_, 1 - eps, "n")) for c in numbers])
    return np.where(abs(values) < 2.0**smallest, 0, values).astype(dtype)


def to_bits(values: np.ndarray) -> list[str]:
    """The IEEE 754 patterns, in hexadecimal."""
    return [f"{word:0{2 * values.itemsize}x}" for word in values.view(f"u{values.itemsize}").tolist()]


def from_bits(words: Sequence[str], dtype: str) -> np.ndarray:
    return np.array([int(word, 16) for word in words], f"u{np.dtype(dtype).itemsize}").view(dtype)


def rounded(x: Multivector, dtype: str) -> Multivector:
    return x.algebra.multivector(to_floats(x, dtype).tolist(), x.grades)


def size(x: Multivector) -> float:
    """log2 of the largest coefficient."""
    return max(x.log2_sizes())


def fits(x: Multivector, dtype: str) -> bool:
    """Whether every coefficient stays finite when it is rounded."""
    return size(x) < limits(dtype).largest - 1e-6

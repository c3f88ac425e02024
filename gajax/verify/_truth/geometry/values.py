"""Exact values as flat lists of numbers: multivectors, `mpmath` matrices and numbers alike.

A multivector has its usual blocks. An array is one block, so a record passes a translation and a rotation
as two arrays, even where the function takes them as one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from mpmath import mp

import gajax_reference as ref
from gajax_reference.geometry import cga3d

from ..._inputs.samples import Layout
from ..._score import NON_NULL, Spread, block_ids, group_norms

# Its blades stand where those of cga3d do, and have the same null vectors.
_LIKE_NULL_BASIS = ref.Algebra.from_metric((0, 1, 1, 1, 0))
# As many as an algebra can have: the scalar, and each set of five null vectors.
BLOCKS = 33


@dataclass(frozen=True)
class InNullBasis:
    """An element of Cl(4,1) that the implementation takes or returns as one of `cga3d`."""

    element: ref.Multivector


class Flat(NamedTuple):
    layout: Layout
    numbers: list[Any]

    @classmethod
    def of(cls, value: Any, *, dense: bool = False) -> "Flat":
        null_basis = isinstance(value, InNullBasis)
        x = value.element if null_basis else value
        if isinstance(x, ref.Multivector):
            x = x.grade(*range(6)) if dense else x
            layout = Layout(x.algebra.metric, x.grades, null_basis=null_basis)
            return cls(layout, cga3d.to_null_basis(x) if null_basis else x.coeffs)
        if isinstance(x, mp.matrix):
            return cls(Layout(shape=(x.rows, x.cols) if x.cols > 1 else (x.rows,)), list(x))
        return cls(Layout(), [mp.convert(x)])

    @property
    def value(self) -> Any:
        layout, numbers = self
        if layout.null_basis:
            return InNullBasis(cga3d.from_null_basis(numbers, layout.grades))
        if layout.metric:
            return ref.Algebra.from_metric(layout.metric).multivector(numbers, layout.grades)
        return (
            mp.matrix(np.array(numbers, object).reshape(layout.shape).tolist())
            if layout.shape
            else numbers[0]
        )

    @property
    def blocks(self) -> np.ndarray:
        if not self.layout.metric:
            return np.full(len(self.numbers), NON_NULL)
        algebra = _LIKE_NULL_BASIS if self.layout.null_basis else ref.Algebra.from_metric(self.layout.metric)
        return block_ids(algebra)[[len(name) - 1 in self.layout.grades for name in algebra.names]]

    def norms(self, sizes: np.ndarray | None = None) -> np.ndarray:
        """log2 of the norm of each block: of the numbers, or of these sizes along their last axis."""
        sizes = log2_sizes(self.numbers) if sizes is None else sizes
        return group_norms(sizes.T, self.blocks, BLOCKS).T

    def holding(self, numbers: Sequence[Any]) -> "Flat":
        return Flat(self.layout, [mp.convert(number) for number in numbers])


def log2_sizes(numbers: Sequence[Any]) -> np.ndarray:
    return np.array(
        [math.log2(x.man) + x.exp if x else -math.inf for x in map(abs, map(mp.convert, numbers))]
    )


def spread_of(flats: Sequence[Flat]) -> Spread:
    """Of all their numbers in a row. No block reaches across two values."""
    blocks = np.concatenate([flat.blocks + BLOCKS * i for i, flat in enumerate(flats)])
    return Spread(blocks, np.concatenate([flat.norms() for flat in flats])[blocks])


def joined(flats: Sequence[Flat]) -> list[Any]:
    return [number for flat in flats for number in flat.numbers]


def as_tuple(result: Any) -> tuple[Any, ...]:
    return result if isinstance(result, tuple) else (result,)

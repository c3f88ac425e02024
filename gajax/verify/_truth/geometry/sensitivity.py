"""Allowances by difference quotients."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from mpmath import mp

import gajax_reference as ref

from ..._score import Spread, pooled
from .values import Flat, joined, log2_sizes, spread_of

# A step is this many bits below its block: far below any distance at which a digit is determined.
_STEP_BITS = 72
# A block that is exactly zero is not rounded. It weighs this many bits more than any other.
_RIGID_BITS = 32
# Enough for the two digits of an allowance, when the condition number is that of float64.
_SOLVE_BITS = 96

# From the values of some flats to a flat list of numbers.
Function = Callable[..., list[Any]]


def quotients(
    function: Function, flats: Sequence[Flat], base: list[Any], sizes: np.ndarray
) -> list[list[Any]]:
    """One column per number of `flats`, by a step toward zero that suits its size. Size 0 gives zeros."""
    values, columns = [flat.value for flat in flats], []
    places = ((i, j) for i, flat in enumerate(flats) for j in range(len(flat.numbers)))
    for (i, j), size in zip(places, sizes, strict=True):
        if size == -np.inf:
            columns.append([mp.zero] * len(base))
            continue
        numbers, exponent = list(flats[i].numbers), math.floor(size) - _STEP_BITS
        numbers[j] = mp.fadd(numbers[j], mp.ldexp(-1 if numbers[j] > 0 else 1, exponent), exact=True)
        moved = function(*values[:i], flats[i].holding(numbers).value, *values[i + 1 :])
        step = numbers[j] - flats[i].numbers[j]
        columns.append([(a - b) / step if a != b else mp.zero for a, b in zip(moved, base, strict=True)])
    return columns


def allowances(
    outputs: Sequence[Flat], columns: Sequence[Sequence[Any]], spread: Spread, eps: float
) -> np.ndarray:
    """[output, block]: eps · (‖exact_o‖ + Σ_g ‖J_og‖·‖x_g‖)."""
    ends = np.cumsum([len(output.numbers) for output in outputs])
    tables = np.split(np.array([log2_sizes(column) for column in columns]), ends[:-1], axis=1)
    terms = [
        np.logaddexp2(pooled(output.norms()), spread.total(pooled(output.norms(table))))
        for output, table in zip(outputs, tables, strict=True)
    ]
    return eps + np.array(terms)


def along_scene(inputs: Sequence[Flat], columns: list[list[Any]], least: float) -> tuple[list[Any], Spread]:
    """How the outputs follow a rounding of the inputs, of which only what the parameters can reach counts.

    `columns` are the derivatives of the inputs, and then the outputs, by each parameter: E above H. The
    result is H times the pseudo-inverse of W·E. No block that is rounded counts as smaller than 2^least.
    """
    blocks, sizes = spread_of(inputs)
    rounded = sizes > -np.inf
    sizes = np.maximum(sizes, least)
    sizes = np.where(rounded, sizes, sizes[rounded].min() - _RIGID_BITS)
    weights, count = [mp.power(2, -size) for size in sizes.tolist()], len(joined(inputs))
    weighted = [[w * x for w, x in zip(weights, column, strict=False)] for column in columns]
    rows = list(zip(*columns, strict=True))[count:]
    # Again with more bits if the weights drowned a row that is needed.
    for extra in (0, int(np.ptp(sizes))):
        with mp.workprec(_SOLVE_BITS + extra), suppress(ref.NoRealValue):
            moves = ref.times_pseudo_inverse(rows, weighted)
            return list(zip(*moves, strict=True)), Spread(blocks, np.where(rounded, 0.0, -np.inf))
    raise ref.NoRealValue("the inputs do not determine the parameters")

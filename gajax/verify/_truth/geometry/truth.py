"""The exact answer of a geometric construction, its allowance, and the score of an implementation's answer.

Exact values are flat lists of numbers, whether they are multivectors, `mpmath` matrices or single numbers. A
multivector has its usual blocks. An array is one block, so a record passes a translation and a rotation as
two arrays, even where the function takes them as one.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from mpmath import mp

import gajax_reference as ref
from gajax_reference.geometry import cga3d

from ..._inputs.samples import Layout
from ..._score import NON_NULL, Perturbation, block_ids, group_norms, leaves_no_digit, limits, pooled
from ..cases import Determinacy, Verdict, scored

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
            layout = Layout(x.algebra.metric, x.grades, null_basis=null_basis or x.algebra.null_basis)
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

    def with_numbers(self, numbers: Sequence[Any]) -> "Flat":
        return Flat(self.layout, [mp.convert(number) for number in numbers])


def in_own_basis(x: Any) -> Any:
    """For a truth that computes in the null basis itself, where a `Flat` gives an element of Cl(4,1)."""
    if not isinstance(x, InNullBasis):
        return x
    return ref.Algebra.conformal().multivector(cga3d.to_null_basis(x.element), x.element.grades)


def log2_sizes(numbers: Sequence[Any]) -> np.ndarray:
    return np.array(
        [math.log2(x.man) + x.exp if x else -math.inf for x in map(abs, map(mp.convert, numbers))]
    )


def perturbation_of(flats: Sequence[Flat]) -> Perturbation:
    """Of all their numbers in a row. No block reaches across two values."""
    blocks = np.concatenate([flat.blocks + BLOCKS * i for i, flat in enumerate(flats)])
    return Perturbation(blocks, np.concatenate([flat.norms() for flat in flats])[blocks])


def joined(flats: Sequence[Flat]) -> list[Any]:
    return [number for flat in flats for number in flat.numbers]


def as_tuple(result: Any) -> tuple[Any, ...]:
    return result if isinstance(result, tuple) else (result,)


# Allowances by difference quotients.

# A step is this many bits below its block: far below any distance at which a digit is determined.
_STEP_BITS = 72
# A block that is exactly zero is not rounded. It weighs this many bits more than any other.
_RIGID_BITS = 32
# Enough for the two digits of an allowance, when the condition number is that of float64.
_SOLVE_BITS = 96

# From the values of some flats to a flat list of numbers.
_FlatFunction = Callable[..., list[Any]]


def quotients(
    function: _FlatFunction, flats: Sequence[Flat], base: list[Any], sizes: np.ndarray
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
        moved = function(*values[:i], flats[i].with_numbers(numbers).value, *values[i + 1 :])
        step = numbers[j] - flats[i].numbers[j]
        columns.append([(a - b) / step if a != b else mp.zero for a, b in zip(moved, base, strict=True)])
    return columns


def allowances(
    outputs: Sequence[Flat], columns: Sequence[Sequence[Any]], perturbation: Perturbation, eps: float
) -> np.ndarray:
    """[output, block]: eps · (‖exact_o‖ + Σ_g ‖J_og‖·‖x_g‖)."""
    ends = np.cumsum([len(output.numbers) for output in outputs])
    tables = np.split(np.array([log2_sizes(column) for column in columns]), ends[:-1], axis=1)
    terms = [
        np.logaddexp2(pooled(output.norms()), perturbation.total(pooled(output.norms(table))))
        for output, table in zip(outputs, tables, strict=True)
    ]
    return eps + np.array(terms)


def along_parameters(
    inputs: Sequence[Flat], columns: list[list[Any]], least: float
) -> tuple[list[Any], Perturbation]:
    """How the outputs follow a rounding of the inputs, of which only what the parameters can reach counts.

    `columns` are the derivatives of the inputs, and then the outputs, by each parameter: E above H. The
    result is H times the pseudo-inverse of W·E. No block that is rounded counts as smaller than 2^least.
    """
    blocks, sizes = perturbation_of(inputs)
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
            return list(zip(*moves, strict=True)), Perturbation(blocks, np.where(rounded, 0.0, -np.inf))
    raise ref.NoRealValue("the inputs do not determine the parameters")


# The truth of a geometric construction, and the score of an answer.

# By name, the two sides of each equation that an answer must satisfy even where it is not unique.
Pairs = dict[str, tuple[Any, Any]]
# From the inputs and then the outputs to their equations.
Equations = Callable[..., Pairs]
# Whether -R is as good as R, for the first output; "positive" asks for a scalar part that is not negative.
Sign = Literal["fixed", "either", "positive"]


@dataclass(frozen=True)
class GeometryTruth:
    determinacy: Determinacy
    inputs: Sequence[Flat]
    # Dense. Where only the equations count, these may give no more than the layout.
    outputs: Sequence[Flat]
    allowed: np.ndarray | None
    equations: Equations | None
    sign: Sign = "fixed"
    # An output that changes its sign with the first, as its derivative does.
    partner: int = 0

    def blocks(self) -> tuple[np.ndarray, np.ndarray]:
        return pooled(np.array([output.norms() for output in self.outputs])), np.asarray(self.allowed)

    def verdict(self, algebra: ref.Algebra, dtype: str, got: np.ndarray) -> Verdict:
        if not np.isfinite(got).all():
            return Verdict({"finite": 0.0 if self.determinacy is Determinacy.OVERFLOW else np.inf})
        if self.allowed is None and self.equations is None:
            return Verdict({})
        pairs = zip(self.outputs, got.tolist(), strict=True)
        answers = [exact.with_numbers(row[: len(exact.numbers)]) for exact, row in pairs]
        checks, failures, errors = {}, {}, None
        if self.allowed is not None:
            errors = self._forward_errors(answers, dtype)
            names = [f"forward {i + 1}" for i in range(len(errors))] if len(errors) > 1 else ["forward"]
            checks = dict(zip(names, zip(errors, self.allowed, strict=True), strict=True))
        if self.sign == "positive" and answers[0].numbers[0] < 0:
            failures["sign"] = np.inf
        if self.equations and self.determinacy is not Determinacy.OVERFLOW:
            try:
                checks |= _residuals(self.equations, [*self.inputs, *map(_sparse, answers)], dtype)
            except (ref.NoRealValue, ZeroDivisionError):
                failures["equations"] = np.inf
        found = scored(checks, limits(dtype).smallest)
        return Verdict(found.scores | failures, errors, np.inf if failures else found.normwise)

    def _forward_errors(self, answers: Sequence[Flat], dtype: str) -> np.ndarray:
        answers = answers if self.sign == "fixed" else aligned(answers, self.outputs, self.partner)
        return np.array([_errors(*pair, dtype) for pair in zip(answers, self.outputs, strict=True)])


def is_unit(rotor: ref.Multivector) -> Pairs:
    return {"R * ~R": (rotor * ~rotor, rotor.algebra.scalar(1))}


def aligned(outputs: Sequence[Flat], like: Sequence[Flat], partner: int = 0) -> list[Flat]:
    """With the first output, and its partner, negated if that brings the first nearer to `like`."""
    if mp.fdot(outputs[0].numbers, like[0].numbers) >= 0:
        return list(outputs)
    return [
        x.with_numbers([-c for c in x.numbers]) if i in (0, partner) else x for i, x in enumerate(outputs)
    ]


def truth_of(
    dtype: str,
    inputs: Sequence[Flat],
    outputs: Sequence[Flat],
    allowed: np.ndarray | None,
    equations: Equations | None,
    sign: Sign,
) -> GeometryTruth:
    """Without an allowance, the answer is not unique or may lie across a cut."""
    sizes = np.array([output.norms() for output in outputs])
    if equations and allowed is not None and sizes.max() > -np.inf and leaves_no_digit(sizes, allowed):
        allowed = None
    if allowed is None and equations is None:
        raise ValueError("an input without a unique answer needs equations to score it")
    determinacy = Determinacy.RESIDUAL_ONLY if allowed is None else Determinacy.DETERMINED
    if (sizes if allowed is None else np.logaddexp2(sizes, allowed)).max() >= limits(dtype).largest:
        determinacy = Determinacy.OVERFLOW
    return GeometryTruth(determinacy, inputs, outputs, allowed, equations, sign)


def _sparse(flat: Flat) -> Flat:
    """A dense multivector with only the grades that it uses."""
    if not flat.layout.metric:
        return flat
    grades = [len(name) - 1 for name in ref.Algebra.from_metric(flat.layout.metric).names]
    used = sorted({grade for grade, number in zip(grades, flat.numbers, strict=True) if number} or {0})
    numbers = [number for grade, number in zip(grades, flat.numbers, strict=True) if grade in used]
    return Flat(flat.layout._replace(grades=tuple(used)), numbers)


def _errors(got: Flat, exact: Flat, dtype: str) -> np.ndarray:
    errors = log2_sizes([a - b for a, b in zip(got.numbers, exact.numbers, strict=True)])
    return exact.norms(np.where(errors < limits(dtype).smallest, -np.inf, errors))


def _residuals(equations: Equations, flats: Sequence[Flat], dtype: str) -> dict[str, tuple[Any, Any]]:
    """The error of each equation, and the allowance of rounding the inputs and the answer."""

    def sides(*values: Any) -> list[list[Flat]]:
        return [[Flat.of(pair[side], dense=True) for pair in equations(*values).values()] for side in (0, 1)]

    def differences(*values: Any) -> list[Any]:
        return [a - b for a, b in zip(*map(joined, sides(*values)), strict=True)]

    eps, smallest, _ = limits(dtype)
    values, perturbation = [flat.value for flat in flats], perturbation_of(flats)
    columns = quotients(differences, flats, differences(*values), perturbation.sizes)
    perturbation = perturbation._replace(sizes=np.maximum(perturbation.sizes, smallest - eps))
    left, right = sides(*values)
    checks = zip(equations(*values), left, right, allowances(right, columns, perturbation, eps), strict=True)
    return {name: (_errors(got, exact, dtype), allowed) for name, got, exact, allowed in checks}

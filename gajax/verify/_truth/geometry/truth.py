"""The truth of a geometric construction, and the score of an answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from mpmath import mp

import gajax_reference as ref

from ..._score import leaves_no_digit, limits, pooled, worst_ratio
from ..cases import Standing, Verdict, forward_scores
from .sensitivity import allowances, quotients
from .values import Flat, joined, log2_sizes, spread_of

# From the inputs and then the outputs to the named pairs of values that must be equal.
Equations = Callable[..., dict[str, tuple[Any, Any]]]
# Whether -R is as good as R, for the first output; "positive" asks for a scalar part that is not negative.
Sign = Literal["fixed", "either", "positive"]


@dataclass(frozen=True)
class GeometryTruth:
    standing: Standing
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
            return Verdict({"finite": 0.0 if self.standing is Standing.OVERFLOW else np.inf})
        if self.allowed is None and self.equations is None:
            return Verdict({})
        pairs = zip(self.outputs, got.tolist(), strict=True)
        answers = [exact.holding(row[: len(exact.numbers)]) for exact, row in pairs]
        scores, errors = {}, None
        if self.allowed is not None:
            errors = self._forward_errors(answers, dtype)
            scores = forward_scores(errors, self.allowed)
        if self.sign == "positive" and answers[0].numbers[0] < 0:
            scores["sign"] = np.inf
        if self.equations and self.standing is not Standing.OVERFLOW:
            try:
                scores |= _residuals(self.equations, [*self.inputs, *map(_sparse, answers)], dtype)
            except (ref.NoRealValue, ZeroDivisionError):
                scores["equations"] = np.inf
        return Verdict(scores, errors)

    def _forward_errors(self, answers: Sequence[Flat], dtype: str) -> np.ndarray:
        answers = answers if self.sign == "fixed" else aligned(answers, self.outputs, self.partner)
        return np.array([_errors(*pair, dtype) for pair in zip(answers, self.outputs, strict=True)])


def aligned(outputs: Sequence[Flat], like: Sequence[Flat], partner: int = 0) -> list[Flat]:
    """With the first output, and its partner, negated if that brings the first nearer to its like."""
    if mp.fdot(outputs[0].numbers, like[0].numbers) >= 0:
        return list(outputs)
    return [x.holding([-c for c in x.numbers]) if i in (0, partner) else x for i, x in enumerate(outputs)]


def judged(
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
    standing = Standing.RESIDUAL_ONLY if allowed is None else Standing.DETERMINED
    if (sizes if allowed is None else np.logaddexp2(sizes, allowed)).max() >= limits(dtype).largest:
        standing = Standing.OVERFLOW
    return GeometryTruth(standing, inputs, outputs, allowed, equations, sign)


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


def _residuals(equations: Equations, flats: Sequence[Flat], dtype: str) -> dict[str, float]:
    """Each equation gets the allowance of rounding the inputs and the answer."""

    def sides(*values: Any) -> list[list[Flat]]:
        return [[Flat.of(pair[side], dense=True) for pair in equations(*values).values()] for side in (0, 1)]

    def differences(*values: Any) -> list[Any]:
        return [a - b for a, b in zip(*map(joined, sides(*values)), strict=True)]

    eps, smallest, _ = limits(dtype)
    values, spread = [flat.value for flat in flats], spread_of(flats)
    columns = quotients(differences, flats, differences(*values), spread.sizes)
    spread = spread._replace(sizes=np.maximum(spread.sizes, smallest - eps))
    left, right = sides(*values)
    checks = zip(equations(*values), left, right, allowances(right, columns, spread, eps), strict=True)
    return {name: worst_ratio(_errors(got, exact, dtype), allowed) for name, got, exact, allowed in checks}

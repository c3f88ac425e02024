"""A replayed sample as text: its input, what was got, the exact answer and the score."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from mpmath import mp

from .._audit.blades import Value
from .._results.report import columns, score_text
from .._score import PRECISION
from .._scoring.evaluate import output_layouts
from .._truth.cases import DerivativeTruth, DomainTruth, Standing, Truth, combine, from_dense
from .._truth.geometry.truth import GeometryTruth
from . import Replay

_STANDINGS = {
    Standing.RESIDUAL_ONLY: "The answer is not determined here, so only its residuals count.",
    Standing.NO_ANSWER: "There is no real answer here, so NaN is expected.",
    Standing.OVERFLOW: "The answer overflows here.",
    Standing.NOT_DIFFERENTIABLE: "There is no derivative to score here.",
}
# A Jacobian has up to 1,024.
_MOST_ENTRIES = 12
_DIGITS = {"float32": 9, "float64": 17}
# Shown of the exact answer, beyond the dtype's.
_EXTRA_DIGITS = 3

# A name, what was got, and the exact value. Either may be None.
Row = tuple[str, Any, Any]


def listing(replayed: Replay) -> str:
    cell, case, outcome = replayed.cell, replayed.case, replayed.outcome
    lines = [f"The worst sample of {cell.key}", f"Origin: {case.origin}"]
    values = replayed.convention.values(case.layouts, "takes")
    for value, row in zip(values, case.inputs, strict=True):
        pairs = zip(value.names, value.to_user(row[None]).ravel(), strict=True)
        lines.append(f"Input: {', '.join(f'{name}: {number!s}' for name, number in pairs)}")
    with mp.workprec(PRECISION):
        rows = list(_jacobian_rows(replayed) if replayed.operation.differentiates else _value_rows(replayed))
        digits = _DIGITS[case.dtype]
        texts = [
            (name, _text(got, digits), _text(exact, digits + _EXTRA_DIGITS)) for name, got, exact in rows
        ]
    lines += ["", *columns([("", "got", "exact"), *texts]), ""] if rows else []
    lines += filter(None, [_STANDINGS.get(case.truth.standing), replayed.answer.error])
    if len(outcome.scores) > 1:
        lines.append(f"Checks: {', '.join(f'{name} {score_text(x)}' for name, x in outcome.scores.items())}")
    verdict = "within" if outcome.score <= cell.bound else "above"
    score, stored = score_text(outcome.score), score_text(cell.score)
    return "\n".join([*lines, f"The score is {score}, {verdict} the bound {cell.bound}. It was {stored}."])


def _text(number: Any, digits: int) -> str:
    return "-" if number is None else mp.nstr(mp.convert(number), digits)


def _in_order(value: Value, dense: Sequence[Any] | None) -> list[Any]:
    if dense is None:
        return [None] * len(value.names)
    if not value.orders:
        return list(dense[: len(value.names)])
    return [dense[blade.position] * blade.sign for blade in value.orders[0].blades]


def _value_rows(replayed: Replay) -> Iterator[Row]:
    truth, got = replayed.case.truth, replayed.answer.got
    truth = truth.value if isinstance(truth, DomainTruth) else truth
    if isinstance(truth, GeometryTruth):
        exact = [flat.numbers for flat in truth.outputs if truth.allowed is not None]
    else:
        assert isinstance(truth, Truth)
        exact = [x.dense() for x in truth.exact]
    values = replayed.convention.values(output_layouts(replayed.operation, replayed.case.layouts), "returns")
    for i, value in enumerate(values):
        names = [f"{i + 1}: {name}" if len(values) > 1 else name for name in value.names]
        own = None if got is None or replayed.answer.error else got[i].tolist()
        yield from zip(
            names, _in_order(value, own), _in_order(value, exact[i] if i < len(exact) else None), strict=True
        )


def _jacobian_rows(replayed: Replay) -> list[Row]:
    """The entries that are farthest off, in gajax's blades. Those of a rotor function lie along the group."""
    case, truth, got = replayed.case, replayed.case.truth, replayed.answer.got
    assert isinstance(truth, DerivativeTruth)
    if not truth.exact:
        return []
    names = case.algebra.names
    usable = got is not None and np.isfinite(got).all()
    found = [from_dense(case.algebra, row) for row in got] if got is not None and usable else []
    along = [name for name in names if len(name) - 1 in case.layouts[0].grades]
    if truth.tangents is not None:
        found = [combine(found, tangent) for tangent in truth.tangents] if found else []
        along = [f"R {name}" for name in names if len(name) == 3]
    rows = [
        (f"{name} along {along[j]}", found[j][name] if found else mp.nan, truth.exact[j][name])
        for j, name in product(range(len(along)), names)
    ]
    rows.sort(key=lambda row: -abs(row[2] - (row[1] if found else 0)))
    return [row for row in rows if row[1] or row[2]][:_MOST_ENTRIES]

"""A cell is the outcome of one operation in one algebra, dtype and region."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

import gajax_reference as ref

from .._score import to_bits, worst_relative
from .._scoring.evaluate import Answer, Outcome, score
from .._selection import label
from .._truth.cases import Case, Determinacy, Operation
from .known_misses import CellKey

# Enough to fill a plot. The samples are independent, so the first ones are a fair choice.
MOST_POINTS = 256
_MOST_FOUND_POINTS = 64


class Point(NamedTuple):
    """One sample of a cell, as it is plotted. Each number has three digits.

    Example:
        >>> from gajax.verify import Point
        >>> point = Point(distance=1e-3, error=6e-8, floor=1.2e-7, score=0.5)
        >>> point.error < point.floor
        True
    """

    #: From the singular point of the region, or else the size of the input; the cell's `axis` says which.
    distance: float
    #: The largest relative error of a block. None unless the answer is determined.
    error: float | None
    #: The largest relative error of a block that rounding the input and the output must cost.
    floor: float | None
    #: The worst of the forward score and the residuals.
    score: float


@dataclass(frozen=True)
class Cell:
    """The outcome of one operation in one algebra, dtype and region of inputs.

    A cell scores as its worst sample. If the operation raised an exception, the cell has an `error`. That, or
    a NaN where an answer exists, makes the score infinite; the score itself is never NaN.

    Example:
        >>> import numpy as np
        >>> from gajax import verify
        >>> def angle(z):
        ...     return np.arctan2(z[1:], z[0])
        >>> options = dict(regions=["generic"], dtypes=["float32"], samples=4, search=0)
        >>> (cell,) = verify.audit(angle, "log", "2", **options).cells
        >>> print(cell.key, cell.bound, cell.passed, len(cell.points))
        Cl(2) log float32 generic 8 True 4
    """

    #: A label such as "Cl(3,0,1)".
    algebra: str
    #: The squares of the basis vectors.
    metric: tuple[int, ...]
    operation: str
    dtype: str
    #: The kind of input, such as "near-pi".
    region: str
    #: The highest score that passes.
    bound: float
    #: The worst error, in units of what rounding the input and the output must cost.
    score: float = math.inf
    #: How many samples were of each kind, such as "determined" or "no_answer".
    samples: dict[str, int] = field(default_factory=dict)
    #: The worst sample, with its failing check, its origin, and the bits of its inputs and outputs.
    worst: dict[str, Any] = field(default_factory=dict, repr=False)
    #: The largest drift of a user's rotors.
    drift: float = 0.0
    #: The traceback, if the operation raised an exception.
    error: str | None = None
    #: Why the cell misses, if it is on gajax's list of known misses.
    known_cause: str | None = None
    #: The first 256 seeded samples and the worst of all those, and then up to 64 that the search found.
    points: tuple[Point, ...] = field(default=(), repr=False)
    #: "distance", or "size" in a region without a singular point.
    axis: str = "distance"
    #: Of the bits of the inputs and of the outputs, without those that the search found.
    input_hash: str = ""
    output_hash: str = ""
    #: How many inputs the search screened, and how many of `samples` are the worst of those.
    screened: int = 0
    confirmed: int = 0
    #: The worst score if all coefficients were one block. Far above the bound, the answer is simply wrong.
    normwise: float | None = None

    @property
    def key(self) -> CellKey:
        """The algebra, operation, dtype and region."""
        return CellKey(self.algebra, self.operation, self.dtype, self.region)

    @property
    def passed(self) -> bool:
        """Whether the score is within the bound."""
        return self.score <= self.bound

    @property
    def tested(self) -> bool:
        """Whether anything was scored. A derivative that is nowhere determined is only seen to be no NaN."""
        is_derivative = self.operation.endswith(("-jvp", "-vjp"))
        return not self.passed or bool(self.samples.get("determined") if is_derivative else self.samples)


def cell_of(operation: Operation, algebra: ref.Algebra, dtype: str, region: str, **rest: Any) -> Cell:
    return Cell(label(algebra), algebra.metric, operation.name, dtype, region, operation.bound, **rest)


def outcome_of(case: Case, answer: Answer) -> Outcome:
    if answer.got is None:
        return Outcome(case, np.zeros((0, 0), case.dtype), {"error": math.inf})
    return score(case, answer.got)


def summarize(operation: Operation, cases: Sequence[Case], answers: Sequence[Answer], screened: int) -> Cell:
    """Score the answers to cases of one region. They are the worst of `screened` inputs, unless that is 0."""
    outcomes = list(map(outcome_of, cases, answers))
    pairs = list(zip(outcomes, answers, strict=True))
    worst, answer = max(pairs, key=lambda pair: (pair[0].score, bool(pair[0].score and pair[1].error)))
    case = worst.case
    details: dict[str, Any] = {
        "check": worst.check,
        "scores": worst.scores,
        "standing": case.truth.determinacy.value,
        "origin": str(case.origin),
        "inputs": [
            layout._asdict() | {"bits": to_bits(values), "values": values.tolist()}
            for layout, values in zip(case.layouts, case.inputs, strict=True)
        ],
    }
    if not operation.differentiates and not answer.error:
        details["output_bits"] = [to_bits(row) for row in worst.got]
    if answer.call:
        details["call"] = answer.call
    return cell_of(
        operation,
        case.algebra,
        case.dtype,
        case.region,
        score=worst.score,
        samples=dict(Counter(case.truth.determinacy.value for case in cases)),
        worst=details,
        drift=2.0 ** max(case.drift for case in cases),
        # Where there is no answer, raising scores 0, as NaN does.
        error=answer.error if worst.score else None,
        points=tuple(map(_point, outcomes)),
        axis="size" if case.distance is None else "distance",
        input_hash=_hash(_bytes(values) for case in cases for values in case.inputs),
        output_hash=_hash(_bytes(outcome.got) for outcome in outcomes),
        screened=screened,
        confirmed=len(cases) if screened else 0,
        normwise=max(each.score if each.normwise is None else each.normwise for each in outcomes),
    )


def by_origin(cell: Cell) -> tuple[tuple[Point, ...], tuple[Point, ...]]:
    """The points of the seeded samples, and those that the search found, which come last."""
    all_found = cell.confirmed == sum(cell.samples.values())
    count = 0 if all_found else max(0, len(cell.points) - min(cell.confirmed, _MOST_FOUND_POINTS))
    return cell.points[:count], cell.points[count:]


def _envelope(found: Sequence[Point]) -> tuple[Point, ...]:
    """As many as are kept: the worst of each decade first, then the second worst of each, and so on."""
    seen, ranked = Counter[float](), []
    for point in sorted(found, key=lambda point: -point.score):
        decade = math.floor(math.log10(point.distance)) if 0 < point.distance < math.inf else -math.inf
        ranked.append((seen[decade], point))
        seen[decade] += 1
    return tuple(point for _, point in sorted(ranked, key=lambda pair: pair[0])[:_MOST_FOUND_POINTS])


def merged(first: Cell, second: Cell) -> Cell:
    """The cell of the samples of both."""
    worse = max(first, second, key=lambda cell: (cell.score, bool(cell.error)))
    seeded, found = (own + other for own, other in zip(by_origin(first), by_origin(second), strict=True))
    worst = max(seeded, key=lambda point: point.score, default=None)
    seeded = seeded[:MOST_POINTS] + ((worst,) if worst and worst not in seeded[:MOST_POINTS] else ())
    hashes = [
        _hash([own.encode(), other.encode()]) if not second.screened else own
        for own, other in ((first.input_hash, second.input_hash), (first.output_hash, second.output_hash))
    ]
    return replace(
        worse,
        samples=dict(Counter(first.samples) + Counter(second.samples)),
        drift=max(first.drift, second.drift),
        points=seeded + _envelope(found),
        input_hash=hashes[0],
        output_hash=hashes[1],
        screened=first.screened + second.screened,
        confirmed=first.confirmed + second.confirmed,
        normwise=max(cell.score if cell.normwise is None else cell.normwise for cell in (first, second)),
    )


def _point(outcome: Outcome) -> Point:
    case, error, floor = outcome.case, None, None
    if case.truth.determinacy is Determinacy.DETERMINED:
        sizes, allowed = case.truth.blocks()
        floor = _short(worst_relative(allowed, sizes, allowed))
        error = math.inf if outcome.errors is None else _short(worst_relative(outcome.errors, sizes, allowed))
    distance = float(abs(case.inputs[0]).max(initial=0)) if case.distance is None else case.distance
    return Point(_short(distance), error, floor, _short(outcome.score))


def _short(value: float) -> float:
    """Three digits, unless rounding to them overflows."""
    rounded = float(f"{value:.3g}")
    return rounded if math.isfinite(rounded) else value


def _bytes(values: np.ndarray) -> bytes:
    """The same on every machine, whatever its byte order and its kind of NaN."""
    return np.where(np.isnan(values), np.nan, values).astype("<f8").tobytes()


def _hash(parts: Iterable[bytes]) -> str:
    return hashlib.blake2b(b"".join(parts), digest_size=6).hexdigest()

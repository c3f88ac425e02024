"""What is drawn: the implementations, the heat map, and a panel for each region.

The page's script and the exported figures both draw from this, so that they agree.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from .._inputs.regions import REGIONS
from .._operations import OPERATIONS
from .cells import Cell, Point
from .wording import power_of_ten, score_text

# After Okabe and Ito's palette for colour-blind readers, in tones that show on white and on black.
_COLOURS = ("#1f83c9", "#d55e00", "#009e73", "#c765a0", "#c99000", "#8a6fdf", "#3fb0c4", "#96714f")
# Polygons of about unit radius, with y upward.
_SHAPES = (
    ((1, 0), (0.7, 0.7), (0, 1), (-0.7, 0.7), (-1, 0), (-0.7, -0.7), (0, -1), (0.7, -0.7)),
    ((0.85, 0.85), (-0.85, 0.85), (-0.85, -0.85), (0.85, -0.85)),
    ((0, 1.25), (-1.15, -0.8), (1.15, -0.8)),
    ((1.2, 0), (0, 1.2), (-1.2, 0), (0, -1.2)),
    ((0, -1.25), (-1.15, 0.8), (1.15, 0.8)),
)


@dataclass(frozen=True)
class Run:
    """One implementation among those that are shown side by side."""

    index: int
    name: str
    # Where and how it ran.
    conditions: dict[str, str]
    cells: tuple[Cell, ...]
    notes: tuple[str, ...] = ()

    @property
    def colour(self) -> str:
        return _COLOURS[self.index % len(_COLOURS)]

    @property
    def shape(self) -> tuple[tuple[float, float], ...]:
        return _SHAPES[self.index % len(_SHAPES)]


def present(runs: Sequence[Run], field: str) -> list[str]:
    """The values of one field of the cells, in their first order."""
    return list(dict.fromkeys(getattr(cell, field) for run in runs for cell in run.cells))


def in_order(names: Collection[str], usual: Collection[str]) -> list[str]:
    """In their usual order, and then any others."""
    return [name for name in usual if name in names] + [name for name in names if name not in usual]


class Level(NamedTuple):
    passed: bool
    # The highest score of the level.
    top: float
    text: str
    fill: str
    ink: str


# Passes are blue and misses are warm, so that the two differ for colour-blind readers too.
LEVELS = (
    Level(True, 0.5, "≤ 0.5", "#e3eef7", "#14202b"),
    Level(True, 1, "≤ 1", "#bcd7ec", "#14202b"),
    Level(True, 2, "≤ 2", "#86b8dd", "#14202b"),
    Level(True, math.inf, "≤ bound", "#2f6fa8", "#ffffff"),
    Level(False, 1e3, "miss ≤ 10³", "#f9b15c", "#2b1600"),
    Level(False, 1e6, "miss ≤ 10⁶", "#c9461a", "#ffffff"),
    Level(False, math.inf, "worse, NaN or error", "#8c1030", "#ffffff"),
)
# Above this many operations a cell is too narrow for its number, and shows only the mark of a miss.
_MOST_NUMBERED_COLUMNS = 20


class Row(NamedTuple):
    algebra: str
    run: Run
    worst: dict[str, Cell]


class Grid(NamedTuple):
    operations: list[str]
    rows: list[Row]
    is_dense: bool

    def text(self, cell: Cell) -> str:
        return "!" * (not cell.passed) if self.is_dense else score_text(cell)


def level_of(cell: Cell) -> int:
    fits = (level.passed == cell.passed and cell.score <= level.top for level in LEVELS)
    return next((index for index, fit in enumerate(fits) if fit), len(LEVELS) - 1)


def grids(runs: Sequence[Run]) -> list[Grid]:
    """One grid. If it is wide, the operations that ran in one algebra only get a grid for that algebra."""
    rows = {
        (algebra, run.index): Row(algebra, run, {}) for algebra in present(runs, "algebra") for run in runs
    }
    algebras_of: dict[str, set[str]] = {}
    for run in runs:
        for cell in run.cells:
            algebras_of.setdefault(cell.operation, set()).add(cell.algebra)
            worst = rows[cell.algebra, run.index].worst
            worst[cell.operation] = max(worst.get(cell.operation, cell), cell, key=lambda cell: cell.score)
    is_dense = len(algebras_of) > _MOST_NUMBERED_COLUMNS
    groups: dict[str | None, list[str]] = {None: []}
    for operation in in_order(algebras_of, OPERATIONS):
        algebras = algebras_of[operation]
        groups.setdefault(min(algebras) if is_dense and len(algebras) == 1 else None, []).append(operation)
    return [
        Grid(names, [row for row in rows.values() if not row.worst.keys().isdisjoint(names)], is_dense)
        for names in groups.values()
        if names
    ]


# In steps between ticks: the distance of 0 and of infinity from the scale, and the margin at each end.
_APART, _MARGIN = 0.9, 0.25
# The width of a squeezed tail, whose label is longer than the others.
_TAIL_STEPS = 1.25
# The decades from 1 down to eps.
_DIGITS = {"float32": 8, "float64": 16}
# An axis is squeezed if it reaches this many times as far, and has at least this share of its points inside.
_TAIL_FROM, _LEAST_INNER_SHARE = 1.5, 0.25


class Axis(NamedTuple):
    """A logarithmic axis with a place for every value, 0 and infinity included.

    Positions are in decades, except where a tail is squeezed. The frame runs from `start` to `end`.
    """

    start: float
    end: float
    # (decade, position), between which the scale is even. The first and the last are its ends.
    knots: tuple[tuple[int, float], ...]
    zero: float
    infinity: float
    ticks: tuple[tuple[float, str], ...]

    @property
    def low(self) -> float:
        return self.knots[0][1]

    @property
    def high(self) -> float:
        return self.knots[-1][1]

    @property
    def breaks(self) -> list[float]:
        """Where the scale changes."""
        return [position for _, position in self.knots[1:-1]]

    def place(self, value: float) -> float:
        if not 0 < value < math.inf:
            return self.zero if value == 0 else self.infinity
        decade = max(math.log10(value), self.knots[0][0])
        for (first, left), (last, right) in pairwise(self.knots):
            if decade <= last:
                return left + (decade - first) * (right - left) / (last - first)
        return self.high


def log_axis(values: Iterable[float], steps: int, least: float = 0.0, most: float = math.inf) -> Axis:
    """With at most `steps` steps. Values beyond `least` and `most` sit on an end tick, marked ≤ or ≥."""
    values = list(values)
    finite = [value for value in values if value < math.inf]
    scaled = [min(max(value, least), most) for value in finite if value or least] or [1.0]
    decades = _decades(math.log10(min(scaled)), math.log10(max(scaled)), steps, upward=bool(least))
    ticks = [(float(at), power_of_ten(at)) for at in decades]
    if any(math.log10(value) < decades[0] if value else least for value in finite):
        ticks[0] = ticks[0][0], f"≤{ticks[0][1]}"
    if any(value and math.log10(value) > decades[-1] for value in finite):
        ticks[-1] = ticks[-1][0], f"≥{ticks[-1][1]}"
    low = decades[0]
    # No room is given to empty decades for the sake of one more tick.
    if not least and len(decades) > 2 and (first := math.floor(math.log10(min(scaled)))) > low:
        low, ticks = first, ticks[1:]
    knots = [(at, float(at)) for at in (low, decades[-1])]
    return _framed(knots, ticks, steps, not least and 0 in finite, finite != values)


def distance_axis(values: Iterable[float], dtype: str) -> Axis:
    """Rounding errors peak between 1 and eps, so the decades far beyond those are squeezed."""
    values, digits = list(values), _DIGITS.get(dtype, max(_DIGITS.values()))
    logs = [math.log10(value) for value in values if 0 < value < math.inf]
    inner = [log for log in logs if abs(log) <= digits]
    below, above = (any(sign * log > _TAIL_FROM * digits for log in logs) for sign in (-1, 1))
    if not (below or above) or len(inner) < _LEAST_INNER_SHARE * len(logs):
        return log_axis(values, _X_STEPS)
    low, high = -digits if below else min(logs), digits if above else max(logs)
    step = digits // 2 if high - low > _TAIL_FROM * digits else digits // 4
    decades = range(step * math.floor(low / step), step * math.ceil(high / step) + 1, step)
    knots = [(at, float(at)) for at in dict.fromkeys((decades[0], decades[-1]))]
    left = [(math.floor(min(logs)), decades[0] - _TAIL_STEPS * step)] * below
    right = [(math.ceil(max(logs)), decades[-1] + _TAIL_STEPS * step)] * above
    ticks = [(at, power_of_ten(decade)) for decade, at in (*left, *((d, float(d)) for d in decades), *right)]
    return _framed([*left, *knots, *right], ticks, len(ticks) - 1, 0 in values, math.inf in values)


def _decades(least: float, most: float, steps: int, *, upward: bool) -> range:
    """Ticks count up from a limit, and otherwise down from the top, which for a distance is 1."""
    low, high = math.floor(least), math.ceil(most)
    step = max(1, math.ceil((high - low) / steps))
    span = step * max(1, math.ceil((high - low) / step))
    return range(low, low + span + 1, step) if upward else range(high - span, high + 1, step)


def _framed(
    knots: list[tuple[int, float]], ticks: list[tuple[float, str]], steps: int, zero: bool, infinity: bool
) -> Axis:
    """`zero` and `infinity` say whether these get a tick beside the scale."""
    low, high = knots[0][1], knots[-1][1]
    room = (high - low) / steps
    first, last = round(low - zero * _APART * room, 3), round(high + infinity * _APART * room, 3)
    ticks = [(first, "0")] * zero + ticks + [(last, "∞")] * infinity
    start, end = round(first - _MARGIN * room, 3), round(last + _MARGIN * room, 3)
    return Axis(start, end, tuple(knots), first, last, tuple(ticks))


# The envelope joins the worst sample of each of this many stretches of the x axis.
_STRETCHES = 12
# Steps between ticks, for which there is room.
_X_STEPS, _ERROR_STEPS, _SCORE_STEPS = 5, 5, 4
# A score below this is as good as exact, and would stretch its axis for nothing.
_LEAST_SCORE = 0.01
# Past these no digit is right, in any dtype.
_MOST_ERROR, _MOST_SCORE = 10.0, 1e18

_X_LABELS = {"distance": "distance to the singular point", "size": "largest coefficient of the input"}
_CAPTIONS = {
    "generic": "coefficients of order 1",
    "tiny": "near the identity, or near 0",
    "near-pi": "near a half turn",
    "near-minus-one": "near a full turn",
    "near-null": "square or norm near 0",
    "near-simple": "B∧B near 0",
    "near-isoclinic": "two nearly equal angles",
    "branch-cut": "near the branch cut",
    "complex-split": "bivectors with complex parts",
    "large": "extreme angles and sizes",
    "scaled": "rotors times a number",
    "lattice": "small whole numbers, and fractions of π",
    "near-lattice": "a lattice point with noise",
    "reflections": "products of mirrors",
    "graded": "each coefficient of its own size",
    "dense-sweep": "angles and sizes in fine steps",
    "sparse": "few stored blades",
}


class Subject(NamedTuple):
    algebra: str
    operation: str
    dtype: str


class Series(NamedTuple):
    run: Run
    cell: Cell


class Panel(NamedTuple):
    """Two plots over one x axis: the relative error beside its floor, and the score beside its bound."""

    region: str
    series: list[Series]
    x: Axis
    errors: Axis
    scores: Axis

    @property
    def points(self) -> list[Point]:
        return [point for series in self.series for point in series.cell.points]

    @property
    def bound(self) -> float:
        return self.series[0].cell.bound

    @property
    def caption(self) -> str:
        return _CAPTIONS.get(self.region, "")

    @property
    def x_label(self) -> str:
        axis = max(self.series, key=lambda series: len(series.cell.points)).cell.axis
        return _X_LABELS.get(axis, axis)

    def line(self, points: Sequence[Point], field: str) -> list[int]:
        """The indices of the points with the largest `field` in each stretch, from left to right."""
        worst: dict[int, tuple[float, int]] = {}
        for index, point in enumerate(points):
            if (value := getattr(point, field)) is not None and point.distance:
                share = (self.x.place(point.distance) - self.x.low) / (self.x.high - self.x.low)
                stretch = min(int(share * _STRETCHES), _STRETCHES - 1)
                worst[stretch] = max(worst.get(stretch, (value, index)), (value, index))
        return [worst[stretch][1] for stretch in sorted(worst)]


def subjects(runs: Sequence[Run]) -> dict[Subject, list[Panel]]:
    """The panels of each algebra, operation and dtype."""
    found: dict[Subject, dict[str, list[Series]]] = {}
    for run in runs:
        for cell in run.cells:
            regions = found.setdefault(Subject(cell.algebra, cell.operation, cell.dtype), {})
            regions.setdefault(cell.region, []).append(Series(run, cell))
    return {
        subject: [_panel(name, regions[name]) for name in in_order(regions, REGIONS)]
        for subject, regions in found.items()
    }


def _panel(region: str, series: list[Series]) -> Panel:
    points = [point for one in series for point in one.cell.points]
    floors = [point.floor for point in points if point.floor]
    errors = [point.error for point in points if point.error is not None]
    scores = [_LEAST_SCORE, series[0].cell.bound, *(point.score for point in points)]
    return Panel(
        region,
        series,
        distance_axis((point.distance for point in points), series[0].cell.dtype),
        log_axis([*floors, *errors], _ERROR_STEPS, _LEAST_SCORE * min(floors, default=1), _MOST_ERROR),
        log_axis(scores, _SCORE_STEPS, _LEAST_SCORE, _MOST_SCORE),
    )

"""What is plotted for one region. The page's script and the exported figures both draw from this."""

from collections.abc import Sequence
from typing import NamedTuple

from .._inputs.regions import REGIONS
from .._results.cells import Cell, Point
from .axes import Axis, log_axis
from .runs import Run, in_order

# A line joins the worst sample of each of this many stretches of the x axis.
_STRETCHES = 10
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
        log_axis((point.distance for point in points), _X_STEPS),
        log_axis([*floors, *errors], _ERROR_STEPS, _LEAST_SCORE * min(floors, default=1), _MOST_ERROR),
        log_axis(scores, _SCORE_STEPS, _LEAST_SCORE, _MOST_SCORE),
    )

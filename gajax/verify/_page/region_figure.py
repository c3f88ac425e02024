"""The panels of one algebra, operation and dtype as a figure."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path

from .._results.cells import Point
from .axes import Axis
from .panels import Panel, Subject
from .runs import Run
from .wording import LONGEST_LABEL, plain, shortened

_COLUMNS = 3
# In inches: a panel with its labels, and within it the left, bottom, width and height of each plot.
_WIDTH, _HEIGHT = 3.2, 3.4
_ERRORS, _SCORES = (0.6, 1.55, 2.5, 1.55), (0.6, 0.45, 2.5, 1.02)

_GREY, _RED = "#59636e", "#b3261e"
_FLOOR: dict[str, Any] = {"color": _GREY, "linewidth": 0.9}
_BOUND: dict[str, Any] = {"color": _RED, "linewidth": 0.8, "linestyle": "--"}
_MISS: dict[str, Any] = {"marker": "x", "markersize": 4, "markeredgewidth": 1.1, "linestyle": ""}
_HOLLOW: dict[str, Any] = {"markerfacecolor": "none", "linestyle": ""}


def region_figure(subject: Subject, panels: Sequence[Panel]) -> Figure:
    columns, rows = min(len(panels), _COLUMNS), math.ceil(len(panels) / _COLUMNS)
    figure = Figure((_WIDTH * columns, _HEIGHT * rows))

    def plot_at(index: int, left: float, bottom: float, width: float, height: float) -> Axes:
        left, bottom = left + index % columns * _WIDTH, bottom + (rows - 1 - index // columns) * _HEIGHT
        across, up = figure.get_size_inches()
        return figure.add_axes((left / across, bottom / up, width / across, height / up))

    for index, panel in enumerate(panels):
        _draw(panel, plot_at(index, *_ERRORS), plot_at(index, *_SCORES))
    title = plain(f"{subject.operation} in {subject.algebra}, {subject.dtype}")
    figure.text(0.5, 1, title, ha="center", va="bottom", fontsize=10, fontweight="bold")
    _add_legend(figure, panels, columns)
    return figure


def _draw(panel: Panel, errors: Axes, scores: Axes) -> None:
    errors.set_title(plain(panel.region) + (f": {panel.caption}" if panel.caption else ""), fontsize=8)
    for axes, y, name in ((errors, panel.errors, "relative error"), (scores, panel.scores, "score")):
        axes.set_xticks(*zip(*panel.x.ticks, strict=True))
        axes.set_yticks(*zip(*y.ticks, strict=True))
        axes.set(xlim=(panel.x.start, panel.x.end), ylim=(y.start, y.end), ylabel=name, axisbelow=True)
        axes.yaxis.set_label_coords(-0.19, 0.5)
        axes.tick_params(length=0, labelbottom=axes is scores)
        axes.grid(linewidth=0.3, color="#cfd4da")
    scores.set_xlabel(plain(panel.x_label))

    points = panel.points
    if all(point.error is None for point in points):
        errors.set_yticks([])
        errors.text(0.5, 0.5, "These samples have a score alone.", ha="center", transform=errors.transAxes)
    edge = _placed([points[i] for i in panel.line(points, "floor")], "floor", panel.x, panel.errors)
    errors.fill_between(*edge, panel.errors.start, color=_GREY, alpha=0.14, linewidth=0)
    errors.plot(*edge, **_FLOOR)
    errors.plot(*_placed(points, "floor", panel.x, panel.errors), "_", markersize=4, **_FLOOR)
    one, bound = panel.scores.place(1), panel.scores.place(panel.bound)
    scores.axhspan(panel.scores.start, one, color=_GREY, alpha=0.14, linewidth=0)
    scores.axhspan(bound, panel.scores.end, color=_RED, alpha=0.09, linewidth=0)
    scores.axhline(one, **_FLOOR)
    scores.axhline(bound, **_BOUND)

    for run, cell in panel.series:
        passes = [point for point in cell.points if point.score <= cell.bound]
        for axes, y, field in ((errors, panel.errors, "error"), (scores, panel.scores, "score")):
            for chosen, style in (
                ([cell.points[i] for i in panel.line(cell.points, field)], {"marker": ""}),
                ([point for point in passes if point.error is not None], {"linestyle": "", "alpha": 0.75}),
                ([point for point in passes if point.error is None], _HOLLOW),
                ([point for point in cell.points if point.score > cell.bound], _MISS),
            ):
                axes.plot(*_placed(chosen, field, panel.x, y), **_style(run) | style)


def _placed(points: Sequence[Point], field: str, x: Axis, y: Axis) -> tuple[list[float], list[float]]:
    drawn = [point for point in points if getattr(point, field) is not None]
    return [x.place(point.distance) for point in drawn], [y.place(getattr(point, field)) for point in drawn]


def _style(run: Run) -> dict[str, Any]:
    marker = Path([*run.shape, run.shape[0]], closed=True)
    return {
        "color": run.colour,
        "linewidth": 1.1,
        "marker": marker,
        "markersize": 3.6,
        "markeredgewidth": 0.6,
    }


def _add_legend(figure: Figure, panels: Sequence[Panel], columns: int) -> None:
    runs = {series.run.index: series.run for panel in panels for series in panel.series}
    entries = [(shortened(runs[i].name, LONGEST_LABEL), _style(runs[i])) for i in sorted(runs)]
    entries += [
        ("attainable floor", _FLOOR),
        (f"bound, {panels[0].bound}", _BOUND),
        ("miss, with NaN at ∞", _MISS | {"color": "black"}),
        ("no one answer: score alone", _HOLLOW | {"color": "black", "marker": "o", "markersize": 3.6}),
    ]
    handles = [Line2D([], [], **style) for _, style in entries]
    legend = figure.legend(
        handles,
        ["-"] * len(handles),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=columns + 1,
        frameon=False,
    )
    # Set afterwards, since some versions of matplotlib drop a label that starts with an underscore.
    for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)

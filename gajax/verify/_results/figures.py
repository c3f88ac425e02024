"""The heat map and the plots as files, drawn by matplotlib."""

import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from tqdm import tqdm

from .._selection import UsageError
from .cells import Point, by_origin
from .plots import LEVELS, Axis, Grid, Panel, Run, Subject, grids, level_of, subjects
from .wording import LONGEST_LABEL, plain, shortened

# A figure takes about a second.
MAX_FIGURES = 300

_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.linewidth": 0.6,
    "savefig.dpi": 200,
    # A label is shown as it was typed, dollar signs included, and stays text that can be searched and edited.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "gajax",
}
# Without a date, the same result gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class _Figure(Figure):
    """A notebook shows it even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=110)


def styled(draw: Callable[[], Figure]) -> Figure:
    with matplotlib.style.context(["default", _STYLE]):
        return draw()


def rendered(figure: Figure, extension: str, **options: Any) -> bytes:
    content, metadata = io.BytesIO(), _METADATA.get(extension)
    with matplotlib.style.context(["default", _STYLE]):
        figure.savefig(content, format=extension, bbox_inches="tight", metadata=metadata, **options)
    return content.getvalue()


def figure_files(runs: Sequence[Run], extension: str) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each heat map, and of a figure per algebra, operation and dtype."""
    drawings: dict[str, Callable[[], Figure]] = {}
    for number, grid in enumerate(grids(runs), 1):
        name = "heat-map" if number == 1 else f"heat-map-{number}"
        drawings[name] = partial(heat_figure, grid, names_runs=len(runs) > 1)
    for subject, panels in subjects(runs).items():
        if drawn := [panel for panel in panels if panel.points]:
            name = "_".join(
                re.sub(r"[^A-Za-z0-9+-]+", ".", part.replace("(", "").rstrip(")")) for part in subject
            )
            drawings[name] = partial(region_figure, subject, drawn)
    if len(drawings) > MAX_FIGURES:
        raise UsageError(
            f"that would be {len(drawings):,} figures, and the limit is {MAX_FIGURES}; "
            "choose some with --algebras, --ops or --dtypes"
        )
    for name, draw in tqdm(drawings.items(), unit="figure", leave=False, disable=None):
        yield f"{name}.{extension}", rendered(styled(draw), extension)


# Of a square, in inches.
_NUMBERED, _DENSE = (0.55, 0.22), (0.14, 0.14)


def heat_figure(grid: Grid, names_runs: bool) -> Figure:
    width, height = _DENSE if grid.is_dense else _NUMBERED
    figure = Figure((width * len(grid.operations), height * len(grid.rows)))
    axes = figure.add_axes((0, 0, 1, 1))
    levels = np.full((len(grid.rows), len(grid.operations)), np.nan)
    for y, row in enumerate(grid.rows):
        for x, operation in enumerate(grid.operations):
            if cell := row.worst.get(operation):
                levels[y, x] = level = level_of(cell)
                if text := grid.text(cell):
                    axes.text(x, y, text, color=LEVELS[level].ink, ha="center", va="center_baseline")
    axes.pcolormesh(
        np.arange(levels.shape[1] + 1) - 0.5,
        np.arange(levels.shape[0] + 1) - 0.5,
        levels,
        cmap=ListedColormap([level.fill for level in LEVELS]),
        vmin=-0.5,
        vmax=len(LEVELS) - 0.5,
        edgecolors="white",
        linewidth=0.5,
    )
    names = [
        plain(row.algebra) + (f"  {shortened(row.run.name, LONGEST_LABEL)}" if names_runs else "")
        for row in grid.rows
    ]
    axes.set_yticks(range(len(names)), names)
    axes.set_xticks(range(len(grid.operations)), map(plain, grid.operations), rotation=90)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.invert_yaxis()
    axes.set_frame_on(False)
    key = [Patch(color=level.fill, label=level.text) for level in LEVELS]
    axes.legend(handles=key, title="Worst score", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


_COLUMNS = 3
# In inches: a panel with its labels, and within it the left, bottom, width and height of each plot.
_WIDTH, _HEIGHT = 3.3, 3.4
_ERRORS, _SCORES = (0.6, 1.55, 2.5, 1.55), (0.6, 0.45, 2.5, 1.02)

# The heights of the title and of a line of the legend.
_TITLE, _LEGEND_LINE = 0.2, 0.18

_GREY, _RED = "#59636e", "#b3261e"
_FLOOR: dict[str, Any] = {"color": _GREY, "linewidth": 0.9}
_BOUND: dict[str, Any] = {"color": _RED, "linewidth": 0.8, "linestyle": "--"}
_MISS: dict[str, Any] = {"marker": "x", "markersize": 4, "markeredgewidth": 1.1, "linestyle": ""}
_HOLLOW: dict[str, Any] = {"markerfacecolor": "none", "linestyle": ""}
_SAMPLE: dict[str, Any] = {"linestyle": "", "alpha": 0.55, "markeredgewidth": 0}
_RING: dict[str, Any] = _HOLLOW | {"marker": "o", "markersize": 6.5, "markeredgewidth": 0.5}
_BREAK: dict[str, Any] = {"color": _GREY, "linewidth": 0.8, "linestyle": ":"}


def region_figure(subject: Subject, panels: Sequence[Panel]) -> Figure:
    columns, rows = min(len(panels), _COLUMNS), math.ceil(len(panels) / _COLUMNS)
    entries = _legend_entries(panels)
    foot = _LEGEND_LINE * (math.ceil(len(entries) / (columns + 1)) + 0.5)
    figure = _Figure((_WIDTH * columns, foot + _HEIGHT * rows + _TITLE))

    def plot_at(index: int, left: float, bottom: float, width: float, height: float) -> Axes:
        left, bottom = (
            left + index % columns * _WIDTH,
            foot + bottom + (rows - 1 - index // columns) * _HEIGHT,
        )
        across, up = figure.get_size_inches()
        return figure.add_axes((left / across, bottom / up, width / across, height / up))

    for index, panel in enumerate(panels):
        _draw(panel, plot_at(index, *_ERRORS), plot_at(index, *_SCORES))
    title = plain(f"{subject.operation} in {subject.algebra}, {subject.dtype}")
    figure.text(0.5, 1 - 0.05 / figure.get_figheight(), title, ha="center", va="top", size=10, weight="bold")
    handles = [Line2D([], [], **style) for _, style in entries]
    legend = figure.legend(
        handles, ["-"] * len(handles), loc="lower center", ncols=columns + 1, frameon=False, fontsize=7
    )
    # Set afterwards, since some versions of matplotlib drop a label that starts with an underscore.
    for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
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
        for place in panel.x.breaks:
            axes.axvline(place, **_BREAK)
    scores.set_xlabel(plain(panel.x_label))

    points = panel.points
    if all(point.error is None for point in points):
        errors.set_yticks([])
        errors.text(0.5, 0.5, "These samples have a score alone.", ha="center", transform=errors.transAxes)
    edge = _placed([points[i] for i in panel.line(points, "floor")], "floor", panel.x, panel.errors)
    errors.fill_between(*edge, panel.errors.start, color=_GREY, alpha=0.14, linewidth=0)
    errors.plot(*edge, **_FLOOR)
    floors = _placed([point for point in points if point.floor], "floor", panel.x, panel.errors)
    errors.plot(*floors, "_", markersize=4, **_FLOOR)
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
                ([point for point in passes if point.error is not None], _SAMPLE),
                (by_origin(cell)[1], _RING),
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


def _legend_entries(panels: Sequence[Panel]) -> list[tuple[str, dict[str, Any]]]:
    """Only of what the figure holds."""
    series = [one for panel in panels for one in panel.series]
    runs, cells, black = (
        {run.index: run for run, _ in series},
        [cell for _, cell in series],
        {"color": "black"},
    )
    points = [(point, cell.bound) for cell in cells for point in cell.points]
    entries = [(shortened(runs[i].name, LONGEST_LABEL), _style(runs[i])) for i in sorted(runs)]
    marks = [
        ("worst-case envelope", black | {"linewidth": 1.1}, True),
        ("found by the search", _RING | black, any(by_origin(cell)[1] for cell in cells)),
        ("attainable floor", _FLOOR, True),
        (f"bound, {panels[0].bound}", _BOUND, True),
        ("miss, with NaN at ∞", _MISS | black, any(point.score > bound for point, bound in points)),
        (
            "no unique answer",
            _HOLLOW | black | {"marker": "o", "markersize": 3.6},
            any(point.error is None and point.score <= bound for point, bound in points),
        ),
        ("axis squeezed beyond", _BREAK, any(panel.x.breaks for panel in panels)),
    ]
    return entries + [(label, style) for label, style, is_drawn in marks if is_drawn]

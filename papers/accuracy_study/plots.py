"""The score against the distance to a singular point, for the study and for the README."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gajax.verify import Cell

from .._pictures import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from . import entries
from .entries import GAJAX, Board

_PUBLISHED = "Published"
_STYLES = {
    _PUBLISHED: (RED, "s"),
    "pytransform3d": (RED, "s"),
    "numpy-quaternion": (PURPLE, "D"),
    "jaxlie": (GREEN, "^"),
    "jax.scipy": ("#444444", "x"),
    "SciPy": (ORANGE, "v"),
    GAJAX: (BLUE, "o"),
}
_PANELS = {
    "Quaternion exp, near the identity": (entries.EXP, "tiny"),
    "Quaternion log, near a half turn": (entries.LOG, "near-pi"),
    "Matrix log, near a half turn": (entries.MATRIX_LOG, "near-pi"),
    "Gradient of log, near a half turn": (entries.LOG_GRADIENT, "near-pi"),
    "SE(3) exp, near the identity": (entries.POSE_EXP, "tiny"),
    "SE(3) log, near a half turn": (entries.POSE_LOG, "near-pi"),
}
_LOWEST_SCORE = 0.1
# Each axis spans the digits of the dtype.
_DECADES = {"float32": 8, "float64": 16}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS) if exponent else "1"


def _panel(axes: Axes, title: str, cells: Mapping[str, Cell], bin_count: int) -> None:
    """A line joins the worst sample of each bin of distance. The axes hold logarithms."""
    first = next(iter(cells.values()))
    digits = _DECADES[first.dtype]
    step = digits // 4
    top = digits + step
    for label, cell in cells.items():
        distance, score = np.array([(point.distance, point.score) for point in cell.points]).T
        x = np.log10(np.maximum(distance, 10.0**-digits))
        y = np.where(np.isinf(score), top, np.log10(np.clip(score, _LOWEST_SCORE, 10.0**digits)))
        bins = np.floor(x * (bin_count / digits))
        chosen = [np.where(bins == b, y, -np.inf).argmax() for b in np.unique(bins)]
        color, marker = _STYLES[label]
        axes.plot(x[chosen], y[chosen], color=color, marker=marker, markersize=3.5, label=label)
    axes.axhline(np.log10(first.bound), color=GREY, linestyle="--", linewidth=0.8, label="the bound")
    powers = range(0, digits, step)
    axes.set_xticks(
        [-digits, *(-p for p in powers)], ["≤" + _power_of_ten(-digits), *(_power_of_ten(-p) for p in powers)]
    )
    axes.set_yticks([*powers, digits, top], [*map(_power_of_ten, powers), "≥" + _power_of_ten(digits), "∞"])
    axes.set(title=title, xlim=(-digits * 1.04, digits * 0.04), ylim=(-1.6, top + 0.8))


def study(board: Board) -> Figure:
    figure = Figure(figsize=(9, 5.4), layout="constrained")
    grid = figure.subplots(2, 3, sharex=True, sharey=True)
    for axes, (title, (task, region)) in zip(grid.flat, _PANELS.items(), strict=True):
        cells = (
            (name, cell)
            for name in _STYLES
            if task in board.get(name, ())
            for cell in board[name][task].cells
        )
        _panel(axes, title, {name: c for name, c in cells if c.key[2:] == ("float64", region)}, bin_count=16)
    figure.supxlabel("distance of the angle from 0 or from π", size="medium")
    figure.supylabel("score in float64", size="medium")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=7, frameon=False)
    return figure


def why(published: Mapping[str, Cell], ours: Mapping[str, Cell]) -> Figure:
    """Of the float32 cells of the PGA logarithm, by region."""
    figure = Figure(figsize=(7.2, 3.1), layout="constrained")
    row = figure.subplots(1, 2, sharey=True)
    places = {"tiny": ("near the identity", "1"), "near-minus-one": ("near a full turn", "−1")}
    for axes, (region, (place, rotor)) in zip(row, places.items(), strict=True):
        _panel(
            axes,
            f"log of a rigid motion {place}",
            {_PUBLISHED: published[region], GAJAX: ours[region]},
            bin_count=16,
        )
        axes.set_xlabel(f"distance of the rotation from {rotor}")
    row[0].set_ylabel("error ÷ unavoidable error")
    names = ["the published closed form, in float32", "gajax, in float32", "gajax's bound, 8"]
    figure.legend(row[0].get_lines(), names, loc="outside upper center", ncols=3, frameon=False)
    return figure

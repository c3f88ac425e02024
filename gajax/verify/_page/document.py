"""The HTML page: its text, its tables, its style and its script, in one file."""

import base64
import hashlib
import json
import math
from collections.abc import Sequence
from importlib.resources import files
from itertools import groupby
from typing import Any
from urllib.parse import quote
from xml.etree.ElementTree import Element, tostring

from .._results.cells import Cell, by_origin
from .._results.plots import LEVELS, Axis, Grid, Panel, Run, Series, grids, level_of, subjects
from .._results.wording import counted, plain, score_text, why_missed

Child = Element | str | None

_SCORE = (
    "Each result is compared with an exact one from mpmath. Its floor is the error that rounding the input "
    "and the output can cost any algorithm, and its score is the error divided by the floor, in the "
    "worst block of coefficients. A cell is one algebra, operation, dtype and region of inputs. It scores as "
    "its worst sample, and above its bound it is a miss."
)
_HEAT_MAP = (
    "The worst score over regions and dtypes; ! marks a miss, and a gap was not run. "
    "Choose a square to see its plots."
)
_PLOTS = (
    "A mark is one sample, a cross is a miss, and a ring shows that the search found it. The line is the "
    "envelope of the worst cases. The grey area lies below the attainable floor, and the red area above the "
    "bound. Beyond a dotted line the axis is squeezed. A NaN or an exception is drawn at ∞. An answer must "
    "also satisfy its equation, such as exp(log R) = R, which can raise its score. Where rounding leaves no "
    "one answer, the mark is hollow and has a score alone."
)


def document(runs: Sequence[Run], title: str) -> str:
    levels = (f".level-{i} {{ background: {x.fill}; color: {x.ink}; }}\n" for i, x in enumerate(LEVELS))
    style = _code("style", _resource("page.css") + "".join(levels))
    script = _code("script", _resource("plot.js") + _resource("page.js"))
    policy = f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        style,
    )
    main = tag(
        "main",
        tag("header", tag("h1", title), tag("p", _SCORE), run_list(runs)),
        _section("scores", "Worst scores", tag("p", _HEAT_MAP), *heat_map(runs)),
        _section("plots", "Error by region", tag("p", _PLOTS), *_plot_area(runs)),
        _section("misses", "Misses", *miss_list(runs)),
    )
    page = tag("html", head, tag("body", main, *data_blocks(runs), script), lang="en")
    return f"<!DOCTYPE html>\n{tostring(page, encoding='unicode', method='html')}\n"


def _section(name: str, heading: str, *children: Child) -> Element:
    return tag("section", tag("h2", heading), *children, id=name)


def _plot_area(runs: Sequence[Run]) -> list[Element]:
    """It opens on the worst cell that has samples to draw."""
    first = max(
        (cell for run in runs for cell in run.cells), key=lambda cell: (bool(cell.points), cell.score)
    )
    pickers = (
        tag("label", name, tag("select", id=name.lower())) for name in ("Algebra", "Operation", "Dtype")
    )
    switches = (
        tag("label", tag("input", type="checkbox", checked="", value=run.index), run_name(run))
        for run in runs
    )
    key = (tag("span", name, class_=f"key {name}") for name in ("floor", "bound"))
    return [
        tag("noscript", tag("p", "The plots need JavaScript. gajax report --figures writes them as files.")),
        tag("div", *pickers, id="pickers"),
        tag("div", *switches, *key, id="switches"),
        tag("div", id="panels", data_first=address(first)),
    ]


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _code(name: str, source: str) -> Element:
    element = tag(name)
    element.text = source
    return element


def _digest(code: Element) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256((code.text or '').encode()).digest()).decode()}'"


# HTML as a tree, in which a string can only ever be text.


def tag(name: str, /, *children: Child, **attributes: object) -> Element:
    """`class_` and `aria_label` stand for class and aria-label. What is None is left out."""
    given = {key: value for key, value in attributes.items() if value is not None}
    element = Element(name, {key.rstrip("_").replace("_", "-"): plain(value) for key, value in given.items()})
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif child and len(element):
            element[-1].tail = (element[-1].tail or "") + plain(child)
        elif child:
            element.text = (element.text or "") + plain(child)
    return element


def address(cell: Cell) -> str:
    """Of the plots that show a cell. The script reads it back."""
    return "#" + "/".join(quote(plain(part), safe="(),") for part in cell.key)


def run_name(run: Run) -> Element:
    """The name, after the mark that the plots use."""
    mark = tag("polygon", points=" ".join(f"{x},{-y}" for x, y in run.shape), fill=run.colour)
    icon = tag("svg", mark, viewBox="-1.3 -1.3 2.6 2.6", class_="icon", aria_hidden="true")
    return tag("span", icon, tag("bdi", run.name), class_="run")


def scrolling(table: Element, label: str, kind: str = "") -> Element:
    return tag("div", table, class_=f"scroll {kind}".strip(), tabindex=0, role="region", aria_label=label)


# The tables of the page, which need no script: the runs, the heat map and the misses.

_MOST_MISSES_LISTED = 500
# Names of operations that are longer than this together are set upright.
_MOST_LEVEL_LETTERS = 80


def run_list(runs: Sequence[Run]) -> Element:
    return tag("ul", *map(_run_summary, runs), class_="runs")


def _run_summary(run: Run) -> Element:
    misses = sum(not cell.passed for cell in run.cells)
    cells = counted(len(run.cells), "cell")
    if not run.cells:
        verdict = tag("p", "No cells.")
    else:
        worst = max(run.cells, key=lambda cell: cell.score)
        samples = counted(sum(sum(cell.samples.values()) for cell in run.cells), "sample")
        if screened := sum(cell.screened for cell in run.cells):
            samples += f", with the worst of {counted(screened, 'screened input')} among them"
        if untested := sum(not cell.tested for cell in run.cells):
            cells = f"{counted(len(run.cells) - untested, 'cell')}; {untested:,} more were not tested"
        outcome = f"Misses the bound in {misses:,} of {cells}." if misses else f"Within the bound in {cells}."
        verdict = tag(
            "p",
            tag("strong", outcome, class_="miss" if misses else "pass"),
            tag("br"),
            f"{samples}. Worst score: ",
            tag("a", score_text(worst).removesuffix("!"), href=address(worst)),
        )
    conditions = ", ".join(f"{key}\N{NO-BREAK SPACE}{value}" for key, value in run.conditions.items())
    notes = (tag("p", note) for note in dict.fromkeys(run.notes))
    return tag("li", tag("h3", run_name(run)), verdict, *notes, tag("p", conditions, class_="note"))


def heat_map(runs: Sequence[Run]) -> list[Element]:
    key = (tag("li", level.text, class_=f"level-{index}") for index, level in enumerate(LEVELS))
    tables = (_heat_table(grid, names_runs=len(runs) > 1) for grid in grids(runs))
    maps = (scrolling(table, "Worst scores") for table in tables)
    return [tag("ul", *key, class_="levels"), tag("div", *maps, class_="maps")]


def _heat_table(grid: Grid, names_runs: bool) -> Element:
    headings = (tag("th", tag("span", operation), scope="col") for operation in grid.operations)
    head = tag("thead", tag("tr", tag("td", class_="algebra"), tag("td") if names_runs else None, *headings))
    is_long = len("".join(grid.operations)) > _MOST_LEVEL_LETTERS
    style = "dense upright" if grid.is_dense else "upright" if is_long else ""
    table = tag("table", head, class_=f"heat {style}".strip())
    for algebra, group in groupby(grid.rows, lambda row: row.algebra):
        rows = list(group)
        lines = [
            tag(
                "tr",
                tag("th", run_name(row.run), scope="row") if names_runs else None,
                *(_heat_cell(grid, row.worst.get(operation)) for operation in grid.operations),
            )
            for row in rows
        ]
        lines[0].insert(0, tag("th", algebra, scope="rowgroup", rowspan=len(rows), class_="algebra"))
        table.append(tag("tbody", *lines, class_="group" if names_runs else None))
    return table


def _heat_cell(grid: Grid, cell: Cell | None) -> Element:
    if cell is None:
        return tag("td")
    link = tag("a", grid.text(cell), href=address(cell), title=f"{' '.join(cell.key)}: {score_text(cell)}")
    return tag("td", link, class_=f"level-{level_of(cell)}")


def miss_list(runs: Sequence[Run]) -> list[Child]:
    misses = [(run, cell) for run in runs for cell in run.cells if not cell.passed]
    if not misses:
        return [tag("p", "No cell misses its bound.")]
    misses.sort(key=lambda miss: -miss[1].score)
    names = ("Score", "Bound", "Implementation", "Algebra", "Operation", "Dtype", "Region", "Note")
    rows = (
        tag(
            "tr",
            tag("td", tag("a", score_text(cell), href=address(cell), class_="miss")),
            *(tag("td", part) for part in (str(cell.bound), run_name(run), *cell.key, why_missed(cell))),
        )
        for run, cell in misses[:_MOST_MISSES_LISTED]
    )
    head = tag("thead", tag("tr", *(tag("th", name, scope="col") for name in names)))
    summary = f"{counted(len(misses), 'cell')}, worst first."
    if len(misses) > _MOST_MISSES_LISTED:
        summary += f" These are the first {_MOST_MISSES_LISTED}; the plots and the CSV tables have them all."
    return [tag("p", summary), scrolling(tag("table", head, tag("tbody", *rows)), "Misses", "misses")]


# The data of the page's script: one block of JSON per algebra, so that it parses only what it shows.


def data_blocks(runs: Sequence[Run]) -> list[Element]:
    algebras: dict[str, dict[str, dict[str, list[Any]]]] = {}
    # Panels share their axes and labels, and refer to them by number.
    axes: dict[Axis, int] = {}
    labels: dict[tuple[str, str, str], int] = {}
    for subject, panels in subjects(runs).items():
        algebra, operation, dtype = map(plain, subject)
        dtypes = algebras.setdefault(algebra, {}).setdefault(operation, {})
        dtypes[dtype] = [_panel(panel, axes, labels) for panel in panels]
    shared = {
        "runs": [{"name": run.name, "colour": run.colour, "shape": run.shape} for run in runs],
        "axes": [axis._asdict() for axis in axes],
        "labels": list(labels),
    }
    return [
        _block(shared, id="shared"),
        *(_block(data, data_algebra=name) for name, data in algebras.items()),
    ]


def _panel(panel: Panel, axes: dict[Axis, int], labels: dict[tuple[str, str, str], int]) -> list[Any]:
    """The order is that in which `page.js` unpacks it."""
    words = (plain(panel.region), panel.caption, plain(panel.x_label))
    return [
        labels.setdefault(words, len(labels)),
        [axes.setdefault(axis, len(axes)) for axis in (panel.x, panel.errors, panel.scores)],
        panel.bound,
        panel.line(panel.points, "floor"),
        [_series(panel, series) for series in panel.series],
    ]


def _series(panel: Panel, series: Series) -> list[Any]:
    cell = series.cell
    notes = [why_missed(cell)]
    if not cell.passed and "origin" in cell.worst:
        notes.append(f"Worst input: {plain(cell.worst['origin'])}")
    if 0 < len(cell.points) < (count := sum(cell.samples.values())):
        notes.append(f"{len(cell.points):,} of {count:,} samples are drawn, the worst among them.")
    return [
        series.run.index,
        score_text(cell),
        cell.passed,
        list(filter(None, notes)),
        [["Infinity" if value == math.inf else value for value in point] for point in cell.points],
        len(by_origin(cell)[0]),
        panel.line(cell.points, "error"),
        panel.line(cell.points, "score"),
    ]


def _block(data: object, **attributes: str) -> Element:
    block = tag("script", type="application/json", **attributes)
    # HTML has no escapes inside a script, so no < may appear.
    block.text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return block

"""The tables of the page, which need no script: the runs, the heat map and the misses."""

from collections.abc import Sequence
from itertools import groupby
from xml.etree.ElementTree import Element

from .._results.cells import Cell
from .heat import LEVELS, Grid, grids, level_of
from .markup import Child, address, run_name, scrolling, tag
from .runs import Run
from .wording import counted, score_text, why_missed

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
    return tag("li", tag("h3", run_name(run)), verdict, tag("p", conditions, class_="note"))


def heat_map(runs: Sequence[Run]) -> list[Element]:
    key = (tag("li", level.text, class_=f"level-{index}") for index, level in enumerate(LEVELS))
    tables = (_heat_table(grid, names_runs=len(runs) > 1) for grid in grids(runs))
    maps = (scrolling(table, "Worst scores") for table in tables)
    return [tag("ul", *key, class_="levels"), tag("div", *maps, class_="maps")]


def _heat_table(grid: Grid, names_runs: bool) -> Element:
    headings = (tag("th", tag("span", operation), scope="col") for operation in grid.operations)
    head = tag("thead", tag("tr", tag("td", class_="algebra"), tag("td") if names_runs else None, *headings))
    is_long = len("".join(grid.operations)) > _MOST_LEVEL_LETTERS
    style = "dense turned" if grid.is_dense else "turned" if is_long else ""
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

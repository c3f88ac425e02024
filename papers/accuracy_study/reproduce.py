"""Run the scoreboard, check what docs/accuracy-study.md says of it, and rewrite its tables and figures."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib.metadata import version

import numpy as np

from gajax.verify import Cell, Report, publish

from .._audits import BUILD, ROOT, own_score, rewrite, rewrite_table, scored, written
from .._checks import holds
from .._pictures import save
from ..de_keninck_roelfs.reproduce import LISTING_2
from . import entries, plots
from .entries import GAJAX, LIBRARIES, TASKS, Board, Library, Task

_DOCS = ROOT / "docs"
# With a number given, every library gets as many inputs, however slow it is.
_SEARCH = 20_000
# Who misses the bound in float64, and at what. The page explains each, and says that there are no others.
_MISSES = {
    "SciPy": {entries.POSE_EXP},
    "jax.scipy": {entries.EXP_GRADIENT, entries.LOG_GRADIENT},
    "jaxlie": {entries.LOG, entries.MATRIX_LOG, entries.POSE_EXP, entries.POSE_LOG, entries.LOG_GRADIENT},
    "pytransform3d": {entries.LOG, entries.MATRIX_LOG, entries.POSE_LOG},
    "numpy-quaternion": {entries.EXP, entries.LOG, entries.MATRIX_LOG, entries.SLERP},
}
# As many as a report keeps.
_SAMPLES_OF_WHY = 256


def _cells(report: Report, dtype: str) -> list[Cell]:
    return [cell for cell in report.cells if cell.dtype == dtype]


def _worst(report: Report, dtype: str) -> Cell:
    return max(_cells(report, dtype), key=lambda cell: cell.score)


def _check_claims(board: Board) -> None:
    holds("gajax meets the bound throughout", all(report.passed for report in board[GAJAX].values()))
    for name, reports in board.items():
        missed = {task for task, report in reports.items() if not _worst(report, "float64").passed}
        holds(f"{name} misses where the page says", missed == _MISSES.get(name, set()))
        holds(
            f"{name} is called in its own conventions",
            not any("notes" in r.settings for r in reports.values()),
        )


def _error(cell: Cell) -> float:
    """The largest error of a number at the worst input, over the largest number if that is above 1."""
    got, exact = (np.array(cell.worst[key], float) for key in ("got", "exact"))
    return float(abs(got - exact).max() / max(1, abs(exact).max()))


def _entry(report: Report | None, dtype: str) -> str:
    if report is None:
        return ""
    worst = _worst(report, dtype)
    if worst.passed:
        return written(worst.score)
    error = np.max([_error(cell) for cell in _cells(report, dtype) if not cell.passed])
    return "**NaN**" if np.isnan(error) else f"**{written(worst.score)}** ({error:.0e})".replace("e-0", "e-")


def _table(board: Board, dtype: str) -> list[tuple[str, ...]]:
    libraries = [library for library in LIBRARIES if dtype in library.dtypes]
    return [
        (dtype, *(library.name for library in libraries)),
        ("Version", *(version(library.distribution) for library in libraries)),
        *((task.title, *(_entry(board[own.name].get(task), dtype) for own in libraries)) for task in TASKS),
    ]


def snippet(library: Library, misses: dict[Task, Cell]) -> Iterator[str]:
    """Lines of Python that print the library's result for the worst input of each cell."""
    yield "import numpy as np"
    yield from ["import jax", 'jax.config.update("jax_enable_x64", True)'] * library.uses_jax
    yield library.setup
    for task, cell in misses.items():
        arguments = ", ".join(
            f"np.array({np.reshape(x['values'], x['shape']).tolist()})" for x in cell.worst["inputs"]
        )
        yield f"\n# {task.title}\nf = {library.source(task)}"
        if task.op.endswith("-vjp"):
            yield f"print(jax.jacrev(f)({arguments}))"
            continue
        yield f"print(f({arguments}).ravel().tolist())"
        yield from (f"# {key:5} {[float(x) for x in cell.worst[key]]}" for key in ("got", "exact"))


def _worst_inputs(board: Board) -> str:
    """For each miss, the one with the largest error in absolute terms."""
    parts = []
    for library in LIBRARIES:
        missed = {
            task: [c for c in _cells(report, "float64") if not c.passed]
            for task, report in board[library.name].items()
        }
        if misses := {task: max(cells, key=_error) for task, cells in missed.items() if cells}:
            parts += [f"### {library.name}", "\n".join(["```py", *snippet(library, misses), "```"])]
    return "\n\n".join(parts)


def write(board: Board) -> None:
    page = _DOCS / "accuracy-study.md"
    for dtype in ("float64", "float32"):
        rewrite_table(page, dtype, _table(board, dtype))
    rewrite(page, "worst inputs", _worst_inputs(board))
    save(partial(plots.study, board), _DOCS / "pictures" / "accuracy-study.svg")
    # A report has one logarithm of a rotation, so that of a matrix goes under another name.
    reports = [
        replace(report, cells=tuple(replace(cell, operation=task.title) for cell in report.cells))
        for own in board.values()
        for task, report in own.items()
    ]
    publish(reports, BUILD / "accuracy_study.html", title="Accuracy study")
    print(f"  report: {BUILD / 'accuracy_study.html'}")
    _check_claims(board)


def _draw_why() -> None:
    def in_float32(report: Report) -> dict[str, Cell]:
        return {cell.region: cell for cell in _cells(report, "float32")}

    log = LISTING_2["log"]
    log = replace(log, task=replace(log.task, regions=("tiny", "near-minus-one"), samples=_SAMPLES_OF_WHY))
    holds("gajax's line is flat", own_score(log.task).passed)
    save(
        partial(plots.why, in_float32(scored(log)), in_float32(own_score(log.task))),
        _DOCS / "pictures" / "why.svg",
    )


def reproduce() -> None:
    print("accuracy_study")
    write(
        {
            library.name: {
                task: library.audit(task, search=_SEARCH) for task in TASKS if library.source(task)
            }
            for library in LIBRARIES
        }
    )
    _draw_why()


if __name__ == "__main__":
    reproduce()

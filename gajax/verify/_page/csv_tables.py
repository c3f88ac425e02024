"""The results as CSV: a row per cell, and a row per plotted sample."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Sequence

from .._results.cells import Point
from .._results.plots import Run
from .._results.wording import plain, why_missed

_WHERE = ("implementation", "algebra", "operation", "dtype", "region")
_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_tables(runs: Sequence[Run]) -> dict[str, str]:
    """The text of each file, by its name."""
    cells = [((run.name, *cell.key), cell) for run in runs for cell in run.cells]
    return {
        "cells.csv": _table(
            (*_WHERE, "samples", "score", "bound", "passed", "note"),
            (
                (*where, sum(cell.samples.values()), cell.score, cell.bound, cell.passed, why_missed(cell))
                for where, cell in cells
            ),
        ),
        "samples.csv": _table(
            (*_WHERE, "axis", *Point._fields),
            ((*where, cell.axis, *point) for where, cell in cells for point in cell.points),
        ),
    }


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    writer.writerows([_as_text(value) if isinstance(value, str) else value for value in row] for row in rows)
    return text.getvalue()


def _as_text(value: str) -> str:
    """A spreadsheet runs what starts like a formula, even in quotes, unless an apostrophe comes first."""
    text = plain(value)
    return f"'{text}" if unicodedata.normalize("NFKC", text).lstrip().startswith(_FORMULA_STARTS) else text

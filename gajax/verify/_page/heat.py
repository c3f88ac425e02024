"""The heat map: the worst cell of each algebra, run and operation."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._operations import OPERATIONS
from .._results.cells import Cell
from .runs import Run, in_order, present
from .wording import score_text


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

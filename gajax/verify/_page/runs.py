"""The implementations that a report shows side by side: their names, cells and marks."""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._results.cells import Cell
from .._results.report import Report
from .._selection import UsageError, as_algebra, chosen, label
from .wording import counted, plain

Source = Report | str | os.PathLike[str]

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
# More overlaid curves than this cannot be told apart.
MAX_RUNS = 16


@dataclass(frozen=True)
class Run:
    index: int
    name: str
    # Where and how it ran.
    conditions: dict[str, str]
    cells: tuple[Cell, ...]

    @property
    def colour(self) -> str:
        return _COLOURS[self.index % len(_COLOURS)]

    @property
    def shape(self) -> tuple[tuple[float, float], ...]:
        return _SHAPES[self.index % len(_SHAPES)]


def gather(sources: Sequence[Source], labels: Sequence[str] | None) -> list[Run]:
    """One run per result. Results with one label, the same conditions and no cell in common are one run."""
    if not sources:
        raise UsageError("there is nothing to report; give one or more results of gajax verify")
    if labels is not None and (isinstance(labels, str) or len(labels) != len(sources)):
        raise UsageError(f"give a list of {counted(len(sources), 'label')}: one per result, in their order")
    runs: list[Run] = []
    stems = []
    for number, source in enumerate(sources):
        report = source if isinstance(source, Report) else Report.load(source)
        name = plain(report.label if labels is None else labels[number]).strip() or "unnamed"
        run = Run(len(runs), name, _conditions(report), report.cells)
        if earlier := next((other for other in runs if _continues(run, other)), None):
            runs[earlier.index] = replace(earlier, cells=(*earlier.cells, *run.cells))
        else:
            runs.append(run)
            stems.append("" if isinstance(source, Report) else plain(Path(source).stem))
    if len(runs) > MAX_RUNS:
        raise UsageError(f"a report overlays at most {MAX_RUNS} results, not {len(runs)}; make several")
    return _told_apart(runs, stems)


def _conditions(report: Report) -> dict[str, str]:
    facts = dict(report.environment)
    facts |= facts.pop("versions", {})
    facts |= {key: report.settings.get(key) for key in ("seed", "unsupported")}
    return {plain(key): _fact(value) for key, value in facts.items() if value not in (None, "", [])}


def _fact(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return " ".join(map(plain, value)) if isinstance(value, list | tuple) else plain(value)


def _continues(run: Run, earlier: Run) -> bool:
    if (run.name, run.conditions) != (earlier.name, earlier.conditions):
        return False
    return {cell.key for cell in run.cells}.isdisjoint(cell.key for cell in earlier.cells)


def _told_apart(runs: list[Run], stems: list[str]) -> list[Run]:
    """Runs of one name get the name of their file, or failing that their number."""
    names = Counter(run.name for run in runs)
    files = Counter((run.name, stem) for run, stem in zip(runs, stems, strict=True))
    return [
        replace(run, name=f"{run.name} ({stem if stem and files[run.name, stem] == 1 else run.index + 1})")
        if names[run.name] > 1
        else run
        for run, stem in zip(runs, stems, strict=True)
    ]


def narrowed(
    runs: list[Run],
    algebras: Iterable[Any] | None,
    operations: Iterable[str] | None,
    regions: Iterable[str] | None,
    dtypes: Iterable[str] | None,
) -> list[Run]:
    """The chosen cells. None chooses all."""
    if algebras is not None:
        several = isinstance(algebras, Iterable) and not isinstance(algebras, str)
        algebras = [label(as_algebra(algebra)) for algebra in (algebras if several else [algebras])]
    asked = {"algebra": algebras, "operation": operations, "region": regions, "dtype": dtypes}
    wanted = {
        field: set(chosen(field, names, present(runs, field)))
        for field, names in asked.items()
        if names is not None
    }

    def is_wanted(cell: Cell) -> bool:
        return all(getattr(cell, field) in names for field, names in wanted.items())

    runs = [replace(run, cells=tuple(filter(is_wanted, run.cells))) for run in runs]
    if not any(run.cells for run in runs):
        raise UsageError("the results have no cell to show" + ("; choose more of them" if wanted else ""))
    return runs


def present(runs: Sequence[Run], field: str) -> list[str]:
    """The values of one field of the cells, in their first order."""
    return list(dict.fromkeys(getattr(cell, field) for run in runs for cell in run.cells))


def in_order(names: Collection[str], usual: Collection[str]) -> list[str]:
    """In their usual order, and then any others."""
    return [name for name in usual if name in names] + [name for name in names if name not in usual]

"""Scoring a formula with `gajax.verify.audit`, and gajax on the same inputs."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jax

import gajax as ga
from gajax.verify import Cell, Report, audit, run

from ._checks import holds

ROOT = Path(__file__).parents[1]
# For the HTML reports and the reference values, which are not committed.
BUILD = ROOT / "build" / "papers"
DTYPES = ("float32", "float64")
SAMPLES = 64

# The formulas take unit rotors, so none is given the region `scaled`.
ROTATIONS = ("generic", "tiny", "near-pi", "near-minus-one", "large")
MOTIONS = (*ROTATIONS, "near-null", "near-simple", "branch-cut")
ALL_MOTIONS = (*MOTIONS, "near-isoclinic")
# The region `large` of a construction has lengths whose squares overflow, which none claims to take.
TURNS = ("generic", "tiny", "near-pi")


@dataclass(frozen=True)
class Task:
    """An operation of `gajax verify`, and the inputs to give it."""

    operation: str
    algebra: ga.Algebra
    regions: tuple[str, ...]
    samples: int = SAMPLES

    @property
    def options(self) -> dict[str, Any]:
        return {"regions": self.regions, "samples": self.samples, "cache": BUILD / "cache"}


@dataclass(frozen=True, eq=False)
class Entry:
    """One implementation of a task."""

    label: str
    task: Task
    function: Callable[..., Any]
    # `blades`, `takes` or `returns`, for `audit`.
    basis: Mapping[str, str] = field(default_factory=dict)
    dtypes: tuple[str, ...] = DTYPES


def on_arrays(formula: Callable[..., Any], *builders: Callable[[jax.Array], Any]) -> Callable[..., Any]:
    """A formula of multivectors as one of their coefficients. Each builder makes one argument."""

    def call(*arrays: jax.Array) -> Any:
        result = formula(*(build(x) for build, x in zip(builders, arrays, strict=True)))
        return jax.tree.map(ga.Multivector.dense, result, is_leaf=lambda x: isinstance(x, ga.Multivector))

    return call


@cache
def scored(entry: Entry) -> Report:
    task = entry.task
    options = {"label": entry.label, "dtypes": entry.dtypes, **entry.basis, **task.options}
    report = audit(entry.function, task.operation, task.algebra, **options)
    ours = {cell.key: cell.input_hash for cell in own_score(task).cells}
    if any(cell.input_hash != ours[cell.key] or not cell.points for cell in report.cells):
        raise RuntimeError(f"{entry.label} was not scored on gajax's inputs:\n{report.table()}")
    return report


@cache
def own_score(task: Task) -> Report:
    return run([task.algebra], [task.operation], **task.options)


def worst(cells: Iterable[Cell], dtype: str) -> float:
    return max(cell.score for cell in cells if cell.dtype == dtype)


def written(score: float) -> str:
    """Two digits below 100, and one above."""
    if math.isinf(score):
        return "∞"
    return (
        f"{score:.1f}"
        if score < 10
        else f"{score:.0f}"
        if score < 100
        else f"{score:.0e}".replace("e+0", "e").replace("+", "")
    )


def loses_in(entry: Entry, regions: Sequence[str]) -> None:
    """Check that it misses the bound in these regions, in each dtype; with none, that it misses nowhere."""
    misses = {(cell.region, cell.dtype) for cell in scored(entry).misses}
    if regions:
        expected = {(region, dtype) for region in regions for dtype in entry.dtypes}
        holds(f"{entry.label} misses the bound in {', '.join(regions)}", expected <= misses)
    else:
        holds(f"{entry.label} meets the bound", not misses)


def rewrite(page: Path, name: str, text: str) -> None:
    """Replace what stands between the two comments with this name."""
    opening, closing = f"<!-- {name}: written by nox -s papers -->", f"<!-- end of {name} -->"
    before, rest = page.read_text("utf-8").split(opening)
    page.write_text("\n\n".join([before + opening, text, closing + rest.split(closing)[1]]), "utf-8")


def rewrite_table(page: Path, name: str, rows: Sequence[Sequence[str]]) -> None:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    lines.insert(1, "|---" * len(rows[0]) + "|")
    rewrite(page, name, "\n".join(lines))

"""The result of a run, as a table and as a file."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from . import result_file
from .cells import Cell

_STANDINGS = {
    "determined": "scored in full",
    "residual_only": "by residuals only",
    "no_answer": "with no real answer",
    "overflow": "whose answer overflows",
    "not_differentiable": "with no derivative to score",
}
_MOST_MISSES_SHOWN = 40
_MOST_NAMED = 4
_LONGEST_ERROR = 300


@dataclass(frozen=True)
class Report:
    """The cells of one run or audit."""

    cells: tuple[Cell, ...]
    # The backend, the versions, and what was asked for.
    environment: dict[str, Any]
    settings: dict[str, Any]
    seconds: float

    @property
    def label(self) -> str:
        """The name of the implementation."""
        return str(self.settings.get("label", "gajax"))

    @property
    def backend(self) -> str:
        """Where it ran, such as "cpu", or "emulated tpu-v5e" if the CPU imitated that device."""
        emulated = self.environment.get("emulated")
        return f"emulated {emulated}" if emulated else str(self.environment["backend"])

    @property
    def misses(self) -> list[Cell]:
        """The cells above their bound, known ones included, worst first."""
        return sorted((cell for cell in self.cells if not cell.passed), key=lambda cell: -cell.score)

    @property
    def passed(self) -> bool:
        """Whether every cell is within its bound, and something was scored."""
        return not self.misses and any(cell.tested for cell in self.cells)

    def table(self, width: int = 110) -> str:
        """The worst score and its region by algebra and operation, then the misses and the totals."""
        return "\n\n".join(filter(None, [*self._grids(width), self._miss_list(), self._totals()]))

    def _grids(self, width: int) -> list[str]:
        worst: dict[str, dict[str, Cell]] = {}
        for cell in self.cells:
            column = worst.setdefault(cell.operation, {})
            other = column.get(cell.algebra)
            if other is None or (cell.tested, cell.score) > (other.tested, other.score):
                column[cell.algebra] = cell
        algebras = list(dict.fromkeys(cell.algebra for cell in self.cells))
        margin = _padded(["", *algebras])
        grids: list[list[str]] = []
        for operation in filter(worst.__contains__, self.settings["operations"]):
            texts = _padded([operation, *(_entry(worst[operation].get(name)) for name in algebras)])
            if not grids or len(grids[-1][0]) + len(texts[0]) > width:
                grids.append(margin)
            grids[-1] = [line + text for line, text in zip(grids[-1], texts, strict=True)]
        # A model's operations exist in one algebra only.
        filled = ([line for line in grid if set(line[len(margin[0]) :]) - set(" -")] for grid in grids)
        return ["\n".join(line.rstrip() for line in grid) for grid in filled]

    def _miss_list(self) -> str:
        misses = sorted(self.misses, key=lambda cell: cell.known_cause is not None)
        lines = [_miss_line(cell) for cell in misses[:_MOST_MISSES_SHOWN]]
        if len(misses) > len(lines):
            lines.append(f"... and {len(misses) - len(lines)} more; the result file has them all")
        return "\n".join(lines)

    def _totals(self) -> str:
        counts = sum((Counter(cell.samples) for cell in self.cells), Counter[str]())
        parts = ", ".join(f"{counts[name]:,} {text}" for name, text in _STANDINGS.items() if counts[name])
        lines = [f"{counts.total():,} samples: {parts}."] if counts else []
        lines += self._search_totals()
        if untested := [str(cell.key) for cell in self.cells if not cell.tested]:
            more = f", and {len(untested) - _MOST_NAMED:,} more" * (len(untested) > _MOST_NAMED)
            lines.append(f"Not tested, for want of a derivative: {', '.join(untested[:_MOST_NAMED])}{more}.")
        if inputs := self.settings.get("inputs"):
            how = f", read as {inputs['read_as']}" if "read_as" in inputs else ""
            lines.append(f"These are {inputs['scored']:,} of the {inputs['rows']:,} rows of the inputs{how}.")
        if self.settings.get("sweep"):
            lines.append(
                "Rotor constructions and interpolation ran in the named algebras; --ops runs them in any."
            )
        if calls := sorted({cell.worst["call"] for cell in self.cells if "call" in cell.worst}):
            lines.append(f"{self.label} was called {'; and '.join(calls)}.")
        for dtype in self.settings.get("unsupported", ()):
            lines.append(f"{dtype} is unsupported on {self.backend}, and was not run.")
        if drift := max(cell.drift for cell in self.cells):
            lines.append(
                f"Rotors drift by up to {drift:.2g}; where that is above eps, it is the unit of the score."
            )
        lines += self.settings.get("notes", ())
        listed = sum(cell.known_cause is not None for cell in self.cells)
        known = "" if "function" in self.settings else f", {listed} of them known"
        cells = f"{len(self.cells) - len(untested):,} {'tested ' * bool(untested)}cells"
        if self.misses:
            verdict = f"FAIL: {len(self.misses):,} of {cells} miss their bound{known}"
        else:
            verdict = (
                f"PASS: all {cells} are within their bounds" if self.passed else "FAIL: nothing was scored"
            )
        where = f"{self.backend}, JAX {self.environment['versions']['jax']}"
        return "\n".join(
            [*lines, f"{verdict} ({where}, seed {self.settings['seed']}, {self.seconds:.0f} s)."]
        )

    def _search_totals(self) -> list[str]:
        wanted, counts = self.settings.get("search", 0), Counter[tuple[str, ...]]()
        for cell in self.cells:
            counts[cell.key[:3]] += cell.screened
        confirmed = sum(cell.confirmed for cell in self.cells)
        lines = [f"The search screened {counts.total():,} inputs; mpmath confirmed the worst {confirmed:,}."]
        if unsearched := list(dict.fromkeys(key[1] for key, count in counts.items() if not count)):
            more = f", and {len(unsearched) - _MOST_NAMED:,} more" * (len(unsearched) > _MOST_NAMED)
            lines.append(f"Not searched: {', '.join(unsearched[:_MOST_NAMED])}{more}.")
        fewest = min(filter(None, counts.values()), default=wanted)
        if fewest < wanted and (seconds := self.settings.get("search_seconds")):
            lines.append(
                f"It stopped at {fewest:,} of {wanted:,} inputs, since {self.label} gets {seconds} s for "
                "each operation and dtype. Ask for a number of inputs to lift that limit."
            )
        return lines if wanted else ["No search was made."] * ("search" in self.settings)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write strict JSON. An earlier file is replaced only by a complete one."""
        result_file.write(path, self.cells, self.environment, self.settings, self.seconds)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Report":
        """Read what `save` wrote. Raises ValueError if the file is damaged, foreign or of a newer format."""
        return cls(*result_file.read(path))


def _padded(texts: list[str]) -> list[str]:
    width = max(map(len, texts)) + 2
    return [text.ljust(width) for text in texts]


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table."""
    padded = [_padded(list(column)) for column in zip(*rows, strict=True)]
    return ["".join(row).rstrip() for row in zip(*padded, strict=True)]


def score_text(score: float) -> str:
    return f"{score:.2f}" if score < 10 else f"{score:.1f}" if score < 1000 else f"{score:.0e}"


def _entry(cell: Cell | None) -> str:
    if cell is None:
        return "-"
    if not cell.tested:
        return "not tested"
    return "error!" if cell.error else f"{score_text(cell.score)}{'' if cell.passed else '!'} {cell.region}"


def _miss_line(cell: Cell) -> str:
    where = f"MISS {cell.key}"
    if cell.error:
        return f"{where}: {cell.error.strip().splitlines()[-1][:_LONGEST_ERROR]}"
    known = f"; known: {cell.known_cause}" if cell.known_cause else ""
    return f"{where}: {score_text(cell.score)} > {cell.bound} ({cell.worst['check']}){known}"

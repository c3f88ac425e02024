"""The result of a run, as a table, as a figure and as a file."""

import base64
import html
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from .._selection import UsageError, select
from . import result_file
from .cells import Cell
from .plots import Run, subjects
from .wording import counted, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAMPLE_KINDS = {
    "determined": "scored in full",
    "residual_only": "by residuals only",
    "no_answer": "with no real answer",
    "overflow": "whose answer overflows",
    "not_differentiable": "with no derivative to score",
}
_CHECKS = {"forward": "forward error", "finite": "not finite"}
_MOST_MISSES_SHOWN = 40
_MOST_NAMED = 4
_LONGEST_ERROR = 300
# One row of a figure.
_PANELS_BY_DEFAULT = 3


@dataclass(frozen=True)
class Report:
    """The result of `run` or `audit`. A notebook shows it as its table and a plot of its worst regions.

    Example:
        >>> import numpy as np
        >>> from gajax import verify
        >>> def angle(z):
        ...     return np.sign(z[1:]) * np.arccos(z[0])
        >>> options = dict(regions=["tiny"], dtypes=["float32"], search=0)
        >>> report = verify.audit(angle, "log", "2", **options)
        >>> report.passed, report.misses[0].region
        (False, 'tiny')
        >>> print(report.table().splitlines()[-1][:35])
        FAIL: 1 of 1 cells miss their bound
    """

    #: One for each algebra, operation, dtype and region.
    cells: tuple[Cell, ...]
    #: The backend, the device and the versions.
    environment: dict[str, Any]
    #: What was asked for.
    settings: dict[str, Any]
    #: How long the run took.
    seconds: float

    def __repr__(self) -> str:
        verdict = (
            f"{'PASS' if self.passed else 'FAIL'}, {len(self.misses):,} of {counted(len(self.cells), 'cell')}"
        )
        worst = max(self.cells, key=lambda cell: cell.score, default=None)
        where = f", worst {score_text(worst.score)} at {worst.key}" if worst else ""
        return plain(f"<Report of {self.label} on {self.backend}: {verdict} miss{where}>")

    def _repr_html_(self) -> str:
        table = "\n".join(map(plain, self.table().splitlines()))
        parts = [f"<pre>{html.escape(table)}</pre>"]
        if find_spec("matplotlib") and any(cell.points for cell in self.cells):
            from .figures import rendered

            image = base64.b64encode(rendered(self.plot(), "png", dpi=110)).decode()
            parts.append(
                f'<img alt="Error and score in the worst regions" src="data:image/png;base64,{image}">'
            )
        return "".join(parts)

    def plot(
        self,
        operation: str | None = None,
        *,
        algebra: Any = None,
        dtype: str | None = None,
        regions: Iterable[str] | None = None,
    ) -> "Figure":
        """Plot the error and the score against the distance to each region's singular point.

        A figure shows one operation, algebra and dtype. Of those that you leave open, it takes the worst.
        To overlay several reports, use `publish`.

        Args:
            operation: A name, such as "log".
            algebra: An algebra, or text such as "3,0,1".
            dtype: "float32" or "float64".
            regions: Names, or "all". Each gets a panel. By default they are the three that score worst.

        Returns:
            A matplotlib figure, which you can change, and write with its `savefig`.

        Raises:
            ValueError: If no sample fits the choice, or if matplotlib is not installed.

        Example:
            >>> from gajax import verify
            >>> report = verify.run("2", "exp", regions=["tiny"], dtypes=["float32"], search=0)
            >>> [axes.get_ylabel() for axes in report.plot().axes]
            ['relative error', 'score']
        """
        require_matplotlib()
        from .figures import region_figure, styled

        cells = [cell for cell in select(self.cells, algebra, operation, regions, dtype) if cell.points]
        if not cells:
            raise UsageError("these cells hold no samples to plot; their errors are in the table")
        cells.sort(key=lambda cell: -cell.score)
        cells = [cell for cell in cells if cell.key[:3] == cells[0].key[:3]]
        shown = cells[:_PANELS_BY_DEFAULT] if regions is None else cells
        run = Run(0, plotted_name(self, self.label), {}, tuple(shown))
        ((subject, panels),) = subjects([run]).items()
        return styled(partial(region_figure, subject, panels))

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
        """Return the text that `gajax verify` prints.

        It has the worst score and its region for each algebra and operation, then the misses and the totals.

        Args:
            width: The most characters in a line of the grid of scores.

        Example:
            >>> from gajax import verify
            >>> report = verify.run("2", "exp", regions=["tiny"], dtypes=["float32"], search=0)
            >>> print(report.table())  # doctest: +ELLIPSIS
                   exp
            Cl(2)  ... tiny
            ...
            PASS: all 1 cells are within their bounds (...).
        """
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
        parts = ", ".join(f"{counts[name]:,} {text}" for name, text in _SAMPLE_KINDS.items() if counts[name])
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
            names = ", ".join(unsearched[:_MOST_NAMED])
            lines.append(f"Not searched: {names}{more}. The search skips what has no screen or always fails.")
        fewest = min(filter(None, counts.values()), default=wanted)
        if fewest < wanted and (seconds := self.settings.get("search_seconds")):
            lines.append(
                f"It stopped at {fewest:,} of {wanted:,} inputs, since {self.label} gets {seconds} s for "
                "each operation and dtype. Ask for a number of inputs to lift that limit."
            )
        return lines if wanted else ["No search was made."] * ("search" in self.settings)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report as strict JSON, for `load`, `gajax report`, `gajax compare` and `gajax replay`.

        Args:
            path: The file. An earlier one is replaced only once the new one is complete.

        Example:
            >>> import json, pathlib, tempfile
            >>> from gajax import verify
            >>> report = verify.run("2", "exp", regions=["tiny"], dtypes=["float32"], search=0)
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     report.save(path := pathlib.Path(folder, "result.json"))
            ...     json.loads(path.read_text())["passed"]
            True
        """
        result_file.write(path, self.cells, self.environment, self.settings, self.seconds)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Report":
        """Read a report that `save` or `gajax verify` wrote.

        Args:
            path: The JSON file.

        Raises:
            ValueError: If the file is missing, damaged, no result of gajax, or of a newer format.

        Example:
            >>> import pathlib, tempfile
            >>> from gajax import verify
            >>> report = verify.run("2", "exp", regions=["tiny"], dtypes=["float32"], search=0)
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     report.save(path := pathlib.Path(folder, "result.json"))
            ...     verify.Report.load(path) == report
            True
        """
        return cls(*result_file.read(path))


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise UsageError('figures need matplotlib; install it, or the extra with pip install ".[figures]"')


def plotted_name(report: Report, label: str) -> str:
    """A figure travels without its report, so its legend must say what was only emulated."""
    name = plain(label).strip() or "unnamed"
    return f"{name} ({plain(report.backend)})" if report.environment.get("emulated") else name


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
    check = _CHECKS.get(cell.worst["check"], cell.worst["check"])
    return f"{where}: {score_text(cell.score)} > {cell.bound} ({check}){known}"

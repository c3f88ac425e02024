"""Where runs differ from a baseline, and which of the differences are regressions."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._selection import UsageError
from .cells import Cell
from .report import Report, columns, score_text

# Another order of roundings moves a worst score by less than this factor, or keeps it below 1.
_NOTABLE_FACTOR = 2
_MOST_SHOWN = 20


class Pair(NamedTuple):
    before: Cell
    after: Cell

    @property
    def differs(self) -> bool:
        low, high = sorted((self.before.score, self.after.score))
        return self.before.passed != self.after.passed or (high > 1 and high > _NOTABLE_FACTOR * low)

    @property
    def worse(self) -> bool:
        return self.differs and self.after.score >= self.before.score

    @property
    def regressed(self) -> bool:
        """It misses its bound, and did not before, or by much less, or without an error."""
        return not self.after.passed and (self.worse or bool(self.after.error and not self.before.error))

    @property
    def other_inputs(self) -> bool:
        hashes = self.before.input_hash, self.after.input_hash
        return all(hashes) and hashes[0] != hashes[1]

    @property
    def same_outputs(self) -> bool:
        return bool(self.before.output_hash) and self.before.output_hash == self.after.output_hash

    def row(self) -> tuple[str, ...]:
        kind = "REGRESSION" if self.regressed else "worse" if self.worse else "better"
        before, after = ("error" if cell.error else score_text(cell.score) for cell in self)
        return kind, str(self.after.key), f"{before} -> {after}"


class Run(NamedTuple):
    name: str
    report: Report
    # Its cells that the baseline has too.
    pairs: list[Pair]


class Comparison:
    def __init__(self, reports: Sequence[tuple[str, Report]]) -> None:
        """Each has a name. The first is the baseline."""
        before = {cell.key: cell for cell in reports[0][1].cells}
        self.baseline, *self.others = (
            Run(name, report, [Pair(before[cell.key], cell) for cell in report.cells if cell.key in before])
            for name, report in reports
        )
        for name, _, pairs in self.others:
            if not pairs:
                raise UsageError(
                    f"{self.baseline.name} and {name} have no cell in common; run both with the same options"
                )
        self.regressions = sum(pair.regressed for run in self.others for pair in run.pairs)

    def text(self, *, whole: bool = False) -> str:
        """Unless `whole`, a long list of differences is cut short."""
        head = ("", "label", "backend", "JAX", "FMA", "jit", "cells", "misses", "worst", "same bits")
        parts = [columns([head, *map(self._summary, [self.baseline, *self.others])])]
        for run in self.others:
            parts.append(
                [f"{run.name} against {self.baseline.name}:", *self._notes(run), *_changes(run, whole)]
            )
        count = self.regressions
        verdict = f"FAIL: {count:,} regression{'s' * (count > 1)}." if count else "PASS: no regression."
        return "\n\n".join(map("\n".join, [*parts, [verdict]]))

    def _summary(self, run: Run) -> tuple[str, ...]:
        name, report, pairs = run
        environment = report.environment
        same = f"{sum(pair.same_outputs for pair in pairs):,} of {len(pairs):,}"
        hashed = all(cell.output_hash or cell.error for pair in pairs for cell in pair)
        return (
            *(name, report.label, report.backend, environment["versions"]["jax"]),
            *(("no", "yes")[bool(environment[key])] if key in environment else "?" for key in ("fma", "jit")),
            *(f"{len(report.cells):,}", f"{len(report.misses):,}"),
            score_text(max(cell.score for cell in report.cells)),
            same if hashed and run is not self.baseline else "-",
        )

    def _notes(self, run: Run) -> Iterator[str]:
        for name, report, _ in (self.baseline, run):
            for dtype in report.settings.get("unsupported", ()):
                yield f"{dtype} is unsupported on {report.backend}."
            if alone := len(report.cells) - len(run.pairs):
                yield f"{alone:,} cells are only in {name}, and are not compared."
        if any(own.report.environment.get("emulated") for own in (self.baseline, run)):
            yield "An emulated run is the CPU with a device's published errors; it measures no device."
        if any(self.baseline.report.settings[key] != run.report.settings[key] for key in ("seed", "samples")):
            yield "The seeds or the numbers of samples differ, so a difference may be chance."
        elif count := sum(pair.other_inputs for pair in run.pairs):
            yield f"{count:,} cells had other inputs, so a difference may be chance."


def _changes(run: Run, whole: bool) -> list[str]:
    changed = [pair for pair in run.pairs if pair.differs or pair.regressed]
    changed.sort(key=lambda pair: (not pair.regressed, -max(pair.before.score, pair.after.score)))
    shown = changed if whole else changed[:_MOST_SHOWN]
    lines = columns([pair.row() for pair in shown])
    if len(shown) < len(changed):
        lines.append(f"... and {len(changed) - len(shown):,} more; --all lists them.")
    return [*lines, f"{len(run.pairs) - len(changed):,} of {len(run.pairs):,} cells have similar scores."]

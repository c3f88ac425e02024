"""Results as a page, as figures and as tables."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._files import replace_file
from .._results.plots import Run
from .._results.report import Report, plotted_name, require_matplotlib
from .._results.wording import counted, plain
from .._selection import UsageError, select
from .csv_tables import csv_tables
from .document import document

FIGURE_FORMATS = ("svg", "pdf", "png")
DEFAULT_TITLE = "Accuracy report"
# More overlaid curves than this cannot be told apart.
MAX_RUNS = 16

Source = Report | str | os.PathLike[str]


def publish(
    results: Sequence[Source] | Source,
    page: str | os.PathLike[str] | None,
    *,
    title: str = DEFAULT_TITLE,
    labels: Sequence[str] | None = None,
    figures: str | os.PathLike[str] | None = None,
    figure_format: str = "svg",
    tables: str | os.PathLike[str] | None = None,
    algebras: Iterable[Any] | None = None,
    operations: Iterable[str] | None = None,
    regions: Iterable[str] | None = None,
    dtypes: Iterable[str] | None = None,
) -> list[Path]:
    """Write results as an HTML page, as figures and as tables, as `gajax report` does.

    Args:
        results: Up to 16 reports or result files. Their plots are overlaid.
        page: The HTML file, which loads nothing else; or None for no page.
        title: The heading of the page.
        labels: A name for each result. By default each has its own label.
        figures: A folder for the heat map and for one figure per algebra, operation and dtype.
        figure_format: "svg", "pdf" or "png".
        tables: A folder for `cells.csv` and `samples.csv`.
        algebras: The algebras to show. This and the next three show all by default.
        operations: The operations to show, as names or as patterns such as "log*".
        regions: The regions to show.
        dtypes: The dtypes to show.

    Returns:
        The paths of the files that were written.

    Raises:
        ValueError: If the request cannot be met. Nothing is written then.

    Example:
        >>> import tempfile
        >>> from gajax import verify
        >>> report = verify.run("2", "exp", regions=["tiny"], dtypes=["float32"], search=0)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     [path.name for path in verify.publish(report, f"{folder}/report.html", tables=folder)]
        ['cells.csv', 'samples.csv', 'report.html']
    """
    sources = [results] if isinstance(results, Report | str | os.PathLike) else list(results)
    _check_figures(figures is not None, figure_format)
    folders = [Path(folder) for folder in (figures, tables) if folder is not None]
    if page is not None:
        _check_page(
            Path(page), folders, [Path(source) for source in sources if not isinstance(source, Report)]
        )
        folders.append(Path(page).parent)
    for path in (path for folder in folders for path in (folder, *folder.parents)):
        if path.exists() and not path.is_dir():
            raise UsageError(f"{path} is a file, where a folder is needed; choose another name")
    runs = gather(sources, labels)
    cells = select([cell for run in runs for cell in run.cells], algebras, operations, regions, dtypes)
    keys = {cell.key for cell in cells}
    runs = [replace(run, cells=tuple(cell for cell in run.cells if cell.key in keys)) for run in runs]

    files: dict[Path, bytes] = {}
    if figures is not None:
        from .._results.figures import figure_files

        files |= {Path(figures, name): data for name, data in figure_files(runs, figure_format)}
    if tables is not None:
        files |= {Path(tables, name): text.encode() for name, text in csv_tables(runs).items()}
    if page is not None:
        files[Path(page)] = document(runs, title).encode()
    for path, data in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, data)
    return list(files)


def _check_figures(are_wanted: bool, figure_format: str) -> None:
    if figure_format not in FIGURE_FORMATS:
        raise UsageError(f"unknown figure format {figure_format!r}; choose from {', '.join(FIGURE_FORMATS)}")
    if figure_format != FIGURE_FORMATS[0] and not are_wanted:
        raise UsageError(f"the format {figure_format} is for figures; give them a folder with --figures")
    if are_wanted:
        require_matplotlib()


def _check_page(page: Path, folders: list[Path], inputs: list[Path]) -> None:
    target, kind = page.resolve(), page.suffix.lower().lstrip(".")
    if (page.exists() and not page.is_file()) or any(x.resolve().is_relative_to(target) for x in folders):
        raise UsageError(f"{page} is not a regular file; give the page a file name, such as report.html")
    if kind == "json" or target in {path.resolve() for path in inputs}:
        raise UsageError(f"the page would take the place of the result {page}; name it as in report.html")
    if kind in (*FIGURE_FORMATS, "csv"):
        raise UsageError(f"the page is HTML, not {kind}; use --figures and --format, or --tables for CSV")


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
        name = plotted_name(report, report.label if labels is None else labels[number])
        run = Run(len(runs), name, _conditions(report), report.cells, tuple(report.settings.get("notes", ())))
        if earlier := next((other for other in runs if _continues(run, other)), None):
            runs[earlier.index] = replace(
                earlier, cells=earlier.cells + run.cells, notes=earlier.notes + run.notes
            )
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

"""Results as a page, as figures and as tables."""

import os
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .._files import replace_file
from .._results.report import Report
from .._selection import UsageError
from .csv_tables import csv_tables
from .document import document
from .runs import Source, gather, narrowed

FIGURE_FORMATS = ("svg", "pdf", "png")
DEFAULT_TITLE = "Accuracy report"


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
    """Write results as one self-contained HTML page, as `gajax report` does. Returns the files written.

    `results` are `Report`s or result files, and `labels` renames them. `figures` and `tables` are folders for
    figures (svg, pdf or png) and for CSV files. The last four arguments choose a part of the results.
    Raises ValueError, before anything is written, if the request cannot be met.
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
    runs = narrowed(gather(sources, labels), algebras, operations, regions, dtypes)

    files: dict[Path, bytes] = {}
    if figures is not None:
        from .figures import figure_files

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
    if are_wanted and find_spec("matplotlib") is None:
        raise UsageError('figures need matplotlib; install it, or the extra with pip install ".[figures]"')


def _check_page(page: Path, folders: list[Path], inputs: list[Path]) -> None:
    target, kind = page.resolve(), page.suffix.lower().lstrip(".")
    if (page.exists() and not page.is_file()) or any(x.resolve().is_relative_to(target) for x in folders):
        raise UsageError(f"{page} is not a regular file; give the page a file name, such as report.html")
    if kind == "json" or target in {path.resolve() for path in inputs}:
        raise UsageError(f"the page would take the place of the result {page}; name it as in report.html")
    if kind in (*FIGURE_FORMATS, "csv"):
        raise UsageError(f"the page is HTML, not {kind}; use --figures and --format, or --tables for CSV")

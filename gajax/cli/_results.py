"""The commands that read result files: `gajax report`, `gajax compare` and `gajax replay`."""

import argparse
import shlex
from pathlib import Path
from typing import Any

import jax

from ..verify import Cell, Report, publish
from ..verify._page import DEFAULT_TITLE, FIGURE_FORMATS
from ..verify._replay import listing, script
from ..verify._replay import replay as replay_cell
from ..verify._results.compare import Comparison
from ..verify._run.plan import Backend
from ..verify._selection import UsageError, select
from ._options import Impl, add_backend, add_filters, add_names, printable, split


def report_parser(commands: Any) -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(
        "report",
        help="turn results into one HTML page, figures and tables",
        description="Write one self-contained page: a heat map of algebra by operation, and per region "
        "the error against the distance to the singular point, with all results overlaid.",
    )
    command.add_argument("results", nargs="+", type=Path, metavar="RESULT.json")
    command.add_argument(
        "--output", type=Path, default=Path("gajax-report.html"), metavar="FILE", help="default: %(default)s"
    )
    command.add_argument("--title", default=DEFAULT_TITLE, metavar="TEXT", help="default: %(default)s")
    add_names(command, "--labels", "one per result (default: their own)", "TEXT")
    command.add_argument("--figures", type=Path, metavar="DIR", help="also write each figure there")
    command.add_argument(
        "--format", choices=FIGURE_FORMATS, default="svg", help="of --figures (default: svg)"
    )
    command.add_argument(
        "--tables", type=Path, metavar="DIR", help="also write cells.csv and samples.csv there"
    )
    add_filters(command)
    return command


def report(options: argparse.Namespace) -> bool:
    publish(
        options.results,
        options.output,
        title=options.title,
        labels=options.labels,
        figures=options.figures,
        figure_format=options.format,
        tables=options.tables,
        algebras=options.algebras,
        operations=split(options.ops),
        regions=split(options.regions),
        dtypes=split(options.dtypes),
    )
    places = {"page is": options.output, "figures are": options.figures, "tables are": options.tables}
    print(printable(" ".join(f"The {what} in {place}." for what, place in places.items() if place)))
    return True


def compare_parser(commands: Any) -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(
        "compare",
        help="show where results differ, and fail on a regression",
        description="Compare results of `gajax verify` with a baseline, cell by cell. A regression is a cell "
        "that misses its bound and did not before, or that misses it with more than twice the score.",
        epilog="Exit status: 0 no regression, 1 a regression, 2 bad usage, 3 a crash.",
    )
    command.add_argument("baseline", metavar="BASELINE.json")
    command.add_argument("results", nargs="+", metavar="RESULT.json")
    command.add_argument("--all", action="store_true", help="list every difference, however many")
    return command


def compare(options: argparse.Namespace) -> bool:
    comparison = Comparison([(path, Report.load(path)) for path in (options.baseline, *options.results)])
    print(printable(comparison.text(whole=options.all)))
    return not comparison.regressions


def replay_parser(commands: Any) -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(
        "replay",
        help="run a stored worst input again",
        description="Run the worst sample of the chosen cells again. Print what it gives, the exact answer, "
        "the score, and Python that repeats it.",
        epilog="Exit status: 0 it is within its bound, 1 it is not, 2 bad usage, 3 a crash.",
    )
    command.add_argument(
        "result", nargs="?", default="gajax-verify.json", metavar="RESULT.json", help="default: %(default)s"
    )
    command.add_argument(
        "--impl", metavar="MODULE:FUNCTION", help="for an audit: the function, or a mended one"
    )
    add_backend(command)
    add_filters(command)
    return command


def _worst(report: Report, options: argparse.Namespace) -> Cell:
    filters = options.algebras, split(options.ops), split(options.regions), split(options.dtypes)
    cells = select(report.cells, *filters)
    return max(cells, key=lambda cell: (bool(cell.worst), not cell.passed, cell.score))


def replay(options: argparse.Namespace) -> bool:
    report = Report.load(options.result)
    audited = report.settings.get("function")
    # Importing runs code, so a name in a file is never enough.
    if audited and options.impl is None:
        source = shlex.quote(audited["source"])
        raise UsageError(f"{options.result} is an audit; if you trust its function, add --impl {source}")
    if not audited and options.impl is not None:
        raise UsageError(f"{options.result} scores gajax itself; leave out --impl")
    cell = _worst(report, options)
    backend = Backend.named(options.backend, report.environment.get("emulated"))
    if not backend.supports(cell.dtype):
        raise UsageError(f"{cell.dtype} is unsupported on {backend}; add --dtypes float32")
    jax.config.update("jax_enable_x64", True)
    impl = Impl.parse(options.impl) if audited else None
    jit = bool(report.environment.get("jit", True))
    with jax.default_device(backend.device):
        replayed = replay_cell(report, cell, impl.load() if impl else None)
    then, now = report.environment, backend.environment()
    notes = [
        f"The run had the {key} {then[key]!r}; this one has {now[key]!r}."
        for key in ("backend", "device", "xla_flags")
        if then[key] != now[key]
    ]
    if then["versions"]["jax"] != jax.__version__:
        notes.append(f"The run had JAX {then['versions']['jax']}; this one has {jax.__version__}.")
    if backend.emulated:
        notes.append(f"The run and this replay emulate {backend.emulated}. The Python below does not.")
    code = script(replayed, *(impl.source() if impl else ((), "")), jit=jit)
    print(printable("\n".join([listing(replayed), *notes, "", "# To repeat it in Python:", code])))
    return replayed.outcome.score <= cell.bound

"""`gajax compare`."""

import argparse
from typing import Any

from gajax.verify import Report

from ..verify._results.compare import Comparison
from ._common import printable


def parser(commands: Any) -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(
        "compare",
        help="show where results differ, and fail on a regression",
        description="Compare results of `gajax verify` with a baseline, cell by cell. A regression is a cell "
        "that misses its bound and did not before, or that misses it with more than twice the score.",
        epilog="Exit status: 0 no regression, 1 a regression, 2 bad usage.",
    )
    command.add_argument("baseline", metavar="BASELINE.json")
    command.add_argument("results", nargs="+", metavar="RESULT.json")
    command.add_argument("--all", action="store_true", help="list every difference, however many")
    return command


def run(options: argparse.Namespace) -> bool:
    comparison = Comparison([(path, Report.load(path)) for path in (options.baseline, *options.results)])
    print(printable(comparison.text(whole=options.all)))
    return not comparison.regressions

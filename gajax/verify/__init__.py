"""Score gajax, or your own function, against a high-precision reference.

`gajax verify` is `run` on the command line, and with `--impl` it is `audit`. The Hypothesis strategies are in
`gajax.verify.strategies`, which needs the `strategies` extra.
"""

from ._audit.api import assert_accurate, audit
from ._page import publish
from ._results.cells import Cell, Point
from ._results.report import Report
from ._run.runner import run

__all__ = ["Cell", "Point", "Report", "assert_accurate", "audit", "publish", "run"]

"""`gajax replay`."""

import argparse
import shlex
from typing import Any

import jax

from gajax.verify import Cell, Report
from gajax.verify._replay import replay
from gajax.verify._replay.listing import listing
from gajax.verify._replay.script import script
from gajax.verify._selection import UsageError, as_algebra, chosen, label

from ..verify._run.backend import Backend
from ._common import Impl, add_backend, add_filters, printable, split


def parser(commands: Any) -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(
        "replay",
        help="run a stored worst input again",
        description="Run the worst sample of the chosen cells again. Print what it gives, the exact answer, "
        "the score, and Python that repeats it.",
        epilog="Exit status: 0 it is within its bound, 1 it is not, 2 bad usage.",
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
    algebras = options.algebras and [label(as_algebra(name)) for name in options.algebras]
    wanted = algebras, split(options.ops), split(options.regions), split(options.dtypes)
    cells = list(report.cells)
    for field, names in zip(("algebra", "operation", "region", "dtype"), wanted, strict=True):
        if names is not None:
            kept = chosen(field, names, list(dict.fromkeys(getattr(cell, field) for cell in cells)))
            cells = [cell for cell in cells if getattr(cell, field) in kept]
    return max(cells, key=lambda cell: (bool(cell.worst), not cell.passed, cell.score))


def run(options: argparse.Namespace) -> bool:
    report = Report.load(options.result)
    audited = report.settings.get("function")
    # Importing runs code, so a name in a file is never enough.
    if audited and options.impl is None:
        source = shlex.quote(audited["source"])
        raise UsageError(f"{options.result} is an audit; if you trust its function, add --impl {source}")
    if not audited and options.impl is not None:
        raise UsageError(f"{options.result} scores gajax itself; leave out --impl")
    cell, backend = _worst(report, options), Backend.named(options.backend)
    if not backend.supports(cell.dtype):
        raise UsageError(f"{cell.dtype} is unsupported on {backend.platform}; add --dtypes float32")
    jax.config.update("jax_enable_x64", True)
    impl = Impl.parse(options.impl) if audited else None
    jit = bool(report.environment.get("jit", True))
    with jax.default_device(backend.device):
        replayed = replay(report, cell, impl.load() if impl else None)
    then, now = report.environment, backend.environment()
    notes = [
        f"The run had the {key} {then[key]!r}; this one has {now[key]!r}."
        for key in ("backend", "device", "xla_flags")
        if then[key] != now[key]
    ]
    if then["versions"]["jax"] != jax.__version__:
        notes.append(f"The run had JAX {then['versions']['jax']}; this one has {jax.__version__}.")
    code = script(replayed, *(impl.source() if impl else ((), "")), jit=jit)
    print(printable("\n".join([listing(replayed), *notes, "", "# To repeat it in Python:", code])))
    return replayed.outcome.score <= cell.bound

"""`gajax verify`."""

import argparse
import os
import shlex
import shutil
from functools import partial
from pathlib import Path
from typing import Any

import jax

from gajax import verify
from gajax.verify._operations import CORE, OPERATIONS
from gajax.verify._selection import (
    ALL_ALGEBRAS,
    AUDIT_SEARCH,
    AUDIT_SECONDS,
    DEFAULT_ROWS,
    DEFAULT_SAMPLES,
    DEFAULT_SEARCH,
    MAX_ROWS,
    MAX_SAMPLES,
    SWEEP_SAMPLES,
    UsageError,
)

from ..verify._inputs.regions import REGIONS
from ..verify._run.store import remove
from ..verify._score import DTYPES
from ..verify._scoring.evaluate import BATCH
from . import _means
from ._common import Impl, add_backend, add_names, printable, split

_OF_AN_AUDIT = ("blades", "takes", "returns", "batched")


def parser(commands: Any) -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(
        "verify",
        help="score gajax, or your own function, against a high-precision reference",
        description="Score the jitted, vmapped operations on the current JAX backend against mpmath. "
        "A score is an error in units of what rounding the input and the output must cost.",
        epilog=f"Operations: {', '.join(OPERATIONS)}. Regions: {', '.join(REGIONS)}. "
        "Exit status: 0 pass, 1 a bound was missed, 2 bad usage.",
    )
    _add_selection(command.add_argument_group("what to score"))
    _add_audit(command.add_argument_group("your own function"))
    group = command.add_argument_group("how to run")
    add_backend(group)
    group.add_argument(
        "--jit",
        action=argparse.BooleanOptionalAction,
        help="compile, or run one primitive at a time (default: compile all but NumPy code)",
    )
    group.add_argument(
        "--batch-size",
        type=int,
        metavar="N",
        help=f"inputs per call of gajax; 1 is a single element with no batch axis (default: {BATCH})",
    )
    _means.add_options(group)
    group = command.add_argument_group("the result")
    group.add_argument(
        "--output", type=Path, default=Path("gajax-verify.json"), metavar="FILE", help="default: %(default)s"
    )
    group.add_argument(
        "--label", metavar="TEXT", help="its name in reports (default: the function's, or gajax)"
    )
    group.add_argument("--quiet", action="store_true", help="show no progress")
    return command


def _add_selection(group: Any) -> None:
    add_names(
        group,
        "--algebras",
        "such as 3,0,1 4,1, squares such as +++0, or cga3d (default: the named ones)",
        "P,Q,R",
    )
    group.add_argument("--all", action="store_true", help="all 55 signatures and every operation")
    add_names(group, "--ops", f"operations, patterns such as 'pga3d*', or all (default: {' '.join(CORE)})")
    add_names(group, "--regions", "regions (default: all)")
    add_names(group, "--dtypes", f"default: {' '.join(DTYPES)}")
    group.add_argument(
        "--samples",
        type=int,
        metavar="N",
        help=f"per region (default: {DEFAULT_SAMPLES}, or {SWEEP_SAMPLES} with --all; "
        f"at most {MAX_SAMPLES:,}), or rows of --inputs (default: {DEFAULT_ROWS}; at most {MAX_ROWS:,})",
    )
    group.add_argument(
        "--search",
        type=int,
        metavar="N",
        help=f"inputs to screen per operation, algebra and dtype; 0 for none (default: {DEFAULT_SEARCH:,}; "
        f"with --impl {AUDIT_SEARCH:,}, or as many as it does in {AUDIT_SECONDS} s)",
    )
    group.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    group.add_argument(
        "--inputs", type=Path, metavar="FILE.npy", help="your own coefficients, in one algebra"
    )


def _add_audit(group: Any) -> None:
    group.add_argument(
        "--impl",
        metavar="MODULE:FUNCTION",
        help="JAX or NumPy code on plain arrays; needs --algebras and --ops",
    )
    group.add_argument("--blades", metavar="NAMES", help="its order and signs, such as '1 e23 e31 e12'")
    group.add_argument("--takes", metavar="NAMES", help="exactly the blades of its arguments, with ; between")
    group.add_argument("--returns", metavar="NAMES", help="exactly the blades of its results")
    group.add_argument("--batched", action="store_true", help="it takes many samples, along a first axis")


def _check(options: argparse.Namespace) -> None:
    """Before the run, so that a long one is not lost to a typing mistake."""
    if options.all and options.inputs:
        raise UsageError("--inputs belong to one algebra; use --algebras and not --all")
    if options.impl is not None and not (options.ops and (options.algebras or options.all)):
        raise UsageError("--impl needs --algebras and --ops, to say what the function computes")
    if options.impl is None and (given := [name for name in _OF_AN_AUDIT if getattr(options, name)]):
        raise UsageError(f"--{given[0]} describes your own function; name it with --impl")
    if options.impl is not None and options.batch_size is not None:
        raise UsageError("--batch-size is for gajax itself; leave it out, or leave out --impl")
    output, target = options.output, Path(os.path.realpath(options.output))
    if target.exists() and not target.is_file():
        raise UsageError(f"{output} is not a regular file; give --output a file name")
    if not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
        raise UsageError(
            f"cannot write {output}: its folder is missing or read-only; choose another --output"
        )
    if options.inputs is not None and target == Path(os.path.realpath(options.inputs)):
        raise UsageError("--output would overwrite --inputs; choose another name")


def run(options: argparse.Namespace) -> bool:
    _check(options)
    jax.config.update("jax_enable_x64", True)
    request = {
        "regions": split(options.regions),
        "dtypes": split(options.dtypes or list(DTYPES)),
        "samples": SWEEP_SAMPLES if options.all and options.samples is None else options.samples,
        **{name: getattr(options, name) for name in ("seed", "inputs", "label", "backend", "search")},
    }
    algebras = options.algebras or (ALL_ALGEBRAS if options.all else None)
    operations = ["all"] if options.all and options.ops is None else split(options.ops)
    study = partial(verify.run, algebras, operations)
    if options.impl is None:
        request["batch_size"] = options.batch_size
    else:
        impl = Impl.parse(options.impl)
        request |= {name: getattr(options, name) for name in (*_OF_AN_AUDIT, "jit")}
        request["label"] = impl.name if options.label is None else options.label
        study = partial(verify.audit, impl.load(), operations or [], algebras)
    checkpoint = _means.checkpoint(options, [options.impl, algebras, operations, request, options.jit])
    without_jit = jax.config.values["jax_disable_jit"] if options.jit is None else not options.jit
    with jax.disable_jit(without_jit), _means.arguments(options) as means:
        report = study(**request, **means, checkpoint=checkpoint, progress=not options.quiet)
    if options.impl:
        report.settings["function"]["source"] = options.impl
    try:
        report.save(options.output)
    finally:
        print(printable(report.table(shutil.get_terminal_size((110, 24)).columns)))
    remove(checkpoint)
    print(printable(f"The result is in {options.output}."))
    if not report.passed:
        again = ["gajax", "replay", str(options.output), *(["--impl", options.impl] if options.impl else [])]
        print(printable(f"To see its worst input: {shlex.join(again)}"))
    return report.passed

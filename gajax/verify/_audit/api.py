"""`audit` and `assert_accurate`."""

import inspect
import math
import os
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from .._replay import replay
from .._replay.listing import listing
from .._results.report import Report
from .._run.plan import Backend, plan
from .._run.runner import Resources, execute
from .._run.store import source_hash
from .._score import DTYPES
from .._selection import AUDIT_SEARCH, AUDIT_SECONDS, UsageError
from .blades import Convention, as_text
from .function import UserFunction


def audit(
    fn: Callable[..., Any],
    op: str | Iterable[str],
    algebra: Any,
    *,
    blades: str | Iterable[str] | None = None,
    takes: str | Iterable[str] | None = None,
    returns: str | Iterable[str] | None = None,
    batched: bool = False,
    jit: bool | None = None,
    label: str | None = None,
    regions: Iterable[str] | None = None,
    dtypes: Iterable[str] = DTYPES,
    samples: int | None = None,
    seed: int = 0,
    inputs: Any = None,
    backend: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    cache: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    search: int | None = None,
) -> Report:
    """Score `fn` as the operation `op`, such as "log", on the inputs that `run` gives to gajax.

    `fn` takes the plain arrays of one sample, or with `batched` of many along a first axis, and returns an
    array, or a tuple of them. A JAX function runs under `jit` and `vmap`, and a NumPy function as it is;
    `jit` overrides that. If `fn` raises or returns a wrong shape, the cell says so and the study goes on.

    `blades` is your order and your signs, as in "1 e01 e02 e03 e12 e31 e23 e0123"; each array holds those
    of its grades. `takes` and `returns` list the blades of the arguments and of the results exactly, with
    ";" between two arrays. The other arguments are those of `run`. float64 needs no 64-bit mode here.
    """
    if not callable(fn):
        raise UsageError(f"the first argument must be the function to audit; got {type(fn).__name__}")
    if op is None or algebra is None:
        raise UsageError("an audit needs an operation, such as log, and an algebra, such as 3,0,1")
    convention = Convention(as_text(blades), as_text(takes), as_text(returns))
    user = UserFunction(fn, convention, bool(batched), None if jit is None else bool(jit))
    effort = (AUDIT_SEARCH, AUDIT_SECONDS) if search is None else (search, math.inf)
    planned = plan(Backend.named(backend), algebra, op, regions, dtypes, samples, seed, inputs, *effort)
    inner = _unwrapped(fn)
    name = getattr(inner, "__qualname__", type(inner).__qualname__)
    source = f"{getattr(inner, '__module__', '')}:{name}"
    described = {"source": source, **asdict(convention), "batched": user.batched, "jit": user.jit}
    planned.settings.update(
        label=name.rpartition(".")[2] if label is None else str(label), function=described
    )
    identity = checkpoint and [described, planned.settings["label"], _code_of(fn)]
    return execute(planned, user, Resources(jobs, executor, cache, checkpoint, progress), identity)


def assert_accurate(
    fn: Callable[..., Any],
    op: str | Iterable[str],
    algebra: Any,
    *,
    bound: float | None = None,
    **options: Any,
) -> Report:
    """`audit` for a test: raises AssertionError, with the table and the worst input, if a cell misses.

    `bound` takes the place of gajax's own, which is 8 for a value and 32 for a derivative.
    """
    __tracebackhide__ = True
    if bound is not None and not 0 <= bound < float("inf"):
        raise UsageError(f"bound must be a finite number that is not negative; got {bound!r}")
    report = audit(fn, op, algebra, **options)
    if bound is not None:
        report = replace(report, cells=tuple(replace(cell, bound=bound) for cell in report.cells))
    if report.passed:
        return report
    worst = [listing(replay(report, cell, fn)) for cell in report.misses[:1] if cell.worst]
    raise AssertionError("\n\n".join([f"{report.label} is not accurate.", report.table(), *worst]))


def _unwrapped(fn: Any) -> Any:
    fn = inspect.unwrap(fn)
    return _unwrapped(fn.func) if isinstance(fn, partial) else fn


def _code_of(fn: Any) -> list[str]:
    """The function's text, the numbers and text bound to it, and the modules loaded from its folder."""
    inner = _unwrapped(fn)
    parts = [repr((fn.args, fn.keywords))] if isinstance(fn, partial) else []
    with suppress(TypeError, OSError):
        bound = inspect.getclosurevars(inner)
        values = {**bound.globals, **bound.nonlocals}.items()
        parts += sorted(repr(item) for item in values if isinstance(item[1], int | float | str))
        parts.append(inspect.getsource(inner))
    with suppress(TypeError, OSError):
        own = Path(inspect.getfile(inner if inspect.isroutine(inner) else type(inner)))
        files = {Path(getattr(module, "__file__", None) or "") for module in list(sys.modules.values())}
        beside = {file for file in files | {own} if file.suffix == ".py" and file.parent == own.parent}
        parts.append(source_hash(*sorted(beside)))
    return parts

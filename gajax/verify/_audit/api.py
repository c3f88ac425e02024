"""`audit` and `assert_accurate`."""

import inspect
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from tqdm import tqdm

from .._replay import listing, replay
from .._results.cells import Cell
from .._results.report import Report
from .._run.plan import Backend, plan
from .._run.runner import Resources, execute
from .._run.store import source_hash
from .._run.user_inputs import REGION
from .._score import DTYPES
from .._selection import (
    AUDIT_SEARCH,
    AUDIT_SECONDS,
    DEFAULT_ROWS,
    MAX_SAMPLES,
    MAX_SEARCH,
    UsageError,
    chosen,
    whole_number,
)
from . import conventions, custom, poses
from .blades import Convention, InBlades, as_text
from .driver import Audit, Problem, real_array
from .function import TIMEOUT, UserFunction
from .regions import AXES

# For each region of an audit on plain arrays.
_SAMPLES = 32


def audit(
    fn: Callable[..., Any],
    op: str | Iterable[str] | None = None,
    algebra: Any = None,
    *,
    form: str | None = None,
    twist: str | None = None,
    reference: Callable[[list[Any]], Any] | None = None,
    ranges: Sequence[tuple[float, float]] | None = None,
    normwise: bool = False,
    blades: str | Iterable[str] | None = None,
    takes: str | Iterable[str] | None = None,
    returns: str | Iterable[str] | None = None,
    batched: bool = False,
    jit: bool | None = None,
    timeout: float | None = TIMEOUT,
    label: str | None = None,
    regions: Iterable[str] | None = None,
    dtypes: Iterable[str] = DTYPES,
    samples: int | None = None,
    seed: int = 0,
    inputs: Any = None,
    format: str | None = None,
    backend: str | None = None,
    emulate: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    cache: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    search: int | None = None,
) -> Report:
    """Score your own function against mpmath, and search for the inputs on which it is worst.

    A score is an error in units of what rounding the input and the output must cost. The bound is 8 for a
    value and 32 for a derivative. There are three ways to say what the function computes:

    - An operation on rotations or poses: `op="so3-log", form="matrix"`.
    - Your own mpmath code: `reference=g`, with `ranges` or `inputs`.
    - An operation of geometric algebra: `op="log", algebra="3,0,1"`.

    Args:
        fn: A NumPy or JAX function of plain arrays. If it raises, returns NaN or a wrong shape, that sample
            scores infinity and the audit goes on. float64 needs no 64-bit mode here.
        op: `so3-` or `se3-`, followed by `exp`, `log`, `compose`, `inverse`, `apply`, `interpolate`,
            `from-matrix` or `to-matrix`. With `algebra`, it is any operation of `gajax verify`. The suffixes
            `-jvp` and `-vjp` score JAX's derivative of `fn`. With `reference`, it is only a name for reports.
        algebra: For an audit in blades, a `gajax.Algebra` or text such as `"3,0,1"`.
        form: How a rotation is held: `"matrix"` (3, 3), which is the default, or a quaternion (4,) in the
            order `"wxyz"` or `"xyzw"`. For a pose: `"matrix"` (4, 4), or seven numbers in the order
            `"xyz_xyzw"`, `"xyz_wxyz"`, `"xyzw_xyz"` or `"wxyz_xyz"`.
        twist: The order of a twist (6,): `"vw"`, the default, has its rotation last, and `"wv"` first.
        reference: Maps the numbers of one input, as a flat list of `mpmath.mpf`, to a list of the exact
            results. `fn` gets the same numbers as one array.
        ranges: With `reference`, a pair (low, high) for each number of the input.
        normwise: With `reference`, whether the results are judged as one vector. By default each is judged
            by itself.
        blades: Your order and your signs, as in `"1 e01 e02 e03 e12 e31 e23 e0123"`. Each array holds those
            blades that have its grades.
        takes: Exactly the blades of the arguments, with `;` between two arrays.
        returns: Exactly the blades of the results.
        batched: Whether `fn` takes many inputs, along a first axis. By default it takes one.
        jit: Whether to run it under `jit` and `vmap`. By default that is done if it returns JAX arrays.
        timeout: The seconds that one call may take. A hang or a crash fails only that sample; for that, on
            Linux, code that does not use JAX makes each call in a forked process first. None turns this off.
        label: Its name in reports. By default it is the function's.
        regions: The kinds of input, such as `["tiny", "near-pi"]`. By default, all.
        dtypes: `"float32"`, `"float64"` or both.
        samples: How many inputs of each region, or rows of `inputs`, mpmath scores before the search.
        seed: Chooses the inputs.
        inputs: Your own data, in place of the regions: an array with a row for each input, a tuple of such
            arrays for several arguments of an `so3-` or `se3-` operation, a .npy file, or a file of poses.
        format: The format of those poses, as for `gajax.io.read_poses`.
        backend: `"cpu"`, `"gpu"` or `"tpu"`. By default it is JAX's own.
        emulate: Runs a JAX function with the arithmetic of `"gpu"`, `"tpu-v5e"`, `"tpu-v5p"` or `"tpu-v6e"`.
        jobs: As for `run`. This and the next three serve only audits in blades.
        executor: As for `run`.
        cache: As for `run`.
        checkpoint: As for `run`.
        progress: Whether to show a progress bar.
        search: How many inputs to screen for each operation and dtype. By default it is 200,000, or as many
            as can be done in 20 seconds.

    Returns:
        A `Report`. If another convention would explain its errors, its table says which.

    Raises:
        ValueError: If the request cannot be run. The message names the remedy.

    Example:
        >>> import mpmath
        >>> import numpy as np
        >>> from gajax.verify import audit
        >>> options = {"dtypes": ["float64"], "samples": 8, "search": 100}
        >>> audit(lambda R: R.T, op="so3-inverse", form="matrix", regions=["generic"], **options).passed
        True
        >>> options |= {"reference": lambda x: [mpmath.log(1 + x[0])], "ranges": [(0, 1)]}
        >>> audit(lambda x: np.log(1 + x), **options).passed, audit(np.log1p, **options).passed
        (False, True)
    """
    if not callable(fn):
        raise UsageError(f"the first argument must be the function to audit; got {type(fn).__name__}")
    names = [op] if isinstance(op, str) else list(op or ())
    convention = Convention(as_text(blades), as_text(takes), as_text(returns))
    in_blades = {"algebra": algebra, **asdict(convention)}
    of_poses = {"form": form, "twist": twist}
    of_a_reference = {"ranges": ranges, "normwise": normwise or None}
    search, seconds = (AUDIT_SEARCH, AUDIT_SECONDS) if search is None else (search, math.inf)
    device = Backend.named(backend, emulate)
    with UserFunction(fn, bool(batched), None if jit is None else bool(jit), timeout, emulate) as user:
        described = {"source": _source(fn), **asdict(convention), "batched": user.batched, "jit": user.jit}
        described["timeout"] = timeout
        label = described["source"].rpartition(":")[2].rpartition(".")[2] if label is None else str(label)
        request = _Request(device, regions, dtypes, samples, seed, search, seconds, progress)
        if reference is not None:
            _refuse("an audit against a reference", **in_blades, **of_poses, format=format)
            described |= {"reference": _source(reference), "normwise": bool(normwise)}
            report = _run([_custom(reference, names, ranges, inputs, bool(normwise), request)], user, request)
        elif any(str(name).startswith(("so3", "se3")) for name in names):
            _refuse("an so3- or se3- operation", **in_blades, **of_a_reference)
            motions = [poses.Motion.checked(name, form, twist) for name in poses.operations(names)]
            described |= {"form": motions[0].form, "twist": motions[0].twist}
            rows = [None if inputs is None else motion.user_rows(inputs, format) for motion in motions]
            report = _run(list(zip(motions, rows, strict=True)), user, request)
        elif not names or algebra is None:
            raise UsageError(
                "say what the function computes: an operation such as so3-log or se3-exp; or a reference in "
                "mpmath; or an operation such as log, and an algebra such as 3,0,1"
            )
        else:
            _refuse("an audit in blades", **of_poses, **of_a_reference)
            planned = plan(
                device, algebra, names, regions, dtypes, samples, seed, inputs, search, seconds, format=format
            )
            identity = checkpoint and [described, label, _code_of(fn)]
            resources = Resources(jobs, executor, cache, checkpoint, progress)
            report = execute(planned, InBlades(user, convention), resources, identity)
    report.settings.update(label=label, function=described)
    return report


def assert_accurate(
    fn: Callable[..., Any],
    op: str | Iterable[str] | None = None,
    algebra: Any = None,
    *,
    bound: float | None = None,
    **options: Any,
) -> Report:
    """Run `audit` in a test, and fail if the function misses the bound anywhere.

    Args:
        fn: The function to audit.
        op: As for `audit`.
        algebra: As for `audit`.
        bound: The highest score that passes. By default it is 8 for a value and 32 for a derivative.
        **options: The other arguments of `audit`.

    Returns:
        The `Report`, if it passes.

    Raises:
        AssertionError: With the table of scores, and the worst input, its result and the exact one.

    Example:
        >>> from gajax.verify import assert_accurate
        >>> def conjugate(q):
        ...     return q * [1, -1, -1, -1]
        >>> options = {"regions": ["generic"], "samples": 4, "search": 100}
        >>> assert_accurate(conjugate, "so3-inverse", form="wxyz", **options).passed
        True
        >>> assert_accurate(conjugate, "so3-inverse", form="xyzw", **options)  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        AssertionError: conjugate is not accurate...it is right with form="wxyz"...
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


class _Request(NamedTuple):
    """What an audit on plain arrays is asked for."""

    backend: Backend
    regions: Iterable[str] | None
    dtypes: Iterable[str]
    samples: int | None
    seed: int
    search: int
    seconds: float
    progress: bool


def _refuse(what: str, **options: Any) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise UsageError(f"{what} takes no {given[0]}; leave it out")


def _custom(
    reference: Any, names: list[str], ranges: Any, inputs: Any, normwise: bool, request: _Request
) -> tuple[Problem, np.ndarray | None]:
    if not callable(reference) or len(names) > 1:
        raise UsageError("reference must be one function, from a list of mpmath numbers to a list of them")
    if (ranges is None) == (inputs is None):
        raise UsageError("a reference needs either ranges, such as [(0, 1)], or inputs, and not both")
    name = str(names[0]) if names else "function"
    if inputs is None:
        bounds = custom.checked_ranges(ranges)
        problem = custom.Custom(reference, name, (len(bounds),), bounds, normwise)
        u = np.random.default_rng(0).random((problem.dimensions, DEFAULT_ROWS))
        problem.count_results(problem.draw("generic", u, "float64")[0])
        return problem, None
    array = real_array(inputs)
    problem, rows = (
        custom.Custom(reference, name, array.shape[1:] or (1,), None, normwise),
        array.reshape(len(array), -1),
    )
    problem.count_results(rows[:: -(-len(rows) // DEFAULT_ROWS)])
    return problem, rows


def _run(
    problems: Sequence[tuple[Problem, np.ndarray | None]], user: UserFunction, request: _Request
) -> Report:
    """Each problem comes with the user's rows, if there are any."""
    began, (first, rows) = time.monotonic(), problems[0]
    settings = _settings(request, first, rows)
    regions, samples, search = settings["regions"], settings["samples"], settings.get("search", 0)
    settings["algebras"] = list(dict.fromkeys(problem.space for problem, _ in problems))
    settings["operations"] = [problem.operation for problem, _ in problems]
    total = len(problems) * len(settings["dtypes"]) * (samples * len(regions) + search)
    cells, notes = list[Cell](), list[str]()
    bar = tqdm(total=total, unit="input", disable=not request.progress, leave=False)
    with bar, jax.default_device(request.backend.device):
        for problem, rows in problems:
            present = [region for region in regions if region in problem.axes or rows is not None]
            for dtype in settings["dtypes"]:
                own = Audit(problem, user, dtype, request.seed, bar.update, rows)
                for region in present:
                    own.sample(region, samples)
                missed = [cell for cell in own.cells.values() if not cell.passed]
                hint = None
                if missed and isinstance(problem, poses.Motion) and not user.has_hung_or_crashed:
                    hint = conventions.hint(problem, user, dtype)
                # A function that is wrong throughout needs no search.
                if not own.explain_failures() and not hint and search:
                    own.search(present, search, request.seconds)
                cells += own.cells.values()
                notes += [hint] if hint and hint not in notes else []
    if "inputs" in settings:
        settings["inputs"]["scored"] = max(samples, min(cell.screened for cell in cells))
    settings |= {"notes": notes} if notes else {}
    return Report(tuple(cells), request.backend.environment(), settings, time.monotonic() - began)


def _settings(request: _Request, problem: Problem, rows: np.ndarray | None) -> dict[str, Any]:
    """The request, checked, as the report states it. A user's rows are searched if they are many."""
    asked = chosen("dtype", request.dtypes, DTYPES)
    dtypes = list(filter(request.backend.supports, asked))
    if not dtypes:
        raise UsageError(f"{asked[0]} is unsupported on this device; ask for float32")
    default = _SAMPLES if rows is None else DEFAULT_ROWS
    samples = whole_number("samples", default if request.samples is None else request.samples, 1, MAX_SAMPLES)
    settings: dict[str, Any] = {
        "seed": whole_number("seed", request.seed, 0, 2**53),
        "samples": samples,
        "dtypes": dtypes,
        "search": whole_number("search", request.search, 0, MAX_SEARCH),
    }
    settings |= {"search_seconds": request.seconds} if math.isfinite(request.seconds) else {}
    settings |= {"unsupported": [dtype for dtype in asked if dtype not in dtypes]} if dtypes != asked else {}
    if rows is None:
        wanted = "all" if request.regions is None else request.regions
        named = chosen("region", wanted, list(AXES if isinstance(problem, poses.Motion) else custom.AXES))
        if not (present := [region for region in named if region in problem.axes]):
            raise UsageError(f"none of these regions exists here; choose from {', '.join(problem.axes)}")
        return settings | {"regions": present}
    _refuse("an audit of your own inputs", regions=request.regions)
    if "float32" in dtypes and abs(rows).max() > np.finfo("float32").max:
        raise UsageError("the inputs are beyond the range of float32; ask for float64 only")
    settings |= {"regions": [REGION], "samples": min(samples, len(rows)), "inputs": {"rows": len(rows)}}
    search = min(settings.pop("search"), len(rows))
    return settings | ({"search": search} if search > samples else {})


def _source(fn: Any) -> str:
    inner = _unwrapped(fn)
    name = getattr(inner, "__qualname__", getattr(inner, "__name__", type(inner).__qualname__))
    return f"{getattr(inner, '__module__', '')}:{name}"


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

"""Prints the table of ratios to the peers, in Markdown: `python -m asv_benchmarks.ratios --help`.

This directory has no `__init__.py`, so that asv, which imports every package here, needs no peer installed.
"""

import argparse
import os
import platform
from importlib.metadata import version
from pathlib import Path

# SciPy reads this when it is imported, and without it takes no JAX array.
os.environ["SCIPY_ARRAY_API"] = "1"

import jax

from ..catalogue import of_algebra, of_models
from ..inputs import ALGEBRAS
from ..tasks import TASKS, task
from ..workloads import OPERATIONS, compile_seconds, use, work
from . import peers, textbook
from .rows import JAX_PEERS, ONE_CORE_ROWS, ROWS, Row
from .timing import check_agreement, race

_BATCHES = [1, 32, 1024, 131_072]
# From this size on a batch counts as large, and a row's own target applies.
_LARGE = 100_000
# The targets for compiling, in seconds: of a core operation, of its gradient, and of a construction.
_VALUE, _GRADIENT, _CONSTRUCTION = 1.5, 4, 5
_CONSTRUCTIONS = ("rotor_between", "mean", "Spline")
_COMPILE_ROWS = [
    *(f"{algebra} compile {name}" for algebra in ("PGA", "CGA", "cga3d") for name in OPERATIONS),
    *(f"{algebra} compile {name}" for algebra in ("CGA", "cga3d") for name in _CONSTRUCTIONS),
]


def _cells(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def _head(*titles: str) -> None:
    print()
    _cells(*titles)
    _cells(*["---"] * len(titles))


def _figure(value: float, missed: bool = False) -> str:
    text = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return f"**{text}**" if missed else text


def _timed_row(row: Row, batch: int, options: argparse.Namespace) -> None:
    contest = row.contest((batch,), options.dtype)
    check_agreement(contest)
    ours, rivals = race(contest, options.seconds)
    speed = min((rivals[name] / ours for name in JAX_PEERS if name in rivals), default=None)
    ratio, target = ours / rivals[row.rival], ["", ""]
    if batch >= _LARGE and row.limit < 1:
        target = [f"speed ÷ {row.rival} ≥ {1 / row.limit:g}", _figure(1 / ratio, ratio > row.limit)]
    elif batch >= _LARGE and not (row.limit == 1 and row.rival in JAX_PEERS):
        target = [f"time ÷ {row.rival} ≤ {row.limit:g}", _figure(ratio, ratio > row.limit)]
    others = ", ".join(f"{name} {_figure(seconds * 1e9)}" for name, seconds in rivals.items())
    size, beside_peers = f"{contest.ours.count:,}", _figure(speed, speed < 1) if speed else ""
    _cells(row.name, size, _figure(ours * 1e9), others, beside_peers, *target)


def _first_call_row(name: str, options: argparse.Namespace) -> None:
    function, arguments = task(name, options.dtype)
    ours = compile_seconds(function, arguments)
    theirs = compile_seconds(peers.JAXLIE_TASKS[name][0], peers.for_jaxlie(arguments))
    _cells(name, _figure(ours, ours > theirs), _figure(theirs))


def _compile_row(name: str, options: argparse.Namespace) -> None:
    label, _, operation = name.split()
    algebra, rest = ALGEBRAS[label], ((max(options.batch),), options.dtype)
    if operation in _CONSTRUCTIONS:
        entry = of_algebra(algebra)[operation]
        works = {_CONSTRUCTION: (entry.function, entry.arguments(*rest))}
    else:
        works = {_VALUE: work(operation, algebra, *rest), _GRADIENT: work(f"{operation}-vjp", algebra, *rest)}
    seconds = {limit: compile_seconds(*compiled) for limit, compiled in works.items()}
    measured = "; ".join(_figure(spent, spent > limit) for limit, spent in seconds.items())
    _cells(f"{label} {operation}", measured, "; ".join(map(str, seconds)))


def _every_compile_time(algebra: str, options: argparse.Namespace) -> None:
    entries = of_algebra(ALGEBRAS[algebra]) if algebra in ALGEBRAS else of_models()
    _head(f"Compiling in {algebra}", "Seconds")
    for name, entry in entries.items():
        arguments = entry.arguments((max(options.batch),), options.dtype)
        _cells(name, _figure(compile_seconds(entry.function, arguments)))


def _hardware() -> str:
    if (device := jax.config.jax_default_device).platform != "cpu":
        return device.device_kind
    described = Path("/proc/cpuinfo")
    lines = described.read_text().splitlines() if described.exists() else []
    model = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.machine())
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"{model}, {cores} cores"


def main() -> None:
    parser = argparse.ArgumentParser("python -m asv_benchmarks.ratios", description=__doc__.split(":")[0])
    parser.add_argument("rows", nargs="*", help='run the rows whose names hold one of these: "PGA exp" scan')
    parser.add_argument("--backend", choices=["cpu", "gpu", "tpu"], help="by default, JAX's choice")
    parser.add_argument("--dtype", choices=["float32", "float64"], default="float32")
    parser.add_argument(
        "--batch", type=int, action="append", help=f"a batch size; may be repeated {_BATCHES}"
    )
    parser.add_argument("--one-core", action="store_true", help="race instead against C, on one core")
    parser.add_argument("--seconds", type=float, default=1, help="least time spent on a row (%(default)s)")
    parser.add_argument(
        "--compile-all",
        choices=[*ALGEBRAS, "models"],
        help="print instead the time to compile each public function",
    )
    options = parser.parse_args()
    options.batch = options.batch or _BATCHES
    rows = ONE_CORE_ROWS if options.one_core else ROWS
    if options.one_core:
        if not (textbook.COMPILER and hasattr(os, "sched_setaffinity")):
            print("The baseline in C is skipped: it needs a C compiler, and Linux to keep JAX on one core.")
            return
        # XLA counts the cores when it starts, which it has not done yet.
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    names = [*(row.name for row in rows), *([] if options.one_core else _COMPILE_ROWS)]
    for word in options.rows:
        if not any(word in name for name in names):
            parser.error(f"no row has {word!r} in its name; the rows are: {', '.join(names)}")
    if min(options.batch) < 1:
        parser.error("--batch must be at least 1")
    chosen = [name for name in names if any(word in name for word in options.rows or [""])]
    try:
        use(options.dtype, options.backend or jax.default_backend())
    except RuntimeError as error:
        parser.error(str(error))

    packages = ", ".join(
        f"{name} {version(name)}" for name in ("jax", "jaxlie", "kingdon", "scipy", "clifford")
    )
    print(f"{options.dtype}; {_hardware()}; {packages}. A miss is bold.")
    if options.compile_all:
        _every_compile_time(options.compile_all, options)
        return
    if timed := [row for row in rows if row.name in chosen]:
        _head(
            "Work", "Elements", "gajax, ns each", "Others", "Speed ÷ the fastest JAX peer", "Target", "Ratio"
        )
        for row in timed:
            for batch in [max(options.batch)] if row.one_size else options.batch:
                _timed_row(row, batch, options)
    if tasks := [name for name in TASKS if name in chosen]:
        _head("First call", "gajax, s", "jaxlie, s")
        for name in tasks:
            _first_call_row(name, options)
    if compiled := [name for name in _COMPILE_ROWS if name in chosen]:
        _head("Compiling", "Value; gradient, s", "At most")
        for name in compiled:
            _compile_row(name, options)


if __name__ == "__main__":
    main()

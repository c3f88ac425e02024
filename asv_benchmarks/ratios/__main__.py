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
from ..workloads import OPERATIONS, compile_seconds, use, work
from .rows import ADDITION, FASTEST, ROWS, Row
from .timing import check_agreement, race

# The limit and the aim, in seconds, by the suffix of the operation's name.
_COMPILE_TARGETS = {"": (2, 0.5), "-vjp": (6, 2)}
_COMPILE_ROWS = [f"{algebra} compile {name}" for algebra in ("PGA", "CGA") for name in OPERATIONS]


def _cells(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def _head(*titles: str) -> None:
    print()
    _cells(*titles)
    _cells(*["---"] * len(titles))


def _verdict(value: float, limit: float, aim: float | None) -> str:
    return "**missed**" if value > limit else "met, and the aim" if aim and value <= aim else "met"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _timed_row(row: Row, options: argparse.Namespace) -> None:
    contest = row.contest((options.batch,), options.dtype)
    check_agreement(contest)
    ours, rivals = race(contest, options.seconds)
    rival = min(rivals.keys() - {ADDITION}, key=rivals.get) if row.rival == FASTEST else row.rival
    ratio = ours / rivals[rival]
    if row.limit < 1:
        measured, limit = f"{1 / ratio:.1f} times as fast as {rival}", f"≥ {1 / row.limit:g}"
    else:
        measured, limit = f"{ratio:.2f} times the time of {rival}", f"≤ {row.limit:g}"
    others = ", ".join(f"{name} {_figure(seconds * 1e9)}" for name, seconds in rivals.items())
    _cells(row.name, _figure(ours * 1e9), others, measured, limit, _verdict(ratio, row.limit, row.aim))


def _compile_row(name: str, options: argparse.Namespace) -> None:
    algebra, _, operation = name.split()
    cells = []
    for suffix, target in _COMPILE_TARGETS.items():
        seconds = compile_seconds(
            *work(operation + suffix, ALGEBRAS[algebra], (options.batch,), options.dtype)
        )
        cells += [f"{seconds:.2f}", _verdict(seconds, *target)]
    _cells(f"{algebra} {operation}", *cells)


def _every_compile_time(algebra: str, options: argparse.Namespace) -> None:
    entries = of_algebra(ALGEBRAS[algebra]) if algebra in ALGEBRAS else of_models()
    limit, aim = _COMPILE_TARGETS[""]
    _head(f"Compiling in {algebra}", "Value, s", f"Target ≤ {limit}")
    for name, entry in entries.items():
        seconds = compile_seconds(entry.function, entry.arguments((options.batch,), options.dtype))
        _cells(name, f"{seconds:.2f}", _verdict(seconds, limit, aim))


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
    parser.add_argument("--batch", type=int, default=131_072, help="elements in a batch (%(default)s)")
    parser.add_argument("--seconds", type=float, default=1, help="least time spent on a row (%(default)s)")
    parser.add_argument(
        "--compile-all",
        choices=[*ALGEBRAS, "models"],
        help="print instead the time to compile each public function",
    )
    options = parser.parse_args()
    names = [*(row.name for row in ROWS), *_COMPILE_ROWS]
    for word in options.rows:
        if not any(word in name for name in names):
            parser.error(f"no row has {word!r} in its name; the rows are: {', '.join(names)}")
    if options.batch < 1:
        parser.error("--batch must be at least 1")
    chosen = [name for name in names if any(word in name for word in options.rows or [""])]
    try:
        use(options.dtype, options.backend or jax.default_backend())
    except RuntimeError as error:
        parser.error(str(error))

    packages = ", ".join(
        f"{name} {version(name)}" for name in ("jax", "jaxlie", "kingdon", "scipy", "clifford")
    )
    print(f"{options.dtype}, {options.batch:,} elements; {_hardware()}; {packages}.")
    if options.compile_all:
        _every_compile_time(options.compile_all, options)
        return
    if timed := [row for row in ROWS if row.name in chosen]:
        _head("Work", "gajax, ns", "Others, ns", "Ratio", "Target", "Result")
        for row in timed:
            _timed_row(row, options)
    if compiled := [name for name in _COMPILE_ROWS if name in chosen]:
        limits = [limit for limit, _ in _COMPILE_TARGETS.values()]
        _head("Compiling", "Value, s", f"Target ≤ {limits[0]}", "Gradient, s", f"Target ≤ {limits[1]}")
        for name in compiled:
            _compile_row(name, options)


if __name__ == "__main__":
    main()

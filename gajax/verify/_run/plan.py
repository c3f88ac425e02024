"""From what a user asks for to a device and independent tasks."""

import math
import os
import platform
from collections.abc import Iterable, Iterator, Mapping
from importlib.metadata import version
from itertools import product
from typing import Any, NamedTuple

import jax
import numpy as np

import gajax_reference as ref

from .. import _selection as selection
from .._inputs.regions import REGIONS
from .._operations import CORE, OPERATIONS, in_sweep
from .._score import DTYPES
from .._scoring import hunt
from .._scoring.evaluate import Implementation
from .._selection import UsageError
from .._truth.cases import Operation
from . import emulation
from . import user_inputs as user

BACKENDS = ("cpu", "gpu", "tpu")
_REMEDIES = {"cpu": "add cpu to JAX_PLATFORMS", "gpu": "install jax[cuda12]", "tpu": "install jax[tpu]"}


class Backend(NamedTuple):
    device: Any
    # The device whose arithmetic the CPU imitates.
    emulated: str | None = None

    @classmethod
    def named(cls, name: str | None, emulate: str | None = None) -> "Backend":
        """Without a name, JAX's default. A named one is never replaced by another."""
        if name is not None and name not in BACKENDS:
            raise UsageError(f"unknown backend {name!r}; choose from {', '.join(BACKENDS)}")
        if emulate is not None:
            if emulate not in emulation.DEVICES:
                raise UsageError(f"cannot emulate {emulate!r}; choose from {', '.join(emulation.DEVICES)}")
            if name not in (None, "cpu") or jax.config.values["jax_disable_jit"]:
                raise UsageError(
                    "an emulation is compiled and runs on the CPU; leave out --backend and --no-jit"
                )
            return cls(cls.named("cpu").device, emulate)
        default = jax.config.values["jax_default_device"]
        if name is None and not isinstance(default, str | None):
            return cls(default)
        try:
            return cls(jax.local_devices(backend=name or default)[0])
        except RuntimeError as error:
            remedy = f"{_REMEDIES[name]} on a machine that has one" if name else "check JAX_PLATFORMS"
            reason = str(error).splitlines()[0]
            raise UsageError(f"JAX finds no {name or 'default'} device; {remedy} ({reason})") from None

    @property
    def platform(self) -> str:
        return str(self.device.platform)

    def __str__(self) -> str:
        return f"emulated {self.emulated}" if self.emulated else self.platform

    def supports(self, dtype: str) -> bool:
        """A TPU has no float64 hardware, and XLA's emulation is not IEEE 754."""
        return not (dtype == "float64" and (self.emulated or self.platform).startswith("tpu"))

    def environment(self) -> dict[str, Any]:
        versions = {name: version(name) for name in ("gajax", "jax", "jaxlib", "numpy", "mpmath")}
        return {
            "backend": self.platform,
            **({"emulated": self.emulated} if self.emulated else {}),
            "device": self.device.device_kind,
            "machine": f"{platform.system()} {platform.machine()}",
            "xla_flags": os.environ.get("XLA_FLAGS", ""),
            "jit": not jax.config.values["jax_disable_jit"],
            "fma": self._fuses(),
            "versions": versions | {"python": platform.python_version()},
        }

    def _fuses(self) -> bool:
        """Measured: the last bit of this square survives only in a fused multiply-add."""
        x, rounded_square = (np.full(16, 1 + 2.0**-bits, "float32") for bits in (12, 11))
        with jax.default_device(self.device):
            return bool(np.asarray(jax.jit(lambda a, b: a * a - b)(x, rounded_square)).any())


# A task takes this many samples of each region at a time, which is what bounds its memory. Every thinning
# divides it, so that no draw is taken in two rounds.
ROUND = 32


class Task(NamedTuple):
    """The operations of one group, in one algebra and dtype. The rounds of the search come last."""

    algebra: ref.Algebra
    dtype: str
    operations: tuple[str, ...]
    regions: tuple[str, ...]
    samples: int
    seed: int
    rows: user.Rows | None = None
    # How many inputs to screen for each operation, and how long an implementation may take over them.
    search: int = 0
    seconds: float = math.inf

    @property
    def _sample_rounds(self) -> int:
        return -(-self.samples // ROUND)

    @property
    def rounds(self) -> int:
        return self._sample_rounds + -(-self.search // hunt.ROUND)

    def regions_of(self, operation: Operation) -> list[str]:
        present = self.regions if self.rows else operation.family.regions_in(self.algebra)
        return [region for region in present if region in self.regions]

    def cells(self) -> list[tuple[str, str]]:
        """Their operations and regions."""
        return [(name, region) for name in self.operations for region in self.regions_of(OPERATIONS[name])]

    def sample_count(self) -> int:
        if self.rows:
            return self.samples * len(self.operations)
        return sum(len(OPERATIONS[name].share(region, 0, self.samples)) for name, region in self.cells())

    def pieces(self, round_: int, implementation: Implementation) -> list["Piece"]:
        """A round of the search runs the implementation here, to find what the pieces are to confirm."""
        if round_ >= self._sample_rounds:
            return self._found_pieces(round_ - self._sample_rounds, implementation)
        start, stop = round_ * ROUND, min((round_ + 1) * ROUND, self.samples)
        rows = self.rows and user.Rows(self.rows.indices[start:stop], self.rows.values[start:stop], 0)
        names: dict[str, list[str]] = {}
        for name, region in self.cells():
            names.setdefault(region, []).append(name)
        return [
            Piece(self.algebra, self.dtype, tuple(here), region, start, stop, self.seed, rows)
            for region, here in names.items()
        ]

    def _found_pieces(self, round_: int, implementation: Implementation) -> list["Piece"]:
        count = min(hunt.ROUND, self.search - round_ * hunt.ROUND)
        search = hunt.Search(self.algebra, self.dtype, self.regions, self.seed, round_, count, self.seconds)
        findings = search.run([OPERATIONS[name] for name in self.operations], implementation)
        by_region = (
            (region, {name: own[region] for name, own in findings.items() if region in own})
            for region in self.regions
        )
        return [
            Piece(self.algebra, self.dtype, tuple(found), region, 0, 0, self.seed, None, found)
            for region, found in by_region
            if found
        ]


class Piece(NamedTuple):
    """One round of a task in one region: what a worker is given."""

    algebra: ref.Algebra
    dtype: str
    operations: tuple[str, ...]
    region: str
    start: int
    stop: int
    seed: int
    rows: user.Rows | None
    # By operation, what the search found. It takes the place of the samples from `start` to `stop`.
    found: Mapping[str, hunt.Findings] | None = None


class Plan(NamedTuple):
    backend: Backend
    tasks: list[Task]
    # As the report states them.
    settings: dict[str, Any]


def plan(
    backend: Backend,
    algebras: Iterable[Any] | None,
    operations: Iterable[str] | None,
    regions: Iterable[str] | None,
    dtypes: Iterable[str],
    samples: int | None,
    seed: int,
    inputs: Any,
    search: int = 0,
    seconds: float = math.inf,
    format: str | None = None,
) -> Plan:
    """The arguments are those of `run`. `seconds` limits the search of each operation and dtype."""
    given = [algebras] if isinstance(algebras, str) or hasattr(algebras, "metric") else algebras
    spaces = list(
        selection.NAMED_ALGEBRAS if given is None else dict.fromkeys(map(selection.as_algebra, given))
    )
    names = None if operations is None else selection.chosen("operation", operations, list(OPERATIONS))
    asked = selection.chosen("dtype", dtypes, DTYPES)
    dtypes = [dtype for dtype in asked if backend.supports(dtype)]
    if not dtypes:
        raise UsageError(f"{asked[0]} is unsupported on {backend}; ask for float32")
    default, most = (
        (selection.DEFAULT_SAMPLES, selection.MAX_SAMPLES)
        if inputs is None
        else (selection.DEFAULT_ROWS, selection.MAX_ROWS)
    )
    samples = selection.whole_number("samples", default if samples is None else samples, 1, most)
    selection.whole_number("seed", seed, 0, 2**53)
    settings: dict[str, Any] = {"seed": seed, "samples": samples, "dtypes": dtypes}
    selection.whole_number("search", search, 0, selection.MAX_SEARCH)
    if dtypes != asked:
        settings["unsupported"] = [dtype for dtype in asked if dtype not in dtypes]
    if inputs is None:
        if format is not None:
            raise UsageError("a format describes your own inputs; give them with inputs= or --inputs")
        names = names or list(CORE)
        regions = selection.chosen("region", REGIONS if regions is None else regions, REGIONS)
        settings["sweep"] = spaces == list(selection.ALL_ALGEBRAS) and names == list(OPERATIONS)
        settings |= {"search": search} | ({"search_seconds": seconds} if math.isfinite(seconds) else {})
        tasks: list[Task] = []
        for algebra, dtype in product(spaces, dtypes):
            here = [name for name in names if not settings["sweep"] or in_sweep(OPERATIONS[name], algebra)]
            task = Task(algebra, dtype, tuple(here), tuple(regions), samples, seed, None, search, seconds)
            tasks += _by_group(task)
    else:
        if len(spaces) != 1 or regions is not None:
            raise UsageError("inputs need exactly one algebra, such as 3,0,1, and no regions")
        rows, names, read_as = user.read(inputs, format, spaces[0], names, samples, seed, dtypes)
        regions, count = [user.REGION], len(rows.indices)
        tasks = [Task(spaces[0], dtype, tuple(names), (user.REGION,), count, seed, rows) for dtype in dtypes]
        settings["inputs"] = {"rows": rows.total, "scored": count, "read_as": read_as}
    if not tasks:
        raise UsageError("none of these regions exists for these operations and algebras; choose others")
    settings |= {"algebras": list(map(selection.label, spaces)), "operations": names, "regions": regions}
    return Plan(backend, tasks, settings)


def _by_group(task: Task) -> Iterator[Task]:
    groups: dict[str, list[str]] = {}
    for operation in filter(task.regions_of, map(OPERATIONS.__getitem__, task.operations)):
        groups.setdefault(operation.family.group, []).append(operation.name)
    for group in groups.values():
        can_search = any(OPERATIONS[name].screen for name in group)
        yield task._replace(operations=tuple(group), search=task.search if can_search else 0)

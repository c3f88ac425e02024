"""An audit on plain arrays: samples of each region, then a search, and the cells that they make.

A `Problem` makes each input from a point of the unit cube. The search draws such points in bulk, ranks them
with the problem's quick screen, and climbs from the worst by moving their points. Only the reference scores.
"""

import hashlib
import math
import os
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._results.cells import Cell, Point, merged
from .._score import to_bits
from .._scoring.evaluate import Answer
from .._selection import UsageError
from .function import UserFunction, WrongResult
from .lie import mp

# In a user's inputs: 128 MiB.
_MOST_NUMBERS = 2**24
# The reference takes this many inputs at a time, and the screen at most this many.
_ROUND, _CHUNK = 256, 4096
# The worst input is kept for each region and each of this many ranges of its distance, or of a user's rows.
_BINS = 16
# The search does not ask whether a score below this is the worst, which saves most of its allowances.
_HARMLESS = 1.0
# In each climb, the worst few inputs of each region get so many neighbours each.
_CLIMBS, _CLIMBERS, _NEIGHBOURS = 4, 2, 128


@dataclass(frozen=True)
class Arrays:
    """The `Signature` of a function of plain arrays. An answer is flat: the result, then any Jacobian."""

    shapes: tuple[tuple[int, ...], ...]
    result: tuple[int, ...]
    # Whether any shape of that size will do, or a sequence of several.
    flattens: bool = False

    @property
    def nan_shape(self) -> tuple[int, ...]:
        return (math.prod(self.result),)

    def split(self, rows: np.ndarray) -> list[np.ndarray]:
        """The arguments, from rows that hold them side by side."""
        columns = np.split(rows, np.cumsum([math.prod(shape) for shape in self.shapes])[:-1], axis=1)
        return [x.reshape(len(rows), *shape) for x, shape in zip(columns, self.shapes, strict=True)]

    def parts(self, result: Any) -> list[Any]:
        return list(result) if self.flattens and isinstance(result, tuple) and result else [result]

    def values(self, parts: list[np.ndarray], count: int) -> np.ndarray:
        if all(part.shape[:1] == (count,) for part in parts):
            flat = np.concatenate([part.reshape(count, -1) for part in parts], axis=1)
            if flat.shape[1:] == self.nan_shape if self.flattens else parts[0].shape[1:] == self.result:
                return flat
            got = ", ".join(str(part.shape[1:]) for part in parts)
            raise WrongResult(f"returned the wrong shape {got}; expected the shape {self.result}")
        raise WrongResult(f"returned the wrong shape {parts[0].shape} for a batch of {count}")

    def derivatives(self, value: np.ndarray, jacobians: list[np.ndarray]) -> np.ndarray:
        flat = self.values([value], len(value))
        jacobian = np.concatenate([part.reshape(*flat.shape, -1) for part in jacobians], axis=2)
        return np.concatenate([flat, jacobian.reshape(len(flat), -1)], axis=1)


class Verdict(NamedTuple):
    """The reference's judgement of one answer."""

    score: float
    check: str
    determinacy: str = "determined"
    # As in `Point` and `Cell`.
    error: float | None = None
    floor: float | None = None
    normwise: float | None = None
    drift: float = 0.0
    # For a listing: the name of each number, what was got, and the exact value.
    table: Sequence[tuple[str, Any, Any]] = ()
    # What a result file must hold besides the input, for a replay.
    stored: Mapping[str, Any] | None = None


def relative_sizes(errors: np.ndarray, sizes: np.ndarray, allowed: np.ndarray) -> tuple[float, float]:
    """A `Point`'s error and floor, from blocks. One that rounding swamps is measured by the largest."""
    scales = np.where(sizes > allowed, sizes, np.maximum(sizes.max(), allowed))
    return float((errors / scales).max()), float((allowed / scales).max())


def decades(u: np.ndarray, dtype: str, deep: bool = False) -> np.ndarray:
    """From [0, 1) to distances: some are 0, and the rest cover the decades from 1 to a little below eps.

    If `deep`, a tenth of them go on to where squares underflow.
    """
    info = np.finfo(dtype)
    usual, deepest = math.log10(info.eps) - 2, math.log10(info.tiny) / 2 - 1
    knots = ([1 / 32, 1 / 8, 1], [deepest, usual, 0]) if deep else ([1 / 32, 1], [usual, 0])
    return np.where(u < 1 / 32, 0, 10 ** np.interp(u, *knots))


def choice(u: np.ndarray, options: Sequence[float]) -> np.ndarray:
    return np.array(options)[(u * len(options)).astype(int)]


def rounded(values: np.ndarray, dtype: str) -> np.ndarray:
    """XLA flushes subnormal numbers, so no input holds one."""
    return np.where(abs(values) < np.finfo(dtype).tiny, 0, values).astype(dtype)


def real_array(source: Any) -> np.ndarray:
    """A user's inputs in float64, from an array or a .npy file."""
    try:
        is_path = isinstance(source, str | os.PathLike)
        array = np.lib.format.open_memmap(source, "r") if is_path else np.asarray(source)
    # NumPy's header parser raises whatever the damage leads to.
    except Exception as error:
        raise UsageError(f"cannot read the inputs as an array or a .npy file: {error}") from None
    if array.dtype.kind not in "fiu" or not array.ndim or not array.size:
        raise UsageError(f"the inputs must be rows of real numbers; got {array.dtype} of shape {array.shape}")
    if array.size > _MOST_NUMBERS:
        raise UsageError(f"the inputs may hold {_MOST_NUMBERS:,} numbers; got {array.size:,}, so take a part")
    if not (finite := np.isfinite(array).reshape(len(array), -1).all(axis=1)).all():
        raise UsageError(f"row {finite.argmin()} of the inputs holds a NaN or an infinity; leave it out")
    return np.array(array, np.float64)


class Problem(Protocol):
    """An operation on plain arrays. `rows` hold the arguments side by side, and `got` the flat answers."""

    @property
    def space(self) -> str:
        """What stands for the algebra in a report."""

    @property
    def operation(self) -> str: ...

    @property
    def bound(self) -> float: ...

    @property
    def mode(self) -> str | None: ...

    @property
    def signature(self) -> Arrays: ...

    @property
    def dimensions(self) -> int:
        """Of the unit cube."""

    @property
    def axes(self) -> Mapping[str, str]:
        """For each region, what its distance measures."""

    @property
    def usage(self) -> str:
        """What the function is given and must return, in words."""

    def draw(self, region: str, u: np.ndarray, dtype: str) -> tuple[np.ndarray, np.ndarray]:
        """Rows and their distances, from points of shape (dimensions, inputs). u[0] sets the distance."""

    def screen(self, rows: np.ndarray, got: np.ndarray, to_beat: np.ndarray) -> np.ndarray:
        """Estimates of the scores. One that is not above `to_beat` may be any number that is not."""

    def judge(self, rows: np.ndarray, got: np.ndarray) -> list[Verdict]: ...


def called(problem: Problem, user: UserFunction, rows: np.ndarray) -> tuple[list[Answer], np.ndarray]:
    """The answers, and their numbers with NaN for a failure."""
    answers = user.answers(problem.signature, problem.mode, problem.signature.split(rows))
    (size,) = problem.signature.nan_shape
    nan = np.full(size * (1 + rows.shape[1] * bool(problem.mode)), np.nan, rows.dtype)
    return answers, np.array([nan if answer.got is None else answer.got for answer in answers])


def scored(problem: Problem, user: UserFunction, rows: np.ndarray) -> tuple[list[Answer], list[Verdict]]:
    answers, got = called(problem, user, rows)
    with np.errstate(all="ignore"):
        verdicts = problem.judge(rows, got)
    return answers, [
        verdict._replace(score=math.inf, check="error") if answer.got is None else verdict
        for answer, verdict in zip(answers, verdicts, strict=True)
    ]


class _Find(NamedTuple):
    rank: float
    # A point of the unit cube, or the number of a user's row.
    source: np.ndarray


@dataclass
class Audit:
    """Of one problem in one dtype."""

    problem: Problem
    user: UserFunction
    dtype: str
    seed: int
    # Is told how many more inputs are done.
    progress: Callable[[int], object]
    # The user's own rows, which take the place of the regions.
    inputs: np.ndarray | None = None
    cells: dict[str, Cell] = field(default_factory=dict)

    def _generator(self, *names: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *(zlib.crc32(name.encode()) for name in names)])

    def _rows(self, region: str, sources: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.inputs is None:
            with np.errstate(all="ignore"):
                return self.problem.draw(region, np.ascontiguousarray(sources.T), self.dtype)
        rows = rounded(self.inputs[sources], self.dtype)
        return rows, abs(rows).max(axis=1).astype(np.float64)

    def sample(self, region: str, count: int) -> None:
        """In each round the distances are spread evenly, from 0 on."""
        generator = self._generator(region)
        total = 0 if self.inputs is None else len(self.inputs)
        for start in range(0, count, _ROUND):
            size = min(_ROUND, count - start)
            if total:
                sources: np.ndarray = np.arange(start, start + size) * total // count
            else:
                sources = generator.random((size, self.problem.dimensions))
                sources[:, 0] = (np.arange(size) + sources[:, 0] * (np.arange(size) > 0)) / size
            self._score(region, sources, screened=0)
            self.progress(size)

    def search(self, regions: Sequence[str], count: int, seconds: float) -> None:
        """Screen so many inputs, or as many as the time allows, and let the reference confirm the worst."""
        generator, deadline = self._generator("search"), time.monotonic() + seconds
        worst: dict[str, dict[int, _Find]] = {region: {} for region in regions}
        screened, size = Counter[str](), 16
        # Whatever the speed, every region gets several turns.
        most = _CHUNK if self.inputs is not None else min(_CHUNK, math.ceil(count / (2 * len(regions))))

        def screen(region: str, sources: np.ndarray) -> None:
            nonlocal size
            began = time.monotonic()
            self._screen(region, sources, worst[region])
            screened[region] += len(sources)
            speed = len(sources) / max(time.monotonic() - began, 1e-6)
            size = max(1, int(min(most, 8 * size, speed * seconds / (8 * len(regions)))))

        # Each region has its own stream, so that its inputs do not depend on the machine's speed.
        streams = {region: self._generator("search", region) for region in regions}
        share = math.ceil(count / len(regions))
        order = None if self.inputs is None else generator.permutation(len(self.inputs))
        for region in cycle(regions):
            if screened.total() >= share * len(regions) or time.monotonic() > deadline:
                break
            # The first turns are short, since with nothing to beat yet each input needs its allowance.
            if (some := min(size, share - screened[region], 2 * _BINS + 3 * screened[region])) > 0:
                shape = some, self.problem.dimensions
                screen(
                    region,
                    streams[region].random(shape) if order is None else order[screened[region] :][:some],
                )
                self.progress(some)
        for region in [*regions] * _CLIMBS if order is None else ():
            if time.monotonic() < deadline and (near := _neighbours(worst[region], share, generator)).size:
                screen(region, near[:size] if size < most else near)
        for region, finds in worst.items():
            if finds:
                self._score(
                    region, np.array([finds[slot].source for slot in sorted(finds)]), screened[region]
                )

    def _screen(self, region: str, sources: np.ndarray, worst: dict[int, _Find]) -> None:
        rows, _ = self._rows(region, sources)
        _, got = called(self.problem, self.user, rows)
        with np.errstate(all="ignore"):
            place = sources[:, 0] if self.inputs is None else sources / len(self.inputs)
            # A NaN must not hide the finite errors beside it.
            slots = np.clip(place * _BINS, 0, _BINS - 1).astype(int) + _BINS * ~np.isfinite(got).all(axis=1)
            to_beat = np.array(
                [max(worst[slot].rank, _HARMLESS) if slot in worst else -1 for slot in range(2 * _BINS)]
            )[slots]
            ranks = np.nan_to_num(self.problem.screen(rows, got, to_beat), nan=np.inf, posinf=np.inf)
        better = np.flatnonzero(ranks > to_beat)
        for i in better[np.argsort(ranks[better], kind="stable")].tolist():
            worst[int(slots[i])] = _Find(float(ranks[i]), sources[i].copy())

    def _score(self, region: str, sources: np.ndarray, screened: int) -> None:
        rows, distances = self._rows(region, sources)
        answers, verdicts = scored(self.problem, self.user, rows)
        i = max(
            range(len(rows)), key=lambda i: (verdicts[i].score, bool(verdicts[i].score and answers[i].error))
        )
        verdict, answer = verdicts[i], answers[i]
        arguments = [x[0] for x in self.problem.signature.split(rows[i : i + 1])]
        worst = {
            "check": verdict.check,
            "scores": {verdict.check: verdict.score},
            "standing": verdict.determinacy,
            "origin": f"row {sources[i]}" if self.inputs is not None else ", ".join(map(_text, arguments)),
            "inputs": list(map(_stored, arguments)),
            "call": answer.call,
            "got": [_digits(got) for _, got, _ in verdict.table],
            "exact": [_digits(exact) for _, _, exact in verdict.table],
            **(verdict.stored or {}),
        }
        cell = Cell(
            self.problem.space,
            (),
            self.problem.operation,
            self.dtype,
            region,
            self.problem.bound,
            score=verdict.score,
            samples=dict(Counter(each.determinacy for each in verdicts)),
            worst=worst,
            drift=max(each.drift for each in verdicts),
            error=answer.error if verdict.score else None,
            points=tuple(_points(distances, verdicts)),
            axis=self.problem.axes.get(region, "size"),
            input_hash=_hash([rows]),
            output_hash=_hash([each.got for each in answers if each.got is not None]),
            screened=screened,
            confirmed=len(rows) if screened else 0,
            normwise=max(each.score if each.normwise is None else each.normwise for each in verdicts),
        )
        self.cells[region] = merged(self.cells[region], cell) if region in self.cells else cell

    def explain_failures(self) -> bool:
        """Whether the function failed on every sample, as it does if it expects other arrays."""
        cells = self.cells.values()
        if not all(cell.error and all(point.score == math.inf for point in cell.points) for cell in cells):
            return False
        self.cells = {
            cell.region: replace(cell, error=f"{str(cell.error).rstrip('.')}. {self.problem.usage}")
            for cell in cells
        }
        return True


def _neighbours(finds: dict[int, _Find], share: int, generator: np.random.Generator) -> np.ndarray:
    """Points near the worst finite finds, in which a few coordinates have moved by a step of any size."""
    finite = sorted((find for find in finds.values() if find.rank < math.inf), key=lambda find: -find.rank)
    points = np.array([find.source for find in finite[:_CLIMBERS]] * min(_NEIGHBOURS, share // 64))
    if not points.size:
        return points
    steps = generator.normal(size=points.shape) * 10 ** generator.uniform(-8, -1, (len(points), 1))
    return np.clip(points + steps * (generator.random(points.shape) < 0.25), 0, 1 - 2.0**-53)


def _points(distances: np.ndarray, verdicts: Sequence[Verdict]) -> Iterator[Point]:
    def short(value: Any) -> Any:
        return None if value is None else min(float(f"{value:.3g}"), math.inf if value == math.inf else 1e308)

    for distance, verdict in zip(distances.tolist(), verdicts, strict=True):
        yield Point(*map(short, (distance, verdict.error, verdict.floor, verdict.score)))


def _digits(number: Any) -> str:
    return repr(number) if isinstance(number, float) else str(mp.nstr(mp.convert(number), 24))


def _text(array: np.ndarray) -> str:
    return str(array.tolist())


def _stored(array: np.ndarray) -> dict[str, Any]:
    flat, layout = np.ravel(array), {"metric": (), "grades": (), "shape": array.shape, "null_basis": False}
    return layout | {"bits": to_bits(flat), "values": flat.tolist()}


def _hash(arrays: Sequence[np.ndarray]) -> str:
    """The same on every machine, whatever its byte order and its kind of NaN."""
    parts = (np.where(np.isnan(array), np.nan, array).astype("<f8").tobytes() for array in arrays)
    return hashlib.blake2b(b"".join(parts), digest_size=6).hexdigest()

"""A study goes round by round: workers build cases, this process runs the implementation, workers score."""

import hashlib
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from .._operations import OPERATIONS
from .._results.cells import Cell, merged
from .._results.result_file import cell_from_json, cell_to_json
from .._scoring.evaluate import Implementation, answers_to, forget_compilations
from .._truth.cases import Case
from . import references
from .plan import Piece, Task
from .store import Store


class Progress(NamedTuple):
    """A task, and its cells after so many rounds."""

    task: Task
    rounds: int = 0
    cells: Sequence[Cell] = ()

    @classmethod
    def resumed(cls, task: Task, checkpoint: Store | None) -> "Progress":
        with suppress(TypeError, ValueError):
            if checkpoint and (saved := checkpoint.get(_key(task))):
                rounds, cells = saved
                return cls(task, int(rounds), list(map(cell_from_json, cells)))
        return cls(task)

    @property
    def finished(self) -> bool:
        return self.rounds >= self.task.rounds

    def after(self, cells: Iterable[Cell]) -> "Progress":
        """One round further."""
        by_name = {(cell.operation, cell.region): cell for cell in self.cells}
        for cell in cells:
            earlier = by_name.get(name := (cell.operation, cell.region))
            by_name[name] = merged(earlier, cell) if earlier else cell
        return Progress(self.task, self.rounds + 1, [by_name[name] for name in self.task.cells()])


def _key(task: Task) -> list[Any]:
    rows = task.rows and [task.rows.indices, hashlib.sha256(task.rows.values.tobytes()).hexdigest()]
    return [repr(task._replace(rows=None)), rows]


class Storage(NamedTuple):
    cache: Path | None = None
    checkpoint: Store | None = None


# Any label, and the arguments of some calls; or the same label and their results.
Batch = tuple[Any, Sequence[Any]]


class Spread(NamedTuple):
    """Makes calls in an executor, with a bounded number under way; or without one, in this thread."""

    executor: Executor | None = None
    most_calls: int = 0
    # Whether to withdraw the waiting calls when the study ends early.
    cancels: bool = True

    def __call__(self, function: Callable[..., Any], batches: Iterable[Batch]) -> Generator[Batch]:
        if self.executor is None:
            yield from ((tag, [function(*arguments) for arguments in calls]) for tag, calls in batches)
            return
        waiting: deque[tuple[Any, list[Future[Any]]]] = deque()

        def must_yield() -> bool:
            full = sum(len(futures) for _, futures in waiting) >= self.most_calls
            return bool(waiting) and (full or all(future.done() for future in waiting[0][1]))

        def oldest() -> Batch:
            results = [future.result() for future in waiting[0][1]]
            return waiting.popleft()[0], results

        try:
            for tag, calls in batches:
                # Bound first, since Dask would search the arguments for its own keys and tasks.
                waiting.append((tag, [self.executor.submit(partial(function, *call)) for call in calls]))
                while must_yield():
                    yield oldest()
            while waiting:
                yield oldest()
        finally:
            for future in (future for _, futures in waiting for future in futures if self.cancels):
                future.cancel()


def advance(
    starts: Sequence[Progress], implementation: Implementation, storage: Storage, spread: Spread
) -> Generator[tuple[int, Progress]]:
    """After each round, which of the tasks it belongs to and how far that is."""

    def to_build() -> Iterator[Batch]:
        for i, (task, done, _) in enumerate(starts):
            for round_ in range(done, task.rounds):
                pieces = task.pieces(round_, implementation)
                yield (i, pieces), [(piece, storage.cache, references.SOURCE) for piece in pieces]

    def to_score(built: Iterable[Batch]) -> Iterator[Batch]:
        for (i, pieces), cases in built:
            yield i, _answered(implementation, starts[i].task, pieces, cases)

    states = list(starts)
    forget_compilations()
    with (
        closing(spread(references.build, to_build())) as built,
        closing(spread(references.cells, to_score(built))) as scored,
    ):
        for i, parts in scored:
            state = states[i] = states[i].after(cell for cells in parts for cell in cells)
            if storage.checkpoint:
                storage.checkpoint.put(_key(state.task), [state.rounds, list(map(cell_to_json, state.cells))])
            yield i, state


def _answered(
    implementation: Implementation, task: Task, pieces: Sequence[Piece], built: Sequence[references.Cases]
) -> list[tuple[Any, ...]]:
    """All regions of a round run together. Returns the arguments of `references.cells` for each."""
    usable = [{name: own for name, own in cases.items() if not isinstance(own, str)} for cases in built]
    joined: dict[str, list[Case]] = {
        name: [case for cases in usable for case in cases.get(name, ())] for name in task.operations
    }
    answers = {name: iter(answers_to(implementation, OPERATIONS[name], own)) for name, own in joined.items()}
    shares = (
        {name: list(islice(answers[name], len(own))) for name, own in cases.items()} for cases in usable
    )
    return list(zip(pieces, built, shares, strict=True))

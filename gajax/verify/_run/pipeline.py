"""Carrying out tasks, in this process, in a pool of its own, or in the caller's executor.

A task goes round by round: workers build cases, this process runs the implementation, and workers score.
"""

import gc
import hashlib
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import jax

from .._operations import OPERATIONS
from .._results.cells import Cell, merged
from .._results.result_file import cell_from_json, cell_to_json
from .._scoring.evaluate import Gajax, Implementation, answers_to, forget_compilations
from .._selection import UsageError
from .._truth.cases import Case
from . import references
from .plan import Piece, Task
from .store import Store

# Each worker holds its own JAX and compiler, about half a gigabyte.
_MOST_DEFAULT_JOBS = 8
# So that no worker waits while this process compiles or runs a round.
_CALLS_PER_JOB = 8
_LEAST_CALLS = 32
# A call that fails this often on end is no victim of chance.
_RETRIES = 3
# In bytes. Just below the 32 MiB up to which glibc adapts to the blocks that it frees.
_LARGE_BLOCK = 30 * 2**20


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


class Dispatcher(NamedTuple):
    """Makes calls in an executor, with a bounded number under way; or without one, in this thread."""

    executor: Executor | None = None
    most_calls: int = 0
    # Whether to withdraw the waiting calls when the study ends early.
    cancels: bool = True

    def __call__(self, function: Callable[..., Any], batches: Iterable[Batch]) -> Generator[Batch]:
        if self.executor is None:
            yield from ((tag, [function(*arguments) for arguments in calls]) for tag, calls in batches)
            return
        executor, waiting = self.executor, deque[tuple[Any, list[Callable[[], Any]], list[Future[Any]]]]()

        def must_yield() -> bool:
            full = sum(len(futures) for *_, futures in waiting) >= self.most_calls
            return bool(waiting) and (full or all(future.done() for future in waiting[0][-1]))

        def oldest() -> Batch:
            results = list(map(partial(_result, executor), *waiting[0][1:]))
            return waiting.popleft()[0], results

        try:
            for tag, calls in batches:
                # Bound first, since Dask would search the arguments for its own keys and tasks.
                bound: list[Callable[[], Any]] = [partial(function, *call) for call in calls]
                waiting.append((tag, bound, list(map(executor.submit, bound))))
                while must_yield():
                    yield oldest()
            while waiting:
                yield oldest()
        finally:
            for future in (future for *_, futures in waiting for future in futures if self.cancels):
                future.cancel()


def _result(executor: Executor, call: Callable[[], Any], future: Future[Any]) -> Any:
    """The calls are pure and keep their own errors, so one that fails was lost, and is made again.

    Dask's executor raises whatever comes of it if a worker leaves while its result is being fetched.
    """
    for _ in range(_RETRIES):
        try:
            return future.result()
        except (UsageError, BrokenExecutor):
            raise
        except Exception:
            future = executor.submit(call)
    return future.result()


def advance(
    starts: Sequence[Progress], implementation: Implementation, storage: Storage, dispatch: Dispatcher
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
        closing(dispatch(references.build, to_build())) as built,
        closing(dispatch(references.cells, to_score(built))) as scored,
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


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_DEFAULT_JOBS)


def work_on(
    starts: Sequence[Progress],
    implementation: Implementation,
    storage: Storage,
    *,
    jobs: int,
    executor: Executor | None,
    on_cpu: bool,
) -> Generator[tuple[int, Progress]]:
    """Finish the tasks, and tell from time to time how far one is."""
    left = {i: start for i, start in enumerate(starts) if not start.finished}
    rounds = sum(start.task.rounds - start.rounds for start in left.values())
    most_calls = max(_LEAST_CALLS, _CALLS_PER_JOB * jobs)
    if executor or jobs == 1 or rounds <= 1:
        yield from advance(starts, implementation, storage, Dispatcher(executor, most_calls))
    # With many short tasks the time goes into compiling, so the workers do that too. They cannot share an
    # accelerator, and a user's function need not pickle.
    elif on_cpu and isinstance(implementation, Gajax) and len(left) >= min(rounds, 2 * jobs):
        with _processes(min(jobs, len(left))) as pool:
            # The longest first, so that no worker is left with one at the end.
            order = sorted(left, key=lambda i: -len(left[i].task.operations) * 4 ** left[i].task.algebra.n)
            futures = {pool.submit(_whole_task, left[i], implementation, storage): i for i in order}
            yield from ((futures[future], future.result()) for future in as_completed(futures))
    else:
        with _processes(jobs) as pool:
            # Before Python 3.12, a pool that is terminated with cancelled calls prints a traceback.
            yield from advance(starts, implementation, storage, Dispatcher(pool, most_calls, cancels=False))


def _whole_task(start: Progress, implementation: Implementation, storage: Storage) -> Progress:
    try:
        ((_, last),) = deque(advance([start], implementation, storage, Dispatcher()), maxlen=1)
        return last
    finally:
        jax.clear_caches()
        gc.collect()


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    settings = {name: jax.config.values[name] for name in ("jax_enable_x64", "jax_disable_jit")}
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker, (settings,)) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _start_worker(settings: dict[str, bool]) -> None:
    # The parent handles Ctrl-C, and ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for name, value in {**settings, "jax_platforms": "cpu"}.items():
        jax.config.update(name, value)
    # Tracing and exact arithmetic make many objects and few cycles.
    gc.set_threshold(100_000)
    gc.freeze()
    # Once glibc has freed a block this large, it keeps smaller ones for reuse, and need not zero new pages.
    bytes(_LARGE_BLOCK)


def _end_with_parent() -> None:
    """A parent that is killed cannot end its workers, and they would wait for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

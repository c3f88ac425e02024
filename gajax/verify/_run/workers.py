"""Who does the work: this process, a pool of its own, or the caller's executor."""

import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager

import jax

from .._scoring.evaluate import Gajax, Implementation
from .pipeline import Progress, Spread, Storage, advance

# Each worker holds its own JAX and compiler, about half a gigabyte.
_MOST_DEFAULT_JOBS = 8
# So that no worker waits while this process compiles or runs a round.
_CALLS_PER_JOB = 8
_LEAST_CALLS = 32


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
        yield from advance(starts, implementation, storage, Spread(executor, most_calls))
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
            yield from advance(starts, implementation, storage, Spread(pool, most_calls, cancels=False))


def _whole_task(start: Progress, implementation: Implementation, storage: Storage) -> Progress:
    try:
        ((_, last),) = deque(advance([start], implementation, storage, Spread()), maxlen=1)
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


def _end_with_parent() -> None:
    """A parent that is killed cannot end its workers, and they would wait for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

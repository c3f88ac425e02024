"""A forked copy of this process that makes each call first, so that a hang or a crash costs one sample.

Its results are not used. This process repeats each call that the copy survived, so the function need not
pickle and keeps its side effects. XLA's threads do not survive a fork, so in the copy JAX raises at once.
"""

import gc
import mmap
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, NoReturn

import jax
import numpy as np

# Windows cannot fork, and the system libraries of macOS may abort in a forked process.
AVAILABLE = sys.platform == "linux"
# After a hang the time limit shrinks, since one that is met often would take hours. It stays above this many
# seconds plus so many ordinary calls.
_LEAST_SECONDS, _ORDINARY_CALLS = 0.1, 100


class Canary:
    def __init__(self, function: Callable[..., Any], timeout: float) -> None:
        self.function, self.timeout, self.deaths, self.hangs = function, timeout, 0, 0
        # Shared with the copy: the calls that it has finished in this batch and in all, and their seconds.
        self.counters = np.frombuffer(mmap.mmap(-1, 24), np.float64)
        self.child: tuple[int, Connection] | None = None

    def failures(self, arrays: Sequence[np.ndarray]) -> Iterator[str | None]:
        """For each call along the first axis, how it ended the copy, or None as soon as it has returned."""
        start, count = 0, len(arrays[0])
        while start < count:
            limit, done, (_, pipe) = self._limit(), 0, self.child or self._fork()
            self.counters[0] = 0
            with suppress(OSError):
                pipe.send(([array[start:] for array in arrays], limit))
            while start + done < count:
                # The copy writes nothing, so its pipe is readable only once it is dead.
                if self.counters[0] <= done and pipe.poll(0.001) and self.counters[0] <= done:
                    done += 1
                    yield self._cause_of_death(limit)
                    break
                for _ in range(int(self.counters[0]) - done):
                    done += 1
                    yield None
            start += done

    def close(self) -> int:
        """Returns the copy's exit code, or minus its signal."""
        if self.child is None:
            return 0
        (pid, pipe), self.child = self.child, None
        pipe.close()
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(pid, signal.SIGKILL)
            return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        return 0

    def _limit(self) -> float:
        _, calls, seconds = self.counters.tolist()
        least = _LEAST_SECONDS + _ORDINARY_CALLS * seconds / max(calls, 1)
        return float(min(self.timeout, max(self.timeout * 0.25**self.hangs, least)))

    def _cause_of_death(self, limit: float) -> str:
        code, self.deaths = self.close(), self.deaths + 1
        if code == -signal.SIGALRM:
            self.hangs += 1
            return f"did not return within {limit:.2g} s; if it is only slow, raise timeout"
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return f"killed its process ({cause})"

    def _fork(self) -> tuple[int, Connection]:
        ours, theirs = Pipe()
        # JAX and Python warn of forking with threads.
        with warnings.catch_warnings(action="ignore"):
            pid = os.fork()
        if pid == 0:
            ours.close()
            self._serve(theirs)
        theirs.close()
        self.child = pid, ours
        return self.child

    def _serve(self, pipe: Connection) -> NoReturn:
        try:
            _detach()
            # A new rank promotion setting hides the compiled programs, and no others can be traced.
            other = "warn" if jax.config.values["jax_numpy_rank_promotion"] != "warn" else "allow"
            with (
                jax.numpy_rank_promotion(other),
                jax.disable_jit(False),
                jax.no_tracing(True),
                jax.transfer_guard("disallow_explicit"),
            ):
                while True:
                    arrays, limit = pipe.recv()
                    for arguments in zip(*arrays, strict=True):
                        self._call(arguments, limit)
        finally:
            os._exit(0)

    def _call(self, arguments: Sequence[np.ndarray], limit: float) -> None:
        began = time.monotonic()
        # The kernel ends the process, so this also stops a loop in C, and one whose parent is gone.
        signal.setitimer(signal.ITIMER_REAL, limit)
        with suppress(BaseException):
            self.function(*arguments)
        signal.setitimer(signal.ITIMER_REAL, 0)
        self.counters += 1, 1, time.monotonic() - began


def _detach() -> None:
    """Leave the parent's objects, terminal and signal handlers alone, and write no core file."""
    import faulthandler
    import resource

    gc.freeze()
    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    null = open(os.devnull, "r+")  # noqa: SIM115
    sys.stdin = sys.stdout = sys.stderr = null
    for descriptor in range(3):
        os.dup2(null.fileno(), descriptor)

"""Guards that make a hang or a crash of a user's function cost one sample, and not the study.

- A *canary* is a forked copy of this process that makes each call first. Its results are not used. This
  process repeats each call that the copy survived, so the function need not pickle and keeps its side
  effects. XLA's threads do not survive a fork, so in the copy JAX raises at once.
- An *alarm* interrupts Python code in this process, which serves where there is no canary.
- Nothing can interrupt a compiled program, so its loops get a limit of their own.
"""

import gc
import math
import mmap
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, NoReturn

import jax
import jax.numpy as jnp
import numpy as np

from ..._xla import internals

# Windows cannot fork, and the system libraries of macOS may abort in a forked process.
CAN_FORK = sys.platform == "linux"
# After a hang the time limit shrinks, since one that is met often would take hours. It stays above this many
# seconds plus so many ordinary calls.
_LEAST_SECONDS, _ORDINARY_CALLS = 0.1, 100
# The first call may import or compile something, and gets this many times the limit.
_FIRST_CALL = 3
# Of a compiled loop, for each second of the time limit.
_STEPS_PER_SECOND = 10_000


class Canary:
    def __init__(self, function: Callable[..., Any], timeout: float) -> None:
        self.function, self.timeout, self.deaths, self.hangs = function, timeout, 0, 0
        # Shared with the copy: its calls in this batch and in all, their seconds, and how many raised.
        self.counters = np.frombuffer(mmap.mmap(-1, 32), np.float64)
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

    @property
    def has_raised(self) -> bool:
        """As every call of JAX code does."""
        return bool(self.counters[3])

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
        _, calls, seconds, _ = self.counters.tolist()
        least = _LEAST_SECONDS + _ORDINARY_CALLS * seconds / max(calls, 1)
        return float(min(self.timeout, max(self.timeout * 0.25**self.hangs, least)))

    def _cause_of_death(self, limit: float) -> str:
        code, self.deaths = self.close(), self.deaths + 1
        if code == -signal.SIGALRM:
            self.hangs += 1
            return _too_slow(limit)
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
        signal.setitimer(signal.ITIMER_REAL, limit * (1 if self.counters[1] or self.hangs else _FIRST_CALL))
        try:
            self.function(*arguments)
        except BaseException:
            self.counters[3] += 1
        signal.setitimer(signal.ITIMER_REAL, 0)
        self.counters[:3] += 1, 1, time.monotonic() - began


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


class Hang(BaseException):
    """Raised inside the function, which must not take it for an error of its own."""


class Alarm:
    """Each call gets `timeout` seconds, and after a hang less, but not under one."""

    def __init__(self, timeout: float | None) -> None:
        self.limit, self.is_set, self.hangs = timeout or 0.0, False, 0

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Only the main thread gets signals. Someone else's timer is left alone."""
        in_main = threading.current_thread() is threading.main_thread()
        if (
            not (self.limit and in_main and hasattr(signal, "setitimer"))
            or signal.getitimer(signal.ITIMER_REAL)[0]
        ):
            yield
            return
        before, self.is_set = signal.signal(signal.SIGALRM, self._ring), True
        try:
            yield
        finally:
            self.is_set = False
            signal.signal(signal.SIGALRM, signal.SIG_DFL if before is None else before)

    def _ring(self, *_: object) -> None:
        limit, self.limit, self.hangs = self.limit, max(self.limit / 4, min(self.limit, 1)), self.hangs + 1
        raise Hang(_too_slow(limit))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if not self.is_set:
            return function(*arguments)
        signal.setitimer(signal.ITIMER_REAL, self.limit)
        try:
            return function(*arguments)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)


def _too_slow(limit: float) -> str:
    return f"did not return within {limit:.2g} s; if it is only slow, raise timeout"


def has_loop(program: Any) -> bool:
    """Whether a traced program has a `while_loop`, at any depth."""
    if isinstance(program, tuple):
        return any(map(has_loop, program))
    equations = getattr(program, "eqns", ())
    return any(each.primitive.name == "while" or has_loop(tuple(each.params.values())) for each in equations)


def with_bounded_loops(function: Callable[..., Any], timeout: float) -> Callable[..., Any]:
    """A `while_loop` that does not end is stopped, and its floating-point results are NaN."""
    steps = min(math.ceil(timeout * _STEPS_PER_SECOND), 2**31 - 1)

    def bounded(params: dict[str, Any], *operands: Any) -> list[Any]:
        first, second = params["cond_nconsts"], params["cond_nconsts"] + params["body_nconsts"]
        test = partial(internals.jaxpr_as_fun(params["cond_jaxpr"]), *operands[:first])
        body = partial(internals.jaxpr_as_fun(params["body_jaxpr"]), *operands[first:second])
        count, state = jax.lax.while_loop(
            lambda carry: (carry[0] < steps) & test(*carry[1])[0],
            lambda carry: (carry[0] + 1, list(body(*carry[1]))),
            (jnp.int32(0), list(operands[second:])),
        )
        return [
            jnp.where(count < steps, x, jnp.nan) if jnp.issubdtype(x.dtype, jnp.inexact) else x for x in state
        ]

    def edit(equation: Any) -> Any:
        # A loop that the function has mapped itself has a test for each element, and is left as it is.
        if equation.primitive.name != "while" or equation.params["cond_jaxpr"].out_avals[0].shape:
            return equation
        with jax.disable_jit(False):
            (call,) = jax.make_jaxpr(jax.jit(partial(bounded, equation.params)))(
                *(x.aval for x in equation.invars)
            ).eqns
        return equation.replace(primitive=call.primitive, params=call.params)

    return internals.edited(function, edit)

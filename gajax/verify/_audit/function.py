"""Calling a user's function on plain arrays. Whatever it does, each input gets an answer."""

import traceback
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Protocol, Self

import jax
import jax.numpy as jnp
import numpy as np

from .._run.emulation import emulated
from .._scoring.evaluate import BATCH, Answer
from .._selection import UsageError
from . import guards

JITTED, EAGER, NUMPY = "under jit", "on JAX arrays without jit", "on NumPy arrays"
# Seconds for one call.
TIMEOUT = 10.0
# A script's sys.exit is its way of raising.
_FAILURES = (Exception, SystemExit, guards.Hang)
# A study stays with one operation's program for many rounds.
_MOST_PROGRAMS = 8


class WrongResult(Exception):
    """The function returned something that cannot be scored."""


class Signature(Protocol):
    """What a function takes and returns for one input. It is hashable."""

    @property
    def shapes(self) -> Sequence[tuple[int, ...]]:
        """Of the arguments."""

    @property
    def nan_shape(self) -> tuple[int, ...]:
        """Of an answer that is all NaN."""

    def parts(self, result: Any) -> list[Any]:
        """The arrays in what one call returned."""

    def values(self, parts: list[np.ndarray], count: int) -> np.ndarray:
        """The answers to so many inputs, from the stacked parts."""

    def derivatives(self, value: np.ndarray, jacobians: list[np.ndarray]) -> np.ndarray:
        """The same, from the stacked results and their Jacobians with respect to each argument."""


@dataclass(eq=False)
class UserFunction:
    """A context manager, since it may start a process."""

    function: Callable[..., Any]
    batched: bool
    # None to find out.
    jit: bool | None
    timeout: float | None = TIMEOUT
    # The device whose arithmetic a JAX function gets.
    emulate: str | None = None
    _callers: dict[Any, "Caller"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.timeout is not None and not (
            isinstance(self.timeout, int | float) and 0 < self.timeout <= 1e6
        ):
            raise UsageError(
                f"timeout must be a positive number of seconds up to 1e6, or None; got {self.timeout!r}"
            )
        self.canary = guards.Canary(self.function, self.timeout) if self.timeout and guards.CAN_FORK else None
        self.alarm = guards.Alarm(self.timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.canary:
            self.canary.close()

    @property
    def has_hung_or_crashed(self) -> bool:
        return bool(self.alarm.hangs or (self.canary and self.canary.deaths))

    def answers(self, signature: Signature, mode: str | None, arrays: list[np.ndarray]) -> list[Answer]:
        """`mode` is None for values, or "jvp" or "vjp". The arrays have a row for each input."""
        key = signature, mode, arrays[0].dtype.name
        caller = self._callers.pop(key) if key in self._callers else Caller(self, *key)
        self._callers[key] = caller
        if len(self._callers) > _MOST_PROGRAMS:
            del self._callers[next(iter(self._callers))]
        return caller.answers(arrays)


class Caller:
    """The function with one signature and dtype."""

    def __init__(self, user: UserFunction, signature: Signature, mode: str | None, dtype: str):
        self.user, self.signature, self.mode, self.dtype = user, signature, mode, dtype
        self.how = NUMPY

    def answers(self, arrays: list[np.ndarray]) -> list[Answer]:
        count = len(arrays[0])
        with ExitStack() as settings:
            settings.enter_context(np.errstate(all="ignore"))
            settings.enter_context(self.user.alarm.installed())
            if self.dtype == "float64":
                settings.enter_context(jax.enable_x64(True))
            # A function that failed on the last probe may show its kind on this one.
            if self.how == NUMPY:
                self.how = self._probe([array[:1] for array in arrays])
            # In 64-bit mode a constant such as jnp.ones(3) widens everything, and hides float32's errors.
            if self.how != NUMPY and any(map(self._is_wider, self._traced or ())):
                settings.enter_context(jax.enable_x64(False))
                settings.enter_context(warnings.catch_warnings(action="ignore", category=UserWarning))
            if self.how != JITTED and not (self.user.batched or self.mode):
                return self._one_by_one(arrays)
            # A program is compiled for one shape.
            stop = count if self.how == NUMPY else count + BATCH
            chunks = (np.arange(start, min(start + BATCH, stop)) % count for start in range(0, count, BATCH))
            return [answer for some in chunks for answer in self._chunk([x[some] for x in arrays])][:count]

    def _deaths(self, how: str, arrays: list[np.ndarray]) -> Iterable[str | None]:
        """For each call that these inputs need, how it would end the process, if it would."""
        calls = [array[None] for array in arrays] if self.user.batched else arrays
        return (
            self.user.canary.failures(calls) if self.user.canary and how == NUMPY else [None] * len(calls[0])
        )

    def _one_by_one(self, arrays: list[np.ndarray]) -> list[Answer]:
        """The results of one shape and dtype are converted together, which is far quicker."""
        answers: dict[int, Answer] = {}
        by_type: dict[Any, dict[int, list[np.ndarray]]] = {}
        for i, death in enumerate(self._deaths(self.how, arrays)):
            if death:
                answers[i] = Answer(None, death, self.how)
                continue
            try:
                result = self._eager(self.how, [x[i : i + 1] for x in arrays])
                parts = [_real(part) for part in self.signature.parts(result)]
                by_type.setdefault(tuple((part.shape, part.dtype) for part in parts), {})[i] = parts
            except _FAILURES as error:
                answers[i] = self._failure(error)
        for results in by_type.values():
            parts = [np.array(column) for column in zip(*results.values(), strict=True)]
            answers.update(zip(results, self._converted(parts, len(results)), strict=True))
        return [answers[i] for i in range(len(answers))]

    def _failure(self, error: BaseException) -> Answer:
        if isinstance(error, WrongResult | guards.Hang):
            return Answer(None, str(error), self.how)
        if (
            self.how == JITTED
            and isinstance(error, jax.errors.JAXTypeError)
            and (self.mode or self.user.emulate)
        ):
            what = "differentiated" if self.mode else "emulated"
            return Answer(None, f"only JAX code can be {what}, and this {described(error)}", self.how)
        # To raise for one input is to answer NaN, which is right where there is no answer.
        as_nan = self.how != JITTED and not self.mode
        nan = np.full(self.signature.nan_shape, np.nan, self.dtype) if as_nan else None
        return Answer(nan, described(error), self.how)

    def _is_wider(self, result: Any) -> bool:
        return self.dtype == "float32" and result.dtype == "float64"

    def _probe(self, arrays: list[np.ndarray]) -> str:
        """A function that returns NumPy arrays for NumPy arrays is left to NumPy, even if it would trace."""
        if self.user.jit or self.mode or self.user.emulate:
            return EAGER if self.user.jit is False and not self.user.emulate else JITTED
        if any(list(self._deaths(NUMPY, arrays))):
            return NUMPY
        # A compiled loop must get its limit before it first runs.
        if self.user.jit is None and self.user.canary and self.user.canary.has_raised and self._has_loop:
            return JITTED
        if self._returns_jax(NUMPY, arrays) is False:
            return NUMPY
        if self.user.jit is None and self._traced:
            return JITTED
        return EAGER if self._returns_jax(EAGER, arrays) else NUMPY

    def _returns_jax(self, how: str, arrays: list[np.ndarray]) -> bool | None:
        with suppress(*_FAILURES):
            return any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(self._eager(how, arrays)))
        return None

    def _trace(self) -> Any:
        """None if the function cannot be traced. JAX keeps the trace, for its present settings."""
        shapes = (jax.ShapeDtypeStruct((BATCH, *shape), self.dtype) for shape in self.signature.shapes)
        with suppress(*_FAILURES):
            return self._jitted.trace(*shapes)
        return None

    @cached_property
    def _traced(self) -> list[jax.ShapeDtypeStruct] | None:
        """The results."""
        traced = self._trace()
        return None if traced is None else list(traced.out_info)

    @cached_property
    def _has_loop(self) -> bool:
        traced = self._trace() if self._traced else None
        return traced is not None and guards.has_loop(traced.jaxpr)

    @cached_property
    def _jitted(self) -> Any:
        return jax.jit(partial(self._on_batch, self.user.function))

    @cached_property
    def _program(self) -> Callable[..., Any]:
        program = self._jitted
        if self.user.timeout and self._has_loop:
            bounded = guards.with_bounded_loops(self.user.function, self.user.timeout)
            program = jax.jit(partial(self._on_batch, bounded))
        return emulated(program, self.user.emulate) if self.user.emulate else program

    def _on_batch(self, function: Callable[..., Any], *arrays: Any) -> list[Any]:
        def outputs(*arguments: Any) -> list[Any]:
            return [jnp.asarray(part) for part in self.signature.parts(function(*arguments))]

        def value_twice(*xs: Any) -> tuple[Any, Any]:
            value = outputs(*(x[None] for x in xs))[0][0] if self.user.batched else outputs(*xs)[0]
            return value, value

        if self.mode is None:
            return (outputs if self.user.batched else jax.vmap(outputs))(*arrays)
        jacobian = jax.jacfwd if self.mode == "jvp" else jax.jacrev
        jacobians, value = jax.vmap(jacobian(value_twice, tuple(range(len(arrays))), has_aux=True))(*arrays)
        return [value, *jacobians]

    def _eager(self, how: str, arrays: list[np.ndarray]) -> Any:
        """On copies, which the function may write to."""
        copies = [(np.array if how == NUMPY else jnp.array)(array) for array in arrays]
        return self.user.alarm.call(
            self.user.function, *(copy if self.user.batched else copy[0] for copy in copies)
        )

    def _chunk(self, arrays: list[np.ndarray]) -> list[Answer]:
        """A batch that raises or dies is halved, until the inputs at fault are found."""
        count, (death, *_), hangs = len(arrays[0]), self._deaths(self.how, arrays), self.user.alarm.hangs
        try:
            if death:
                failure = Answer(None, death, self.how)
            elif self.how == JITTED or self.mode:
                parts = (
                    self._program if self.how == JITTED else partial(self._on_batch, self.user.function)
                )(*arrays)
                return self._converted(list(map(_real, parts)), count)
            else:
                parts = self.signature.parts(self._eager(self.how, arrays))
                return self._converted(list(map(_real, parts)), count)
        except _FAILURES as error:
            failure = self._failure(error)
        if (failure.got is None and not death and self.user.alarm.hangs == hangs) or count == 1:
            return [failure] * count
        halves = slice(count // 2), slice(count // 2, None)
        return [answer for half in halves for answer in self._chunk([x[half] for x in arrays])]

    def _converted(self, parts: list[np.ndarray], count: int) -> list[Answer]:
        rounded, how = [part.astype(self.dtype) for part in parts], self.how
        try:
            if self.mode:
                got = self.signature.derivatives(rounded[0], rounded[1:])
            else:
                got = self.signature.values(rounded, count)
        except WrongResult as error:
            return [self._failure(error)] * count
        if any(map(self._is_wider, parts)):
            how += f", and its wider results were rounded to {self.dtype}"
        return [Answer(rows, None, how) for rows in got]


def _real(part: Any) -> np.ndarray:
    try:
        array = np.asarray(part)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        kind = f"{array.dtype} values" if array.dtype != object else f"a {type(part).__name__}"
        raise WrongResult(f"returned {kind}, not an array of real numbers")
    return array


_OURS = tuple(str(Path(file).parent) for file in (__file__, jax.__file__))


def described(error: BaseException) -> str:
    """One line, with the place in the user's function."""
    frames = ((frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__))
    theirs = (f" at {Path(file).name}:{line}" for file, line in frames if not _is_ours(file))
    message = str(error).strip().partition("\n")[0]
    return f"raised {type(error).__name__}{next(theirs, '')}{message and ': '}{message}"


def _is_ours(file: str) -> bool:
    return any(map(Path(file).is_relative_to, _OURS))

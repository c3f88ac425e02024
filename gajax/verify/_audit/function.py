"""Calling a user's function. Whatever it does, each case gets an answer."""

import traceback
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._inputs.samples import Layout
from .._scoring.evaluate import BATCH, Answer, Rows, output_layouts, stacked
from .._truth.record import Operation
from .blades import Convention, WrongResult

JITTED, EAGER, NUMPY = "under jit", "on JAX arrays without jit", "on NumPy arrays"
# A script's sys.exit is its way of raising.
_FAILURES = (Exception, SystemExit)


@dataclass(frozen=True, eq=False)
class UserFunction:
    """An `Implementation`."""

    function: Callable[..., Any]
    convention: Convention
    batched: bool
    # None to find out.
    jit: bool | None

    def __call__(self, operation: Operation, rows: Rows) -> list[Answer]:
        """Plain arrays are never sparse."""
        layouts = tuple(layout._replace(blades=()) for layout in rows.layouts)
        return _caller(self, operation, layouts, rows.dtype).answers(rows)


class Caller:
    """The function as one operation in one algebra and dtype."""

    def __init__(self, user: UserFunction, operation: Operation, layouts: tuple[Layout, ...], dtype: str):
        self.user, self.mode, self.dtype = user, operation.mode if operation.differentiates else None, dtype
        self.arguments = user.convention.values(layouts, "takes")
        self.results = user.convention.values(output_layouts(operation, layouts), "returns")

    def answers(self, rows: Rows) -> list[Answer]:
        arrays = [value.to_user(array) for value, array in zip(self.arguments, rows.arrays, strict=True)]
        count, size = len(arrays[0]), 2**rows.algebra.n
        with ExitStack() as settings:
            settings.enter_context(np.errstate(all="ignore"))
            if self.dtype == "float64":
                settings.enter_context(jax.enable_x64(True))
            how = self._how([array[:1] for array in arrays])
            # In 64-bit mode a constant such as jnp.ones(3) widens everything, and hides float32's errors.
            if how != NUMPY and any(map(self._is_wider, self._traced or ())):
                settings.enter_context(jax.enable_x64(False))
                settings.enter_context(warnings.catch_warnings(action="ignore", category=UserWarning))
            if how != JITTED and not self._whole_batches:
                return self._one_by_one(how, arrays, size)
            # A program is compiled for one shape.
            stop = count if how == NUMPY else count + BATCH
            chunks = (np.arange(start, min(start + BATCH, stop)) % count for start in range(0, count, BATCH))
            return [a for some in chunks for a in self._chunk(how, [x[some] for x in arrays], size)][:count]

    def _one_by_one(self, how: str, arrays: list[np.ndarray], size: int) -> list[Answer]:
        """The results of one shape and dtype are converted together, which is far quicker."""
        answers: dict[int, Answer] = {}
        alike: dict[Any, dict[int, list[np.ndarray]]] = {}
        for i in range(len(arrays[0])):
            try:
                parts = [
                    _real(part) for part in self._parts(self._eager(how, [x[i : i + 1] for x in arrays]))
                ]
                alike.setdefault(tuple((part.shape, part.dtype) for part in parts), {})[i] = parts
            except _FAILURES as error:
                answers[i] = self._failure(how, error, size)
        for results in alike.values():
            parts = [np.array(column) for column in zip(*results.values(), strict=True)]
            answers.update(zip(results, self._answers(how, parts, len(results), size), strict=True))
        return [answers[i] for i in range(len(answers))]

    def _failure(self, how: str, error: BaseException, size: int) -> Answer:
        if isinstance(error, WrongResult):
            return Answer(None, str(error), how)
        # To raise for one input is to answer NaN, which is right where there is no answer.
        nan = None if how == JITTED or self.mode else np.full((1, size), np.nan, self.dtype)
        return Answer(nan, _described(error), how)

    @property
    def _whole_batches(self) -> bool:
        return self.user.batched or self.mode is not None

    def _is_wider(self, result: Any) -> bool:
        return self.dtype == "float32" and result.dtype == "float64"

    def _how(self, arrays: list[np.ndarray]) -> str:
        """A function that returns NumPy arrays for NumPy arrays is left to NumPy, even if it would trace."""
        if self.user.jit or self.mode:
            return EAGER if self.user.jit is False else JITTED
        if self._returns_jax(NUMPY, arrays) is False:
            return NUMPY
        if self.user.jit is None and self._traced:
            return JITTED
        return EAGER if self._returns_jax(EAGER, arrays) else NUMPY

    def _returns_jax(self, how: str, arrays: list[np.ndarray]) -> bool | None:
        with suppress(*_FAILURES):
            return any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(self._eager(how, arrays)))
        return None

    @cached_property
    def _traced(self) -> list[jax.ShapeDtypeStruct] | None:
        """The results, unless the function cannot be traced."""
        shapes = (value.to_user(np.zeros((BATCH, value.layout.size), self.dtype)) for value in self.arguments)
        with suppress(*_FAILURES):
            return list(jax.eval_shape(self._jitted, *shapes))
        return None

    @cached_property
    def _jitted(self) -> Callable[..., Any]:
        return jax.jit(self._on_batch)

    def _on_batch(self, *arrays: Any) -> list[Any]:
        def outputs(*arguments: Any) -> list[Any]:
            return [jnp.asarray(part) for part in self._parts(self.user.function(*arguments))]

        def value(x: Any) -> Any:
            return outputs(x[None])[0][0] if self.user.batched else outputs(x)[0]

        if self.mode is None:
            return (outputs if self.user.batched else jax.vmap(outputs))(*arrays)
        jacobians = jax.vmap((jax.jacfwd if self.mode == "jvp" else jax.jacrev)(value))(*arrays)
        return [jnp.moveaxis(jacobians, -1, 1)]

    def _eager(self, how: str, arrays: list[np.ndarray]) -> Any:
        """On copies, which the function may write to."""
        copies = [(np.array if how == NUMPY else jnp.array)(array) for array in arrays]
        return self.user.function(*(copy if self.user.batched else copy[0] for copy in copies))

    def _parts(self, result: Any) -> list[Any]:
        count = len(self.results)
        if count == 1:
            return [result]
        if isinstance(result, tuple | list) and len(result) == count:
            return list(result)
        raise WrongResult(f"returned no tuple of {count}; expected {', and '.join(map(str, self.results))}")

    def _chunk(self, how: str, arrays: list[np.ndarray], size: int) -> list[Answer]:
        count = len(arrays[0])
        try:
            if how == JITTED or self.mode:
                parts = (self._jitted if how == JITTED else self._on_batch)(*arrays)
            else:
                parts = self._parts(self._eager(how, arrays))
            return self._answers(how, [_real(part) for part in parts], count, size)
        except _FAILURES as error:
            failure = self._failure(how, error, size)
        if failure.got is None or count == 1:
            return [failure] * count
        halves = slice(count // 2), slice(count // 2, None)
        return [answer for half in halves for answer in self._chunk(how, [x[half] for x in arrays], size)]

    def _answers(self, how: str, parts: list[np.ndarray], count: int, size: int) -> list[Answer]:
        try:
            got = self._dense(parts, count, size)
        except WrongResult as error:
            return [self._failure(how, error, size)] * count
        if any(map(self._is_wider, parts)):
            how += f", and its wider results were rounded to {self.dtype}"
        return [Answer(rows, None, how) for rows in got]

    def _dense(self, parts: list[np.ndarray], count: int, size: int) -> np.ndarray:
        parts = [part.astype(self.dtype) for part in parts]
        if self.mode is None:
            pairs = zip(self.results, parts, strict=True)
            return stacked([value.from_user(part, (count,)) for value, part in pairs], size)
        (argument,), (result,), (jacobians,) = self.arguments, self.results, parts
        by_user_blade = result.from_user(jacobians, jacobians.shape[:2])
        return argument.orders[0].to_dense(by_user_blade.swapaxes(1, 2))[..., argument.stored].swapaxes(1, 2)


# A study stays with one operation's program for many rounds.
_caller = lru_cache(maxsize=8)(Caller)


def _real(part: Any) -> np.ndarray:
    try:
        array = np.asarray(part)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        kind = f"{array.dtype} values" if array.dtype != object else f"a {type(part).__name__}"
        raise WrongResult(f"returned {kind}, not an array of real numbers")
    return array


def _described(error: BaseException) -> str:
    """One line, with the place in the user's function."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = (Path(__file__).parent, Path(jax.__file__).parent)
    theirs = (frame for frame in frames if not any(map(Path(frame.filename).is_relative_to, ours)))
    place = next((f" at {Path(frame.filename).name}:{frame.lineno}" for frame in theirs), "")
    message = str(error).strip().partition("\n")[0]
    return f"raised {type(error).__name__}{place}{message and ': '}{message}"

"""Running gajax on rows of inputs, jitted and vmapped, and scoring what an implementation returns."""

import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import jax
import numpy as np
from mpmath import mp

import gajax as ga
import gajax_reference as ref

from ...geometry import cga3d
from .._inputs.samples import Layout
from .._score import PRECISION
from .._selection import UsageError
from .._truth.cases import Case, Operation

# A program takes this many rows at a time. It is the same whatever was asked for, so that a sample's result
# does not depend on how many others there are, and the search needs no program of its own.
BATCH = 256
# The default for gajax itself, which is enough to be compiled as every larger batch is.
LIBRARY_BATCH = 4096
MOST_BATCH = 2**20


class Rows(NamedTuple):
    """Inputs that one program can take: an array of shape (inputs, numbers) for each argument."""

    algebra: ref.Algebra
    dtype: str
    layouts: tuple[Layout, ...]
    arrays: list[np.ndarray]


class Answer(NamedTuple):
    """What an implementation gave for one input: numbers as in `Outcome`, or what went wrong, or both."""

    got: np.ndarray | None
    error: str | None = None
    # How a user's function was called.
    call: str | None = None


# An answer for each input; or where nothing went wrong, just their numbers as [input, output, number].
Implementation = Callable[[Operation, Rows], list[Answer] | np.ndarray]


class Outcome(NamedTuple):
    case: Case
    # One row of 2^n or more numbers per output, or for a derivative per coefficient of the input.
    got: np.ndarray
    scores: dict[str, float]
    # log2 of the forward error of each block.
    errors: np.ndarray | None = None
    normwise: float | None = None

    @property
    def score(self) -> float:
        return max(self.scores.values(), default=0.0)

    @property
    def check(self) -> str:
        """The name of the check that scored worst."""
        return max(self.scores, key=self.scores.__getitem__, default="")


def require_dtype(dtype: str) -> None:
    if jax.dtypes.canonicalize_dtype(dtype) != dtype:
        raise UsageError(
            f"{dtype} needs JAX's 64-bit mode: call jax.config.update('jax_enable_x64', True) first, "
            "or ask for float32 only"
        )


def _is_multivector(x: Any) -> bool:
    return isinstance(x, ga.Multivector)


def algebra_of(layout: Layout) -> ga.Algebra:
    return cga3d.algebra if layout.null_basis else ga.Algebra.from_metric(layout.metric)


def stored_coefficients(layout: Layout, row: Any) -> dict[str, Any]:
    """Of a sparse argument, by name."""
    names = [name for name in algebra_of(layout).blades if len(name) - 1 in layout.grades]
    return {name: row[names.index(name)] for name in layout.blades}


def _argument(layout: Layout, row: jax.Array) -> Any:
    if not layout.metric:
        return row.reshape(layout.shape)
    if layout.blades:
        return algebra_of(layout).multivector(**stored_coefficients(layout, row))
    return algebra_of(layout).multivector(row, grades=layout.grades)


def _on_rows(operation: Operation, layouts: Sequence[Layout]) -> Callable[..., list[Any]]:
    def function(*rows: jax.Array) -> list[Any]:
        result = operation.implementation(*map(_argument, layouts, rows))
        outputs = jax.tree.leaves(result, is_leaf=_is_multivector)
        if changed := {str(x.dtype) for x in outputs} - {str(rows[0].dtype)}:
            raise TypeError(f"{operation.name} turned {rows[0].dtype} into {', '.join(changed)}")
        return outputs

    def forward(x: jax.Array, tangent: jax.Array) -> list[Any]:
        return jax.jvp(function, (x,), (tangent,))[1]

    def reverse(x: jax.Array, cotangent: jax.Array) -> list[Any]:
        """Also returns the cotangent as a multivector, which tells the blades of the output."""
        outputs, pull_back = jax.vjp(function, x)
        direction = jax.tree.map(lambda leaf: cotangent[: leaf.size], outputs)
        return [*pull_back(direction), *direction]

    return forward if operation.mode == "jvp" else reverse if operation.mode == "vjp" else function


@lru_cache(maxsize=16)
def output_layouts(operation: Operation, layouts: tuple[Layout, ...]) -> list[Layout]:
    """Of the operation's value, as gajax returns it for arguments that are not sparse."""
    rows = [jax.ShapeDtypeStruct((layout.size,), "float32") for layout in layouts]
    function = _on_rows(replace(operation, mode=None), [layout._replace(blades=()) for layout in layouts])
    return [
        Layout(x.algebra.metric, x.grades, null_basis=x.algebra == cga3d.algebra)
        if _is_multivector(x)
        else Layout(shape=x.shape)
        for x in jax.eval_shape(function, *rows)
    ]


# Enough for all the operations of a task, and few enough to keep a long run's memory flat.
@lru_cache(maxsize=96)
def _program(operation: Operation, layouts: tuple[Layout, ...], gajax: "Gajax") -> Callable[..., list[Any]]:
    function = _on_rows(operation, layouts)
    return (gajax.compiler or jax.jit)(function if gajax.batch == 1 else jax.vmap(function))


def forget_compilations() -> None:
    """A program holds the function that a public name had when it was compiled."""
    _program.cache_clear()


def _with_directions(operation: Operation, rows: Rows) -> list[np.ndarray]:
    """A derivative gets one row per input and basis direction."""
    if not operation.differentiates:
        return rows.arrays
    (array,) = rows.arrays
    count = array.shape[1] if operation.mode == "jvp" else 2**rows.algebra.n
    return [np.repeat(array, count, axis=0), np.tile(np.eye(count, dtype=rows.dtype), (len(array), 1))]


def _dense(chunks: Sequence[Any], batch: int, count: int) -> np.ndarray:
    """The first `count` rows of one output. In NumPy, so that nothing more is compiled."""
    values = np.array([np.asarray(x.coeffs if _is_multivector(x) else x) for x in chunks])
    values = values.reshape(len(chunks) * batch, values[0].size // batch)[:count]
    if not _is_multivector(chunks[0]):
        return values
    names = list(chunks[0].algebra.blades)
    dense = np.zeros((count, len(names)), values.dtype)
    dense[:, [names.index(name) for name in chunks[0].blades]] = values
    return dense


def _by_input(operation: Operation, rows: Rows, outputs: list[np.ndarray]) -> np.ndarray:
    count, size = len(rows.arrays[0]), 2**rows.algebra.n
    if operation.mode == "jvp":
        return outputs[0].reshape(count, -1, size)
    if operation.mode == "vjp":
        gradients, cotangents = outputs[0].reshape(count, size, -1), outputs[1][:size]
        jacobians = np.zeros_like(gradients)
        row, blade = np.nonzero(cotangents)
        jacobians[:, blade] = gradients[:, row]
        return jacobians.swapaxes(1, 2)
    return stacked(outputs, size)


def stacked(outputs: Sequence[np.ndarray], size: int) -> np.ndarray:
    """[input, output, number], padded to at least this many numbers."""
    width = max(size, *(output.shape[1] for output in outputs))
    return np.stack([np.pad(x, ((0, 0), (0, width - x.shape[1]))) for x in outputs], axis=1)


@dataclass(frozen=True)
class Gajax:
    """The library as an `Implementation`. A batch of 1 is a single element, with no batch axis."""

    batch: int = LIBRARY_BATCH
    # In the place of `jax.jit`. It must hash and pickle.
    compiler: Callable[[Callable[..., Any]], Callable[..., Any]] | None = None

    def outputs(self, operation: Operation, rows: Rows) -> np.ndarray:
        require_dtype(rows.dtype)
        program, arrays = _program(operation, rows.layouts, self), _with_directions(operation, rows)
        count = len(arrays[0])
        shape = (-1,) if self.batch == 1 else (-1, self.batch)
        indices = np.arange(-(-count // self.batch) * self.batch).reshape(shape) % count
        chunks = [program(*given) for given in zip(*(array[indices] for array in arrays), strict=True)]
        return _by_input(
            operation, rows, [_dense(own, self.batch, count) for own in zip(*chunks, strict=True)]
        )

    def __call__(self, operation: Operation, rows: Rows) -> list[Answer] | np.ndarray:
        try:
            return self.outputs(operation, rows)
        except Exception:
            # JAX adds a note on hidden frames, and the table shows the last line.
            return [Answer(None, traceback.format_exc().partition("\n" + "-" * 20)[0])] * len(rows.arrays[0])


def rows_of(cases: Sequence[Case]) -> Rows:
    """Of cases with the same layouts."""
    arrays = [np.stack(column) for column in zip(*(case.inputs for case in cases), strict=True)]
    return Rows(cases[0].algebra, cases[0].dtype, cases[0].layouts, arrays)


def answers_to(implementation: Implementation, operation: Operation, cases: Sequence[Case]) -> list[Answer]:
    answers = {}
    for layouts in dict.fromkeys(case.layouts for case in cases):
        given = implementation(operation, rows_of([case for case in cases if case.layouts == layouts]))
        answers[layouts] = map(Answer, given) if isinstance(given, np.ndarray) else iter(given)
    return [next(answers[case.layouts]) for case in cases]


def score(case: Case, got: np.ndarray) -> Outcome:
    with mp.workprec(PRECISION):
        return Outcome(case, got, *case.truth.verdict(case.algebra, case.dtype, got))


def outcomes(operation: Operation, cases: Sequence[Case]) -> list[Outcome]:
    """gajax's own, for cases with the same layouts."""
    return list(map(score, cases, Gajax().outputs(operation, rows_of(cases)))) if cases else []

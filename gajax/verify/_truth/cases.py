"""A case is one input with its exact answer and allowance. A record says how an operation makes them."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple, Protocol

import numpy as np

import gajax as ga
import gajax_reference as ref
from gajax_reference import Algebra, Multivector

from .._inputs.regions import STRUCTURED, Family
from .._inputs.samples import Layout
from .._score import block_norms, group_norms, leaves_no_digit, limits, pooled, size, worst_ratio

# `gajax.Domain.FINE` and `NOT_UNIQUE`. The codes after those stand for NaN.
FINE, LAST_CODE_WITH_A_VALUE = 0, 1


class Determinacy(Enum):
    """What can be asked of an implementation at one input."""

    DETERMINED = "determined"
    RESIDUAL_ONLY = "residual_only"
    NO_ANSWER = "no_answer"
    OVERFLOW = "overflow"
    NOT_DIFFERENTIABLE = "not_differentiable"


class Verdict(NamedTuple):
    # By name of the check.
    scores: dict[str, float]
    # log2 of the forward error of each block, if the answer is finite.
    errors: np.ndarray | None = None
    # The worst score if all coefficients were one block, where that is known.
    normwise: float | None = None


class Scorer(Protocol):
    @property
    def determinacy(self) -> Determinacy: ...

    def verdict(self, algebra: Algebra, dtype: str, got: np.ndarray) -> Verdict: ...

    def blocks(self) -> tuple[np.ndarray, np.ndarray]:
        """Of a determined answer, log2 of the size and of the allowance of each block."""


class Check(NamedTuple):
    """A difference that should be zero, and its allowance per block."""

    error: Multivector
    allowance: np.ndarray


# From an implementation's outputs to the named equations that they must satisfy.
Residuals = Callable[..., dict[str, Check]]


@dataclass(frozen=True)
class Truth:
    """The exact outputs of an operation, and what else an answer must satisfy."""

    determinacy: Determinacy
    exact: Sequence[Multivector] = ()
    allowances: Sequence[np.ndarray] = ()
    residuals: Residuals | None = None

    def blocks(self) -> tuple[np.ndarray, np.ndarray]:
        return pooled(block_norms(self.exact[0].algebra, self.exact)), np.array(self.allowances)

    def verdict(self, algebra: Algebra, dtype: str, got: np.ndarray) -> Verdict:
        """Score outputs of shape (outputs, 2^n)."""
        if not np.isfinite(got).all():
            expected = self.determinacy is Determinacy.OVERFLOW or (
                self.determinacy is Determinacy.NO_ANSWER and np.isnan(got).any()
            )
            return Verdict({"finite": 0.0 if expected else np.inf})
        if self.determinacy is Determinacy.NO_ANSWER and self.residuals is None:
            return Verdict({"no answer": np.inf})
        floor = limits(dtype).smallest
        outputs = [from_dense(algebra, row) for row in got]
        if self.exact:
            outputs = [_without_underflow(*pair, floor) for pair in zip(outputs, self.exact, strict=True)]
        checks = {} if self.residuals is None else self.residuals(*outputs)
        pairs = {
            name: (block_norms(algebra, [error], floor)[0], allowed)
            for name, (error, allowed) in checks.items()
        }
        if self.determinacy is not Determinacy.DETERMINED and (
            self.determinacy is not Determinacy.OVERFLOW or checks
        ):
            return scored(pairs, floor)
        errors = block_norms(algebra, [a - b for a, b in zip(outputs, self.exact, strict=True)], floor)
        forward = zip(_forward_names(len(errors)), zip(errors, self.allowances, strict=True), strict=True)
        return scored(pairs | dict(forward), floor)._replace(errors=errors)


def scored(checks: dict[str, tuple[np.ndarray, np.ndarray]], floor: int) -> Verdict:
    """From the errors and allowances of blocks. Any block may lose a term to underflow, which is 2^floor."""
    pairs = {name: (errors, np.logaddexp2(allowed, floor)) for name, (errors, allowed) in checks.items()}
    whole = np.array([[np.logaddexp2.reduce(2 * x, axis=None) / 2 for x in pair] for pair in pairs.values()])
    scores = {name: worst_ratio(*pair) for name, pair in pairs.items()}
    return Verdict(scores, normwise=worst_ratio(*whole.reshape(-1, 2).T))


def _forward_names(count: int) -> list[str]:
    return [f"forward {i + 1}" for i in range(count)] if count > 1 else ["forward"]


def _without_underflow(got: Multivector, exact: Multivector, floor: int) -> Multivector:
    """An error below 2^floor counts as 0, also where a residual would multiply it by something large."""
    error = exact - got
    lost = [int(-np.inf < size < floor) for size in error.log2_sizes()]
    return got + error.weighted(got.algebra.multivector(lost)) if any(lost) else got


def from_dense(algebra: Algebra, row: np.ndarray) -> Multivector:
    """The exact value of a row of 2^n floats, with only the grades that it uses."""
    used = {len(name) - 1 for name, value in zip(algebra.names, row, strict=True) if value}
    return algebra.multivector(row.tolist()).grade(*used)


def no_answer(residuals: Residuals | None, *, crosses_cut: bool) -> Truth:
    """NaN is expected. Where rounding can give the input an answer, that answer passes too."""
    return Truth(Determinacy.NO_ANSWER, residuals=residuals if crosses_cut else None)


def judge(
    dtype: str,
    exact: Sequence[Multivector],
    allowances: Sequence[np.ndarray],
    residuals: Residuals | None = None,
    *,
    crosses_cut: bool = False,
) -> Truth:
    """Decide the determinacy of an input that has an exact answer."""
    reach = max(map(size, exact))
    undetermined = residuals is not None and (
        crosses_cut or leaves_no_digit(block_norms(exact[0].algebra, exact), np.array(allowances))
    )
    if not undetermined:
        reach = np.logaddexp2(reach, np.max(allowances))
    if reach >= limits(dtype).largest:
        # Where no digit is determined, a finite result is judged by the residuals alone.
        return Truth(Determinacy.OVERFLOW, exact, allowances, residuals if undetermined else None)
    return Truth(
        Determinacy.RESIDUAL_ONLY if undetermined else Determinacy.DETERMINED, exact, allowances, residuals
    )


@dataclass(frozen=True)
class DerivativeTruth:
    """Exact derivatives along some tangents, with an allowance per block of tangents and block of output."""

    determinacy: Determinacy
    exact: Sequence[Multivector] = ()
    allowances: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    tangent_blocks: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    # None stands for the blades of the input.
    tangents: Sequence[Multivector] | None = None

    def blocks(self) -> tuple[np.ndarray, np.ndarray]:
        return pooled(pooled(jacobian_norms(self.exact, self.tangent_blocks)).T).T, self.allowances

    def verdict(self, algebra: Algebra, dtype: str, got: np.ndarray) -> Verdict:
        """Score a Jacobian of shape (input coefficients, 2^n)."""
        if self.determinacy is Determinacy.NOT_DIFFERENTIABLE and np.isnan(got).any():
            return Verdict({"finite": np.inf})
        if self.determinacy is not Determinacy.DETERMINED:
            return Verdict({})
        if not np.isfinite(got).all():
            return Verdict({"finite": np.inf})
        columns = [from_dense(algebra, row) for row in got]
        if self.tangents is not None:
            columns = [combine(columns, tangent) for tangent in self.tangents]
        errors = [column - exact for column, exact in zip(columns, self.exact, strict=True)]
        table = jacobian_norms(errors, self.tangent_blocks, limits(dtype).smallest)
        return scored({"derivative": (table, self.allowances)}, limits(dtype).smallest)._replace(errors=table)


@dataclass(frozen=True)
class DomainTruth:
    """For a value that comes with its `Domain` code, which must say whether it is finite.

    The norm-wise score counts only where the code is `FINE`.
    """

    value: Truth

    @property
    def determinacy(self) -> Determinacy:
        return self.value.determinacy

    def blocks(self) -> tuple[np.ndarray, np.ndarray]:
        return self.value.blocks()

    def verdict(self, algebra: Algebra, dtype: str, got: np.ndarray) -> Verdict:
        verdict = self.value.verdict(algebra, dtype, got[:-1])
        if np.isfinite(got).all() == (got[-1, 0] <= LAST_CODE_WITH_A_VALUE):
            return verdict if got[-1, 0] == FINE else verdict._replace(normwise=0.0)
        return Verdict(verdict.scores | {"domain": np.inf}, verdict.errors)


def combine(columns: Sequence[Multivector], direction: Multivector) -> Multivector:
    """A Jacobian applied to a direction."""
    return sum(
        (column * c for column, c in zip(columns, direction.coeffs, strict=True) if c), direction.grade()
    )


def jacobian_norms(columns: Sequence[Multivector], blocks: np.ndarray, floor: float = -np.inf) -> np.ndarray:
    """[block of columns, block of rows]."""
    table = block_norms(columns[0].algebra, columns, floor)
    return group_norms(table, blocks, table.shape[1])


@dataclass(frozen=True)
class Case:
    """Floating-point inputs and their truth. `origin` is the draw, or the row of a user's file."""

    algebra: Algebra
    dtype: str
    region: str
    origin: object
    inputs: tuple[np.ndarray, ...]
    layouts: tuple[Layout, ...]
    truth: Scorer
    # log2 of the distance of a user's rotor from the group.
    drift: float = -np.inf
    # From the singular point of the region, if it has one.
    distance: float | None = None


# What the verifier knows of an operation: its implementation, its truth and its inputs.

VALUE_BOUND = 8
DERIVATIVE_BOUND = 32
# The structured families are for the search, and take one in this many of the samples besides.
_STRUCTURED_THINNING = 4


@dataclass(frozen=True)
class Operation:
    name: str
    # Takes gajax multivectors and arrays. Returns any pytree of multivectors or arrays.
    implementation: Callable[..., Any]
    # From a sample to what scores an output.
    truth: Callable[[Any], Scorer]
    family: Family
    # The kind of each argument, as `grades_of` knows them; or else a `sampler`.
    arguments: tuple[str, ...] = ()
    shortest: bool = False
    # "jvp" or "vjp" to score the Jacobian of the implementation and not its value. With "domain", the
    # implementation returns a `Domain` code after its value.
    mode: str | None = None
    # Takes one in this many of the samples, because its truth costs that much more.
    thinning: int = 1
    # From an algebra, a draw and a dtype to a sample with `floats` and `layouts`.
    sampler: Callable[[ref.Algebra, Any, str], Any] | None = None
    # Ranks many outputs at once, for the search.
    screen: Callable[[Any], Any] | None = None
    # From the search's inputs to the arguments, if those are not the drawn multivectors themselves.
    stage: Callable[[Any], Any] | None = None

    @property
    def differentiates(self) -> bool:
        return self.mode in ("jvp", "vjp")

    @property
    def bound(self) -> int:
        return DERIVATIVE_BOUND if self.name.endswith(("-jvp", "-vjp")) else VALUE_BOUND

    def share(self, region: str, start: int, stop: int) -> range:
        """The indices of the draws that it takes while one without thinning takes these."""
        thinning = self.thinning * (_STRUCTURED_THINNING if region in STRUCTURED else 1)
        return range(start // thinning, -(-stop // thinning))


@dataclass(frozen=True, eq=False)
class Public:
    """Looked up at the call, so that the function under test is the one that a user gets."""

    path: str
    options: dict[str, Any]

    def __call__(self, *arguments: Any) -> Any:
        return operator.attrgetter(self.path)(ga)(*arguments, **self.options)


def public(path: str, **options: Any) -> Callable[..., Any]:
    return Public(path, options)

"""Running a cell's worst sample again."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax

from .._audit.blades import Convention
from .._audit.function import UserFunction
from .._results.cells import Cell, outcome_of
from .._results.report import Report
from .._run.runner import library
from .._scoring.evaluate import BATCH, MOST_BATCH, Answer, Outcome, answers_to
from .._selection import whole_number
from .._truth.cases import Case
from .._truth.record import Operation
from .stored import stored_case


class Replay(NamedTuple):
    cell: Cell
    operation: Operation
    answer: Answer
    outcome: Outcome
    # None for gajax itself.
    user: UserFunction | None
    # How many inputs a program took at a time.
    batch: int

    @property
    def case(self) -> Case:
        return self.outcome.case

    @property
    def convention(self) -> Convention:
        return self.user.convention if self.user else Convention(None, None, None)


def replay(report: Report, cell: Cell, function: Callable[..., Any] | None = None) -> Replay:
    """`function` is the one that the report audited. It is called as the report says."""
    operation, case = stored_case(cell)
    user, batch = None, whole_number("batch_size", report.settings.get("batch_size", BATCH), 1, MOST_BATCH)
    if function is not None:
        settings = report.settings["function"]
        convention = Convention(settings["blades"], settings["takes"], settings["returns"])
        user = UserFunction(function, convention, settings["batched"], settings["jit"])
    with jax.disable_jit(not report.environment.get("jit", True)):
        (answer,) = answers_to(user or library(batch, report.environment.get("emulated")), operation, [case])
    return Replay(cell, operation, answer, outcome_of(case, answer), user, batch)

"""Running a cell's worst sample again, and showing it as text and as a few lines of Python.

Nothing in a result file is run as code.
"""

import ast
import operator
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import jax
import numpy as np
from mpmath import mp

from ._audit import custom, driver
from ._audit.blades import Convention, InBlades, Value
from ._audit.function import JITTED, NUMPY, TIMEOUT, UserFunction
from ._audit.poses import Motion
from ._inputs.draws import Draw, Term
from ._inputs.samples import Layout
from ._operations import OPERATIONS
from ._results.cells import Cell, outcome_of
from ._results.report import Report, columns, score_text
from ._run.runner import library
from ._run.user_inputs import REGION, Rows, user_cases
from ._score import DTYPES, PRECISION, from_bits, to_bits
from ._scoring.build import case_of
from ._scoring.evaluate import (
    BATCH,
    MOST_BATCH,
    Answer,
    Outcome,
    algebra_of,
    answers_to,
    output_layouts,
    stored_coefficients,
)
from ._selection import UsageError, as_algebra, whole_number
from ._truth.cases import Case, DerivativeTruth, DomainTruth, Operation, Public, Truth, combine, from_dense
from ._truth.geometry.truth import GeometryTruth

_CONSTRUCTORS = {"Draw": Draw, "Term": Term}
_SYMBOLS = {
    operator.mul: "*",
    operator.xor: "^",
    operator.or_: "|",
    operator.and_: "&",
    operator.rshift: ">>",
}
_DERIVATIVES = {"jvp": "jax.jacfwd", "vjp": "jax.jacrev"}
_EXPLANATIONS = {
    "residual_only": "The answer is not determined here, so only its residuals count.",
    "no_answer": "There is no real answer here, so NaN is expected.",
    "overflow": "The answer overflows here.",
    "not_differentiable": "There is no derivative to score here.",
}
# A Jacobian has up to 1,024.
_MOST_ENTRIES, _MOST_VALUES = 12, 16
_DIGITS = {"float32": 9, "float64": 17}
# Shown of the exact answer, beyond the dtype's.
_EXTRA_DIGITS = 3

# A name, what was got, and the exact value. Either may be None.
Row = tuple[str, Any, Any]


class Replay(NamedTuple):
    """Of an operation on multivectors."""

    cell: Cell
    operation: Operation
    answer: Answer
    outcome: Outcome
    # None for gajax itself.
    user: UserFunction | None
    convention: Convention
    # How many inputs a program took at a time.
    batch: int

    @property
    def case(self) -> Case:
        return self.outcome.case

    @property
    def arguments(self) -> list[np.ndarray]:
        """As the user's function gets them."""
        values = self.convention.values(self.case.layouts, "takes")
        return [value.to_user(row[None])[0] for value, row in zip(values, self.case.inputs, strict=True)]


class ArrayReplay(NamedTuple):
    """Of an audit on plain arrays."""

    cell: Cell
    arguments: list[np.ndarray]
    answer: Answer
    outcome: driver.Verdict
    user: UserFunction
    batch: int


def replay(report: Report, cell: Cell, function: Callable[..., Any] | None = None) -> Replay | ArrayReplay:
    """`function` is the one that the report audited. It is called as the report says."""
    if not cell.worst:
        raise UsageError(f"{cell.key} has no sample, since it failed before one was scored: {cell.error}")
    batch = whole_number("batch_size", report.settings.get("batch_size", BATCH), 1, MOST_BATCH)
    emulated = report.environment.get("emulated")
    with jax.disable_jit(not report.environment.get("jit", True)):
        if function is None:
            operation, case = stored_case(cell)
            (answer,) = answers_to(library(batch, emulated), operation, [case])
            return Replay(cell, operation, answer, outcome_of(case, answer), None, Convention(), batch)
        how = report.settings["function"]
        with UserFunction(
            function, how["batched"], how["jit"], how.get("timeout", TIMEOUT), emulated
        ) as user:
            if not cell.metric:
                return _replay_arrays(cell, how, user)
            operation, case = stored_case(cell)
            convention = Convention(how["blades"], how["takes"], how["returns"])
            (answer,) = answers_to(InBlades(user, convention), operation, [case])
            return Replay(cell, operation, answer, outcome_of(case, answer), user, convention, batch)


def _replay_arrays(cell: Cell, how: dict[str, Any], user: UserFunction) -> ArrayReplay:
    """The file holds the exact answer of a user's reference, so that is not needed again."""
    problem: driver.Problem
    try:
        row = np.concatenate([from_bits(item["bits"], cell.dtype) for item in cell.worst["inputs"]])
        if "reference" in how:
            problem = custom.Recorded(cell.operation, cell.worst, bool(how["normwise"]))
        else:
            problem = Motion.checked(cell.operation, how["form"], how["twist"])
        arguments = [array[0] for array in problem.signature.split(row[None])]
    except (ValueError, TypeError, KeyError, OverflowError):
        raise UsageError(f"the worst sample of {cell.key} is damaged; repeat the run") from None
    (answer,), (verdict,) = driver.scored(problem, user, row[None])
    return ArrayReplay(cell, arguments, answer, verdict, user, BATCH if answer.call == JITTED else 1)


def stored_case(cell: Cell) -> tuple[Operation, Case]:
    if cell.operation not in OPERATIONS or cell.dtype not in DTYPES:
        raise UsageError(f"this gajax does not know {cell.operation} in {cell.dtype}; upgrade gajax")
    operation, algebra, origin = OPERATIONS[cell.operation], as_algebra(cell.algebra), cell.worst["origin"]
    bits = [item["bits"] for item in cell.worst["inputs"]]
    try:
        if cell.region == REGION:
            rows = Rows([int(origin.split()[1])], from_bits(bits[0], cell.dtype)[None].astype(np.float64), 1)
            (case,) = user_cases([operation], algebra, cell.dtype, rows)[operation.name]
        else:
            case = case_of(operation, algebra, cell.dtype, _draw(ast.parse(origin, mode="eval").body))
    # A changed origin fails wherever its first wrong part is used.
    except Exception:
        case = None
    if case is None or list(map(to_bits, case.inputs)) != bits:
        raise UsageError(
            f"the worst sample of {cell.key} does not follow from its origin: the file was changed, or comes "
            "from a gajax with other regions; repeat the run"
        )
    return operation, case


def _draw(node: ast.expr) -> Any:
    """The inverse of `repr`, for draws, terms, tuples and literals."""
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        keywords = {str(keyword.arg): _draw(keyword.value) for keyword in node.keywords}
        return _CONSTRUCTORS[node.func.id](*map(_draw, node.args), **keywords)
    return tuple(map(_draw, node.elts)) if isinstance(node, ast.Tuple) else ast.literal_eval(node)


def listing(replayed: Replay | ArrayReplay) -> str:
    """The input, what was got, the exact answer and the score."""
    cell, lines = replayed.cell, [f"The worst sample of {replayed.cell.key}"]
    with mp.workprec(PRECISION):
        if isinstance(replayed, ArrayReplay):
            lines += [f"Origin: {cell.worst['origin']}"] * (cell.region == REGION)
            lines += [f"Input: {array.tolist()}" for array in replayed.arguments]
            rows, determinacy, checks = list(replayed.outcome.table), replayed.outcome.determinacy, {}
            rows = _farthest(rows) if len(rows) > _MOST_VALUES else rows
        else:
            case, checks = replayed.case, replayed.outcome.scores
            lines.append(f"Origin: {case.origin}")
            for value, array in zip(
                replayed.convention.values(case.layouts, "takes"), replayed.arguments, strict=True
            ):
                pairs = zip(value.names, array.ravel(), strict=True)
                lines.append(f"Input: {', '.join(f'{name}: {number!s}' for name, number in pairs)}")
            rows = list(
                (_jacobian_rows if isinstance(case.truth, DerivativeTruth) else _value_rows)(replayed)
            )
            determinacy = case.truth.determinacy.value
        digits = _DIGITS[cell.dtype]
        texts = [
            (name, _text(got, digits), _text(exact, digits + _EXTRA_DIGITS)) for name, got, exact in rows
        ]
    lines += ["", *columns([("", "got", "exact"), *texts]), ""] if rows else []
    lines += filter(None, [_EXPLANATIONS.get(determinacy), replayed.answer.error])
    if len(checks) > 1:
        lines.append(f"Checks: {', '.join(f'{name} {score_text(x)}' for name, x in checks.items())}")
    verdict = "within" if replayed.outcome.score <= cell.bound else "above"
    score, stored = score_text(replayed.outcome.score), score_text(cell.score)
    return "\n".join([*lines, f"The score is {score}, {verdict} the bound {cell.bound}. It was {stored}."])


def _farthest(rows: list[Row]) -> list[Row]:
    rows = sorted(
        rows, key=lambda row: -abs(mp.convert(row[2]) - (0 if mp.isnan(row[1]) else mp.convert(row[1])))
    )
    return [row for row in rows if row[1] or row[2]][:_MOST_ENTRIES]


def _text(number: Any, digits: int) -> str:
    return "-" if number is None else mp.nstr(mp.convert(number), digits)


def _in_order(value: Value, dense: Sequence[Any] | None) -> list[Any]:
    if dense is None:
        return [None] * len(value.names)
    if not value.orders:
        return list(dense[: len(value.names)])
    return [dense[blade.position] * blade.sign for blade in value.orders[0].blades]


def _value_rows(replayed: Replay) -> Iterator[Row]:
    truth, got = replayed.case.truth, replayed.answer.got
    truth = truth.value if isinstance(truth, DomainTruth) else truth
    if isinstance(truth, GeometryTruth):
        exact = [flat.numbers for flat in truth.outputs if truth.allowed is not None]
    else:
        assert isinstance(truth, Truth)
        exact = [x.dense() for x in truth.exact]
    values = replayed.convention.values(output_layouts(replayed.operation, replayed.case.layouts), "returns")
    for i, value in enumerate(values):
        names = [f"{i + 1}: {name}" if len(values) > 1 else name for name in value.names]
        own = None if got is None or replayed.answer.error else got[i].tolist()
        yield from zip(
            names, _in_order(value, own), _in_order(value, exact[i] if i < len(exact) else None), strict=True
        )


def _jacobian_rows(replayed: Replay) -> list[Row]:
    """In gajax's blades. Those of a rotor function lie along the group."""
    case, truth, got = replayed.case, replayed.case.truth, replayed.answer.got
    assert isinstance(truth, DerivativeTruth)
    if not truth.exact:
        return []
    names = case.algebra.names
    usable = got is not None and np.isfinite(got).all()
    found = [from_dense(case.algebra, row) for row in got] if got is not None and usable else []
    # The columns of a Jacobian of `manifold` are steps.
    grades = case.layouts[0].grades if replayed.operation.differentiates else (2,)
    along = [name for name in names if len(name) - 1 in grades]
    if truth.tangents is not None:
        found = [combine(found, tangent) for tangent in truth.tangents] if found else []
        along = [f"R {name}" for name in names if len(name) == 3]
    rows = [
        (f"{name} along {along[j]}", found[j][name] if found else mp.nan, truth.exact[j][name])
        for j, name in product(range(len(along)), names)
    ]
    return _farthest(rows)


def script(replayed: Replay | ArrayReplay, imports: Sequence[str], function: str, *, jit: bool) -> str:
    """`imports` and `function` are the lines that load a user's function, and its name."""
    count = len(replayed.cell.worst["inputs"])
    names = [f"x{i + 1}" for i in range(count)] if count > 1 else ["x"]
    if isinstance(replayed, ArrayReplay) or replayed.user:
        body = _users(replayed, names, function)
    else:
        imports, body = _gajax(replayed, names)
    settings = ['jax.config.update("jax_enable_x64", True)'] if replayed.cell.dtype == "float64" else []
    settings += [] if jit else ['jax.config.update("jax_disable_jit", True)']
    return "\n".join(["import jax", "import numpy as np", *settings, *imports, "", *body])


def _copies(values: np.ndarray, batch: int) -> str:
    """As many as the verifier ran at once, since the compiler may round a lone element differently."""
    rows = f"[{values.tolist()}] * {batch}" if batch > 1 else values.tolist()
    return f'np.array({rows}, "{values.dtype}")'


def _gajax(replayed: Replay, names: list[str]) -> tuple[list[str], list[str]]:
    case, operation, arguments = replayed.case, replayed.operation, ", ".join(names)
    imports, function = _function(operation, arguments)
    if any(layout.null_basis for layout in case.layouts) or "geometry." in function:
        imports.append("import gajax.geometry")
    pairs = zip(names, case.layouts, case.inputs, strict=True)
    body = [f"{name} = {_argument(layout, row, replayed.batch)}" for name, layout, row in pairs]
    if operation.mode in _DERIVATIVES:
        own = f"{_algebra(case.layouts[0])}.multivector(c, grades={case.layouts[0].grades})"
        function, arguments = (
            f"{_DERIVATIVES[operation.mode]}(lambda c: {function}(ga.{own}).coeffs)",
            "x.coeffs",
        )
    if replayed.batch == 1:
        body.append(f"print(jax.jit({function})({arguments}))")
    else:
        body += [
            f"batch = jax.jit(jax.vmap({function}))({arguments})",
            "print(jax.tree.map(lambda a: a[0], batch))",
        ]
    return ["import gajax as ga", *imports], body


def _function(operation: Operation, arguments: str) -> tuple[list[str], str]:
    implementation = operation.implementation
    if implementation in _SYMBOLS:
        return [], f"lambda a, b: a {_SYMBOLS[implementation]} b"
    if not isinstance(implementation, Public):
        # The record makes several calls, or regroups the arguments.
        imports = ["from gajax.verify._operations import OPERATIONS"]
        return imports, f'OPERATIONS["{operation.name}"].implementation'
    options = "".join(f", {name}={value!r}" for name, value in implementation.options.items())
    name = f"ga.{implementation.path}"
    return [], f"lambda {arguments}: {name}({arguments}{options})" if options else name


def _algebra(layout: Layout) -> str:
    return "geometry.cga3d.algebra" if layout.null_basis else repr(algebra_of(layout))


def _argument(layout: Layout, row: np.ndarray, batch: int) -> str:
    if not layout.metric:
        return _copies(row.reshape(layout.shape), batch)
    named = [f"{name}={_copies(value, batch)}" for name, value in stored_coefficients(layout, row).items()]
    given = ", ".join(named) or f"{_copies(row, batch)}, grades={layout.grades}"
    return f"ga.{_algebra(layout)}.multivector({given})"


def _users(replayed: Replay | ArrayReplay, names: list[str], function: str) -> list[str]:
    assert replayed.user
    mode, batched, how = replayed.cell.operation[-3:], replayed.user.batched, replayed.answer.call or ""
    body = []
    for name, argument in zip(names, replayed.arguments, strict=True):
        array = _copies(argument[None] if replayed.batch == 1 else argument, replayed.batch)
        body.append(f"{name} = {array if how.startswith(NUMPY) else f'jax.numpy.asarray({array})'}")
    if mode in _DERIVATIVES and "allowed" not in replayed.cell.worst:
        function = f"lambda *xs: {function}(*(x[None] for x in xs))[0]" if batched else function
        which = f", {tuple(range(len(names)))}" * (len(names) > 1)
        function, batched = f"{_DERIVATIVES[mode]}({function}{which})", False
    if how.startswith(JITTED):
        function, batched = f"jax.jit({function if batched else f'jax.vmap({function})'})", True
    if not batched:
        return [*body, f"print({function}({', '.join(f'{name}[0]' for name in names)}))"]
    return [*body, f"print(jax.tree.map(lambda a: a[0], {function}({', '.join(names)})))"]

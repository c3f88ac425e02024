"""From the worst sample in a result file back to its case. Nothing in the file is run as code."""

import ast
from typing import Any

import numpy as np

from .._inputs.draws import Draw, Term
from .._operations import OPERATIONS
from .._results.cells import Cell
from .._run.user_inputs import REGION, Rows, user_cases
from .._score import DTYPES, from_bits, to_bits
from .._scoring.build import case_of
from .._selection import UsageError, as_algebra
from .._truth.cases import Case
from .._truth.record import Operation

_CONSTRUCTORS = {"Draw": Draw, "Term": Term}


def stored_case(cell: Cell) -> tuple[Operation, Case]:
    if not cell.worst:
        raise UsageError(f"{cell.key} has no sample, since it failed before one was scored: {cell.error}")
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

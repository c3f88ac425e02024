"""A few lines of Python that repeat a replayed sample."""

import operator
from collections.abc import Sequence

import numpy as np

from .._audit.function import JITTED, NUMPY
from .._inputs.samples import Layout
from .._scoring.evaluate import algebra_of, stored_coefficients
from .._truth.record import Operation, Public
from . import Replay

_SYMBOLS = {
    operator.mul: "*",
    operator.xor: "^",
    operator.or_: "|",
    operator.and_: "&",
    operator.rshift: ">>",
}
_DERIVATIVES = {"jvp": "jax.jacfwd", "vjp": "jax.jacrev"}


def script(replayed: Replay, imports: Sequence[str], function: str, *, jit: bool) -> str:
    """`imports` and `function` are the lines that load a user's function, and its name."""
    case = replayed.case
    names = [f"x{i + 1}" for i in range(len(case.inputs))] if len(case.inputs) > 1 else ["x"]
    imports, body = (imports, _users(replayed, names, function)) if replayed.user else _gajax(replayed, names)
    settings = ['jax.config.update("jax_enable_x64", True)'] if case.dtype == "float64" else []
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


def _users(replayed: Replay, names: list[str], function: str) -> list[str]:
    assert replayed.user
    case, mode, batched = replayed.case, replayed.operation.mode, replayed.user.batched
    how = replayed.answer.call or ""
    body = []
    for name, value, row in zip(
        names, replayed.convention.values(case.layouts, "takes"), case.inputs, strict=True
    ):
        array = _copies(value.to_user(row[None])[0], replayed.batch)
        body.append(f"{name} = {array if how.startswith(NUMPY) else f'jax.numpy.asarray({array})'}")
    if mode in _DERIVATIVES:
        function = f"{_DERIVATIVES[mode]}({f'lambda a: {function}(a[None])[0]' if batched else function})"
        batched = False
    if how.startswith(JITTED):
        function, batched = f"jax.jit({function if batched else f'jax.vmap({function})'})", True
    if not batched:
        return [*body, f"print({function}({', '.join(f'{name}[0]' for name in names)}))"]
    return [*body, f"print(jax.tree.map(lambda a: a[0], {function}({', '.join(names)})))"]

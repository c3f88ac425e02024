"""The plain mode, which needs none of JAX's internals; and the editing of traced programs, which does."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import jax

# Whether gajax runs on `jax.numpy` alone. It is decided while gajax is imported.
plain = os.environ.get("GAJAX_PLAIN", "").lower() not in ("", "0", "false", "no", "off")


@contextmanager
def or_plain() -> Iterator[None]:
    """Around every import of an internal and every registration: a failure turns the plain mode on."""
    global plain
    try:
        yield
    except Exception as error:
        if not plain:
            plain = True
            warnings.warn(
                f"JAX {jax.__version__} lacks something that gajax uses ({error}), so gajax runs on plain "
                "jax.numpy: slower on a CPU, and less accurate on a GPU or TPU. Upgrade gajax, or set "
                "GAJAX_PLAIN=1 to choose this mode without a warning.",
                RuntimeWarning,
                stacklevel=3,
            )


with or_plain():
    from jax.extend.core import Jaxpr, Primitive, jaxpr_as_fun
    from jax.extend.linear_util import wrap_init
    from jax.interpreters.batching import fancy_primitive_batchers


def define_batching(primitive: Primitive, rule: Callable[..., Any]) -> None:
    """`rule(operands, axes, **params)` is asked only if an operand is mapped."""

    def batched(_: Any, operands: Sequence[Any], axes: Sequence[int | None], **params: Any) -> Any:
        if any(axis is not None for axis in axes):
            return rule(operands, axes, **params)
        results = primitive.bind(*operands, **params)
        return results, [None] * len(results) if primitive.multiple_results else None

    fancy_primitive_batchers[primitive] = batched


def of_some(
    function: Callable[..., Any], chosen: Sequence[bool], arguments: Sequence[Any]
) -> Callable[..., Any]:
    """For a derivative rule: `function` of the chosen arguments, with the others fixed."""

    def restricted(*values: Any) -> Any:
        given = iter(values)
        return function(*(next(given) if free else x for free, x in zip(chosen, arguments, strict=True)))

    return restricted


def body_of(closed: Any) -> Any:
    """A jaxpr with its constants was a wrapper around a `Jaxpr` in JAX 0.10, and is a `Jaxpr` in 0.12."""
    return closed if isinstance(closed, Jaxpr) else closed.jaxpr


def edited(function: Callable[..., Any], edit: Callable[[Any], Any]) -> Callable[..., Any]:
    """`function`, with `edit(equation)` for each equation: in its calls, loops and derivative rules too.

    Positional arguments are traced, and those given by keyword are not.
    """

    def run(*arguments: Any, **options: Any) -> Any:
        traced, results = jax.make_jaxpr(partial(function, **options), return_shape=True)(*arguments)
        leaves = jaxpr_as_fun(_Editor(edit).within(traced))(*jax.tree.leaves(arguments))
        return jax.tree.unflatten(jax.tree.structure(results), leaves)

    return run


class _Editor:
    def __init__(self, edit: Callable[[Any], Any]) -> None:
        self.edit = edit
        # A function that is called often is one jaxpr, and must stay one for JAX's caches to find it.
        self.program = cache(self._program)

    def within(self, value: Any) -> Any:
        """A parameter of an equation, edited. It is the same object if nothing in it changes."""
        if hasattr(value, "eqns"):
            return self.program(value)
        if not isinstance(value, tuple):
            return value
        items = list(map(self.within, value))
        return value if _same(items, value) else getattr(value, "_make", type(value))(items)

    def _program(self, program: Any) -> Any:
        body = body_of(program)
        equations = [self.edit(self._equation(equation)) for equation in body.eqns]
        if _same(equations, body.eqns):
            return program
        changed = body.replace(eqns=equations)
        return changed if body is program else program.replace(jaxpr=changed)

    def _equation(self, equation: Any) -> Any:
        params = {name: self.within(value) for name, value in equation.params.items()}
        if rule := params.get("jvp_jaxpr_fun"):
            params["jvp_jaxpr_fun"] = wrap_init(
                lambda *zeros: self.within(tuple(rule.call_wrapped(*zeros))), debug_info=rule.debug_info
            )
        return (
            equation if _same(params.values(), equation.params.values()) else equation.replace(params=params)
        )


def _same(first: Any, second: Any) -> bool:
    return all(a is b for a, b in zip(first, second, strict=True))

"""Writes a list of steps straight into StableHLO, the language in which JAX hands a program to XLA.

Tracing thousands of steps again, only to lower them one by one, would take a quarter of the time to compile.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import jax.numpy as jnp
from jax import Array

from . import internals
from .straight_line import Stage, Value

# The primitives of JAX that are one operation of StableHLO, with its name there.
_SAME = {
    "add": "add",
    "add_any": "add",
    "sub": "subtract",
    "mul": "multiply",
    "div": "divide",
    "neg": "negate",
    "abs": "abs",
    "max": "maximum",
    "min": "minimum",
    "sqrt": "sqrt",
    "floor": "floor",
    "is_finite": "is_finite",
    "and": "and_",
    "or": "or_",
    "not": "not_",
}
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")


def emit(stage: Stage, arguments: Sequence[Array], *, sealed: Sequence[str] = ()) -> list[Array]:
    """`stage.run(arguments)` inside a lowering rule, for arguments of one shape.

    A float from a primitive named in `sealed` gets a single user, which changes nothing.
    """
    if not arguments:
        return stage.run(arguments)
    return _steps_p.bind(*arguments, stage=_Opaque(stage), sealed=tuple(sealed))


class _Opaque:
    """JAX hashes and prints the parameters of a primitive."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage


def _lowered(context: Any, *operands: Any, stage: _Opaque, sealed: Sequence[str]) -> list[Any]:
    inputs, steps, outputs = stage.stage
    known = dict(zip(inputs, operands, strict=True))

    @cache
    def aval(dtype: Any) -> Any:
        return context.avals_in[0].update(dtype=dtype, weak_type=False)

    def read(x: Value) -> Any:
        if x not in known:
            known[x] = mlir.ir_constant(x.constant)
            if shape := aval(x.dtype).shape:
                known[x] = hlo.broadcast(known[x], mlir.dense_int_array(shape))
        return known[x]

    def by_jax(function: Callable[..., Array], operands: Sequence[Value], result: Value) -> Any:
        inner = context.replace(
            primitive=None, avals_in=[aval(x.dtype) for x in operands], avals_out=[aval(result.dtype)]
        )
        return mlir.lower_fun(function, multiple_results=False)(inner, *map(read, operands))[0]

    def written(step: Value) -> Any:
        assert step.primitive is not None
        name, values = step.primitive.name, list(map(read, step.operands))
        if name in _SAME and not any(step.params.values()):
            return getattr(hlo, _SAME[name])(*values)
        if name in _COMPARISONS:
            return hlo.compare(values[0], values[1], hlo.ComparisonDirectionAttr.get(name.upper()))
        if name == "select_n" and step.operands[0].dtype == bool and len(values) == 3:
            return hlo.select(values[0], values[2], values[1])
        if name == "bitcast_convert_type":
            element = mlir.dtype_to_ir_type(step.dtype)
            return hlo.bitcast_convert(mlir.ir.RankedTensorType.get(aval(step.dtype).shape, element), *values)
        return by_jax(partial(step.primitive.bind, **step.params), step.operands, step)

    for step in steps:
        known[step] = written(step)
        if step.primitive is not None and step.primitive.name in sealed and step.dtype.kind == "f":
            info = jnp.finfo(step.dtype)
            known[step] = hlo.reduce_precision(known[step], info.nexp, info.nmant)
    return list(map(read, outputs))


with internals.or_plain():
    from jax.extend.core import Primitive
    from jax.extend.mlir.dialects import stablehlo as hlo
    from jax.interpreters import mlir

    _steps_p = Primitive("gajax_steps")
    _steps_p.multiple_results = True
    _steps_p.def_abstract_eval(
        lambda *operands, stage, sealed: [
            operands[0].update(dtype=x.dtype, weak_type=False) for x in stage.stage.outputs
        ]
    )
    mlir.register_lowering(_steps_p, _lowered)

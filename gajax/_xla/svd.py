"""The singular value decomposition of a constant, in its own dtype on every backend.

In 64-bit mode JAX's TPU version iterates on float64 numbers, whatever the matrix holds. That is decided when
the program is lowered, so only a primitive can prevent it.
"""

from contextlib import nullcontext
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from . import internals
from .packing import batch_first, with_shape


def svd(matrix: Array) -> list[Array]:
    """`jnp.linalg.svd(matrix, full_matrices=False)`, for no more columns than rows. It has no derivative."""
    return (_decomposed if internals.plain else _svd_p.bind)(lax.stop_gradient(matrix))


def _decomposed(matrix: Array) -> list[Array]:
    return list(jnp.linalg.svd(matrix, full_matrices=False))


def _types(matrix: Any) -> list[Any]:
    *batch, rows, columns = matrix.shape
    return [with_shape(matrix, (*batch, *tail)) for tail in ((rows, columns), (columns,), (columns, columns))]


def _lowered(context: Any, matrix: Any) -> Any:
    # The mode also sets the type of a platform index or a symbolic size, which the whole program must share.
    alone = len(context.module_context.platforms) == 1 and not context.dim_var_values
    with jax.enable_x64(context.avals_in[0].dtype == jnp.float64) if alone else nullcontext():
        return lower_fun(_decomposed, multiple_results=True)(context, matrix)


with internals.or_plain():
    from jax.extend.core import Primitive
    from jax.interpreters.mlir import lower_fun, register_lowering

    _svd_p = Primitive("gajax_svd")
    _svd_p.multiple_results = True
    _svd_p.def_impl(_decomposed)
    _svd_p.def_abstract_eval(_types)
    internals.define_batching(_svd_p, lambda matrices, axes: (svd(*batch_first(matrices, axes)), [0] * 3))
    register_lowering(_svd_p, _lowered)

"""The singular value decomposition of a constant, in its own dtype on every backend.

In 64-bit mode JAX's TPU version iterates on float64 numbers, whatever the matrix holds. That is settled when
the program is lowered, so only a primitive can prevent it.
"""

from contextlib import nullcontext
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import batching, mlir

from .packing import batch_first, with_shape

_svd_p = Primitive("gajax_svd")
_svd_p.multiple_results = True


def svd(matrix: Array) -> list[Array]:
    """`jnp.linalg.svd(matrix, full_matrices=False)`, for no more columns than rows. It has no derivative."""
    return _svd_p.bind(lax.stop_gradient(matrix))


def _decomposed(matrix: Array) -> list[Array]:
    return list(jnp.linalg.svd(matrix, full_matrices=False))


def _types(matrix: Any) -> list[Any]:
    *batch, rows, columns = matrix.shape
    return [with_shape(matrix, (*batch, *tail)) for tail in ((rows, columns), (columns,), (columns, columns))]


def _lowered(context: Any, matrix: Any) -> Any:
    # The mode also sets the type of a platform index or a symbolic size, which the whole program must share.
    alone = len(context.module_context.platforms) == 1 and not context.dim_var_values
    with jax.enable_x64(context.avals_in[0].dtype == jnp.float64) if alone else nullcontext():
        return mlir.lower_fun(_decomposed, multiple_results=True)(context, matrix)


_svd_p.def_impl(_decomposed)
_svd_p.def_abstract_eval(_types)
batching.primitive_batchers[_svd_p] = lambda matrices, axes: (svd(*batch_first(matrices, axes)), [0] * 3)
mlir.register_lowering(_svd_p, _lowered)

"""Lets `jax.linear_transpose` through a function that is linear in some operands, but also inspects them.

`project(x, blade)` is linear in x, and tests whether x is finite. JAX cannot transpose that test.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from . import internals
from .internals import of_some


def transposable(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`, for an elementwise function between pytrees of float arrays of one shape."""
    if internals.plain:
        return function(*arguments)
    traced, results = jax.make_jaxpr(function, return_shape=True)(*arguments)
    leaves = _transposable_p.bind(*jax.tree.leaves(arguments), program=traced)
    return jax.tree.unflatten(jax.tree.structure(results), leaves)


def _run(*operands: Array, program: Any) -> list[Array]:
    return jaxpr_as_fun(program)(*operands)


def _jvp(operands: Sequence[Array], tangents: Sequence[Any], *, program: Any) -> Any:
    moving = [type(tangent) is not Zero for tangent in tangents]
    function = of_some(partial(_run, program=program), moving, operands)
    return jax.jvp(function, list(compress(operands, moving)), list(compress(tangents, moving)))


def _transpose(cotangents: Sequence[Any], *operands: Any, program: Any) -> list[Array | None]:
    """The reverse derivative at 0. The value there is 0; or NaN, which the transpose then is too."""
    unknown = list(map(is_undefined_primal, operands))
    given = list(map(instantiate_zeros, cotangents))
    zeros = [jnp.zeros_like(given[0])] * sum(unknown)
    results, pull_back = jax.vjp(of_some(partial(_run, program=program), unknown, operands), *zeros)
    pulled = (x + results[0] for x in pull_back(given))
    return [next(pulled) if u else None for u in unknown]


def _batched(operands: Sequence[Array], axes: Sequence[int | None], *, program: Any) -> tuple[list, list]:
    results = transposable(jax.vmap(partial(_run, program=program), tuple(axes)), *operands)
    return results, [0] * len(results)


with internals.or_plain():
    from jax.extend.core import Primitive, jaxpr_as_fun
    from jax.interpreters.ad import (
        Zero,
        instantiate_zeros,
        is_undefined_primal,
        primitive_jvps,
        primitive_transposes,
    )
    from jax.interpreters.mlir import lower_fun, register_lowering

    _transposable_p = Primitive("gajax_transposable")
    _transposable_p.multiple_results = True
    _transposable_p.def_impl(_run)
    _transposable_p.def_abstract_eval(lambda *_, program: program.out_avals)
    primitive_jvps[_transposable_p] = _jvp
    primitive_transposes[_transposable_p] = _transpose
    internals.define_batching(_transposable_p, _batched)
    register_lowering(_transposable_p, lower_fun(_run, multiple_results=True))

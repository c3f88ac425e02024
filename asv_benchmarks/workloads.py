"""The operations that are tracked, each with its arguments, and the time that compiling one takes."""

import gc
import operator
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import jax

import gajax as ga

from .inputs import elements, points, rotors

Work = tuple[Callable[..., Any], tuple[Any, ...]]

# Under the names that `gajax verify` gives them.
OPERATIONS = {
    "geometric": (operator.mul, "rotor", "rotor"),
    "apply": (operator.rshift, "rotor", "point"),
    "exp": (ga.exp, "bivector"),
    "log": (ga.log, "rotor"),
    "sqrt": (ga.sqrt, "rotor"),
    "normalize": (ga.normalize, "even"),
    "inverse": (ga.inverse, "multivector"),
}
_OPERANDS = {
    "rotor": rotors,
    "point": points,
    "bivector": lambda algebra, *rest: elements(algebra, (2,), *rest),
    "even": lambda algebra, *rest: rotors(algebra, *rest) + elements(algebra, (0, 2, 4), *rest) * 0.01,
    "multivector": lambda algebra, *rest: elements(algebra, tuple(range(algebra.n + 1)), *rest),
}


def use(dtype: str, backend: str) -> None:
    """Makes `backend` the one that runs. asv fails on a RuntimeError, but skips a NotImplementedError."""
    try:
        device = jax.devices(backend)[0]
    except RuntimeError as error:
        raise RuntimeError(f"a {backend} was asked for, but JAX finds none: {error}") from None
    if (backend, dtype) == ("tpu", "float64"):
        raise NotImplementedError("a TPU has no float64")
    jax.config.update("jax_default_device", device)
    jax.config.update("jax_enable_x64", dtype == "float64")


def work(operation: str, algebra: ga.Algebra, shape: tuple[int, ...], dtype: str) -> Work:
    """A name that ends in -vjp, as in log-vjp, stands for the gradient."""
    function, *kinds = OPERATIONS[operation.removesuffix("-vjp")]
    arguments = tuple(_OPERANDS[kind](algebra, shape, dtype, seed) for seed, kind in enumerate(kinds))
    return gradient(function) if operation.endswith("-vjp") else function, arguments


@cache
def gradient(function: Callable[..., Any]) -> Callable[..., Any]:
    """Of the sum of the squares of the result, so that the value is needed too."""
    return lambda *arguments: jax.grad(lambda xs: (function(*xs).coeffs ** 2).sum())(arguments)


def compile_seconds(function: Callable[..., Any], arguments: tuple[Any, ...]) -> float:
    """Tracing, lowering and compiling, with nothing in JAX's caches."""
    jax.clear_caches()
    # Or the garbage of earlier work would be collected at this one's cost.
    gc.collect()
    start = time.perf_counter()
    jax.jit(function).lower(*arguments).compile()
    return time.perf_counter() - start

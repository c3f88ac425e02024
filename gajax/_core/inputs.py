"""What counts as an array of real numbers, and which dtype a computation runs in."""

import operator
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike, DTypeLike

from .._xla.packing import weaken

Real = ArrayLike | Sequence[Any]
REAL_TYPES: tuple[Any, ...] = (float, int, complex, Array, np.ndarray, np.generic, list, tuple)


def real(value: Any) -> Any:
    """`value` as something that `jax.jit` takes, after checking that it holds real numbers."""
    if isinstance(value, int | float) and not isinstance(value, np.generic):
        return float(value)
    if isinstance(value, Array | np.ndarray | np.generic):
        _check_real(value.dtype, value)
        on_host = not isinstance(value, Array) and value.dtype.kind in "iu"
        return _weak_floats(np.asarray(value)) if on_host else value
    if isinstance(value, list | tuple) and any(hasattr(item, "dtype") for item in jax.tree.leaves(value)):
        for item in jax.tree.leaves(value, is_leaf=lambda node: not isinstance(node, list | tuple)):
            real(item)
        return jnp.asarray(value)
    array = np.asarray(value)
    _check_real(array.dtype, value)
    return _weak_floats(array) if isinstance(value, list | tuple) else real(array)


def _weak_floats(array: np.ndarray) -> Array:
    """Converted by NumPy, since JAX would take integers through int32, where large ones wrap."""
    return weaken(jnp.asarray(array.astype(float)))


def _check_real(dtype: Any, value: Any) -> None:
    if jnp.issubdtype(dtype, jnp.floating) or jnp.issubdtype(dtype, jnp.integer) or dtype == np.bool_:
        return
    if jnp.issubdtype(dtype, jnp.complexfloating):
        raise TypeError(f"coefficients must be real, but got {dtype}: pass the real part")
    raise TypeError(f"expected real numbers, but got {type(value).__name__} of dtype {dtype}")


def working_dtype(arrays: Iterable[Array]) -> tuple[np.dtype, bool]:
    """The widest float among the arrays, float32 at least; and whether only weak types and integers voted."""
    types = [jax.typeof(array) for array in arrays]
    sizes = [t.dtype.itemsize for t in types if jnp.issubdtype(t.dtype, jnp.floating) and not t.weak_type]
    if not sizes:
        return jax.dtypes.canonicalize_dtype(float), True
    return np.dtype("float64" if max(sizes) > 4 else "float32"), False


def computing_in(dtype: np.dtype) -> AbstractContextManager[Any]:
    """For tracing. In 64-bit mode a Python number would enter a float32 program as a float64 constant."""
    return jax.enable_x64(dtype == np.float64)


def requested_dtype(dtype: DTypeLike) -> np.dtype:
    if dtype is float:
        return jax.dtypes.canonicalize_dtype(float)
    dtype = jnp.dtype(dtype)
    if dtype not in (np.float32, np.float64):
        raise TypeError(f"gajax computes in float32 or float64, not in {dtype}")
    if jax.dtypes.canonicalize_dtype(dtype) != dtype:
        raise ValueError(
            "float64 needs JAX's 64-bit mode: call jax.config.update('jax_enable_x64', True) "
            "at start-up, or set JAX_ENABLE_X64=1"
        )
    return dtype


def floats(value: Real, dtype: DTypeLike | None = None) -> Array:
    """`value` as a JAX array of float32 or float64."""
    if dtype is not None:
        return jnp.asarray(real(value), requested_dtype(dtype))
    array = jnp.asarray(real(value))
    working, weak = working_dtype([array])
    if array.dtype == working:
        return array
    return weaken(array.astype(working)) if weak else array.astype(working)


def with_trailing_shape(value: Real, shape: tuple[int, ...], what: str) -> Array:
    array = floats(value)
    if array.shape[-len(shape) :] != shape:
        wanted = ", ".join(map(str, shape))
        raise ValueError(f"{what} must have shape (..., {wanted}), but got {array.shape}")
    return array


def checked_grades(grades: Iterable[int] | int) -> tuple[int, ...]:
    try:
        found = tuple(map(operator.index, grades if isinstance(grades, Iterable) else (grades,)))
    except TypeError:
        raise TypeError(f"grades must be Python integers, as in x.grade(0, 2), but got {grades!r}") from None
    if any(grade < 0 for grade in found):
        raise ValueError(f"grades cannot be negative, but got {found}")
    return found

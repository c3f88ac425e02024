"""The times of a spline's keys, held more precisely than float32 can."""

from __future__ import annotations

import json
import operator
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.core import Tracer
from jax.sharding import PartitionSpec

from .._core.inputs import Real, floats, real

# Times are counted from the first key if float32 has fewer values than this between two of them.
_STEPS_PER_GAP = 64


def _on_host(times: Real) -> np.ndarray | None:
    """The times at the precision they were given in, unless they are traced."""
    if any(isinstance(leaf, Tracer) for leaf in jax.tree.leaves(times)):
        return None
    real(times)
    return np.asarray(times)


def _two_words(times: np.ndarray, origin: float, dtype: np.dtype) -> tuple[Array, Array]:
    """times - origin as high + low. Integers, such as nanoseconds, are subtracted as integers."""
    whole = times.dtype.kind in "iu" and isinstance(origin, int)
    elapsed = np.asarray(times.astype(np.int64 if whole else np.float64) - origin, np.float64)
    high = elapsed.astype(dtype)
    with np.errstate(invalid="ignore"):
        return jnp.asarray(high), jnp.asarray((elapsed - high).astype(high.dtype))


def gathered(x: Array) -> Array:
    """Whole along its first axis on each device of an explicit mesh, since each key affects all segments."""
    sharding = jax.typeof(x).sharding
    if not any(sharding.spec[:1]):
        return x
    return jax.sharding.reshard(x, sharding.update(spec=PartitionSpec(None, *sharding.spec[1:])))


def rows(table: Array, index: Array | int) -> Array:
    """`table[index]`. On an explicit mesh, JAX must be told that the result is sharded as the index is."""
    of_index, of_table = jax.typeof(index).sharding, jax.typeof(table).sharding
    if not of_index.mesh.explicit_axes:
        return table[index]
    # One mesh axis cannot divide both the times and the curves.
    rest = [None if any(of_index.spec) else axis for axis in of_table.spec[1:]]
    sharding = of_index.update(spec=PartitionSpec(*of_index.spec, *rest))
    return jax.sharding.auto_axes(operator.getitem, out_sharding=sharding)(table, index)


def _check_increasing(times: np.ndarray) -> None:
    if not np.isfinite(times).all():
        raise ValueError("times must be finite")
    stalls = np.flatnonzero(times[1:] <= times[:-1])
    if stalls.size:
        i = stalls[0]
        remedy = "sort the keys and drop repeated times"
        if times.dtype == np.float32:
            remedy += "; if float32 has merged them, pass a float64 NumPy array"
        raise ValueError(
            f"times must increase, but times[{i + 1}] = {times[i + 1]} follows times[{i}] = {times[i]}: "
            + remedy
        )


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Times:
    """Key i is at origin + high[i] + low[i]."""

    high: Array
    low: Array
    origin: float = field(metadata={"static": True})

    @staticmethod
    def of(times: Real, key_dtype: np.dtype) -> Times:
        known = _on_host(times)
        given = floats(times) if known is None else known
        if given.ndim != 1 or len(given) < 2:
            raise ValueError(f"times must be a sequence of two or more numbers, but got shape {given.shape}")
        dtype = key_dtype if given.dtype == np.float32 else jax.dtypes.canonicalize_dtype(float)
        if known is None:
            high = gathered(jnp.asarray(given, dtype))
            return Times(high, jnp.zeros_like(high), 0)
        _check_increasing(known)
        first, last = known[0].item(), known[-1].item()
        step = float(np.finfo(np.float32).eps) * max(abs(first), abs(last))
        too_fine = known.dtype != np.float32 and step * _STEPS_PER_GAP > np.diff(known).min()
        origin = first if too_fine and abs(first) > last - first else 0
        return Times(*_two_words(known, origin, dtype), origin)

    @property
    def gaps(self) -> Array:
        return jnp.diff(self.high) + jnp.diff(self.low)

    def _words_of(self, t: Real, elapsed: bool) -> tuple[Array, Array]:
        known = _on_host(t)
        given = floats(t) if known is None else known
        origin = 0 if elapsed else self.origin
        if origin and given.dtype.kind == "f" and given.dtype.itemsize < 8:
            raise ValueError(
                f"{given.dtype} cannot tell apart times near {origin}: outside jit pass float64 NumPy times; "
                "under jit pass the time since the first key, with elapsed=True"
            )
        if known is not None:
            return _two_words(known, origin, self.high.dtype)
        high = jnp.asarray(given, jnp.result_type(given, self.high)) - float(origin)
        return high, jnp.zeros_like(high)

    def words(self, t: Real, elapsed: bool) -> tuple[Array, Array]:
        """`t` in the form of the keys."""
        high, low = self._words_of(t, elapsed)
        return (high + self.high[0], low + self.low[0]) if elapsed else (high, low)

    def locate(self, high: Array, low: Array) -> tuple[Array, Array]:
        """The segment of each time, and the fraction of it that has passed. By bisection, on both words."""

        def since(key: Array | int) -> Array:
            return (high - rows(self.high, key)) + (low - rows(self.low, key))

        last = len(self.high) - 2

        def bisect(step: Array, segment: Array) -> Array:
            candidate = jnp.minimum(segment + ((1 << last.bit_length()) >> step), last).astype(segment.dtype)
            return jnp.where(since(candidate) >= 0, candidate, segment)

        segment = lax.fori_loop(1, last.bit_length() + 1, bisect, jnp.zeros_like(since(0), jnp.int32))
        return segment, since(segment) / rows(self.gaps, segment)


jax.export.register_pytree_node_serialization(
    Times,
    serialized_name="gajax.Spline.Times",
    serialize_auxdata=lambda origin: json.dumps(origin).encode(),
    deserialize_auxdata=lambda text: tuple(json.loads(text)),
)

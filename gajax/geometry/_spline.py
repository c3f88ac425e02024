"""A curve through rotors with continuous velocity and acceleration."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from .._core import checks
from .._core.inputs import Real
from .._core.multivector import Multivector
from .._core.ops import concatenate, exp, log, normalize, stack
from .._kernels.geometry.interpolation import spline_exponent, spline_terms
from .._xla.device_math import accurately
from ._times import Times, gathered, rows


@jax.tree_util.register_pytree_node_class
class Spline:
    """A curve through rotors at given times, with continuous velocity and acceleration, in any signature.

    The given rotors are its keys. Between two keys it is the first of them times the exponential of a cubic,
    the short way round whatever their signs. At both ends its velocity is the mean velocity of the segment
    there, and beyond them the cubic goes on. For rotations it is the curve of SciPy's `RotationSpline`. A
    spline is a pytree, so it can pass through `jit`, `grad` and `jax.export`.

    It is NaN where the step between two keys has no real logarithm, and if traced times do not increase.

    Args:
        times: Increasing times of shape (N,), with N ≥ 2. A float64 or integer NumPy array keeps its
            precision when JAX runs in float32.
        rotors: The keys, of shape (N, ...) or in a list. Further axes hold separate curves. They are
            normalized.

    Raises:
        ValueError: If times that are not traced do not increase.

    Example:
        >>> import gajax as ga
        >>> spline = ga.Spline([0, 2], ga.rotor_from_plane(ga.Algebra(2).blades.e12, [0.0, 2.0]))
        >>> print(f"{spline(1.0):.3f}")
        0.878 - 0.479 e12
    """

    __module__ = "gajax"

    def __init__(self, times: Real, rotors: Multivector | Sequence[Multivector]) -> None:
        keys = checks.rotor(stack(rotors) if isinstance(rotors, list | tuple) else rotors, "Spline")
        self._times = Times.of(times, keys.dtype)
        if keys.shape[:1] != self._times.high.shape:
            raise ValueError(
                f"{len(self._times.high)} times need as many rotors on the first batch axis, "
                f"but got shape {keys.shape}"
            )
        if keys.algebra.n < 2:
            raise ValueError(f"{keys.algebra} has no bivectors, so its rotors cannot move")
        self._keys, self._polynomials = _fit(self._times, keys.algebra.even(keys))

    def __call__(self, t: Real, *, elapsed: bool = False) -> Multivector:
        """The rotors at the times `t`.

        Args:
            t: Times of any shape.
            elapsed: Whether `t` counts from the first key. Use that under `jit` for large timestamps.

        Returns:
            Unit rotors of shape `t.shape + rotors.shape[1:]`. They are NaN where `t` is not finite.

        Example:
            >>> import gajax as ga
            >>> spline = ga.Spline([10, 12], ga.rotor_from_plane(ga.Algebra(2).blades.e12, [0.0, 2.0]))
            >>> print(f"{spline(1.0, elapsed=True):.3f}")
            0.878 - 0.479 e12
        """
        return _evaluate(self, *self._times.words(t, elapsed), order=0)

    def velocity(self, t: Real, *, elapsed: bool = False) -> Multivector:
        """The velocity `~R * dR/dt`, in the body frame. In the space frame it is `R >> velocity`.

        A spin at the rate ω in the plane e12 has the velocity -ω e12/2.

        Args:
            t: Times of any shape.
            elapsed: Whether `t` counts from the first key.

        Returns:
            Bivectors of shape `t.shape + rotors.shape[1:]`. They are NaN where the spline is.

        Example:
            >>> import gajax as ga
            >>> spline = ga.Spline([0, 2], ga.rotor_from_plane(ga.Algebra(2).blades.e12, [0.0, 2.0]))
            >>> print(f"{spline.velocity(1.0):.3f}")
            -0.500 e12
        """
        return _evaluate(self, *self._times.words(t, elapsed), order=1)

    def acceleration(self, t: Real, *, elapsed: bool = False) -> Multivector:
        """The derivative of `velocity` with respect to time.

        Args:
            t: Times of any shape.
            elapsed: Whether `t` counts from the first key.

        Returns:
            Bivectors of shape `t.shape + rotors.shape[1:]`. They are NaN where the spline is.

        Example:
            >>> import gajax as ga
            >>> spline = ga.Spline([0, 2], ga.rotor_from_plane(ga.Algebra(2).blades.e12, [0.0, 2.0]))
            >>> print(f"{abs(spline.acceleration(1.0).e12):.3f}")  # two keys give a constant velocity
            0.000
        """
        return _evaluate(self, *self._times.words(t, elapsed), order=2)

    def __repr__(self) -> str:
        return f"Spline({self._keys.algebra}, keys of shape {self._keys.shape})"

    def tree_flatten(self) -> tuple[tuple[Any, ...], None]:
        return (self._times, self._keys, self._polynomials), None

    @classmethod
    def tree_unflatten(cls, _: None, children: tuple[Any, ...]) -> Spline:
        spline = object.__new__(cls)
        spline._times, spline._keys, spline._polynomials = children
        return spline


jax.export.register_pytree_node_serialization(
    Spline,
    serialized_name="gajax.Spline",
    serialize_auxdata=lambda _: b"",
    deserialize_auxdata=lambda _: None,
)


def _per_key(values: Array, like: Multivector) -> Array:
    """Values on the leading batch axes of `like`, ready to broadcast against it."""
    return values.reshape(values.shape + (1,) * (like.ndim - values.ndim))


@jax.jit
@accurately
def _fit(times: Times, keys: Multivector) -> tuple[Multivector, tuple[Multivector, ...]]:
    """The keys, each with the sign that is nearer to the one before; and the terms of each segment."""
    algebra, gaps = keys.algebra, times.gaps.astype(keys.dtype)
    keys = normalize(jax.tree.map(gathered, keys))
    relative = ~keys[:-1] * keys[1:]
    signs = jnp.where(relative.e < 0, -1, 1).astype(keys.dtype)
    keys = concatenate([keys[:1], keys[1:] * jnp.cumprod(signs, axis=0)])
    steps = log(relative * signs)
    terms = spline_terms(keys._layout.signature, steps.coeffs, gaps)
    return keys, (steps, *map(algebra.bivector, terms))


def _derivative(function: Callable[[Array], Multivector], at: Array) -> tuple[Multivector, Multivector]:
    return jax.jvp(function, (at,), (jnp.ones_like(at),))


@partial(jax.jit, static_argnames="order")
@accurately
def _evaluate(spline: Spline, high: Array, low: Array, order: int) -> Multivector:
    segment, fraction = spline._times.locate(high, low)
    key, (step, start, end, correction), gap = jax.tree.map(
        lambda table: rows(table, segment), (spline._keys, spline._polynomials, spline._times.gaps)
    )
    fraction, gap = (_per_key(x.astype(step.dtype), step) for x in (fraction, gap))

    def motion(tau: Array) -> Multivector:
        return exp(spline_exponent(step, start, end, correction, tau))

    def velocity(tau: Array) -> Multivector:
        R, change = _derivative(motion, tau)
        return (~R * change).grade(2) / gap

    if order == 0:
        return key * motion(fraction)
    return velocity(fraction) if order == 1 else _derivative(velocity, fraction)[1] / gap

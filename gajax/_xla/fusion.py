"""Compiles a long elementwise kernel as one loop on the CPU.

XLA's CPU backend gives each square root and quotient a loop of its own, and recomputes in each the sums and
products that lead to it. For a logarithm in five dimensions that is 170 loops and seconds of compiling. So
`fused` keeps a kernel whole until it is lowered: to one loop on the CPU, and to separate operations on other
backends. Derivatives are again fused kernels.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property, partial
from itertools import compress
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from . import internals
from .cpu_loops import Function, in_few_loops
from .device_math import accurately, bind_on_device
from .packing import batch_first, broadcast_together, in_one_row
from .small_batches import BARRIERS, in_rows, is_better_apart, stages_for
from .step_derivatives import differentiated, transposed
from .straight_line import NotStraight, Stage, count, flatten

# A kernel with few barriers fuses well by itself, and better, since it can then join its neighbours' loop.
_FEWEST_BARRIERS = 6
# Past this many steps, one barrier is enough to make recomputing dear.
_LONG = 400


class _Kernel:
    """A function from scalars to scalars. It is traced only when it is lowered."""

    def __init__(self, name: str, function: Function, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        self.name, self.function, self.inputs, self.outputs = name, function, list(inputs), list(outputs)
        # Whether a step is in float64.
        self.wide = False
        self._derived: dict[Any, _Kernel] = {}
        # For a forward derivative: the kernel that it is of, and the inputs that move.
        self._origin: tuple[_Kernel, tuple[bool, ...]] | None = None
        # For a reverse derivative: the forward one.
        self._transposes: _Kernel | None = None

    def __repr__(self) -> str:
        return self.name

    @cached_property
    def steps(self) -> Stage | None:
        """None for a derivative whose rule has a loop or an array."""
        with suppress(NotStraight):
            if self._transposes and self._transposes.steps:
                return transposed(self._transposes.steps, len(self.outputs))
        with suppress(NotStraight):
            return (
                differentiated(self._origin[0].traced, self._origin[1])
                if self._origin
                else flatten(self.traced)
            )
        return None

    @cached_property
    def traced(self) -> Any:
        return jax.make_jaxpr(self.function)(*(jax.ShapeDtypeStruct((), t) for t in self.inputs))

    @property
    def smooth(self) -> list[bool]:
        return [jnp.issubdtype(dtype, jnp.floating) for dtype in self.outputs]

    def precision(self) -> AbstractContextManager[Any]:
        """A kernel is lowered and transposed later than it was traced, when 64-bit mode may have ended."""
        return jax.enable_x64(True) if self.wide or jnp.float64 in self.inputs else nullcontext()

    def _of_some(self, moving: Sequence[bool], arguments: Sequence[Any], *values: Array) -> list[Array]:
        return list(compress(internals.of_some(self.function, moving, arguments)(*values), self.smooth))

    def forward(self, moving: tuple[bool, ...]) -> _Kernel:
        """From the inputs and the tangents of those that move, to the tangents of the float outputs."""

        def function(*values: Array) -> list[Array]:
            arguments, tangents = values[: len(moving)], values[len(moving) :]
            return jax.jvp(
                partial(self._of_some, moving, arguments), tuple(compress(arguments, moving)), tangents
            )[1]

        inputs, outputs = (
            [*self.inputs, *compress(self.inputs, moving)],
            list(compress(self.outputs, self.smooth)),
        )
        kernel = self._derived.setdefault(
            ("forward", moving), _Kernel(f"jvp({self})", function, inputs, outputs)
        )
        kernel._origin = self, moving
        return kernel

    def backward(self, moving: tuple[bool, ...]) -> _Kernel:
        """From the inputs and the cotangents of the float outputs, to those of the inputs that move."""

        def function(*values: Array) -> list[Array]:
            arguments, cotangents = values[: len(moving)], list(values[len(moving) :])
            pull = jax.vjp(partial(self._of_some, moving, arguments), *compress(arguments, moving))[1]
            return list(pull(cotangents))

        inputs, outputs = (
            [*self.inputs, *compress(self.outputs, self.smooth)],
            list(compress(self.inputs, moving)),
        )
        kernel = self._derived.setdefault(
            ("backward", moving), _Kernel(f"vjp({self})", function, inputs, outputs)
        )
        kernel._transposes = self.forward(moving)
        return kernel


def fused(function: Callable[..., Any], *arguments: Any, always: bool = False) -> Any:
    """`function(*arguments)`, for an elementwise function of pytrees of arrays that have one shape.

    A function that XLA fuses well by itself is left to it, unless `always` is set.
    """
    if internals.plain:
        return function(*arguments)
    leaves, structure = jax.tree.flatten(arguments)
    scalars = jax.tree.unflatten(structure, [jax.ShapeDtypeStruct((), x.dtype) for x in leaves])
    traced, results = jax.make_jaxpr(function, return_shape=True)(*scalars)
    try:
        steps = flatten(traced)
    except NotStraight:
        return function(*arguments)
    fewest = 0 if always else 1 if len(steps.steps) > _LONG else _FEWEST_BARRIERS
    if not leaves or count(steps.steps, BARRIERS) < fewest:
        return function(*arguments)
    name = getattr(function, "__name__", "kernel")
    kernel = _Kernel(
        name, jaxpr_as_fun(traced), *([x.dtype for x in side] for side in (leaves, steps.outputs))
    )
    kernel.traced, kernel.steps = traced, steps
    kernel.wide = any(step.dtype == jnp.float64 for step in steps.steps)
    return jax.tree.unflatten(jax.tree.structure(results), _call(kernel, leaves))


def _call(kernel: _Kernel, operands: Sequence[Array]) -> list[Array]:
    return _fused_p.bind(*broadcast_together(operands), kernel=kernel)


def _unfused(*operands: Array, kernel: _Kernel, device: bool = False) -> list[Array]:
    with kernel.precision():
        function: Callable[..., Any] = accurately(kernel.function) if device else kernel.function
        if steps := kernel.steps:
            function = lambda *xs: steps.run(xs, bind_on_device if device else None)  # noqa: E731
        for _ in operands[0].shape:
            function = jax.vmap(function)
        return function(*operands)


def on_device(*operands: Array, kernel: _Kernel) -> list[Array]:
    """The program that a GPU or TPU gets."""
    return _unfused(*operands, kernel=kernel, device=True)


def _eagerly(*operands: Array, kernel: _Kernel) -> list[Array]:
    return _unfused(*operands, kernel=kernel, device=jax.default_backend() != "cpu")


def _lowered_for_cpu(context: Any, *operands: Any, kernel: _Kernel) -> Any:
    # With symbolic shapes JAX inlines a loop's body, and a StableHLO pass then visits every path through it.
    rule = lower_fun(_unfused, multiple_results=True) if context.dim_var_values else in_one_row(_on_cpu)
    return rule(context, *operands, kernel=kernel)


def _on_cpu(*operands: Array, kernel: _Kernel) -> list[Array]:
    with kernel.precision():
        if not kernel.steps or is_better_apart(kernel.steps, operands[0].size):
            return _unfused(*operands, kernel=kernel)
        # The steps were traced on scalars, and cannot all be bound to arrays with an explicit sharding.
        is_whole = not any(jax.typeof(operands[0]).sharding.spec)
        if is_whole and (stages := stages_for(kernel.steps, operands[0].size)):
            return in_rows(kernel.steps, stages, operands)
        return in_few_loops(kernel.steps, operands)


def _jvp(operands: Sequence[Array], tangents: Sequence[Any], *, kernel: _Kernel) -> tuple[list, list]:
    moving = tuple(type(tangent) is not Zero for tangent in tangents)
    results = _call(kernel, operands)
    changes = iter(_call(kernel.forward(moving), [*operands, *compress(tangents, moving)]))
    return results, [
        next(changes) if smooth else Zero(jax.typeof(result).to_tangent_aval())
        for result, smooth in zip(results, kernel.smooth, strict=True)
    ]


def _transpose(cotangents: Sequence[Any], *operands: Any, kernel: _Kernel) -> list[Array | None]:
    """The kernel is linear in the unknown operands, so its transpose is its reverse derivative at 0."""
    unknown = tuple(map(is_undefined_primal, operands))
    with kernel.precision():
        given = [instantiate_zeros(c) for c in compress(cotangents, kernel.smooth)]
        values = [
            jnp.zeros_like(given[0], x.aval.dtype) if u else x for x, u in zip(operands, unknown, strict=True)
        ]
    moving = unknown
    if kernel._origin and unknown == tuple(i >= len(kernel._origin[1]) for i in range(len(unknown))):
        # The same, without differentiating twice.
        kernel, moving = kernel._origin
    pulled = iter(_call(kernel.backward(moving), [*values[: len(moving)], *given]))
    return [next(pulled) if u else None for u in unknown]


def _batched(operands: Sequence[Array], axes: Sequence[int | None], *, kernel: _Kernel) -> tuple[list, list]:
    return _call(kernel, batch_first(operands, axes)), [0] * len(kernel.outputs)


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

    _fused_p = Primitive("gajax_fused")
    _fused_p.multiple_results = True
    _fused_p.def_impl(_eagerly)
    _fused_p.def_abstract_eval(
        lambda *operands, kernel: [
            operands[0].update(dtype=dtype, weak_type=False) for dtype in kernel.outputs
        ]
    )
    primitive_jvps[_fused_p] = _jvp
    primitive_transposes[_fused_p] = _transpose
    internals.define_batching(_fused_p, _batched)
    register_lowering(_fused_p, lower_fun(on_device, multiple_results=True))
    register_lowering(_fused_p, _lowered_for_cpu, platform="cpu")

"""Runs on the CPU the program that a GPU or TPU would get, with that device's published errors.

Each inexact float32 operation is computed in float64, moved by up to its published error, and rounded. How
far it moves is a hash of the operand's bits, so a run repeats. Only the traced program is edited: nothing is
registered with JAX, and no other compilation can change.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._xla import device_math, fusion
from ..._xla.internals import edited

DEVICES = ("gpu", "tpu-v5e", "tpu-v5p", "tpu-v6e")

# The worst float32 error in ulp on each of DEVICES, from JAX's docs/accuracy.md (commit 031068b).
ERRORS = {
    "reciprocal": (1, 198, 40, 1.5),
    "sqrt": (1, 3, 3, 2),
    "rsqrt": (2, 2.5, 2.5, 1.5),
    "cbrt": (1.5, 4.5, 4.5, 1.5),
    "exp": (2, 116, 109.5, 64.5),
    "exp2": (69, 141.5, 133, 90),
    "expm1": (1.5, 1772, 1357.5, 3.5),
    "log": (1, 4030.5, 62, 2.5),
    "log1p": (1, 4034, 63, 3),
    "logistic": (4, 243, 124, 65.5),
    "sin": (1.5, 3.5, 3.5, 3.5),
    "cos": (2, 3.5, 3.5, 3.5),
    "tan": (3.5, 6.5, 7, 5.5),
    "asin": (1.5, 5, 5, 4.5),
    "acos": (1.5, 5, 5, 4),
    "atan": (1.5, 2.5, 2.5, 2.5),
    "atan2": (3, 3.5, 3.5, 3.5),
    "sinh": (3, 1794, 1332.5, 59),
    "cosh": (2.5, 93.5, 99, 59),
    "tanh": (5.5, 1365.5, 92, 1.5),
    "asinh": (2, 4034.5, 62.5, 3.5),
    "acosh": (2.5, 4031, 61, 4.5),
    "atanh": (3.5, 2183.5, 43, 3.5),
    "erf": (6.5, 7.5, 8.5, 1.5),
    "erfc": (66.5, 145, 157, 124.5),
}
# With `accuracy=lax.AccuracyMode.HIGHEST`.
_LEAST_ERRORS = {"exp": (2, 1.5, 1.5, 1.5), "expm1": (1.5, 2, 2, 2), "erfc": (5, 5.5, 5, 5)}
# The stored bits of a factor in a matrix product. Three passes of bfloat16 keep about two such numbers.
_BFLOAT16, _TF32, _THREE_PASSES, _FLOAT32 = 7, 10, 15, 23
_ALGORITHM_BITS = {
    "BF16_BF16_BF16": _BFLOAT16,
    "BF16_BF16_F32": _BFLOAT16,
    "BF16_BF16_F32_X3": _THREE_PASSES,
    "F16_F16_F16": _TF32,
    "F16_F16_F32": _TF32,
    "TF32_TF32_F32": _TF32,
}


def emulated(function: Callable[..., Any], device: str) -> Callable[..., Any]:
    """`function` of pytrees of arrays, jitted, with the arithmetic of one of `DEVICES`.

    Differentiate before emulating. A call raises ValueError if it would compute in float64 on a TPU.
    """
    if device not in DEVICES:
        raise ValueError(f"cannot emulate {device!r}; choose from {', '.join(DEVICES)}")

    def run(*arguments: Any) -> Any:
        for x in jax.tree.leaves(arguments):
            _refuse_float64(device, jax.typeof(x))
        return _on(device, function)(*arguments)

    return jax.jit(run)


def _on(device: str, function: Callable[..., Any]) -> Callable[..., Any]:
    return edited(function, partial(_emulated_equation, device))


def _refuse_float64(device: str, aval: Any) -> None:
    if device != "gpu" and getattr(aval, "dtype", None) == np.float64 and not aval.weak_type:
        raise ValueError(f"{device} has no float64 arithmetic to emulate; use float32, or emulate gpu")


def _emulated_equation(device: str, equation: Any) -> Any:
    """The equation, or a call that takes its place."""
    primitive, params = equation.primitive, equation.params
    results = [variable.aval for variable in equation.outvars]
    for aval in results:
        if getattr(aval, "shape", ()):
            _refuse_float64(device, aval)
    rule: Callable[..., Any]
    if primitive.name == "gajax_fused":
        rule = _fused
    elif primitive in device_math.ORIGINALS:
        rule = _stand_in
    elif params.get("branches_platforms"):
        rule = _branch
    elif not results or getattr(results[0], "dtype", None) != np.float32:
        return equation
    elif primitive.name in ERRORS:
        rule = _elementary
    elif primitive.name == "div" and not hasattr(equation.invars[1], "val"):
        # XLA makes a product of a quotient by a constant.
        rule = _quotient
    elif primitive.name == "integer_pow" and params["y"] < 0:
        rule = _negative_power
    elif primitive.name in ("dot_general", "conv_general_dilated"):
        rule = _matrix_product
    else:
        return equation
    call = _call(rule, device, primitive, tuple(params.items()), tuple(x.aval for x in equation.invars))
    return equation.replace(primitive=call.primitive, params=call.params)


@lru_cache(maxsize=256)
def _call(rule: Callable[..., Any], device: str, primitive: Any, params: tuple, avals: tuple) -> Any:
    with jax.enable_x64(True), jax.disable_jit(False):
        (call,) = jax.make_jaxpr(jax.jit(partial(rule, device, primitive, dict(params))))(*avals).eqns
    return call


def _fused(device: str, _: Any, params: dict[str, Any], *operands: Array) -> Any:
    """The device's operations, again as one loop: XLA's CPU backend takes minutes to compile them loose."""
    return fusion.fused(_on(device, partial(fusion.on_device, **params)), *operands, always=True)


def _stand_in(device: str, primitive: Any, params: dict[str, Any], *operands: Array) -> Array:
    return _on(device, partial(device_math.bind_on_device, device_math.ORIGINALS[primitive], **params))(
        *operands
    )


def _branch(device: str, primitive: Any, params: dict[str, Any], index: Array, *operands: Array) -> Any:
    """Of `lax.platform_dependent`. The default branch, if there is one, is the last."""
    platform = "cuda" if device == "gpu" else "tpu"
    for names, branch in zip(params["branches_platforms"], params["branches"], strict=True):
        if names is None or platform in names:
            return primitive.bind(index * 0, *operands, branches=(branch,))
    raise ValueError(f"lax.platform_dependent has no branch for {platform}")


def _inexact(function: Callable[..., Array], ulps: float, *operands: Array) -> Array:
    """Within `ulps` of the true value. What rounds to 0 or a power of two, such as e⁰, is left alone."""
    exact = function(*(x.astype(np.float64) for x in operands))
    rounded = exact.astype(np.float32)
    code: Any = np.uint32(0x9E3779B9)
    for x in operands:
        code = code ^ lax.bitcast_convert_type(abs(x), np.uint32)
        for multiplier in (0x85EBCA6B, 0xC2B2AE35):  # The finalizer of MurmurHash3.
            code = (code ^ (code >> 15)) * np.uint32(multiplier)
    bits = lax.bitcast_convert_type(rounded, np.int32)
    leading = lax.bitcast_convert_type(bits & 0x7F800000, np.float32).astype(np.float64)
    share = lax.bitcast_convert_type(code, np.int32).astype(np.float64) * ((ulps - 0.5) * 2.0 ** -(31 + 23))
    # Past the next power of two, rounding would cost twice as much.
    size = lax.min(abs(exact) + share * leading, 2 * leading).astype(np.float32)
    return jnp.where(bits & 0x007FFFFF == 0, rounded, jnp.where(bits < 0, -size, size))


def _elementary(device: str, primitive: Any, params: dict[str, Any], *operands: Array) -> Array:
    errors = ERRORS | (_LEAST_ERRORS if params.get("accuracy") == lax.AccuracyMode.HIGHEST else {})
    params = params | ({"accuracy": None} if "accuracy" in params else {})
    return _inexact(
        partial(primitive.bind, **params), errors[primitive.name][DEVICES.index(device)], *operands
    )


def _quotient(device: str, _: Any, __: Any, a: Array, b: Array) -> Array:
    """a·(1/b), scaled where 1/b would underflow."""
    scale = jnp.where(abs(b) > 2.0**125, np.float32(0.125), np.float32(1))
    return (a * scale) * _inexact(jnp.reciprocal, ERRORS["reciprocal"][DEVICES.index(device)], b * scale)


def _negative_power(device: str, _: Any, params: dict[str, Any], x: Array) -> Array:
    return _quotient(device, None, None, jnp.ones_like(x), lax.integer_pow(x, -params["y"]))


def _matrix_product(device: str, primitive: Any, params: dict[str, Any], *factors: Array) -> Array:
    precision = params["precision"]
    if precision is None or precision == lax.DotAlgorithmPreset.DEFAULT:
        precision = (lax.Precision.DEFAULT,) * 2
    if isinstance(precision, tuple):
        rough = (_TF32, _TF32) if device == "gpu" else (_BFLOAT16, _THREE_PASSES)
        by_precision = dict(zip((lax.Precision.DEFAULT, lax.Precision.HIGH), rough, strict=True))
        kept = [by_precision.get(own, _FLOAT32) for own in precision]
    else:
        kept = [_ALGORITHM_BITS.get(getattr(precision, "name", ""), _FLOAT32)] * 2
    rounded = (
        lax.reduce_precision(x, 8, bits) if x.dtype == np.float32 else x
        for x, bits in zip(factors, kept, strict=True)
    )
    return primitive.bind(*rounded, **params | {"precision": (lax.Precision.HIGHEST,) * 2})

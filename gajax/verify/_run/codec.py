"""Cases as JSON. Unlike a pickle, an entry can name only the types and the functions listed here."""

import sys
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache, partial
from inspect import isfunction
from typing import Any

import numpy as np
from mpmath import libmp, mp

import gajax_reference as ref

from .._inputs.samples import Layout
from .._operations import OPERATIONS
from .._selection import as_algebra, label
from .._truth.cases import Case, DerivativeTruth, DomainTruth, Standing, Truth
from .._truth.geometry.truth import Flat, GeometryTruth

_RECORDS = {
    kind.__name__: kind for kind in (Case, Truth, DerivativeTruth, DomainTruth, GeometryTruth, Flat, Layout)
}
# Their functions do arithmetic and nothing else.
_PURE_MODULES = ("gajax.verify._truth.", "gajax_reference.")


@cache
def _functions() -> dict[str, Callable[..., Any]]:
    """What a truth may hold to check an answer: residuals, reference functions and equations."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith(_PURE_MODULES)]
    found = {
        f"{value.__module__}.{value.__qualname__}": value
        for module in modules
        for name, value in vars(module).items()
        if isfunction(value) and value.__module__ == module.__name__ and value.__qualname__ == name
    }
    equations = {name: getattr(operation.truth, "equations", None) for name, operation in OPERATIONS.items()}
    return found | {name: function for name, function in equations.items() if function}


@cache
def _names() -> dict[Callable[..., Any], str]:
    return {function: name for name, function in _functions().items()}


def _number_text(number: Any) -> str:
    sign, mantissa, exponent, _ = number._mpf_
    return f"{'-' * sign}{mantissa:x}p{exponent}"


def _number(text: str) -> Any:
    mantissa, exponent = text.split("p")
    return mp.make_mpf(libmp.from_man_exp(int(mantissa, 16), int(exponent)))


def encode(value: Any) -> Any:
    """A number, a string or None stays as it is. Anything else is a list that starts with its kind."""
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, ref.Multivector):
        return ["multivector", label(value.algebra), value.grades, *map(_number_text, value.coeffs)]
    if isinstance(value, mp.mpf) and mp.isfinite(value):
        return ["number", _number_text(value)]
    if isinstance(value, np.ndarray):
        return ["array", value.dtype.name, value.tolist(), value.shape]
    if isinstance(value, ref.Algebra):
        return ["algebra", label(value)]
    if isinstance(value, Standing):
        return ["standing", value.value]
    if type(value) in (list, tuple) or type(value).__name__ in _RECORDS:
        parts = [getattr(value, field.name) for field in fields(value)] if is_dataclass(value) else value
        return [type(value).__name__, *map(encode, parts)]
    if callable(value) and value in _names():
        return ["function", _names()[value]]
    if isinstance(value, partial) and not value.keywords:
        return ["partial", *map(encode, (value.func, *value.args))]
    raise TypeError(f"a case cannot be stored with {value!r} in it")


_algebra = cache(as_algebra)
_LEAVES: dict[str, Callable[..., Any]] = {
    "multivector": lambda algebra, grades, *texts: _algebra(algebra).multivector(map(_number, texts), grades),
    "number": _number,
    "array": lambda dtype, values, shape: np.array(values, dtype).reshape(shape),
    "algebra": _algebra,
    "standing": Standing,
    "function": lambda name: _functions()[name],
}
_CONTAINERS: dict[str, Callable[..., Any]] = {
    "list": lambda *items: list(items),
    "tuple": lambda *items: items,
    "partial": partial,
    **_RECORDS,
}


def decode(data: Any) -> Any:
    if not isinstance(data, list):
        return data
    kind, *parts = data
    return _LEAVES[kind](*parts) if kind in _LEAVES else _CONTAINERS[kind](*map(decode, parts))

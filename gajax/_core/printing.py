"""Multivectors as text and as LaTeX."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

# A notebook typesets a batch of at most this many elements, and shows a longer one as text.
_MOST_TYPESET = 16


def _number(value: np.floating, spec: str) -> str:
    """Without a format spec, as NumPy's print options have it."""
    if spec:
        return format(value, spec)
    return re.sub(r"\.(?=e|$)", "", np.array2string(np.asarray(value)).strip())


def _sum(names: Sequence[str], row: np.ndarray, term: Callable[[str, np.floating], str]) -> str:
    """Exact zeros are left out."""
    pairs = [(name, c) for name, c in zip(names, row, strict=True) if c != 0] or [("e", row.dtype.type(0))]
    return re.sub(r"\+ ( *)([-+])", r"\2 \1", " + ".join(term(name, c) for name, c in pairs))


def text(names: Sequence[str], coeffs: np.ndarray, spec: str = "") -> str:
    """A batch is nested like an array, with one element on each line, and is shortened like one."""

    def term(name: str, c: np.floating) -> str:
        return _number(c, spec) + ("" if name == "e" else f" {name}")

    def element(index: Any) -> str:
        return _sum(names, coeffs[np.unravel_index(index, shape)], term)

    shape = coeffs.shape[:-1]
    indices = np.arange(np.prod(shape, dtype=int)).reshape(shape)
    return np.array2string(indices, max_line_width=1, separator=",", formatter={"int": element})


def latex(names: Sequence[str], coeffs: np.ndarray) -> str | None:
    def term(name: str, c: np.floating) -> str:
        number = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", _number(c, ""))
        number = number.replace("inf", r"\infty").replace("nan", r"\mathrm{NaN}")
        subscript = name[1:].replace("i", r"\infty")
        return number + (rf"\,\mathbf{{e}}_{{{subscript}}}" if subscript else "")

    if coeffs.ndim == 1:
        return f"${_sum(names, coeffs, term)}$"
    if coeffs.ndim > 2 or not 0 < len(coeffs) <= _MOST_TYPESET:
        return None
    rows = r" \\ ".join(_sum(names, row, term) for row in coeffs)
    return rf"$\left[\begin{{array}}{{l}}{rows}\end{{array}}\right]$"

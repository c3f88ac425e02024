"""The result file. New keys may be added within a version; the version rises when an old key changes."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from types import NoneType
from typing import Any

from .._files import replace_file
from .._selection import UsageError
from .cells import Cell, Point

FORMAT = "gajax-verify"
FORMAT_VERSION = 1
# Twenty times the result of `--all`. Parsing takes several times a file's size in memory.
_MOST_BYTES = 2**30

# A schema is a type, a tuple of types, [schema] for a list, or a dict. There, a key that ends in ? may be
# absent, and "*" stands for every key.
_SAMPLE = {
    "check": str,
    "scores": {"*": float},
    "standing": str,
    "origin": str,
    "inputs": [
        {
            "metric": [int],
            "grades": [int],
            "shape": [int],
            "null_basis": bool,
            "blades?": [str],
            "bits": [str],
        }
    ],
    "output_bits?": [[str]],
    "call?": str,
}
_CELL = {
    **dict.fromkeys(("algebra", "operation", "dtype", "region", "axis?", "input_hash?", "output_hash?"), str),
    **dict.fromkeys(("error", "known_cause"), (str, NoneType)),
    "metric": [int],
    "bound": (int, float),
    "score": float,
    "drift": float,
    "samples": {"*": int},
    "screened?": int,
    "confirmed?": int,
    "normwise?": (float, NoneType),
    "worst": dict,
    "points?": [[(float, NoneType)]],
}
_FUNCTION = {
    **dict.fromkeys(("blades", "takes", "returns"), (str, NoneType)),
    "source": str,
    "batched": bool,
    "jit": (bool, NoneType),
}
_FILE = {
    "seconds": float,
    "environment": {
        "backend": str,
        "device": str,
        "machine": str,
        "xla_flags": str,
        "emulated?": str,
        "versions": {"jax": str},
    },
    "settings": {
        **{key: [str] for key in ("algebras", "operations", "regions", "dtypes", "unsupported?", "notes?")},
        "seed": int,
        "samples": int,
        "search?": int,
        "batch_size?": int,
        "label?": str,
        "inputs?": {"rows": int, "scored": int, "read_as?": str},
        "function?": _FUNCTION,
    },
    "cells": list,
}
_FIELDS = [field.name for field in fields(Cell)]


def write(
    path: str | os.PathLike[str],
    cells: Sequence[Cell],
    environment: dict[str, Any],
    settings: dict[str, Any],
    seconds: float,
) -> None:
    passed = all(cell.passed for cell in cells) and any(cell.tested for cell in cells)
    head = {"format": FORMAT, "version": FORMAT_VERSION, "passed": passed, "seconds": seconds}
    body = {"environment": environment, "settings": settings, "cells": list(map(cell_to_json, cells))}
    replace_file(path, json.dumps(head | body, allow_nan=False).encode() + b"\n")


def cell_to_json(cell: Cell) -> Any:
    return _strict(
        {name: getattr(cell, name) for name in _FIELDS} | {"passed": cell.passed, "tested": cell.tested}
    )


def _strict(value: Any) -> Any:
    """JSON has no infinity, so an infinite score is the string "inf"."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def read(path: str | os.PathLike[str]) -> tuple[tuple[Cell, ...], dict[str, Any], dict[str, Any], float]:
    """The cells, the environment, the settings and the seconds."""
    content = _parsed(Path(path))
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise UsageError(f"{path} is not a result of gajax; `gajax verify --output` writes one")
    version = content.get("version")
    if type(version) is int and version > FORMAT_VERSION:
        raise UsageError(
            f"{path} has the newer format {version}; upgrade gajax, which reads up to {FORMAT_VERSION}"
        )
    try:
        if version != FORMAT_VERSION or not content.get("cells"):
            raise ValueError("it has no version or no cells")
        content = _checked(content, _FILE, "")
        cells = tuple(cell_from_json(cell, f"cells[{i}]") for i, cell in enumerate(content["cells"]))
        if len({cell.key for cell in cells}) < len(cells):
            raise ValueError("it has a cell twice")
    except (ValueError, OverflowError) as error:
        raise UsageError(f"{path} is damaged: {error}; copy it again, or repeat the run") from None
    return cells, content["environment"], content["settings"], content["seconds"]


def _parsed(path: Path) -> Any:
    """The content, or None if it is no JSON and does not look like a result either."""
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise UsageError(f"{path} is larger than a result can be, {_MOST_BYTES >> 20} MiB")
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror or error}") from None
    try:
        return json.loads(data)
    except (ValueError, RecursionError):
        # Without zeros and spaces, a start in UTF-16 or with indentation is the same as one that we write.
        start = data[:200].translate(None, b"\0 \t\r\n\xef\xbb\xbf\xfe\xff")
        signature = f'{{"format":"{FORMAT}"'.encode()
        if not signature.startswith(start[: len(signature)]):
            return None
    state = "is truncated or damaged" if start else "is empty"
    raise UsageError(f"{path} {state}; copy it again, or repeat the run")


def cell_from_json(data: Any, where: str = "cell") -> Cell:
    data = _checked(data, _CELL, where)
    if data["worst"] or not data["error"]:
        data["worst"] = _checked(data["worst"], _SAMPLE, f"{where}.worst")
        for item in data["worst"]["inputs"]:
            item.update(
                {key: tuple(item[key]) for key in ("metric", "grades", "shape", "blades") if key in item}
            )
    points = data.get("points", ())
    if any(len(point) != len(Point._fields) or None in (point[0], point[-1]) for point in points):
        raise ValueError(f"{where}.points are not all [{', '.join(Point._fields)}]")
    data |= {"metric": tuple(data["metric"]), "points": tuple(map(Point._make, points))}
    return Cell(**{name: data[name] for name in _FIELDS if name in data})


def _checked(value: Any, schema: Any, where: str) -> Any:
    """The value with its infinities restored. Raises ValueError where it does not fit the schema."""
    kinds = (
        (type(schema),) if isinstance(schema, dict | list) else schema if type(schema) is tuple else (schema,)
    )
    if float in kinds and (value == "inf" or (type(value) in (int, float) and value >= 0)):
        return value if type(value) in kinds else float(value)
    if type(value) not in kinds or type(value) is float:
        raise ValueError(f"{where.lstrip('.')} is {'missing' if value is None else 'of the wrong kind'}")
    if isinstance(schema, list):
        return [_checked(item, schema[0], where) for item in value]
    if not isinstance(schema, dict):
        return value
    if "*" in schema:
        return {key: _checked(item, schema["*"], where) for key, item in value.items()}
    wanted = {key.rstrip("?"): inner for key, inner in schema.items() if key[-1] != "?" or key[:-1] in value}
    return value | {key: _checked(value.get(key), inner, f"{where}.{key}") for key, inner in wanted.items()}

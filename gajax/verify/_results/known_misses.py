"""The checked-in list of cells that are known to miss their bound."""

import math
import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from .._operations import OPERATIONS
from .._score import DTYPES
from .._selection import NAMED_ALGEBRAS, as_algebra, chosen, label


class CellKey(NamedTuple):
    algebra: str
    operation: str
    dtype: str
    region: str

    def __str__(self) -> str:
        return " ".join(self)


class KnownMiss(NamedTuple):
    score: float
    cause: str


def _key(text: str) -> CellKey:
    if len(words := text.split()) != len(CellKey._fields):
        raise ValueError(f"a cell is written as 'algebra operation dtype region'; got {text!r}")
    name, operation, dtype, region = words
    algebra = as_algebra(name)
    if algebra in NAMED_ALGEBRAS:
        raise ValueError(f"{label(algebra)} is a named algebra and cannot have a known miss")
    chosen("operation", [operation], list(OPERATIONS))
    chosen("dtype", [dtype], DTYPES)
    if region not in OPERATIONS[operation].family.regions_in(algebra):
        raise ValueError(f"{operation} has no region {region!r} in {label(algebra)}")
    return CellKey(label(algebra), operation, dtype, region)


def parse(text: str) -> dict[CellKey, KnownMiss]:
    """One entry gives one cause to several cells, each with its own worst score."""
    misses = {}
    for entry in tomllib.loads(text).get("miss", []):
        if set(entry) != {"cause", "cells"} or not entry["cause"].strip():
            raise ValueError(f"a known miss has a cause and cells, and nothing else; got {entry}")
        if "not diagnosed" in entry["cause"].lower():
            raise ValueError(f"a known miss has a diagnosed cause; got {entry['cause']!r}")
        for name, score in entry["cells"].items():
            key = _key(name)
            if key in misses:
                raise ValueError(f"{key} is listed twice")
            if not score > OPERATIONS[key.operation].bound:
                raise ValueError(f"{key} is listed with {score}, which is within its bound")
            if math.isinf(score):
                raise ValueError(f"{key} has no finite score; mend the NaN or the overflow first")
            misses[key] = KnownMiss(score, entry["cause"])
    return misses


@cache
def known_misses() -> dict[CellKey, KnownMiss]:
    return parse(files("gajax.verify").joinpath("known_misses.toml").read_text(encoding="utf-8"))

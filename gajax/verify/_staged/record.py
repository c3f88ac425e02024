"""What the staged records share: their free numbers, their families and their samples."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import gajax_reference as ref

from .._inputs.choices import Choices, Number
from .._inputs.draws import Draw, Term
from .._inputs.regions import Family, Region
from .._scoring.groups import Group, Inputs, Stage
from .._scoring.screens import Screen, Trial
from .._truth import geometry
from .._truth.cases import Operation
from .._truth.geometry.record import Sample

SAMPLED = {record.name: record for record in geometry.RECORDS}
Numbers = Callable[[ref.Algebra, Choices], Sequence[Number]]


def of_order_one(choices: Choices, count: int) -> list[Number]:
    """Random, or from a lattice, or each with an exponent of its own. None is larger than 1."""
    kind = choices.pick(("random", "random", "lattice", "graded"))

    def number() -> Number:
        if kind == "lattice":
            return choices.among((0.0, 0.0, 0.5, -0.5, 1.0, -1.0))
        return choices.uniform(-1, 1) * (choices.log_uniform(choices.eps, 1) if kind == "graded" else 1)

    return [number() for _ in range(count)]


def family(
    name: str, regions: dict[str, Region], only: ref.Algebra | None, numbers: Numbers | None = None
) -> Family:
    """In one algebra, or in all. A stage stores every blade, so no region is sparse."""

    def draw(region: Region, algebra: ref.Algebra, choices: Choices) -> Draw:
        drawn, free = region.draw(algebra, choices), numbers(algebra, choices) if numbers else ()
        return replace(drawn, numbers=tuple(Term(str(i), value) for i, value in enumerate(free)))

    def exists(region: Region, algebra: ref.Algebra) -> object:
        return only in (None, algebra) and region.exists(algebra)

    kept = {
        key: Region(partial(draw, r), partial(exists, r)) for key, r in regions.items() if key != "sparse"
    }
    return Family(name, kept, "staged", has_null_basis=only is None)


def _as_staged(stage: Stage, algebra: ref.Algebra, draw: Draw, dtype: str) -> Sample:
    with np.errstate(all="ignore"):
        arguments, layouts = Inputs(algebra, dtype, [Group("", draw, 1, None)]).staged(stage)
    return Sample(dtype, tuple(x.numbers.high[:, 0].astype(dtype) for x in arguments), layouts, (), False)


def record(name: str, drawn: Family, stage: Stage, screen: Screen, **changes: Any) -> Operation:
    """With the truth and the implementation of the sampled record of this name, unless they are changed."""
    own: dict[str, Any] = {"sampler": partial(_as_staged, stage), "arguments": ("rotor",), "thinning": 8}
    return replace(
        SAMPLED[name], name=f"{name}-searched", family=drawn, stage=stage, screen=screen, **own | changes
    )


def never_excused(failed: Trial) -> np.ndarray:
    """For a function that has a finite answer on every staged input."""
    return np.full(failed.finite.shape, np.inf)

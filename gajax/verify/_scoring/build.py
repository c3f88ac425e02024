"""Building cases. Nothing here runs the implementation."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mpmath import mp

import gajax_reference as ref

from .._inputs.choices import SeededChoices
from .._inputs.draws import Draw, stored_blades
from .._inputs.regions import REGIONS, Family
from .._inputs.samples import Layout, Sample, sample_of
from .._score import PRECISION, to_floats
from .._truth.cases import Case, Operation, Scorer

_WITHOUT_SINGULAR_POINT = (
    "generic",
    "large",
    "scaled",
    "lattice",
    "reflections",
    "graded",
    "dense-sweep",
    "sparse",
)


def layouts_of(operation: Operation, algebra: ref.Algebra, draw: object) -> tuple[Layout, ...]:
    """A Jacobian has a row for every blade, so its argument is never sparse."""
    sparse = isinstance(draw, Draw) and draw.sparse and not operation.differentiates
    stored = stored_blades(algebra, draw) if isinstance(draw, Draw) and sparse else [set(), set()]
    return tuple(
        Layout.of_kind(kind, algebra, some) for kind, some in zip(operation.arguments, stored, strict=False)
    )


def stream(seed: int, algebra: ref.Algebra, family: Family, region: str) -> str:
    """The name of the random numbers of one region."""
    return f"{seed}/{'cga3d' if algebra.null_basis else algebra.metric}/{family.name}/{region}"


def case_of_sample(operation: Operation, sample: Sample, truth: Scorer, region: str, origin: object) -> Case:
    algebra = sample.arguments[0].algebra
    inputs = tuple(to_floats(x, sample.dtype) for x in sample.arguments)
    layouts = layouts_of(operation, algebra, origin)
    return Case(algebra, sample.dtype, region, origin, inputs, layouts, truth, sample.drift)


def case_of(operation: Operation, algebra: ref.Algebra, dtype: str, draw: Any, region: str = "") -> Case:
    with mp.workprec(PRECISION):
        if operation.sampler:
            built = operation.sampler(algebra, draw, dtype)
            return Case(algebra, dtype, region, draw, built.floats, built.layouts, operation.truth(built))
        sample = sample_of(algebra, draw, dtype, operation.arguments, operation.shortest)
        return case_of_sample(operation, sample, operation.truth(sample), region, draw)


def seeded_cases(
    operations: Sequence[Operation],
    algebra: ref.Algebra,
    dtype: str,
    *,
    samples: int,
    start: int = 0,
    seed: int = 0,
    regions: Sequence[str] = REGIONS,
) -> dict[str, list[Case]]:
    """Per operation, its cases from `start` on in each region. They take a draw in turn, to share work."""
    cases: dict[str, list[Case]] = {operation.name: [] for operation in operations}
    for family in dict.fromkeys(operation.family for operation in operations):
        for region in filter(regions.__contains__, family.regions_in(algebra)):
            shares = {op: op.share(region, start, samples) for op in operations if op.family is family}
            for index in sorted(set().union(*shares.values())):
                choices = SeededChoices(dtype, stream(seed, algebra, family, region), index)
                draw = family.draw(region, algebra, choices)
                built: dict[object, Case] = {}
                for operation in (member for member, share in shares.items() if index in share):
                    if (key := (operation.truth, operation.arguments)) not in built:
                        case = case_of(operation, algebra, dtype, draw, region)
                        built[key] = replace(case, distance=distance_of(region, choices))
                    cases[operation.name].append(built[key])
    return cases


def distance_of(region: str, choices: SeededChoices) -> Any:
    if region in _WITHOUT_SINGULAR_POINT:
        return None
    return 1.0 if choices.first_distance is None else choices.first_distance

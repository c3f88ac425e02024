"""The search for bad inputs: screen many cheaply, climb from the worst, and hand those to the reference."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

import gajax_reference as ref

from .._inputs.choices import GroupChoices
from .._inputs.draws import Draw
from .._inputs.samples import Layout
from .._score import limits
from .._truth.cases import Operation
from .build import distance_of, layouts_of, stream
from .evaluate import Answer, Implementation, Rows
from .groups import Group, Inputs, mutated
from .screens import Trial
from .wide import Batch

# One round of the search screens at most this many inputs, and then confirms its own worst.
ROUND = 250_000
# Inputs are made in groups that share a normal form, and screened in chunks of so many groups.
_GROUP, _CHUNK = 64, 64
# Making a group costs as much as screening 40 inputs. So a round that has this many groups makes them larger.
_ENOUGH_GROUPS = 1000
# The share of each region in the search is 1, or this.
_WEIGHTS = {"dense-sweep": 4, "lattice": 2, "near-lattice": 2}
# A new choice of stored blades has to be compiled, so each serves this many sparse inputs.
_PER_SPARSE_LAYOUT = 4096
# The worst input is kept for each region and each of this many ranges of its distance, or of its size.
_BINS = 16
# In a region, the reference confirms one input in this many, and a few more that seem to miss.
_PER_CONFIRMATION, _MORE_SUSPECTS = 1000, 3
# So many of the worst get a group of neighbours, once for each so many inputs screened.
_CLIMBERS, _PER_CLIMB, _MOST_CLIMBS = 16, 10_000, 8


class Find(NamedTuple):
    draw: Draw
    distance: float | None
    # The screen's estimate of its score.
    rank: float


class Findings(NamedTuple):
    """Of one operation in one region."""

    screened: int
    finds: list[Find]


class Search(NamedTuple):
    """One round, in one algebra and dtype."""

    algebra: ref.Algebra
    dtype: str
    regions: Sequence[str]
    seed: int
    round: int
    # For each operation, at least this many inputs; unless it has taken this many seconds.
    inputs: int
    seconds: float

    def run(
        self, operations: Sequence[Operation], implementation: Implementation
    ) -> dict[str, dict[str, Findings]]:
        """By operation and region. The operations of one family get the same inputs."""
        hunts = [_Hunt(self, operation, implementation) for operation in operations if operation.screen]
        with np.errstate(all="ignore"):
            for family in dict.fromkeys(hunt.operation.family for hunt in hunts):
                self._screen([hunt for hunt in hunts if hunt.operation.family is family])
            for hunt in hunts:
                hunt.climb()
        return {hunt.operation.name: hunt.findings() for hunt in hunts}

    def _screen(self, hunts: list["_Hunt"]) -> None:
        operation, drawn = hunts[0].operation, Counter[str]()
        regions = [name for name in operation.family.regions_in(self.algebra) if name in self.regions]
        turns = [name for i in range(max(_WEIGHTS.values())) for name in regions if _WEIGHTS.get(name, 1) > i]
        numbers = {name: count(self.round * ROUND + 1) for name in regions}
        order = (turns[i % len(turns)] for i in count())

        def group(region: str, size: int) -> Group:
            variant = (self.round * ROUND // len(turns) + drawn[region]) // _PER_SPARSE_LAYOUT
            key = stream(self.seed, self.algebra, operation.family, region)
            choices = GroupChoices(self.dtype, key, next(numbers[region]), variant, size)
            drawn[region] += size
            draw = operation.family.draw(region, self.algebra, choices)
            return Group(region, draw, size, distance_of(region, choices))

        # The few inputs that the screen cannot judge do not count, so a few more are drawn.
        while (active := [hunt for hunt in hunts if not hunt.done]) and drawn.total() < 2 * self.inputs + 64:
            size = min(min(hunt.group_size() for hunt in active), max(1, self.inputs // (4 * len(turns))))
            lacking = self.inputs - min(hunt.screened.total() for hunt in active)
            wanted = min(1.05 * lacking, min(size, 2 * _GROUP) * _CHUNK)
            groups = [group(next(order), size) for _ in range(math.ceil(wanted / size))]
            inputs = Inputs(self.algebra, self.dtype, groups)
            for hunt in active:
                hunt.screen(inputs)


def _sound(rows: np.ndarray, answers: list[Answer] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows on which the implementation did not fail, and their numbers."""
    if isinstance(answers, np.ndarray):
        return rows, answers
    kept = [i for i, answer in enumerate(answers) if answer.got is not None and not answer.error]
    return rows[kept], np.array([answers[i].got for i in kept])


class _Hunt:
    """The search of one operation."""

    def __init__(self, search: Search, operation: Operation, implementation: Implementation) -> None:
        self.search, self.operation, self.implementation = search, operation, implementation
        self.generator = np.random.default_rng([search.seed, search.round])
        self.screened, self.broken = Counter[str](), False
        self.calls, self.seconds, self.last_speed = 0, 0.0, math.inf
        # By region, range, and whether the output was finite.
        self.worst: dict[tuple[str, int, bool], tuple[Group, Find]] = {}

    @property
    def out_of_time(self) -> bool:
        return self.broken or self.seconds >= self.search.seconds

    @property
    def done(self) -> bool:
        return self.out_of_time or self.screened.total() >= self.search.inputs

    def group_size(self) -> int:
        """Under a time limit the groups start small, and stay so for a slow function."""
        if math.isinf(self.search.seconds):
            return max(_GROUP, self.search.inputs // _ENOUGH_GROUPS)
        affordable = self.last_speed * self.search.seconds / (8 * _CHUNK) if self.calls > 1 else _GROUP
        return max(1, int(min(_GROUP, 8**self.calls, affordable)))

    def _arguments(self, inputs: Inputs) -> tuple[list[Batch], list[tuple[Layout, ...]]]:
        """And the layouts of each group."""
        operation = self.operation
        if operation.stage:
            arguments, layouts = inputs.staged(operation.stage)
            return arguments, [layouts] * len(inputs.groups)
        own = [layouts_of(operation, inputs.algebra, group.draw) for group in inputs.groups]
        return inputs.arguments(operation.arguments, operation.shortest), own

    def _outputs(
        self, inputs: Inputs, arrays: list[np.ndarray], own: list[tuple[Layout, ...]], usable: np.ndarray
    ) -> np.ndarray | None:
        """[input, output, number]. An input on which the implementation failed has NaN."""
        began, got = time.monotonic(), None
        for layouts in dict.fromkeys(own):
            chosen = np.repeat([other == layouts for other in own], inputs.sizes)
            if (rows := np.flatnonzero(chosen & usable)).size:
                given = Rows(inputs.algebra, inputs.dtype, layouts, [array[rows] for array in arrays])
                rows, values = _sound(rows, self.implementation(self.operation, given))
                if rows.size:
                    got = np.full((inputs.count, *values.shape[1:]), np.nan) if got is None else got
                    got[rows] = values
        spent = time.monotonic() - began
        self.calls, self.seconds, self.last_speed = self.calls + 1, self.seconds + spent, inputs.count / spent
        return got

    def screen(self, inputs: Inputs) -> None:
        operation, of_a_rotor = self.operation, self.operation.arguments[0] == "rotor"
        arguments, layouts = self._arguments(inputs)
        arrays = [x.numbers.high.T.astype(inputs.dtype) for x in arguments]
        usable = np.isfinite(np.concatenate(arrays, axis=1)).all(axis=1)
        got = self._outputs(inputs, arrays, layouts, usable)
        if got is None:
            # It fails on everything, which the other samples will show.
            self.broken = self.broken or int(usable.sum()) >= _CHUNK // 2
            return
        rotors, rows = inputs.rotors if of_a_rotor else None, np.flatnonzero(usable)
        trial = Trial(inputs.dtype, arguments, got.transpose(1, 2, 0), rotors, self.generator).take(rows)
        assert operation.screen is not None
        ranks = operation.screen(trial)
        names, regions = np.unique([group.region for group in inputs.groups], return_inverse=True)
        regions = np.repeat(regions, inputs.sizes)[rows]
        self.screened += Counter(
            dict(zip(names.tolist(), np.bincount(regions[~np.isnan(ranks)]).tolist(), strict=False))
        )
        distances = inputs.spread([np.nan if g.distance is None else g.distance for g in inputs.groups])
        places = np.where(np.isnan(distances), abs(arrays[0]).max(axis=1, initial=0), distances)[rows]
        # The last range takes in all that is below eps.
        bins = np.clip(np.log2(places) / limits(inputs.dtype).eps * (_BINS - 4) + 3, 0, _BINS - 1).astype(int)
        order = np.argsort(-ranks, kind="stable")[: np.count_nonzero(~np.isnan(ranks))]
        slots = (regions * _BINS + bins) * 2 + trial.finite
        for i in order[np.unique(slots[order], return_index=True)[1]]:
            slot = str(names[regions[i]]), int(bins[i]), bool(trial.finite[i])
            if slot not in self.worst or ranks[i] > self.worst[slot][1].rank:
                group, draw = inputs.member(int(rows[i]), of_a_rotor)
                self.worst[slot] = group, Find(draw, group.distance, float(ranks[i]))

    def _ranked(self) -> list[tuple[tuple[str, int, bool], Group, Find]]:
        return sorted(((slot, *pair) for slot, pair in self.worst.items()), key=lambda item: -item[2].rank)

    def climb(self) -> None:
        """From the worst two of each region at most, so that one fault does not take all the climbers."""
        search, eps = self.search, 2.0 ** limits(self.search.dtype).eps
        for _ in range(min(_MOST_CLIMBS, math.ceil(search.inputs / _PER_CLIMB))):
            taken, climbers = Counter[str](), []
            for (region, _bin, finite), group, _find in self._ranked():
                taken[region] += finite
                climbers += [group] if finite and taken[region] <= 2 else []
            if self.out_of_time or not climbers:
                return
            size = min(self.group_size(), _GROUP, max(1, search.inputs // _CHUNK))
            groups = [mutated(group, size, eps, self.generator) for group in climbers[:_CLIMBERS]]
            self.screen(Inputs(search.algebra, search.dtype, groups))

    def findings(self) -> dict[str, Findings]:
        found = {region: Findings(screened, []) for region, screened in self.screened.items()}
        suspects = Counter[tuple[str, bool]]()
        for (region, _, finite), _, find in self._ranked():
            screened, finds = found[region]
            suspects[region, finite] += 1
            seems_to_miss = (
                find.rank > self.operation.bound / 2 and suspects[region, finite] <= _MORE_SUSPECTS
            )
            if seems_to_miss or len(finds) < max(1, screened // _PER_CONFIRMATION):
                finds.append(find)
        return found

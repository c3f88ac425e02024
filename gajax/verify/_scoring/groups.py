"""Draws whose numbers are arrays: their inputs, their single members, and their mutations."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

import gajax_reference as ref

from .._inputs.draws import Draw, Term, Terms, blade_named
from .._inputs.samples import NOISY_KINDS, Layout, grades_of
from .._score import limits
from . import wide
from .wide import Batch, Wide, positions

# The fields of a draw that hold terms, and those of them that may change without leaving the family.
_MUTABLE = ("bivector", "factor", "cofactor", "operand", "numbers")
_TERMS = (*_MUTABLE, "mirror", "frame", "noise")
# What is left of an exact cancellation, in the screen's own eps of the terms that cancelled.
_NOISE = 64
# The screen's angles are float64. Within this share of π, only the reference knows the side of the cut.
_NEAR_THE_CUT = 1e-9
# How often a mutation nudges a number, scales it, zeroes it, ties it to another, or negates it.
_CHANGES = (0.55, 0.2, 0.1, 0.1, 0.05)


class Group(NamedTuple):
    region: str
    draw: Draw
    size: int
    # From the region's singular point, if it has one.
    distance: Any


@cache
def _expansion(algebra: ref.Algebra, name: str) -> list[tuple[int, float]]:
    return [(i, float(c)) for i, c in enumerate(blade_named(algebra, name).dense()) if c]


class Rotors(NamedTuple):
    """scale · unit. Where it is `known`, the bivector is the principal logarithm of the unit."""

    unit: Batch
    scale: Wide
    bivector: Batch
    known: np.ndarray

    def take(self, index: np.ndarray) -> "Rotors":
        return Rotors(self.unit.take(index), self.scale[index], self.bivector.take(index), self.known[index])


# From inputs to arguments: multivectors that store whole grades, or arrays with the inputs on the last axis.
Stage = Callable[["Inputs"], Sequence[Batch | np.ndarray]]


class Inputs:
    """The inputs of some groups, one after the other, as `samples.sample_of` would make each of them."""

    def __init__(self, algebra: ref.Algebra, dtype: str, groups: Sequence[Group]) -> None:
        self.algebra, self.dtype, self.groups, self.doubled = algebra, dtype, groups, dtype == "float64"
        self.sizes = [group.size for group in groups]
        self.starts = np.cumsum([0, *self.sizes])
        self.count = int(self.starts[-1])
        self._draws = [group.draw for group in groups]
        self._noise = _NOISE * 2.0 ** (-104 if self.doubled else -52)
        self._arguments: dict[tuple[str, ...], list[Batch]] = {}

    def spread(self, values: Sequence[Any]) -> np.ndarray:
        """From a number or an array for each group."""
        if not any(isinstance(value, np.ndarray) for value in values):
            return np.repeat(values, self.sizes)
        return np.concatenate([np.broadcast_to(v, size) for v, size in zip(values, self.sizes, strict=True)])

    def _total(self, sums: Sequence[Terms], empty: float = 0.0) -> Batch:
        """The nth terms of each blade make up the nth layer, so that the layers can be added exactly."""
        shape, layers, pi = (2**self.algebra.n, self.count), list[np.ndarray](), None
        used = {0} if empty else set()
        for terms, start, stop in zip(sums, self.starts, self.starts[1:], strict=False):
            depths: dict[int, int] = {}
            for name, value, turns in terms or (Term("e", empty),) * bool(empty):
                for i, weight in _expansion(self.algebra, name):
                    depths[i] = depth = depths.get(i, -1) + 1
                    layers += [np.zeros(shape)] if depth == len(layers) else []
                    layers[depth][i, start:stop] = value if weight == 1 else value * weight
                    if isinstance(turns, np.ndarray) or turns:
                        pi = np.zeros(shape) if pi is None else pi
                        pi[i, start:stop] += turns * weight
            used.update(depths)
        blades = sorted(used)
        total = Wide.of(layers[0][blades] if layers else np.zeros((0, self.count)), self.doubled)
        for layer in layers[1:]:
            total += layer[blades]
        if pi is not None:
            total += wide.pi(self.doubled) * pi[blades]
        return Batch(self.algebra, tuple(blades), total)

    def _product(self, factors: Sequence[Sequence[Terms]]) -> Batch:
        """For each group, of as many sums as it has."""
        product = self._total([()] * len(factors), 1.0)
        for i in range(max(map(len, factors))):
            product *= self._total([own[i] if i < len(own) else () for own in factors], 1.0)
        return product

    def _without_noise(self, x: Batch, where: np.ndarray, sizes: np.ndarray) -> Batch:
        noise = where & (abs(x.numbers.high) < self._noise * sizes)
        return x.map(lambda word: np.where(noise, 0, word))

    def _changed(self, x: Batch, fields: Sequence[str], change: Callable[["Inputs", Batch], Batch]) -> Batch:
        """`change` gets only the groups whose draws have all these fields, which are often few."""
        chosen = [all(getattr(draw, field) for field in fields) for draw in self._draws]
        if not any(chosen):
            return x
        rows = np.flatnonzero(self.spread(chosen))
        new = change(Inputs(self.algebra, self.dtype, list(compress(self.groups, chosen))), x.take(rows))
        x = x.on(tuple(sorted({*x.blades, *new.blades}))).map(np.copy)
        x.numbers[:, rows] = new.on(x.blades).numbers
        return x

    def _times(self, x: Batch, field: str, factor: Callable[["Inputs"], Batch]) -> Batch:
        return self._changed(x, [field], lambda some, own: own.trimmed() * factor(some))

    def _sums(self, field: str, empty: float = 0.0) -> Batch:
        return self._total([getattr(draw, field) for draw in self._draws], empty)

    def _in_frame(self, x: Batch) -> Batch:
        versor = self._product([[(Term("e", 1.0), term) for term in draw.frame] for draw in self._draws])
        grades = sorted({len(self.algebra.names[blade]) - 1 for blade in x.blades})
        images = ((versor * x.grade(k).trimmed()).product(~versor, grades=(k,)) for k in grades)
        image = sum(images, x.on(())) / versor.dot(~versor)
        return self._without_noise(image, np.ones(self.count, bool), image.norms()[image.blocks])

    def _framed(self, field: str, empty: float = 0.0) -> Batch:
        return self._changed(self._sums(field, empty), ["frame", field], Inputs._in_frame)

    def _exponential(self, bivector: Batch) -> Batch:
        rotor = wide.exp_bivector(bivector)
        has_pi = self.spread([any(np.any(term.pi) for term in draw.bivector) for draw in self._draws])
        return self._without_noise(rotor, has_pi, rotor.length() * (1 + bivector.length()))

    def _reflections(self) -> Batch:
        product = self._product([draw.reflections for draw in self._draws])
        return product / abs(product.dot(~product)).sqrt()

    @cached_property
    def _scale(self) -> Wide:
        return Wide.of(self.spread([draw.scale for draw in self._draws]), self.doubled)

    @cached_property
    def _bivector(self) -> Batch:
        bivector = self._framed("bivector").on(positions(self.algebra, (2,)))
        return bivector / self.spread([float(draw.divisor) for draw in self._draws])

    @cached_property
    def _element(self) -> Batch:
        x = self._times(self._framed("mirror", 1.0), "factor", lambda some: some._framed("factor"))
        x = self._times(x, "bivector", lambda some: some._exponential(some._bivector))
        x = self._times(x, "reflections", Inputs._reflections)
        return self._times(x, "cofactor", lambda some: some._sums("cofactor")) * self._scale

    @cached_property
    def _rotors(self) -> tuple[Rotors, np.ndarray]:
        """And how often each bivector was halved."""
        excess = np.nan_to_num(wide.largest_angle(self._bivector) / np.pi)
        wraps = self.spread([draw.wraps for draw in self._draws])
        halvings = np.where(~wraps & (excess > 1 + _NEAR_THE_CUT), np.frexp(excess)[1], 0)
        bivector = self._bivector.map(lambda word: np.ldexp(word, -halvings))
        known = np.ldexp(excess, -halvings) < 1 - _NEAR_THE_CUT
        known &= self.spread([not draw.reflections for draw in self._draws])
        unit = self._times(self._exponential(bivector), "reflections", Inputs._reflections)
        return Rotors(unit, self._scale, bivector, known), halvings

    @property
    def rotors(self) -> Rotors:
        return self._rotors[0]

    def arguments(self, kinds: tuple[str, ...], shortest: bool) -> list[Batch]:
        """Rounded to the dtype. An element that is out of its range is not finite."""
        key = (*kinds, "shortest") if shortest else kinds
        if key not in self._arguments:
            pairs = zip(self._exact_arguments(kinds, shortest), kinds, strict=True)
            dense = (x.on(positions(self.algebra, grades_of(kind, self.algebra.n))) for x, kind in pairs)
            self._arguments[key] = list(map(self._rounded, dense))
        return self._arguments[key]

    def numbers(self, count: int) -> np.ndarray:
        """The free numbers, as [place, input]."""
        numbers = np.zeros((count, self.count))
        for draw, start, stop in zip(self._draws, self.starts, self.starts[1:], strict=False):
            for place, value, _ in draw.numbers:
                numbers[int(place), start:stop] = value
        return numbers

    def staged(self, stage: Stage) -> tuple[list[Batch], tuple[Layout, ...]]:
        """As `arguments`, with their layouts. The numbers of an array are one block, that of the scalar."""
        arguments, layouts = [], []
        for x in stage(self):
            if isinstance(x, Batch):
                grades = tuple(sorted({len(x.algebra.names[blade]) - 1 for blade in x.blades}))
                layouts.append(Layout(x.algebra.metric, grades, null_basis=x.algebra.null_basis))
            else:
                layouts.append(Layout(shape=x.shape[:-1]))
                x = Batch(self.algebra, (0,) * layouts[-1].size, Wide(x.reshape(-1, self.count)))
            arguments.append(self._rounded(x))
        return arguments, tuple(layouts)

    def _exact_arguments(self, kinds: tuple[str, ...], shortest: bool) -> list[Batch]:
        if kinds[0] == "rotor":
            first = self.rotors.unit * self._scale
            negated = self.spread(
                [shortest and draw.negated and not draw.reflections for draw in self._draws]
            )
            first = (-first).where(negated & (first.scalar.high >= 0), first)
        else:
            first = self._bivector if kinds[0] == "bivector" else self._element
        arguments = [first]
        if kinds[0] in NOISY_KINDS and any(draw.noise for draw in self._draws):
            noise = self._sums("noise")
            sizes = first.norms()[noise.blocks]
            arguments[0] += noise * np.ldexp(
                sizes > 0, np.frexp(sizes)[1] - 1 + limits(self.dtype).eps, dtype=float
            )
        if kinds[1:] == ("number",):
            arguments.append(first.number(self.spread([draw.exponent for draw in self._draws])))
        elif kinds[1:]:
            given = self.spread([bool(draw.operand) for draw in self._draws])
            operand = self._sums("operand")
            arguments.append(
                operand if given.all() else operand.where(given, ~first / self._scale / self._scale)
            )
        return arguments

    def _rounded(self, x: Batch) -> Batch:
        values = x.numbers.high.astype(self.dtype)
        values = np.where(abs(values) < np.finfo(self.dtype).tiny, 0, values)
        return x._replace(numbers=Wide.of(values, self.doubled))

    def member(self, index: int, of_a_rotor: bool) -> tuple[Group, Draw]:
        """One input as a group of its own; and as the reference must draw it."""
        place = int(np.searchsorted(self.starts, index, "right")) - 1
        region, draw, _, distance = self.groups[place]

        def own(value: Any) -> Any:
            return float(value[index - self.starts[place]]) if isinstance(value, np.ndarray) else value

        def own_terms(terms: Terms) -> Terms:
            return tuple(Term(name, own(value), own(pi)) for name, value, pi in terms)

        fields: dict[str, Any] = {field: own_terms(getattr(draw, field)) for field in _TERMS}
        draw = replace(
            draw,
            **fields,
            reflections=tuple(map(own_terms, draw.reflections)),
            scale=own(draw.scale),
            exponent=own(draw.exponent),
        )
        if of_a_rotor:
            draw = replace(draw, divisor=draw.divisor << int(self._rotors[1][index]), wraps=True)
        return Group(region, draw, 1, own(distance)), _without_zeros(draw)


def _without_zeros(draw: Draw) -> Draw:
    """Shorter to read. One term stays of each sum, since an empty one is not 0."""

    def shorter(terms: Terms) -> Terms:
        return tuple(term for term in terms if term.value or term.pi) or terms[:1]

    if draw.sparse:
        return draw
    fields: dict[str, Any] = {field: shorter(getattr(draw, field)) for field in _TERMS}
    return replace(draw, **fields, reflections=tuple(map(shorter, draw.reflections)))


def mutated(group: Group, size: int, eps: float, generator: np.random.Generator) -> Group:
    """Neighbours of one input. In each, a few numbers are moved a little, or zeroed, or tied to another."""
    draw = group.draw
    share = generator.choice([1.5, 3, 100], size) / max(1, sum(len(getattr(draw, f)) for f in _MUTABLE))

    def neighbours(terms: Terms) -> Terms:
        if not terms:
            return terms
        values, pis = (np.array([term[i] for term in terms], float)[:, None].repeat(size, 1) for i in (1, 2))
        step = eps ** generator.random(size) * generator.uniform(-1, 1, values.shape)
        step = np.where(generator.random(size) < 0.3, eps * generator.integers(-3, 4, values.shape), step)
        whole = abs(values) + abs(pis)
        nudge = np.where(generator.random(size) < 0.7, whole, whole.max()) * step
        change = np.where(generator.random(values.shape) < share, generator.choice(5, size, p=_CHANGES), -1)
        other, sign = (
            generator.integers(len(terms), size=values.shape),
            generator.choice([-1, 1], values.shape),
        )
        tied_values, tied_pis = (np.take_along_axis(x, other, 0) * sign for x in (values, pis))
        factor = 2 ** generator.uniform(-2, 2, values.shape)
        values = np.choose(change + 1, [values, values + nudge, values * factor, 0, tied_values, -values])
        pis = np.choose(change + 1, [pis, pis, pis, 0, tied_pis, -pis])
        return tuple(map(Term, (term.blade for term in terms), values, pis))

    changes: dict[str, Any] = {field: neighbours(getattr(draw, field)) for field in _MUTABLE}
    return group._replace(draw=replace(draw, **changes), size=size)

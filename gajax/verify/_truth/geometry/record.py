"""Two ways to state the truth of a construction, and the record that either makes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from mpmath import mp

import gajax_reference as ref

from ..._inputs.choices import Choices
from ..._inputs.draws import TRUSTED_BITS
from ..._inputs.regions import Family, Region
from ..._inputs.samples import Layout
from ..._score import Perturbation, limits, round_numbers
from ..cases import Operation, public
from .sources import Source
from .truth import (
    Equations,
    Flat,
    GeometryTruth,
    Sign,
    aligned,
    allowances,
    along_parameters,
    as_tuple,
    joined,
    perturbation_of,
    quotients,
    truth_of,
)

# The group of the records that need no model.
CONSTRUCTIONS = "constructions"
# Only these hold multiples of π, which leave noise where there should be zeros.
_REGIONS_WITH_PI = ("near-pi", "near-minus-one")


class Sample(NamedTuple):
    dtype: str
    floats: tuple[np.ndarray, ...]
    layouts: tuple[Layout, ...]
    # What the sources gave. An int, such as a sign, is a constant.
    parameters: tuple[Any, ...]
    has_pi: bool


@dataclass(frozen=True)
class Function:
    """The truth is a function of the rounded inputs, every one of which is valid."""

    function: Callable[..., Any]
    equations: Equations | None = None
    sign: Sign = "fixed"
    # From the inputs and then the outputs to a number that is 0 on a cut.
    margin: Callable[..., Any] | None = None
    # From what the sources gave to the function's arguments, if they differ.
    given: Callable[..., Any] = lambda *values: values

    def inputs(self, parameters: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(parameters)

    def _outputs(self, inputs: Sequence[Any], outputs: Any) -> list[Flat]:
        """The margin is one more output, so that it gets an allowance."""
        values = as_tuple(outputs)
        return [Flat.of(value, dense=True) for value in (*values, self._margin(inputs, values))]

    def _margin(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> Any:
        return self.margin(*inputs, *outputs) if self.margin else 1

    def _partner(self, count: int) -> int:
        """Which of this many outputs changes its sign with the first."""
        return 0

    def _allowed(
        self, sample: Sample, outputs: list[Flat], columns: Any, perturbation: Perturbation
    ) -> np.ndarray | None:
        """None if rounding can carry the input across a cut."""
        allowed = allowances(outputs, columns, perturbation, limits(sample.dtype).eps)
        noise = -TRUSTED_BITS // 2 if sample.has_pi else -np.inf
        return None if outputs[-1].norms().max() <= max(allowed[-1].max(), noise) else allowed[:-1]

    def _truth(
        self,
        sample: Sample,
        inputs: list[Flat],
        outputs: list[Flat],
        columns: Any,
        perturbation: Perturbation,
    ) -> GeometryTruth:
        allowed = self._allowed(sample, outputs, columns, perturbation)
        return truth_of(sample.dtype, inputs, outputs[:-1], allowed, self.equations, self.sign)

    def _without_reference(self, sample: Sample, inputs: list[Flat], outputs: list[Flat]) -> GeometryTruth:
        """Every draw has an answer. If the reference cannot name one, the equations decide."""
        rotor = Flat(
            inputs[0].layout._replace(grades=tuple(range(6))), [mp.zero] * 2 ** len(inputs[0].layout.metric)
        )
        return truth_of(sample.dtype, inputs, outputs[:-1] or [rotor], None, self.equations, self.sign)

    def __call__(self, sample: Sample) -> GeometryTruth:
        pairs = zip(sample.layouts, sample.floats, strict=True)
        inputs = [Flat(layout, []).with_numbers(row.tolist()) for layout, row in pairs]
        outputs: list[Flat] = []
        perturbation = perturbation_of(inputs)

        def evaluate(*values: Any) -> list[Flat]:
            found = self._outputs(values, self.function(*values))
            # At a half turn the reference's choice of sign jumps, and that is no sensitivity.
            free = outputs and self.sign != "fixed"
            return aligned(found, outputs, self._partner(len(found) - 1)) if free else found

        try:
            outputs = evaluate(*(flat.value for flat in inputs))
            columns = quotients(lambda *x: joined(evaluate(*x)), inputs, joined(outputs), perturbation.sizes)
        except ref.NoRealValue:
            return self._without_reference(sample, inputs, outputs)
        return self._truth(sample, inputs, outputs, columns, perturbation)


@dataclass(frozen=True)
class Parametrized(Function):
    """For inputs that rounding takes off their manifold, such as rotors, lines and circles.

    The function takes exact parameters and returns (inputs, outputs). As for the functions of a rotor, the
    truth is the output behind the unrounded input, and only movement along the manifold counts.
    """

    def inputs(self, parameters: Sequence[Any]) -> tuple[Any, ...]:
        return as_tuple(self.function(*parameters)[0])

    def _sensitivity(
        self, parameters: list[Flat], inputs: list[Flat], columns: list[list[Any]], least: float
    ) -> tuple[list[Any], Perturbation]:
        return along_parameters(inputs, columns, least)

    def __call__(self, sample: Sample) -> GeometryTruth:
        free = [Flat.of(x) for x in sample.parameters if not isinstance(x, int)]
        inputs = _input_flats(self, sample.parameters, sample.has_pi)
        outputs: list[Flat] = []

        def evaluate(*values: Any) -> list[Flat]:
            remaining = iter(values)
            given, answer = self.function(
                *(x if isinstance(x, int) else next(remaining) for x in sample.parameters)
            )
            return [*map(Flat.of, as_tuple(given)), *self._outputs(as_tuple(given), answer)]

        sizes = perturbation_of(free).sizes
        least = min(0, sizes[sizes > -np.inf].min(initial=0))
        eps, smallest, _ = limits(sample.dtype)
        try:
            # A step that suits a tiny parameter must still show beside the others.
            with mp.extraprec(-int(least)):
                base = evaluate(*(flat.value for flat in free))
                outputs = base[len(inputs) :]
                columns = quotients(
                    lambda *x: joined(evaluate(*x)), free, joined(base), np.maximum(sizes, least)
                )
            jacobian = self._sensitivity(free, inputs, columns, smallest - eps)
        except ref.NoRealValue:
            return self._without_reference(sample, inputs, outputs)
        return self._truth(
            sample, inputs, list(map(_without_noise, outputs)) if sample.has_pi else outputs, *jacobian
        )


class OnManifold(Parametrized):
    def inputs(self, parameters: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(parameters)


def on_manifold(function: Callable[..., Any], **options: Any) -> Parametrized:
    """For a function that extends smoothly to the rounded inputs, but need not be computed that way there."""
    return OnManifold(lambda *x: (x, function(*x)), **options)


def _without_noise(flat: Flat) -> Flat:
    noise = mp.ldexp(max(1, *map(abs, flat.numbers)), 16 - TRUSTED_BITS)
    return flat.with_numbers([number if abs(number) > noise else 0 for number in flat.numbers])


def _input_flats(truth: Function, parameters: Sequence[Any], has_pi: bool) -> list[Flat]:
    flats = map(Flat.of, truth.inputs(parameters))
    return list(map(_without_noise, flats) if has_pi else flats)


def _sample(truth: Function, source: Source, algebra: ref.Algebra, draw: Any, dtype: str) -> Sample:
    region, item = draw
    parameters = as_tuple(truth.given(*as_tuple(source.exact(algebra, dtype, item))))
    return sample_of(truth, parameters, dtype, region in _REGIONS_WITH_PI)


def sample_of(truth: Function, parameters: tuple[Any, ...], dtype: str, has_pi: bool) -> Sample:
    flats = _input_flats(truth, parameters, has_pi)
    floats = tuple(round_numbers(flat.numbers, dtype) for flat in flats)
    return Sample(dtype, floats, tuple(flat.layout for flat in flats), parameters, has_pi)


class Model(NamedTuple):
    """Makes the records of one module of `gajax.geometry`, or without a name those of any algebra."""

    name: str = ""
    algebra: ref.Algebra | None = None

    def function(self, name: str, **options: Any) -> Callable[..., Any]:
        return public(f"geometry.{self.name}.{name}" if self.name else name, **options)

    def record(
        self,
        name: str,
        truth: Callable[..., Any],
        *sources: Source,
        implementation: Callable[..., Any] | None = None,
        thinning: int = 1,
    ) -> Operation:
        """It has each region that one of its sources has. A plain function is the truth of a `Function`."""

        source = reduce(Source.along, sources)

        def draw(region: str, algebra: ref.Algebra, choices: Choices) -> tuple[str, Any]:
            return region, source.draw(algebra, choices, region)

        def exists(region: str, algebra: ref.Algebra) -> object:
            return self.algebra in (None, algebra) and source.exists(algebra, region)

        label = "-".join(filter(None, (self.name, name))).replace("_", "-")
        regions = {r: Region(partial(draw, r), partial(exists, r)) for r in source.regions}
        stated = truth if isinstance(truth, Function) else Function(truth)
        return Operation(
            label,
            implementation or self.function(name),
            stated,
            Family(label, regions, self.name or CONSTRUCTIONS),
            thinning=thinning,
            sampler=partial(_sample, stated, source),
        )

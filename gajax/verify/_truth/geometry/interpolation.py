"""Paths and means of rotors, in any signature."""

import math
import operator
from dataclasses import replace
from typing import Any

from mpmath import mp

import gajax as ga
import gajax_reference as ref
from gajax_reference import geometry

from ..._inputs.choices import Choices
from ..._inputs.draws import Draw
from ..._inputs.exact_rotor import largest_angle
from ..._inputs.planes import BOOST, planes
from ..._inputs.regions import REGIONS, ROTOR
from ..._inputs.samples import Sample, rotor_of
from ..cases import Operation, Truth, public
from ..rotors import power
from .record import Function, Model, Parametrized
from .sources import SIGN, Source, bivector, elements, logarithm, number, numbers, rotor
from .truth import Pairs, is_unit

_ANY = Model()
# Where a path starts: anywhere, and in the large region far from the origin.
_START = elements((2,), 0.4, ("generic", "large"))
_STEP = elements((2,), 0.08, ("generic", "tiny"))
_CUBIC_TERM = elements((2,), 0.01, ("generic", "tiny"))


def stays_on_the_path(start: ref.Multivector, end: ref.Multivector, t: Any, rotor: ref.Multivector) -> Pairs:
    step, whole = ~start * rotor, ~start * end
    return is_unit(rotor) | {"commutes": (step * whole, whole * step)}


def is_balanced(*values: Any) -> Pairs:
    """Of rotors, their weights and their mean. Each side has some of the terms, and so their allowance."""
    *rotors, weights, mean = values
    first, *others = (ref.log(~mean * x, True) * w for x, w in zip(rotors, weights, strict=True))
    return is_unit(mean) | {"balance": (first, -sum(others, first * 0))}


def gives_rotors(*values: Any) -> Pairs:
    """A spline with a step of half a turn may go either way round, and still gives rotors."""
    return is_unit(values[-3])


def _slerp(start: ref.Multivector, step: ref.Multivector, sign: int, t: Any) -> Any:
    first = rotor(start)
    return (first, first * rotor(step) * sign, t), first * rotor(step * t)


def _cube_root(sample: Sample) -> Truth:
    (given,) = sample.arguments
    return power(replace(sample, arguments=(given, given.algebra.scalar(mp.one / 3))))


def _integrate(start: ref.Multivector, velocity: ref.Multivector, dt: Any) -> Any:
    step = rotor(velocity * dt)
    return start * step, step * start


def _in_both_frames(*arguments: Any) -> Any:
    return [public("integrate", frame=frame)(*arguments) for frame in ("body", "space")]


def _mean(
    center: ref.Multivector, first: ref.Multivector, second: ref.Multivector, w: Any, *signs: int
) -> Any:
    """Three rotors around their mean: the third logarithm balances the other two."""
    mean, third = rotor(center), (first * w[0] + second * w[1]) / -w[2]
    return (
        w,
        *(mean * rotor(step) * sign for step, sign in zip((first, second, third), (1, *signs), strict=True)),
    ), mean


def _spline(start: Any, velocity: Any, first: Any, second: Any, gaps: Any, share: Any, *signs: int) -> Any:
    """Three cubics, each of which takes up the velocity and acceleration of the one before.

    `first` and `second` are their cubic terms. The rest follows from the velocities at the two ends.
    """
    times, keys = [mp.fsum(gaps[: i + 1]) for i in range(4)], [rotor(start)]
    t = times[0] + share * (times[3] - times[0])
    acceleration = first * (-2 * gaps[1])
    for i, gap in enumerate(gaps[1:]):
        cubic = (first, second, acceleration / (-4 * gap))[i]

        def motion(s: Any, terms: Any = (velocity, acceleration, cubic), key: Any = keys[-1]) -> Any:
            v, a, c = terms
            p = v * s + a * (s**2 / 2) + c * s**3
            return key * rotor(p), *geometry.body_motion(p, v + a * s + c * (3 * s**2), a + c * (6 * s))

        if t >= times[i]:
            answer = motion(t - times[i])
        key, velocity, acceleration = motion(gap)
        keys.append(key)
    return (mp.matrix(times), t, *(key * sign for key, sign in zip(keys, (1, *signs), strict=True))), answer


def _along_spline(times: Any, t: Any, *keys: ga.Multivector) -> Any:
    spline = public("Spline")(times, ga.stack(keys))
    return spline(t), spline.velocity(t), spline.acceleration(t)


def _uneven(algebra: ref.Algebra, choices: Choices, region: str) -> tuple[float, ...]:
    """Four positive numbers up to 1. In the scaled region they spread over half the digits."""
    low = math.sqrt(choices.eps) if region == "scaled" else 0.3
    return tuple(choices.log_uniform(low, 1) for _ in range(4))


_UNEVEN = Source(_uneven, regions=("generic", "scaled"))


def _mean_of_two(start: ref.Multivector, step: ref.Multivector, w: Any, sign: int) -> Any:
    """The first rotor comes twice."""
    first = rotor(start)
    return (first, first * rotor(step) * sign, -first, w), first * rotor(step * (w[1] / mp.fsum(w)))


def _weighted_mean(weights: Any, *rotors: ga.Multivector) -> Any:
    return public("mean")(ga.stack(rotors), weights)


def _weights_last(*values: Any) -> Any:
    return _weighted_mean(values[-1], *values[:-1])


def _any_of_several(*_: Any) -> Any:
    raise ref.NoRealValue("rotors that are spread widely have several means")


def _wide_spline(start: Any, step: Any, first: Any, second: Any, gaps: Any, *rest: Any) -> Any:
    """The first segment is the longest, and makes the given step. The others are at most half as long."""
    gaps = mp.matrix([gaps[0], 1, gaps[2] / 2, gaps[3] / 2])
    return _spline(start, step, first, second, gaps, *rest)


def _principal(algebra: ref.Algebra, dtype: str, draw: Draw) -> ref.Multivector:
    return rotor_of(algebra, draw, dtype, False)[1].bivector


def _power(logarithm: ref.Multivector, t: Any) -> Any:
    return (rotor(logarithm), t), rotor(logarithm * t)


_EVERYWHERE = replace(bivector(), regions=REGIONS[: REGIONS.index("scaled")])
# With boosts, rotors that are far apart need have no logarithm between them, and no mean.
_WITHOUT_BOOSTS = replace(
    bivector().only("generic", "near-pi", "large"),
    exists=lambda algebra, region: not planes(algebra, BOOST) and bivector().exists(algebra, region),
)
# Up to half a turn, or a far translation. A large boost is beyond the stated limits of means and splines.
_LONG_STEP = replace(
    logarithm(),
    exists=lambda algebra, region: (_WITHOUT_BOOSTS if region == "large" else bivector()).exists(
        algebra, region
    ),
)
# The algebra has records of its own for these values.
FOR_DERIVATIVES = [
    _ANY.record(
        "power",
        Parametrized(_power, margin=lambda r, t, result: mp.pi - largest_angle(ref.log(r))),
        replace(_EVERYWHERE, exact=_principal),
        number(-1.5, 2),
    ),
    _ANY.record(
        "apply",
        operator.rshift,
        logarithm().only(*_EVERYWHERE.regions).map(rotor),
        elements((1, 2), 1.0),
        implementation=operator.rshift,
    ),
]
RECORDS = [
    _ANY.record(
        "slerp",
        Parametrized(_slerp, stays_on_the_path, margin=lambda a, b, t, r: (~a * b)["e"]),
        _START.only("generic"),
        logarithm(),
        SIGN,
        number(-0.5, 1.5),
        thinning=2,
    ),
    Operation("root", lambda r: public("root")(r, 3), _cube_root, ROTOR, ("rotor",), thinning=2),
    _ANY.record(
        "integrate",
        _integrate,
        _START.map(rotor),
        elements((2,), 1.0, ("generic", "tiny")),
        number(-1, 1),
        implementation=_in_both_frames,
        thinning=2,
    ),
    _ANY.record(
        "mean",
        Parametrized(_mean, sign="either"),
        *(_START, _STEP, _STEP, numbers(3, 1, 2), SIGN, SIGN),
        implementation=_weighted_mean,
        thinning=4,
    ),
    _ANY.record(
        "spline",
        Parametrized(_spline),
        *(_START, _STEP, _CUBIC_TERM, _CUBIC_TERM, numbers(4, 0.6, 1.4), number(0, 1), SIGN, SIGN, SIGN),
        implementation=_along_spline,
        thinning=4,
    ),
    _ANY.record(
        "mean_of_two",
        Parametrized(_mean_of_two, is_balanced, "either", lambda a, b, *_: (~a * b)["e"]),
        *(_START.only("generic"), _LONG_STEP, _UNEVEN.map(lambda w: w[:3]), SIGN),
        implementation=_weights_last,
        thinning=4,
    ),
    _ANY.record(
        "mean_spread",
        Function(_any_of_several, is_balanced),
        *[_WITHOUT_BOOSTS.map(rotor)] * 4,
        _UNEVEN,
        implementation=_weights_last,
        thinning=4,
    ),
    _ANY.record(
        "spline_wide",
        Parametrized(_wide_spline, gives_rotors, margin=lambda times, t, a, b, *_: (~a * b)["e"]),
        *(
            _START.only("generic"),
            _LONG_STEP,
            _CUBIC_TERM,
            _CUBIC_TERM,
            _UNEVEN,
            number(0, 1),
            SIGN,
            SIGN,
            SIGN,
        ),
        implementation=_along_spline,
        thinning=4,
    ),
]

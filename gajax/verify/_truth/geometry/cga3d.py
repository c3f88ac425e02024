"""The conformal model, whose blocks are those of its null basis."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from mpmath import mp

import gajax_reference as ref
from gajax_reference import geometry
from gajax_reference.geometry import cga3d as exact

from ..._inputs.choices import Choices
from ..._score import limits
from ..cases import public
from .record import Function, Model, Parametrized, Sample, on_manifold
from .rotors import takes_one_to_the_other
from .sources import LENGTH, SCALE, SIGN, WEIGHT, Source, direction, elements, pairs, position
from .truth import Flat, GeometryTruth, InNullBasis, Pairs
from .vga3d import ROTATION

_MODEL = Model("cga3d", exact.algebra)
_POSITION = position()
_DIRECTION = direction().only("generic")
# A round thing stores |center|² - radius², so rounding leaves no digit of a radius below √eps·|center|.
_LEAST_RADIUS = 30
# In eps of a sphere's squared center and radius: how far two that count as touching may be from it.
_CONTACT = 64


def _radius(algebra: ref.Algebra, choices: Choices, region: str) -> float:
    return choices.log_uniform(_LEAST_RADIUS * math.sqrt(choices.eps) if region == "large" else 0.3, 3)


_RELATIVE_RADIUS = Source(_radius, regions=("generic", "large"))


def _plain(value: Any) -> Any:
    return value.element if isinstance(value, InNullBasis) else value


def _null(function: Callable[..., Any]) -> Callable[..., InNullBasis]:
    """For a function that returns an element of the model."""
    return lambda *arguments: InNullBasis(function(*map(_plain, arguments)))


def _all_null(*values: ref.Multivector) -> tuple[InNullBasis, ...]:
    return tuple(map(InNullBasis, values))


def conformal(equations: Callable[..., Pairs], *values: InNullBasis) -> Pairs:
    pairs = equations(*(value.element for value in values))
    return {name: (InNullBasis(left), InNullBasis(right)) for name, (left, right) in pairs.items()}


def _sphere(center: Any, radius: Any, weight: Any) -> Any:
    return InNullBasis(exact.sphere(center, radius) * weight), (center, radius)


def _circle(center: Any, radius: Any, normal: Any) -> Any:
    return InNullBasis(exact.circle(center, normal, radius)), (center, radius, normal / mp.norm(normal))


def _point_pair(center: Any, offset: Any, weight: Any) -> Any:
    p, q = center - offset, center + offset
    return InNullBasis(exact.point_pair(p, q) * weight), (center, mp.norm(offset), p, q)


def _signed_rounds(center: Any, radius: Any, normal: Any, sign: int) -> Any:
    """A sphere that is real or imaginary, and the circle in which a plane off its center cuts it."""
    ball = exact.point(center) - exact.infinity * (sign * radius**2 / 2)
    circle = exact.meet(ball, exact.plane(normal, mp.fdot(normal, center) + radius / 2))
    return _all_null(ball.grade(1), circle.grade(3))


def _measures(*names: str) -> Callable[..., Any]:
    return lambda x: [_MODEL.function(name)(x) for name in ("center", "radius", *names)]


def _is_imaginary(a: ref.Multivector, b: ref.Multivector) -> bool:
    x = exact.meet(a, b)
    return (x * ~x)["e"] > 0


def _inflated(x: ref.Multivector, share: Any) -> ref.Multivector:
    """A sphere, with this share of its squared center and radius added to the latter."""
    if not (weight := -(x | exact.infinity)["e"]):
        return x
    reach = mp.norm(exact.point_coords(x)) ** 2 + abs((x * x)["e"]) / weight**2
    return x - exact.infinity * (weight * reach * share / 2)


class _Meet(Function):
    """Spheres that miss each other by no more than their rounding may meet in a circle of radius 0."""

    def __call__(self, sample: Sample) -> GeometryTruth:
        truth = super().__call__(sample)
        a, b = (flat.value.element for flat in truth.inputs)
        shares = [mp.ldexp(sign * _CONTACT, limits(sample.dtype).eps) for sign in (1, -1)]
        nearby = (_is_imaginary(_inflated(a, s), _inflated(b, t)) for s, t in product(shares, shares))
        carrier = exact.infinity | (x := exact.meet(a, b))
        if not _is_imaginary(a, b) or all(nearby) or not ref.norm(carrier):
            return truth
        to_a_point = (carrier ^ exact.infinity) * (ref.norm(x) / ref.norm(carrier)) ** 2 / 2
        return replace(
            truth, allowed=np.logaddexp2(truth.blocks()[1], Flat.of(InNullBasis(to_a_point)).norms())
        )


_ROUND = (
    _POSITION.only("generic", "large").along(_RELATIVE_RADIUS).map(lambda c, r: (c, r * max(1, mp.norm(c))))
)
_BETWEEN: dict[str, Any] = {
    "equations": partial(conformal, takes_one_to_the_other),
    "margin": lambda a, b, r: r.element["e"],
}
_GENERAL = elements((0, 1, 2, 3, 4, 5), 1.0)

RECORDS = [
    _MODEL.record("point", _null(exact.point), _POSITION),
    _MODEL.record(
        "point_coords", Parametrized(lambda x, w: (InNullBasis(exact.point(x) * w), x)), _POSITION, WEIGHT
    ),
    _MODEL.record("sphere", _null(exact.sphere), _POSITION, WEIGHT),
    _MODEL.record("plane", _null(exact.plane), direction(), LENGTH),
    _MODEL.record(
        "plane_coords",
        Parametrized(lambda n, d: (InNullBasis(exact.plane(n, d * mp.norm(n))), (n / mp.norm(n), d))),
        direction(),
        LENGTH,
    ),
    _MODEL.record("point_pair", _null(exact.point_pair), _POSITION, _POSITION),
    _MODEL.record(
        "circle", _null(lambda c, n, r: exact.circle(c, n / mp.norm(n), r)), _POSITION, _DIRECTION, WEIGHT
    ),
    _MODEL.record("line", _null(exact.line), _POSITION, direction()),
    _MODEL.record(
        "line_coords",
        on_manifold(lambda x: exact.line_coords(x.element), given=_null(exact.line)),
        _POSITION,
        _DIRECTION,
    ),
    _MODEL.record("sphere_measures", Parametrized(_sphere), _ROUND, WEIGHT, implementation=_measures()),
    _MODEL.record(
        "circle_measures", Parametrized(_circle), _ROUND, _DIRECTION, implementation=_measures("normal")
    ),
    _MODEL.record(
        "point_pair_measures",
        Parametrized(_point_pair),
        _ROUND.along(_DIRECTION).map(lambda c, r, n: (c, n * (r / mp.norm(n)))),
        WEIGHT,
        implementation=_measures("point_pair_coords"),
    ),
    _MODEL.record(
        "radius_squared",
        Function(
            lambda *rounds: tuple(exact.radius_squared(x.element) for x in rounds), given=_signed_rounds
        ),
        *(_ROUND, _DIRECTION, SIGN),
        implementation=lambda *rounds: [*map(_MODEL.function("radius_squared"), rounds)],
    ),
    _MODEL.record("meet", _Meet(_null(exact.meet)), pairs(1).only("generic", "tiny").map(_all_null)),
    _MODEL.record("translator", _null(exact.translator), _POSITION),
    _MODEL.record("rotor", _null(exact.rotor), ROTATION),
    _MODEL.record("motor", _null(exact.motor), ROTATION, _POSITION),
    _MODEL.record("dilator", _null(exact.dilator), SCALE),
    _MODEL.record("inversion", _null(exact.inversion), _POSITION, WEIGHT),
    _MODEL.record("to_orthonormal", _plain, _GENERAL.map(InNullBasis)),
    _MODEL.record("from_orthonormal", InNullBasis, _GENERAL),
    _MODEL.record(
        "apply",
        _null(lambda motor, x: motor >> x),
        ROTATION.along(_POSITION).map(_null(exact.motor)),
        _POSITION.map(_null(exact.point)),
        implementation=lambda motor, x: motor >> x,
    ),
    _MODEL.record(
        "rotor_between_points",
        Parametrized(
            lambda p, q: (_all_null(exact.point(p), exact.point(q)), InNullBasis(exact.translator(q - p)))
        ),
        *(_POSITION, _POSITION),
        implementation=public("rotor_between"),
    ),
    *(
        _MODEL.record(
            f"rotor_between_{name}",
            on_manifold(_null(geometry.rotor_between), **_BETWEEN),
            pairs(grade).map(_all_null),
            implementation=public("rotor_between"),
            thinning=2,
        )
        for name, grade in (("spheres", 1), ("circles", 3))
    ),
]

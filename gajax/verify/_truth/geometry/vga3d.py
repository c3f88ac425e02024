"""Rotations of three dimensions. A quaternion is two blocks, as its rotor is."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax.numpy as jnp
from jax.scipy.spatial.transform import Rotation
from mpmath import mp

import gajax_reference as ref
from gajax_reference.geometry import vga3d as exact

from ..._inputs.choices import Choices
from .record import Function, Model, Parametrized
from .sources import (
    ANGLE,
    DISTANCE,
    SCALE,
    SIGN,
    TURNS,
    Source,
    bivector,
    direction,
    logarithm,
    numbers,
    rotor,
)
from .truth import Pairs, as_tuple

_MODEL = Model("vga3d", exact.algebra)
ROTATION = bivector(exact.algebra).map(rotor)
# Of a fit: enough that they are seldom near one plane.
POINTS = 6
WEIGHTS = numbers(POINTS, 0.1, 2)
# In eps: a singular value that rounding the matrix cannot make negative.
_CLEARLY_POSITIVE = 16


def quaternions(w: Any, xyz: Any) -> list[tuple[Any, bool]]:
    """In both orders, with `scalar_first`."""
    return [(jnp.concatenate([w[None], xyz]), True), (jnp.concatenate([xyz, w[None]]), False)]


def quaternion_parts(q: Any, scalar_first: bool) -> tuple[Any, Any]:
    return (q[0], q[1:]) if scalar_first else (q[3], q[:3])


def twice(function: Callable[..., Any]) -> Callable[..., Any]:
    """The truth of a record that runs both orders."""

    def both(*arguments: Any) -> tuple[Any, ...]:
        return as_tuple(function(*arguments)) * 2

    return both


def cloud(size: float) -> Any:
    return numbers(3 * POINTS, -size, size).map(
        lambda x: mp.matrix([list(x[i : i + 3]) for i in range(0, x.rows, 3)])
    )


def _aligned(x: ref.Multivector, target: ref.Multivector) -> ref.Multivector:
    return -x if mp.fsum(x.weighted(target).dense()) < 0 else x


def round_trip(forward: Callable[..., ref.Multivector], rotor: ref.Multivector, *answer: Any) -> Pairs:
    return {"round trip": (_aligned(forward(*answer), rotor), rotor)}


def has_a_unit_axis(forward: Callable[..., ref.Multivector], place: int, *values: Any) -> Pairs:
    return round_trip(forward, *values) | {"unit axis": (mp.norm(values[1:][place]), 1)}


def at_a_half_turn(rotor: ref.Multivector, *_: Any) -> Any:
    return rotor["e"]


def _to_axis_angle(half: ref.Multivector, sign: int) -> Any:
    v = exact.rotvec(half)
    return rotor(half) * sign, (v / mp.norm(v) if half else v, mp.norm(v))


def _from_quaternion(w: Any, xyz: Any) -> Any:
    return [_MODEL.function("from_quaternion", scalar_first=first)(q) for q, first in quaternions(w, xyz)]


def _to_quaternion(r: Any) -> Any:
    orders = (True, False)
    return [
        quaternion_parts(_MODEL.function("to_quaternion", scalar_first=first)(r), first) for first in orders
    ]


def _skewed(r: ref.Multivector, noise: Any, size: Any) -> Any:
    return exact.to_matrix(r) + mp.matrix([list(noise[i : i + 3]) for i in (0, 3, 6)]) * size


def _singular_values(algebra: ref.Algebra, choices: Choices, region: str) -> tuple[float, ...]:
    return 1.0, *(choices.log_uniform(_CLEARLY_POSITIVE * choices.eps, 1) for _ in range(2))


_SINGULAR_VALUES = Source(_singular_values)


def _stretched(r: ref.Multivector, axes: ref.Multivector, values: Any) -> Any:
    frame = exact.to_matrix(axes)
    return exact.to_matrix(r) * frame * mp.diag(values) * frame.T


def _from_scipy(w: Any, xyz: Any) -> Any:
    """JAX's class of that name, which can be traced."""
    return _MODEL.function("from_scipy")(Rotation(jnp.concatenate([xyz, w[None]])))


def _correspondences(r: ref.Multivector, source: Any, noise: Any, size: Any, scale: Any, weights: Any) -> Any:
    return source * scale, (source * exact.to_matrix(r).T + noise * size) * scale, weights


RECORDS = [
    _MODEL.record(
        "from_quaternion",
        Function(
            twice(lambda w, xyz: ref.unit(exact.from_quaternion(w, xyz))),
            given=lambda r, scale: exact.to_quaternion(r * scale),
        ),
        ROTATION,
        SCALE,
        implementation=_from_quaternion,
    ),
    _MODEL.record(
        "from_scipy",
        Function(lambda w, xyz: ref.unit(exact.from_quaternion(w, xyz)), given=exact.to_quaternion),
        ROTATION,
        implementation=_from_scipy,
    ),
    _MODEL.record("to_quaternion", twice(exact.to_quaternion), ROTATION, implementation=_to_quaternion),
    _MODEL.record(
        "from_matrix",
        Function(exact.from_matrix, sign="positive", given=_skewed),
        ROTATION.only(*TURNS),
        numbers(9, -0.1, 0.1),
        DISTANCE,
    ),
    _MODEL.record(
        "from_matrix_stretched",
        Function(exact.from_matrix, sign="positive", given=_stretched),
        *(ROTATION.only(*TURNS), ROTATION.only("generic"), _SINGULAR_VALUES),
        implementation=_MODEL.function("from_matrix"),
        thinning=2,
    ),
    _MODEL.record("to_matrix", Function(exact.to_matrix, given=lambda r, scale: r * scale), ROTATION, SCALE),
    _MODEL.record("from_rotvec", exact.from_rotvec, bivector().map(exact.rotvec)),
    _MODEL.record(
        "to_rotvec",
        Parametrized(
            lambda half, sign: (rotor(half) * sign, exact.rotvec(half)),
            partial(round_trip, exact.from_rotvec),
            margin=at_a_half_turn,
        ),
        logarithm(),
        SIGN,
    ),
    _MODEL.record("from_axis_angle", exact.from_axis_angle, direction(), ANGLE),
    _MODEL.record(
        "to_axis_angle",
        Parametrized(
            _to_axis_angle,
            partial(has_a_unit_axis, exact.from_axis_angle, 0),
            margin=lambda r, axis, angle: r["e"] * angle,
        ),
        logarithm(),
        SIGN,
    ),
    _MODEL.record(
        "fit_rotor",
        Function(exact.fit_rotor, sign="positive", given=_correspondences),
        *(ROTATION.only(*TURNS), cloud(1), cloud(0.3), DISTANCE, SCALE, WEIGHTS),
        thinning=2,
    ),
]

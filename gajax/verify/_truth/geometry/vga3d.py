"""Rotations of three dimensions. A quaternion is two blocks, as its rotor is."""

import operator
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import Any

import jax.numpy as jnp
from jax.scipy.spatial.transform import Rotation
from mpmath import mp

import gajax_reference as ref
from gajax_reference.geometry import manifold
from gajax_reference.geometry import vga3d as exact

from ..._inputs.choices import Choices
from ..cases import Operation, combine
from .record import Function, Model, Parametrized, on_manifold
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


def with_infinite_weights(model: Model, name: str, exact: Any, count: int) -> tuple[Any, Any]:
    """The truth and the implementation of a fit whose first weights are infinite."""
    return (
        lambda a, b, weights: exact(a, b, mp.matrix([mp.inf] * count + list(weights)[count:])),
        lambda a, b, weights: model.function(name)(a, b, weights.at[:count].set(jnp.inf)),
    )


def _euler_angles(locks: tuple[float, float]) -> Source:
    """The middle angle lies between the two locks, which are multiples of π. The cut is gimbal lock."""

    def draw(algebra: ref.Algebra, choices: Choices, region: str) -> Any:
        size = choices.tiny() if region == "tiny" else 1.0
        angles = [(choices.uniform(low, high) * size, 0.0) for low, high in ((-3, 3), (0.1, 1.5), (-3, 3))]
        if region == "branch-cut":
            angles[1] = choices.sign() * choices.distance(), choices.pick(locks)
        elif region == "near-pi":
            angles[choices.pick((0, 2))] = choices.sign() * choices.distance(), 1.0
        elif not choices.on_axes():
            angles[1] = choices.uniform(-3, 3) * size, 0.0
        return angles

    return Source(
        draw,
        lambda algebra, dtype, angles: mp.matrix([number + mp.pi * halves for number, halves in angles]),
        ("generic", "tiny", "near-pi", "branch-cut"),
    )


def _euler_records(suffix: str, seq: str, locks: tuple[float, float]) -> list[Operation]:
    """Any other sequence of its kind differs from `seq` by the order and the signs of the components."""
    angles, forward = _euler_angles(locks), partial(exact.from_euler, seq)

    def margin(r: ref.Multivector, found: Any) -> Any:
        return mp.sin(found[1] - mp.pi * locks[0]) * mp.cos(found[0] / 2) * mp.cos(found[2] / 2)

    return [
        _MODEL.record(
            f"from_euler{suffix}",
            lambda x, turns: (forward(x), forward(x * 64), forward(turns * (mp.pi / 180))),
            angles.map(lambda x: (x, x * (180 / mp.pi))),
            implementation=partial(_from_euler, seq),
        ),
        _MODEL.record(
            f"to_euler{suffix}",
            Function(lambda r: exact.to_euler(r, seq), partial(round_trip, forward), margin=margin),
            angles.map(forward),
            implementation=_MODEL.function("to_euler", seq=seq),
        ),
    ]


def _from_euler(seq: str, radians: Any, degrees: Any) -> Any:
    function = _MODEL.function("from_euler")
    return function(seq, radians), function(seq, 64 * radians), function(seq, degrees, True)


def tangent_records(
    model: Model, twist_of: Any, bivector_of: Any, lengths: tuple[int, ...]
) -> list[Operation]:
    """The adjoint and the Jacobians. The lengths of the parts of a twist divide a matrix into blocks."""
    parts = [slice(end - length, end) for length, end in zip(lengths, accumulate(lengths), strict=True)]
    size = sum(lengths)

    def blocks(matrix: Any) -> tuple[Any, ...]:
        return tuple(matrix[rows, columns] for rows in parts for columns in parts)

    def on_twists(linear: Callable[[ref.Multivector], ref.Multivector]) -> tuple[Any, ...]:
        planes = (bivector_of(*(mp.eye(size)[part, i] for part in parts)) for i in range(size))
        return blocks(
            mp.matrix([[x for part in as_tuple(twist_of(linear(B))) for x in part] for B in planes]).T
        )

    def adjoint(r: ref.Multivector) -> Any:
        return on_twists(lambda B: (r >> B) / (r * ~r)["e"])

    def exp_jacobian(*twist: Any) -> Any:
        return on_twists(partial(combine, manifold.exp_jacobian(bivector_of(*twist))))

    def log_jacobian(half: ref.Multivector) -> Any:
        return rotor(half), on_twists(partial(combine, manifold.log_jacobian(half)))

    return [
        model.record(
            name,
            truth,
            source,
            implementation=lambda x, *more, name=name: blocks(
                model.function(name)(jnp.concatenate([x, *more]) if more else x)
            ),
            thinning=4,
        )
        for name, truth, source in (
            ("adjoint", on_manifold(adjoint), bivector().map(rotor)),
            ("exp_jacobian", exp_jacobian, bivector().map(twist_of)),
            ("log_jacobian", Parametrized(log_jacobian), logarithm()),
        )
    ]


def _mrp(v: Any) -> Any:
    return v * (mp.tan(mp.norm(v) / 4) / mp.norm(v)) if mp.norm(v) else v


_HUGE = Source(
    lambda algebra, choices, region: (
        choices.log_uniform(1, choices.largest**0.7) if region == "large" else 1.0
    ),
    regions=("generic", "large"),
)
_CORRESPONDENCES = ROTATION.only(*TURNS), cloud(1), cloud(0.3), DISTANCE, SCALE, WEIGHTS
_PINNED = with_infinite_weights(_MODEL, "fit_rotor", exact.fit_rotor, 1)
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
        *_CORRESPONDENCES,
        thinning=2,
    ),
    _MODEL.record(
        "fit_rotor_pinned",
        Function(_PINNED[0], sign="positive", given=_correspondences),
        *_CORRESPONDENCES,
        implementation=_PINNED[1],
        thinning=4,
    ),
    _MODEL.record(
        "from_matrix_improper",
        Function(exact.from_improper_matrix, sign="either", given=lambda *drawn: -_skewed(*drawn)),
        *(ROTATION.only(*TURNS), numbers(9, -0.1, 0.1), DISTANCE),
        implementation=_MODEL.function("from_matrix", improper=True),
        thinning=2,
    ),
    _MODEL.record(
        "from_mrp",
        exact.from_mrp,
        bivector()
        .only("generic", "tiny", "near-pi")
        .map(exact.rotvec)
        .map(_mrp)
        .along(_HUGE)
        .map(operator.mul),
    ),
    _MODEL.record(
        "to_mrp",
        Function(exact.to_mrp, partial(round_trip, exact.from_mrp), margin=at_a_half_turn),
        ROTATION,
    ),
    *tangent_records(_MODEL, exact.rotvec, exact.bivector, (3,)),
    *_euler_records("", "ZYX", (-0.5, 0.5)),
    *_euler_records("_proper", "zxz", (0.0, 1.0)),
]

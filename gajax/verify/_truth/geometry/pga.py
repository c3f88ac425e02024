"""The projective models. Rotational and translational parts are separate blocks, as in a motor."""

from functools import partial
from typing import Any

import jax.numpy as jnp
from mpmath import mp

import gajax_reference as ref
from gajax_reference import geometry
from gajax_reference.geometry import vga3d

from ..cases import Operation, public
from .record import Function, Model, Parametrized, on_manifold
from .sources import (
    ANGLE,
    DISTANCE,
    LENGTH,
    SCALE,
    SIGN,
    TURNS,
    WEIGHT,
    bivector,
    direction,
    logarithm,
    pairs,
    position,
    rotor,
)
from .truth import Pairs
from .vga3d import (
    ROTATION,
    WEIGHTS,
    at_a_half_turn,
    cloud,
    has_a_unit_axis,
    quaternion_parts,
    quaternions,
    round_trip,
    tangent_records,
    twice,
    with_infinite_weights,
)

_MOTOR = bivector().map(rotor)
_TWIST = bivector().only(*TURNS, "near-minus-one", "near-null")
_LOGARITHM = logarithm().only(*TURNS, "near-null")


def _common(model: Model, exact: geometry.Pga, hyperplane: str) -> list[Operation]:
    size, call = exact.dimension, model.function
    place, orientation = position(size), direction(size)

    def from_matrix(rotation: Any, t: Any) -> Any:
        last = jnp.eye(size + 1, dtype=t.dtype)[-1:]
        return call("from_matrix")(jnp.concatenate([jnp.concatenate([rotation, t[:, None]], 1), last]))

    def to_matrix(motor: Any) -> Any:
        m = call("to_matrix")(motor)
        return m[:-1, :-1], m[:-1, -1], m[-1]

    def from_twist(name: str) -> Any:
        return lambda v, omega: call(name)(jnp.concatenate([v, omega]))

    def to_twist(name: str) -> Any:
        return lambda x: jnp.split(call(name)(x), [size])

    twist = _TWIST.map(exact.twist_from_bivector)
    return [
        *tangent_records(model, exact.twist_from_bivector, exact.bivector_from_twist, (size, 2 * size - 3)),
        model.record("point", exact.point, place),
        model.record(
            "point_coords", Function(exact.point_coords, given=lambda x, w: exact.point(x) * w), place, SCALE
        ),
        model.record("direction", exact.direction, place),
        model.record("direction_coords", exact.direction_coords, place.map(exact.direction)),
        model.record(hyperplane, exact.plane, orientation, LENGTH),
        model.record(
            f"{hyperplane}_coords",
            Function(exact.plane_coords, given=lambda n, offset: exact.plane(n, offset * mp.norm(n))),
            orientation,
            LENGTH,
        ),
        model.record("join", lambda p, q: p & q, pairs(size).only("generic", "tiny")),
        model.record("meet", lambda p, q: p ^ q, pairs(1).only("generic", "tiny", "near-pi")),
        model.record("translator", exact.translator, place),
        model.record("motor", exact.motor, ROTATION if size == 3 else ANGLE, place),
        model.record("translation", on_manifold(exact.translation), _MOTOR),
        model.record(
            "from_matrix",
            Function(exact.from_matrix, sign="either"),
            _MOTOR.only(*TURNS).map(exact.to_matrix),
            implementation=from_matrix,
        ),
        model.record(
            "to_matrix",
            on_manifold(lambda motor: (*exact.to_matrix(motor), mp.eye(size + 1)[:, size])),
            _MOTOR,
            implementation=to_matrix,
        ),
        model.record("from_twist", exact.from_twist, twist, implementation=from_twist("from_twist")),
        model.record(
            "to_twist",
            Parametrized(
                lambda half, sign: (rotor(half) * sign, exact.twist_from_bivector(half)),
                partial(round_trip, exact.from_twist),
                margin=at_a_half_turn,
            ),
            _LOGARITHM,
            SIGN,
            implementation=to_twist("to_twist"),
        ),
        model.record(
            "bivector_from_twist",
            exact.bivector_from_twist,
            twist,
            implementation=from_twist("bivector_from_twist"),
        ),
        model.record(
            "twist_from_bivector",
            exact.twist_from_bivector,
            _TWIST,
            implementation=to_twist("twist_from_bivector"),
        ),
    ]


def _between(
    model: Model, exact: geometry.Pga, name: str, places: list[tuple[int, int]], source: Any
) -> Operation:
    """`distance` or `angle`, for these pairs of what the source gives."""
    return model.record(
        name,
        on_manifold(lambda *x: tuple(getattr(exact, name)(x[i], x[j]) for i, j in places)),
        source,
        implementation=lambda *x: [model.function(name)(x[i], x[j]) for i, j in places],
    )


def has_the_rotation(motor: ref.Multivector, angle: Any) -> Pairs:
    rotation = mp.expj(angle / 2) ** 2, mp.mpc(motor["e"], -motor["e12"]) ** 2
    left, right = (mp.matrix([z.real, z.imag]) for z in rotation)
    return {"round trip": (left, right)}


def _of_the_plane() -> list[Operation]:
    exact = geometry.pga2d
    model = Model("pga2d", exact.algebra)
    angle = Parametrized(
        lambda half, sign: (rotor(half) * sign, -2 * half["e12"]),
        has_the_rotation,
        margin=at_a_half_turn,
    )
    return [
        *_common(model, exact, "line"),
        model.record("rotation", angle, _LOGARITHM, SIGN),
        _between(model, exact, "distance", [(2, 3), (2, 1)], pairs(1, ["e12"])),
        _between(model, exact, "angle", [(0, 1)], pairs(1)),
    ]


def _correspondences(
    motor: ref.Multivector, source: Any, noise: Any, size: Any, center: Any, weights: Any
) -> Any:
    rotation, t = geometry.pga3d.to_matrix(motor)
    ones = mp.ones(source.rows, 1)
    source = source + ones * center.T
    return source, source * rotation.T + ones * t.T + noise * size, weights


def _of_space() -> list[Operation]:
    exact = geometry.pga3d
    model = Model("pga3d", exact.algebra)
    call, place, orders = model.function, position(), (True, False)

    def from_quaternion(w: Any, xyz: Any, t: Any) -> Any:
        return [call("from_quaternion", scalar_first=first)(q, t) for q, first in quaternions(w, xyz)]

    def to_quaternion(motor: Any) -> Any:
        results = [call("to_quaternion", scalar_first=first)(motor) for first in orders]
        return [(*quaternion_parts(q, first), t) for (q, t), first in zip(results, orders, strict=True)]

    def from_dual_quaternion(w: Any, xyz: Any, dual: Any) -> Any:
        both = zip(quaternions(w, xyz), quaternions(dual[0], dual[1:]), strict=True)
        return [
            call("from_dual_quaternion", scalar_first=first)(jnp.concatenate([q, d]))
            for (q, first), (d, _) in both
        ]

    def to_dual_quaternion(motor: Any) -> Any:
        results = [(call("to_dual_quaternion", scalar_first=first)(motor), first) for first in orders]
        return [(*quaternion_parts(q[:4], first), jnp.roll(q[4:], 0 if first else 1)) for q, first in results]

    def dual_quaternion(half: ref.Multivector, sign: int) -> Any:
        motor = rotor(half) * sign
        return exact.to_dual_quaternion(motor), (motor, motor)

    screw = Parametrized(
        lambda half, sign: (rotor(half) * sign, exact.screw_from_bivector(half)),
        partial(has_a_unit_axis, exact.from_screw, 1),
        margin=lambda motor, point, axis, angle, distance: motor["e"] * angle,
    )
    elements = pairs(2, ["e123", "e2"])
    clouds = _MOTOR.only(*TURNS), cloud(1), cloud(0.3), DISTANCE, place.only("generic"), WEIGHTS
    pinned = {
        name: with_infinite_weights(model, "fit_motor", exact.fit_motor, count)
        for name, count in (("pinned", 1), ("hinged", 2))
    }

    def scaled(scale: Any, *drawn: Any) -> Any:
        source, target, weights = _correspondences(*drawn)
        return source / scale, target, weights

    return [
        *_common(model, exact, "plane"),
        model.record("line", exact.line, place, direction()),
        model.record("line_coords", on_manifold(exact.line_coords, given=exact.line), place, direction()),
        _between(model, exact, "distance", [(0, 1), (2, 3), (2, 1), (2, 5)], elements),
        _between(model, exact, "angle", [(0, 1), (4, 5), (0, 5)], elements),
        model.record(
            "rotor_between",
            Function(geometry.rotor_between),
            pairs(3),
            implementation=public("rotor_between"),
        ),
        model.record("rotation", exact.rotation, _MOTOR),
        model.record(
            "from_quaternion",
            Function(
                twice(lambda w, xyz, t: exact.motor(ref.unit(vga3d.from_quaternion(w, xyz)), t)),
                given=lambda r, scale, t: (*vga3d.to_quaternion(r * scale), t),
            ),
            *(ROTATION, WEIGHT, place),
            implementation=from_quaternion,
        ),
        model.record(
            "to_quaternion",
            on_manifold(
                twice(lambda motor: (*vga3d.to_quaternion(exact.rotation(motor)), exact.translation(motor)))
            ),
            _MOTOR,
            implementation=to_quaternion,
        ),
        model.record(
            "from_dual_quaternion",
            Parametrized(dual_quaternion),
            _LOGARITHM,
            SIGN,
            implementation=from_dual_quaternion,
        ),
        model.record(
            "to_dual_quaternion",
            on_manifold(twice(exact.to_dual_quaternion)),
            _MOTOR,
            implementation=to_dual_quaternion,
        ),
        model.record("from_screw", exact.from_screw, place, direction(), ANGLE, LENGTH),
        model.record("to_screw", screw, _LOGARITHM, SIGN),
        model.record(
            "fit_motor",
            Function(exact.fit_motor, sign="either", given=_correspondences),
            *clouds,
            thinning=2,
        ),
        model.record(
            "fit_similarity",
            Function(exact.fit_similarity, sign="either", given=scaled),
            SCALE,
            *clouds,
            thinning=4,
        ),
        *(
            model.record(
                f"fit_motor_{name}",
                Function(truth, sign="either", given=_correspondences),
                *clouds,
                implementation=implementation,
                thinning=4,
            )
            for name, (truth, implementation) in pinned.items()
        ),
    ]


RECORDS = [*_of_the_plane(), *_of_space()]

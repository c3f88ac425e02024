"""Rotors from geometry, in any signature."""

from dataclasses import replace
from typing import Any

from mpmath import mp

import gajax as ga
import gajax_reference as ref
from gajax_reference import geometry

from ..._inputs.exact_rotor import largest_angle
from ..._inputs.planes import ROTATION, planes
from ..cases import public
from ..common import guarded_exp
from .record import Function, Model, Parametrized, on_manifold
from .sources import ANGLE, FRAME, SIZES, blade, elements, logarithm, pairs, rotor
from .truth import Pairs, is_unit

_ANY = Model()
_PLANE = blade(2)
_TURN = replace(ANGLE, exists=lambda algebra, region: region in SIZES or planes(algebra, ROTATION))


def takes_one_to_the_other(a: ref.Multivector, b: ref.Multivector, rotor: ref.Multivector) -> Pairs:
    return is_unit(rotor) | {"R >> a": (rotor >> ref.unit(a), ref.unit(b))}


def takes_frame_to_frame(*values: ref.Multivector) -> Pairs:
    *vectors, rotor = values
    pairs = zip(vectors, vectors[len(vectors) // 2 :], strict=False)
    return is_unit(rotor) | {f"R >> e{i}": (rotor >> e, f) for i, (e, f) in enumerate(pairs, 1)}


def has_the_cosine(plane: ref.Multivector, cosine: Any, rotor: ref.Multivector) -> Pairs:
    along = ref.unit(plane) * -ref.norm(rotor.grade(2)) + abs(rotor["e"])
    return is_unit(rotor) | {"cosine": (2 * rotor["e"] ** 2, cosine + 1), "plane": (rotor, along)}


def exponentiates_back(rotor: ref.Multivector, plane: ref.Multivector, angle: Any) -> Pairs:
    value = guarded_exp(plane * (-abs(angle) / 2), rotor.grade())
    if value is None:
        raise ref.NoRealValue("the answer is far out of range")
    return {"exp": (value, rotor), "unit plane": (abs((plane * plane)["e"]), 1)}


def _from_cosine(plane: ref.Multivector, angle: Any) -> Any:
    cosine = mp.cos(angle) if (plane * plane)["e"] < 0 else mp.cosh(angle)
    return plane, cosine


def _plane_and_angle(bivector: ref.Multivector) -> Any:
    plane = -ref.unit(bivector) if ref.norm(bivector) else bivector
    return rotor(bivector), (plane, 2 * ref.norm(bivector))


def _frames(bivector: ref.Multivector, *frame: ref.Multivector) -> Any:
    turn = rotor(bivector)
    return (*frame, *(turn >> vector for vector in frame)), turn


def _from_frames(*vectors: ga.Multivector) -> Any:
    return public("rotor_from_frames")(list(vectors[: len(vectors) // 2]), list(vectors[len(vectors) // 2 :]))


def _reciprocal_frame(*vectors: ga.Multivector) -> Any:
    frame = public("reciprocal_frame")(ga.stack(vectors))
    return [frame[i] for i in range(len(vectors))]


_BETWEEN: dict[str, Any] = {"equations": takes_one_to_the_other, "margin": lambda a, b, r: r["e"]}
RECORDS = [
    _ANY.record("rotor_from_plane", on_manifold(geometry.rotor_from_plane), _PLANE, _TURN, thinning=2),
    _ANY.record(
        "rotor_from_cosine",
        on_manifold(geometry.rotor_from_cosine, equations=has_the_cosine),
        _PLANE.along(_TURN).only("generic", "tiny", "near-pi").map(_from_cosine),
        thinning=2,
    ),
    _ANY.record(
        "plane_and_angle",
        Parametrized(
            _plane_and_angle,
            exponentiates_back,
            margin=lambda r, plane, angle: angle * (mp.pi - largest_angle(plane * (angle / 2))),
        ),
        _PLANE.along(_TURN)
        .only("generic", "tiny", "near-pi", "near-minus-one")
        .map(lambda plane, angle: ref.unit(plane) * (angle / 2)),
        thinning=2,
    ),
    _ANY.record("rotor_between", Function(geometry.rotor_between, **_BETWEEN), pairs(1)),
    _ANY.record(
        "rotor_between_bivectors",
        on_manifold(geometry.rotor_between, **_BETWEEN),
        pairs(2),
        implementation=public("rotor_between"),
        thinning=2,
    ),
    _ANY.record(
        "rotor_from_frames",
        Parametrized(_frames, takes_frame_to_frame, "positive"),
        logarithm().only("generic", "tiny", "near-pi"),
        FRAME,
        implementation=_from_frames,
        thinning=2,
    ),
    _ANY.record(
        "reciprocal_frame", lambda *e: geometry.reciprocal_frame(e), FRAME, implementation=_reciprocal_frame
    ),
    _ANY.record("reflect", geometry.reflect, elements((1, 2), 1.0), blade(1)),
]

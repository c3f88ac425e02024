"""Spacetime."""

from typing import Any

from mpmath import mp

import gajax_reference as ref
from gajax_reference.geometry import sta as exact

from ..._inputs.choices import Choices
from .record import Function, Model, Parametrized, on_manifold
from .sources import ANGLE, SIZES, Source, direction, logarithm, position, rotor
from .truth import Pairs, is_unit
from .vga3d import ROTATION

_MODEL = Model("sta", exact.algebra)
_DIRECTION = direction().only("generic").map(lambda v: v / mp.norm(v))
_LORENTZ = logarithm().map(rotor)
# The slack that keeps a rounded velocity below that of light.
_SLOWER_THAN_LIGHT = 4


def _speed(algebra: ref.Algebra, choices: Choices, region: str) -> float:
    if region == "large":
        return 1 - choices.log_uniform(_SLOWER_THAN_LIGHT * choices.eps, 0.1)
    return choices.uniform(0, 0.9) * (choices.tiny() if region == "tiny" else 1)


def has_the_lorentz_matrix(matrix: Any, rotor: ref.Multivector) -> Pairs:
    return is_unit(rotor) | {"matrix": (exact.to_matrix(rotor), matrix)}


RECORDS = [
    _MODEL.record("four_vector", exact.algebra.vector, position(4)),
    _MODEL.record("four_vector_coords", exact.four_vector_coords, position(4).map(exact.algebra.vector)),
    _MODEL.record(
        "boost_from_velocity",
        Function(exact.boost_from_velocity, given=lambda n, speed: n * speed),
        _DIRECTION,
        Source(_speed, regions=SIZES),
    ),
    _MODEL.record(
        "boost_from_rapidity",
        Function(exact.boost_from_rapidity, given=lambda n, w: n * w),
        _DIRECTION,
        ANGLE.only(*SIZES),
    ),
    _MODEL.record("velocity", on_manifold(exact.velocity), _LORENTZ),
    _MODEL.record("rapidity", on_manifold(exact.rapidity), _LORENTZ),
    _MODEL.record("rotor", exact.rotor, ROTATION),
    _MODEL.record("to_matrix", on_manifold(exact.to_matrix), _LORENTZ),
    _MODEL.record(
        "from_matrix",
        Parametrized(
            lambda half: (exact.to_matrix(rotor(half)), rotor(half)),
            has_the_lorentz_matrix,
            "positive",
        ),
        logarithm(),
    ),
    _MODEL.record("split", on_manifold(exact.split), _LORENTZ),
]

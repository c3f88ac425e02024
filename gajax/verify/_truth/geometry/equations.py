"""What an answer must satisfy even where it is not unique. Each takes the inputs, then the outputs."""

from collections.abc import Callable
from typing import Any

from mpmath import mp

import gajax_reference as ref
from gajax_reference.geometry import sta

from ..common import guarded_exp
from .values import InNullBasis

Pairs = dict[str, tuple[Any, Any]]


def _aligned(x: ref.Multivector, target: ref.Multivector) -> ref.Multivector:
    return -x if mp.fsum(x.weighted(target).dense()) < 0 else x


def _unit(rotor: ref.Multivector) -> Pairs:
    return {"R * ~R": (rotor * ~rotor, rotor.algebra.scalar(1))}


def takes_one_to_the_other(a: ref.Multivector, b: ref.Multivector, rotor: ref.Multivector) -> Pairs:
    return _unit(rotor) | {"R >> a": (rotor >> ref.unit(a), ref.unit(b))}


def conformal(equations: Callable[..., Pairs], *values: InNullBasis) -> Pairs:
    pairs = equations(*(value.element for value in values))
    return {name: (InNullBasis(left), InNullBasis(right)) for name, (left, right) in pairs.items()}


def takes_frame_to_frame(*values: ref.Multivector) -> Pairs:
    *vectors, rotor = values
    pairs = zip(vectors, vectors[len(vectors) // 2 :], strict=False)
    return _unit(rotor) | {f"R >> e{i}": (rotor >> e, f) for i, (e, f) in enumerate(pairs, 1)}


def has_the_cosine(plane: ref.Multivector, cosine: Any, rotor: ref.Multivector) -> Pairs:
    along = ref.unit(plane) * -ref.norm(rotor.grade(2)) + abs(rotor["e"])
    return _unit(rotor) | {"cosine": (2 * rotor["e"] ** 2, cosine + 1), "plane": (rotor, along)}


def turns_back(rotor: ref.Multivector, plane: ref.Multivector, angle: Any) -> Pairs:
    value = guarded_exp(plane * (-abs(angle) / 2), rotor.grade())
    if value is None:
        raise ref.NoRealValue("the answer is far out of range")
    return {"exp": (value, rotor), "unit plane": (abs((plane * plane)["e"]), 1)}


def stays_on_the_path(start: ref.Multivector, end: ref.Multivector, t: Any, rotor: ref.Multivector) -> Pairs:
    step, whole = ~start * rotor, ~start * end
    return _unit(rotor) | {"commutes": (step * whole, whole * step)}


def is_balanced(*values: Any) -> Pairs:
    """Of rotors, their weights and their mean. Each side has some of the terms, and so their allowance."""
    *rotors, weights, mean = values
    first, *others = (ref.log(~mean * x, True) * w for x, w in zip(rotors, weights, strict=True))
    return _unit(mean) | {"balance": (first, -sum(others, first * 0))}


def passes_by(*values: Any) -> Pairs:
    """A spline with a step of half a turn may go either way round, and still gives rotors."""
    return _unit(values[-3])


def comes_back(forward: Callable[..., ref.Multivector], rotor: ref.Multivector, *answer: Any) -> Pairs:
    return {"round trip": (_aligned(forward(*answer), rotor), rotor)}


def has_a_unit_axis(forward: Callable[..., ref.Multivector], place: int, *values: Any) -> Pairs:
    return comes_back(forward, *values) | {"unit axis": (mp.norm(values[1:][place]), 1)}


def has_the_rotation(motor: ref.Multivector, angle: Any) -> Pairs:
    rotation = mp.expj(angle / 2) ** 2, mp.mpc(motor["e"], -motor["e12"]) ** 2
    left, right = (mp.matrix([z.real, z.imag]) for z in rotation)
    return {"round trip": (left, right)}


def has_the_lorentz_matrix(matrix: Any, rotor: ref.Multivector) -> Pairs:
    return _unit(rotor) | {"matrix": (sta.to_matrix(rotor), matrix)}

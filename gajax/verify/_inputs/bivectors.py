"""Regions of bivectors, and so of rotors. A bivector's coefficient is half the angle of its rotation."""

import math
from dataclasses import replace

from gajax_reference import Algebra

from .choices import Choices
from .draws import Draw, Terms
from .planes import (
    ANY,
    BOOST,
    NULL,
    ROTATION,
    TRANSLATION,
    Plane,
    blades,
    coefficients,
    digits,
    frame,
    pick_partner,
    pick_plane,
    plane_pairs,
    planes,
)

# Below π/2, so that beside a quarter turn it stays on the principal branch.
_MODERATE = 1.5
FARTHEST = 1e6
_MOST_TURNS = 300


def _noise(algebra: Algebra, choices: Choices, size: float) -> Terms:
    return coefficients(choices, blades(algebra, (2,)), size)


def beside(algebra: Algebra, choices: Choices, plane: Plane, size: float = 1.0) -> Terms:
    partner = pick_partner(algebra, choices, plane)
    return partner.times(choices.uniform(-_MODERATE * size, _MODERATE * size)) if partner else ()


def _of_size(algebra: Algebra, choices: Choices, size: float) -> Draw:
    if not choices.on_axes() and choices.pick((False, True, True)):
        return Draw(_noise(algebra, choices, size))
    plane = pick_plane(choices, planes(algebra, *ANY))
    terms = plane.times(choices.uniform(-3 * size, 3 * size)) + beside(algebra, choices, plane, size)
    return Draw(terms, frame=frame(algebra, choices))


def generic(algebra: Algebra, choices: Choices) -> Draw:
    return _of_size(algebra, choices, 1.0)


def tiny(algebra: Algebra, choices: Choices) -> Draw:
    return _of_size(algebra, choices, choices.tiny())


def near_pi(algebra: Algebra, choices: Choices) -> Draw:
    plane = choices.pick(planes(algebra, ROTATION))
    terms = plane.times(choices.sign() * choices.distance(), pi=0.5) + beside(algebra, choices, plane)
    return Draw(terms, frame=frame(algebra, choices))


def near_minus_one(algebra: Algebra, choices: Choices) -> Draw:
    plane, distance, sign = choices.pick(planes(algebra, ROTATION)), choices.distance(), choices.sign()
    terms = plane.times(-sign * distance, pi=sign)
    if partner := pick_partner(algebra, choices, plane):
        # A second rotation larger than the distance would leave the principal branch.
        size = distance if partner.kind == ROTATION else choices.pick((1.0, choices.distance()))
        terms += partner.times(choices.uniform(-size, size))
    # Only a far axis leaves a translation across it in a rotor near -1.
    far = choices.pick((1.0, choices.log_uniform(1, FARTHEST)))
    return Draw(terms, frame=frame(algebra, choices, far=far))


def near_null(algebra: Algebra, choices: Choices) -> Draw:
    plane = pick_plane(choices, planes(algebra, TRANSLATION, NULL))
    if planes(algebra, BOOST) and choices.one_in(3):
        other = pick_plane(choices, planes(algebra, ROTATION, BOOST))
        terms = other.times(choices.distance()) + beside(algebra, choices, other, choices.distance())
        return Draw(terms, frame=frame(algebra, choices, fast=True))
    size = choices.log_uniform(1, 1e3)
    if plane.kind == TRANSLATION and choices.one_in(2):
        terms = coefficients(choices, blades(algebra, (2,), 0), size) + _noise(
            algebra, choices, choices.tiny()
        )
    elif choices.pick((True, False)):
        terms = plane.times(size) + beside(algebra, choices, plane, choices.distance())
    else:
        terms = plane.times(size) + _noise(algebra, choices, choices.distance())
    return Draw(terms, frame=frame(algebra, choices))


def near_simple(algebra: Algebra, choices: Choices) -> Draw:
    plane = pick_plane(choices, [first for first, _ in plane_pairs(algebra, ANY, ANY)])
    partner, distance = pick_partner(algebra, choices, plane, optional=False), choices.distance()
    along_partner = partner is not None and choices.pick((True, True, False))
    rest = partner.times(distance) if partner and along_partner else _noise(algebra, choices, distance)
    return Draw(plane.times(choices.uniform(-3, 3)) + rest, frame=frame(algebra, choices))


def equal_pairs(algebra: Algebra) -> list[tuple[Plane, Plane]]:
    return plane_pairs(algebra, (ROTATION,), (ROTATION,)) + plane_pairs(algebra, (BOOST,), (BOOST,))


def near_isoclinic(algebra: Algebra, choices: Choices) -> Draw:
    first, second = choices.pick(equal_pairs(algebra))
    amount, distance = choices.uniform(0, _MODERATE), choices.distance()
    rest = second.times(distance) if choices.pick((True, False)) else _noise(algebra, choices, distance)
    terms = first.times(amount) + second.times(choices.sign() * amount) + rest
    return Draw(terms, frame=frame(algebra, choices))


def has_complex_split(algebra: Algebra) -> bool:
    return len(digits(algebra, 1)) >= 2 and len(digits(algebra, -1)) >= 2


def _complex_form(algebra: Algebra, angle: float, pi: float, rapidity: float) -> Terms:
    """An isoclinic rotation, and an isoclinic boost that commutes with it."""
    (a, b, *_), (c, d, *_) = digits(algebra, 1), digits(algebra, -1)
    rotation = Plane(ROTATION, a, b).times(angle, pi) + Plane(ROTATION, d, c).times(angle, pi)
    return rotation + Plane(BOOST, a, d).times(rapidity) + Plane(BOOST, c, b).times(rapidity)


def complex_split(algebra: Algebra, choices: Choices) -> Draw:
    angle, rapidity = choices.uniform(-_MODERATE, _MODERATE), choices.uniform(-2, 2)
    edge = choices.pick(("none", "angle", "rapidity", "defective"))
    angle = choices.distance() if edge == "angle" else angle
    rapidity = choices.distance() if edge == "rapidity" else rapidity
    terms = _complex_form(algebra, angle, 0.0, rapidity)
    if edge == "defective":
        # With the opposite isoclinic rotation the boost becomes null, and no split exists.
        (a, b, *_), (c, d, *_) = digits(algebra, 1), digits(algebra, -1)
        for amount in (rapidity, choices.sign() * choices.distance()):
            terms += Plane(ROTATION, a, b).times(amount) + Plane(ROTATION, c, d).times(amount)
    return Draw(terms, frame=frame(algebra, choices))


def branch_cut(algebra: Algebra, choices: Choices) -> Draw:
    distance = choices.distance()
    if has_complex_split(algebra) and choices.one_in(3):
        terms = _complex_form(algebra, -distance / 2, 0.5, choices.uniform(-2, 2))
        return Draw(terms, frame=frame(algebra, choices))
    first = choices.pick([first for first, _ in plane_pairs(algebra, (ROTATION,), ANY)])
    second, sign = pick_partner(algebra, choices, first, optional=False), choices.sign()
    assert second is not None
    if second.kind != ROTATION:
        terms = first.times(-distance, pi=1) + second.times(choices.uniform(-3, 3))
    else:
        # θ1 + θ2 = π - distance; with θ1 = θ2 the rotor is ±I.
        value, pi = (
            (choices.uniform(0, _MODERATE), 0.0)
            if choices.pick((True, False))
            else (-choices.distance(), 0.5)
        )
        terms = first.times(-value, 1 - pi) + first.times(-distance) + second.times(sign * value, sign * pi)
    return Draw(terms, frame=frame(algebra, choices))


def large(algebra: Algebra, choices: Choices) -> Draw:
    reach = {
        ROTATION: _MOST_TURNS * math.pi,
        BOOST: math.log(choices.largest),
        TRANSLATION: FARTHEST,
        NULL: 1e3,
    }

    def amount(plane: Plane) -> float:
        return choices.sign() * choices.log_uniform(3, reach[plane.kind])

    plane = pick_plane(choices, planes(algebra, *ANY))
    terms = plane.times(amount(plane))
    if partner := pick_partner(algebra, choices, plane):
        terms += partner.times(choices.pick((choices.uniform(-_MODERATE, _MODERATE), amount(partner))))
    far = choices.pick((1.0, choices.log_uniform(1, FARTHEST)))
    return Draw(terms, frame=frame(algebra, choices, far=far))


def scaled(algebra: Algebra, choices: Choices) -> Draw:
    near_turns = (near_pi, near_minus_one) if planes(algebra, ROTATION) else ()
    draw = choices.pick((generic, tiny, large, *near_turns))(algebra, choices)
    drift = 1 + choices.sign() * choices.distance() / 2
    return replace(draw, scale=choices.pick((choices.log_uniform(1e-3, 1e3), drift, choices.extreme_scale())))

"""Rotors from a plane and an angle, and the rotor that takes one blade to another, in any signature.

Method. A plane and an angle go through `exp` and `log`, and a cosine through the half-angle formulas.
Between unit blades a and b the rotor is normalize(1 + b a⁻¹) (Dorst, Fontijne and Mann, "Geometric Algebra
for Computer Science"), in up to two stages.

Regimes, by the cosine of the angle between a and b:

1. Clearly acute. One stage is enough. 1 + b a⁻¹ is formed from (a + b)² and from b - a, so that a tiny
   angle keeps its digits.
2. Obtuse. Rounding tilts the rotor by eps / |a + b|. So that is only the first stage, and its own image of a
   is taken the rest of the way by the same formula, which is then in regime 1. The result takes a to b to
   rounding, even where the plane of the turn has no correct digit.
3. Opposite, or the first stage gave no rotor. A half or quarter turn that depends on a alone takes the place
   of the first stage, and the status is NOT_UNIQUE.
"""

from functools import reduce

import jax.numpy as jnp
from jax import Array

from ..._algebra.signature import SCALAR
from ..._numerics.derivatives import guarded_sqrt
from ..._numerics.scaling import eps_of
from .. import maps, products
from ..null_basis import CONFORMAL
from ..sparse import Sparse, select
from ..status import Domain, flag
from . import conformal
from .space import (
    Checked,
    basis_blade,
    checked_divisor,
    checked_square,
    largest_of,
    plain_unit,
    rescaled,
    unit_blade,
)

# In eps: how far the dot product of two rounded unit vectors can pass ±1.
_COSINE_OVERSHOOT = 4


def from_plane(plane: Sparse, angle: Array) -> Checked:
    plane, status = plain_unit(plane)
    return maps.exp(plane.grade(2) * (-0.5 * angle)), status


def from_cosine(plane: Sparse, cosine: Array) -> Checked:
    plane, status = unit_blade(plane)
    boosts = plane.dot(plane) > 0
    above, below = (1 + cosine) / 2, jnp.where(boosts, cosine - 1, 1 - cosine) / 2
    outside = jnp.minimum(above, below) < -_COSINE_OVERSHOOT * eps_of(cosine) / 2
    R = plane * -guarded_sqrt(below) + guarded_sqrt(above)
    return products.with_grades(R, maps.EVEN), jnp.maximum(status, flag(outside, Domain.NO_REAL_VALUE))


def to_plane_and_angle(R: Sparse, shortest: bool) -> tuple[tuple[Sparse, Array], Array]:
    B, status = maps.log(R, shortest)
    B = B.grade(2)
    squares = {blade: R.signature.square(blade) for blade in B.parts if R.signature.square(blade)}
    if not squares:
        return (B, jnp.zeros_like(R.largest())), flag(True, Domain.SINGULAR)
    plane, found = plain_unit(-B)
    identity = jnp.equal(B.largest(), 0)
    plane = select(identity, basis_blade(B, min(squares, key=squares.__getitem__)), plane)
    found = jnp.where(identity, int(Domain.NOT_UNIQUE), found)
    return (plane, 2 * jnp.asarray(maps.norm(B))), jnp.maximum(status, found)


def reflect(x: Sparse, mirror: Sparse) -> Checked:
    mirror = rescaled(mirror)
    weight, status = checked_square(mirror)
    return products.apply_versor(mirror, x) / weight, status


# In four dimensions and more the cosine is the mean of two. Above this, neither is below -1/2.
_CLEARLY_ACUTE = 0.25
# In eps: well above what the lengths of two unit blades can differ by.
_NORMALIZATION_NOISE = 16
# How far from 1 the R ~R of a first stage may be, for the second to finish the turn.
_NEARLY_UNIT = 1e-3


def _principal(a: Sparse, b: Sparse, sign: Array, acute: Array | bool) -> Sparse:
    """1 + b a⁻¹ for a² = b² = sign, without cancellation: from a square, and from the smaller of b ± a."""
    total = a + b
    turn = (b - a if acute is True else select(jnp.asarray(acute), b - a, total)).product(
        a, "commutator", (2,)
    )
    return (total.product(total, grades=(0, 4)) * 0.5 + turn) * sign


def _normalized(X: Sparse) -> Checked:
    """X (X ~X)^(-1/2) in closed form, which is enough where X is far from singular."""
    if not X.grade(4).parts:
        return plain_unit(X)
    gram = X.gram()
    a, Q = gram.parts[SCALAR], gram.grade(4)
    determinant = a * a - Q.dot(Q)
    real = (determinant > 0) & (a > 0)
    w = jnp.sqrt(jnp.where(real, determinant, 1))
    alpha = jnp.sqrt((abs(a) + w) / 2)
    R = (Q * (-0.5 / (alpha * w)) + alpha / w).product(X, grades=(0, 2))
    # Near 1 the quadvector would be what is left of a cancellation, but R ~R = 1 tells it.
    B, (scalar, _) = R.grade(2), checked_divisor(R.parts[SCALAR])
    return R + (B ^ B) / (2 * scalar), flag(~real, Domain.NO_REAL_VALUE)


def _has_two_of_each_sign(a: Sparse) -> bool:
    """As in Cl(2,2), where the square of a blade does not tell how many of its vectors are timelike."""
    return min(map(a.signature.metric.count, (1, -1))) > 1


def _with_both_signs(spanning: list[Sparse], dimension: int) -> list[Sparse]:
    """These vectors, and what Gram-Schmidt leaves of them: their own squares may all have one sign."""
    found = list(spanning)
    for _ in range(dimension - 1):
        _, pivot = largest_of([(abs(v.dot(v) + jnp.zeros_like(v.largest())), v) for v in spanning])
        square, _ = checked_square(pivot)
        spanning = [v - pivot * (v.dot(pivot) / square) for v in spanning]
        found += spanning
    return found


def _is_rotor(R: Sparse) -> Array:
    """To a few digits. With boosts, normalizing rounding noise can give R ~R = -1, or a huge R."""
    R = R.non_null()
    noise = eps_of(R.parts[SCALAR]) * R.sum_of_squares()
    return jnp.less((R.gram() - 1).largest() + noise, _NEARLY_UNIT)


def _half_turn(a: Sparse, grade: int) -> tuple[Sparse, Array]:
    """A unit plane spanned by a vector in `a` and one perpendicular to it, and whether there is one."""
    inside = [basis_blade(a, blade).product(a, "left") for blade in a.signature.blades(grade - 1)]
    outside = [a.product(basis_blade(a, blade), "left") for blade in a.signature.blades(grade + 1)]
    zero = jnp.zeros_like(a.largest())
    if not any(w.parts for w in outside):
        return a.like({}), zero > 0
    if _has_two_of_each_sign(a):
        inside = _with_both_signs([v for v in inside if v.parts], grade)
        outside = _with_both_signs([w for w in outside if w.parts], a.signature.n - grade)
    planes = []
    for sign in (1, -1):
        (uu, u), (ww, w) = (largest_of([(sign * v.dot(v) + zero, v) for v in vs]) for vs in (inside, outside))
        planes.append((jnp.minimum(uu, ww), u ^ w))
    merit, plane = largest_of(planes)
    return (plain_unit(plane)[0] if plane.parts else plane), merit > eps_of(merit) ** 0.5


def _are_proportional(a: Sparse, b: Sparse) -> Array:
    """As far as rounded products can tell, and with the same answer however the program is compiled."""
    a, b = rescaled(a), rescaled(b)
    pivots = [(abs(part), a.like({0: part, 1: b.parts[blade]})) for blade, part in a.parts.items()]
    of_a, of_b = largest_of(pivots)[1].parts.values()
    return reduce(jnp.logical_and, (a.parts[blade] * of_b == b.parts[blade] * of_a for blade in a.parts))


def _first_stage(X: Sparse, total: Sparse) -> Checked:
    """normalize(X), less a translation that is noise, as that of nearly antiparallel lines can be."""
    R, status = maps.normalize(X) if X.grade(4).parts else plain_unit(X)
    gap, shift = (x.keep(lambda blade: blade & X.signature.null_vectors) for x in (total, R))
    if not shift.parts:
        return R, status
    noise = 2 * eps_of(R.parts[SCALAR]) * gap.largest()
    return select(
        jnp.greater(noise, X.non_null().sum_of_squares() * shift.largest()), R.non_null(), R
    ), status


def _between_blades(given: Sparse, wanted: Sparse, grade: int) -> Checked:
    (a, status), (b, found) = unit_blade(given), unit_blade(wanted)
    one = basis_blade(a, SCALAR)
    status = jnp.maximum(status, found)
    if not a.product(a, grades=(0,)).parts:
        return one, status
    sign = jnp.where(a.dot(a) < 0, -1, one.parts[SCALAR])
    cosine = sign * a.dot(b)
    acute = cosine > _CLEARLY_ACUTE
    opposite = ~acute & _are_proportional(given, wanted)

    X = select(acute | opposite, one, _principal(a, b, sign, cosine > 0))
    estimate, found = _first_stage(X, a + b)
    image = products.sandwich(estimate, a)
    usable = ~opposite & (found == int(Domain.FINE)) & (sign * image.dot(b) > 1 - _CLEARLY_ACUTE)
    if not a.signature.is_definite:
        usable &= _is_rotor(estimate)

    plane, exists = _half_turn(a, grade)
    # A half turn would only swap which of two cosines is -1; a quarter turn leaves neither there.
    half = cosine < -_CLEARLY_ACUTE
    turn = select(half, plane, (plane + one) * 0.5**0.5)
    image_of_turn = select(half, -a, plane.product(a, grades=(grade,)))
    first = select(acute, one, select(usable, estimate, turn))
    second, found = _normalized(
        _principal(select(acute, a, select(usable, image, image_of_turn)), b, sign, True)
    )

    needs_turn = ~(acute | usable)
    impossible = (sign * b.dot(b) < 0) | (needs_turn & ~exists)
    found = jnp.where(
        impossible, int(Domain.NO_REAL_VALUE), jnp.maximum(found, flag(needs_turn, Domain.NOT_UNIQUE))
    )
    R = second * first
    if not X.grade(4).parts:  # with one angle, only the last few eps before a half turn need the second stage
        noise = _NORMALIZATION_NOISE * eps_of(cosine) * a.non_null().sum_of_squares()
        R = select(usable & ~acute & (X.non_null().largest() > noise), estimate, R)
    if _has_two_of_each_sign(a):
        terms = R.sum_of_squares() * a.largest()
        missed = (products.sandwich(R, a) - b).largest() > eps_of(cosine) ** 0.5 * terms
        found = jnp.maximum(found, flag(missed, Domain.NO_REAL_VALUE))
    return R, jnp.maximum(status, found)


def between(a: Sparse, b: Sparse, grade: int) -> Checked:
    a, b = products.with_grades(a, (grade,)), products.with_grades(b, (grade,))
    R, status = _between_blades(a, b, grade)
    if a.signature == CONFORMAL and grade == 1:
        points = conformal.is_point(a) & conformal.is_point(b)
        shift = conformal.position(b)[0] - conformal.position(a)[0]
        R, status = select(points, conformal.translator(shift), R), jnp.where(points, 0, status)
    return products.with_grades(R, maps.EVEN), status

"""The unit rotation plane P of a rotor near the cut, for which log R = log(-R) + πP.

P is the direction of the simple part of ⟨R⟩2 with the most negative square. However ill-determined it
is, it must be unit, simple and commute with R to within rounding, or the result is no logarithm of R.
"""

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.signature import SCALAR
from ..._numerics.derivatives import nonzero
from ..._numerics.scaling import binade, eps_of, tiny_of
from ..sparse import Sparse, following, select
from ..status import Domain, flag
from .direction import NOISE, KnownSquare, near_one
from .ladder import Ladder, RotorInvariants
from .parts import Rotor
from .plane_formula import plane_by_formula
from .plane_translations import turn_beside_translations
from .structure import has_definite_four_space, quads_are_null, rotation_planes
from .turn import Turn, follow, turn_by_products


def turning_plane(rotor: Rotor, near_cut: Array) -> Turn:
    signature = rotor.bivector.signature
    planes = rotation_planes(signature)
    if not planes:
        return turn_by_products(rotor, rotor.bivector, flag(near_cut, Domain.NO_REAL_VALUE))
    seed = rotor.bivector.like({planes[0]: jnp.ones_like(rotor.scalar)})
    bivector = select(near_cut, rotor.bivector, seed)
    known = KnownSquare(near_cut & rotor.bivector_cancels, rotor.identity_square, abs(rotor.scalar))
    if quads_are_null(signature):
        return turn_beside_translations(rotor, bivector, seed, known)
    if signature.n == 4:
        return _by_complex_root(rotor, bivector, seed, known)
    # A translation may be far larger than the rotation, but not so much that its square overflows.
    largest = jnp.maximum(bivector.non_null().largest(), bivector.largest() * tiny_of(rotor.scale) ** 0.25)
    power, reciprocal = binade(nonzero(largest))
    bivector = bivector * reciprocal
    if has_definite_four_space(signature):
        return _by_ladder(rotor, bivector, power, invariants_of(rotor, reciprocal, near_cut))
    *found, status = plane_by_formula(*lax.stop_gradient((bivector, abs(rotor.scalar) * reciprocal)))
    return turn_by_products(rotor, follow(bivector, *found, _smoothness(status, power)), status)


def _smoothness(status: Array, like: Array) -> Array:
    return (status == Domain.FINE).astype(like.dtype)


def invariants_of(rotor: Rotor, reciprocal: Array, wanted: Array | bool = True) -> RotorInvariants:
    """For the bivector part times `reciprocal`. Only a large one needs them; a small one overflows."""
    wanted &= rotor.bivector.largest() > abs(rotor.scalar) / 4
    factor = jnp.where(wanted, reciprocal, 0)
    scalar = jnp.where(wanted, abs(rotor.scalar) * factor, 1 / eps_of(factor))
    square, half_wedge = rotor.identity_square * factor**2, rotor.quad * (rotor.scalar * factor**2)
    return RotorInvariants(scalar, square, half_wedge, rotor.scale_noise * factor**2)


def _by_complex_root(rotor: Rotor, bivector: Sparse, seed: Sparse, known: KnownSquare) -> Turn:
    """With I² = -1, B² is a complex number and P = B/√(-B²)."""
    eps, whole = eps_of(known.size), bivector.signature.pseudoscalar
    bivector, power, reciprocal = near_one(bivector)
    factor = jnp.where(known.valid, reciprocal, 0) ** 2
    real = -jnp.where(known.valid, known.value * factor, bivector.dot(bivector))
    imaginary = -jnp.where(
        known.valid, 2 * rotor.scalar * rotor.quad.parts[whole] * factor, (bivector ^ bivector).parts[whole]
    )
    size = jnp.where(known.valid, known.size**2 * factor, bivector.sum_of_squares())
    null = jnp.maximum(abs(real), abs(imaginary)) <= eps / 4 * size
    real, imaginary = jnp.where(null, 1, real), jnp.where(null, 0, imaginary)
    down = binade(jnp.maximum(abs(real), abs(imaginary)))
    modulus = jnp.sqrt((real * down[1]) ** 2 + (imaginary * down[1]) ** 2) * down[0]
    larger = jnp.sqrt((modulus + jnp.where(real < 0, -real, real)) * 0.5)
    smaller = imaginary / (2 * larger)
    side = jnp.where(imaginary < 0, -1, 1).astype(real.dtype)
    root_real, root_imaginary = (
        jnp.where(real < 0, side * smaller, larger),
        jnp.where(real < 0, side * larger, smaller),
    )
    plane = bivector.like({SCALAR: root_real / modulus, whole: -root_imaginary / modulus}) * bivector
    impossible = null & (bivector.largest() * power > NOISE * eps * known.size)
    on_cut = null | ((real < 0) & (imaginary == 0))
    status = jnp.maximum(flag(on_cut, Domain.NOT_UNIQUE), flag(impossible, Domain.NO_REAL_VALUE))
    root = bivector.like({SCALAR: root_real, whole: root_imaginary}) * jnp.where(null, 0, power)
    return turn_by_products(rotor, select(null, seed, plane), status, -root)


def _by_ladder(rotor: Rotor, bivector: Sparse, power: Array, known: RotorInvariants) -> Turn:
    """`bivector` is the rotor's over `power`."""
    ladder, status = Ladder.of(*lax.stop_gradient((bivector, known))).deflated()
    first, second = ladder.split()
    length = jnp.sqrt(-first.square)
    plane = follow(
        bivector, first.bivector * (1 / length), length, second.square, _smoothness(status, length)
    )
    plain = turn_by_products(rotor, plane, status)
    if bivector.signature.is_definite:
        return plain
    # B = δP + b, and Q = B∧B/(2s) = (δ/s)·P∧b.
    wedge, delta = ladder.half_wedge() * (power / length), length * power
    share = delta / jnp.where(rotor.scalar < 0, rotor.scalar, -1)
    closed = (
        wedge - delta,
        second.bivector * (-share * power),
        (wedge * delta + second.square * power**2) * -share,
    )
    times_bivector, times_quad, times_quad_bivector = map(following, closed, plain[1:4])
    return Turn(plane, times_bivector, times_quad, times_quad_bivector, status)

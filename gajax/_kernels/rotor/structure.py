"""The algebraic facts about a signature on which the rotor kernels specialise."""

from ..._algebra.null_basis import NullBasis
from ..._algebra.signature import Blade, Signature


def _counts(signature: Signature) -> tuple[int, int]:
    """How many vectors have the commoner sign, and how many the other."""
    fewer, more = sorted(signature.metric.count(square) for square in (1, -1))
    return more, fewer


def space_and_time(signature: Signature) -> tuple[list[Blade], list[Blade]]:
    """The basis vectors of the commoner sign, and those of the other."""
    by_sign = ([v for v in signature.blades(1) if signature.square(v) == sign] for sign in (1, -1))
    space, time = sorted(by_sign, key=len, reverse=True)
    return space, time


def rotation_planes(signature: Signature) -> tuple[Blade, ...]:
    return tuple(blade for blade in signature.blades(2) if signature.square(blade) < 0)


def quads_are_null(signature: Signature) -> bool:
    """Whether Q² = 0 for every quadvector, as in 3D PGA."""
    return sum(_counts(signature)) < 4


def has_fast_frames(signature: Signature) -> bool:
    """Whether a boost can stretch the plane of another motion, which takes three non-null vectors."""
    return sum(_counts(signature)) > 2 and not signature.is_definite


def needs_nearest_rotor(signature: Signature) -> bool:
    """Whether Q² and Q·B can cancel, with no Cartan form to take them from."""
    has_cartan_form = is_hyperbolic_five_space(signature) and not isinstance(signature, NullBasis)
    return signature.n == 5 and has_fast_frames(signature) and not has_cartan_form


def has_dual_scale(signature: Signature) -> bool:
    """Whether this is 3D PGA, where every even element is a rotor times a dual number a + bI."""
    return signature.n == 4 and _counts(signature) == (3, 0)


def has_halves(signature: Signature) -> bool:
    """Whether some quadvector squares to +1, and so cuts its even algebra in two."""
    orthogonal = Signature(signature.metric)
    return any(orthogonal.square(blade) > 0 for blade in signature.blades(4))


def has_double_boosts(signature: Signature) -> bool:
    """Whether the algebra contains Cl(2,2). Only then can a split be complex."""
    return _counts(signature)[1] >= 2


def has_definite_four_space(signature: Signature) -> bool:
    return _counts(signature)[0] >= 4


def is_hyperbolic_five_space(signature: Signature) -> bool:
    return _counts(signature) == (4, 1)

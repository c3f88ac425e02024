"""Cl(4,1) in the basis (eo, e1, e2, e3, ei), where eo and ei are null and eo·ei = -1."""

from collections import Counter
from dataclasses import dataclass
from functools import cache

from .signature import Blade, BladeSum, Signature, swap_sign

ORIGIN: Blade = 0b00001
INFINITY: Blade = 0b10000
_PARTNER = {ORIGIN: INFINITY, INFINITY: ORIGIN}


@dataclass(frozen=True)
class NullBasis(Signature):
    """A blade is the outer product of its vectors. `metric` is that of the orthonormal basis."""

    metric: tuple[int, ...] = (1, 1, 1, 1, -1)

    @property
    def block_vectors(self) -> Blade:
        return ORIGIN | INFINITY

    def product(self, left: Blade, right: Blade) -> BladeSum:
        return _product(left, right)


def degree(blade: Blade) -> int:
    """The power of a length that the coefficient of this blade is. A dilation scales it accordingly."""
    return bool(blade & INFINITY) - bool(blade & ORIGIN)


def _contraction(vector: Blade, blade: Blade) -> BladeSum:
    partner = _PARTNER.get(vector, vector)
    if not blade & partner:
        return ()
    return ((blade ^ partner, swap_sign(partner, blade ^ partner) * (1 if partner == vector else -1)),)


@cache
def _product(left: Blade, right: Blade) -> BladeSum:
    """Peels one vector v off `left`: (v ∧ A) B = v (A B) - (v ⌋ A) B."""
    if not left:
        return ((right, 1),)
    vector = left & -left
    total: Counter[Blade] = Counter()
    for blade, weight in _product(left ^ vector, right):
        outer = () if blade & vector else ((blade | vector, swap_sign(vector, blade)),)
        for result, sign in (*outer, *_contraction(vector, blade)):
            total[result] += weight * sign
    for blade, weight in _contraction(vector, left ^ vector):
        for result, sign in _product(blade, right):
            total[result] -= weight * sign
    return tuple((blade, weight) for blade, weight in total.items() if weight)

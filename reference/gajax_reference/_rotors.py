"""Roots, logarithms and powers of rotors."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from mpmath import mp

from . import study
from ._exp import exp
from ._multivector import Multivector
from ._polar import gram, normalize
from ._precision import GUARD_BITS, NoRealValue, checked, dynamic_range, top
from ._spectral import evaluate
from ._split import contract, split

# Roots are taken until |R - 1| is below 2 to this power; then the series converges fast.
_SERIES_SIZE = -8


def log(rotor: Multivector, shortest: bool = False) -> Multivector:
    """The principal logarithm of the nearest rotor, |θ1| + |θ2| ≤ π; on the cut, one of the logarithms."""
    if gram(rotor)[1] < 0:
        raise NoRealValue("R ~R is negative, so R is not an exponential")
    if shortest and rotor["e"] < 0:
        rotor = -rotor
    return checked(lambda: _log(rotor), 2 * dynamic_range(rotor))


def principal(bivector: Multivector, slack: Any = 0) -> Multivector:
    """The bivector with the same exponential and |θ1| + |θ2| ≤ π + slack.

    Whole turns come off each eigenvalue of B. Those are the roots of the eigenvalues of B².
    """

    def share(square: Any) -> Any:
        root = mp.sqrt(square)
        turns = max(0, mp.ceil((mp.im(root) - slack) / (2 * mp.pi) - 0.5))
        return 1 - 2j * mp.pi * turns / root if turns else mp.one

    square = (bivector * bivector).grade(0, 4)
    factor = evaluate(lambda z: share(z) if mp.im(z) else mp.re(share(z)), square, entire=True)
    return (factor * bivector).grade(2)


def power(rotor: Multivector, t: Any, shortest: bool = False) -> Multivector:
    """k^t exp(t log R) for k R, where k is the norm."""
    square = gram(rotor)[0]["e"]

    def compute() -> Multivector:
        return exp(log(rotor, shortest) * t) * mp.power(mp.sqrt(abs(square)), t)

    return checked(compute, 2 * dynamic_range(rotor))


def sqrt(rotor: Multivector, shortest: bool = False) -> Multivector:
    return power(rotor, 0.5, shortest)


def _log(x: Multivector) -> Multivector:
    rotor = normalize(x)
    if not _on_cut(rotor):
        return _log_by_roots(rotor)
    # A quarter turn in a plane that commutes with R takes it off the cut.
    for plane in _rotation_planes(rotor):
        if _negligible(plane.product("commutator", rotor), rotor):
            for turn in (plane, -plane):
                rest = rotor * ~turn
                if not _on_cut(rest):
                    return _log_by_roots(rest) + turn * (mp.pi / 2)
    raise NoRealValue("the rotor has a negative eigenvalue and no real logarithm was found")


def _on_cut(rotor: Multivector) -> bool:
    """Whether the self-reverse part of 1 + R has an eigenvalue that is not positive, up to rounding."""
    a, _, q = study.parts((rotor + 1).grade(0, 4))
    noise = mp.ldexp(1, int(top(rotor)) - mp.prec + 8)
    return bool(q >= -noise * noise and a - mp.sqrt(abs(q)) <= noise)


def _log_by_roots(rotor: Multivector) -> Multivector:
    bits = mp.prec
    roots = 0
    while top(rotor - 1) > _SERIES_SIZE:
        # 1 + R = (√R + ~√R) √R, and the bracket is a Study number.
        rotor, roots = normalize(rotor + 1).rounded(bits + 16), roots + 1
    step = rotor - 1
    total, term, k = step, step, 1
    while term and top(term) > top(step) - bits:
        k += 1
        term = (term * -step).rounded(bits)
        total = total + term / k
    return total.grade(2).ldexp(roots)


def _negligible(x: Multivector, beside: Multivector) -> bool:
    return top(x) < top(beside) - mp.prec // 2


def _rotation_planes(rotor: Multivector) -> Iterator[Multivector]:
    """Unit planes that may commute with a rotor on the cut."""
    algebra = rotor.algebra
    bivector = rotor.grade(2)
    candidates: list[Multivector] = []
    with suppress(NoRealValue):
        # A part that is rounding noise would point elsewhere at each precision.
        candidates += [part for part in split(bivector) if top(part) > top(bivector) - mp.prec + GUARD_BITS]
    candidates += [plane | rotor.grade(4) for plane in algebra.basis(2)]
    candidates += [bivector | space for space in algebra.basis(4)]
    for axis in algebra.basis(1):
        # A translation e0 ∧ t commutes with the planes perpendicular to t.
        candidates += [contract(axis, bivector) | space for space in algebra.basis(3)]
    for plane in (*candidates, *algebra.basis(2)):
        square = plane * plane
        # A null plane can have a negative square by rounding alone.
        stands_out = top(square) > 2 * top(plane) - mp.prec + GUARD_BITS
        if square["e"] < 0 and stands_out and _negligible(square.grade(4), square):
            yield plane.grade(2) / mp.sqrt(-square["e"])

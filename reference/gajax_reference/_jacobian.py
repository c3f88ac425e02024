"""Jacobians, as one column per coefficient of the input."""

from collections.abc import Callable
from typing import Any

from mpmath import mp

from . import _blades, study
from ._exp import exp
from ._linear import inverse
from ._multivector import Multivector
from ._polar import gram, inverse_root, normalize
from ._precision import GUARD_BITS, dynamic_range, top
from ._spectral import linearize

Columns = list[Multivector]


def jacobian(function: Callable[[Multivector], Any], x: Multivector) -> list[Any]:
    """The derivative along each blade of `x.grades`. A function may return a multivector or a tuple of them.

    `inverse`, `normalize` and `exp` of a bivector are differentiated by the chain rule, which is much
    faster. Any other function gets a difference quotient with a step below the current precision.
    """
    if function is inverse:
        y = inverse(x)
        return [-(y * column) for column in product_jacobians("geometric", x, y)[0]]
    if function is normalize:
        return _normalize_jacobian(x)
    if function is exp and x.grades == (2,):
        return _exp_jacobian(x)
    return _difference_quotients(function, x)


def product_jacobians(kind: str, x: Multivector, y: Multivector) -> tuple[Columns, Columns]:
    """The exact Jacobians of `x.product(kind, y)` with respect to x and to y."""
    plan = _blades.plan(x.algebra._basis, kind, x.grades, y.grades)

    def gather(getters: list[Any], other: Multivector) -> Columns:
        values = _blades.signed(other._mantissas)
        return [Multivector(x.algebra, plan.grades, list(get(values)), other._exponent) for get in getters]

    return gather(plan.by_left, y), gather(plan.by_right, x)


def _difference_quotients(function: Callable[[Multivector], Any], x: Multivector) -> list[Any]:
    spread = dynamic_range(x)
    step = (min(int(top(x)) - spread, 0) if x else 0) - mp.prec - 8
    with mp.workprec(mp.prec + 8 - step + (max(0, int(top(x))) if x else 0)):
        base = function(x)
        moved = [function(x + blade.ldexp(step)) for blade in x.algebra.basis(*x.grades)]
    if isinstance(base, Multivector):
        return [(value - base).ldexp(-step) for value in moved]
    return [tuple((a - b).ldexp(-step) for a, b in zip(values, base, strict=True)) for values in moved]


def _normalize_jacobian(x: Multivector) -> Columns:
    square, sign = gram(x)
    # X ~X is small beside X² near a singular X, and the columns then cancel.
    lost = max(0, int(4 * top(x) - top(square * study.conjugate(square))))
    with mp.extraprec(GUARD_BITS + lost):
        factor, differential = linearize(inverse_root, square)
    changes = product_jacobians("geometric", x, ~x)[0]
    direct = product_jacobians("geometric", factor, x)[1]
    return [
        differential(change.grade(0, 4) * (2 * sign)) * x + column
        for change, column in zip(changes, direct, strict=True)
    ]


def _exp_jacobian(bivector: Multivector) -> Columns:
    """The even and the odd terms of the series are functions of the Study number B²."""
    square = (bivector * bivector).grade(0, 4)
    with mp.extraprec(GUARD_BITS + 4 * int(max(0, top(bivector)))):
        _, even = linearize(lambda z: mp.cosh(mp.sqrt(z)), square, entire=True)
        factor, odd = linearize(lambda z: mp.sinc(mp.sqrt(-z)), square, entire=True)
    changes = [c.grade(0, 4).ldexp(1) for c in product_jacobians("geometric", bivector, bivector)[0]]
    direct = product_jacobians("geometric", bivector, factor)[0]
    return [
        even(change) + (bivector * odd(change) + column).grade(2)
        for change, column in zip(changes, direct, strict=True)
    ]

"""Steps on the group of rotors, and the right Jacobians of exp and log as one bivector per column."""

from typing import Any

from mpmath import mp

from .._exp import exp
from .._jacobian import jacobian
from .._multivector import Multivector
from .._precision import GUARD_BITS, NoRealValue, dynamic_range, top

Columns = tuple[Multivector, ...]


def compose(rotor: Multivector, step: Multivector, side: str) -> Multivector:
    return rotor * step if side == "right" else step * rotor


def plus(rotor: Multivector, bivector: Multivector, side: str = "right") -> Multivector:
    step = exp(bivector)
    # In the null basis, a block of the product can hold the small eigenvalue of a dilation alone.
    if bivector.algebra.null_basis and top(step) > GUARD_BITS // 4:
        with mp.extraprec(2 * int(top(step))):
            step = exp(bivector)
    return compose(rotor, step, side).grade(0, 2, 4)


def length(step: Multivector) -> Any:
    """The distance that a step covers."""
    return 2 * mp.norm(step.coeffs)


def exp_jacobian(bivector: Multivector) -> Columns:
    """By the definition: exp(-B) times the derivative of exp at B."""
    with mp.extraprec(GUARD_BITS + dynamic_range(bivector, with_one=True)):
        inverse = exp(-bivector)
        # Beside a boost both factors are large, and their product can be small.
        with mp.extraprec(2 * int(max(0, top(inverse)))):
            inverse = exp(-bivector) if top(inverse) > GUARD_BITS // 4 else inverse
            return tuple((inverse * column).grade(2) for column in jacobian(exp, bivector))


def log_jacobian(logarithm: Multivector) -> Columns:
    """At the rotor with this logarithm: the inverse of `exp_jacobian`, by Faddeev and LeVerrier's recurrence.

    It runs in integers, so nothing cancels, and a block that null vectors make zero stays zero.
    """
    columns = exp_jacobian(logarithm)
    spread = dynamic_range(logarithm, with_one=True)
    bits = mp.prec + GUARD_BITS + 2 * spread + int(max(0, *map(top, columns)))
    rows = [[int(mp.ldexp(c, bits)) for c in column.coeffs] for column in columns]
    size = len(rows)
    product, coefficient = [[0] * size] * size, 1
    for k in range(1, size + 1):
        adjugate = [[x + coefficient * (i == j) for j, x in enumerate(row)] for i, row in enumerate(product)]
        product = [
            [sum(map(int.__mul__, row, other)) for other in zip(*adjugate, strict=True)] for row in rows
        ]
        coefficient = -sum(product[i][i] for i in range(size)) // k
    if not coefficient:
        raise NoRealValue("the derivative of exp is singular")
    with mp.workprec(bits):
        factor = -mp.ldexp(1, bits) / coefficient
        return tuple(logarithm.algebra.bivector(factor * x for x in row) for row in adjugate)

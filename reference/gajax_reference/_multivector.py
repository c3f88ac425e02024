"""Multivectors of integers times one power of two, so that sums and products are exact."""

from __future__ import annotations

import math
from functools import cache
from operator import add, mul
from typing import TYPE_CHECKING, Any

from mpmath import libmp, mp

from . import _blades

if TYPE_CHECKING:
    from ._algebra import Algebra


def as_dyadic(value: Any) -> tuple[int, int]:
    """(m, e) with value = m·2^e. Strings, fractions and constants such as π get the current precision."""
    if isinstance(value, int):
        return value, 0
    if isinstance(value, mp.mpf) and value._mpf_[1]:
        sign, mantissa, exponent, _ = value._mpf_
        return int(-mantissa if sign else mantissa), exponent
    number = +value if isinstance(value, mp.constant) else mp.convert(value)
    if not isinstance(number, mp.mpf) or not mp.isfinite(number):
        raise ValueError(f"a coefficient must be a finite real number; got {value!r}")
    return as_dyadic(number) if number else (0, 0)


@cache
def _union(first: _blades.Grades, second: _blades.Grades) -> _blades.Grades:
    return tuple(sorted({*first, *second}))


@cache
def _mask(n: int, grades: _blades.Grades) -> tuple[_blades.Grades, list[bool]]:
    """Those of the grades that exist, in order; and for each blade whether it has one of them."""
    return tuple(k for k in range(n + 1) if k in grades), [len(b) in grades for b in _blades.blades(n)]


class Multivector:
    """An element of an `Algebra`, which has the constructors. Only division and `rounded` round."""

    __slots__ = ("_exponent", "_mantissas", "algebra", "grades")

    def __init__(self, algebra: Algebra, grades: _blades.Grades, mantissas: list[int], exponent: int):
        self.algebra = algebra
        self.grades = grades
        self._mantissas = mantissas
        self._exponent = exponent

    def _exact(self, position: int) -> Any:
        return mp.make_mpf(libmp.from_man_exp(self._mantissas[position], self._exponent))

    @property
    def coeffs(self) -> list[Any]:
        """The coefficients of the blades of `grades`, as exact mpfs."""
        return [self._exact(i) for i in _blades.positions(self.algebra.n, self.grades)]

    def dense(self) -> list[Any]:
        """The coefficients of all blades, as exact mpfs."""
        return [self._exact(i) for i in range(len(self._mantissas))]

    def __getitem__(self, name: str) -> Any:
        """One coefficient: x["e12"], or x["e"] for the scalar."""
        if name not in self.algebra.names:
            raise KeyError(f"{self.algebra} has no blade {name!r}")
        return self._exact(self.algebra.names.index(name))

    def log2_sizes(self) -> list[float]:
        """log2 |coefficient| for all blades, which neither overflows nor underflows."""
        return [math.log2(abs(m)) + self._exponent if m else -math.inf for m in self._mantissas]

    def grade(self, *grades: int) -> Multivector:
        """The part with these grades."""
        kept, mask = _mask(self.algebra.n, grades)
        mantissas = [m if keep else 0 for m, keep in zip(self._mantissas, mask, strict=True)]
        return Multivector(self.algebra, kept, mantissas, self._exponent)

    def rounded(self, bits: int) -> Multivector:
        """Keep this many bits of the largest coefficient, and the same absolute precision in the others."""
        drop = max(map(int.bit_length, self._mantissas)) - bits
        if drop <= 0:
            return self
        half = 1 << (drop - 1)
        return self._with([(m + half) >> drop for m in self._mantissas], drop)

    def ldexp(self, exponent: int) -> Multivector:
        """This multivector times 2^exponent."""
        return self._with(self._mantissas, exponent)

    def weighted(self, weights: Multivector) -> Multivector:
        """Each coefficient times that of the same blade in `weights`."""
        return self._with(list(map(mul, self._mantissas, weights._mantissas)), weights._exponent)

    def _with(self, mantissas: list[int], shift: int = 0) -> Multivector:
        return Multivector(self.algebra, self.grades, mantissas, self._exponent + shift)

    def _lift(self, other: Any) -> Multivector:
        if not isinstance(other, Multivector):
            return self.algebra.scalar(other)
        if other.algebra._basis != self.algebra._basis:
            raise ValueError(f"cannot combine elements of {self.algebra} and {other.algebra}")
        return other

    def product(self, kind: str, other: Any) -> Multivector:
        """The geometric, outer, inner, scalar, regressive or commutator product, or a contraction."""
        if kind not in _blades.PRODUCTS:
            raise ValueError(f"unknown product {kind!r}; choose from {', '.join(_blades.PRODUCTS)}")
        other = self._lift(other)
        plan = _blades.plan(self.algebra._basis, kind, self.grades, other.grades)
        mantissas = plan.multiply(self._mantissas, other._mantissas)
        return Multivector(self.algebra, plan.grades, mantissas, self._exponent + other._exponent)

    def __add__(self, other: Any) -> Multivector:
        other = self._lift(other)
        low, high = (self, other) if self._exponent <= other._exponent else (other, self)
        if not any(low._mantissas):
            low, high = high, low
        # The exponent of a zero is arbitrary, and must not make the other operand's integers longer.
        shift = high._exponent - low._exponent if any(high._mantissas) else 0
        raised = [m and m << shift for m in high._mantissas] if shift else high._mantissas
        mantissas = list(map(add, low._mantissas, raised))
        return Multivector(self.algebra, _union(self.grades, other.grades), mantissas, low._exponent)

    def __mul__(self, other: Any) -> Multivector:
        if isinstance(other, Multivector):
            return self.product("geometric", other)
        factor, exponent = as_dyadic(other)
        return self._with([m and m * factor for m in self._mantissas], exponent)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Multivector:
        return self._with([-m for m in self._mantissas])

    def __sub__(self, other: Any) -> Multivector:
        return self + -self._lift(other)

    def __rsub__(self, other: Any) -> Multivector:
        return -self + other

    def __truediv__(self, number: Any) -> Multivector:
        return self * (1 / mp.convert(number))

    def __xor__(self, other: Any) -> Multivector:
        return self.product("outer", other)

    def __or__(self, other: Any) -> Multivector:
        return self.product("inner", other)

    def __and__(self, other: Any) -> Multivector:
        return self.product("regressive", other)

    def __invert__(self) -> Multivector:
        pairs = zip(self._mantissas, _blades.blades(self.algebra.n), strict=True)
        return self._with([-m if len(blade) % 4 > 1 else m for m, blade in pairs])

    def __rshift__(self, x: Multivector) -> Multivector:
        """The action of a unit versor: each grade l of x goes to (-1)^(kl) V x ~V."""
        parities = {k % 2 for k in self.grades}
        if len(parities) > 1:
            raise ValueError("a versor is even or odd; select its grades with .grade() first")
        parts = ((self * x.grade(k) * ~self).grade(k) * (-1) ** (k * sum(parities)) for k in x.grades)
        return sum(parts, x.grade())

    def __bool__(self) -> bool:
        return any(self._mantissas)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Multivector):
            return self.algebra == other.algebra and not self - other
        return not self - other if isinstance(other, int | float | mp.mpf) else NotImplemented

    def __repr__(self) -> str:
        pairs = zip(self.dense(), self.algebra.names, strict=True)
        terms = (mp.nstr(c, mp.dps) + ("" if name == "e" else f" {name}") for c, name in pairs if c)
        return " + ".join(terms).replace("+ -", "- ") or "0"

"""Signatures, and the constructors of multivectors."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any

from . import _blades
from ._multivector import Multivector, as_dyadic

# From six dimensions on, the square of a bivector is no longer a Study number.
_MAX_DIMENSION = 5


class Algebra:
    """Cl(p, q, r). A single null vector comes first and is e0; otherwise the order is +, -, 0 from e1."""

    def __init__(self, p: int, q: int = 0, r: int = 0) -> None:
        if min(p, q, r) < 0:
            raise ValueError(f"p, q and r count basis vectors and cannot be negative; got {(p, q, r)}")
        signs = (1,) * p + (-1,) * q
        self._set_metric((0, *signs) if r == 1 else signs + (0,) * r)

    @classmethod
    def from_metric(cls, metric: Iterable[int]) -> Algebra:
        """The algebra whose basis vectors have these squares, in this order."""
        algebra = cls.__new__(cls)
        algebra._set_metric(tuple(metric))
        return algebra

    @classmethod
    def conformal(cls) -> Algebra:
        """Cl(4,1) in the null basis (eo, e1, e2, e3, ei), where eo = (e5 - e4)/2 and ei = e4 + e5."""
        algebra = cls(4, 1)
        algebra._basis = _blades.Basis(algebra.metric, is_null=True)
        return algebra

    def _set_metric(self, metric: tuple[int, ...]) -> None:
        if not 1 <= len(metric) <= _MAX_DIMENSION or not set(metric) <= {1, -1, 0}:
            raise ValueError(f"a metric is 1 to {_MAX_DIMENSION} squares, each 1, -1 or 0; got {metric}")
        self.metric = tuple(map(int, metric))
        self.n = len(metric)
        self._basis = _blades.Basis(self.metric)

    @property
    def null_basis(self) -> bool:
        """Whether this is `Algebra.conformal()`, whose `metric` is that of its orthonormal form."""
        return self._basis.is_null

    def product_table(self, kind: str) -> list[list[list[tuple[int, int]]]]:
        """For the positions of two blades in `names`, the sign and position of each term of their product."""
        return _blades.table(self._basis, kind)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Algebra) and self._basis == other._basis

    def __hash__(self) -> int:
        return hash(self._basis)

    def __repr__(self) -> str:
        if self.null_basis:
            return "Algebra.conformal()"
        counts = tuple(self.metric.count(square) for square in (1, -1, 0))
        return f"Algebra{counts}" if self == Algebra(*counts) else f"Algebra.from_metric({self.metric})"

    @property
    def names(self) -> tuple[str, ...]:
        """The names of all blades, by grade and then lexicographically; the scalar's is "e"."""
        return _names(self._basis)

    def multivector(self, values: Iterable[Any], grades: Iterable[int] | None = None) -> Multivector:
        """From the coefficients of all blades, or of these grades. Floats, integers and mpfs stay exact."""
        wanted = range(self.n + 1) if grades is None else set(grades)
        kept = tuple(k for k in range(self.n + 1) if k in wanted)
        where = _blades.positions(self.n, kept)
        pairs = [as_dyadic(value) for value in values]
        if len(pairs) != len(where):
            raise ValueError(f"grades {kept} of {self} take {len(where)} coefficients; got {len(pairs)}")
        exponent = min((e for m, e in pairs if m), default=0)
        mantissas = [0] * 2**self.n
        for i, (m, e) in zip(where, pairs, strict=True):
            mantissas[i] = m and m << (e - exponent)
        return Multivector(self, kept, mantissas, exponent)

    def scalar(self, value: Any) -> Multivector:
        mantissa, exponent = as_dyadic(value)
        return Multivector(self, (0,), [mantissa] + [0] * (2**self.n - 1), exponent)

    def vector(self, values: Iterable[Any]) -> Multivector:
        return self.multivector(values, (1,))

    def bivector(self, values: Iterable[Any]) -> Multivector:
        return self.multivector(values, (2,))

    def even(self, values: Iterable[Any]) -> Multivector:
        return self.multivector(values, (0, 2, 4))

    def odd(self, values: Iterable[Any]) -> Multivector:
        return self.multivector(values, (1, 3, 5))

    def basis(self, *grades: int) -> list[Multivector]:
        """The blades of these grades, in order."""
        return [self.blade(self.names[i]) for i in _blades.positions(self.n, grades)]

    def blade(self, name: str) -> Multivector:
        """The blade with this name, such as "e12"."""
        if name not in self.names:
            raise ValueError(f"{self} has no blade {name!r}; its blades are {', '.join(self.names)}")
        return Multivector(self, (len(name) - 1,), [int(name == other) for other in self.names], 0)


@cache
def _names(basis: _blades.Basis) -> tuple[str, ...]:
    metric = basis.metric
    labels = "o123i" if basis.is_null else "01234" if metric.count(0) == 1 and metric[0] == 0 else "12345"
    return tuple("e" + "".join(labels[i] for i in blade) for blade in _blades.blades(len(metric)))

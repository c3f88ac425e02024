"""How a flat row of numbers becomes an argument of an operation."""

import math
from collections.abc import Collection
from typing import NamedTuple

from gajax_reference import Algebra

from ._samples import grades_of


class Layout(NamedTuple):
    """A multivector with these grades, or without a metric an array of this shape."""

    metric: tuple[int, ...] = ()
    grades: tuple[int, ...] = ()
    shape: tuple[int, ...] = ()
    # Whether the coefficients are those of `cga3d`, on eo, e1, e2, e3 and ei.
    null_basis: bool = False
    # If it is not empty, a multivector stores only these blades. The row holds zeros for the others.
    blades: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        if not self.metric:
            return math.prod(self.shape)
        return sum(math.comb(len(self.metric), grade) for grade in self.grades)

    @classmethod
    def of_kind(cls, kind: str, algebra: Algebra, stored: Collection[str] = ()) -> "Layout":
        if kind == "number":
            return cls()
        grades = grades_of(kind, algebra.n)
        blades = tuple(name for name in algebra.names if name in stored and len(name) - 1 in grades)
        return cls(algebra.metric, grades, (), algebra.null_basis, blades)

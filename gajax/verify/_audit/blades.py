"""Between gajax's coefficients and a user's, whose blades may have another order and other signs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._inputs.samples import Layout
from .._scoring.evaluate import algebra_of
from .._selection import UsageError

Blades = str | Iterable[str] | None


class WrongResult(Exception):
    """The function returned something that cannot be scored."""


def as_text(blades: Blades) -> str | None:
    if blades is None or isinstance(blades, str):
        return blades
    return " ".join(map(str, blades))


class Blade(NamedTuple):
    """As a user names it, with its place among all of gajax's blades and its sign there."""

    name: str
    position: int
    sign: int


class Order(NamedTuple):
    blades: list[Blade]
    # Of the whole algebra.
    size: int

    def _signed(self, values: np.ndarray) -> np.ndarray:
        # Adding zero turns -0 into 0, which is another input to atan2.
        return values * np.array([blade.sign for blade in self.blades], values.dtype) + 0

    def from_dense(self, dense: np.ndarray) -> np.ndarray:
        return self._signed(dense[..., [blade.position for blade in self.blades]])

    def to_dense(self, values: np.ndarray) -> np.ndarray:
        dense = np.zeros((*values.shape[:-1], self.size), values.dtype)
        dense[..., [blade.position for blade in self.blades]] = self._signed(values)
        return dense

    def only(self, positions: list[int]) -> "Order":
        return Order([blade for blade in self.blades if blade.position in positions], self.size)


def _positions(layout: Layout, grades: Iterable[int]) -> list[int]:
    wanted = set(grades)
    return [i for i, name in enumerate(algebra_of(layout).blades) if len(name) - 1 in wanted]


def _parse(text: str | None, layout: Layout, option: str) -> Order:
    """The order must hold every blade of the layout's grades."""
    known = ["1", *list(algebra_of(layout).blades)[1:]]
    vectors = "".join(name[1] for name in known if len(name) == 2)
    found: dict[int, Blade] = {}
    for name in known if text is None else re.findall(r"[^\s,]+", text):
        match = re.fullmatch(rf"([+-]?)(?:1|e([{vectors}]*))", name)
        factors = [vectors.index(digit) for digit in (match and match[2]) or ""]
        if not match or len(set(factors)) < len(factors):
            raise UsageError(
                f"{option} has {name!r}, which is no blade of {algebra_of(layout)}; write 1 for the scalar, "
                f"and e with some of the indices {' '.join(vectors)} in any order"
            )
        position = known.index("e" + "".join(vectors[i] for i in sorted(factors))) if factors else 0
        if position in found:
            raise UsageError(f"{option} has the blade {known[position]} twice")
        swaps = sum(a > b for a, b in combinations(factors, 2))
        found[position] = Blade(name, position, (-1) ** (swaps + (match[1] == "-")))
    if absent := [known[i] for i in _positions(layout, layout.grades) if i not in found]:
        raise UsageError(f"{option} lacks {' '.join(absent)}; list every blade that the operation needs")
    return Order(list(found.values()), len(known))


class Value(NamedTuple):
    """An argument or a result. The first of its orders is the usual one; a plain array has none."""

    layout: Layout
    orders: tuple[Order, ...] = ()

    @property
    def stored(self) -> list[int]:
        return _positions(self.layout, self.layout.grades)

    @property
    def names(self) -> list[str]:
        """Of its numbers, as the user has them."""
        if self.orders:
            return [blade.name for blade in self.orders[0].blades]
        return [str(list(index)) if index else "number" for index in np.ndindex(self.layout.shape)]

    def to_user(self, rows: np.ndarray) -> np.ndarray:
        if not self.orders:
            return rows.reshape(len(rows), *self.layout.shape)
        dense = np.zeros((len(rows), self.orders[0].size), rows.dtype)
        dense[:, self.stored] = rows
        return self.orders[0].from_dense(dense)

    def from_user(self, values: np.ndarray, leading: tuple[int, ...]) -> np.ndarray:
        """Dense coefficients, or the flat array. The axes `leading` come before those of one value."""
        shape = values.shape[len(leading) :]
        if values.shape[: len(leading)] == leading:
            if not self.orders and (shape or (1,)) == (self.layout.shape or (1,)):
                return values.reshape(*leading, -1)
            for order in self.orders:
                if (shape or (1,)) == (len(order.blades),):
                    return order.to_dense(values.reshape(*leading, -1))
            raise WrongResult(f"returned the wrong shape {shape}; expected {self}")
        raise WrongResult(
            f"returned the wrong shape {values.shape} for a batch of {leading[0]}; expected {self}"
        )

    def __str__(self) -> str:
        if not self.orders:
            return f"the shape {self.layout.shape}"
        return f"the shape ({len(self.names)},), for {' '.join(self.names)}"


@dataclass(frozen=True)
class Convention:
    """As `audit` takes them, but all text."""

    blades: str | None
    takes: str | None
    returns: str | None

    def values(self, layouts: Iterable[Layout], option: str) -> list[Value]:
        """`option` is "takes" or "returns"."""
        layouts, exact = list(layouts), getattr(self, option)
        if exact is None:
            return [self._usual(layout) for layout in layouts]
        count, texts = sum(bool(layout.metric) for layout in layouts), exact.split(";")
        if len(texts) not in (1, count):
            raise UsageError(f"{option} has {len(texts)} lists of blades for {count} multivectors")
        lists = iter(texts * count)
        return [
            Value(layout, (_parse(next(lists), layout, option),) if layout.metric else ())
            for layout in layouts
        ]

    def _usual(self, layout: Layout) -> Value:
        """A result may also hold the whole even subalgebra, or every blade."""
        if not layout.metric:
            return Value(layout)
        order, even = _parse(self.blades, layout, "blades"), {0, 2, 4}
        choices = (layout.grades, even if even.issuperset(layout.grades) else layout.grades, range(6))
        return Value(layout, tuple(order.only(_positions(layout, grades)) for grades in choices))

"""An audit in blades: between gajax's coefficients and a user's, which may have another order and signs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .._inputs.samples import Layout
from .._scoring.evaluate import Answer, Rows, algebra_of, output_layouts, stacked
from .._selection import UsageError
from .._truth.cases import Operation
from .function import UserFunction, WrongResult

Blades = str | Iterable[str] | None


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

    blades: str | None = None
    takes: str | None = None
    returns: str | None = None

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


class _BladeSignature:
    """The `Signature` of one operation in one algebra."""

    def __init__(self, convention: Convention, operation: Operation, layouts: tuple[Layout, ...], size: int):
        self.arguments, self.size = convention.values(layouts, "takes"), size
        self.results = convention.values(output_layouts(operation, layouts), "returns")
        self.nan_shape = 1, size

    @cached_property
    def shapes(self) -> list[tuple[int, ...]]:
        return [value.to_user(np.zeros((1, value.layout.size))).shape[1:] for value in self.arguments]

    def parts(self, result: Any) -> list[Any]:
        count = len(self.results)
        if count == 1:
            return [result]
        if isinstance(result, tuple | list) and len(result) == count:
            return list(result)
        raise WrongResult(f"returned no tuple of {count}; expected {', and '.join(map(str, self.results))}")

    def values(self, parts: list[np.ndarray], count: int) -> np.ndarray:
        pairs = zip(self.results, parts, strict=True)
        return stacked([value.from_user(part, (count,)) for value, part in pairs], self.size)

    def derivatives(self, value: np.ndarray, jacobians: list[np.ndarray]) -> np.ndarray:
        (argument,), (result,), by_input = self.arguments, self.results, np.moveaxis(jacobians[0], -1, 1)
        by_user_blade = result.from_user(by_input, by_input.shape[:2])
        return argument.orders[0].to_dense(by_user_blade.swapaxes(1, 2))[..., argument.stored].swapaxes(1, 2)


_signature = lru_cache(maxsize=8)(_BladeSignature)


@dataclass(frozen=True, eq=False)
class InBlades:
    """A user's function as an `Implementation`."""

    user: UserFunction
    convention: Convention

    def __call__(self, operation: Operation, rows: Rows) -> list[Answer]:
        """Plain arrays are never sparse."""
        layouts = tuple(layout._replace(blades=()) for layout in rows.layouts)
        signature = _signature(self.convention, operation, layouts, 2**rows.algebra.n)
        arrays = [value.to_user(x) for value, x in zip(signature.arguments, rows.arrays, strict=True)]
        return self.user.answers(signature, operation.mode if operation.differentiates else None, arrays)

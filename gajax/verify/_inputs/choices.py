"""The source of a region's parameters. Seeded samples, the search and Hypothesis differ only in this."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from .._score import limits

T = TypeVar("T")
# A float; or in the search, an array with one float for each input of a group.
Number = Any

# The multiples of this, modulo 1, are spread evenly however many of them are taken.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
# Distances reach this far below eps.
_BELOW_EPS = 1 / 16
# This share of the tiny distances lies between 1 and eps. The others reach past where squares underflow.
_SHARE_ABOVE_EPS = 0.75


class Choices(ABC):
    def __init__(self, dtype: str) -> None:
        self.eps, self.smallest, self.largest = (2.0 ** min(e, 1023) for e in limits(dtype))
        # A region draws its distance from the singular point before any other distance.
        self.first_distance: Number | None = None

    @abstractmethod
    def pick(self, options: Sequence[T]) -> T:
        """One of the options, for a whole group of inputs. The first is the simplest."""

    @abstractmethod
    def between(self, low: Number, high: Number) -> Number: ...

    @abstractmethod
    def on_axes(self) -> bool: ...

    @abstractmethod
    def at_zero(self) -> bool:
        """Whether the next distance is exactly 0."""

    def among(self, options: Any) -> Number:
        """One of some numbers, or of the rows of an array, for each input by itself."""
        return self.pick(options)

    def evenly(self) -> Number:
        """A fraction. The first that an input takes leaves no wide gap between it and the other inputs."""
        return self.between(0, 1)

    def fixed(self) -> "Choices":
        """For what is the same in many inputs, since each new choice of it has to be compiled."""
        return self

    def uniform(self, low: Number, high: Number) -> Number:
        return _readable(self.between(low, high))

    def log_uniform(self, low: float, high: float) -> Number:
        return _readable(10 ** self.between(math.log10(low), math.log10(high)))

    def log_evenly(self, low: float, high: float) -> Number:
        return _readable(10 ** (math.log10(low) + self.evenly() * (math.log10(high) - math.log10(low))))

    def one_in(self, count: int) -> bool:
        return self.pick(range(count)) == count - 1

    def sign(self) -> int:
        return self.pick((1, -1))

    def distance(self) -> Number:
        """Spread evenly over the decades from 1 to a little below eps; or 0."""
        return self._noted(0.0 if self.at_zero() else self.log_evenly(self.eps * _BELOW_EPS, 1))

    def tiny(self) -> Number:
        """A distance that at times reaches past where squares underflow."""
        if self.at_zero():
            return self._noted(0.0)
        decades = np.log10([math.sqrt(self.smallest) * self.eps, self.eps, 1])
        return self._noted(_readable(10 ** np.interp(self.evenly(), (0, 1 - _SHARE_ABOVE_EPS, 1), decades)))

    def extreme_scale(self) -> Number:
        """A scale around where squares overflow or underflow, or beyond."""
        return _readable(self.log_uniform(self.largest**0.45, self.largest**0.7) ** self.sign())

    def _noted(self, distance: Number) -> Number:
        if self.first_distance is None:
            self.first_distance = distance
        return distance


class SeededChoices(Choices):
    """Sample `index` of the stream that `key` names. Every fourth is on the axes, every seventh at 0.

    The streams of one `variant` agree in their fixed choices.
    """

    def __init__(self, dtype: str, key: str, index: int, variant: int = 0) -> None:
        super().__init__(dtype)
        # Python promises the same `random()` for the same seed in every version, and nothing else.
        self._next = random.Random(f"{key}/{dtype}/{index}").random
        self._dtype, self._key, self._index, self._variant = dtype, key, index, variant
        self._fixed: Choices | None = None
        self._has_taken_its_place = False

    def pick(self, options: Sequence[T]) -> T:
        return options[int(self._next() * len(options))]

    def between(self, low: Number, high: Number) -> Number:
        return low + (high - low) * self._next()

    def on_axes(self) -> bool:
        return self._index % 4 == 0

    def at_zero(self) -> bool:
        return self._index % 7 == 0

    def evenly(self) -> Number:
        if self._has_taken_its_place:
            return self.between(0, 1)
        self._has_taken_its_place = True
        return (random.Random(f"{self._key}/{self._dtype}").random() + self._place() * _GOLDEN_RATIO) % 1

    def _place(self) -> Number:
        """Among the samples that are not at 0."""
        return self._index - self._index // 7

    def fixed(self) -> Choices:
        self._fixed = self._fixed or SeededChoices(self._dtype, f"{self._key}/fixed", self._variant)
        return self._fixed


class GroupChoices(SeededChoices):
    """A group of `size` inputs that share a normal form and have numbers of their own."""

    def __init__(self, dtype: str, key: str, index: int, variant: int, size: int) -> None:
        super().__init__(dtype, key, index, variant)
        self._generator, self._size = np.random.default_rng(int(self._next() * 2**53)), size

    def between(self, low: Number, high: Number) -> Number:
        return low + (high - low) * self._generator.random(self._size)

    def among(self, options: Any) -> Number:
        return np.asarray(options, float)[(self.between(0, len(options))).astype(int)].T

    def _place(self) -> Number:
        return super()._place() * self._size + np.arange(self._size)


def _readable(value: Number) -> Number:
    """Six digits, which also hides the last-bit differences between platforms' libm. Groups keep all."""
    return value if isinstance(value, np.ndarray) else float(f"{value:.6g}")

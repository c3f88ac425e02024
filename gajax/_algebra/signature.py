"""The blades of an algebra and their products. A blade is the bit set of its basis vectors."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

Blade = int
# A sum of blades with integer weights, so that a basis need not be orthogonal.
BladeSum = tuple[tuple[Blade, int], ...]

SCALAR: Blade = 0


def grade_of(blade: Blade) -> int:
    return blade.bit_count()


def reverse_sign(blade: Blade) -> int:
    return -1 if grade_of(blade) & 2 else 1


@cache
def swap_sign(left: Blade, right: Blade) -> int:
    """The sign of sorting the vectors of `left` followed by those of `right`."""
    swaps = sum((left >> shift & right).bit_count() for shift in range(1, left.bit_length()))
    return -1 if swaps & 1 else 1


@dataclass(frozen=True)
class Signature:
    """An orthogonal basis, given by the squares of its vectors."""

    metric: tuple[int, ...]

    @property
    def n(self) -> int:
        return len(self.metric)

    @property
    def pseudoscalar(self) -> Blade:
        return 2**self.n - 1

    @property
    def null_vectors(self) -> Blade:
        """The basis vectors that are orthogonal to every vector, as e0 is in a projective algebra."""
        return self.vectors_with_square(0)

    @property
    def block_vectors(self) -> Blade:
        """The basis vectors that square to 0. The blades that hold the same ones of them make up a block."""
        return self.null_vectors

    def vectors_with_square(self, square: int) -> Blade:
        return sum(1 << i for i, value in enumerate(self.metric) if value == square)

    @property
    def is_definite(self) -> bool:
        """Whether the vectors that are not null all square to the same sign, so that there are no boosts."""
        return not (1 in self.metric and -1 in self.metric)

    def blades(self, *grades: int) -> tuple[Blade, ...]:
        """The blades of these grades, or all, by grade and then lexicographically."""
        return _blades(self.n, grades or tuple(range(self.n + 1)))

    def product(self, left: Blade, right: Blade) -> BladeSum:
        return _product(self.metric, left, right)

    def square(self, blade: Blade) -> int:
        return dict(self.product(blade, blade)).get(SCALAR, 0)


@cache
def _blades(n: int, grades: tuple[int, ...]) -> tuple[Blade, ...]:
    return tuple(sum(1 << i for i in c) for k in sorted(set(grades)) for c in combinations(range(n), k))


@cache
def _product(metric: tuple[int, ...], left: Blade, right: Blade) -> BladeSum:
    weight = swap_sign(left, right)
    for i, square in enumerate(metric):
        if (left & right) >> i & 1:
            weight *= square
    return ((left ^ right, weight),) if weight else ()

"""An exact rotor with its logarithm, and how far rounding the rotor moves the logarithm."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from mpmath import mp

import gajax_reference as ref

from .._score import Perturbation, block_ids, limits, norms
from .draws import TRUSTED_BITS
from .planes import blades

# A block that is exactly zero is not rounded. It gets a weight this many bits above the largest other one.
_RIGID_BITS = 64


def _angle(a: Any, q: Any) -> Any:
    return max(abs(mp.im(mp.sqrt(a + sign * mp.sqrt(q)))) for sign in (1, -1))


def largest_angle(bivector: ref.Multivector) -> Any:
    """|θ1| + |θ2|: the largest imaginary part of an eigenvalue of B."""
    a, _, q = ref.study.parts((bivector * bivector).grade(0, 4))
    return _angle(a, q)


class ExactRotor:
    """scale · exp(bivector). Without a scale, rounding is taken to move it only along the group."""

    def __init__(
        self, bivector: ref.Multivector, unit: ref.Multivector, dtype: str, scale: Any = None
    ) -> None:
        self.bivector, self.unit, self.scale = bivector, unit.grade(0, 2, 4), scale
        self.value = self.unit if scale is None else self.unit * scale
        self.eps = limits(dtype).eps
        # log2 of the part of `unit` that is lost where `value` underflows.
        self.flushed = limits(dtype).smallest - float(mp.log(scale or 1, 2))

    @cached_property
    def exp_jacobian(self) -> list[ref.Multivector]:
        return ref.jacobian(ref.exp, self.bivector)

    @cached_property
    def block_sizes(self) -> np.ndarray:
        """log2 ‖R_g‖, with a stand-in for a block that is zero."""
        sizes = norms(self.unit)
        rounded = np.maximum(sizes, self.flushed - self.eps)
        return np.where(sizes > -np.inf, rounded, rounded[sizes > -np.inf].min() - _RIGID_BITS)

    @cached_property
    def perturbation(self) -> Perturbation:
        """Of `moves`, which already hold the sizes of the blocks."""
        blocks, sizes = Perturbation.of(self.unit)
        return Perturbation(blocks, np.where(sizes > -np.inf, 0.0, -np.inf))

    @cached_property
    def moves(self) -> list[ref.Multivector] | None:
        """The columns of the pseudo-inverse of W·E, each a change of B plus a change of log(scale).

        None where E is singular.
        """
        if self.margin <= 0:
            return None
        algebra = self.unit.algebra
        columns, unknowns = self.exp_jacobian, algebra.basis(2)
        if self.scale is not None:
            columns, unknowns = [*columns, self.unit], [*unknowns, algebra.scalar(1)]
        return self.solve([self.weigh(column) for column in columns], algebra.basis(0, 2, 4), unknowns)

    def weigh(self, x: ref.Multivector) -> ref.Multivector:
        return x.weighted(self._weights)

    @cached_property
    def _weights(self) -> ref.Multivector:
        weights = [mp.ldexp(2.0 ** (-size % 1), int(-size // 1)) for size in self.block_sizes.tolist()]
        return self.unit.algebra.multivector(weights[block] for block in block_ids(self.unit.algebra))

    def solve(self, *system: Sequence[ref.Multivector]) -> list[ref.Multivector] | None:
        """Least squares, again with more bits if the weights drowned a row that is needed."""
        for extra in (0, int(np.ptp(self.block_sizes))):
            with mp.extraprec(extra), suppress(ref.NoRealValue):
                return ref.least_squares(*system)
        return None

    @cached_property
    def margin(self) -> Any:
        """The distance to the cut, less the noise in π."""
        return mp.pi - largest_angle(self.bivector) - mp.ldexp(1, -TRUSTED_BITS // 2)

    @cached_property
    def _reach(self) -> tuple[Any, Any, Any, Any]:
        assert self.moves is not None
        square = (self.bivector * self.bivector).grade(0, 4)
        changes = [(self.bivector * move.grade(2)).grade(0, 4).ldexp(1) for move in self.moves]
        reach = invariant_reach(square, changes, self.perturbation, 0)
        return reach.a, reach.q, reach.a_change, reach.q_change

    def can_cross_cut(self, eps: float) -> bool:
        """The angle is not smooth in B, but it is a function of a and q in B² = a + Q, which are."""
        if self.moves is None:
            return True
        a, q, a_change, q_change = self._reach
        unit = mp.power(2, eps)
        corners = product((-unit * a_change, unit * a_change), (-unit * q_change, unit * q_change))
        return any(_angle(a + da, q + dq) >= mp.pi for da, dq in corners)


# How far rounding moves the invariants of a Study number, which decide the side of a cut.


class Invariants(NamedTuple):
    """Of a + Q: a, q = Q² and the determinant a² - q, each with its first-order allowance."""

    a: Any
    q: Any
    determinant: Any
    a_change: Any
    q_change: Any
    determinant_change: Any
    # Whether q can be negative at all.
    can_be_complex: bool

    @property
    def near_negative_axis(self) -> bool:
        return self.can_be_complex and self.a < 0 and abs(self.q) <= self.q_change

    @property
    def near_singular(self) -> bool:
        return bool(abs(self.determinant) <= self.determinant_change)


def invariant_reach(
    x: ref.Multivector, changes: Sequence[ref.Multivector], perturbation: Perturbation, eps: float
) -> Invariants:
    """`changes` is the Jacobian of x with respect to the input that is rounded."""
    a, rest, q = ref.study.parts(x)
    conjugate = x.grade(0) - rest
    sizes = [
        [
            change.log2_sizes()[0],
            *(other.product("scalar", change).log2_sizes()[0] + 1 for other in (rest, conjugate)),
        ]
        for change in changes
    ]
    reach = [mp.power(2, size + eps) for size in perturbation.total(np.array(sizes).reshape(-1, 3)).tolist()]
    can_be_complex = bool(blades(x.algebra, rest.grades, -1))
    return Invariants(a, q, (x * conjugate)["e"], reach[0], reach[1], reach[2], can_be_complex)

"""Per operation, an estimate of the score of many outputs at once. It only ranks them.

An equation that an answer must satisfy is evaluated with spare digits. Its allowance comes from moving the
arguments by about one rounding, first in one random direction, and for those that rank high in several.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial, reduce
from typing import Any

import numpy as np

import gajax_reference as ref

from .._score import NON_NULL, limits
from .._truth.cases import FINE, LAST_CODE_WITH_A_VALUE
from . import wide
from .groups import Rotors
from .wide import Batch, Wide, block_norms, joined, pooled, positions

# From some values to the two sides of an equation.
Equation = Callable[..., tuple[Batch, Batch]]
# An error below this many roundings of the answer itself cannot score more, so it needs no allowance.
_HARMLESS = 1.0
# One probe can underrate an allowance several times over. Those above this rank get more, and so do the
# first few of the others. The rest are marked down, so that they do not crowd out better estimates.
_SUSPECT, _FIRST_FEW, _MARKDOWN = 4.0, 48, 0.25
_PROBES = 3
# Among more blocks than this, one probe nearly always underrates some, and probing each alone is slow.
_MANY_BLOCKS = 12
# The highest rank of an error in one block, unless it is gross: this many times the whole allowance.
_BLOCK_ALONE, _GROSS = 1e6, 100
# The rank of a NaN that the screen cannot tell right from wrong. The reference sees a few of them.
_DOUBTFUL = 2.0
# A derivative that changes by a quarter within this many roundings is not ranked.
_UNSTEADY = 16


@dataclass(frozen=True)
class Trial:
    """Inputs, and the outputs that an implementation gave for them."""

    dtype: str
    arguments: Sequence[Batch]
    # [output, blade, input]; for a derivative, [coefficient of the argument, blade, input].
    got: np.ndarray
    rotors: Rotors | None
    generator: np.random.Generator

    @property
    def eps(self) -> float:
        return 2.0 ** limits(self.dtype).eps

    @cached_property
    def finite(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.got).all(axis=(0, 1)))

    @cached_property
    def outputs(self) -> list[Batch]:
        """Each with the grades that it uses, and 0 for an input that has an output which is not finite."""
        x = self.arguments[0]
        every = tuple(range(2**x.algebra.n))
        rows = np.where(self.finite, self.got[:, : len(every)], 0)
        return [_by_grades(Batch(x.algebra, every, Wide.of(row, x.doubled))) for row in rows]

    def take(self, index: np.ndarray) -> "Trial":
        arguments, rotors = [x.take(index) for x in self.arguments], self.rotors and self.rotors.take(index)
        return Trial(self.dtype, arguments, self.got[..., index], rotors, self.generator)

    def verdict(self, ranks: Sequence[np.ndarray], excuse: Callable[["Trial"], np.ndarray]) -> np.ndarray:
        """The worst rank, and NaN where there is none. `excuse` ranks the outputs that are not finite."""
        rank, failed = reduce(np.fmax, ranks), np.flatnonzero(~self.finite)
        if failed.size:
            rank[failed] = excuse(self.take(failed))
        return rank

    def unless_it_overflows(self, *exact: Batch) -> np.ndarray:
        """The rank of an output that is not finite. The screen's NaN says that there is no answer."""
        sizes = reduce(np.maximum, (abs(x.numbers.high).max(axis=0, initial=0) for x in exact))
        return np.where(sizes < float(np.finfo(self.dtype).max) / 64, np.inf, 0)

    def ratio(self, error: Batch, allowed: np.ndarray) -> np.ndarray:
        """The worst block's. What may be a sum of flushed terms counts as no error.

        An error that is large beside the whole allowance ranks above any that is large in its block alone.
        """
        values = error.numbers.high
        values = np.where(abs(values) < len(values) * float(np.finfo(self.dtype).tiny), 0, values)
        errors = block_norms(error.algebra, error.blades, values)
        whole = np.minimum(errors.max(axis=0) / allowed.max(axis=0), np.finfo(float).max / _BLOCK_ALONE)
        ratios = np.where(whole > _GROSS, whole * _BLOCK_ALONE, np.minimum(errors / allowed, _BLOCK_ALONE))
        ratios = np.where(errors == 0, 0, ratios)
        return np.asarray(np.where(np.isfinite(errors) & np.isfinite(allowed), ratios, np.nan).max(axis=0))

    def rank(
        self, equation: Equation, values: Sequence[Batch], rounded: Sequence[int], least: Any = 0.0
    ) -> np.ndarray:
        """How far the sides differ, over what rounding the right side and these of the values costs."""
        left, right = equation(*values)
        error, allowed = left - right, self.eps * (pooled(right.norms()) + least)
        rank = self.ratio(error, allowed)

        def refined(rows: np.ndarray, moves: Sequence[Sequence[tuple[int, int | None]]], probes: int) -> Any:
            """Each move is of some values at once, in all their blocks or in one."""
            moved = [x.take(np.tile(rows, len(moves) * probes)) for x in values]
            for i in rounded:
                x, sizes = moved[i], moved[i].norms()[moved[i].blocks]
                wanted = [[(i, None) in move or (i, block) in move for move in moves] for block in x.blocks]
                signs = self.generator.uniform(-1, 1, sizes.shape) * np.sqrt(3)
                step = np.repeat(np.array(wanted, float).reshape(-1, len(moves)), probes * len(rows), 1)
                moved[i] = x._replace(numbers=x.numbers + step * signs * sizes * self.eps)
            change = Batch.__sub__(*equation(*moved)) - error.take(np.tile(rows, len(moves) * probes))
            norms = pooled(change.norms()).reshape(-1, len(moves), probes, len(rows))
            cost = np.hypot.reduce(norms, axis=2).sum(axis=1) / np.sqrt(probes)
            return self.ratio(error.take(rows), allowed[:, rows] + cost)

        blocks = [[(i, block)] for i in rounded for block in sorted(set(values[i].blocks.tolist()))]
        if (rows := np.flatnonzero(rank > _HARMLESS)).size and rounded:
            for probes in (1, 2 * _PROBES) if len(blocks) > _MANY_BLOCKS else (1,):
                rank[rows] = refined(rows, [[(i, None) for i in rounded]], probes)
                rows = _suspects(rank, rows)
        rank *= _MARKDOWN if rounded else 1
        if rows.size and rounded:
            rank[rows] = refined(rows, blocks or [[]], _PROBES)
        return rank


def _suspects(rank: np.ndarray, rows: np.ndarray) -> np.ndarray:
    ordered = rows[np.argsort(-np.nan_to_num(rank[rows]))]
    return ordered[: max(_FIRST_FEW, np.count_nonzero(rank[rows] > _SUSPECT))]


def _by_grades(x: Batch) -> Batch:
    grades = {len(x.algebra.names[blade]) - 1 for blade in x.trimmed().blades}
    return x.on(positions(x.algebra, tuple(sorted(grades))))


Screen = Callable[[Trial], np.ndarray]


def of_function(function: Callable[..., Batch], trial: Trial) -> np.ndarray:
    """For a function that the screen can compute itself."""
    (got,), count = trial.outputs[:1], len(trial.arguments)
    rank = trial.rank(lambda *x: (x[-1], function(*x[:-1])), [*trial.arguments, got], range(count))
    return trial.verdict([rank], lambda failed: failed.unless_it_overflows(function(*failed.arguments)))


def product(kind: str, x: Batch, y: Batch) -> Batch:
    return x.product(y, kind)


def sandwich(versor: Batch, x: Batch) -> Batch:
    x = x.negated(1) if versor.blades[0] else x
    return sum(((versor * x.grade(k)).product(~versor, grades=(k,)) for k in (1, 2)), x.on(()))


def whole_power(exponent: int, x: Batch) -> Batch:
    x = x if exponent > 0 else wide.inverse(x)
    return reduce(Batch.product, [x] * abs(exponent))


def quotient(x: Batch, y: Batch) -> Batch:
    return x * wide.inverse(y)


def project(x: Batch, blade: Batch) -> Batch:
    blade = blade.near_one()[0]
    parts = (x.grade(k).product(blade, "inner").product(~blade, grades=(k,)) for k in range(6))
    return sum(parts, x.on(())) / blade.dot(~blade)


def reject(x: Batch, blade: Batch) -> Batch:
    return x - project(x, blade)


def norm(x: Batch) -> Batch:
    x, size = x.near_one()
    return x.number(abs(x.dot(~x)).sqrt() * size)


def norm_squared(x: Batch) -> Batch:
    return x.number(x.dot(~x))


def unit(x: Batch) -> Batch:
    x = x.near_one()[0]
    return x / norm(x).scalar


def normalize(x: Batch) -> Batch:
    return wide.polar(x)[1]


def _unless_singular(failed: Trial) -> np.ndarray:
    x = failed.arguments[0].near_one()[0]
    regular = abs(wide.adjugate(x)[1].high) > failed.eps**2
    return np.where(regular, failed.unless_it_overflows(wide.inverse(failed.arguments[0])), 0)


def inverse(trial: Trial) -> np.ndarray:
    rank = trial.rank(lambda x, y: (x * y, x.number(1.0)), [*trial.arguments, *trial.outputs[:1]], (0, 1))
    return trial.verdict([rank], _unless_singular)


def is_unit(rotor: Batch, size: Any = 1.0) -> tuple[Batch, Batch]:
    """R ~R = ±size², in units of R's own size."""
    rotor, own = rotor.near_one()
    gram = rotor.product(~rotor, grades=(0, 4))
    return gram, rotor.number(np.where(gram.scalar.high < 0, -1.0, 1.0) * size / own) * (size / own)


def polar(with_factor: bool, trial: Trial) -> np.ndarray:
    (x,), rotor = trial.arguments, trial.outputs[with_factor]
    values = [x.near_one()[0], rotor]
    residuals = [
        trial.rank(is_unit, [rotor], (0,)),
        trial.rank(lambda x, r: (x * ~r, x.product(~r, grades=(0, 4))), values, (0, 1)),
    ]
    if with_factor:
        residuals.append(trial.rank(lambda s, r, x: (s * r, x), [*trial.outputs[:2], x], (0, 1)))
    if x.algebra.null_basis:
        # The reference holds these to less than each block's own size, so only a gross one may rank high.
        residuals = [np.where(rank < _DOUBTFUL, rank, _DOUBTFUL) for rank in residuals]
        whole = is_unit(rotor)
        residuals.append((whole[0] - whole[1]).length() / (4 * trial.eps))
    forward = trial.rank(lambda x, r: (r, normalize(x)), values, (0,))
    # Beside the negative axis and near a singular element, rounding can change the branch.
    gram = values[0].product(~values[0], grades=(0, 4))
    a, q, noise = gram.scalar.high, gram.grade(4).dot(gram.grade(4)).high, 64 * trial.eps
    clear = (abs(a * a - q) > noise * gram.length()) & ((a > 0) | (abs(q) > noise * gram.length()))
    clear &= gram.length() > noise

    def excuse(failed: Trial) -> np.ndarray:
        rank = failed.unless_it_overflows(*wide.polar(*failed.arguments))
        return np.where(clear[~trial.finite], rank, np.minimum(rank, 2 * _SUSPECT))

    return trial.verdict([*residuals, np.where(clear, forward, 0)], excuse)


def _doubtful(failed: Trial) -> np.ndarray:
    return failed.generator.uniform(0, _DOUBTFUL, failed.finite.shape)


def rotor_excuse(failed: Trial) -> np.ndarray:
    """Only a product of reflections can lack a logarithm. Rounding may hide a large boost's scale."""
    rotors = failed.rotors
    assert rotors is not None
    is_exponential = rotors.bivector.numbers.high.any(axis=0) | rotors.known
    lost = (rotors.scale.high != 1) & (rotors.unit.length() ** 2 * failed.eps > 1 / 64)
    return np.where((is_exponential | _is_definite(rotors.unit)) & ~lost, np.inf, _doubtful(failed))


def _is_definite(x: Batch) -> bool:
    return len(set(x.algebra.metric)) == 1


def aligned(x: Batch, target: Batch, either_sign: bool) -> Batch:
    if not either_sign:
        return x
    overlap = x.near_one()[0].on(target.blades).numbers.high * target.near_one()[0].numbers.high
    return (-x).where(overlap[target.blocks <= NON_NULL].sum(axis=0) < 0, x) if x.blades else x


def _wrong_branch(trial: Trial, margin: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Ranks high where a margin is clearly negative. An eigenvalue can move by the root of a rounding."""
    return np.where(-margin > 16 * np.sqrt(trial.eps) * size, 1 / trial.eps, 0)


def _forward(trial: Trial, function: Callable[..., Batch], bound: np.ndarray, shortest: bool) -> np.ndarray:
    """For a function of a rotor's logarithm and its scale. Only movement along the group counts.

    `bound` is what the score cannot exceed. The other arguments of the operation follow those two.
    """
    rotors, got = trial.rotors, trial.outputs[0]
    assert rotors is not None
    known = rotors.known & (rotors.unit.scalar.high > 0) if shortest else rotors.known
    rank, rows = np.zeros(got.count), np.flatnonzero(known & ~(bound <= _HARMLESS) & trial.finite)
    if not rows.size:
        return rank
    trial = trial.take(rows)
    (unit, scale, bivector, _), others = rotors.take(rows), trial.arguments[1:]
    exact = function(bivector, scale, *others)
    error, allowed = got.take(rows) - exact, trial.eps * pooled(exact.norms())
    rank[rows] = trial.ratio(error, allowed)
    some = np.flatnonzero(rank[rows] > _HARMLESS)
    if some.size:
        values = unit.take(some), exact.take(some), bivector.take(some), scale[some]
        cost = _cost_along_the_group(function, *values, *(x.take(some) for x in others))
        rank[rows[some]] = trial.ratio(error.take(some), allowed[:, some] + trial.eps * cost)
    return np.fmin(rank, bound)


def _cost_along_the_group(
    function: Callable[..., Batch], unit: Batch, exact: Batch, bivector: Batch, scale: Wide, *others: Batch
) -> np.ndarray:
    """Σ_g ‖(H (W E)⁺)_og‖. E and H are the derivatives of the rotor and the function, by B and the scale."""
    step, planes, count = 2.0 ** (-48 if unit.doubled else -26), len(bivector.blades), unit.count
    again = np.tile(np.arange(count), planes + 1)
    steps = np.repeat(np.eye(planes + 1) * step, count, axis=1)
    moved = bivector.take(again)
    moved = moved._replace(numbers=moved.numbers + steps[:-1])
    growth = Wide.of(steps[-1] * (scale.high != 1)[again], unit.doubled) + 1.0

    def columns(after: Batch, before: Batch) -> np.ndarray:
        change = (after - before.take(again)).on(before.blades).numbers.high / step
        return change.reshape(-1, planes + 1, count).transpose(2, 0, 1)

    by_rotor = columns(wide.exp_bivector(moved) * growth, unit)
    by_function = columns(function(moved, scale[again] * growth, *(x.take(again) for x in others)), exact)
    sizes = unit.norms()[unit.blocks]
    # A block that is exactly zero is not rounded, and outweighs the others.
    least = np.where(sizes > 0, sizes, np.inf).min(axis=0) / 2**16
    weighted = np.nan_to_num(by_rotor / np.where(sizes > 0, sizes, least).T[..., None])
    lengths = abs(weighted).max(axis=1, keepdims=True)
    lengths = np.where(lengths > 0, lengths, np.inf)
    moves = (by_function / lengths) @ np.linalg.pinv(weighted / lengths, 1e-15) * (sizes > 0).T[:, None]
    per_input = block_norms(unit.algebra, unit.blades, moves.transpose(2, 1, 0))
    cost = pooled(block_norms(exact.algebra, exact.blades, per_input.transpose(1, 0, 2))).sum(axis=1)
    if others:
        (t,) = others
        cost += pooled((function(bivector, scale, t + t * step) - exact).norms()) / step
    return np.asarray(cost)


def logarithm(bivector: Batch, scale: Wide) -> Batch:
    return bivector


def root(bivector: Batch, scale: Wide) -> Batch:
    return wide.exp_bivector(bivector * 0.5) * scale.sqrt()


def _raised(bivector: Batch, scale: Wide, t: Batch) -> Batch:
    return wide.exp_bivector(bivector * t.scalar) * wide.real_power(scale, t.scalar.high, t)


def log(shortest: bool, trial: Trial) -> np.ndarray:
    rotors, got = trial.rotors, trial.outputs[0]
    assert rotors is not None
    bivector = got.on(rotors.bivector.blades)
    value = wide.exp_bivector(bivector)
    bound = trial.ratio(
        aligned(value, rotors.unit, shortest) - rotors.unit, trial.eps * pooled(rotors.unit.norms())
    )
    residual, rows = bound * _MARKDOWN, np.flatnonzero((bound > _HARMLESS) & (rotors.scale.high == 1))
    residual[bound > _HARMLESS] = 0
    residual[rows] = trial.rank(
        lambda b, unit: (aligned(wide.exp_bivector(b), unit, shortest), unit),
        [bivector.take(rows), rotors.unit.take(rows)],
        (0,),
    )
    margin = np.pi - wide.largest_angle(bivector)
    if shortest:
        margin = np.minimum(margin, value.scalar.high / value.length())
    # An exponential that overflows comes from a logarithm that is far too large.
    absurd = np.where(np.isfinite(bound) & ((got - bivector).length() == 0), 0, 1 / trial.eps)
    ranks = residual, absurd, _wrong_branch(trial, margin, 1 + bivector.length())
    return trial.verdict([*ranks, _forward(trial, logarithm, bound, shortest)], rotor_excuse)


def sqrt(shortest: bool, trial: Trial) -> np.ndarray:
    rotors, got = trial.rotors, trial.outputs[0]
    assert rotors is not None
    target, square = rotors.unit * rotors.scale, got * got
    residual = trial.rank(lambda s, r: (aligned(s * s, r, shortest), r), [got, target], (0,))
    bound = trial.ratio(aligned(square, target, shortest) - target, trial.eps * pooled(target.norms()))
    near, _ = got.near_one()
    margin = near.scalar.high - np.sqrt(np.maximum(near.grade(4).dot(near.grade(4)).high, 0))
    if shortest:
        margin = np.minimum(margin, near.dot(near).high)
    absurd = np.where(np.isfinite(bound), 0, 1 / trial.eps)
    ranks = (
        residual,
        absurd,
        _wrong_branch(trial, margin, near.length()),
        _forward(trial, root, bound, shortest),
    )
    return trial.verdict(ranks, rotor_excuse)


def power(shortest: bool, trial: Trial) -> np.ndarray:
    """Where the logarithm is not known, a power is at least a unit that commutes with the rotor."""
    rotors, got, t = trial.rotors, trial.outputs[0], trial.arguments[1]
    assert rotors is not None
    ranks = [_forward(trial, _raised, np.full(got.count, np.inf), shortest)]
    unknown = ~rotors.known | (shortest & (rotors.unit.scalar.high <= 0))
    if (rows := np.flatnonzero(unknown & (rotors.scale.high == 1))).size:
        some, unit = got.take(rows), rotors.unit.take(rows)
        growth = 1 + abs(t.scalar.high[rows]) * (np.pi + np.log(unit.length()))
        ranks.append(np.zeros(got.count))
        commutes = trial.rank(lambda p, r: (p * r, r * p), [some.near_one()[0], unit.near_one()[0]], (0, 1))
        ranks[1][rows] = np.fmax(trial.rank(is_unit, [some], (0,)), commutes) / growth

    def excuse(failed: Trial) -> np.ndarray:
        assert failed.rotors is not None
        size = (failed.rotors.unit.length() * 4) ** abs(failed.arguments[1].scalar.high)
        size *= failed.rotors.scale.high ** failed.arguments[1].scalar.high
        return np.where(size < float(np.finfo(failed.dtype).max), rotor_excuse(failed), 0)

    return trial.verdict(ranks, excuse)


def cube_root(trial: Trial) -> np.ndarray:
    (x,) = trial.arguments
    third = x.number(Wide.of(np.ones(x.count), x.doubled) / 3)
    return power(False, Trial(trial.dtype, [x, third], trial.got, trial.rotors, trial.generator))


def _satisfying(*equations: Equation) -> Screen:
    """Each takes the arguments and then the outputs. Whether there is an answer is left to the reference."""

    def screen(trial: Trial) -> np.ndarray:
        values = [*trial.arguments, *trial.outputs]
        return trial.verdict([trial.rank(each, values, range(len(values))) for each in equations], _doubtful)

    return screen


def _complex(kind: str, a: Batch, b: Batch, c: Batch, d: Batch) -> tuple[Batch, Batch]:
    """The real and the imaginary part of a product of a + ib and c + id, in one multivector."""
    return a.product(c, kind) + a.product(d, kind), b.product(d, kind) - b.product(c, kind)


SPLIT = _satisfying(
    lambda x, a, b: (a + b, x),
    lambda x, a, b: (a.product(b, "commutator"), x.on(())),
    lambda x, a, b: (a.product(a, "outer"), x.on(())),
    lambda x, a, b: (b.product(b, "outer"), x.on(())),
)
COMPLEX_SPLIT = _satisfying(
    lambda x, a, b, c, d: (a + c + b + d, x),
    lambda x, a, b, c, d: _complex("commutator", a, b, c, d),
    lambda x, a, b, c, d: _complex("outer", a, b, a, b),
    lambda x, a, b, c, d: _complex("outer", c, d, c, d),
)
_FACTORS: list[Equation] = [
    lambda x, a, b: (a * b, x),
    lambda x, a, b: (b * a, x),
    lambda x, a, b: is_unit(b),
]
ODD_FACTOR = _satisfying(*_FACTORS)
FACTOR = _satisfying(*_FACTORS, lambda x, a, b: is_unit(a), lambda x, a, b: (a + b, (a + b).grade(0, 2)))


def study_conjugate(x: Batch) -> Batch:
    return x.negated(1, 2, 3, 4)


STUDY_NORM = _satisfying(lambda x, y: (y * y, x * study_conjugate(x)))
STUDY_ROOT = _satisfying(lambda x, y: (y * y, x))
STUDY_INVERSE_ROOT = _satisfying(lambda x, y: (y * x * y, x.number(1.0)))
STUDY_LOG = _satisfying(lambda x, y: (wide.exp(y), x))


def _study_determinants(x: Batch, t: Batch, y: Batch) -> tuple[Batch, Batch]:
    """The determinant of x^t is that of x to the power t."""
    (x, size), (y, own) = x.near_one(), y.near_one()
    power = wide.real_power(x.dot(study_conjugate(x)).sqrt() * size, t.scalar.high, t) / own
    return y * study_conjugate(y), y.number(power * power)


STUDY_POWER = _satisfying(_study_determinants)


def _widened(x: Batch) -> Batch:
    return x if x.doubled else x._replace(numbers=Wide.of(x.numbers.high, True))


def _direction(trial: Trial, x: Batch, sizes: Any) -> Batch:
    """Random within one random block."""
    blocks = x.blocks[:, None] == trial.generator.choice(x.blocks, x.count)
    return x._replace(numbers=Wide.of(trial.generator.uniform(-1, 1, blocks.shape) * blocks * sizes, True))


def _slope(function: Callable[[Batch], Batch], x: Batch, direction: Batch) -> Batch:
    """The central difference, whose error is about 2^-60."""
    step = 2.0**-44
    ends = joined([(x + direction * sign).numbers for sign in (step, -step)], axis=1)
    values = function(x._replace(numbers=ends))
    return (values.map(lambda w: w[:, : x.count]) - values.map(lambda w: w[:, x.count :])) * (0.5 / step)


def _along(trial: Trial, tangent: Batch) -> tuple[Batch, np.ndarray]:
    """The implementation's Jacobian applied to a tangent, and the size of the terms of that sum."""
    total, terms = tangent.on(()), 0.0
    for i, column in enumerate(trial.outputs):
        total += _widened(column) * tangent.numbers[i]
        terms += pooled(column.norms()) * abs(tangent.numbers.high[i])
    return total, np.asarray(terms)


def derivative(function: Callable[[Batch], Batch], trial: Trial) -> np.ndarray:
    x = _widened(trial.arguments[0])
    direction = _direction(trial, x, 1.0 if function is wide.exp_bivector else x.near_one()[1])
    got, terms = _along(trial, direction)
    rank = trial.rank(lambda x, t, y: (y, _slope(function, x, t)), [x, direction, got], (0,), terms)
    # Where rounding changes the derivative much, the reference does not score it.
    moved = x + _direction(trial, x, x.length() * _UNSTEADY * trial.eps)
    before, after = _slope(function, x, direction), _slope(function, moved, direction)
    rank = np.where((after - before).length() > before.length() / 4, 0, rank)

    def excuse(failed: Trial) -> np.ndarray:
        x = _widened(failed.arguments[0])
        exact = _slope(function, x, _direction(failed, x, x.near_one()[1])) / x.near_one()[1]
        return failed.unless_it_overflows(exact * 1e3, function(x))

    return trial.verdict([rank], excuse)


def rotor_derivative(function: Callable[[Batch, Wide], Batch], trial: Trial) -> np.ndarray:
    """Along the group. Where the logarithm is not known, it only finds a derivative that is not finite."""
    rotors = trial.rotors
    assert rotors is not None
    bivector, scale = _widened(rotors.bivector), Wide.of(rotors.scale.high, True)
    direction = _direction(trial, bivector, 1.0)
    tangent = (_slope(wide.exp_bivector, bivector, direction) * scale).on(trial.arguments[0].blades)
    exact = _slope(lambda b: function(b, joined([scale, scale], 0)), bivector, direction)
    got, terms = _along(trial, tangent)
    rank = trial.ratio(got - exact, trial.eps * (pooled(exact.norms()) + terms))
    return trial.verdict([np.where(rotors.known, rank, 0)], rotor_excuse)


def _step_of_exp(bivector: Batch, change: Batch) -> Batch:
    """The step from exp B that a change of B makes."""
    slope = _slope(wide.exp_bivector, bivector, change)
    return (~wide.exp_bivector(bivector)).product(slope, grades=(2,))


def exp_jacobian(trial: Trial) -> np.ndarray:
    x = _widened(trial.arguments[0])
    direction = _direction(trial, x, 1.0)
    got, terms = _along(trial, direction)
    rank = trial.rank(lambda b, d, y: (y, _step_of_exp(b, d)), [x, direction, got], (0,), terms)

    def excuse(failed: Trial) -> np.ndarray:
        rotor = wide.exp_bivector(failed.arguments[0])
        return failed.unless_it_overflows(rotor * rotor.length())

    return trial.verdict([rank], excuse)


def log_jacobian(trial: Trial) -> np.ndarray:
    """The Jacobian of exp must undo it. Where the shortest logarithm is not known, it must only be finite."""
    rotors = trial.rotors
    assert rotors is not None
    x = _widened(rotors.bivector)
    direction = _direction(trial, x, 1.0)
    values = [x, _along(trial, direction)[0].on(x.blades), direction]
    rank = trial.rank(lambda b, y, d: (_step_of_exp(b, y), d), values, (0, 1))
    known = rotors.known & (rotors.unit.scalar.high > 4 * trial.eps)
    return trial.verdict([np.where(known, rank, 0)], rotor_excuse)


def with_domain(screen: Screen, trial: Trial) -> np.ndarray:
    """The last output is the code. It must say that there is an answer exactly where that is finite.

    Only a result that the code calls fine ranks high. The record without the code searches the others.
    """
    value = Trial(trial.dtype, trial.arguments, trial.got[:-1], trial.rotors, trial.generator)
    code, rank = trial.got[-1, 0], screen(value)
    rank = np.where(code == FINE, rank, np.minimum(rank, _DOUBTFUL))
    return np.where(value.finite == (code <= LAST_CODE_WITH_A_VALUE), rank, np.inf)


def direct(function: Callable[..., Batch], *options: Any) -> Screen:
    return partial(of_function, partial(function, *options))


def linear(exact: Callable[[ref.Multivector], ref.Multivector]) -> Screen:
    """For a function of the reference that takes each blade to plus or minus another."""

    @cache
    def matrix(algebra: ref.Algebra) -> np.ndarray:
        return np.array([exact(blade).dense() for blade in algebra.basis(*range(6))], float).T

    return direct(lambda x: x.map(matrix(x.algebra).__matmul__))

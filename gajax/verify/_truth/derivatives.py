"""A Jacobian is scored as a function of its own, so its allowance holds the second derivatives."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from mpmath import mp

import gajax_reference as ref

from .._inputs.exact_rotor import ExactRotor
from .._inputs.samples import Sample
from .._score import NON_NULL, Perturbation, block_ids, leaves_no_digit, limits, pooled, stored
from .cases import DerivativeTruth, Determinacy, Truth, combine, jacobian_norms
from .rotors import exact_rotor

Columns = Sequence[ref.Multivector]
# The step of the difference quotients is this many bits below what rounding the input does.
_STEP_BITS = 12
# Bits beyond the dtype's for the Jacobians whose differences are taken.
_EXTRA_BITS = _STEP_BITS + 28
_UNDEFINED = DerivativeTruth(Determinacy.NOT_DIFFERENTIABLE)


def _pooled_norms(columns: Columns, blocks: np.ndarray) -> np.ndarray:
    """The scalar takes in the non-null block among the columns too: they are reverse mode's outputs."""
    return pooled(pooled(jacobian_norms(columns, blocks)).T).T


def _steps(perturbation: Perturbation, eps: float) -> dict[int, int]:
    """Per direction in which rounding moves the input, log2 of a much smaller step."""
    return {
        i: math.floor(size + eps) - _STEP_BITS for i, size in enumerate(perturbation.sizes) if size > -np.inf
    }


def _derivative(
    sample: Sample,
    exact: Columns,
    stepped: dict[int, Columns],
    perturbation: Perturbation,
    blocks: np.ndarray,
    tangents: Columns | None = None,
    tangent_cost: np.ndarray | float = -np.inf,
) -> DerivativeTruth:
    sizes = _pooled_norms(exact, blocks)
    second = np.full((len(perturbation.sizes), *sizes.shape), -np.inf)
    for i, step in _steps(perturbation, sample.eps).items():
        second[i] = _pooled_norms([a - b for a, b in zip(stepped[i], exact, strict=True)], blocks) - step
    allowed = sample.eps + np.logaddexp2(np.logaddexp2(sizes, perturbation.total(second)), tangent_cost)
    if np.logaddexp2(sizes, allowed).max() >= limits(sample.dtype).largest:
        return DerivativeTruth(Determinacy.OVERFLOW)
    if leaves_no_digit(sizes, allowed):
        return _UNDEFINED
    return DerivativeTruth(Determinacy.DETERMINED, exact, allowed, blocks, tangents)


def where_smooth(
    value: Callable[[Sample], Truth], derivative: Callable[[Sample], DerivativeTruth], sample: Sample
) -> DerivativeTruth:
    determinacy = value(sample).determinacy
    if determinacy in (Determinacy.OVERFLOW, Determinacy.NO_ANSWER):
        return DerivativeTruth(determinacy)
    try:
        with mp.workprec(_EXTRA_BITS - limits(sample.dtype).eps):
            return derivative(sample) if determinacy is Determinacy.DETERMINED else _UNDEFINED
    except ref.NoRealValue:
        return _UNDEFINED


def of_function(function: Callable[[ref.Multivector], ref.Multivector], sample: Sample) -> DerivativeTruth:
    (x,) = sample.arguments
    perturbation, basis = Perturbation.of(x), x.algebra.basis(*x.grades)
    steps = _steps(perturbation, sample.eps)
    stepped: dict[int, Columns] = {
        i: ref.jacobian(function, x + basis[i].ldexp(step)) for i, step in steps.items()
    }
    return _derivative(sample, _settled_jacobian(function, x), stepped, perturbation, perturbation.blocks)


def _settled_jacobian(function: Callable[[ref.Multivector], ref.Multivector], x: ref.Multivector) -> Columns:
    """Beside null vectors a whole block can be 0. What shrinks as the precision grows is the noise of one."""
    columns = ref.jacobian(function, x)
    if block_ids(x.algebra).max() == NON_NULL:
        return columns
    with mp.extraprec(2 * _EXTRA_BITS):
        finer = ref.jacobian(function, x)
    kept = (
        np.greater(b.log2_sizes(), np.subtract(a.log2_sizes(), _STEP_BITS))
        for a, b in zip(columns, finer, strict=True)
    )
    return [
        column.weighted(x.algebra.multivector(mask.astype(int).tolist()))
        for column, mask in zip(columns, kept, strict=True)
    ]


def _log_derivative(rotor: ExactRotor, change: ref.Multivector) -> Columns:
    """The derivatives of log along R·e_ij, after a small change of B."""
    planes = change.algebra.basis(2)
    unit = rotor.unit + combine(rotor.exp_jacobian, change)
    columns = [rotor.weigh(column) for column in ref.jacobian(ref.exp, rotor.bivector + change)]
    # The solver keeps bits relative to its largest entry, and a block of the Jacobian may be far smaller.
    with mp.extraprec(int(np.ptp(rotor.block_sizes)) // 2):
        solution = rotor.solve(columns, [rotor.weigh(unit * plane) for plane in planes], planes)
    if solution is None:
        raise ref.NoRealValue("the derivative of exp is singular")
    if change.algebra.null_basis:
        return [column.grade(2) for column in solution]
    # The multiples of a null vector form an ideal, so the solver leaves only noise outside it.
    nulls = np.maximum(block_ids(change.algebra) - NON_NULL, 0)
    own = nulls[stored(planes[0])]
    masks = (change.algebra.multivector((nulls & bits == bits).astype(int).tolist()) for bits in own)
    return [column.weighted(mask).grade(2) for column, mask in zip(solution, masks, strict=True)]


@lru_cache(maxsize=1)
def _log_derivatives(rotor: ExactRotor, eps: float) -> dict[int | None, tuple[ref.Multivector, Columns]]:
    """At the rotor itself, under None, and after a step along each move. log and sqrt share these."""
    assert rotor.moves is not None
    changes: dict[int | None, ref.Multivector] = {None: rotor.bivector * 0}
    changes |= {i: rotor.moves[i].ldexp(step) for i, step in _steps(rotor.perturbation, eps).items()}
    return {i: (change, _log_derivative(rotor, change.grade(2))) for i, change in changes.items()}


def _through_root(rotor: ExactRotor, change: ref.Multivector, directions: Columns) -> Columns:
    """The derivatives of √k·exp(B/2) along changes of B."""
    factor = mp.sqrt((rotor.scale or 1) * (1 + change["e"])) / 2
    columns = ref.jacobian(ref.exp, (rotor.bivector + change.grade(2)).ldexp(-1))
    return [combine(columns, direction.grade(2)) * factor for direction in directions]


def of_rotor_function(root: bool, sample: Sample) -> DerivativeTruth:
    rotor = exact_rotor(sample)
    assert rotor.moves is not None
    along: Columns = [move.grade(2) for move in rotor.moves]
    values = {i: columns for i, (_, columns) in _log_derivatives(rotor, sample.eps).items()}
    if root:
        values = {i: _through_root(rotor, *pair) for i, pair in _log_derivatives(rotor, sample.eps).items()}
        half_root = ref.exp(rotor.bivector.ldexp(-1)) * (mp.sqrt(rotor.scale or 1) / 2)
        pairs = zip(_through_root(rotor, rotor.bivector * 0, along), rotor.moves, strict=True)
        along = [column + half_root * move["e"] for column, move in pairs]
    # The tangents T are inputs too. Rounding them costs ‖A_og‖·‖T_gk‖, with A the Jacobian on the group.
    on_group = pooled(jacobian_norms(along, rotor.perturbation.blocks)) - rotor.block_sizes[:, None]
    on_group -= float(mp.log(rotor.scale or 1, 2))
    if on_group.max() >= limits(sample.dtype).largest:
        return DerivativeTruth(Determinacy.OVERFLOW)
    # An entry of the Jacobian below the smallest normal number may be lost, whatever the tangent's size.
    on_group = np.logaddexp2(on_group, limits(sample.dtype).smallest - sample.eps)
    blocks = Perturbation.of(rotor.bivector).blocks
    tangents = [(rotor.value * plane).grade(0, 2, 4) for plane in rotor.unit.algebra.basis(2)]
    cost = np.logaddexp2.reduce(jacobian_norms(tangents, blocks)[:, :, None] + on_group[None], axis=1)
    stepped = {i: columns for i, columns in values.items() if i is not None}
    return _derivative(sample, values[None], stepped, rotor.perturbation, blocks, tangents, cost)

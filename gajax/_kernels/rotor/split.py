"""The invariant decomposition of a bivector into commuting simple parts b1 and b2, with b1² ≤ b2².

The closed formula in double words (`split_formula.py`) gives the true parts of the stored bivector, rounded.
Cl(4,1) and Cl(1,4) use the tridiagonal form (`tridiagonal.py`), which is backward stable and also resolves a
small rotation beside a long null part. Derivatives are those of the formula in working precision.

Where both parts have the same square, the bivector is isoclinic, null or zero. If it has a split at all, it
has many, and the one through one of its own vectors is taken and checked.
"""

from functools import reduce

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.tables import Kind
from ..._numerics.derivatives import guarded_sqrt, nonzero
from ..._numerics.scaling import eps_of, power_of_four, tiny_of
from ..balance import blocks, term_sizes
from ..exact import exact_square
from ..null_basis import CONFORMAL, Dilation, in_basis_of, orthonormal
from ..sparse import Sparse, select, with_derivatives_of
from ..status import Domain, flag
from .direction import NOISE, euclidean, near_one, one_hot
from .split_formula import Formula, Square, split_formula
from .structure import has_double_boosts, is_hyperbolic_five_space
from .tridiagonal import RotorInvariants, Tridiagonal

Parts = tuple[Sparse, Sparse]
# A bivector with complex parts may get real ones, if a change of this many eps of its length gives it those.
# Rounding changes it by at most 0.5.
_REAL_WITHIN = 0.95


def scaled_for_split(bivector: Sparse) -> tuple[Sparse, Array, Array]:
    """Every blade, over a power of four; that power and its reciprocal.

    A translation may be far larger than the rest, but not so large that it or its products overflow.
    """
    zero = jnp.zeros_like(bivector.largest())
    bivector = bivector.filled(bivector.signature.blades(2), zero)
    largest, whole = zero + bivector.non_null().largest(), bivector.largest()
    reach = 0.3 if bivector.signature.metric.count(0) > 1 else 0.75
    largest = jnp.where(largest == 0, whole, jnp.maximum(largest, whole * tiny_of(zero) ** reach))
    power, reciprocal = power_of_four(nonzero(largest))
    return bivector * reciprocal, power, reciprocal


def split(bivector: Sparse) -> tuple[Parts, Array]:
    scaled, power, _ = scaled_for_split(bivector)
    (first, second), status = split_scaled(scaled)
    return (first * power, second * power), status


def complex_split(bivector: Sparse) -> tuple[tuple[Parts, Parts], Array]:
    """The real and imaginary parts of b1 and of b2. If they are complex, Im(b1²) < 0."""
    scaled, power, _ = scaled_for_split(bivector)
    (first, second), status = split_scaled(scaled)
    imaginary = scaled.map(jnp.zeros_like)
    if has_double_boosts(scaled.signature):
        found = split_formula(lax.stop_gradient(scaled))
        is_complex = (found.gap < 0) & (status == Domain.NO_REAL_VALUE)
        offset = with_derivatives_of(found.difference / nonzero(-2 * found.gap), _smooth_offset(scaled, -1))
        imaginary = select(is_complex, offset, imaginary)
        first, second = (select(is_complex, scaled * 0.5, part) for part in (first, second))
        status = jnp.where(is_complex, 0, status)
    return ((first * power, imaginary * power), (second * power, -imaginary * power)), status


def split_scaled(
    bivector: Sparse, known: RotorInvariants | None = None, *, lenient: bool = False
) -> tuple[Parts, Array]:
    """The split of what `scaled_for_split` returns. With `known`, that of the rotor which it belongs to.

    If `lenient`, a bivector within rounding of one with huge real parts gets those.
    """
    if bivector.signature.n < 4:
        zero = bivector.map(jnp.zeros_like)
        turns = jnp.zeros_like(bivector.largest()) + bivector.dot(bivector) < 0
        return (select(turns, bivector, zero), select(turns, zero, bivector)), flag(
            turns & False, Domain.FINE
        )
    fixed, known = lax.stop_gradient((bivector, known))
    if bivector.signature == CONFORMAL:
        (first, second), status = _in_the_null_basis(fixed, known)
    elif is_hyperbolic_five_space(bivector.signature):
        # Beside a long translation, a small rotation is beyond even the formula's double words.
        (first, second), status = _by_tridiagonal_form(fixed, known)
    else:
        better = known and _better_square(fixed, known)
        found = split_formula(fixed, better)
        found = _made_real(fixed, found) if lenient else found
        (first, second), status = ordered(fixed, found, better.valid if better else False)
        if bivector.signature.metric.count(0) == 3:
            first, second = _adding_up(first, second, fixed)
        if has_double_boosts(bivector.signature) and not lenient:
            status = jnp.maximum(status, flag(_surely_complex(fixed, found), Domain.NO_REAL_VALUE))
    offset = _smooth_offset(bivector, 1)
    return (
        with_derivatives_of(first, bivector * 0.5 - offset),
        with_derivatives_of(second, bivector * 0.5 + offset),
    ), status


def _better_square(bivector: Sparse, known: RotorInvariants) -> Square:
    """Near isoclinic the parts must be B's own, since the formula divides by what tells the two apart."""
    quad = known.half_wedge * 2
    q, a_squared = quad.dot(quad), known.square**2
    cancels = bivector.sum_of_squares() > 2 * jnp.maximum(known.scalar**2, abs(known.square))
    return Square(cancels & ((8 * q < 7 * a_squared) | (7 * q > 8 * a_squared)), known.square, quad)


def ordered(bivector: Sparse, found: Formula, trusted: Array | bool = False) -> tuple[Parts, Array]:
    (part, other), status = split_repeated(bivector)
    # The exact parts of a simple null bivector, or an isoclinic one, are made by its rounding alone.
    eps = eps_of(found.gap)
    null = (status == Domain.FINE) & (found.gap <= eps / 2 * bivector.non_null().sum_of_squares())
    isoclinic = (status <= Domain.NOT_UNIQUE) & (found.gap <= 2 * NOISE * eps * abs(found.main_square))
    distinct = (found.gap > 0) & (trusted | (~null & ~isoclinic))
    main, rest = select(distinct, found.main, part), select(distinct, found.rest, other)
    # A null or zero bivector is its own second part.
    turns = found.main_square < 0
    return (select(turns, main, rest), select(turns, rest, main)), jnp.where(distinct, 0, status)


def _surely_complex(bivector: Sparse, found: Formula) -> Array:
    """Whether no bivector within rounding has real parts. The gradient of gap² is four times `difference`."""
    terms = jnp.sqrt(bivector.non_null().sum_of_squares()) * jnp.sqrt(
        found.difference.non_null().sum_of_squares()
    )
    return (found.gap < 0) & (found.gap * found.gap > _REAL_WITHIN * eps_of(found.gap) * 4 * terms)


def _made_real(bivector: Sparse, found: Formula) -> Formula:
    if not has_double_boosts(bivector.signature):
        return found
    reach = found.difference.non_null().sum_of_squares()
    gap = jnp.sqrt(eps_of(found.gap) * reach / nonzero(jnp.asarray(bivector.non_null().sum_of_squares())))
    # Where the difference is itself noise, the bivector is isoclinic.
    near = (
        (found.gap <= 0) & (found.gap >= -NOISE * gap) & (gap > eps_of(gap) * jnp.abs(bivector.dot(bivector)))
    )
    offset = found.difference * (jnp.where(found.main_square < 0, -0.5, 0.5).astype(gap.dtype) / nonzero(gap))
    main, rest = (
        select(near, bivector * 0.5 + offset, found.main),
        select(near, bivector * 0.5 - offset, found.rest),
    )
    return found._replace(main=main, rest=rest, gap=jnp.where(near, gap, found.gap))


def _by_tridiagonal_form(bivector: Sparse, known: RotorInvariants | None) -> tuple[Parts, Array]:
    known = known and known._replace(half_wedge=orthonormal(known.half_wedge))
    first, second = Tridiagonal.of(orthonormal(bivector), known).split()
    turns, found = first.square < 0, [in_basis_of(bivector, part.bivector) for part in (first, second)]
    parts = select(turns, found[0], bivector.like({})), select(turns, found[1], bivector)
    return parts, flag(turns & (first.square == second.square), Domain.NOT_UNIQUE)


def _in_the_null_basis(bivector: Sparse, known: RotorInvariants | None) -> tuple[Parts, Array]:
    """The formula keeps the blocks apart. They may mix only where B is nearly null by cancellation."""
    # A rotor was balanced against its scalar, and B may be far smaller.
    dilation = Dilation.balancing(bivector)
    bivector, power, reciprocal = near_one(dilation(bivector))
    if known is not None:
        square = jnp.minimum(reciprocal, 1 / eps_of(power)) ** 2
        quad = dilation(known.half_wedge) * square
        known = RotorInvariants(
            known.scalar * reciprocal, known.square * square, quad, known.square_noise * square
        )
    found, size = split_formula(bivector), bivector.squared_length()
    parts, status = ordered(bivector, found)
    wedge = jnp.sqrt((bivector ^ bivector).squared_length())
    # The square of the gap is what is left of (B∧B)² in double words, and is divided by twice.
    lost = found.gap * found.gap < NOISE * eps_of(power) * wedge * size
    lost &= (parts[0].largest() > 0) & (parts[1].largest() > 0)
    if known is not None:
        lost |= size > known.scalar**2
    lost = (lost & (NOISE * abs(found.main_square) < size)) | (status == Domain.NO_REAL_VALUE)
    mixed, mixed_status = _by_tridiagonal_form(bivector, known)
    first, second = (
        dilation.undo(_simple(select(lost, *both))) * power for both in zip(mixed, parts, strict=True)
    )
    return _adding_up(first, second, dilation.undo(bivector) * power), jnp.where(lost, mixed_status, status)


def _adding_up(first: Sparse, second: Sparse, whole: Sparse) -> Parts:
    """The parts of a small block need not add up to within its rounding. The larger takes the difference."""
    parts = dict(first.parts), dict(second.parts)
    for blade, part in whole.parts.items():
        a, b = first.parts[blade], second.parts[blade]
        parts[0][blade] = jnp.where(abs(a) > abs(b), part - b, a)
        parts[1][blade] = jnp.where(abs(a) > abs(b), b, part - a)
    return whole.like(parts[0]), whole.like(parts[1])


def _simple(part: Sparse) -> Sparse:
    """A block of a part can be so small that the noise of the other part shows in it."""
    square, terms = jnp.asarray(part.dot(part)), term_sizes(part, part, "outer")
    excess = part.like({})
    for key, block in blocks(part ^ part).items():
        excess += block * (block.largest() > NOISE / 2 * eps_of(square) * terms[key])
    usable = NOISE * abs(square) > part.squared_length()
    return part - excess.product(part, grades=(2,)) * jnp.where(usable, 0.5 / nonzero(square), 0)


def _smooth_offset(bivector: Sparse, sign: int) -> Sparse:
    """(b2 - b1)/2, or its imaginary part, in working precision: what derivatives are taken of."""
    a, quad = jnp.zeros_like(bivector.largest()) + bivector.dot(bivector), bivector ^ bivector
    gap = guarded_sqrt(sign * (a * a - quad.dot(quad)))
    return (bivector * a - quad.product(bivector, grades=(2,))) * jnp.where(gap > 0, 0.5 / nonzero(gap), 0)


# Equal squares.


def split_repeated(bivector: Sparse) -> tuple[tuple[Sparse, Sparse], Array]:
    """B itself if it is simple; otherwise the part through one of its vectors, if it commutes with the rest.

    Both tests allow for rounding, so a bivector that is complex only by its rounding gets a real split.
    """
    reciprocal = near_one(euclidean(bivector))[2]
    scaled = bivector * reciprocal
    limit = NOISE * eps_of(jnp.asarray(scaled.largest()))
    simple = _vanishes("outer", scaled, scaled, limit)
    column = _best_column(scaled)
    any_part = bivector.like(_part_through(euclidean(column), euclidean(bivector)).parts)
    part = select(jnp.asarray(column.dot(column) == 0), any_part, _part_through(column, bivector))
    part = select(simple, bivector, part)
    # In a block that belongs to one part alone, noise in the other would be all there is to it.
    rest = bivector - part
    rest = rest.like(
        {b: jnp.where(abs(x) <= limit * abs(bivector.parts[b]), 0, x) for b, x in rest.parts.items()}
    )
    if bivector.signature.metric.count(0) > 3:
        null = ~simple & (column.non_null().largest() == 0)
        part, rest = (select(null, *both) for both in zip(_by_pivot(bivector), (part, rest), strict=True))
    commutes = _vanishes("commutator", part * reciprocal, rest * reciprocal, 4 * limit)
    status = jnp.maximum(flag(~simple, Domain.NOT_UNIQUE), flag(~simple & ~commutes, Domain.NO_REAL_VALUE))
    return (part, rest), status


def _by_pivot(bivector: Sparse) -> Parts:
    """Elimination on the largest coefficient. Neither part is a difference, so both are simple."""
    flat, (scaled, power, _) = euclidean(bivector), near_one(euclidean(bivector))
    pivot = one_hot(flat.signature, list(flat.parts), [abs(x) for x in flat.parts.values()])
    first, second = (
        reduce(Sparse.__add__, (flat.like({pick(blade): x}) for blade, x in pivot.parts.items()))
        for pick in (lambda blade: blade & -blade, lambda blade: blade & (blade - 1))
    )
    per_pivot = -1 / nonzero(jnp.asarray(scaled.dot(pivot)))
    part = first.product(flat, "left") ^ (second.product(scaled, "left") * per_pivot)
    wedge = flat.like({blade: word.high for blade, word in exact_square(scaled, 4).items()})
    rest = wedge.product(pivot, grades=(2,)) * (-0.5 * per_pivot) * power
    return bivector.like(part.parts), bivector.like(rest.parts)


def _vanishes(kind: Kind, x: Sparse, y: Sparse, tolerance: float) -> Array:
    """Whether each block of a product is within this share of what its factors' blocks can put there."""
    terms = term_sizes(x, y, kind)
    small = (block.largest() <= tolerance * terms[key] for key, block in blocks(x.product(y, kind)).items())
    return reduce(jnp.logical_and, small, jnp.ones_like(x.largest(), bool))


def _best_column(bivector: Sparse) -> Sparse:
    """Of the vectors that span B, the one with the largest square; if all are null, the longest."""
    flat, one = euclidean(bivector), jnp.ones_like(bivector.largest())
    columns = (
        bivector.like(flat.like({v: one}).product(flat, "left").parts) for v in flat.signature.blades(1)
    )

    def better(a: Sparse, b: Sparse) -> Sparse:
        first, second = jnp.abs(a.dot(a)), jnp.abs(b.dot(b))
        return select((second > first) | ((second == first) & (b.largest() > a.largest())), b, a)

    return reduce(better, columns)


def _part_through(vector: Sparse, bivector: Sparse) -> Sparse:
    """The simple part that leaves the rest orthogonal to one of B's vectors."""
    square = jnp.zeros_like(bivector.largest()) + vector.dot(vector)
    return vector ^ (vector.product(bivector, "left") / nonzero(square))

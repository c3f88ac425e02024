"""The unit plane of a rotor near the cut, where every quadvector is null, as in 3D PGA."""

from functools import reduce

import jax.numpy as jnp

from ..._algebra.signature import grade_of
from ..._numerics.derivatives import nonzero
from ..._numerics.scaling import eps_of
from ..balance import blocks
from ..sparse import Sparse, select
from ..status import Domain, flag
from .direction import NOISE, KnownSquare, direction
from .parts import Rotor
from .projections import across
from .turn import Turn, turn_by_products


def turn_beside_translations(rotor: Rotor, bivector: Sparse, seed: Sparse, known: KnownSquare) -> Turn:
    """With at most three non-null vectors. The translation across the plane moves its centre."""
    signature, eps = bivector.signature, eps_of(known.size)
    rotation, ideal = bivector.non_null(), bivector.ideal()
    absent = rotation.largest() == 0
    if signature.n - grade_of(signature.null_vectors) == 3:
        rotation = select(absent, _about_translation(ideal), rotation)
    known = known._replace(valid=known.valid & ~absent)
    unit, length, status = direction(rotation, seed, reference=jnp.where(absent, 0, known.size), known=known)
    length = jnp.where(absent, 0, length)
    offset, misfit = ideal.like({}), jnp.zeros_like(absent)
    for translation in (block for nulls, block in blocks(ideal).items() if grade_of(nulls) == 1):
        shift = across(unit, translation) * -1
        noise = NOISE * eps * unit.sum_of_squares()
        # Over so short a length, rounding noise would put the centre far enough to spoil the pitch.
        along = (length < noise * known.size) & (shift.largest() <= noise * translation.largest())
        offset += shift * jnp.where(along | (length == 0), 0, 1 / nonzero(length))
        misfit |= (length == 0) & ~along
    status = jnp.maximum(status, flag(absent, Domain.NOT_UNIQUE))
    # With two null vectors, a term of second order keeps the moved plane simple.
    plane = unit + offset + (offset ^ offset).product(unit, grades=(2,)) * 0.5
    status = jnp.maximum(status, flag(misfit, Domain.NO_REAL_VALUE))
    # B∧B = 2·scalar·Q. A block without bivectors is judged by Q alone, so it must vanish where Q does.
    share = rotor.scalar / nonzero(length)
    own = rotor.quad.keep(lambda blade: grade_of(blade & signature.null_vectors) > 2) * share
    wedge = bivector ^ plane
    wedge = select(length > 0, wedge.like(wedge.parts | own.parts), wedge) if own.parts else wedge
    return turn_by_products(rotor, plane, status, wedge - length)


def longest_translation(ideal: Sparse) -> Sparse:
    """The largest of the vectors t in the terms t∧n, for null basis vectors n."""
    signature = ideal.signature
    nulls = [blade for blade in signature.blades(1) if blade & signature.null_vectors]
    others = [blade for blade in signature.blades(1) if blade not in nulls]
    vectors = (
        ideal.like({v: ideal.parts[v | n] if v < n else -ideal.parts[v | n] for v in others}) for n in nulls
    )
    return reduce(lambda a, b: select(jnp.asarray(b.largest() > a.largest()), b, a), vectors)


def _about_translation(ideal: Sparse) -> Sparse:
    """Minus a translator is a full turn about the direction of the translation."""
    translation, signature = longest_translation(ideal), ideal.signature
    one = jnp.ones_like(next(iter(ideal.parts.values())))
    return translation * ideal.like({signature.pseudoscalar - signature.null_vectors: one})

"""The polar decomposition where no closed form is always stable: in Cl(3,2), and beside null vectors."""

import jax.numpy as jnp
from jax import Array

from .._algebra.signature import SCALAR
from .._numerics.scaling import eps_of
from .._xla.fusion import fused
from .balance import blocks
from .gram import Polar, exact_gram, with_symmetries_of
from .pairs import quad_square
from .polar_refined import refined_polar
from .singular import is_singular
from .sparse import Sparse, select
from .stacked import each_element
from .status import Domain, flag
from .study_parts import only_where

# The closed form is kept while the quadvector of X ~X changes no block of X by more than this share.
_NEAR_THE_GROUP = 1 / 8


def _near_the_group(x: Sparse) -> tuple[Polar, Array]:
    """The closed form, and whether X ~X is so near a scalar that it cancels in no block."""
    rest = x.like({blade: word.high for blade, word in exact_gram(x).items()})
    a, rest = rest.parts[SCALAR], rest.grade(4)
    sizes, others = ({nulls: z.sum_of_squares() for nulls, z in blocks(y).items()} for y in (x, rest))
    # Beside the negative axis, the least quadvector decides the root.
    trusted = jnp.where(rest.non_null().largest() == 0, abs(a), a) > eps_of(a) ** 2
    for nulls in {u | v for u in sizes for v in others if not u & v}:
        terms = sum(sizes[u] * others[v] for u in sizes for v in others if u | v == nulls and not u & v)
        trusted &= terms <= (_NEAR_THE_GROUP * a) ** 2 * sizes.get(nulls, 0)
        # A block so small that its square is lost cannot be judged.
        trusted &= (terms > 0) | (blocks(rest)[nulls].largest() == 0 if nulls in others else True)
    sign = jnp.where(a < 0, -1, jnp.ones_like(a))
    a, rest = jnp.where(trusted, abs(a), 1), only_where(trusted, rest) * sign
    q = quad_square(rest)
    w = a if q is None else jnp.sqrt(a * a - q)
    alpha = jnp.sqrt((a + w) / 2)
    rest = rest / (2 * alpha)
    # In this order, a multiple of a basis blade gives exactly that blade.
    rotor = (x - rest / alpha * x) / (alpha if q is None else w / alpha)
    return Polar(rest + alpha, rotor, sign, flag(~trusted, Domain.FINE)), trusted


def guarded_polar(x: Sparse, balanced: Sparse, is_versor: Array) -> Polar:
    """The loop runs only if some element is neither a versor nor near one."""
    plain, trusted = fused(_near_the_group, balanced)
    factor, rotor, sign, no_root = each_element(refined_polar, x)(balanced, ~is_versor & ~trusted)
    status = jnp.maximum(flag(fused(is_singular, x), Domain.SINGULAR), flag(no_root, Domain.NO_REAL_VALUE))
    return Polar(
        select(trusted, plain.factor, factor.keep(plain.factor.parts.__contains__)),
        with_symmetries_of(x, select(trusted, plain.rotor, rotor.keep(plain.rotor.parts.__contains__))),
        jnp.where(trusted, plain.sign, sign),
        jnp.where(trusted, int(Domain.FINE), status),
    )

"""The scalar norm √|⟨x ~x⟩0|, and division by it."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._algebra.signature import Blade, reverse_sign
from .._algebra.tables import signs_of
from .._numerics.derivatives import with_derivative_of
from .._numerics.double_word import exact_dot
from .._numerics.scaling import power_of_four
from .gram import scalar_terms
from .sparse import Sparse, pairwise_sum
from .status import Domain, flag


def quadratic_form(x: Sparse, sign: Callable[[Blade], int] = reverse_sign) -> Array:
    """⟨x · x.signed(sign)⟩0 to a few ulp, for a scaled x that stores a non-null blade."""
    terms, fixed = scalar_terms(x, sign), lax.stop_gradient(x).parts
    if not terms:
        return jnp.zeros_like(x.largest())
    plain = pairwise_sum(
        [(w, x.parts[a] * (x.parts[b] if a == b else x.parts[b] * abs(w))) for w, a, b in terms]
    )
    if len(signs_of(terms)) == 1:
        return plain
    return with_derivative_of(exact_dot([(w, fixed[a], fixed[b]) for w, a, b in terms]).high, plain)


@jax.custom_jvp
def _root(square: Array) -> Array:
    """The square root. At 0 it has no derivative, and 0 is given."""
    return jnp.sqrt(square)


@_root.defjvp
def _root_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    root = _root(*primals)
    return root, tangents[0] * jnp.where(root == 0, 0, 0.5 / jnp.where(root == 0, 1, root))


def _scaled_norm(x: Sparse) -> tuple[Array, Array, Array]:
    """The norm over a power of two; that power; and its reciprocal."""
    size, per_size = power_of_four(jnp.asarray(x.size()))
    return _root(abs(quadratic_form(x.non_null() * per_size))), size, per_size


def norm(x: Sparse) -> Array:
    if not x.non_null().parts:
        return jnp.zeros_like(x.largest())
    length, size, _ = _scaled_norm(x)
    return length * size


def unit(x: Sparse) -> tuple[Sparse, Array]:
    if not x.non_null().parts:
        return x, flag(jnp.ones_like(x.largest(), bool), Domain.SINGULAR)
    length, _, per_size = _scaled_norm(x)
    vanishes = length == 0
    return x * jnp.where(vanishes, 0, per_size) / jnp.where(vanishes, 1, length), flag(
        vanishes, Domain.SINGULAR
    )

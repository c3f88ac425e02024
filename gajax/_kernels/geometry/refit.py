"""Gauss-Newton steps on R e ~R = f and R ~R = 1, for a frame that has been boosted.

Rounding such a frame moves its squares by γ² eps, and orthonormalizing it passes that on to the rotor. The
least-squares solution of the equations themselves, which are quadratic in R, does not see it.
"""

from collections.abc import Sequence
from functools import cache, partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._algebra.signature import Signature
from ..._algebra.tables import Term, product_table, sandwich_table
from ..._numerics.derivatives import with_derivative_of
from ..._numerics.scaling import eps_of, power_of_four
from ..._xla.packing import pack, unpack
from ..._xla.svd import svd
from ..maps import EVEN
from ..sparse import Sparse
from ..stacked import each_element

# Each step squares the error of a start that has a digit. That of a flat, boosted frame has none.
_MAX_STEPS = 16
# The last step leaves this share of the digits as they are.
_DIGITS_KEPT = 0.75

_einsum = partial(jnp.einsum, precision=lax.Precision.HIGHEST)


@cache
def _quadratic_forms(signature: Signature) -> tuple[np.ndarray, np.ndarray]:
    """Hessians in the coefficients of R: [out, in] of the matrix of R x ~R, and [out] of R ~R."""
    even, vectors = signature.blades(*EVEN), signature.blades(1)

    def hessian(terms: tuple[Term, ...]) -> np.ndarray:
        half = np.zeros((len(even), len(even)))
        for weight, left, right in terms:
            half[even.index(left), even.index(right)] = weight
        return half + half.T

    rows = {out: dict(row) for out, row in sandwich_table(signature, even, vectors)}
    action = [[hessian(rows[out].get(blade, ())) for blade in vectors] for out in vectors]
    return np.array(action), np.array(
        [hessian(t) for _, t in product_table(signature, "reversed", even, None)]
    )


def _refit_one(signature: Signature, start: Array, e: Array, f: Array) -> Array:
    """`e` and `f` are [coordinate, vector]."""
    action, gram = (jnp.asarray(forms, start.dtype) for forms in _quadratic_forms(signature))
    scale = power_of_four(abs(e).max(axis=0, keepdims=True))[1]
    forms = jnp.concatenate([_einsum("oxab,xi->oiab", action, e * scale).reshape(-1, *gram.shape[1:]), gram])
    wanted = jnp.concatenate([(f * scale).ravel(), jnp.eye(len(gram), dtype=start.dtype)[0]])

    def step(state: tuple[int, Array, Array]) -> tuple[int, Array, Array]:
        count, R, _ = state
        jacobian = _einsum("kab,b->ka", forms, R)
        miss = _einsum("ka,a->k", jacobian, R) / 2 - wanted
        left, sizes, right = svd(jacobian)
        seen = sizes > eps_of(R) * sizes[0]
        shares = jnp.where(seen, _einsum("ka,k->a", left, miss) / jnp.where(seen, sizes, 1), 0)
        change = _einsum("ab,a->b", right, shares)
        return count + 1, R - change, abs(change).max() > eps_of(R) ** _DIGITS_KEPT * abs(R).max()

    return lax.while_loop(
        lambda state: state[2] & (state[0] < _MAX_STEPS), step, (0, start, jnp.bool_(True))
    )[1]


def refitted(R: Sparse, e: Sequence[Sparse], f: Sequence[Sparse]) -> Sparse:
    """`R` made accurate. It keeps its derivatives."""
    frames = (pack([pack(list(v.parts.values())) for v in frame]) for frame in (e, f))
    arrays = lax.stop_gradient((pack(list(R.parts.values())), *frames))
    better = unpack(each_element(partial(_refit_one, R.signature), R)(*arrays))
    return jax.tree.map(with_derivative_of, R.like(dict(zip(R.parts, better, strict=True))), R)

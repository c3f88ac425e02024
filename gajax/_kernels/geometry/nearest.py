"""The rotor of the rotation that is nearest to a 3 by 3 matrix.

That rotation is the orthogonal factor of the matrix's polar decomposition. Newton's iteration for it
(Higham, 1986) adds the matrix of cofactors to the matrix, after scaling both to one Frobenius norm. Whatever
the singular values were, the first step makes two of them alike and the second brings all within a factor
of √2. From there the error is squared each time. The error of the result is the rounding of the largest
singular value over the sum of the other two, which is what the problem allows.
"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._numerics.derivatives import nonzero
from ..._numerics.double_word import two_product
from .. import norms, products
from ..sparse import Sparse, pairwise_sum
from ..status import Domain, flag
from .space import (
    Checked,
    coordinates,
    largest_of,
    matrix_of,
    rescaled,
    rotor_of_quaternion,
    vector,
    with_positive_scalar,
)

# Row after row.
Entries = Sequence[Array]

# Three steps leave the singular values within 3% of one another, and four within 0.02%.
_STEPS_IN_FLOAT32, _STEPS_IN_FLOAT64 = 3, 4
# A column of K is off by less than that share, and each product with K multiplies the error by it again.
_PRODUCTS = 3
# The places of a, b, c and d in each cofactor ab - cd.
_MINORS = [
    [3 * ((row + i) % 3) + (column + j) % 3 for i, j in ((1, 1), (2, 2), (1, 2), (2, 1))]
    for row in range(3)
    for column in range(3)
]


def _dot(u: Sequence[Array], v: Sequence[Array]) -> Array:
    return pairwise_sum([(1, a * b) for a, b in zip(u, v, strict=True)])


def _near_one(m: Entries) -> list[Array]:
    return coordinates(rescaled(vector(m)))


def _cofactors(m: Entries) -> list[Array]:
    return [m[a] * m[b] - m[c] * m[d] for a, b, c, d in _MINORS]


def _accurate_cofactors(m: Entries) -> list[Array]:
    """Those of a matrix of nearly rank one cancel."""
    pairs = ((two_product(m[a], m[b]), two_product(m[c], m[d])) for a, b, c, d in _MINORS)
    return [(ab.high - cd.high) + (ab.low - cd.low) for ab, cd in pairs]


def _nearly_orthogonal(m: Entries) -> tuple[Entries, Array]:
    """A matrix with the same polar factor, and whether the determinant is positive."""
    proper = jnp.bool_(True)
    for step in range(_STEPS_IN_FLOAT32 if m[0].dtype == jnp.float32 else _STEPS_IN_FLOAT64):
        cofactors = _cofactors(m) if step else _near_one(_accurate_cofactors(m))
        if step < 2:  # the second test catches what is singular to within rounding
            proper &= _dot(m[:3], cofactors[:3]) > 0
        ratio = jnp.sqrt(_dot(m, m) / nonzero(_dot(cofactors, cofactors)))
        m = [entry + ratio * cofactor for entry, cofactor in zip(m, cofactors, strict=True)]
    return m, proper


def rotor_of_rotation(m: Entries) -> Sparse:
    """For a positive multiple of a rotation matrix, or nearly that.

    Its quaternion q is the dominant eigenvector of a matrix K that is 4 q qᵀ for an exact rotation
    (Bar-Itzhack, 2000). The largest column of K is then q, at any angle.
    """
    xx, xy, xz, yx, yy, yz, zx, zy, zz = m
    one = jnp.sqrt(nonzero(_dot(m, m)) / 3)
    K = [
        [(one + xx) + (yy + zz), zy - yz, xz - zx, yx - xy],
        [zy - yz, (one + xx) - (yy + zz), xy + yx, xz + zx],
        [xz - zx, xy + yx, (one - xx) + (yy - zz), yz + zy],
        [yx - xy, xz + zx, yz + zy, (one - xx) - (yy - zz)],
    ]
    q = coordinates(largest_of([(row[i], vector(row)) for i, row in enumerate(K)])[1])
    for _ in range(_PRODUCTS):
        q = [_dot(row, q) for row in K]
    return with_positive_scalar(norms.unit(rotor_of_quaternion(q, scalar_first=True))[0])


@jax.custom_jvp
def _polar_rotor(m: Entries) -> Checked:
    orthogonal, proper = _nearly_orthogonal(m)
    return rotor_of_rotation(orthogonal), flag(~proper, Domain.NO_REAL_VALUE)


@_polar_rotor.defjvp
def _polar_rotor_jvp(primals: tuple[Entries], tangents: tuple[Entries]) -> tuple[Checked, Any]:
    """S = Uᵀ M stays symmetric, so U turns by the ω with (trace S - S) ω = the axial vector of 2 Uᵀ dM."""
    R, status = _polar_rotor(*primals)
    axes = list(zip(*matrix_of(R), strict=True))
    S, dS = ([[_dot(axis, m[j::3]) for j in range(3)] for axis in axes] for (m,) in (primals, tangents))
    torque = [dS[i - 1][i - 2] - dS[i - 2][i - 1] for i in range(3)]
    stiffness = [
        S[i - 1][i - 1] + S[i - 2][i - 2] if i == j else (S[i][j] + S[j][i]) * -0.5
        for i in range(3)
        for j in range(3)
    ]
    cofactors = _cofactors(stiffness)
    volume = nonzero(_dot(stiffness[:3], cofactors[:3]))
    turn = vector([_dot([c / volume for c in cofactors[i : i + 3]], torque) for i in (0, 3, 6)])
    return (R, status), (R * (products.dual(turn) * -0.5), np.zeros(status.shape, jax.dtypes.float0))


def nearest_rotor(m: Entries) -> Checked:
    """With a scalar part ≥ 0. NO_REAL_VALUE unless the determinant is positive."""
    return _polar_rotor(_near_one(m))

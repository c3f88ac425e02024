"""Rotations of space to and from quaternions, rotation vectors, axes and angles, and matrices.

Rotation vectors go through `exp` and `log`, and inherit their accuracy at 0 and at π.

The rotation that is nearest to a matrix is the orthogonal factor of its polar decomposition:

1. Newton's iteration for that factor (Higham, 1986) adds the matrix of cofactors to the matrix, after scaling
   both to one Frobenius norm. Whatever the singular values were, the first step makes two of them nearly
   equal, and the second brings all within a factor of √2. From there the error is squared each time.
2. The quaternion of the result is the dominant eigenvector of a symmetric matrix (Bar-Itzhack, 2000). Its
   largest column is a start that is good at every angle (Shepperd, 1978).

There is one regime. The error is the rounding of the largest singular value over the sum of the other two,
which is what the problem allows.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._numerics.derivatives import nonzero
from ..._numerics.double_word import two_product
from ..._numerics.elementary import sincos
from ..._numerics.scaling import power_of_four
from .. import gram, maps, products
from ..sparse import Sparse, pairwise_sum, select
from ..status import Domain, flag
from .rotors import to_plane_and_angle
from .space import (
    Checked,
    Coordinates,
    checked_divisor,
    coordinates,
    largest_of,
    matrix_of,
    quaternion_of,
    rescaled,
    rotor_of_quaternion,
    vector,
    with_positive_scalar,
)


def from_quaternion(q: Coordinates, scalar_first: bool) -> Checked:
    return gram.unit(rotor_of_quaternion(q, scalar_first))


def to_quaternion(R: Sparse, scalar_first: bool, canonical: bool) -> list[Array]:
    if canonical:
        leading = reduce(lambda first, later: jnp.where(first == 0, later, first), quaternion_of(R, True))
        R = select(leading < 0, -R, R)
    return quaternion_of(R, scalar_first)


def from_mrp(p: Coordinates) -> Sparse:
    """(1 - p², 2p) / (1 + p²). Written as 2 / (1 + p²) - 1, the scalar has no derivative that cancels."""
    scale = power_of_four(jnp.maximum(vector(p).largest(), 1))[1]
    v = vector(p) * scale
    factor = 2 * scale / (scale * scale + v.sum_of_squares())
    return products.dual(v * -factor) + (factor * scale - 1)


def to_mrp(R: Sparse) -> tuple[list[Array], Array]:
    """With w ≥ 0, nothing cancels in the divisor |q| + w."""
    R = with_positive_scalar(rescaled(R))
    w, *xyz = quaternion_of(R, scalar_first=True)
    square, status = checked_divisor(R.sum_of_squares())
    return coordinates(vector(xyz) / (jnp.sqrt(square) + w)), jnp.maximum(
        status, flag(w == 0, Domain.NOT_UNIQUE)
    )


def bivector_from_rotvec(v: Coordinates) -> Sparse:
    return products.dual(vector(v)) * -0.5


def from_rotvec(v: Coordinates) -> Sparse:
    return maps.exp(bivector_from_rotvec(v))


def to_rotvec(R: Sparse) -> tuple[list[Array], Array]:
    B, status = maps.log(R, shortest=True)
    return coordinates(products.undual(B) * -2), status


def from_axis_angle(axis: Coordinates, angle: Array) -> Checked:
    """Not by way of exp, whose derivative along the axis would cancel at a large angle."""
    (plane, status), (sine, cosine) = gram.unit(products.dual(vector(axis))), sincos(angle / 2)
    return plane * -sine + cosine, status


def to_axis_angle(R: Sparse) -> tuple[tuple[list[Array], Array], Array]:
    (plane, angle), status = to_plane_and_angle(R, shortest=True)
    return (coordinates(products.undual(plane)), angle), status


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


def _near_one(m: Coordinates) -> list[Array]:
    return coordinates(rescaled(vector(m)))


def _cofactors(m: Coordinates) -> list[Array]:
    return [m[a] * m[b] - m[c] * m[d] for a, b, c, d in _MINORS]


def _accurate_cofactors(m: Coordinates) -> list[Array]:
    """Those of a matrix of nearly rank one cancel."""
    pairs = ((two_product(m[a], m[b]), two_product(m[c], m[d])) for a, b, c, d in _MINORS)
    return [(ab.high - cd.high) + (ab.low - cd.low) for ab, cd in pairs]


def _nearly_orthogonal(m: Coordinates) -> tuple[Coordinates, Array]:
    """A matrix with the same polar factor, and whether the determinant is positive."""
    proper = jnp.bool_(True)
    for step in range(_STEPS_IN_FLOAT32 if m[0].dtype == jnp.float32 else _STEPS_IN_FLOAT64):
        cofactors = _cofactors(m) if step else _near_one(_accurate_cofactors(m))
        if step < 2:  # the second test catches what is singular to within rounding
            proper &= _dot(m[:3], cofactors[:3]) > 0
        ratio = jnp.sqrt(_dot(m, m) / nonzero(_dot(cofactors, cofactors)))
        m = [entry + ratio * cofactor for entry, cofactor in zip(m, cofactors, strict=True)]
    return m, proper


def rotor_of_rotation(m: Coordinates) -> Sparse:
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
    return with_positive_scalar(gram.unit(rotor_of_quaternion(q, scalar_first=True))[0])


@jax.custom_jvp
def _polar_rotor(m: Coordinates) -> Checked:
    orthogonal, proper = _nearly_orthogonal(m)
    return rotor_of_rotation(orthogonal), flag(~proper, Domain.NO_REAL_VALUE)


@_polar_rotor.defjvp
def _polar_rotor_jvp(primals: tuple[Coordinates], tangents: tuple[Coordinates]) -> tuple[Checked, Any]:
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


def nearest_rotor(m: Coordinates) -> Checked:
    """With a scalar part ≥ 0. NO_REAL_VALUE unless the determinant is positive."""
    return _polar_rotor(_near_one(m))


def nearest_odd_versor(m: Coordinates) -> Checked:
    """Minus an improper matrix is a proper one, and the pseudoscalar acts as minus the identity."""
    R, status = nearest_rotor([-entry for entry in m])
    return -products.polarity(R), status

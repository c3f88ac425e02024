"""The kernels of `sta`: boosts, the split of a rotor into a boost and a rotation, and Lorentz matrices.

A boost from a velocity v needs 1 - v², which is summed exactly, so speeds near that of light keep their
digits. The split reads the rotation from the blades without time, where nothing cancels at any γ.

The rotor of a Lorentz matrix L, which may have drifted, generalizes Bar-Itzhack's method (2000). The
pseudoscalar of spacetime commutes with rotors and squares to -1. So a rotor R is four complex numbers c, one
for each blade X of a spatial rotor, and Σ L(e_μ) X e^μ = 4 R c̄. These sums are the columns of the Hermitian
matrix 4 c c̄ᵀ. They are linear in L, so nothing of size γ² cancels, and one regime serves every boost and
angle. The dominant eigenvector gives the multiple of a Lorentz matrix that is nearest to L in the Frobenius
norm, and for a matrix without a boost that is the nearest rotation.
"""

from collections.abc import Sequence
from functools import reduce

import jax.numpy as jnp
from jax import Array

from ..._algebra.signature import SCALAR, Signature
from ..._numerics.derivatives import guarded_sqrt, nonzero
from ..._numerics.elementary import atan2, sincos
from ..._numerics.scaling import eps_of, power_of_four
from .. import gram, maps, products
from ..maps import EVEN
from ..sparse import Sparse
from ..status import Domain, flag
from .space import (
    Checked,
    Coordinates,
    basis_blade,
    checked_divisor,
    determinant,
    embedded,
    largest_of,
    matrix_of,
    rescaled,
    vector,
    with_positive_scalar,
)

SPACETIME = Signature((1, -1, -1, -1))
TIME = 1


def _timelike(v: Coordinates) -> Sparse:
    """The bivector v e1, which generates a boost along v."""
    return Sparse(SPACETIME, {TIME | 2 << i: -part for i, part in enumerate(v)})


def _along(B: Sparse) -> list[Array]:
    """The inverse of `_timelike`."""
    return [-B.parts[TIME | 2 << i] for i in range(3)]


def boost_from_rapidity(w: Coordinates) -> Sparse:
    return maps.exp(_timelike(w) * 0.5)


def boost_from_velocity(v: Coordinates) -> Checked:
    B = _timelike(v)
    rest = gram.quadratic_form(B + 1)
    per_gamma = jnp.sqrt(jnp.where(rest > 0, rest, 1))
    R = (B + (1 + per_gamma)) / jnp.sqrt(2 * per_gamma * (1 + per_gamma))
    return products.with_grades(R, EVEN), flag(~(rest > 0), Domain.NO_REAL_VALUE)


def spatial(R: Sparse) -> Sparse:
    """Space has negative squares here, which reverses the sense of each plane."""
    return products.with_grades(embedded(~R, SPACETIME), EVEN)


def _factors(R: Sparse) -> tuple[tuple[Sparse, Sparse], Array]:
    """The part of R that holds no time is the rotation times a cosh, so nothing cancels."""
    spatial = R.keep(lambda blade: not blade & TIME)
    rotation, status = gram.unit(spatial)
    sinh = R.keep(lambda blade: blade & TIME).product(rotation, "reversed", (2,))
    return (sinh + gram.norm(spatial), rotation), status


def split(R: Sparse) -> tuple[tuple[Sparse, ...], Array]:
    factors, status = _factors(R)
    return tuple(products.with_grades(factor, EVEN) for factor in factors), status


def velocity(R: Sparse) -> tuple[list[Array], Array]:
    (boost, _), status = _factors(rescaled(R))
    return _along(boost * (2 * boost.parts[SCALAR] / checked_divisor(boost.sum_of_squares())[0])), status


def rapidity(R: Sparse) -> tuple[list[Array], Array]:
    (boost, _), status = _factors(R)
    B, found = maps.log(boost, shortest=False)
    return _along(B * 2), jnp.maximum(status, found)


# From a matrix.


# By what share of its norm a matrix may be off, and its volume beyond what rounding explains.
_TOLERANCE = 0.1
# That share bounds the other eigenvalues, and its 8th and 16th powers are below eps.
_SQUARINGS_IN_FLOAT32, _SQUARINGS_IN_FLOAT64 = 3, 4
# In γ eps: what taking the boost out of a rounded matrix leaves in the determinant of its rotation.
_NOISE = 16


def _total(terms: Sequence[Sparse]) -> Sparse:
    return reduce(Sparse.__add__, terms)


def _conjugate(z: Sparse) -> Sparse:
    return z.signed(lambda blade: 1 if blade == SCALAR else -1)


def _dominant(matrix: Sequence[Array]) -> Sparse:
    """A complex multiple of the rotor, for a matrix whose largest entry is near 1."""
    blades = SPACETIME.blades(1)
    images = [Sparse(SPACETIME, dict(zip(blades, matrix[i::4], strict=True))) for i in range(4)]
    reciprocals = [basis_blade(images[0], blade) * SPACETIME.square(blade) for blade in blades]
    basis = [basis_blade(images[0], blade) for blade in SPACETIME.blades(0, 2) if not blade & TIME]
    sums = [_total([f * (X * e) for f, e in zip(images, reciprocals, strict=True)]) for X in basis]
    upper = {(i, j): sums[j].product(basis[i], "reversed", (0, 4)) for j in range(4) for i in range(j + 1)}

    def entry(i: int, j: int) -> Sparse:
        return upper[i, j].grade(0) if i == j else upper[i, j] if i < j else _conjugate(upper[j, i])

    # The trace is 4 γ, and a bad matrix must not overflow either.
    per_trace = 0.25 / jnp.maximum(matrix[0], 0.5)
    upper = {place: z * per_trace for place, z in upper.items()}
    for _ in range(_SQUARINGS_IN_FLOAT32 if matrix[0].dtype == jnp.float32 else _SQUARINGS_IN_FLOAT64):
        upper = {(i, j): _total([entry(i, k) * entry(k, j) for k in range(4)]) for i, j in upper}
    columns = [_total([X * entry(i, j) for i, X in enumerate(basis)]) for j in range(4)]
    return largest_of([(entry(j, j).scalar, column) for j, column in enumerate(columns)])[1]


def _unit(R: Sparse) -> Sparse:
    """With R ~R = 1, by a change that is small also for a large boost, whose R ~R is rounding noise.

    A phase makes R ~R real. Then the parts with and without time are scaled by 1 - μ and 1 + μ.
    """
    real, imaginary = R.gram().parts.values()
    sine, cosine = sincos(atan2(imaginary, real) / 2)
    R = R * R.like({SCALAR: cosine, SPACETIME.pseudoscalar: -sine})
    size, square = nonzero(jnp.asarray(R.sum_of_squares())), R.gram().scalar
    deficit = (1 - square) / size
    mu = deficit / (1 + guarded_sqrt(1 + deficit * (square / size)))
    return R + R.signed(lambda blade: -1 if blade & TIME else 1) * mu


def _is_proper(rows: list[Sequence[Array]]) -> Array:
    """Whether time keeps its direction, and what is left of space without the boost is a rotation."""
    gamma = rows[0][0]
    shares = [entry / (1 + abs(gamma)) for entry in rows[0][1:]]
    rotation = [
        [entry - row[0] * share for entry, share in zip(row[1:], shares, strict=True)] for row in rows[1:]
    ]
    noise = _NOISE * eps_of(gamma) * gamma
    return (gamma > 0) & ((abs(determinant(rotation) - 1) < _TOLERANCE + noise) | (noise > 1))


def from_matrix(matrix: Sequence[Array]) -> Checked:
    size, per_size = power_of_four(jnp.asarray(vector(matrix).largest()))
    scaled = [entry * per_size for entry in matrix]
    R = _dominant(scaled)
    # The squares of a rotor's coefficients sum to γ.
    R = _unit(R * guarded_sqrt(scaled[0] / nonzero(jnp.asarray(R.sum_of_squares()))) * jnp.sqrt(size))
    found = vector([entry for row in matrix_of(R * jnp.sqrt(per_size)) for entry in row])
    near = (found - vector(scaled)).sum_of_squares() < _TOLERANCE**2 * found.sum_of_squares()
    proper = near & _is_proper([matrix[i : i + 4] for i in range(0, 16, 4)])
    return with_positive_scalar(R), flag(~proper, Domain.NO_REAL_VALUE)

"""Spacetime in Cl(1,3): e1 is time, e2, e3 and e4 are x, y and z, and light has speed 1.

Boosts are active: `boost_from_velocity(v) >> e1` is the four-velocity γ(1, v).
"""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array

from .._algebra.signature import SCALAR
from .._core import checks
from .._core.algebra import Algebra
from .._core.engine import call, call_fallible, call_refusing, columns, entries
from .._core.inputs import Real, with_trailing_shape
from .._core.multivector import Multivector
from .._kernels import maps, norms, products
from .._kernels.geometry import lorentz, space
from .._kernels.geometry.lorentz import SPACETIME, TIME
from .._kernels.geometry.space import Checked
from .._kernels.maps import EVEN
from .._kernels.sparse import Sparse
from .._kernels.status import Domain, flag
from . import vga3d

__all__ = [
    "algebra",
    "boost_from_rapidity",
    "boost_from_velocity",
    "four_vector",
    "four_vector_coords",
    "from_matrix",
    "rapidity",
    "rotor",
    "split",
    "to_matrix",
    "velocity",
]

#: Cl(1,3).
algebra = Algebra(1, 3)


def _rotor(R: Multivector, function: str) -> Multivector:
    return checks.element(R, algebra, EVEN, "a rotor", f"sta.{function}")


def four_vector(txyz: Real) -> Multivector:
    """From (t, x, y, z)."""
    return algebra.vector(with_trailing_shape(txyz, (4,), "a four-vector"))


def four_vector_coords(x: Multivector) -> Array:
    """(t, x, y, z)."""
    return checks.element(x, algebra, (1,), "a four-vector", "sta.four_vector_coords").coeffs


def _timelike(v: Sequence[Array]) -> Sparse:
    """The bivector v e1, which generates a boost along v."""
    return Sparse(SPACETIME, {TIME | 2 << i: -part for i, part in enumerate(v)})


def _along(B: Sparse) -> list[Array]:
    """The inverse of `_timelike`."""
    return [-B.parts[TIME | 2 << i] for i in range(3)]


def _boost_from_rapidity(w: Sequence[Array]) -> Sparse:
    return maps.exp(_timelike(w) * 0.5)


def boost_from_rapidity(w: Real) -> Multivector:
    """The boost along `w` to the speed tanh |w|."""
    return call(_boost_from_rapidity, columns(w, 3, "a rapidity"))


def _boost_from_velocity(v: Sequence[Array]) -> Checked:
    B = _timelike(v)
    rest = norms.quadratic_form(B + 1)
    per_gamma = jnp.sqrt(jnp.where(rest > 0, rest, 1))
    R = (B + (1 + per_gamma)) / jnp.sqrt(2 * per_gamma * (1 + per_gamma))
    return products.with_grades(R, EVEN), flag(~(rest > 0), Domain.NO_REAL_VALUE)


def boost_from_velocity(v: Real) -> Multivector:
    """The boost from rest to the velocity `v`. NaN unless |v| < 1."""
    return call_fallible(_boost_from_velocity, columns(v, 3, "a velocity"))


def _spatial(R: Sparse) -> Sparse:
    """Space has negative squares here, which reverses the sense of each plane."""
    return products.with_grades(space.embedded(~R, SPACETIME), EVEN)


def rotor(rotation: Multivector) -> Multivector:
    """The same rotation of x, y and z as a `vga3d` rotor."""
    return call(_spatial, checks.element(rotation, vga3d.algebra, EVEN, "a rotor", "sta.rotor"))


def _factors(R: Sparse) -> tuple[tuple[Sparse, Sparse], Array]:
    """The part of R that holds no time is the rotation times a cosh, so nothing cancels."""
    spatial = R.keep(lambda blade: not blade & TIME)
    rotation, status = norms.unit(spatial)
    sinh = R.keep(lambda blade: blade & TIME).product(rotation, "reversed", (2,))
    return (sinh + norms.norm(spatial), rotation), status


def _split(R: Sparse) -> tuple[tuple[Sparse, ...], Array]:
    factors, status = _factors(R)
    return tuple(products.with_grades(factor, EVEN) for factor in factors), status


def split(R: Multivector) -> tuple[Multivector, Multivector]:
    """(boost, rotation) with R = boost * rotation. Of two boosts' product, that is the Wigner rotation."""
    return call_fallible(_split, _rotor(R, "split"))


def _velocity(R: Sparse) -> tuple[list[Array], Array]:
    (boost, _), status = _factors(space.rescaled(R))
    return _along(
        boost * (2 * boost.parts[SCALAR] / space.checked_divisor(boost.sum_of_squares())[0])
    ), status


def velocity(R: Multivector) -> Array:
    """The velocity that R gives to a body at rest."""
    return call_fallible(_velocity, _rotor(R, "velocity"))


def _rapidity(R: Sparse) -> tuple[list[Array], Array]:
    (boost, _), status = _factors(R)
    B, found = maps.log(boost, shortest=False)
    return _along(B * 2), jnp.maximum(status, found)


def rapidity(R: Multivector) -> Array:
    """The rapidity vector of the boost of `split(R)`."""
    return call_fallible(_rapidity, _rotor(R, "rapidity"))


def to_matrix(R: Multivector) -> Array:
    """The Lorentz matrix of a unit rotor, which acts on columns (t, x, y, z)."""
    return call(space.matrix_of, _rotor(R, "to_matrix"))


def from_matrix(matrix: Real) -> Multivector:
    """The unit rotor of a proper orthochronous Lorentz matrix of shape (..., 4, 4).

    The matrix may have drifted by 10% of its norm or volume. Without a boost, it then gives the nearest
    rotation. Any other matrix raises ValueError, and under `jit` or `vmap` gives NaN.

    >>> L = [[1.25, 0.75, 0, 0], [0.75, 1.25, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    >>> round(float(velocity(from_matrix(L))[0]), 4)
    0.6
    """
    complaint = "this is no proper orthochronous Lorentz matrix: it reverses time, reflects or scales space"
    return call_refusing(complaint, lorentz.from_matrix, entries(matrix, 4))

"""Spacetime in Cl(1,3): e1 is time, e2, e3 and e4 are x, y and z, and light has speed 1.

Boosts are active: `boost_from_velocity(v) >> e1` is the four-velocity γ(1, v).
"""

from jax import Array

from .._core import checks
from .._core.algebra import Algebra
from .._core.engine import call, call_fallible, call_refusing, columns, entries
from .._core.inputs import Real, with_trailing_shape
from .._core.multivector import Multivector
from .._kernels.geometry import lorentz, space
from .._kernels.maps import EVEN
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


def boost_from_rapidity(w: Real) -> Multivector:
    """The boost along `w` to the speed tanh |w|."""
    return call(lorentz.boost_from_rapidity, columns(w, 3, "a rapidity"))


def boost_from_velocity(v: Real) -> Multivector:
    """The boost from rest to the velocity `v`. NaN unless |v| < 1."""
    return call_fallible(lorentz.boost_from_velocity, columns(v, 3, "a velocity"))


def rotor(rotation: Multivector) -> Multivector:
    """The same rotation of x, y and z as a `vga3d` rotor."""
    return call(lorentz.spatial, vga3d._rotor(rotation, "sta.rotor"))


def split(R: Multivector) -> tuple[Multivector, Multivector]:
    """(boost, rotation) with R = boost * rotation. Of two boosts' product, that is the Wigner rotation."""
    return call_fallible(lorentz.split, _rotor(R, "split"))


def velocity(R: Multivector) -> Array:
    """The velocity that R gives to a body at rest."""
    return call_fallible(lorentz.velocity, _rotor(R, "velocity"))


def rapidity(R: Multivector) -> Array:
    """The rapidity vector of the boost of `split(R)`."""
    return call_fallible(lorentz.rapidity, _rotor(R, "rapidity"))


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

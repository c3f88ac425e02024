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
    """The vector of spacetime with these components.

    Args:
        txyz: An array (t, x, y, z) of shape (..., 4).

    Returns:
        Vectors of shape (...). They are NaN only where a component is.

    Example:
        >>> import gajax as ga
        >>> from gajax.geometry import sta
        >>> print(ga.norm_squared(sta.four_vector([5, 3, 0, 0])))  # t² - x²
        16.0
    """
    return algebra.vector(with_trailing_shape(txyz, (4,), "a four-vector"))


def four_vector_coords(x: Multivector) -> Array:
    """The components of a vector of spacetime.

    Args:
        x: Vectors of shape (...).

    Returns:
        An array (t, x, y, z) of shape (..., 4). It is NaN only where `x` is.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import sta
        >>> moving = sta.boost_from_velocity([0.6, 0, 0]) >> sta.four_vector([1, 0, 0, 0])
        >>> print(np.asarray(sta.four_vector_coords(moving))[:2].round(3))
        [1.25 0.75]
    """
    return checks.element(x, algebra, (1,), "a four-vector", "sta.four_vector_coords").coeffs


def boost_from_rapidity(w: Real) -> Multivector:
    """The boost along `w` to the speed tanh |w|. Unlike velocities, rapidities along one line add.

    Args:
        w: Rapidity vectors of shape (..., 3).

    Returns:
        Unit rotors of shape (...). They are NaN only where `w` is not finite, or the boost overflows.

    Example:
        >>> from gajax.geometry import sta
        >>> print(f"{sta.velocity(sta.boost_from_rapidity([1, 0, 0]))[0]:.3f}")
        0.762
    """
    return call(lorentz.boost_from_rapidity, columns(w, 3, "a rapidity"))


def boost_from_velocity(v: Real) -> Multivector:
    """The boost from rest to a velocity.

    Args:
        v: Velocities of shape (..., 3), as fractions of the speed of light.

    Returns:
        Unit rotors of shape (...). They are NaN unless |v| < 1.

    Example:
        >>> from gajax.geometry import sta
        >>> R = sta.boost_from_velocity([0.5, 0, 0])
        >>> print(f"{sta.velocity(R * R)[0]:.3f}")
        0.800
    """
    return call_fallible(lorentz.boost_from_velocity, columns(v, 3, "a velocity"))


def rotor(rotation: Multivector) -> Multivector:
    """A rotation of x, y and z, as a rotor of spacetime.

    Args:
        rotation: `vga3d` rotors of shape (...).

    Returns:
        Rotors of shape (...), with the same scale. They are NaN only where `rotation` is.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import sta, vga3d
        >>> R = sta.rotor(vga3d.from_rotvec([0, 0, np.pi / 2]))
        >>> print(np.asarray(sta.four_vector_coords(R >> sta.four_vector([5, 1, 2, 3]))).round(3))
        [ 5. -2.  1.  3.]
    """
    return call(lorentz.spatial, vga3d._rotor(rotation, "sta.rotor"))


def split(R: Multivector) -> tuple[Multivector, Multivector]:
    """The boost and the rotation with `R = boost * rotation`.

    For the product of two boosts, that rotation is the Wigner rotation.

    Args:
        R: Rotors of shape (...).

    Returns:
        The boost, which has the scale of `R`, and the unit rotation. Both are rotors of spacetime of shape
        (...). They are NaN where `R` is 0.

    Example:
        >>> from gajax.geometry import sta
        >>> R = sta.boost_from_velocity([0.6, 0, 0]) * sta.boost_from_velocity([0, 0.8, 0])
        >>> boost, rotation = sta.split(R)
        >>> print(f"{rotation.e:.3f}")  # the cosine of half the angle
        0.986
    """
    return call_fallible(lorentz.split, _rotor(R, "split"))


def velocity(R: Multivector) -> Array:
    """The velocity that a rotor gives to a body at rest.

    Args:
        R: Rotors of shape (...), of any scale.

    Returns:
        An array of shape (..., 3), as fractions of the speed of light. It is NaN where `R` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import sta
        >>> print(np.asarray(sta.velocity(sta.boost_from_velocity([0.1, 0.2, 0.3]))).round(3))
        [0.1 0.2 0.3]
    """
    return call_fallible(lorentz.velocity, _rotor(R, "velocity"))


def rapidity(R: Multivector) -> Array:
    """The rapidity vector of the boost of `split(R)`. It keeps its digits where the speed rounds to 1.

    Args:
        R: Rotors of shape (...).

    Returns:
        An array of shape (..., 3). It is NaN where `R` is 0.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import sta
        >>> print(np.asarray(sta.rapidity(sta.boost_from_rapidity([1, 2, 3]))).round(3))
        [1. 2. 3.]
    """
    return call_fallible(lorentz.rapidity, _rotor(R, "rapidity"))


def to_matrix(R: Multivector) -> Array:
    """The Lorentz matrix of a rotor.

    Args:
        R: Unit rotors of shape (...). Another scale multiplies the matrix by its square.

    Returns:
        Matrices of shape (..., 4, 4), which act on the columns (t, x, y, z). They are NaN only where `R` is
        not finite, or its square overflows.

    Example:
        >>> import numpy as np
        >>> from gajax.geometry import sta
        >>> print(np.asarray(sta.to_matrix(sta.boost_from_velocity([0.6, 0, 0])))[:2, :2].round(3))
        [[1.25 0.75]
         [0.75 1.25]]
    """
    return call(space.matrix_of, _rotor(R, "to_matrix"))


def from_matrix(matrix: Real) -> Multivector:
    """The rotor of a Lorentz matrix that neither reverses time nor reflects space.

    The matrix may have drifted by 10% of its norm or volume. Without a boost, it then gives the nearest
    rotation.

    Args:
        matrix: Matrices of shape (..., 4, 4), which act on the columns (t, x, y, z).

    Returns:
        Unit rotors of shape (...), with a scalar part that is not negative. Under `jit` or `vmap` they are
        NaN for any other matrix.

    Raises:
        ValueError: For any other matrix, outside `jit` and `vmap`.

    Example:
        >>> from gajax.geometry import sta
        >>> L = [[1.25, 0.75, 0, 0], [0.75, 1.25, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
        >>> print(f"{sta.velocity(sta.from_matrix(L))[0]:.3f}")
        0.600
    """
    complaint = "this is no proper orthochronous Lorentz matrix: it reverses time, reflects or scales space"
    return call_refusing(complaint, lorentz.from_matrix, entries(matrix, 4))

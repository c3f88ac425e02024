"""Random rotors, motors and bivectors from a JAX key.

As in `jax.random`, the same key gives the same result, and the algebra, the shape and the dtype are static.
"""

import operator
from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import DTypeLike

from ._algebra.null_basis import NullBasis
from ._algebra.signature import SCALAR, Blade, Signature
from ._core.algebra import Algebra
from ._core.engine import Columns, call
from ._core.inputs import Real, floats, requested_dtype
from ._core.multivector import Multivector
from ._kernels import maps, products
from ._kernels.null_basis import PROJECTIVE, from_orthonormal
from ._kernels.sparse import Sparse

__all__ = ["bivector", "motor", "rotor"]

Shape = int | Sequence[int]


def _signature(algebra: Algebra) -> Signature:
    if not isinstance(algebra, Algebra):
        raise TypeError(f"expected an algebra, such as Algebra(3) or pga3d.algebra, but got {algebra!r}")
    return algebra._signature


def _normals(key: Array, shape: Shape, count: int, scale: Real, dtype: DTypeLike) -> tuple[Array, Array]:
    """`count` standard normal numbers for each element, and the scale at the shape of the batch."""
    try:
        shape = tuple(map(operator.index, shape if isinstance(shape, Sequence) else (shape,)))
    except TypeError:
        raise TypeError(f"shape must be a Python integer or a tuple of them, but got {shape!r}") from None
    if min(shape, default=0) < 0:
        raise ValueError(f"a shape has no negative length, but got {shape}")
    dtype = requested_dtype(dtype)
    spread = floats(scale, dtype)
    try:
        spread = jnp.broadcast_to(spread, shape)
    except ValueError:
        raise ValueError(f"scale has shape {spread.shape}, which does not broadcast to {shape}") from None
    return jax.random.normal(key, (*shape, count), dtype), spread


def _rotation(signature: Signature, vectors: Blade, normals: list[Array]) -> Sparse:
    """A uniform rotation among these vectors, whose squares have one sign. It uses up some of the normals.

    A rotor times a normal even element is again a normal one. So the same holds for its polar factor, and
    the only law on a compact group that its own elements leave alone is Haar's.
    """
    subspace = Signature(tuple(signature.square(v) for v in signature.blades(1) if v & vectors))
    polar, _ = maps.normalize(Sparse(subspace, {b: normals.pop() for b in subspace.blades(*maps.EVEN)}))
    blades = [blade for blade in signature.blades(*maps.EVEN) if not blade & ~vectors]
    return Sparse(signature, dict(zip(blades, polar.parts.values(), strict=True)))


def _rotor(normals: list[Array], scale: Array, signature: Signature, boosts: bool) -> Sparse:
    if isinstance(signature, NullBasis):
        if boosts:
            return from_orthonormal(_rotor(normals, scale, Signature(signature.metric), boosts))
        rigid = _rotor(normals, scale, PROJECTIVE, boosts)
        return products.with_grades(Sparse(signature, {b << 1: x for b, x in rigid.parts.items()}), maps.EVEN)
    R, unused = Sparse(signature, {SCALAR: jnp.ones_like(scale)}), list(normals)
    for vectors in map(signature.vectors_with_square, (1, -1)):
        if vectors.bit_count() > 1:
            R = R * _rotation(signature, vectors, unused)
    for square in (1, 0) if boosts else (0,):
        if planes := [blade for blade in signature.blades(2) if signature.square(blade) == square]:
            R = maps.exp(R.like({blade: unused.pop() * (scale / 2) for blade in planes})) * R
    return products.with_grades(R, maps.EVEN)


def _draw(
    key: Array, signature: Signature, shape: Shape, scale: Real, dtype: DTypeLike, boosts: bool
) -> Multivector:
    # No rotor needs more numbers than it has coefficients.
    normals, spread = _normals(key, shape, len(signature.blades(*maps.EVEN)), scale, dtype)
    return call(_rotor, Columns(normals), spread, signature=signature, boosts=boosts)


def rotor(
    key: Array, algebra: Algebra, shape: Shape = (), *, scale: Real = 1.0, dtype: DTypeLike = float
) -> Multivector:
    """Random unit rotors. Their rotation is uniform, so that no orientation is likelier than another.

    Boosts and translations have no uniform law, since they reach infinitely far. So the result is a uniform
    rotation, then a boost, then a translation, all independent:

    - The rotation has Haar's law among the basis vectors that square to +1, and among those that square to
      -1.
    - The boost is `exp(B/2)`, for a B with a normal coefficient on each plane of one vector of either kind.
      In spacetime those are the components of the rapidity.
    - The translation is `exp(B/2)`, for a B with a normal coefficient on each plane that holds a null vector.
      In `pga3d` those are the components of the shift.

    `cga3d.algebra` has the law of `Algebra(4, 1)`, and so gets any conformal map. For rigid ones, use
    `motor`.

    Args:
        key: A key from `jax.random.key`.
        algebra: Any algebra.
        shape: The shape of the batch.
        scale: The standard deviation of the normal coefficients. It broadcasts to `shape`. 0 gives rotations.
        dtype: float32 or float64. By default it is JAX's own.

    Returns:
        Rotors of this shape that store every even blade. They are NaN only if `scale` is not finite or a
        boost overflows. R and -R are equally likely wherever there is a rotation, so take `log` with
        `shortest=True`.

    Example:
        >>> import jax, gajax as ga
        >>> R = ga.random.rotor(jax.random.key(0), ga.Algebra(3), 1000)
        >>> print(R.shape, f"{ga.norm(R).min():.4f}")
        (1000,) 1.0000
    """
    return _draw(key, _signature(algebra), shape, scale, dtype, boosts=True)


def motor(
    key: Array, algebra: Algebra, shape: Shape = (), *, scale: Real = 1.0, dtype: DTypeLike = float
) -> Multivector:
    """Random rigid motions: a uniform rotation about the origin, and then a normal translation.

    It is `rotor` without the boost. In `cga3d.algebra` it neither scales nor bends.

    Args:
        key: A key from `jax.random.key`.
        algebra: One that has translations: `pga3d.algebra`, `cga3d.algebra`, or any with a null basis vector.
        shape: The shape of the batch.
        scale: The standard deviation of each component of the translation. It broadcasts to `shape`.
        dtype: float32 or float64. By default it is JAX's own.

    Returns:
        Unit motors of this shape that store every even blade. They are NaN only if `scale` is not finite.

    Example:
        >>> import jax, gajax as ga
        >>> from gajax.geometry import pga3d
        >>> M = ga.random.motor(jax.random.key(0), pga3d.algebra, 10_000, scale=5)
        >>> print(f"{pga3d.translation(M).std():.0f}")
        5
    """
    if not _signature(algebra).block_vectors:
        raise ValueError(
            f"{algebra} has no translations: use random.rotor, or an algebra such as pga3d.algebra"
        )
    return _draw(key, _signature(algebra), shape, scale, dtype, boosts=False)


def bivector(
    key: Array, algebra: Algebra, shape: Shape = (), *, scale: Real = 1.0, dtype: DTypeLike = float
) -> Multivector:
    """Random bivectors with independent normal coefficients of mean 0, such as the noise of a measurement.

    `manifold.plus(R, bivector(key, algebra, scale=s / 2))` turns R by about s radians in each coordinate
    plane.

    Args:
        key: A key from `jax.random.key`.
        algebra: Any algebra.
        shape: The shape of the batch.
        scale: The standard deviation of each coefficient. It broadcasts to `shape`.
        dtype: float32 or float64. By default it is JAX's own.

    Returns:
        Bivectors of this shape that store every blade of grade 2. They are NaN only if `scale` is not finite.

    Example:
        >>> import jax, gajax as ga
        >>> B = ga.random.bivector(jax.random.key(0), ga.Algebra(3), 10_000, scale=0.1)
        >>> print(f"{B.coeffs.std():.2f}")
        0.10
    """
    normals, spread = _normals(key, shape, len(_signature(algebra).blades(2)), scale, dtype)
    return algebra.bivector(normals * spread[..., None])

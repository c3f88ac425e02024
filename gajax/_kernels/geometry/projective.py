"""The kernels that the projective models share, in two dimensions and in three.

An element is E + e0 m with E and m Euclidean. Hyperplanes are vectors, and points their duals.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import jax.numpy as jnp
from jax import Array

from ..._algebra.signature import SCALAR, Signature
from ..._numerics.elementary import atan2
from ..._numerics.scaling import eps_of
from .. import maps, norms, products
from ..sparse import Sparse, select
from ..status import Domain, flag
from .space import Checked, checked_divisor, coordinates, embedded, rescaled, rotation_matrix, vector

_E0 = 1
# In eps: the sine that rounding leaves between parallel elements after a few operations.
_PARALLEL = 16
# A matrix printed with a few digits passes, and a transposed one does not.
_LAST_ROW_TOLERANCE = 1e-3


def element(E: Sparse, m: Sparse) -> Sparse:
    signature = Signature((0, *E.signature.metric))
    return Sparse(signature, embedded(E, signature).parts | {b << 1 | _E0: p for b, p in m.parts.items()})


def pieces(x: Sparse) -> tuple[Sparse, Sparse]:
    space = Signature(x.signature.metric[1:])
    E, m = (Sparse(space, {b >> 1: p for b, p in x.parts.items() if b & _E0 == held}) for held in (0, _E0))
    return E, m


def through(E: Sparse, position: Sparse) -> Sparse:
    """The element E at the origin, moved to a position."""
    return element(E, -position.product(E, "left"))


def direction(xyz: Sequence[Array]) -> Sparse:
    v = vector(xyz)
    return products.dual(element(v, v.like({})))


def point(xyz: Sequence[Array]) -> Sparse:
    v = vector(xyz)
    return products.dual(element(v, v.like({SCALAR: jnp.ones_like(xyz[0])})))


def direction_coords(P: Sparse) -> tuple[list[Array], Array]:
    """A direction has no weight, but the difference of two points keeps the rounding of theirs."""
    v, weight = pieces(products.undual(P))
    size = jnp.maximum(v.largest(), 1)
    return coordinates(v), flag(weight.largest() > eps_of(size) ** 0.5 * size, Domain.NO_REAL_VALUE)


def point_coords(P: Sparse) -> tuple[list[Array], Array]:
    v, weight = pieces(products.undual(P))
    divisor, status = checked_divisor(weight.scalar)
    return coordinates(v / divisor), status


def hyperplane(normal: Sequence[Array], offset: Array) -> Sparse:
    v = vector(normal)
    return element(v, v.like({SCALAR: -offset}))


def hyperplane_coords(p: Sparse) -> tuple[tuple[list[Array], Array], Array]:
    p, status = norms.unit(p)
    normal, m = pieces(p)
    return (coordinates(normal), -m.parts[SCALAR]), status


def motor(R: Sparse, shift: Sparse) -> Sparse:
    return products.with_grades(element(R, shift * -0.5 * R), maps.EVEN)


def translator(t: Sequence[Array]) -> Sparse:
    shift = vector(t)
    return products.with_grades(element(shift.like({}), shift * -0.5) + 1, maps.EVEN)


def translation(M: Sparse) -> tuple[list[Array], Array]:
    R, m = pieces(rescaled(M))
    weight, status = checked_divisor(R.sum_of_squares())
    return coordinates(m.product(R, "reversed", (1,)) / (-0.5 * weight)), status


def to_matrix(M: Sparse) -> tuple[list[list[Any]], Array]:
    (rows, status), (shift, _) = rotation_matrix(pieces(M)[0]), translation(M)
    return [*([*row, t] for row, t in zip(rows, shift, strict=True)), [*[0.0] * len(shift), 1.0]], status


def matrix_blocks(entries: Sequence[Array], size: int) -> tuple[list[Array], Sparse, Array]:
    """The entries of the rotation, the translation, and a status that refuses a wrong last row."""
    *rows, last = (entries[i : i + size] for i in range(0, size * size, size))
    deviation = reduce(jnp.maximum, map(abs, (*last[:-1], last[-1] - 1)))
    status = flag(deviation > _LAST_ROW_TOLERANCE, Domain.NO_REAL_VALUE)
    return [entry for row in rows for entry in row[:-1]], vector([row[-1] for row in rows]), status


def distance(a: Sparse, b: Sparse) -> tuple[Array, Array]:
    (a, first), (b, second) = norms.unit(a), norms.unit(b)
    status, grades = jnp.maximum(first, second), products.grades_of(a) + products.grades_of(b)
    if a.signature.n - 1 in grades:
        return norms.norm(products.regressive(a, b)), status
    skew = grades == (2, 2)
    if skew:  # a & a = 0 holds only to rounding, which a & b would show where the lines nearly coincide
        b = b - select(jnp.asarray(a.dot(b) < 0), a, -a)
    crossing, gap = pieces(a.product(b, "commutator") if skew else a ^ b)
    sine = norms.norm(crossing)
    parallel = sine <= _PARALLEL * eps_of(sine)
    apart = norms.norm(products.self_regressive(b)) / jnp.where(parallel, 2, 2 * sine) if skew else 0
    return jnp.where(parallel, norms.norm(gap), apart), status


def _attitude(x: Sparse) -> Checked:
    """The unit Euclidean blade along a direction or a line in space, or normal to a hyperplane."""
    if products.grades_of(x) == (x.signature.n - 1,):
        xyz, status = direction_coords(x)
        attitude, found = norms.unit(products.dual(vector(xyz)))
        return attitude, jnp.maximum(status, found)
    return norms.unit(pieces(x)[0])


def angle(a: Sparse, b: Sparse) -> tuple[Array, Array]:
    grades = products.grades_of(a) + products.grades_of(b)
    (a, first), (b, second) = _attitude(a), _attitude(b)
    if grades[0] == grades[1] or 1 not in grades:
        cosine = a.product(b, "reversed", (0,)).parts[SCALAR]
        # Taking the nearer of ±a off b first makes a tiny angle exact.
        sine = (b - a * jnp.sign(cosine)).product(a, "commutator")
        return atan2(norms.norm(sine), cosine), jnp.maximum(first, second)
    # In the plane a direction's attitude is a vector, normal to it, as a line's is.
    along, across = (a ^ b, a.product(b, "inner"))
    return atan2(norms.norm(along), norms.norm(across)), jnp.maximum(first, second)

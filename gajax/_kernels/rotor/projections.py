"""The parts of a bivector beside and across a simple one. Each is formed by products, not as a difference,
so that it is in its subspace to within its own rounding, however small it is."""

import jax.numpy as jnp
from jax import lax

from ..._algebra.signature import Signature
from ..._numerics.derivatives import nonzero
from ..._numerics.scaling import power_of_four
from ..sparse import Sparse


def commutator(a: Sparse, b: Sparse) -> Sparse:
    return a.product(b, "commutator")


def across(plane: Sparse, x: Sparse) -> Sparse:
    """plane² times the part of x that anticommutes with the plane."""
    return commutator(plane, commutator(plane, x))


def beside(blade: Sparse, x: Sparse) -> Sparse:
    """±blade² times the part of the bivector x that is orthogonal to the blade."""
    return (blade ^ x).product(blade, grades=(2,))


def euclidean(x: Sparse) -> Sparse:
    """The same coefficients, with every basis vector taken to square to 1."""
    return Sparse(Signature((1,) * x.signature.n), x.parts)


def in_plane(plane: Sparse, bivector: Sparse) -> Sparse:
    """t∧n with t moved into a plane by the shortest way. It is there already, but for its rounding."""
    flat, given = lax.stop_gradient((euclidean(plane), euclidean(bivector)))
    outside = (flat ^ given).product(flat, grades=(2,)) * (1 / jnp.maximum(flat.sum_of_squares(), 1))
    return bivector + bivector.like(outside.keep(bivector.parts.__contains__).parts)


def within(quad: Sparse, bivector: Sparse) -> Sparse:
    """t∧n with t projected into the 3-space of the quadvector T∧n, in the Euclidean sense."""
    flat = euclidean(quad)
    size = power_of_four(nonzero(jnp.asarray(quad.largest())))[1]
    normal = lax.stop_gradient(flat * size * flat.like({quad.signature.pseudoscalar: jnp.ones_like(size)}))
    outside = normal ^ normal.product(euclidean(bivector), "left")
    outside = lax.stop_gradient(outside * (1 / nonzero(jnp.asarray(normal.sum_of_squares()))))
    return bivector - bivector.like(outside.keep(bivector.parts.__contains__).parts)

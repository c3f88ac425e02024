"""Rotors as a curved space, for optimizers and filters: steps, differences, Jacobians and gradients.

The sum of two rotors is no rotor. So a *step* from the rotor R is a bivector B, and it leads to `R * exp(B)`.
Such a step is on the *right*, and is given in R's own frame. One on the *left* leads to `exp(B) * R`, and is
given in the fixed frame. A turn by the angle θ in the plane e12 is the step `-e12 θ/2`.

A matrix here acts on the k = n(n - 1)/2 coefficients of a bivector, in the order of `algebra.bivector`.

`plus`, `minus`, `grad` and `value_and_grad` also take pytrees, such as dictionaries of parameters. There a
multivector counts as a rotor if it stores a scalar and a bivector and no odd grade, as the results of `exp`
and `algebra.even` do. Every other leaf is an ordinary number, and is added and subtracted.
"""

import operator
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from ._core import checks
from ._core.engine import call, call_fallible
from ._core.multivector import Multivector
from ._kernels.geometry import tangent, versor_matrix
from ._kernels.geometry.tangent import Side

__all__ = ["adjoint", "distance", "exp_jacobian", "grad", "log_jacobian", "minus", "plus", "value_and_grad"]


def _check_side(side: object) -> None:
    if not isinstance(side, str) or side not in ("right", "left"):
        raise ValueError(f"side must be 'right', for R * exp(B), or 'left', for exp(B) * R, but got {side!r}")


def _is_multivector(x: object) -> bool:
    return isinstance(x, Multivector)


def _is_rotor(x: object) -> bool:
    return isinstance(x, Multivector) and x.grades in ((0, 2), (0, 2, 4), (0,) if x.algebra.n == 1 else None)


def _map_pairs(function: Callable[[Any, Any], Any], first: Any, second: Any, name: str) -> Any:
    structures: list[Any] = [jax.tree.structure(tree, is_leaf=_is_multivector) for tree in (first, second)]
    if structures[0] != structures[1]:
        raise ValueError(
            f"{name} needs two pytrees of one structure, but got {structures[0]} and {structures[1]}"
        )
    return jax.tree.map(function, first, second, is_leaf=_is_multivector)


def _check_alike(x: Any, y: Any, name: str) -> None:
    """A bivector beside what was meant as a rotor must not be added to it without a word."""
    grades = [leaf.grades if _is_multivector(leaf) else None for leaf in (x, y)]
    if grades[0] != grades[1]:
        kinds = ["an array" if found is None else f"a multivector of grades {found}" for found in grades]
        raise ValueError(
            f"{name} cannot pair {kinds[0]} with {kinds[1]} in a pytree; "
            "if a rotor is meant, let it store every even blade, as alg.even(x) does"
        )


def _empty_matrix(x: Multivector) -> Array:
    """In one dimension there is no bivector."""
    return jnp.zeros((*x.shape, 0, 0), x.dtype)


def plus(R: Any, B: Any, side: Side = "right") -> Any:
    """Take the step B from the rotor R: `R * exp(B)`, or on the left `exp(B) * R`.

    Args:
        R: Rotors of shape (...), or a pytree that holds rotors.
        B: Bivectors whose shape broadcasts with that of R, or a pytree with a bivector in each rotor's place.
        side: "right" for a step in R's own frame, or "left" for one in the fixed frame.

    Returns:
        Rotors that store every even blade, or a pytree like R. They are NaN only where an input is not finite
        or a boost overflows. They keep the scale of R.

    Example:
        >>> import gajax as ga
        >>> from gajax import manifold
        >>> alg = ga.Algebra(3)
        >>> R = manifold.plus(alg.identity(), alg.bivector([0.5, 0, 0]))
        >>> print(f"{R.e:.4f} {R.e12:.4f}")
        0.8776 0.4794
    """
    _check_side(side)

    def of_rotor(R: Any, B: Any) -> Multivector:
        R, B = checks.rotor(R, "manifold.plus"), checks.bivector(B, "manifold.plus")
        return call(tangent.plus, R, B, side=side)

    def of_leaf(x: Any, step: Any) -> Any:
        if _is_rotor(x):
            return of_rotor(x, step)
        _check_alike(x, step, "manifold.plus")
        return x + step

    if _is_multivector(R) or _is_multivector(B):
        return of_rotor(R, B)
    return _map_pairs(of_leaf, R, B, "manifold.plus")


def minus(R1: Any, R0: Any, side: Side = "right") -> Any:
    """The shortest step from R0 to R1, which `plus` undoes: `plus(R0, minus(R1, R0))` is R1 or -R1.

    It is `log(~R0 * R1, shortest=True)`, or on the left `log(R1 * ~R0, shortest=True)`. The signs and the
    scales of the rotors do not matter, and `minus(R, R)` is exactly 0. Half a turn apart there are two
    shortest steps: one is returned, and `gajax.domain` says `NOT_UNIQUE`.

    Args:
        R1: The rotors to end at, of shape (...), or a pytree that holds rotors.
        R0: The rotors to start from, whose shape broadcasts with that of R1, or a pytree like R1.
        side: "right" for a step in R0's own frame, or "left" for one in the fixed frame.

    Returns:
        Bivectors, or a pytree with a bivector in each rotor's place. They are NaN where an input is zero or
        not finite, where `~R0 * R1` is no rotor, and where no single step joins the two, which takes a boost.

    Example:
        >>> import gajax as ga
        >>> from gajax import manifold
        >>> e12 = ga.Algebra(3).blades.e12
        >>> print(f"{manifold.minus(ga.exp(0.5 * e12), ga.exp(0.2 * e12)).e12:.4f}")
        0.3000
    """
    _check_side(side)

    def of_rotors(*rotors: Any) -> Multivector:
        return call_fallible(tangent.minus, *(checks.rotor(R, "manifold.minus") for R in rotors), side=side)

    def of_leaves(end: Any, start: Any) -> Any:
        if _is_rotor(end) or _is_rotor(start):
            return of_rotors(end, start)
        _check_alike(end, start, "manifold.minus")
        return end - start

    if _is_multivector(R1) or _is_multivector(R0):
        return of_rotors(R1, R0)
    return _map_pairs(of_leaves, R1, R0, "manifold.minus")


def distance(R0: Multivector, R1: Multivector) -> Array:
    """The length of the shortest step between two rotors: for rotations, the angle between them in radians.

    It is twice the Euclidean length of the coefficients of `minus(R1, R0)`. So a translation counts with its
    length, a boost with its rapidity, and a rigid motion with the length √(|v|² + |ω|²) of its twist. For
    rotations this is the geodesic distance. With translations or boosts it is still symmetric, and the same
    from every fixed frame, but it weighs one unit of length as one radian and can break the triangle
    inequality.

    Where the distance is 0 its gradient is 0. For least squares, sum the squares of `minus` instead, whose
    second derivatives are right there too.

    Args:
        R0: Rotors of shape (...).
        R1: Rotors whose shape broadcasts with that of R0.

    Returns:
        An array of shape (...). It is NaN where `minus` is.

    Example:
        >>> from gajax import manifold
        >>> from gajax.geometry import pga3d
        >>> print(f"{manifold.distance(pga3d.translator([1, 0, 0]), pga3d.translator([4, 4, 0])):.4f}")
        5.0000
    """
    return call_fallible(tangent.distance, *(checks.rotor(R, "manifold.distance") for R in (R0, R1)))


def adjoint(R: Multivector) -> Array:
    """The matrix of B ↦ R B R⁻¹, which turns a step on the right of R into the same step on its left.

    For a unit rotor it is `gajax.matrix(R, 2)`. The scale of R does not matter.

    Args:
        R: Rotors of shape (...).

    Returns:
        An array of shape (..., k, k). It is NaN where R is not finite or has no inverse.

    Example:
        >>> import gajax as ga
        >>> from gajax import manifold
        >>> print(manifold.adjoint(ga.Algebra(3).blades.e12).diagonal())
        [ 1. -1. -1.]
    """
    R = checks.rotor(R, "manifold.adjoint")
    return call_fallible(versor_matrix.adjoint, R) if R.algebra.n > 1 else _empty_matrix(R)


def exp_jacobian(B: Multivector, side: Side = "right") -> Array:
    """The matrix J for which `exp(B + d)` is `plus(exp(B), J d, side)`, to first order in the bivector d.

    Args:
        B: Bivectors of shape (...).
        side: "right" or "left". The left Jacobian at B is the right one at -B.

    Returns:
        An array of shape (..., k, k), which is the identity at B = 0. It holds NaN only where B is not finite
        or a boost overflows.

    Example:
        >>> import gajax as ga
        >>> from gajax import manifold
        >>> J = manifold.exp_jacobian(ga.Algebra(3).bivector([0.5, 0, 0]))
        >>> print(J[1:, 1:].round(3))
        [[ 0.841 -0.46 ]
         [ 0.46   0.841]]
    """
    _check_side(side)
    B = checks.bivector(B, "manifold.exp_jacobian")
    if B.algebra.n == 1:
        return _empty_matrix(B)
    return call(tangent.exp_jacobian, B.algebra.bivector(B), side=side)


def log_jacobian(R: Multivector, side: Side = "right") -> Array:
    """The matrix J for which `log(plus(R, d, side))` is `log(R) + J d`, to first order in the bivector d.

    The logarithm is the shortest one, as in `minus`, and J is the inverse of `exp_jacobian` at it. So R and
    -R give the same matrix, except at an exact half turn, where each keeps its own logarithm.

    Args:
        R: Rotors of shape (...), of any scale.
        side: "right" or "left". The left Jacobian at R is the right one at ~R.

    Returns:
        An array of shape (..., k, k). It is NaN where the logarithm is. It is also NaN, with
        `Domain.SINGULAR`, at half turns in two planes at once, such as e1234 in `Algebra(4)`, where the
        derivative is infinite.

    Example:
        >>> import gajax as ga
        >>> from gajax import manifold
        >>> J = manifold.log_jacobian(ga.exp(ga.Algebra(3).bivector([0.5, 0, 0])))
        >>> print(J[1:, 1:].round(3))
        [[ 0.915  0.5  ]
         [-0.5    0.915]]
    """
    _check_side(side)
    R = checks.rotor(R, "manifold.log_jacobian")
    return call_fallible(tangent.log_jacobian, R, side=side) if R.algebra.n > 1 else _empty_matrix(R)


def _widened(argument: Any) -> Any:
    """Each rotor stores every even blade, since a step can reach them all."""
    if _is_multivector(argument) and not _is_rotor(argument) and not any(g % 2 for g in argument.grades):
        raise ValueError(
            f"a multivector of grades {argument.grades} may or may not be a rotor: pass alg.even(x) if it is "
            "one, and otherwise use jax.grad, or put it in a tuple or a dictionary"
        )
    return jax.tree.map(lambda x: x.algebra.even(x) if _is_rotor(x) else x, argument, is_leaf=_is_multivector)


def value_and_grad(
    f: Callable[..., Any], argnums: int | Sequence[int] = 0, has_aux: bool = False, side: Side = "right"
) -> Callable[..., tuple[Any, Any]]:
    """Like `jax.value_and_grad`, with the tangent gradient of `grad`.

    Args:
        f: A function that returns one real number.
        argnums: The position of the argument to differentiate by, or several positions.
        has_aux: Whether f returns a pair, of the number and anything else.
        side: The side of the steps, which must be that of the `plus` that takes them.

    Returns:
        A function with the arguments of f. It returns what f does, and the gradient.

    Example:
        >>> import gajax as ga
        >>> from gajax import manifold
        >>> value, gradient = manifold.value_and_grad(lambda R: 3 * R.e12)(ga.Algebra(2).identity())
        >>> print(value, gradient.coeffs)
        0.0 [3.]
    """
    _check_side(side)
    plain = jax.value_and_grad(f, argnums, has_aux)
    single = not isinstance(argnums, Sequence)
    positions = [operator.index(i) for i in (argnums if isinstance(argnums, Sequence) else [argnums])]

    def pulled_back(x: Any, gradient: Any) -> Any:
        return call(tangent.pull_back, x, gradient, side=side) if _is_rotor(x) else gradient

    @wraps(f)
    def evaluate(*args: Any, **kwargs: Any) -> tuple[Any, Any]:
        args = tuple(_widened(x) if {i, i - len(args)} & {*positions} else x for i, x in enumerate(args))
        value, gradient = plain(*args, **kwargs)
        chosen = args[positions[0]] if single else tuple(args[i] for i in positions)
        return value, jax.tree.map(pulled_back, chosen, gradient, is_leaf=_is_multivector)

    return evaluate


def grad(
    f: Callable[..., Any], argnums: int | Sequence[int] = 0, has_aux: bool = False, side: Side = "right"
) -> Callable[..., Any]:
    """Like `jax.grad`, but the gradient by a rotor is a bivector: that of `f(plus(R, B))` by B, at B = 0.

    So `plus(R, -rate * gradient)` is a step downhill that ends at a rotor. The argument may be any pytree.
    Its other leaves get their ordinary gradients.

    Args:
        f: A function that returns one real number.
        argnums: The position of the argument to differentiate by, or several positions.
        has_aux: Whether f returns a pair, of the number and anything else.
        side: The side of the steps, which must be that of the `plus` that takes them.

    Returns:
        A function with the arguments of f. It returns a pytree like the argument, with a bivector in each
        rotor's place; with `has_aux`, that and the second result of f. It is NaN only where `jax.grad` is.

    Example:
        >>> import gajax as ga
        >>> from gajax import manifold
        >>> parameters = {"turn": ga.Algebra(2).identity(), "gain": 2.0}
        >>> gradient = manifold.grad(lambda p: p["gain"] * (p["turn"].e12 + 1))(parameters)
        >>> print(gradient["turn"].coeffs, gradient["gain"])
        [2.] 1.0
    """
    both = value_and_grad(f, argnums, has_aux, side)

    @wraps(f)
    def evaluate(*args: Any, **kwargs: Any) -> Any:
        value, gradient = both(*args, **kwargs)
        return (gradient, value[1]) if has_aux else gradient

    return evaluate

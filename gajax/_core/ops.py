"""The public functions: input checks and a choice of kernel, no formulas."""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.core import Tracer
from numpy.lib.array_utils import normalize_axis_index

from .._kernels import maps, products
from .._kernels.geometry import versor_matrix
from .._kernels.sparse import Sparse, select
from . import checks
from .engine import call, call_fallible, call_product, from_packed, statuses
from .inputs import Real, real, working_dtype
from .multivector import Multivector, aligned, multiply

Pair = tuple[Multivector, Multivector]


def _each(function: str, *operands: object) -> list[Multivector]:
    return [checks.multivector(x, function) for x in operands]


def scalar_product(x: Multivector, y: Multivector) -> Multivector:
    """The scalar part of the geometric product `x * y`.

    Args:
        x: A multivector, or a batch of them.
        y: One of the same algebra. The two batches broadcast.

    Returns:
        A multivector that stores only the scalar. Its `.e` is the array, of the shape of the batch.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.scalar_product(e.e1 + 2 * e.e2, 3 * e.e2 + e.e12))
        6
    """
    return call(products.scalar_product, *_each("scalar_product", x, y))


def commutator(x: Multivector, y: Multivector) -> Multivector:
    """The commutator product (x y - y x) / 2. For two bivectors it is a bivector.

    Args:
        x: A multivector, or a batch of them.
        y: One of the same algebra. The two batches broadcast.

    Returns:
        A multivector with the shape of the broadcast batches.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.commutator(e.e12, e.e23))
        1 e13
    """
    _each("commutator", x, y)
    return multiply(x, y, "commutator")


def left_contraction(x: Multivector, y: Multivector) -> Multivector:
    """The left contraction x ⌋ y, which takes x out of y.

    For parts of the grades k and l, it is the part of their product that has the grade l - k.

    Args:
        x: A multivector, or a batch of them.
        y: One of the same algebra. The two batches broadcast.

    Returns:
        A multivector with the shape of the broadcast batches. It is 0 where x has the higher grade.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.left_contraction(e.e1, e.e12))
        1 e2
    """
    return call_product(products.product, *_each("left_contraction", x, y), kind="left")


def right_contraction(x: Multivector, y: Multivector) -> Multivector:
    """The right contraction x ⌊ y, which takes y out of x.

    For parts of the grades k and l, it is the part of their product that has the grade k - l.

    Args:
        x: A multivector, or a batch of them.
        y: One of the same algebra. The two batches broadcast.

    Returns:
        A multivector with the shape of the broadcast batches. It is 0 where y has the higher grade.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.right_contraction(e.e12, e.e2))
        1 e1
    """
    return call_product(products.product, *_each("right_contraction", x, y), kind="right")


def reverse(x: Multivector) -> Multivector:
    """The reverse `~x`, in which the vectors of each blade come in the opposite order.

    That negates the grades 2 and 3. The reverse of a rotor is its inverse.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        A multivector with the same shape and stored blades.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.reverse(1 + e.e1 + e.e12))
        1 + 1 e1 - 1 e12
    """
    return checks.multivector(x, "reverse").reverse()


def involute(x: Multivector) -> Multivector:
    """The grade involution, which negates every vector and so the odd grades.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        A multivector with the same shape and stored blades.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.involute(1 + e.e1 + e.e12))
        1 - 1 e1 + 1 e12
    """
    return checks.multivector(x, "involute").involute()


def conjugate(x: Multivector) -> Multivector:
    """The Clifford conjugate: the reverse of the grade involution. It negates the grades 1, 2 and 5.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        A multivector with the same shape and stored blades.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.conjugate(1 + e.e1 + e.e123))
        1 - 1 e1 + 1 e123
    """
    return checks.multivector(x, "conjugate").conjugate()


def dual(x: Multivector) -> Multivector:
    """The complement, which replaces each basis blade by the vectors that it lacks.

    Its sign makes `blade ^ dual(blade)` the pseudoscalar. It uses no metric, so it also works with null
    vectors. It is the Hodge dual only where every basis vector squares to +1.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        A multivector of the same shape, in which grade k has become grade n - k.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.dual(e.e1 + 2 * e.e2))
        -2 e13 + 1 e23
    """
    return call(products.dual, *_each("dual", x))


def undual(x: Multivector) -> Multivector:
    """The inverse of `dual`.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        A multivector of the same shape, in which grade k has become grade n - k.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3, 0, 1).blades
        >>> print(ga.undual(ga.dual(e.e1)))
        1 e1
    """
    return call(products.undual, *_each("undual", x))


def polarity(x: Multivector) -> Multivector:
    """The product of x with the inverse of the pseudoscalar: what is orthogonal to x.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        A multivector of the same shape, in which grade k has become grade n - k.

    Raises:
        ValueError: If a basis vector squares to 0. Use `dual` in such an algebra.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.polarity(e.e12))
        1 e3
    """
    return call(products.polarity, *_each("polarity", x))


def norm_squared(x: Multivector) -> Array:
    """The scalar part of `x * ~x`. It can be negative if a basis vector squares to -1.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        An array with the shape of the batch.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.norm_squared(3 * e.e1 + 4 * e.e23))
        25.0
    """
    return call(products.norm_squared, *_each("norm_squared", x))


def norm(x: Multivector) -> Array:
    """The square root of the absolute value of `norm_squared(x)`.

    It is right even where the squares of the coefficients would overflow or underflow.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        An array with the shape of the batch.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.norm(3e30 * e.e1 + 4e30 * e.e2):.3e}")
        5.000e+30
    """
    return call(maps.norm, *_each("norm", x))


def unit(x: Multivector) -> Multivector:
    """Divides x by `norm(x)`, and does nothing else. To mend a rotor that has drifted, use `normalize`.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        A multivector with the same shape and stored blades. It is NaN where the norm is 0.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.unit(3 * e.e1 + 4 * e.e2):.2f}")
        0.60 e1 + 0.80 e2
    """
    return call_fallible(maps.unit, *_each("unit", x))


def inverse(x: Multivector) -> Multivector:
    """The multivector y for which `x * y` is 1.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        A multivector of the same shape. It is NaN where x has no inverse, as 0 and 1 + e1 have none.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.inverse(2 + e.e12):.2f}")
        0.40 - 0.20 e12
    """
    return call_fallible(maps.inverse, *_each("inverse", x))


def project(x: Multivector, blade: Multivector) -> Multivector:
    """The part of x that lies in a subspace: `(x | blade) / blade`, grade by grade.

    Args:
        x: A multivector, or a batch of any shape.
        blade: The subspace, as an outer product of vectors. Its size does not matter. The batches broadcast.

    Returns:
        A multivector with the grades of x. It is NaN where the blade has no inverse.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.project(e.e1 + 2 * e.e3, e.e12))
        1 e1
    """
    return call_fallible(maps.project, *_each("project", x, blade))


def reject(x: Multivector, blade: Multivector) -> Multivector:
    """What is left of x after `project`. For a vector, that is the part at right angles to the subspace.

    Args:
        x: A multivector, or a batch of any shape.
        blade: The subspace, as an outer product of vectors. The batches broadcast.

    Returns:
        `x - project(x, blade)`. It is NaN where the blade has no inverse.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.reject(e.e1 + 2 * e.e3, e.e12))
        2 e3
    """
    return call_fallible(maps.reject, *_each("reject", x, blade))


def matrix(V: Multivector, grade: int = 1) -> Array:
    """The matrix of what a versor does to one grade: it takes the coefficients of x to those of `V >> x`.

    A *versor* is a product of vectors. An even one is a rotor, and an odd one also reflects. As with `>>`,
    the versor should be a unit one: a multiple of it scales the matrix by the square.

    Args:
        V: Even or odd versors of shape (...).
        grade: From 0 to the dimension n. The default, 1, gives the n×n matrix that acts on vectors.

    Returns:
        An array of shape (..., k, k), for the k blades of that grade in their usual order. Column j is the
        image of blade j. It holds NaN only where V is not finite, or its square overflows.

    Example:
        >>> import gajax as ga
        >>> print(ga.matrix(ga.Algebra(2).vector([0.6, 0.8])).round(2))
        [[ 0.28 -0.96]
         [-0.96 -0.28]]
    """
    n = checks.even_or_odd(V, "matrix").algebra.n
    if not hasattr(grade, "__index__") or isinstance(grade, Tracer) or jnp.ndim(grade):
        raise TypeError(f"grade must be one Python integer, but got {grade!r}")
    if not 0 <= grade <= n:
        raise ValueError(f"{V.algebra} has the grades 0 to {n}, but got grade={grade}")
    return call(versor_matrix.matrix, V, grade=operator.index(grade))


def exp(x: Multivector) -> Multivector:
    """The exponential. That of a bivector is a rotor, and `exp(-e12 * θ / 2)` turns e1 toward e2 by θ.

    Its value and its derivative are accurate at 0, where the textbook formula divides 0 by 0.

    Args:
        x: A multivector, or a batch of any shape.

    Returns:
        A multivector of the same shape. For an even x it stores every even blade. It is not finite only if x
        is not, or if the result overflows.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> R = ga.exp(-e.e12 * 0.25)  # half a radian
        >>> print(f"{R:.4f}")
        0.9689 - 0.2474 e12
        >>> print(f"{R >> e.e1:.4f}")
        0.8776 e1 + 0.4794 e2
    """
    return call(maps.exp, *_each("exp", x))


def log(R: Multivector, shortest: bool = False) -> Multivector:
    """The principal logarithm of a rotor: the bivector B for which `exp(B)` is R.

    A rotation by θ in the plane e12 has the logarithm `-e12 * θ / 2`, with θ up to 2π. A positive multiple of
    a rotor has the same logarithm. Where there are several, as for -1, it returns one of them, and `domain`
    says NOT_UNIQUE.

    A multivector that stores only the grades 0 and 4 is read as a number and keeps its scale, so the
    logarithm of the scalar 2 is 0.693.

    Args:
        R: An even multivector, or a batch of any shape.
        shortest: Whether to take whichever of R and -R is nearer to 1. Both make the same motion, and the
            nearer one goes the short way round.

    Returns:
        A bivector with the shape of the batch. It is NaN where there is no real logarithm, as for 0 or for
        minus a boost in Cl(1,1), and where R is far from every multiple of a rotor. `domain` says which.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> R = ga.exp(2.0 * e.e12)
        >>> print(f"{ga.log(R):.4f}")
        2.0000 e12
        >>> print(f"{ga.log(R, shortest=True):.4f}")
        -1.1416 e12
    """
    return call_fallible(maps.log, checks.rotor(R, "log"), shortest=bool(shortest))


def sqrt(R: Multivector, shortest: bool = False) -> Multivector:
    """The principal square root. That of a rotor is the rotor that makes half of its motion.

    It also takes a positive multiple of a rotor, a scalar, a Study number (see `gajax.study`), and any even
    element of `Algebra(3, 0, 1)`.

    Args:
        R: An even multivector, or a batch of any shape.
        shortest: Whether to take whichever of R and -R is nearer to 1. Both make the same motion, and the
            nearer one goes the short way round.

    Returns:
        An even multivector of the same shape. It is NaN where there is no real root, or where R is far from
        all of the above. `domain` says which.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.sqrt(4 * ga.exp(e.e12)):.4f}")
        1.7552 + 0.9589 e12
    """
    return call_fallible(maps.sqrt, checks.rotor(R, "sqrt"), shortest=bool(shortest))


def power(R: Multivector, t: Real, shortest: bool = False) -> Multivector:
    """The principal real power `R ** t`. That of a rotor makes the share t of its motion.

    It takes what `sqrt` takes. For a whole power of any multivector, write `x ** 3` with a Python integer.

    Args:
        R: An even multivector, or a batch of any shape.
        t: The exponent: a number, or an array that broadcasts against the batch.
        shortest: Whether to take whichever of R and -R is nearer to 1. Both make the same motion, and the
            nearer one goes the short way round.

    Returns:
        An even multivector with the broadcast shape. It is NaN where `log` has no real value.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.power(ga.exp(e.e12), [0.0, 0.5]):.4f}")
        [1.0000,
         0.8776 + 0.4794 e12]
    """
    return call_fallible(maps.power, checks.rotor(R, "power"), real(t), shortest=bool(shortest))


def normalize(X: Multivector) -> Multivector:
    """Puts an element that has drifted back on the group of rotors, or of odd versors.

    The result is the R of `polar`. From four dimensions on, dividing by the norm is not enough for that.

    Args:
        X: An even or an odd multivector, or a batch of any shape.

    Returns:
        A versor R of the same shape for which `R * ~R` is 1, or -1 where only `-X * ~X` has a real root. It
        is NaN where X has no inverse, or where neither has a real root.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.normalize(3 + 4 * e.e12):.2f}")
        0.60 + 0.80 e12
    """
    return call_fallible(maps.normalize, checks.even_or_odd(X, "normalize"))


def polar(X: Multivector) -> Pair:
    """The polar decomposition X = S R, into a size S and a unit versor R.

    Args:
        X: An even or an odd multivector, or a batch of any shape.

    Returns:
        The pair (S, R), each with the shape of the batch. S stores the grades 0 and 4, and R is
        `normalize(X)`. Both are NaN where that is.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> S, R = ga.polar(3 + 4 * e.e12)
        >>> print(f"{S:.2f}, {R:.2f}")
        5.00, 0.60 + 0.80 e12
    """
    return call_fallible(maps.polar, checks.even_or_odd(X, "polar"))


def split(B: Multivector) -> Pair:
    """Splits a bivector into two simple ones that commute. A simple bivector is a single plane.

    For the bivector of a screw motion, these are the rotation about its axis and the translation along it.

    Args:
        B: A bivector, or a batch of any shape.

    Returns:
        The pair (b1, b2), with B = b1 + b2 and b1² ≤ b2². Both are NaN where there are no real parts, which
        needs null vectors or two basis vectors of each sign.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3, 0, 1).blades
        >>> b1, b2 = ga.split(2 * e.e12 + e.e03)
        >>> print(f"{b1:.1f}, {b2:.1f}")
        2.0 e12, 1.0 e03
    """
    return call_fallible(maps.split, checks.bivector(B, "split"))


def complex_split(B: Multivector) -> tuple[Pair, Pair]:
    """As `split`, but it also gives parts that are complex, as they can be in `Algebra(2, 2)`.

    Args:
        B: A bivector, or a batch of any shape.

    Returns:
        The bivectors ((real, imaginary), (real, imaginary)) of the two parts. They are NaN where there are no
        parts at all.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3, 0, 1).blades
        >>> (b1, i1), (b2, i2) = ga.complex_split(2 * e.e12 + e.e03)
        >>> print(f"{b1:.1f}, {i1:.1f}")
        2.0 e12, 0.0
    """
    return call_fallible(maps.complex_split, checks.bivector(B, "complex_split"))


def factor(V: Multivector) -> Pair:
    """Splits a versor into two factors that commute, such as a screw into its rotation and its translation.

    Args:
        V: A rotor, or a product of three reflections; or a batch of any shape.

    Returns:
        A pair whose product is V. For a rotor these are the simple rotors that belong to the parts of
        `split`. For an odd V they are a reflection and a rotor. They are NaN where there are no real factors.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3, 0, 1).blades
        >>> turn, shift = ga.factor(ga.exp(0.5 * e.e12 + e.e03))
        >>> print(f"{ga.log(turn).e12:.3f} {shift.e03:.3f}")
        0.500 1.000
    """
    return call_fallible(maps.factor, checks.even_or_odd(V, "factor"))


def domain(op: Callable[..., Any], *args: Any, **kwargs: Any) -> Array:
    """Says for each element why a function gives NaN there, or that its answer is not unique.

    It works under `jit`. For `x / y` and for a negative whole power, ask about `inverse`.

    Args:
        op: A function of gajax, such as `gajax.log`.
        *args: Its arguments.
        **kwargs: Its keyword arguments.

    Returns:
        An int32 array of `Domain` codes, with the shape of the batch.

    Example:
        >>> import gajax as ga
        >>> v = ga.Algebra(3).vector([[0, 0, 2], [0, 0, 0]])
        >>> [ga.Domain(code).name for code in ga.domain(ga.inverse, v).tolist()]
        ['FINE', 'SINGULAR']
    """
    with statuses() as found:
        if getattr(op, "__module__", "").partition(".")[0] == "gajax":
            op(*args, **kwargs)
    if not found:
        name = getattr(op, "__name__", repr(op))
        raise TypeError(f"domain needs a gajax function that can fail, such as gajax.log, but got {name}")
    return found[-1]


def stack(multivectors: Iterable[Multivector], axis: int = 0) -> Multivector:
    """Joins multivectors along a new batch axis.

    Args:
        multivectors: One or more of the same algebra and the same shape.
        axis: The place of the new axis among the batch axes.

    Returns:
        A batch that stores every blade that any of them stores.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.stack([e.e1, 2 * e.e12]))
        [1 e1,
         2 e12]
    """
    layout, arrays = aligned(multivectors)
    return from_packed(layout, jnp.stack(arrays, normalize_axis_index(axis, arrays[0].ndim)))


def concatenate(multivectors: Iterable[Multivector], axis: int = 0) -> Multivector:
    """Joins batches of multivectors along one of their axes.

    Args:
        multivectors: One or more batches of the same algebra, whose other axes agree.
        axis: The batch axis to join along.

    Returns:
        A batch that stores every blade that any of them stores.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> ga.concatenate([e.e1 * [1, 2], e.e2 * [3, 4, 5]]).shape
        (5,)
    """
    layout, arrays = aligned(multivectors)
    return from_packed(layout, jnp.concatenate(arrays, normalize_axis_index(axis, arrays[0].ndim - 1)))


def _where(condition: Array, x: Sparse, y: Sparse) -> Sparse:
    return select(condition != 0, x, y)


def where(condition: Real, x: Multivector, y: Multivector) -> Multivector:
    """Chooses x for the elements of a batch where a condition holds, and y for the others.

    Args:
        condition: A Boolean array. It broadcasts against both batches.
        x: A multivector, or a batch of them.
        y: One of the same algebra. The two batches broadcast.

    Returns:
        A multivector that stores the blades of both. A NaN that is not chosen does no harm to the value.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.where([True, False], e.e1, e.e2))
        [1 e1,
         1 e2]
    """
    if not (isinstance(x, Multivector) and isinstance(y, Multivector)):
        raise TypeError("where chooses between two multivectors: wrap a number with alg.scalar")
    return call(_where, real(condition), x, y)


def allclose(
    x: Multivector,
    y: Multivector | Real,
    up_to_sign: bool = False,
    *,
    rtol: float = 1e-5,
    atol: float | None = None,
) -> Array:
    """Whether two multivectors agree in every coefficient, within a tolerance, as in `numpy.allclose`.

    A blade that only one of them stores counts as 0 in the other. NaN is close to nothing.

    Args:
        x: A multivector, or a batch of them.
        y: One of the same algebra, or a number. The two batches broadcast.
        up_to_sign: Whether each element may also be close to minus the other. R and -R make the same motion.
        rtol: The tolerance, relative to the coefficient of y.
        atol: The absolute tolerance that is added to it. By default 1e-5 in float32, and 1e-8 in float64.

    Returns:
        One Boolean for the whole batch, as an array of shape ().

    Example:
        >>> import gajax as ga
        >>> R = ga.exp(ga.Algebra(3).bivector([1, 2, 3]))
        >>> print(ga.allclose(R * ~R, 1), ga.allclose(R, -R), ga.allclose(R, -R, up_to_sign=True))
        True False True
    """
    x = checks.multivector(x, "allclose")
    a, b = jnp.broadcast_arrays(*aligned([x, y if isinstance(y, Multivector) else x.algebra.scalar(y)])[1])
    if atol is None:
        atol = 1e-8 if all(working_dtype([c])[0] == jnp.float64 for c in (a, b)) else 1e-5
    # Python numbers would enter as float64, which a TPU does not have.
    relative, absolute = (jnp.asarray(t, jnp.result_type(a, b, jnp.float32)) for t in (rtol, atol))
    close, opposite = (jnp.isclose(a, c, relative, absolute).all(axis=-1) for c in (b, -b))
    return jnp.all(close | opposite if up_to_sign else close)

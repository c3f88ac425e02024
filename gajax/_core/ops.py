"""The public functions: input checks and a choice of kernel, no formulas."""

from collections.abc import Callable, Iterable
from typing import Any

import jax.numpy as jnp
from jax import Array
from numpy.lib.array_utils import normalize_axis_index

from .._kernels import maps, products
from .._kernels.sparse import Sparse, select
from . import checks
from .engine import call, call_fallible, call_product, from_packed, statuses
from .inputs import Real, real
from .multivector import Multivector, aligned, multiply

Pair = tuple[Multivector, Multivector]


def _each(function: str, *operands: object) -> list[Multivector]:
    return [checks.multivector(x, function) for x in operands]


def scalar_product(x: Multivector, y: Multivector) -> Multivector:
    """⟨x y⟩₀, as a multivector. Its `.e` is the array."""
    return call(products.scalar_product, *_each("scalar_product", x, y))


def commutator(x: Multivector, y: Multivector) -> Multivector:
    """(x y - y x) / 2."""
    _each("commutator", x, y)
    return multiply(x, y, "commutator")


def left_contraction(x: Multivector, y: Multivector) -> Multivector:
    """x ⌋ y: grade l - k of the product of grades k and l."""
    return call_product(products.product, *_each("left_contraction", x, y), kind="left")


def right_contraction(x: Multivector, y: Multivector) -> Multivector:
    """x ⌊ y: grade k - l of the product of grades k and l."""
    return call_product(products.product, *_each("right_contraction", x, y), kind="right")


def reverse(x: Multivector) -> Multivector:
    """`~x`, which negates grades 2 and 3."""
    return checks.multivector(x, "reverse").reverse()


def involute(x: Multivector) -> Multivector:
    """The grade involution, which negates the odd grades."""
    return checks.multivector(x, "involute").involute()


def conjugate(x: Multivector) -> Multivector:
    """The Clifford conjugate, which negates grades 1, 2 and 5."""
    return checks.multivector(x, "conjugate").conjugate()


def dual(x: Multivector) -> Multivector:
    """The Hodge dual, with `blade ^ dual(blade) = I` for each basis blade. It needs no metric."""
    return call(products.dual, *_each("dual", x))


def undual(x: Multivector) -> Multivector:
    """The inverse of `dual`."""
    return call(products.undual, *_each("undual", x))


def polarity(x: Multivector) -> Multivector:
    """x I⁻¹, in an algebra with no null basis vector."""
    return call(products.polarity, *_each("polarity", x))


def norm_squared(x: Multivector) -> Array:
    """⟨x ~x⟩₀, which can be negative."""
    return call(products.norm_squared, *_each("norm_squared", x))


def norm(x: Multivector) -> Array:
    """√|⟨x ~x⟩₀|, with no overflow or underflow in the squares."""
    return call(maps.norm, *_each("norm", x))


def unit(x: Multivector) -> Multivector:
    """x / norm(x). To make a rotor of a drifted one, use `normalize`."""
    return call_fallible(maps.unit, *_each("unit", x))


def inverse(x: Multivector) -> Multivector:
    """The inverse of any invertible multivector, and NaN for a singular one."""
    return call_fallible(maps.inverse, *_each("inverse", x))


def project(x: Multivector, blade: Multivector) -> Multivector:
    """The projection (x | blade) / blade onto an invertible blade. It keeps the grades of `x`."""
    return call_fallible(maps.project, *_each("project", x, blade))


def reject(x: Multivector, blade: Multivector) -> Multivector:
    """x - project(x, blade)."""
    return call_fallible(maps.reject, *_each("reject", x, blade))


def exp(x: Multivector) -> Multivector:
    """The exponential of any multivector. That of a bivector is a rotor and stores every even blade."""
    return call(maps.exp, *_each("exp", x))


def log(R: Multivector, shortest: bool = False) -> Multivector:
    """The principal logarithm of a rotor: a bivector, whatever the rotor's scale.

    `shortest` takes whichever of ±R is nearer to 1. What stores only grades 0 and 4 is read as a number
    and keeps its scale: the logarithm of the scalar 2 is 0.693, and that of -1 is a bivector.
    An even element that is far from every multiple of a rotor gives NaN, with `Domain.NOT_A_ROTOR`.
    """
    return call_fallible(maps.log, checks.rotor(R, "log"), shortest=bool(shortest))


def sqrt(R: Multivector, shortest: bool = False) -> Multivector:
    """The principal square root of a rotor, of a multiple of one, or of a stored scalar or Study number.

    `shortest` takes whichever of ±R is nearer to 1. In 3D PGA every even element has its true root.
    Elsewhere, one that is far from all of these gives NaN, with `Domain.NOT_A_ROTOR`.
    """
    return call_fallible(maps.sqrt, checks.rotor(R, "sqrt"), shortest=bool(shortest))


def power(R: Multivector, t: Real, shortest: bool = False) -> Multivector:
    """The principal real power of what `sqrt` takes. `t` broadcasts against the batch."""
    return call_fallible(maps.power, checks.rotor(R, "power"), real(t), shortest=bool(shortest))


def normalize(X: Multivector) -> Multivector:
    """The versor R of the polar decomposition X = S R, for an even or an odd X.

    R ~R is 1, or -1 where only -X ~X has a real root.
    """
    return call_fallible(maps.normalize, checks.even_or_odd(X, "normalize"))


def polar(X: Multivector) -> Pair:
    """(S, R) with X = S R, where S is a Study number and R is `normalize(X)`."""
    return call_fallible(maps.polar, checks.even_or_odd(X, "polar"))


def split(B: Multivector) -> Pair:
    """Commuting simple bivectors (b1, b2) with B = b1 + b2 and b1² ≤ b2². NaN where they are complex."""
    return call_fallible(maps.split, checks.bivector(B, "split"))


def complex_split(B: Multivector) -> tuple[Pair, Pair]:
    """The parts of `split` as ((real, imaginary), (real, imaginary)), also where they are complex."""
    return call_fallible(maps.complex_split, checks.bivector(B, "complex_split"))


def factor(V: Multivector) -> Pair:
    """Two commuting factors: simple rotors for a rotor, a reflection and a rotor for a trireflection."""
    return call_fallible(maps.factor, checks.even_or_odd(V, "factor"))


def domain(op: Callable[..., Any], *args: Any, **kwargs: Any) -> Array:
    """For each element, the `Domain` code of `op(*args, **kwargs)`: why it is NaN, or that it is not unique.

    For `x / y` and a negative integer power, ask about `inverse`.
    """
    with statuses() as found:
        if getattr(op, "__module__", "").partition(".")[0] == "gajax":
            op(*args, **kwargs)
    if not found:
        name = getattr(op, "__name__", repr(op))
        raise TypeError(f"domain needs a gajax function that can fail, such as gajax.log, but got {name}")
    return found[-1]


def stack(multivectors: Iterable[Multivector], axis: int = 0) -> Multivector:
    """Join along a new batch axis. The result stores every blade that any of them does."""
    layout, arrays = aligned(multivectors)
    return from_packed(layout, jnp.stack(arrays, normalize_axis_index(axis, arrays[0].ndim)))


def concatenate(multivectors: Iterable[Multivector], axis: int = 0) -> Multivector:
    """Join along an existing batch axis. The result stores every blade that any of them does."""
    layout, arrays = aligned(multivectors)
    return from_packed(layout, jnp.concatenate(arrays, normalize_axis_index(axis, arrays[0].ndim - 1)))


def _where(condition: Array, x: Sparse, y: Sparse) -> Sparse:
    return select(condition != 0, x, y)


def where(condition: Real, x: Multivector, y: Multivector) -> Multivector:
    """`x` for the elements of the batch where the condition holds, and `y` for the others."""
    if not (isinstance(x, Multivector) and isinstance(y, Multivector)):
        raise TypeError("where chooses between two multivectors: wrap a number with alg.scalar")
    return call(_where, real(condition), x, y)

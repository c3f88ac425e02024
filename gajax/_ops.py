"""The public functions: input checks and a choice of kernel, no formulas."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from jax import Array

from . import _checks, _operators
from ._dispatch import Call, Fallible, Product, operation
from ._inputs import Real, real
from ._kernels import maps, products

if TYPE_CHECKING:
    from ._multivector import Multivector

    Pair = tuple[Multivector, Multivector]


def _each(function: str, *operands: object) -> list[Multivector]:
    return [_checks.multivector(x, function) for x in operands]


@operation
def scalar_product(x: Multivector, y: Multivector) -> Call[Multivector]:
    """⟨x y⟩₀, as a multivector. Its `.e` is the array."""
    return Call(products.scalar_product, *_each("scalar_product", x, y))


def commutator(x: Multivector, y: Multivector) -> Multivector:
    """(x y - y x) / 2."""
    _each("commutator", x, y)
    return _operators.multiply(x, y, "commutator")


@operation
def left_contraction(x: Multivector, y: Multivector) -> Call[Multivector]:
    """x ⌋ y: grade l - k of the product of grades k and l."""
    return Product(products.product, *_each("left_contraction", x, y), kind="left")


@operation
def right_contraction(x: Multivector, y: Multivector) -> Call[Multivector]:
    """x ⌊ y: grade k - l of the product of grades k and l."""
    return Product(products.product, *_each("right_contraction", x, y), kind="right")


def reverse(x: Multivector) -> Multivector:
    """`~x`, which negates grades 2 and 3."""
    return _checks.multivector(x, "reverse").reverse()


def involute(x: Multivector) -> Multivector:
    """The grade involution, which negates the odd grades."""
    return _checks.multivector(x, "involute").involute()


def conjugate(x: Multivector) -> Multivector:
    """The Clifford conjugate, which negates grades 1, 2 and 5."""
    return _checks.multivector(x, "conjugate").conjugate()


@operation
def dual(x: Multivector) -> Call[Multivector]:
    """The Hodge dual, with `blade ^ dual(blade) = I` for each basis blade. It needs no metric."""
    return Call(products.dual, *_each("dual", x))


@operation
def undual(x: Multivector) -> Call[Multivector]:
    """The inverse of `dual`."""
    return Call(products.undual, *_each("undual", x))


@operation
def polarity(x: Multivector) -> Call[Multivector]:
    """x I⁻¹, in an algebra with no null basis vector."""
    return Call(products.polarity, *_each("polarity", x))


@operation
def norm_squared(x: Multivector) -> Call[Array]:
    """⟨x ~x⟩₀, which can be negative."""
    return Call(products.norm_squared, *_each("norm_squared", x))


@operation
def norm(x: Multivector) -> Call[Array]:
    """√|⟨x ~x⟩₀|, with no overflow or underflow in the squares."""
    return Call(maps.norm, *_each("norm", x))


@operation
def unit(x: Multivector) -> Call[Multivector]:
    """x / norm(x). To make a rotor of a drifted one, use `normalize`."""
    return Fallible(maps.unit, *_each("unit", x))


@operation
def inverse(x: Multivector) -> Call[Multivector]:
    """The inverse of any invertible multivector, and NaN for a singular one."""
    return Fallible(maps.inverse, *_each("inverse", x))


@operation
def project(x: Multivector, blade: Multivector) -> Call[Multivector]:
    """The projection (x | blade) / blade onto an invertible blade. It keeps the grades of `x`."""
    return Fallible(maps.project, *_each("project", x, blade))


@operation
def reject(x: Multivector, blade: Multivector) -> Call[Multivector]:
    """x - project(x, blade)."""
    return Fallible(maps.reject, *_each("reject", x, blade))


@operation
def exp(x: Multivector) -> Call[Multivector]:
    """The exponential of any multivector. That of a bivector is a rotor and stores every even blade."""
    return Call(maps.exp, *_each("exp", x))


@operation
def log(R: Multivector, shortest: bool = False) -> Call[Multivector]:
    """The principal logarithm of a rotor: a bivector, whatever the rotor's scale.

    `shortest` takes whichever of ±R is nearer to 1. What stores only grades 0 and 4 is read as a number
    and keeps its scale: the logarithm of the scalar 2 is 0.693, and that of -1 is a bivector.
    An even element that is far from every multiple of a rotor gives NaN, with `Domain.NOT_A_ROTOR`.
    """
    return Fallible(maps.log, _checks.rotor(R, "log"), shortest=bool(shortest))


@operation
def sqrt(R: Multivector, shortest: bool = False) -> Call[Multivector]:
    """The principal square root of a rotor, of a multiple of one, or of a stored scalar or Study number.

    `shortest` takes whichever of ±R is nearer to 1. In 3D PGA every even element has its true root.
    Elsewhere, one that is far from all of these gives NaN, with `Domain.NOT_A_ROTOR`.
    """
    return Fallible(maps.sqrt, _checks.rotor(R, "sqrt"), shortest=bool(shortest))


@operation
def power(R: Multivector, t: Real, shortest: bool = False) -> Call[Multivector]:
    """The principal real power of what `sqrt` takes. `t` broadcasts against the batch."""
    return Fallible(maps.power, _checks.rotor(R, "power"), real(t), shortest=bool(shortest))


@operation
def normalize(X: Multivector) -> Call[Multivector]:
    """The versor R of the polar decomposition X = S R, for an even or an odd X.

    R ~R is 1, or -1 where only -X ~X has a real root.
    """
    return Fallible(maps.normalize, _checks.even_or_odd(X, "normalize"))


@operation
def polar(X: Multivector) -> Call[Pair]:
    """(S, R) with X = S R, where S is a Study number and R is `normalize(X)`."""
    return Fallible(maps.polar, _checks.even_or_odd(X, "polar"))


@operation
def split(B: Multivector) -> Call[Pair]:
    """Commuting simple bivectors (b1, b2) with B = b1 + b2 and b1² ≤ b2². NaN where they are complex."""
    return Fallible(maps.split, _checks.bivector(B, "split"))


@operation
def complex_split(B: Multivector) -> Call[tuple[Pair, Pair]]:
    """The parts of `split` as ((real, imaginary), (real, imaginary)), also where they are complex."""
    return Fallible(maps.complex_split, _checks.bivector(B, "complex_split"))


@operation
def factor(V: Multivector) -> Call[Pair]:
    """Two commuting factors: simple rotors for a rotor, a reflection and a rotor for a trireflection."""
    return Fallible(maps.factor, _checks.even_or_odd(V, "factor"))


def domain(op: Callable[..., Any], *args: Any, **kwargs: Any) -> Array:
    """For each element, the `Domain` code of `op(*args, **kwargs)`: why it is NaN, or that it is not unique.

    For `x / y` and a negative integer power, ask about `inverse`.
    """
    plan = getattr(op, "_plan", None)
    if plan is None:
        name = getattr(op, "__name__", repr(op))
        raise TypeError(f"domain needs a gajax function that can fail, such as gajax.log, but got {name}")
    return plan(*args, **kwargs).run(status_only=True)

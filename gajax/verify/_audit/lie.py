"""SO(3) and SE(3) from their textbook formulas, in any arithmetic. Nothing is shared with the library.

A value is a list of components, each an array with one number per input. An element is a unit quaternion
w, x, y, z, and a tangent is a rotation vector; in SE(3) a translation or a velocity follows. The arrays hold
floats for the screen, or mpmath numbers for the reference, and a `Dual` carries derivatives of either.

The formulas are those of Solà, Deray and Atchuthan, "A micro Lie theory for state estimation in robotics",
written in Stumpff's functions so that nothing cancels. Their series are good to 25 digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from mpmath import MPContext

# Private, so that no other code can change its precision.
mp = MPContext()
mp.prec = 160

# An array of floats or of mpmath numbers, or a Dual.
Number = Any
Vector = list[Number]


class Dual:
    """Values of shape (inputs,), and their derivatives of shape (directions, inputs)."""

    __slots__ = ("slope", "value")
    __array_ufunc__ = None

    def __init__(self, value: np.ndarray, slope: np.ndarray) -> None:
        self.value, self.slope = value, slope

    def __neg__(self) -> Dual:
        return Dual(-self.value, -self.slope)

    def __add__(self, other: Number) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __sub__(self, other: Number) -> Dual:
        return self + -other

    def __rsub__(self, other: Number) -> Dual:
        return -self + other

    def __mul__(self, other: Number) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value * other.value, self.slope * other.value + other.slope * self.value)
        return Dual(self.value * other, self.slope * other)

    def __truediv__(self, other: Number) -> Dual:
        if isinstance(other, Dual):
            ratio = self.value / other.value
            return Dual(ratio, (self.slope - other.slope * ratio) / other.value)
        return Dual(self.value / other, self.slope / other)

    __radd__, __rmul__ = __add__, __mul__


def exactly(x: np.ndarray) -> np.ndarray:
    """Floats as mpmath numbers."""
    return np.frompyfunc(mp.mpf, 1, 1)(x.astype(np.float64))


def _apply(name: str, *xs: np.ndarray) -> np.ndarray:
    if xs[0].dtype == object:
        return np.frompyfunc(getattr(mp, name), len(xs), 1)(*xs)
    return getattr(np, name)(*xs)


def _value(x: Number) -> np.ndarray:
    return x.value if isinstance(x, Dual) else x


def _where(condition: np.ndarray, a: Number, b: Number) -> Number:
    if isinstance(a, Dual):
        return Dual(np.where(condition, a.value, b.value), np.where(condition, a.slope, b.slope))
    return np.where(condition, a, b)


def _sqrt(x: Number) -> Number:
    root = _apply("sqrt", _value(x))
    return Dual(root, x.slope / (2 * root)) if isinstance(x, Dual) else root


def _cos_sin(x: Number) -> tuple[Number, Number]:
    cos, sin = _apply("cos", _value(x)), _apply("sin", _value(x))
    return (Dual(cos, x.slope * -sin), Dual(sin, x.slope * cos)) if isinstance(x, Dual) else (cos, sin)


def _angle(sin: Number, cos: Number) -> Number:
    """Of a point on the unit circle."""
    angle = _apply("atan2", _value(sin), _value(cos))
    return Dual(angle, sin.slope * cos.value - cos.slope * sin.value) if isinstance(sin, Dual) else angle


def dot(a: Sequence[Number], b: Sequence[Number]) -> Number:
    first, *others = (x * y for x, y in zip(a, b, strict=True))
    return sum(others, first)


def _cross(a: Vector, b: Vector) -> Vector:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def unit(v: Sequence[Number]) -> Vector:
    length = _sqrt(dot(v, v))
    return [x / length for x in v]


def _stumpff(z: Number) -> tuple[Number, Number, Number, Number]:
    """For z = h²: cos h, sin h / h, (1 − cos h) / h² and (h − sin h) / h³."""
    small, one = _value(z) < 0.25, z * 0 + 1
    c2 = c3 = one
    for k in range(22, 2, -2):
        c2, c3 = 1 - z * c2 / (k * (k - 1)), 1 - z * c3 / (k * (k + 1))
    c2, c3, square = c2 / 2, c3 / 6, _where(small, one, z)
    h = _sqrt(square)
    cos, sin = _cos_sin(h)
    c0, c1 = _where(small, 1 - z * c2, cos), _where(small, 1 - z * c3, sin / h)
    return c0, c1, _where(small, c2, (1 - c0) / square), _where(small, c3, (1 - c1) / square)


def _quadratic(v: Vector, axis: Vector, first: Number, second: Number) -> Vector:
    """(1 + first K + second K²) v, where K is the cross product with the axis."""
    once = _cross(axis, v)
    return [x + y * first + z * second for x, y, z in zip(v, once, _cross(axis, once), strict=True)]


def exp(tangent: Vector) -> Vector:
    omega, velocity = tangent[:3], tangent[3:]
    c0, c1, c2, c3 = _stumpff(dot(omega, omega) / 4)
    translation = velocity and _quadratic(velocity, omega, c1 * c1 / 2, (c2 + c0 * c3) / 4)
    return [c0, *(x * c1 / 2 for x in omega), *translation]


def log(element: Vector) -> Vector:
    """The angle is above π if w is negative. So this is smooth across a half turn."""
    w, v, translation = element[0], element[1:4], element[4:]
    z = dot(v, v)
    small = _value(z) < 2.0**-44
    sin = _sqrt(_where(small, z * 0 + 1, z))
    ratio = _where(small, 1 + z / 6 + z * z * 3 / 40, _angle(sin, w) / sin)
    omega = [x * ratio * 2 for x in v]
    if not translation:
        return omega
    _, c1, c2, c3 = _stumpff(z * ratio * ratio)
    return [*omega, *_quadratic(translation, omega, -0.5, (c2 - c3) / (c1 * 4))]


def apply(element: Vector, point: Vector) -> Vector:
    rotated = _quadratic(point, element[1:4], element[0] * 2, 2)
    return [x + t for x, t in zip(rotated, element[4:], strict=True)] if element[4:] else rotated


def compose(a: Vector, b: Vector) -> Vector:
    u, v = a[1:4], b[1:4]
    vector = [a[0] * y + b[0] * x + z for x, y, z in zip(u, v, _cross(u, v), strict=True)]
    return [a[0] * b[0] - dot(u, v), *vector, *(b[4:] and apply(a, b[4:]))]


def inverse(element: Vector) -> Vector:
    conjugate = [element[0], *(-x for x in element[1:4])]
    return [*conjugate, *(element[4:] and apply(conjugate, [-x for x in element[4:]]))]


def interpolate(a: Vector, b: Vector, t: Vector) -> Vector:
    return compose(a, exp([x * t[0] for x in log(compose(inverse(a), b))]))


def to_matrix(q: Vector) -> list[Vector]:
    w, x, y, z = q[:4]
    return [
        [1 - (y * y + z * z) * 2, (x * y - w * z) * 2, (x * z + w * y) * 2],
        [(x * y + w * z) * 2, 1 - (x * x + z * z) * 2, (y * z - w * x) * 2],
        [(x * z - w * y) * 2, (y * z + w * x) * 2, 1 - (x * x + y * y) * 2],
    ]


def from_matrix(m: np.ndarray) -> Vector:
    """The nearest rotation to matrices of shape (3, 3, inputs).

    It is the leading eigenvector of Davenport's matrix, which for a rotation is 4 q qᵀ. Each step of the
    power method gains as many digits as the matrix has of being orthogonal.
    """
    trace, skew = m[0, 0] + m[1, 1] + m[2, 2], [m[2, 1] - m[1, 2], m[0, 2] - m[2, 0], m[1, 0] - m[0, 1]]
    rows = [[skew[i], *(m[i, j] + m[j, i] + (1 - trace) * (i == j) for j in range(3))] for i in range(3)]
    k = np.array([[1 + trace, *skew], *rows])
    largest = np.argmax([k[i, i].astype(np.float64) for i in range(4)], axis=0)
    q = list(np.take_along_axis(k, largest[None, None], axis=0)[0])
    for _ in range(3):
        q = [dot(list(row), q) for row in k]
    return unit(q)

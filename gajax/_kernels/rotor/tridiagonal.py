"""A backward-stable split in five dimensions, four of which are definite: Cl(5), Cl(4,1) and their mirrors.

A rotation of the definite space brings a bivector's matrix to tridiagonal form, with four coefficients,
    B = f∧(T·e + U·e3) + α·e3∧e1 + w·e1∧e2,
where e is the fifth basis vector. B maps the plane of f and e1 to the rest and back, so one Jacobi
rotation finds a vector y of each simple part, which is then y∧(y·B). No difference of nearly equal
eigenvalues is divided by, so this holds for isoclinic and null bivectors too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..._algebra.signature import Blade, Signature, swap_sign
from ..._numerics.derivatives import nonzero
from ..._numerics.scaling import eps_of, power_of_four
from ..sparse import Sparse, pairwise_sum
from ..status import Domain, flag

Vector = Sequence[Array]
# The pairs of axes of a 4D bivector. The dual swaps the first three with the last three.
_PAIRS = ((0, 1), (0, 2), (0, 3), (2, 3), (3, 1), (1, 2))
# α is taken for 0 within this many eps of the bivector: the error of the rotation that finds it, and that
# of a computed rotor. Dropping it must stay within the bound of 8.
_DEFLATION = 5


class RotorInvariants(NamedTuple):
    """What a rotor knows about its bivector part B, more accurately than a near-null B does."""

    # The size of the rotor's scalar. Where T is larger, these replace what B gives.
    scalar: Array
    square: Array
    half_wedge: Sparse
    # How far `square` may be off because the scale is, in eps.
    square_noise: Array


class Part(NamedTuple):
    bivector: Sparse
    square: Array


def _dot(a: Vector, b: Vector) -> Array:
    return pairwise_sum([(1, x * y) for x, y in zip(a, b, strict=True)])


def _cross(a: Vector, b: Vector) -> Vector:
    return [a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))]


def _mix(weights: Vector, vectors: Sequence[Vector]) -> Vector:
    return [_dot(weights, column) for column in zip(*vectors, strict=True)]


def _unit(a: Vector, fallback: Sequence[Array | float]) -> tuple[Vector, Array]:
    largest = reduce(jnp.maximum, map(abs, a))
    power, reciprocal = power_of_four(largest)
    a = [x * reciprocal for x in a]
    length = jnp.sqrt(_dot(a, a))
    return [
        jnp.where(largest == 0, y, x / nonzero(length)) for x, y in zip(a, fallback, strict=True)
    ], length * power


def _axes(signature: Signature) -> tuple[list[Blade], Blade]:
    """Four basis vectors with equal squares, and the fifth."""
    square = max((1, -1), key=signature.metric.count)
    four = [blade for blade in signature.blades(1) if signature.square(blade) == square][:4]
    return four, signature.pseudoscalar - sum(four)


def _signed(left: Blade, right: Blade, value: Array) -> Array:
    return value if swap_sign(left, right) > 0 else -value


def _contract(f: Vector, planes: Vector) -> Vector:
    terms: list[list[tuple[int, Array]]] = [[], [], [], []]
    for (i, j), value in zip(_PAIRS, planes, strict=True):
        terms[j].append((1, f[i] * value))
        terms[i].append((-1, f[j] * value))
    return [pairwise_sum(row) for row in terms]


@dataclass(frozen=True)
class Tridiagonal:
    signature: Signature
    # f, and three vectors that complete it to an orthonormal basis, in which e2 and e3 are given.
    frame: Sequence[Vector]
    e2: Vector
    e3: Vector
    t: Array
    u: Array
    alpha: Array
    w: Array
    # The square of T·e + U·e3, with the definite space counted as positive.
    top: Array
    # The rounding error of α and w, in eps.
    noise: Array
    # What the rotor's scale adds to the rounding error of `top`, in eps.
    top_noise: Array | float

    @classmethod
    def of(cls, bivector: Sparse, known: RotorInvariants | None = None) -> Tridiagonal:
        signature, parts = bivector.signature, bivector.parts
        four, fifth = _axes(signature)
        f, t = _unit([_signed(v, fifth, parts[v | fifth]) for v in four], (1, 0, 0, 0))
        # Multiplying the quaternion f by i, j and k completes it without rounding.
        a, b, c, d = f
        others = ((-b, a, -d, c), (-c, d, a, -b), (-d, -c, b, a))
        planes = [_signed(four[i], four[j], parts[four[i] | four[j]]) for i, j in _PAIRS]
        along, across = (
            [_dot(other, image) for other in others]
            for image in (_contract(f, planes), _contract(f, [*planes[3:], *planes[:3]]))
        )
        noise = jnp.sqrt(jnp.asarray(bivector.non_null().sum_of_squares()))
        kappa = signature.square(fifth) * signature.square(four[0])
        if known := known if kappa < 0 else None:
            better, whole = t > known.scalar, signature.pseudoscalar
            # B∧B/2 holds T times the part of B across f.
            axis = [-_signed(whole - v, v, known.half_wedge.parts[whole - v]) for v in four]
            weight = _signed(sum(four), fifth, 1 / nonzero(t))
            across = [
                jnp.where(better, _dot(o, axis) * weight, x) for o, x in zip(others, across, strict=True)
            ]
            noise = jnp.where(better, noise * known.scalar / nonzero(t), noise)
        e3, u = _unit(along, _unit(across, (0, 0, 1))[0])
        e2, alpha = _unit(_cross(e3, _cross(across, e3)), (0, 0, 0))
        w = _dot(across, e3)
        top = (u - t) * (u + t) if kappa < 0 else u * u + t * t
        top_noise: Array | float = 0.0
        if known:
            top_noise = jnp.where(better, known.square_noise, 0)
            top = jnp.where(better, -known.square - alpha * alpha - w * w, top)
        return cls(signature, (f, *others), e2, e3, t, u, alpha, w, top, noise, top_noise)

    @property
    def _kappa(self) -> int:
        four, fifth = _axes(self.signature)
        return self.signature.square(fifth) * self.signature.square(four[0])

    def split(self) -> tuple[Part, Part]:
        """The two simple parts, the smaller square first."""
        bottom, coupling = self.alpha**2 + self.w**2, -self.u * self.alpha
        difference = self.top - bottom
        _, gap = _unit((difference, 2 * coupling), (0, 0))
        top_first = difference > 0
        tangent = 2 * coupling / nonzero(jnp.where(top_first, difference + gap, difference - gap))
        cosine = 1 / jnp.sqrt(1 + tangent * tangent)
        sine = tangent * cosine
        upper, lower = self._along_e3(cosine, sine)
        both = (
            (cosine, sine, upper, -self.top - tangent * coupling),
            (-sine, cosine, lower, tangent * coupling - bottom),
        )
        first, second = (
            self._part(*(jnp.where(top_first, x, y) for x, y in zip(*order, strict=True)))
            for order in (both, both[::-1])
        )
        return first, second

    def _along_e3(self, cosine: Array, sine: Array) -> tuple[Array, Array]:
        """The e3 components of y·B. The smaller may cancel; then the parts' orthogonality gives it."""
        upper, lower = cosine * self.u - sine * self.alpha, -sine * self.u - cosine * self.alpha
        outer = self.t * self.t
        upper_larger = abs(upper) > abs(lower)
        larger = jnp.where(upper_larger, upper, lower)
        cancels = abs(cosine * sine) * (outer + self.w**2) < larger * larger
        smaller = cosine * sine * (self._kappa * outer - self.w**2) / nonzero(larger)
        return jnp.where(cancels & ~upper_larger, smaller, upper), jnp.where(
            cancels & upper_larger, smaller, lower
        )

    def _part(self, on_f: Array, on_e1: Array, on_e3: Array, square: Array) -> Part:
        """y∧(y·B) for y = on_f·f + on_e1·e1, back in the algebra's own basis."""
        four, fifth = _axes(self.signature)
        f, *others = self.frame
        y = _mix((on_f, *(on_e1 * x for x in _cross(self.e2, self.e3))), self.frame)
        along = _mix(_mix((on_f * on_e3, on_f * on_e1 * self.w), (self.e3, self.e2)), others)
        across = _mix(_mix((on_e1 * on_e1 * self.w, -on_e1 * on_e3), (self.e3, self.e2)), others)
        parts = {v | fifth: _signed(v, fifth, x * (on_f * self.t)) for v, x in zip(four, y, strict=True)}
        for (i, j), (k, l) in zip(_PAIRS, _PAIRS[3:] + _PAIRS[:3], strict=True):
            value = (f[i] * along[j] - f[j] * along[i]) + (f[k] * across[l] - f[l] * across[k])
            parts[four[i] | four[j]] = _signed(four[i], four[j], value)
        return Part(Sparse(self.signature, parts), square)

    def half_wedge(self) -> Sparse:
        """B∧B/2, which has no differences in these coordinates."""
        four, fifth = _axes(self.signature)
        whole = self.signature.pseudoscalar
        axis = _mix(_mix((self.t * self.w, self.t * self.alpha), (self.e3, self.e2)), self.frame[1:])
        parts = {
            whole - v: -_signed(whole - v, v, _signed(sum(four), fifth, x))
            for v, x in zip(four, axis, strict=True)
        }
        return Sparse(self.signature, parts | {sum(four): self.u * self.w})

    def deflated(self) -> tuple[Tridiagonal, Array]:
        """A form within rounding whose first part is a rotation, and whether that is one of many.

        Beside a null part, the least α moves the rotation's centre far away, where rounding the plane
        would cost more than rounding the rotor does. So an α that is noise is dropped, as in the deflation of
        the QR algorithm.
        """
        eps = eps_of(self.t)
        limit = _DEFLATION * eps * self.noise
        loose = self.alpha <= limit
        top_noise = limit * 2 * self.u + _DEFLATION * eps * self.top_noise
        top = jnp.where(
            loose & (self.top <= self.w**2 + top_noise),
            jnp.minimum(self.top, self.w**2 * (1 - 2 * eps)),
            self.top,
        )
        w = jnp.where(self.w < 0, jnp.minimum(self.w, -(eps**2)), jnp.maximum(self.w, eps**2))
        on_cut = loose & (
            (abs(self.top - self.w**2) <= top_noise) | ((abs(self.w) <= eps**2) & (top <= eps**4))
        )
        form = replace(self, alpha=jnp.where(loose, 0, self.alpha), top=top, w=w)
        return form, flag(on_cut, Domain.NOT_UNIQUE)

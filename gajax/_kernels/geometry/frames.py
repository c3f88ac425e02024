"""The rotor that takes one frame of vectors to another, and the reciprocal of a frame.

Method. Gram-Schmidt, with pivoting and a second pass, makes both frames orthonormal in step. Two reflections
then put each vector in its place (the Cartan-Dieudonné construction). As in Householder's QR decomposition,
the mirror is the longer of a + b and a - b, so no angle is special.

Regimes:

1. No boosts and no null vector. That is all: reflections do not amplify errors.
2. Null vectors and no boosts. The rounding of far planes moves the near ones, so one more linear step
   corrects the translation.
3. Boosts. Rounding a frame that is boosted by γ moves its squares by γ² eps, and orthonormalizing passes that
   on to the rotor. Gauss-Newton steps on R e ~R = f and R ~R = 1 follow. The least-squares solution of these
   equations, which are quadratic in R, does not have that error.

The textbook formula R ∝ 1 + Σ f_k e^k is not used, since it is 0 at every half turn.
"""

from collections.abc import Sequence
from functools import cache, partial, reduce
from operator import xor

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._algebra.signature import SCALAR, Signature
from ..._algebra.tables import Term, product_table, sandwich_table
from ..._numerics.derivatives import nonzero, with_derivative_of
from ..._numerics.scaling import eps_of, power_of_four
from ..._xla.fusion import fused
from ..._xla.packing import pack, unpack
from ..._xla.svd import svd
from .. import gram, maps, products
from ..maps import EVEN
from ..sparse import Scalar, Sparse, pairwise_sum, select
from ..stacked import each_element
from ..status import Domain, flag
from .space import (
    Checked,
    basis_blade,
    checked_square,
    plain_unit,
    with_positive_scalar,
)

# A vector of the first frame and its image.
Pair = tuple[Sparse, Sparse]

# In eps of a vector's size: what rounding leaves of it when it lies in the span of the others.
_DEPENDENT = 4
# The share of its length by which a vector of the second frame may miss the image of the first.
_MISFIT = 0.1
# In eps of the terms: the rounding of that image.
_NOISE = 16
# It is no simple fraction, so that right angles and equal lengths are not on the edge of a decision.
_OVER_HALF = 0.5 + 2**0.5 / 128


def _exceeds(x: Scalar, y: Scalar) -> Array:
    """Whether |x| is clearly above |y|, where either answer will do at a tie, but it must be one answer.

    XLA recomputes a sum of products for each use, with other roundings. It does not repeat a division.
    """
    x, y = lax.stop_gradient((jnp.abs(x), jnp.abs(y)))
    return x / nonzero(x + y) > _OVER_HALF


def _select_pair(condition: Array, chosen: Pair, otherwise: Pair) -> Pair:
    return select(condition, chosen[0], otherwise[0]), select(condition, chosen[1], otherwise[1])


def _pivot(pairs: list[Pair]) -> tuple[Pair, list[Pair]]:
    """The pair whose first vector is farthest from null, and the others."""
    best, others = pairs[0], []
    for pair in pairs[1:]:
        better = _exceeds(pair[0].dot(pair[0]), best[0].dot(best[0]))
        others.append(_select_pair(better, best, pair))
        best = _select_pair(better, pair, best)
    if not best[0].signature.is_definite:
        for e, f in others:  # a sum of two null vectors need not be null
            mixes = _exceeds(best[0].dot(e), 2 * best[0].dot(best[0]))
            best = _select_pair(mixes, (best[0] + e, best[1] + f), best)
    return best, others


def _reject(pair: Pair, units: Pair) -> Pair:
    """Each vector less its share of a unit one. The offsets of both take the share of the first frame.

    Nearly parallel planes meet far away, and the rounding of the second frame would move that place.
    """
    (e, f), (a, b) = pair, units
    first, second = (v.dot(unit) * jnp.sign(unit.dot(unit)) for v, unit in zip(pair, units, strict=True))
    return e - a * first, f - (b.non_null() * second + b.ideal() * first)


def _with_length_of(e: Sparse, f: Sparse) -> Sparse:
    """Without boosts a length is well determined, and so `f` may have any."""
    return gram.unit(f)[0] * gram.norm(e) if e.signature.is_definite else f


def _orthonormal(pairs: list[Pair]) -> tuple[list[Pair], Array]:
    """Gram-Schmidt on both frames in step, which keeps the second the image of the first."""
    scales = [power_of_four(jnp.asarray(e.non_null().largest()))[1] for e, _ in pairs]
    pairs = [(e * scale, f * scale) for (e, f), scale in zip(pairs, scales, strict=True)]
    done: list[Pair] = []
    status = flag(False, Domain.FINE)
    while pairs:
        (e, f), pairs = _pivot(pairs)
        # A second pass restores what cancellation cost the first.
        e, f = reduce(_reject, done, (e, f))
        flat = flag(e.non_null().largest() <= _DEPENDENT * eps_of(scales[0]), Domain.SINGULAR)
        (a, first), (b, second) = plain_unit(e), plain_unit(f)
        signs_differ = flag(a.dot(a) * b.dot(b) < 0, Domain.NO_REAL_VALUE)
        status = reduce(jnp.maximum, (status, flat, first, second, signs_differ))
        done.append((a, b.non_null() + plain_unit(e.non_null() + f.ideal())[0].ideal()))
        pairs = [_reject(pair, done[-1]) for pair in pairs]
    return done, status


def _with_refined_translation(R: Sparse, e: Sequence[Sparse], f: Sequence[Sparse]) -> Sparse:
    """R after the translation that it lacks: the rounding of far planes has moved the near ones."""
    gaps = [(w - products.sandwich(R, v)).ideal() for v, w in zip(e, f, strict=True)]
    pairs, _ = _orthonormal([(v.non_null(), v.non_null() + gap) for v, gap in zip(e, gaps, strict=True)])
    return R + R * reduce(Sparse.__add__, ((b.ideal() ^ a) * (jnp.sign(a.dot(a)) / 2) for a, b in pairs))


def _by_reflections(e: Sequence[Sparse], f: Sequence[Sparse]) -> Checked:
    """Two reflections put each vector in its place, and never in a mirror that is short."""
    pairs, status = _orthonormal(list(zip(e, f, strict=True)))
    R = basis_blade(e[0], SCALAR)
    last, orientation = pairs[-1][1], R.parts[SCALAR]
    for index, (start, b) in enumerate(pairs, 1):
        a, sign = products.sandwich(R, start) * orientation, jnp.sign(b.dot(b))
        cosine = jnp.clip(sign * a.dot(b), -1, 1)
        acute = _exceeds(1 + cosine, 1 - cosine)
        # The last vector is in place already or reversed for good, unless it is a plane that can still slide.
        if index < len(pairs) or R.signature.null_vectors:
            mirror, _ = plain_unit(select(acute, a + b, a - b))
            R = select(acute, b * sign, last) * mirror * R
            orientation *= jnp.where(acute, 1, sign * jnp.sign(last.dot(last)))
    status = jnp.maximum(status, flag(~acute | (orientation < 0), Domain.NO_REAL_VALUE))
    if R.signature.null_vectors and R.signature.is_definite:
        R = _with_refined_translation(R, e, f)
    return products.with_grades(R, maps.EVEN), status


def _misses(R: Sparse, e: Sparse, f: Sparse) -> Array:
    """Whether R is no rotor, or leaves the direction of `e` far from that of `f`."""
    R, scale = R.non_null(), power_of_four(jnp.asarray(e.non_null().largest()))[1]
    e, f = e.non_null() * scale, f.non_null() * scale
    noise = jnp.minimum(_NOISE * eps_of(scale) * R.sum_of_squares(), _MISFIT)
    misfit = (products.sandwich(R, e) - f).largest() > _MISFIT * f.largest() + noise
    return misfit | ((R.gram() - 1).largest() > _MISFIT + noise)


def from_frames(*vectors: Sparse) -> Checked:
    e, f = vectors[: len(vectors) // 2], vectors[len(vectors) // 2 :]
    f = tuple(map(_with_length_of, e, f))
    R, status = fused(_by_reflections, e, f)
    if not R.signature.is_definite:
        R = _refined(R, e, f)
    elif R.signature.null_vectors:
        R, _ = maps.normalize(R)  # the mirrors' offsets can cancel
    missed = reduce(jnp.logical_or, map(partial(_misses, R), e, f))
    return with_positive_scalar(R), jnp.maximum(status, flag(missed, Domain.NO_REAL_VALUE))


# The Gauss-Newton steps of regime 3.


# Each step squares the error of a start that has a digit. That of a flat, boosted frame has none.
_MAX_STEPS = 16
# The last step leaves this share of the digits as they are.
_DIGITS_KEPT = 0.75

_einsum = partial(jnp.einsum, precision=lax.Precision.HIGHEST)


@cache
def _quadratic_forms(signature: Signature) -> tuple[np.ndarray, np.ndarray]:
    """Hessians in the coefficients of R: [out, in] of the matrix of R x ~R, and [out] of R ~R."""
    even, vectors = signature.blades(*EVEN), signature.blades(1)

    def hessian(terms: tuple[Term, ...]) -> np.ndarray:
        half = np.zeros((len(even), len(even)))
        for weight, left, right in terms:
            half[even.index(left), even.index(right)] = weight
        return half + half.T

    rows = {out: dict(row) for out, row in sandwich_table(signature, even, vectors)}
    action = [[hessian(rows[out].get(blade, ())) for blade in vectors] for out in vectors]
    return np.array(action), np.array(
        [hessian(t) for _, t in product_table(signature, "reversed", even, None)]
    )


def _gauss_newton(signature: Signature, start: Array, e: Array, f: Array) -> Array:
    """`e` and `f` are [coordinate, vector]."""
    action, square = (jnp.asarray(forms, start.dtype) for forms in _quadratic_forms(signature))
    scale = power_of_four(abs(e).max(axis=0, keepdims=True))[1]
    forms = jnp.concatenate(
        [_einsum("oxab,xi->oiab", action, e * scale).reshape(-1, *square.shape[1:]), square]
    )
    wanted = jnp.concatenate([(f * scale).ravel(), jnp.eye(len(square), dtype=start.dtype)[0]])

    def step(state: tuple[int, Array, Array]) -> tuple[int, Array, Array]:
        count, R, _ = state
        jacobian = _einsum("kab,b->ka", forms, R)
        miss = _einsum("ka,a->k", jacobian, R) / 2 - wanted
        left, sizes, right = svd(jacobian)
        significant = sizes > eps_of(R) * sizes[0]
        shares = jnp.where(significant, _einsum("ka,k->a", left, miss) / jnp.where(significant, sizes, 1), 0)
        change = _einsum("ab,a->b", right, shares)
        return count + 1, R - change, abs(change).max() > eps_of(R) ** _DIGITS_KEPT * abs(R).max()

    return lax.while_loop(
        lambda state: state[2] & (state[0] < _MAX_STEPS), step, (0, start, jnp.bool_(True))
    )[1]


def _refined(R: Sparse, e: Sequence[Sparse], f: Sequence[Sparse]) -> Sparse:
    """`R` made accurate. It keeps its derivatives."""
    frames = (pack([pack(list(v.parts.values())) for v in frame]) for frame in (e, f))
    arrays = lax.stop_gradient((pack(list(R.parts.values())), *frames))
    better = unpack(each_element(partial(_gauss_newton, R.signature), R)(*arrays))
    return jax.tree.map(with_derivative_of, R.like(dict(zip(R.parts, better, strict=True))), R)


def _metric_part(v: Sparse) -> Sparse:
    """Without the null part, whose size says nothing of how flat a frame is."""
    return v.non_null() if v.non_null().parts else v


def _overlap(u: Sparse, v: Sparse) -> Array:
    """The dot product of the coefficients that the metric sees, whatever their signs in it."""
    return pairwise_sum([(1, part * v.parts[blade]) for blade, part in _metric_part(u).parts.items()])


def reciprocal(*vectors: Sparse) -> tuple[tuple[Sparse, ...], Array]:
    """The formula e^i = ±(the other vectors' blade) ⌋ E⁻¹ loses a digit for each flat direction of the frame.

    So it is applied to q, where e = T q with T triangular and q orthonormal in its coefficients.
    """
    scales = [power_of_four(jnp.asarray(_metric_part(v).largest()))[1] for v in vectors]
    q: list[Sparse] = []
    T: dict[tuple[int, int], Array] = {}
    status = flag(False, Domain.FINE)
    for i, (v, scale) in enumerate(zip(vectors, scales, strict=True)):
        v = v * scale
        for j in (*range(i), *range(i)):
            share = _overlap(v, q[j])
            v, T[i, j] = v - q[j] * share, T.get((i, j), 0) + share
        flat = _metric_part(v).largest() <= _DEPENDENT * eps_of(scale)
        T[i, i] = jnp.sqrt(jnp.where(flat, 1, _metric_part(v).sum_of_squares()))
        q.append(v / T[i, i])
        status = jnp.maximum(status, flag(flat, Domain.SINGULAR))

    volume = reduce(xor, q)
    weight, found = checked_square(volume)
    result: dict[int, Sparse] = {}
    for i in reversed(range(len(q))):
        others = reduce(xor, q[:i] + q[i + 1 :], basis_blade(volume, SCALAR))
        v = others.product(~volume, "left") * ((-1) ** i / weight)
        result[i] = reduce(Sparse.__sub__, (u * T[j, i] for j, u in result.items()), v) / T[i, i]
    frame = tuple(products.with_grades(result[i] * scale, (1,)) for i, scale in enumerate(scales))
    return frame, jnp.maximum(status, found)

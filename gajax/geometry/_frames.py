"""The rotor that takes one frame of vectors to another."""

from collections.abc import Sequence
from functools import partial, reduce

import jax.numpy as jnp
from jax import Array

from .._algebra.signature import SCALAR
from .._core import checks
from .._core.engine import call_fallible
from .._core.multivector import Multivector
from .._kernels import maps, norms, products
from .._kernels.geometry.refit import refitted
from .._kernels.geometry.space import Checked, basis_blade, plain_unit, with_positive_scalar
from .._kernels.sparse import Sparse, select
from .._kernels.status import Domain, flag
from .._numerics.scaling import eps_of, power_of_four
from .._xla.fusion import fused

Frame = Multivector | Sequence[Multivector]
# A vector of the first frame and its image.
Pair = tuple[Sparse, Sparse]

# In eps of a vector's size: what rounding leaves of it when it lies in the span of the others.
DEPENDENT = 4
# The share of its length by which a vector of the second frame may miss the image of the first.
_MISFIT = 0.1
# In eps of the terms: the rounding of that image.
_NOISE = 16


def vectors_of(frame: Frame, function: str) -> list[Multivector]:
    if isinstance(frame, Multivector):
        if not frame.shape:
            raise ValueError(f"{function} needs a list of vectors, or vectors along the last batch axis")
        frame = [frame[..., i] for i in range(frame.shape[-1])]
    vectors = [checks.of_grades(v, (1,), "vectors", function) for v in frame]
    if not vectors:
        raise ValueError(f"{function} needs at least one vector")
    return [v.algebra.vector(v) for v in vectors]


def _select_pair(condition: Array, chosen: Pair, otherwise: Pair) -> Pair:
    return select(condition, chosen[0], otherwise[0]), select(condition, chosen[1], otherwise[1])


def _pivot(pairs: list[Pair]) -> tuple[Pair, list[Pair]]:
    """The pair whose first vector is farthest from null, and the others."""
    best, others = pairs[0], []
    for pair in pairs[1:]:
        better = jnp.abs(pair[0].dot(pair[0])) > jnp.abs(best[0].dot(best[0]))
        others.append(_select_pair(better, best, pair))
        best = _select_pair(better, pair, best)
    if not best[0].signature.is_definite:
        for e, f in others:  # a sum of two null vectors need not be null
            mixes = jnp.abs(best[0].dot(e)) > 2 * jnp.abs(best[0].dot(best[0]))
            best = _select_pair(mixes, (best[0] + e, best[1] + f), best)
    return best, others


def _reject(pair: Pair, units: Pair) -> Pair:
    """Each vector less its share of a unit one. The offsets of both take the share of the first frame.

    Nearly parallel planes meet far away, and the rounding of the second frame would move that place.
    """
    (e, f), (a, b) = pair, units
    first, second = (v.dot(unit) * jnp.sign(unit.dot(unit)) for v, unit in zip(pair, units, strict=True))
    return e - a * first, f - (b.non_null() * second + b.ideal() * first)


def _as_long_as(e: Sparse, f: Sparse) -> Sparse:
    """Without boosts a length is well determined, and so `f` may have any."""
    return norms.unit(f)[0] * norms.norm(e) if e.signature.is_definite else f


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
        flat = flag(e.non_null().largest() <= DEPENDENT * eps_of(scales[0]), Domain.SINGULAR)
        (a, first), (b, second) = plain_unit(e), plain_unit(f)
        unlike = flag(a.dot(a) * b.dot(b) < 0, Domain.NO_REAL_VALUE)
        status = reduce(jnp.maximum, (status, flat, first, second, unlike))
        done.append((a, b.non_null() + plain_unit(e.non_null() + f.ideal())[0].ideal()))
        pairs = [_reject(pair, done[-1]) for pair in pairs]
    return done, status


def _slid(R: Sparse, e: Sequence[Sparse], f: Sequence[Sparse]) -> Sparse:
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
        acute = sign * a.dot(b) >= 0
        # The last vector is in place already or reversed for good, unless it is a plane that can still slide.
        if index < len(pairs) or R.signature.null_vectors:
            mirror, _ = plain_unit(select(acute, a + b, a - b))
            R = select(acute, b * sign, last) * mirror * R
            orientation *= jnp.where(acute, 1, sign * jnp.sign(last.dot(last)))
    status = jnp.maximum(status, flag(~acute | (orientation < 0), Domain.NO_REAL_VALUE))
    if R.signature.null_vectors and R.signature.is_definite:
        R = _slid(R, e, f)
    return products.with_grades(R, maps.EVEN), status


def _misses(R: Sparse, e: Sparse, f: Sparse) -> Array:
    """Whether R is no rotor, or leaves the direction of `e` far from that of `f`."""
    R, scale = R.non_null(), power_of_four(jnp.asarray(e.non_null().largest()))[1]
    e, f = e.non_null() * scale, f.non_null() * scale
    noise = jnp.minimum(_NOISE * eps_of(scale) * R.sum_of_squares(), _MISFIT)
    strays = (products.sandwich(R, e) - f).largest() > _MISFIT * f.largest() + noise
    return strays | ((R.gram() - 1).largest() > _MISFIT + noise)


def _from_frames(*vectors: Sparse) -> Checked:
    e, f = vectors[: len(vectors) // 2], vectors[len(vectors) // 2 :]
    f = tuple(map(_as_long_as, e, f))
    R, status = fused(_by_reflections, e, f)
    if not R.signature.is_definite:
        R = refitted(R, e, f)
    elif R.signature.null_vectors:
        R, _ = maps.normalize(R)  # the mirrors' offsets can cancel
    missed = reduce(jnp.logical_or, map(partial(_misses, R), e, f))
    return with_positive_scalar(R), jnp.maximum(status, flag(missed, Domain.NO_REAL_VALUE))


def rotor_from_frames(e: Frame, f: Frame) -> Multivector:
    """The rotor with `R >> e[i] = f[i]`, for frames that need be neither orthogonal nor unit.

    A frame is p + q independent vectors, in a list or along the last batch axis. A mirror image gives NaN.
    So does an `f` that is more than 10% from a moved copy of `e`, or whose boost rounding has made too
    uncertain, from about γ² = 1/eps on. For noisy data there is `vga3d.fit_rotor`.
    """
    first, second = vectors_of(e, "rotor_from_frames"), vectors_of(f, "rotor_from_frames")
    algebra = first[0].algebra
    if not len(first) == len(second) == algebra.p + algebra.q:
        raise ValueError(
            f"a frame of {algebra} has {algebra.p + algebra.q} vectors, "
            f"but got {len(first)} and {len(second)}"
        )
    return call_fallible(_from_frames, *first, *second)

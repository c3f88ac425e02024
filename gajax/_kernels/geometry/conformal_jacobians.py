"""The Jacobians of exp and log in the null basis, as functions of a matrix.

A rotor holds a dilation as cosh δ and sinh δ. So derivatives of its kernels lose e^-δ, and they leave noise
in blocks that should vanish. The matrix X of 2B× has neither fault, and nor have its sums and products.

On the left the Jacobians are φ(X) = (e^X - 1)/X and ψ(X) = 1/φ(X). X is halved until the series of φ is
short, and then doubled again (Higham 2008, section 10.7):

    φ(2X) = φ(X)·(e^X + 1)/2,        ψ(2X) = 2ψ(X)²/(X + 2ψ(X)).

The second stays in range beside any boost. Each doubling also doubles the error, so all is in double words.
Nothing here has a derivative.
"""

from collections.abc import Callable
from functools import cache

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._algebra.null_basis import INFINITY, ORIGIN
from ..._algebra.signature import SCALAR
from ..._algebra.tables import product_table
from ..._numerics.derivatives import nonzero
from ..._numerics.double_word import DoubleWord, compensated_dot
from ..._numerics.elementary import sincos
from ..._numerics.scaling import eps_of, exponent_of, tiny_of, two_factors
from ..._xla.fusion import fused
from ..exact import Words
from ..exp import cosh_sinhc
from ..null_basis import CONFORMAL, Dilation
from ..sparse import Sparse
from ..stacked import each_element, stack
from .versor_matrix import Rows, within_range

_PLANES = CONFORMAL.blades(2)
# B is halved until its coefficients are below 2^-this. Then so many terms give 20 bits to spare.
_SMALL_BITS, _TERMS = 5, {32: 9, 64: 14}
# In eps: what rounding can explain. And a rapidity whose cosh is far from overflow.
_NOISE, _FASTEST = 8, 20


def conformal_exp_jacobian(B: Sparse, rough: Rows) -> Rows:
    """`rough` is the same matrix from the derivatives of the kernel."""
    return _function_of(B, jnp.zeros_like(B.largest()), _exp_doublings, rough)


def conformal_log_jacobian(R: Sparse, B: Sparse, rough: Rows) -> Rows:
    """At the rotor R, whose shortest logarithm is B or -B."""
    stretch = fused(_stretch, *lax.stop_gradient((within_range(R), B)))
    return _function_of(B, stretch, _log_doublings, rough)


def _stretch(R: Sparse, B: Sparse) -> Array:
    """The t for which (1 + t)B has the angle θ of R. An entry θ·cot θ needs more of it than B can hold.

    With -θ² and λ² for the squares of the parts of B, ⟨R·B⟩0 = ⟨R⟩0·(λ tanh λ - θ tan θ) at any scale.
    """
    words = Words(B, B * 0)
    square = words.product(words, (0, 4))
    total, quad = square.word(SCALAR), square.grade(4)
    gap = total.times(total).plus(quad.product(quad, (0,)).word(SCALAR).map(lax.neg))
    one = DoubleWord.of(jnp.ones_like(gap.high))
    gap, is_apart = gap.where(gap.high > 0, one).sqrt(), gap.high > 0
    angle_squared, other = gap.plus(total.map(lax.neg)).scaled(0.5), (total.high + gap.high) / 2
    near = is_apart & (angle_squared.high > 1) & (other < _FASTEST**2)
    angle, other = angle_squared.where(near, one).sqrt(), jnp.where(near, other, 0)
    (sine, cosine), (cosh, sinhc) = sincos(angle.high), cosh_sinhc(other, boosts=True)
    overlap = R.scalar * other * sinhc + jnp.sign(R.scalar) * jnp.abs(R.dot(B)) * cosh
    cotangent = angle.high * R.scalar * cosh / nonzero(overlap)
    stretch = ((cosine - sine * cotangent) * sine - angle.low) / angle.high
    return jnp.where(near & (abs(stretch) < _NOISE * eps_of(stretch)), stretch, 0)


@cache
def _structure_constants() -> np.ndarray:
    """[row, column, coefficient of B] of X. An entry has at most two terms."""
    table = np.zeros((len(_PLANES),) * 3)
    for blade, terms in product_table(CONFORMAL, "commutator", _PLANES, _PLANES):
        for weight, a, b in terms:
            table[_PLANES.index(blade), _PLANES.index(b), _PLANES.index(a)] += 2 * weight
    return table


def _function_of(B: Sparse, stretch: Array, doublings: Callable[..., DoubleWord], rough: Rows) -> Rows:
    """At (1 + stretch)·B."""
    B = lax.stop_gradient(B)
    # Beside a 1, a translation becomes short. It then needs no halving, and is never a pivot.
    dilation = Dilation.balancing(B + jnp.ones_like(B.largest()))

    def one_element(b: Array, stretch: Array) -> tuple[Array, Array, Array]:
        count = jnp.maximum(exponent_of(abs(b).max()) + 1 + _SMALL_BITS, 0)
        first, second = two_factors(-count, b.dtype)
        X = DoubleWord.of(_structure_constants().astype(b.dtype) * (b * first * second)[None, None]).total()
        X = X.plus(DoubleWord.of(X.high * stretch))
        matrix = doublings(X, _series(X), count).high
        return matrix, _noise_in(matrix), _reached_by_powers(b)

    matrix, noises, reached = each_element(one_element, B)(stack(dilation(B), _PLANES), stretch)

    def entry(i: int, j: int) -> Array:
        value, noise, degree = matrix[..., i, j], noises[..., i, j], _degree(_PLANES[j]) - _degree(_PLANES[i])
        for _ in range(abs(degree)):
            factor = dilation.factor if degree > 0 else dilation.reciprocal
            value, noise = value * factor, noise * factor
        # The rough entry is then no worse, and may lack the terms that cancel here, or underflow when halved.
        agrees = abs(rough[i][j] - value) < noise + tiny_of(value) * 4 ** (_SMALL_BITS + 3)
        value = jnp.where(agrees, rough[i][j], jnp.where(abs(value) < noise, 0, value))
        return jnp.where(reached[..., i, j], value, 0)

    return [[entry(i, j) for j in range(len(_PLANES))] for i in range(len(_PLANES))]


def _reached_by_powers(b: Array) -> Array:
    """The entries in which some power of X has a term. Any function of X is exactly 0 in the others."""
    reached = ((_structure_constants() != 0) & (b != 0)[None, None]).any(axis=-1) | np.eye(len(b), dtype=bool)
    for _ in range(len(b).bit_length()):
        reached = (reached[:, :, None] & reached[None]).any(axis=1)
    return reached


def _noise_in(matrix: Array) -> Array:
    """What the double words leave in an entry whose terms cancel, as they do by a symmetry."""
    small = abs(matrix) * (_NOISE * eps_of(matrix))
    return (small[:, :, None] * (small / nonzero(abs(matrix).max()))[None]).sum(axis=1)


def _degree(blade: int) -> int:
    return bool(blade & INFINITY) - bool(blade & ORIGIN)


def _identity(like: DoubleWord) -> DoubleWord:
    """Traced, as double words need."""
    return DoubleWord.of(np.eye(len(_PLANES), dtype=like.high.dtype) + like.high * 0)


def _product(x: DoubleWord, y: DoubleWord) -> DoubleWord:
    def term(k: int) -> tuple[int, DoubleWord, DoubleWord]:
        return 1, x.map(lambda word: word[:, k, None]), y.map(lambda word: word[None, k])

    return compensated_dot([term(k) for k in range(len(_PLANES))])


def _series(X: DoubleWord) -> DoubleWord:
    one = _identity(X)

    def step(rest: DoubleWord, k: Array) -> tuple[DoubleWord, None]:
        return _product(X, rest).over(DoubleWord.of(k)).plus(one), None

    terms = _TERMS[jnp.finfo(X.high.dtype).bits]
    return lax.scan(step, one, jnp.arange(terms, 1, -1, X.high.dtype))[0]


def _exp_doublings(X: DoubleWord, phi: DoubleWord, count: Array) -> DoubleWord:
    one = _identity(X)

    def step(k: Array, state: tuple[DoubleWord, DoubleWord]) -> tuple[DoubleWord, DoubleWord]:
        phi, exp = state
        # The last square is not needed, and could overflow.
        return _product(phi, exp.plus(one).scaled(0.5)), _product(exp, exp.where(k + 1 < count, one))

    return lax.fori_loop(jnp.zeros_like(count), count, step, (phi, _product(X, phi).plus(one)))[0]


def _log_doublings(X: DoubleWord, phi: DoubleWord, count: Array) -> DoubleWord:
    def step(_: Array, state: tuple[DoubleWord, DoubleWord]) -> tuple[DoubleWord, DoubleWord]:
        psi, X = state
        return _product(psi, _solve(X.scaled(0.5).plus(psi), psi)), X.scaled(2)

    return lax.fori_loop(jnp.zeros_like(count), count, step, (_solve(phi, _identity(X)), X))[0]


def _solve(matrix: DoubleWord, right: DoubleWord) -> DoubleWord:
    """Gauss-Jordan elimination with partial pivoting."""
    index = jnp.arange(len(_PLANES), dtype=jnp.int32)

    def eliminate(both: DoubleWord, k: Array) -> tuple[DoubleWord, None]:
        pivot = lax.argmax(jnp.where(index >= k, abs(both.high[:, k]), -1), 0, jnp.int32)
        row = both.map(lambda word: jnp.where((index == pivot)[:, None], word, 0).sum(axis=0, keepdims=True))
        both = both.map(lambda word: jnp.where((index == pivot)[:, None], word[k, None], word))
        row = row.over(row.map(lambda word: word[:, k, None]))
        rest = both.plus(both.map(lambda word: -word[:, k, None]).times(row))
        return row.where((index == k)[:, None], rest), None

    both = DoubleWord(*map(jnp.hstack, zip(matrix, right, strict=True)))
    return lax.scan(eliminate, both, index)[0].map(lambda word: word[:, len(index) :])

"""Which kernel serves which stored grades, and which blades each result stores."""

from collections.abc import Callable
from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from .._algebra.signature import SCALAR
from .._numerics.scaling import eps_of, power_of_four, tiny_of
from . import gram, rotor, study
from .balance import lifting, null_count
from .exact import exact_square
from .exp import exp_bivector
from .exp_general import exp_general
from .linalg.inverse import inverse as general_inverse
from .linalg.polar import normalize as normalized
from .linalg.polar import polar as polar_factors
from .null_basis import CONFORMAL, balanced, in_any_basis
from .products import grades_of, natural_power, with_grades, zero_filled
from .sparse import Scalar, Sparse, only_where, select, with_derivatives_of
from .status import Domain

EVEN, ODD, STUDY = (0, 2, 4), (1, 3, 5), (0, 4)
Checked = tuple[Sparse, Array]


def _within(x: Sparse, grades: tuple[int, ...]) -> bool:
    return set(grades_of(x)) <= set(grades)


def exp(x: Sparse) -> Sparse:
    if not x.parts:
        return with_grades(x.like({SCALAR: 1.0}), EVEN)  # type: ignore[dict-item]
    if _within(x, (2,)):
        return with_grades(in_any_basis(exp_bivector)(x), EVEN)
    if _within(x, STUDY):
        return in_any_basis(study.exp)(x)
    result = in_any_basis(exp_general)(x)
    return with_grades(result, EVEN) if _within(x, EVEN) else result


def _nearer_to_one(x: Sparse, shortest: bool) -> Sparse:
    return select(jnp.asarray(x.scalar) < 0, -x, x) if shortest else x


def _study_or_rotor(x: Sparse, as_study: Checked, as_rotor: Checked) -> Checked:
    """-1 and ±I have no root or logarithm among the Study numbers, but as rotors they can have one."""
    quadvector = x.grade(4)
    is_rotor = (quadvector.largest() == 0) | ((x.scalar == 0) & (quadvector.dot(quadvector) > 0))
    falls_back = (as_study[1] == int(Domain.NO_REAL_VALUE)) & is_rotor
    return select(falls_back, as_rotor[0], as_study[0]), jnp.where(falls_back, as_rotor[1], as_study[1])


def _log_of_scale(x: Sparse) -> Array:
    """log k, for k times a rotor that is a scalar or a quadvector."""
    power, reciprocal = power_of_four(jnp.asarray(x.largest()))
    square = abs(jnp.asarray((x * reciprocal).gram().scalar, power.dtype))
    return jnp.log(power * jnp.sqrt(jnp.where(square > 0, square, 1)))


def log(R: Sparse, shortest: bool, roundings: Scalar = 1) -> Checked:
    if not _within(R, STUDY):
        B, status = balanced(rotor.log)(R, shortest, roundings)
        return with_grades(B, (2,)), status
    R = _nearer_to_one(R, shortest)
    result, status = in_any_basis(study.log)(R)
    if R.signature.n > 1:
        B, found = balanced(rotor.log)(R, False)
        result, status = _study_or_rotor(R, (result, status), (B + _log_of_scale(R), found))
    return with_grades(result, (0, 2, *grades_of(R))), status


def _number_or_rotor(
    x: Sparse, t: Array | float, shortest: bool, as_rotor: Checked, of_number: Callable[[Sparse], Checked]
) -> Checked:
    """x^t: that of a rotor, or of a Study number that is stored with a zero bivector."""
    if not x.grade(4).parts or rotor.has_dual_scale(x.signature):
        return as_rotor
    x = _nearer_to_one(x, shortest)
    size, scalar = jnp.asarray(x.grade(4).largest()), x.scalar
    # A trace of a quadvector beside a negative scalar is the rounding error of the rotor -1.
    is_number = (x.grade(2).largest() == 0) & (size > jnp.maximum(-scalar, 0) * eps_of(size) ** 0.5)
    value, status = of_number(select(is_number, x.grade(*STUDY), x.like({SCALAR: jnp.ones_like(size)})))
    # This term is zero, but it gives a drifted identity the derivative of the identity.
    near_one = is_number & (scalar > size)
    value += x.grade(2) * jnp.where(near_one, t * value.scalar / jnp.where(near_one, scalar, 1), 0)
    is_number &= status == int(Domain.FINE)
    return select(is_number, value, as_rotor[0]), jnp.where(is_number, status, as_rotor[1])


def _even_sqrt(x: Sparse, shortest: bool) -> Checked:
    scale = lifting(x) if x.non_null().parts and null_count(x) > 1 else None
    x = scale.remove(x) if scale else x
    root, status = _number_or_rotor(x, 0.5, shortest, rotor.sqrt(x, shortest), study.sqrt)
    root = _beside_a_scalar(x, root) if x.signature == CONFORMAL else root
    return scale.restore(root, 0) if scale else root, status


def _beside_a_scalar(x: Sparse, root: Sparse) -> Sparse:
    """The root by its series, where products of the eo and ei parts would underflow in x over its size."""
    rest, scalar = x.keep(bool), jnp.zeros_like(root.largest()) + x.scalar
    tiny = rest.largest() < scalar * (tiny_of(scalar) / eps_of(scalar)) ** 0.5
    first = jnp.sqrt(jnp.where(tiny, scalar, 1))
    second = only_where(tiny, rest) * (0.5 / first)
    series = second - ((second * (0.5 / first)).grade(2) ^ second.grade(2)) + first
    return with_derivatives_of(select(tiny, series, root), root)


def _even_power(x: Sparse, t: Array, shortest: bool, roundings: Scalar) -> Checked:
    return _number_or_rotor(x, t, shortest, rotor.power(x, t, shortest, roundings), partial(study.power, t=t))


def sqrt(R: Sparse, shortest: bool) -> Checked:
    if not _within(R, STUDY):
        root, status = balanced(_even_sqrt)(R, shortest)
        return with_grades(root, EVEN), status
    R = _nearer_to_one(R, shortest)
    root, status = in_any_basis(study.sqrt)(R, 1)
    if R.signature.n > 1:
        root, status = _study_or_rotor(R, (root, status), balanced(rotor.sqrt)(R, False))
    return with_grades(root, EVEN), status


def power(R: Sparse, t: Array, shortest: bool, roundings: Scalar = 1) -> Checked:
    if not _within(R, STUDY):
        result, status = balanced(_even_power)(R, t, shortest, roundings)
        return with_grades(result, EVEN), status
    R = _nearer_to_one(R, shortest)
    result, status = in_any_basis(study.power)(R, t)
    if R.signature.n > 1:
        result, status = _study_or_rotor(R, (result, status), balanced(rotor.power)(R, t, False))
    return with_grades(result, EVEN), status


def inverse(x: Sparse) -> Checked:
    result, status = in_any_basis(general_inverse)(x)
    return zero_filled(result, tuple(x.parts)), status


def quotient(x: Sparse | Array, y: Sparse) -> Checked:
    reciprocal, status = in_any_basis(general_inverse)(y)
    return x * reciprocal if isinstance(x, Sparse) else reciprocal * x, status


def _like_a_power(result: Sparse, x: Sparse) -> Sparse:
    """The powers of a rotor store what the rotor does."""
    return zero_filled(result, tuple(x.parts)) if _within(x, EVEN) and SCALAR in x.parts else result


def whole_power(x: Sparse, exponent: int) -> Sparse:
    one = x.like({SCALAR: 1.0})  # type: ignore[dict-item]
    return _like_a_power(natural_power(x, exponent) if exponent else one, x)


def _inverse_square(x: Sparse, reciprocal: Sparse) -> Sparse:
    """The square of the inverse cancels for a nearly nilpotent x. There the exact square is inverted."""
    plain = reciprocal * reciprocal
    if len(x.non_null().parts) < 2 or not plain.parts:
        return plain
    x, reciprocal = lax.stop_gradient((x, reciprocal))
    size, per_size = power_of_four(jnp.asarray(x.size()))
    words = [exact_square(x * per_size, grade) for grade in range(x.signature.n + 1)]
    square = x.like({blade: word.high for grade in words for blade, word in grade.items()})
    other, status = in_any_basis(general_inverse)(square)
    # The errors of the two ways are about eps times the squares of these.
    better = 2 * jnp.sqrt(square.size()) * other.size() < reciprocal.size() * size
    better &= (status == int(Domain.FINE)) & jnp.isfinite(other.largest())
    return with_derivatives_of(select(better, other * per_size * per_size, plain), plain)


def negative_power(x: Sparse, exponent: int) -> Checked:
    reciprocal, status = in_any_basis(general_inverse)(x)
    result = reciprocal
    if exponent < -1:
        result = natural_power(_inverse_square(x, reciprocal), -exponent // 2)
        result = result * reciprocal if exponent & 1 else result
    result = _like_a_power(result, x)
    # The power of a null x may store nothing, and the NaN needs a place.
    return result if result.parts else zero_filled(reciprocal, tuple(x.parts)), status


def _with_inverse(blade: Sparse) -> tuple[Sparse, Sparse, Array]:
    """A multiple of the blade, its inverse and the status. A multiple of a basis blade becomes that blade."""
    blade = blade * power_of_four(jnp.asarray(blade.largest()))[1]
    alone = sum((part != 0).astype(jnp.int32) for part in blade.parts.values()) == 1
    size = jnp.where(alone, lax.stop_gradient(jnp.asarray(blade.largest())), 1)
    blade = with_derivatives_of(select(alone, blade.map(jnp.sign), blade), blade / size)
    reciprocal, status = in_any_basis(general_inverse)(blade)
    return blade, reciprocal, status


def project(x: Sparse, blade: Sparse) -> Checked:
    """(x | blade) / blade, grade by grade."""
    blade, reciprocal, status = _with_inverse(blade)
    total = x.grade(0)
    for grade in grades_of(x.keep(bool)):
        total += x.grade(grade).product(blade, "inner").product(reciprocal, grades=(grade,))
    return with_grades(total, grades_of(x)), status


def reject(x: Sparse, blade: Sparse) -> Checked:
    """The other grades of x·blade, over the blade. Subtracting the projection would leave its noise."""
    blade, reciprocal, status = _with_inverse(blade)
    total = x.like({})
    for grade in grades_of(x.keep(bool)):
        rest = x.like({})
        for other in grades_of(blade):
            rest += x.grade(grade).product(blade.grade(other), grades=tuple(range(abs(grade - other) + 2, 6)))
        total += rest.product(reciprocal, grades=(grade,))
    return with_grades(total if total.parts else x.map(jnp.zeros_like), grades_of(x)), status


def norm(x: Sparse) -> Array | float:
    return in_any_basis(gram.norm)(x) if x.parts else 0.0


def unit(x: Sparse) -> Checked:
    result, status = in_any_basis(gram.unit)(x)
    return zero_filled(result, tuple(x.parts)), status


def normalize(x: Sparse) -> Checked:
    result, status = in_any_basis(normalized)(x)
    return with_grades(result, EVEN if _within(x, EVEN) else (*grades_of(x), *grades_of(result))), status


def polar(x: Sparse) -> tuple[tuple[Sparse, Sparse], Array]:
    (S, R), status = in_any_basis(polar_factors)(x)
    grades = EVEN if _within(x, EVEN) else (*grades_of(x), *grades_of(R))
    return (with_grades(S, STUDY), with_grades(R, grades)), status


def split(B: Sparse) -> tuple[tuple[Sparse, ...], Array | int]:
    B = B.grade(2)
    parts, status = balanced(rotor.split)(B) if B.parts else ((B, B), 0)
    return tuple(with_grades(part, (2,)) for part in parts), status


def complex_split(B: Sparse) -> tuple[tuple[tuple[Sparse, ...], ...], Array | int]:
    B = B.grade(2)
    parts, status = balanced(rotor.complex_split)(B) if B.parts else (((B, B), (B, B)), 0)
    return tuple(tuple(with_grades(half, (2,)) for half in part) for part in parts), status


def factor(V: Sparse) -> tuple[tuple[Sparse, Sparse], Array]:
    if _within(V, EVEN):
        (first, second), status = balanced(rotor.factor_even)(V)
        return (with_grades(first, EVEN), with_grades(second, EVEN)), status
    (reflection, R), status = balanced(rotor.factor_odd)(V)
    return (with_grades(reflection, (1,)), with_grades(R, EVEN)), status

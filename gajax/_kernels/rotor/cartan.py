"""Q² and Q·B of a rotor in five dimensions with boosts, where a long null rotation cancels in both.

A conformal screw of length L has Q and B of size L, so Q² has terms of size L², and rounding R moves it by
eps·L². Along the group it moves only by eps·L. Cartan's decomposition separates the two. Call the basis
vectors of the rarer sign time. Then R = (A + βX)·K, where X is a unit plane that holds one time axis, and K
is a versor of the other four axes. The terms that cancel add up to A² - β², which is the scale squared.

With one time axis, K is a rotation. With two, the axes are first turned so that one holds R's larger boost. K
then has the smaller boost, and the decomposition is used only if that is moderate.
"""

import jax.numpy as jnp
from jax import Array, lax

from ..._algebra.signature import SCALAR, Blade, swap_sign
from ..._numerics.derivatives import guarded_sqrt, nonzero
from ..._numerics.scaling import eps_of, tiny_of
from ..null_basis import CONFORMAL, from_orthonormal, orthonormal
from ..sparse import Sparse, select
from .projections import euclidean
from .structure import space_and_time

# Below this A², over the scale squared, little cancels and the direction of X is poorly determined.
_BOOSTED = 4


def without_the_boost(x: Sparse, scale: Array, q: Array, quad_bivector: Sparse) -> tuple[Array, Sparse]:
    """Better values for `q` = Q² and for `quad_bivector` = ⟨Q·B⟩2, or those."""
    given, x = x, orthonormal(x)
    _, times = space_and_time(x.signature)
    if len(times) == 1:
        boosted, better_q, better = _decomposed(x, scale, times[0], None)
    else:
        # R times its transpose is a multiple of the square of its boost.
        fixed = lax.stop_gradient(x)
        transpose = (~fixed).signed(lambda blade: -1 if (blade & sum(times)).bit_count() == 1 else 1)
        cosine, sine, _ = largest_boost(fixed.product(transpose, grades=(2,)))
        height = jnp.sqrt(lax.stop_gradient(abs(q)) + eps_of(q) * fixed.sum_of_squares())
        boosted, better_q, better = _decomposed(
            _time_rotated(x, times, cosine, -sine), scale, times[0], height
        )
        better = _time_rotated(better, times, cosine, sine)
    if given.signature == CONFORMAL:
        # The plain products keep the blocks apart, so they stay wherever Q² does not cancel.
        boosted &= x.grade(4).sum_of_squares() > _BOOSTED * (scale * scale + x.scalar**2 + abs(better_q))
        better = from_orthonormal(_along_the_null_vector(x, times[0], better, orthonormal(quad_bivector)))
    return jnp.where(boosted, better_q, q), select(boosted, better, quad_bivector)


def _along_the_null_vector(x: Sparse, time: Blade, better: Sparse, plain: Sparse) -> Sparse:
    """Takes the part t∧n of Q·B from the plain product, where n is the null vector that B nearly holds.

    The decomposition leaves an error of eps·B² there. It is harmless to the rotor as a whole, but not to a
    small block of the null basis, and the plain product's error is only eps·Q·B.
    """
    x, axis = lax.stop_gradient(x), x.like({time: jnp.ones_like(x.largest())})
    bivector = x.grade(2)
    heading = axis.product(bivector, "left").product(bivector, "left")
    heading = heading.keep(lambda blade: blade != time) * jnp.sign(heading.parts[time])
    heading = heading * lax.rsqrt(jnp.maximum(heading.sum_of_squares(), tiny_of(x.parts[SCALAR])))
    t = axis.product(lax.stop_gradient(plain - better), "left")
    return better + ((t - heading * t.dot(heading)) ^ (heading + axis))


def largest_boost(bivector: Sparse) -> tuple[Array, Array, Sparse]:
    """With two time axes, the leading singular vectors of the 3 × 2 matrix of a bivector's boosts.

    They are the cosine and sine of a direction in time, and a Euclidean vector in space, which is not unit.
    """
    (space, times), flat = space_and_time(bivector.signature), euclidean(bivector)
    one = jnp.ones_like(bivector.largest())
    first, second = (flat.like({axis: one}).product(flat, "left").keep(space.__contains__) for axis in times)
    difference, coupling = first.sum_of_squares() - second.sum_of_squares(), 2 * first.dot(second)
    tangent = coupling / nonzero(
        jnp.abs(difference) + jnp.sqrt(difference * difference + coupling * coupling)
    )
    larger = 1 / jnp.sqrt(1 + tangent * tangent)
    cosine, sine = (larger * jnp.where(swapped, tangent, 1) for swapped in (difference < 0, difference >= 0))
    return cosine, sine, first * cosine + second * sine


def _time_rotated(x: Sparse, times: list[Blade], cosine: Array, sine: Array) -> Sparse:
    """x with its first time axis turned towards the second."""
    parts, (first, second) = dict(x.parts), times
    for blade, a in x.keep(lambda blade: blade & (first | second) == first).parts.items():
        rest = blade ^ first
        b, turn = x.parts[rest | second], sine * (swap_sign(rest, first) * swap_sign(rest, second))
        parts[blade], parts[rest | second] = cosine * a - turn * b, cosine * b + turn * a
    return x.like(parts)


def _decomposed(x: Sparse, scale: Array, time: Blade, height: Array | None) -> tuple[Array, Array, Sparse]:
    """Where the decomposition serves, and its Q² and Q·B. Pass about √|Q²| if K can hold a boost."""
    rest = x.keep(lambda blade: not blade & time)
    a_squared, terms = jnp.asarray(rest.product(rest, "reversed", (0,)).scalar), rest.sum_of_squares()
    boosted = abs(a_squared) > _BOOSTED * scale * scale
    if height is not None:
        # A boost in K costs the square of `terms / a_squared`, and the gain is the factor A / `height`.
        boosted &= terms * terms * height < a_squared * a_squared * guarded_sqrt(abs(a_squared))
    a_squared = jnp.where(boosted, a_squared, 1)
    # (β/A)·X, and the direction of X in space.
    velocity = x.keep(lambda blade: blade & time).product(rest, "reversed", (2,)) / a_squared
    heading = velocity.product(x.like({time: jnp.ones_like(scale)}), grades=(1,))
    per_heading = 1 / nonzero(jnp.where(boosted, heading.dot(heading), 1))
    across = rest.grade(2)
    # What one projection leaves along the heading is noise that the large terms would multiply.
    for _ in range(2):
        across = (across ^ heading).product(heading, grades=(2,)) * per_heading
    moving, shrink, quad = velocity ^ across, scale * scale / a_squared, rest.grade(4)
    quad_bivector = (
        moving.product(x.grade(2) - across, grades=(2,))
        + x.grade(4).product(across, grades=(2,))
        + quad.product(rest.grade(2) - across, grades=(2,)) * shrink
    )
    return boosted, quad.dot(quad) * shrink + moving.dot(moving), quad_bivector

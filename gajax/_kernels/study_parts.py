"""The invariants of a Study number a + Q, with exact signs and free of overflow and underflow."""

import jax.numpy as jnp
from jax import Array, lax

from .._algebra.signature import SCALAR, grade_of
from .._numerics.derivatives import with_derivative_of
from .._numerics.double_word import DoubleWord, two_product
from .._numerics.scaling import power_of_four
from .exact import exact_square
from .sparse import Sparse, select


def only_where(needed: Array, x: Sparse) -> Sparse:
    return x.map(lambda part: jnp.where(needed, part, 0))


class Rest:
    """The part Q of a Study number beside its scalar. q = Q² is held in units of the size of Q."""

    def __init__(self, x: Sparse) -> None:
        self.value, self.zero = x.keep(bool), jnp.zeros_like(x.largest())
        core = self.value.non_null().map(lax.stop_gradient)
        self.unit, self.per_unit = power_of_four(core.size() + self.zero)
        self.scaled_square = exact_square(core * self.per_unit, 0).get(SCALAR, DoubleWord.of(self.zero))
        self.is_complex, self.is_split = self.scaled_square.high < 0, self.scaled_square.high > 0
        self.is_zero = self.value.largest() + self.zero == 0

    def unit_in(self, per_size: Array | float) -> Array:
        """The unit of Q over a size. The minimum keeps XLA from squaring the two factors separately."""
        return jnp.minimum(self.unit * per_size, jnp.finfo(self.unit.dtype).max)

    def square(self, needed: Array | bool = True, per_size: Array | float = 1.0) -> Array:
        """q/size² where it is needed, and otherwise 0."""
        ratio = jnp.where(needed, self.unit_in(per_size), 0)
        scaled = only_where(jnp.asarray(needed), self.value.non_null()) * per_size
        return with_derivative_of(self.scaled_square.high * ratio * ratio, scaled.dot(scaled) + self.zero)

    def polar_form(self, needed: Array, per_size: Array | float = 1.0) -> tuple[Array, Sparse]:
        """√|q|/size and Q/√|q|, where they are needed and q is not 0. Elsewhere both are 0."""
        needed &= self.is_complex | self.is_split
        scaled = only_where(needed, self.value) * self.per_unit
        core = scaled.non_null()
        square = with_derivative_of(self.scaled_square.high, core.dot(core) + self.zero)
        radius = jnp.sqrt(jnp.where(needed, abs(square), 1))
        return radius * jnp.where(needed, self.unit * per_size, 0), scaled / radius

    def or_any_blade(self, direction: Sparse, square: int, wanted: Array) -> tuple[Sparse, Array]:
        """Where Q is 0 and `wanted`, the first blade of its grade with this square; and where that is."""
        signature, grades = self.value.signature, set(map(grade_of, self.value.parts))
        blades = [b for b in signature.blades() if grade_of(b) in grades and signature.square(b) == square]
        taken = wanted & self.is_zero & bool(blades)
        return select(taken, direction.like(dict.fromkeys(blades[:1], self.zero + 1)), direction), taken


class Invariants:
    """a, q = Q², the determinant a² - q and its root w, in units of a power of four near |a| + √|q|."""

    def __init__(self, x: Sparse) -> None:
        self.rest = rest = Rest(x)
        a = x.scalar + rest.zero
        # A null Q may be far larger than the size, as long as the squares of its coefficients stay finite.
        least = 2.0 ** (8 - jnp.finfo(a.dtype).maxexp // 2)
        radius = jnp.clip(jnp.sqrt(abs(rest.scaled_square.high)), least, 1) * rest.unit
        self.size, self.per_size = power_of_four(jnp.maximum(abs(a), radius))
        self.a, self.q = a * self.per_size, rest.square(per_size=self.per_size)
        fixed, ratio = lax.stop_gradient(self.a), rest.unit_in(self.per_size)
        determinant = two_product(fixed, fixed).plus(rest.scaled_square.scaled(-ratio * ratio)).high
        self.determinant = with_derivative_of(determinant, self.a * self.a - self.q)
        self.is_singular, self.is_regular = determinant == 0, determinant > 0
        self.is_zero = (a == 0) & rest.is_zero
        # 1 where the determinant has no positive root, so that it can be divided by.
        self.safe_root = jnp.sqrt(jnp.where(self.is_regular, self.determinant, 1))
        self.root = jnp.where(self.is_regular, self.safe_root, 0)

    def log(self, scaled: Array) -> Array:
        """log(scaled·size). Within the range the product is formed first, since two logarithms may cancel."""
        reach = 2.0 ** (jnp.finfo(scaled.dtype).maxexp // 4)
        moderate = jnp.clip(self.size, 1 / reach, reach)
        return jnp.log(scaled * moderate) + jnp.log(self.size / moderate)

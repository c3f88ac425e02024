"""Correct quaternion functions in JAX, with a place for each fault that `test_planted_faults` plants."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp


def length(v):
    """With no overflow or underflow in the squares, and a derivative at 0."""
    size = jax.lax.stop_gradient(abs(v).max())
    unit = v / jnp.where(size > 0, size, 1)
    return size * jnp.sqrt(jnp.where(size > 0, (unit * unit).sum(), 1))


def series(z, coefficients):
    return jnp.polyval(jnp.array(coefficients[::-1], z.dtype), z)


@dataclass(frozen=True)
class Exp:
    threshold: float = 0.01
    cosine: tuple = (1, -1 / 2, 1 / 24, -1 / 720, 1 / 40320)
    sinc: tuple = (1, -1 / 6, 1 / 120, -1 / 5040, 1 / 362880)

    def __call__(self, v):
        z = (v * v).sum()
        small = z < self.threshold**2
        angle = jnp.sqrt(jnp.where(small, 1, z))
        scalar = jnp.where(small, series(z, self.cosine), jnp.cos(angle))
        return jnp.append(scalar, v * jnp.where(small, series(z, self.sinc), jnp.sin(angle) / angle))


def direction(v):
    """The unit vector, or the first axis for 0; and the length."""
    size = length(v)
    return jnp.where(size > 0, v / jnp.where(size > 0, size, 1), jnp.eye(3, dtype=v.dtype)[0]), size


@dataclass(frozen=True)
class Log:
    threshold: float = 0.01
    arctan: tuple = (1, -1 / 3, 1 / 5, -1 / 7, 1 / 9)

    def __call__(self, q):
        q = q / jax.lax.stop_gradient(abs(q).max())
        (axis, sine), w = direction(q[1:]), q[0]
        small = sine < self.threshold * w
        tangent = q[1:] / jnp.where(small, w, 1)
        return jnp.where(
            small, tangent * series((tangent * tangent).sum(), self.arctan), axis * jnp.arctan2(sine, w)
        )


@dataclass(frozen=True)
class Sqrt:
    # Below this cosine, 1 + cosine has lost its digits.
    threshold: float = 0.0

    def __call__(self, q):
        (axis, sine), w, size = direction(q[1:]), q[0], length(q)
        direct = w > self.threshold * size
        root = jnp.sqrt((size + jnp.where(direct, w, -w)) / 2)
        return jnp.where(
            direct, jnp.append(root, q[1:] / (2 * root)), jnp.append(sine / (2 * root), axis * root)
        )


def multiply(p, q):
    """In Cl(0,2), whose blades 1, e1, e2 and e12 are 1, i, j and k."""
    return jnp.append(
        p[0] * q[0] - (p[1:] * q[1:]).sum(), p[0] * q[1:] + q[0] * p[1:] + jnp.cross(p[1:], q[1:])
    )

"""The regions of rotations and poses, as maps from the unit cube."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from . import lie
from .driver import choice, decades
from .lie import Vector

_ANGLE = "angle of rotation"
# What the distance of each measures.
AXES = {
    "generic": _ANGLE,
    "tiny": _ANGLE,
    "near-pi": "distance of the angle from π",
    "near-minus-one": "distance of the angle from 2π",
    "large": "size",
    "lattice": _ANGLE,
    "near-lattice": "size of the noise",
    "graded": _ANGLE,
    "dense-sweep": _ANGLE,
}
# Enough for two poses and a number.
DIMENSIONS = 72
_WHOLE = (0, 0, 0, 1, 1, 1, -1, -1, -1, 2, -2, 3)


class Draws:
    """Inputs of one region. Each call uses new coordinates of the points."""

    def __init__(self, region: str, u: np.ndarray, dtype: str, wide: type) -> None:
        self.region, self.dtype, self.wide = region, dtype, wide
        self.place, self.coordinates = u[0], iter(u[1:])
        self.distance = decades(u[0], dtype, deep=region == "tiny")
        self.pi = 4 * np.arctan(wide(1))

    coordinates: Iterator[np.ndarray]

    def uniform(self, count: int = 0) -> np.ndarray:
        return np.array(list(islice(self.coordinates, count))) if count else next(self.coordinates)

    def vector(self, size: int = 3) -> np.ndarray:
        """Not zero, and of order 1. Outside the structured regions, a quarter have zeros."""
        u, other = self.uniform(size), self.uniform()
        if self.region in ("lattice", "near-lattice"):
            v = choice(u, _WHOLE)
        elif self.region == "graded":
            v = np.where(u < 0.5, -1, 1) * decades(2 * u % 1, self.dtype)
        else:
            mask = (other * 64).astype(int) >> np.arange(size)[:, None] & 1
            v = (2 * u - 1) * np.where(other < 0.25, mask, 1)
        v[0] = np.where(v.any(axis=0), v[0], 1)
        return v.astype(self.wide)

    def _noisy(self, v: np.ndarray) -> np.ndarray:
        if self.region != "near-lattice":
            return v
        u = self.uniform(len(v))
        return v + np.where(u < 0.25, 0, (u - 0.625) * self.distance / 4)

    def _angle(self) -> np.ndarray:
        side = np.where(self.uniform() < 0.5, -1, 1)
        match self.region:
            case "generic":
                return (0.3 + 2.2 * self.place).astype(self.wide)
            case "tiny":
                return self.distance.astype(self.wide)
            case "near-pi":
                return self.pi + side * self.distance
            case "near-minus-one":
                return 2 * self.pi + side * self.distance
            case "large":
                return 10 ** (3 * self.place).astype(self.wide)
            case "lattice" | "near-lattice":
                return self.pi * np.ceil(self.uniform() * 24) / 12
            case "graded":
                return 3 * self.distance.astype(self.wide)
        return 2 * self.pi * self.place

    def rotation_vector(self) -> np.ndarray:
        v, angle, u = self.vector(), self._angle(), self.uniform()
        omega = np.array(lie.unit(list(v))) * angle
        if self.region in ("lattice", "near-lattice"):
            step = choice(2 * u % 1, (1, 0.5, math.pi, math.pi / 2, math.pi / 3, math.pi / 4))
            omega = np.where(u < 0.5, v * step, omega)
        return self._noisy(omega)

    def quaternion(self) -> Vector:
        """Both signs occur, except where the region is near one of ±1."""
        if self.region == "near-pi":
            # From the distance itself, so that w keeps all its digits and can be exactly 0.
            half = (self.distance * np.where(self.uniform() < 0.5, -0.5, 0.5)).astype(self.wide)
            return [np.sin(half), *np.array(lie.unit(list(self.vector()))) * np.cos(half)]
        if self.region == "near-minus-one":
            omega = np.array(lie.unit(list(self.vector()))) * self.distance
            return [-x for x in lie.exp(list(omega))]
        q, u = np.array(lie.exp(list(self.rotation_vector()))), self.uniform()
        if self.region in ("lattice", "near-lattice", "graded"):
            q = np.where(2 * u % 1 < 0.5, lie.unit(list(self._noisy(self.vector(4)))), q)
        return list(q if self.region == "tiny" else np.where(u < 0.5, q, -q))

    def any_quaternion(self) -> Vector:
        """To put a rotation of the region beside. A quarter are the identity."""
        v, u = self.vector(4), self.uniform()
        return lie.unit(list(np.where(u < 0.25, np.eye(4)[0, :, None], v)))

    def translation(self) -> Vector:
        """Half are of order 1. Of the rest a few are 0, and the others have sizes from 1e-3 to 1e3."""
        v, u = self.vector(), self.uniform()
        if self.region == "large":
            return list(v * 10 ** (6 * u))
        if self.region in ("generic", "lattice", "near-lattice"):
            return list(self._noisy(v))
        return list(v * np.where(u < 1 / 32, 0, np.where(u < 0.5, 10 ** (12 * u - 3), 1)))

    def fraction(self) -> Vector:
        """From 0 to 1. Some are 0, ½ or 1, and some are near an end."""
        u, kind = self.uniform(), self.uniform()
        small = decades(u, self.dtype)
        special = [choice(u, (0, 0.5, 1)), small, 1 - small]
        return [np.select([kind < 0.1, kind < 0.2, kind < 0.3], special, u).astype(self.wide)]

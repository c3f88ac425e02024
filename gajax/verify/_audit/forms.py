"""The arrays in which users hold rotations, poses, twists and points, and the blocks that are scored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import lie
from .lie import Vector

ROTATION_FORMS = ("matrix", "wxyz", "xyzw")
POSE_FORMS = ("matrix", "xyz_xyzw", "xyz_wxyz", "xyzw_xyz", "wxyz_xyz")
TWISTS = ("vw", "wv")

Indices = Sequence[int]


def norm(x: np.ndarray) -> np.ndarray:
    """Along the first axis, in float64, with no overflow or underflow in the squares."""
    x = abs(x.astype(np.float64))
    largest = x.max(axis=0)
    return largest * np.sqrt(
        ((x / np.where((largest > 0) & (largest < np.inf), largest, 1)) ** 2).sum(axis=0)
    )


@dataclass(frozen=True)
class Plain:
    """A point, a rotation vector, a twist or a number. Its components in `lie` are at the places `order`."""

    description: str
    shape: tuple[int, ...]
    order: tuple[int, ...]
    is_tangent: bool = False

    @property
    def size(self) -> int:
        return len(self.order)

    @property
    def blocks(self) -> list[Indices]:
        """Of the array."""
        return [list(self.order[start : start + 3]) for start in range(0, self.size, 3)]

    @property
    def freedoms(self) -> list[tuple[int, bool]]:
        """For each block, the number of directions in which it can move, and whether they are lengths."""
        return [
            (len(block), len(block) == 3 and (i > 0 or not self.is_tangent))
            for i, block in enumerate(self.blocks)
        ]

    def decode(self, array: np.ndarray) -> Vector:
        """From the shape (numbers, inputs)."""
        return [array[i] for i in self.order]

    def encode(self, value: Vector) -> Vector:
        return [value[i] for i in np.argsort(self.order)]

    def roundings(self, value: Vector) -> list[tuple[Indices, np.ndarray]]:
        """Blocks of the components, and how far rounding moves each, in units of eps."""
        return _by_length(
            value, [range(start, min(start + 3, self.size)) for start in range(0, self.size, 3)]
        )

    def tangents(self, value: Vector) -> list[Vector]:
        """For each direction, the derivative of each component."""
        return [[x * 0 + (i == j) for j, x in enumerate(value)] for i in range(self.size)]


@dataclass(frozen=True)
class Element:
    """A rotation or a pose. It has the methods of `Plain`."""

    form: str
    is_pose: bool

    @property
    def is_matrix(self) -> bool:
        return self.form == "matrix"

    @property
    def description(self) -> str:
        if self.is_matrix:
            return "a homogeneous matrix" if self.is_pose else "a rotation matrix"
        return f"a {'pose' if self.is_pose else 'quaternion'} in the order {self.form}"

    @property
    def shape(self) -> tuple[int, ...]:
        return (3 + self.is_pose,) * 2 if self.is_matrix else (4 + 3 * self.is_pose,)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def rotation(self) -> list[int]:
        """The places of w, x, y and z, or of the nine entries."""
        if self.is_matrix:
            return [i * self.shape[0] + j for i in range(3) for j in range(3)]
        order = next(part for part in self.form.split("_") if "w" in part)
        return [3 * self.form.startswith("xyz_") + order.index(letter) for letter in "wxyz"]

    @cached_property
    def translation(self) -> list[int]:
        if self.is_matrix:
            return [3, 7, 11] * self.is_pose
        return [i for i in range(self.size) if i not in self.rotation]

    @property
    def blocks(self) -> list[Indices]:
        """The last row of a homogeneous matrix goes with the rotation."""
        rest = [i for i in range(self.size) if i not in self.translation]
        return [rest, self.translation] if self.is_pose else [rest]

    @property
    def freedoms(self) -> list[tuple[int, bool]]:
        return [(3, False), (3, True)][: len(self.blocks)]

    def decode(self, array: np.ndarray) -> Vector:
        """The nearest exact one."""
        rotation = array[self.rotation]
        q = lie.from_matrix(rotation.reshape(3, 3, -1)) if self.is_matrix else lie.unit(list(rotation))
        return [*q, *array[self.translation]]

    def encode(self, value: Vector) -> Vector:
        rotation = [x for row in lie.to_matrix(value) for x in row] if self.is_matrix else value[:4]
        places = dict(zip(self.rotation + self.translation, rotation + value[4:], strict=True))
        return [places[i] if i in places else value[0] * 0 + (i == 15) for i in range(self.size)]

    def roundings(self, value: Vector) -> list[tuple[Indices, np.ndarray]]:
        """A matrix is one block, of norm √3. A step dq along the group moves it by √8 |dq|."""
        translation = _by_length(value, [range(4, 7)] * self.is_pose)
        if self.is_matrix:
            return [(range(4), np.full(len(value[0]), math.sqrt(3 / 8))), *translation]
        return [*_by_length(value, [range(1), range(1, 4)]), *translation]

    def tangents(self, value: Vector) -> list[Vector]:
        """Along the group: turns about the body's axes, then shifts."""
        zero, count = value[0] * 0, len(value) - 4
        turns = [lie.compose(value[:4], [zero + (i == j) / 2 for j in range(4)]) for i in range(1, 4)]
        shifts = [[zero + (4 + i == j) for j in range(len(value))] for i in range(count)]
        return [turn + [zero] * count for turn in turns] + shifts

    def drift(self, array: np.ndarray) -> np.ndarray:
        """The distance of the array from the nearest exact one."""
        return norm(np.array(self.encode(self.decode(array))) - array)


Kind = Plain | Element

POINT, FRACTION = Plain("a point", (3,), (0, 1, 2)), Plain("a number from 0 to 1", (), (0,))
ROTATION_VECTOR = Plain("a rotation vector in radians", (3,), (0, 1, 2), is_tangent=True)
TWIST = {
    "vw": Plain("a twist with its rotation last", (6,), (3, 4, 5, 0, 1, 2), is_tangent=True),
    "wv": Plain("a twist with its rotation first", (6,), (0, 1, 2, 3, 4, 5), is_tangent=True),
}


def _by_length(value: Vector, blocks: Sequence[Indices]) -> list[tuple[Indices, np.ndarray]]:
    return [(block, norm(np.array([value[i] for i in block]))) for block in blocks]

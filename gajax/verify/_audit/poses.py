"""The so3- and se3- operations as `Problem`s.

The exact answer is that of the nearest exact rotation to each input. The score is the usual one: a block's
error over eps (‖exact‖ + Σ ‖J‖ ‖x‖), with J from differences. The screen is the same computation in the next
wider floats. Where NumPy's longdouble is only float64, it ranks with a noise of about one unit of the score.
"""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from .._run import user_inputs
from .._selection import UsageError, chosen
from . import lie, regions
from .driver import Arrays, Verdict, real_array, relative_sizes, rounded
from .forms import (
    FRACTION,
    POINT,
    POSE_FORMS,
    ROTATION_FORMS,
    ROTATION_VECTOR,
    TWIST,
    TWISTS,
    Element,
    Indices,
    Kind,
    Plain,
    norm,
)
from .lie import Dual, Vector

# For each operation: its arguments, its result and its formula.
_FORMULAS: dict[str, tuple[str, str, Callable[..., Vector]]] = {
    "exp": ("tangent", "element", lie.exp),
    "log": ("element", "tangent", lie.log),
    "compose": ("element element", "element", lie.compose),
    "inverse": ("element", "element", lie.inverse),
    "apply": ("element point", "point", lie.apply),
    "interpolate": ("element element fraction", "element", lie.interpolate),
    "from-matrix": ("matrix", "element", list),
    "to-matrix": ("element", "matrix", list),
}
NAMES = [
    f"{group}-{name}{mode}" for group in ("so3", "se3") for name in _FORMULAS for mode in ("", "-jvp", "-vjp")
]
# Other words for them.
_ALIASES = {
    "from-rotvec": "exp",
    "from-twist": "exp",
    "to-rotvec": "log",
    "to-twist": "log",
    "from-quaternion": "to-matrix",
    "to-quaternion": "from-matrix",
    "slerp": "interpolate",
}
_WIDE = {"float32": np.float64, "float64": np.longdouble}
# Of a block's size. An allowance needs few digits, and this leaves half of float64's.
_STEP = 2.0**-26
# Beyond this many radians, such a step is no longer small.
_LONGEST_ROTATION_VECTOR = 1e6
# A rotation that is printed with two digits is within this of one.
_MOST_DRIFT = 0.02


def operations(names: Sequence[str]) -> list[str]:
    for alias, name in _ALIASES.items():
        names = [str(given).replace(alias, name) for given in names]
    return chosen("operation", names, NAMES)


class _Comparison(NamedTuple):
    """The last axis counts the inputs."""

    # The arguments, with the sign of the last element that gives this branch.
    values: list[Vector]
    got: np.ndarray
    exact: np.ndarray
    # By block.
    errors: np.ndarray


@dataclass(frozen=True)
class Motion:
    """One operation of SO(3) or SE(3), in the user's forms."""

    operation: str
    form: str
    twist: str = "vw"
    # Takes the place of the operation's formula, to try another convention.
    formula: Callable[..., Vector] | None = None

    dimensions = regions.DIMENSIONS

    @classmethod
    def checked(cls, operation: str, form: str | None, twist: str | None) -> "Motion":
        (operation,) = chosen("operation", operation, NAMES)
        problem = cls(operation, "matrix" if form is None else form, "vw" if twist is None else twist)
        forms: Sequence[str] = POSE_FORMS if problem.is_pose else ROTATION_FORMS
        forms = forms[1:] if problem.name.endswith("matrix") else forms
        if problem.form not in forms:
            raise UsageError(f"{operation} needs form to be one of {', '.join(forms)}; got {form!r}")
        if problem.twist not in TWISTS:
            raise UsageError(f"twist must be vw, with the rotation last, or wv; got {twist!r}")
        return problem

    @property
    def is_pose(self) -> bool:
        return self.operation.startswith("se3")

    @property
    def space(self) -> str:
        return "SE(3)" if self.is_pose else "SO(3)"

    @property
    def mode(self) -> str | None:
        return self.operation[-3:] if self.operation.endswith(("-jvp", "-vjp")) else None

    @property
    def name(self) -> str:
        return self.operation[4 : -4 if self.mode else None]

    @property
    def bound(self) -> float:
        return 32 if self.mode else 8

    def _kind(self, word: str) -> Kind:
        kinds: dict[str, Kind] = {
            "element": Element(self.form, self.is_pose),
            "matrix": Element("matrix", self.is_pose),
            "tangent": TWIST[self.twist] if self.is_pose else ROTATION_VECTOR,
        }
        return (kinds | {"point": POINT, "fraction": FRACTION})[word]

    @cached_property
    def arguments(self) -> list[Kind]:
        return list(map(self._kind, _FORMULAS[self.name][0].split()))

    @cached_property
    def result(self) -> Kind:
        return self._kind(_FORMULAS[self.name][1])

    @cached_property
    def signature(self) -> Arrays:
        return Arrays(tuple(kind.shape for kind in self.arguments), self.result.shape)

    @property
    def axes(self) -> dict[str, str]:
        """A matrix cannot tell a full turn from none, and only a vector or a translation can be large."""
        first, absent = self.arguments[0], []
        if isinstance(first, Element):
            absent = ["near-minus-one"] * first.is_matrix + ["large"] * (not self.is_pose)
        return {region: axis for region, axis in regions.AXES.items() if region not in absent}

    @property
    def usage(self) -> str:
        given = " and ".join(f"{kind.description}, of shape {kind.shape}," for kind in self.arguments)
        expected = f"{self.result.description}, of shape {self.result.shape}"
        return f"{self.operation} gives it {given} and expects {expected}"

    def draw(self, region: str, u: np.ndarray, dtype: str) -> tuple[np.ndarray, np.ndarray]:
        """With two elements, the region holds their product, or the step from one to the other."""
        draws = regions.Draws(region, u, dtype, _WIDE[dtype])

        def moved(rotation: Sequence[np.ndarray]) -> Vector:
            return [*rotation, *(draws.translation() if self.is_pose else ())]

        own = moved(list(draws.rotation_vector()) if self.name == "exp" else draws.quaternion())
        values = [own]
        if self.name in ("compose", "interpolate"):
            first = moved(draws.any_quaternion())
            second = lie.compose(lie.inverse(first) if self.name == "compose" else first, own)
            # So that some keep their exact zeros and ties on either side.
            kept = draws.uniform() < (self.name == "compose") / 2
            values = [list(np.where(kept, own, first)), list(np.where(kept, first, second))]
        values += [draws.translation()] if self.name == "apply" else []
        values += [draws.fraction()] if self.name == "interpolate" else []
        rows = self._rows(values)
        if region == "large":
            distances = abs(rows).max(axis=1)
        elif region == "tiny" or region.startswith("near"):
            distances = draws.distance
        else:
            distances = norm(np.array(own[:3])) if self.name == "exp" else _angle(own)
        return rounded(rows, dtype), distances.astype(np.float64)

    def _rows(self, values: Sequence[Vector]) -> np.ndarray:
        return np.array(
            [x for kind, value in zip(self.arguments, values, strict=True) for x in kind.encode(value)]
        ).T

    def columns(self, rows: np.ndarray) -> list[tuple[Kind, np.ndarray]]:
        """Each argument, of shape (numbers, inputs)."""
        ends = pairwise([0, *accumulate(kind.size for kind in self.arguments)])
        return [
            (kind, np.ascontiguousarray(rows[:, a:b].T))
            for kind, (a, b) in zip(self.arguments, ends, strict=True)
        ]

    @cached_property
    def _blocks(self) -> list[tuple[Indices, Indices]]:
        """Of `_exact`: the numbers whose error counts, and those whose size and sensitivity allow for it."""
        result, blocks = self.result, self.result.blocks
        if self.mode:
            pairs, start = list[tuple[Indices, Indices]](), 1
            for count, is_length in (freedom for kind in self.arguments for freedom in kind.freedoms):
                for block in blocks:
                    own = [i * result.size + j for i in range(start, start + count) for j in block]
                    # Per radian it has the units of the value, and may carry that one's rounding.
                    pairs.append((own, own if is_length else [*own, *block]))
                start += count
            return pairs
        if isinstance(result, Element) and not result.is_matrix:
            # The 1 in a quaternion must not hide an error in a tiny angle.
            q = result.rotation
            return [(q[:1], q), *((block, block) for block in (q[1:], *blocks[1:]))]
        return [(block, block) for block in blocks]

    def _seeded(self, values: list[Vector]) -> list[Vector]:
        """The arguments with their derivatives in every direction of every argument."""
        tangents: list[np.ndarray] = [
            np.array(kind.tangents(value)) for kind, value in zip(self.arguments, values, strict=True)
        ]
        seeded = []
        for i, value in enumerate(values):
            zeros = [np.repeat(np.array(value)[None] * 0, len(other), axis=0) for other in tangents]
            slopes = np.concatenate([*zeros[:i], tangents[i], *zeros[i + 1 :]])
            seeded.append([Dual(x, slopes[:, j]) for j, x in enumerate(value)])
        return seeded

    def _exact(self, values: list[Vector]) -> np.ndarray:
        """The result's array. If derivatives are scored, they follow, direction by direction."""
        formula = self.formula or _FORMULAS[self.name][2]
        if not self.mode:
            return np.array(self.result.encode(formula(*values)))
        duals = self.result.encode(formula(*self._seeded(values)))
        return np.concatenate([[x.value for x in duals], *np.stack([x.slope for x in duals], axis=1)])

    def _along_the_group(self, values: list[Vector], jacobian: np.ndarray) -> np.ndarray:
        """From [output, input number, input] to the order of `_exact`."""
        pairs = zip(self.arguments, self._seeded(values), strict=True)
        slopes = [x.slope for kind, value in pairs for x in kind.encode(value)]
        return np.concatenate(np.stack([lie.dot(slopes, list(row)) for row in jacobian], axis=1))

    def half_turn_cosine(self, values: list[Vector]) -> np.ndarray | None:
        """The w whose sign chooses the shortest way, if the operation has such a choice."""
        if self.name == "interpolate":
            return lie.dot(values[0][:4], values[1][:4]).astype(np.float64)
        return values[0][0].astype(np.float64) if self.name == "log" else None

    def on_branch(self, values: list[Vector], sign: np.ndarray) -> list[Vector]:
        """With this sign on the quaternion of the last element."""
        i = int(self.name == "interpolate")
        return [*values[:i], [*(x * sign for x in values[i][:4]), *values[i][4:]], *values[i + 1 :]]

    def _against(self, values: list[Vector], got: np.ndarray) -> _Comparison:
        exact = self._exact(values)
        if isinstance(self.result, Element) and not self.result.is_matrix:
            q = self.result.rotation
            sign = np.where(lie.dot(list(exact[q]), list(got[q])).astype(np.float64) < 0, -1, 1)
            exact.reshape(-1, self.result.size, len(sign))[:, q] *= sign
        difference = got - exact
        return _Comparison(values, got, exact, np.array([norm(difference[own]) for own, _ in self._blocks]))

    def _compare(
        self, rows: np.ndarray, got: np.ndarray, lift: Callable[[np.ndarray], np.ndarray]
    ) -> _Comparison:
        """q and -q are one rotation. Within √eps of a half turn, either way round is the shortest."""
        values = [kind.decode(lift(array)) for kind, array in self.columns(rows)]
        scored, size = lift(np.ascontiguousarray(got.T)), self.result.size
        if self.mode:
            jacobian = scored[size:].reshape(size, -1, len(rows))
            scored = np.concatenate([scored[:size], self._along_the_group(values, jacobian)])
        if (cosine := self.half_turn_cosine(values)) is None:
            return self._against(values, scored)
        sign, near = np.where(cosine < 0, -1, 1), np.flatnonzero(abs(cosine) < 0.1)
        near = near[abs(cosine[near]) <= np.maximum(np.finfo(rows.dtype).eps ** 0.5, self._drift(rows[near]))]
        first = self._against(self.on_branch(values, sign), scored)
        if near.size:
            other_way = self.on_branch(_taken(values, near), -sign[near])
            second = self._against(other_way, scored[:, near])
            better = norm(second.errors) < norm(first.errors[:, near])
            first.exact[:, near[better]] = second.exact[:, better]
            first.errors[:, near[better]] = second.errors[:, better]
            sign[near[better]] *= -1
        return first._replace(values=self.on_branch(values, sign))

    def _drift(self, rows: np.ndarray) -> np.ndarray:
        drift = np.zeros(len(rows))
        for kind, array in self.columns(rows) if len(rows) else ():
            if isinstance(kind, Element):
                drift = np.maximum(drift, kind.drift(array.astype(_WIDE[rows.dtype.name])))
        return drift

    def _sizes(self, exact: np.ndarray) -> np.ndarray:
        return np.array([norm(exact[pooled]) for _, pooled in self._blocks])

    def _allowed(self, rows: np.ndarray, values: list[Vector]) -> np.ndarray:
        """By block. The drift of a user's rotations takes the place of eps where it is larger."""
        values = [[x.astype(np.float64) for x in value] for value in values]
        exact = self._exact(values)
        total = self._sizes(exact)
        for i, (kind, value) in enumerate(zip(self.arguments, values, strict=True)):
            for block, size in kind.roundings(value):
                changes = []
                for j in block:
                    moved = [x + size * _STEP if k == j else x for k, x in enumerate(value)]
                    moved = [*lie.unit(moved[:4]), *moved[4:]] if isinstance(kind, Element) else moved
                    changes.append(self._sizes(self._exact([*values[:i], moved, *values[i + 1 :]]) - exact))
                total += norm(np.array(changes)) / _STEP
        info = np.finfo(rows.dtype)
        return total * np.maximum(info.eps, self._drift(rows)) + 4 * float(info.tiny)

    def screen(self, rows: np.ndarray, got: np.ndarray, to_beat: np.ndarray) -> np.ndarray:
        """The costly part of the allowance is computed only where the rest of it leaves a chance."""
        info = np.finfo(rows.dtype)
        found = self._compare(rows, got, lambda x: x.astype(_WIDE[rows.dtype.name]))
        ranks = (found.errors / (float(info.eps) * self._sizes(found.exact) + 4 * float(info.tiny))).max(
            axis=0
        )
        if (some := np.flatnonzero(ranks > to_beat)).size:
            values = _taken(found.values, some)
            ranks[some] = (found.errors[:, some] / self._allowed(rows[some], values)).max(axis=0)
            ranks[some[self._is_on_the_cut(rows, values)]] = 0
        return np.where(np.isfinite(got).all(axis=1), ranks, np.inf)

    def _is_on_the_cut(self, rows: np.ndarray, values: list[Vector]) -> np.ndarray:
        """Where there is no derivative."""
        cosine = self.half_turn_cosine(values) if self.mode else None
        return (
            np.zeros(len(values[0][0]), bool) if cosine is None else abs(cosine) <= np.finfo(rows.dtype).eps
        )

    def judge(self, rows: np.ndarray, got: np.ndarray) -> list[Verdict]:
        finite = np.isfinite(got)
        found = self._compare(rows, np.where(finite, got, 0), lie.exactly)
        allowed, sizes, drift = self._allowed(rows, found.values), self._sizes(found.exact), self._drift(rows)
        names = [str(list(index)) for index in np.ndindex(self.result.shape)]
        if self.mode:
            names += [
                f"{name} along {j}" for j in range(len(found.exact) // len(names) - 1) for name in names
            ]
        verdicts = []
        for i, on_the_cut in enumerate(self._is_on_the_cut(rows, found.values)):
            errors = found.errors[:, i] if finite[i].all() else np.full(len(allowed), np.inf)
            shown = found.got[:, i] + (0 if finite[i].all() else math.nan) if self.mode else got[i].tolist()
            verdict = Verdict(
                float((errors / allowed[:, i]).max()),
                ("derivative" if self.mode else "forward") if finite[i].all() else "finite",
                "determined",
                *relative_sizes(errors, sizes[:, i], allowed[:, i]),
                float(norm(errors) / norm(allowed[:, i])),
                float(drift[i]) if drift[i] > np.finfo(rows.dtype).eps else 0.0,
                list(zip(names, shown, found.exact[:, i], strict=True)),
            )
            score = 0.0 if finite[i].all() else math.inf
            verdicts.append(Verdict(score, "finite", "not_differentiable") if on_the_cut else verdict)
        return verdicts

    def user_rows(self, inputs: Any, format: str | None) -> np.ndarray:
        """From an array for each argument, or from poses alone, in a file or in an array of the form."""
        is_path, first = isinstance(inputs, str | os.PathLike), self.arguments[0]
        if format is not None or (is_path and not str(inputs).endswith(".npy")):
            quaternions, translations = user_inputs.read_poses(inputs, format)
            if self.is_pose and translations is None:
                raise UsageError(f"{self.operation} needs poses, and the inputs hold only rotations")
            shifts = translations.T if self.is_pose and translations is not None else ()
            # In wider floats, so that the rows are rounded only once.
            element = np.array([*quaternions.T, *shifts], np.longdouble)
            return self._from_elements([*lie.unit(list(element[:4])), *element[4:]]).astype(np.float64)
        arrays = [real_array(x) for x in (inputs if isinstance(inputs, tuple) else [inputs])]
        kinds = self.arguments if len(arrays) > 1 else [first]
        if [x.shape for x in arrays] != [(len(arrays[0]), *kind.shape) for kind in kinds]:
            shapes = ", ".join(
                f"(n, {', '.join(map(str, kind.shape))})".replace(", )", ",)") for kind in self.arguments
            )
            raise UsageError(
                f"the inputs have the shape {', '.join(str(x.shape) for x in arrays)}, and not {shapes}: "
                f"{self.usage}. For poses in another form, give format="
            )
        for kind, array in zip(kinds, arrays, strict=True):
            _check(kind, array.reshape(len(array), -1).T)
        if len(arrays) == len(self.arguments):
            return np.concatenate([x.reshape(len(x), -1) for x in arrays], axis=1)
        raw = arrays[0].reshape(len(arrays[0]), -1)
        rows = self._from_elements(first.decode(raw.T))
        rows[:, : first.size] = raw
        return rows

    def _from_elements(self, element: Vector) -> np.ndarray:
        """Each goes with the next. The exponential gets the steps between them."""
        successor = [np.roll(x, -1) for x in element]
        generator, count = np.random.default_rng(0), len(element[0])
        if self.name == "exp":
            step = lie.compose(lie.inverse(element), successor)
            return self._rows([lie.log([*(np.where(step[0] < 0, -x, x) for x in step[:4]), *step[4:]])])
        if self.name == "apply":
            return self._rows([element, successor[4:] or list(generator.normal(size=(3, count)))])
        return self._rows([element, successor, [generator.random(count)]][: len(self.arguments)])


def _taken(values: list[Vector], indices: np.ndarray) -> list[Vector]:
    return [[x[indices] for x in value] for value in values]


def _angle(element: Vector) -> np.ndarray:
    return 2 * np.arctan2(norm(np.array(element[1:4])), abs(element[0].astype(np.float64)))


def _check(kind: Kind, array: np.ndarray) -> None:
    with np.errstate(all="ignore"):
        if isinstance(kind, Element) and not (sound := kind.drift(array) <= _MOST_DRIFT).all():
            raise UsageError(f"row {sound.argmin()} of the inputs is not {kind.description}; check form")
    if isinstance(kind, Plain) and kind.is_tangent:
        angles = norm(np.array(kind.decode(array)[:3]))
        if angles.max() > _LONGEST_ROTATION_VECTOR:
            raise UsageError(
                f"row {angles.argmax()} of the inputs turns by more than 1e6 radians; leave it out"
            )

"""When an audit of rotations or poses is plainly wrong, find the convention under which it would be right."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from . import lie
from .driver import Arrays
from .forms import POSE_FORMS, ROTATION_FORMS, TWISTS, Element, Kind, Plain
from .function import UserFunction
from .lie import Vector
from .poses import Motion

_TRIALS = 16
# A wrong convention leaves no digit. One that is right leaves at least these.
_TOLERANCE = 1e-3

# From arrays of shape (numbers, inputs).
Change = Callable[[Kind, np.ndarray], np.ndarray]


def _same(kind: Kind, array: np.ndarray) -> np.ndarray:
    return array


def _inverted(kind: Kind, array: np.ndarray) -> np.ndarray:
    return np.array(kind.encode(lie.inverse(kind.decode(array)))) if isinstance(kind, Element) else array


def _transposed(kind: Kind, array: np.ndarray) -> np.ndarray:
    return (
        array.reshape(*kind.shape, -1).swapaxes(0, 1).reshape(array.shape) if len(kind.shape) == 2 else array
    )


def _scaled(rotation: float, velocity: float) -> Change:
    def change(kind: Kind, array: np.ndarray) -> np.ndarray:
        if not (isinstance(kind, Plain) and kind.is_tangent):
            return array
        return array * np.array(kind.encode([rotation] * 3 + [velocity] * 3))[:, None]

    return change


class _Convention(NamedTuple):
    """The function is right if its arguments and its result are changed so."""

    words: str
    before: Change = _same
    after: Change = _same
    # The first two arguments.
    swaps: bool = False
    formula: Callable[..., Vector] | None = None
    # Whether it needs the quaternions to have the signs that go the short way.
    is_signed: bool = False


def _interpolate_apart(a: Vector, b: Vector, t: Vector) -> Vector:
    return [
        *lie.interpolate(a[:4], b[:4], t),
        *(x + (y - x) * t[0] for x, y in zip(a[4:], b[4:], strict=True)),
    ]


_APART: dict[str, Callable[..., Vector]] = {
    "exp": lambda twist: [*lie.exp(twist[:3]), *twist[3:]],
    "log": lambda pose: [*lie.log(pose[:4]), *pose[4:]],
    "interpolate": _interpolate_apart,
}


def _conventions(problem: Motion) -> Iterator[_Convention]:
    yield _Convention("")
    if problem.name in ("exp", "log"):
        tangent = "twist" if problem.is_pose else "rotation vector"
        for words, rotation, velocity in (
            ("is half the usual one, a factor of 2, as in the logarithm of a quaternion", 0.5, 0.5),
            ("is twice the usual one, a factor of 2", 2, 2),
            ("is in degrees", 180 / math.pi, 1),
            ("has the opposite sign, as it does for the inverse, transposed or conjugate rotation", -1, -1),
        ):
            yield _Convention(
                f"its {tangent} {words}", _scaled(rotation, velocity), _scaled(1 / rotation, 1 / velocity)
            )
    swapped = _Convention("its first two arguments come in the opposite order", swaps=True)
    # Of two that both fit, the first is named: `x @ m` is transposed, and `b @ a` is swapped.
    yield from [swapped] * (problem.name in ("compose", "interpolate"))
    if any(len(kind.shape) == 2 for kind in (*problem.arguments, problem.result)):
        yield _Convention("its matrices are transposed, as for row vectors", _transposed, _transposed)
    yield from [swapped] * (problem.name == "apply")
    inverse = "inverse (a transposed matrix, or a conjugate quaternion with the other sign of x, y and z)"
    yield _Convention(f"it works with the {inverse}", _inverted)
    yield _Convention(f"it returns the {inverse}", after=_inverted)
    if problem.is_pose and problem.name in _APART:
        words = "it treats the translation apart from the rotation, and does not follow a screw"
        yield _Convention(words, formula=_APART[problem.name])
    if problem.name in ("log", "interpolate"):
        yield _Convention(
            "q and -q are not the same to it, so that one sign goes the long way round", is_signed=True
        )


def _share_right(
    problem: Motion, convention: _Convention, user: UserFunction, dtype: str, count: int
) -> float:
    u = np.random.default_rng(0).uniform(0.25, 1, (problem.dimensions, _TRIALS))[:, :count]
    rows, _ = problem.draw("generic", u, dtype)
    values = [kind.decode(array.astype(np.float64)) for kind, array in problem.columns(rows)]
    if (cosine := problem.half_turn_cosine(values)) is not None:
        signs = 1 if convention.is_signed else (-1) ** np.arange(count)
        values = problem.on_branch(values, np.sign(cosine) * signs)
    arrays = [
        convention.before(kind, np.array(kind.encode(value))).T.reshape(count, *kind.shape).astype(dtype)
        for kind, value in zip(problem.arguments, values, strict=True)
    ]
    arrays[:2] = arrays[1::-1] if convention.swaps else arrays[:2]
    answers = user.answers(Arrays(tuple(x.shape[1:] for x in arrays), problem.result.shape), None, arrays)
    if any(answer.error for answer in answers):
        return 0
    got = convention.after(problem.result, np.array([answer.got for answer in answers]).T).T.astype(dtype)
    enough = np.full(count, _TOLERANCE / np.finfo(dtype).eps)
    return float((replace(problem, formula=convention.formula).screen(rows, got, enough) <= enough).mean())


def hint(problem: Motion, user: UserFunction, dtype: str) -> str | None:
    """The simplest explanation first: another form or twist order, then one more difference."""
    problem = replace(problem, operation=problem.operation[: 4 + len(problem.name)])
    forms = dict.fromkeys([problem.form, *(POSE_FORMS if problem.is_pose else ROTATION_FORMS)])
    twists = dict.fromkeys([problem.twist, *TWISTS * (problem.is_pose and problem.name in ("exp", "log"))])
    variants = [replace(problem, form=form, twist=twist) for form, twist in product(forms, twists)]
    trials = [(variant, convention) for variant in variants for convention in _conventions(variant)]
    with np.errstate(all="ignore"):
        if _share_right(*trials[0], user, dtype, _TRIALS) > 0.75:
            return None
        for variant, convention in sorted(trials[1:], key=lambda trial: bool(trial[1].words)):
            if all(_share_right(variant, convention, user, dtype, count) == 1 for count in (1, _TRIALS)):
                changed = [
                    name for name in ("form", "twist") if getattr(variant, name) != getattr(problem, name)
                ]
                options = " and ".join(f'{name}="{getattr(variant, name)}"' for name in changed)
                parts = [options and f"it is right with {options}", convention.words]
                return (
                    f"Another convention explains the errors: {', except that '.join(filter(None, parts))}."
                )
    return None

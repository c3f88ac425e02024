"""Any function, against the user's own mpmath reference, as a `Problem`.

The allowance of a result y is eps |y|, plus how far the reference moves when each input in turn moves by eps
of itself. The reference runs at rising precision until two runs agree, so it may be written naively.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from mpmath import mp

from .._run.references import own_precision
from .._selection import UsageError
from .driver import Arrays, Verdict, choice, decades, relative_sizes, rounded
from .forms import norm
from .function import described

# Each costs two more runs of the reference for each sample.
MOST_NUMBERS = 256
_SCREEN_BITS, _AGREED_BITS, _MOST_BITS = 256, 80, 2**15
# A step that is this much larger on one side of an input than on the other is a jump.
_JUMP = 1024
AXES = {
    "generic": "size",
    "tiny": "size",
    "graded": "size",
    "near-ends": "distance to an end of the range",
    "lattice": "size",
    "near-lattice": "size of the noise",
    "near-ties": "relative gap between two inputs",
}


class Truth(NamedTuple):
    # NaN stands for a value that is not real. Empty if the reference raised, which leaves the answer open.
    exact: list[Any]
    allowed: Sequence[float] = ()
    # The values on the other side of a jump that is within rounding of the input.
    beyond: Sequence[list[Any]] = ()


def checked_ranges(ranges: Any) -> np.ndarray:
    """Of shape (numbers, 2)."""
    try:
        bounds = np.atleast_2d(np.array(ranges, np.float64))
    except (TypeError, ValueError, OverflowError):
        bounds = np.zeros(0)
    if bounds.shape[1:] != (2,) or not np.isfinite(bounds).all() or (bounds[:, 0] > bounds[:, 1]).any():
        raise UsageError(
            f"ranges needs one finite (low, high) for each input, as in [(0, 1)]; got {ranges!r}"
        )
    return bounds


def _within(bounds: np.ndarray, dtype: str) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest number of the dtype in each range, without subnormals, as columns."""
    tiny, ends = float(np.finfo(dtype).tiny), []
    for end, inward in ((bounds[:, :1], 1), (-bounds[:, 1:], -1)):
        with np.errstate(over="ignore"):
            near = np.where(abs(end) < tiny, tiny * (end > 0), end).astype(dtype)
        ends.append(inward * np.where(near < end, np.nextafter(near, np.inf), near).astype(np.float64))
    if (ends[0] > ends[1]).any():
        raise UsageError(f"a range holds no normal {dtype} number; widen it, or choose other dtypes")
    return ends[0], ends[1]


class Custom:
    bound, mode = 8, None

    def __init__(
        self,
        reference: Callable[..., Any],
        operation: str,
        shape: tuple[int, ...],
        ranges: np.ndarray | None,
        normwise: bool,
    ) -> None:
        self.reference, self.operation, self.ranges, self.normwise = reference, operation, ranges, normwise
        size = math.prod(shape)
        if size > MOST_NUMBERS:
            raise UsageError(
                f"one input may have {MOST_NUMBERS} numbers; got {size:,}, so audit a smaller case"
            )
        self.space, self.dimensions = f"R^{size}", 2 * size + 2
        self.axes = {
            name: axis for name, axis in AXES.items() if size > 1 or name not in ("graded", "near-ties")
        }
        self.signature = Arrays((shape,), (0,), flattens=True)
        self.last_failure = ""

    @property
    def usage(self) -> str:
        (shape,), (size,) = self.signature.shapes, self.signature.result
        return f"It gets one array of shape {shape}, and must return as many numbers as the reference, {size}"

    def count_results(self, rows: np.ndarray) -> None:
        with own_precision(), mp.workprec(_SCREEN_BITS):
            values = (self._values(list(map(mp.mpf, row))) for row in rows.tolist())
            if not (size := len(next(filter(None, values), ()))):
                raise UsageError(f"the reference has no value at {len(rows)} inputs: it {self.last_failure}")
        self.signature = Arrays(self.signature.shapes, (size,), flattens=True)

    def draw(self, region: str, u: np.ndarray, dtype: str) -> tuple[np.ndarray, np.ndarray]:
        assert self.ranges is not None
        (low, high), (own, other) = _within(self.ranges, dtype), np.split(u[2:], 2)
        distance, columns = decades(u[0], dtype), np.arange(u.shape[1])
        if region in ("generic", "tiny") and len(own) == 1:
            own = u[:1]
        uniform = x = low * (1 - own) + high * own
        if region == "graded" or (region == "tiny" and len(own) == 1):
            x = _log_uniform(low, high, own, other, dtype)
        elif region == "tiny":
            x = _log_uniform(low, high, u[:1], other, dtype) * (0.5 + own / 2)
        elif region == "near-ends":
            gap = distance * np.minimum(high / 2 - low / 2, np.maximum(1, np.minimum(abs(low), abs(high))))
            ends = np.where(own < 0.5, low + gap, high - gap)
            x = np.where(
                (other < 0.5) | (np.arange(len(own))[:, None] == (u[1] * len(own)).astype(int)), ends, x
            )
        elif region in ("lattice", "near-lattice"):
            step = choice(u[1], (1, 1, 0.5, 0.1, math.pi, math.pi / 2, math.pi / 3, math.pi / 4))
            x = (
                np.round(np.where(other < 0.5, np.clip(8 * own - 4, low / step, high / step), x / step))
                * step
            )
            if region == "near-lattice":
                x = x + distance * (4 * other % 2 - 1) * np.maximum(abs(x), step) / 4
        elif region == "near-ties":
            i, offset = np.divmod((u[1] * len(x) * (len(x) - 1)).astype(int), len(x) - 1)
            x = uniform.copy()
            x[(i + 1 + offset) % len(x), columns] = (
                x[i, columns] * np.where(other[0] < 0.75, 1, -1) * (1 + distance)
            )
        # What falls outside its range goes back to an ordinary place in it.
        rows = rounded(np.clip(np.where((low <= x) & (x <= high), x, uniform), low, high), dtype).T
        return rows, distance if region.startswith("near") else abs(rows).max(axis=1).astype(np.float64)

    def _values(self, x: list[Any]) -> list[Any]:
        """One run of the reference, at the current precision."""
        try:
            result = self.reference(list(x))
        except (ArithmeticError, ValueError) as error:
            self.last_failure = described(error)
            return []
        except Exception as error:
            raise UsageError(
                f"the reference {described(error)}; it gets one list of {len(x)} mpmath numbers, and must "
                "return a list of mpmath numbers"
            ) from error
        values = list(map(_real, _flat(result)))
        if not values or self.signature.result not in ((0,), (len(values),)):
            raise UsageError(
                f"the reference must return equally many numbers for each input; got {len(values)}"
            )
        return values

    def truth(self, row: np.ndarray) -> Truth:
        """Cancellation costs a few times the bits that the inputs span, so the precision starts there."""
        exponents = np.append(np.frexp(row)[1], 0)
        # Only a few precisions occur, since mpmath makes tables for each.
        bits, previous, x = _SCREEN_BITS << (int(np.ptp(exponents)) // 56).bit_length(), None, row.tolist()
        info = np.finfo(row.dtype)
        # A value that is exactly 0 may be noise at every precision.
        negligible = mp.ldexp(float(info.tiny), -_AGREED_BITS)
        while bits <= _MOST_BITS:
            with mp.workprec(bits):
                x = list(map(mp.mpf, x))
                exact = self._values(x)
                if previous is not None and _agree(previous, exact, negligible):
                    return self._with_allowance(x, exact, float(info.eps), float(info.tiny))
            bits, previous = 2 * bits, exact
        raise UsageError(f"the reference does not converge at {row.tolist()} with {_MOST_BITS} bits")

    def _with_allowance(self, x: list[Any], exact: list[Any], eps: float, tiny: float) -> Truth:
        allowed, beyond = np.array([float(abs(y) * eps) for y in exact]) + tiny, []
        for j in (j for j in range(len(x)) if x[j] and exact):
            sides = [self._values([*x[:j], x[j] + x[j] * step, *x[j + 1 :]]) for step in (eps, -eps)]
            if sides := list(filter(None, sides)):
                changes = np.array(
                    [[float(abs(a - b)) for a, b in zip(side, exact, strict=True)] for side in sides]
                )
                least = np.nan_to_num(np.fmin.reduce(changes), posinf=0)
                allowed += least
                beyond += [
                    side for side, own in zip(sides, changes, strict=True) if (own > _JUMP * allowed).any()
                ]
        return Truth(exact, allowed.tolist(), beyond)

    def screen(self, rows: np.ndarray, got: np.ndarray, to_beat: np.ndarray) -> np.ndarray:
        ranks, info = np.zeros(len(rows)), np.finfo(rows.dtype)
        with own_precision(), mp.workprec(_SCREEN_BITS):
            for i, (row, answer, most) in enumerate(
                zip(rows.tolist(), got.tolist(), to_beat.tolist(), strict=True)
            ):
                if most < 0 or (most < math.inf and not self._is_within(row, answer, most, info)):
                    ranks[i] = self.verdict(self.truth(rows[i]), got[i]).score
        return ranks

    def _is_within(self, row: list[float], answer: list[float], score: float, info: np.finfo) -> bool:
        """Whether a part of the allowance already shows that. One run of the reference is mostly enough."""
        x, eps = list(map(mp.mpf, row)), float(info.eps)
        if not (exact := self._values(x)):
            return True
        triples = [(k, float(y), z) for k, (y, z) in enumerate(zip(exact, answer, strict=True))]
        lacking = {
            k: excess
            for k, y, z in triples
            if math.isfinite(z) or abs(y) <= float(info.max)
            if not (excess := abs(float(exact[k] - z)) / score - eps * abs(y) - float(info.tiny)) <= 0
        }
        for j in range(len(x)):
            if lacking and (moved := self._values([*x[:j], x[j] + x[j] * eps, *x[j + 1 :]])):
                changes = {k: abs(float(moved[k] - exact[k])) for k in lacking}
                # A change of half the digits may be a jump, which allows nothing.
                changes = {
                    k: change * (change < abs(triples[k][1]) * eps**0.5) for k, change in changes.items()
                }
                lacking = {k: rest for k, excess in lacking.items() if not (rest := excess - changes[k]) <= 0}
        return not lacking

    def judge(self, rows: np.ndarray, got: np.ndarray) -> list[Verdict]:
        with own_precision():
            return [self.verdict(self.truth(row), answer) for row, answer in zip(rows, got, strict=True)]

    def verdict(self, truth: Truth, got: np.ndarray) -> Verdict:
        if not truth.exact:
            return Verdict(0.0, "forward", "no_answer", stored={"allowed": [], "results": len(got)})
        with mp.workprec(_SCREEN_BITS):
            candidates = (truth.exact, *truth.beyond)
            verdicts = (_verdict(exact, np.array(truth.allowed), got, self.normwise) for exact in candidates)
            return min(verdicts, key=lambda verdict: verdict.score)


class Recorded(Custom):
    """One sample of a result file, which holds its truth."""

    def __init__(self, operation: str, worst: dict[str, Any], normwise: bool) -> None:
        super().__init__(list, operation, tuple(worst["inputs"][0]["shape"]), None, normwise)
        with mp.workprec(_SCREEN_BITS):
            pairs = [(mp.mpf(y), float(z)) for y, z in zip(worst["exact"], worst["allowed"], strict=True)]
        self.recorded = Truth([y for y, _ in pairs], [z for _, z in pairs])
        self.signature = Arrays(self.signature.shapes, (int(worst["results"]),), flattens=True)

    def truth(self, row: np.ndarray) -> Truth:
        return self.recorded


def _verdict(exact: list[Any], allowed: np.ndarray, got: np.ndarray, normwise: bool) -> Verdict:
    """A value that is not real, or beyond the dtype, asks for a result that is not finite."""
    sizes, largest = np.array([float(abs(y)) for y in exact]), float(np.finfo(got.dtype).max)
    errors = np.array([float(abs(y - z)) for y, z in zip(exact, got.tolist(), strict=True)])
    ordinary, finite = sizes <= largest, np.isfinite(got)
    errors = np.where(finite & np.isfinite(sizes), errors, np.where(ordinary | finite, np.inf, 0))
    stored = {"allowed": list(map(repr, allowed.tolist())), "results": len(got)}
    allowed = np.where(np.isfinite(sizes), allowed, np.finfo(got.dtype).tiny)
    together = float(norm(errors) / norm(allowed))
    score = together if normwise else float((errors / allowed).max())
    table = [(f"[{i}]", z, y) for i, (y, z) in enumerate(zip(exact, got.tolist(), strict=True))]
    verdict = Verdict(
        score, "forward" if finite.all() else "finite", normwise=together, table=table, stored=stored
    )
    if np.isnan(sizes).any():
        return verdict._replace(check="no answer", determinacy="no_answer")
    if not ordinary.all():
        return verdict._replace(determinacy="overflow")
    blocks = (norm(x)[None] if normwise else x for x in (errors, sizes, allowed))
    error, floor = relative_sizes(*blocks)
    return verdict._replace(error=error, floor=floor)


def _log_uniform(
    low: np.ndarray, high: np.ndarray, u: np.ndarray, side: np.ndarray, dtype: str
) -> np.ndarray:
    """Sizes spread over the decades of each range. If it holds 0, they go down to eps², and then to 0."""
    negative = (high <= 0) | ((low < 0) & (side < 0.5))
    top, nearest = np.where(negative, -low, high), np.maximum(0, np.maximum(low, -high))
    bottom = np.where(nearest > 0, nearest, np.minimum(top, 1) * float(np.finfo(dtype).eps) ** 2)
    size = np.where((u < 1 / 64) | (top == 0), nearest, bottom ** (1 - u) * top**u)
    return np.where(negative, -size, size)


def _flat(result: Any) -> list[Any]:
    if isinstance(result, mp.matrix | np.ndarray):
        result = result.tolist()
    return [y for part in result for y in _flat(part)] if isinstance(result, list | tuple) else [result]


def _real(value: Any) -> Any:
    if type(value) is mp.mpf:
        return value
    if (
        isinstance(value, float | np.floating)
        and math.isfinite(value)
        and value.as_integer_ratio()[0].bit_length() > 24
    ):
        raise UsageError(
            f"the reference returned the float {value!r}, which has too few digits to judge by; use "
            "mpmath's functions in it, not those of math or NumPy"
        )
    with suppress(TypeError, ValueError):
        number = mp.convert(value)
        return mp.nan if number.imag else +number.real
    raise UsageError(f"the reference returned a {type(value).__name__}, and no list of mpmath numbers")


def _agree(first: list[Any], second: list[Any], negligible: Any) -> bool:
    def close(a: Any, b: Any) -> bool:
        return (
            a == b
            or (mp.isnan(a) and mp.isnan(b))
            or abs(a - b) <= mp.ldexp(abs(b), -_AGREED_BITS) + negligible
        )

    return len(first) == len(second) and all(map(close, first, second))

"""The formats of poses, and how each is recognised."""

import io
import os
import re
import statistics
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from . import tables
from .tables import Line

# Rows of a quaternion, alone or with a translation. The name gives the order of the numbers.
QUATERNION_FORMS = ("wxyz", "xyzw", "xyz_wxyz", "xyz_xyzw", "wxyz_xyz", "xyzw_xyz")
FORMATS = ("tum", "kitti", "euroc", "g2o", "matrix", *QUATERNION_FORMS)
# These have a timestamp, and then a pose of this form.
_TIMED = {"tum": "xyz_xyzw", "euroc": "xyz_wxyz"}
# EuRoC's ground truth goes on with a velocity and two biases.
_WIDTHS = {"tum": (8,), "euroc": (8, 17), "kitti": (12,), "matrix": (9, 12, 16), "g2o": ()}
MATRIX_SHAPES = {9: (3, 3), 12: (3, 4), 16: (4, 4)}
# A rotation printed with two digits is within this of one. Another order of its columns is far outside.
MOST_DRIFT = 0.02
# Each step gains a factor of about MOST_DRIFT, and these reach float64's precision.
_POWER_STEPS = 12
# A larger timestamp counts in something finer than the seconds of TUM.
_LATEST_SECOND = 1e11
_VERTEX, _EDGE = "VERTEX_SE3:QUAT", "EDGE_SE3:QUAT"
_G2O_WIDTHS = {_VERTEX: 8, _EDGE: 30}
# A column's name, such as qx, q_RS_w [] or orientation.z.
_QUATERNION_NAME = re.compile(r"(?:^|[._ ])(?:q|quat|orientation|rot)(?:\w*[._ ])?([wxyz])\b", re.IGNORECASE)
_POSITION_NAME = re.compile(
    r"(?:^|\.)(?:[tp]|(?:[tp]|pos|position|translation)[._ ](?:\w*_)?)?([xyz])\b", re.IGNORECASE
)
_TIME_NAME = re.compile(r"time|stamp|^t\b", re.IGNORECASE)


class PoseTable(NamedTuple):
    """Poses as they were written, in float64."""

    # Timestamps, ids, or the numbers of the rows.
    stamps: np.ndarray
    # Quaternions (w, x, y, z) of shape (n, 4), or matrices of shape (n, 3, 3).
    rotations: np.ndarray
    # Of shape (n, 3), or None for a table of rotations.
    translations: np.ndarray | None
    # The line of each pose, or None for an array.
    lines: np.ndarray | None = None
    # What it was read as.
    format: str = ""

    def quaternions(self) -> np.ndarray:
        """Of length 1 to rounding. That of a matrix is of the nearest rotation, and has w ≥ 0."""
        q = self.rotations
        if q.ndim == 3:
            # For a rotation, this is 4 q qᵀ. Otherwise its leading eigenvector is the nearest q (Bar-Itzhack,
            # 2000). Power iteration from the largest row keeps exact zeros and the digits of tiny angles.
            m, trace = q, np.trace(q, axis1=1, axis2=2)[:, None, None]
            outer = np.empty((len(m), 4, 4))
            outer[:, :1, :1], outer[:, 1:, 1:] = (
                1 + trace,
                m + m.swapaxes(1, 2) + (1 - trace) * np.eye(3)[None],
            )
            outer[:, 0, 1:] = outer[:, 1:, 0] = (m - m.swapaxes(1, 2))[:, (2, 0, 1), (1, 2, 0)]
            q = np.eye(4)[np.diagonal(outer, axis1=1, axis2=2).argmax(axis=1)]
            for _ in range(_POWER_STEPS):
                q = np.einsum("nij,nj->ni", outer, q)
            q = np.where(q[:, :1] < 0, -q, q)
        return np.asarray(q / np.linalg.norm(q, axis=1, keepdims=True))

    def place(self, index: int) -> str:
        return f"row {index}" if self.lines is None else f"line {self.lines[index]}"


class Edges(NamedTuple):
    # Of shape (m, 2).
    ids: np.ndarray
    poses: PoseTable
    # Of shape (m, 6, 6).
    information: np.ndarray


def _ask(what: str, options: Sequence[str]) -> ValueError:
    return ValueError(f"{what}; give format= (--format on the command line) as {' or '.join(options)}")


def _in_form(rows: np.ndarray, form: str, stamps: np.ndarray, lines: np.ndarray | None) -> PoseTable:
    """Raises ValueError at the first row that is no pose."""
    if form == "matrix":
        matrices = rows.reshape(len(rows), *MATRIX_SHAPES[rows.shape[1]])
        table = PoseTable(
            stamps, matrices[:, :3, :3], matrices[:, :3, 3] if rows.shape[1] > 9 else None, lines
        )
    else:
        first, order = 3 * form.startswith("xyz_"), next(part for part in form.split("_") if "w" in part)
        translations = np.delete(rows, range(first, first + 4), axis=1) if "_" in form else None
        table = PoseTable(
            stamps, rows[:, [first + order.index(axis) for axis in "wxyz"]], translations, lines
        )
    rotations, faults = table.rotations, {"a number is not finite": ~np.isfinite(rows).all(axis=1)}
    with np.errstate(all="ignore"):
        if form == "matrix":
            drift = abs(rotations @ rotations.swapaxes(1, 2) - np.eye(3)).max(axis=(1, 2))
            faults["the rotation is not orthogonal; check the order of the numbers"] = drift > 2 * MOST_DRIFT
            faults["the rotation is a reflection"] = np.linalg.det(rotations) < 0
            if rows.shape[1] == 16:
                last_row = abs(rows[:, 12:] - (0, 0, 0, 1)).max(axis=1)
                faults["the last row is not 0 0 0 1; the matrix may be transposed"] = last_row > MOST_DRIFT
        else:
            drift = abs(np.linalg.norm(rotations, axis=1) - 1)
            cause = f"is not of length 1 to within {MOST_DRIFT:.0%}; check the order of the numbers"
            faults[f"the quaternion (read as {form}) {cause}"] = drift > MOST_DRIFT
    if (bad := np.any(list(faults.values()), axis=0)).any():
        row = int(bad.argmax())
        raise ValueError(
            f"{table.place(row)}: {next(fault for fault, where in faults.items() if where[row])}"
        )
    return table


def widths(format: str) -> tuple[int, ...]:
    return _WIDTHS.get(format, (len(format.replace("_", "")),))


def _recognised(width: int, first: str | None) -> str:
    """From the number of columns, and the first number of a text."""
    if width in MATRIX_SHAPES:
        return "matrix"
    if first is not None and width == 8 and abs(float(first)) < _LATEST_SECOND:
        return "tum"
    if first is not None and width == 17 and first.isdecimal():
        return "euroc"
    if fitting := [format for format in FORMATS if width in widths(format)]:
        raise _ask(f"rows of {width} numbers do not tell the order of their quaternion", fitting)
    raise ValueError(
        f"rows of {width} numbers are no poses: a quaternion has 4, a pose 7, TUM 8, a matrix 9, 12 or 16, "
        "and EuRoC 17"
    )


def _of_rows(rows: np.ndarray, format: str, stamps: Any, lines: np.ndarray | None) -> PoseTable:
    if rows.shape[1] not in widths(format):
        wanted = " or ".join(map(str, widths(format))) or "a tag and its numbers"
        raise ValueError(f"the rows have {rows.shape[1]} numbers, and those of {format} have {wanted}")
    if format in _TIMED:
        table = _in_form(rows[:, 1:8], _TIMED[format], stamps(), lines)
        if not (finite := np.isfinite(table.stamps)).all():
            raise ValueError(f"{table.place(int(finite.argmin()))}: the timestamp is not finite")
    else:
        table = _in_form(rows, "matrix" if format == "kitti" else format, np.arange(len(rows)), lines)
    return table._replace(format=format)


def _of_array(array: np.ndarray, format: str | None) -> PoseTable:
    if array.dtype.kind not in "fiu" or not array.size or not array.ndim:
        raise ValueError(
            f"poses are rows of real numbers, not an array of {array.dtype} of shape {array.shape}"
        )
    if 8 * array.size > 2 * tables.MOST_BYTES:
        raise ValueError(
            f"{array.size:,} numbers are more than gajax reads, {tables.MOST_BYTES // 4:,}; split them"
        )
    is_matrix = array.shape[-2:] in MATRIX_SHAPES.values() and format in (None, "matrix", "kitti")
    if is_matrix and format is None and array.shape in ((3, 4), (4, 4)):
        raise _ask(f"the shape {array.shape} is one matrix or some quaternions", ("matrix", "wxyz", "xyzw"))
    rows = array.reshape(-1, array.shape[-1] * (array.shape[-2] if is_matrix else 1)).astype(np.float64)
    return _of_rows(rows, format or _recognised(rows.shape[1], None), lambda: rows[:, 0], None)


def _stamps(texts: Sequence[str]) -> np.ndarray:
    """In the narrowest type that keeps every digit."""
    if all(re.fullmatch(r"[+-]?\d{1,19}", text) and abs(int(text)) < 2**63 for text in texts):
        return np.array(list(map(int, texts)), np.int64)
    times = np.array(texts, np.float64)
    if abs(times).min() > 2**53 and all(re.fullmatch(r"\d+\.0*", text) for text in texts):
        return _stamps([text.partition(".")[0] for text in texts])

    def is_kept(text: str, time: float) -> bool:
        exact = Decimal(text)
        return len(text) < 16 or abs(Decimal(time) - exact) <= Decimal(5).scaleb(
            int(exact.as_tuple().exponent) - 1
        )

    return (
        times if all(map(is_kept, texts, np.nan_to_num(times).tolist())) else np.array(texts, np.longdouble)
    )


def _is_data(line: Line) -> bool:
    """A title may hold a number or two, and a damaged row a word or two."""
    return len(line.fields) >= 4 and 2 * sum(map(tables.is_number, line.fields)) > len(line.fields)


def _columns(names: Sequence[str], pattern: re.Pattern[str], axes: str) -> list[int]:
    """The first column for each of these axes; or none, unless all have one."""
    found = {m[1].lower(): i for i, name in reversed(list(enumerate(names))) if (m := pattern.search(name))}
    return [found[axis] for axis in axes] if set(axes) <= set(found) else []


def _named_columns(names: Sequence[str]) -> tuple[list[int], str] | None:
    """The columns that a header names, and the format that they have in that order."""
    quaternion, position = _columns(names, _QUATERNION_NAME, "xyzw"), _columns(names, _POSITION_NAME, "xyz")
    time = [i for i, name in enumerate(names) if _TIME_NAME.search(name)][:1]
    if quaternion and position:
        return time + position + quaternion, "tum" if time else "xyz_xyzw"
    return (quaternion, "xyzw") if quaternion and len(names) < 7 else None


def _of_lines(lines: list[Line], format: str | None) -> PoseTable:
    start = next((i for i, line in enumerate(lines) if not line.is_comment and _is_data(line)), None)
    if start is None:
        raise ValueError("it holds no line of four or more numbers, so no pose")
    data = [line for line in lines[start:] if not line.is_comment]
    # Of two counts that are equally common, the first is taken.
    width = statistics.mode(len(line.fields) for line in data)
    for line in data:
        if len(line.fields) != width:
            raise ValueError(f"line {line.number} has {len(line.fields)} fields, and the others have {width}")
    header = next(
        (line for line in reversed(lines[:start]) if _columns(line.fields, _QUATERNION_NAME, "w")), None
    )
    named = _named_columns(header.fields) if header and len(header.fields) == width else None
    if named and (format is None or (format in _TIMED and named[1] == "tum")):
        # The header gives the order of the columns, whichever of the two timed formats was asked for.
        columns, format = named
    else:
        columns = list(range(width))
        format = format or _recognised(width, tables.numerals(data[0], [0])[0])
        if header and (places := _columns(header.fields, _QUATERNION_NAME, "wxyz")):
            order = "".join(axis for _, axis in sorted(zip(places, "wxyz", strict=True)))
            if format in ("matrix", "kitti"):
                raise ValueError(
                    f"line {header.number} names a quaternion among {len(header.fields)} columns, and the "
                    f"rows have the {width} numbers of a matrix; mend or remove that line"
                )
            if order not in _TIMED.get(format, format):
                raise ValueError(
                    f"line {header.number} has a quaternion in the order {order}, and {format} has not"
                )
    texts, numbers = (
        [tables.numerals(line, columns) for line in data],
        np.array([line.number for line in data]),
    )
    table = _of_rows(np.array(texts, np.float64), format, lambda: _stamps([row[0] for row in texts]), numbers)
    return table._replace(format="named columns") if columns != list(range(width)) else table


def _g2o_rows(lines: list[Line], tag: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ids, the other numbers and the line of each row with this tag."""
    chosen = [line for line in lines if line.fields[0].upper() == tag]
    texts, ids = [tables.numerals(line, range(1, len(line.fields))) for line in chosen], 1 + (tag == _EDGE)
    for line, row in zip(chosen, texts, strict=True):
        if len(row) != _G2O_WIDTHS[tag]:
            raise ValueError(f"line {line.number} has {len(row)} numbers, and {tag} has {_G2O_WIDTHS[tag]}")
        if not all(re.fullmatch(r"\+?\d{1,19}(\.0*)?", text) and Decimal(text) < 2**63 for text in row[:ids]):
            raise ValueError(f"line {line.number}: an id must be a whole number from 0 to 2⁶³ - 1")
    whole = np.array([[int(Decimal(text)) for text in row[:ids]] for row in texts], np.int64).reshape(-1, ids)
    others = np.array([row[ids:] for row in texts], np.float64).reshape(-1, _G2O_WIDTHS[tag] - ids)
    return whole, others, np.array([line.number for line in chosen])


def _is_tag(line: Line) -> bool:
    return not line.is_comment and line.fields[0].upper().startswith(("VERTEX", "EDGE", "FIX", "PARAMS_"))


def _of_g2o(lines: list[Line]) -> tuple[PoseTable, Edges]:
    lines = [line for line in lines if not line.is_comment]
    start = next((i for i, line in enumerate(lines) if _is_tag(line) or _is_data(line)), 0)
    for line in lines[start:]:
        if line.fields[0].upper() not in (_VERTEX, _EDGE, "FIX"):
            found = tables.quoted(line.fields[0])
            raise ValueError(f"line {line.number} starts with {found}; gajax reads {_VERTEX} and {_EDGE}")
    (ids, rows, numbers), (pairs, measured, places) = (_g2o_rows(lines, tag) for tag in (_VERTEX, _EDGE))
    if not len(ids):
        raise ValueError(f"it has no line that starts with {_VERTEX}")
    if not (finite := np.isfinite(measured).all(axis=1)).all():
        raise ValueError(f"line {places[finite.argmin()]}: a number is not finite")
    information, (i, j) = np.zeros((len(pairs), 6, 6)), np.triu_indices(6)
    information[:, i, j] = information[:, j, i] = measured[:, 7:]
    edges = Edges(pairs, _in_form(measured[:, :7], "xyz_xyzw", np.arange(len(pairs)), places), information)
    return _in_form(rows, "xyz_xyzw", ids[:, 0], numbers)._replace(format="g2o"), edges


def read(source: Any, format: str | None = None) -> tuple[PoseTable, Edges | None]:
    """From the path of a text or .npy file, or from an array. Only g2o has edges."""
    if format is not None and (format := str(format).lower()) not in FORMATS:
        raise ValueError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    if not isinstance(source, str | os.PathLike):
        return _of_array(np.asarray(source), format), None
    data = tables.read_bytes(source)
    try:
        if data.startswith(np.lib.format.MAGIC_PREFIX):
            return _of_array(_loaded(data), format), None
        lines = list(tables.lines(data))
        if format == "g2o" or (
            format is None and any(_is_tag(line) and "_" in line.fields[0] for line in lines)
        ):
            return _of_g2o(lines)
        return _of_lines(lines, format), None
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _loaded(data: bytes) -> np.ndarray:
    try:
        return np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    # NumPy's header parser raises whatever the damage leads to.
    except Exception as error:
        raise ValueError(f"it is not a .npy file of numbers; write it with numpy.save ({error})") from None

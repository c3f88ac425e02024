"""A text file as lines of fields, however a person or a spreadsheet saved it."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

# About two million poses. Reading takes several times a file's size in memory.
MOST_BYTES = 2**27
# UTF-32 comes first, since its mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(
    r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?|[+-]?(nan|inf|infinity)", re.IGNORECASE | re.ASCII
)
_LOOK_ALIKES = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}
)
# A spreadsheet's error, such as #REF! or #N/A, is a bad number and no comment.
# Nor is EuRoC's first name, #timestamp, once its column has been moved.
_COMMENT = re.compile(r"(?!(?<=[,;\t])#timestamp)#(?![A-Z/0]+[!?]|N/A)")
_LONGEST_QUOTE = 40


class Line(NamedTuple):
    # Counted from 1, as an editor does.
    number: int
    fields: list[str]
    is_comment: bool


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    too_large = f"{path} is larger than {MOST_BYTES >> 20} MiB, the most that gajax reads; split it"
    if os.stat(path).st_size > MOST_BYTES:
        raise ValueError(too_large)
    with open(path, "rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ValueError(too_large)
    return data


def _decoded(data: bytes) -> str:
    """Numbers are ASCII, so only a title could show that the guess at a code page was wrong."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if encoding == "utf-8" and min(even, odd) == 0 and 4 * max(even, odd) > len(data[:200]):
        encoding = "utf-16-le" if odd else "utf-16-be"
    text = data.decode(encoding, "replace")
    if "\0" in text:
        raise ValueError("it is no text file; unpack it, or save it as text or as a NumPy .npy file")
    return text if text.isascii() else unicodedata.normalize("NFKC", text.translate(_LOOK_ALIKES))


def _fields(line: str) -> list[str]:
    """A comma divides fields, unless something else does. It can then be a decimal comma."""
    if '"' in line:
        line = re.sub(r'"\s*([^",]*),(\d[^",]*)"', r"\1.\2", line).replace('"', "")
    if ";" in line:
        fields = line.split(";")
    elif "," in line and (re.search(r"(^|\s),\s|,(\s|$)|,[^\s,]*,", line) or len(line.split()) == 1):
        fields = line.split(",")
    else:
        fields = line.split("\t") if re.search(r"\t *\t", line.strip()) and " " not in line else line.split()
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def lines(data: bytes) -> Iterator[Line]:
    """Those that hold anything. What follows a # is a comment."""
    for number, line in enumerate(re.split("\r\n|\r|\n", _decoded(data).rstrip("\x1a")), 1):
        content, comment = (*_COMMENT.split(line, 1), "")[:2] if "#" in line else (line, "")
        if fields := _fields(content):
            yield Line(number, fields, False)
        elif fields := _fields(comment):
            yield Line(number, fields, True)


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


def quoted(field: str) -> str:
    return repr(field if len(field) <= _LONGEST_QUOTE else field[:_LONGEST_QUOTE] + "…")


def numerals(line: Line, columns: Sequence[int]) -> list[str]:
    """These fields, as Python reads numbers. Raises ValueError if one is none."""
    fields = [line.fields[column] for column in columns]
    for place, field in zip(columns, fields, strict=True):
        if not is_number(field):
            found = f"{quoted(field)}, which is not a number" if field else "empty"
            raise ValueError(f"line {line.number}: field {place + 1} is {found}; mend or remove the line")
    with_comma = [field for field in fields if "," in field]
    if with_comma and any("." in field for field in fields):
        raise ValueError(
            f"line {line.number}: {quoted(with_comma[0])} has a comma, and other numbers a point; "
            "write all with a decimal point and without thousands separators"
        )
    return [field.replace(",", ".") for field in fields] if with_comma else fields

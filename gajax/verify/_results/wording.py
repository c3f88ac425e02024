"""The words and numbers that the page, the figures and the tables share."""

import math
import unicodedata

from .cells import Cell

# A figure grows with its labels, and a page wraps them.
LONGEST_LABEL = 60
# An exception can carry a whole array in its message.
_LONGEST_ERROR = 300
# Control characters are not valid in XML, and surrogates cannot be encoded.
_UNSHOWABLE = ("Cc", "Cs", "Cn", "Zl", "Zp")
# By name of the check. The others are equations, and speak for themselves.
_FAILURES = {
    "forward": "Too far from the exact answer.",
    "derivative": "Too far from the exact derivative.",
    "finite": "NaN or infinite.",
    "no answer": "Finite, where there is no real answer.",
    "domain": "The domain code does not say whether the value is finite.",
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def plain(text: object) -> str:
    """One line, in which a character that cannot be shown is spelled as its escape."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNSHOWABLE else c for c in text)


def shortened(text: str, length: int) -> str:
    """Keeps both ends, since labels tend to differ in the last words."""
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"


def power_of_ten(exponent: int) -> str:
    return {0: "1", 1: "10"}.get(exponent) or f"10{str(exponent).translate(_SUPERSCRIPTS)}"


def score_text(cell: Cell) -> str:
    """The worst score, with ! if it misses the bound."""
    if cell.error:
        return "error!"
    if not cell.tested:
        return "not tested"
    if math.isinf(cell.score):
        return "∞!"
    digits = ".2f" if cell.score < 1 else ".1f" if cell.score < 100 else ".0f" if cell.score < 1e3 else ".0e"
    return format(cell.score, digits).replace("e+0", "e").replace("e+", "e") + ("" if cell.passed else "!")


def why_missed(cell: Cell) -> str:
    """The exception, or the check that failed and the cause if it is known. Empty for a pass."""
    if cell.error:
        return shortened(plain(cell.error.strip().rpartition("\n")[2]), _LONGEST_ERROR)
    if cell.passed:
        return ""
    known = f" Known: {cell.known_cause}" if cell.known_cause else ""
    check = cell.worst.get("check", "")
    return plain(_FAILURES.get(check.rstrip(" 0123456789"), f"Fails the check “{check}”.") + known)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

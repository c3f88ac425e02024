"""What a run covers, and the checks of what a user asks for."""

import difflib
import fnmatch
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import gajax_reference as ref

T = TypeVar("T")
CONFORMAL = ref.Algebra.conformal()
_NAMED_SIGNATURES = (2,), (3,), (2, 0, 1), (3, 0, 1), (3, 1), (1, 3), (4,), (4, 1), (2, 2)
NAMED_ALGEBRAS = (*(ref.Algebra(*signature) for signature in _NAMED_SIGNATURES), CONFORMAL)
SIGNATURES = tuple(
    ref.Algebra(p, n - r - p, r) for n in range(1, 6) for r in range(n + 1) for p in range(n - r, -1, -1)
)
ALL_ALGEBRAS = (*SIGNATURES, CONFORMAL)
DEFAULT_SAMPLES = 16
# With every operation in every algebra, a run of the default size would take an hour.
SWEEP_SAMPLES = 8
DEFAULT_ROWS = 256
# At a few milliseconds each, this many keep a core busy for an hour per cell.
MAX_SAMPLES = 1_000_000
# How many inputs the search screens for each operation, algebra and dtype.
DEFAULT_SEARCH = 20_000
AUDIT_SEARCH = 200_000
MAX_SEARCH = 10**10
# Unless a number is asked for, the search gives a user's function this long for each operation and dtype.
AUDIT_SECONDS = 20
# The chosen rows of a user's inputs stay in memory.
MAX_ROWS = 10_000


class UsageError(ValueError):
    """What was asked for cannot be run. The message names the cause and the remedy."""


def label(algebra: ref.Algebra) -> str:
    """Cl(3,0,1), or for another basis order its squares, as in Cl(+++0)."""
    if algebra.null_basis:
        return "cga3d"
    p, q, r = (algebra.metric.count(square) for square in (1, -1, 0))
    if algebra != ref.Algebra(p, q, r):
        return f"Cl({''.join('0+-'[square] for square in algebra.metric)})"
    return f"Cl({','.join(map(str, (p, q, r) if r else (p, q) if q else (p,)))})"


def as_algebra(value: Any) -> ref.Algebra:
    """From an algebra of gajax or of the reference, or from text such as 3,0,1, Cl(4), +++0 or cga3d."""
    if str(value) in ("cga3d", "cga3d.algebra", repr(CONFORMAL)):
        return CONFORMAL
    if hasattr(value, "metric"):
        return ref.Algebra.from_metric(value.metric)
    text = str(value).replace(" ", "").removeprefix("Cl").strip("()")
    counts = text.split(",")
    if set(text) <= set("+-0") and text.strip("0") and len(text) <= 5:
        return ref.Algebra.from_metric({"+": 1, "-": -1, "0": 0}[sign] for sign in text)
    if len(counts) > 3 or not all(count.isdecimal() and len(count) < 9 for count in counts):
        raise UsageError(
            f"cannot read the algebra {value!r}: write p,q,r as in 3,0,1, squares as in +++0, or cga3d"
        )
    if not 1 <= sum(map(int, counts)) <= 5:
        raise UsageError(
            f"the algebra {value!r} has {sum(map(int, counts))} dimensions; gajax supports 1 to 5"
        )
    return ref.Algebra(*map(int, counts))


def chosen(what: str, names: Iterable[str], known: Sequence[str]) -> list[str]:
    """The names without repeats. "all" stands for every one, and "exp*" for those that start so."""
    names = [names] if isinstance(names, str) else list(names)
    if not names:
        raise UsageError(f"no {what} was chosen; choose from {', '.join(known)}")
    found = []
    for name in names:
        if not (matches := fnmatch.filter(known, "*" if name == "all" else name)):
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"
            raise UsageError(f"unknown {what} {name!r}; {hint}")
        found += matches
    return list(dict.fromkeys(found))


def whole_number(what: str, value: object, low: int, high: int) -> int:
    if not isinstance(value, int) or not low <= value <= high:
        raise UsageError(f"{what} must be a whole number from {low} to {high}; got {value!r}")
    return value


def select(
    cells: Sequence[T],
    algebras: Any = None,
    operations: Iterable[str] | None = None,
    regions: Iterable[str] | None = None,
    dtypes: Iterable[str] | None = None,
) -> list[T]:
    """The cells with these names, of which there is at least one. None chooses all."""

    def present(field: str) -> list[str]:
        return list(dict.fromkeys(getattr(cell, field) for cell in cells))

    if algebras is not None:
        several = isinstance(algebras, Iterable) and not isinstance(algebras, str)
        # An audit may have a group in the place of an algebra, such as SO(3).
        labels = present("algebra")
        given = algebras if several else [algebras]
        algebras = [name if name in labels else label(as_algebra(name)) for name in given]
    asked = {"algebra": algebras, "operation": operations, "region": regions, "dtype": dtypes}
    wanted = {key: set(chosen(key, names, present(key))) for key, names in asked.items() if names is not None}
    kept = [cell for cell in cells if all(getattr(cell, key) in names for key, names in wanted.items())]
    if not kept:
        raise UsageError("the results have no cell to show" + "; choose more of them" * bool(wanted))
    return kept

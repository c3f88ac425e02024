"""The work in mpmath, which any executor may do: building cases, caching them, and scoring the answers.

The cache holds cases as JSON. Unlike a pickle, an entry can name only the types and functions listed here.
"""

import itertools
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass, replace
from functools import cache, partial
from inspect import isfunction
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
from mpmath import libmp, mp

import gajax_reference as ref

from .._inputs.samples import Layout
from .._operations import OPERATIONS
from .._results.cells import Cell, cell_of, summarize
from .._scoring.build import case_of, seeded_cases
from .._scoring.evaluate import Answer
from .._selection import UsageError, as_algebra, label
from .._truth.cases import Case, DerivativeTruth, Determinacy, DomainTruth, Operation, Truth
from .._truth.geometry.truth import Flat, GeometryTruth
from .plan import Piece
from .store import Store, source_hash, trim
from .user_inputs import user_cases

_RECORDS = {
    kind.__name__: kind for kind in (Case, Truth, DerivativeTruth, DomainTruth, GeometryTruth, Flat, Layout)
}
# Their functions do arithmetic and nothing else.
_PURE_MODULES = ("gajax.verify._truth.", "gajax_reference.")


@cache
def _functions() -> dict[str, Callable[..., Any]]:
    """What a truth may hold to check an answer: residuals, reference functions and equations."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith(_PURE_MODULES)]
    found = {
        f"{value.__module__}.{value.__qualname__}": value
        for module in modules
        for name, value in vars(module).items()
        if isfunction(value) and value.__module__ == module.__name__ and value.__qualname__ == name
    }
    equations = {name: getattr(operation.truth, "equations", None) for name, operation in OPERATIONS.items()}
    return found | {name: function for name, function in equations.items() if function}


@cache
def _names() -> dict[Callable[..., Any], str]:
    return {function: name for name, function in _functions().items()}


def _number_text(number: Any) -> str:
    sign, mantissa, exponent, _ = number._mpf_
    return f"{'-' * sign}{mantissa:x}p{exponent}"


def _number(text: str) -> Any:
    mantissa, exponent = text.split("p")
    return mp.make_mpf(libmp.from_man_exp(int(mantissa, 16), int(exponent)))


def encode(value: Any) -> Any:
    """A number, a string or None stays as it is. Anything else is a list that starts with its kind."""
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, ref.Multivector):
        return ["multivector", label(value.algebra), value.grades, *map(_number_text, value.coeffs)]
    if isinstance(value, mp.mpf) and mp.isfinite(value):
        return ["number", _number_text(value)]
    if isinstance(value, np.ndarray):
        return ["array", value.dtype.name, value.tolist(), value.shape]
    if isinstance(value, ref.Algebra):
        return ["algebra", label(value)]
    if isinstance(value, Determinacy):
        return ["determinacy", value.value]
    if type(value) in (list, tuple) or type(value).__name__ in _RECORDS:
        parts = [getattr(value, field.name) for field in fields(value)] if is_dataclass(value) else value
        return [type(value).__name__, *map(encode, parts)]
    if callable(value) and value in _names():
        return ["function", _names()[value]]
    if isinstance(value, partial) and not value.keywords:
        return ["partial", *map(encode, (value.func, *value.args))]
    raise TypeError(f"a case cannot be stored with {value!r} in it")


_algebra = cache(as_algebra)
_LEAVES: dict[str, Callable[..., Any]] = {
    "multivector": lambda algebra, grades, *texts: _algebra(algebra).multivector(map(_number, texts), grades),
    "number": _number,
    "array": lambda dtype, values, shape: np.array(values, dtype).reshape(shape),
    "algebra": _algebra,
    "determinacy": Determinacy,
    "function": lambda name: _functions()[name],
}
_CONTAINERS: dict[str, Callable[..., Any]] = {
    "list": lambda *items: list(items),
    "tuple": lambda *items: items,
    "partial": partial,
    **_RECORDS,
}


def decode(data: Any) -> Any:
    if not isinstance(data, list):
        return data
    kind, *parts = data
    return _LEAVES[kind](*parts) if kind in _LEAVES else _CONTAINERS[kind](*map(decode, parts))


# Several times what `--all` stores.
CACHE_BYTES = 2**30
# Listing a full cache takes as long as a few dozen pieces.
_PIECES_BETWEEN_TRIMS = 1000
_pieces_built = itertools.count(1)

# Read at import, so that it is the hash of the code that runs, even if the files change later.
SOURCE = source_hash(
    *sorted(Path(ref.__file__).parent.rglob("*.py")), *sorted(Path(__file__).parents[1].rglob("*.py"))
)
_SCOPE = f"{SOURCE} mpmath {mpmath.__version__} numpy {np.__version__}"
_PRECISION_LOCK = threading.RLock()


class _LockedContext(type(mp)):  # type: ignore[misc]
    """mpmath's context, whose settings a thread reads and writes only with the lock."""

    def __setattr__(self, name: str, value: Any) -> None:
        with _PRECISION_LOCK:
            super().__setattr__(name, value)

    @staticmethod
    def _locked(setting: Any) -> property:
        def read(context: Any) -> Any:
            with _PRECISION_LOCK:
                return setting.fget(context)

        return property(read, setting.fset)

    prec, dps = _locked(type(mp).prec), _locked(type(mp).dps)


@contextmanager
def own_precision() -> Iterator[None]:
    """Start from mpmath's defaults, and make any other thread that reads or sets the precision wait.

    mpmath has one precision for all threads. A context of our own would not cover a user's reference, nor
    `gajax_reference`, which both follow the global one.
    """
    with _PRECISION_LOCK:
        # It stays, since a thread may be waiting inside it. An uncontended lock changes nothing else.
        mp.__class__ = _LockedContext
        # mpmath 1.3 has no rounding mode.
        defaults = {"prec": 53, "trap_complex": False} | (
            {"rounding": "n"} if hasattr(mp, "rounding") else {}
        )
        before = {name: getattr(mp, name) for name in defaults}
        try:
            for name, value in defaults.items():
                setattr(mp, name, value)
            yield
        finally:
            for name, value in before.items():
                setattr(mp, name, value)


# Per operation, its cases or why they could not be built.
Cases = Mapping[str, Sequence[Case] | str]


def build(piece: Piece, cache: Path | None, source: str) -> Cases:
    """`source` is the caller's `SOURCE`."""
    if source != SOURCE:
        raise UsageError("a worker has another gajax than this process; install the same one everywhere")
    if piece.found:
        with own_precision():
            return {name: _found_cases(piece, name) for name in piece.operations}
    store = Store(cache, _SCOPE) if cache else None
    operations = [OPERATIONS[name] for name in piece.operations]
    with own_precision():
        found = {operation.name: _stored(store, piece, operation) for operation in operations}
        missing = [operation for operation in operations if not found[operation.name]]
        try:
            built = _computed(piece, missing) if missing else {}
        except Exception:
            return found | dict.fromkeys((operation.name for operation in missing), traceback.format_exc())
        if store:
            # The two modes of a derivative have one entry.
            for operation in {str(_key(piece, operation)): operation for operation in missing}.values():
                store.put(_key(piece, operation), encode(built[operation.name]))
            if next(_pieces_built) % _PIECES_BETWEEN_TRIMS == 0:
                trim(store.folder, CACHE_BYTES)
    return found | built


def _found_cases(piece: Piece, name: str) -> list[Case] | str:
    assert piece.found
    cases = []
    for draw, distance, _ in piece.found[name].finds:
        try:
            case = case_of(OPERATIONS[name], piece.algebra, piece.dtype, draw, piece.region)
        except Exception:
            return f"The reference failed at {draw}\n{traceback.format_exc()}"
        cases.append(replace(case, origin=str(draw), distance=distance))
    return cases


def _computed(piece: Piece, operations: Sequence[Operation]) -> dict[str, list[Case]]:
    algebra, dtype, _, region, start, stop, seed, rows, _ = piece
    if rows:
        return user_cases(operations, algebra, dtype, rows)
    cases = seeded_cases(operations, algebra, dtype, samples=stop, start=start, seed=seed, regions=[region])
    return {name: [replace(case, origin=str(case.origin)) for case in own] for name, own in cases.items()}


def _key(piece: Piece, operation: Operation) -> list[Any]:
    name = operation.name.removesuffix(operation.mode or "") if operation.differentiates else operation.name
    share = operation.share(piece.region, piece.start, piece.stop)
    samples = [piece.rows.indices, piece.rows.values.tolist()] if piece.rows else [share.start, share.stop]
    return [name, repr(piece.algebra), piece.dtype, piece.region, piece.seed, samples]


def _stored(store: Store | None, piece: Piece, operation: Operation) -> list[Case]:
    # An entry with a right seal and a wrong content was made by hand. Whatever it raises, it is absent.
    with suppress(Exception):
        cases = store and decode(store.get(_key(piece, operation)))
        if cases and all(isinstance(case, Case) for case in cases):
            return list(cases)
    return []


def cells(piece: Piece, cases: Cases, answers: Mapping[str, Sequence[Answer]]) -> list[Cell]:
    def cell(operation: Operation, own: Sequence[Case] | str) -> Cell:
        if not isinstance(own, str):
            try:
                screened = piece.found[operation.name].screened if piece.found else 0
                return summarize(operation, own, answers[operation.name], screened)
            except Exception:
                own = traceback.format_exc()
        return cell_of(operation, piece.algebra, piece.dtype, piece.region, error=own)

    with own_precision():
        return [cell(OPERATIONS[name], own) for name, own in cases.items()]

"""The work in mpmath, which any executor may do: building a piece's cases, and scoring the answers."""

import itertools
import threading
import traceback
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import mpmath
import numpy as np

import gajax_reference as ref

from .._operations import OPERATIONS
from .._results.cells import Cell, cell_of, summarize
from .._scoring.build import case_of, seeded_cases
from .._scoring.evaluate import Answer
from .._selection import UsageError
from .._truth.cases import Case
from .._truth.record import Operation
from . import codec
from .plan import Piece
from .store import Store, source_hash, trim
from .user_inputs import user_cases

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
# mpmath's precision is one setting for all threads.
_MPMATH = threading.Lock()

# Per operation, its cases or why they could not be built.
Cases = Mapping[str, Sequence[Case] | str]


def build(piece: Piece, cache: Path | None, source: str) -> Cases:
    """`source` is the caller's `SOURCE`."""
    if source != SOURCE:
        raise UsageError("a worker has another gajax than this process; install the same one everywhere")
    if piece.found:
        with _MPMATH:
            return {name: _found_cases(piece, name) for name in piece.operations}
    store = Store(cache, _SCOPE) if cache else None
    operations = [OPERATIONS[name] for name in piece.operations]
    with _MPMATH:
        found = {operation.name: _stored(store, piece, operation) for operation in operations}
        missing = [operation for operation in operations if not found[operation.name]]
        try:
            built = _computed(piece, missing) if missing else {}
        except Exception:
            return found | dict.fromkeys((operation.name for operation in missing), traceback.format_exc())
        if store:
            # The two modes of a derivative have one entry.
            for operation in {str(_key(piece, operation)): operation for operation in missing}.values():
                store.put(_key(piece, operation), codec.encode(built[operation.name]))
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
        cases = store and codec.decode(store.get(_key(piece, operation)))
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

    with _MPMATH:
        return [cell(OPERATIONS[name], own) for name, own in cases.items()]

"""Compare results of `nox -s sweep` or `search` with the known misses: python -m tests.verify.sweep FILE."""

import json
import math
import sys
from pathlib import Path

import jax

from gajax import verify
from gajax.verify._operations import CORE, OPERATIONS
from gajax.verify._results.known_misses import CellKey, known_misses

# No result of a main operation whose code is FINE may be wrong by more than this many norm-wise allowances.
GROSS = 1000


def complaints(scores, listed, searched=True):
    """What is wrong with the list, given the scores of some cells. Each line ends as an entry would."""
    found = []
    for key, score in scores.items():
        misses = score > OPERATIONS[key.operation].bound
        entry = f'"{key}" = {rounded_up(score)}'
        if key not in listed:
            if misses:
                found.append(f"misses and is not listed: {entry}")
        elif score > listed[key].score:
            found.append(f"is worse than its entry of {listed[key].score:g}: {entry}")
        # The entry of a main operation may be for an input that only the search finds.
        elif not misses and (searched or key.operation not in CORE):
            found.append(f'no longer misses: "{key}"')
    return sorted(found)


def rounded_up(score):
    """Two digits."""
    if not 0 < score < math.inf:
        return f"{score:g}"
    unit = 10 ** (math.floor(math.log10(score)) - 1)
    return (
        f"{(math.floor(score / unit) + 1) * unit:.2g}" if score > 1e5 else f"{(score // unit + 1) * unit:g}"
    )


def gross_errors(normwise, settings):
    """Where a cell is that wrong, its inputs are searched again, and only FINE results count."""
    suspects = {key: x for key, x in normwise.items() if key.operation in CORE and x > GROSS}
    for algebra, operation, dtype in {key[:3] for key in suspects if f"{key.operation}-domain" in OPERATIONS}:
        options = {name: settings[name] for name in ("samples", "search", "seed")}
        with jax.enable_x64():
            report = verify.run(algebra, f"{operation}-domain", dtypes=[dtype], **options)
        suspects |= {cell.key._replace(operation=operation): cell.normwise for cell in report.cells}
    return sorted(f'is grossly wrong: "{key}" at {x:.2g}' for key, x in suspects.items() if not x <= GROSS)


def main(*paths):
    found, checked = [], set()
    for path in paths:
        result = json.loads(Path(path).read_text(encoding="utf-8"))
        cells = {CellKey(*(cell[field] for field in CellKey._fields)): cell for cell in result["cells"]}
        scores = {key: float(cell["score"]) for key, cell in cells.items()}
        found += complaints(scores, known_misses(), bool(result["settings"].get("search")))
        normwise = {key: float(cell.get("normwise") or 0) for key, cell in cells.items()}
        found += gross_errors(normwise, result["settings"])
        checked |= scores.keys() & known_misses().keys()
    print(
        *found,
        f"{len(checked)} of {len(known_misses())} known misses checked; {len(found)} to fix.",
        sep="\n",
    )
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

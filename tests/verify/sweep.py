"""Compare a result of `gajax verify --all` with the known misses: python -m tests.verify.sweep FILE."""

import json
import math
import sys
from pathlib import Path

from gajax.verify._operations import OPERATIONS
from gajax.verify._results.known_misses import CellKey, known_misses


def complaints(scores, listed):
    """What is wrong with the list, given the scores of some cells. Each line ends as an entry would."""
    found = []
    for key, score in scores.items():
        misses = score > OPERATIONS[key.operation].bound
        entry = f'"{key}" = {_rounded_up(score)}'
        if key not in listed:
            if misses:
                found.append(f"misses and is not listed: {entry}")
        elif not misses:
            found.append(f'no longer misses: "{key}"')
        elif score > listed[key].score:
            found.append(f"is worse than its entry of {listed[key].score:g}: {entry}")
    return sorted(found)


def _rounded_up(score):
    """Two digits."""
    if not 0 < score < math.inf:
        return f"{score:g}"
    unit = 10 ** (math.floor(math.log10(score)) - 1)
    return (
        f"{(math.floor(score / unit) + 1) * unit:.2g}" if score > 1e5 else f"{(score // unit + 1) * unit:g}"
    )


def main(path):
    cells = json.loads(Path(path).read_text(encoding="utf-8"))["cells"]
    scores = {CellKey(*(cell[field] for field in CellKey._fields)): float(cell["score"]) for cell in cells}
    found = complaints(scores, known_misses())
    checked = len(scores.keys() & known_misses().keys())
    print(*found, f"{checked} of {len(known_misses())} known misses checked; {len(found)} to fix.", sep="\n")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))

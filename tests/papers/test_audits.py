"""The audit shows what the published logarithm loses, and the study calls each peer correctly."""

import csv

import pytest

from gajax.verify import audit, publish, run
from papers.accuracy_study.entries import ENTRIES, PUBLISHED
from papers.de_keninck_roelfs.reproduce import LISTING_2

NEAR_PLUS_AND_MINUS_ONE = ["tiny", "near-minus-one"]
# Cl(4,1) and the gradient are slow to compile. The published formulas have their own checks.
QUICK = [
    entry
    for label, entries in ENTRIES.items()
    for entry in entries
    if label != PUBLISHED and entry.task.algebra.n < 5 and entry.task.operation != "exp-vjp"
]
# A wrong sign, order or factor would score about 1e15.
MOST_FOR_A_RIGHT_CALL = 1e6


def test_the_report_shows_the_loss_of_listing_2_beside_a_flat_line(tmp_path):
    log, options = (
        LISTING_2["log"],
        {"regions": NEAR_PLUS_AND_MINUS_ONE, "dtypes": ["float32"], "search": 2000},
    )
    theirs = audit(log.function, "log", "3,0,1", label=log.label, **log.basis, **options)
    publish([run("3,0,1", ["log"], **options), theirs], tmp_path / "report.html", tables=tmp_path)
    assert log.label in (tmp_path / "report.html").read_text("utf-8")
    with open(tmp_path / "samples.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert max(float(row["score"]) for row in rows if row["implementation"] == "gajax") < 2
    for region in NEAR_PLUS_AND_MINUS_ONE:
        own = [row for row in rows if (row["implementation"], row["region"]) == (log.label, region)]
        near = [float(row["error"]) for row in own if 0 < float(row["distance"]) < 1e-5 and row["error"]]
        assert near
        assert min(near) > 0.5


@pytest.mark.parametrize("entry", QUICK, ids=lambda e: f"{e.label}-{e.task.operation}-{e.task.algebra.n}")
def test_an_entry_computes_its_task(entry):
    task, options = entry.task, {"regions": ["generic"], "dtypes": ["float64"], "samples": 4, "search": 0}
    (cell,) = audit(entry.function, task.operation, task.algebra, **entry.basis, **options).cells
    # The first sample lies on the axes, where some peers have no answer.
    assert max(point.score for point in cell.points[1:]) < MOST_FOR_A_RIGHT_CALL

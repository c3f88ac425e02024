"""The audit shows what the published logarithm loses, and the study calls each peer correctly."""

import csv

import pytest

from gajax.verify import audit, publish, run
from papers.accuracy_study.entries import LIBRARIES, MATRIX_LOG, TASKS
from papers.accuracy_study.reproduce import snippet
from papers.de_keninck_roelfs.reproduce import LISTING_2

NEAR_PLUS_AND_MINUS_ONE = ["tiny", "near-minus-one"]
# The gradients are of the same functions.
ENTRIES = [(own, task) for own in LIBRARIES for task in TASKS if own.source(task) and "vjp" not in task.op]
ONE_SAMPLE = {"dtypes": "float64", "samples": 1, "search": 0}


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


@pytest.mark.parametrize(("library", "task"), ENTRIES, ids=lambda x: getattr(x, "name", None) or x.title)
def test_a_library_is_called_in_its_own_conventions(library, task):
    (cell,) = library.audit(task, regions="generic", **ONE_SAMPLE).cells
    # A wrong sign, order or factor would score about 1e15.
    assert cell.score < 100


def test_a_worst_input_can_be_pasted(capsys):
    (library,) = (own for own in LIBRARIES if own.name == "pytransform3d")
    (cell,) = library.audit(MATRIX_LOG, regions="near-pi", **ONE_SAMPLE | {"samples": 8}).cells
    exec("\n".join(snippet(library, {MATRIX_LOG: cell})), {})
    assert capsys.readouterr().out == f"{list(map(float, cell.worst['got']))}\n"

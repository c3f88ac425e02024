import json
from dataclasses import replace
from pathlib import Path

import pytest

from gajax import verify
from tests.verify.formulas import log_by_arccos

# Written by the first release.
FIRST = Path(__file__).parent / "data" / "version-1.json"


def holds(new, old):
    """Whether all of the old JSON is in the new."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old


def test_a_file_of_the_first_release_opens_whole(tmp_path):
    report = verify.Report.load(FIRST)
    assert (report.label, len(report.cells), report.cells[0].points) == ("gajax", 12, ())
    assert "PASS: all 12 cells" in report.table()
    report.save(tmp_path / "again.json")
    assert holds(json.loads((tmp_path / "again.json").read_text()), json.loads(FIRST.read_text()))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_report_comes_back_equal(tmp_path, encoding):
    report = verify.audit(log_by_arccos, "log", "3", regions="tiny", samples=3, search=100, label="<é>")
    report = replace(report, cells=(replace(report.cells[0], known_cause="since mended"), report.cells[1]))
    path = tmp_path / "result.json"
    report.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()), indent=1, ensure_ascii=False), encoding)
    assert verify.Report.load(path) == report


def changed(old, new):
    return FIRST.read_bytes().replace(old.encode(), new.encode(), 1)


@pytest.mark.parametrize("command", ["compare bad.json", "replay", "report"])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        pytest.param(content, message, id=message)
        for content, message in [
            (b"", "is empty"),
            (FIRST.read_bytes()[:5000], "is truncated"),
            (FIRST.read_text().encode("utf-16")[:11], "is truncated"),
            (b'{"name": "something else"}', "is not a result of gajax"),
            (b"\x93NUMPY\x01\x00", "is not a result of gajax"),
            (b"[" * 100_000, "is not a result of gajax"),
            (changed('"version": 1', '"version": 2'), "newer format 2; upgrade gajax"),
            (changed('"score": 0.09269909100037409', '"score": NaN'), "cells[0].score is of the wrong kind"),
            (changed('"origin"', '"source"'), "cells[0].worst.origin is missing"),
            (changed('"seed": 0', '"seed": "0"'), "settings.seed is of the wrong kind"),
            (changed('"region": "tiny"', '"region": "near-minus-one"'), "a cell twice"),
            (changed('"drift"', '"points": [[1, 2]], "drift"'), "points are not all"),
        ]
    ],
)
def test_a_bad_file_gets_one_clear_line(gajax, command, content, message):
    Path("bad.json").write_bytes(content)
    status, text = gajax(command, "bad.json")
    assert (status, len(text.splitlines())) == (2, 1)
    assert "bad.json" in text
    assert message in text


@pytest.mark.parametrize("name", ["absent.json", "."])
def test_a_file_that_cannot_be_read(gajax, name):
    status, text = gajax("replay", name)
    assert (status, f"cannot read {name}" in text) == (2, True)

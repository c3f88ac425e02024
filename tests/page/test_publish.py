"""The files that `publish` writes. `browser.py` tests what the page's script does."""

import csv
import math
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

from gajax.verify import Report, publish
from gajax.verify._page import MAX_RUNS, gather
from gajax.verify._results.figures import MAX_FIGURES
from tests.page.results import AWKWARD_LABELS, cell, flat, lossy, report, two_implementations

FIRST_RELEASE = Path(__file__).parents[1] / "verify/data/version-1.json"


class Page(HTMLParser):
    """Each element as (name, attributes, the text that follows its start)."""

    def __init__(self, path):
        super().__init__()
        self.elements = []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, name, attributes):
        self.elements.append((name, dict(attributes), []))

    def handle_data(self, data):
        if self.elements:
            self.elements[-1][2].append(data)

    def texts(self, wanted):
        return ["".join(text) for name, _, text in self.elements if name == wanted]

    def squares(self):
        return [found["title"] for name, found, _ in self.elements if name == "a" and "title" in found]


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def svg_texts(path):
    return [element.text for element in ElementTree.parse(path).iterfind(".//{*}text")]


def test_the_page_shows_misses_without_its_script_and_loads_nothing(tmp_path):
    (path,) = publish(two_implementations(), tmp_path / "page.html")
    page = Page(path)
    assert page.texts("strong")[0].startswith("Within the bound in 4 cells.")
    assert page.texts("strong")[1].startswith("Misses the bound in 1 of 2 cells.")
    assert [title for title in page.squares() if "!" in title] == ["Cl(3,0,1) log float32 tiny: ∞!"]
    assert "1 cell, worst first." in page.texts("p")
    assert not [found for _, found, _ in page.elements if "src" in found or found.get("href", "#")[0] != "#"]


def test_the_tables_hold_every_cell_and_sample(tmp_path):
    broken = cell([], operation="sqrt", error="Traceback:\n  here\nValueError: no, sorry\n")
    publish(report("mine", lossy(), broken, flat(operation="exp")), None, tables=tmp_path)
    cells = [
        (r["operation"], float(r["score"]), r["passed"], r["note"]) for r in rows(tmp_path / "cells.csv")
    ]
    assert cells == [
        ("log", math.inf, "False", "Too far from the exact answer."),
        ("sqrt", math.inf, "False", "ValueError: no, sorry"),
        ("exp", 0.5, "True", ""),
    ]
    samples = [tuple(map(float, list(row.values())[-4:])) for row in rows(tmp_path / "samples.csv")]
    assert samples == [*lossy().points, *flat().points]


def test_labels_stay_text(tmp_path):
    labels = [*AWKWARD_LABELS, "two\nlines\0\ud800"]
    shown = [*AWKWARD_LABELS, r"two\nlines\x00\ud800"]
    results = [report(label, lossy(error=label)) for label in labels]
    publish(results, tmp_path / "page.html", title=labels[0], figures=tmp_path, tables=tmp_path)
    page = Page(tmp_path / "page.html")
    assert page.texts("h1") == page.texts("title") == labels[:1]
    assert page.texts("bdi")[: len(shown)] == shown
    assert (len(page.texts("script")), page.texts("img")) == (3, [])
    assert set(shown) <= set(svg_texts(tmp_path / "Cl3.0.1_log_float32.svg"))
    assert {f"Cl(3,0,1)  {label}" for label in shown} <= set(svg_texts(tmp_path / "heat-map.svg"))


@pytest.mark.parametrize("label", ["=1+1", "+1", "-1+1", "@SUM(1)", "  =1", "＝1+1"])
def test_a_label_is_never_a_formula(label, tmp_path):
    publish(report(label, lossy(error=label)), None, tables=tmp_path)
    (row,) = rows(tmp_path / "cells.csv")
    assert (row["implementation"], row["note"]) == (f"'{label.strip()}",) * 2


@pytest.mark.parametrize(("extension", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_figures_are_the_same_each_time(extension, start, tmp_path):
    first, second = (
        publish(report("a", lossy()), None, figures=tmp_path / name, figure_format=extension) for name in "ab"
    )
    assert [path.name for path in first] == [f"heat-map.{extension}", f"Cl3.0.1_log_float32.{extension}"]
    assert all(path.read_bytes().startswith(start) for path in first)
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]


def test_a_file_of_the_first_release(tmp_path):
    publish(FIRST_RELEASE, tmp_path / "page.html", tables=tmp_path)
    cells = Report.load(FIRST_RELEASE).cells
    assert len(Page(tmp_path / "page.html").squares()) == len({(c.algebra, c.operation) for c in cells})
    assert [float(row["score"]) for row in rows(tmp_path / "cells.csv")] == [c.score for c in cells]


def test_a_part_of_the_results(tmp_path):
    publish(
        two_implementations(), None, tables=tmp_path, algebras="3,0,1", operations=["l*"], dtypes="float32"
    )
    assert [row["implementation"] for row in rows(tmp_path / "cells.csv")] == ["ours", "theirs"]


def test_results_of_one_name_are_joined_or_told_apart(tmp_path):
    def names(*sources, labels=None):
        return [(run.name, len(run.cells)) for run in gather(sources, labels)]

    log, exp = report("a", flat()), report("a", flat(operation="exp"))
    assert names(log, exp) == [("a", 2)]
    assert names(log, report("a", flat(operation="exp"), seed=1)) == [("a (1)", 1), ("a (2)", 1)]
    assert names(log, log, labels=["x", "y"]) == [("x", 1), ("y", 1)]
    assert names(log, labels=[" "]) == [("unnamed", 1)]
    paths = [tmp_path / "before.json", tmp_path / "after.json"]
    for path in paths:
        path.write_bytes(FIRST_RELEASE.read_bytes())
    assert [name for name, _ in names(*paths)] == ["gajax (before)", "gajax (after)"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"results": []}, "nothing to report"),
        ({"results": [report("a", flat())] * (MAX_RUNS + 1)}, "at most 16"),
        ({"results": report("a", *(flat(operation=str(i)) for i in range(MAX_FIGURES)))}, "limit is 300"),
        ({"labels": ["one"]}, "2 labels: one per result"),
        ({"figure_format": "gif"}, "choose from svg"),
        ({"operations": ["lgo"]}, "unknown operation"),
        ({"algebras": ["3"], "operations": ["exp"]}, "no cell to show"),
        ({"page": "."}, "not a regular file"),
        ({"page": "result.json"}, "take the place of the result"),
        ({"page": "figures"}, "not a regular file"),
        ({"page": "page.pdf"}, "HTML, not pdf"),
        ({"page": Path(__file__, "page.html")}, "is a file"),
        ({"tables": __file__}, "is a file"),
        ({"figures": None, "figure_format": "pdf"}, "give them a folder"),
    ],
)
def test_a_bad_request_writes_nothing(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=message):
        publish(**{"results": two_implementations(), "page": "page.html", "figures": "figures"} | options)
    assert not list(tmp_path.iterdir())

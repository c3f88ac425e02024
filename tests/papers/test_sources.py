"""The reproductions' checks hold, and their READMEs name only what exists."""

import operator
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import gajax as ga
from gajax.geometry import vga3d
from papers import _checks, _pictures
from papers._audits import rewrite_table

ROOT = Path(__file__).parents[2]
FOLDERS = ["de_keninck_roelfs", "dorst", "rotor_notes", "smith", "ten_bosch"]
SOURCES = {name: import_module(f"papers.{name}.reproduce").SOURCE for name in FOLDERS}
# The functions that these call have tests of their own, so the first check of each source stands for it.
CHECKS = [
    pytest.param(check, marks=[pytest.mark.long] if i else [])
    for source in SOURCES.values()
    for i, check in enumerate(source.checks)
]


def quoted(folder):
    return set(re.findall(r"`([\w.]+)`", (SOURCES[folder].folder / "README.md").read_text("utf-8")))


def test_every_folder_is_listed():
    assert sorted(page.parent.name for page in ROOT.glob("papers/*/README.md")) == FOLDERS


@pytest.mark.parametrize("check", CHECKS, ids=operator.attrgetter("__name__"))
def test_a_check_holds(check, capsys):
    check()
    assert "ok" in capsys.readouterr().out


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_functions_that_a_readme_names_exist(folder):
    names = [name.split(".", 1) for name in quoted(folder) if "." in name]
    assert names
    for module, path in names:
        owner = {"ga": ga, "vga3d": vga3d}.get(module) or import_module(f"papers.{folder}.{module}")
        assert callable(operator.attrgetter(path)(owner))


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_tests_that_a_readme_names_exist(folder):
    code = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    named = {name for name in quoted(folder) if name.startswith("test_")}
    assert named
    assert not named - set(re.findall(r"^def (test_\w+)", code, re.MULTILINE))


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_readme_names_every_check(folder):
    names = {f"{check.__module__.rpartition('.')[2]}.{check.__name__}" for check in SOURCES[folder].checks}
    assert not names - quoted(folder)


@pytest.mark.parametrize(
    "folder", [*(pytest.param(folder, marks=pytest.mark.long) for folder in FOLDERS[:-1]), FOLDERS[-1]]
)
def test_a_figure_is_small_and_the_same_each_time(folder, tmp_path):
    paths = tmp_path / "first.svg", tmp_path / "second.svg"
    for path in paths:
        _pictures.save(SOURCES[folder].draw, path)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert paths[0].stat().st_size < 30_000


@pytest.mark.parametrize(
    ("check", "values"),
    [
        (_checks.same, (1.0, 1 + 1e-11)),
        (_checks.same, ([1.0, np.nan], 1.0)),
        (_checks.same, (1 + vga3d.algebra.blades.e12, 1)),
        (_checks.differs, (1.0, 1.001)),
        (_checks.differs, (np.nan, 1.0)),
        (_checks.breaks_down, (1e300,)),
    ],
)
def test_a_wrong_value_is_caught(check, values):
    with pytest.raises(_checks.Mismatch, match="the claim"):
        check("the claim", *values)


def test_a_table_is_rewritten_and_the_text_around_it_kept(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Before\n<!-- t: written by nox -s papers -->\n| old |\n<!-- end of t -->\nAfter\n")
    rewrite_table(page, "t", [("a", "b"), ("1", "2")])
    lines = [line for line in page.read_text().splitlines() if line and not line.startswith("<!--")]
    assert lines == ["Before", "| a | b |", "|---|---|", "| 1 | 2 |", "After"]

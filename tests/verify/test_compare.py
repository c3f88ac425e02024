"""`gajax compare`, and the backends that it compares."""

import math
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import pytest

import gajax as ga
from gajax import verify
from gajax.verify._run.plan import Backend, plan

SMALL = "verify --algebras 2 --ops exp --regions generic tiny --samples 2 --search 0 --jobs 1 --quiet"


@pytest.fixture(scope="module")
def report():
    return verify.run("2", "exp", regions=["generic", "tiny"], dtypes="float32", samples=2, search=0)


def save(report, path, **changes):
    replace(report, cells=(replace(report.cells[0], **changes), *report.cells[1:])).save(path)


@pytest.mark.parametrize(
    ("before", "after", "word"),
    [
        (0.1, 0.9, None),
        (100, 150, None),
        (math.inf, math.inf, None),
        (0.5, 5, "worse"),
        (100, 1, "better"),
        (7.9, 8.1, "REGRESSION"),
        (100, 201, "REGRESSION"),
        (1, math.inf, "REGRESSION"),
    ],
)
def test_what_is_a_difference_and_what_a_regression(gajax, report, before, after, word):
    save(report, "a.json", score=before)
    save(report, "b.json", score=after)
    status, text = gajax("compare a.json a.json b.json")
    assert status == (word == "REGRESSION")
    assert [line.split()[0] for line in text.splitlines() if "->" in line] == ([word] if word else [])


def test_runs_that_are_not_alike_say_so(gajax, report):
    report.save("a.json")
    save(report, "inputs.json", input_hash="other", output_hash="other")
    replace(report, cells=report.cells[:1], settings=report.settings | {"seed": 1}).save("seed.json")
    status, text = gajax("compare a.json inputs.json seed.json")
    assert status == 0
    for note in ("1 cells had other inputs", "1 cells are only in a.json", "The seeds", "1 of 2\n"):
        assert note in text
    replace(report, cells=(replace(report.cells[0], dtype="float64"),)).save("apart.json")
    status, text = gajax("compare a.json apart.json")
    assert (status, "no cell in common" in text) == (2, True)


def test_without_jit_the_inputs_are_the_same_and_nothing_is_fused(gajax, report):
    assert gajax(SMALL, "--dtypes", "float32", "--no-jit", "--backend", "cpu")[0] == 0
    eager = verify.Report.load("gajax-verify.json")
    assert (eager.environment["jit"], eager.environment["fma"], report.environment["jit"]) == (
        False,
        False,
        True,
    )
    assert [cell.input_hash for cell in eager.cells] == [cell.input_hash for cell in report.cells]


@pytest.mark.skipif(jax.default_backend() != "cpu", reason="there is an accelerator")
@pytest.mark.parametrize("name", ["gpu", "tpu"])
def test_a_missing_device_is_never_replaced_by_the_cpu(gajax, tmp_path, name):
    status, text = gajax(SMALL, "--backend", name)
    assert (status, f"JAX finds no {name} device" in text, list(tmp_path.iterdir())) == (2, True, [])


def test_a_tpu_reports_float64_as_unsupported(report):
    def planned(*dtypes):
        return plan(Backend(SimpleNamespace(platform="tpu")), "2", "exp", None, dtypes, None, 0, None)

    _, tasks, settings = planned("float32", "float64")
    assert {task.dtype for task in tasks} == {"float32"}
    on_tpu = replace(report, settings=settings, environment=report.environment | {"backend": "tpu"})
    assert "float64 is unsupported on tpu" in on_tpu.table()
    with pytest.raises(ValueError, match="float64 is unsupported on tpu"):
        planned("float64")


def test_an_emulated_run_is_marked_everywhere_and_kept_apart(gajax, monkeypatch):
    # This takes the device's own exponential, which is a hundred ulp off.
    monkeypatch.setattr(ga, "exp", lambda B, exp=ga.exp: exp(B) * jnp.exp(B.e12) * jnp.exp(-B.e12))
    options = {"regions": ["generic", "tiny"], "dtypes": "float32", "samples": 2, "search": 0}
    report = verify.run("2", "exp", checkpoint="kept", **options)
    assert report.passed
    report.save("cpu.json")
    status, text = gajax(SMALL, "--emulate", "tpu-v5p", "--output", "tpu.json")
    assert (status, "float64 is unsupported on emulated tpu-v5p" in text) == (1, True), text
    emulated = verify.Report.load("tpu.json")
    assert emulated.environment["emulated"] == "tpu-v5p"
    assert [cell.input_hash for cell in emulated.cells] == [cell.input_hash for cell in report.cells]
    assert "emulated tpu-v5p" in gajax("compare cpu.json tpu.json")[1]
    status, text = gajax("replay tpu.json")
    assert (status, "this replay emulate tpu-v5p" in text) == (1, True)
    gajax("report cpu.json tpu.json")
    assert "gajax (emulated tpu-v5p)" in Path("gajax-report.html").read_text(encoding="utf-8")
    assert verify.run("2", "exp", emulate="tpu-v5p", checkpoint="kept", **options).cells == emulated.cells

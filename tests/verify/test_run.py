"""`run`, its report, and a user's own inputs."""

import json
from collections import Counter

import jax
import numpy as np
import pytest

import gajax as ga
from gajax import verify
from gajax.verify._operations import OPERATIONS
from gajax.verify._run.plan import Backend, plan
from gajax.verify._selection import ALL_ALGEBRAS, as_algebra, label


def motors(count):
    """Rotations about e3, each after a translation along e1, as rows of Cl(3,0,1)."""
    half, shift = np.linspace(0, 3, count), np.linspace(-1e3, 1e3, count)
    rows = np.zeros((count, 8))
    rows[:, 0], rows[:, 4] = np.cos(half), np.sin(half)
    rows[:, 1], rows[:, 2] = shift * np.cos(half), shift * np.sin(half)
    return rows


def test_there_are_55_signatures_and_each_label_reads_back():
    assert len(set(ALL_ALGEBRAS)) == 55 + 1
    assert [as_algebra(label(algebra)) for algebra in ALL_ALGEBRAS] == list(ALL_ALGEBRAS)


def test_the_sweep_plans_every_operation_in_every_algebra_that_has_it():
    def planned_for(algebras, operations):
        tasks = plan(Backend.named(None), algebras, operations, None, ["all"], None, 0, None).tasks
        return {(label(task.algebra), name, task.dtype) for task in tasks for name in task.operations}

    planned = planned_for(ALL_ALGEBRAS, "all")
    assert {name for _, name, _ in planned} == set(OPERATIONS)
    counts = Counter(name for _, name, _ in planned)
    assert [counts[name] for name in ("inverse-vjp", "log", "slerp", "pga3d-point")] == [112, 106, 18, 2]
    assert ("Cl(5)", "slerp", "float64") in planned_for("5", "slerp")


def test_a_cell_does_not_depend_on_what_runs_beside_it():
    def cells(*names):
        return verify.run("2,1", names, dtypes="float32", samples=3, search=500).cells

    assert cells("log", "power", "sqrt") == cells("log") + cells("power") + cells("sqrt")


def test_another_basis_order():
    report = verify.run(
        ga.Algebra.from_metric((-1, 0, 1)), ["geometric", "exp"], dtypes="float32", samples=4, search=500
    )
    assert report.passed
    assert {cell.algebra for cell in report.cells} == {"Cl(-0+)"}


def test_the_result_holds_the_bits_of_the_worst_input(tmp_path):
    verify.run("3", "exp", regions="generic", dtypes="float32", samples=4, search=500).save(
        tmp_path / "result.json"
    )
    (cell,) = json.loads((tmp_path / "result.json").read_text())["cells"]

    def floats(words):
        return np.array([int(word, 16) for word in words], "uint32").view("float32")

    bivector = ga.Algebra(3).bivector(floats(cell["worst"]["inputs"][0]["bits"]))
    np.testing.assert_allclose(ga.exp(bivector).dense(), floats(cell["worst"]["output_bits"][0]), atol=2e-7)


def test_float64_needs_x64():
    with jax.enable_x64(False), pytest.raises(ValueError, match="jax_enable_x64"):
        verify.run("3", "exp")


def test_rotors_with_four_digits_are_scored_in_units_of_their_drift():
    report = verify.run("3,0,1", inputs=motors(50).round(4), dtypes="float64", samples=6)
    assert report.passed, report.table()
    assert [cell.operation for cell in report.cells] == ["normalize", "log", "sqrt", "exp"]
    assert 1e-6 < max(cell.drift for cell in report.cells) < 1e-3
    assert "6 of the 50 rows" in report.table()


def test_drift_does_not_excuse_a_larger_error(monkeypatch):
    monkeypatch.setattr(ga, "log", lambda rotor: rotor.grade(2))
    assert not verify.run("3,0,1", "log", inputs=motors(6).round(4), dtypes="float64").passed


def test_a_row_without_an_answer_must_be_nan():
    (cell,) = verify.run("3", "inverse", inputs=[[1, 1, 0, 0, 0, 0, 0, 0], [0] * 8], dtypes="float32").cells
    assert cell.passed
    assert cell.samples == {"no_answer": 2}

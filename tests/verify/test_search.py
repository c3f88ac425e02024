"""The search: its inputs, its limits, and what the report says of it."""

import inspect
import time
import tracemalloc

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from mpmath import mp

import gajax as ga
from gajax import verify
from gajax.geometry import cga3d
from gajax.verify._audit import api
from gajax.verify._inputs.choices import GroupChoices, SeededChoices
from gajax.verify._operations import OPERATIONS
from gajax.verify._scoring import hunt
from gajax.verify._scoring.build import case_of, distance_of
from gajax.verify._scoring.groups import Group, Inputs
from gajax.verify._selection import as_algebra
from tests.verify.formulas import QUATERNION, log


def angle(z):
    return np.arctan2(z[:, 1:], z[:, :1])


@pytest.mark.parametrize(
    ("algebra", "name", "dtype"),
    [
        ("2,2", "log", "float64"),
        ("3,0,1", "power-shortest", "float32"),
        ("cga3d", "apply", "float64"),
        ("3,1", "inverse-odd", "float32"),
        ("1,1,1", "geometric", "float64"),
    ],
)
def test_the_screen_makes_the_inputs_that_the_reference_makes(algebra, name, dtype):
    algebra, operation, groups = as_algebra(algebra), OPERATIONS[name], []
    for region in operation.family.regions_in(algebra):
        for index in range(1, 5):
            choices = GroupChoices(dtype, region, index, 0, 2)
            draw = operation.family.draw(region, algebra, choices)
            groups.append(Group(region, draw, 2, distance_of(region, choices)))
    inputs, same = Inputs(algebra, dtype, groups), []
    with np.errstate(all="ignore"), mp.workprec(192):
        arguments = inputs.arguments(operation.arguments, operation.shortest)
        for i in range(0, inputs.count, 2):
            case = case_of(operation, algebra, dtype, inputs.member(i, operation.arguments[0] == "rotor")[1])
            same.append(
                all((x.numbers.high[:, i] == y).all() for x, y in zip(arguments, case.inputs, strict=True))
            )
    # The others differ in a coefficient that is far below the rest, or are out of range.
    assert np.mean(same) > 0.8


@pytest.mark.parametrize("seed", range(5))
def test_the_samples_leave_no_wide_gap_in_the_decades(seed):
    distances = [SeededChoices("float64", str(seed), index).tiny() for index in range(16)]
    decades = np.sort([-16, 0, *(np.log10(d) for d in distances if d > 1e-16)])
    assert np.diff(decades).max() < 2.5
    assert (min(distances), min(filter(None, distances)) < 1e-30) == (0, True)


def test_a_find_is_a_cell_that_replays(gajax, mine):
    mine("""
        import numpy as np
        def angle(z):
            return np.arctan2(z[:, 1:], z[:, :1]) * np.where(z[:, 1:] == z[:, :1], 1.001, 1)
    """)
    line = "verify --algebras 2 --ops log --dtypes float32 --impl mine:angle --batched --samples 1 --jobs 1"
    assert gajax(f"{line} --search 0")[0] == 0
    status, text = gajax(f"{line} --search 5000")
    report = verify.Report.load("gajax-verify.json")
    screened, confirmed = (
        sum(getattr(cell, key) for cell in report.cells) for key in ("screened", "confirmed")
    )
    assert (status, screened >= 5000, confirmed >= len(report.cells)) == (1, True, True)
    assert f"screened {screened:,} inputs; mpmath confirmed the worst {confirmed:,}" in text
    assert max(point.score for point in report.misses[0].points) > 1000
    status, text = gajax("replay --impl mine:angle")
    assert (status, "above the bound" in text) == (1, True)


def test_memory_stays_flat_as_the_search_grows(monkeypatch):
    # So that a chunk has its full size in the smaller search too.
    monkeypatch.setattr(hunt, "_ENOUGH_GROUPS", 150)

    def peak(count):
        tracemalloc.start()
        verify.audit(
            angle, "log", "2", batched=True, regions="generic", dtypes="float32", samples=1, search=count
        )
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(100_000) < 1.25 * peak(20_000)


def test_a_slow_function_gets_a_time_limit_and_the_report_says_so(monkeypatch):
    def slow(q):
        time.sleep(0.002)
        return log(q)

    monkeypatch.setattr(api, "AUDIT_SECONDS", 0.2)
    report = verify.audit(slow, "log", "3", blades=QUATERNION, regions="generic", dtypes="float32", samples=1)
    assert 0 < report.cells[0].screened < 1000
    assert "of 200,000 inputs, since slow gets 0.2 s" in report.table()


def test_a_cell_without_a_derivative_is_not_tested_and_a_nan_in_it_fails(monkeypatch):
    def on_the_cut(regions):
        return verify.run("3", "log-jvp", regions=regions, dtypes="float32", samples=1, search=0)

    assert [cell.tested for cell in on_the_cut(["generic", "near-minus-one"]).cells] == [True, False]
    alone = on_the_cut("near-minus-one")
    assert (alone.passed, alone.misses, "not tested" in alone.table()) == (False, [], True)
    true = ga.log
    monkeypatch.setattr(ga, "log", lambda R: true(R) + R.grade(2) * (0 * jnp.sqrt(R.e12**2)))
    assert on_the_cut("near-minus-one").misses[0].worst["check"] == "finite"


def test_a_wrong_domain_code_fails(monkeypatch):
    options = {"regions": "lattice", "dtypes": "float32", "samples": 1, "search": 300}
    assert verify.run("1,1", "inverse-domain", **options).passed
    monkeypatch.setattr(ga, "domain", lambda op, x: jnp.zeros(x.shape, int))
    assert verify.run("1,1", "inverse-domain", **options).misses[0].worst["check"] == "domain"


@pytest.mark.parametrize(
    ("options", "is_the_case"),
    [
        ({"algebras": [cga3d.algebra], "regions": "generic"}, lambda x: x.algebra == cga3d.algebra),
        ({"algebras": "4", "regions": "sparse"}, lambda x: len(x.blades) < 16),
    ],
)
def test_the_null_basis_and_sparse_operands_are_what_is_run(monkeypatch, options, is_the_case):
    true = ga.dual
    monkeypatch.setattr(ga, "dual", lambda x: true(x) * (1.5 if is_the_case(x) else 1))
    assert not verify.run(operations="dual", dtypes="float32", samples=16, search=0, **options).passed
    assert verify.run("4", "dual", regions="generic", dtypes="float32", samples=2, search=0).passed


@pytest.mark.parametrize("size", [1, 3])
def test_the_batch_size_is_the_one_that_is_compiled(monkeypatch, gajax, size):
    shapes, true = [], jax.jit

    def spying(function):
        return lambda x: shapes.append(x.shape) or true(function)(x)

    monkeypatch.setattr(
        jax, "jit", lambda f, **kw: spying(f) if "rows" in inspect.signature(f).parameters else true(f, **kw)
    )
    line = "verify --algebras 3 --ops exp --regions tiny --dtypes float32 --jobs 1 --search 20"
    assert (gajax(line, "--batch-size", size)[0], set(shapes)) == (0, {(3,) if size == 1 else (3, 3)})

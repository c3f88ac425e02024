import math
import os
import signal
import sys
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import gajax as ga
from gajax import verify
from tests.verify.formulas import QUATERNION, log, log_by_arccos, rotate

SMALL = {"regions": "generic", "dtypes": "float32", "samples": 4, "search": 0}


def cell_of(function, operation="log", algebra="3", **options):
    (cell,) = verify.audit(function, operation, algebra, **SMALL | options).cells
    return cell


def with_a_branch(q):
    return log(q.at[0].add(0), jnp) if q[0] != 1 else jnp.zeros(3)


def writing_to_its_input(q):
    q[1:] = log(q)
    return q[1:]


@pytest.mark.parametrize(
    ("function", "options", "call"),
    [
        (log, {}, "on NumPy arrays"),
        (lambda q: log(q[:, :]), {"batched": True}, "on NumPy arrays"),
        (lambda q: list(log(q)), {}, "on NumPy arrays"),
        (writing_to_its_input, {}, "on NumPy arrays"),
        (
            lambda q: log(q.astype(float)),
            {},
            "on NumPy arrays, and its wider results were rounded to float32",
        ),
        (partial(log, xp=jnp), {}, "under jit"),
        (lambda q: log(q.at[:, 0].add(0), jnp), {"batched": True}, "under jit"),
        (partial(log, xp=jnp), {"jit": False}, "on JAX arrays without jit"),
        (with_a_branch, {}, "on JAX arrays without jit"),
    ],
)
def test_each_kind_of_function_is_called_as_it_needs(function, options, call):
    cell = cell_of(function, blades=QUATERNION, **options)
    assert (cell.passed, cell.worst["call"]) == (True, call)


@pytest.mark.parametrize(
    ("signs", "right"), [("-e23 -e31 -e12", True), ("e32 e13 e21", True), ("-e23 -e13 -e12", False)]
)
def test_the_signs_of_the_blades_count(signs, right):
    assert cell_of(rotate, "apply", blades=f"1 e1 e2 e3 {signs}").passed is right


def test_exact_lists_of_blades_may_hold_more():
    def dense_log(x):
        assert not x[[0, 1, 2, 7]].any()
        return np.append(log(x[[6, 3, 4, 5]])[::-1], x[0])

    takes = ["e1", "e2", "e3", "e23", "e31", "e12", "1", "e123"]
    assert cell_of(dense_log, takes=takes, returns="e12, e31, e23, e2").passed


def test_gajax_scores_the_same_when_it_is_audited():
    pga = ga.Algebra(3, 0, 1)
    audited = cell_of(lambda b: [part.coeffs for part in ga.split(pga.bivector(b))], "split", pga)
    (own,) = verify.run(pga, "split", **SMALL).cells
    assert (audited.input_hash, audited.points) == (own.input_hash, own.points)


def test_a_record_that_takes_plain_arrays():
    def from_rotvec(v):
        angle = np.linalg.norm(v)
        return np.array([np.cos(angle / 2), *(v * np.sin(angle / 2) / angle)])

    assert cell_of(from_rotvec, "vga3d-from-rotvec", blades=QUATERNION).passed


@pytest.mark.parametrize("mode", ["jvp", "vjp"])
def test_a_derivative_in_the_users_blades(mode):
    def frozen_scalar(q):
        return log(q.at[0].set(jax.lax.stop_gradient(q[0])), jnp)

    assert cell_of(partial(log, xp=jnp), f"log-{mode}", blades=QUATERNION, samples=8).passed
    assert not cell_of(frozen_scalar, f"log-{mode}", blades=QUATERNION, samples=8).passed


def test_the_points_show_the_loss_near_the_identity():
    lossy, sound = (cell_of(f, regions="tiny", dtypes="float64", samples=32) for f in (log_by_arccos, log))
    assert [(p.distance, p.floor) for p in lossy.points] == [(p.distance, p.floor) for p in sound.points]
    assert all(p.error <= 2 * p.floor < 1e-14 for p in sound.points)
    middle = [p for p in lossy.points if 1e-7 < p.distance < 1e-2]
    assert middle
    assert all(1e-19 < p.error * p.distance**2 < 1e-14 for p in middle)
    assert (lossy.axis, cell_of(log).axis) == ("distance", "size")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda q: q[:2], "returned the wrong shape (2,); expected the shape (3,), for e12 e13 e23"),
        (lambda q: jnp.outer(q, q), "returned the wrong shape (4, 4)"),
        (lambda q: None, "returned a NoneType"),
        (lambda q: q[1:] * 1j, "returned complex64 values"),
        (lambda q: ga.Algebra(3).even(np.asarray(q)).grade(2), "Multivector"),
        (lambda q: 1 / 0, "raised ZeroDivisionError at test_audit.py"),
        (lambda q: sys.exit("no"), "raised SystemExit"),
        (lambda: 0, "raised TypeError"),
    ],
)
def test_a_function_that_fails_does_not_end_the_study(function, message):
    report = verify.audit(function, "log", "3", **SMALL | {"regions": ["generic", "tiny"]})
    assert [message in cell.error for cell in report.misses] == [True, True]
    assert message in report.table()


def test_raising_costs_only_that_sample():
    def dividing(q):
        return log(q) * (1 / math.hypot(*q[1:]) > 0)

    cell = cell_of(dividing, regions="tiny", dtypes="float64", samples=8)
    assert "ZeroDivisionError" in cell.error
    assert [point.score > 8 for point in cell.points] == [point.distance == 0 for point in cell.points]


def spin():
    while True:
        pass


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize(
    ("fate", "message"),
    [
        (spin, "did not return within"),
        (lambda: os._exit(3), "killed its process (exit status 3)"),
        (lambda: signal.raise_signal(signal.SIGSEGV), "killed its process (Segmentation fault)"),
    ],
)
def test_a_hang_or_a_crash_costs_only_that_sample(fate, message, batched):
    def function(q):
        calls.append(q)
        return fate() if (q[..., 0] == 0).any() else log(q)

    calls, inputs = [], [[0, 1, 0, 0], [0.6, 0.8, 0, 0], [0, 0, 1, 0], [0.8, 0.6, 0, 0]]
    (cell,) = verify.audit(
        function, "log", "3", inputs=inputs, dtypes="float32", batched=batched, timeout=0.5
    ).cells
    assert (message in cell.error, [point.score > 8 for point in cell.points]) == (True, [True, False] * 2)
    # The calls that were survived were made here too.
    assert len(calls) >= 2


def by_a_compiled_loop(q):
    return log(jax.lax.while_loop(lambda q: q[0] == 0, lambda q: -q, q), jnp)


def by_a_python_loop(q):
    while jnp.asarray(q)[0] == 0:
        pass
    return jnp.asarray(log(np.asarray(q)))


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.parametrize("function", [by_a_compiled_loop, by_a_python_loop])
def test_jax_code_that_hangs_costs_only_that_sample(function):
    by_a_python_loop(np.ones(4, "float32"))
    inputs = [[0, 1, 0, 0], [0.6, 0.8, 0, 0]]
    (cell,) = verify.audit(function, "log", "3", inputs=inputs, dtypes="float32", timeout=0.3).cells
    assert [point.score > 8 for point in cell.points] == [True, False]


def test_jax_inside_a_numpy_function_is_not_taken_for_a_hang():
    identity, compiled = jnp.eye(4, dtype="float32"), jax.jit(lambda: jnp.ones((300, 300)).sum())
    compiled()
    assert cell_of(lambda q: log(q) * (compiled() > 0).item(), timeout=2).passed
    assert cell_of(lambda q: log(np.asarray(identity @ q)), timeout=2).passed


def test_raising_is_right_where_there_is_no_answer():
    options = {"inputs": [[0, 0], [0, 2]], "dtypes": "float32"}
    (cell,) = verify.audit(lambda x: x * (1 / float(x @ x)), "inverse", "1", **options).cells
    assert (cell.passed, cell.error, cell.samples) == (True, None, {"no_answer": 1, "determined": 1})


def test_a_wide_constant_does_not_hide_the_errors_of_float32():
    def cancelling(q):
        return log(abs(q + 1000) - 1000, jnp)

    assert not cell_of(lambda q: cancelling(q * jnp.ones(4))).passed
    assert cell_of(lambda q: cancelling(q.astype("float64")).astype(q.dtype)).passed


def test_float64_needs_no_setting_and_leaves_none():
    with jax.enable_x64(False):
        assert cell_of(partial(log, xp=jnp), dtypes="float64").passed
        assert jnp.ones(1).dtype == "float32"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blades": "1 e12 e13"}, "blades lacks e23"),
        ({"blades": "1 e12 e21 e13 e23"}, "the blade e12 twice"),
        ({"takes": "1 e01 e13 e23"}, "takes has 'e01', which is no blade"),
        ({"returns": "e11 e13 e23"}, "returns has 'e11'"),
        ({"returns": "e12 e13 e23; e1"}, "2 lists of blades for 1"),
        ({"executor": 4}, "concurrent.futures.Executor"),
    ],
)
def test_a_bad_request_is_no_fault_of_the_function(options, message):
    with pytest.raises(ValueError, match=message):
        cell_of(log, **options)


def test_assert_accurate():
    options = SMALL | {"blades": QUATERNION, "regions": "tiny"}
    assert verify.assert_accurate(log, "log", "3", **options).label == "log"
    with pytest.raises(
        AssertionError, match=r"(?s)log_by_arccos is not accurate.*Input: 1: .*got +exact.*-e31"
    ):
        verify.assert_accurate(log_by_arccos, "log", "3", **options)
    with pytest.raises(AssertionError, match=r"> 0\.001"):
        verify.assert_accurate(log, "log", "3", bound=0.001, **options)


AUDIT = (
    "verify --algebras 3 --ops log --regions generic --dtypes float32 --samples 2 --search 0 --jobs 1 --quiet"
)


@pytest.mark.parametrize("name", ["mine:log", "mine.py:log"])
def test_the_command(gajax, mine, name):
    mine("from tests.verify.formulas import log")
    status, text = gajax(AUDIT, "--impl", name, "--blades", QUATERNION, "--label", "a\x1b[2Jb")
    assert status == 0
    assert r"a\x1b[2Jb was called on NumPy arrays" in text
    assert verify.Report.load("gajax-verify.json").label == "a\x1b[2Jb"


@pytest.mark.parametrize(
    ("source", "line", "message"),
    [
        ("", f"{AUDIT} --impl mine", "write --impl as module:function"),
        ("", f"{AUDIT} --impl other.py:log", "there is no file other.py"),
        ("log = 1", f"{AUDIT} --impl mine:log", "mine.py has no function log"),
        ("def log(:", f"{AUDIT} --impl mine:log", "cannot import mine: SyntaxError"),
        ("", f"{AUDIT} --batched", "name it with --impl"),
        ("", "verify --impl mine:log", "needs --algebras and --ops"),
    ],
)
def test_the_command_refuses(gajax, mine, source, line, message):
    mine(source)
    status, text = gajax(line)
    assert (status, message in text, len(text.splitlines())) == (2, True, 1), text

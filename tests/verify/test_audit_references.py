"""Audits of any function against the user's own mpmath code."""

import math

import jax.numpy as jnp
import numpy as np
import pytest
from mpmath import mp

from gajax import verify

FEW = {"dtypes": "float64", "samples": 8, "search": 200, "timeout": None}


def audit(function, reference, **options):
    return verify.audit(function, reference=reference, **FEW | options)


def log1p(x):
    return [mp.log(1 + x[0])]


def roots(x):
    """Of t² + b t + c."""
    b, c = x
    return [(-b + sign * mp.sqrt(b * b - 4 * c)) / 2 for sign in (-1, 1)]


def by_the_school_formula(x):
    return (-x[0] + np.array([-1, 1]) * np.sqrt(x[0] ** 2 - 4 * x[1])) / 2


def by_vieta(x):
    larger = by_the_school_formula(x)[0]
    return larger, x[1] / larger


@pytest.mark.quick
def test_cancellation_fails_and_its_cure_passes():
    assert audit(np.log1p, log1p, ranges=[(-1, 9)]).passed
    assert audit(lambda x: np.log(1 + x), log1p, ranges=[(-1, 9)]).misses[0].score > 1e6


def test_each_result_is_judged_by_itself_unless_normwise():
    ranges = [(2, 1e6), (-1, 1)]
    assert audit(by_vieta, roots, ranges=ranges).passed
    assert not audit(by_the_school_formula, roots, ranges=ranges).passed
    assert audit(by_the_school_formula, roots, ranges=ranges, normwise=True).passed


def test_the_condition_comes_from_the_reference():
    def reference(x):
        return [mp.sin(3 * x[0])]

    near_a_zero = [[math.pi / 3], [1e6]]
    assert audit(lambda x: np.sin(3 * x), reference, inputs=near_a_zero).passed
    (cell,) = audit(lambda x: np.sin(3 * x * (1 + 100 * 2.0**-52)), reference, inputs=near_a_zero).cells
    assert all(90 < point.score < 110 for point in cell.points)


def test_a_naive_reference_gets_the_digits_that_it_needs():
    def reference(x):
        return (x[0] - mp.sin(x[0])) / x[0] ** 3

    assert audit(lambda x: 1 / 6, reference, inputs=[1e-20, 1e-100, 1e-300]).passed


def test_a_jump_allows_either_side_and_nothing_between():
    def passes(value):
        return audit(lambda x: value, lambda x: [10 + mp.floor(x[0])], inputs=[1.0]).passed

    assert list(map(passes, (11, 10, 10.5, 12))) == [True, True, False, False]


def test_where_there_is_no_real_value():
    def sqrt(x):
        return [mp.sqrt(x[0])]

    assert audit(lambda x: math.sqrt(x[0]), sqrt, ranges=[(-1, 1)]).passed
    assert audit(lambda x: np.sqrt(abs(x)), sqrt, ranges=[(-1, 1)]).misses[0].worst["check"] == "no answer"
    assert audit(np.exp, lambda x: [mp.exp(x[0])], ranges=[(-1000, 1000)]).passed
    (cell,) = audit(lambda x: np.sinc(x / np.pi), lambda x: [mp.sin(x[0]) / x[0]], inputs=[0, 1]).cells
    assert (cell.passed, cell.samples) == (True, {"no_answer": 1, "determined": 1})


@pytest.mark.parametrize(
    "condition",
    [lambda x, y: x == y != 1, lambda x, y: 1e-5 < x < 1.3e-5, lambda x, y: hash((x, y)) % 1000 == 0],
    ids=["a tie", "a band", "one in a thousand"],
)
def test_the_search_finds(condition):
    def faulty(x):
        return x.sum() * (1 + 1e-4 * condition(*x.tolist()))

    report = audit(faulty, lambda x: [x[0] + x[1]], ranges=[(0, 1), (0.1, 1)], dtypes="float32", search=7000)
    assert report.misses


def test_the_inputs_keep_to_their_ranges_and_shapes():
    seen, ranges = [], np.array([(0.1, 0.3), (-1e30, -1e-30), (-1, 0), (2, 2)])
    audit(lambda x: seen.append(x) or x, list, ranges=ranges, dtypes=["float32", "float64"])
    assert ((ranges[:, 0] <= seen) & (seen <= ranges[:, 1])).all()
    assert audit(jnp.trace, lambda x: [x[0] + x[3]], inputs=np.arange(12).reshape(3, 2, 2)).passed


def test_assert_accurate_and_replay_need_no_reference_again(gajax, mine):
    mine("import numpy as np\nlog1p = np.log1p\ndef naive(x): return np.log(1 + x)")
    with pytest.raises(AssertionError, match=r"(?s)is not accurate.*Input: \[1e-10\].*got +exact"):
        verify.assert_accurate(lambda x: np.log(1 + x), reference=log1p, inputs=[1e-10], **FEW)
    audit(lambda x: np.log(1 + x), log1p, ranges=[(0, 1)]).save("gajax-verify.json")
    statuses = [gajax(line)[0] for line in ("replay --impl mine:naive", "replay --impl mine:log1p")]
    assert (statuses, gajax("report gajax-verify.json")[0]) == ([1, 0], 0)


def test_a_wrong_count_of_results_is_named():
    table = audit(lambda x: x[0], roots, ranges=[(2, 3), (0, 1)]).table()
    assert "one array of shape (2,), and must return as many numbers as the reference, 2" in table


@pytest.mark.parametrize(
    ("reference", "options", "message"),
    [
        (log1p, {}, "either ranges"),
        (log1p, {"ranges": [(1, 0)]}, "one finite"),
        (log1p, {"ranges": [(0, math.inf)]}, "one finite"),
        (log1p, {"ranges": [(1e50, 1e60)], "dtypes": "float32"}, "no normal float32"),
        (log1p, {"inputs": [1e50], "dtypes": "float32"}, "beyond the range of float32"),
        (log1p, {"inputs": np.ones((1, 300))}, "may have 256 numbers"),
        (log1p, {"inputs": "absent.npy"}, "cannot read"),
        (lambda x: [math.log1p(x[0])], {"ranges": [(0, 1)]}, "too few digits"),
        (lambda x, y: [x], {"ranges": [(0, 1), (0, 1)]}, "one list of 2 mpmath numbers"),
        (lambda x: None, {"ranges": [(0, 1)]}, "returned a NoneType"),
        (lambda x: [x[0] / 0], {"ranges": [(0, 1)]}, "no value .* ZeroDivisionError"),
    ],
)
def test_a_bad_request(reference, options, message):
    with pytest.raises(ValueError, match=message):
        audit(np.log1p, reference, **options)

"""The benchmarks must not time a peer on other work, or one backend under the name of another."""

import numpy as np
import pytest

from asv_benchmarks.ratios import rows, textbook
from asv_benchmarks.ratios.timing import Contest, Form, check_agreement
from asv_benchmarks.workloads import use


def test_a_rival_that_computes_something_else_is_refused():
    def contest(rival):
        ours, theirs = (Form(f, (np.linspace(0, 1, 100),), np.asarray, 100) for f in (np.sin, rival))
        return Contest(ours, {"peer": [theirs]})

    check_agreement(contest(lambda x: np.cos(x - np.pi / 2)))
    with pytest.raises(ValueError, match="peer computes something else"):
        check_agreement(contest(np.tan))


@pytest.mark.skipif(not textbook.COMPILER, reason="there is no C compiler")
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_baseline_in_c_does_the_same_work(dtype):
    for row in rows.ONE_CORE_ROWS:
        check_agreement(row.contest((256,), dtype))


def test_an_absent_backend_is_an_error_and_not_skipped():
    with pytest.raises(RuntimeError, match="abacus was asked for") as raised:
        use("float64", "abacus")
    assert not isinstance(raised.value, NotImplementedError)

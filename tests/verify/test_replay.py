import re
from pathlib import Path

import numpy as np
import pytest

from gajax import verify
from tests.verify.formulas import QUATERNION
from tests.verify.test_result_file import FIRST, changed

ONE_CELL = "--regions generic --samples 2 --search 200 --jobs 1 --quiet"


def printed_by_the_script(text, capsys):
    exec(text.split("# To repeat it in Python:")[1], {})
    return [
        abs(float(word)) for word in re.findall(r"(?<!\w)\d+\.?\d*(?:e[+-]\d+)?", capsys.readouterr().out)
    ]


def column(text, index):
    rows = text.split("exact\n")[1].split("\n\n")[0].splitlines()
    return [float(row.split()[index]) for row in rows]


def assert_the_script_repeats_it(text, capsys):
    printed = printed_by_the_script(text, capsys)
    for got in filter(None, column(text, -2)):
        assert np.isclose(abs(got), printed, rtol=1e-5).any()


@pytest.mark.parametrize(
    "selection",
    [
        "2 --ops geometric",
        "3 --ops power-shortest",
        "2 --ops exp-vjp",
        "3 --ops manifold-log-jacobian",
        "3 --ops vga3d-to-quaternion",
        "4,1 --ops cga3d-point",
    ],
)
def test_gajax_is_run_again(gajax, capsys, selection):
    gajax(f"verify {ONE_CELL} --dtypes float32 --algebras {selection}")
    status, text = gajax("replay")
    now, then = re.search(r"The score is (\S+), within the bound \d+\. It was (\S+)\.", text).groups()
    assert (status, now) == (0, then)
    np.testing.assert_allclose(column(text, -2), column(text, -1), rtol=1e-5, atol=1e-6)
    assert_the_script_repeats_it(text, capsys)


def test_a_file_of_the_first_release(gajax):
    status, text = gajax("replay --ops log --regions near-minus-one --dtypes float32 --algebras 3 --", FIRST)
    assert status == 0
    assert "Input: 1: -0.99999887, e12: 5.0892177e-05" in text
    assert np.isclose(np.linalg.norm(column(text, -1)), np.pi - 0.001497, rtol=1e-10)


def test_a_row_of_the_users_inputs(gajax):
    verify.run("2", "log", inputs=[[0.6, 0.8]], dtypes="float64").save("rows.json")
    status, text = gajax("replay rows.json")
    assert (status, "Origin: row 0" in text) == (0, True)
    assert np.isclose(column(text, -1)[0], np.arctan2(0.8, 0.6), rtol=1e-15)


@pytest.mark.parametrize("xp", ["numpy", "jax.numpy"])
def test_an_audit_is_replayed_with_the_function_that_the_user_names(gajax, mine, capsys, xp):
    mine(f"""
        import {xp} as xp
        from tests.verify.formulas import log
        def wrong(q): return 1.5 * log(q, xp)
        def mended(q): return log(q, xp)
    """)
    line = f"verify {ONE_CELL} --dtypes float64 --algebras 3 --ops log --impl mine:wrong --blades"
    assert "gajax replay gajax-verify.json --impl mine:wrong" in gajax(line, QUATERNION)[1]
    status, text = gajax("replay")
    assert (status, "if you trust its function, add --impl mine:wrong" in text) == (2, True)
    status, text = gajax("replay --impl mine:wrong")
    assert (status, "-e31" in text) == (1, True)
    np.testing.assert_allclose(column(text, -2), 1.5 * np.array(column(text, -1)))
    assert_the_script_repeats_it(text, capsys)
    assert gajax("replay --impl mine:mended")[0] == 0


@pytest.mark.parametrize("origin", ["open('ran', 'w'), Draw(bivector=", "Draw(scale=2, bivector="])
def test_a_changed_origin_is_refused_and_not_run(gajax, origin):
    Path("changed.json").write_bytes(changed("Draw(bivector=", origin))
    status, text = gajax("replay changed.json --ops log --regions tiny --dtypes float32")
    assert (status, "does not follow from its origin" in text, Path("ran").exists()) == (2, True, False)

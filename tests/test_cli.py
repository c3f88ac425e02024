import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gajax as ga
from gajax import cli
from gajax.verify._operations import OPERATIONS

SMALL = [
    "--algebras",
    "2",
    "--ops",
    "exp",
    "--dtypes",
    "float32",
    "--samples",
    "2",
    "--search",
    "300",
    "--jobs",
    "1",
    "--quiet",
]
RESULT = Path("gajax-verify.json")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def refused(capsys):
    """The one line with which the command refuses these arguments, leaving an old result alone."""

    def run(*arguments):
        RESULT.write_text("old")
        assert cli.main(["verify", *arguments]) == 2
        output = capsys.readouterr()
        (line,) = output.err.splitlines()
        assert (output.out, RESULT.read_text()) == ("", "old")
        return line

    return run


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=300)


def test_a_pass_in_two_processes_equals_one_in_one():
    done = python("-m", "gajax", "verify", *SMALL[:-1], "--dtypes", "float64", "--jobs", "2")
    assert done.returncode == 0, done.stderr
    assert "Cl(2)" in done.stdout
    assert "PASS" in done.stdout
    assert "cell" in done.stderr
    result = json.loads(RESULT.read_text())
    assert (result["format"], result["version"], result["settings"]["seed"]) == ("gajax-verify", 1, 0)
    assert {"backend", "versions"} <= set(result["environment"])
    assert cli.main(["verify", *SMALL, "--dtypes", "float64"]) == 0
    assert json.loads(RESULT.read_text())["cells"] == result["cells"]


def test_a_miss_has_status_1_and_strict_json(monkeypatch, capsys):
    monkeypatch.setattr(ga, "exp", lambda x: x * np.float32("nan"))
    assert cli.main(["verify", *SMALL]) == 1
    assert "MISS Cl(2) exp float32 generic: inf > 8" in capsys.readouterr().out
    result = json.loads(RESULT.read_text(), parse_constant=pytest.fail)
    assert (result["passed"], result["cells"][0]["score"]) == (False, "inf")


def test_the_list_has_every_operation_and_the_help_has_not(capsys):
    assert cli.main(["verify", "--list-ops"]) == 0
    entries = re.findall(r"([\w-]+)(?:\[(\S+)\])?", capsys.readouterr().out)
    assert set(OPERATIONS) <= {name + end for name, ends in entries for end in ["", *ends.split(",")]}
    with pytest.raises(SystemExit, match="0"):
        cli.main(["verify", "--help"])
    assert "cga3d-point" not in capsys.readouterr().out


def test_an_abbreviation_keeps_its_meaning_beside_newer_options(refused):
    assert "jobs must be" in refused("--j=0", "--d", "float32", "--re", "tiny")


def test_results_become_a_page_and_tables(capsys):
    assert cli.main(["verify", *SMALL, "--label", "first, and only"]) == 0
    assert cli.main(["report", str(RESULT), "--regions", "tiny,generic", "--tables", "csv"]) == 0
    assert "first, and only" in Path("gajax-report.html").read_text(encoding="utf-8")
    assert len(Path("csv", "cells.csv").read_text(encoding="utf-8").splitlines()) == 3
    assert "The tables are in csv." in capsys.readouterr().out


def test_a_file_of_inputs(capsys):
    np.save("mine.npy", np.arange(24).reshape(2, 4, 3))
    assert cli.main(["verify", "--algebras", "3", "--inputs", "mine.npy", "--jobs", "1", "--quiet"]) == 0
    assert "8 of the 8 rows" in capsys.readouterr().out


def test_audits_of_rotations_and_against_a_reference(capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("flags.py").write_text(
        "from mpmath import mp\ninverse = lambda q: q * [1, -1, -1, -1]\nexact = lambda x: [mp.expm1(x[0])]\n"
    )

    def status(line):
        return cli.main(f"verify {line} --samples 4 --search 50 --dtypes float64 --timeout 0 --quiet".split())

    rotations = "--impl flags.py:inverse --ops so3-inverse --regions generic --form"
    assert (status(f"{rotations} wxyz"), status(f"{rotations} xyzw")) == (0, 1)
    assert cli.main(["replay", "--impl", "flags.py:inverse", "--algebras", "SO(3)"]) == 1
    assert cli.main(["report", str(RESULT), "--algebras", "SO(3)"]) == 0
    assert 'form="wxyz"' in Path("gajax-report.html").read_text(encoding="utf-8")
    exact = "--reference flags.py:exact --ranges -1e-3,1"
    assert (status(f"--impl numpy:expm1 {exact}"), status(f"--impl numpy:sinh {exact}")) == (0, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--algebras 3,3", "has 6 dimensions"),
        ("--algebras pga", "write p,q,r"),
        ("--ops lgo", "did you mean log?"),
        ("--ops ,", "no operation was chosen"),
        ("--regions near-tau", "unknown region"),
        ("--algebras 3 --regions complex-split", "none of these regions exists"),
        ("--dtypes float16", "unknown dtype"),
        ("--samples 0", "samples must be"),
        ("--seed -1", "seed must be"),
        ("--jobs 0", "jobs must be"),
        ("--form wxyz", "--form describes your own function"),
        ("--ops so3-log", "name it with --impl"),
        ("--impl numpy:sin --reference mpmath:sin --ranges 0:1", "LOW,HIGH"),
        ("--emulate tpu", "choose from gpu, tpu-v5e"),
        ("--emulate gpu --no-jit", "leave out --backend and --no-jit"),
        ("--format tum", "give them with inputs= or --inputs"),
        ("--output missing/result.json", "folder is missing"),
        ("--output .", "not a regular file"),
        ("--inputs x.npy", "exactly one algebra"),
        ("--inputs x.npy --all", "not --all"),
        ("--inputs x.npy --algebras 3", "cannot read x.npy"),
        ("--inputs . --algebras 3", "cannot read ."),
        ("--inputs x.npy --algebras 3 --output x.npy", "would overwrite"),
    ],
)
def test_bad_usage(refused, arguments, message):
    assert message in refused(*arguments.split())


@pytest.mark.parametrize("arguments", [[], ["prove"], ["verify", "--samples", "many"]])
def test_arguments_that_do_not_parse(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(arguments)
    assert "usage: gajax" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (np.ones((5, 7)), [], "do not tell the order of their quaternion; give format= (--format"),
        (np.ones((5, 6)), [], "6 long; Cl(3) takes 3 (bivector), 4 (rotor), 8 (multivector)"),
        (np.ones((5, 100)), [], "at most 32"),
        (np.ones((0, 4)), [], "not be empty"),
        (np.float64(1), [], "must have the shape"),
        (np.ones((5, 4), complex), [], "real numbers"),
        (np.array([["1", "0", "0", "0"]]), [], "real numbers"),
        (np.array([[1, 0, 0, 0], [np.nan, 0, 0, 0]]), [], "row 1 of the inputs is not finite"),
        (np.full((1, 4), 1e300), [], "not finite in float32"),
        (np.ones((5, 3)), ["--ops", "log"], "log in Cl(3) takes 4 coefficients"),
        (np.ones((5, 8)), ["--ops", "geometric"], "other arguments than one multivector"),
    ],
)
def test_an_array_that_does_not_fit(refused, array, options, message):
    np.save("mine.npy", array)
    assert message in refused("--algebras", "3", "--inputs", "mine.npy", *options)


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: b"1 0 0 0\n", lambda data: data[:40], lambda data: data[:-8]],
    ids=["empty", "text", "cut in the header", "cut in the data"],
)
def test_a_damaged_file(refused, damage):
    np.save("mine.npy", np.ones((5, 4)))
    Path("mine.npy").write_bytes(damage(Path("mine.npy").read_bytes()))
    assert "is not a .npy file" in refused("--algebras", "3", "--inputs", "mine.npy")


class LeavesATrace:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


def test_no_pickle_is_loaded(refused):
    np.save("mine.npy", np.array([LeavesATrace()]), allow_pickle=True)
    assert "is not a .npy file of numbers" in refused("--algebras", "3", "--inputs", "mine.npy")
    assert not Path("unpickled").exists()


@pytest.mark.parametrize(
    ("failure", "status"), [(OSError("the disk is full"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_failed_write_leaves_the_old_result_whole(failure, status, monkeypatch, capsys):
    def fail(descriptor):
        raise failure

    RESULT.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    assert cli.main(["verify", *SMALL]) == status
    assert (list(filter(Path.is_file, Path().iterdir())), RESULT.read_text()) == ([RESULT], "old")
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_the_installed_command_shows_no_traceback():
    done = python("-m", "gajax", "verify", "--algebras", "6")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "gajax verify: error: the algebra '6' has 6 dimensions; gajax supports 1 to 5\n"


def test_importing_gajax_loads_no_tool_and_changes_no_setting():
    done = python(
        "-c",
        "import sys, jax; before = dict(jax.config.values); import gajax, gajax.geometry;"
        "print(before.items() <= jax.config.values.items(), *sys.modules)",
    )
    unchanged, *modules = done.stdout.split()
    assert unchanged == "True", done.stderr
    assert not {"mpmath", "hypothesis", "matplotlib", "tqdm", "gajax_reference"} & set(modules)

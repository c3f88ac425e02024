"""What was written against commit 038f19b, or stored by it, still works. It made the files in data/."""

import json
import pickle
from pathlib import Path

import jax
import numpy as np
import pytest

import gajax as ga
from gajax import cli, verify
from gajax.geometry import cga3d, vga3d
from gajax.verify._operations import OPERATIONS
from tests.released import interface

DATA = Path(__file__).parent / "data"
RELEASED = json.loads((DATA / "interface.json").read_text(encoding="utf-8"))


def accepts(now, then):
    """Whether every call that fitted the parameters `then` fits those of `now`, with the same meaning."""

    def positional(parameters):
        return [p.split()[0] for p in parameters if "POSITIONAL" in p.split()[1]]

    def is_kept(parameter):
        name, kind, default = parameter.split(maxsplit=2)
        return any(p == parameter or (default == "required" and p.startswith(f"{name} {kind} ")) for p in now)

    added = [p for p in now if p.split()[0] not in {q.split()[0] for q in then}]
    in_order = positional(now)[: len(positional(then))] == positional(then)
    return (
        in_order
        and all(map(is_kept, then))
        and all(not p.endswith(" required") or "VAR_" in p for p in added)
    )


def test_every_name_and_argument():
    now = interface.names()
    assert [
        name for name, then in RELEASED["names"].items() if name not in now or not accepts(now[name], then)
    ] == []


@pytest.mark.parametrize(
    "now", [[], ["y POSITIONAL_OR_KEYWORD 1"], ["x POSITIONAL_OR_KEYWORD 2"], ["x KEYWORD_ONLY 1"]]
)
def test_a_changed_argument_is_noticed(now):
    assert not accepts(now, ["x POSITIONAL_OR_KEYWORD 1"])


def test_every_flag_and_operation():
    now = interface.flags()
    assert all(now[command].items() >= flags.items() for command, flags in RELEASED["flags"].items())
    assert set(RELEASED["operations"]) <= set(OPERATIONS)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_abbreviation_of_a_flag(command):
    flags, now = RELEASED["flags"][command], interface.flags()[command]
    for flag in flags:
        for short in (flag[:end] for end in range(3, len(flag))):
            if [other for other in flags if other.startswith(short)] == [flag]:
                word = cli.spelled_out(command, short)
                assert word == flag or [other for other in now if other.startswith(word)] == [flag], short


def test_pickles():
    things = pickle.loads((DATA / "things.pickle").read_bytes())
    pga = ga.Algebra(3, 0, 1)
    algebras = pga, ga.Algebra.from_metric((-1, 0, 1)), cga3d.algebra
    assert (things["algebra"], things["reordered"], things["conformal"]) == algebras
    assert (things["motor"] == pga.even(np.arange(16).reshape(2, 8))).all()
    assert things["sparse"].blades == ("e0", "e12")
    assert things["sparse"] == 1.5 * things["blades"] - 2 * pga.blades.e0
    assert cga3d.point_coords(things["point"]).tolist() == [1, 2, 3]
    assert (things["code"], things["function"]) == (ga.Domain.SINGULAR, ga.log)
    assert things["model function"] is vga3d.to_rotvec
    assert things["structure"] == jax.tree.structure(pga.vector([1, 2, 3, 4]))
    assert np.isclose(ga.log(things["spline"](1.0)).e12, 0.5)
    assert "PASS" in things["report"].table()


def test_a_result_file_loads_whole_and_replays(tmp_path, capsys):
    stored = json.loads((DATA / "result.json").read_text(encoding="utf-8"))
    verify.Report.load(DATA / "result.json").save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text(encoding="utf-8"))
    assert all(
        new.items() >= old.items() for old, new in zip(stored.pop("cells"), again["cells"], strict=True)
    )
    assert again.items() >= stored.items()
    for operation in ("log", "exp-vjp", "pga3d-to-twist", "slerp"):
        assert cli.main(["replay", str(DATA / "result.json"), "--ops", operation]) == 0, capsys.readouterr()


@pytest.mark.parametrize("name", ["log", "pga3d-to-twist"])
def test_a_replay_script_runs(name):
    variables = {}
    exec((DATA / f"replay-{name}.txt").read_text(encoding="utf-8"), variables)
    assert all(np.isfinite(leaf).all() and leaf.any() for leaf in jax.tree.leaves(variables["batch"]))

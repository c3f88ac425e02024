import json
import os
import pickle
from pathlib import Path

import numpy as np
import pytest

from gajax import verify
from gajax.verify._operations import OPERATIONS
from gajax.verify._run import references, store
from gajax.verify._scoring.build import seeded_cases
from gajax.verify._scoring.evaluate import score
from gajax.verify._selection import as_algebra
from tests.test_cli import LeavesATrace
from tests.verify.formulas import log

ALGEBRAS = list(map(as_algebra, ["2", "3", "2,0,1", "3,0,1", "1,3", "4,1"]))


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Runs a study with a cache. Returns its cells, and how many pieces of the reference were computed."""
    monkeypatch.chdir(tmp_path)
    computed, compute = [], references._computed
    monkeypatch.setattr(references, "_computed", lambda *given: computed.append(given) or compute(*given))

    def run(**changes):
        computed.clear()
        options = {
            "regions": ["generic", "near-minus-one"],
            "dtypes": "float32",
            "samples": 2,
            "search": 0,
            "cache": "cache",
        }
        return verify.audit(log, **{"op": "log", "algebra": "3"} | options | changes).cells, len(computed)

    return run


def test_every_kind_of_case_is_stored_exactly():
    for operation in OPERATIONS.values():
        algebra = next(filter(operation.family.regions_in, ALGEBRAS))
        ((case,),) = seeded_cases([operation], algebra, "float32", samples=1, regions=["generic"]).values()
        case = type(case)(**vars(case) | {"origin": ""})
        text = json.dumps(references.encode(case))
        again = references.decode(json.loads(text))
        assert json.dumps(references.encode(again)) == text, operation.name
        if not operation.sampler and not operation.mode and case.truth.exact:
            got = np.ones((len(case.truth.exact), 2**algebra.n), "float32")
            assert score(again, got).scores == score(case, got).scores, operation.name


def test_the_second_study_computes_no_reference(study):
    cells, count = study()
    assert (count, study(), study(cache=None)) == (2, (cells, 0), (cells, 2))


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"dtypes": "float64"}, {"samples": 3}, {"algebra": "0,3"}, {"op": "log-shortest"}]
)
def test_another_request_gets_its_own_values(study, change):
    study()
    assert study(**change) == study(**change, cache=None)


def test_other_rows_get_their_own_values(study):
    counts = [study(inputs=[row], regions=None)[1] for row in ([1, 0, 0, 0], [0, 1, 0, 0], [1, 0, 0, 0])]
    assert counts == [1, 1, 0]


def test_a_change_to_the_reference_makes_every_entry_stale(study, monkeypatch):
    cells, _ = study()
    monkeypatch.setattr(references, "_SCOPE", references._SCOPE.replace(references.SOURCE, "edited"))
    assert study() == (cells, 2)


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: b"",
        lambda own, other: own[:-1],
        lambda own, other: own[:99] + bytes([own[99] ^ 1]) + own[100:],
        lambda own, other: other,
        lambda own, other: pickle.dumps(LeavesATrace()),
    ],
    ids=["empty", "cut", "one bit", "another entry", "a pickle"],
)
def test_a_damaged_entry_is_computed_again(study, damage):
    cells, _ = study()
    first, second = Path("cache").iterdir()
    first.write_bytes(damage(first.read_bytes(), second.read_bytes()))
    assert (study(), study()) == ((cells, 1), (cells, 0))
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("name", ["os.mkdir", "gajax.verify._truth.rotors.np", "builtins.eval"])
def test_an_entry_can_name_no_other_function(name):
    with pytest.raises(KeyError):
        references.decode(["function", name])


def test_trimming_takes_the_oldest_entries_and_no_other_file(study):
    study()
    old, new = Path("cache").iterdir()
    os.utime(old, (0, 0))
    (notes := Path("cache", "notes.gajax")).write_text("mine")
    store.trim(Path("cache"), new.stat().st_size)
    assert set(Path("cache").iterdir()) == {new, notes}
    store.remove(Path("cache"))
    assert list(Path("cache").iterdir()) == [notes]


def test_a_full_disk_does_not_end_the_study(study, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(store, "swap_in", full)
    with pytest.warns(UserWarning, match="No space left"):
        assert study() == study(cache=None)


def test_a_file_is_no_cache(study):
    Path("cache").write_text("mine")
    with pytest.raises(ValueError, match="cannot keep the cache in cache"):
        study()

"""`nox -s sweep` checks the whole list; here a few entries run."""

import json
import math

import jax.numpy as jnp
import pytest

import gajax as ga
from gajax import verify
from gajax.verify._operations import CORE, OPERATIONS, in_sweep
from gajax.verify._results.known_misses import CellKey, KnownMiss, known_misses, parse
from gajax.verify._score import DTYPES
from gajax.verify._selection import ALL_ALGEBRAS, NAMED_ALGEBRAS, SWEEP_SAMPLES
from tests.verify import sweep

LARGEST_SHARE = 0.02
KEY = CellKey("Cl(2,0,3)", "sqrt", "float32", "near-null")


def entry(cell, score=20, cause="Why."):
    return f'[[miss]]\ncause = "{cause}"\n[miss.cells]\n"{cell}" = {score}\n'


def test_at_most_two_percent_of_the_cells_are_listed():
    unnamed = set(ALL_ALGEBRAS) - set(NAMED_ALGEBRAS)
    swept = ((op, algebra) for op in OPERATIONS.values() for algebra in unnamed if in_sweep(op, algebra))
    cells = sum(len(op.family.regions_in(algebra)) for op, algebra in swept)
    assert len(known_misses()) <= LARGEST_SHARE * cells * len(DTYPES)


def worst_cell_per_operation(count=3):
    """The largest misses, since one near its bound can pass on a processor that rounds differently."""
    # The entry of a main operation may be for an input that only the search finds.
    sampled = (key for key in known_misses() if key.operation not in CORE)
    ranked = sorted(sampled, key=lambda key: known_misses()[key].score)
    worst = {key.operation: key for key in ranked}
    return sorted(worst.values(), key=ranked.index)[-count:]


@pytest.mark.parametrize("key", worst_cell_per_operation(), ids=str)
def test_a_known_miss_is_as_listed(key):
    report = verify.run(key.algebra, key.operation, dtypes=key.dtype, samples=SWEEP_SAMPLES, search=0)
    (cell,) = (cell for cell in report.cells if cell.key == key)
    assert sweep.complaints({key: cell.score}, known_misses()) == []
    assert f"known: {known_misses()[key].cause}" in report.table()
    assert not report.passed


@pytest.mark.parametrize(
    ("score", "listed", "complaint"),
    [
        (8, None, None),
        (19, 20, None),
        (8.12, None, f'misses and is not listed: "{KEY}" = 8.2'),
        (21, 20, f'is worse than its entry of 20: "{KEY}" = 22'),
        (math.inf, 20, f'is worse than its entry of 20: "{KEY}" = inf'),
        (8, 20, f'no longer misses: "{KEY}"'),
    ],
)
def test_the_sweep_fails_unless_the_list_is_true(score, listed, complaint, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sweep, "known_misses", lambda: {KEY: KnownMiss(listed, "Why.")} if listed else {})
    result = tmp_path / "result.json"
    result.write_text(
        json.dumps({"settings": {"search": 1}, "cells": [KEY._asdict() | {"score": str(score)}]})
    )
    assert sweep.main(result) == bool(complaint)
    assert capsys.readouterr().out.splitlines()[:-1] == ([complaint] if complaint else [])


@pytest.mark.parametrize("code", [ga.Domain.FINE, ga.Domain.NOT_UNIQUE])
def test_a_listed_gross_error_fails_the_sweep_if_its_code_is_fine(code, tmp_path, monkeypatch, capsys):
    key, right, domain = CellKey("Cl(1,1)", "inverse", "float32", "generic"), ga.inverse, ga.domain
    monkeypatch.setattr(sweep, "known_misses", lambda: {key: KnownMiss(1e9, "Why.")})
    monkeypatch.setattr(ga, "inverse", lambda x: right(x) * 1.01)
    monkeypatch.setattr(ga, "domain", lambda _, x: jnp.maximum(domain(right, x), int(code)))
    result, cell = tmp_path / "result.json", key._asdict() | {"score": 1e5, "normwise": 1e5}
    result.write_text(json.dumps({"settings": {"search": 0, "samples": 2, "seed": 0}, "cells": [cell]}))
    assert sweep.main(result) == (code == ga.Domain.FINE)
    assert (f'is grossly wrong: "{key}"' in capsys.readouterr().out) == (code == ga.Domain.FINE)


def test_one_cause_covers_several_cells():
    other = KEY._replace(dtype="float64")
    assert parse(entry(KEY) + f'"{other}" = 9') == {KEY: (20, "Why."), other: (9, "Why.")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (entry(KEY._replace(algebra="Cl(3,0,1)")), "named algebra"),
        (entry(KEY._replace(operation="square")), "unknown operation"),
        (entry(KEY._replace(region="complex-split")), "no region"),
        (entry("Cl(2,0,3) sqrt"), "is written as"),
        (entry(KEY, score=8), "within its bound"),
        (entry(KEY, cause=" "), "has a cause"),
        (entry(KEY, cause="Not diagnosed."), "diagnosed cause"),
        (entry(KEY, score="inf"), "no finite score"),
        (entry(KEY) * 2, "twice"),
    ],
)
def test_a_bad_entry_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)

"""A short, seeded search for high scores, and what long ones have found."""

import pytest
from hypothesis import Phase, given, settings

import gajax as ga
from gajax.verify._inputs.draws import Draw, Term
from tests.verify import explore
from tests.verify.finds import FINDS, UNFIXED
from tests.verify.search import SETTINGS, Subject

SUBJECTS = [
    Subject("Cl(3,0,1)", "exp", "float32"),
    Subject("Cl(3,0,1)", "log", "float64"),
    Subject("Cl(3,1)", "sqrt", "float32"),
    Subject("Cl(4)", "normalize", "float64"),
    Subject("Cl(2,2)", "log", "float32"),
    Subject("Cl(3)", "inverse", "float32"),
    Subject("Cl(4,1)", "log", "float64"),
    Subject("cga3d", "exp", "float32"),
    Subject("Cl(3,0,1)", "log-vjp", "float32"),
]


@pytest.mark.parametrize("subject", SUBJECTS, ids=" ".join)
def test_hypothesis_finds_no_miss(subject):
    @settings(SETTINGS, max_examples=60, derandomize=True, phases=[Phase.generate, Phase.target])
    @given(subject.draws())
    def within_the_bound(drawn):
        outcome = subject.steered(*drawn)
        assert outcome.score <= subject.bound, outcome.check

    within_the_bound()


@pytest.mark.parametrize("subject", dict.fromkeys(subject for subject, _ in FINDS), ids=" ".join)
def test_what_was_found_stays_fixed(subject):
    scores = {draw: subject.outcome(draw).score for other, draw in FINDS if other == subject}
    assert {draw: score for draw, score in scores.items() if score > subject.bound} == {}


@pytest.mark.long
@pytest.mark.parametrize(("subject", "draw"), UNFIXED)
def test_an_unfixed_find_misses_only_in_a_small_block(subject, draw):
    """Once it no longer misses, move it to FINDS."""
    outcome = subject.outcome(draw)
    assert outcome.normwise <= subject.bound < outcome.score


def test_the_long_search_goes_on_after_a_find_and_prints_it_as_an_example(monkeypatch, capsys, tmp_path):
    def finds_in(seed):
        arguments = (
            f"0 --algebras 2 --ops unit --regions generic large --dtypes float32 --jobs 1 --seed {seed}"
        )
        assert explore.main([*arguments.split(), "--database", str(tmp_path)]) == 1
        lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("    (Subject(")]
        return eval("[" + "\n".join(lines) + "\n]", {"Subject": Subject, "Draw": Draw, "Term": Term})

    monkeypatch.setattr(ga, "unit", lambda x: x)
    explore.forget_compilations()
    finds = finds_in(0)
    assert len(finds) == 2
    assert all(subject.outcome(draw).score > subject.bound for subject, draw in finds)
    # Shrunk to one term at most, and found again from the database without a single new example.
    assert all(sum(term.value != 0 for term in draw.cofactor) <= 1 for _, draw in finds)
    monkeypatch.setattr(explore, "PHASES", [Phase.reuse])
    assert finds_in(1) == finds
    explore.forget_compilations()

"""The score itself, without the library: a value worked by hand, and that its demands can be met."""

import numpy as np
import pytest
from mpmath import mp

import gajax_reference as ref
from gajax.verify._inputs.draws import Draw, Term
from gajax.verify._operations import OPERATIONS
from gajax.verify._score import PRECISION, block_ids, to_floats
from gajax.verify._scoring.build import case_of, seeded_cases
from gajax.verify._scoring.evaluate import score
from gajax.verify._truth.cases import Determinacy

EPS = 2.0**-52


def dense(x, dtype):
    return to_floats(x.grade(*range(6)), dtype)


def test_a_motor_has_three_blocks():
    algebra = ref.Algebra(3, 0, 1)
    blocks = {}
    for name, block in zip(algebra.names, block_ids(algebra), strict=True):
        if len(name) % 2:
            blocks.setdefault(block, []).append(name)
    assert sorted(blocks.values()) == [["e"], ["e01", "e02", "e03", "e0123"], ["e12", "e13", "e23"]]


def test_the_score_of_exp_worked_by_hand():
    case = case_of(OPERATIONS["exp"], ref.Algebra(2), "float64", Draw((Term("e12", 2.0),)))
    cos, sin, error = np.cos(2), np.sin(2), 1e6 * EPS
    in_the_plane = score(case, np.array([[cos, 0, 0, sin + error]])).score
    assert in_the_plane == pytest.approx(1e6 / (sin + abs(cos) * 2), rel=1e-5)
    # The scalar's allowance takes in the plane's rows, and both norms are then 1.
    in_the_scalar = score(case, np.array([[cos + error, 0, 0, sin]])).score
    assert in_the_scalar == pytest.approx(1e6 / (1 + 2), rel=1e-5)


def test_an_underflow_is_no_error_even_in_a_residual():
    algebra = ref.Algebra(1, 0, 1)
    draw = Draw(cofactor=(Term("e", 1e30), Term("e0", 1e20)))
    case = case_of(OPERATIONS["inverse"], algebra, "float32", draw)
    assert score(case, np.array([[1e-30, 0, 0, 0]], "float32")).score < 1


@pytest.mark.parametrize(("signature", "dtype"), [((2, 0, 1), "float64"), ((2, 2), "float32")])
def test_the_rounded_exact_answer_passes(signature, dtype):
    algebra = ref.Algebra(*signature)
    operations = [op for op in OPERATIONS.values() if not op.mode and not op.sampler]
    for name, cases in seeded_cases(operations, algebra, dtype, samples=2, seed=1).items():
        for case in cases:
            if case.truth.exact and case.truth.determinacy is not Determinacy.OVERFLOW:
                outcome = score(case, np.array([dense(x, dtype) for x in case.truth.exact]))
                assert outcome.score <= 1, (name, outcome.check, case.origin)


@pytest.mark.parametrize("name", ["log", "sqrt"])
@pytest.mark.parametrize("signature", [(3, 0, 1), (4,)])
def test_a_function_of_the_rounded_rotor_can_find_the_bivector_behind_it(name, signature):
    algebra, regions = ref.Algebra(*signature), ["generic", "tiny", "near-pi", "near-isoclinic"]
    for case in seeded_cases([OPERATIONS[name]], algebra, "float32", samples=4, regions=regions)[name]:
        with mp.workprec(PRECISION):
            got = getattr(ref, name)(algebra.even(case.inputs[0].tolist()))
        assert score(case, dense(got, "float32")[None]).score <= 2, case.origin


def test_the_derivative_of_log_keeps_its_tiny_blocks():
    algebra = ref.Algebra(3, 0, 1)
    draw = Draw((Term("e01", 1e-150), Term("e23", 1e-150)))
    truth = case_of(OPERATIONS["log-jvp"], algebra, "float64", draw).truth
    # Along R·T the derivative is T + (B T - T B)/2 + ..., here with T = e12.
    assert float(truth.exact[3]["e02"]) == pytest.approx(1e-150, rel=1e-15, abs=0)


def test_inputs_depend_on_the_seed_and_on_nothing_else():
    def inputs(names, seed, **options):
        operations = [OPERATIONS[name] for name in names]
        cases = seeded_cases(operations, ref.Algebra(3), "float64", seed=seed, **options)["log"]
        return [case.inputs[0].tolist() for case in cases if case.region == "near-pi"][:3]

    alone = inputs(["log"], 0, samples=3, regions=["near-pi"])
    assert alone == inputs(["sqrt", "log"], 0, samples=4)
    assert alone != inputs(["log"], 1, samples=3)

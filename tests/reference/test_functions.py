"""Against mpmath's matrix functions, and against values known in closed form."""

import pytest
from mpmath import mp

import gajax_reference as ref
from tests.reference.inputs import ALGEBRAS, EVEN, SOME_ALGEBRAS, assert_close, element, from_matrix, matrix

# mpmath's matrix functions are slow on the 16 rows of five dimensions.
SMALL = [algebra for algebra in SOME_ALGEBRAS if algebra.n < 5]
PGA, STA, CL4 = ref.Algebra(3, 0, 1), ref.Algebra(3, 1), ref.Algebra(4)


@pytest.mark.parametrize("algebra", SOME_ALGEBRAS, ids=repr)
def test_exp_is_the_matrix_exponential(algebra):
    grades = EVEN if algebra.n > 3 else (0, 1, 2, 3)
    x = element(algebra, grades, size=2)
    assert_close(ref.exp(x), from_matrix(algebra, mp.expm(matrix(x, grades)), grades))


@pytest.mark.parametrize("algebra", SMALL, ids=repr)
def test_log_sqrt_and_power_are_the_matrix_functions(algebra):
    rotor = ref.exp(element(algebra, (2,), size=0.8))
    logarithm = mp.logm(matrix(rotor, EVEN))
    assert_close(ref.log(rotor), from_matrix(algebra, logarithm, EVEN))
    assert_close(ref.sqrt(rotor), from_matrix(algebra, mp.sqrtm(matrix(rotor, EVEN)), EVEN))
    assert_close(ref.power(rotor, -0.3), from_matrix(algebra, mp.expm(logarithm * -0.3), EVEN))


@pytest.mark.parametrize("algebra", SMALL, ids=repr)
def test_normalize_is_the_matrix_polar_factor(algebra):
    x = element(algebra, EVEN, size=0.4) + 1
    root = from_matrix(algebra, mp.sqrtm(matrix(x * ~x, EVEN)), EVEN)
    assert_close(ref.polar(x)[0], root)
    assert_close(ref.normalize(x), from_matrix(algebra, mp.inverse(matrix(root, EVEN)), EVEN) * x)


@pytest.mark.parametrize("algebra", ALGEBRAS, ids=repr)
def test_identities_in_every_signature(algebra):
    x, bivector = element(algebra), element(algebra, (2,), size=0.7)
    assert_close(x * ref.inverse(x), 1, lost_bits=24)
    assert_close(ref.exp(x) * ref.exp(-x), 1, lost_bits=24)
    rotor = ref.exp(bivector)
    assert_close(rotor * ~rotor, 1)
    assert_close(ref.log(rotor * 3), bivector)
    assert_close(ref.sqrt(rotor * 3) * ref.sqrt(rotor * 3), rotor * 3)
    (a, b), (c, d) = ref.complex_split(bivector)
    assert_close(a + c, bivector)
    assert_close(b + d, 0)
    assert_close((a ^ a) - (b ^ b), 0)
    assert_close((c ^ c) - (d ^ d), 0)
    assert_close(a.product("commutator", c) - b.product("commutator", d), 0)
    assert b or (a * a)["e"] <= (c * c)["e"]


def test_values_in_closed_form():
    e12, e34 = CL4.blade("e12"), CL4.blade("e34")
    assert_close(ref.exp(e12 * 1000), e12 * mp.sin(1000) + mp.cos(1000))
    assert_close(ref.log(ref.exp(e12 * 2 + e34 * 3)), e12 * (2 - mp.pi) + e34 * (3 - mp.pi))
    assert_close(ref.log(ref.exp(e12 * 2), shortest=True), e12 * (2 - mp.pi))
    assert_close(ref.log(PGA.blade("e01") * 5 + 1), PGA.blade("e01") * 5)
    assert ref.split(e12 + e34 * 2) == (e34 * 2, e12)
    assert ref.norm(STA.vector([3, 0, 0, 5])) == 4


def test_a_tiny_angle_beside_a_far_translation_keeps_its_digits():
    bivector = PGA.blade("e12") * 1e-200 + PGA.blade("e03") * 1e6
    rotor = ref.exp(bivector)
    assert mp.almosteq(rotor["e0123"] / (mp.mpf(1e-200) * 1e6), 1)
    assert mp.almosteq(ref.log(rotor)["e12"] / 1e-200, 1)


def test_the_precision_follows_mpmath():
    with mp.workdps(300):
        assert_close(ref.log(CL4.blade("e12") + 1), CL4.blade("e12") * (mp.pi / 4))


@pytest.mark.parametrize(
    "rotor",
    [
        CL4.scalar(-1),
        CL4.blade("e1234"),
        -CL4.blade("e1234"),
        PGA.blade("e01") * -0.25 + PGA.blade("e02") * -0.5 - 1,
        STA.blade("e14") * -0.75 - 1.25,
    ],
    ids=repr,
)
def test_on_the_cut_the_answer_is_one_of_the_logarithms(rotor):
    assert_close(ref.exp(ref.log(rotor)), rotor)


def test_noise_does_not_make_a_rotation_plane_of_a_null_one():
    null = ref.Algebra(1, 4).bivector([2, -1, -4, 2, 0, -4, 2, 2, -1, 0]) * (mp.one / 6)
    assert_close(ref.exp(ref.log(null - 1)), null - 1)


def test_noise_does_not_give_minus_a_boost_a_rotation_plane():
    algebra = ref.Algebra(1, 3, 1)
    with mp.workprec(192):
        rotor = algebra.vector([-2, -2, -1, 0, 1]) * algebra.vector([-2, 2, 1, 1, 1]) / mp.sqrt(2)
        assert_close(ref.exp(ref.log(rotor)), rotor)


def test_an_isoclinic_bivector_has_a_split():
    bivector = CL4.bivector([1, 2, 3, 3, -2, 1])
    first, second = ref.split(bivector)
    assert_close(first + second, bivector)
    for zero in (first ^ first, second ^ second, first.product("commutator", second)):
        assert_close(zero, 0)


@pytest.mark.parametrize(
    ("function", "x"),
    [
        (ref.inverse, STA.vector([1, 0, 0, 1])),
        (ref.inverse, CL4.blade("e1") + 1),
        (ref.unit, PGA.blade("e01")),
        (ref.normalize, CL4.blade("e1234") + 1),
        (ref.log, ref.Algebra(1, 1).even([-1.25, 0.75])),
        (ref.log, STA.blade("e12") + STA.blade("e14") - 1),
        (ref.split, ref.Algebra(2, 2).bivector([1, 0, 1, -1, 0, -1])),
    ],
)
def test_no_real_value(function, x):
    with pytest.raises(ref.NoRealValue):
        function(x)


@pytest.mark.parametrize("function", [ref.exp, ref.inverse, ref.normalize])
@pytest.mark.parametrize("algebra", SOME_ALGEBRAS, ids=repr)
def test_the_chain_rule_agrees_with_difference_quotients(function, algebra):
    x = element(algebra, (2,)) if function is ref.exp else element(algebra, EVEN, size=0.3) + 1
    quotients = ref.jacobian(lambda y: function(y), x)
    for column, quotient in zip(ref.jacobian(function, x), quotients, strict=True):
        assert_close(column, quotient)


def test_least_squares():
    e1, e2, e3 = ref.Algebra(3).basis(1)
    (solution,) = ref.least_squares([e1 + e2, e3 * 1e-50], [e1 + e2 * 3 + e3 * 1e-50], [e1, e2])
    assert_close(solution, e1 * 2 + e2)
    with pytest.raises(ref.NoRealValue):
        ref.least_squares([e1, e1 * 2], [e1], [e1, e2])

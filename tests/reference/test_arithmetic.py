"""Sums and products are exact, so their identities hold with ==."""

import pickle
from itertools import product

import pytest
from mpmath import mp

import gajax_reference as ref
from tests.reference.inputs import ALGEBRAS, SOME_ALGEBRAS, element


@pytest.mark.parametrize("algebra", ALGEBRAS, ids=repr)
def test_the_axioms_of_a_clifford_algebra(algebra):
    vectors = algebra.basis(1)
    for (i, u), (j, v) in product(enumerate(vectors), repeat=2):
        assert u * v + v * u == 2 * algebra.metric[i] * (i == j)
    for name in algebra.names[1:]:
        blade = algebra.scalar(1)
        for digit in name[1:]:
            blade *= algebra.blade(f"e{digit}")
        assert blade == algebra.blade(name)
    x, y, z = (element(algebra, seed=seed) for seed in range(3))
    assert (x * y) * z == x * (y * z)
    assert x * (y + z) == x * y + x * z
    assert ~(x * y) == ~y * ~x


@pytest.mark.parametrize("algebra", SOME_ALGEBRAS, ids=repr)
def test_each_product_is_its_part_of_the_geometric_one(algebra):
    for k, m in product(range(algebra.n + 1), repeat=2):
        x, y = element(algebra, (k,)), element(algebra, (m,), seed=1)
        whole = x * y
        assert x ^ y == whole.grade(k + m)
        assert x | y == whole.grade(abs(k - m))
        assert x.product("left_contraction", y) == whole.grade(m - k)
        assert x.product("right_contraction", y) == whole.grade(k - m)
        assert x.product("scalar", y) == whole.grade(0)
        assert x.product("commutator", y) * 2 == whole - y * x


def test_the_regressive_product_joins_points_whatever_the_metric():
    for algebra in (ref.Algebra(3), ref.Algebra(1, 2), ref.Algebra(0, 0, 3)):
        e1, e2, e3 = algebra.basis(1)
        x, y, z = (element(algebra, seed=seed) for seed in range(3))
        assert (e1 ^ e2 ^ e3) & x == x == x & (e1 ^ e2 ^ e3)
        assert (x & y) & z == x & (y & z)
        assert (e1 ^ e2) & e3 == 1
        assert (e1 ^ e2) & (e1 ^ e3) == e1


def test_a_reflection_carries_its_sign():
    e1, e2, e3 = ref.Algebra(3).basis(1)
    assert e1 >> (e1 + e2 * 2) == -e1 + e2 * 2
    assert e1 >> (e1 * e2 + e2 * e3) == e2 * e1 + e2 * e3


def test_nothing_is_rounded_between_the_ends_of_float64():
    algebra = ref.Algebra(1)
    x = algebra.multivector([1e300, 5e-324])
    assert (x * x - algebra.scalar(1e300) * 1e300).grade(0) == algebra.scalar(mp.ldexp(1, -2148))


def test_names_and_order():
    assert ref.Algebra(2, 0, 1).names == ("e", "e0", "e1", "e2", "e01", "e02", "e12", "e012")
    assert ref.Algebra(1, 1, 2).metric == (1, -1, 0, 0)
    assert ref.Algebra.from_metric((1, 0)).names == ("e", "e1", "e2", "e12")
    assert repr(ref.Algebra(2).even([1, -0.5])) == "1.0 - 0.5 e12"
    x = element(ref.Algebra(3, 1))
    assert pickle.loads(pickle.dumps(x)) == x


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ref.Algebra(6), "1 to 5"),
        (lambda: ref.Algebra(3, -1), "negative"),
        (lambda: ref.Algebra(3).vector([1, 2]), "take 3 coefficients"),
        (lambda: ref.Algebra(3).scalar(float("nan")), "finite real"),
        (lambda: ref.Algebra(3).scalar(1j), "finite real"),
        (lambda: ref.Algebra(3).blade("e4"), "no blade"),
        (lambda: ref.Algebra(3).scalar(1) * ref.Algebra(2).scalar(1), "cannot combine"),
        (lambda: element(ref.Algebra(3)) >> ref.Algebra(3).scalar(1), "even or odd"),
        (lambda: ref.log(ref.Algebra(3).blade("e1")), "even"),
    ],
)
def test_bad_input(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()


@pytest.mark.parametrize("kind", ["geometric", "outer", "inner", "left_contraction", "commutator", "scalar"])
def test_the_null_basis_multiplies_as_its_orthonormal_form(kind):
    null, grades = ref.Algebra.conformal(), tuple(range(6))
    x, y = (null.multivector(range(start, start + 32 * step, step)) for start, step in ((-9, 1), (40, -3)))
    first, second = (ref.geometry.cga3d.from_null_basis(z.dense(), grades) for z in (x, y))
    product = x.product(kind, y)
    assert ref.geometry.cga3d.from_null_basis(product.dense(), grades) == first.product(kind, second)
    for columns, z in zip(ref.product_jacobians(kind, x, y), (x, y), strict=True):
        assert sum(column * c for column, c in zip(columns, z.coeffs, strict=True)) == product

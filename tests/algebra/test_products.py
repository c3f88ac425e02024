"""Products, involutions and duals, against kingdon and clifford. Small integers make comparisons exact."""

import operator

import jax
import kingdon
import numpy as np
import pytest

import gajax as ga

SIGNATURES = [(1, 0, 0), (1, 1, 0), (0, 3, 0), (1, 0, 2), (3, 0, 1), (1, 3, 0)]
BINARY = {
    "gp": operator.mul,
    "op": operator.xor,
    "ip": operator.or_,
    "rp": operator.and_,
    "add": operator.add,
    "sub": operator.sub,
    "sp": ga.scalar_product,
    "cp": ga.commutator,
    "lc": ga.left_contraction,
    "rc": ga.right_contraction,
}
UNARY = {
    "reverse": ga.reverse,
    "involute": ga.involute,
    "conjugate": ga.conjugate,
    "hodge": ga.dual,
    "unhodge": ga.undual,
    "neg": operator.neg,
}


def integers(seed, *shape):
    return np.random.default_rng(seed).integers(-9, 10, shape).astype(float)


def in_kingdon(peer, x):
    return peer.multivector(dict(zip(x.blades, np.asarray(x.coeffs).tolist(), strict=True)))


def assert_same(ours, theirs, name=""):
    expected = [getattr(theirs, blade) for blade in ours.algebra.blades]
    stored = dict(zip(ours.blades, np.asarray(ours.coeffs), strict=True))
    np.testing.assert_array_equal([stored.get(b, 0) for b in ours.algebra.blades], expected, err_msg=name)


@pytest.mark.parametrize("signature", SIGNATURES, ids=str)
def test_operators_agree_with_kingdon(signature):
    algebra, peer = ga.Algebra(*signature), kingdon.Algebra(*signature)
    assert list(algebra.blades) == list(peer.canon2bin)
    x, y = map(algebra.multivector, integers(0, 2, 2**algebra.n))
    both = jax.jit(
        lambda x, y: ({k: f(x, y) for k, f in BINARY.items()}, {k: f(x) for k, f in UNARY.items()})
    )
    binary, unary = both(x, y)
    for name, result in binary.items():
        assert_same(result, getattr(peer, name)(in_kingdon(peer, x), in_kingdon(peer, y)), name)
    for name, result in unary.items():
        assert_same(result, getattr(peer, name)(in_kingdon(peer, x)), name)
    if not algebra.r:
        assert_same(ga.polarity(x), in_kingdon(peer, x).polarity())


@pytest.mark.parametrize("metric", [(1, 1, 1, 1, -1), (-1, 0, 1, 1)], ids=str)
def test_products_and_duals_agree_with_clifford(metric):
    import clifford

    algebra, peer = ga.Algebra.from_metric(metric), clifford.Layout(list(metric))
    x, y = integers(1, 2, 2**algebra.n)
    a, b, p, q = algebra.multivector(x), algebra.multivector(y), peer.MultiVector(x), peer.MultiVector(y)
    pairs = [(a * b, p * q), (a ^ b, p ^ q), (ga.left_contraction(a, b), p << q)]
    pairs += [(ga.dual(a), p.right_complement()), (ga.undual(a), p.left_complement())]
    if not algebra.r:
        pairs.append((ga.polarity(a), p.dual()))
    for ours, theirs in pairs:
        np.testing.assert_array_equal(ours.dense(), theirs.value)


@pytest.mark.parametrize("signature", [(2, 1, 0), (3, 0, 1), (4, 1, 0)], ids=str)
@pytest.mark.parametrize("odd", [False, True])
def test_a_versor_acts_on_each_grade_with_its_sign(signature, odd):
    algebra = ga.Algebra(*signature)
    V = (algebra.odd if odd else algebra.even)(integers(2, 2 ** (algebra.n - 1)))
    x = algebra.multivector(integers(3, 2**algebra.n)).grade(0, 1, 2, 3)

    @jax.jit
    def both(V, x):
        return V >> x, sum((V * x.grade(k) * ~V).grade(k) * (-1) ** (k * odd) for k in x.grades)

    result, expected = both(V, x)
    assert result.blades == x.blades
    np.testing.assert_array_equal(result.dense(), expected.dense())


def test_a_versor_may_be_stored_densely():
    algebra = ga.Algebra(3)
    mirror, x = algebra.blades.e1, algebra.vector([1, 2, 3])
    np.testing.assert_array_equal((algebra.multivector(mirror) >> x).coeffs, [-1, 2, 3])


@pytest.mark.parametrize("transform", [lambda f: f, jax.jit], ids=["eager", "jit"])
def test_terms_that_cancel_leave_no_rounding(transform):
    algebra, rng = ga.Algebra(4), np.random.default_rng(4)
    v, X = algebra.vector(rng.normal(size=(64, 4))), algebra.even(rng.normal(size=(64, 8)))
    products = transform(lambda v, X: (v ^ v, (v * v).grade(2), ga.commutator(X, X), X * ~X, ~X * X))(v, X)
    for vanishing in products[:3]:
        np.testing.assert_array_equal(vanishing.coeffs, np.zeros((64, 6)))
    assert products[3].blades == products[4].blades == ("e", "e1234")


def test_stored_blades_follow_from_the_operands():
    algebra = ga.Algebra(3, 0, 1)
    e, v = algebra.blades, algebra.vector([1, 2, 3, 4])
    assert (v * v).grades == (v * (v + v)).grades == (0, 2)
    assert (e.e1 * e.e2).blades == ("e12",)
    nothing = e.e0 * e.e01
    assert nothing.blades == ()
    assert nothing == 0
    assert nothing + v == v
    assert ga.exp(nothing) == 1


def test_projection_and_rejection():
    algebra = ga.Algebra(3)
    v, plane = algebra.vector([1, 2, 3]), 1e200 * algebra.blades.e12
    np.testing.assert_allclose(ga.project(v, plane).coeffs, [1, 2, 0], rtol=1e-15)
    np.testing.assert_allclose(ga.reject(v, plane).coeffs, [0, 0, 3], atol=1e-15)
    assert ga.domain(ga.project, v, 0 * plane) == ga.Domain.SINGULAR


def test_integer_powers_of_any_multivector():
    e = ga.Algebra(3).blades
    x = 1 + e.e1 + e.e2
    assert x**0 == 1
    assert x**1 == x
    assert x ** np.int64(5) == x * x * x * x * x
    np.testing.assert_allclose((x**-2 * x * x).dense(), np.eye(8)[0], atol=1e-15)
    np.testing.assert_allclose((1 / x).dense(), (e.e1 + e.e2 - 1).dense(), atol=1e-15)
    np.testing.assert_allclose((e.e3 / x * x).dense(), e.e3.dense(), atol=1e-15)


def test_norm_squared_has_a_sign():
    x = ga.Algebra(1, 1).vector([3, 5])
    assert ga.norm_squared(x) == -16
    assert ga.norm(x) == 4


@pytest.mark.parametrize("signature", [(1, 1), (1, 3), (1, 4)], ids=str)
@pytest.mark.parametrize("exponent", [57, 59, 61, 63, 70])
def test_a_boost_acts_where_its_square_overflows(signature, exponent):
    algebra, size = ga.Algebra(*signature), 2.0**exponent
    V = algebra.multivector(e=size, e12=size, dtype="float32")
    # Across the plane of the boost the huge terms cancel, after they have been formed.
    x = algebra.vector(np.float32([2.0**-30, 0, 1, 1, 1][: sum(signature)]))
    exact = V.astype("float64") * x.astype("float64") * ~V.astype("float64")
    np.testing.assert_array_equal((V >> x).coeffs, algebra.multivector(exact.grade(1), grades=1).coeffs)

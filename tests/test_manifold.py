"""`gajax.manifold` and `gajax.matrix`, against matrices built from the table of blade products."""

from functools import cache, partial
from itertools import product

import jax
import numpy as np
import optax
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import gajax as ga
from gajax import manifold
from gajax.geometry import cga3d, pga3d, vga3d

SPACE, PGA, SPACETIME = vga3d.algebra, pga3d.algebra, ga.Algebra(1, 3)


@cache
def structure(algebra):
    """[i, k, j]: the coefficient of blade k in the product of the blades i and j. And their grades."""
    blades = algebra._signature.blades()
    table = np.zeros((len(blades),) * 3)
    for (i, a), (j, b) in product(enumerate(blades), repeat=2):
        for blade, weight in algebra._signature.product(a, b):
            table[i, blades.index(blade), j] = weight
    return table, np.array([blade.bit_count() for blade in blades])


def expm(matrices):
    """By its series in extended precision. SciPy's is hundreds of eps off."""
    total = term = np.eye(matrices.shape[-1], dtype=np.longdouble)
    for k in range(1, 17):
        term = term @ matrices / (16 * k)
        total = total + term
    return np.linalg.matrix_power(total, 16).astype(float)


def exact(algebra, bivectors, side="right"):
    """exp B, its adjoint, and its Jacobian Σ (∓ad B)^k/(k + 1)!, each by a matrix exponential."""
    table, grades = structure(algebra)
    planes, k = grades == 2, bivectors.shape[-1]
    left = np.einsum("ni,ikj->nkj", bivectors, table[planes])
    ad = (left - np.einsum("nj,ikj->nki", bivectors, table[:, :, planes]))[:, planes][:, :, planes]
    block = np.zeros((len(ad), 2 * k, 2 * k))
    block[:, :k, :k], block[:, :k, k:] = ad if side == "left" else -ad, np.eye(k)
    even = grades % 2 == 0
    return expm(left[:, even][:, :, even])[:, :, 0], expm(ad), expm(block)[:, :k, k:]


def bivectors(algebra, largest=np.pi / 2):
    """Zero, on the axes, with equal coefficients, and generic; from tiny to just short of `largest`."""
    rng, k = np.random.default_rng(0), algebra.n * (algebra.n - 1) // 2
    directions = np.concatenate([np.eye(k), rng.integers(-1, 2, (30 - k, k)), rng.normal(size=(10, k))])
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1)
    lengths = largest * np.array([0, 1e-30, 1e-9, 1e-4, 0.03, 0.3, 0.63, 0.64, 0.9, 1 - 1e-6])
    return (lengths[:, None, None] * directions).reshape(-1, k)


def assert_close(found, expected, eps=16):
    size = np.abs(expected).reshape(len(expected), -1).max(axis=1)
    error = np.abs(np.asarray(found) - expected).reshape(len(expected), -1).max(axis=1)
    assert (error / size).max() / np.finfo(found.dtype).eps <= eps


@pytest.mark.parametrize("algebra", [SPACE, PGA, ga.Algebra(2, 1)], ids=str)
def test_the_adjoint_and_the_jacobian_of_exp_match_their_series(algebra):
    B = bivectors(algebra, 2.0)
    R, adjoint, jacobian = exact(algebra, B)
    assert_close(manifold.adjoint(algebra.even(-3 * R)), adjoint, 64)
    assert_close(manifold.exp_jacobian(algebra.bivector(B)), jacobian)


@pytest.mark.parametrize("algebra", [SPACE, ga.Algebra(1, 1, 1), ga.Algebra(4)], ids=str)
def test_the_jacobian_of_log_inverts_that_of_exp(algebra):
    R, _, jacobian = exact(algebra, bivectors(algebra))
    for scale in (1, -3):
        assert_close(manifold.log_jacobian(algebra.even(scale * R)), np.linalg.inv(jacobian))


def test_the_null_basis_where_a_rigid_step_stays_rigid():
    rigid = np.array(["o" not in name for name in cga3d.algebra.bivector(np.zeros(10)).blades])
    B = bivectors(cga3d.algebra, 2.0)
    B[::2] *= rigid[None]
    found = np.asarray(manifold.exp_jacobian(cga3d.algebra.bivector(B)))
    assert_close(found, exact(cga3d.algebra, B)[2])
    assert not found[::2, ~rigid][:, :, rigid].any()


@pytest.mark.parametrize("power", [1, -1], ids=["exp", "log"])
def test_the_jacobians_of_a_large_dilation_keep_their_small_entries(power):
    delta = np.float32([0.5, -3, 12, -30])
    B = cga3d.algebra.bivector(cga3d.algebra.multivector(eoi=delta))
    found = manifold.exp_jacobian(B) if power > 0 else manifold.log_jacobian(ga.exp(B))
    rates = 2 * np.float64(delta)[:, None] * np.array([[("o" in b) - ("i" in b) for b in B.blades]])
    diagonal = np.where(rates == 0, 1, np.expm1(rates) / np.where(rates == 0, 1, rates))
    assert_allclose(found, diagonal[..., None] ** power * np.eye(10)[None], rtol=2e-5)


@pytest.mark.parametrize("algebra", [PGA, SPACETIME], ids=str)
def test_the_left_jacobians_in_float32(algebra):
    """In closed form, and as derivatives of the kernels."""
    B = bivectors(algebra)
    R, _, jacobian = exact(algebra, B, "left")
    assert_close(manifold.exp_jacobian(algebra.bivector(B, dtype="float32"), "left"), jacobian, 8)
    assert_close(manifold.log_jacobian(algebra.even(R, dtype="float32"), "left"), np.linalg.inv(jacobian))


@pytest.mark.parametrize(("algebra", "side"), [(PGA, "right"), (ga.Algebra(2, 1), "left")], ids=str)
def test_minus_undoes_plus(algebra, side):
    B = bivectors(algebra)
    R, step = (algebra.even(exact(algebra, x)[0]) for x in (B[::-1], B))
    moved = manifold.plus(R, algebra.bivector(B), side)
    assert_close(moved.coeffs, (R * step if side == "right" else step * R).coeffs)
    assert_allclose(manifold.minus(-2 * moved, R, side).coeffs, B, rtol=0, atol=1e-13)
    for sign in (1, -1):
        assert not manifold.minus(sign * R, R, side).coeffs.any()


def test_a_step_far_below_the_rounding_of_a_product_keeps_its_digits():
    start = np.float32([0.5, 0.1, -0.7, 0.5])
    end = np.nextafter(start, np.float32([1, -1, 1, 1]))
    found = manifold.minus(SPACE.even(end), SPACE.even(start)).coeffs
    expected = ga.log(~SPACE.even(start, dtype="float64") * SPACE.even(end, dtype="float64")).coeffs
    assert_allclose(found, expected, rtol=1e-5)


def test_the_distance_is_the_angle_the_length_or_the_rapidity():
    first, second = (Rotation.random(200, seed) for seed in (0, 1))
    found = manifold.distance(vga3d.from_scipy(first), vga3d.from_scipy(second))
    assert_allclose(found, (first.inv() * second).magnitude(), rtol=1e-14)
    lengths = np.array([0, 1e-200, 1, 1e200])
    shifts = pga3d.translator(lengths[:, None] * np.array([[0.6, 0, 0.8]]))
    assert_allclose(manifold.distance(PGA.identity(), shifts), lengths, rtol=1e-15)
    plane = ga.Algebra(1, 1)
    rapidity = np.array([1e-9, 1, 50])
    boost = plane.even(np.column_stack([np.cosh(rapidity / 2), np.sinh(rapidity / 2)]))
    assert_allclose(manifold.distance(boost, plane.identity()), rapidity, rtol=1e-14)


def test_derivatives_are_clean_at_the_identity_and_at_a_half_turn():
    R = SPACE.even(np.array([[1.0, 0, 0, 0], [-1, 0, 0, 0], [0, 1, 0, 0], [1, 1e-200, 0, 0]]))
    with jax.debug_nans(True):
        slopes = jax.jit(jax.vmap(manifold.grad(partial(manifold.distance, SPACE.identity()))))(R)
        second = jax.jit(jax.vmap(jax.jacrev(lambda x: manifold.log_jacobian(SPACE.even(x)))))(R.coeffs)
    assert_allclose(slopes.coeffs, [[0, 0, 0], [0, 0, 0], [2, 0, 0], [2, 0, 0]], atol=1e-15)
    # About the axis, J is θ cot θ + θ × (a quarter turn), and at π/2 the scalar part is π/2 - θ.
    assert_allclose(second[2, :, :, 0], [[0, 0, 0], [0, np.pi / 2, -1], [0, 1, np.pi / 2]], atol=1e-15)
    assert_allclose(second[0, :, :, 1], [[0, 0, 0], [0, 0, 1], [0, -1, 0]], atol=1e-15)


def test_the_derivative_of_the_closed_form_for_screws():
    B, step = bivectors(PGA, 2.0), 1e-5 * np.arange(1.0, 7)[None] / 6
    found = jax.jvp(lambda x: manifold.exp_jacobian(PGA.bivector(x)), (B,), (step + 0 * B,))[1]
    assert_allclose(found, (exact(PGA, B + step)[2] - exact(PGA, B - step)[2]) / 2, rtol=0, atol=1e-13)


def test_bad_elements_are_nan_with_a_reason_and_leave_the_others_alone():
    R, D = SPACE.even(np.array([[1.0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0], [np.inf, 0, 0, 0]])), ga.Domain
    one = SPACE.identity()
    cases = [(manifold.log_jacobian, R), (manifold.distance, one, R), (manifold.distance, R, one)]
    for function, *arguments in cases:
        assert ga.domain(function, *arguments).tolist() == [D.FINE, D.NOT_UNIQUE, D.SINGULAR, D.NOT_FINITE]
        assert np.isnan(function(*arguments)).reshape(4, -1).all(axis=1).tolist() == [0, 0, 1, 1]
    assert ga.domain(manifold.adjoint, R).tolist() == [D.FINE, D.FINE, D.SINGULAR, D.NOT_FINITE]
    half_turns = ga.Algebra(4).even(np.eye(8)[[0, 1, 7]])
    assert ga.domain(manifold.log_jacobian, half_turns).tolist() == [D.FINE, D.NOT_UNIQUE, D.SINGULAR]


def test_the_adjoint_of_a_boost_whose_norm_has_cancelled():
    algebra = ga.Algebra(2, 1)
    R, adjoint, _ = exact(algebra, np.array([[0.3, 12.0, 5.0]]))
    assert_close(manifold.adjoint(algebra.even(R, dtype="float32")), adjoint, 4)


def test_the_tangent_gradient_of_a_pytree_on_the_left():
    rotors, plane = (
        SPACE.even(np.array([[0.5, 0.1, -0.7, 0.5], [0, 0, 1, 0]])),
        SPACE.bivector(np.arange(3.0)),
    )
    parameters = {"rotors": rotors, "sparse": SPACE.multivector(e=0.6, e12=0.8), "plane": plane, "gain": 1.5}

    def loss(weight, p):
        return weight * p["gain"] * ((p["sparse"] * p["rotors"] * p["plane"]).coeffs ** 3).sum(), "aux"

    @jax.jit
    def both(p):
        (_, aux), found = manifold.value_and_grad(loss, (0, -1), True, "left")(2.0, p)
        assert aux == "aux"
        return found, jax.grad(lambda w, d: loss(w, manifold.plus(p, d, "left"))[0], (0, 1))(2.0, zero)

    zero = manifold.minus(parameters, parameters)
    found, expected = both(parameters)
    assert found[1]["sparse"].blades == found[1]["rotors"].blades == plane.blades
    jax.tree.map(partial(assert_allclose, atol=1e-13), found, expected)


def test_optax_descends_on_the_group():
    target, optimizer = vga3d.from_rotvec([0.0, 3.0, 0.5]), optax.sgd(0.05, momentum=0.5)
    gradient = manifold.grad(lambda R: manifold.distance(R, target) ** 2)

    def step(carry, _):
        updates, state = optimizer.update(gradient(carry[0]), carry[1])
        return (manifold.plus(carry[0], updates), state), None

    start = SPACE.identity(dtype="float64"), optimizer.init(SPACE.bivector(np.zeros(3)))
    assert_allclose(jax.lax.scan(step, start, length=120)[0][0].coeffs, target.coeffs, atol=1e-14)


@pytest.mark.parametrize(("algebra", "mirrors"), [(SPACE, 3), (PGA, 2), (cga3d.algebra, 3)], ids=str)
def test_the_matrix_of_a_versor(algebra, mirrors):
    table, grades = structure(algebra)
    V = np.eye(len(grades))[0]
    for vector in np.random.default_rng(0).normal(size=(mirrors, algebra.n)):
        V = np.einsum("i,ikj,j->k", vector, table[grades == 1], V)
    reverse = V * (-1.0) ** (grades // 2)
    action = np.einsum("j,ikj->ki", reverse, table) @ np.einsum("i,ikj->kj", V, table)
    versor = algebra.multivector(V[grades % 2 == mirrors % 2], grades=range(mirrors % 2, 6, 2))
    for grade in range(algebra.n + 1) if algebra == SPACE else [algebra.n - 1]:
        expected = action[grades == grade][:, grades == grade] * (-1) ** (grade * mirrors)
        assert_allclose(ga.matrix(versor, grade), expected, atol=1e-13)


@pytest.mark.quick
def test_a_line_has_no_steps():
    one = ga.Algebra(1).identity(2)
    assert manifold.adjoint(one).shape == manifold.log_jacobian(one).shape == (2, 0, 0)
    step = manifold.minus(one, -one)
    assert manifold.exp_jacobian(step).shape == (2, 0, 0)
    assert_array_equal(manifold.plus(one, step).coeffs, one.coeffs)
    assert_array_equal(manifold.distance(one, one), [0, 0])
    assert manifold.grad(lambda R: R.e.sum())(one).coeffs.shape == (2, 0)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda e: manifold.plus(e.e, e.e12, side="body"), "side must be"),
        (lambda e: manifold.plus(e.e1, e.e12), "even element"),
        (lambda e: manifold.plus(e.e, np.zeros(3)), "alg.bivector"),
        (lambda e: manifold.plus({"a": e.e}, {"a": e.e12}), "alg.even"),
        (lambda e: manifold.minus({"a": 1.0}, {"b": 1.0}), "one structure"),
        (lambda e: manifold.minus(e.e, PGA.blades.e), "one algebra"),
        (lambda e: manifold.exp_jacobian(e.e), "a bivector"),
        (lambda e: manifold.grad(ga.norm)(e.e12), "may or may not be a rotor"),
        (lambda e: ga.matrix(e.e1, 4), "grades 0 to 3"),
        (lambda e: ga.matrix(e.e1, 1.0), "Python integer"),
        (lambda e: ga.matrix(e.e1 + 1), "even or an odd"),
    ],
)
def test_mistakes_get_a_message(call, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        call(SPACE.blades)


@pytest.mark.parametrize("rapidity", [7, 9])
def test_a_long_step_from_a_boost_keeps_its_length(rapidity):
    """The product of the two has more rounding errors than a rotor of its size, which are not a scale."""
    generator = np.random.default_rng(0)
    start = ga.exp(SPACETIME.bivector(generator.uniform(-2, 2, (256, 6))))
    step = SPACETIME.bivector(np.eye(6)[0] * rapidity + generator.uniform(-0.5, 0.5, (256, 6)))
    first, last = (SPACETIME.even(R.coeffs.astype("float32")) for R in (start, start * ga.exp(step)))
    assert_allclose(manifold.minus(last, first).coeffs, step.coeffs, atol=0.01)
    half = SPACETIME.even(ga.slerp(first, last, 0.5).coeffs.astype("float64"))
    assert_allclose(manifold.minus(half, start).coeffs, step.coeffs / 2, atol=0.1)


@pytest.mark.long
@pytest.mark.parametrize("side", ["right", "left"])
def test_minus_undoes_plus_in_the_null_basis_with_its_derivative(side):
    algebra = cga3d.algebra
    B = bivectors(algebra)[::7] * 0.9
    R = algebra.even(exact(algebra, B[::-1])[0])

    def there_and_back(B):
        return manifold.minus(-2 * manifold.plus(R, algebra.bivector(B), side), R, side).coeffs

    value, change = jax.jit(lambda B: jax.jvp(there_and_back, (B,), (B[::-1],)))(B)
    assert_allclose(value, B, rtol=0, atol=1e-13)
    assert_allclose(change, B[::-1], rtol=0, atol=1e-12)
    assert not manifold.minus(-R, R, side).coeffs.any()


@pytest.mark.long
def test_a_conformal_step_with_no_digit_is_flagged():
    algebra = cga3d.algebra
    boost = algebra.bivector(np.float32([-21, 21, 21, 0.8, 0, 0.4, 9, 0.3, -14, -11]))
    start = ga.exp(boost)
    end = start * ga.exp(algebra.bivector(np.full(10, 0.3, "float32")))
    assert abs(start.coeffs).max() > 1e12
    assert not manifold.minus(end, start).coeffs.any()
    assert ga.domain(manifold.minus, end, start) == ga.Domain.NOT_UNIQUE


def test_beside_two_half_turns_the_jacobian_of_log_is_finite():
    R = ga.Algebra(4).even(np.array([[1e-36, 1e-18, 0, 0, 0, 0, 1e-18, 1], [0, 0, 0, 0, 0, 0, 0, 1]]))
    assert np.isfinite(manifold.log_jacobian(R)).all(axis=(1, 2)).tolist() == [True, False]


def test_steps_between_boosts_whose_squares_overflow():
    algebra, rapidity = ga.Algebra(1, 1), 400.0
    boost, one = (algebra.even([np.cosh(x), np.sinh(x)]) for x in (rapidity, 0.0))
    assert_allclose([manifold.distance(boost, one), manifold.distance(one, boost)], 2 * rapidity, rtol=1e-15)
    assert manifold.minus(boost, boost).coeffs == 0
    assert np.isnan(manifold.distance(~boost, boost))
    assert ga.domain(manifold.distance, ~boost, boost) == ga.Domain.NOT_FINITE

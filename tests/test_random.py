"""The laws of `gajax.random`. The keys are fixed, and a test fails below the level of one in 10,000."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import gajax as ga
from gajax import random
from gajax.geometry import cga3d, pga3d

KEY, COUNT, LEVEL = jax.random.key(0), 20_000, 1e-4


def follows(samples, law):
    return stats.kstest(np.asarray(samples), law.cdf).pvalue > LEVEL


def is_haar(matrices):
    """Against SciPy's rotations, in three statistics. The trace of a power sees how the angles repel."""
    others = stats.special_ortho_group.rvs(matrices.shape[-1], COUNT // 4, random_state=0)
    tilt = np.random.default_rng(0).normal(size=matrices.shape[1:])
    statistics = (
        lambda m: np.einsum("nii->n", m),
        lambda m: np.einsum("nij,nji->n", m, m),
        lambda m: np.einsum("nij,ij->n", m, tilt),
    )
    return all(stats.ks_2samp(f(np.asarray(matrices)), f(others)).pvalue > LEVEL for f in statistics)


@pytest.mark.parametrize("signature", [(3,), (0, 4), (5,)], ids=str)
def test_rotations_are_uniform(signature):
    R = random.rotor(KEY, ga.Algebra(*signature), COUNT, dtype="float32")
    matrices = np.asarray(ga.matrix(R))
    assert (R.dtype, R.shape) == (np.float32, (COUNT,))
    assert abs(matrices @ matrices.swapaxes(1, 2) - np.eye(R.algebra.n)).max() < 2e-6
    assert is_haar(matrices)
    assert stats.binomtest(int((np.asarray(R.coeffs)[:, 0] > 0).sum()), COUNT).pvalue > LEVEL


def test_the_test_refuses_the_exponential_of_a_normal_bivector():
    B = random.bivector(KEY, ga.Algebra(3), COUNT, scale=3, dtype="float32")
    assert follows(B.coeffs.ravel(), stats.norm(scale=3))
    assert not is_haar(ga.matrix(ga.exp(B)))


@pytest.mark.parametrize("model", [pga3d, cga3d])
def test_a_motor_is_a_uniform_rotation_and_an_independent_normal_shift(model):
    M = random.motor(KEY, model.algebra, COUNT, scale=5)
    if model is cga3d:
        rigid = ["o" not in name for name in M.blades]
        assert not M.coeffs[:, np.logical_not(rigid)].any()
        # Here ei stands for the e0 of pga3d. The sign of a shift does not show in its law.
        names = ("e0" + name[1:-1] if "i" in name else name for name in np.array(M.blades)[rigid])
        M = pga3d.algebra.multivector(**dict(zip(names, M.coeffs[:, np.array(rigid)].T, strict=True)))
    matrices = np.asarray(pga3d.to_matrix(M))
    assert is_haar(matrices[:, :3, :3])
    assert all(follows(shift, stats.norm(scale=5)) for shift in matrices[:, :3, 3].T)
    assert abs(np.corrcoef(matrices[:, :3].reshape(COUNT, 12).T) - np.eye(12)).max() < 5 / COUNT**0.5


def test_a_lorentz_rotor_has_a_normal_rapidity_after_a_uniform_rotation():
    scale = np.repeat([0.5, 0], COUNT)
    matrices = np.asarray(ga.matrix(random.rotor(KEY, ga.Algebra(1, 3), 2 * COUNT, scale=scale)))
    momentum = matrices[:COUNT, 1:, 0]
    speed = np.linalg.norm(momentum, axis=1, keepdims=True)
    assert all(follows(part, stats.norm(scale=0.5)) for part in (momentum * np.arcsinh(speed) / speed).T)
    assert is_haar(matrices[COUNT:, 1:, 1:])


@pytest.mark.parametrize("algebra", [ga.Algebra(1), ga.Algebra(1, 1, 1)], ids=str)
def test_a_draw_is_a_unit_rotor_also_under_jit_and_vmap(algebra):
    R = jax.jit(jax.vmap(lambda key: random.rotor(key, algebra, (2, 3))))(jax.random.split(KEY, 4))
    assert (R.shape, R.blades) == ((4, 2, 3), algebra.identity().blades)
    assert_allclose((R * ~R - 1).coeffs, 0, atol=1e-13)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: random.rotor(KEY, 3), "expected an algebra"),
        (lambda: random.motor(KEY, ga.Algebra(3)), "no translations"),
        (lambda: random.bivector(KEY, pga3d.algebra, 2.5), "Python integer"),
        (lambda: random.rotor(KEY, pga3d.algebra, (-1,)), "negative"),
        (lambda: random.rotor(KEY, pga3d.algebra, 3, scale=[1, 2]), "does not broadcast"),
        (lambda: random.rotor(KEY, pga3d.algebra, dtype="int32"), "float32 or float64"),
    ],
)
def test_mistakes_get_a_message(call, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        call()

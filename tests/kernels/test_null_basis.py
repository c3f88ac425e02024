"""Functions in the null basis of the conformal model, where each block must keep its own digits."""

import math

import jax
import numpy as np

import gajax as ga
from gajax.geometry import cga3d
from tests.kernels.algebra_checks import assert_close, element

PLANES = ["eo1", "eo2", "eo3", "eoi", "e12", "e13", "e1i", "e23", "e2i", "e3i"]
# By their null vectors, the blocks of the scalar, the planes and the quadvectors.
BLOCKS = np.array([0, 1, 1, 1, 3, 0, 0, 2, 0, 2, 2, 1, 3, 3, 3, 2])
BIVECTORS = [
    # A screw, and the same near a full turn and with a trace of a dilation.
    {"e12": 0.7, "e1i": 3e3, "e3i": -5e3},
    {"e12": math.pi - 1e-3, "e1i": 2.0, "e3i": -5.0},
    {"e12": 2.5, "e1i": 3e3, "e3i": -5e3, "eoi": 1e-9},
    # A rotation beside a large dilation.
    {"e23": 0.25, "e12": 0.04, "eoi": -60.0, "e3i": -0.2},
    # No Euclidean plane and no dilation, off the cut and near it.
    {"eo2": -2.0, "e1i": 1.0, "e3i": -1.0},
    {"eo1": 3.1, "e1i": 1.55, "eo2": 0.5, "e2i": -0.25},
    # A slight transversion beside a long translation.
    {"e12": 2.9, "e1i": 1e4, "eo2": 1e-12, "eoi": 1e-8},
    {"e12": 1e-6, "e3i": 1e3, "eo3": 1e-15},
]


def assert_blocks_close(got, expected, blocks, tolerance):
    for block in range(4):
        error, size = (abs(x[:, blocks == block]).max(1) for x in (got - expected, expected))
        assert (error <= tolerance * size).all(), (block, error, size)


def rounded(bivectors):
    rows = np.array([[parts.get(name, 0.0) for name in PLANES] for parts in bivectors])
    with jax.disable_jit():
        rotor, root = (np.asarray(ga.exp(cga3d.algebra.bivector(rows * t)).coeffs) for t in (1, 0.5))
    return rows, cga3d.algebra.even(rotor.astype("float32")), root


def test_each_block_of_a_logarithm_and_a_root_keeps_its_digits():
    rows, R, root = rounded(BIVECTORS)
    with jax.disable_jit():
        assert_blocks_close(np.asarray(ga.log(R).coeffs), rows, BLOCKS[1:11], 1e-5)
        assert_blocks_close(np.asarray(ga.sqrt(R).coeffs), root, BLOCKS, 1e-5)


def test_minus_a_translator_is_a_screw_about_the_translation():
    R = cga3d.algebra.even(element(cga3d.algebra, "float32", e=-1, e1i=0.3, e2i=-0.7, e3i=1.1))
    with jax.disable_jit():
        B = ga.log(R)
        assert_close(ga.exp(B), R, ulps=8)
        assert ga.domain(ga.log, R) == ga.Domain.NOT_UNIQUE
    assert not np.asarray(B.coeffs)[BLOCKS[1:11] % 2 == 1].any()


def test_the_parts_of_a_screw_have_no_origin_part():
    B = cga3d.algebra.bivector(element(cga3d.algebra, "float32", e12=1e-25, e1i=150, e3i=-40))
    with jax.disable_jit():
        rotation, translation = (np.asarray(part.coeffs) for part in ga.split(B))
    np.testing.assert_allclose(rotation, [0, 0, 0, 0, 1e-25, 0, 150, 0, 0, 0], rtol=1e-6)
    np.testing.assert_allclose(translation, [0, 0, 0, 0, 0, 0, 0, 0, 0, -40], rtol=1e-6)

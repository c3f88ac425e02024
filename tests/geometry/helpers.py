import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import gajax as ga

# One batch size throughout, so that tests share compiled functions.
COUNT = 24
both_precisions = pytest.mark.parametrize("dtype", [np.float32, np.float64])


def normal(seed, *shape):
    return np.random.default_rng(seed).normal(size=(COUNT, *shape))


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def rotations(seed):
    """With angles from 0 to π, both ends and their neighbourhoods among them."""
    edges = [0, 1e-200, 1e-9, 1e-4, np.pi - 1e-4, np.pi - 1e-9]
    angles = np.concatenate([edges, np.linspace(0.1, 3, COUNT - len(edges))])
    return Rotation.from_rotvec(unit(normal(seed, 3)) * angles[:, None])


def _arrays(x, y):
    if isinstance(x, ga.Multivector):
        x, y = np.asarray(x.dense()), np.asarray(y.dense())
    return np.broadcast_arrays(np.asarray(x), np.asarray(y)), np.finfo(x.dtype).eps


def assert_close(x, y, eps=16):
    """To within this many eps of the dtype of `x`."""
    (x, y), unit = _arrays(x, y)
    assert_allclose(x, y, rtol=0, atol=eps * unit, equal_nan=False)


def assert_close_up_to_sign(x, y, eps=16):
    (x, y), unit = _arrays(x, y)
    signs = np.sign(np.sum(x * y, axis=-1, keepdims=True))
    assert_allclose(x * signs, y, rtol=0, atol=eps * unit, equal_nan=False)


def assert_gradient_is_right(function, x, step=1e-6, tolerance=1e-8):
    """Reverse mode against central differences, for a function from an array to an array. Returns its value.

    One program gives both the value and the Jacobian, since compiling costs far more than running.
    """
    x, both = np.asarray(x, float), jax.jit(jax.jacrev(lambda x: (function(x),) * 2, has_aux=True))
    steps = step * np.eye(x.size).reshape(-1, *x.shape)
    differences = np.stack([np.subtract(both(x + h)[1], both(x - h)[1]) / (2 * step) for h in steps], axis=-1)
    jacobian, value = both(x)
    assert_allclose(
        np.reshape(jacobian, differences.shape), differences, rtol=0, atol=tolerance, equal_nan=False
    )
    return value

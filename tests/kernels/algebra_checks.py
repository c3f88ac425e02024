"""Checks that the tests of inverse, polar, exp and the Study functions share."""

import jax
import numpy as np

import gajax as ga
import gajax_reference as ref
from gajax.verify._operations import OPERATIONS
from gajax.verify._scoring.build import seeded_cases
from gajax.verify._scoring.evaluate import outcomes

FINE, NOT_UNIQUE, NO_REAL_VALUE, SINGULAR = ga.Domain(0), ga.Domain(1), ga.Domain(2), ga.Domain(3)


def element(algebra, dtype="float64", **parts):
    return algebra.multivector(**{name: np.asarray(value, dtype) for name, value in parts.items()})


def assert_close(got, expected, ulps=4):
    got, expected = np.asarray(got.dense()), np.asarray(expected.dense())
    tolerance = ulps * np.finfo(got.dtype).eps * abs(expected).max()
    np.testing.assert_allclose(got, expected, rtol=0, atol=tolerance, equal_nan=False)


def worst_score(name, signature, dtype, samples=7, regions=None):
    operation, options = OPERATIONS[name], {"regions": regions} if regions else {}
    cases = seeded_cases([operation], ref.Algebra(*signature), dtype, samples=samples, seed=5, **options)
    return max(outcome.score for outcome in outcomes(operation, cases[name]))


def assert_second_derivative(function, point):
    """The gradient and forward-over-reverse along one direction, against central differences."""
    rng, step = np.random.default_rng(1), 1e-5
    point = np.asarray(point, np.float64)
    direction = rng.normal(size=point.shape)
    weights = rng.normal(size=jax.eval_shape(function, point).shape)
    both = jax.value_and_grad(lambda c: (function(c) * weights).sum())
    evaluate = jax.jit(lambda c: jax.jvp(both, (c,), (direction,)))
    with jax.debug_nans():
        (_, gradient), (_, curvature) = evaluate(point)
    above, below = (evaluate(point + side * step * direction)[0] for side in (1, -1))
    np.testing.assert_allclose(
        (gradient * direction).sum(), (above[0] - below[0]) / (2 * step), rtol=1e-6, atol=1e-8
    )
    np.testing.assert_allclose(curvature, (above[1] - below[1]) / (2 * step), rtol=1e-5, atol=1e-7)
    assert abs(curvature).max() > 1e-3

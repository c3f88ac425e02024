"""The default audit must catch each of these faults, and pass the functions without them.

Here each fault gets one seed, and the full search only if a short one has not caught it. `nox -s faults` sets
GAJAX_FAULT_SEEDS, and gives each the full search with several seeds.
"""

import math
import os

import jax
import jax.numpy as jnp
import pytest

from gajax.verify import audit
from tests.verify.formulas import QUATERNION
from tests.verify.quaternions import Exp, Log, Sqrt, length, multiply

exp, log, sqrt = Exp(), Log(), Sqrt()
SEEDS = int(os.environ.get("GAJAX_FAULT_SEEDS", 1))
SEARCHES = [None] if "GAJAX_FAULT_SEEDS" in os.environ else [4000, 30_000, None]


def off_where(function, condition, roundings=100):
    """Too large by so many eps where the condition holds."""

    def faulty(*arguments):
        value = function(*arguments)
        return jnp.where(condition(*arguments), value * (1 + roundings * jnp.finfo(value.dtype).eps), value)

    return faulty


def between(low, x, high):
    return (low < x) & (x < high)


def angle(q):
    return jnp.arctan2(length(q[1:]), q[0])


def one_in(count, x):
    """Of the inputs, by their bits."""
    bits = jax.lax.bitcast_convert_type(x, "uint32").ravel()
    mixed = (bits * jnp.arange(2654435761, 2654435761 + 2 * bits.size, 2, "uint32")).sum(dtype="uint32")
    return (mixed ^ mixed >> 15) % count == 1


def ties(v):
    return (v[0] == v[1]) & (v[0] != 0)


def is_graded(v):
    return between(0, abs(v[0]), 1e-6 * abs(v[1])) & between(0, abs(v[1]), 1e-3 * abs(v[2]))


def with_frozen_slope(function, condition):
    """The right value, with a derivative that is 0.1% too small where the condition holds."""
    return lambda x: function(jnp.where(condition(x), x + (jax.lax.stop_gradient(x) - x) / 1000, x))


def through_plain_norm(v):
    size = jnp.sqrt((v * v).sum())
    return jnp.append(jnp.cos(size), v * jnp.sinc(size / jnp.pi))


def log_of_nearer_sign(q):
    return log(jnp.where(q[0] < 0, -q, q))


def log_through_arcsin(q):
    """Right but for the last degrees before a half turn, where arcsin has lost the angle."""
    ratio = length(q[1:]) / length(q)
    return jnp.where(between(0, q[0], 0.02 * length(q)), q[1:] / length(q[1:]) * jnp.arcsin(ratio), log(q))


def flushing_small_components(p, q):
    """Wrong only where the rest of p is tiny too, but for its scalar."""
    return multiply(jnp.where(abs(p) < 1e-12 * abs(p).max(), 0, p), q)


# By name: the operation, the dtype in which the fault shows, and the function.
FAULTS = {
    "sinc has 1/24 for 1/120": ("exp", "float64", Exp(sinc=(1, -1 / 6, 1 / 24, -1 / 5040))),
    "cosine has 1/12 for 1/24": ("exp", "float64", Exp(cosine=(1, -1 / 2, 1 / 12, -1 / 720))),
    "sinc has 1/3 for 1/6": ("exp", "float32", Exp(sinc=(1, -1 / 3, 1 / 120))),
    "sinc stops early": ("exp", "float64", Exp(threshold=0.002, sinc=(1, -1 / 6))),
    "the series of exp goes too far": ("exp", "float64", Exp(threshold=0.25)),
    "arctan has 1/4 for 1/5": ("log", "float64", Log(threshold=0.002, arctan=(1, -1 / 3, 1 / 4, -1 / 7))),
    "arctan has a wrong sign": ("log", "float32", Log(arctan=(1, 1 / 3, 1 / 5))),
    "the series of log goes too far": ("log", "float32", Log(threshold=0.5)),
    "sqrt switches too late": ("sqrt", "float32", Sqrt(threshold=-0.9999)),
    "exp in a band of 2%": ("exp", "float32", off_where(exp, lambda v: between(1.3, length(v), 1.326))),
    "exp in a tiny band of 3%": (
        "exp",
        "float64",
        off_where(exp, lambda v: between(1e-5, length(v), 1.03e-5)),
    ),
    "log in a band before -1": (
        "log",
        "float64",
        off_where(log, lambda q: between(0.05, math.pi - angle(q), 0.052), 1000),
    ),
    "log in a band past a half turn": (
        "log",
        "float32",
        off_where(log, lambda q: between(1e-3, -q[0], 1.04e-3)),
    ),
    "sqrt in a band of 1%": ("sqrt", "float64", off_where(sqrt, lambda q: between(2.0, angle(q), 2.02))),
    "log through arcsin": ("log", "float32", log_through_arcsin),
    "log of the nearer sign": ("log", "float32", log_of_nearer_sign),
    "the other root": (
        "sqrt",
        "float32",
        lambda q: jnp.where(between(2.5, angle(q), 2.6), -sqrt(q), sqrt(q)),
    ),
    "exp with two equal components": ("exp", "float32", off_where(exp, ties)),
    "log with opposite components": (
        "log",
        "float64",
        off_where(log, lambda q: ties(jnp.array([q[1], -q[3]]))),
    ),
    "sqrt with four equal components": ("sqrt", "float32", off_where(sqrt, lambda q: (abs(q) == q[0]).all())),
    "a product with a tie": (
        "geometric",
        "float32",
        off_where(multiply, lambda p, q: ties(jnp.array([p[1], q[2]]))),
    ),
    "exp with just one zero": (
        "exp",
        "float64",
        off_where(exp, lambda v: ((v == 0) == jnp.array([0, 1, 0])).all()),
    ),
    "log at an exact half turn": ("log", "float32", off_where(log, lambda q: q[0] == 0)),
    "sqrt is NaN at -1": (
        "sqrt",
        "float64",
        lambda q: jnp.where((q[0] < 0) & ~q[1:].any(), jnp.nan, sqrt(q)),
    ),
    "exp of graded sizes": ("exp", "float32", off_where(exp, is_graded)),
    "log of graded sizes": ("log", "float64", off_where(log, lambda q: is_graded(q[1:]))),
    "a product drops small components": ("geometric", "float32", flushing_small_components),
    "exp on one input in 10,000": ("exp", "float32", off_where(exp, lambda v: one_in(10_000, v), 1000)),
    "log on one input in 10,000": ("log", "float64", off_where(log, lambda q: one_in(10_000, q), 1000)),
    "a product on one input in 10,000": (
        "geometric",
        "float64",
        off_where(multiply, lambda p, q: one_in(10_000, p), 1000),
    ),
    "a NaN gradient at 0": ("exp-vjp", "float32", through_plain_norm),
    "a frozen slope in the series": (
        "exp-jvp",
        "float32",
        with_frozen_slope(exp, lambda v: between(0.009, length(v), 0.01)),
    ),
    "a frozen slope at ties": ("log-vjp", "float32", with_frozen_slope(log, lambda q: ties(q[1:]))),
}
CORRECT = {"exp": exp, "log": log, "sqrt": sqrt, "geometric": multiply, "exp-vjp": exp, "log-jvp": log}


@pytest.fixture(scope="module")
def default_audit(tmp_path_factory):
    """The audits share the reference values of their samples."""
    options = {"cache": tmp_path_factory.mktemp("references"), "jit": True}

    def run(function, operation, dtype, seed, search=None):
        where = {"algebra": "0,2"} if operation == "geometric" else {"algebra": "3", "blades": QUATERNION}
        return audit(function, operation, dtypes=dtype, seed=seed, search=search, **where, **options)

    return run


@pytest.mark.parametrize("turn", range(SEEDS))
@pytest.mark.parametrize("name", FAULTS)
def test_the_default_audit_catches(default_audit, name, turn):
    operation, dtype, function = FAULTS[name]
    for search in SEARCHES:
        report = default_audit(function, operation, dtype, list(FAULTS).index(name) % 3 + turn, search)
        if report.misses:
            break
    assert report.misses, report.table()
    assert not any(cell.error for cell in report.cells)


@pytest.mark.parametrize("turn", range(SEEDS))
@pytest.mark.parametrize("operation", CORRECT)
def test_the_default_audit_passes_what_is_right(default_audit, operation, turn):
    place = list(CORRECT).index(operation) + turn
    report = default_audit(CORRECT[operation], operation, ("float32", "float64")[place % 2], seed=place)
    assert report.passed, report.table()
    assert sum(cell.screened for cell in report.cells) >= 200_000

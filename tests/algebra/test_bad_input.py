"""Each kind of bad input gets one message that names its cause."""

import jax
import numpy as np
import pytest

import gajax as ga

VGA, PGA = ga.Algebra(3), ga.Algebra(3, 0, 1)
e = VGA.blades

BAD = [
    (lambda: ga.Algebra(4, 2), ValueError, "1 to 5 dimensions"),
    (lambda: ga.Algebra(0), ValueError, "1 to 5 dimensions"),
    (lambda: ga.Algebra(3, -1), ValueError, "negative"),
    (lambda: ga.Algebra((1, 1)), TypeError, "from_metric"),
    (lambda: ga.Algebra.from_metric((1, 2)), ValueError, r"\+1, -1 and 0"),
    (lambda: ga.Multivector([1.0]), TypeError, "with an algebra"),
    (lambda: VGA.vector(np.ones((3, 2))), ValueError, r"length 3 .* shape \(3, 2\)"),
    (lambda: VGA.vector(1.0), ValueError, "last axis"),
    (lambda: VGA.even(e.e1), ValueError, "does not fit"),
    (lambda: VGA.multivector([1.0], e1=2.0), TypeError, "not both"),
    (lambda: e.e1 * PGA.blades.e1, ValueError, r"Algebra\(3, 0, 0\) and Algebra\(3, 0, 1\)"),
    (lambda: jax.jit(lambda x: -x + PGA.blades.e1)(e.e1), ValueError, "cannot combine"),
    (lambda: ga.stack([e.e1, PGA.blades.e1]), ValueError, "cannot combine"),
    (lambda: e.e14, AttributeError, "no blade 'e14'"),
    (lambda: e.e1.e11, AttributeError, "no blade 'e11'"),
    (lambda: VGA.multivector(e0=1.0), ValueError, "no blade 'e0'"),
    (lambda: VGA.vector(np.ones(3, complex)), TypeError, "must be real"),
    (lambda: e.e1 * 1j, TypeError, "must be real"),
    (lambda: VGA.vector(["a", "b", "c"]), TypeError, "real numbers"),
    (lambda: VGA.scalar(None), TypeError, "real numbers"),
    (lambda: VGA.vector([1, 2, 3], dtype=int), TypeError, "float32 or float64"),
    (lambda: VGA.vector(np.ones((2, 3))) * np.ones(3), ValueError, "do not broadcast"),
    (lambda: ga.log(e.e1), ValueError, "even element"),
    (lambda: ga.sqrt(1 + e.e1), ValueError, r"x.grade\(0, 2\)"),
    (lambda: e.e1**0.5, ValueError, "even element"),
    (lambda: ga.normalize(1 + e.e1), ValueError, "even or an odd"),
    (lambda: ga.split(1 + e.e12), ValueError, "a bivector"),
    (lambda: ga.study.sqrt(ga.Algebra(4).bivector(np.ones(6))), ValueError, "square is a scalar"),
    (lambda: ga.study.sqrt(1 + e.e1, branch=0), ValueError, "branch"),
    (lambda: ga.exp(np.ones(3)), TypeError, "needs a multivector"),
    (lambda: e.e12 >> np.ones(3), TypeError, "alg.vector"),
    (lambda: ga.Algebra(3, 0, 1).blades.e12 >> np.ones(3), TypeError, "pga3d.point"),
    (lambda: ga.polarity(PGA.blades.e1), ValueError, "gajax.dual"),
    (lambda: ga.domain(np.log, e.e12), TypeError, "gajax function"),
    (lambda: e.e1[0], IndexError, "no batch axis"),
    (lambda: e.e1.grade(1.5), TypeError, "integers"),
    (lambda: VGA.identity(4).reshape(3), ValueError, "cannot reshape"),
    (lambda: np.asarray(e.e1), TypeError, "coeffs"),
    (lambda: bool(e.e1), TypeError, "truth value"),
]


@pytest.mark.parametrize(("call", "error", "message"), BAD, ids=[row[2] for row in BAD])
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: VGA.vector([1, 2, 3], dtype="float64"),
        lambda: VGA.scalar(1, dtype=np.float64),
        lambda: VGA.identity(dtype="float64"),
        lambda: e.e1.astype("float64"),
    ],
)
def test_float64_needs_64_bit_mode(call):
    with jax.enable_x64(False), pytest.raises(ValueError, match="jax_enable_x64"):
        call()


@pytest.mark.parametrize(
    ("method", "function"), [("exp", "exp"), ("inv", "inverse"), ("normsq", "norm_squared")]
)
def test_a_method_of_another_library_names_the_function(method, function):
    with pytest.raises(AttributeError, match=rf"use gajax\.{function}\(x\)"):
        getattr(ga.Algebra(2).blades.e1, method)

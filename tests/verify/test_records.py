"""Every public function that computes has a record in the verifier."""

import gajax as ga
from gajax.verify._operations import OPERATIONS

# These only make objects, move or compare numbers, or change signs. The two for SciPy pass a quaternion on.
WITHOUT_ARITHMETIC = {
    *("Algebra", "Domain", "Multivector", "allclose", "concatenate", "stack", "where"),
    *("conjugate", "involute", "reverse", "vga3d-from-scipy", "vga3d-to-scipy"),
}
# A draw has no exact value. tests/test_random.py tests their laws.
RANDOM = {"random-bivector", "random-motor", "random-rotor"}
UNDER_ANOTHER_NAME = {
    "manifold-value-and-grad": "manifold-grad",
    "Spline": "spline",
    "domain": "log-domain",
    "scalar-product": "scalar",
    "cga3d-center": "cga3d-sphere-measures",
    "cga3d-radius": "cga3d-sphere-measures",
    "cga3d-normal": "cga3d-circle-measures",
    "cga3d-point-pair-coords": "cga3d-point-pair-measures",
}
OPERATORS = {"geometric", "outer", "inner", "regressive", "apply", "quotient", "cube", "inverse-square"}


def without_a_record():
    modules = {"": ga, "manifold-": ga.manifold, "random-": ga.random, "study-": ga.study} | {
        f"{name}-": getattr(ga.geometry, name) for name in ga.geometry.__all__
    }
    public = {
        prefix + name.replace("_", "-")
        for prefix, module in modules.items()
        for name in module.__all__
        if callable(getattr(module, name))
    }
    return {
        name
        for name in (public | OPERATORS) - WITHOUT_ARITHMETIC - RANDOM
        if UNDER_ANOTHER_NAME.get(name, name) not in OPERATIONS
    }


def test_every_public_numerical_function_has_a_record():
    assert without_a_record() == set()


def test_a_new_function_is_missed(monkeypatch):
    monkeypatch.setattr(ga, "__all__", [*ga.__all__, "cube_root"])
    monkeypatch.setattr(ga, "cube_root", ga.root, raising=False)
    assert without_a_record() == {"cube-root"}

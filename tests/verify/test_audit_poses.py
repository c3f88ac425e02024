"""Audits of rotations and poses in the user's forms."""

import json
import math
import re
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.spatial.transform import RigidTransform, Rotation, Slerp

from gajax import verify
from gajax.verify._audit import lie
from gajax.verify._audit.poses import NAMES, Motion
from tests.verify.quaternions import Exp
from tests.verify.test_replay import assert_the_script_repeats_it

FEW = {"dtypes": "float64", "samples": 4, "search": 0, "timeout": None}
mp = lie.mp


def audit(function, op, form=None, **options):
    return verify.audit(function, op, form=form, **FEW | options)


def from_rotvec(v):
    return Rotation.from_rotvec(v).as_quat()


def as_rotvec(q):
    return Rotation.from_quat(q).as_rotvec()


def matrix_log(m):
    return Rotation.from_matrix(m).as_rotvec()


def by_trace(m):
    angle = np.arccos(np.clip((np.trace(m) - 1) / 2, -1, 1))
    return np.array([m[2, 1] - m[1, 2], m[0, 2] - m[2, 0], m[1, 0] - m[0, 1]]) / (2 * np.sinc(angle / np.pi))


def rodrigues(v):
    """1 - cos cancels, but only in digits that a matrix does not hold."""
    angle = math.hypot(*v)
    k = np.cross(np.eye(3), v / (angle or 1))
    return np.eye(3) + math.sin(angle) * k + (1 - math.cos(angle)) * k @ k


def compose(p, q):
    return (Rotation.from_quat(p) * Rotation.from_quat(q)).as_quat()


def pose_log(m):
    return RigidTransform.from_matrix(m).as_exp_coords()


def pose(x):
    return RigidTransform.from_components(x[:3], Rotation.from_quat(x[3:]))


def seven(transform):
    return np.append(transform.translation, transform.rotation.as_quat())


CORRECT = [
    ("so3-exp", "xyzw", from_rotvec),
    ("so3-exp", "matrix", rodrigues),
    ("so3-log", "xyzw", as_rotvec),
    ("so3-log", "matrix", matrix_log),
    ("so3-from-matrix", "wxyz", lambda m: -Rotation.from_matrix(m).as_quat(scalar_first=True)),
    ("so3-to-matrix", "xyzw", lambda q: Rotation.from_quat(q).as_matrix()),
    ("so3-compose", "xyzw", compose),
    ("so3-apply", "xyzw", lambda q, x: Rotation.from_quat(q).apply(x)),
    ("so3-interpolate", "xyzw", lambda p, q, t: Slerp([0, 1], Rotation.from_quat([p, q]))(t).as_quat()),
    ("se3-log", "matrix", lambda m: np.roll(pose_log(m), 3)),
    ("se3-compose", "matrix", np.matmul),
    ("se3-inverse", "matrix", np.linalg.inv),
    ("se3-apply", "xyz_xyzw", lambda x, point: pose(x).apply(point)),
    ("se3-to-matrix", "xyzw_xyz", lambda x: pose(np.roll(x, 3)).as_matrix()),
    ("se3-from-matrix", "xyz_xyzw", lambda m: seven(RigidTransform.from_matrix(m))),
]


@pytest.mark.parametrize(("op", "form", "function"), CORRECT, ids=[f"{op}-{form}" for op, form, _ in CORRECT])
def test_correct_code_passes_and_an_error_of_100_eps_does_not(op, form, function):
    report = audit(function, op, form, search=200)
    assert report.passed, report.table()
    assert not audit(lambda *x: function(*x) * (1 + 100 * 2.0**-52), op, form, regions="generic").passed


@pytest.mark.quick
def test_the_logarithm_by_trace_and_arccos_fails_near_a_half_turn():
    report = audit(by_trace, "so3-log", regions=["generic", "near-pi"], samples=8)
    assert [(cell.region, cell.score > 1e6) for cell in report.misses] == [("near-pi", True)]
    assert "notes" not in report.settings


@pytest.mark.parametrize("region", Motion("se3-exp", "matrix").axes)
def test_the_formulas_agree_with_the_matrix_exponential(region):
    problem = Motion("se3-exp", "matrix", "wv")
    rows, _ = problem.draw(region, np.random.default_rng(1).random((problem.dimensions, 2)), "float64")

    def matrices(element):
        return [
            mp.matrix(entries.reshape(4, 4).tolist())
            for entries in np.array(problem.result.encode(element)).T
        ]

    def expm(x, y, z, u, v, w):
        return mp.expm(mp.matrix([[0, -z, y, u], [z, 0, -x, v], [-y, x, 0, w], [0, 0, 0, 0]]))

    twist = list(lie.exactly(rows.T))
    a = lie.exp(twist)
    b = [x[::-1] for x in a]
    (first, second), step = (expm(*row) for row in rows.tolist()), lie.log(lie.compose(lie.inverse(a), b))
    middle = matrices(lie.interpolate(a, b, [lie.exactly(np.full(2, 0.5))]))[0]
    for got, exact in [
        (matrices(a)[0], first),
        (matrices(lie.compose(a, b))[0], first * second),
        (first * expm(*np.array(step)[:, 0]), second),
        (middle * first**-1 * middle, second),
    ]:
        assert mp.mnorm(got - exact) < 1e-22 * (mp.mnorm(first) + mp.mnorm(second))


@pytest.mark.parametrize("op", [name for name in NAMES if name.endswith("-jvp") and name.startswith("se3")])
def test_the_exact_derivatives_agree_with_differences(op):
    problem, step = Motion(op, "wxyz_xyz"), mp.mpf(2) ** -70
    rows, _ = problem.draw("generic", np.random.default_rng(2).random((problem.dimensions, 1)), "float64")
    values = [kind.decode(lie.exactly(array)) for kind, array in problem.columns(rows)]
    value, derivatives = np.split(problem._exact(values), [problem.result.size])
    differences = []
    for i, kind in enumerate(problem.arguments):
        for tangent in kind.tangents(values[i]):
            moved = [x + dx * step for x, dx in zip(values[i], tangent, strict=True)]
            differences.append(
                Motion(op[:-4], "wxyz_xyz")._exact([*values[:i], moved, *values[i + 1 :]]) - value
            )
    assert abs(np.concatenate(differences) / step - derivatives).max() < 1e-19 < abs(derivatives).max()


def too_large(function, condition, roundings=100):
    def faulty(x):
        value = function(x).astype(x.dtype)
        wrong = condition(x).reshape(-1, *[1] * (value.ndim - 1))
        return value * (1 + roundings * np.finfo(x.dtype).eps * wrong)

    return faulty


def with_a_wrong_series_term(v):
    z = (v * v).sum(axis=1, keepdims=True)
    series = np.hstack([v * (1 / 2 - z / 48 + z * z / 768), 1 - z / 8 + z * z / 384])
    return np.where(z < 0.005**2, series, from_rotvec(v))


def angle_of(m):
    return np.linalg.norm(matrix_log(m), axis=1)


FAULTS = {
    "a series term": ("so3-exp", "xyzw", "float64", with_a_wrong_series_term),
    "a band of 1%": (
        "so3-log",
        "matrix",
        "float32",
        too_large(matrix_log, lambda m: abs(angle_of(m) - 2) < 0.01),
    ),
    "a tiny band of 3%": (
        "so3-log",
        "xyzw",
        "float32",
        too_large(as_rotvec, lambda q: abs(np.linalg.norm(q[:, :3], axis=1) / 1e-4 - 1) < 0.015),
    ),
    "four equal components": (
        "so3-log",
        "xyzw",
        "float32",
        too_large(as_rotvec, lambda q: (q == q[:, :1]).all(axis=1)),
    ),
    "one input in 10,000": (
        "se3-inverse",
        "matrix",
        "float32",
        too_large(np.linalg.inv, lambda m: m.view("uint32").sum(axis=(1, 2)) % 10_007 == 1),
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_the_default_search_finds(name):
    op, form, dtype, function = FAULTS[name]
    report = audit(function, op, form, dtypes=dtype, batched=True, samples=1, search=None)
    assert report.misses, report.table()
    assert not any(cell.error for cell in report.cells)
    assert sum(cell.screened for cell in report.cells) >= 200_000 or "It stopped at" in report.table()


@pytest.mark.parametrize("w", [0.0, 1e-17])
def test_a_half_turn_has_two_logarithms_and_nothing_else_has(w):
    def scores(inputs):
        functions = as_rotvec, lambda q: -as_rotvec(q)
        return [audit(function, "so3-log", "xyzw", inputs=[inputs]).passed for function in functions]

    assert (scores([0.6, 0, 0.8, w]), scores([0.6, 0, 0.8, 1e-12])) == ([True, True], [True, False])


def test_a_far_translation_does_not_hide_the_rotation_and_a_quaternion_holds_a_tiny_angle():
    far = [[1e9, 0, 0, 0.6, 0, 0, 0.8]]
    assert audit(lambda x: seven(pose(x).inv()), "se3-inverse", "xyz_xyzw", inputs=far).passed
    assert not audit(lambda x: seven(pose(x).inv()) + 1e-12, "se3-inverse", "xyz_xyzw", inputs=far).passed
    tiny = [[1e-20, 0, 0]]
    assert audit(lambda v: np.eye(3), "so3-exp", "matrix", inputs=tiny).passed
    assert not audit(lambda v: np.eye(4)[0], "so3-exp", "wxyz", inputs=tiny).passed


def test_derivatives():
    def exp(v):
        return Exp()(v / 2)

    def frozen(a, b):
        return a @ (b + (jax.lax.stop_gradient(b) - b) / 1000)

    options = {"dtypes": "float32", "regions": ["generic", "tiny"], "samples": 2, "search": 200}
    assert audit(exp, "so3-exp-vjp", "wxyz", **options).passed
    assert audit(jnp.matmul, "se3-compose-jvp", **options).passed
    assert audit(frozen, "se3-compose-jvp", **options).misses[0].worst["check"] == "derivative"
    assert "only JAX code can be differentiated" in audit(rodrigues, "so3-exp-jvp", **options).table()


def test_an_emulated_tpu_multiplies_matrices_in_fewer_digits():
    options = {"dtypes": ["float32", "float64"], "regions": "generic"}
    report = audit(jnp.matmul, "so3-compose", emulate="tpu-v5e", **options)
    assert (report.environment["emulated"], report.settings["unsupported"]) == ("tpu-v5e", ["float64"])
    assert report.cells[0].score > 100
    assert audit(jnp.matmul, "so3-compose", **options).passed


def long_way(q):
    length = np.linalg.norm(q[:3])
    return 2 * np.arctan2(length, q[3]) * q[:3] / length


@pytest.mark.parametrize(
    ("op", "form", "function", "words"),
    [
        ("so3-exp", "wxyz", from_rotvec, 'right with form="xyzw".'),
        ("so3-log", "matrix", as_rotvec, 'right with form="xyzw".'),
        ("se3-log", "matrix", pose_log, 'right with twist="wv".'),
        ("so3-log", "xyzw", lambda q: as_rotvec(q) / 2, "half the usual one"),
        (
            "so3-exp",
            "wxyz",
            lambda v: from_rotvec(2 * v),
            'form="xyzw", except that its rotation vector is half',
        ),
        ("so3-exp", "xyzw", lambda v: from_rotvec(np.radians(v)), "in degrees"),
        ("so3-log", "matrix", lambda m: matrix_log(m.T), "opposite sign"),
        ("so3-compose", "xyzw", lambda p, q: compose(q, p), "opposite order"),
        ("so3-apply", "matrix", lambda m, x: x @ m, "transposed"),
        ("so3-apply", "xyzw", lambda q, x: Rotation.from_quat(q).inv().apply(x), "conjugate"),
        ("se3-exp", "xyz_xyzw", lambda xi: np.append(xi[:3], from_rotvec(xi[3:])), "apart from the rotation"),
        ("so3-log", "xyzw", long_way, "the long way"),
    ],
)
def test_another_convention_is_named(op, form, function, words):
    report = audit(function, op, form, regions="generic", samples=8)
    assert (report.passed, words in report.table()) == (False, True), report.table()


def test_a_wrong_call_names_the_arrays():
    table = audit(lambda q: q, "se3-apply", "xyz_wxyz", regions="generic").table()
    assert (
        "a pose in the order xyz_wxyz, of shape (7,), and a point, of shape (3,), and expects a point"
        in table
    )
    assert "convention" not in table


@pytest.mark.parametrize(
    ("op", "options", "message"),
    [
        ("so3-lg", {}, "did you mean so3-log"),
        ("so3-log", {"form": "quaternion"}, "one of matrix, wxyz, xyzw"),
        ("so3-from-matrix", {}, "one of wxyz, xyzw"),
        ("se3-log", {"twist": "v"}, "twist must be vw"),
        ("so3-log", {"algebra": "3"}, "takes no algebra"),
        ("log", {"algebra": "3", "form": "wxyz"}, "takes no form"),
        (None, {}, "say what the function computes"),
        ("so3-log", {"regions": "large"}, "none of these regions"),
        ("so3-log", {"timeout": -1}, "timeout must be"),
        ("so3-log", {"inputs": np.ones((5, 4))}, r"shape \(5, 4\), and not \(n, 3, 3\)"),
        ("so3-log", {"inputs": [np.eye(3), -np.eye(3)]}, "row 1 of the inputs is not a rotation matrix"),
        ("so3-log", {"inputs": [[0, 0, 0, 0]], "form": "wxyz"}, "row 0 of the inputs is not a quaternion"),
        ("so3-exp", {"inputs": [[0, 0, math.nan]]}, "row 0 of the inputs holds a NaN"),
        ("se3-log", {"inputs": [[0, 0, 0, 1]], "format": "xyzw"}, "only rotations"),
    ],
)
def test_a_bad_request(op, options, message):
    with pytest.raises(ValueError, match=message):
        audit(matrix_log, op, **options)


def test_every_row_of_the_users_data_is_screened(tmp_path):
    quaternions = Rotation.random(1000, rng=0).as_quat()
    faulty = too_large(as_rotvec, lambda q: (q == quaternions[777]).all(axis=1))
    report = audit(faulty, "so3-log", "xyzw", inputs=quaternions, batched=True, search=None)
    assert (report.passed, report.cells[0].worst["origin"]) == (False, "row 777")
    assert "1,000 of the 1,000 rows" in report.table()
    np.savetxt(tmp_path / "tum.txt", np.column_stack([np.arange(9), np.eye(9, 3), quaternions[:9]]), "%.4f")
    (cell,) = audit(np.matmul, "se3-compose", inputs=tmp_path / "tum.txt").cells
    assert (cell.passed, cell.drift < 1e-15) == (True, True)
    assert audit(from_rotvec, "so3-exp", "xyzw", inputs=tmp_path / "tum.txt").passed
    assert audit(compose, "so3-compose", "xyzw", inputs=(quaternions[:3], quaternions[3:6])).passed


def test_the_command_replays_and_reports(gajax, mine, capsys):
    mine("from tests.verify.test_audit_poses import by_trace, matrix_log")
    line = "verify --impl mine:by_trace --ops so3-log --form matrix --regions near-pi --samples 4 --search 50"
    assert gajax(line)[0] == 1
    status, text = gajax("replay --impl mine:by_trace")
    now, then = re.search(r"The score is (\S+), above the bound 8\. It was (\S+)\.", text).groups()
    assert (status, now) == (1, then)
    assert_the_script_repeats_it(text, capsys)
    assert (gajax("replay --impl mine:matrix_log")[0], gajax("report gajax-verify.json")[0]) == (0, 0)


def test_the_notebook_goes_from_a_function_to_a_figure(tmp_path, monkeypatch):
    notebook = Path(__file__).parents[2] / "examples" / "audit_a_rotation.ipynb"
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads(notebook.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert ([cell.region for cell in names["before"].misses], names["after"].passed) == (["near-pi"], True)
    assert "so3-log" in names["before"]._repr_html_()
    assert names["files"][0].read_bytes().startswith(b"\x89PNG")

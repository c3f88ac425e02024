"""Who is compared on what. Each function is kept as text, so that the page can print what was audited."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from asv_benchmarks.ratios import jaxlie_peer  # noqa: F401 (lets the audited text import jaxlie)
from gajax.verify import Report, audit

GAJAX = "gajax"


class Task(NamedTuple):
    title: str
    op: str
    form: str
    # The names of the function's arguments.
    arguments: str


EXP = Task("Rotation vector to quaternion", "so3-exp", "xyzw", "v")
LOG = Task("Quaternion to rotation vector", "so3-log", "xyzw", "q")
MATRIX_LOG = Task("Matrix to rotation vector", "so3-log", "matrix", "m")
FROM_MATRIX = Task("Matrix to quaternion", "so3-from-matrix", "xyzw", "m")
COMPOSE = Task("Compose", "so3-compose", "xyzw", "p, q")
APPLY = Task("Rotate a point", "so3-apply", "xyzw", "q, x")
SLERP = Task("Interpolate", "so3-interpolate", "xyzw", "p, q, t")
EXP_GRADIENT = Task("Gradient of exp", "so3-exp-vjp", "xyzw", "v")
LOG_GRADIENT = Task("Gradient of log", "so3-log-vjp", "xyzw", "q")
POSE_EXP = Task("Twist to 4×4 matrix", "se3-exp", "matrix", "xi")
POSE_LOG = Task("4×4 matrix to twist", "se3-log", "matrix", "m")
TASKS = (
    EXP,
    LOG,
    MATRIX_LOG,
    FROM_MATRIX,
    COMPOSE,
    APPLY,
    SLERP,
    POSE_EXP,
    POSE_LOG,
    EXP_GRADIENT,
    LOG_GRADIENT,
)


# By library and task.
Board = dict[str, dict[Task, Report]]


@dataclass(frozen=True, eq=False)
class Library:
    name: str
    # What pip calls it.
    distribution: str
    setup: str
    expressions: dict[Task, str]
    uses_jax: bool = False
    # Its own conventions. The same rotations and twists are given in them.
    order: str = "xyzw"
    twist: str = "vw"

    @property
    def dtypes(self) -> tuple[str, ...]:
        """The others compute in float64, whatever they are given."""
        return ("float64", "float32") if self.uses_jax else ("float64",)

    def source(self, task: Task) -> str | None:
        """A gradient is JAX's, of the same function."""
        value = task._replace(op=task.op.removesuffix("-vjp"))[1:]
        found = (text for own, text in self.expressions.items() if own[1:] == value)
        text = next(found, None) if self.uses_jax or value == task[1:] else None
        return text and f"lambda {task.arguments}: {text}"

    def function(self, task: Task) -> Callable[..., Any]:
        names: dict[str, Any] = {}
        exec(f"import numpy as np\n{self.setup}\nf = {self.source(task)}", names)
        return names["f"]

    def audit(self, task: Task, **options: Any) -> Report:
        form = "matrix" if task.form == "matrix" else self.order
        # None of them hangs or crashes, so no call needs to be made twice.
        options = {"dtypes": self.dtypes, "jit": self.uses_jax, "timeout": None, **options}
        return audit(self.function(task), task.op, form=form, twist=self.twist, label=self.name, **options)


_ROTATION = {
    EXP: "Rotation.from_rotvec(v).as_quat()",
    LOG: "Rotation.from_quat(q).as_rotvec()",
    MATRIX_LOG: "Rotation.from_matrix(m).as_rotvec()",
    FROM_MATRIX: "Rotation.from_matrix(m).as_quat()",
    COMPOSE: "(Rotation.from_quat(p) * Rotation.from_quat(q)).as_quat()",
    APPLY: "Rotation.from_quat(q).apply(x)",
}

LIBRARIES = (
    Library(
        GAJAX,
        "gajax",
        "from functools import partial\n"
        "import gajax as ga\n"
        "from gajax.geometry import pga3d, vga3d\n"
        "rotor = partial(vga3d.from_quaternion, scalar_first=False)\n"
        "xyzw = partial(vga3d.to_quaternion, scalar_first=False)",
        {
            EXP: "xyzw(vga3d.from_rotvec(v))",
            LOG: "vga3d.to_rotvec(rotor(q))",
            MATRIX_LOG: "vga3d.to_rotvec(vga3d.from_matrix(m))",
            FROM_MATRIX: "xyzw(vga3d.from_matrix(m))",
            COMPOSE: "xyzw(rotor(p) * rotor(q))",
            APPLY: "(rotor(q) >> vga3d.algebra.vector(x)).coeffs",
            SLERP: "xyzw(ga.slerp(rotor(p), rotor(q), t))",
            POSE_EXP: "pga3d.to_matrix(pga3d.from_twist(xi))",
            POSE_LOG: "pga3d.to_twist(pga3d.from_matrix(m))",
        },
        uses_jax=True,
    ),
    Library(
        "SciPy",
        "scipy",
        "from scipy.spatial.transform import RigidTransform, Rotation, Slerp",
        _ROTATION
        | {
            SLERP: "Slerp([0, 1], Rotation.from_quat([p, q]))(t).as_quat()",
            POSE_EXP: "RigidTransform.from_exp_coords(xi).as_matrix()",
            POSE_LOG: "RigidTransform.from_matrix(m).as_exp_coords()",
        },
        twist="wv",
    ),
    Library(
        "jax.scipy",
        "jax",
        "import jax.numpy as jnp\nfrom jax.scipy.spatial.transform import Rotation, Slerp",
        _ROTATION
        | {SLERP: "Slerp.init(np.float32([0, 1]), Rotation.from_quat(jnp.stack([p, q])))(t).as_quat()"},
        uses_jax=True,
    ),
    Library(
        "jaxlie",
        "jaxlie",
        "from jaxlie import SE3, SO3",
        {
            EXP: "SO3.exp(v).wxyz",
            LOG: "SO3(q).log()",
            MATRIX_LOG: "SO3.from_matrix(m).log()",
            FROM_MATRIX: "SO3.from_matrix(m).wxyz",
            COMPOSE: "(SO3(p) @ SO3(q)).wxyz",
            APPLY: "SO3(q) @ x",
            POSE_EXP: "SE3.exp(xi).as_matrix()",
            POSE_LOG: "SE3.from_matrix(m).log()",
        },
        uses_jax=True,
        order="wxyz",
    ),
    Library(
        "pytransform3d",
        "pytransform3d",
        "from pytransform3d import rotations, transformations",
        {
            EXP: "rotations.quaternion_from_compact_axis_angle(v)",
            LOG: "rotations.compact_axis_angle_from_quaternion(q)",
            MATRIX_LOG: "rotations.compact_axis_angle_from_matrix(m)",
            FROM_MATRIX: "rotations.quaternion_from_matrix(m)",
            COMPOSE: "rotations.concatenate_quaternions(p, q)",
            APPLY: "rotations.q_prod_vector(q, x)",
            SLERP: "rotations.quaternion_slerp(p, q, t, shortest_path=True)",
            POSE_EXP: "transformations.transform_from_exponential_coordinates(xi)",
            POSE_LOG: "transformations.exponential_coordinates_from_transform(m)",
        },
        order="wxyz",
        twist="wv",
    ),
    Library(
        "numpy-quaternion",
        "numpy-quaternion",
        # Its rotation vectors go up to 2π by design, so it gets whichever of q and -q has the shorter one.
        "import quaternion as nq\nQ = nq.quaternion\nshorter = lambda q: -q if q.w < 0 else q",
        {
            EXP: "nq.from_rotation_vector(v).components",
            LOG: "nq.as_rotation_vector(shorter(Q(*q)))",
            MATRIX_LOG: "nq.as_rotation_vector(shorter(nq.from_rotation_matrix(m)))",
            FROM_MATRIX: "nq.from_rotation_matrix(m).components",
            COMPOSE: "(Q(*p) * Q(*q)).components",
            APPLY: "nq.rotate_vectors(Q(*q), x)",
            SLERP: "nq.slerp_evaluate(Q(*p), Q(*q), float(t)).components",
        },
        order="wxyz",
    ),
)

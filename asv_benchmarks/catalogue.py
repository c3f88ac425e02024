"""Every public operation with the kinds of its arguments, for what must hold of all of them."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import jax

import gajax as ga
from gajax.geometry import cga3d, pga2d, pga3d, sta, vga3d

# An argument is a word: the grades of a multivector, as in 024; or the shape of an array after the batch,
# as in (4,4). R is a rotor of `vga3d`, and O a vector of the orthonormal Cl(4,1).
_ANY_ALGEBRA = {
    "024": "log sqrt normalize polar factor plane_and_angle matrix manifold.adjoint manifold.log_jacobian",
    "2": "exp split complex_split manifold.exp_jacobian",
    "024 2": "manifold.plus",
    "012345": "inverse unit norm norm_squared reverse involute conjugate dual undual",
    "024 024": "commutator scalar_product left_contraction right_contraction "
    "manifold.minus manifold.distance",
    "024 ()": "power",
    "2 1": "project reject reflect",
    "2 2": "rotor_between",
    "2 ()": "rotor_from_plane rotor_from_cosine",
    "024 024 ()": "slerp",
    "024 2 ()": "integrate",
    "04": "study.conjugate study.exp study.inverse study.inverse_sqrt study.log study.norm study.sqrt",
    "04 ()": "study.power",
}
_MODELS = {
    vga3d: {
        "024": "to_axis_angle to_matrix to_quaternion to_rotvec to_euler to_mrp adjoint log_jacobian",
        "(3,)": "from_rotvec from_euler from_mrp exp_jacobian",
        "(4,)": "from_quaternion",
        "(3,3)": "from_matrix",
        "(3,) ()": "from_axis_angle",
        "(5,3) (5,3)": "fit_rotor",
    },
    pga2d: {
        "024": "rotation translation to_matrix to_twist adjoint log_jacobian",
        "1": "line_coords",
        "2": "point_coords direction_coords twist_from_bivector",
        "1 1": "angle distance meet",
        "2 2": "join",
        "(2,)": "point direction translator",
        "(3,)": "bivector_from_twist from_twist exp_jacobian",
        "(3,3)": "from_matrix",
        "(2,) ()": "line",
        "() (2,)": "motor",
    },
    pga3d: {
        "024": "rotation translation to_matrix to_quaternion to_dual_quaternion to_screw to_twist "
        "adjoint log_jacobian",
        "1": "plane_coords",
        "2": "line_coords twist_from_bivector",
        "3": "point_coords direction_coords",
        "2 2": "angle distance join meet",
        "(3,)": "point direction translator",
        "(6,)": "bivector_from_twist from_twist exp_jacobian",
        "(8,)": "from_dual_quaternion",
        "(4,4)": "from_matrix",
        "(3,) ()": "plane",
        "(3,) (3,)": "line",
        "(4,) (3,)": "from_quaternion",
        "(3,) (3,) () ()": "from_screw",
        "(5,3) (5,3)": "fit_motor fit_similarity",
        "R (3,)": "motor",
    },
    cga3d: {
        "1": "point_coords plane_coords to_orthonormal",
        "2": "point_pair_coords",
        "3": "center radius radius_squared normal line_coords",
        "1 3": "meet",
        "()": "dilator",
        "(3,)": "point translator",
        "(3,) ()": "sphere plane inversion",
        "(3,) (3,)": "line point_pair",
        "(3,) (3,) ()": "circle",
        "O": "from_orthonormal",
        "R": "rotor",
        "R (3,)": "motor",
    },
    sta: {
        "024": "rapidity velocity split to_matrix",
        "1": "four_vector_coords",
        "(3,)": "boost_from_rapidity boost_from_velocity",
        "(4,)": "four_vector",
        "(4,4)": "from_matrix",
        "R": "rotor",
    },
}


def _spline(R: ga.Multivector, S: ga.Multivector) -> ga.Multivector:
    return ga.Spline(jax.numpy.arange(3, dtype=R.dtype), [R, S, R])(R.dtype.type(0.5))


def _cost(R: ga.Multivector) -> jax.Array:
    return (R.coeffs**3).sum()


def _drawn(name: str, algebra: ga.Algebra, like: jax.Array) -> ga.Multivector:
    algebra = pga3d.algebra if name == "motor" else algebra
    return getattr(ga.random, name)(jax.random.key(0), algebra, like.shape, scale=like, dtype=like.dtype)


def _composed(algebra: ga.Algebra) -> dict[str, tuple[Callable[..., Any], str]]:
    """Operators, and the functions that take more than batches of the same shape."""
    frame = algebra.p + algebra.q
    binary = (operator.mul, operator.xor, operator.or_, operator.and_, operator.add, operator.truediv)
    return {function.__name__.strip("_"): (function, "024 024") for function in binary} | {
        "apply": (operator.rshift, "024 1"),
        "exp of any element": (ga.exp, "012345"),
        "allclose": (ga.allclose, "024 024"),
        "manifold.grad": (ga.manifold.grad(_cost), "024"),
        "manifold.value_and_grad": (ga.manifold.value_and_grad(_cost), "024"),
        **{f"random.{name}": (partial(_drawn, name, algebra), "()") for name in ga.random.__all__},
        "domain": (partial(ga.domain, ga.log), "024"),
        "polarity": (lambda x: ga.polarity(sta.four_vector(x)), "(4,)"),
        "root": (partial(ga.root, n=3), "024"),
        "where": (lambda t, x, y: ga.where(t > 0, x, y), "() 1 2"),
        "stack": (lambda *xs: ga.stack(xs, axis=-1), "1 2"),
        "concatenate": (lambda x, y: ga.concatenate([x[..., None], y[..., None]], axis=-1), "1 2"),
        "mean": (lambda *Rs: ga.mean(ga.stack(Rs)), "024 024"),
        "Spline": (_spline, "024 024"),
        "reciprocal_frame": (lambda *e: ga.reciprocal_frame(e), frame * "1 "),
        "rotor_from_frames": (lambda *e: ga.rotor_from_frames(e[:frame], e[frame:]), 2 * frame * "1 "),
    }


class Entry:
    def __init__(self, function: Callable[..., Any], words: str, algebra: ga.Algebra) -> None:
        name = getattr(function, "__name__", "")
        self.function = {
            "from_euler": partial(function, "xyz"),
            "to_euler": partial(function, seq="xyz"),
        }.get(name, partial(function, scalar_first=True) if "quaternion" in name else function)
        self._words, self._algebra = words.split(), algebra

    def arguments(self, batch: tuple[int, ...], dtype: str) -> list[Any]:
        """Their shapes alone, which is all that lowering and compiling need."""
        return jax.eval_shape(lambda: [self._zero(word, batch, dtype) for word in self._words])

    def _zero(self, word: str, batch: tuple[int, ...], dtype: str) -> Any:
        if word.startswith("("):
            return jax.numpy.zeros((*batch, *map(int, filter(str.isdigit, word))), dtype)
        special = {"R": (vga3d.algebra, "02"), "O": (ga.Algebra(4, 1), "1")}
        algebra, grades = special.get(word, (self._algebra, word))
        count = sum(str(len(name) - 1) in grades for name in algebra.blades)
        return algebra.multivector(jax.numpy.zeros((*batch, count), dtype), grades=map(int, grades))


def _entries(module: Any, table: dict[str, str], algebra: ga.Algebra) -> dict[str, Entry]:
    return {
        name: Entry(operator.attrgetter(name)(module), words, algebra)
        for words, names in table.items()
        for name in names.split()
    }


def of_algebra(algebra: ga.Algebra) -> dict[str, Entry]:
    composed = {name: Entry(*entry, algebra) for name, entry in _composed(algebra).items()}
    return _entries(ga, _ANY_ALGEBRA, algebra) | composed


def of_models() -> dict[str, Entry]:
    return {
        f"{model.__name__.rpartition('.')[2]}.{name}": entry
        for model, table in _MODELS.items()
        for name, entry in _entries(model, table, model.algebra).items()
    }

"""The timed rows of the table: the work, its rivals and its target."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

import gajax as ga
from gajax.geometry import pga3d

from ..inputs import ALGEBRAS, elements, numbers, points, rotors
from ..tasks import TASKS, task
from . import peers
from .jaxlie_peer import jaxlie
from .peers import batched_or_mapped, from_jaxlie, from_tangent, jitted, to_jaxlie, to_tangent
from .textbook import in_c
from .timing import Contest, Form

ADDITION, PARTS, NO_OP, C = "a + b", "its parts", "a jitted no-op", "C"
JAX_PEERS = ("jaxlie", "SciPy", "kingdon")
PGA, VGA, CGA = ALGEBRAS["PGA"], ALGEBRAS["Cl(3)"], ALGEBRAS["CGA"]
GROUPS = {PGA: jaxlie.SE3, VGA: jaxlie.SO3}
SCAN_STEPS = 10_000

Shape = tuple[int, ...]


class Row(NamedTuple):
    """On a large batch, our time over the rival's must be at most `limit`. On none may a JAX peer win."""

    name: str
    contest: Callable[[Shape, str], Contest]
    rival: str
    limit: float
    # The work has a size of its own, or has no JAX peer to be compared with on small batches.
    one_size: bool = False


def _ours(function: Callable[..., Any], *arguments: Any) -> Form:
    return jitted(function, *arguments, read=lambda x: x.coeffs)


def _addition(algebra: ga.Algebra, shape: Shape, dtype: str) -> list[Form]:
    return [jitted(operator.add, *(rotors(algebra, shape, dtype, seed).coeffs for seed in (0, 1)))]


def _exp(algebra: ga.Algebra, shape: Shape, dtype: str) -> Contest:
    B = elements(algebra, (2,), shape, dtype)
    rivals = {ADDITION: _addition(algebra, shape, dtype)}
    if algebra in GROUPS:
        rivals["jaxlie"] = batched_or_mapped(GROUPS[algebra].exp, to_tangent(B), read=from_jaxlie)
        rivals["SciPy"] = peers.scipy_exp(B)
    if algebra == VGA:
        rivals["kingdon"] = peers.in_kingdon(peers.kingdon_exp, B)
    else:
        rivals["clifford"] = peers.in_clifford(ga.exp, B)
    return Contest(_ours(ga.exp, B), rivals)


def _log(algebra: ga.Algebra, shape: Shape, dtype: str) -> Contest:
    R = rotors(algebra, shape, dtype)
    rivals = {ADDITION: _addition(algebra, shape, dtype)}
    if algebra in GROUPS:
        rivals["jaxlie"] = batched_or_mapped(GROUPS[algebra].log, to_jaxlie(R), read=from_tangent)
        rivals["SciPy"] = peers.scipy_log(R)
    return Contest(_ours(ga.log, R), rivals)


def _to_twist(shape: Shape, dtype: str) -> Contest:
    M = rotors(PGA, shape, dtype)
    rivals = {"jaxlie": batched_or_mapped(jaxlie.SE3.log, to_jaxlie(M), read=np.asarray)}
    return Contest(jitted(pga3d.to_twist, M, read=np.asarray), rivals)


def _task(name: str, _: Shape, dtype: str) -> Contest:
    function, arguments = task(name, dtype)
    theirs = [Form(jax.jit(f), peers.for_jaxlie(arguments), np.ravel, 1) for f in peers.JAXLIE_TASKS[name]]
    return Contest(Form(jax.jit(function), arguments, np.ravel, 1), {"jaxlie": theirs})


def _against_c(name: str, shape: Shape, dtype: str) -> Contest:
    B, R, S = elements(PGA, (2,), shape, dtype), *(rotors(PGA, shape, dtype, seed) for seed in (0, 1))
    function, width, operands = {
        "product": (operator.mul, 8, (R, S)),
        "exp": (ga.exp, 8, (B,)),
        "log": (ga.log, 6, (R,)),
    }[name]
    return Contest(_ours(function, *operands), {C: in_c(name, width, *operands)})


def _pulled(function: Callable[[Any], Any], x: Any, weights: Any) -> Any:
    """The gradient of Σ weights · function(x)."""
    return jax.vjp(function, x)[1](weights)[0]


def _exp_gradient(shape: Shape, dtype: str) -> Contest:
    B, weights = elements(PGA, (2,), shape, dtype), jaxlie.SE3(numbers((*shape, 7), dtype, 1))
    ours = _ours(partial(_pulled, ga.exp), B, _pulled(to_jaxlie, ga.exp(B), weights))
    theirs = batched_or_mapped(
        partial(_pulled, jaxlie.SE3.exp),
        to_tangent(B),
        weights,
        read=lambda g: _pulled(to_tangent, B, g).coeffs,
    )
    return Contest(ours, {"jaxlie": theirs})


def _log_gradient(shape: Shape, dtype: str) -> Contest:
    """The two logarithms differ off the group, so their gradients are compared along it."""
    B, weights = elements(PGA, (2,), shape, dtype), numbers((*shape, 6), dtype, 1)
    M = ga.exp(B)

    def along(gradient: ga.Multivector) -> jax.Array:
        return _pulled(ga.exp, B, gradient).coeffs

    ours = jitted(partial(_pulled, ga.log), M, _pulled(to_tangent, B, weights), read=along)
    theirs = batched_or_mapped(
        partial(_pulled, jaxlie.SE3.log),
        to_jaxlie(M),
        weights,
        read=lambda g: along(_pulled(to_jaxlie, M, g)),
    )
    return Contest(ours, {"jaxlie": theirs})


def _product(algebra: ga.Algebra, shape: Shape, dtype: str) -> Contest:
    R, S = (rotors(algebra, shape, dtype, seed) for seed in (0, 1))
    rivals = {ADDITION: _addition(algebra, shape, dtype), "kingdon": peers.in_kingdon(operator.mul, R, S)}
    if algebra in GROUPS:
        rivals["jaxlie"] = batched_or_mapped(operator.matmul, to_jaxlie(R), to_jaxlie(S), read=from_jaxlie)
    if algebra in (PGA, CGA):
        rivals["clifford"] = peers.in_clifford(operator.mul, R, S)
    return Contest(_ours(operator.mul, R, S), rivals)


def _apply(algebra: ga.Algebra, shape: Shape, dtype: str) -> Contest:
    R, x = rotors(algebra, shape, dtype), points(algebra, shape, dtype, 1)
    rivals = {ADDITION: _addition(algebra, shape, dtype), "kingdon": peers.in_kingdon(operator.rshift, R, x)}
    if algebra in GROUPS:
        xyz, point = (pga3d.point_coords(x), pga3d.point) if algebra == PGA else (x.coeffs, VGA.vector)
        rivals["jaxlie"] = batched_or_mapped(
            operator.matmul, to_jaxlie(R), xyz, read=lambda y: point(y).coeffs
        )
    return Contest(_ours(operator.rshift, R, x), rivals)


def pipeline(B: ga.Multivector, R: ga.Multivector, S: ga.Multivector, x: ga.Multivector) -> tuple:
    M = ga.exp(B)
    for _ in range(3):
        M = R * M * S
    return M >> x, ga.log(M)


def _pipeline(transform: Callable[..., Any], shape: Shape, dtype: str) -> Contest:
    B, x = elements(PGA, (2,), shape, dtype), points(PGA, shape, dtype, 1)
    R, S = (rotors(PGA, shape, dtype, seed) for seed in (2, 3))
    products = 6 * [jitted(operator.mul, R, S)]
    parts = [jitted(ga.exp, B), *products, jitted(operator.rshift, R, x), jitted(ga.log, R)]
    return Contest(jitted(transform(pipeline), B, R, S, x), {PARTS: parts}, summed=(PARTS,))


def _scan(_: Shape, dtype: str) -> Contest:
    def ours(M: ga.Multivector, steps: ga.Multivector) -> ga.Multivector:
        return lax.scan(lambda M, B: (M * ga.exp(B), None), M, steps)[0]

    def theirs(T: jaxlie.SE3, steps: jax.Array) -> jaxlie.SE3:
        return lax.scan(lambda T, twist: (T @ jaxlie.SE3.exp(twist), None), T, steps)[0]

    M, steps = rotors(PGA, (), dtype, 1), elements(PGA, (2,), (SCAN_STEPS,), dtype) * 0.25
    return Contest(
        Form(jax.jit(ours), (M, steps), lambda M: ga.normalize(M).coeffs, SCAN_STEPS),
        {"jaxlie": [Form(jax.jit(theirs), (to_jaxlie(M), to_tangent(steps)), from_jaxlie, SCAN_STEPS)]},
    )


def _eager(
    algebra: ga.Algebra, function: Callable[..., Any], grades: tuple[str, ...], _: Shape, dtype: str
) -> Contest:
    made = {"bivector": elements(algebra, (2,), (), dtype), "point": points(algebra, (), dtype)}
    operands = [
        made[kind] if kind in made else rotors(algebra, (), dtype, i) for i, kind in enumerate(grades)
    ]
    no_op = Form(jax.jit(lambda x: x), (jnp.zeros(8, dtype),), None, 1)
    return Contest(Form(function, tuple(operands), None, 1), {NO_OP: [no_op]})


_SMALL = [(name, algebra) for name, algebra in ALGEBRAS.items() if 3 <= algebra.n <= 4]
_EAGER = {
    "exp": (ga.exp, ("bivector",)),
    "log": (ga.log, ("rotor",)),
    "product": (operator.mul, ("rotor", "rotor")),
    "apply": (operator.rshift, ("rotor", "point")),
}
ROWS = [
    Row("PGA exp", partial(_exp, PGA), "jaxlie", 1 / 10),
    Row("PGA log", partial(_log, PGA), "jaxlie", 1 / 9),
    Row("PGA to_twist", _to_twist, "jaxlie", 1),
    Row("Cl(3) exp", partial(_exp, VGA), "kingdon", 1 / 1.5),
    Row("Cl(3) log", partial(_log, VGA), "jaxlie", 1 / 2),
    Row("PGA exp gradient", _exp_gradient, "jaxlie", 1 / 25),
    Row("PGA log gradient", _log_gradient, "jaxlie", 1 / 12),
    *(Row(f"{name} product", partial(_product, algebra), ADDITION, 1.5) for name, algebra in _SMALL),
    *(Row(f"{name} apply", partial(_apply, algebra), ADDITION, 1.5) for name, algebra in _SMALL),
    Row("CGA product", partial(_product, CGA), "kingdon", 1),
    Row("CGA exp", partial(_exp, CGA), ADDITION, 6, True),
    Row("CGA log", partial(_log, CGA), ADDITION, 8, True),
    Row("PGA pipeline", partial(_pipeline, lambda function: function), PARTS, 1, True),
    Row("PGA pipeline under vmap", partial(_pipeline, jax.vmap), PARTS, 1, True),
    Row("PGA scan", _scan, "jaxlie", 1, True),
    *(Row(f"PGA eager {name}", partial(_eager, PGA, *call), NO_OP, 4, True) for name, call in _EAGER.items()),
    # The target is 30 µs, and a no-op takes about 13.
    Row("CGA eager log", partial(_eager, CGA, *_EAGER["log"]), NO_OP, 2.3, True),
    *(Row(name, partial(_task, name), "jaxlie", 1, True) for name in TASKS),
]
ONE_CORE_ROWS = [
    Row(f"PGA {name} on one core", partial(_against_c, name), C, 1.7, True)
    for name in ("product", "exp", "log")
]

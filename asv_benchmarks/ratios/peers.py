"""Each peer in the forms that may be its fastest, with its data in its own layout beforehand."""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import kingdon
import numpy as np

import gajax as ga
from gajax.geometry import pga3d, vga3d

from .jaxlie_peer import jaxlie
from .timing import Form

# clifford takes one element at a time, so a small batch, which stays in the cache, is its best case.
_CLIFFORD_BATCH = 512


def jitted(function: Callable[..., Any], *arguments: Any, read: Callable[[Any], Any] | None = None) -> Form:
    return Form(jax.jit(function), arguments, read, len(jax.tree.leaves(arguments)[0]))


def batched_or_mapped(
    function: Callable[..., Any], *arguments: Any, read: Callable[[Any], Any]
) -> list[Form]:
    return [jitted(f, *arguments, read=read) for f in (function, jax.vmap(function))]


def to_jaxlie(R: ga.Multivector) -> jaxlie.SE3 | jaxlie.SO3:
    if R.algebra == vga3d.algebra:
        return jaxlie.SO3(vga3d.to_quaternion(R, scalar_first=True))
    return jaxlie.SE3(jnp.concatenate(pga3d.to_quaternion(R, scalar_first=True), axis=-1))


def from_jaxlie(T: jaxlie.SE3 | jaxlie.SO3) -> jax.Array:
    if isinstance(T, jaxlie.SO3):
        return vga3d.from_quaternion(T.wxyz, scalar_first=True).coeffs
    return pga3d.from_quaternion(T.wxyz_xyz[..., :4], T.wxyz_xyz[..., 4:], scalar_first=True).coeffs


def to_tangent(B: ga.Multivector) -> jax.Array:
    """The rotation vector or the twist, as jaxlie orders it."""
    return (ga.undual(B) * -2).coeffs if B.algebra == vga3d.algebra else pga3d.twist_from_bivector(B)


def from_tangent(v: jax.Array) -> jax.Array:
    return (
        ga.dual(vga3d.algebra.vector(v)) * -0.5 if v.shape[-1] == 3 else pga3d.bivector_from_twist(v)
    ).coeffs


def _jaxlie_hand(angles: jax.Array, twists: jax.Array) -> jax.Array:
    T = jaxlie.SE3.exp(twists[0] * angles[0])
    for joint in range(1, len(angles)):
        T = T @ jaxlie.SE3.exp(twists[joint] * angles[joint])
    return T.as_matrix()


def _jaxlie_edge(first: jaxlie.SE3, second: jaxlie.SE3, measured: jaxlie.SE3) -> jax.Array:
    between = first.inverse() @ second
    by_second = (measured.inverse() @ between).jlog()
    by_first = -jnp.matmul(by_second, between.inverse().adjoint(), precision="highest")
    return jnp.concatenate([by_first, by_second], axis=-1)


def _jaxlie_misfit(twist: jax.Array, source: jax.Array, target: jax.Array) -> jax.Array:
    return jnp.mean((jaxlie.SE3.exp(twist) @ source - target) ** 2)


def _jaxlie_misfit_by_matrix(twist: jax.Array, source: jax.Array, target: jax.Array) -> jax.Array:
    T = jaxlie.SE3.exp(twist)
    moved = jnp.matmul(source, T.rotation().as_matrix().T, precision="highest") + T.translation()
    return jnp.mean((moved - target) ** 2)


# For each task, its forms. The first is the one whose first call is timed.
JAXLIE_TASKS = {
    "arm": [_jaxlie_hand],
    "arm Jacobian": [jax.jacfwd(_jaxlie_hand)],
    "edge Jacobians": [_jaxlie_edge, jax.vmap(_jaxlie_edge)],
    "pose on points": [_jaxlie_misfit, _jaxlie_misfit_by_matrix],
    "pose on points, gradient": [jax.grad(_jaxlie_misfit), jax.grad(_jaxlie_misfit_by_matrix)],
}


def for_jaxlie(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(to_jaxlie(x) if isinstance(x, ga.Multivector) else x for x in arguments)


def _rotation_first(twist: jax.Array) -> jax.Array:
    """Between jaxlie's order and SciPy's, either way."""
    return jnp.roll(twist, 3, axis=-1)


def _from_quaternion(q: jax.Array) -> jax.Array:
    return vga3d.from_quaternion(q, scalar_first=False).coeffs


def scipy_exp(B: ga.Multivector) -> list[Form]:
    from jax.scipy.spatial.transform import Rotation as JaxRotation
    from scipy.spatial.transform import RigidTransform, Rotation

    if B.algebra == vga3d.algebra:
        return [
            jitted(lambda v, kind=kind: kind.from_rotvec(v).as_quat(), to_tangent(B), read=_from_quaternion)
            for kind in (Rotation, JaxRotation)
        ]
    return [
        jitted(
            lambda v: RigidTransform.from_exp_coords(v).as_matrix(),
            _rotation_first(to_tangent(B)),
            read=lambda matrix: pga3d.from_matrix(matrix).coeffs,
        )
    ]


def scipy_log(R: ga.Multivector) -> list[Form]:
    from jax.scipy.spatial.transform import Rotation as JaxRotation
    from scipy.spatial.transform import RigidTransform, Rotation

    if R.algebra == vga3d.algebra:
        q = vga3d.to_quaternion(R, scalar_first=False)
        return [
            jitted(lambda q: Rotation(q, normalize=False, copy=False).as_rotvec(), q, read=from_tangent),
            jitted(lambda q: JaxRotation(q).as_rotvec(), q, read=from_tangent),
        ]
    return [
        jitted(
            lambda matrix: RigidTransform(matrix, normalize=False, copy=False).as_exp_coords(),
            pga3d.to_matrix(R),
            read=lambda v: from_tangent(_rotation_first(v)),
        )
    ]


@cache
def _kingdon_algebra(algebra: ga.Algebra) -> kingdon.Algebra:
    return kingdon.Algebra(algebra.p, algebra.q, algebra.r)


def in_kingdon(function: Callable[..., Any], *operands: ga.Multivector) -> list[Form]:
    """Blade-major: as one array of shape (k, N), and as k arrays."""
    peer = _kingdon_algebra(operands[0].algebra)

    def apart(*values: Any) -> list[jax.Array]:
        pairs = zip(operands, values, strict=True)
        result = function(*(peer.multivector(dict(zip(x.blades, v, strict=True))) for x, v in pairs))
        return [getattr(result, name) for name, key in peer.canon2bin.items() if key in result.keys()]  # noqa: SIM118

    stacked = tuple(x.coeffs.T for x in operands)
    return [
        Form(jax.jit(f), arguments, lambda result: np.asarray(result).T, len(operands[0]))
        for f, arguments in ((lambda *v: jnp.stack(apart(*v)), stacked), (apart, tuple(map(list, stacked))))
    ]


def kingdon_exp(B: Any) -> Any:
    """The formula of its `exp`, for Cl(3). That method tests values, and so does not run under `jit`."""
    angle = jnp.sqrt(B.normsq().e)
    return B * B.algebra.scalar([jnp.sinc(angle / jnp.pi)]) + B.algebra.scalar([jnp.cos(angle)])


@cache
def _clifford_loops(algebra: ga.Algebra) -> dict[Callable[..., Any], Callable[..., np.ndarray]]:
    import clifford
    import numba

    layout = clifford.Layout(list(algebra.metric))
    multiply, exp = layout.gmt_func, clifford.taylor_expansions.exp

    @numba.njit
    def products(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        result = np.empty_like(x)
        for i in range(len(x)):
            result[i] = multiply(x[i], y[i])
        return result

    @numba.njit
    def exponentials(x: np.ndarray) -> np.ndarray:
        result = np.empty_like(x)
        for i in range(len(x)):
            result[i] = exp(layout.MultiVector(x[i])).value
        return result

    return {operator.mul: products, ga.exp: exponentials}


def in_clifford(function: Callable[..., Any], *operands: ga.Multivector) -> list[Form]:
    """A Numba loop over dense multivectors, in float64, which is what clifford computes in."""
    algebra = operands[0].algebra
    even = [i for i, name in enumerate(algebra.blades) if len(name) % 2]
    arrays = tuple(np.array(x[:_CLIFFORD_BATCH].dense(), np.float64) for x in operands)
    return [Form(_clifford_loops(algebra)[function], arrays, lambda result: result[:, even], len(arrays[0]))]

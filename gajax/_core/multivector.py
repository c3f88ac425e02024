"""The multivector pytree and its operators."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike
from numpy.lib.array_utils import normalize_axis_index

from .._algebra.layout import Layout, describe, parse_blade
from .._algebra.signature import Signature
from .._algebra.tables import Kind
from .._kernels import maps, products
from .._kernels.sparse import Sparse
from . import printing
from .engine import (
    Storage,
    call,
    call_fallible,
    call_polynomial,
    call_product,
    flatten,
    from_packed,
    unflatten,
)
from .inputs import REAL_TYPES, Real, checked_grades, real, requested_dtype

if TYPE_CHECKING:
    from .algebra import Algebra

ROTOR = "an even element (a rotor), with no odd part"
# What is a method in kingdon or clifford, and a function here.
_FUNCTIONS = {"inv": "inverse", "normal": "unit", "normalized": "normalize"}
_FUNCTIONS |= dict.fromkeys(("mag2", "normsq"), "norm_squared")
_FUNCTIONS |= {name: name for name in (*_FUNCTIONS.values(), "dual", "undual", "polarity")}
_FUNCTIONS |= {name: name for name in ("exp", "log", "norm", "sqrt")}


class Multivector(Storage):
    """An element of a geometric algebra, or a batch of them. Make one with an `Algebra`.

    It stores the coefficients of a fixed set of blades, in `coeffs`, and is a pytree with that one leaf. Its
    shape, indexing and sums are those of the batch. `x.e12` is the coefficient of one blade, and `x.e` the
    scalar part. A number or an array beside an operator is a batch of scalars.

    - `x * y` is the geometric product, and `x / y` is `x * inverse(y)`.
    - `x ^ y` is the outer product, `x | y` the inner product, and `x & y` the regressive product.
    - `~x` is the reverse, and `V >> x` moves x by the rotor or other unit versor V.
    - `x ** 3` is a whole power, `R ** 0.5` a real power of a rotor, and `math.e ** x` the exponential.

    `print` leaves out exact zeros and follows NumPy's print options. A format spec applies to each
    coefficient.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> x = (1 + 2 * e.e1) * e.e2
        >>> print(x, x.blades, x.e12)
        1 e2 + 2 e12 ('e2', 'e12') 2.0
        >>> print(f"{x / 3:.2f}")
        0.33 e2 + 0.67 e12
    """

    __slots__ = ()
    # Pickles name the class by its public path.
    __module__ = "gajax"
    # Set by `algebra.py`, which builds on this module.
    _algebra_of: ClassVar[Callable[[Signature], Algebra]]
    # NumPy then leaves `array * x` to `__rmul__`.
    __array_ufunc__ = None

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("build a multivector with an algebra, as in gajax.Algebra(3).vector([1, 2, 3])")

    @property
    def algebra(self) -> Algebra:
        """The algebra that it belongs to."""
        return Multivector._algebra_of(self._layout.signature)

    @property
    def blades(self) -> tuple[str, ...]:
        """The names of the stored blades, by grade and then lexicographically. The scalar's is "e"."""
        return self._layout.names

    @property
    def grades(self) -> tuple[int, ...]:
        """The grades of the stored blades."""
        return tuple(sorted(self._layout.grades))

    def dense(self) -> Array:
        """The coefficients of all blades, with zeros for those that are not stored.

        Returns:
            An array of shape (..., 2 ** n).

        Example:
            >>> import gajax as ga
            >>> print(ga.Algebra(2).vector([3, 4]).dense())
            [0. 3. 4. 0.]
        """
        every = self._layout.signature.blades()
        return call(products.zero_filled, self, blades=every).coeffs

    @property
    def ndim(self) -> int:
        """The number of batch axes."""
        return len(self.shape)

    def astype(self, dtype: DTypeLike) -> Multivector:
        """The same value in another precision.

        Args:
            dtype: float32, or float64, which needs JAX's 64-bit mode.

        Returns:
            A multivector with the same shape and stored blades.

        Example:
            >>> import gajax as ga
            >>> print(ga.Algebra(2).vector([3, 4]).astype("float32").dtype)
            float32
        """
        return from_packed(self._layout, jnp.asarray(self.coeffs, requested_dtype(dtype)))

    def __getattr__(self, name: str) -> Array:
        """The coefficient of a blade, as in `x.e12`: zero if the blade is not stored."""
        if name in _FUNCTIONS:
            raise AttributeError(f"a multivector has no method {name!r}: use gajax.{_FUNCTIONS[name]}(x)")
        if not name.startswith("e"):
            raise AttributeError(f"'Multivector' object has no attribute {name!r}")
        try:
            blade, sign = parse_blade(self._layout.signature, name)
        except ValueError as error:
            raise AttributeError(*error.args) from None
        return call(products.coefficient, self, blade=blade, sign=sign)

    def grade(self, *grades: int) -> Multivector:
        """The part that has these grades.

        Args:
            *grades: Python integers: 0 for the scalar, 1 for vectors, 2 for bivectors, and so on.

        Returns:
            A multivector of the same shape, which stores only the blades of these grades.

        Example:
            >>> import gajax as ga
            >>> e = ga.Algebra(3).blades
            >>> print((1 + e.e1 + e.e12).grade(0, 2))
            1 + 1 e12
        """
        return call(products.select_grades, self, grades=checked_grades(grades))

    def reverse(self) -> Multivector:
        """The reverse `~x`, as `gajax.reverse` gives it.

        Returns:
            A multivector with the same shape and stored blades.

        Example:
            >>> import gajax as ga
            >>> e = ga.Algebra(3).blades
            >>> print(e.e12.reverse())
            -1 e12
        """
        result = call(Sparse.__invert__, self)
        result._reverse_of = weakref.ref(self)
        return result

    def involute(self) -> Multivector:
        """The grade involution, as `gajax.involute` gives it.

        Returns:
            A multivector with the same shape and stored blades.

        Example:
            >>> import gajax as ga
            >>> e = ga.Algebra(3).blades
            >>> print(e.e1.involute())
            -1 e1
        """
        return call(products.involute, self)

    def conjugate(self) -> Multivector:
        """The Clifford conjugate, as `gajax.conjugate` gives it.

        Returns:
            A multivector with the same shape and stored blades.

        Example:
            >>> import gajax as ga
            >>> e = ga.Algebra(3).blades
            >>> print(e.e1.conjugate())
            -1 e1
        """
        return call(products.conjugate, self)

    def __getitem__(self, index: Any) -> Multivector:
        keys = [
            np.asarray(k) if isinstance(k, list) else k
            for k in (index if isinstance(index, tuple) else (index,))
        ]
        if not self.shape and any(k is not None and k is not ... and np.ndim(k) == 0 for k in keys):
            raise IndexError(
                "a single multivector has no batch axis to index: use x.e12, x.grade(k) or x.coeffs"
            )
        return from_packed(self._layout, jnp.asarray(self.coeffs)[(*keys, slice(None))])

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single multivector has no length: its coefficients are x.coeffs")
        return self.shape[0]

    def __iter__(self) -> Iterator[Multivector]:
        return (self[i] for i in range(len(self)))

    def reshape(self, *shape: int | Sequence[int]) -> Multivector:
        """The same elements in a batch of another shape.

        Args:
            *shape: The lengths of the batch axes, of which one may be -1.

        Returns:
            A batch of that shape.

        Example:
            >>> import gajax as ga
            >>> ga.Algebra(3).identity(6).reshape(2, -1).shape
            (2, 3)
        """
        wanted: Any = tuple(shape[0]) if len(shape) == 1 and isinstance(shape[0], Sequence) else shape
        if -1 in wanted:  # resolved here, because a blade axis of length 0 would leave it open
            known = math.prod(size for size in wanted if size != -1)
            wanted = tuple(math.prod(self.shape) // max(known, 1) if size == -1 else size for size in wanted)
        if math.prod(wanted) != math.prod(self.shape):
            raise ValueError(
                f"cannot reshape a batch of shape {self.shape} to {shape[0] if len(shape) == 1 else shape}"
            )
        return from_packed(self._layout, jnp.reshape(self.coeffs, (*wanted, len(self._layout.blades))))

    def sum(self, axis: int | Sequence[int] | None = None, *, keepdims: bool = False) -> Multivector:
        """The sum over batch axes.

        Args:
            axis: One batch axis or several. By default all of them.
            keepdims: Whether those axes stay, with the length 1.

        Returns:
            A multivector with the same stored blades.

        Example:
            >>> import gajax as ga
            >>> print(ga.Algebra(2).vector([[1, 2], [3, 4]]).sum())
            4 e1 + 6 e2
        """
        wanted = range(self.ndim) if axis is None else axis if isinstance(axis, Sequence) else (axis,)
        axes = tuple(normalize_axis_index(a, self.ndim) for a in wanted)
        return from_packed(self._layout, jnp.sum(self.coeffs, axes, keepdims=keepdims))

    __invert__ = reverse

    def __pos__(self) -> Multivector:
        return self

    def __neg__(self) -> Multivector:
        return call(Sparse.__neg__, self)

    def __add__(self, other: Multivector | Real) -> Multivector:
        return linear(products.add, self, other)

    __radd__ = __add__

    def __sub__(self, other: Multivector | Real) -> Multivector:
        return linear(products.subtract, self, other)

    def __rsub__(self, other: Real) -> Multivector:
        return linear(products.subtract_from, self, other)

    def __mul__(self, other: Multivector | Real) -> Multivector:
        return multiply(self, other, "geometric")

    def __xor__(self, other: Multivector | Real) -> Multivector:
        return multiply(self, other, "outer")

    def __or__(self, other: Multivector | Real) -> Multivector:
        return multiply(self, other, "inner")

    def __and__(self, other: Multivector | Real) -> Multivector:
        return regressive(self, other)

    # Only a scalar reaches a reflected operator, and it commutes.
    __rmul__, __rxor__, __ror__, __rand__ = __mul__, __xor__, __or__, __and__

    def __truediv__(self, other: Multivector | Real) -> Multivector:
        return divide(self, other)

    def __rtruediv__(self, other: Real) -> Multivector:
        return divide(other, self)

    def __pow__(self, exponent: Real) -> Multivector:
        return raise_to(self, exponent)

    def __rpow__(self, base: Real) -> Multivector:
        if not isinstance(base, REAL_TYPES):
            return NotImplemented
        if not isinstance(base, int | float):
            return call(maps.exp, self * jnp.log(real(base)))
        if base <= 0:
            raise ValueError(f"only a positive number can be raised to a multivector, but got {base}")
        return call(maps.exp, self * math.log(base))

    def __rshift__(self, other: Multivector) -> Multivector:
        return apply_versor(self, other)

    def __eq__(self, other: object) -> Array:  # type: ignore[override]
        """Exact equality, for each element of the batch."""
        if isinstance(other, REAL_TYPES):
            other = self.algebra.scalar(other)
        if not isinstance(other, Multivector) or self._layout.signature != other._layout.signature:
            return NotImplemented
        return jnp.all(jnp.equal(*jnp.broadcast_arrays(*aligned([self, other])[1])), axis=-1)

    def __ne__(self, other: object) -> Array:  # type: ignore[override]
        equal = self.__eq__(other)
        return equal if equal is NotImplemented else ~equal

    def __bool__(self) -> bool:
        raise TypeError("a multivector has no truth value: test x.coeffs")

    def __array__(self, *args: object, **kwargs: object) -> np.ndarray:
        raise TypeError("a multivector is not an array: use x.coeffs or x.dense(), or gajax.stack for a list")

    def __reduce__(self) -> tuple[object, ...]:
        return object.__new__, (Multivector,), (self._layout.to_bytes(), self.coeffs)

    def __setstate__(self, state: tuple[bytes, Any]) -> None:
        self._layout, self._data, self._reverse_of = Layout.from_bytes(state[0]), state[1], None

    def _numbers(self) -> np.ndarray | None:
        """None inside a trace, and where a library has put something else in the leaf's place."""
        data = self._data
        known = isinstance(data, Array | np.ndarray) and not isinstance(data, jax.core.Tracer)
        return np.asarray(data) if known and data.shape[-1:] == (len(self.blades),) else None

    def __format__(self, spec: str) -> str:
        numbers = self._numbers()
        return repr(self) if numbers is None else printing.text(self.blades, numbers, spec)

    def __str__(self) -> str:
        return format(self)

    def _repr_latex_(self) -> str | None:
        numbers = self._numbers()
        return None if numbers is None else printing.latex(self.blades, numbers)

    def __repr__(self) -> str:
        data, names = self._data, self.blades
        head = f"Multivector({describe(self._layout.signature)}, "
        if isinstance(data, Sparse | jax.core.Tracer):
            return f"{head}[{' '.join(names)}], traced {self.dtype}{list(self.shape)})"
        if not isinstance(data, Array | np.ndarray) or data.shape != (len(names),):
            return f"{head}[{' '.join(names)}],\n{data!r})"
        terms = (
            str(c) if name == "e" else f"{c!s} {name}"
            for name, c in zip(names, np.asarray(data), strict=True)
        )
        return f"{head}{' + '.join(terms).replace('+ -', '- ') or 0})"


Storage._subclass = Multivector
_COEFFS = jax.tree_util.GetAttrKey("coeffs")
jax.tree_util.register_pytree_with_keys(
    Multivector, lambda x: (((_COEFFS, x.coeffs),), x._layout), unflatten, flatten
)
jax.export.register_pytree_node_serialization(
    Multivector,
    serialized_name="gajax.Multivector",
    serialize_auxdata=Layout.to_bytes,
    deserialize_auxdata=Layout.from_bytes,
)


# What each binary operator of a multivector does with each kind of operand.


def linear(kernel: Callable[..., Sparse], x: Multivector, other: Any) -> Any:
    if isinstance(other, Multivector):
        return call(kernel, x, other)
    return call(kernel, x, real(other)) if isinstance(other, REAL_TYPES) else NotImplemented


def _is_reverse(x: Multivector, of: Multivector) -> bool:
    return x._reverse_of is not None and x._reverse_of() is of


def multiply(x: Multivector, y: Any, kind: Kind) -> Any:
    if not isinstance(y, Multivector):
        return linear(products.scale, x, y)
    if x is y:
        return call_product(products.self_product, x, kind=kind)
    if kind == "geometric" and (_is_reverse(x, y) or _is_reverse(y, x)):
        return call_product(Sparse.gram, x)
    return call_product(products.product, x, y, kind=kind)


def regressive(x: Multivector, y: Any) -> Any:
    if isinstance(y, REAL_TYPES):
        y = x.algebra.scalar(y)
    if not isinstance(y, Multivector):
        return NotImplemented
    if x is y:
        return call_product(products.self_regressive, x)
    return call_product(products.regressive, x, y)


def divide(x: Any, y: Any) -> Any:
    if not isinstance(y, Multivector):
        return linear(products.divide, x, y)
    if not isinstance(x, (Multivector, *REAL_TYPES)):
        return NotImplemented
    return call_fallible(maps.quotient, x if isinstance(x, Multivector) else real(x), y)


def raise_to(x: Multivector, exponent: Any) -> Any:
    if not isinstance(exponent, int | np.integer):
        if not isinstance(exponent, REAL_TYPES):
            return NotImplemented
        rotor = check_grades(x, maps.EVEN, ROTOR, "a power whose exponent is not a Python int")
        return call_fallible(maps.power, rotor, real(exponent), shortest=False)
    if exponent < 0:
        return call_fallible(maps.negative_power, x, exponent=int(exponent))
    return call_product(maps.whole_power, x, exponent=int(exponent))


def apply_versor(V: Multivector, x: Any) -> Any:
    if not isinstance(x, Multivector):
        points = {(3, 0, 1): "pga3d", (2, 0, 1): "pga2d", (4, 1, 0): "cga3d"}
        model = points.get((V.algebra.p, V.algebra.q, V.algebra.r))
        example = f"{model}.point(x)" if model else "alg.vector(x)"
        raise TypeError(f"V >> x needs a multivector x, but got {type(x).__name__}: wrap it, as in {example}")
    return call_polynomial(products.apply_versor, V, x)


def check_grades(x: Multivector, grades: tuple[int, ...], what: str, function: str) -> Multivector:
    if not x._layout.grades.issubset(grades):
        kept = ", ".join(str(grade) for grade in grades if grade <= x.algebra.n)
        raise ValueError(
            f"{function} needs {what}, but this multivector stores grades {x.grades}; "
            f"if the others are zero, pass x.grade({kept})"
        )
    return x


def aligned(items: Iterable[Multivector]) -> tuple[Layout, list[Array]]:
    """The coefficients of each on the blades that any of them stores."""
    items = list(items)
    if not items or not all(isinstance(x, Multivector) for x in items):
        raise TypeError("expected a sequence of one or more multivectors")
    signatures = dict.fromkeys(x._layout.signature for x in items)
    if len(signatures) > 1:
        raise ValueError(f"cannot combine multivectors of {' and '.join(map(describe, signatures))}")
    blades = tuple(sorted({blade for x in items for blade in x._layout.blades}))
    items = [
        x if len(x._layout.blades) == len(blades) else call(products.zero_filled, x, blades=blades)
        for x in items
    ]
    return items[0]._layout, [x.coeffs for x in items]

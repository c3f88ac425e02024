"""`Algebra`: a signature, and the constructors of its multivectors."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.typing import DTypeLike

from .._algebra.layout import Layout, describe, layout_of, name_of, parse_blade, standard_metric
from .._algebra.signature import Signature
from .._kernels import products
from .engine import call, from_packed
from .inputs import Real, checked_grades, floats
from .multivector import Multivector

# From six dimensions on, a bivector has three commuting parts and x · ~x is no Study number.
MAX_DIMENSION = 5


def _check_dimension(n: int) -> None:
    if not 1 <= n <= MAX_DIMENSION:
        raise ValueError(f"gajax supports algebras of 1 to {MAX_DIMENSION} dimensions, but this one has {n}")


class Algebra:
    """A geometric algebra, given by how many of its basis vectors square to +1, -1 and 0.

    `Algebra(3)` is ordinary space, `Algebra(3, 0, 1)` holds rigid motions, and `Algebra(1, 3)` is spacetime.
    A single null vector comes first and is named e0. Otherwise the order is +1, -1, 0, from e1 on.

    Its methods make multivectors from arrays whose last axis runs over the blades. Those are ordered by
    grade, and then by their indices: e12, e13, e23.

    Args:
        p: The number of basis vectors that square to +1.
        q: The number that square to -1.
        r: The number that square to 0.

    Raises:
        ValueError: Unless there are 1 to 5 basis vectors in all.

    Example:
        >>> import gajax as ga
        >>> space = ga.Algebra(3)
        >>> print(space.vector([1, 2, 0]) * space.vector([3, 1, 0]))
        5 - 5 e12
    """

    __slots__ = ("_signature",)
    # Pickles name the class by its public path.
    __module__ = "gajax"
    _signature: Signature

    def __init__(self, p: int, q: int = 0, r: int = 0) -> None:
        try:
            p, q, r = map(operator.index, (p, q, r))
        except TypeError:
            raise TypeError(
                f"p, q and r must be integers, but got {(p, q, r)}; for a metric use Algebra.from_metric"
            ) from None
        if min(p, q, r) < 0:
            raise ValueError(f"p, q and r count basis vectors and cannot be negative, but got {(p, q, r)}")
        _check_dimension(p + q + r)
        self._signature = Signature(standard_metric(p, q, r))

    @staticmethod
    def from_metric(metric: Iterable[Any]) -> Algebra:
        """The algebra whose basis vectors have these squares, in this order.

        Args:
            metric: One to five numbers out of +1, -1 and 0, or the diagonal matrix of them.

        Returns:
            The algebra.

        Example:
            >>> import gajax as ga
            >>> spacetime = ga.Algebra.from_metric([-1, 1, 1, 1])
            >>> print(spacetime.blades.e1 ** 2)
            -1
        """
        squares: tuple[Any, ...] = tuple(metric)
        if any(np.ndim(square) for square in squares):
            matrix = np.asarray(squares)
            if matrix.ndim != 2 or not np.array_equal(matrix, np.diag(np.diag(matrix))):
                raise ValueError(
                    "a metric matrix must be diagonal, since gajax's formulas rest on basis vectors at right "
                    "angles; change to a basis of its eigenvectors, or use cga3d.algebra for the null basis"
                )
            squares = tuple(np.diag(matrix).tolist())
        if any(square not in (1, -1, 0) for square in squares):
            raise ValueError(f"a metric is a sequence of +1, -1 and 0, but got {squares}")
        _check_dimension(len(squares))
        return algebra_of(Signature(tuple(map(int, squares))))

    @property
    def metric(self) -> tuple[int, ...]:
        """The squares of the basis vectors; for `cga3d.algebra`, those of its orthonormal form."""
        return self._signature.metric

    @property
    def p(self) -> int:
        """The number of basis vectors that square to +1."""
        return self.metric.count(1)

    @property
    def q(self) -> int:
        """The number of basis vectors that square to -1."""
        return self.metric.count(-1)

    @property
    def r(self) -> int:
        """The number of basis vectors that square to 0."""
        return self.metric.count(0)

    @property
    def n(self) -> int:
        """The number of basis vectors, p + q + r."""
        return self._signature.n

    @property
    def blades(self) -> Blades:
        """The basis blades by name, as in `alg.blades.e12` or `alg.blades["e12"]`."""
        return Blades(self)

    def scalar(self, value: Real, *, dtype: DTypeLike | None = None) -> Multivector:
        """Makes scalars.

        Args:
            value: A number, or an array of shape (...) with no axis for the blades.
            dtype: float32 or float64. By default that of the coefficients.

        Returns:
            A multivector with the batch shape (...).

        Example:
            >>> import gajax as ga
            >>> ga.Algebra(3).scalar([1.0, 2.0]).shape
            (2,)
        """
        return self.multivector(e=value, dtype=dtype)

    def vector(self, coeffs: Real | Multivector, *, dtype: DTypeLike | None = None) -> Multivector:
        """Makes vectors from an array of coefficients.

        Args:
            coeffs: An array of shape (..., n). It may also be a multivector of that kind, which then gets
                zeros for the blades that it does not store.
            dtype: float32 or float64. By default that of the coefficients.

        Returns:
            A multivector with the batch shape (...).

        Example:
            >>> import gajax as ga
            >>> print(ga.Algebra(3).vector([1, 2, 3]))
            1 e1 + 2 e2 + 3 e3
        """
        return self.multivector(coeffs, grades=(1,), dtype=dtype)

    def bivector(self, coeffs: Real | Multivector, *, dtype: DTypeLike | None = None) -> Multivector:
        """Makes bivectors from an array of coefficients.

        Args:
            coeffs: An array of shape (..., n (n - 1) / 2). It may also be a multivector of that kind, which
                then gets zeros for the blades that it does not store.
            dtype: float32 or float64. By default that of the coefficients.

        Returns:
            A multivector with the batch shape (...).

        Example:
            >>> import gajax as ga
            >>> print(ga.Algebra(3).bivector([1, 2, 3]))
            1 e12 + 2 e13 + 3 e23
        """
        return self.multivector(coeffs, grades=(2,), dtype=dtype)

    def even(self, coeffs: Real | Multivector, *, dtype: DTypeLike | None = None) -> Multivector:
        """Makes multivectors of the grades 0, 2 and 4, such as rotors, from an array of coefficients.

        Args:
            coeffs: An array of shape (..., 2 ** (n - 1)). It may also be a multivector of that kind, which
                then gets zeros for the blades that it does not store.
            dtype: float32 or float64. By default that of the coefficients.

        Returns:
            A multivector with the batch shape (...).

        Example:
            >>> import gajax as ga
            >>> print(ga.Algebra(3).even([1, 2, 3, 4]))
            1 + 2 e12 + 3 e13 + 4 e23
        """
        return self.multivector(coeffs, grades=(0, 2, 4), dtype=dtype)

    def odd(self, coeffs: Real | Multivector, *, dtype: DTypeLike | None = None) -> Multivector:
        """Makes multivectors of the grades 1, 3 and 5 from an array of coefficients.

        Args:
            coeffs: An array of shape (..., 2 ** (n - 1)). It may also be a multivector of that kind, which
                then gets zeros for the blades that it does not store.
            dtype: float32 or float64. By default that of the coefficients.

        Returns:
            A multivector with the batch shape (...).

        Example:
            >>> import gajax as ga
            >>> print(ga.Algebra(3).odd([1, 2, 3, 4]))
            1 e1 + 2 e2 + 3 e3 + 4 e123
        """
        return self.multivector(coeffs, grades=(1, 3, 5), dtype=dtype)

    def identity(self, shape: int | tuple[int, ...] = (), *, dtype: DTypeLike | None = None) -> Multivector:
        """The rotor 1, which moves nothing.

        It stores every even blade, as other rotors do, so it can start a `lax.scan`.

        Args:
            shape: The shape of the batch.
            dtype: float32 or float64. By default it takes the dtype of what it meets.

        Returns:
            A batch of that shape.

        Example:
            >>> import gajax as ga
            >>> ga.Algebra(3).identity().blades
            ('e', 'e12', 'e13', 'e23')
        """
        return self.even(self.scalar(jnp.full(shape, 1.0), dtype=dtype))

    def multivector(
        self,
        coeffs: Real | Multivector | None = None,
        /,
        *,
        grades: Iterable[int] | int | None = None,
        dtype: DTypeLike | None = None,
        **named: Real,
    ) -> Multivector:
        """Makes any multivector, from an array of coefficients or from blades by name.

        Args:
            coeffs: An array of shape (..., k), for the k blades of `grades`. It may also be a multivector,
                which then gets zeros for those blades that it does not store.
            grades: The grades to store. By default all of them.
            dtype: float32 or float64. By default that of the coefficients.
            **named: In place of `coeffs`, a number or an array for each blade to store. The scalar is `e`.

        Returns:
            A multivector with the batch shape (...).

        Example:
            >>> import gajax as ga
            >>> space = ga.Algebra(3)
            >>> print(space.multivector(e=1, e31=2))
            1 - 2 e13
            >>> print(space.multivector([5, 6], grades=(0, 3)))
            5 + 6 e123
        """
        signature = self._signature
        if named and (coeffs is not None or grades is not None):
            raise TypeError("give either an array with its grades or blades by name, not both")
        if coeffs is None:
            if not named:
                raise TypeError("give an array of coefficients, or blades by name as in e12=1.0")
            signed = tuple(parse_blade(signature, name) for name in named)
            parts = (floats(value, dtype) for value in named.values())
            return call(products.assemble, *parts, signature=signature, blades=signed)

        wanted = tuple(range(self.n + 1)) if grades is None else checked_grades(grades)
        layout = layout_of(signature, signature.blades(*wanted) if wanted else ())
        if isinstance(coeffs, Multivector):
            if coeffs.algebra != self or not coeffs._layout.grades <= layout.grades:
                raise ValueError(
                    f"{coeffs._layout} does not fit in {layout}: select grades with x.grade(...)"
                )
            if coeffs._layout is not layout:
                coeffs = call(products.zero_filled, coeffs, blades=layout.blades)
            return coeffs if dtype is None else coeffs.astype(dtype)
        array = floats(coeffs, dtype)
        if array.shape[-1:] != (len(layout.blades),):
            raise ValueError(
                f"the last axis must have length {len(layout.blades)} for {layout}, "
                f"but got shape {array.shape}"
            )
        return from_packed(layout, array)

    def __eq__(self, other: object) -> bool:
        return self._signature == other._signature if isinstance(other, Algebra) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._signature)

    def __reduce__(self) -> tuple[object, ...]:
        return object.__new__, (Algebra,), layout_of(self._signature, ()).to_bytes()

    def __setstate__(self, state: bytes) -> None:
        self._signature = Layout.from_bytes(state).signature

    def __repr__(self) -> str:
        return describe(self._signature)


def algebra_of(signature: Signature) -> Algebra:
    algebra = object.__new__(Algebra)
    algebra._signature = signature
    return algebra


Multivector._algebra_of = algebra_of


class Blades(Mapping[str, Multivector]):
    """The basis blades of an algebra. Like Python numbers, they take the dtype of what they meet."""

    def __init__(self, algebra: Algebra) -> None:
        self._algebra = algebra

    def __getitem__(self, name: str) -> Multivector:
        signature = self._algebra._signature
        try:
            blade, sign = parse_blade(signature, name)
        except ValueError as error:
            raise KeyError(*error.args) from None
        return from_packed(layout_of(signature, (blade,)), jnp.full((1,), float(sign)))

    def __getattr__(self, name: str) -> Multivector:
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            return self[name]
        except KeyError as error:
            raise AttributeError(*error.args) from None

    def __iter__(self) -> Iterator[str]:
        signature = self._algebra._signature
        return (name_of(signature, blade) for blade in signature.blades())

    def __len__(self) -> int:
        return 2**self._algebra.n

    def __dir__(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        return f"{self._algebra}.blades: {' '.join(self)}"

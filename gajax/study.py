"""Study numbers: a scalar plus one grade whose square is a scalar.

They behave as complex, split-complex or dual numbers as that square is negative, positive or zero.
X ~X of an even or odd X and the square of a bivector are Study numbers, of grades 0 and 4.
After De Keninck and Roelfs, "Normalization, Square Roots, and the Exponential and Logarithmic Maps in
Geometric Algebras of Less than 6D".
"""

from jax import Array

from ._algebra.tables import product_table
from ._core import checks
from ._core.engine import call, call_fallible
from ._core.inputs import Real, real
from ._core.multivector import Multivector
from ._kernels import study
from ._kernels.null_basis import in_any_basis

__all__ = ["conjugate", "exp", "inverse", "inverse_sqrt", "log", "norm", "power", "sqrt"]


def _study_number(x: object, function: str) -> Multivector:
    x = checks.multivector(x, f"study.{function}")
    layout = x._layout
    square = product_table(layout.signature, "geometric", tuple(b for b in layout.blades if b), None)
    if len(layout.grades - {0}) > 1 or any(blade for blade, _ in square):
        raise ValueError(
            f"study.{function} needs a scalar plus one grade whose square is a scalar, but this multivector "
            f"stores grades {x.grades}; if the others are zero, select them as in x.grade(0, 4)"
        )
    return x if layout.blades else x + 0.0


def _branch(branch: int) -> int:
    if branch not in (1, -1):
        raise ValueError(f"branch must be +1 or -1, but got {branch!r}")
    return int(branch)


def conjugate(x: Multivector) -> Multivector:
    """The conjugate a - Q of a Study number a + Q.

    Args:
        x: A Study number a + Q, or a batch of any shape.

    Returns:
        A Study number of the same shape.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(ga.study.conjugate(5 + 4 * e.e1))
        5 - 4 e1
    """
    return call(in_any_basis(study.conjugate), _study_number(x, "conjugate"))


def norm(x: Multivector) -> Array:
    """The norm √(a² - Q²) of a Study number a + Q.

    Args:
        x: A Study number a + Q, or a batch of any shape.

    Returns:
        An array with the shape of the batch. It is NaN where Q² is greater than a².

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.study.norm(5 + 4 * e.e1):.2f}")
        3.00
    """
    return call_fallible(in_any_basis(study.norm), _study_number(x, "norm"))


def inverse(x: Multivector) -> Multivector:
    """The inverse (a - Q) / (a² - Q²) of a Study number a + Q.

    Args:
        x: A Study number a + Q, or a batch of any shape.

    Returns:
        A Study number of the same shape. It is NaN where a² equals Q².

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.study.inverse(5 + 4 * e.e1):.3f}")
        0.556 - 0.444 e1
    """
    return call_fallible(in_any_basis(study.inverse), _study_number(x, "inverse"))


def sqrt(x: Multivector, branch: int = 1) -> Multivector:
    """The square root c + Q / (2c) of a Study number a + Q, where c² = (a ± norm(x)) / 2.

    Args:
        x: A Study number a + Q, or a batch of any shape.
        branch: That sign, +1 or -1. The principal root has +1.

    Returns:
        A Study number of the same shape. It is NaN where this branch has no real root.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> x = 5 + 4 * e.e1
        >>> print(f"{ga.study.sqrt(x):.1f}, {ga.study.sqrt(x, -1):.1f}")
        2.0 + 1.0 e1, 1.0 + 2.0 e1
    """
    return call_fallible(in_any_basis(study.sqrt), _study_number(x, "sqrt"), branch=_branch(branch))


def inverse_sqrt(x: Multivector, branch: int = 1) -> Multivector:
    """The inverse of `sqrt(x, branch)`.

    Args:
        x: A Study number a + Q, or a batch of any shape.
        branch: +1 for the principal root, or -1 for the other.

    Returns:
        A Study number of the same shape. It is NaN where there is no such root, or where x has no inverse.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.study.inverse_sqrt(5 + 4 * e.e1):.3f}")
        0.667 - 0.333 e1
    """
    return call_fallible(
        in_any_basis(study.inverse_sqrt), _study_number(x, "inverse_sqrt"), branch=_branch(branch)
    )


def power(x: Multivector, t: Real) -> Multivector:
    """The principal real power exp(t log x) of a Study number.

    Args:
        x: A Study number a + Q, or a batch of any shape.
        t: The exponent: a number, or an array that broadcasts against the batch.

    Returns:
        A Study number with the broadcast shape. It is NaN where `log` is, except that a positive power also
        takes an x with a² = Q².

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.study.power(5 + 4 * e.e1, 1.5):.2f}")
        14.00 + 13.00 e1
    """
    return call_fallible(in_any_basis(study.power), _study_number(x, "power"), real(t))


def exp(x: Multivector) -> Multivector:
    """The exponential of a Study number.

    Args:
        x: A Study number a + Q, or a batch of any shape.

    Returns:
        A Study number of the same shape.

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.study.exp(0 + e.e1):.3f}")
        1.543 + 1.175 e1
    """
    return call(in_any_basis(study.exp), _study_number(x, "exp"))


def log(x: Multivector) -> Multivector:
    """The principal logarithm among the Study numbers.

    Args:
        x: A Study number a + Q, or a batch of any shape.

    Returns:
        A Study number of the same shape. It is NaN where none is a logarithm of x, as where Q² is greater
        than a².

    Example:
        >>> import gajax as ga
        >>> e = ga.Algebra(3).blades
        >>> print(f"{ga.study.log(5 + 4 * e.e1):.3f}")
        1.099 + 1.099 e1
    """
    return call_fallible(in_any_basis(study.log), _study_number(x, "log"))

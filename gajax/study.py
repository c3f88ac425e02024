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
    """a - Q, for x = a + Q."""
    return call(in_any_basis(study.conjugate), _study_number(x, "conjugate"))


def norm(x: Multivector) -> Array:
    """√(a² - Q²), and NaN where that is not real."""
    return call_fallible(in_any_basis(study.norm), _study_number(x, "norm"))


def inverse(x: Multivector) -> Multivector:
    """(a - Q) / (a² - Q²)."""
    return call_fallible(in_any_basis(study.inverse), _study_number(x, "inverse"))


def sqrt(x: Multivector, branch: int = 1) -> Multivector:
    """The root c + Q/(2c), with c = √((a ± norm(x))/2). `branch` is that sign; +1 is the principal root."""
    return call_fallible(in_any_basis(study.sqrt), _study_number(x, "sqrt"), branch=_branch(branch))


def inverse_sqrt(x: Multivector, branch: int = 1) -> Multivector:
    """The inverse of `sqrt(x, branch)`."""
    return call_fallible(
        in_any_basis(study.inverse_sqrt), _study_number(x, "inverse_sqrt"), branch=_branch(branch)
    )


def power(x: Multivector, t: Real) -> Multivector:
    """The principal power exp(t log x)."""
    return call_fallible(in_any_basis(study.power), _study_number(x, "power"), real(t))


def exp(x: Multivector) -> Multivector:
    """The exponential, which is a Study number again."""
    return call(in_any_basis(study.exp), _study_number(x, "exp"))


def log(x: Multivector) -> Multivector:
    """The principal logarithm among the Study numbers, and NaN where there is none."""
    return call_fallible(in_any_basis(study.log), _study_number(x, "log"))

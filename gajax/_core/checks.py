"""Checks of what a multivector stores. They are static, so they also hold under `jit`."""

from .._kernels.maps import EVEN, ODD
from .algebra import Algebra
from .multivector import ROTOR, Multivector, check_grades


def multivector(x: object, function: str) -> Multivector:
    if not isinstance(x, Multivector):
        raise TypeError(
            f"{function} needs a multivector, but got {type(x).__name__}: "
            "wrap coefficients with an algebra, as in alg.bivector(a) or alg.even(a), "
            "or convert a matrix or a quaternion, as with pga3d.from_matrix(a)"
        )
    return x


def of_grades(x: object, grades: tuple[int, ...], what: str, function: str) -> Multivector:
    return check_grades(multivector(x, function), grades, what, function)


def rotor(x: object, function: str) -> Multivector:
    return of_grades(x, EVEN, ROTOR, function)


def bivector(x: object, function: str) -> Multivector:
    return of_grades(x, (2,), "a bivector", function)


def even_or_odd(x: object, function: str) -> Multivector:
    x = multivector(x, function)
    return x if x._layout.grades.issubset(ODD) else of_grades(x, EVEN, "an even or an odd element", function)


def one_grade(x: object, function: str) -> int:
    grades = multivector(x, function).grades
    if len(grades) != 1 or grades == (0,):
        raise ValueError(
            f"{function} needs blades of one grade, 1 or more, but this multivector stores grades {grades}; "
            "if all but one are zero, pass x.grade(k)"
        )
    return grades[0]


def element(x: object, algebra: Algebra, grades: tuple[int, ...], what: str, function: str) -> Multivector:
    """`x` storing every blade of these grades, if it belongs to this algebra."""
    found = multivector(x, function).algebra
    if found != algebra:
        raise ValueError(f"{function} needs {what} of {algebra}, but got a multivector of {found}")
    return algebra.multivector(of_grades(x, grades, what, function), grades=grades)

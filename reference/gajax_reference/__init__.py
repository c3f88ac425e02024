"""Geometric algebra in up to five dimensions, at the precision of `mpmath.mp`.

Sums and products are exact. Other functions are repeated at a higher precision until two runs agree.
"""

from . import geometry, study
from ._algebra import Algebra
from ._exp import exp
from ._jacobian import jacobian, product_jacobians
from ._linear import inverse, least_squares, times_pseudo_inverse
from ._multivector import Multivector
from ._polar import norm, normalize, polar, unit
from ._precision import NoRealValue
from ._rotors import log, power, principal, sqrt
from ._split import complex_split, split

__all__ = [
    "Algebra",
    "Multivector",
    "NoRealValue",
    "complex_split",
    "exp",
    "geometry",
    "inverse",
    "jacobian",
    "least_squares",
    "log",
    "norm",
    "normalize",
    "polar",
    "power",
    "principal",
    "product_jacobians",
    "split",
    "sqrt",
    "study",
    "times_pseudo_inverse",
    "unit",
]

"""Functions of a rotor, and the decompositions that they rest on."""

from .factor import factor_even, factor_odd
from .maps import log, power, sqrt
from .split import complex_split, split
from .structure import has_dual_scale

__all__ = ["complex_split", "factor_even", "factor_odd", "has_dual_scale", "log", "power", "split", "sqrt"]

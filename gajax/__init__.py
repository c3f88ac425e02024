"""Geometric algebra in JAX, as accurate as the input allows."""

from . import _moved, geometry, io, study
from ._core.algebra import Algebra
from ._core.multivector import Multivector
from ._core.ops import (
    commutator,
    complex_split,
    concatenate,
    conjugate,
    domain,
    dual,
    exp,
    factor,
    inverse,
    involute,
    left_contraction,
    log,
    norm,
    norm_squared,
    normalize,
    polar,
    polarity,
    power,
    project,
    reject,
    reverse,
    right_contraction,
    scalar_product,
    split,
    sqrt,
    stack,
    undual,
    unit,
    where,
)
from ._kernels.status import Domain
from .geometry._between import rotor_between
from .geometry._frames import rotor_from_frames
from .geometry._interpolation import integrate, root, slerp
from .geometry._mean import mean
from .geometry._reciprocal import reciprocal_frame
from .geometry._rotors import plane_and_angle, reflect, rotor_from_cosine, rotor_from_plane
from .geometry._spline import Spline

_moved.install()

__version__ = "0.1.0"
__all__ = [
    "Algebra",
    "Domain",
    "Multivector",
    "Spline",
    "commutator",
    "complex_split",
    "concatenate",
    "conjugate",
    "domain",
    "dual",
    "exp",
    "factor",
    "geometry",
    "integrate",
    "inverse",
    "involute",
    "io",
    "left_contraction",
    "log",
    "mean",
    "norm",
    "norm_squared",
    "normalize",
    "plane_and_angle",
    "polar",
    "polarity",
    "power",
    "project",
    "reciprocal_frame",
    "reflect",
    "reject",
    "reverse",
    "right_contraction",
    "root",
    "rotor_between",
    "rotor_from_cosine",
    "rotor_from_frames",
    "rotor_from_plane",
    "scalar_product",
    "slerp",
    "split",
    "sqrt",
    "stack",
    "study",
    "undual",
    "unit",
    "where",
]

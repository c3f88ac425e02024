"""Families of inputs. Operations of one family get the same draws, and so share reference work."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from gajax_reference import Algebra

from . import bivectors as b
from . import elements as e
from . import families as f
from .choices import Choices
from .draws import Draw, Term
from .planes import ANY, NULL, ROTATION, TRANSLATION, blades, coefficients, plane_pairs, planes

REGIONS = (
    "generic",
    "tiny",
    "near-pi",
    "near-minus-one",
    "near-null",
    "near-simple",
    "near-isoclinic",
    "branch-cut",
    "complex-split",
    "large",
    "scaled",
    *(STRUCTURED := ("lattice", "near-lattice", "reflections", "graded", "dense-sweep", "sparse")),
)
# These are drawn on the blades of the null basis. The others need normal forms, and so an orthogonal basis.
_IN_ANY_BASIS = set(STRUCTURED) - {"dense-sweep"}
_ORTHONORMAL, _RIGID = Algebra(4, 1), Algebra(3, 0, 1)
# At a distance d from the origin, a conformal rotor has coefficients of d², and its products of d⁴.
_FARTHEST_CONFORMAL = 1e3
_ROUND_EXPONENTS = (0.5, 0.0, 1.0, 2.0, -1.0, 0.25, 1 / 3)


class Region(NamedTuple):
    draw: Callable[[Algebra, Choices], Any]
    exists: Callable[[Algebra], object] = lambda algebra: True


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    regions: dict[str, Region]
    # The operations of one group are one task for a worker.
    group: str = "algebra"
    # Whether it can be drawn for `cga3d.algebra`.
    has_null_basis: bool = False

    def regions_in(self, algebra: Algebra) -> list[str]:
        if algebra.null_basis and not self.has_null_basis:
            return []
        algebra = _ORTHONORMAL if algebra.null_basis else algebra
        return [name for name in REGIONS if name in self.regions and self.regions[name].exists(algebra)]

    def draw(self, name: str, algebra: Algebra, choices: Choices) -> Any:
        """In the null basis: a rigid motion or any conformal one, whose blades `blade_named` translates."""
        region = self.regions[name]
        if not algebra.null_basis or name in _IN_ANY_BASIS:
            return region.draw(algebra, choices)
        if region.exists(_RIGID) and choices.one_in(3):
            return region.draw(_RIGID, choices)
        draw = region.draw(_ORTHONORMAL, choices)
        if name != "large" or choices.one_in(2):
            return draw
        far = coefficients(choices, blades(_RIGID, (2,), 0), choices.log_uniform(1, _FARTHEST_CONFORMAL))
        return replace(draw, frame=far + draw.frame)


def _extended(
    regions: dict[str, Region],
    extend: Callable[[Algebra, Choices, Draw], Draw],
    needs: Callable[[Algebra], object] = lambda algebra: True,
) -> dict[str, Region]:
    def wrap(region: Region) -> Region:
        return Region(
            lambda algebra, choices: extend(algebra, choices, region.draw(algebra, choices)),
            lambda algebra: needs(algebra) and region.exists(algebra),
        )

    return {name: wrap(region) for name, region in regions.items()}


def _with_exponent(algebra: Algebra, choices: Choices, draw: Draw) -> Draw:
    exponent = choices.among(_ROUND_EXPONENTS) if choices.one_in(4) else choices.uniform(-1.5, 2)
    return replace(draw, exponent=exponent, negated=choices.one_in(2))


def _with_target(algebra: Algebra, choices: Choices, draw: Draw) -> Draw:
    if draw.sparse:
        return replace(draw, operand=f.sparse_terms((1, 2), algebra, choices))
    return replace(draw, operand=coefficients(choices, blades(algebra, (1, 2))))


def _with_operand(algebra: Algebra, choices: Choices, draw: Draw) -> Draw:
    """Without an operand, a product takes the reverse of its first factor, and cancels."""
    return replace(draw, operand=choices.pick((e.general(algebra, choices), ())))


def _paired(region: Region) -> Region:
    """Both factors are of the one kind, so that their terms tie and cancel."""

    def draw(algebra: Algebra, choices: Choices) -> Draw:
        first, second = (region.draw(algebra, choices) for _ in range(2))
        return replace(first, operand=second.cofactor if first.sparse or not choices.one_in(4) else ())

    return Region(draw)


def _with_mirror(algebra: Algebra, choices: Choices, draw: Draw) -> Draw:
    mirror = (choices.fixed() if draw.sparse else choices).pick(e.mirrors(algebra))
    return replace(draw, mirror=(Term(mirror, 1.0),))


def _as_it_is(algebra: Algebra, choices: Choices, draw: Draw) -> Draw:
    return draw


def _has_no_null_vector(algebra: Algebra) -> bool:
    return 0 not in algebra.metric


def _with_blade(algebra: Algebra, choices: Choices, draw: Draw) -> Draw:
    """A blade to project on, in the place of the second argument."""
    return replace(draw, operand=e.blade(algebra, choices.fixed() if draw.sparse else choices, choices))


def _structured(grades: Callable[[Algebra], tuple[int, ...]], largest: float = 1e3) -> dict[str, Region]:
    """For elements of some grades that need be no rotors."""

    def region(draw: Callable[..., Draw], *options: float) -> Region:
        return Region(lambda algebra, choices: draw(grades(algebra), *options, algebra, choices))

    return {
        "lattice": region(f.lattice),
        "near-lattice": region(f.near_lattice),
        "graded": region(f.graded, largest),
        "dense-sweep": region(f.swept),
        "sparse": region(f.sparse),
    }


def _either(first: Region, second: Region) -> Region:
    def draw(algebra: Algebra, choices: Choices) -> Draw:
        return (second if second.exists(algebra) and choices.one_in(2) else first).draw(algebra, choices)

    return Region(draw)


def _without(name: str, regions: dict[str, Region]) -> dict[str, Region]:
    return {key: region for key, region in regions.items() if key != name}


def _has_planes(*kinds: str) -> Callable[[Algebra], object]:
    return lambda algebra: planes(algebra, *kinds)


def _trireflections(region: str, *kinds: str) -> Region:
    return Region(partial(e.trireflection, region), lambda algebra: e.mirrored_planes(algebra, *kinds))


_BIVECTORS = {
    "generic": Region(b.generic, _has_planes(*ANY)),
    "tiny": Region(b.tiny, _has_planes(*ANY)),
    "near-pi": Region(b.near_pi, _has_planes(ROTATION)),
    "near-minus-one": Region(b.near_minus_one, _has_planes(ROTATION)),
    "near-null": Region(b.near_null, _has_planes(TRANSLATION, NULL)),
    "near-simple": Region(b.near_simple, lambda algebra: algebra.n >= 4),
    "near-isoclinic": Region(b.near_isoclinic, b.equal_pairs),
    "branch-cut": Region(b.branch_cut, lambda algebra: plane_pairs(algebra, (ROTATION,), ANY)),
    "complex-split": Region(b.complex_split, b.has_complex_split),
    "large": Region(b.large, _has_planes(*ANY)),
    "lattice": Region(f.lattice_bivector, _has_planes(*ANY)),
    "near-lattice": Region(f.near_lattice_bivector, _has_planes(*ANY)),
    "graded": Region(f.graded_bivector, _has_planes(*ANY)),
    "dense-sweep": Region(f.swept_bivector, _has_planes(*ANY)),
    "sparse": Region(f.sparse_bivector, _has_planes(*ANY)),
}
_UNIT_ROTORS = _BIVECTORS | {
    "reflections": Region(f.reflections, lambda algebra: algebra.n > 1 and e.mirrors(algebra))
}
_ROTORS = _UNIT_ROTORS | {"scaled": Region(b.scaled, _has_planes(*ANY))}
_NEAR_ROTORS, _ANY_EVEN = _extended(_ROTORS, e.with_study_factor), _structured(lambda algebra: e.EVEN)
_EVEN = _NEAR_ROTORS | {
    **{name: _either(region, _NEAR_ROTORS[name]) for name, region in _ANY_EVEN.items()},
    "sparse": _ANY_EVEN["sparse"],
    "generic": Region(e.even_generic),
    "near-null": Region(e.even_near_null, lambda algebra: e.singular_blades(algebra, (2,))),
    "branch-cut": Region(e.even_branch_cut, lambda algebra: algebra.n >= 4),
}
_GENERAL = {
    "generic": Region(e.general_generic),
    "tiny": Region(e.general_tiny),
    "near-null": Region(e.general_near_null, lambda algebra: e.singular_blades(algebra, e.ALL)),
    "large": Region(e.general_large),
}
_STUDY = {
    "generic": Region(e.study_generic),
    "tiny": Region(e.study_tiny),
    "near-null": Region(e.study_near_null, e.null_sums),
    "branch-cut": Region(e.study_branch_cut),
    "large": Region(e.study_large),
}
_ACTIONS = _extended(_UNIT_ROTORS, _with_target)
_ANY_GRADES = _structured(lambda algebra: e.ALL)
_STUDY_GRADES = _structured(lambda algebra: (0, e.study_grade(algebra)))
# The dense sweep of sizes goes far past where an exponential overflows.
_EXPONENTS = _without("dense-sweep", _structured(lambda algebra: e.ALL, largest=3))
_STUDY_EXPONENTS = _without("dense-sweep", _structured(lambda algebra: (0, e.study_grade(algebra)), 30))
_PAIRS = _extended(_GENERAL, _with_operand) | {name: _paired(region) for name, region in _ANY_GRADES.items()}

_family = partial(Family, has_null_basis=True)
BIVECTOR = _family("bivector", _BIVECTORS, "rotors")
ROTOR = _family("rotor", _extended(_ROTORS, _with_exponent), "rotors")
UNIT_ROTOR = _family("unit-rotor", _UNIT_ROTORS, "rotors")
ACTION = _family("action", _ACTIONS)
ODD_ACTION = _family("odd-action", _extended(_ACTIONS, _with_mirror, e.mirrors))
EVEN = _family("even", _EVEN)
ODD = _family("odd", _extended(_EVEN, _with_mirror, e.mirrors))
GENERAL = _family("multivector", _GENERAL | _ANY_GRADES)
EXPONENT = _family("exponent", _GENERAL | {"large": Region(e.exponent_large)} | _EXPONENTS)
NON_DEGENERATE = _family("non-degenerate", _extended(GENERAL.regions, _as_it_is, _has_no_null_vector))
PAIR = _family("pair", _PAIRS)
PROJECTION = _family("projection", _extended(GENERAL.regions, _with_blade, e.mirrors))
STUDY = _family("study", _extended(_STUDY | _STUDY_GRADES, _with_exponent))
STUDY_EXPONENT = _family(
    "study-exponent", _STUDY | {"large": Region(e.study_exponent_large)} | _STUDY_EXPONENTS
)
TRIREFLECTION = _family(
    "trireflection",
    {name: _trireflections(name, *ANY) for name in ("generic", "tiny", "large")}
    | {name: _trireflections(name, ROTATION) for name in ("near-pi", "near-minus-one")},
    "rotors",
)

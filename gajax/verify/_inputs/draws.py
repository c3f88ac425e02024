"""A draw describes an input by parameters that a person can read; this module makes it exact."""

from dataclasses import dataclass, fields
from functools import cache, lru_cache, reduce
from operator import xor
from typing import Any, NamedTuple

from mpmath import mp

import gajax_reference as ref

from .._score import PRECISION, size

# π is not exact, so what should vanish at a multiple of it is rounding noise below this many bits.
TRUSTED_BITS = PRECISION - 32


class Term(NamedTuple):
    """(value + pi·π) times a blade. Terms of one blade add up exactly, so π - 1e-16 is what it says."""

    blade: str
    # In the search, these are arrays with a number for each input of a group.
    value: Any
    pi: Any = 0.0

    def __repr__(self) -> str:
        return f"Term({self.blade!r}, {self.value!r}{f', pi={self.pi!r}' if self.pi else ''})"


Terms = tuple[Term, ...]


@dataclass(frozen=True, repr=False)
class Draw:
    """The element scale · V (mirror · factor · exp(bivector/divisor)) V⁻¹ · M · cofactor.

    An empty factor is 1. V is the product of 1 + term over the terms of `frame`; without them the input
    lies on the axes. M is the product of the vectors in `reflections`, made a unit.
    """

    bivector: Terms = ()
    factor: Terms = ()
    mirror: Terms = ()
    cofactor: Terms = ()
    frame: Terms = ()
    scale: Any = 1.0
    # The second argument of a product, or of a power.
    operand: Terms = ()
    exponent: Any = 1.0
    # Whether the functions with shortest=True are given -R.
    negated: bool = False
    divisor: int = 1
    reflections: tuple[Terms, ...] = ()
    # For a function of a rotor, a bivector past the cut is halved until it is a principal logarithm. If it
    # wraps, the rotor stays as it is, and its principal logarithm takes the bivector's place.
    wraps: bool = False
    # What is added to a rotor before it is rounded, in eps of each blade's block.
    noise: Terms = ()
    # Whether the arguments store only the blades that these terms can reach.
    sparse: bool = False
    # Free numbers, from which a stage builds other arguments. Each is named by its place, not by a blade.
    numbers: Terms = ()

    def __repr__(self) -> str:
        values = ((f.name, getattr(self, f.name), f.default) for f in fields(self))
        return (
            f"Draw({', '.join(f'{name}={value!r}' for name, value, default in values if value != default)})"
        )


@cache
def blade_named(algebra: ref.Algebra, name: str) -> ref.Multivector:
    """The null basis also knows the blades of Cl(4,1), and those of Cl(3,0,1) with ei for e0."""
    if name in algebra.names or not algebra.null_basis:
        return algebra.blade(name)
    origin, infinity = algebra.blade("eo"), algebra.blade("ei")
    others = {"0": infinity, "4": infinity.ldexp(-1) - origin, "5": infinity.ldexp(-1) + origin}
    return reduce(xor, (others.get(digit) or algebra.blade(f"e{digit}") for digit in name[1:]))


def total(algebra: ref.Algebra, terms: Terms) -> ref.Multivector:
    result = algebra.scalar(0).grade()
    for blade, value, pi in terms:
        # The multiple of π is exact, so that those of a lattice stay in proportion.
        amount = mp.fadd(value, mp.fmul(pi, +mp.pi, exact=True), exact=True) if pi else value
        result += blade_named(algebra, blade) * amount
    return result


def framed(algebra: ref.Algebra, terms: Terms, frame: Terms) -> ref.Multivector:
    """Exact but for one common divisor, so that what is simple or null stays so."""
    x = total(algebra, terms)
    if not frame:
        return x
    versor = _versor(algebra, frame)
    return (versor >> x) / (versor * ~versor)["e"]


@lru_cache(maxsize=8)
def _versor(algebra: ref.Algebra, frame: Terms) -> ref.Multivector:
    versor = algebra.scalar(1)
    for term in frame:
        versor *= total(algebra, (term,)) + 1
    return versor


def bivector_of(algebra: ref.Algebra, draw: Draw) -> ref.Multivector:
    return framed(algebra, draw.bivector, draw.frame).grade(2) / draw.divisor


def reflected(algebra: ref.Algebra, draw: Draw) -> ref.Multivector:
    """The product of the reflections, as a unit."""
    product = algebra.scalar(1)
    for terms in draw.reflections:
        product *= total(algebra, terms)
    return product / ref.norm(product)


def trusted(x: ref.Multivector, lost: float = 0) -> ref.Multivector:
    """Without the error of π at the working precision, which may have grown by so many bits."""
    return x.rounded(TRUSTED_BITS + mp.prec - PRECISION - int(max(0, lost)))


def exponential(bivector: ref.Multivector, draw: Draw) -> ref.Multivector:
    """exp(B), with exact zeros at the multiples of π."""
    rotor = ref.exp(bivector).grade(0, 2, 4)
    # A long translation magnifies the error of π.
    return trusted(rotor, size(bivector) - size(rotor)) if any(term.pi for term in draw.bivector) else rotor


def element_of(algebra: ref.Algebra, draw: Draw) -> ref.Multivector:
    x = algebra.scalar(draw.scale)
    for terms in filter(None, (draw.mirror, draw.factor)):
        x *= framed(algebra, terms, draw.frame)
    if draw.bivector:
        x *= exponential(bivector_of(algebra, draw), draw)
    if draw.reflections:
        x *= reflected(algebra, draw)
    return x * total(algebra, draw.cofactor) if draw.cofactor else x


def stored_blades(algebra: ref.Algebra, draw: Draw) -> list[set[str]]:
    """Of the two arguments of a sparse draw: every blade that their terms can reach."""
    table, names = algebra.product_table("geometric"), algebra.names

    def times(left: set[str], right: set[str]) -> set[str]:
        pairs = ((names.index(a), names.index(b)) for a in left for b in right)
        return {names[out] for i, j in pairs for _, out in table[i][j]}

    mirror, planes, cofactor, operand = (
        {term.blade for term in terms} for terms in (draw.mirror, draw.bivector, draw.cofactor, draw.operand)
    )
    rotor = {"e"} | planes
    while (grown := times(rotor, rotor)) != rotor:
        rotor = grown
    return [times(times(mirror or {"e"}, rotor), cofactor or {"e"}), operand]

"""Hypothesis strategies for the inputs on which geometric algebra code goes wrong.

They draw planes, angles, distances and scales, and a failing test prints those beside the coefficients.
Each value is one `gajax.Multivector` without batch axes, correctly rounded from an exact one.
"""

from collections.abc import Sequence
from typing import Any, Protocol, TypeVar

try:
    from hypothesis import currently_in_test_context, note
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError("gajax.verify.strategies needs Hypothesis: pip install 'gajax[strategies]'") from error
from mpmath import mp

import gajax as ga
import gajax_reference as ref

from ._inputs import regions as _regions
from ._inputs.choices import Choices
from ._inputs.draws import Draw, stored_blades
from ._inputs.samples import Layout, sample_of
from ._score import DTYPES, PRECISION, to_floats
from ._scoring.evaluate import algebra_of, require_dtype, stored_coefficients
from ._selection import NAMED_ALGEBRAS, SIGNATURES, as_algebra, chosen, label

__all__ = [
    "algebras",
    "bivectors",
    "branch_cut",
    "complex_split",
    "dense_sweep",
    "generic",
    "graded",
    "large",
    "lattice",
    "multivectors",
    "near_isoclinic",
    "near_lattice",
    "near_minus_one",
    "near_null",
    "near_pi",
    "near_simple",
    "reflections",
    "rotors",
    "scaled",
    "sparse",
    "tiny",
]

_T = TypeVar("_T")
_FAMILIES = {
    "rotor": _regions.ROTOR,
    "bivector": _regions.BIVECTOR,
    "even": _regions.EVEN,
    "odd": _regions.ODD,
    "study": _regions.STUDY,
    "multivector": _regions.GENERAL,
}


class _DrawnChoices(Choices):
    """Shrinks towards the axes, a distance of 0 and round numbers."""

    def __init__(self, dtype: str, draw: st.DrawFn) -> None:
        super().__init__(dtype)
        self._draw = draw
        self._on_axes = self.pick((True, False, False, False))

    def pick(self, options: Sequence[_T]) -> _T:
        return options[self._draw(st.sampled_from(range(len(options))))]

    def between(self, low: Any, high: Any) -> float:
        # On a grid: a region sets its own small numbers, and 1e-300 is not a coefficient of order 1.
        fraction = self._draw(st.integers(-(10**6) if low == -high else 0, 10**6)) / 10**6
        return high * fraction if low == -high else high + (low - high) * fraction

    def on_axes(self) -> bool:
        return self._on_axes

    def at_zero(self) -> bool:
        return self.pick((True, *[False] * 6))


@st.composite
def _draws(
    draw: st.DrawFn, family: _regions.Family, algebra: ref.Algebra, dtype: str, regions: Sequence[str]
) -> tuple[str, Draw]:
    region = draw(st.sampled_from(regions))
    return region, family.draw(region, algebra, _DrawnChoices(dtype, draw))


def _elements(
    algebra: ga.Algebra, kind: str, dtype: Any, region: str | None
) -> st.SearchStrategy[ga.Multivector]:
    dtype = getattr(dtype, "__name__", str(dtype))
    chosen("kind", [kind], list(_FAMILIES))
    chosen("dtype", [dtype], DTYPES)
    require_dtype(dtype)
    exact, family = as_algebra(algebra), _FAMILIES[kind]
    present = family.regions_in(exact)
    # Unless it is asked for, every value stores the same blades, and a rotor is a unit.
    unusual = ("sparse", "scaled") if kind == "rotor" else ("sparse",)
    regions = [name for name in present if name not in unusual] if region is None else [region]
    if not regions or not set(regions) <= set(present):
        available = ", ".join(present) or "none"
        raise ValueError(f"{label(exact)} has no {region or 'such'} {kind}; its regions are: {available}")

    def build(drawn: tuple[str, Draw]) -> ga.Multivector:
        if currently_in_test_context():
            note(f"{drawn[0]} {kind} of {label(exact)}: {drawn[1]}")
        with mp.workprec(PRECISION):
            (x,) = sample_of(exact, drawn[1], dtype, (kind,), shortest=False).arguments
        if drawn[1].sparse:
            layout = Layout.of_kind(kind, exact, stored_blades(exact, drawn[1])[0])
            return algebra.multivector(**stored_coefficients(layout, to_floats(x, dtype)))
        return algebra.multivector(to_floats(x, dtype), grades=x.grades)

    return _draws(family, exact, dtype, regions).map(build)


def algebras(*, named: bool = False, min_dimension: int = 1) -> st.SearchStrategy[ga.Algebra]:
    """A strategy for algebras.

    Args:
        named: Whether to draw only the ten named algebras, in place of the 55 signatures.
        min_dimension: The fewest basis vectors. Rotors and bivectors need 2.

    Returns:
        A strategy whose values are `gajax.Algebra`s.

    Example:
        >>> from hypothesis import given, settings
        >>> from gajax.verify import strategies
        >>> @settings(max_examples=2, deadline=None)
        ... @given(strategies.algebras(min_dimension=5))
        ... def test(x):
        ...     assert x.n == 5
        >>> test()
    """
    options = [a for a in (NAMED_ALGEBRAS if named else SIGNATURES) if a.n >= min_dimension]
    if not options:
        raise ValueError(f"min_dimension is at most 5; got {min_dimension}")
    return st.sampled_from([algebra_of(Layout(a.metric, null_basis=a.null_basis)) for a in options])


def multivectors(algebra: ga.Algebra, *, dtype: Any = "float32") -> st.SearchStrategy[ga.Multivector]:
    """A strategy for general multivectors: of order 1, tiny, nearly singular and huge.

    Args:
        algebra: The algebra of the values.
        dtype: float32, or float64, which needs JAX's 64-bit mode.

    Returns:
        A strategy whose values are single multivectors that store every blade.

    Example:
        >>> from hypothesis import given, settings
        >>> import gajax as ga
        >>> from gajax.verify import strategies
        >>> @settings(max_examples=2, deadline=None)
        ... @given(strategies.multivectors(ga.Algebra(3)))
        ... def test(x):
        ...     assert x.grades == (0, 1, 2, 3)
        >>> test()
    """
    return _elements(algebra, "multivector", dtype, None)


def bivectors(algebra: ga.Algebra, *, dtype: Any = "float32") -> st.SearchStrategy[ga.Multivector]:
    """A strategy for bivectors from every region that the algebra has.

    Args:
        algebra: The algebra of the values.
        dtype: float32, or float64, which needs JAX's 64-bit mode.

    Returns:
        A strategy whose values are single bivectors.

    Example:
        >>> from hypothesis import given, settings
        >>> import gajax as ga
        >>> from gajax.verify import strategies
        >>> @settings(max_examples=2, deadline=None)
        ... @given(strategies.bivectors(ga.Algebra(3)))
        ... def test(x):
        ...     assert x.grades == (2,)
        >>> test()
    """
    return _elements(algebra, "bivector", dtype, None)


def rotors(algebra: ga.Algebra, *, dtype: Any = "float32") -> st.SearchStrategy[ga.Multivector]:
    """A strategy for unit rotors from every region that the algebra has.

    Args:
        algebra: The algebra of the values.
        dtype: float32, or float64, which needs JAX's 64-bit mode.

    Returns:
        A strategy whose values are single rotors.

    Example:
        >>> from hypothesis import given, settings
        >>> import gajax as ga
        >>> from gajax.verify import strategies
        >>> @settings(max_examples=2, deadline=None)
        ... @given(strategies.rotors(ga.Algebra(3)))
        ... def test(x):
        ...     assert x.grades == (0, 2)
        >>> test()
    """
    return _elements(algebra, "rotor", dtype, None)


_REGION_DOCSTRING = """{description}

Args:
    algebra: The algebra of the values. It is an error if it has no such region.
    kind: What to draw: "rotor", "bivector", "even", "odd", "study" or "multivector".
    dtype: float32, or float64, which needs JAX's 64-bit mode.

Returns:
    A strategy whose values are single multivectors.

Example:
    >>> from hypothesis import given, settings
    >>> import gajax as ga
    >>> from gajax.verify import strategies
    >>> @settings(max_examples=2, deadline=None)
    ... @given(strategies.{name}(ga.Algebra(3, 2)))
    ... def test(x):
    ...     assert x.shape == ()
    >>> test()
"""


class _Strategy(Protocol):
    def __call__(
        self, algebra: ga.Algebra, kind: str = "rotor", *, dtype: Any = "float32"
    ) -> st.SearchStrategy[ga.Multivector]: ...


def _region(region: str, description: str) -> _Strategy:
    def strategy(
        algebra: ga.Algebra, kind: str = "rotor", *, dtype: Any = "float32"
    ) -> st.SearchStrategy[ga.Multivector]:
        return _elements(algebra, kind, dtype, region)

    strategy.__name__ = strategy.__qualname__ = region.replace("-", "_")
    strategy.__doc__ = _REGION_DOCSTRING.format(description=description, name=strategy.__name__)
    return strategy


generic = _region("generic", "Coefficients of order 1.")
tiny = _region("tiny", "The identity and its neighbourhood, down to where squares underflow.")
near_pi = _region("near-pi", "Rotations by nearly π.")
near_minus_one = _region("near-minus-one", "Rotations by nearly 2π, with and without a translation or boost.")
near_null = _region("near-null", "B² or X·~X near 0 with large coefficients.")
near_simple = _region("near-simple", "B∧B near 0.")
near_isoclinic = _region("near-isoclinic", "Two nearly equal angles or rapidities.")
branch_cut = _region("branch-cut", "The cut of the Study-number root and logarithm.")
complex_split = _region("complex-split", "Bivectors whose commuting parts are complex, and their rotors.")
large = _region("large", "Hundreds of turns, rapidities up to overflow, translations to 1e6.")
scaled = _region("scaled", "Rotors times a positive number, up to scales whose squares overflow.")
lattice = _region("lattice", "Small whole numbers and halves, times 1, π/2, π/3 or π/4; many 0, many tied.")
near_lattice = _region("near-lattice", "A lattice point, with noise of any size on some coefficients.")
reflections = _region("reflections", "Products of two or four mirrors whose normals are small whole numbers.")
graded = _region("graded", "Each coefficient with an exponent of its own.")
dense_sweep = _region("dense-sweep", "Angles, rapidities and sizes from anywhere in their range.")
sparse = _region("sparse", "Elements that store only a few blades. Each new choice of them is compiled.")

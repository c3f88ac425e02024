import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import gajax as ga
from gajax.geometry import cga3d
from gajax.verify import strategies
from gajax.verify._inputs.regions import REGIONS
from tests.verify.search import SETTINGS

QUICK = settings(SETTINGS, max_examples=25, derandomize=True)
CL3, CL4 = ga.Algebra(3), ga.Algebra(4)


@QUICK
@given(strategies.algebras(min_dimension=2), st.sampled_from(["float32", "float64"]), st.data())
def test_every_algebra_has_finite_elements_of_the_right_grades(algebra, dtype, data):
    kinds = {strategies.bivectors: {2}, strategies.rotors: {0, 2, 4}, strategies.multivectors: set(range(6))}
    for strategy, grades in kinds.items():
        x = data.draw(strategy(algebra, dtype=dtype))
        assert (x.shape, x.dtype) == ((), dtype)
        assert {len(name) - 1 for name in x.blades} == {k for k in grades if k <= algebra.n}
        assert np.isfinite(np.asarray(x.coeffs)).all()


@QUICK
@given(strategies.rotors(CL4, dtype="float64"))
def test_rotors_are_correctly_rounded_unit_rotors(rotor):
    assert abs(np.linalg.norm(np.asarray(rotor.coeffs)) - 1) <= 2.0**-51


@pytest.mark.parametrize(
    ("region", "scalar"), [(strategies.near_pi, 0), (strategies.near_minus_one, -1), (strategies.tiny, 1)]
)
def test_a_region_reaches_its_edge_and_comes_close_to_it(region, scalar):
    def distance(rotor):
        return abs(np.asarray(rotor.coeffs)[0] - scalar)

    rotors, patient = region(CL3, dtype="float64"), settings(QUICK, max_examples=500)
    assert distance(find(rotors, lambda rotor: distance(rotor) == 0, settings=patient)) == 0
    assert distance(find(rotors, lambda rotor: 0 < distance(rotor) < 1e-9, settings=patient)) > 0


@QUICK
@given(
    strategies.generic(cga3d.algebra, dtype="float64") | strategies.lattice(cga3d.algebra, dtype="float64")
)
def test_the_rotors_of_the_null_basis_are_rotors(rotor):
    size = float(np.square(rotor.coeffs).sum())
    np.testing.assert_allclose((rotor * ~rotor - 1).coeffs, 0, atol=1e-14 * size)


def test_a_sparse_element_stores_few_blades():
    assert len(find(strategies.sparse(CL4), lambda rotor: True, settings=QUICK).blades) == 2


def test_every_region_has_a_strategy():
    assert {name.replace("-", "_") for name in REGIONS} <= set(strategies.__all__)


def test_a_failure_names_its_parameters():
    @QUICK
    @given(strategies.near_pi(CL3))
    def always_fails(rotor):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError) as failure:
        always_fails()
    assert "near-pi rotor of Cl(3): Draw(bivector=(Term('e12', 0.0, pi=0.5),)" in str(failure.value.__notes__)


def test_a_region_that_the_algebra_lacks():
    with pytest.raises(ValueError, match=r"Cl\(3\) has no complex-split rotor; its regions are: generic"):
        strategies.complex_split(CL3)

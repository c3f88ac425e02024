"""The manual names every method of the classes that users come from."""

import re
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import pytest
from scipy.spatial.transform import RigidTransform, Rotation

import gajax as ga
from asv_benchmarks.ratios.jaxlie_peer import jaxlie

PAGE = (Path(__file__).parents[2] / "docs" / "coming-from.md").read_text("utf-8")
pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    "peer", [Rotation, RigidTransform, jaxlie.SO3, jaxlie.SE3], ids=attrgetter("__name__")
)
def test_every_public_method_has_a_row(peer):
    (table,) = re.findall(rf"^\| `{peer.__name__}` \| gajax \|\n((?:\|.*\n)+)", PAGE, re.MULTILINE)
    cells = [row.split(" | ")[0] for row in table.splitlines()]
    listed = set(re.findall(r"`(?:\w+\.)?(\w+)", " ".join(cells)))
    assert {name for name in dir(peer) if not name.startswith("_")} - listed == set()


def test_every_gajax_name_on_the_page_exists():
    modules = SimpleNamespace(ga=ga, vga3d=ga.geometry.vga3d, pga3d=ga.geometry.pga3d)
    names = set(re.findall(r"\b(?:ga|vga3d|pga3d)(?:\.\w+)+", PAGE))
    assert len(attrgetter(*names)(modules)) > 50

"""Where values go on an axis, and which samples a line joins."""

import math
from functools import reduce

import pytest

from gajax.verify import Point
from gajax.verify._page import gather
from gajax.verify._results.cells import by_origin, merged
from gajax.verify._results.plots import LEVELS, distance_axis, grids, level_of, log_axis, subjects
from tests.page.results import EPS, cell, flat, lossy, report


def labels(axis):
    return [text for _, text in axis.ticks]


def test_zero_and_infinity_have_ticks_of_their_own():
    axis = log_axis([0.0, 2e-4, 0.5, math.inf], 4)
    assert labels(axis) == ["0", "10⁻⁴", "10⁻³", "10⁻²", "10⁻¹", "1", "∞"]
    assert [axis.place(value) for value in (0.0, 1e-3, math.inf)] == [axis.ticks[i][0] for i in (0, 2, -1)]


def test_a_tick_says_when_it_holds_what_is_beyond_it():
    assert labels(log_axis([0.0, 1e-30, 1e30], 2, 0.01, 100)) == ["≤10⁻²", "1", "≥10²"]
    assert labels(log_axis([0.01, 100], 2, 0.01, 100)) == ["10⁻²", "1", "10²"]


@pytest.mark.parametrize("values", [[], [0.0], [math.inf], [1.0], [5e-324, 1.7e308], [0.0, 1e-170, math.inf]])
@pytest.mark.parametrize("limits", [(), (1e-9, 10.0)])
def test_every_value_is_inside_the_frame(values, limits):
    axis = log_axis(values, 5, *limits)
    assert axis.start < axis.low < axis.high < axis.end
    assert all(axis.start < axis.place(value) < axis.end for value in values)
    assert 2 <= len(axis.ticks) <= 8


def test_a_line_joins_the_worst_of_each_stretch_from_left_to_right():
    samples = [(1.0, 1.0), (0.9, 5.0), (1e-10, 2.0), (1.1e-10, 0.1), (0.0, 9.0)]
    points = [*(Point(d, score * EPS, EPS, score) for d, score in samples), Point(1e-5, None, None, 3.0)]
    ((panel,),) = subjects(gather([report("a", cell(points))], None)).values()
    assert panel.line(points, "score") == [2, 5, 1]
    assert panel.line(points, "error") == [2, 1]


@pytest.mark.parametrize(
    ("score", "text"), [(0, "≤ 0.5"), (8, "≤ bound"), (8.01, "miss ≤ 10³"), (math.inf, "worse, NaN or error")]
)
def test_the_colour_of_a_score(score, text):
    assert LEVELS[level_of(cell([], score=score))].text == text


def test_a_square_is_the_worst_of_its_regions_and_dtypes():
    worst = lossy(dtype="float64", region="near-pi")
    (grid,) = grids(gather([report("a", flat(), worst, flat(region="large"))], None))
    assert [row.worst for row in grid.rows] == [{"log": worst}]


def test_in_a_wide_map_a_model_has_a_grid_of_its_own():
    shared = [flat(algebra=algebra) for algebra in ("Cl(3)", "Cl(3,0,1)")]
    own = [flat(operation=f"pga3d-{i}") for i in range(25)]
    found = grids(gather([report("a", *shared, *own)], None))
    assert [(len(grid.rows), len(grid.operations)) for grid in found] == [(2, 1), (1, 25)]


@pytest.mark.parametrize(("dtype", "digits", "last"), [("float32", 8, 22), ("float64", 16, 155)])
def test_the_decades_down_to_eps_get_most_of_the_room(dtype, digits, last):
    values = [10.0**-n for n in (*range(digits), digits + 5, last)]
    axis = distance_axis([0.0, *values], dtype)
    places = [axis.place(value) for value in values]
    assert places == sorted(set(places), reverse=True)
    assert axis.start < axis.place(0.0) < places[-1]
    assert (axis.place(1) - axis.place(10.0**-digits)) / (axis.end - axis.start) > 0.55
    assert axis.breaks == [pytest.approx(axis.place(10.0**-digits))]


def test_an_axis_is_not_squeezed_where_its_points_are():
    assert distance_axis([1.0, *(10.0**-n for n in range(100, 110))], "float64").breaks == []


def test_a_long_search_keeps_the_worst_of_every_decade():
    def round_(scale):
        points = [Point(10.0**-n, EPS, EPS, scale / (1 + n) ** 3) for n in range(16)]
        return cell(points, screened=1000, confirmed=16)

    seeded, found = by_origin(reduce(merged, map(round_, [9, *range(1, 9)]), flat()))
    assert (seeded, len(found)) == (flat().points, 64)
    assert set(round_(9).points) <= set(found)


def test_a_report_shows_itself_briefly_and_in_a_notebook():
    cells = [lossy(), *(flat(region=name) for name in "abc"), flat(operation="exp")]
    shown = report("<b>", *cells, operations=["log", "exp"])
    assert (
        repr(shown)
        == "<Report of <b> on cpu: FAIL, 1 of 5 cells miss, worst inf at Cl(3,0,1) log float32 tiny>"
    )
    assert [axes.get_title()[:4] for axes in shown.plot().axes[::2]] == ["tiny", "a", "b"]
    assert len(shown.plot("exp").axes) == 2
    html = report("<b>", lossy(error="<b>"), operations=["log"], notes=["Try wxyz."])._repr_html_()
    assert ("<b>" in html, "Try wxyz." in html, "data:image/png;base64,iVBOR" in html) == (False, True, True)

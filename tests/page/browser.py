"""The report page in a real browser: `nox -s browser`."""

import os
import shutil
from itertools import pairwise

import jax.numpy as jnp
import pytest
from playwright.sync_api import expect, sync_playwright

import gajax as ga
from gajax.verify import Point, audit, publish, run
from gajax.verify._results.plots import distance_axis
from tests.page.results import AWKWARD_LABELS, cell, flat, lossy, report, two_implementations

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def browser():
    found = os.environ.get("GAJAX_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if found is None:
        pytest.fail("install Chromium or Chrome, or set GAJAX_BROWSER to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=OFFLINE)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the page of some results. A script error, or a request for anything else, fails the test."""
    path, faults = tmp_path / "page.html", []

    def open_page(results, address="", **settings):
        publish(results, path)
        page = browser.new_page(**settings)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on(
            "request", lambda request: request.url.startswith(path.as_uri()) or faults.append(request.url)
        )
        page.goto(path.as_uri() + address)
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert faults == []


def choice(page):
    return [picker.input_value() for picker in page.locator("select").all()]


def centres(page, selector):
    """In the plot's own coordinates, with y downward."""
    middle = "all => all.map(e => e.getBBox()).map(b => [b.x + b.width / 2, b.y + b.height / 2])"
    return page.locator(selector).evaluate_all(middle)


def test_it_opens_on_the_worst_miss_and_draws_each_sample_on_log_axes(visit):
    page = visit(two_implementations())
    assert choice(page) == ["Cl(3,0,1)", "log", "float32"]
    expect(page.locator(".score[data-run='0'] .cross")).to_have_count(0)
    expect(page.locator(".score[data-run='1'] .cross")).to_have_count(4)

    # The samples are at distances of 0, 1, 1e-2, 1e-4 and 1e-6, and their error grows as 1/distance.
    (zero, nan), *marks = centres(page, ".error[data-run='1'] .mark")
    xs, ys = zip(*marks, strict=True)
    for values in (xs, ys):
        steps = [after - before for before, after in pairwise(values)]
        assert steps == pytest.approx([steps[0]] * 3, abs=0.01)
        assert steps[0] < -20
    assert zero < min(xs)
    assert nan < min(ys)
    assert centres(page, "polyline.floor")[0][1] == pytest.approx(ys[0], abs=0.01)

    ((_, bound),) = centres(page, ".plot .bound")
    assert all(y < bound for _, y in centres(page, ".score .cross"))
    assert all(y > bound for _, y in centres(page, ".score .mark:not(.cross)"))


def test_the_script_squeezes_an_axis_as_the_figures_do(visit):
    distances = [1.0, 1e-4, 1e-8, 1e-15, 1e-30]
    page = visit(report("a", cell([Point(distance, 1e-7, 1e-7, 1.0) for distance in distances])))
    xs = [x for x, _ in centres(page, ".score .mark")]
    places = list(map(distance_axis(distances, "float32").place, distances))
    assert [(x - xs[0]) / (xs[-1] - xs[0]) for x in xs] == pytest.approx(
        [place / places[-1] for place in places], abs=1e-3
    )
    assert centres(page, ".break")[0][0] == pytest.approx(xs[2], abs=0.01)


def test_squares_pickers_and_the_address_choose_the_plots(visit):
    page = visit(two_implementations())
    page.get_by_title("Cl(3,0,1) exp").first.click()
    expect(page.locator("#operation")).to_have_value("exp")
    page.get_by_title("Cl(3) log").click()
    expect(page.locator("#algebra")).to_have_value("Cl(3)")
    expect(page.locator("figure")).to_be_in_viewport()
    page.go_back()
    expect(page.locator("#operation")).to_have_value("exp")

    page.select_option("#operation", "log")
    page.select_option("#dtype", "float64")
    page.reload()
    assert choice(page) == ["Cl(3,0,1)", "log", "float64"]
    expect(page.locator(".score")).to_have_count(1)


@pytest.mark.parametrize("address", ["#%", "#nothing/here", "#Cl(3,0,1)/__proto__/x"])
def test_a_wrong_address_still_shows_plots(visit, address):
    assert choice(visit(two_implementations(), address)) == ["Cl(3,0,1)", "log", "float32"]


def test_an_implementation_can_be_switched_off(visit):
    page = visit(two_implementations())
    page.get_by_role("checkbox", name="theirs").uncheck()
    page.select_option("#operation", "exp")
    expect(page.locator(".score[data-run='1']")).to_be_hidden()
    expect(page.locator(".score[data-run='0']")).to_be_visible()


def test_labels_stay_text(visit):
    results = [report(label, lossy(operation=AWKWARD_LABELS[0], error=label)) for label in AWKWARD_LABELS]
    page = visit(results)
    expect(page.locator("figure bdi")).to_have_text(AWKWARD_LABELS)
    expect(page.locator("figure details p:first-of-type")).to_have_text(AWKWARD_LABELS)
    expect(page.locator("img")).to_have_count(0)
    assert (page.title(), choice(page)[1]) == ("Accuracy report", AWKWARD_LABELS[0])


def test_cells_with_little_to_draw(visit):
    raised = cell([], region="generic", error="ValueError: no")
    page = visit(report("a", raised, cell([Point(0.0, None, None, 0.3)])))
    expect(page.locator("[data-region=generic] strong.miss")).to_have_text("error!")
    expect(page.locator("[data-region=generic] .plot")).to_have_count(0)
    expect(page.locator("[data-region=tiny] .mark")).to_have_class(["mark hollow"])


@pytest.mark.parametrize(("scheme", "paper"), [("light", "rgb(255, 255, 255)"), ("dark", "rgb(20, 23, 28)")])
def test_it_fits_a_phone(visit, scheme, paper):
    cells = [lossy(), *(flat(operation=f"operation-{i}") for i in range(40))]
    page = visit([report("long" * 50, *cells), report("short", *cells)], viewport=PHONE, color_scheme=scheme)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    expect(page.locator("body")).to_have_css("background-color", paper)


def test_an_audit_beside_gajax(visit):
    algebra = ga.Algebra(2)

    def by_arccos(R):
        return R[1:] * jnp.arccos(R[0]) / jnp.abs(R[1])

    chosen = {"regions": ["tiny"], "dtypes": ["float32"], "search": 3000}
    ours = run([algebra], ["log"], **chosen)
    page = visit([ours, audit(by_arccos, "log", algebra, **chosen)])
    (own,) = ours.cells
    expect(page.locator(".score[data-run='0'] .mark:not(.cross)")).to_have_count(16 + own.confirmed)
    expect(page.locator(".score[data-run='0'] circle")).to_have_count(own.confirmed)
    assert page.locator(".score[data-run='1'] .cross").count() > 8

"""The report as a browser shows it."""

from html.parser import HTMLParser

import numpy as np
import pytest

from focusinv.report import render_report

ODD_TEXT = "</script><b id=\"bold\">a & b</b> {{ 7*7 }} $x^$ [red] 'é'"


def open_report(browser, folder, result, title="survey.csv", settings=None):
    path = folder / "report.html"
    path.write_text(render_report(result, title=title, settings=settings or {}), encoding="utf-8")
    page = browser.new_page(offline=True, viewport={"width": 1200, "height": 800})
    page.set_default_timeout(180_000)
    page.faults, page.fetched = [], []
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    page.on("console", lambda line: line.type == "error" and page.faults.append(line.text))
    page.on("request", lambda request: page.fetched.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-drawn]")
    return page


def drawn(page, plot, path):
    return np.array(page.evaluate(f"document.getElementById('{plot}').data{path}"), dtype=float)


@pytest.fixture(scope="module")
def result(make_result):
    return make_result(doi=True, notes=(ODD_TEXT,), warnings=(ODD_TEXT,), crs=ODD_TEXT)


@pytest.fixture(scope="module")
def page(browser, result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    return open_report(browser, folder, result, ODD_TEXT, {"value_column": ODD_TEXT})


def test_it_draws_without_a_fault_or_the_network(page):
    assert page.faults == []
    assert [url for url in page.fetched if not url.startswith(("data:", "blob:"))] == [page.url]
    assert page.locator(".plot").count() == page.locator(".js-plotly-plot").count() == 15


def test_users_text_stays_text(page):
    for place in ("h1", "#warnings li", "#notes li", "#settings td"):
        assert page.locator(place).first.inner_text() == ODD_TEXT
    assert page.locator("#bold").count() == 0


def test_the_maps_hold_the_data(page, result):
    observed, predicted = (result.data[x].values.reshape(30, 40) for x in ("observed", "predicted"))
    np.testing.assert_allclose(drawn(page, "observed", "[0].z"), observed, atol=1e-4)
    np.testing.assert_allclose(drawn(page, "predicted", "[0].z"), predicted, atol=1e-4)
    residual = (observed - predicted) / 0.1
    np.testing.assert_allclose(drawn(page, "residual", "[0].z"), residual, atol=1e-3)
    assert drawn(page, "observed", "[0].x0") == 500_050
    assert drawn(page, "observed", "[0].y0") == 7_000_050
    empty = np.sum((observed / 0.1) ** 2) / (1200 + 2400**0.5)
    np.testing.assert_allclose(drawn(page, "convergence", "[0].y"), [empty, 90, 7, 1.4, 0.95])


def test_the_sliders_cut_the_model(page, result):
    for axis, plot, index in ((0, "slice", 5), (1, "section-east", 6), (2, "section-north", 30)):
        page.locator(f"#cut-{axis}").fill(str(index))
        expected = np.take(result.model.values, index, axis)
        np.testing.assert_allclose(drawn(page, plot, "[0].z"), expected, atol=0.01)
        greyed = np.take(result.doi.values, index, axis) > 0.5
        np.testing.assert_array_equal(drawn(page, plot, "[1].z") == 1, greyed)
    assert page.locator("#cut-0-value").inner_text() == "25 m"


def test_a_click_on_the_slice_moves_the_sections(page):
    area = page.locator("#slice .nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    place = box["x"] + box["width"] * 10.5 / 40, box["y"] + box["height"] * (1 - 20.5 / 30)
    page.mouse.move(*place)
    page.mouse.click(*place)
    page.wait_for_function("document.getElementById('cut-1').value == 20")
    assert page.locator("#cut-2").input_value() == "10"


def test_the_surfaces_lie_around_the_bodies(page):
    # At 0.3, a surface lies 0.7 of the way from the last centre at 1 to the first at 0.
    for name, ends in (("x", (500_480, 501_220)), ("y", (7_001_780, 7_002_520)), ("z", (-10, 210))):
        places = drawn(page, "view", f"[0].{name}")
        np.testing.assert_allclose((places.min(), places.max()), ends, atol=0.1)
    assert drawn(page, "view", "[1].x").min() == pytest.approx(502_510, abs=0.1)


def test_dragging_turns_the_3d_view(page):
    def azimuth():
        eye = page.evaluate("document.getElementById('view').layout.scene.camera.eye")
        return np.degrees(np.arctan2(eye["y"], eye["x"]))

    view = page.locator("#view canvas")
    view.scroll_into_view_if_needed()
    before, picture, box = azimuth(), view.screenshot(), view.bounding_box()
    # The camera lags the mouse, so a slow machine turns it less with each drag.
    for _ in range(20):
        page.mouse.move(box["x"] + 100, box["y"] + 250)
        page.mouse.down()
        page.mouse.move(box["x"] + 400, box["y"] + 250, steps=6)
        page.mouse.up()
        if abs(azimuth() - before) > 10:
            break
    assert abs(azimuth() - before) > 10
    assert view.screenshot() != picture


def test_scattered_stations_and_an_empty_model(browser, make_result, tmp_path):
    east, north = np.random.default_rng(1).uniform(0, 3000, (2, 50)) + np.c_[[5e5, 7e6]]
    result = make_result(
        stations=(east, north), values=np.zeros((12, 30, 40)), history=(), converged=False
    )
    page = open_report(browser, tmp_path, result)
    assert page.faults == []
    np.testing.assert_allclose(drawn(page, "observed", "[0].y"), north, atol=0.1, rtol=0)
    colours = drawn(page, "observed", "[0].marker.color")
    np.testing.assert_allclose(colours, result.data["observed"], atol=1e-4)
    assert "not reached" in page.locator("#verdict").inner_text()
    assert page.locator("#level-note").inner_text() == "No cell reaches this level."


def test_three_million_cells_stay_under_15_mb(make_result):
    # Noise is the worst case: nothing repeats, and the surfaces are as large as they can be.
    random = np.random.default_rng(0)
    shape = (30, 330, 330)
    stations = tuple(random.uniform(0, 33_000, (2, 700_000)))
    result = make_result(shape, stations, random.normal(size=shape), doi=True)
    assert len(render_report(result, title="large", settings={}).encode()) < 15e6


def test_a_crs_with_no_code_is_shown_by_name(make_result):
    result = make_result(crs='PROJCRS["Mine grid",BASEGEOGCRS["WGS 84"]]')
    assert "in Mine grid.</li>" in render_report(result, title="", settings={})


def test_no_element_points_outside_the_file(make_result):
    links = []

    class Links(HTMLParser):
        def handle_starttag(self, tag, attributes):
            links.extend(value for name, value in attributes if name in ("src", "href"))

    Links().feed(render_report(make_result(), title="caf\udce9.csv", settings={}))
    assert links == ["data:,"]

"""The report as a browser shows it. Pages are slow to open, so the tests share them."""

import base64
import io
import re
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

SLICE, PROFILE, VIEW = "#cut-0-density", "#profile-density", "#view-density"
LINE_ENDS = "[profile.from, profile.to]"


def map_picture(reader):
    source = reader.page.locator("#map image").get_attribute("href")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(source.partition(",")[2]))), int)


def bar_ticks(reader):
    ticks = reader.page.locator("#map-bar span").all_inner_texts()
    return np.array([float(tick.split()[0].replace("−", "-")) for tick in ticks])


@pytest.fixture(scope="module")
def result(make_result, odd_text):
    return make_result(doi=True, notes=(odd_text,), warnings=(odd_text,), crs=odd_text)


class TestAGrid:
    @pytest.fixture(scope="class")
    @staticmethod
    def reader(open_report, result, odd_text):
        reader = open_report(result, odd_text, {"value_column": odd_text})
        yield reader
        reader.page.close()

    def test_it_draws_without_the_network(self, reader):
        page = reader.page
        assert [url for url in reader.fetched if not url.startswith(("data", "blob"))] == [page.url]
        assert page.locator(".plot").count() == page.locator(".js-plotly-plot").count() == 9
        assert page.locator("#map .nsewdrag").bounding_box()["width"] > 1000

    def test_the_first_screen_says_that_there_are_no_ranges(self, reader):
        found = reader.text("#findings")
        assert "No ranges were computed" in found and "98 Mt" in found
        assert reader.text(".badges").splitlines()[1:] == ["No ranges", "1 warning below"]
        strongest = reader.drawn("#overview-0", "plot.data[0].z")
        assert (strongest[20, 8], strongest[6, 30]) == pytest.approx((1, -0.5), abs=0.02)

    def test_users_text_stays_text(self, reader, odd_text):
        for place in ("h1", "#warnings li", "#notes li", "#settings td"):
            assert reader.text(place) == odd_text
        assert reader.page.locator("#bold").count() == 0

    def test_the_pointer_reads_the_data(self, reader, result):
        row = result.data.isel(station=19 * 36 + 5)
        reader.page.mouse.move(*reader.pixel("#map", float(row.easting), float(row.northing)))
        read = dict(re.findall(r"([a-z]{5,}) (\S+)", reader.text("#readout").replace("−", "-")))
        for name in ("observed", "predicted", "regional"):
            assert float(read[name]) == pytest.approx(float(row[name]), abs=0.02)
        residual = float((row.observed - row.predicted) / 0.1)
        assert float(read["residual"]) == pytest.approx(residual, abs=0.051)
        empty = np.sum((result.data.observed / 0.1) ** 2) / (936 + 1872**0.5)
        misfits = reader.drawn("#convergence", "plot.data[0].y")
        np.testing.assert_allclose(misfits, [empty, 90, 7, 1.4, 0.95])

    def test_the_controls_of_the_map(self, reader, result):
        observed = result.data.observed.values
        shaded = map_picture(reader)
        reader.click("#shading")
        flat = map_picture(reader)
        # The peak is at 650 m across and 650 m down, of 3,600 × 2,600 m.
        at = np.rint(flat.shape[1] / 3600 * (650 + np.array([[-250, 250], [250, -250]]))).astype(
            int
        )
        north_east, south_west = (shaded - flat)[*at.T, :3].sum(axis=1)
        assert north_east > 0 > south_west
        np.testing.assert_allclose(
            bar_ticks(reader)[1:-1], np.quantile(observed, np.arange(1, 6) / 6), atol=0.01
        )

        reader.click("[name=colours][value=linear]")
        ends = np.quantile(observed, [0.002, 0.998])
        np.testing.assert_allclose(bar_ticks(reader), np.linspace(*ends, 7), atol=0.01)
        linear = map_picture(reader)
        is_blue = [np.mean(picture[..., 2] > picture[..., 1]) for picture in (flat, linear)]
        assert is_blue[0] < 0.4 < 0.7 < is_blue[1]

        reader.click("#stations")
        assert 0 < np.any(map_picture(reader) != linear, axis=2).mean() < 0.02
        reader.click("[name=layer][value=regional]")
        assert bar_ticks(reader)[[0, -1]] == pytest.approx([20.25, 23.75], abs=0.01)
        reader.click("#survey-0 [data-layer=residual] button")
        assert reader.text("#map-caption").startswith("Residual")
        assert bar_ticks(reader)[[0, -1]] == pytest.approx([-3, 3])

    def test_zooming_paints_the_window_again(self, reader):
        reader.click("#map [data-title=Zoom]")
        reader.drag("#map", (500_500, 7_001_800), (501_500, 7_002_500))
        reader.page.wait_for_function("byId('map').layout.images[0].sizex < 1100")
        assert reader.drawn("#map", "plot.layout.images[0].x") == pytest.approx(500_500, abs=30)
        reader.click("#map [data-title='Reset axes']")
        reader.page.wait_for_function("byId('map').layout.images[0].sizex == 3600")
        reader.click("#map [data-title='Draw a profile']")

    def test_a_line_drawn_on_the_map_gives_its_profile(self, reader, true_anomaly):
        ends = np.array([(500_300, 7_002_550), (503_500, 7_000_350)])
        reader.drag("#map", *ends)
        drawn = reader.drawn("#map", LINE_ENDS)
        np.testing.assert_allclose(drawn, ends, atol=5, rtol=0)
        along, predicted = reader.drawn(PROFILE, "[plot.data[1].x, plot.data[1].y]")
        east, north = (drawn[0] + np.outer(along, np.diff(drawn, axis=0) / 3883.3)).T
        np.testing.assert_allclose(predicted, true_anomaly(east, north), atol=0.03)
        dense = (abs(east - 500_850) < 350) & (abs(north - 7_002_150) < 350)
        light = (abs(east - 503_000) < 500) & (abs(north - 7_000_650) < 250)
        layer = reader.drawn(PROFILE, "plot.data[2].z[5]")
        assert dense.any() and light.any()
        assert np.count_nonzero(abs(layer - dense + 0.5 * light) > 0.03) <= 4

    def test_the_ends_of_the_profile_can_be_typed(self, reader):
        names = ("A-easting", "A-northing", "B-easting", "B-northing")
        for name, value in zip(names, (499_000, 7_001_000, 504_000, 7_001_000), strict=True):
            reader.fill(f"#end-{name}", value)
        edges = reader.drawn(PROFILE, "plot.layout.shapes.map((shape) => shape.x0)")
        np.testing.assert_allclose(edges, [1200, 4800], atol=10)
        reader.fill("#end-A-easting", "")
        assert reader.page.get_attribute("#end-A-easting", "aria-invalid") == "true"
        for name, value in zip(names, (140.5, -22.1, 140.6, -22.1), strict=True):
            reader.fill(f"#end-{name}", value)
        assert "in metres, not degrees" in reader.text("#profile-fault")
        assert reader.drawn(PROFILE, LINE_ENDS)[0, 0] == 499_000

    def test_slices_by_depth_and_by_elevation(self, reader, result):
        model = result.model.values
        reader.fill("#cut-0", 4)
        assert reader.text("output.cut-0") == "225 m below the ground"
        draped = np.c_[model[4, :, :20], model[5, :, 20:]]
        np.testing.assert_allclose(reader.drawn(SLICE, "plot.data[0].z"), draped, atol=0.02)
        reader.click("[name=measure][value=elevation]")
        for axis, index in ((0, 0), (0, 5), (1, 6), (2, 30)):
            reader.fill(f"#cut-{axis}", index)
            values, grey = reader.drawn(f"#cut-{axis}-density", "[0, 1].map((n) => plot.data[n].z)")
            np.testing.assert_allclose(values, np.take(model, index, axis), atol=0.02)
            np.testing.assert_array_equal(grey == 1, np.take(result.doi.values, index, axis) > 0.5)
        assert reader.text("output.cut-0") == "at an elevation of 25 m"

    def test_the_colour_range(self, reader):
        def shown():
            ranges = [reader.drawn(SLICE, "[plot.data[0].zmin, plot.data[0].zmax]").tolist()]
            ranges += [reader.drawn(PROFILE, "[plot.data[2].zmin, plot.data[2].zmax]").tolist()]
            assert ranges[0] == ranges[1]
            return pytest.approx(ranges[0], abs=0.02)

        assert shown() == [-0.5, 1]
        reader.fill("#high-density", 0.25)
        reader.fill("#low-density", 3)  # is refused
        assert shown() == [-0.5, 0.25]
        reader.click("#reset-density")
        assert shown() == [-0.5, 1]
        reader.fill("#cut-0", 7)
        reader.click("#follow-density")
        assert shown() == [-0.5, 0]
        reader.click("#depths-density figure:nth-child(3) button")
        assert reader.text("output.cut-0") == "125 m below the ground"
        assert shown() == [0, 1]

    def test_clicks_on_the_slice_and_on_a_body(self, reader):
        def places():
            return reader.page.locator("figcaption output[class]").all_inner_texts()

        reader.drag(SLICE, *[(501_050, 7_002_050)] * 2)
        assert places()[1:] == ["at northing 7,002,050 m", "at easting 501,050 m"]
        row = reader.page.locator("#bodies-density tbody tr").nth(1)
        cells = ["503,000", "7,000,650", "200", "300", "400", "0", "0"]
        cells += ["1.00 × 10⁸", "−0.5", "−5.00 × 10⁷"]
        assert row.locator("td").all_inner_texts() == cells
        reader.click(f"{SLICE} [data-title=Zoom]")
        reader.drag(SLICE, (500_500, 7_001_800), (501_500, 7_002_500))
        assert reader.drawn(SLICE, "plot.layout.xaxis.range")[1] < 502_000
        reader.click("#bodies-density tbody tr:nth-child(2)")
        assert reader.drawn(SLICE, "plot.layout.xaxis.range")[1] == 504_000
        assert reader.text("#profile-fault") == ""
        assert places()[:2] == ["275 m below the ground", "at northing 7,000,650 m"]
        np.testing.assert_allclose(reader.drawn(SLICE, LINE_ENDS)[:, 1], 7_000_650, rtol=1e-9)
        assert abs(reader.page.locator("#slices").bounding_box()["y"]) < 2

    def test_the_outline_is_on_the_slice_and_on_the_ground(self, reader):
        trace = "plot.data.find((trace) => trace.name == 'outline')"
        for plot in (SLICE, VIEW):
            x, y = reader.drawn(plot, f"[{trace}.x, {trace}.y]")[:, :-1]
            assert [x.min(), x.max(), y.min(), y.max()] == [500_200, 503_800, 7_000_200, 7_002_800]
        x, z = reader.drawn(VIEW, "[plot.data.at(-1).x, plot.data.at(-1).z]")
        assert set(z[x < 501_700]) == {300} and set(z[x > 502_300]) == {250}

    def test_the_surfaces_lie_around_the_bodies(self, reader):
        # At 0.3, a surface lies 0.7 of the way from the last centre at 1 to the first at 0.
        points = reader.drawn(VIEW, "[...'xyz'].map((axis) => plot.data[0][axis])")
        box = [(500_480, 7_001_780, -10), (501_220, 7_002_520, 210)]
        np.testing.assert_allclose([points.min(axis=1), points.max(axis=1)], box, atol=1, rtol=0)
        assert reader.drawn(VIEW, "plot.data[1].x").min() == pytest.approx(502_510, abs=2)
        reader.fill("#level", 80)
        assert reader.text("#level-density") == "above 0.8 g/cm³"
        assert reader.drawn(VIEW, "plot.data[0].x").min() == pytest.approx(500_530, abs=2)
        reader.click("#ground")
        assert not reader.drawn(VIEW, "plot.data.some((trace) => trace.name == 'ground')")

    def test_dragging_turns_the_3d_view(self, reader):
        def azimuth():
            x, y = reader.drawn(
                VIEW, "[...'xy'].map((axis) => sceneOf(plot).getCamera().eye[axis])"
            )
            return np.degrees(np.arctan2(y, x))

        mouse, view = reader.page.mouse, reader.page.locator(f"{VIEW} canvas")
        view.scroll_into_view_if_needed()
        before, box = azimuth(), view.bounding_box()
        # The camera lags the mouse, so a slow machine turns it less with each drag.
        for _ in range(20):
            mouse.move(box["x"] + 100, box["y"] + 250)
            mouse.down()
            mouse.move(box["x"] + 400, box["y"] + 250, steps=4)
            mouse.up()
            if abs(azimuth() - before) > 10:
                break
        reader.fill("#level", 30)  # which must not turn it back
        assert abs(azimuth() - before) > 10

    def test_the_wheel_scrolls_the_page_over_every_plot(self, reader):
        reader.scrolls_from(".plot", reader.wheel_down)

    def test_a_saved_map_has_its_title_and_scale(self, reader, odd_text):
        reader.click("[name=layer][value=regional]")
        with reader.page.expect_download() as download:
            reader.click("#map [data-title='Save a picture']")
        picture = np.asarray(Image.open(download.value.path()).convert("RGB"), int)
        # To the right of the map is a bar, which runs from blue at its foot to pink.
        right = picture[:, -170:]
        bar = right[np.ptp(right, axis=2) > 60]
        assert bar[-1, 2] > 2 * bar[-1, 0] and bar[0, 0] > 200
        svg = reader.page.evaluate("Plotly.toImage(pictureOf(byId('map')), { format: 'svg' })")
        text = " ".join(ElementTree.fromstring(unquote(svg.partition(",")[2])).itertext())
        assert "Regional vertical gravity" in text and "mGal" in text and odd_text in text

    def test_on_paper_everything_fits_and_the_3d_view_is_copied(self, reader):
        assert 3 <= len(re.findall(rb"/Type /Page\b", reader.page.pdf(format="A4"))) <= 6
        source = reader.page.locator("canvas.paper").evaluate("canvas => canvas.toDataURL()")
        copy = np.asarray(Image.open(io.BytesIO(base64.b64decode(source.partition(",")[2]))), int)
        assert np.count_nonzero(copy[..., 0] > copy[..., 2] + 60) > 1000  # the red body
        reader.page.emulate_media(media="print")
        ends = "[plot, ...plot.querySelectorAll('.plot, table, canvas')]"
        body, *parts = reader.drawn("body", f"{ends}.map((x) => x.getBoundingClientRect().right)")
        assert max(parts) <= body + 1
        assert not reader.page.locator("#level").is_visible()


class TestAJointResultWithAVector:
    @pytest.fixture(scope="class")
    @staticmethod
    def reader(open_report, make_result):
        """Sparse gravity in the west, and flight lines 200 m apart over an L."""
        stations = np.random.default_rng(1).uniform(200, 2400, (2, 150)) + np.c_[[5e5, 7e6]]
        east, north = np.meshgrid(np.arange(100, 3900, 11.0), np.arange(100, 3000, 200))
        north = north + 9 * np.sin(east / 170 + north)
        flown = (east < 1800) | (north < 1200)
        lines = 5e5 + east[flown], 7e6 + north[flown]
        result = make_result(surveys=[(*stations, "gz"), (*lines, "tmi")], joint=True)
        result.data["observed"][0] = 5000
        reader = open_report(result)
        yield reader
        reader.page.close()

    def test_lines_are_joined_into_a_map_that_stops_at_the_survey(self, reader, true_anomaly):
        assert reader.page.locator(".survey canvas").count() == 8
        assert reader.drawn("#histogram", "plot.data[0].y").sum() == 150
        reader.page.select_option("#survey", "1")
        reader.wait()
        assert reader.drawn("#histogram", "plot.data[0].y").sum() > 3000
        places = np.array([(500_850, 7_002_200), (500_500, 7_002_000), (503_000, 7_002_400)])
        between = reader.drawn(
            "#map", f"{places.tolist()}.map((at) => valueOf(surveys[1], 'predicted', ...at))"
        )
        np.testing.assert_allclose(between[:2], 2 * true_anomaly(*places[:2].T), rtol=0.04)
        assert np.isnan(between[2])
        share_flown = (1700 * 2800 + 2100 * 1000) / (3800 * 2800)
        assert np.mean(map_picture(reader)[..., 3] > 0) == pytest.approx(share_flown, abs=0.06)

    def test_a_wild_reading_does_not_ripple_through_the_map(self, reader):
        surface = "layerAt(surveys[0], 'observed', pixelsOf(surveys[0].extent, 60))"
        assert np.nanmin(reader.drawn("#map", surface)) > -5

    def test_each_model_has_its_own_data_and_bodies(self, reader):
        peaks = [
            np.nanmax(reader.drawn(f"#profile-{name}", "plot.data[1].y"))
            for name in ("density", "susceptibility")
        ]
        assert peaks == pytest.approx([5, 10], rel=0.05)
        names = reader.page.locator(".bodies tbody th").all_inner_texts()
        assert names == ["D1", "* D2", "S1", "S2"]  # no gravity was read over D2
        left, right = (
            reader.page.locator(f"#cut-0-{name}") for name in ("density", "susceptibility")
        )
        assert left.bounding_box()["y"] == right.bounding_box()["y"]

    def test_one_property_against_the_other(self, reader):
        counts = reader.drawn("#crossplot", "plot.data[0].text")
        assert counts.sum() == 12 * 30 * 40 - 600
        assert counts[-4:, -4:].sum() == 4 * 7 * 7 and counts[28:36, :4].sum() == 4 * 5 * 10

    def test_arrows_and_the_stereonet(self, reader):
        arrows = "plot.data.find((trace) => trace.name == 'arrows')"
        shaft = f"[{arrows}.x[1] - {arrows}.x[0], {arrows}.y[1] - {arrows}.y[0]]"
        azimuth = np.arctan2(*reader.drawn("#cut-0-susceptibility", shaft))
        assert np.degrees(azimuth) == pytest.approx(120, abs=1)
        east, up = reader.drawn("#cut-1-susceptibility", shaft)
        assert up / east == pytest.approx(np.tan(np.radians(40)) / np.sin(np.radians(120)), 0.03)
        reader.click("#arrows")
        assert not reader.drawn("#cut-0-susceptibility", f"Boolean({arrows})")
        marks = reader.drawn("#stereonet", "plot.data.map(({ r, theta }) => [r[0], theta[0]])")
        radii = np.sqrt(1 - np.sin(np.radians([60, 40])))
        np.testing.assert_allclose(marks, np.c_[radii, [10, 120]], rtol=1e-6)
        assert reader.drawn("#stereonet", "plot.data[1].marker.symbol[0] == 'circle-open'")


def test_one_line_of_stations_and_an_empty_model(open_report, make_result):
    line = 5e5 + np.arange(100, 3000, 60.0), np.full(49, 7_002_150.0), "gz"
    empty = np.zeros((1, 30, 40))
    result = make_result(empty.shape, [line], empty, history=(), stop_reason="iteration_limit")
    reader = open_report(result)
    assert "not reached" in reader.text("#verdict")
    assert reader.text("#level-density") == "nowhere reaches this level."
    assert "Nothing stands out" in reader.text("#bodies")
    assert np.mean(map_picture(reader)[..., 3] > 0) > 0.7
    assert np.nanmax(reader.drawn(PROFILE, "plot.data[1].y")) == pytest.approx(5, rel=0.02)

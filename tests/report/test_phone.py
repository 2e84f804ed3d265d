"""The report on a phone, and the ground that it once drew badly: one page holds it all."""

import re

import numpy as np
import pytest

from focusinv.io.model_netcdf import VECTOR_VARIABLES

SLICE = "#cut-0-susceptibility"
WORST = 1000


@pytest.fixture(scope="module")
def result(make_result):
    """A joint result. One block is magnetised up, and two down, of which one is weak.

    On the flight lines, the worst residual lies between two of the other sign.
    """
    values = np.zeros((8, 30, 40))
    values[2:6, 18:25, 5:12], values[2:6, 18:25, 25:32], values[2:6, 3:12, 14:26] = 1, 0.9, 0.12
    stations = np.random.default_rng(1).uniform(200, 2400, (2, 150)) + np.c_[[5e5, 7e6]]
    east, north = np.meshgrid(np.arange(100, 3900, 17.0), np.arange(100, 3000, 200))
    lines = 5e5 + east.ravel(), 7e6 + (north + 9 * np.sin(east / 170)).ravel()
    result = make_result(values.shape, [(*stations, "gz"), (*lines, "tmi")], values, True, True)
    up = 0.1 * values * np.where(np.arange(40) < 13, 1, -1)
    result.cells.update(zip(VECTOR_VARIABLES, (0.01 * up, 0 * up, up), strict=True))
    near = slice(WORST - 1, WORST + 2)
    result.table["observed"][near] = result.table["predicted"][near] + [-0.6, 0.72, -0.6]
    return result


@pytest.fixture(scope="module")
def reader(open_report, result):
    reader = open_report(result, "a_survey_with_a_long_name_and_no_spaces_in_it.csv", phone=True)
    yield reader
    reader.page.close()


def test_nothing_is_cut_or_overprinted(reader):
    assert reader.clashes() == []
    assert reader.page.locator("#profile-density .nsewdrag").first.bounding_box()["width"] > 260


def test_a_swipe_scrolls_the_page_from_every_plot_and_slider(reader):
    def swipe(start, sign):
        reader.swipe(start, start - [10, 120 * sign])

    reader.scrolls_from(".plot, [type=range]", swipe)


def test_a_sideways_swipe_moves_a_slider_and_turns_the_3d_view(reader):
    for selector in ("#cut-2", "#view-density"):
        before, start = reader.views(), reader.middle(reader.page.locator(selector))
        reader.swipe(start, np.add(start, [100, 5]))
        assert reader.views() != before


def test_a_tap_reads_the_datum_and_a_drag_draws_a_profile(reader, result):
    reader.page.select_option("#survey", "1")
    reader.click("[name=layer][value=residual]")
    place = [result.table[name][WORST] for name in ("easting", "northing")]
    reader.page.touchscreen.tap(*reader.pixel("#map", *place))
    assert "residual +7.2 σ" in reader.text("#readout")
    assert "largest residual is +7.2 σ" in reader.text("#survey-1")

    ends = np.array([(500_300, 7_002_000), (503_500, 7_000_800)])
    reader.swipe(*(reader.pixel("#map", *end) for end in ends))
    np.testing.assert_allclose(reader.drawn("#map", "[profile.from, profile.to]"), ends, 0, 20)


def test_up_and_down_have_marks_of_their_own(reader):
    def eastings(name):
        return reader.drawn(SLICE, f"plot.data.find((trace) => trace.name == '{name}').x")[:-1]

    assert eastings("towards").max() < 501_300 < 502_400 < eastings("away").min()
    assert re.search("⊙ points towards you, and ⊗ away", reader.text("#slices"))


def test_a_weak_body_gets_colours_that_show_it(reader):
    assert reader.drawn(SLICE, "plot.data[0].zmax") == pytest.approx(0.1, rel=0.05)
    reader.click("#bodies-susceptibility tbody tr:nth-child(3)")
    assert 0.012 < reader.drawn(SLICE, "plot.data[0].zmax") < 0.02

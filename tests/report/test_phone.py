"""The report on a phone. Pages are slow to open, so this one has every feature."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from focusinv.domain.knowledge import Wireframe
from focusinv.io.model_netcdf import VECTOR_VARIABLES

SLICE, SECTION = "#cut-0-susceptibility", "#cut-1-density"
WORST = 1000
# In each member, the top layer of the first block. The last member has no such block.
TOPS = np.array([2, 2, 2, 2, 2, 2, 3, 3, 4, 6])
# The middle of an octahedron, and the distances from there to its corners.
CENTRE, REACH = np.array([500_850, 7_002_150, 100]), np.array([600, 500, 150])


def drill_logs(name):
    """A vertical hole through the first block, and an inclined one that is far from it."""
    depth = np.arange(5.0, 400, 10)
    inside = (depth > 100) & (depth < 300)
    holes = [
        (name, 500_750, 7_002_160, 300 - depth, 2.7 + 0.8 * inside, 2.7 + inside),
        ("DD 2", 503_000 + 0.6 * depth, 7_000_500, 300 - 0.8 * depth, 2.75, 2.7),
    ]
    names = "hole", "easting", "northing", "upward", "logged", "modelled"
    logs = {
        column: np.concatenate([np.broadcast_to(hole[n], depth.shape) for hole in holes])
        for n, column in enumerate(names)
    }
    common = {"property": np.full(80, "density"), "level": np.full(80, 2.7)}
    return logs | common | {"depth": np.tile(depth, 2)}


@pytest.fixture(scope="module")
def result(make_result, add_members, odd_text, tmp_path_factory):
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

    kinds = np.array([2 * (values > 0)] * TOPS.size)
    kinds[:, 2:6, 18:25, 5:12] = (np.arange(2, 6) >= TOPS[:, None])[..., None, None]
    path = tmp_path_factory.mktemp("members") / "ensemble.nc"
    corners = CENTRE + np.r_[np.diag(REACH), -np.diag(REACH)]
    faces = np.array(list(itertools.product((0, 3), (1, 4), (2, 5))))
    return replace(
        add_members(result, kinds, ("ore", "<b>waste"), path),
        logs=drill_logs(odd_text),
        wireframes={odd_text: Wireframe(corners.astype(float), faces)},
        background={"density": 2.7},
    )


@pytest.fixture(scope="module")
def reader(open_report, result):
    reader = open_report(result, "a_long_name_without_a_space.csv", phone=True)
    yield reader
    reader.page.close()


def test_nothing_is_cut_or_overprinted(reader):
    assert reader.clashes() == []
    assert reader.page.locator("#profile-density .nsewdrag").first.bounding_box()["width"] > 260


def test_the_first_screen_says_what_was_found_and_how_sure_that_is(reader, result):
    box, text = reader.page.locator("#doubt").bounding_box(), reader.text("#findings")
    assert box["y"] + box["height"] < 750
    assert "Ranges from 10 models" in reader.text(".badges") and "in 9 of 10 models" in text
    low, high = result.bodies[0].range["depth_to_top"]
    assert f"100 m\n{low:.0f} to {high:.0f}" in text
    # The median member has the whole block: 700 × 700 × 200 m of 3.7 t/m³.
    assert "ore there is 363 Mt" in text
    chance = reader.drawn("#overview-0", "plot.data[0].z")
    assert chance[20, 8] == pytest.approx(90, abs=0.5) and np.count_nonzero(chance) == 49


def test_chances_members_and_spreads(reader, result):
    chance = reader.drawn("#statistic-1", "plot.data[0].z")[:, 8]
    np.testing.assert_allclose(chance, [0, 0, 60, 80, 90, 90, 0, 0], atol=0.5)
    reader.page.select_option("#statistic", label="Width of the 80 % range of density")
    reader.wait()
    width = result.cells["density_p90"] - result.cells["density_p10"]
    shown = reader.drawn("#statistic-1", "plot.data[0].z")
    np.testing.assert_allclose(shown, width[:, 21], atol=0.02)
    reader.page.select_option("#statistic", label="The likeliest rock")
    reader.wait()
    assert reader.page.locator("#ensemble .bar p").all_inner_texts() == ["host", "ore", "<b>waste"]
    shown = reader.drawn("#statistic-1", "plot.data[0].z")
    np.testing.assert_allclose(shown, result.cells["rock"][:, 21], atol=0.01)
    member = reader.drawn("body", "cellsOfCut(1).map((row) => row.map(members[3][0]))")
    np.testing.assert_allclose(member, result.cells["density"][:, 21], atol=0.02)
    spread = result.ensemble_file.spread["density"]
    shown = reader.drawn("#spread-density", "plot.data.map(({ x }) => x)")
    np.testing.assert_allclose(shown, [spread["prior"], spread["posterior"]])


def test_holes_and_wireframes_on_a_section_and_in_3d(reader, odd_text):
    def trace(plot, name, parts):
        return reader.drawn(plot, f"(t => {parts})(plot.data.find((t) => t.name == '{name}'))")

    for name, contrast in (("logged", 0.8), ("modelled", 1)):
        east, up, colour = trace(SECTION, name, "[t.x, t.y, t.marker.color]")
        np.testing.assert_allclose(east, 500_750, atol=0.1, rtol=0)  # and so not the far hole
        np.testing.assert_allclose(colour, contrast * ((up > 0) & (up < 200)), atol=0.001)
    left, right = (reader.page.locator(f"{SECTION} .trace:has(.point)").nth(n) for n in (2, 3))
    assert left.bounding_box()["x"] + 5 < right.bounding_box()["x"]
    east, up = trace(SECTION, "wireframe", "[t.x, t.y]")
    radius = abs(east - CENTRE[0]) / REACH[0] + abs(up - CENTRE[2]) / REACH[2]
    np.testing.assert_allclose(radius[~np.isnan(radius)], 1, atol=1e-4)
    assert np.nanmax(east) - np.nanmin(east) == pytest.approx(2 * REACH[0])
    assert trace("#view-density", "logged", "t.x").size == 20
    assert trace("#view-density", "wireframe", "t.i").size == 8

    assert reader.text(".hole") == reader.text("[data-wireframe]") == odd_text
    assert reader.page.locator("#bold").count() == 0
    assert odd_text[-13:] in reader.page.locator(f"{SECTION} .annotation").text_content()
    logged, modelled = reader.drawn("#log-density", "plot.data.map(({ x }) => x)")
    assert (logged.max(), modelled.max()) == pytest.approx((3.5, 3.7), abs=0.001)


def test_a_swipe_scrolls_the_page_from_every_plot_and_slider(reader):
    reader.scrolls_from(".plot, [type=range]", reader.swipe_down)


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


def test_on_paper_the_widest_table_fits(reader):
    reader.page.emulate_media(media="print")
    ends = "[plot, ...plot.querySelectorAll('.plot, table, .bar')]"
    body, *parts = reader.drawn("body", f"{ends}.map((x) => x.getBoundingClientRect().right)")
    assert max(parts) <= body + 1

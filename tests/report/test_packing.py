"""What Python hands to the page."""

import base64

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from focusinv.domain.knowledge import Wireframe
from focusinv.report.known import simplified
from focusinv.report.maps import survey_maps
from focusinv.report.packing import quantise
from focusinv.report.volume import Thinning


def numbers(packed):
    codes = np.frombuffer(base64.b64decode(packed["codes"]), f"<u{packed['width']}").astype(int)
    values = packed["centre"] + packed["scale"] * np.sinh(packed["step"] * (codes - packed["zero"]))
    return np.where(codes == 256 ** packed["width"] - 1, np.nan, values)


@given(st.lists(st.floats(-1000, 1000), max_size=20), st.sampled_from([1, 2]))
def test_values_come_back_whatever_the_wildest(values, width):
    values = 2.67 + np.array([0, np.nan, *values])
    back = numbers(quantise(values, width, 2.67, 0.1))
    assert back[0] == 2.67 and np.isnan(back[1])
    assert (abs(back - values) <= 11 / 256**width * (0.1 + abs(values - 2.67)))[2:].all()


def test_a_shuffled_grid_with_holes_is_shown_node_for_node(make_result):
    nodes = np.random.default_rng(0).permutation(np.delete(np.arange(200), [3, 47, 48]))
    row, column = np.divmod(nodes, 20)
    data = make_result(surveys=[(500_000.1 + 33.3 * column, 7_002_000.1 + 50 * row, "gz")]).data
    data["observed"][0] = 1e5  # a wild reading costs the others no digits that matter
    maps = survey_maps(data, 1e6)
    assert maps["averagedOver"] is None
    assert maps["places"]["grid"]["dx"] == pytest.approx(33.3)
    shown = numbers(maps["layers"]["observed"])
    np.testing.assert_allclose(shown[nodes], data["observed"], rtol=1e-4, atol=1e-3)
    assert np.flatnonzero(np.isnan(shown)).tolist() == [3, 47, 48]


def test_lines_with_tie_lines_are_not_taken_for_a_grid(make_result):
    row, column = np.indices((60, 60))
    flown = (row % 3 == 0) | (column % 20 == 0)
    data = make_result(surveys=[(50.0 * column[flown], 50.0 * row[flown], "gz")]).data
    assert "grid" not in survey_maps(data, 1e6)["places"]


def test_a_large_grid_is_averaged_in_place(make_result):
    east, north = np.meshgrid(5e5 + 10.0 * np.arange(300), 7e6 + 10.0 * np.arange(210))
    maps = survey_maps(make_result(surveys=[(east.ravel(), north.ravel(), "gz")]).data, 57_000)
    grid = maps["places"]["grid"]
    assert (maps["averagedOver"], grid["columns"], grid["rows"]) == (30, 100, 70)
    expected = 20 + (grid["x0"] + grid["dx"] * np.arange(100) - 5e5) / 1000
    np.testing.assert_allclose(numbers(maps["layers"]["regional"])[:100], expected, atol=1e-4)


@pytest.mark.parametrize("height", [3000, 0])
def test_many_stations_are_averaged_in_place(make_result, true_anomaly, height):
    random = np.random.default_rng(0)
    places = 5e5 + random.uniform(0, 4000, 50_000), 7_002_150 - random.uniform(0, height, 50_000)
    maps = survey_maps(make_result(surveys=[(*places, "gz")]).data, 60_000)
    east, north = (numbers(maps["places"][name]) for name in ("east", "north"))
    assert 4000 < east.size <= 5000
    predicted = numbers(maps["layers"]["predicted"])
    np.testing.assert_allclose(predicted, true_anomaly(east, north), atol=0.02)


@pytest.mark.parametrize("level", [0, 31.5, np.nan])
def test_a_regional_field_that_is_level_or_unknown_has_no_map(make_result, level):
    data = make_result().data
    maps = survey_maps(data.assign(regional=0 * data.regional + level), 1e6)
    assert "regional" not in maps["layers"]
    np.testing.assert_equal(maps["regionalLevel"], level)


@given(st.tuples(*[st.integers(1, 20)] * 3), st.integers(1, 3000))
def test_thinning_keeps_the_extent_and_takes_each_value_from_its_block(shape, limit):
    thinning = Thinning.within(shape, limit)
    values = thinning.cells(np.arange(np.prod(shape)).reshape(shape))
    edges = thinning.edges(tuple(np.arange(size + 1) for size in shape))
    assert values.size <= limit
    assert (values.shape == shape) == (np.prod(shape) <= limit)
    for axis, source in enumerate(np.unravel_index(values, shape)):
        assert (edges[axis][0], edges[axis][-1]) == (0, shape[axis])
        source = np.moveaxis(source, axis, -1)
        assert ((edges[axis][:-1] <= source) & (source < edges[axis][1:])).all()


def test_averaging_keeps_the_largest_residual(make_result):
    east, north = np.meshgrid(5e5 + 10.0 * np.arange(90), 7e6 + 10.0 * np.arange(90))
    data = make_result(surveys=[(east.ravel(), north.ravel(), "gz")]).table
    data["observed"][:2] = data["predicted"][:2] + np.array([0.6, -0.72])
    maps = survey_maps(data, 8000)
    assert maps["averagedOver"] == 30
    assert numbers(maps["layers"]["residual"])[0] == pytest.approx(-7.2, abs=0.01)


def test_a_simplified_wireframe_keeps_its_shape():
    up, around = np.meshgrid(np.linspace(0, np.pi, 150), np.linspace(0, 2 * np.pi, 150))
    sphere = np.c_[
        (np.sin(up) * np.cos(around)).ravel(),
        (np.sin(up) * np.sin(around)).ravel(),
        np.cos(up).flat,
    ]
    first = np.arange(150**2).reshape(150, 150)[:-1, :-1].reshape(-1, 1)
    triangles = np.r_[first + np.array([0, 1, 151]), first + np.array([0, 151, 150])]
    few = simplified(Wireframe(sphere * [900, 40, 300], triangles), 2000)
    assert 1000 < len(few.triangles) <= 2000
    corners = (few.vertices / [900, 40, 300])[few.triangles]
    np.testing.assert_allclose(np.linalg.norm(corners, axis=2), 1, atol=0.01)
    sides = corners[:, 1:] - corners[:, :1]
    area = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / 2
    assert area == pytest.approx(4 * np.pi, rel=0.03)

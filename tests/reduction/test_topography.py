import re

import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import focusinv
from focusinv.domain.stations import Stations
from focusinv.reduction.prisms import PrismTree, columns

CRS, EAST, NORTH = "EPSG:32735", 700_000, 7_200_000
G = 6.6743e-3  # in mGal per metre and g/cm³
SLAB = 2 * np.pi * G


def model(ground, half_width=3000, spacing=50):
    axis = np.arange(-half_width, half_width + 1, spacing, dtype=float)
    values = ground(*np.meshgrid(axis, axis))
    return xr.DataArray(values, {"northing": NORTH + axis, "easting": EAST + axis})


def reduce(terrain, east, north, upward, **settings):
    east, north, upward = np.broadcast_arrays(np.atleast_1d(east), north, upward)
    gravity = 978_950 - 0.2 * upward
    survey = focusinv.Survey(EAST + east, NORTH + north, gravity, upward=upward, crs=CRS)
    return focusinv.reduce(survey, topography=terrain, threads=1, **settings)


def effect(*arguments, **settings):
    table = reduce(*arguments, **settings).table
    return (table.disturbance_mgal - table.value).values


def level(height):
    return lambda east, north: np.full(np.shape(east), float(height))


def hill(east, north):
    return 600 * np.exp(-(east**2 + 2 * north**2) / 900**2)


PLACES = np.random.default_rng(0).uniform(-1200, 1200, (2, 30))


@given(
    st.tuples(st.integers(2, 70), st.integers(2, 70)),
    st.floats(0.3, 3),
    st.floats(0, 1000),
    st.integers(0, 1000),
)
def test_the_tree_gives_the_sum_of_all_prisms(shape, aspect, roughness, seed):
    random = np.random.default_rng(seed)
    east, north = 100 * np.arange(shape[1] + 1.0), 100 * aspect * np.arange(shape[0] + 1.0)
    top = 0.1 * east[1:] - 200 + roughness * random.random(shape)
    at = Stations(*random.uniform([-500, -500, 0], [east[-1], north[-1], 1500], (5, 3)).T)
    each = columns(
        np.c_[east[:-1], east[1:]] - at.easting[:, None, None, None],
        np.c_[north[:-1], north[1:]][:, None] - at.northing[:, None, None, None],
        top,
        at.upward[:, None, None],
    )
    found = PrismTree(east, north, top).attraction(at)
    assert found == pytest.approx(each.sum(axis=(1, 2)), abs=0.005)


def test_rock_and_water_agree_with_harmonica():
    harmonica = pytest.importorskip("harmonica")
    random = np.random.default_rng(1)
    terrain = model(lambda e, n: 2 * hill(e, n) + 0.1 * e + random.normal(0, 10, e.shape))
    row, column = random.integers(10, 110, (2, 60))
    east, north = terrain.easting.values[column], terrain.northing.values[row]
    upward = terrain.values[row, column].clip(0) + random.choice([0, 1, 50], 60)
    density = np.where(terrain > 0, 2670.0, 1030.0 - 2670)
    layer = harmonica.prism_layer(
        (terrain.easting.values, terrain.northing.values), terrain.values, 0, {"density": density}
    )
    expected = layer.prism_layer.gravity((east, north, upward), "g_z", parallel=False)
    assert np.ptp(terrain.values) > 1000 and (terrain.values[row, column] < 0).any()
    assert effect(terrain, east - EAST, north - NORTH, upward) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("ground", "upward", "settings", "expected"),
    [
        (800, 800, {}, 2.67 * 800),
        (800, 900, {}, 2.67 * 800),
        (800, 770, {}, 2.67 * 770),
        (800, 830, {"height": 0}, 2.67 * 830),
        (800, 900, {"height": 80}, 2.67 * 820),
        (-500, 0, {}, -1.64 * 500),
        (-500, 0, {"height": 0}, -1.64 * 500),
        # On the sea floor, the water pulls up.
        (-500, -500, {}, -(2.67 + 1.03) * 500),
        (-400, -400, {"water_density": 0}, -2.67 * 400),
    ],
)
def test_endless_level_ground_is_a_slab(ground, upward, settings, expected):
    east = [0, 1234, 2990, -3000]
    found = effect(model(level(ground)), east, 15, upward, beyond="edge", **settings)
    assert found == pytest.approx(SLAB * expected, abs=0.01)


@pytest.mark.parametrize("error", [0, -8, 25])
def test_stations_between_nodes_are_put_on_smooth_ground(error):
    """The truth is a far finer model. Steps of 40 m under the stations would cost over 1 mGal."""
    east, north = 10 * np.round(PLACES / 10)
    truth = effect(model(hill, spacing=10), east, north, hill(east, north), height=0)
    found = effect(model(hill), east, north, hill(east, north) + error, height=0)
    assert found - 2.67 * SLAB * error == pytest.approx(truth, abs=0.1)


def test_a_uniform_slope_has_its_closed_form():
    """Seen from a plane, the ground along each bearing is a wedge."""
    slope = model(lambda east, north: 1000 + 0.3 * east)
    lost = effect(model(level(1000)), 17, 9, 1000) - effect(slope, 17, 9, 1005.1, height=0)
    angle = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    reach = 3025 / np.maximum(np.abs(np.cos(angle)), np.abs(np.sin(angle)))
    wedges = 2.67 * SLAB * np.mean(reach * (1 - 1 / np.hypot(1, 0.3 * np.cos(angle))))
    foot = np.mean(np.hypot(reach, 1005.1) - np.hypot(reach, 1000) - 5.1) * 2.67 * SLAB
    assert lost == pytest.approx(wedges + foot, abs=0.03)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32736"])
def test_a_model_in_another_crs_gives_the_same_field(crs):
    there = pyproj.Transformer.from_crs(CRS, crs, always_xy=True)
    step = 0.0003 if crs == "EPSG:4326" else 30
    x, y = (middle + step * np.arange(-100, 101) for middle in there.transform(EAST, NORTH))
    east, north = there.transform(*np.meshgrid(x, y), direction="INVERSE")
    terrain = xr.DataArray(hill(east - EAST, north - NORTH), {"y": y, "x": x}, attrs={"crs": crs})
    truth = effect(model(hill, spacing=10), *PLACES, hill(*PLACES), height=0)
    assert effect(terrain, *PLACES, hill(*PLACES)) == pytest.approx(truth, abs=0.06)


def test_a_map_of_the_world_is_cut_down_to_the_survey():
    axes = {"latitude": np.arange(-90, 90.1, 0.5), "longitude": np.arange(-180, 180, 0.5)}
    world = xr.DataArray(np.full((361, 720), 800.0), axes)
    found = effect(world, [0, 900], 0, 800, beyond="edge")
    assert found == pytest.approx(2.67 * SLAB * 800, abs=0.01)


def test_scattered_points_give_the_same_field(tmp_path):
    east, north = np.random.default_rng(2).uniform(-2500, 2500, (2, 30_000))
    rows = np.c_[EAST + east, NORTH + north, hill(east, north)]
    np.savetxt(tmp_path / "points.csv", rows, "%.2f", ",", header="x,y,elevation", comments="")
    truth = effect(model(hill, spacing=25), *PLACES, hill(*PLACES), height=0)
    found = effect(tmp_path / "points.csv", *PLACES, hill(*PLACES), height=0)
    assert found == pytest.approx(truth, abs=0.1)


@pytest.mark.parametrize("blank", [np.nan, -12_345])
def test_blanks_are_bridged(blank):
    whole = model(lambda east, north: 800 + 0.1 * east)
    holed = whole.copy()
    holed[55:66, 55:66] = holed[:3, :3] = blank
    east = np.array([0, 400, -1500])
    stations = east, 0, 800 + 0.1 * east
    assert effect(holed, *stations) == pytest.approx(effect(whole, *stations), abs=0.02)
    assert any("1 of the 3 stations lie on blanks" in w for w in reduce(holed, *stations).warnings)


def test_what_a_model_leaves_out_is_measured():
    plateau = model(level(800))
    missing = 2.67 * SLAB * 800 - effect(plateau, [0, 2000], 0, 800)
    (warning,) = reduce(plateau, [0, 2000], 0, 800).warnings
    assert f"{missing[0]:.1f} to {missing[1]:.1f} mGal" in warning and "--beyond edge" in warning
    assert not reduce(model(hill), 0, 0, 600).warnings


def test_a_model_with_no_margin_is_continued():
    stations = model(level(800)), [0, 1000, 3000, 3100, 9000], 0, 800
    assert effect(*stations) == pytest.approx(2.67 * SLAB * 800, abs=0.01)
    off, margin = reduce(*stations).warnings
    assert "1 of the 5 stations lie off" in off and "no margin: 2 stations" in margin
    assert effect(*stations, beyond="nothing")[2] < 0.6 * 2.67 * SLAB * 800


@pytest.mark.parametrize(
    ("ground", "upward", "message"),
    [(800, 830, "30.0 m above.*--height 0"), (2625, 800, "in metres"), (-90, -90, "dry land")],
)
def test_doubtful_heights_get_a_warning(ground, upward, message):
    (warning,) = reduce(model(level(ground)), 0, 0, upward, beyond="edge").warnings
    assert re.search(message, warning)


def test_stations_inside_the_steps_get_a_warning():
    (warning,) = reduce(model(hill), 620, 0, hill(620, 0)).warnings
    assert "flat-topped" in warning and "--height 0" in warning


def test_a_model_of_another_place_is_refused():
    with pytest.raises(focusinv.InputError, match="must cover"):
        reduce(model(hill), [50_000, 51_000], 0, 100)


def test_progress_counts_the_stations():
    calls = []
    east = np.linspace(-900, 900, 250)
    reduce(model(level(5), spacing=500), east, 0, 5, callback=lambda *call: calls.append(call))
    assert calls == [(100, 250), (200, 250), (250, 250)]

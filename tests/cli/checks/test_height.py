"""Stations against the ground, the mesh, the sea and the file's other columns."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import focusinv
from focusinv.prepare import make_plan
from focusinv.prepare.gathering import gather
from focusinv.settings import Settings

EARTH = "--inclination 60 --declination 10 --intensity 50000"
FORWARD = (
    "forward --mesh m.msh --model m.mod --stations a.csv --field gravity --out b.csv --overwrite"
)
SLAB = 0.0419359 * 2.67


def terrain(ground, name="dem.nc"):
    axis = np.arange(-3000.0, 3001, 100)
    axes = {"northing": 5e6 + axis, "easting": 5e5 + axis}
    xr.DataArray(ground(*np.meshgrid(axis, axis)), axes, name="z").to_netcdf(
        name, engine="h5netcdf"
    )


@pytest.fixture
def reduced(grid, table, warnings):
    """The effect of the topography at 36 stations in the middle of `terrain`, and the warnings."""

    def reduce(upward, flags="--topography dem.nc --beyond edge"):
        east, north, _ = grid(6, 100)
        upward = np.broadcast_to(upward(east), east.shape)
        table(easting=5e5 + east, northing=5e6 + north, upward=upward, gravity=980_630 - upward / 5)
        found = warnings(f"reduce a.csv --crs EPSG:32633 --out b.csv --overwrite {flags}")
        return pd.read_csv("b.csv").topographic_effect_mgal, found

    return reduce


@pytest.mark.parametrize("blend", [0, 0.5])
def test_a_collar_of_zeros_is_no_cliff(reduced, blend):
    terrain(lambda e, n: 900 * np.select([abs(n) < 2000, abs(n) == 2000], [1, blend]))
    effect, found = reduced(lambda east: 900)
    assert "zeros beside ground near 900 m" in found[0]
    assert blend or np.allclose(effect, 900 * SLAB, atol=0.01)


def test_a_coast_is_no_collar(reduced):
    terrain(lambda east, north: 0.3 * np.maximum(east + 1000, 0))
    assert not reduced(lambda east: 0.3 * (east + 1000))[1]


def test_height_0_is_on_the_ground_at_a_shore(reduced):
    """The stations are on a beach, with the geoid 44 m up. The model dips under the first ones."""
    terrain(lambda east, north: np.where(east < 100, -0.5, 0.5))
    effect, _ = reduced(lambda east: 44.5, "--topography dem.nc --beyond edge --height 0")
    assert_allclose(effect, 44.5 * SLAB, atol=0.1)


def test_a_lost_elevation_is_named(reduced):
    (warning,) = reduced(lambda east: (1200 + east / 9) * (np.arange(36) != 7), "")[1]
    assert "data row 8" in warning and "1,2" in warning
    assert not reduced(lambda east: east / 3, "")[1]


@pytest.mark.parametrize(("top", "flags", "count"), [(300, "", 1), (420, "", 0), (300, 120, 0)])
def test_a_mesh_under_the_ground(grid, table, mesh, warnings, top, flags, count):
    east, north, value = grid()
    table(easting=east, northing=north, upward=420, gz=value)
    mesh(top)
    found = warnings(f"invert a.csv --mesh m.msh --dry-run {flags and f'--height {flags}'}")
    assert len(found) == count and all("300 m" in each and "420 m" in each for each in found)


def test_stations_with_no_elevations_under_a_mesh(grid, table, mesh, warnings):
    east, north, value = grid()
    table(easting=east, northing=north, gz=value)
    mesh(100)
    for line in (FORWARD, "invert a.csv --mesh m.msh --dry-run"):
        assert "put at 0 m, under the top of the mesh" in warnings(line)[0]
        assert not warnings(f"{line} --elevation 101")


@pytest.mark.parametrize(
    ("upward", "corner", "doubt"),
    [(80, "0 0", "under the model"), (330, "0 0", "under the model"), (421, "5e5 7e6", "7,017 km")],
)
def test_stations_away_from_the_model(grid, table, mesh, warnings, upward, corner, doubt):
    east, north, _ = grid()
    table(easting=east, northing=north, upward=upward)
    mesh(420, corner=corner)
    (warning,) = warnings(FORWARD)
    assert doubt in warning
    assert focusinv.forward("m.mod", "a.csv", mesh="m.msh", field="gravity").warnings == warning


@pytest.mark.parametrize("name", ["Altitude AGL", "radalt", "height_above_ground"])
def test_an_unused_clearance_is_named(grid, table, warnings, name):
    east, north, value = grid()
    table(easting=east, northing=north, altitude=240, tmi=value, **{name: 40})
    line = f"invert a.csv {EARTH} --dry-run"
    (warning,) = warnings(line)
    assert repr(name) in warning and "--height" in warning
    assert not warnings(f"{line} --height 40") + warnings(f"{line} --height '{name}'")
    assert not warnings("info a.csv")


@pytest.mark.parametrize("cell_size", [50, 150])
@pytest.mark.parametrize("has_elevations", [True, False])
def test_height_takes_a_column(grid, table, has_elevations, cell_size):
    east, north, value = grid()
    clearance = 40 + east / 10
    feet = np.where(np.arange(east.size) == 5, np.nan, clearance / 0.3048)
    elevations = {"upward": 200 + clearance} if has_elevations else {}
    table(easting=east, northing=north, gz=value, radar_ft=feet, **elevations)
    settings = Settings(height="radar_ft", cell_size=cell_size)
    plan = make_plan(gather(["a.csv"], settings, {}), settings)
    ground, stations = 200 * has_elevations, plan.surveys[0].stations
    assert plan.mesh.upward_edges[0] == pytest.approx(ground, abs=0.011)
    assert_allclose(stations.upward, ground + 40 + stations.easting / 10)


def test_a_column_of_height_is_kept_with_the_run(grid, table, run):
    east, north, value = grid(8)
    table(easting=east, northing=north, gz=value, agl=20 + east / 10)
    assert run("invert a.csv --height agl --out one").status == 0
    assert run("invert --config one/settings.yaml --out two").status == 0
    assert_allclose(pd.read_csv("two/predicted.csv").upward, 20 + east / 10)
    assert focusinv.open_result("two").settings.height == "agl"
    assert "no column 'radar'" in run("invert a.csv --height radar --dry-run").err
    assert "expected a number" in run("invert a.csv --height 40m --dry-run").err
    with pytest.raises(focusinv.InputError, match="a Survey has no columns"):
        focusinv.invert(focusinv.read_survey("a.csv"), height="agl")


def test_reduce_takes_a_column_of_height(table, warnings):
    table(lon=[15, 15.1], lat=45, elevation=1000, radar=[100, 300], gravity=980_400)
    assert "--height radar" in warnings("reduce a.csv --out b.csv")[0]
    assert not warnings("reduce a.csv --out c.csv --height radar")
    assert_allclose(pd.read_csv("c.csv").slab_mgal, [900 * SLAB, 700 * SLAB], atol=0.001)


def test_heights_with_unusual_names(grid, table, run, warnings):
    east, north, value = grid()
    table(easting=east, northing=north, tmi=value, height_ell_m=250 + east / 22)
    facts = json.loads(run("info a.csv --json").out)
    assert (facts["upward_min"], facts["upward_max"], facts["warnings"]) == (250, 275, [])
    table(easting=east, northing=north, tmi=value, alt_novatel=250)
    assert "--column upward=alt_novatel" in warnings("info a.csv")[0]
    assert not warnings(f"invert a.csv {EARTH} --elevation 250 --dry-run")


@pytest.mark.parametrize(("header", "name"), [("144", ""), ("easting northing z gz", "z")])
def test_z_may_be_down(grid, run, warnings, header, name):
    east, north, value = grid()
    np.savetxt("a.txt", np.c_[east, north, -900 - east / 5, value], header=header, comments="")
    (warning,) = warnings("invert a.txt --dry-run")
    assert "below sea level" in warning and f"--column upward={name}:down" in warning
    for way, lowest in (("down", 900), ("up", -1010), ("ft,down", 274.32)):
        facts = json.loads(run(f"info a.txt --json --column upward={name}:{way}").out)
        assert facts["upward_min"] == pytest.approx(lowest) and not facts["warnings"]


@pytest.mark.parametrize(
    ("sign", "scale", "flags", "doubt"),
    [(1, 3.28, "", ":ft"), (-1, 1, "", "positive down"), (1, 1, "--height 10", "datums")],
)
def test_stations_against_the_topography(grid, table, warnings, sign, scale, flags, doubt):
    east, north, value = grid()
    terrain(lambda east, north: sign * (900 + east / 5))
    table(easting=5e5 + east, northing=5e6 + north, upward=scale * (980 + east / 5), gz=value)
    (warning,) = warnings(f"invert a.csv --topography dem.nc --dry-run {flags}")
    assert doubt in warning


def test_a_line_flown_again_lower_is_no_borehole(table, run):
    along = 100.0 * np.arange(12)
    lines = [(east + 0 * along, along + east / 9, 160 + 0 * along) for east in along[::2]]
    lines += [
        (along + shift, 520 + shift / 4 + 0 * along, z + 0 * along)
        for shift, z in ((0, 160), (30, 80))
    ]
    east, north, upward = np.hstack(lines)
    table(easting=east, northing=north, upward=upward, tmi=np.sin(east / 300))
    assert run(f"invert a.csv {EARTH} --dry-run").status == 0


@pytest.mark.parametrize(("step", "at_surface"), [(20, 0), (0.5, 144)])
def test_readings_down_a_hole_are_refused(grid, table, run, step, at_surface):
    """Alone, or so dense that averaging would hide them."""
    depth = np.arange(10, 400, step)
    surface = np.array([*grid()[:2], np.full(144, 500)])[:, :at_surface]
    east, north, upward = np.c_[surface, [260 + depth / 20, 260 + 0 * depth, 500 - depth]]
    table(easting=east, northing=north, upward=upward, gz=upward / 100)
    outcome = run("invert a.csv --dry-run")
    assert outcome.status == 2 and "Borehole" in outcome.err

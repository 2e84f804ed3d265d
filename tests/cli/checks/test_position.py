"""Coordinates against the file's other pair, the CRS, the main field and the readings."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import Transformer

import focusinv
from focusinv.prepare.inducing_field import igrf_field

EARTH = "--inclination 60 --declination 10 --intensity 50000"


def degrees(east, north, crs="EPSG:32633"):
    longitude, latitude = Transformer.from_crs(crs, 4326, always_xy=True).transform(east, north)
    return {"longitude": longitude, "latitude": latitude}


@pytest.mark.parametrize(("unit", "metres"), [("ft", 0.3048), ("km", 1000)])
def test_another_unit_shows_against_the_degrees(grid, table, warnings, unit, metres):
    east, north, value = grid(spacing=4000)
    east, north = east + 400_000, north + 5_000_000
    table(easting=east / metres, northing=north / metres, gz=value, **degrees(east, north))
    (warning,) = warnings("invert a.csv --dry-run")
    remedy = f"--column easting=easting:{unit} --column northing=northing:{unit}"
    assert remedy in warning and "'longitude'" in warning
    assert warnings("info a.csv") == [warning]
    assert not warnings(f"invert a.csv --dry-run {remedy}")


@pytest.mark.parametrize("spoilt", ["turned", "unsigned", "lost", "base", "text", "rounded"])
def test_pairs_that_agree_well_enough_pass(grid, table, run, spoilt):
    east, north, value = grid()
    both = degrees(east + 400_000, north + 5_000_000, "EPSG:32612")
    place = (east + 1j * north) * np.exp(0.6j * (spoilt == "turned")) + 1000
    longitude = both["longitude"]
    both |= {
        "unsigned": {"longitude": -longitude},
        "lost": {"longitude": np.where(east == 0, 0, longitude)},
        "base": {"longitude": -112.3, "latitude": 45.1},
        "text": {"longitude": [*longitude[:-1], "112 18 W"]},
        "rounded": {name: each.round(3) for name, each in both.items()},
    }.get(spoilt, {})
    table(x=place.real, y=place.imag, gz=value, **both)
    outcome = run("info a.csv")
    assert not outcome.err and ("not be compared" in outcome.out) == (spoilt == "text")


def test_a_wrong_zone_is_named(grid, table, warnings):
    east, north, _ = grid(5, 700)
    east, north = east + 400_000, north + 5_000_000
    table(easting=east, northing=north, elevation=300, gravity=980_560, **degrees(east, north))
    (warning,) = warnings("reduce a.csv --crs EPSG:32634 --out b.csv")
    assert "zone 34N" in warning and "--crs EPSG:32633" in warning
    assert not warnings("reduce a.csv --crs EPSG:32633 --out c.csv")
    pd.read_csv("a.csv").rename_axis("point").to_xarray().to_netcdf("a.nc", engine="h5netcdf")
    assert warnings("info a.nc --crs EPSG:32634") == [warning]


@pytest.mark.parametrize("with_eastings", [True, False])
@pytest.mark.parametrize(("decimals", "count"), [(4, 1), (7, 0)])
def test_degrees_too_coarse_for_the_spacing(grid, table, warnings, with_eastings, decimals, count):
    east, north, _ = grid(8, 4)
    both = degrees(east + 400_000, north + 5_000_000)
    local = {"easting": east + 1000, "northing": north + 3000} if with_eastings else {}
    table(
        elevation=300, gravity=980_560, **local, **{n: a.round(decimals) for n, a in both.items()}
    )
    found = warnings("reduce a.csv --out b.csv")
    assert len(found) == count and all("rounded to 11 m" in each for each in found)


def test_a_grid_at_round_degrees_is_not_rounded(grid, table, warnings):
    east, north, value = grid(spacing=0.01)
    table(lon=np.tile(20 + east, 2).round(2), lat=np.tile(north, 2).round(2), gz=np.tile(value, 2))
    assert not warnings("info a.csv")


@pytest.mark.parametrize("date", ["", "--date 2020-01-01"])
def test_the_main_field_shows_swapped_degrees(grid, table, warnings, date):
    # The field is about 51,000 nT at 60° N 10° E, and under 40,000 nT at 10° N 60° E.
    east, north, _ = grid(spacing=1e-4)
    table(X=60 + north, Y=10 + east, tmi=51_200 + 30 * np.sin(east * 5e3))
    line = f"invert a.csv --dry-run --detrend mean --height 2 {date or EARTH}"
    (warning,) = warnings(f"{line} --crs EPSG:4326")
    assert "IGRF" in warning and "swapped" in warning
    assert not warnings(f"{line} --column longitude=Y --column latitude=X")


def test_tilts_are_no_position(grid, table, warnings):
    east, north, value = grid(6)
    tilts, both = np.random.default_rng(0).normal(0, 5, (2, 36)), degrees(east + 4e5, north + 5e6)
    table(X=tilts[0], Y=tilts[1], gz=value, LatUser=both["latitude"], LonUser=both["longitude"])
    (warning,) = warnings("info a.csv")
    remedy = "--column longitude=LonUser --column latitude=LatUser"
    assert remedy in warning and not warnings(f"info a.csv {remedy}")


@pytest.mark.parametrize(("step", "doubt"), [(0.9, "may be degrees"), (1, "more than any rock")])
def test_a_continent_in_unlabelled_degrees(run, warnings, step, doubt):
    x, y = 100 + step * np.arange(25), -50 + step * np.arange(40)
    values = 30 * np.outer(np.sin(y / 6), np.cos(x / 6))
    xr.DataArray(values, {"y": y, "x": x}, name="z").to_netcdf("a.nc", engine="h5netcdf")
    found = warnings("invert a.nc --field gravity --dry-run")
    assert any(doubt in each and "--crs EPSG:4326" in each for each in found)


def test_the_whole_file_decides_between_degrees_and_metres(grid, table, run):
    east, north, value = grid(20, 2.1)
    table(x=east, y=north, tmi=value)
    facts = json.loads(run("info a.csv --region 10 30 10 30 --json").out)
    assert (facts["n_data"], facts["crs"], facts["warnings"]) == (100, None, [])
    assert run(f"invert a.csv --region 10 30 10 30 --height 1 {EARTH} --dry-run").status == 0


@pytest.mark.parametrize(("longitude", "crs", "angle"), [(17, "", "1.93°"), (55, 3413, "100.")])
def test_components_along_north_hear_of_the_convergence(grid, table, run, longitude, crs, angle):
    # It is the longitude from the meridian, times the sine of the latitude in UTM.
    east, north, value = grid(spacing=1e-4)
    table(lon=longitude + east, lat=75 + north, gne=value)
    outcome = run(f"invert a.csv --height 50 --dry-run {crs and f'--crs EPSG:{crs}'}")
    assert f"Grid north is {angle}" in outcome.out
    assert ("convergence" in outcome.err) == bool(crs)


def test_igrf_for_a_survey_whose_crs_is_in_feet():
    feet = Transformer.from_crs(4326, 2229, always_xy=True).transform(-118.25, 34.05)
    survey = focusinv.Survey(*([0.3048006 * each] for each in feet), [1.0], crs="EPSG:2229")
    assert igrf_field(survey, "2020-01-01").inclination == pytest.approx(58.8, abs=0.2)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("GOCAD TSurf 1\nHEADER {\nname: top\n}\nTFACE\nVRTX 1 0 0 5\nTRGL 1 1 1\nEND\n", "GOCAD"),
        ("  0\nSECTION\n  2\nENTITIES\n  0\n3DFACE\n", "DXF"),
        ("solid top\n facet normal 0 0 1\n", "STL"),
        ("# top\nv 0 0 5\nv 1 0 5\nv 0 1 5\nf 1 2 3\n", "OBJ"),
    ],
)
def test_a_wireframe_is_named(run, survey, text, kind):
    Path("ground.ts").write_text(text)
    outcome = run("invert survey.csv --field gravity --topography ground.ts --dry-run")
    assert outcome.status == 2 and f"{kind} format" in outcome.err

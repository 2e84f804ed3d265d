"""`grid` against the exact field of a box, and `section` against the model's own cells."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import focusinv

STORED = Path(__file__).parents[1] / "release/stored"
BOX = 500_430, 500_640, 7_000_520, 7_000_680, -260, -90
EARTH, POLE = focusinv.InducingField(-35, 15, 45_000), focusinv.InducingField(90, 0, 45_000)


def exact(east, north, up, earth=None, along=None):
    """gz of 0.4 g/cm³, or the total field of 0.05 SI, from point sources at Gauss's nodes."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    middles, halves = np.reshape(BOX, (3, 2)).mean(axis=1), np.diff(BOX)[::2] / 2
    points = middles + halves * np.stack(np.meshgrid(nodes, nodes, nodes), -1).reshape(-1, 3)
    volumes = halves.prod() * np.prod(np.meshgrid(weights, weights, weights), axis=0).ravel()
    offsets = np.stack(np.broadcast_arrays(east, north, up), -1)[..., None, :] - points
    distance = np.linalg.norm(offsets, axis=-1)
    if earth is None:
        return 1e5 * 6.6743e-11 * 400 * (offsets[..., 2] / distance**3) @ volumes
    field, moment = np.array(earth.direction), np.array((along or earth).direction)
    dipoles = (
        3 * (offsets @ field) * (offsets @ moment) / distance**2 - field @ moment
    ) / distance**3
    return 0.05 * earth.intensity / (4 * np.pi) * dipoles @ volumes


def inverted(folder, earth=None, along=None, **settings):
    east, north = np.meshgrid(500_000 + np.arange(0, 1101, 50.0), 7e6 + np.arange(0, 1201, 50.0))
    value = exact(east, north, 40.0, earth, along)
    sigma = 0.005 * abs(value).max()
    value += sigma * np.random.default_rng(0).standard_normal(value.shape)
    field = "magnetic" if earth else "gravity"
    survey = focusinv.Survey(
        east, north, value, field=field, inducing_field=earth, crs="EPSG:32754"
    )
    focusinv.invert(survey, height=40, sigma=sigma, threads=1, **settings).save(folder)
    return folder


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("boxes")
    return {"gravity": inverted(root / "g"), "magnetic": inverted(root / "m", EARTH)}


def error_of(path, height, earth):
    """The largest, over the peak."""
    with rasterio.open(path) as file:
        assert file.crs == "EPSG:32754"
        east, north = file.xy(*np.indices(file.shape).reshape(2, -1))
        truth = exact(east, north, height, earth)
        return abs(file.read(1).ravel() - truth).max() / abs(truth).max()


@pytest.mark.parametrize(
    ("field", "options", "height", "earth"),
    [
        ("gravity", "", 40, None),
        ("gravity", "--height 200", 200, None),
        ("magnetic", "--height 200", 200, EARTH),
        ("magnetic", "--component rtp", 40, POLE),
        ("magnetic", "--component rtp --height 150", 150, POLE),
    ],
)
def test_a_grid_is_the_field_of_the_box(run, folders, field, options, height, earth):
    outcome = run(f"grid {folders[field]} {options} --out map.tif")
    assert (outcome.status, outcome.err) == (0, "")
    assert error_of("map.tif", height, earth) < 0.08


def test_remanence_is_warned_of_or_allowed_for(run):
    along = focusinv.InducingField(10, 100, 1)
    inverted("induced", EARTH, along)
    assert "signs of remanence" in run("grid induced --component rtp --out induced.tif").err
    inverted("reversed", EARTH, focusinv.InducingField(35, 195, 1))
    assert "reversed remanence" in run("grid reversed --component rtp --out reversed.tif").err
    inverted("given", EARTH, along, magnetisation=(10, 100))
    assert not run("grid given --component rtp --out given.tif").err
    signs = [focusinv.open_result(name).signs_of_remanence for name in ("induced", "given")]
    assert signs == [True, False]
    assert error_of("given.tif", 40, POLE) < 0.08 < error_of("induced.tif", 40, POLE)


def test_depths_and_heights_are_from_the_ground_and_not_from_the_top_cell(run):
    def hill(east, north):
        return 0.05 * (east - 500_000) + 0.01 * (north - 7e6)

    east, north = np.random.default_rng(0).uniform(0, 1100, (2, 400)) + np.c_[[500_000, 7e6]]
    up = hill(east, north)
    survey = focusinv.Survey(east, north, exact(east, north, up), upward=up, field="gravity")
    fresh = focusinv.invert(survey, sigma=0.005, cell_size=60, threads=1)
    fresh.save("hill")
    for result in (fresh, focusinv.open_result("hill")):
        body = result.bodies[0]
        ground = hill(body.easting, body.northing)
        assert body.depth_to_centre == pytest.approx(ground - body.upward, abs=0.1)
        for collar in zip(east[:40] / 2 + 250_275, north[:40] / 2 + 3_500_275, strict=True):
            hole = result.hole(collar, length=100, dip=60)
            assert hole.upward[0] == pytest.approx(hill(*collar)) and hole.value.notna().all()
    assert run("grid hill --height 50 --out map.nc").status == 0
    inner = xr.load_dataset("map.nc").isel(easting=slice(3, -3), northing=slice(3, -3))
    assert abs(inner.upward - hill(inner.easting, inner.northing) - 50).max() < 1e-6


def test_a_netcdf_grid_can_be_inverted_again(run, folders):
    assert run(f"grid {folders['gravity']} --component gdd --height 100 --out map.nc").status == 0
    survey = focusinv.read_survey("map.nc")
    assert (survey.component, survey.crs, set(survey.upward)) == ("gdd", "EPSG:32754", {100})
    below, above = (exact(survey.easting, survey.northing, up) for up in (99.5, 100.5))
    truth = 1e4 * (below - above)
    np.testing.assert_allclose(survey.value, truth, atol=0.08 * truth.max())


def test_a_section_has_the_cells_that_it_cuts(run):
    line = "--from 480 20 --to 30 370"
    assert run(f"section {STORED / 'compact'} {line} --out section.csv").status == 0
    table = pd.read_csv("section.csv")
    places = {name: xr.DataArray(table[name]) for name in ("easting", "northing", "upward")}
    model = xr.load_dataset(STORED / "compact/model.nc").density
    np.testing.assert_array_equal(table.density, model.sel(places, method="nearest"))
    np.testing.assert_allclose(table.distance, np.hypot(table.easting - 480, table.northing - 20))


def test_a_figure_has_the_scale_that_it_states(run, folders):
    said = run(
        f"section {folders['gravity']} --from 500000 7000600 --to 501000 7000600 --out a.svg"
    )
    scale = int(re.search(r"1:([\d,]+)", said.out)[1].replace(",", ""))
    frame = re.search(r'<rect x=\S+ y=\S+ width="(\S+)" height="(\S+)"', Path("a.svg").read_text())
    depth = np.ptp(focusinv.open_result(folders["gravity"]).mesh.upward_edges)
    metres = np.array(frame.groups(), float) / 72 * 0.0254 * scale
    assert metres == pytest.approx([1000, depth], rel=1e-4)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("grid {old} --out a.tif", "0.1.0 and 0.2.0"),
        ("grid {gravity} --component rtp --out a.tif", "a model of density gives gz"),
        ("grid {gravity} --height -5 --out a.tif", "0 or more"),
        ("grid {gravity} --out a.png", ".tif, .tiff or .nc"),
        ("grid {gravity} --out {gravity}/model.nc --overwrite", "would be lost"),
        ("hole {gravity} --collar 500500 7000600 --length 99 --out a.png", ".csv"),
        ("basement --config {gravity}/settings.yaml --out a", "settings of `focusinv invert`"),
        ("section {gravity} --from 141 -27 --to 141.1 -27 --out a.png", "does not cross the model"),
        ("section {gravity} --from 1 1 --to 1 1 --out a.png", "the same place"),
        ("section {old} --from 0 0 --to 99 99 --at-least 1 --out a.png", "needs an ensemble"),
    ],
)
def test_a_bad_request(run, folders, line, cause):
    outcome = run(line.format(old=STORED / "compact", **folders))
    assert outcome.status == 2 and cause in outcome.err and not any(Path().iterdir())


def test_no_command_replaces_a_file_that_the_run_read(run, survey):
    corners = "v -150 0 -50\nv -50 0 -50\nv -100 100 -50\nv -100 50 -150\n"
    Path("ore.obj").write_text(text := f"o main\n{corners}f 1 2 3\nf 1 4 2\nf 2 4 3\nf 3 4 1\n")
    line = "invert survey.csv --field gravity --inside 'ore.obj#main=1' --max-iterations 1 --out a"
    assert run(line).status in (0, 3)
    for words in ("--to obj --out ore.obj", "--to csv --out survey.csv"):
        outcome = run(f"export a {words} --overwrite")
        assert outcome.status == 2 and "would be lost" in outcome.err
    assert Path("ore.obj").read_text() == text

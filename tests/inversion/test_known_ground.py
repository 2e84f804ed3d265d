"""Logs, regions and bedding in the default style. The models' seeds were not used for tuning."""

import csv
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter

from focusinv import Mesh, Survey, forward, invert, open_result
from focusinv.domain.knowledge import Bedding, Logs
from focusinv.inversion.adaptive.correlations import Bedded, Beds
from focusinv.inversion.logged import crossings, logged_cells
from focusinv.solvers.preconditioning.point_groups import PointGroups
from focusinv_experiments.benchmark.known_ground import known_table, measure_kind

MESH = Mesh.regular(west=0, south=0, top=0, cell_size=40, layer_thickness=40, shape=(10, 20, 20))
BOX = np.zeros(MESH.shape)
BOX[3:6, 8:13, 7:12] = 0.4
THROUGH, FAR = (380, 420), (700, 100)


@cache
def survey():
    east, north = (axis.ravel() for axis in np.meshgrid(MESH.easting, MESH.northing))
    value = forward(BOX, (east, north, 10), mesh=MESH, field="gravity", threads=1).to_numpy()
    noise = np.random.default_rng(0).normal(0, 0.01, value.size)
    return Survey(east, north, value + noise, sigma=0.01, field="gravity")


def run(**settings):
    return invert(survey(), height=10, mesh=MESH, threads=1, **settings)


plain = cache(run)


def hole(at, logged_at=None, step=10):
    """The rock under ``logged_at``, given as that under ``at``."""
    depth, (column, row) = np.arange(step / 2, 400, step), np.array(logged_at or at) // 40
    density = 2.7 + BOX[(depth // 40).astype(int), row, column]
    return pd.DataFrame({"easting": at[0], "northing": at[1], "upward": -depth, "density": density})


def error(result):
    return np.linalg.norm(result.model.to_numpy() - BOX) / np.linalg.norm(BOX)


def contradictions(result):
    return [warning for warning in result.warnings if "The survey contradicts" in warning]


def logs_down(depths, length, value):
    zeros = np.zeros(len(depths))
    return Logs(
        place=np.array([zeros + 50, zeros + 90, -np.asarray(depths)]),
        span=np.array([zeros, zeros, zeros - length]),
        value=np.asarray(value, float),
        deviation=zeros,
        hole=np.full(zeros.size, "A"),
        depth=np.asarray(depths),
    )


def test_an_interval_is_shared_among_the_cells_that_it_crosses():
    sample, cell, share = crossings(logs_down([70, 400], 80, [1, 2]), MESH, True)
    assert sample.tolist() == [0, 0, 0, 1]
    assert np.array(np.unravel_index(cell, MESH.shape)).T.tolist() == [
        [n, 2, 1] for n in (0, 1, 2, 9)
    ]
    assert share == pytest.approx([1 / 8, 1 / 2, 3 / 8, 1 / 2])


def test_a_thousand_samples_in_a_cell_say_little_more_than_thirty():
    random = np.random.default_rng(0)
    few, many = (
        logged_cells(logs_down(np.linspace(1, 39, n), 0, random.normal(2.7, 0.1, n)), MESH, True)
        for n in (30, 1000)
    )
    assert many.value == pytest.approx([2.7], abs=0.01)
    assert 0.03 < many.deviation[0] < 0.05 and few.deviation[0] < 1.5 * many.deviation[0]


def test_the_block_of_logged_cells_is_near_the_inverse_of_their_covariance():
    collars = np.random.default_rng(0).uniform(0, 60, (15, 2))
    places = np.array([(*collar, depth) for collar in collars for depth in range(20)])
    covariance = 50 * np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 8)
    groups = PointGroups(places)
    among = covariance[groups.points[..., None], groups.points[:, None]]
    root = groups.whitener(among, np.ones(300), np.dtype(float)).times(np.eye(300))
    values = np.linalg.eigvalsh(root @ (covariance + np.eye(300)) @ root.T)[-300:]
    assert values[-1] / values[0] < 15 < np.linalg.cond(covariance + np.eye(300)) / 20


@pytest.mark.parametrize("bedding", [Bedding(35, 60), Bedding(90, 200), Bedding(0, 0)])
def test_bedded_rock_has_the_correlation_of_a_tilted_gaussian(bedding):
    mesh = Mesh.regular(
        west=0, south=0, top=9, cell_size=(1, 1.2), layer_thickness=1, shape=(15, 21, 25)
    )
    bedded = Bedded(Beds(mesh, bedding, 3, np.dtype("float32")), [4], [1])
    spike = np.zeros(mesh.shape, np.float32)
    spike[7, 10, 12] = 1
    axes = mesh.upward - mesh.upward[7], mesh.northing - mesh.northing[10], mesh.easting - 12.5
    up, north, east = np.meshgrid(*axes, indexing="ij")
    dip, direction = np.radians(bedding)
    across = (east * np.sin(direction) + north * np.cos(direction)) * np.sin(dip) + up * np.cos(dip)
    squares = (up**2 + north**2 + east**2 + 8 * across**2) / 3 ** (2 / 3)
    expected = np.exp(-0.75 * squares / 16)
    assert np.abs(bedded.times(spike) - expected).max() < 0.1
    cells = np.array([[[7, 9, 6]], [[10, 11, 12]], [[12, 14, 10]]])
    assert bedded.among(tuple(cells))[0, 0] == pytest.approx(expected[tuple(cells)][0], abs=1e-5)
    random = np.random.default_rng(0)
    draws = np.array([bedded.draw(random, spike.dtype) for _ in range(30)])
    found = np.mean(draws[:, :-2, :-1, :-2] * draws[:, 2:, 1:, 2:])
    assert (draws.var(), found) == pytest.approx((1, expected[9, 11, 14]), abs=0.1)


@pytest.mark.parametrize("settings", [{}, {"background": 2.7, "lower": 2.7}])
def test_a_true_hole_is_honoured_and_only_the_survey_is_judged(settings):
    result = run(logs=hole(THROUGH), **settings)
    logs, data = result.logs, result.data
    assert result.converged and not result.warnings and error(result) < error(plain())
    assert np.abs(logs["modelled"] - logs["logged"]).max() < 0.1
    assert logs["level"] == pytest.approx(2.7, abs=0.01)
    chi2 = float((((data.observed - data.predicted) / data.sigma) ** 2).sum())
    assert result.chi2_scaled == pytest.approx(chi2 / (400 + 800**0.5))


def test_denser_sampling_does_not_change_the_model():
    few, many = (run(logs=hole(THROUGH, step=step)).model for step in (10, 0.05))
    assert np.linalg.norm(many - few) < 0.01 * np.linalg.norm(few)


@pytest.mark.parametrize(("at", "logged_at"), [(FAR, THROUGH), (THROUGH, FAR)])
def test_a_hole_that_the_survey_contradicts_is_named(at, logged_at):
    result = run(logs=hole(at, logged_at))
    (warning,) = contradictions(result)
    assert result.converged and f"({at[0]}, {at[1]})" in warning


def test_members_agree_at_a_hole():
    with_hole, without = (
        result.ensemble.density.std("member").to_numpy()[2:7, 10, 9]
        for result in (run(logs=hole(THROUGH), ensemble=8), run(ensemble=8))
    )
    assert with_hole.mean() < 0.5 * without.mean()


def test_held_cells_inform_their_neighbours():
    fixed = np.zeros(MESH.shape)
    fixed[:, 10, 9] = 1
    result = run(fixed=fixed, reference=fixed * BOX)
    assert np.array_equal(result.model[:, 10, 9], BOX[:, 10, 9])
    before, after = (
        np.abs(r.model.to_numpy() - BOX)[:, 9:12, [8, 10]].mean() for r in (plain(), result)
    )
    assert after < 0.9 * before


def test_barren_cover_is_kept_unless_the_survey_needs_rock_in_it(tmp_path):
    def under(depth):
        corners = [f"{east},{north},{-depth}" for east in (-99, 999) for north in (-99, 999)]
        (path := tmp_path / f"{depth}.csv").write_text("\n".join(["x,y,z", *corners, ""]))
        return run(above={path: "0+-0.001"})

    true, too_deep = under(120), under(280)
    assert not true.warnings and error(true) < error(plain())
    assert contradictions(too_deep) and error(too_deep) < error(plain()) + 0.05


def test_logs_are_written_and_opened(tmp_path):
    result = run(logs=hole(THROUGH))
    result = replace(result, logs=result.logs | {"hole": np.full(40, '=A,"1')})
    result.save(tmp_path)
    with (tmp_path / "logs.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert {(row["hole"], row["depth"]) for row in rows} == {("'=A,\"1", "")}
    assert [float(row["modelled"]) for row in rows] == result.logs["modelled"].tolist()
    np.testing.assert_equal(open_result(tmp_path).logs, result.logs)
    (tmp_path / "known.npz").write_bytes((tmp_path / "known.npz").read_bytes()[:-40])
    opened = open_result(tmp_path)
    assert not opened.logs and "known.npz is damaged" in opened.notes[-1]


def test_the_benchmark_finds_a_true_wireframe_and_true_bedding_to_help():
    runs = pd.DataFrame(
        measure_kind("pipes", "magnetic", [200]) + measure_kind("sheets", "gravity", [200])
    )
    wireframe, misplaced, bedding, _ = runs.itertuples()
    assert wireframe.after < 0.75 * wireframe.before and not wireframe.warned
    assert misplaced.warned and bedding.after < bedding.before
    assert len(known_table(runs).shown) == 4


def test_a_log_holds_where_the_survey_shows_only_noise():
    noise = np.random.default_rng(0).normal(0, 0.05, survey().n_data)
    quiet = Survey(survey().easting, survey().northing, noise, field="gravity")
    logs = hole(THROUGH)
    logs["density"] = 2.7 + 0.3 * logs.upward.between(-360, -280)
    model = invert(quiet, height=10, mesh=MESH, logs=logs, background=2.7, threads=1).model
    along = model.sel(easting=THROUGH[0], northing=THROUGH[1])
    np.testing.assert_allclose(along, 0.3 * np.isin(np.arange(10), (7, 8)), atol=0.05)


def box_file(folder):
    corners = [(x, y, z) for x in (280, 480) for y in (320, 520) for z in (-240, -120)]
    faces = "1 2 4 3", "5 7 8 6", "1 5 6 2", "3 4 8 7", "1 3 7 5", "2 6 8 4"
    lines = [*(f"v {x} {y} {z}" for x, y, z in corners), *(f"f {face}" for face in faces)]
    (folder / "box.obj").write_text("\n".join(lines))
    return folder / "box.obj"


def test_a_range_holds_in_a_wireframe_that_explains_all_the_data(tmp_path):
    measured = replace(survey(), sigma=None)
    model = invert(measured, height=10, mesh=MESH, inside=f"{box_file(tmp_path)}=0.2..0.35").model
    assert model.to_numpy()[BOX > 0] == pytest.approx(0.35, abs=0.01)


def test_a_wireframe_that_explains_all_the_data_keeps_its_kind_of_rock(tmp_path):
    inside = f"{box_file(tmp_path)}=ore"
    result = run(style="bodies", contrast={"ore": 0.4}, inside=inside, ensemble=2)
    assert result.volume(rock="ore")["volume"] == pytest.approx(200 * 200 * 120)


@pytest.mark.parametrize("value", ["0+-0.001", "0..0.002"])
def test_barren_cover_does_not_get_the_background_that_a_bound_brings(tmp_path, value):
    random = np.random.default_rng(0)
    lumps = (
        gaussian_filter(random.standard_normal(MESH.shape), 1.5)
        * (MESH.upward < -80)[:, None, None]
    )
    places = survey().easting, survey().northing
    exact = forward(lumps, (*places, 10), mesh=MESH, field="gravity").to_numpy()
    measured = Survey(*places, exact + random.normal(0, 0.002, exact.size), sigma=0.002)
    corners = "".join(f"{x},{y},-80\n" for x in (-5000, 5000) for y in (-5000, 5000))
    (base := tmp_path / "base.csv").write_text("easting,northing,upward\n" + corners)
    options = {"field": "gravity", "height": 10, "mesh": MESH, "ensemble": 2}
    result = invert(measured, **options, lower=0, above=f"{base}={value}")
    assert result.model[3:].median() > 0.03
    assert result.model[0].mean() < 0.005 and result.ensemble.density[:, 0].mean() < 0.005
    assert not contradictions(result)


def test_samples_a_little_above_thin_layers_count_for_the_top_cell():
    thin = Mesh.regular(west=0, south=0, top=0, cell_size=40, layer_thickness=5, shape=(4, 4, 4))
    assert logged_cells(logs_down([-12], 0, [2.7]), thin, True).value.tolist() == [2.7]

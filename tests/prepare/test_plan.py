import tracemalloc
from dataclasses import replace

import hypothesis
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from focusinv import InducingField, InputError, Mesh, Survey
from focusinv.checks.physics import refuse_boreholes
from focusinv.domain.mesh_core import between_columns
from focusinv.domain.stations import Stations, separate_blocks
from focusinv.labelled import label_model
from focusinv.operators.fft import FFTSensitivity
from focusinv.operators.scattered.operator import ScatteredSensitivity
from focusinv.prepare import make_plan
from focusinv.prepare.gathering import gather
from focusinv.settings import Settings

MAGNETIC = {"field": "magnetic", "inclination": 60, "declination": 30, "intensity": 50_000}


def survey_at(east, north, **more):
    return Survey(east, north, np.sin(east / 90) + np.cos(north / 70) + 0.1, **more)


def grid(step=(25.0, 25.0), origin=(0, 0), **more):
    axes = (start + size * np.arange(20) for start, size in zip(origin, step, strict=True))
    return survey_at(*(axis.ravel() for axis in np.meshgrid(*axes)), **more)


def plan_of(survey, **settings):
    return make_plan(survey, Settings(**({"field": "gravity"} | settings)))


def hill(east, north):
    return 800 + 150 * np.exp(-((east - 500) ** 2 + (north - 400) ** 2) / 300**2)


def on_hill(height=0, count=500, seed=0):
    east, north = np.random.default_rng(seed).uniform(0, 1000, (2, count)).round()
    return survey_at(east, north, upward=hill(east, north) + height)


def topography(shift=0.0):
    axis = np.arange(-200.0, 1201, 40)
    return xr.DataArray(hill(axis, axis[:, None]), {"northing": axis, "easting": axis + shift})


def top_of_rock(plan):
    return plan.mesh.upward_edges[np.argmax(plan.active, axis=0)]


@given(
    east=st.floats(8, 200),
    aspect=st.floats(0.3, 3),
    origin=st.sampled_from([(0, 0), (500000.1, 7000000.1), (-3210.77, 12.5)]),
    seed=st.integers(0, 9),
)
def test_a_grid_keeps_the_plain_fft(east, aspect, origin, seed):
    whole = grid((east, east * aspect), origin)
    chosen = np.random.default_rng(seed).permutation(400)[:300]
    survey = survey_at(whole.easting[chosen].round(3), whole.northing[chosen].round(3))
    plan = plan_of(survey, layer_thickness=100, depth=200, sigma=1)
    assert plan.mesh.cell_size == pytest.approx((east, east * aspect), rel=1e-4)
    assert isinstance(plan.build_problem().operator, FFTSensitivity)
    assert np.array_equal(plan.surveys[0].stations.easting, survey.easting)


def test_large_rounded_coordinates_are_seen_as_regular():
    exact = grid((33.3, 33.3), (500000.1, 7000000.1))
    plan = plan_of(survey_at(exact.easting.round(1), exact.northing.round(1)), pad=0)
    assert plan.settings.cell_size == 33.3
    assert np.allclose(plan.mesh.northing, exact.northing[::20], rtol=0, atol=1e-6)


def test_flat_ground_and_depth_below_the_sensor():
    plan = plan_of(grid(), height=80, layer_thickness=10, depth=30)
    assert plan.mesh.upward_edges.tolist() == [0, -10, -20, -30]
    assert plan.properties[0].priors[0].depth.ravel().tolist() == [85, 95, 105]
    assert plan.active is True and (plan.surveys[0].stations.upward == 80).all()
    assert any("flat at 0" in note for note in plan.notes)


@pytest.mark.parametrize("source", ["stations", "topography", "both"])
def test_the_rock_follows_the_ground(source):
    survey = on_hill(60)
    options = {"topography": topography()} if source != "stations" else {}
    if source == "topography":
        survey = replace(survey, upward=None)
    plan = plan_of(survey, height=60, layer_thickness=10, depth=100, pad=0, **options)
    ground = hill(plan.mesh.easting, plan.mesh.northing[:, None])
    assert np.abs(top_of_rock(plan) - ground)[2:-2, 2:-2].max() < 10
    kept = plan.surveys[0]  # two of the stations are one
    assert np.allclose(kept.stations.upward, on_hill(60).upward[kept.rows - 1], atol=2)
    assert np.allclose(
        plan.properties[0].priors[0].depth[-1], ground + 60 - plan.mesh.upward[-1], atol=15
    )
    assert isinstance(plan.build_problem().operator, ScatteredSensitivity)


@hypothesis.settings(max_examples=10)
@given(seed=st.integers(0, 99), size=st.sampled_from([20, 50, 130]), sunk=st.floats(0, 8))
def test_no_station_is_in_the_rock_and_resolved_settings_repeat_the_plan(seed, size, sunk):
    survey = on_hill(-sunk, 60, seed)
    plan = plan_of(survey, cell_size=size, sigma=1, topography=topography(), **MAGNETIC)
    mesh, tops = plan.mesh, top_of_rock(plan)
    row = np.searchsorted(mesh.northing_edges, survey.northing) - 1
    column = np.searchsorted(mesh.easting_edges, survey.easting) - 1
    assert (tops[row, column] <= survey.upward + 1e-7).all()
    again = make_plan(survey, plan.settings)
    assert np.array_equal(again.mesh.upward_edges, mesh.upward_edges)
    assert np.array_equal(again.mesh.easting_edges, mesh.easting_edges)
    assert np.array_equal(again.surveys[0].uncertainty.sigma, plan.surveys[0].uncertainty.sigma)


def test_slight_relief_does_not_cost_the_top_layer():
    survey = grid()
    plan = plan_of(replace(survey, upward=100 + 0.1 * survey.value))
    assert plan.active is True
    assert plan.mesh.upward_edges[0] == pytest.approx(100, abs=0.3)


def test_lines_are_averaged_to_cells_of_half_their_spacing():
    east, north = (a.ravel() for a in np.meshgrid(np.arange(0, 6000, 5.0), np.arange(30) * 200.0))
    plan = plan_of(Survey(east, north, east / 1000, sigma=0.3))
    assert plan.settings.cell_size == 100
    assert 30 * 60 <= plan.n_data <= 30 * 61
    assert np.allclose(plan.surveys[0].data, plan.surveys[0].stations.easting / 1000)
    assert np.allclose(plan.surveys[0].uncertainty.sigma, 0.3)
    assert any("36,000 readings were averaged" in note for note in plan.notes)


def test_a_single_profile_gets_a_mesh():
    east = np.linspace(0, 2000, 41)
    plan = plan_of(survey_at(east, 0.5 * east, upward=east / 20))
    assert (plan.settings.cell_size, plan.n_data) == (50, 41)


def test_uncertainties_in_order_of_precedence():
    survey = grid(sigma=0.5)
    size = np.abs(survey.value)
    assert (plan_of(survey).surveys[0].uncertainty.sigma == 0.5).all()
    assert (plan_of(survey, sigma=2).surveys[0].uncertainty.sigma == 2).all()
    assert np.allclose(
        plan_of(survey, noise=(0.1, 0.2)).surveys[0].uncertainty.sigma,
        0.1 * size + 0.2 * size.max(),
    )
    assert np.allclose(
        plan_of(grid(), defaults="0.1.0").surveys[0].uncertainty.sigma,
        0.02 * size + 0.01 * size.max(),
    )


def test_igrf_at_osborne_and_the_turn_to_grid_north():
    import pyproj

    fields = {}
    for crs in ("EPSG:32754", "EPSG:32753"):
        place = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(140.76, -21.8)
        survey = grid(origin=place, crs=crs)
        fields[crs] = plan_of(survey, field="magnetic", date="1990-07-01").settings
    here = fields["EPSG:32754"]
    assert (here.inclination, here.declination) == pytest.approx((-52.98, 6.51), abs=0.1)
    assert here.intensity == pytest.approx(51_895, abs=50)
    # Six degrees further from the central meridian, grid north turns west by 6° × sin(21.8°).
    assert fields["EPSG:32753"].declination - here.declination == pytest.approx(2.23, abs=0.03)


def test_a_given_angle_wins_over_the_header():
    survey = grid(inducing_field=InducingField(60, 30, 50_000))
    plan = make_plan(survey, Settings(declination=5))
    assert plan.surveys[0].kernel.inducing_field == InducingField(60, 5, 50_000)


def test_the_main_field_may_be_detrended():
    survey = replace(grid(), value=grid().value + 50_000)
    assert abs(plan_of(survey, **MAGNETIC, detrend="mean").surveys[0].data.mean()) < 1e-9


ZERO_AT_ROW_8 = np.where(np.arange(400) == 7, 0, 1.0)
MESH = Mesh.regular(west=0, south=0, top=0, cell_size=25, layer_thickness=25, shape=(4, 20, 20))


@pytest.mark.parametrize(
    ("survey", "settings", "message"),
    [
        (grid(), {"field": None}, "--field gravity or"),
        (grid(field="magnetic"), {}, "holds magnetic data"),
        (grid(), {"field": "magnetic", "inclination": 60}, "--declination, --intensity"),
        (grid(), {"field": "magnetic", "date": "1990-07-01"}, "--crs"),
        (grid(crs="EPSG:32754"), {"field": "magnetic", "date": "1850-01-01"}, "IGRF covers"),
        (grid(), MAGNETIC | {"intensity": 50}, "expected nT"),
        (
            replace(grid(), value=grid().value + 50_000),
            MAGNETIC | {"detrend": "none"},
            "main field",
        ),
        (replace(grid(), value=grid().value + 979_000), {}, "raw gravity"),
        (
            replace(grid(), value=ZERO_AT_ROW_8),
            {"noise": (0.05, 0), "detrend": "none", "wild_readings": "keep"},
            "row 8.*zero uncertainty",
        ),
        (grid(sigma=ZERO_AT_ROW_8), {}, "row 8"),
        (replace(grid(), value=np.zeros(400)), {}, "all zero"),
        (Survey([0], [0], [1]), {}, "one place"),
        (survey_at(on_hill().easting, np.r_[0, on_hill().northing[1:] + 7e6]), {}, "--region"),
        (grid(), {"solver": "gkb", "rank": 401}, "400"),
        (grid(), MAGNETIC | {"mesh": MESH}, "infinite.*--height"),
        (grid(origin=(5e5, 7e6)), {"mesh": MESH}, "No station lies over"),
        (grid(upward=-500.0), {"mesh": MESH}, "in the air"),
        (grid(), {"mesh": MESH, "lower": np.ones(MESH.shape), "upper": 0.5}, "1,600 cells"),
        (grid(), {"mesh": MESH, "fixed": np.ones(MESH.shape)}, "Every cell is fixed"),
        (grid(), {"reference": np.ones(MESH.shape)}, "--reference.*shape"),
        (on_hill(), {"topography": topography(5000)}, "must cover"),
        (on_hill(-800), {"topography": topography()}, "below the topography"),
        (on_hill(), {"layer_thickness": (10, 10)}, "relief"),
    ],
)
def test_bad_input_is_refused_with_its_cause(survey, settings, message):
    with pytest.raises(InputError, match=message):
        plan_of(survey, **settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"cell_size": 1e-3},
        {"cell_size": 1e-9},
        {"layer_thickness": 1e-7},
        {"pad": 10**6},
        {"pad": 10**6, "mesh": MESH},
        {"layer_thickness": 1e-3, "depth": 1e7},
    ],
)
def test_a_mesh_that_cannot_fit_is_refused_before_it_is_allocated(settings):
    tracemalloc.start()
    with pytest.raises(InputError, match=r"GB of memory.*--cell-size"):
        plan_of(grid(), **settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_a_run_past_the_memory_at_hand_is_refused(monkeypatch):
    monkeypatch.setattr("focusinv.system.machine.available_memory", lambda: 5_000_000)
    with pytest.raises(InputError, match=r"Inverting 400 data.*GB of memory"):
        plan_of(grid())


@pytest.mark.parametrize("name", ["reference", "fixed", "lower", "upper"])
def test_a_model_without_its_mesh_is_told_to_bring_it(name, tmp_path):
    path = tmp_path / "prior.mod"
    path.write_text("0\n" * 24)
    with pytest.raises(InputError, match=f"--{name}: .*24 values.* with --mesh"):
        plan_of(grid(), **{name: path})


@pytest.mark.parametrize(("largest", "said"), [(0.02, "0.02"), (0.05, "0.02 to 0.05")])
def test_the_surveys_own_uncertainty_is_stated(largest, said):
    plan = plan_of(grid(sigma=np.linspace(0.02, largest, 400)))
    assert f"Uncertainty: the survey's own, {said} mGal." in plan.notes


@pytest.mark.parametrize(("count", "is_told"), [(20, False), (120, True)])
def test_sharp_bodies_on_a_large_mesh_say_beforehand_that_they_are_slow(count, is_told):
    east, north = np.meshgrid(*[25.0 * np.arange(count)] * 2)
    survey = Survey(east, north, np.sin(east / 300) * np.sin(north / 300), sigma=0.01)
    plan = make_plan(survey, Settings(field="gravity", style="bodies"))
    assert any("many minutes" in note for note in plan.notes) == is_told


def test_readings_with_labels_that_are_no_lines_may_be_averaged():
    east, north = np.random.default_rng(0).uniform(0, 600, (2, 600))
    plain, labelled = (
        plan_of(survey_at(east, north, line=line, sigma=0.1), cell_size=100).surveys[0]
        for line in (None, np.arange(600) // 2)
    )
    assert plain.value.size < 100 and np.array_equal(plain.value, labelled.value)


def test_an_earlier_susceptibility_model_is_a_reference_of_contrasts():
    mesh = Mesh.regular(west=0, south=0, top=0, cell_size=50, layer_thickness=50, shape=(3, 10, 10))
    contrasts = np.zeros(mesh.shape)
    contrasts[1, 4, 4] = 0.02
    for level in (0, 0.01):
        reference = label_model(contrasts + level, mesh, "susceptibility", "SI", None)
        options = {"mesh": mesh, "background": 0.01, "reference": reference, "height": 10}
        plan = plan_of(grid(sigma=0.1), **MAGNETIC, **options)
        np.testing.assert_allclose(plan.properties[0].prior.reference, contrasts, atol=1e-9)
        assert any("taken for contrasts" in text for text in plan.warnings) == (not level)


def test_the_styles_that_keep_their_models_keep_their_mesh_on_separate_blocks():
    """Release 0.2.0 gives this shape."""
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(0, 500, 50.0)] * 2))
    blocks = survey_at(np.r_[east, east + 3000], np.r_[north, north], sigma=0.01)
    assert plan_of(blocks, style="compact", detrend="none").mesh.shape == (18, 30, 90)


def plan_of_several(surveys, /, **settings):
    chosen = Settings(field="gravity", **settings)
    return make_plan(gather(surveys, chosen, {}), chosen)


def ground_under(plan, east, north):
    return between_columns(plan.mesh, plan.ground, np.array([east]), np.array([north]))[0]


def test_ground_surveys_that_adjoin_on_a_slope_both_show_the_ground():
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(0, 4000, 200.0)] * 2))
    halves = [
        survey_at(east[side], north[side], upward=300 + 0.06 * east[side], sigma=0.1)
        for side in (east < 2000, east >= 2000)
    ]
    assert ground_under(plan_of_several(halves), 3400, 2000) == pytest.approx(504, abs=1)


def test_a_detailed_survey_shows_its_hill_among_regional_stations():
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(-1000, 3000, 1000.0)] * 2))
    regional = survey_at(east, north, upward=hill(east, north), sigma=0.1)
    plan = plan_of_several([regional, replace(on_hill(), sigma=0.1)], cell_size=100)
    assert ground_under(plan, 500, 400) == pytest.approx(950, abs=15)


@pytest.mark.parametrize("cell_size", [None, 20, 40, 50])
def test_a_sensor_that_is_level_with_the_top_of_a_cell_is_not_refused(cell_size):
    east, north = (
        a.ravel() for a in np.meshgrid(np.arange(0, 990, 20.0), np.arange(0, 810, 100.0))
    )
    upward = np.rint(300 + 30 * np.sin(east / 300) * np.cos(north / 250))
    survey = survey_at(east, north, upward=upward, sigma=0.1)
    assert plan_of(survey, **MAGNETIC, height=2, cell_size=cell_size).n_data > 100


@pytest.mark.parametrize("jitter", [0, 1])
def test_a_few_stations_that_were_read_many_times_are_not_blocks(jitter):
    random = np.random.default_rng(0)
    places = np.repeat(random.uniform(0, 1000, (2, 10)), 20, axis=1)
    assert len(separate_blocks(*places + jitter * random.standard_normal(places.shape))) == 1


def test_a_surveys_own_height_sizes_the_cells_as_the_shared_one_does():
    east, north = (
        a.ravel() for a in np.meshgrid(np.arange(0, 2000, 10.0), np.arange(0, 2000, 200))
    )
    survey = survey_at(east, north, sigma=0.1)
    shared, own = plan_of(survey, height=40), plan_of_several([survey], surveys=[{"height": 40}])
    assert shared.mesh.cell_size == own.mesh.cell_size


def test_a_steep_hillside_just_under_its_terrain_model_is_no_borehole():
    east, north = (a.ravel() for a in np.meshgrid(np.arange(0, 400, 20.0), np.arange(0, 1000, 200)))
    stations = Stations(east, north, 0.6 * east)
    refuse_boreholes(stations, stations.upward + 12 * (north == 400))
    hole = Stations(np.r_[east, [10] * 8], np.r_[north, [90] * 8], np.r_[0.6 * east, -20:-180:-20])
    with pytest.raises(InputError, match="one under another"):
        refuse_boreholes(hole, 0.6 * hole.easting)


def test_lines_are_dropped_by_the_files_numbers_though_two_blocks_share_them():
    east, north = (
        a.ravel() for a in np.meshgrid(np.arange(0, 1000, 20.0), np.arange(0, 1000, 100))
    )
    line = np.tile(10 - north // 100, 2).astype(int)
    survey = survey_at(np.r_[east, east + 300], np.r_[north, north + 1000], line=line, sigma=0.1)
    kept = plan_of(survey, drop_lines=["3"], cell_size=20).surveys[0].stations.northing
    assert {*survey.northing} - {*kept.round()} == {700, 1700}

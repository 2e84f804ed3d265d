import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from focusinv import InputError, Survey
from focusinv.inversion.basement import method


def width(result):
    return np.mean(result.maps["depth_p90"] - result.maps["depth_p10"])


def held(result, truth):
    inside = (result.maps["depth_p10"] <= truth) & (truth <= result.maps["depth_p90"])
    return inside[truth > 0].mean()


def test_the_floor_the_plane_and_the_noise_are_found(basin, found):
    assert found.converged and not found.warnings
    assert basin.miss(found) < 0.03
    assert held(found, basin.truth(found)) > 0.6
    assert np.abs(found.table["regional"] - basin.plane).mean() < 0.3
    assert found.table["observed"] + found.table["regional"] == pytest.approx(basin.survey.value)
    assert 0.02 < np.median(found.table["sigma"]) < 0.06
    assert found.maps["depth_p10"].min() == 0
    assert all(abs(well["modelled"] - well["depth"]) < 25 for well in found.wells)


def test_a_survey_too_large_for_the_dense_algebra_is_fitted_by_harmonicas_prisms(
    basin, monkeypatch
):
    monkeypatch.setattr(method, "_ROUNDS", [(100, updates) for _, updates in method._ROUNDS])
    # In the air, since stations on the hills would lie inside some flat-topped columns.
    places = (*basin.stations[:2], basin.stations[2] + 40)
    survey = Survey(*places[:2], basin.field(lift=40), upward=places[2], sigma=0.03)
    result = basin.find(survey, height=41, ensemble=2)
    assert result.converged and basin.miss(result) < 0.03
    mesh, maps = result.mesh, result.maps
    expected = basin.prisms_field(
        places, mesh.easting, mesh.northing[:, None], maps["ground"], maps["depth"], mesh.cell_size
    )
    assert np.abs(result.table["predicted"] - expected).max() < 0.01 * np.abs(expected).max()


def test_a_fault_stays_a_step(basin):
    east, north = np.meshgrid(*(np.arange(-75, 6100, 150.0) + x for x in (500_000, 7_000_000)))
    depth = np.where(east < 503_000, 0, 250.0) + 150
    depth *= np.hypot(east - 503_000, north - 7_003_000) < 2600
    stations = (*basin.stations[:2], np.ones(220))
    value = basin.prisms_field(stations, east, north, 0, depth, (150, 150))
    survey = Survey(*stations[:2], value, upward=stations[2], sigma=0.02)
    result = basin.find(survey, wells=[(502_000, 7_003_000, 150)], cell_size=200, ensemble=2)
    beside = result.depth.interp(easting=[502_700, 503_300], northing=7_003_000)
    assert float(np.diff(beside)[0]) > 0.75 * 250


def test_gradients_alone_find_the_floor(basin):
    east, north, upward = basin.stations
    noise = np.random.default_rng(1).normal(0, 0.5, (2, east.size))
    surveys = [
        Survey(east, north, basin.field(name, 80) + own, upward=upward + 80, component=component)
        for name, component, own in zip(("g_zz", "g_en"), ("gdd", "gne"), noise, strict=True)
    ]
    assert basin.miss(basin.find(surveys, height=81, sigma=0.5, detrend="none")) < 0.03


def test_wells_teach_an_uncertain_contrast(basin):
    result = basin.find(contrast="-0.8..-0.3")
    assert result.contrast["value"] == pytest.approx(-0.4, abs=0.04)
    assert result.contrast["p90"] - result.contrast["p10"] < 0.15
    assert held(result, basin.truth(result)) > 0.6


def test_without_wells_the_level_is_said_to_be_unknown_until_outcrop_fixes_it(basin, tmp_path):
    alone = basin.find(wells=None)
    assert any("level is unknown" in warning for warning in alone.warnings)
    assert np.median(alone.maps["depth_p90"] - alone.maps["depth"]) > 80

    def square(reach):
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
        return [(503_200 + reach * x, 7_002_900 + reach * y) for x, y in corners]

    path = tmp_path / "granite.geojson"
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [square(5000), square(2500)]}))
    tied = basin.find(wells=None, outcrop=path)
    assert not tied.warnings and basin.miss(tied) < 0.03 and width(tied) < width(alone) / 3
    assert not tied.maps["depth_p90"][[0, -1]].any()


def test_a_well_that_stopped_in_the_fill_is_a_bound(basin, found):
    corner, middle = (500_600, 7_000_600), (503_200, 7_002_900)
    result = basin.find(wells=[(*corner, 100, False), (*middle, 50, False)])
    at_corner, at_middle = result.wells
    assert at_corner["modelled"] > 95
    assert at_middle["modelled"] > 450 and at_middle["miss"] is None


def test_a_body_in_the_basement_widens_the_range(basin, found):
    east, north, _ = basin.stations
    body = 2.2 / (1 + ((east - 503_900) ** 2 + (north - 7_003_100) ** 2) / 1100**2) ** 1.5
    result = basin.find(replace(basin.survey, value=basin.survey.value + body))
    assert width(result) > 2 * width(found)
    assert held(result, basin.truth(result)) > 0.6


@pytest.mark.parametrize(
    ("options", "words"),
    [({"contrast": 0.4}, "wrong sign"), ({"contrast": 0.4, "wells": None}, "wrong sign"),
     ({"contrast": -0.22}, "too small")],
)  # fmt: skip
def test_a_wrong_contrast_is_named(basin, options, words):
    assert words in basin.find(ensemble=2, cell_size=400, **options).warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"contrast": -0.05}, "too small to explain"),
        ({"contrast": 0}, "not 0"),
        ({"contrast": "-0.2..0.1"}, "one sign"),
        ({"contrast": 2.3}, "rock's own density"),
        ({"contrast": -400}, "kg/m³"),
        ({"wells": [(0, 0, 100)]}, "No well lies in the survey"),
        ({"wells": [(503_000, 7_003_000, -5)]}, "depth below the ground"),
        ({"field": "magnetic"}, "from gravity"),
        ({"lower": 0}, "no option called"),
    ],
)
def test_bad_input_is_refused(basin, options, words):
    with pytest.raises(InputError, match=words):
        basin.find(**options)


@pytest.mark.parametrize("factor", [0.001, 30])
def test_wells_in_the_wrong_unit_do_not_pass_in_silence(basin, factor):
    try:
        said = basin.find(wells=basin.wells * [1, 1, factor], ensemble=2, cell_size=500).warnings
    except InputError as error:
        said = (str(error),)
    assert "wells" in " ".join(said)


def test_a_sigma_that_is_far_too_small_is_missed_and_does_not_spoil_the_floor(basin, found):
    result = basin.find(sigma=0.003, ensemble=2)
    assert not result.converged and "larger --sigma" in result.warnings[-1]
    assert basin.miss(result) < 1.5 * basin.miss(found)


def test_a_small_survey_is_in_the_first_round_beside_large_ones():
    surveys = np.repeat([0, 1, 2], [20_000, 20_000, 20])
    order = method._shuffled(surveys)
    assert np.array_equal(np.sort(order), np.arange(surveys.size))
    assert np.bincount(surveys[order[: method._ROUNDS[0][0]]])[2] == 20


def test_too_few_members_for_a_range_get_a_warning(basin):
    assert any("ranges are too narrow" in warning for warning in basin.find(ensemble=3).warnings)


@pytest.mark.parametrize("contrast", [-0.4, "-0.4+-0.05"])
def test_outcrop_alone_does_not_flatten_a_basin_under_few_stations(basin, tmp_path, contrast):
    east, north = np.meshgrid(*[np.arange(50, 6000, 100.0)] * 2)
    depth = 300 * (1 - ((east - 3000) ** 2 + (north - 3000) ** 2) / 2100**2).clip(0)
    places = [axis.ravel() for axis in np.meshgrid(*[np.arange(250, 6000, 500.0)] * 2)]
    value = basin.prisms_field((*places, np.ones(144)), east, north, 0, depth, (100, 100))
    value += np.random.default_rng(0).normal(0, 0.03, value.size)
    np.savetxt(path := tmp_path / "bare.xy", [[0, 0], [800, 0], [800, 6000], [0, 6000], [0, 0]])
    survey = Survey(*places, value, sigma=0.03)
    result = basin.find(survey, contrast=contrast, wells=None, outcrop=path, cell_size=None)
    assert result.maps["depth"].max() == pytest.approx(300, rel=0.15) and not result.warnings


def test_a_floor_far_above_a_well_that_stopped_in_the_fill_gets_a_warning(basin):
    wells = pd.DataFrame(basin.wells, columns=["easting", "northing", "depth"])
    wells = wells.assign(name=list("ABCDE"), Reached=[True] * 4 + [False])
    wells.loc[4, "depth"] = 1500
    warnings = basin.find(wells=wells, ensemble=9).warnings
    assert any("Well E was still in the fill at 1,500 m" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"background": 2.67}, "fill's own density"), ({"unit": "uGal"}, "for reading a file")],
)
def test_options_that_would_be_misread_are_refused(basin, options, message):
    with pytest.raises(InputError, match=message):
        basin.find(**options)

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from focusinv import InducingField, InputError, Mesh, Survey, forward, invert, read_survey
from focusinv.io.ubc.write import write_mesh, write_model
from focusinv.solvers.dual.continuation import Tuning


def subset(survey, chosen):
    names = ("easting", "northing", "upward", "value", "sigma")
    return replace(survey, **{name: getattr(survey, name)[chosen] for name in names})


def scattered_places(count=300):
    return tuple(np.random.default_rng(5).uniform(-250, 250, (2, count)))


@pytest.mark.parametrize("field", ["gravity", "magnetic"])
@pytest.mark.parametrize("on_grid", [True, False])
def test_the_body_is_found_and_the_result_agrees_with_itself(
    prism_survey, centre_of_mass, field, on_grid
):
    places = None if on_grid else scattered_places()
    upward = 0.0 if on_grid else 20 + 15 * np.sin(places[0] / 90)
    survey = prism_survey(field, places=places, upward=upward, centre=(60, -40))
    lines = []
    result = invert(survey, lower=0, cell_size=25, callback=lines.append)
    data = result.data
    assert result.converged and tuple(lines) == result.history
    assert np.allclose(centre_of_mass(result.model), (60, -40, -100), atol=30)
    assert np.allclose(data.observed + data.regional, survey.value, rtol=0, atol=1e-12)
    chi2 = (((data.observed - data.predicted) / data.sigma) ** 2).sum().item()
    assert result.chi2_scaled == pytest.approx(chi2 / (survey.n_data + np.sqrt(2 * survey.n_data)))
    error = np.abs(forward(result.model, survey).values - data.predicted).max()
    assert error < (1e-10 if on_grid else 1e-3) * np.abs(survey.value).max()
    assert result.model.isnull().any() != on_grid
    assert not result.warnings

    again = invert(survey, **vars(result.settings))
    xr.testing.assert_identical(again.model, result.model)
    assert again.settings == result.settings


@pytest.mark.parametrize("order", [np.arange(400)[::-1], np.random.default_rng(0).permutation(400)])
def test_the_order_of_rows_does_not_matter(prism_survey, order):
    survey = prism_survey(centre=(60, -40))
    plain, mixed = (invert(rows, lower=0) for rows in (survey, subset(survey, order)))
    assert np.abs(mixed.model - plain.model).max() < 1e-3 * plain.model.max()
    assert np.array_equal(mixed.data.northing, survey.northing[order])
    assert np.allclose(mixed.data.predicted, plain.data.predicted[order], atol=1e-4)


def test_holes(prism_survey):
    survey = prism_survey()
    grid = xr.DataArray(
        survey.value.reshape(20, 20).copy(),
        {"northing": survey.northing[::20], "easting": survey.easting[:20]},
    )
    grid[3:8, 4:9] = np.nan
    result = invert(grid, field="gravity", sigma=survey.sigma[0])
    chi2 = (((result.data.observed - result.data.predicted) / survey.sigma[0]) ** 2).sum().item()
    assert result.data.sizes["station"] == 375
    assert result.chi2_scaled == pytest.approx(chi2 / (375 + np.sqrt(750)))
    assert result.converged and np.isfinite(result.model).all()


def test_a_large_mesh_runs(prism_survey):
    axis = 10.0 * np.arange(120) - 595
    survey = prism_survey(places=tuple(a.ravel() for a in np.meshgrid(axis, axis)), noise=0.05)
    result = invert(survey, layer_thickness=5, depth=300, pad=0, max_iterations=1)
    assert result.model.shape == (60, 120, 120)
    assert result.chi2_scaled < 0.5 * np.mean((survey.value / survey.sigma) ** 2)


def test_a_target_out_of_reach_names_the_misfit_and_the_bounds(prism_survey):
    result = invert(prism_survey(noise=1e-9), lower=0, upper=1e-4, sigma=0.001)
    assert (result.converged, result.stop_reason) == (False, "target_out_of_reach")
    assert f"{result.chi2_scaled:.3g}" in result.warnings[0]
    assert "bounds are the likely cause" in result.warnings[0]
    assert any("at a bound" in warning for warning in result.warnings)
    assert any("left in the residuals" in warning for warning in result.warnings)
    assert 0 <= result.model.min() <= result.model.max() <= 1e-4


def test_a_source_beside_the_mesh_is_warned_of(prism_survey):
    result = invert(prism_survey(centre=(300, 0)), lower=0, pad=0)
    assert any("edge of the mesh" in warning for warning in result.warnings)


def test_unequal_layers_give_the_same_body(prism_survey, centre_of_mass):
    even, uneven = (
        invert(prism_survey(), lower=0, layer_thickness=layers).model
        for layers in ([25] * 10, [25] * 4 + [50] * 3)
    )
    assert centre_of_mass(uneven)[2] == pytest.approx(centre_of_mass(even)[2], abs=12)
    even, uneven = (model.sum(["easting", "northing"]).values for model in (even, uneven))
    assert uneven[4] / uneven[3] == pytest.approx(even[4:6].mean() / even[3], rel=0.35)


@pytest.mark.parametrize("detrend", ["mean", "plane"])
@pytest.mark.parametrize(("field", "lower"), [("magnetic", None), ("magnetic", 0), ("gravity", 0)])
def test_a_level_is_taken_off(prism_survey, centre_of_mass, detrend, field, lower):
    survey = prism_survey(field)
    values = survey.value + 100 + (detrend == "plane") * 0.05 * survey.easting
    raised = invert(replace(survey, value=values), detrend=detrend, lower=lower)
    plain = invert(survey, lower=lower)
    assert raised.converged
    assert np.allclose(centre_of_mass(raised.model, 0.3), centre_of_mass(plain.model, 0.3), atol=25)
    assert np.allclose(raised.data.predicted, forward(raised.model, survey).values)
    assert np.abs(raised.data.observed - survey.value).max() < 0.03 * survey.value.max()


def test_a_level_left_in_is_warned_of(prism_survey):
    survey = prism_survey()
    result = invert(replace(survey, value=survey.value - 5), detrend="none", max_iterations=2)
    assert any("level of" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "options", [{}, {"style": "smooth"}, {"style": "blocky"}, {"solver": "gkb"}, {"doi": True}]
)
@pytest.mark.parametrize("scale", [0, 1])
def test_data_within_their_noise_need_no_model(prism_survey, options, scale):
    survey = prism_survey()
    result = invert(replace(survey, value=scale * survey.value), sigma=10, **options)
    assert result.converged and not result.model.any()
    assert "no anomalous body" in result.warnings[0]


def test_degrees_are_projected(prism_survey, tmp_path):
    survey = prism_survey()
    rows = np.c_[15 + survey.easting / 78_800, 45 + survey.northing / 111_100, survey.value]
    path = tmp_path / "degrees.csv"
    np.savetxt(path, rows, delimiter=",", header="longitude,latitude,value", comments="")
    result = invert(read_survey(path), field="gravity", sigma=0.02, max_iterations=1)
    assert result.crs == result.model.crs == "EPSG:32633"
    assert np.ptp(result.data.easting.values) == pytest.approx(475, rel=0.01)


@pytest.mark.parametrize("options", [{}, {"style": "smooth"}, {"solver": "lanczos"}])
def test_priors_on_a_mesh_with_growing_padding(prism_survey, tmp_path, options):
    edges = np.r_[-600, -400, -300, np.arange(-250, 251, 25), 300, 400, 600]
    mesh = Mesh(edges, edges[1:], -25.0 * np.arange(9))
    reference, upper = np.zeros(mesh.shape), np.ones(mesh.shape)
    reference[3, 12, 13], upper[:2] = 0.8, 0.001
    write_mesh(tmp_path / "mesh", mesh)
    files = {"reference": reference, "fixed": 1.0 * (reference > 0), "upper": upper}
    for name, values in files.items():
        write_model(tmp_path / name, values)
    paths = {name: tmp_path / name for name in (*files, "mesh")}
    result = invert(prism_survey(), lower=0, pad=2, **paths, **options)
    assert result.converged and result.model.shape == (8, 24, 24)
    assert result.model.sel(easting=12.5, northing=12.5, upward=-87.5) == 0.8
    assert result.model[:2, 2:-2, 2:-2].max() <= 0.001
    assert any("core is 20 × 20" in note for note in result.notes)


def test_an_earlier_model_serves_as_the_reference(prism_survey, tmp_path):
    east, north = scattered_places(150)
    survey = prism_survey(places=(east, north), upward=30 + east / 10)
    first = invert(survey, cell_size=40, detrend="none")
    write_model(tmp_path / "model.mod", first.model.values)
    first.model.to_netcdf(tmp_path / "model.nc", engine="h5netcdf")
    for source in (first.model, tmp_path / "model.mod", tmp_path / "model.nc"):
        second = invert(survey, cell_size=40, detrend="none", reference=source)
        assert np.abs(second.model - first.model).max() < 0.02 * first.model.max()


def test_the_investigation_index_grows_with_depth(prism_survey):
    result = invert(prism_survey(), doi=True, style="smooth")
    under_survey = result.doi.sel(easting=slice(-200, 200), northing=slice(-200, 200))
    assert under_survey[0].mean() < under_survey[-1].mean()


def test_the_inducing_field_as_an_object(prism_survey):
    survey = prism_survey("magnetic")
    bare = Survey(survey.easting, survey.northing, survey.value)
    field = InducingField(60, 30, 50_000)
    assert invert(bare, inducing_field=field, max_iterations=1).settings.declination == 30
    with pytest.raises(InputError, match="both given"):
        invert(bare, inducing_field=field, declination=3)


def test_a_reference_that_fits_is_not_called_empty(prism_survey):
    result = invert(prism_survey(), reference=0.01, sigma=10)
    assert result.warnings[0].startswith("The reference model already fits")
    assert np.allclose(result.model, 0.01)


@pytest.mark.parametrize(("slope", "gap", "warned"), [(0, 0, True), (0.7, 0, True), (0, 50, False)])
def test_a_single_profile_is_warned_of(prism_survey, slope, gap, warned):
    east = np.linspace(-250, 250, 20)
    survey = prism_survey(places=(east, slope * east + gap * (np.arange(20) % 2)))
    result = invert(survey, cell_size=50, threads=1)
    assert any("along one line" in warning for warning in result.warnings) == warned


@pytest.mark.parametrize(("sigma", "precision"), [(1e-3, "single"), (1e-7, "double")])
def test_rounding_does_not_keep_exact_data_from_the_target(prism_survey, sigma, precision):
    survey = prism_survey(noise=1e-12)
    result = invert(survey, sigma=sigma, pad=0, layer_thickness=25, depth=250, threads=1)
    assert result.settings.precision == precision
    assert 0.85 <= result.chi2_scaled <= 1


def test_the_compact_style_does_not_advise_more_iterations(prism_survey, monkeypatch):
    monkeypatch.setattr("focusinv.solvers.dual.continuation.TUNING", Tuning(products_to_reach=2))
    result = invert(prism_survey(noise=1e-9), sigma=0.0005, style="compact", detrend="none")
    assert result.stop_reason == "iteration_limit"
    assert "too slowly" in result.warnings[0] and "--max-iterations" not in result.warnings[0]

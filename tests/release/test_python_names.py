import numpy as np
import pytest
import xarray as xr
from scipy.sparse.linalg import LinearOperator

import focusinv

SETTINGS = """field inclination declination intensity date height topography detrend sigma noise
cell_size layer_thickness depth pad mesh lower upper reference fixed solver rank rule norm style
depth_exponent doi precision max_iterations seed threads"""
FIELD = focusinv.InducingField(inclination=60, declination=10, intensity=5e4)


def test_the_names():
    names = "InducingField InputError Mesh Survey forward invert read_survey sensitivity"
    assert set(names.split()) <= set(focusinv.__all__)
    assert issubclass(focusinv.InputError, ValueError) and isinstance(focusinv.__version__, str)


def test_inducing_field():
    assert focusinv.InducingField(60, 10, 5e4) == FIELD
    assert (FIELD.inclination, FIELD.declination, FIELD.intensity) == (60, 10, 5e4)
    assert np.allclose(focusinv.InducingField(90, 0, 1).direction, [0, 0, -1])


def test_mesh():
    mesh = focusinv.Mesh.regular(
        west=0, south=10, top=5, cell_size=(2, 4), layer_thickness=[1, 3], shape=(2, 1, 3)
    )
    edges = {"easting_edges": [0, 2, 4, 6], "northing_edges": [10, 14], "upward_edges": [5, 4, 1]}
    for same in (mesh, focusinv.Mesh(**edges), focusinv.Mesh(*edges.values())):
        assert {name: list(getattr(same, name)) for name in edges} == edges
    assert (mesh.shape, mesh.n_cells, mesh.cell_size) == ((2, 1, 3), 6, (2, 4))
    assert [*mesh.easting, *mesh.northing, *mesh.upward] == [1, 3, 5, 12, 4.5, 2.5]
    assert list(mesh.layer_thickness) == [1, 3]
    assert mesh.padded(west=1, east=0, south=0, north=2).shape == (2, 3, 4)


def test_survey():
    more = {"field": "magnetic", "inducing_field": FIELD, "crs": "EPSG:32631"}
    survey = focusinv.Survey(
        easting=[0, 1, 2], northing=[3, 4, 5], value=[6, np.nan, 8],
        upward=[9, 9, 9], sigma=[1, 2, 3], notes=("mine",), **more,
    )  # fmt: skip
    assert {name: getattr(survey, name) for name in more} == more
    arrays = [survey.easting, survey.northing, survey.value, survey.upward, survey.sigma]
    assert np.array_equal(arrays, [[0, 2], [3, 5], [6, 8], [9, 9], [1, 3]])
    assert survey.n_data == 2 and "mine" in survey.notes
    assert focusinv.Survey([0, 1], [0, 1], [2, 3]).upward is None


def test_read_survey(stored):
    survey = focusinv.read_survey(
        source=stored / "gravity.csv",
        value_column="value",
        crs="local",
        region=(0, 100, 0, 200),
        columns={"easting": "easting"},
    )
    assert isinstance(survey, focusinv.Survey) and survey.n_data == 2 * 4
    grid = xr.DataArray(np.eye(2), {"northing": [0.0, 50], "easting": [0.0, 50]})
    assert focusinv.read_survey(grid).value.sum() == 2


@pytest.mark.parametrize(("field", "inducing"), [("gravity", None), ("magnetic", FIELD)])
def test_forward_and_sensitivity(field, inducing):
    mesh = focusinv.Mesh([-5, 5], [-5, 5], [-995, -1005])
    common = {"mesh": mesh, "stations": ([0.0], [0.0], 0), "field": field, "threads": 1}
    values = focusinv.forward(model=np.ones(mesh.shape), inducing_field=inducing, **common)
    matrix = focusinv.sensitivity(
        active=np.ones(mesh.shape, bool), precision="double", inducing_field=inducing, **common
    )
    # From so far, the cube is a point mass or a dipole.
    dipole = 5e4 * 1e3 / (4 * np.pi * 1e9) * (3 * np.sin(np.radians(60)) ** 2 - 1)
    expected, unit = (6.6743e-6, "mGal") if field == "gravity" else (dipole, "nT")
    assert (values.name, values.attrs["units"]) == (field, unit)
    assert isinstance(matrix, LinearOperator)
    found = [*values.values, *(matrix @ np.ones(1)), *(matrix.T @ np.ones(1))]
    assert found == pytest.approx([expected] * 3, rel=1e-4)


def test_invert_and_its_result(stored):
    lines = []
    settings = dict.fromkeys(SETTINGS.split())
    settings |= {"field": "gravity", "sigma": 0.01, "pad": 1, "lower": 0, "threads": 1}
    settings |= {"style": "compact", "doi": True, "cell_size": 50}
    path = stored / "gravity.csv"
    result = focusinv.invert(survey=path, inducing_field=None, callback=lines.append, **settings)

    assert (result.model.name, result.model.attrs["units"]) == ("density", "g/cm3")
    assert result.model.dims == result.doi.dims == ("upward", "northing", "easting")
    assert {"upward_width", "northing_width", "easting_width"} <= set(result.model.coords)
    assert isinstance(result.mesh, focusinv.Mesh) and result.mesh.shape == result.model.shape
    for name in ("easting", "northing", "upward", "observed", "predicted", "sigma"):
        assert result.data[name].sizes == {"station": 80}
    misfit = (((result.data.observed - result.data.predicted) / result.data.sigma) ** 2).sum()
    assert result.chi2_scaled == pytest.approx(float(misfit) / (80 + 160**0.5))
    assert (result.converged, result.stop_reason) == (True, "target_reached")
    assert (result.field, result.crs) == ("gravity", None)
    assert result.solve_seconds > 0 and result.peak_memory_mb > 0
    assert all(isinstance(text, str) for text in (*result.notes, *result.warnings))
    assert list(result.history) == lines and result.iterations == len(lines)
    assert {"iteration", "alpha", "chi2_scaled", "products", "seconds"} <= set(dir(lines[0]))

    assert set(SETTINGS.split()) <= set(vars(result.settings))
    again = focusinv.invert(focusinv.read_survey(path), **vars(result.settings))
    np.testing.assert_array_equal(again.model, result.model)


def test_invert_takes_an_inducing_field(stored):
    result = focusinv.invert(
        str(stored / "magnetic.csv"), inducing_field=FIELD, height=30, cell_size=50, pad=1,
        solver="lanczos", max_iterations=1, threads=1,
    )  # fmt: skip
    assert (result.model.name, result.model.attrs["units"]) == ("susceptibility", "SI")
    assert (result.field, result.settings.inclination, result.doi) == ("magnetic", 60, None)
    with pytest.raises(focusinv.InputError):
        focusinv.invert(stored / "gravity.csv", field="gravity", cellsize=50)

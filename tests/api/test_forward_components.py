"""`forward` and `sensitivity` with components, a direction of magnetisation and vector models."""

import doctest

import numpy as np
import pytest
import xarray as xr

from focusinv import InducingField, InputError, Mesh, Survey, forward, read_survey, sensitivity
from focusinv.domain import COMPONENTS
from focusinv.io import read_model
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.io.ubc.write import write_vector_model
from focusinv.labelled import label_model
from focusinv.modelling import interface

FIELD = InducingField(60, 30, 50_000)
CUBE = Mesh([-50, 50], [-50, 50], [-50, -150])
MESH = Mesh.regular(west=0, south=0, top=0, cell_size=20, layer_thickness=15, shape=(4, 9, 11))
GRID = (*np.meshgrid(MESH.easting, MESH.northing), 5)


@pytest.fixture
def vector():
    parts = np.random.default_rng(0).normal(size=(3, *MESH.shape))
    parts[:, 0, 2, 3] = np.nan
    return parts


def as_dataset(vector):
    parts = dict(zip(VECTOR_VARIABLES, vector, strict=True))
    parts |= {"susceptibility": np.linalg.norm(vector, axis=0), "density": vector[0]}
    return xr.Dataset({name: label_model(v, MESH, name, "1", None) for name, v in parts.items()})


def test_the_docstrings_examples_run():
    assert doctest.testmod(interface) == (0, 10)


@pytest.mark.parametrize("direction", [(-40, 120), "-40,120", np.array([-40.0, 120])])
def test_a_given_direction(direction):
    options = {"mesh": CUBE, "inducing_field": FIELD, "magnetisation": direction}
    north = forward([[[0.01]]], (30, 70, 0), component="bn", **options)
    assert (north.name, north.units, north.item()) == ("bn", "nT", pytest.approx(23.374909))


def test_a_survey_gives_its_own_component():
    survey = Survey([30], [70], [0], upward=[0], component="gnd")
    assert forward([[[1]]], survey, mesh=CUBE).item() == pytest.approx(-45.757921)
    assert sensitivity(CUBE, survey) @ [1] == pytest.approx(-45.757921)


@pytest.mark.parametrize("component", ["tmi", "be", "tmi_d"])
def test_every_form_of_a_vector_model_is_the_sum_of_its_parts(vector, component, tmp_path):
    options = {"component": component, "inducing_field": FIELD}
    expected = sum(
        forward(part, GRID, mesh=MESH, magnetisation=direction, **options)
        for part, direction in zip(vector, [(0, 90), (0, 0), (-90, 0)], strict=True)
    )
    write_vector_model(tmp_path / "model.fld", vector)
    as_dataset(vector).to_netcdf(tmp_path / "model.nc", engine="h5netcdf")
    forms = [vector, vector.ravel(), as_dataset(vector), *tmp_path.glob("model.*")]
    for model in forms:
        assert np.allclose(forward(model, GRID, mesh=MESH, **options), expected, atol=1e-6)
    matrix = sensitivity(MESH, GRID, magnetisation="vector", active=~np.isnan(vector[0]), **options)
    assert np.allclose(matrix @ np.nan_to_num(vector, nan=9).ravel(), expected.values.ravel())


def test_a_model_of_two_properties_gives_either_field(vector):
    expected = forward(vector[0], GRID, mesh=MESH, component="guv")
    assert np.array_equal(forward(as_dataset(vector), GRID, component="guv"), expected)


def test_a_fld_file_is_east_north_down_with_depth_running_fastest(tmp_path):
    path = tmp_path / "model.fld"
    write_vector_model(path, np.reshape([1, np.nan, 2, 0, 3, 0], (3, 2, 1, 1)))
    assert path.read_text() == "1.0 2.0 -3.0\n-100.0 -100.0 -100.0\n"
    with pytest.raises(InputError, match="is a vector model"):
        read_model(path, Mesh([0, 1], [0, 1], [0, -1, -2]))
    with pytest.raises(InputError, match="2 vectors, but the mesh has 1 cells"):
        forward(path, (0, 0, 0), mesh=CUBE, inducing_field=FIELD)


def test_ubcs_vector_model_gives_its_data(data_dir):
    folder = data_dir / "surveys" / "triple_blocks"
    survey = read_survey(folder / "Obs_TMI_I45_D30.mag")
    found = forward(folder / "TrueModel.fld", survey, mesh=folder / "Mesh_40m.msh")
    assert np.abs(found - survey.value).max() < 1e-5


@pytest.mark.parametrize("component", [name for name in COMPONENTS if name != "gz"])
def test_a_station_on_an_edge_is_refused(component):
    field = FIELD if COMPONENTS[component].field == "magnetic" else None
    options = {"component": component, "inducing_field": field}
    with pytest.raises(InputError, match="on an edge"):
        forward([[[1]]], (50, 0, -50), mesh=CUBE, **options)
    with pytest.raises(InputError, match="on an edge"):
        sensitivity(CUBE, (50, 0, -50), **options)


@pytest.mark.parametrize("component", ["gnd", "gee", "be", "tmi_e", "tmi_d"])
def test_an_edge_between_like_cells_is_no_edge(component):
    field = FIELD if COMPONENTS[component].field == "magnetic" else None
    options = {"component": component, "inducing_field": field}
    quarters = Mesh([-50, 10, 50], [-50, 20, 50], [-50, -150])
    stations = ([10, 10, -5], [20, 0, 20], -50)
    whole = forward([[[1]]], stations, mesh=CUBE, **options)
    assert np.allclose(forward(np.ones((1, 2, 2)), stations, mesh=quarters, **options), whole)


@pytest.mark.parametrize("component", ["tmi", "tmi_d"])
def test_a_grid_on_the_corners_of_empty_cells(component):
    model = np.zeros(MESH.shape)
    model[0, :, -1] = 1
    east, north = np.meshgrid(MESH.easting_edges[:8], MESH.northing_edges)
    options = {"component": component, "inducing_field": FIELD}
    matrix = sensitivity(MESH, (east, north, 0), active=model > 0, **options)
    strip = Mesh(MESH.easting_edges[-2:], MESH.northing_edges[[0, -1]], MESH.upward_edges[:2])
    expected = forward([[[1]]], (east, north, 0), mesh=strip, **options)
    assert np.allclose(matrix @ model.ravel(), expected.values.ravel(), rtol=1e-8)


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        (1, {"component": "gzz"}, "expected one of gz, gnn"),
        (1, {"component": "gdd", "field": "magnetic"}, "gdd is gravity data"),
        (1, {"component": "gdd", "magnetisation": (1, 2)}, "is for magnetic data"),
        (1, {"magnetisation": (120, -40)}, "inclination from -90 to 90"),
        (1, {"magnetisation": "uniform"}, "expected induced, vector or an inclination"),
        (1, {"magnetisation": "vector"}, "one number a cell"),
        (3, {"magnetisation": (1, 2)}, "has its own directions"),
        (3, {"field": "gravity"}, "holds a vector of magnetisation"),
    ],
)
def test_requests_that_make_no_sense_are_refused(vector, parts, options, message):
    with pytest.raises(InputError, match=message):
        forward(vector if parts == 3 else vector[0], GRID, mesh=MESH, **options)


def test_a_vector_model_with_a_part_missing_is_refused(vector):
    with pytest.raises(InputError, match="lacks magnetisation_up"):
        forward(as_dataset(vector).drop_vars("magnetisation_up"), GRID, inducing_field=FIELD)

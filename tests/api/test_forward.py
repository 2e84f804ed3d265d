import numpy as np
import pytest
import xarray as xr
from scipy.sparse.linalg import LinearOperator

from focusinv import InducingField, InputError, Mesh, Survey, forward, sensitivity
from focusinv.kernels import Kernel
from focusinv.labelled import label_model
from focusinv.modelling import prediction

FIELD = InducingField(60, 30, 50_000)
A = Mesh([-50, 50], [-50, 50], [-50, -150])
B = Mesh([-50, 50], [-50, 50], [0, -100])
C = Mesh([-50, 50], [-20, 20], [-50, -75])
GROWING = Mesh(
    np.cumsum([0, 90, 40, *[20] * 12, 40, 90]),
    np.cumsum([0, 70, *[30] * 10, 50, 100]),
    -np.cumsum([0, 10, 10, 20, 40]),
)


def gravity(mesh, station):
    return forward(np.ones(mesh.shape), station, mesh=mesh, field="gravity").item()


def magnetic(mesh, station, field=FIELD):
    return forward(np.full(mesh.shape, 0.01), station, mesh=mesh, inducing_field=field).item()


def cell_by_cell(mesh, model, stations, field):
    edges = (mesh.easting_edges, mesh.northing_edges, mesh.upward_edges)
    offsets = (edge - np.ravel(axis)[:, None] for edge, axis in zip(edges, stations, strict=True))
    return np.tensordot(Kernel("tmi" if field else "gz", field).of_cells(*offsets), model, 3)


@pytest.mark.parametrize(
    ("mesh", "station", "mgal", "nanotesla"),
    [
        (A, (0, 0, 0), 0.629384996, 42.1194957),
        (A, (50, 50, 0), 0.370924822, -8.15327496),
        (A, (50, 0, 0), 0.476013344, 10.9588473),
        (B, (0, 0, 0), 1.73324668, 136.220557),
        (B, (0, 0, -1e-13), 1.73324668, 136.220557),
        (C, (0, 0, 0), 0.130715586, 11.9134415),
        (C, (100, 0, 0), 0.0310347444, -1.86574912),
        (C, (0, 40, 0), 0.0857949517, -2.07512307),
    ],
)
def test_closed_forms(mesh, station, mgal, nanotesla):
    assert gravity(mesh, station) == pytest.approx(mgal, rel=1e-8)
    assert magnetic(mesh, station) == pytest.approx(nanotesla, rel=1e-8)


@pytest.mark.parametrize(
    ("station", "inclination", "declination", "nanotesla"),
    [
        ((0, 100, 0), 60, 30, -10.5115035),
        ((0, 100, 0), -60, 30, 21.6802614),
        ((100, 0, 0), 60, 30, -6.2859888),
        ((100, 0, 0), 60, -30, 12.2999353),
    ],
)
def test_signs_of_the_angles(station, inclination, declination, nanotesla):
    field = InducingField(inclination, declination, 50_000)
    assert magnetic(A, station, field) == pytest.approx(nanotesla, rel=1e-8)


@pytest.mark.parametrize(
    ("station", "mgal"), [((50, 0, 0), 1.03564719), ((50, 50, 0), 0.646998668)]
)
def test_on_an_edge_gravity_is_finite_and_the_magnetic_field_is_refused(station, mgal):
    assert gravity(B, station) == pytest.approx(mgal, rel=1e-8)
    with pytest.raises(InputError, match=r"infinite.*Raise the stations"):
        magnetic(B, station)
    with pytest.raises(InputError, match="infinite"):
        sensitivity(B, station, inducing_field=FIELD)


def test_an_edge_between_like_cells_is_no_edge():
    quartered = Mesh([-50, 0, 50], [-50, 0, 50], [0, -100])
    assert magnetic(quartered, (0, 0, 0)) == pytest.approx(136.220557, rel=1e-8)


def test_a_magnetic_station_in_the_rock_is_refused():
    with pytest.raises(InputError, match="inside a magnetised cell"):
        magnetic(B, (1, 2, -3))


@pytest.mark.parametrize("field", [None, FIELD])
@pytest.mark.parametrize("route", ["grid", "sum", "scattered"])
def test_growing_padding(field, route, monkeypatch):
    random = np.random.default_rng(0)
    model = random.normal(size=GROWING.shape)
    east, north = np.meshgrid(100 + 20.0 * np.arange(16), 45 + 30.0 * np.arange(12))
    up = np.full(east.shape, 5.0) if route == "grid" else random.uniform(5, 30, east.shape)
    if route == "scattered":
        monkeypatch.setattr(prediction, "_CHEAP_SUM", 0)
        monkeypatch.setattr("focusinv.operators.choice._SMALL_MATRIX", 0)
    name = "gravity" if field is None else "magnetic"
    values = forward(model, (east, north, up), mesh=GROWING, field=name, inducing_field=field)
    truth = cell_by_cell(GROWING, model, (east, north, up), field).reshape(east.shape)
    error = np.abs(values - truth).max() / np.abs(truth).max()
    assert 1e-10 < error < 1e-3 if route == "scattered" else error < 1e-10


def test_large_rounded_coordinates_give_the_values_of_the_origin():
    model = np.random.default_rng(0).normal(size=(3, 9, 8))
    fields = []
    for west, south in ((0, 0), (500000.1, 7000000.1)):
        mesh = Mesh.regular(
            west=west, south=south, top=0, cell_size=33.3, layer_thickness=20, shape=model.shape
        )
        east, north = np.meshgrid(mesh.easting.round(2), mesh.northing.round(2))
        fields.append(forward(model, (east, north, 0), mesh=mesh, inducing_field=FIELD))
        assert np.array_equal(fields[-1].northing, north)
    assert np.allclose(
        *(field.values for field in fields), rtol=0, atol=1e-8 * fields[0].max().item()
    )


def test_a_labelled_model_needs_no_mesh_and_a_grid_gives_a_grid():
    values = np.random.default_rng(0).normal(size=GROWING.shape)
    values[0, :3] = np.nan
    model = label_model(values, GROWING, "density", "g/cm3", None).sortby("upward")
    coords = {"easting": [10.0, 200, 400], "northing": [300.0, 100], "upward": 7.0}
    grid = xr.DataArray(np.zeros((3, 2)), coords, ("easting", "northing"))
    field = forward(model, grid)
    assert (field.dims, field.units) == (grid.dims, "mGal")
    truth = cell_by_cell(GROWING, np.nan_to_num(values), (400, 100, 7), None)
    assert field.sel(easting=400, northing=100).item() == pytest.approx(truth.item())


@pytest.mark.parametrize(
    ("stations", "options", "message"),
    [
        ((0, 0, 0), {"mesh": A}, "which field"),
        ((0, 0, 0), {"field": "gravity"}, "Give mesh="),
        ((0, 0, 0), {"mesh": GROWING, "field": "gravity"}, "shape"),
        ((0, 0, 0), {"mesh": A, "field": "magnetic"}, "needs inducing_field"),
        ((0, 0), {"mesh": A, "field": "gravity"}, "easting, northing, upward"),
        ((0, 0, np.nan), {"mesh": A, "field": "gravity"}, "finite"),
        (([0, 1], [0, 1, 2], 0), {"mesh": A, "field": "gravity"}, "one shape"),
        (Survey([0], [0], [1]), {"mesh": A, "field": "gravity"}, "no elevations"),
    ],
)
def test_bad_input(stations, options, message):
    with pytest.raises(InputError, match=message):
        forward(np.ones(A.shape), stations, **options)


@pytest.mark.parametrize("mesh", [GROWING, B.padded(3, 3, 2, 2)])
def test_sensitivity_is_the_matrix_with_air_left_out(mesh):
    stations = (*np.meshgrid([0.0, 100, 200], [0.0, 100]), np.full((2, 3), 4.0))
    active = np.random.default_rng(0).random(mesh.shape) < 0.7
    operator = sensitivity(mesh, stations, inducing_field=FIELD, active=active)
    cells = np.eye(mesh.n_cells).reshape(*mesh.shape, -1)
    matrix = cell_by_cell(mesh, cells, stations, FIELD) * active.ravel()
    assert isinstance(operator, LinearOperator)
    assert np.allclose(operator @ np.eye(mesh.n_cells), matrix, atol=1e-8)
    assert np.allclose(operator.T @ np.eye(6), matrix.T, atol=1e-8)


def test_a_grid_gives_the_same_field_a_few_layers_at_a_time(monkeypatch):
    from focusinv.modelling import prediction

    mesh = Mesh.regular(west=0, south=0, top=0, cell_size=10, layer_thickness=7, shape=(7, 8, 9))
    model = np.random.default_rng(0).normal(size=mesh.shape)
    stations = (*np.meshgrid(mesh.easting, mesh.northing), 5)
    whole = forward(model, stations, mesh=mesh, field="gravity")
    monkeypatch.setattr(prediction, "_SLAB_CELLS", 1)
    monkeypatch.setattr(prediction, "_SLAB_LAYERS", 3)
    in_slabs = forward(model, stations, mesh=mesh, field="gravity")
    np.testing.assert_allclose(in_slabs, whole, rtol=0, atol=1e-12)


def test_an_intensity_in_microtesla_gets_a_warning():
    cube = Mesh([-50, 50], [-50, 50], [-50, -150])
    field = forward([[[0.01]]], (0, 0, 0), mesh=cube, inducing_field=InducingField(60, 0, 50))
    assert "taken as nT" in field.attrs["warnings"]

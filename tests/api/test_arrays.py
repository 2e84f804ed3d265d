"""Every entry point takes a caller's arrays alike: with their names, units and masks."""

import gc

import numpy as np
import pandas as pd
import pint
import pyproj
import pytest
import xarray as xr

from focusinv import (
    InducingField,
    InputError,
    Mesh,
    Survey,
    forward,
    invert,
    read_survey,
    sensitivity,
)

UNITS = pint.UnitRegistry()
FOOT = 0.3048
EAST, NORTH = 500_000 + 50.0 * np.arange(12), 4_000_000 + 50.0 * np.arange(12)
QUICK = {"sigma": 0.005, "threads": 1}


def ball(east, north, up=10.0):
    """mGal, over a point mass that lies off the grid's diagonal."""
    depth = up + 120
    return 1e4 * depth / ((east - 500_150) ** 2 + (north - 4_000_350) ** 2 + depth**2) ** 1.5


@pytest.fixture(scope="module")
def grid():
    coords = {"northing": NORTH, "easting": EAST, "upward": 10.0}
    attrs = {"units": "mGal", "crs": "EPSG:32611"}
    return xr.DataArray(ball(EAST, NORTH[:, None]), coords, ("northing", "easting"), attrs=attrs)


@pytest.fixture(scope="module")
def result(grid):
    return invert(grid, **QUICK)


def in_km(labelled):
    axes = ("easting", "northing", "upward")
    return labelled.assign_coords(
        {axis: (labelled[axis] / 1000).variable.to_base_variable() for axis in axes}
    ).pipe(lambda it: it.assign_coords({axis: it[axis].assign_attrs(units="km") for axis in axes}))


@pytest.mark.parametrize(
    "places",
    [
        lambda grid: xr.broadcast(grid.easting, grid.northing),
        lambda grid: (grid.easting, grid.northing),
        lambda grid: (grid.easting[::-1], grid.northing),
        lambda grid: (in_km(grid).easting.drop_vars("easting"), grid.northing),
    ],
)
def test_arrays_are_paired_by_their_dimensions_and_labels(grid, result, places):
    east, north = places(grid)
    survey = Survey(east, north, grid, sigma=0.01 * grid.T[::-1])
    np.testing.assert_allclose(survey.value, ball(survey.easting, survey.northing))
    np.testing.assert_allclose(survey.sigma, 0.01 * survey.value)
    assert survey.field == "gravity"
    field = result.predict((east, north, 10))
    assert field.size == grid.size
    assert abs(field - ball(field.easting, field.northing)).max() < 0.03


def test_arrays_whose_labels_disagree_are_refused(grid):
    with pytest.raises(InputError, match="coordinates that others lack"):
        Survey(grid.easting, grid.northing, grid, sigma=grid.assign_coords(easting=EAST + 50))
    with pytest.raises(InputError, match=r"is on \('easting', 'northing'\), but value"):
        Survey(*xr.broadcast(grid.easting, grid.northing), grid.rename(easting="x", northing="y"))
    table = pd.DataFrame({"x": [0.0, 1, 2], "v": [3.0, 1, 2]})
    with pytest.raises(InputError, match="index in different orders"):
        Survey(table.x, table.x, table.v.sort_values())


def test_stations_in_another_unit(grid, result):
    feet = [axis / FOOT * UNITS.ft for axis in (*np.meshgrid(EAST, NORTH), 10)]
    for stations in (in_km(grid), in_km(grid).to_dataset(name="gz"), feet):
        np.testing.assert_allclose(result.predict(stations), grid, atol=0.03)
        np.testing.assert_allclose(forward(result.model, stations), forward(result.model, grid))
    G = sensitivity(result.mesh, in_km(grid), field="gravity")
    np.testing.assert_allclose(
        G @ result.model.values.ravel(), forward(result.model, grid).values.ravel()
    )


def test_a_grid_in_another_crs_is_projected_and_one_in_degrees_refused(result):
    x, y = pyproj.Transformer.from_crs(32611, 2229).transform(500_150, 4_000_350)
    stations = xr.DataArray([[0.0]], {"y": [y], "x": [x], "z": 10}, ("y", "x"))
    field = result.predict(stations.assign_attrs(crs="EPSG:2229"))
    assert field.item() == pytest.approx(ball(500_150, 4_000_350), abs=0.03)
    with pytest.raises(InputError, match="degree"):
        result.predict(stations.assign_coords(x=[-117], y=[36]).assign_attrs(crs="EPSG:4326"))


@pytest.mark.parametrize("unit", ["kg/m3", "kg m-3", "kg/m³", "kilograms per cubic metre"])
def test_a_model_in_another_unit(grid, result, unit, tmp_path):
    expected, model = forward(result.model, grid), (1000 * result.model).assign_attrs(units=unit)
    model.to_netcdf(tmp_path / "model.nc", engine="h5netcdf")
    np.testing.assert_allclose(forward(in_km(model), grid), expected)
    for other in (tmp_path / "model.nc", UNITS.Quantity(model.values, "kg/m**3")):
        np.testing.assert_allclose(
            forward(other, grid, mesh=result.mesh, field="gravity"), expected
        )


@pytest.mark.parametrize(
    ("unit", "size"), [("1", 1), ("1e-3 SI", 1e-3), ("10^-6 cgs", 4e-6 * np.pi)]
)
def test_a_susceptibility_in_another_unit(unit, size):
    options = {
        "mesh": Mesh([-50, 50], [-50, 50], [-50, -150]),
        "inducing_field": InducingField(60, 30, 50_000),
    }
    model = xr.DataArray(
        [[[0.01 / size]]], dims=("upward", "northing", "easting"), attrs={"units": unit}
    )
    assert forward(model, (30, 70, 0), **options).item() == pytest.approx(-10.525027)


def test_a_unit_of_the_wrong_kind_is_named(grid, result):
    with pytest.raises(InputError, match="'nT', which cannot be converted to g/cm3"):
        forward(result.model.assign_attrs(units="nT"), grid)
    with pytest.raises(InputError, match="mGal, where nT is expected"):
        Survey(grid.easting, grid.northing, grid, field="magnetic")
    with pytest.raises(InputError, match="projects degrees"):
        Survey([1, 2] * UNITS.degree, [1, 2] * UNITS.degree, [3, 4])


def test_quantities_of_pint(grid):
    feet = [100 * UNITS.ft, 200 * UNITS.ft]
    survey = Survey(
        feet, [1, 2] * UNITS.km, [30, 40] * UNITS("um/s**2"), upward=10 * UNITS.ft, sigma=2
    )
    found = [survey.easting, survey.northing, survey.upward, survey.value, survey.sigma]
    np.testing.assert_allclose(found, [[30.48, 60.96], [1e3, 2e3], [3.048] * 2, [3, 4], [0.2] * 2])
    wrapped = grid.copy(data=UNITS.Quantity(1000 * grid.values, "uGal")).drop_attrs()
    np.testing.assert_allclose(read_survey(wrapped).value, grid.values.ravel())
    assert Mesh(feet, feet, [0, -1] * UNITS.km).upward_edges[1] == -1000
    earth = InducingField(60 * UNITS.degree, np.float32(5), 50 * UNITS.uT)
    assert earth == InducingField(60, 5, 50_000)


def test_settings_with_units(grid):
    upper = xr.DataArray(200.0, attrs={"units": "kg/m3"})
    settings = invert(grid, cell_size=0.1 * UNITS.km, upper=upper, doi=np.False_, **QUICK).settings
    assert (settings.cell_size, settings.upper, settings.doi) == (100, 0.2, False)
    with pytest.raises(InputError, match="--cell-size"):
        invert(grid, cell_size=100 * UNITS.nT)


def test_what_is_masked_is_never_used(grid, result):
    east = np.ma.array(EAST[:3], mask=[0, 1, 0])
    with pytest.raises(InputError, match="masked"):
        forward(result.model, (east, NORTH[:3], 10))
    assert Survey(east, NORTH[:3], [1, 2, 3]).value.tolist() == [1, 3]
    filled = xr.DataArray([1, -777, 3], attrs={"_FillValue": -777})
    assert Survey(EAST[:3], NORTH[:3], filled).value.tolist() == [1, 3]


@pytest.mark.parametrize("dtype", [object, "Float64"])
def test_the_blanks_of_pandas(dtype):
    values = pd.Series([1.0, pd.NA, 3.0], dtype=dtype)
    assert Survey(EAST[:3], NORTH[:3], values).rows.tolist() == [1, 3]
    with pytest.raises(InputError, match="easting is nan for reading 2"):
        Survey(values, NORTH[:3], [1, 2, 3])


@pytest.mark.parametrize("values", [pd.Series([1, "n/a"]), [1j, 2], [[1], [2, 3]], {"a": 1}])
def test_what_is_no_number_is_named(values):
    with pytest.raises(InputError, match="Expected numbers for value"):
        Survey([0, 1], [0, 1], values)


def test_what_is_kept_is_a_copy(grid, result):
    upper, east = np.ones(result.mesh.shape), EAST.copy()
    bounded = invert(grid, mesh=result.mesh, upper=upper, **QUICK)
    survey, field = Survey(east, NORTH, east), bounded.predict((east, NORTH, 10))
    upper[:], east[:] = 0, 0
    assert bounded.settings.upper.all() and survey.value.all() and field.easting.all()


def test_a_caller_may_have_numpy_raise_every_error(grid, result):
    with np.errstate(all="raise"):
        again = invert(grid, **QUICK)
        assert again.bodies == result.bodies
        np.testing.assert_allclose(again.predict(grid), grid, atol=0.03)
        assert np.geterr()["under"] == "raise"


@pytest.mark.parametrize(
    "options", [{}, {"style": "compact"}, {"style": "blocky"}, {"solver": "gkb"}]
)
def test_a_run_leaves_nothing_for_the_collector_of_cycles(grid, options):
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        invert(grid, **QUICK, **options)
        gc.collect()
        ours = {type(it).__name__ for it in gc.garbage if "focusinv" in type(it).__module__}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert not ours


def test_heights_that_took_on_the_attributes_of_the_data_are_in_metres():
    grid = xr.DataArray(
        np.ones((2, 2)), {"northing": [0, 9], "easting": [0, 9]}, attrs={"units": "nT"}
    )
    survey = Survey(grid.easting, grid.northing, grid, upward=xr.full_like(grid, 80))
    assert survey.upward.tolist() == [80] * 4

import discretize
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from focusinv.domain import InducingField, Mesh
from focusinv.errors import InputError, TooLargeError
from focusinv.io import (
    describe,
    read_mesh,
    read_model,
    read_stations,
    read_survey,
    read_topography,
)
from focusinv.io.ubc.write import write_mesh, write_model

MESH = "2 3 4\n100 200 50\n2*10\n3*20\n4*5\n"
ROWS = "500 600 40 1.5 0.1\n600 600 41 -2.5 0.2\n"


def test_repeats_in_a_mesh(save):
    mesh = read_mesh(save("! a mesh\n48 1 2\n0 0 0 ! top\n3*10000 43 * 10000 2*10000\n5\n1\n2\n"))
    assert (mesh.shape, mesh.easting_edges[-1]) == ((2, 1, 48), 480_000)
    assert_array_equal(mesh.upward_edges, [0, -1, -3])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MESH.replace("4*5", "3*5"), "9 cell widths, but there are 8"),
        (MESH.replace("2 3 4", "3 2 4"), "do not divide"),
        (MESH.replace("*20", "*-20"), "Line 4 has a cell width"),
        (MESH.replace("200", "2oo"), "Line 2"),
        ("x,y\n1,2\n", "Expected a UBC mesh"),
    ],
)
def test_a_bad_mesh(save, content, message):
    with pytest.raises(InputError, match=message):
        read_mesh(save(content))


@pytest.mark.parametrize(
    "content",
    [MESH.replace("4*5", "99999999999*5"), "9000 9000 9000\n0 0 0\n9000*1\n9000*1\n9000*1\n"],
)
def test_a_huge_mesh(save, content):
    with pytest.raises(TooLargeError, match="limit"):
        read_mesh(save(content))


def test_model_order_and_air(save):
    mesh = read_mesh(save(MESH))
    model = read_model(save("\n".join(map(str, range(24)))), mesh)
    assert (model[0, 0, 1], model[0, 1, 0], model[3, 2, 1]) == (4, 8, 23)
    model = read_model(save("-100\nnan\n" + "1.0D-1\n" * 22), mesh)
    assert_array_equal(model[:, 0, 0], [np.nan, np.nan, 0.1, 0.1])
    with pytest.raises(InputError, match=r"23 values.*24 cells"):
        read_model(save("1\n" * 23), mesh)
    with pytest.raises(InputError, match="Line 2 is '0,5'"):
        read_model(save("1\n0,5\n"), mesh)


widths = st.lists(st.sampled_from([33.3, 100 / 3]) | st.floats(0.1, 1e4), min_size=1, max_size=5)


@given(east=widths, north=widths, down=widths, corner=st.tuples(*[st.floats(-8e6, 8e6)] * 3))
def test_discretize_reads_what_is_written(tmp_path_factory, east, north, down, corner):
    folder = tmp_path_factory.getbasetemp()
    offsets = np.cumsum([0, *east]), np.cumsum([0, *north]), -np.cumsum([0, *down])
    mesh = Mesh(*(start + offset for start, offset in zip(corner, offsets, strict=True)))
    model = np.random.default_rng(0).normal(size=mesh.shape)
    model[0, 0, 0] = np.nan
    write_mesh(folder / "mesh", mesh)
    write_model(folder / "model", model)

    theirs, ours = discretize.TensorMesh.read_UBC(str(folder / "mesh")), read_mesh(folder / "mesh")
    nodes = theirs.nodes_x, theirs.nodes_y, theirs.nodes_z[::-1]
    for name, found in zip(("easting", "northing", "upward"), nodes, strict=True):
        for edges in (found, getattr(ours, f"{name}_edges")):
            assert_allclose(edges, getattr(mesh, f"{name}_edges"), rtol=0, atol=1e-7)
    values = theirs.read_model_UBC(str(folder / "model")).reshape(mesh.shape)[::-1]
    assert_array_equal(values, np.nan_to_num(model, nan=-100))
    assert_array_equal(read_model(folder / "model", ours), model)


def test_large_coordinates_leave_no_noise_in_the_widths(tmp_path):
    mesh = Mesh.regular(
        west=500000.1, south=7000000.1, top=0, cell_size=33.3, layer_thickness=5, shape=(1, 9, 9)
    )
    write_mesh(tmp_path / "mesh", mesh)
    assert (tmp_path / "mesh").read_text().split()[6:] == ["33.3"] * 18 + ["5.0"]


def test_gravity_with_comments(save):
    survey = read_survey(save("! surface data\n2 !! count\n" + ROWS.replace("\n", " ! ok\n")))
    assert (survey.field, survey.inducing_field) == ("gravity", None)
    assert_array_equal(
        [survey.upward, survey.value, survey.sigma], [[40, 41], [1.5, -2.5], [0.1, 0.2]]
    )


@pytest.mark.parametrize("second", ["60 30", "60 30 1", "60.0, 30.0, 1 !! direction"])
def test_total_field_data(save, second):
    path = save(f"60 30 50000\n{second}\n2\n{ROWS}")
    survey = read_survey(path)
    assert (survey.field, survey.inducing_field) == ("magnetic", InducingField(60, 30, 50000))
    assert read_stations(path)[3] == survey.inducing_field


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3\n" + ROWS, "says 3 rows, but there are 2"),
        ("1\n" + ROWS, "says 1 rows, but there are 2"),
        ("3\n", "says 3 rows, but there are 0"),
        ("99999999999\n" + ROWS, "limit"),
        ("60 30 50000\n45 0 1\n2\n" + ROWS, "along inclination 45"),
        ("60 30 50000\n60 30 0\n2\n" + ROWS, "multi-component"),
        ("datacomp=ka,zz\n2\n" + ROWS, "gradient"),
        ("1\n500 600 40\n", "positions but no data"),
    ],
)
def test_other_data_are_refused_by_name(save, content, message):
    with pytest.raises(InputError, match=message):
        read_survey(save(content))


def test_topography(save):
    path = save("2\n500 600 40\n600 600 41\n")
    assert_array_equal(read_topography(path, crs=None), [[500, 600], [600, 600], [40, 41]])
    assert_array_equal(read_stations(path)[2], [40, 41])
    assert describe(path)["value_max"] == 41


@given(rows=st.lists(st.tuples(*[st.floats(-900, 900)] * 4), min_size=1, max_size=6))
def test_data_come_back_exactly(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "gravity"
    np.savetxt(path, rows, header=str(len(rows)), comments="")
    survey = read_survey(path, crs="local")
    found = survey.easting, survey.northing, survey.upward, survey.value
    assert_array_equal(found, np.transpose(rows))

import numpy as np
import pytest

from focusinv import InducingField, InputError, Mesh, Survey
from focusinv.domain.stations import Stations, nearest_spacing


def test_a_mesh_far_from_the_origin_is_still_regular():
    mesh = Mesh.regular(
        west=500000.1,
        south=7000000.1,
        top=0,
        cell_size=33.3,
        layer_thickness=[5, 9],
        shape=(2, 3, 4),
    ).padded(west=1, east=2, south=0, north=3)
    assert mesh.shape == (2, 6, 7)
    assert mesh.cell_size == pytest.approx((33.3, 33.3))
    assert mesh.easting_edges[0] == pytest.approx(499966.8)
    assert list(mesh.upward) == [-2.5, -9.5]


def test_blank_readings_are_left_out():
    survey = Survey([0, 1, np.nan], [5, 6, 7], [1.0, 2.0, np.nan], upward=80)
    assert (list(survey.northing), list(survey.upward)) == ([5, 6], [80, 80])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Mesh([0, 1], [0, 1], [-1, 0]), "fall from the top"),
        (lambda: Mesh([0, 0], [0, 1], [0, -1]), "zero width"),
        (lambda: Mesh([0], [0, 1], [0, -1]), "two or more"),
        (
            lambda: Mesh.regular(
                west=0, south=0, top=0, cell_size=(5, 5, 5), layer_thickness=5, shape=(1, 1, 1)
            ),
            "cell_size is one width",
        ),
        (lambda: InducingField(50_000, 2, 50), "inclination is 50000"),
        (lambda: InducingField(50, 2, float("nan")), "intensity is nan"),
        (lambda: Survey([0, 1], [0], [1, 2]), "northing has the shape"),
        (lambda: Survey([0, np.inf], [0, 1], [1, 2]), "easting is inf for reading 2"),
        (lambda: Survey([0], [0], [np.nan]), "every value is blank"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("repeats", [1, 3, 4, 9])
def test_repeated_stations_are_not_neighbours(repeats):
    east, north = (np.tile(a.ravel(), repeats) for a in np.meshgrid(*[np.arange(0, 300, 50.0)] * 2))
    assert nearest_spacing(Stations(east, north, 0 * east)) == 50
    assert nearest_spacing(Stations(0 * east, 0 * east, 0 * east)) == 0

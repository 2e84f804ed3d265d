import numpy as np
import pytest

from focusinv import InducingField, Mesh, Survey, forward


@pytest.fixture(scope="session")
def prism_survey():
    """Makes a survey of a 100 m cube, 50 m down, of 1 g/cm³ or 0.01 SI. By default on a grid."""

    def make(field="gravity", *, places=None, centre=(0, 0), upward=0.0, noise=0.01):
        axis = 25.0 * np.arange(20) - 237.5
        east, north = places or (grid.ravel() for grid in np.meshgrid(axis, axis))
        cube = Mesh(np.add([-50, 50], centre[0]), np.add([-50, 50], centre[1]), [-50, -150])
        inducing = InducingField(60, 30, 50_000) if field == "magnetic" else None
        model = np.full(cube.shape, 1.0 if inducing is None else 0.01)
        options = {"field": field, "inducing_field": inducing}
        value = forward(model, (east, north, upward), mesh=cube, **options).values
        sigma = noise * np.abs(value).max()
        value = value + sigma * np.random.default_rng(0).normal(size=value.size)
        return Survey(east, north, value, upward=upward, sigma=sigma, **options)

    return make


@pytest.fixture(scope="session")
def centre_of_mass():
    """East, north and up, of the cells above a share of the largest value."""

    def find(model, share=0.1):
        mass = model.where(model > share * model.max(), 0) * model.upward_width
        axes = ("easting", "northing", "upward")
        return np.array([float((mass * model[axis]).sum() / mass.sum()) for axis in axes])

    return find

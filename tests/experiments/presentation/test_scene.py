import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from focusinv.domain import Mesh
from focusinv_experiments.presentation.figures.scene import Scene, iso_surface
from focusinv_experiments.presentation.figures.style import page


def mesh_of(shape):
    return Mesh.regular(
        west=1000, south=-300, top=0, cell_size=(10, 15), layer_thickness=8, shape=shape
    )


def enclosed_volume(surface):
    a, b, c = (surface.vertices - surface.vertices.mean(axis=0))[surface.triangles].swapaxes(0, 1)
    return np.sum(a * np.cross(b, c)) / 6


def test_the_surface_of_a_ball_lies_on_it_and_faces_outwards():
    mesh, centre, radius = mesh_of((40, 24, 36)), np.array([1170, -110, -150]), 100
    up, north, east = np.meshgrid(mesh.upward, mesh.northing, mesh.easting, indexing="ij")
    distance = np.linalg.norm(np.stack([east, north, up], axis=-1) - centre, axis=-1)
    surface = iso_surface(2 - distance / radius, mesh, 1.0)
    outwards = (surface.vertices - centre) / radius
    np.testing.assert_allclose(np.linalg.norm(outwards, axis=1), 1, atol=0.005)
    assert np.median(np.sum(surface.normals * outwards, axis=1)) > 0.99
    assert enclosed_volume(surface) == pytest.approx(4 / 3 * np.pi * radius**3, rel=0.02)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(arrays(float, (3, 4, 2), elements=st.sampled_from([0.0, 0.3, 1.0])))
def test_any_surface_stays_in_the_mesh_and_encloses_a_volume(model):
    mesh = mesh_of(model.shape)
    surface = iso_surface(model, mesh, 0.5)
    assert (surface is None) == (model.max() < 0.5)
    if surface:
        assert (surface.vertices >= [1000, -300, -24]).all()
        assert (surface.vertices <= [1020, -240, 0]).all()
        assert 0 < enclosed_volume(surface) <= 20 * 60 * 24


@pytest.mark.parametrize("near_first", [True, False])
def test_the_nearer_body_hides_the_farther(near_first):
    mesh = mesh_of((12, 12, 12))
    figure = page(2, width=2)
    scene = Scene(figure.subplots(), (1000, 1120, -300, -120, -96, 0))
    scene.frame(size=5)
    near, far = np.zeros((2, *mesh.shape))
    near[1:3, 1:3, 5:7] = far[2:, 4:] = 1
    bodies = [
        (iso_surface(near, mesh, 0.5), (1, 0, 0, 1)),
        (iso_surface(far, mesh, 0.5), (0, 0, 1, 1)),
    ]
    scene.surfaces(bodies if near_first else bodies[::-1])
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1]
    for place, channel in (((1060, -270, -16), 0), ((1020, -200, -16), 2)):
        x, y = scene.axes.transData.transform(scene.project(place)[:2]).astype(int)
        assert np.flatnonzero(pixels[y, x, :3]).tolist() == [channel]

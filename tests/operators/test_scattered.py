import tracemalloc

import harmonica
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from focusinv.domain import InducingField, Mesh
from focusinv.domain.contact import clear_of_stations
from focusinv.domain.stations import Stations
from focusinv.kernels import Kernel
from focusinv.operators.convolution.bands import CoarseBand, WaveBand
from focusinv.operators.prism_sum import DenseSensitivity, prism_sum
from focusinv.operators.scattered.operator import ScatteredSensitivity

KERNELS = {"gravity": Kernel("gz"), "magnetic": Kernel("tmi", InducingField(-35, 30, 50_000))}
LAYERS = [50] * 9 + [70, 100, 150, 300]


def hills(height, cell_size=(100, 100), layers=LAYERS, shape=(18, 20), count=120, relief=400):
    """Stations over hills, a few of them beyond the mesh, and the cells that are rock."""
    mesh = Mesh.regular(
        west=500_000,
        south=7_000_000,
        top=relief,
        cell_size=cell_size,
        layer_thickness=layers,
        shape=(len(layers), *shape),
    )

    def ground(east, north):
        return relief / 2 * (1 + np.sin(east / 290) * np.cos(north / 370))

    random = np.random.default_rng(1)
    east, north = (
        random.uniform(edges[0] - 150, edges[-1] + 150, count)
        for edges in (mesh.easting_edges, mesh.northing_edges)
    )
    stations = Stations(east, north, ground(east, north) + height)
    active = mesh.upward[:, None, None] < ground(mesh.easting, mesh.northing[:, None])
    return mesh, stations, active & clear_of_stations(mesh, stations)


def models(mesh, active):
    rough = np.random.default_rng(2).normal(size=mesh.shape)
    layer, row, column = np.indices(mesh.shape)
    smooth = np.exp(-((layer - 8) ** 2 + (row - 9) ** 2 + (column - 7) ** 2) / 30)
    return [rough * active, smooth * active, 1.0 * active, rough * active * (layer >= 11)]


def by_harmonica(mesh, model, stations, kernel):
    layer, row, column = np.nonzero(model)
    east, north, up = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    prisms = np.c_[
        east[column], east[column + 1], north[row], north[row + 1], up[layer + 1], up[layer]
    ]
    values, field = model[layer, row, column], kernel.inducing_field
    if field is None:
        return harmonica.prism_gravity(stations, prisms, 1000 * values, "g_z", parallel=False)
    strength = values * field.intensity * 1e-9 / (4e-7 * np.pi)
    moment = harmonica.magnetic_angles_to_vec(strength, field.inclination, field.declination)
    vector = harmonica.prism_magnetic(stations, prisms, moment, "b", parallel=False)
    unit = harmonica.magnetic_angles_to_vec(1, field.inclination, field.declination)
    return np.ravel(unit) @ np.array(vector)


def misfit(values, truth):
    return np.abs(values - truth).max() / np.abs(truth).max()


@pytest.mark.parametrize("field", KERNELS)
@pytest.mark.parametrize(
    ("height", "cell_size"), [(0, (100, 100)), (25, (100, 100)), (80, (50, 130)), (760, (100, 100))]
)
def test_agrees_with_harmonica(field, height, cell_size):
    mesh, stations, active = hills(height, cell_size)
    operators = [
        ScatteredSensitivity(mesh, *stations, KERNELS[field], active=active, precision=precision)
        for precision in ("single", "double")
    ]
    for model in models(mesh, active):
        truth = by_harmonica(mesh, model, stations, KERNELS[field])
        for operator in operators:
            assert misfit(operator.forward(model.ravel()), truth) < 3e-4


@pytest.mark.parametrize("field", KERNELS)
def test_the_exact_forms_agree_with_harmonica(field):
    mesh, stations, active = hills(3, count=20)
    model = models(mesh, active)[0]
    truth = by_harmonica(mesh, model, stations, KERNELS[field])
    dense = DenseSensitivity(mesh, *stations, KERNELS[field], active=active, threads=2)
    assert misfit(prism_sum(mesh, model, *stations, KERNELS[field], threads=2), truth) < 1e-8
    assert misfit(dense.forward(model.ravel()), truth) < 1e-8
    assert dense.adjoint(truth) @ model.ravel() == pytest.approx(truth @ truth)


@pytest.mark.parametrize("field", KERNELS)
def test_each_single_cell_is_within_the_tolerance(field):
    mesh, stations, active = hills(30)
    scattered, exact = (
        form(mesh, *stations, KERNELS[field], active=active).adjoint_block(np.eye(120))[
            :, active.ravel()
        ]
        for form in (ScatteredSensitivity, DenseSensitivity)
    )
    assert (np.abs(scattered - exact).max(axis=0) < 1e-3 * np.abs(exact).max(axis=0)).all()


@pytest.mark.parametrize(("precision", "rounding"), [("double", 1e-12), ("single", 1e-4)])
def test_threads_and_coarse_deep_layers(precision, rounding):
    layers = [100, 100, 900, 1200, 500, 500, 500]
    mesh, stations, active = hills(40, layers=layers, shape=(90, 100), count=60, relief=150)
    one, two = (
        ScatteredSensitivity(
            mesh, *stations, KERNELS["magnetic"], active=active, precision=precision, threads=count
        )
        for count in (1, 2)
    )
    assert len(two._shares) == 2
    assert any(
        isinstance(b, CoarseBand | WaveBand) for s in two._convolution._shares for b in s.bands
    )
    random = np.random.default_rng(3)
    model, data = random.normal(size=mesh.shape) * active, random.normal(size=60)
    model[:4] *= 1e-3
    field = two.forward(model.ravel())
    assert field.dtype == two.adjoint(data).dtype == two.dtype
    assert misfit(field, prism_sum(mesh, model, *stations, KERNELS["magnetic"])) < 1e-3
    assert misfit(field, one.forward(model.ravel())) < rounding
    assert misfit(two.adjoint(data), one.adjoint(data)) < rounding
    assert field @ data == pytest.approx(two.adjoint(data) @ model.ravel(), rel=rounding)


@settings(max_examples=12)
@given(
    height=st.floats(0, 1500),
    width=st.floats(40, 250),
    thickness=st.floats(15, 300),
    count=st.integers(1, 30),
    field=st.sampled_from(list(KERNELS)),
)
def test_any_geometry_is_close_with_an_exact_transpose(height, width, thickness, count, field):
    mesh, stations, active = hills(height, (width, 100), [thickness] * 5, (6, 7), count, relief=50)
    operator = ScatteredSensitivity(mesh, *stations, KERNELS[field], active=active)
    exact = DenseSensitivity(mesh, *stations, KERNELS[field], active=active)
    rows = operator.adjoint_block(np.eye(count))
    model = np.random.default_rng(4).normal(size=mesh.n_cells) * active.ravel()
    assert misfit(operator.forward(model), rows @ model) < 1e-11
    assert misfit(rows * active.ravel(), exact.adjoint_block(np.eye(count))) < 1e-3


def test_memory_is_near_its_estimate_and_far_below_the_matrix():
    mesh, stations, active = hills(60, shape=(70, 70), count=9000)
    options = {"active": active, "precision": "single"}
    tracemalloc.start()
    operator = ScatteredSensitivity(mesh, *stations, KERNELS["magnetic"], **options)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 0.03 * 4 * np.prod(operator.shape)
    assert held < ScatteredSensitivity.memory(mesh, *stations, **options) < 3 * held

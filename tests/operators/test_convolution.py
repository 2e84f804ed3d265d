"""The engine's short cuts: split kernels, banded resampling, components that follow from others."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from focusinv.domain import InducingField, Lattice, Mesh
from focusinv.kernels import VECTOR, Kernel, KernelTable
from focusinv.kernels.dependence import independent_rows
from focusinv.operators.convolution import Convolution, exact_lattices, wave_transform
from focusinv.operators.convolution.lattices import plans_with_strides, plans_with_waves
from focusinv.operators.convolution.waves import wavenumbers, with_waves
from focusinv.operators.resampling import Resampler
from focusinv.operators.sampling import sampled
from focusinv.operators.toeplitz import Axis, axes, layer_tables

FIELD = InducingField(-35, 30, 50_000)
TABLES = {
    "tensor": KernelTable([[Kernel(name)] for name in ("gz", "gdd", "gne")]),
    "vector": KernelTable([[Kernel("tmi_e", FIELD, source) for source in VECTOR]]),
}


def error(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


@pytest.mark.parametrize(
    ("plans", "which"), [(plans_with_strides, 0), (plans_with_waves, 0), (plans_with_waves, -1)]
)
@pytest.mark.parametrize(("name", "threads"), [("tensor", 1), ("vector", 3)])
def test_split_kernels_stay_close_to_whole_ones(name, threads, plans, which):
    mesh = Mesh.regular(
        west=0,
        south=0,
        top=0,
        cell_size=(10, 12),
        layer_thickness=[5, 15, 60, 300, 40],
        shape=(5, 190, 210),
    )
    # The stations miss the cells' centres, leave the west uncovered, and go past the north.
    fine, heights = axes(mesh, Lattice(302, 31, 4, (200, 170))), np.array([4.0, 30.0])
    every = plans(fine, 4 - mesh.upward_edges[:-1], TABLES[name].order)
    split = [plan for plan in every if (len(plan[0]), len(plan[-1])) == (2, 1)][which]
    fast, exact = (
        Convolution(TABLES[name], mesh.upward_edges, heights, fine, plan, np.dtype(float), threads)
        for plan in (split, exact_lattices(fine, 5))
    )
    for layer, column in [(0, 100), (0, 10), (2, 209), (3, 25), (4, 77)]:
        model = np.zeros(fast.model_shape)
        model[-1, layer, 37 * layer, column] = 1
        for found, truth in zip(fast.forward(model), exact.forward(model), strict=True):
            assert error(found, truth) < 2e-4

    random = np.random.default_rng(0)
    model, fields = random.random(fast.model_shape).ravel(), random.normal(size=fast.fields_shape)
    back = fast.adjoint(fields)
    assert np.vdot(fast.forward(model), fields) == pytest.approx(back @ model, rel=1e-10)

    def weigh(cells, values):
        values *= model[cells].reshape(values.shape)

    assert error(fast.round_trip(fields, weigh), fast.forward(model * back)) < 1e-12


@given(rows=st.integers(1, 300), columns=st.integers(1, 300), band=st.floats(0, 0.2))
def test_banded_products_are_the_dense_ones(rows, columns, band):
    random = np.random.default_rng(1)
    near = np.abs(np.linspace(0, 1.5, rows)[:, None] - np.linspace(0, 1, columns)) <= band
    north, east = random.random((rows, columns)) * near, random.random((columns, rows)) * near.T
    resampler, grids = Resampler(north, east, np.dtype(float)), random.random((2, columns, rows))
    there = resampler.apply(grids)
    assert np.allclose(there, north @ grids @ east.T)
    assert np.allclose(resampler.transposed(there), north.T @ there @ east)


@pytest.mark.parametrize(
    ("names", "field", "count"),
    [("gnn gee gdd gne gnd ged guv gz", None, 6), ("bn be bd tmi tmi_d rtp", FIELD, 5)],
)
def test_components_that_follow_from_others_are_not_convolved(names, field, count):
    kernels = KernelTable([[Kernel(name, field)] for name in names.split()])
    few, mixing = independent_rows(kernels)
    edges = np.array([[10.0, 30], [-5, 8], [-7, -20]])
    assert few.shape == (count, 1)
    assert mixing @ few.of_cells(*edges).ravel() == pytest.approx(kernels.of_cells(*edges).ravel())


@given(
    cells=st.tuples(st.integers(1, 70), st.integers(1, 70)),
    stations=st.tuples(st.integers(1, 70), st.integers(1, 70)),
    first=st.tuples(st.floats(-400, 400), st.floats(-400, 400)),
    width=st.floats(4, 25),
    height=st.sampled_from([0.5, 20, 300]),
    name=st.sampled_from(list(TABLES)),
)
def test_waves_stay_close_to_the_fft(cells, stations, first, width, height, name):
    thickness = [5, 15, 30, 50, 150, 2000, 100]
    mesh = Mesh.regular(
        west=0, south=0, top=0, cell_size=(10, width), layer_thickness=thickness, shape=(7, *cells)
    )
    fine, heights = axes(mesh, Lattice(*first, height, stations)), np.array([height, height + 9])
    table, depths = TABLES[name], height - mesh.upward_edges[:-1]
    waves = [(with_waves(fine, depth, table.order),) for depth in depths]
    fast, exact = (
        Convolution(table, mesh.upward_edges, heights, fine, plan, np.dtype(float), 1)
        for plan in (waves, exact_lattices(fine, 7))
    )
    # The cell with the largest response stands for its layer.
    reach = np.abs(exact.adjoint(np.ones(exact.fields_shape))).reshape(-1, 7, cells[0] * cells[1])
    for layer in range(7):
        model = np.zeros(reach.shape)
        model[-1, layer, reach[-1, layer].argmax()] = 1
        edges = mesh.upward_edges[layer : layer + 2] - height
        near = table.of_cells(10 * np.arange(-200, 200), width * np.arange(-3, 3), edges)
        for found, truth, peak in zip(fast.forward(model), exact.forward(model), near, strict=True):
            assert np.abs(found - truth).max() < 1e-4 * max(np.abs(peak).max(), np.abs(truth).max())

    random = np.random.default_rng(0)
    model, fields = random.random(fast.model_shape).ravel(), random.normal(size=fast.fields_shape)
    there, back = fast.forward(model), fast.adjoint(fields)
    assert abs(np.vdot(there, fields) - back @ model) < 1e-10 * np.abs(there * fields).sum()


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("offset", [0, 3.7, -2504.0])
def test_sampled_tables_are_the_kernel_at_every_lag(name, offset):
    used = Axis(150, 120, 10.0, offset), Axis(90, 200, 14.0, 7.0)
    assert sampled(used[0].edges()[0], 10.0)[0].size < 120
    up = np.array([20.0, -0.5, -12, -900])
    truth = TABLES[name].of_cells(used[1].edges()[0], used[0].edges()[0], up)[..., ::-1, ::-1]
    found = np.stack(list(layer_tables(TABLES[name], used, up)), axis=2)
    nodes = TABLES[name].at_nodes(
        used[1].edges()[0], used[0].edges()[0][:, None], up[:, None, None]
    )
    for kernel in np.ndindex(TABLES[name].shape):
        assert np.abs(found - truth)[kernel].max() < 1e-13 * np.abs(nodes[kernel]).max()


@pytest.mark.parametrize("shape", [(1, 160), (120, 1), (120, 160), (141, 77)])
def test_the_wave_transform_is_the_plain_sum(shape):
    used = with_waves(tuple(Axis(count, count, 1.0, 0.0) for count in shape), 0, 1)
    north, east = (
        np.exp(-1j * np.outer(k, np.arange(count) - (count - 1) / 2))
        for k, count in zip(wavenumbers(used), shape, strict=True)
    )
    grids = np.random.default_rng(0).standard_normal((2, *shape))
    spectra = np.empty((2, 2, len(east), len(north)), complex)
    basis = wave_transform.WaveBasis(used, shape, 3, np.dtype(float), mirrored=False)
    transform = wave_transform.WaveTransform(basis, spectra)
    transform.there(grids)
    assert error(spectra.mT, np.array([north, north.conj()]) @ grids[:, None] @ east.T) < 1e-12
    back = transform.back(np.empty_like(grids))
    assert np.vdot(back, grids) == pytest.approx(np.vdot(spectra, spectra).real)

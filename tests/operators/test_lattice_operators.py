import harmonica
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from focusinv.domain import InducingField, Lattice, Mesh
from focusinv.errors import InputError, TooLargeError
from focusinv.kernels import Kernel
from focusinv.operators.convolution import lattices
from focusinv.operators.fft import FFTSensitivity
from focusinv_experiments.paper.direct import DirectSensitivity

KERNELS = [
    Kernel("gz"),
    Kernel("tmi", InducingField(50, 25, 47_000)),
    Kernel("tmi", InducingField(-37, -110, 31_000)),
]


def mesh_of(shape, cell_size=(30, 45), layer_thickness=20):
    return Mesh.regular(
        west=1000,
        south=-500,
        top=70,
        cell_size=cell_size,
        layer_thickness=layer_thickness,
        shape=shape,
    )


def error(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


def by_harmonica(mesh, stations, kernel, model):
    layer, row, column = np.indices(mesh.shape).reshape(3, -1)
    east, north, up = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    prisms = np.column_stack(
        [east[column], east[column + 1], north[row], north[row + 1], up[layer + 1], up[layer]]
    )
    if (field := kernel.inducing_field) is None:
        return harmonica.prism_gravity(stations, prisms, 1000 * model, "g_z", parallel=False)
    angles = (field.inclination, field.declination)
    strength = model * field.intensity * 1e-9 / (4e-7 * np.pi)
    magnetization = harmonica.magnetic_angles_to_vec(strength, *angles)
    vector = harmonica.prism_magnetic(stations, prisms, magnetization, "b", parallel=False)
    return np.dot(harmonica.magnetic_angles_to_vec(1, *angles), vector)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("height", [0.01, 35])
def test_agrees_with_harmonica_on_an_uneven_padded_mesh(kernel, height):
    core = mesh_of((4, 6, 9), layer_thickness=[10, 25, 25, 70])
    mesh = core.padded(west=1, east=3, south=2, north=0)
    lattice = Lattice(core.easting[0], core.northing[0], 70 + height, (6, 9))
    east, north = (axis.ravel() for axis in np.meshgrid(core.easting, core.northing))
    model = np.random.default_rng(0).standard_normal(mesh.n_cells)
    expected = by_harmonica(mesh, (east, north, np.full(54, lattice.upward)), kernel, model)
    assert error(FFTSensitivity(mesh, lattice, kernel).forward(model), expected) < 1e-8


@given(
    cells=st.tuples(st.integers(1, 5), st.integers(1, 9), st.integers(1, 9)),
    stations=st.tuples(st.integers(1, 9), st.integers(1, 9)),
    shift=st.floats(-100, 100),
    kernel=st.sampled_from(KERNELS),
    blanks=st.booleans(),
)
def test_fft_and_direct_products_agree(cells, stations, shift, kernel, blanks):
    generator = np.random.default_rng(1)
    count = stations[0] * stations[1]
    nodes = generator.integers(count, size=count) if blanks else None
    lattice = Lattice(1000 + shift, -480 - shift, 75, stations, nodes)
    mesh = mesh_of(cells)
    fast, slow = FFTSensitivity(mesh, lattice, kernel), DirectSensitivity(mesh, lattice, kernel)
    model, data = generator.random(mesh.n_cells), generator.random(count)
    assert error(fast.forward(model), slow.matrix @ model) < 1e-12
    assert error(fast.adjoint(data), slow.matrix.T @ data) < 1e-12
    gram = slow.matrix @ (model * (slow.matrix.T @ data))
    assert error(fast.gram(data, model), gram) < 1e-12
    assert error(slow.gram_block(data[None], model)[0], gram) < 1e-12


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("speed_of_waves", [1e-9, 1e9])
def test_coarse_deep_layers_stay_close_to_the_exact_operator(
    kernel, threads, speed_of_waves, monkeypatch
):
    monkeypatch.setattr(lattices, "_MULTIPLY_ADDS_OF_WAVES", speed_of_waves)
    monkeypatch.setattr(lattices, "_COST_WORTH_A_THREAD", 1)
    mesh = mesh_of((14, 90, 131), cell_size=(10, 14), layer_thickness=45)
    lattice = Lattice(mesh.easting[3], mesh.northing[5], 70, (80, 120))
    exact = FFTSensitivity(mesh, lattice, kernel)
    fast = FFTSensitivity(mesh, lattice, kernel, precision="single", threads=threads)
    # One cell at a time, so that a shallow layer cannot hide the error of a deep one.
    for layer in range(14):
        model = np.zeros(mesh.shape)
        model[layer, 6 * layer, 130 - 7 * layer] = 1
        assert error(fast.forward(model), exact.forward(model)) < 1e-4
    generator = np.random.default_rng(2)
    data, weights = generator.standard_normal(lattice.n_data), generator.random(mesh.n_cells)
    assert error(fast.adjoint(data), exact.adjoint(data)) < 1e-5
    assert error(fast.gram(data, weights), exact.gram(data, weights)) < 1e-5
    assert fast.forward(weights) @ data == pytest.approx(fast.adjoint(data) @ weights, rel=1e-4)


def test_threads_and_repeated_calls_change_nothing():
    mesh = mesh_of((9, 70, 80))
    lattice = Lattice(mesh.easting[0], mesh.northing[0], 70, (70, 80))
    one, three = (FFTSensitivity(mesh, lattice, KERNELS[1], threads=count) for count in (1, 3))
    model = np.random.default_rng(3).random(mesh.n_cells)
    first = three.forward(model)
    three.gram(first, model)
    three.forward(2 * model)
    assert error(first, one.forward(model)) < 1e-13
    assert np.array_equal(three.forward(model), first)


def test_direct_g_refuses_what_cannot_fit():
    with pytest.raises(TooLargeError, match=r"1,000,000 × 50,000,000 .* 400,000\.0 GB"):
        DirectSensitivity(mesh_of((50, 1000, 1000)), Lattice(0, 0, 80, (1000, 1000)), Kernel("gz"))


def test_cells_of_growing_width_are_refused():
    with pytest.raises(InputError, match="vary in width"):
        FFTSensitivity(Mesh([0, 1, 3], [0, 1], [0, -1]), Lattice(0, 0, 1, (1, 2)), Kernel("gz"))

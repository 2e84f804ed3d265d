import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from focusinv import forward, sensitivity
from focusinv.domain import InducingField, Mesh
from focusinv.domain.contact import clear_of_stations
from focusinv.domain.stations import Stations
from focusinv.kernels import DENSITY, VECTOR, Kernel, KernelTable
from focusinv.operators.choice import build_operator, operator_memory
from focusinv.operators.padded.operator import PaddedSensitivity
from focusinv.operators.prism_sum import DenseSensitivity, prism_sum
from focusinv.operators.stack import Measurement, build_stack

FIELD = InducingField(-35, 30, 50_000)
TABLES = {
    "gravity": KernelTable([[Kernel("gz")], [Kernel("gne")]]),
    "magnetic": KernelTable([[Kernel("tmi", FIELD)], [Kernel("tmi_e", FIELD)]]),
    "vector": KernelTable([[Kernel("bd", FIELD, source) for source in VECTOR]]),
}


def padded(
    core=(20, 22), pad=(8, 6, 7, 9), growth=1.55, size=(50, 40), layers=(20, 20, 45, 150, 900)
):
    def edges(count, width, before, after):
        low, high = (width * np.cumsum(growth ** np.arange(1, n + 1)) for n in (before, after))
        return np.concatenate([-low[::-1], width * np.arange(count + 1), width * count + high])

    east, north = edges(core[1], size[0], *pad[:2]), edges(core[0], size[1], *pad[2:])
    return Mesh(500_000 + east, 7_000_000 + north, -np.cumsum([0, *layers]))


def grid(height, shift=0.5, core=(20, 22), every=7):
    north, east = np.indices(core).reshape(2, -1)[:, ::every] + shift
    return Stations(500_000 + 50 * east, 7_000_000 + 40 * north, np.full(east.size, float(height)))


def scatter(low, high, beyond=0, count=50):
    ends = [
        [500_000 - beyond, 7_000_000 - beyond, low],
        [501_100 + beyond, 7_000_800 + beyond, high],
    ]
    return Stations(*np.random.default_rng(0).uniform(*ends, (count, 3)).T)


STATIONS = {
    "on the ground": grid(0),
    "just over edges": grid(0.5, shift=0),
    "high": grid(430),
    "among hills": scatter(-60, 200),
    "over the padding": scatter(2, 30, beyond=900),
    "on faces among hills": grid(0, shift=0)._replace(upward=np.linspace(-70, 11, 63)),
}


def errors(found, truth):
    return np.abs(found - truth).max(axis=-1) / np.abs(truth).max(axis=-1)


@pytest.mark.parametrize(("name", "kernels"), list(zip(STATIONS, 2 * list(TABLES), strict=True)))
def test_it_is_close_to_the_matrix_with_an_exact_transpose(name, kernels):
    mesh, stations, table = padded(), STATIONS[name], TABLES[kernels]
    active = clear_of_stations(mesh, stations)
    fast, exact = (
        form(mesh, *stations, table, active=active)
        for form in (PaddedSensitivity, DenseSensitivity)
    )
    random = np.random.default_rng(1)
    rough = random.normal(size=(table.shape[1], *mesh.shape)) * active
    far, beside = rough.copy(), rough.copy()
    far[..., 1:-1, 1:-1] = beside[..., 7:27, 8:30] = 0
    for model in (rough, np.abs(rough), beside, far):
        found, truth = (one.forward(model).reshape(table.shape[0], -1) for one in (fast, exact))
        assert errors(found, truth).max() < 1e-3
    data = random.normal(size=fast.shape[0])
    assert fast.forward(rough) @ data == pytest.approx(fast.adjoint(data) @ rough.ravel(), rel=1e-9)


@pytest.mark.parametrize("name", ["on the ground", "over the padding"])
def test_each_single_cell_is_within_the_tolerance(name):
    mesh, stations = padded(layers=(30, 100, 400)), STATIONS[name]
    found, truth = (
        form(mesh, *stations, Kernel("tmi", FIELD)).adjoint_block(np.eye(stations.upward.size)).T
        for form in (PaddedSensitivity, DenseSensitivity)
    )
    assert errors(found, truth).max() < 1e-3


@settings(max_examples=10)
@given(
    growth=st.floats(0.7, 3),
    pad=st.tuples(*[st.integers(0, 5)] * 4),
    beyond=st.floats(0, 3000),
    count=st.integers(1, 12),
)
def test_any_tensor_mesh_and_any_stations(growth, pad, beyond, count):
    mesh, stations = padded((4, 6), pad, growth, layers=(30, 200)), scatter(5, 60, beyond, count)
    model = np.random.default_rng(2).random(mesh.shape)
    found = PaddedSensitivity(mesh, *stations, Kernel("gz")).forward(model)
    assert errors(found, prism_sum(mesh, model, *stations, Kernel("gz"))) < 1e-3


@pytest.fixture(scope="module")
def large():
    return padded(core=(50, 60), layers=[25] * 10), grid(20, core=(50, 60), every=1)


def test_it_is_chosen_where_the_matrix_is_large_and_its_memory_is_as_estimated(large):
    mesh, stations = large
    tracemalloc.start()
    operator = build_stack(mesh, [Measurement(stations, "gz")], [DENSITY], precision="single")
    operator.gram(np.ones(operator.shape[0]), np.ones(mesh.n_cells, np.float32))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert isinstance(operator, PaddedSensitivity)
    assert operator_memory(mesh, stations, "single") == pytest.approx(peak, rel=0.3)
    assert peak < 0.05 * 4 * np.prod(operator.shape)
    few = (axis[:9] for axis in stations)
    assert isinstance(build_operator(mesh, *few, Kernel("gz")), DenseSensitivity)


def test_forward_and_sensitivity_use_it(large, monkeypatch):
    mesh, stations = large
    monkeypatch.setattr("focusinv.modelling.prediction._CHEAP_SUM", 1000)
    model = np.random.default_rng(3).random(mesh.shape)
    truth = prism_sum(mesh, model, *(axis[::131] for axis in stations), Kernel("tmi", FIELD))
    options = {"inducing_field": FIELD, "threads": 2}
    assert errors(forward(model, stations, mesh=mesh, **options).values[::131], truth) < 1e-4
    matrix = sensitivity(mesh, stations, precision="single", **options)
    assert errors((matrix @ model.ravel())[::131], truth) < 1e-4

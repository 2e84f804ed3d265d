import tracemalloc

import numpy as np
import pytest

from focusinv.domain import COMPONENTS, InducingField, Mesh
from focusinv.domain.stations import Stations
from focusinv.kernels import DENSITY, INDUCED, VECTOR, Kernel, magnetised_along
from focusinv.operators.convolution import bands
from focusinv.operators.stack import Measurement, build_stack, stack_memory

FIELD, OTHER = InducingField(-35, 30, 50_000), InducingField(70, -5, 56_000)
MESH = Mesh.regular(
    west=100, south=-70, top=0, cell_size=(30, 40), layer_thickness=[20, 20, 35], shape=(3, 9, 11)
)


def grid(height, kept=slice(None), mesh=MESH):
    east, north = (axis.ravel()[kept] for axis in np.meshgrid(mesh.easting, mesh.northing))
    return Stations(east, north, np.full(east.size, float(height)))


def scatter(kept=slice(None)):
    places = np.random.default_rng(0).uniform([100, -70, 5], [430, 290, 90], (40, 3))
    return Stations(*places[kept].T)


SURVEYS = {
    "one grid": [Measurement(grid(10), "tmi", FIELD)],
    "blanks": [
        Measurement(grid(10, slice(15, None)), "tmi", FIELD),
        Measurement(grid(10, [70, 3, 3, 41, 0]), "tmi", OTHER),
        Measurement(grid(10, slice(0, 60, 2)), "tmi", FIELD),
    ],
    "scattered": [
        Measurement(scatter(slice(3, None)), "tmi", FIELD),
        Measurement(scatter(slice(35, None, -1)), "tmi", OTHER),
    ],
    "joint": [Measurement(scatter(), "tmi", FIELD), Measurement(grid(10), "gz", FIELD)],
    "interleaved": [
        Measurement(grid(10), "tmi", FIELD),
        Measurement(scatter(), "gz"),
        Measurement(grid(80), "tmi", FIELD),
        Measurement(grid(10), "tmi", OTHER),
    ],
}


def slow_twin(measurements, sources):
    edges = (MESH.easting_edges, MESH.northing_edges, MESH.upward_edges)

    def block(stations, component, field, source):
        if COMPONENTS[component].field != source.field:
            return np.zeros((stations.upward.size, MESH.n_cells))
        kernel = Kernel(component, None if source is DENSITY else field, source)
        offsets = (edge - axis[:, None] for edge, axis in zip(edges, stations, strict=True))
        return kernel.of_cells(*offsets).reshape(-1, MESH.n_cells)

    return np.block([[block(*one, source) for source in sources] for one in measurements])


def error(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


@pytest.mark.parametrize("small_matrix", [0, 10**9])
@pytest.mark.parametrize("magnetic", [[INDUCED], VECTOR, [magnetised_along(10, 200)]])
@pytest.mark.parametrize("name", SURVEYS)
def test_a_stack_is_its_slow_twin(name, magnetic, small_matrix, monkeypatch):
    monkeypatch.setattr("focusinv.operators.choice._SMALL_MATRIX", small_matrix)
    sources = [DENSITY, *magnetic] if name != "one grid" else magnetic
    operator, matrix = build_stack(MESH, SURVEYS[name], sources), slow_twin(SURVEYS[name], sources)
    assert operator.shape == matrix.shape
    random = np.random.default_rng(1)
    data, (model, weights) = random.normal(size=len(matrix)), random.random((2, matrix.shape[1]))
    tolerance = 1e-11 if small_matrix or name in ("one grid", "blanks") else 1e-3
    found, wanted = operator.forward(model), matrix @ model
    starts = np.cumsum([one.stations.upward.size for one in SURVEYS[name]])[:-1]
    for part, truth in zip(np.split(found, starts), np.split(wanted, starts), strict=True):
        assert error(part, truth) < tolerance
    assert found @ data == pytest.approx(operator.adjoint(data) @ model, rel=1e-10)
    in_steps = operator.forward(weights * operator.adjoint(data))
    assert np.allclose(operator.gram(data, weights), in_steps, rtol=1e-9, atol=0)


def test_each_layer_and_each_output_is_transformed_once(monkeypatch):
    surveys = [*SURVEYS["blanks"], Measurement(grid(10), "gz")]
    operator = build_stack(MESH, surveys, [*VECTOR, DENSITY])
    counts, transform = [], bands._transform
    monkeypatch.setattr(
        bands, "_transform", lambda rows, out: counts.append(len(rows)) or transform(rows, out)
    )
    operator.gram(np.ones(operator.shape[0]), np.ones(operator.shape[1]))
    assert sum(counts) == 4 * MESH.shape[0] + 3


def test_memory_is_near_its_estimate():
    mesh = Mesh.regular(west=0, south=0, top=0, cell_size=9, layer_thickness=5, shape=(12, 40, 50))
    stations = grid(3, mesh=mesh)
    surveys = [Measurement(stations, "tmi", field) for field in (FIELD, OTHER)]
    surveys.append(Measurement(stations, "gz"))
    tracemalloc.start()
    build_stack(mesh, surveys, [DENSITY, *VECTOR])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert stack_memory(mesh, surveys, [DENSITY, *VECTOR], "double") == pytest.approx(peak, rel=0.3)


def test_a_survey_without_its_source_is_refused():
    with pytest.raises(ValueError, match="needs magnetic sources"):
        build_stack(MESH, SURVEYS["joint"], [DENSITY])

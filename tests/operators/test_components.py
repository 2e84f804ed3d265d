"""Every component of every source, against Choclo and against the values of the manual."""

import itertools

import numpy as np
import pytest
from choclo import prism as choclo

from focusinv.domain import COMPONENTS, InducingField, Lattice, Mesh
from focusinv.kernels import DENSITY, INDUCED, VECTOR, Kernel, KernelTable, magnetised_along
from focusinv.operators.fft import FFTSensitivity
from focusinv.operators.prism_sum import DenseSensitivity
from focusinv.operators.scattered.operator import ScatteredSensitivity

FIELD = InducingField(60, 30, 50_000)
SOURCES = {"gravity": [DENSITY], "magnetic": [INDUCED, magnetised_along(-40, 120), *VECTOR]}
NAMES = {field: [n for n, c in COMPONENTS.items() if c.field == field] for field in SOURCES}
MESH = Mesh.regular(
    west=0, south=0, top=0, cell_size=(30, 45), layer_thickness=[10, 25], shape=(2, 3, 4)
)
PRISM_A = ([-50, 50], [-50, 50], [-50, -150])


def table(field, sources=None):
    inducing = FIELD if field == "magnetic" else None
    return KernelTable(
        [
            [Kernel(name, inducing, one) for one in sources or SOURCES[field]]
            for name in NAMES[field]
        ]
    )


def third_derivatives(station, sides):
    """Of ∫ dv / r, along east, north and up."""
    total = np.zeros((3, 3, 3))
    for corner in itertools.product((0, 1), repeat=3):
        offset = [sides[2 * axis + end] - station[axis] for axis, end in enumerate(corner)]
        for axes in np.ndindex(3, 3, 3):
            kernel = getattr(choclo, "kernel_" + "".join("enu"[axis] for axis in sorted(axes)))
            total[axes] -= (-1) ** sum(corner) * kernel(*offset, np.linalg.norm(offset))
    return total


def one_prism(field, station, sides):
    """Shaped (components, sources)."""
    if field == "gravity":
        u, nn, ee, uu, en, nu, eu = (
            1e9 * getattr(choclo, f"gravity_{axes}")(*station, *sides, 1000.0)
            for axes in ("u", "nn", "ee", "uu", "en", "nu", "eu")
        )
        return np.transpose([[-1e-4 * u, nn, ee, uu, en, -nu, -eu, (nn - ee) / 2]])

    def anomaly(direction):
        moment = np.multiply(direction, FIELD.intensity / (4e-7 * np.pi))
        return np.array(choclo.magnetic_field(*station, *sides, *moment))

    third, columns = third_derivatives(station, sides) * FIELD.intensity / (4 * np.pi), []
    for source in SOURCES["magnetic"]:
        east, north, up = vector = anomaly(source.direction or FIELD.direction)
        pole = -anomaly(source.direction or (0, 0, -1))[2]
        slope = third @ (source.direction or FIELD.direction) @ FIELD.direction
        columns.append(
            [vector @ FIELD.direction, pole, north, east, -up, slope[1], slope[0], -slope[2]]
        )
    return np.transpose(columns)


def by_choclo(field, stations):
    """Shaped (components, stations, sources, cells)."""
    east, north, up = MESH.easting_edges, MESH.northing_edges, MESH.upward_edges
    prisms = [
        (east[i], east[i + 1], north[j], north[j + 1], up[k + 1], up[k])
        for k, j, i in np.ndindex(MESH.shape)
    ]
    values = [[one_prism(field, station, sides) for sides in prisms] for station in stations]
    return np.transpose(values, (2, 0, 3, 1))


def worst_error(operator, truth):
    """Of any component of any source, relative to its largest value."""
    found = operator.adjoint_block(np.eye(operator.shape[0])).reshape(truth.shape)
    return (np.abs(found - truth).max(axis=(1, 3)) / np.abs(truth).max(axis=(1, 3))).max()


@pytest.mark.parametrize("field", SOURCES)
@pytest.mark.parametrize(
    "first", [(15, 22.5, 20), (15, 22.5, 0), (0, 0, 0.01), (6e-5, 45 - 6e-5, 2), (30, 11, 1e-3)]
)
def test_grids_agree_with_choclo_also_just_above_edges(field, first):
    stations = [np.add(first, (30 * i, 45 * j, 0.0)) for j in range(2) for i in range(3)]
    operator = FFTSensitivity(MESH, Lattice(*first, (2, 3)), table(field))
    assert worst_error(operator, by_choclo(field, stations)) < 1e-8


@pytest.mark.parametrize("field", SOURCES)
def test_scattered_stations_agree_with_choclo_beside_and_in_line_with_edges(field):
    stations = np.array(
        [(30, 45, 0.5), (61, 90, 0.5), (150, 45, 0), (60, -9, -10), (-5, 7, -20), (400, 60, 130)]
    )
    for form, tolerance in ((DenseSensitivity, 1e-8), (ScatteredSensitivity, 1e-3)):
        operator = form(MESH, *stations.T, table(field))
        assert worst_error(operator, by_choclo(field, stations)) < tolerance


@pytest.mark.parametrize("field", SOURCES)
@pytest.mark.parametrize("height", [20, 150, 700])
def test_scattered_stations_keep_their_accuracy_for_every_derivative(field, height):
    mesh = Mesh.regular(
        west=0,
        south=0,
        top=0,
        cell_size=100,
        layer_thickness=[50] * 4 + [150] * 4,
        shape=(8, 20, 22),
    )
    random = np.random.default_rng(5)
    stations = random.uniform([-100, -100, height], [2300, 2100, height + 250], (60, 3)).T
    kernels = table(field, SOURCES[field][:1])
    fast, exact = (f(mesh, *stations, kernels) for f in (ScatteredSensitivity, DenseSensitivity))
    layer = np.arange(8)[:, None, None]
    rough = random.normal(size=mesh.shape)
    for model in (rough, rough * (layer > 5), np.ones(mesh.shape), rough**2 * (layer == 3)):
        found, truth = (operator.forward(model).reshape(-1, 60) for operator in (fast, exact))
        assert (np.abs(found - truth).max(axis=1) / np.abs(truth).max(axis=1)).max() < 1e-3


@pytest.mark.parametrize("field", SOURCES)
def test_coarse_deep_layers_keep_their_accuracy_for_every_derivative(field):
    mesh = Mesh.regular(west=0, south=0, top=0, cell_size=10, layer_thickness=50, shape=(7, 70, 90))
    lattice, kernels = Lattice(5, 5, 0, (70, 90)), table(field, SOURCES[field][:1])
    fast, exact = (
        FFTSensitivity(mesh, lattice, kernels, precision=p) for p in ("single", "double")
    )
    for layer in range(7):
        model = np.zeros(mesh.shape)
        model[layer, 20 + 5 * layer, 60 - 5 * layer] = 1
        found, truth = (operator.forward(model).reshape(-1, 6300) for operator in (fast, exact))
        assert (np.abs(found - truth).max(axis=1) / np.abs(truth).max(axis=1)).max() < 1e-4


def of_prism_a(kernel):
    offsets = (np.subtract(s, p, dtype=float) for s, p in zip(PRISM_A, (30, 70, 0), strict=True))
    return kernel.of_cells(*offsets).item()


def test_the_tensor_has_the_values_of_the_manual():
    found = [of_prism_a(Kernel(name)) for name in ("gnn", "gee", "gdd", "gne", "gnd", "ged", "guv")]
    expected = [-4.445158, -28.186892, 32.632050, 12.201523, -45.757921, -18.145425, 11.870867]
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (INDUCED, [-10.419308, -22.952879, 2.330980, -10.525027]),
        (magnetised_along(-40, 120), [-6.980527, 23.374909, -9.232614, 0.380823]),
    ],
)
def test_the_magnetic_field_has_the_values_of_the_manual(source, expected):
    found = [0.01 * of_prism_a(Kernel(name, FIELD, source)) for name in ("be", "bn", "bd", "tmi")]
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "step"), [("tmi_e", (1, 0, 0)), ("tmi_n", (0, 1, 0)), ("tmi_d", (0, 0, -1))]
)
@pytest.mark.parametrize("station", [(30, 70, 0), (50, 50, -20), (50, 90, -50), (-50, 50, -200)])
def test_a_gradient_is_the_slope_of_the_total_field(name, step, station):
    def value(component, shift):
        place = np.add(station, np.multiply(step, shift))
        offsets = (np.subtract(s, p, dtype=float) for s, p in zip(PRISM_A, place, strict=True))
        return Kernel(component, FIELD).of_cells(*offsets).item()

    slope = (value("tmi", 1e-3) - value("tmi", -1e-3)) / 2e-3
    assert value(name, 0) == pytest.approx(slope, rel=1e-6)

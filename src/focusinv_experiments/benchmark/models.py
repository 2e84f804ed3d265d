"""Test models for the accuracy benchmark, with data from a finer mesh than the one inverted.

Defaults are chosen on the `TUNING` models alone, and judged on the `REPORTING` ones.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from focusinv.arrays import Array, Precision
from focusinv.domain import FIELDS, FieldName, InducingField, Lattice, Mesh
from focusinv.domain.stations import Stations
from focusinv.inversion.problem import Problem
from focusinv.kernels import Kernel
from focusinv.operators.base import Sensitivity
from focusinv.operators.choice import build_operator
from focusinv.operators.fft import FFTSensitivity
from focusinv.operators.stack import Measurement
from focusinv_experiments.paper import synthetic

# A function of easting, northing and depth below elevation 0, with 1 for the strongest contrast.
Shape: TypeAlias = Callable[[Array, Array, Array], Array]

_REFINEMENT = 2
_SENSOR_HEIGHT = 10.0
_CONTRAST = {"gravity": 0.5, "magnetic": 0.05}
_NORTHERN = InducingField(65, 12, 52_000)
_SOUTHERN = InducingField(-50, -8, 50_000)


def _within(values: Array, low: float, high: float) -> Array:
    return (low <= values) & (values < high)


def _both_signs(east: Array, north: Array, depth: Array) -> Array:
    heavy = _within(east, 150, 337) & _within(north, 212, 475) & _within(depth, 62, 200)
    light = _within(east, 462, 650) & _within(north, 275, 437) & _within(depth, 37, 162)
    return 1.0 * heavy - 0.7 * light


def _pipe_and_sill(east: Array, north: Array, depth: Array) -> Array:
    pipe = (np.hypot(east - 230, north - 340) < 70) & _within(depth, 37, 262)
    along, across = (
        0.8 * (east - 540) + 0.6 * (north - 350),
        0.8 * (north - 350) - 0.6 * (east - 540),
    )
    sill = (abs(along) < 140) & (abs(across) < 95) & _within(depth, 87, 162)
    return 1.0 * pipe + 0.7 * sill


def _smooth_body(east: Array, north: Array, depth: Array) -> Array:
    return np.exp(
        -(((east - 390) / 130) ** 2 + ((north - 350) / 100) ** 2 + ((depth - 140) / 65) ** 2)
    )


def _dipping_slab(east: Array, north: Array, depth: Array) -> Array:
    return 1.0 * (
        _within(east - depth, 165, 315) & _within(north, 187, 512) & _within(depth, 37, 237)
    )


def _deep_under_shallow(east: Array, north: Array, depth: Array) -> Array:
    shallow = _within(east, 287, 412) & _within(north, 287, 412) & _within(depth, 25, 87)
    deep = _within(east, 275, 562) & _within(north, 225, 487) & _within(depth, 150, 262)
    return 0.7 * shallow + 1.0 * deep


def _under_topography(east: Array, north: Array, depth: Array) -> Array:
    under_hill = _within(east, 212, 387) & _within(north, 262, 462) & _within(depth, 62, 187)
    under_flank = _within(east, 512, 637) & _within(north, 225, 425) & _within(depth, 125, 225)
    return 1.0 * under_hill + 0.8 * under_flank


def _smooth_lens(east: Array, north: Array, depth: Array) -> Array:
    below_axis = depth - 125 - 0.25 * (east - 400)
    return np.exp(
        -(((east - 400) / 180) ** 2 + ((north - 340) / 110) ** 2 + (below_axis / 50) ** 2)
    )


def _hill(east: Array, north: Array) -> Array:
    return 100 * (np.exp(-((east - 300) ** 2 + (north - 370) ** 2) / 260**2) - 1)


class _Design(NamedTuple):
    shape: Shape
    inducing_field: InducingField
    ground: Callable[[Array, Array], Array] | None = None


_DESIGNS = {
    "both_signs": _Design(_both_signs, _NORTHERN),
    "pipe_and_sill": _Design(_pipe_and_sill, _SOUTHERN),
    "smooth_body": _Design(_smooth_body, _NORTHERN),
    "dipping_slab": _Design(_dipping_slab, _NORTHERN),
    "deep_under_shallow": _Design(_deep_under_shallow, _SOUTHERN),
    "under_topography": _Design(_under_topography, _NORTHERN, _hill),
    "smooth_lens": _Design(_smooth_lens, _SOUTHERN),
}
TUNING = ("paper", "both_signs", "pipe_and_sill", "smooth_body")
REPORTING = ("dipping_slab", "deep_under_shallow", "under_topography", "smooth_lens")
SMOOTH = ("smooth_body", "smooth_lens")


@dataclass(frozen=True, eq=False)
class Case:
    """A problem, its true model averaged onto its mesh, and its stations."""

    problem: Problem
    true_model: Array
    stations: tuple[Array, Array, Array]
    inducing_field: InducingField | None

    def relative_error(self, model: Array) -> float:
        return synthetic.relative_error(self.true_model, model)


def make_case(
    name: str,
    field: FieldName,
    *,
    noise: float = 1.0,
    seed: int = 0,
    precision: Precision = "single",
) -> Case:
    """One of `TUNING` or `REPORTING`, bounded by zero and the range of its contrasts.

    The standard deviation is ``noise`` × (0.02 |d| + 0.01 max |d|).
    """
    if name == "paper":
        mesh = Mesh.regular(
            west=0, south=0, top=0, cell_size=40, layer_thickness=50, shape=(8, 30, 50)
        )
        fine_model = synthetic.true_model(field, _refined(mesh))
        inducing_field, ground = synthetic.Setup().inducing_field, None
    else:
        mesh = Mesh.regular(
            west=0, south=0, top=0, cell_size=25, layer_thickness=25, shape=(14, 28, 32)
        )
        shape, inducing_field, ground = _DESIGNS[name]
        fine = _refined(mesh)
        fine_model = _CONTRAST[field] * shape(
            fine.easting, fine.northing[:, None], -fine.upward[:, None, None]
        )
    kernel = Kernel("tmi", inducing_field) if field == "magnetic" else Kernel("gz")

    east, north = np.meshgrid(mesh.easting, mesh.northing)
    surface = np.zeros_like(east) if ground is None else ground(east, north)
    active = mesh.upward[:, None, None] < surface
    top = mesh.upward_edges[np.argmax(active, axis=0)]
    stations = east.ravel(), north.ravel(), np.maximum(surface, top).ravel() + _SENSOR_HEIGHT

    exact = _operator(mesh, _REFINEMENT, stations, kernel, active, "double").forward(
        fine_model.ravel()
    )
    sigma = noise * (0.02 * abs(exact) + 0.01 * abs(exact).max())
    problem = Problem.of_one_survey(
        operator=_operator(mesh, 1, stations, kernel, active, precision),
        mesh=mesh,
        data=exact + sigma * np.random.default_rng(seed).standard_normal(exact.size),
        sigma=sigma,
        measurement=Measurement(Stations(*stations), kernel.component, kernel.inducing_field),
        depth=np.where(active, top - mesh.upward[:, None, None], 0) + _SENSOR_HEIGHT,
        depth_exponent=FIELDS[field].depth_exponent,
        lower=min(0.0, float(fine_model.min())),
        upper=float(fine_model.max()),
        active=active,
    )
    blocks = [count for cells in mesh.shape for count in (cells, _REFINEMENT)]
    true_model = fine_model.reshape(blocks).mean(axis=(1, 3, 5))
    return Case(problem, true_model, stations, kernel.inducing_field)


def _refined(mesh: Mesh, factor: int = _REFINEMENT) -> Mesh:
    return Mesh(
        *(
            np.linspace(edges[0], edges[-1], factor * (edges.size - 1) + 1)
            for edges in (mesh.easting_edges, mesh.northing_edges, mesh.upward_edges)
        )
    )


def _operator(
    mesh: Mesh,
    factor: int,
    stations: tuple[Array, Array, Array],
    kernel: Kernel,
    active: Array,
    precision: Precision,
) -> Sensitivity:
    """G for the mesh cut ``factor`` times finer, and one station over each uncut column."""
    fine = _refined(mesh, factor)
    east, north, up = stations
    if np.ptp(up) > 0:
        active = np.kron(active, np.ones((factor,) * 3, bool))
        return build_operator(
            fine, *stations, kernel, active=active, precision=precision, threads=1
        )
    rows, columns = fine.shape[1:]
    nodes = np.arange(rows * columns).reshape(rows, columns)[::factor, ::factor].ravel()
    lattice = Lattice(east[0], north[0], up[0], (rows, columns), nodes if factor > 1 else None)
    return FFTSensitivity(fine, lattice, kernel, precision=precision)

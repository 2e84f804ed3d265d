"""The field of a known model, exactly wherever that is cheap."""

from functools import reduce

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.domain.mesh_core import core_of
from focusinv.domain.stations import Stations, lattice_of
from focusinv.kernels import Kernels
from focusinv.operators.choice import build_operator, operator_memory
from focusinv.operators.prism_sum import node_weights, prism_sum
from focusinv.system.machine import require_memory
from focusinv.system.stages import counted

# Kernel values that take a few seconds.
_CHEAP_SUM = 100_000_000
# Within this share of a cell, a station is on its grid node as far as doubles can tell.
_EXACT_GRID = 1e-9
# On a grid, the exact operator takes several times the model's memory. It is built for this many
# cells at a time, or for as many layers as keep the threads busy.
_SLAB_CELLS, _SLAB_LAYERS = 4_000_000, 8


def predict(mesh: Mesh, model: Array, stations: Stations, kernels: Kernels, threads: int) -> Array:
    """The field of a model in each component's unit, flat in the order (components, stations).

    It uses the prism sum, unless the FFT is as exact or the sum is slow.

    Parameters
    ----------
    model
        In g/cm³ or SI, shaped (sources, layers, north, east), with 0 for air.
    kernels
        A row for each component, and a column for each source.
    threads
        How many to use, from 1.
    """
    model = np.reshape(model, (-1, *mesh.shape))
    core = core_of(mesh, tolerance=1e-7)
    if core.mesh is mesh:
        return _on_even_mesh(mesh, model, stations, kernels, threads)
    padding = model.copy()
    padding[..., core.rows, core.columns] = 0
    if not _sum_is_within(max(_CHEAP_SUM, 20 * mesh.n_cells), padding, stations):
        return _by_operator(mesh, model, stations, kernels, threads)
    field = _on_even_mesh(
        core.mesh, model[..., core.rows, core.columns], stations, kernels, threads
    )
    return field + prism_sum(mesh, padding, *stations, kernels, threads=threads)


def _on_even_mesh(
    mesh: Mesh, model: Array, stations: Stations, kernels: Kernels, threads: int
) -> Array:
    if (lattice := lattice_of(mesh, stations, _EXACT_GRID)) is not None:
        layers, rows, columns = mesh.shape
        allowance = 2 * layers * (rows + lattice.shape[0]) * (columns + lattice.shape[1])
    else:
        # Rounded coordinates of a grid most likely stand for its nodes, where the FFT is exact.
        rounded_grid = lattice_of(mesh, stations) is not None
        allowance = max(_CHEAP_SUM // (20 if rounded_grid else 1), 20 * mesh.n_cells)
    if _sum_is_within(allowance, model, stations):
        return prism_sum(mesh, model, *stations, kernels, threads=threads)
    if lattice_of(mesh, stations) is None:
        return _by_operator(mesh, model, stations, kernels, threads)
    fields = (
        _by_operator(slab, model[:, layers], stations, kernels, threads)
        for layers, slab in counted(slabs_of(mesh))
    )
    return reduce(np.add, fields)


def slabs_of(mesh: Mesh) -> list[tuple[slice, Mesh]]:
    """The runs of layers for which the exact operator of a grid is built, and their meshes."""
    layers, rows, columns = mesh.shape
    step = max(_SLAB_LAYERS, _SLAB_CELLS // (rows * columns))
    plan, edges = (mesh.easting_edges, mesh.northing_edges), mesh.upward_edges
    return [
        (slice(first, first + step), Mesh(*plan, edges[first : first + step + 1]))
        for first in range(0, layers, step)
    ]


def _sum_is_within(allowance: int, model: Array, stations: Stations) -> bool:
    """Whether the prism sum takes no more kernel values. Most models show at once that it does."""
    layers, nodes = model.shape[1], 0
    for plane in range(layers + 1):
        beside = model[:, max(0, plane - 1) : plane + 1]
        nodes += int(np.count_nonzero(node_weights(beside)[:, min(plane, 1)].any(axis=0)))
        if nodes * stations.upward.size > allowance:
            return False
    return True


def _by_operator(
    mesh: Mesh, model: Array, stations: Stations, kernels: Kernels, threads: int
) -> Array:
    active = np.asarray(model.any(axis=0))
    require_memory(
        operator_memory(mesh, stations, "double", active, kernels),
        f"The field of {mesh.n_cells:,} cells at {stations.upward.size:,} stations",
        "Take the stations in several parts.",
    )
    operator = build_operator(mesh, *stations, kernels, active=active, threads=threads)
    return operator.forward(model.reshape(-1))

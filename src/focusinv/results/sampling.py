"""The values of a model's cells at places along a line. They are not interpolated."""

import math

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.errors import InputError

_MOST_STEPS = 100_000


def steps_along(length: float, longest: float) -> Array:
    """From 0 to the ``length``, in round steps of at most the ``longest``. All are in m."""
    power = 10.0 ** math.floor(math.log10(longest) + 1e-9)
    step = max(factor * power for factor in (1, 2, 5) if factor * power <= longest * (1 + 1e-6))
    if length > _MOST_STEPS * step:
        raise InputError(f"A line of {length:,.0f} m is far longer than the model.")
    return np.append(np.arange(0, length - 1e-6 * step, step).round(12), length)


def cells_at(mesh: Mesh, easting: Array, northing: Array, upward: Array) -> Array:
    """The layer, row and column of each place, shaped (3, ...), with −1 beyond the mesh.

    ``easting``, ``northing`` and ``upward`` are in m, and broadcast together. A place on a face is
    in the cell below, north or east of it, unless the mesh ends there.
    """
    indices = []
    for edges, at in (
        (-mesh.upward_edges, -upward),
        (mesh.northing_edges, northing),
        (mesh.easting_edges, easting),
    ):
        slack = 1e-6 * np.diff(edges).min()
        index = np.searchsorted(edges[:-1], at + slack) - 1
        indices.append(np.where(at <= edges[-1] + slack, index, -1))
    return np.array(np.broadcast_arrays(*indices))


def crossings(mesh: Mesh, start: Array, way: Array, length: float) -> Array:
    """The distances in m along a line, rising, of its two ends and each face that it passes.

    It runs for ``length`` m from ``start`` (m) along the unit vector ``way``: (east, north, up).
    """
    edges = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    along = [(faces - at) / step for faces, at, step in zip(edges, start, way, strict=True) if step]
    # Rounding must not open a sliver between two faces that are passed at once.
    return np.unique(np.concatenate([[0, length], *along]).clip(0, length).round(6))


def sampled(values: Array, cells: Array) -> Array:
    """The ``values`` in the ``cells`` that `cells_at` gave, with NaN beyond the mesh."""
    return np.where((cells >= 0).all(axis=0), values[tuple(cells)], np.nan)


def extent_of(mesh: Mesh) -> str:
    """The mesh's extent in plan, as a clause for a message: "which reaches from …"."""
    east, north = mesh.easting_edges.round(2), mesh.northing_edges.round(2)
    return (
        f"which reaches from {east[0]:.10g} to {east[-1]:.10g} m east, and from {north[0]:.10g} "
        f"to {north[-1]:.10g} m north"
    )

"""Nested even meshes around the stations: the cells' own size within, and coarser rings outside."""

from typing import NamedTuple

import numpy as np

from focusinv.domain import Mesh
from focusinv.domain.mesh_core import core_of
from focusinv.domain.stations import Stations
from focusinv.operators.padded.remapping import Ruler, Span

_GROWTH = 3
# A ring begins this many of its own steps from the stations, where its error is below 1e-4.
GAP = 9
# A mesh is stretched by up to this share of the gap, if that saves a ring.
_STRETCH = 0.5


class Nest(NamedTuple):
    """An even ``mesh``, and the rectangles of the true mesh that it stands for: north, east."""

    mesh: Mesh
    rulers: tuple[Ruler, Ruler]
    rectangles: list[tuple[Span, Span]]


def nests_of(mesh: Mesh, stations: Stations) -> list[Nest]:
    """From the innermost. Their rectangles cover the mesh once."""
    core = core_of(mesh).mesh
    assert core.cell_size is not None
    origin = np.array([core.northing_edges[0], core.easting_edges[0]])
    steps = np.array(core.cell_size[::-1])
    whole = np.array([mesh.northing_edges[[0, -1]], mesh.easting_edges[[0, -1]]])
    # Of stations beyond the mesh, only the nearest point of the mesh matters.
    places = np.array([(axis.min(), axis.max()) for axis in (stations.northing, stations.easting)])
    places = np.clip(places, whole[:, :1], whole[:, 1:])

    nests: list[Nest] = []
    inner = None
    while inner is None or (inner != whole).any():
        gap = GAP * _GROWTH * steps.max()
        box = places + np.array([-gap, gap])
        overhang = (whole - box) * [-1, 1]
        box = np.where(overhang < _STRETCH * gap, whole, box)
        rulers = (Ruler(origin[0], steps[0]), Ruler(origin[1], steps[1]))
        north, east = ((float(low), float(high)) for low, high in box)
        even = Mesh(rulers[1].nodes_around(east), rulers[0].nodes_around(north), mesh.upward_edges)
        rectangles = [(north, east)]
        if inner is not None:
            (south_in, north_in), (west_in, east_in) = inner.tolist()
            rectangles = [
                ((north[0], south_in), east),
                ((north_in, north[1]), east),
                ((south_in, north_in), (east[0], west_in)),
                ((south_in, north_in), (east_in, east[1])),
            ]
        filled = [(rows, columns) for rows, columns in rectangles if np.ptp(rows) * np.ptp(columns)]
        nests.append(Nest(even, rulers, filled))
        inner, steps = box, np.full(2, _GROWTH * steps.max())
    return nests

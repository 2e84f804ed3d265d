"""Where the stations are, and whether they form a grid."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from focusinv.arrays import Array
from focusinv.domain import Lattice, Mesh

# Rounded coordinates may miss their grid node by this share of the spacing.
ROUNDING = 2e-3
# Rows further apart than this many times the spacing along them are survey lines.
_WIDEST_ASPECT = 4.01
_LEAST_FILL = 0.2


class Stations(NamedTuple):
    easting: Array
    northing: Array
    upward: Array


def grid_spacing(easting: Array, northing: Array) -> tuple[float, float] | None:
    """The (east, north) spacing of stations on a grid, which may have holes and any order."""
    if (east := _axis_step(easting)) is None or (north := _axis_step(northing)) is None:
        return None
    if max(east / north, north / east) > _WIDEST_ASPECT:
        return None
    nodes = (np.ptp(easting) / east + 1) * (np.ptp(northing) / north + 1)
    return (east, north) if easting.size >= _LEAST_FILL * nodes else None


def _axis_step(coordinates: Array) -> float | None:
    values = np.unique(coordinates)
    values = values - values[0]
    gaps = np.diff(values)
    if not gaps.size:
        return None
    # Far smaller gaps are between roundings of one node.
    rough = np.quantile(gaps[gaps > 2 * ROUNDING * gaps.max()], 0.5, method="lower")
    index = np.concatenate([[0], np.cumsum(np.rint(gaps / rough))])
    centred = index - index.mean()
    step = float(f"{np.sum(centred * values) / np.sum(centred**2):.10g}")
    return step if np.ptp(values - step * index) <= 2 * ROUNDING * step else None


def lattice_of(mesh: Mesh, stations: Stations, tolerance: float = ROUNDING) -> Lattice | None:
    """The level grid with the mesh's spacing that the stations lie on, if there is one."""
    cell_size = mesh.cell_size
    level = float(stations.upward.max())
    if cell_size is None or level < mesh.upward_edges[0]:
        return None
    if np.ptp(stations.upward) > 1e-9 * min(cell_size):
        return None
    origins, indices = [], []
    for coordinates, step in zip(stations[:2], cell_size, strict=True):
        offsets = coordinates - coordinates.min()
        index = np.rint(offsets / step)
        misses = offsets - index * step
        if np.ptp(misses) > 2 * tolerance * step:
            return None
        origins.append(float(coordinates.min() + (misses.min() + misses.max()) / 2))
        indices.append(index.astype(np.intp))
    column, row = indices
    shape = (int(row.max()) + 1, int(column.max()) + 1)
    nodes = row * shape[1] + column
    complete = nodes.size == shape[0] * shape[1] and np.array_equal(nodes, np.arange(nodes.size))
    return Lattice(origins[0], origins[1], level, shape, None if complete else nodes)


def typical_gap(easting: Array, northing: Array) -> float | None:
    """Twice the median distance from a place in the survey to the nearest station.

    That is about the spacing of scattered stations, and half the spacing of lines. None where
    the stations cover no area.
    """
    points = np.column_stack([easting - easting.min(), northing - northing.min()])
    try:
        sides = ConvexHull(points).equations
    except QhullError:
        return None
    # An additive recurrence covers the area evenly, and cannot fall in step with survey lines.
    places = np.outer(np.arange(1, 4001), [0.7548776662, 0.5698402910]) % 1 * points.max(axis=0)
    places = places[(places @ sides[:, :2].T + sides[:, 2] <= 0).all(axis=1)]
    if len(places) < 40:
        return None
    distances, _ = KDTree(points, balanced_tree=False).query(places)
    return 2 * float(np.median(distances))


def nearest_spacing(stations: Stations) -> float:
    """The median distance in plan from a station to the next. It is 0 for a single place."""
    points = np.column_stack(stations[:2])
    tree = KDTree(points, 64, compact_nodes=False, balanced_tree=False)
    distances = tree.query(points[:: 1 + len(points) // 500], k=4)[0]
    # Repeated stations are not neighbours.
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
    return float(np.median(nearest[nearest < np.inf])) if nearest.min() < np.inf else 0.0


def block_labels(
    easting: Array, northing: Array, origin: tuple[float, float], size: tuple[float, float]
) -> Array:
    """The number of each point's block, counting only the blocks that hold a point."""
    column = np.floor((easting - origin[0]) / size[0])
    row = np.floor((northing - origin[1]) / size[1])
    column -= column.min()
    blocks = (row - row.min()) * (column.max() + 1) + column
    if not blocks.max() < 4 * blocks.size:
        return np.unique(blocks, return_inverse=True)[1]
    blocks = blocks.astype(np.intp)  # few enough to count, which is quicker than sorting
    return (np.cumsum(np.bincount(blocks) > 0) - 1)[blocks]


def one_in_each_block(stations: Stations, width: float) -> Array:
    """The index of the south-westernmost station in each square block that holds any."""
    east, north = ((axis - axis.min()) / (width or 1) + 0.05 for axis in stations[:2])
    order = np.argsort(east % 1 + north % 1, kind="stable")
    labels = block_labels(east[order], north[order], (0, 0), (1, 1))
    return np.sort(order[np.unique(labels, return_index=True)[1]])


def block_means(labels: Array, values: Array) -> Array:
    # Taken about one of the values, so that a constant stays exactly constant.
    return values[0] + np.bincount(labels, values - values[0]) / np.bincount(labels)

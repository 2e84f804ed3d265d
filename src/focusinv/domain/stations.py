"""Where the stations are, and whether they form a grid."""

import math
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
# Stations were laid out on a grid if at most the fraction _OFF_GRID of them miss their nodes by
# more than _JITTER spacings.
_OFF_GRID, _JITTER = 0.03, 0.15
# At most the fraction _OFF_BLOCKS of the stations may lie in blocks of under _FEWEST_IN_BLOCK.
_OFF_BLOCKS, _FEWEST_IN_BLOCK, _MOST_BLOCKS = 0.1, 16, 20
# Readings within this many metres are of one station, whose position was taken each time.
_ONE_PLACE = 10


class Stations(NamedTuple):
    """The sensor's positions in metres. Each array is shaped (stations,)."""

    easting: Array
    northing: Array
    upward: Array


class GridAxis(NamedTuple):
    """The first and last nodes of a grid along one axis, and the step between nodes, in metres."""

    first: float
    last: float
    step: float


def grid_spacing(easting: Array, northing: Array) -> tuple[float, float] | None:
    """The (east, north) spacing in m of stations on a grid, or None if they are on none.

    ``easting`` and ``northing`` are (stations,) in m, in any order. The grid may have holes.
    """
    if (east := _axis_step(easting)) is None or (north := _axis_step(northing)) is None:
        return None
    axes = GridAxis(0, np.ptp(easting), east), GridAxis(0, np.ptp(northing), north)
    return (east, north) if _is_grid(*axes, easting.size) else None


def _is_grid(east: GridAxis, north: GridAxis, n_stations: int) -> bool:
    nodes = math.prod((axis.last - axis.first) / axis.step + 1 for axis in (east, north))
    aspect = max(east.step / north.step, north.step / east.step)
    return aspect <= _WIDEST_ASPECT and n_stations >= _LEAST_FILL * nodes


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


def nominal_grid(easting: Array, northing: Array) -> tuple[GridAxis, GridAxis] | None:
    """The grid that the stations were laid out on, though a few of them may be off it.

    Parameters
    ----------
    easting, northing : (stations,) arrays, in metres.
    """
    sides = [np.ptp(np.quantile(axis, [0.03, 0.97])) for axis in (easting, northing)]
    least_gap = 0.1 * math.sqrt(math.prod(sides) / easting.size)
    east, north = (_nominal_axis(axis, least_gap) for axis in (easting, northing))
    if east is None or north is None or not _is_grid(east, north, easting.size):
        return None
    steps = np.array([(easting - east.first) / east.step, (northing - north.first) / north.step])
    off = np.count_nonzero((np.abs(steps - np.rint(steps)) > _JITTER).any(axis=0))
    return (east, north) if off <= max(1, _OFF_GRID * easting.size) else None


def _nominal_axis(coordinates: Array, least_gap: float) -> GridAxis | None:
    """From the rows of stations, which are parted by gaps wider than ``least_gap``."""
    values = np.sort(coordinates)
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > least_gap)
    counts = np.diff(starts, append=values.size)
    medians = (values[starts + counts // 2] + values[starts + (counts - 1) // 2]) / 2
    rows = medians[counts > max(2, 0.2 * np.median(np.repeat(counts, counts)))]
    if rows.size < 3:
        return None
    gaps = np.diff(rows)
    index = np.concatenate([[0], np.cumsum(np.rint(gaps / np.quantile(gaps, 0.5, method="lower")))])
    step = np.polyfit(index, rows - rows[0], 1)[0]
    # The roundest step that fits the rows about as well as the best one does.
    slack = 2 * np.ptp(rows - step * index) / index[-1] + 1e-9 * step
    rounded = (float(f"{step:.{digits}g}") for digits in range(1, 12))
    step = next(each for each in rounded if abs(each - step) <= slack)
    first = float(np.median(rows - step * index))
    return GridAxis(first, first + step * index[-1], step)


def separate_blocks(easting: Array, northing: Array) -> list[Array]:
    """The indices of the stations in each block, with the largest block first.

    Blocks lie further apart than any of them is wide, so most surveys are one block.

    Parameters
    ----------
    easting, northing : (stations,) arrays, in metres.
    """
    axes = [np.sort(axis) for axis in (easting, northing)]
    gaps = [np.diff(axis, prepend=-np.inf) for axis in axes]
    for gap in np.sort(np.concatenate([each[1:] for each in gaps]))[-2 * _MOST_BLOCKS :]:
        starts = [np.flatnonzero(each >= gap) for each in gaps]
        runs = [
            (axis[at], np.roll(axis[at - 1], -1)) for axis, at in zip(axes, starts, strict=True)
        ]
        # A block that is a speck beside the gap is one station, read many times.
        if not gap / 1000 < max((last - first).max() for first, last in runs) < gap:
            continue
        column = np.searchsorted(runs[0][0], easting, side="right")
        labels = column + (column.max() + 1) * np.searchsorted(runs[1][0], northing, side="right")
        blocks = [np.flatnonzero(labels == label) for label in np.unique(labels)]
        size = min(_ONE_PLACE, max(np.ptp(easting), np.ptp(northing)) / 100)
        places = easting // size + 1j * (northing // size)
        strays = sum(b.size for b in blocks if np.unique(places[b]).size < _FEWEST_IN_BLOCK)
        if len(blocks) <= _MOST_BLOCKS and strays <= _OFF_BLOCKS * easting.size:
            return sorted(blocks, key=len, reverse=True)
    return [np.arange(easting.size)]


def standard_axes(easting: Array, northing: Array, weights: Array | None = None) -> Array:
    """A 2 × 2 matrix that mirrors and swaps (east, north), to put a survey in a standard position.

    A survey that was turned by 90° or mirrored comes to the same position. So a choice that is made
    there, such as between stations that tie, does not depend on how the survey lay.

    Parameters
    ----------
    easting, northing : (stations,) arrays, in metres.
    weights : (stations,) array. Their centroid comes to lie between east and north-east of the
        stations' own. By default they are the stations' squared distances from that.
    """
    offsets = np.array([easting - easting.mean(), northing - northing.mean()])
    moments = offsets @ (np.sum(offsets**2, axis=0) if weights is None else weights)
    return np.diag(np.where(moments < 0, -1.0, 1.0))[np.argsort(-np.abs(moments), kind="stable")]


def lattice_of(mesh: Mesh, stations: Stations, tolerance: float = ROUNDING) -> Lattice | None:
    """The level grid with the mesh's spacing that the stations lie on, or None.

    It must not be below the mesh's top. A station may miss its node by ``tolerance`` cell widths.
    """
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
    """Twice the median distance in m from a place in the survey to the nearest station.

    That is about the spacing of scattered stations, and half the spacing of lines. ``easting`` and
    ``northing`` are (stations,) in m. None where the stations cover no area.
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
    """The median distance in plan from a station to the next, in m. It is 0 for a single place."""
    points = np.column_stack(stations[:2])
    tree = KDTree(points, 64, compact_nodes=False, balanced_tree=False)
    sample = points[:: 1 + len(points) // 500]
    # Repeated stations are not neighbours.
    repeats = tree.query_ball_point(sample, 0, return_length=True)
    nearest = [tree.query(sample[repeats == n], [n + 1])[0][:, 0] for n in np.unique(repeats)]
    return float(np.nan_to_num(np.median(np.concatenate(nearest)), posinf=0))


def block_labels(
    easting: Array, northing: Array, origin: tuple[float, float], size: tuple[float, float]
) -> Array:
    """The number of each point's block (points,), from 0, counting only blocks that hold a point.

    Parameters
    ----------
    easting, northing
        Shaped (points,), in metres.
    origin, size
        A corner of any block, and the blocks' widths: (east, north), in metres.
    """
    column = np.floor((easting - origin[0]) / size[0])
    row = np.floor((northing - origin[1]) / size[1])
    column -= column.min()
    blocks = (row - row.min()) * (column.max() + 1) + column
    if not blocks.max() < 4 * blocks.size:
        return np.unique(blocks, return_inverse=True)[1]
    blocks = blocks.astype(np.intp)  # few enough to count, which is quicker than sorting
    return (np.cumsum(np.bincount(blocks) > 0) - 1)[blocks]


def block_means(labels: Array, values: Array) -> Array:
    """The mean in each block (blocks,) of ``values`` (points,), by `block_labels`' ``labels``."""
    # Taken about one of the values, so that a constant stays exactly constant.
    return values[0] + np.bincount(labels, values - values[0]) / np.bincount(labels)

"""A rough, quick grid of a survey, for filters that need one."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter, maximum_filter, minimum_filter

from focusinv.arrays import Array
from focusinv.domain.stations import Stations

# The nodes are spread out until this share of those in the surveyed area has a station.
_FILLED = 0.85
_WIDER = 1.15


def rough_grid(stations: Stations, values: Array, most_nodes: int) -> tuple[Array, Array, float]:
    """The grid (north, east), the nodes that are in the surveyed area, and their spacing in metres.

    Its first node is at the least easting and northing. Elevations are ignored.
    """
    north, east = (axis - axis.min() for axis in (stations.northing, stations.easting))
    spacing = math.sqrt(north.max() * east.max() / min(values.size, most_nodes))
    spacing = max(spacing, 4 * max(north.max(), east.max()) / most_nodes) or 1.0
    while True:
        rows, columns = (np.rint(axis / spacing).astype(int) for axis in (north, east))
        filled = np.zeros((rows.max() + 1, columns.max() + 1), bool)
        filled[rows, columns] = True
        surveyed = minimum_filter(maximum_filter(filled, 9), 9)
        if filled.sum() >= _FILLED * surveyed.sum():
            break
        spacing *= _WIDER

    # Each station is shared among the four nodes around it.
    sums = np.zeros((2, filled.shape[0] + 1, filled.shape[1] + 1))
    (rows, up), (columns, right) = (np.divmod(axis / spacing, 1) for axis in (north, east))
    for row, across in ((rows, 1 - up), (rows + 1, up)):
        for column, along in ((columns, 1 - right), (columns + 1, right)):
            nodes = (row * sums.shape[2] + column).astype(int)
            for total, weights in zip(sums, (across * along * values, across * along), strict=True):
                total += np.bincount(nodes, weights, total.size).reshape(total.shape)
    sums = sums[:, :-1, :-1]
    # Wider and fainter copies fill the gaps.
    whole, width = sums.copy(), 1
    while whole[1].min() < 1e-9 or width == 1:
        whole += gaussian_filter(sums, (0, width, width)) * 0.1 / width**2
        width *= 3
    return whole[0] / whole[1], surveyed, spacing

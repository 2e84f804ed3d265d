"""A terrain model as a full grid in the survey's coordinates."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.interpolate import griddata
from scipy.spatial import QhullError

from focusinv.arrays import Array
from focusinv.domain.stations import grid_spacing
from focusinv.errors import InputError
from focusinv.system.machine import require_memory
from focusinv.system.threads import blas_threads

_LOWEST, _HIGHEST = -11_100.0, 9_000.0
_BYTES_PER_NODE = 150
# Triangulating the rims of holes is slow beyond this many nodes.
_LONGEST_RIM = 100_000
# Sweeps of the resampling. More would begin to fit the noise between close points.
_PASSES = 4


@dataclass(frozen=True, eq=False)
class TerrainGrid:
    """Elevations shaped (north, east). Each node is the middle of a cell.

    ``origin`` is the south-west node, and it and ``spacing`` are (east, north) in metres.
    ``holes`` and ``surround`` mark the nodes that were blank, within the model and around it.
    """

    elevation: Array
    origin: tuple[float, float]
    spacing: tuple[float, float]
    holes: Array
    surround: Array
    resampled: bool = False

    @property
    def edges(self) -> tuple[Array, Array]:
        """Of the cells, east and north."""
        east, north = (
            start + step * (np.arange(count + 1) - 0.5)
            for start, step, count in zip(
                self.origin, self.spacing, self.elevation.shape[::-1], strict=True
            )
        )
        return east, north

    def index(self, easting: Array, northing: Array) -> tuple[Array, Array]:
        """The row and column, with their fractions."""
        return (
            (northing - self.origin[1]) / self.spacing[1],
            (easting - self.origin[0]) / self.spacing[0],
        )

    def cell(self, easting: Array, northing: Array) -> tuple[Array, Array]:
        """The row and column of the nearest node."""
        row, column = (
            np.rint(index).clip(0, count - 1).astype(np.intp)
            for index, count in zip(self.index(easting, northing), self.holes.shape, strict=True)
        )
        return row, column

    def at(self, easting: Array, northing: Array) -> Array:
        """The elevation, bilinear between the nodes and level beyond them."""
        index = np.broadcast_arrays(*self.index(easting, northing))
        return ndimage.map_coordinates(self.elevation, index, order=1, mode="nearest")

    def cover(self, easting: Array, northing: Array, reach: int) -> Array:
        """The share that the model covers of the cells within ``reach`` cells of each place."""
        steps = np.arange(-reach, reach + 1)
        row, column = (np.rint(index)[:, None, None] for index in self.index(easting, northing))
        index = np.broadcast_arrays(row + steps[:, None], column + steps)
        covered = ndimage.map_coordinates((~self.surround).view(np.uint8), index, order=0)
        return covered.mean(axis=(1, 2))

    def widened(self, cells: int) -> "TerrainGrid":
        """With its edges drawn outwards."""
        return replace(
            self,
            elevation=np.pad(self.elevation, cells, mode="edge"),
            origin=(
                self.origin[0] - cells * self.spacing[0],
                self.origin[1] - cells * self.spacing[1],
            ),
            holes=np.pad(self.holes, cells),
            surround=np.pad(self.surround, cells, constant_values=True),
        )


def grid_terrain(
    easting: Array, northing: Array, elevation: Array, notes: list[str], warnings: list[str]
) -> TerrainGrid:
    """Nodes of a grid along the axes are kept as they are. Other points are resampled."""
    possible = (elevation > _LOWEST) & (elevation < _HIGHEST)
    if not possible.all():
        found = (
            f"The terrain model has {np.count_nonzero(~possible):,} elevations that are not on "
            f"Earth, such as {elevation[np.argmin(possible)]:g} m."
        )
        if not possible.any():
            raise InputError(found)
        warnings.append(f"{found} They were taken as blanks. Check that its unit is metres.")
        easting, northing, elevation = easting[possible], northing[possible], elevation[possible]
    if elevation.size < 4 or not (np.ptp(easting) and np.ptp(northing)):
        raise InputError("The terrain model covers no area: it needs at least 2 × 2 points.")

    own_spacing = grid_spacing(easting, northing)
    spacing = own_spacing or (_mean_spacing(easting, northing),) * 2
    origin = float(easting.min()), float(northing.min())
    row, column = (northing - origin[1]) / spacing[1], (easting - origin[0]) / spacing[0]
    last = np.rint if own_spacing else np.ceil
    shape = int(last(row.max())) + 1, int(last(column.max())) + 1
    remedy = "Cut it down, or give it larger cells."
    require_memory(_BYTES_PER_NODE * shape[0] * shape[1], "The terrain model", remedy)
    if own_spacing:
        values = np.full(shape, np.nan)
        values[np.rint(row).astype(np.intp), np.rint(column).astype(np.intp)] = elevation
    else:
        values = _resampled(row, column, elevation, shape)

    surround = ~ndimage.binary_fill_holes(~np.isnan(values))
    holes = np.isnan(values) & ~surround
    _fill(values, holes)
    how = "" if own_spacing else ", resampled in the survey's coordinates,"
    notes.append(
        f"The terrain model{how} has {shape[1]:,} × {shape[0]:,} cells of {spacing[0]:.4g} × "
        f"{spacing[1]:.4g} m, and runs from {values.min():.0f} to {values.max():.0f} m."
    )
    if holes.any():
        notes.append(f"Its {holes.sum():,} blank cells were filled from the ground around them.")
    if surround.any():
        notes.append(
            f"The {surround.sum():,} cells between its outline and its bounding rectangle took the "
            "nearest elevation."
        )
    return TerrainGrid(values, origin, spacing, holes, surround, resampled=not own_spacing)


def _mean_spacing(easting: Array, northing: Array) -> float:
    """Of the points, within the area that they occupy."""
    block = 3 * np.sqrt(np.ptp(easting) * np.ptp(northing) / easting.size)
    counts = [max(1, int(np.ptp(axis) / block)) for axis in (easting, northing)]
    occupied = float(np.mean(np.histogram2d(easting, northing, counts)[0] > 0))
    return float(block / 3 * np.sqrt(max(occupied, 0.2)))


def _resampled(row: Array, column: Array, elevation: Array, shape: tuple[int, int]) -> Array:
    """The bilinear surface that about fits the points, with NaN at nodes that none is near.

    Triangulating millions of points would take minutes. This takes a few sweeps over them. Cells
    of twice the size go first: they hold enough points to find the slopes, wherever those fall.
    """
    halved = shape[0] // 2 + 1, shape[1] // 2 + 1
    coarse, _ = _fitted(row / 2, column / 2, elevation, np.zeros(halved))
    start = ndimage.affine_transform(coarse, np.diag([0.5, 0.5]), output_shape=shape, order=1)
    surface, is_known = _fitted(row, column, elevation, start)
    # Land that is nowhere below the sea must not gain water by overshooting.
    return np.where(is_known, surface.clip(elevation.min(), elevation.max()), np.nan)


def _fitted(row: Array, column: Array, elevation: Array, start: Array) -> tuple[Array, Array]:
    """Move each node by the mean misfit of the points around it. Also, which nodes have any."""
    shape = start.shape
    south = np.minimum(row.astype(np.intp), shape[0] - 2)
    west = np.minimum(column.astype(np.intp), shape[1] - 2)
    first, up, across = south * shape[1] + west, row - south, column - west
    corners = {
        0: (1 - up) * (1 - across),
        1: (1 - up) * across,
        shape[1]: up * (1 - across),
        shape[1] + 1: up * across,
    }

    def spread(values: Array | float) -> Array:
        total = np.zeros(shape[0] * shape[1])
        for offset, weight in corners.items():
            total += np.bincount(first + offset, weight * values, total.size)
        return total

    weights = spread(1.0)
    divisor = np.where(weights > 0, weights, 1)
    surface = start.flatten()
    for _ in range(_PASSES):
        fitted = sum(weight * surface[first + offset] for offset, weight in corners.items())
        surface += spread(elevation - fitted) / divisor
    return surface.reshape(shape), weights.reshape(shape) > 0


def _fill(values: Array, holes: Array) -> None:
    """Holes are bridged linearly, and every other blank takes the nearest elevation."""
    blank = np.isnan(values)
    if not blank.any():
        return
    nearest = ndimage.distance_transform_edt(blank, return_distances=False, return_indices=True)
    values[blank] = values[nearest[0][blank], nearest[1][blank]]
    rim = ndimage.binary_dilation(holes) & ~blank
    if not 0 < rim.sum() <= _LONGEST_RIM:
        return
    try:
        # SciPy calls LAPACK for each triangle, which threads slow down many times.
        with blas_threads(1):
            bridged = griddata(np.argwhere(rim), values[rim], np.argwhere(holes))
    except QhullError:
        return
    values[holes] = np.where(np.isnan(bridged), values[holes], bridged)

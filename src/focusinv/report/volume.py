"""The model at one byte a cell, from which the page cuts slices and sections."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from focusinv.arrays import Array
from focusinv.report.packing import pack
from focusinv.results.result import Result

MAX_CELLS = 3_300_000
# Cells whose depth-of-investigation index is above this are greyed.
DOI_LIMIT = 0.5
_AIR = -128


class Volume(NamedTuple):
    """Values on (upward, northing, easting), and the cells' edges along those axes."""

    values: Array
    edges: tuple[Array, ...]

    def thinned(self, strides: tuple[int, ...]) -> "Volume":
        """Blocks of cells, each standing for the cell at its middle."""
        if max(strides) == 1:
            return self
        cuts = [
            np.r_[0:size:stride, size]
            for size, stride in zip(self.values.shape, strides, strict=True)
        ]
        return Volume(
            self.values[np.ix_(*((cut[:-1] + cut[1:] - 1) // 2 for cut in cuts))],
            tuple(edges[cut] for edges, cut in zip(self.edges, cuts, strict=True)),
        )


def strides_within(shape: tuple[int, ...], max_cells: float) -> tuple[int, ...]:
    """Strides that leave at most that many cells, thinning the longest axis first."""
    strides = np.ones(len(shape), int)
    while math.prod(sizes := -(-np.array(shape) // strides)) > max(max_cells, 1):
        strides[np.argmax(sizes)] += 1
    return tuple(strides.tolist())


def colour_limit(values: Array) -> float:
    """The size below which 98 % of Σ|m| lies: it ignores both a few spikes and many zeros."""
    sizes = np.sort(np.abs(values[~np.isnan(values)]))
    total = np.cumsum(sizes, dtype=float)
    return float(sizes[np.searchsorted(total, 0.98 * total[-1])]) if total.any() else 1.0


def model_volume(result: Result) -> Volume:
    mesh = result.mesh
    return Volume(result.model.values, (mesh.upward_edges, mesh.northing_edges, mesh.easting_edges))


def pack_volume(volume: Volume, doi: Array | None, limit: float) -> dict[str, Any]:
    strides = strides_within(volume.values.shape, MAX_CELLS)
    values, edges = volume.thinned(strides)
    ground = np.nan_to_num(values)
    size = np.abs(ground)
    peak = float(size.max()) or 1.0
    # The square root spends the byte's steps on the small values, which most cells have.
    codes = np.rint(np.copysign(127 * np.sqrt(size / peak), ground))
    codes[np.isnan(values)] = _AIR

    # The page opens with its three cuts through the strongest body.
    energy = size**2
    columns = gaussian_filter(energy.sum(axis=0), 2, mode="constant")
    row, column = np.unravel_index(np.argmax(columns), columns.shape)
    layer = np.argmax(gaussian_filter(energy[:, row, column], 1, mode="constant"))
    low, high = ground.min() < -0.05 * limit, ground.max() > 0.05 * limit
    packed = {
        "codes": pack(codes, "i1"),
        "peak": peak,
        "edges": edges,
        "thinned": max(strides) > 1,
        "start": [layer, row, column],
        "range": [-limit if low else 0.0, limit if high or not low else 0.0],
        "doubtful": None,
    }
    if doi is not None:
        doubtful = Volume(doi, volume.edges).thinned(strides).values > DOI_LIMIT
        packed["doubtful"] = pack(np.packbits(doubtful, bitorder="little"), "u1")
    return packed

"""The models at one byte a cell, from which the page cuts slices, sections and surfaces."""

import math
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.diagnostics.levels import background_of, strong_contrast
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.report.packing import pack, quantise
from focusinv.results.outcome import DOI_VARIABLES, Outcome

MAX_CELLS = 5_000_000
# Cells whose depth-of-investigation index is above this, for either property, are greyed.
DOI_LIMIT = 0.5
PROPERTIES = {
    "density": {"label": "Density contrast", "unit": "g/cm³", "field": "gravity"},
    "susceptibility": {"label": "Susceptibility", "unit": "SI", "field": "magnetic"},
}


class Thinning(NamedTuple):
    """Blocks of cells, each standing for the cell at its middle. ``cuts`` index their edges."""

    cuts: tuple[Array, ...]

    @classmethod
    def within(cls, shape: tuple[int, ...], max_cells: float) -> "Thinning":
        """To at most that many cells, thinning the longest axis first."""
        strides = np.ones(len(shape), int)
        while math.prod(sizes := -(-np.array(shape) // strides)) > max(max_cells, 1):
            strides[np.argmax(sizes)] += 1
        return cls(tuple(np.r_[0:n:stride, n] for n, stride in zip(shape, strides, strict=True)))

    @property
    def keeps_all(self) -> bool:
        return all(cut.size - 1 == cut[-1] for cut in self.cuts)

    def cells(self, values: Array) -> Array:
        middles = ((cut[:-1] + cut[1:] - 1) // 2 for cut in self.cuts)
        return values if self.keeps_all else values[np.ix_(*middles)]

    def edges(self, edges: tuple[Array, ...]) -> list[Array]:
        return [axis[cut] for axis, cut in zip(edges, self.cuts, strict=True)]


def pack_volume(result: Outcome, max_bytes: float) -> dict[str, Any]:
    mesh, models = result.mesh, result.cells
    names = [name for name in PROPERTIES if name in models]
    is_vector = VECTOR_VARIABLES[0] in models
    indices = [models[name] for name in DOI_VARIABLES if name in models]
    cell_bytes = len(names) + 2 * is_vector + bool(indices) / 8
    thinning = Thinning.within(mesh.shape, min(MAX_CELLS, max_bytes / cell_bytes))
    packed: dict[str, Any] = {
        "edges": thinning.edges((mesh.upward_edges, mesh.northing_edges, mesh.easting_edges)),
        "thinned": not thinning.keeps_all,
        "models": [_pack_model(name, thinning.cells(models[name])) for name in names],
        "doubtful": None,
    }
    if is_vector:
        parts = (thinning.cells(models[name]) for name in VECTOR_VARIABLES)
        packed["models"][-1] |= {"label": "Effective susceptibility", **_pack_directions(*parts)}
    if indices:
        doubtful = np.any([thinning.cells(index) > DOI_LIMIT for index in indices], axis=0)
        packed["doubtful"] = pack(np.packbits(doubtful, bitorder="little"), "u1")
    return packed


def _pack_model(name: str, values: Array) -> dict[str, Any]:
    background = background_of(values)
    strong = strong_contrast(values, background) or 1.0
    return PROPERTIES[name] | {
        "name": name,
        "background": background,
        "strong": strong,
        "values": quantise(values, 1, background, strong / 30),
    }


def _pack_directions(*parts: Array) -> dict[str, str]:
    """Each angle in 254ths of a turn."""
    east, north, up = (np.nan_to_num(part.astype("float32"), copy=False) for part in parts)
    angles = {
        "inclinations": np.arctan2(-up, np.sqrt(east**2 + north**2)),
        "declinations": np.arctan2(east, north),
    }
    return {name: pack(np.rint(angle * (127 / np.pi)), "i1") for name, angle in angles.items()}

"""Writing UBC-GIF meshes and models. They hold no comments, which some readers cannot skip."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.io.numerals import lines_of
from focusinv.system.atomic import atomic_path, write_text
from focusinv.system.stages import counted

AIR = -100.0
_CELLS_AT_ONCE = 20_000


def write_mesh(path: str | Path, mesh: Mesh) -> None:
    """Write ``mesh`` to ``path`` as a UBC tensor mesh, with each width written out in m."""
    axes = (mesh.easting_edges, mesh.northing_edges, mesh.upward_edges)
    lines = [
        " ".join(str(edges.size - 1) for edges in axes),
        " ".join(repr(float(edges[0])) for edges in axes),
        *(_widths(edges) for edges in axes),
    ]
    write_text(path, "\n".join(lines) + "\n")


def _widths(edges: Array) -> str:
    """The widths, free of the rounding noise that large coordinates put into differences."""
    noise = 4 * np.spacing(np.abs(edges).max())
    widths = np.abs(np.diff(edges))
    starts = np.flatnonzero(np.abs(np.diff(widths)) > noise) + 1
    words = []
    for run in np.split(widths, starts):
        mean = float(run.mean())
        rounded = (float(f"{mean:.{digits}g}") for digits in range(1, 18))
        width = next(width for width in rounded if abs(width - mean) * run.size <= noise)
        words += [repr(width)] * run.size
    return " ".join(words)


def write_model(path: str | Path, values: ArrayLike) -> None:
    """Write ``values``, (layers, northing, easting) with the top first, as a UBC model file.

    Their unit is kept, and NaN becomes -100.
    """
    with atomic_path(path) as scratch, scratch.open("wb") as stream:
        for cells in _in_file_order([np.asarray(values)]):
            cells[np.isnan(cells)] = AIR
            stream.write(lines_of(cells))


def write_vector_model(path: str | Path, vector: Sequence[Array] | Array) -> None:
    """Write ``vector``, east, north and up as (3, layers, northing, easting), as a .fld file.

    Its columns are east, north and down. Air, which is NaN, becomes -100 in all three.
    """
    with atomic_path(path) as scratch, scratch.open("wb") as stream:
        for cells in _in_file_order([np.asarray(part) for part in vector]):
            # Adding zero turns -0.0 into 0.0.
            cells = cells * [1, 1, -1] + 0.0
            cells[np.isnan(cells).any(axis=1)] = AIR
            stream.write(lines_of(cells, " "))


def _in_file_order(parts: list[Array]) -> Iterator[Array]:
    """Batches of (cells, parts). Depth runs fastest, and then easting."""
    layers, rows, columns = parts[0].shape
    step = max(1, _CELLS_AT_ONCE // (layers * columns))
    for row in counted(range(0, rows, step)):
        sections = [part[:, row : row + step].transpose(1, 2, 0) for part in parts]
        cells = np.empty((*sections[0].shape, len(parts)))
        for index, section in enumerate(sections):
            cells[..., index] = section
        yield cells.reshape(-1, len(parts))

"""The model as a VTK rectilinear grid, for ParaView."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from pyevtk.evtk import writeBlockSize
from pyevtk.vtk import VtkFile, VtkRectilinearGrid

from focusinv.arrays import Array
from focusinv.domain import Mesh


def write_vtr(path: Path, mesh: Mesh, models: Mapping[str, Array]) -> None:
    """Write each model as cell data. The path must end in .vtr."""
    # VTK's axes all rise, and easting runs fastest.
    axes = {"x": mesh.easting_edges, "y": mesh.northing_edges, "z": mesh.upward_edges[::-1]}
    cells = {name: np.asarray(model, float)[::-1] for name, model in models.items()}
    extent = {"start": (0, 0, 0), "end": mesh.shape[::-1]}
    file = VtkFile(str(path.with_suffix("")), VtkRectilinearGrid)
    file.openGrid(**extent).openPiece(**extent).openElement("Coordinates")
    for name, values in axes.items():
        file.addData(name, values)
    file.closeElement("Coordinates")
    file.openData("Cell", scalars=next(iter(cells)))
    for name, values in cells.items():
        file.addData(name, values)
    file.closeData("Cell")
    file.closePiece()
    file.closeGrid()
    # pyevtk's own appendData makes a Python float of each cell: 60 bytes a cell, and slow.
    file.openAppendedData()
    for values in (*axes.values(), *cells.values()):
        writeBlockSize(file.xml.stream, values.nbytes)
        for part in values if values.ndim > 1 else [values]:
            file.xml.stream.write(np.ascontiguousarray(part))
    file.save()

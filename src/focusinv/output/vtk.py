"""The model as a VTK rectilinear grid, for ParaView."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from pyevtk.hl import gridToVTK

from focusinv.arrays import Array
from focusinv.geometry import Mesh


def write_vtr(path: Path, mesh: Mesh, models: Mapping[str, Array]) -> None:
    """Write each model as cell data. The path must end in .vtr."""
    # VTK's axes all rise, and easting runs fastest.
    gridToVTK(
        str(path.with_suffix("")),
        mesh.easting_edges.copy(),
        mesh.northing_edges.copy(),
        mesh.upward_edges[::-1].copy(),
        cellData={name: np.asfortranarray(model[::-1].T) for name, model in models.items()},
    )

"""The model in the Open Mining Format, version 1."""

from pathlib import Path

import numpy as np

from focusinv import __version__
from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.results.stored_models import StoredModels
from focusinv.results.variables import meaning_of


def write_omf(path: Path, models: StoredModels, name: str) -> None:
    """Write a project with one volume, both called ``name``, that holds every variable."""
    try:
        import omf
    except ImportError:
        raise InputError('Writing OMF needs another package: pip install "omf==1.0.1"') from None

    mesh = models.mesh
    # The format has no field for a CRS.
    description = f"Inverted by focusinv {__version__}." + (
        f" CRS: {models.crs}" if models.crs else ""
    )
    geometry = omf.VolumeGridGeometry(
        origin=[mesh.easting_edges[0], mesh.northing_edges[0], mesh.upward_edges[-1]],
        tensor_u=_widths(mesh.easting_edges),
        tensor_v=_widths(mesh.northing_edges),
        tensor_w=_widths(mesh.upward_edges[::-1]),
    )
    data = [
        # Every axis rises. Elevation runs fastest, and easting slowest.
        omf.ScalarData(
            name=variable,
            description=f"Unit: {meaning_of(variable).unit}",
            location="cells",
            array=values[::-1].T.ravel(),
        )
        for variable, values in models.values.items()
    ]
    volume = omf.VolumeElement(name=name, description=description, geometry=geometry, data=data)
    project = omf.Project(name=name, description=description, units="m", elements=[volume])
    project.validate()
    # The writer adds .omf to any name that lacks it.
    Path(omf.OMFWriter(project, str(path)).fname).replace(path)


def _widths(edges: Array) -> Array:
    """Importers know regular blocks by widths that are equal to the last digit."""
    widths = np.diff(edges)
    return (
        np.full(widths.size, widths.mean()) if np.allclose(widths, widths[0], 1e-6, 0) else widths
    )

"""A basin's floor as a GeoTIFF, or as triangles."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.errors import InputError
from focusinv.results.basement import SURFACES, write_surface_table

if TYPE_CHECKING:
    from focusinv.export.obj import IsoSurface

BANDS = tuple(SURFACES)[:-1]


def write_floor_geotiff(
    path: Path, maps: Mapping[str, Array], mesh: Mesh, crs: str | None, names: Iterable[str] = BANDS
) -> None:
    """Write a GeoTIFF with a band for each of the ``names`` among the ``maps``.

    The other arguments are as for `write_surface_netcdf`.
    """
    from focusinv.export.geotiff import Band, write_bands

    bands = [Band(partial(maps.__getitem__, n), n, "m", {"long_name": SURFACES[n]}) for n in names]
    write_bands(path, mesh, crs, bands, {})


def floor_writers(
    form: str, target: Path, maps: Mapping[str, Array], mesh: Mesh, crs: str | None
) -> dict[Path, Callable[[Path], None]]:
    """Each file of an export, with a function that writes it to the path that it is given.

    Parameters
    ----------
    form
        "geotiff", "obj", "dxf" or "csv".
    target
        The file. For "geotiff", a path that is no .tif is a folder, with a file for each band.
    maps, mesh, crs
        As `read_surface_netcdf` gives them.
    """
    from focusinv.export.dxf import write_dxf
    from focusinv.export.obj import write_obj

    geotiff = partial(write_floor_geotiff, maps=maps, mesh=mesh, crs=crs)
    match form:
        case "geotiff" if target.suffix.lower() in (".tif", ".tiff"):
            return {target: geotiff}
        case "geotiff":
            return {target / f"{name}.tif": partial(geotiff, names=[name]) for name in BANDS}
        case "obj":
            return {target: partial(write_obj, surfaces=[_triangles(maps, mesh)], crs=crs)}
        case "dxf":
            return {target: partial(write_dxf, surfaces=[_triangles(maps, mesh)])}
        case "csv":
            return {target: partial(write_surface_table, maps=maps, mesh=mesh)}
    raise InputError(f"A depth to basement exports --to geotiff, obj, dxf or csv, not {form}.")


def _triangles(maps: Mapping[str, Array], mesh: Mesh) -> "IsoSurface":
    """The basement as triangles that face up, with a vertex at the middle of each column."""
    from focusinv.export.obj import IsoSurface

    east, north = np.meshgrid(mesh.easting, mesh.northing)
    vertices = np.c_[east.ravel(), north.ravel(), maps["upward"].ravel()]
    corners, width = np.arange(east.size).reshape(east.shape)[:-1, :-1], east.shape[1]
    halves = np.array([[0, 1, width + 1], [0, width + 1, width]])
    return IsoSurface("basement", 0, vertices, (corners.reshape(-1, 1, 1) + halves).reshape(-1, 3))

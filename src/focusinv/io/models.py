"""Reading a model from any of its forms."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.errors import InputError
from focusinv.io.model_netcdf import model_variable, values_on_mesh
from focusinv.io.reading.content import decode, naming, read_content
from focusinv.io.reading.netcdf import is_netcdf, open_netcdf
from focusinv.io.ubc.mesh import parse_model
from focusinv.io.ubc.write import AIR

if TYPE_CHECKING:
    import xarray as xr


def read_model(source: "str | Path | xr.DataArray | xr.Dataset | Array", mesh: Mesh) -> Array:
    """A UBC file, a netCDF file or an array, as values in the mesh's shape. Air is NaN."""
    with naming(source):
        values = _values(source, mesh)
        if np.isinf(values).any():
            raise InputError("The model holds an infinite value. Air is -100 or NaN.")
    return np.ascontiguousarray(np.where(np.isin(values, (AIR, -99999)), np.nan, values))


def read_cells(source: Any, mesh: Mesh) -> Array:
    """A model from a file, a DataArray or a plain array, in the mesh's shape."""
    if isinstance(source, np.ndarray):
        source = np.ma.filled(source.astype(float, copy=False), np.nan)
        if source.shape == (mesh.n_cells,):
            source = source.reshape(mesh.shape)
    return read_model(source, mesh)


def _values(source: "str | Path | xr.DataArray | xr.Dataset | Array", mesh: Mesh) -> Array:
    if isinstance(source, str | Path):
        content = read_content(source)
        if not is_netcdf(content):
            return parse_model(decode(content), mesh)
        with open_netcdf(content) as dataset:
            return values_on_mesh(model_variable(dataset), mesh)

    import xarray as xr

    if isinstance(source, xr.Dataset):
        source = model_variable(source)
    if isinstance(source, xr.DataArray):
        return values_on_mesh(source, mesh)
    if np.shape(source) != mesh.shape:
        raise InputError(
            f"The model has the shape {np.shape(source)}, but the mesh has {mesh.shape} "
            "(layers, northing, easting)."
        )
    return np.asarray(source, dtype=float)

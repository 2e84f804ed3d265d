"""Reading a model from any of its forms."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import FIELDS, FieldName, Mesh
from focusinv.domain.intake import PROPERTY, numbers
from focusinv.errors import InputError
from focusinv.io.model_netcdf import VERSION_KEY, model_variable, property_variables, values_on_mesh
from focusinv.io.reading.air import other_air
from focusinv.io.reading.content import decode, naming, read_content
from focusinv.io.reading.netcdf import is_netcdf, open_netcdf
from focusinv.io.ubc.mesh import parse_model
from focusinv.io.ubc.write import AIR

if TYPE_CHECKING:
    import xarray as xr


def read_model(
    source: "str | Path | xr.DataArray | xr.Dataset | Array",
    mesh: Mesh,
    notes: list[str] | None = None,
    field: FieldName | None = None,
) -> Array:
    """Read a model in g/cm³ or SI, (layers, northing, easting) with the top first. Air is NaN.

    Parameters
    ----------
    source
        A UBC or netCDF file, an xarray object, or an array: in the mesh's shape, or flat with
        easting changing fastest.
    mesh
        The mesh that the model must be on.
    notes
        Gets a note of any unusual number in a file that was taken for air.
    field
        "gravity" for density or "magnetic" for susceptibility, where a dataset has both.
    """
    with naming(source):
        source = _unflattened(source, mesh)
        (parts,) = _read(source, mesh, lambda held: {None: [model_variable(held, field)]}).values()
        if len(parts) > 1:
            raise InputError("This is a vector model; expected one number for each cell.")
    return _with_other_air(source, parts, None, notes)[0]


def read_properties(
    source: Any, mesh: Mesh, field: str | None = None, notes: list[str] | None = None
) -> dict[FieldName | None, Array]:
    """Read all that a model holds, by the field that each causes, or None where it does not say.

    Each is in g/cm³ or SI, (parts, layers, northing, easting), with NaN for air. There is one part,
    or a vector's east, north and up. ``source`` and ``notes`` are as for `read_model`. ``field`` is
    the one to assume for an unnamed model, in telling its markers of air.
    """
    with naming(source):
        held = _read(_unflattened(source, mesh), mesh, property_variables)
    return {own: _with_other_air(source, parts, own or field, notes) for own, parts in held.items()}


def is_own_model(source: Any) -> bool:
    """Whether ``source`` is the path of a model.nc that focusinv wrote, which holds contrasts."""
    return isinstance(source, str | Path) and VERSION_KEY in _attributes(source)


def holds_both(source: Any) -> bool:
    """Whether ``source`` is a netCDF file or a dataset with both density and susceptibility."""
    if not isinstance(source, str | Path):
        return hasattr(source, "data_vars") and len(property_variables(source)) > 1
    if not is_netcdf(content := read_content(source)):
        return False
    with open_netcdf(content) as dataset:
        return holds_both(dataset)


def crs_of_model(source: Any) -> str | None:
    """The CRS that a netCDF file or an xarray object states."""
    return _attributes(source).get("crs")


def _attributes(source: Any) -> dict[Any, Any]:
    if not isinstance(source, str | Path):
        return getattr(source, "attrs", {})
    with naming(source):
        if not is_netcdf(content := read_content(source)):
            return {}
        with open_netcdf(content) as dataset:
            return dataset.attrs


def _unflattened(source: Any, mesh: Mesh) -> Any:
    if not isinstance(source, str | Path) and not hasattr(source, "dims"):
        source = numbers(source, "the model", PROPERTY)
        if source.shape == (mesh.n_cells,):
            return source.reshape(mesh.shape)
        if source.shape == (3 * mesh.n_cells,):
            return source.reshape(3, *mesh.shape)
    return source


def _read(
    source: Any,
    mesh: Mesh,
    choose: "Callable[[xr.Dataset], dict[FieldName | None, list[xr.DataArray]]]",
) -> dict[FieldName | None, Array]:
    """``choose`` says which variables of a dataset are wanted."""

    def of_dataset(dataset: "xr.Dataset") -> dict[FieldName | None, Array]:
        return {
            field: _with_air(np.array([values_on_mesh(part, mesh) for part in parts]))
            for field, parts in choose(dataset).items()
        }

    if isinstance(source, str | Path):
        content = read_content(source)
        if is_netcdf(content):
            with open_netcdf(content) as dataset:
                return of_dataset(dataset)
        parts = _with_air(parse_model(decode(content), mesh))
        if len(parts) > 1:
            parts[2] *= -1  # UBC's third column points down.
        return {"magnetic" if len(parts) > 1 else None: parts}

    import xarray as xr

    if isinstance(source, xr.Dataset):
        return of_dataset(source)
    if isinstance(source, xr.DataArray):
        if source.name in [kind.property_name for kind in FIELDS.values()]:
            return of_dataset(source.to_dataset())
        return {None: _with_air(values_on_mesh(source, mesh)[None])}
    if np.shape(source) == (3, *mesh.shape):
        return {"magnetic": _with_air(np.asarray(source, dtype=float))}
    if np.shape(source) != mesh.shape:
        raise InputError(
            f"The model has the shape {np.shape(source)}, but the mesh has {mesh.shape} "
            "(layers, northing, easting)."
        )
    return {None: _with_air(np.asarray(source, dtype=float)[None])}


def _with_air(parts: Array) -> Array:
    """A copy with NaN in each cell that any of its parts marks as air."""
    if np.isinf(parts).any():
        raise InputError("The model holds an infinite value. Air is -100 or NaN.")
    air = (np.isin(parts, (AIR, -99999)) | np.isnan(parts)).any(axis=0)
    return np.ascontiguousarray(np.where(air, np.nan, parts))


def _with_other_air(source: Any, parts: Array, field: str | None, notes: list[str] | None) -> Array:
    """Files come from other programs. An array is the caller's own, and is taken as it is."""
    if isinstance(source, str | Path):
        parts[:, other_air(parts, field, [] if notes is None else notes)] = np.nan
    return parts

"""Models and stations as the xarray objects of the Python interface."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from focusinv.arrays import Array
from focusinv.domain import InducingField, Mesh, Survey
from focusinv.domain.stations import Stations
from focusinv.errors import InputError

DIMENSIONS = ("upward", "northing", "easting")
_ALIASES = {"easting": ("easting", "x"), "northing": ("northing", "y"), "upward": ("upward", "z")}


def label_model(values: Array, mesh: Mesh, name: str, units: str, crs: str | None) -> xr.DataArray:
    """Each axis carries its cells' widths, so that the mesh can be had back after slicing."""
    coords: dict[str, Any] = {}
    for axis in DIMENSIONS:
        widths = np.abs(np.diff(getattr(mesh, f"{axis}_edges")))
        coords[axis] = (axis, getattr(mesh, axis), {"units": "m"})
        coords[f"{axis}_width"] = (axis, widths, {"units": "m"})
    attrs = {"units": units} | ({} if crs is None else {"crs": crs})
    return xr.DataArray(values, coords, DIMENSIONS, name, attrs)


def mesh_of(model: Any) -> Mesh:
    """The mesh of a labelled model, from its cells' bounds or widths, or from even spacing."""
    if not isinstance(model, xr.DataArray | xr.Dataset) or set(DIMENSIONS) - set(model.coords):
        raise InputError(f"Give mesh=, or a model with the coordinates {', '.join(DIMENSIONS)}.")
    edges = []
    for axis in DIMENSIONS:
        order = np.argsort(model[axis].values)
        centres = np.asarray(model[axis].values, float)[order]
        if f"{axis}_bounds" in model.coords:
            widths = np.ptp(model[f"{axis}_bounds"].values, axis=1)[order]
        elif f"{axis}_width" in model.coords:
            widths = model[f"{axis}_width"].values[order]
        else:
            widths = np.full(centres.size, np.ptp(centres) / max(1, centres.size - 1))
        starts, ends = centres - widths / 2, centres + widths / 2
        if not widths.all() or np.any(np.abs(starts[1:] - ends[:-1]) > 1e-6 * widths[1:]):
            raise InputError(f"The model's {axis} coordinates do not fix its cells. Give mesh=.")
        edges.append(np.append(starts, ends[-1]))
    return Mesh(edges[2], edges[1], edges[0][::-1])


def read_places(stations: Any) -> tuple[Stations, xr.DataArray, InducingField | None]:
    """The flat stations, an array that has their shape and labels, and their inducing field."""
    field, template = None, None
    if isinstance(stations, str | Path):
        from focusinv.io import read_stations

        *coordinates, field = read_stations(stations)
    elif isinstance(stations, Survey):
        coordinates = [stations.easting, stations.northing, stations.upward]
        field = stations.inducing_field
    elif isinstance(stations, xr.DataArray | xr.Dataset):
        coordinates, template = _grid_places(stations)
    else:
        coordinates = list(stations) if np.iterable(stations) else []
    if len(coordinates) != 3:
        raise InputError(
            "Expected stations as a Survey, an xarray grid, or (easting, northing, upward)."
        )
    if coordinates[2] is None:
        raise InputError("The stations have no elevations. Give them an upward coordinate.")
    try:
        east, north, up = np.broadcast_arrays(*(np.asarray(axis, float) for axis in coordinates))
    except (TypeError, ValueError):
        shapes = ", ".join(str(np.asarray(axis, object).shape) for axis in coordinates)
        raise InputError(
            f"The stations' coordinates must be numbers of one shape; found {shapes}."
        ) from None
    if not east.size or not np.isfinite([east, north, up]).all():
        raise InputError("Expected one or more stations, with finite coordinates.")
    if template is None:
        east, north, up = np.atleast_1d(east, north, up)
        dims = ("station",) if east.ndim == 1 else tuple(f"dim_{n}" for n in range(east.ndim))
        labels = {"easting": (dims, east), "northing": (dims, north), "upward": (dims, up)}
        template = xr.DataArray(east, labels, dims)
    return Stations(east.ravel(), north.ravel(), up.ravel()), template, field


def _grid_places(grid: xr.DataArray | xr.Dataset) -> tuple[list[Any], xr.DataArray]:
    known = grid.variables if isinstance(grid, xr.Dataset) else grid.coords
    axes = []
    for axis, names in _ALIASES.items():
        name = next((name for name in names if name in known), None)
        if name is None:
            raise InputError(
                f"The grid has no {axis} coordinate in metres. Add one with assign_coords."
            )
        axes.append(grid[name])
    north, east, up = xr.broadcast(axes[1], axes[0], axes[2])
    if isinstance(grid, xr.DataArray):
        east, north, up = (
            axis.transpose(*grid.dims, missing_dims="ignore") for axis in (east, north, up)
        )
    return [east.values, north.values, up.values], east

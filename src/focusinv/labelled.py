"""Models and stations as the xarray objects of the Python interface."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from focusinv.arrays import Array
from focusinv.domain import InducingField, Mesh, Survey
from focusinv.domain.intake import LENGTH, aligned, numbers, stated_unit, unit_in
from focusinv.domain.stations import Stations
from focusinv.errors import InputError
from focusinv.io.grids.cf import stated_systems
from focusinv.io.reading.crs import LOCAL, crs_text, fits, in_metres, parse_crs
from focusinv.io.survey import in_crs, read_stations_as_survey

DIMENSIONS = ("upward", "northing", "easting")
_ALIASES = {"easting": ("easting", "x"), "northing": ("northing", "y"), "upward": ("upward", "z")}


def label_model(values: Array, mesh: Mesh, name: str, units: str, crs: str | None) -> xr.DataArray:
    """A model as a DataArray on (upward, northing, easting), with the cells' centres in m.

    Each axis also carries its cells' widths, so that `mesh_of` works after slicing.

    Parameters
    ----------
    values
        In the mesh's shape. They are not copied.
    name, units, crs
        The array's name and attributes, such as "density", "g/cm3" and "EPSG:32754" or None.
    """
    coords: dict[str, Any] = {}
    for axis in DIMENSIONS:
        widths = np.abs(np.diff(getattr(mesh, f"{axis}_edges")))
        coords[axis] = (axis, getattr(mesh, axis), {"units": "m"})
        coords[f"{axis}_width"] = (axis, widths, {"units": "m"})
    attrs = {"units": units} | ({} if crs is None else {"crs": crs})
    return xr.DataArray(values, coords, DIMENSIONS, name, attrs)


def mesh_of(model: Any) -> Mesh:
    """The mesh of an xarray ``model``, from its cells' bounds or widths, or from even spacing."""
    if not isinstance(model, xr.DataArray | xr.Dataset) or set(DIMENSIONS) - set(model.coords):
        raise InputError(f"Give mesh=, or a model with the coordinates {', '.join(DIMENSIONS)}.")
    edges = []
    for axis in DIMENSIONS:
        name = f"the model's {axis}"
        centres, unit = numbers(model[axis], name, LENGTH), unit_in(model[axis], name, LENGTH)
        order, size = np.argsort(centres), unit.size if unit else 1
        centres = centres[order]
        if f"{axis}_bounds" in model.coords:
            widths = np.ptp(numbers(model[f"{axis}_bounds"], name, LENGTH, bare_size=size), 1)[
                order
            ]
        elif f"{axis}_width" in model.coords:
            widths = numbers(model[f"{axis}_width"], name, LENGTH, bare_size=size)[order]
        else:
            widths = np.full(centres.size, np.ptp(centres) / max(1, centres.size - 1))
        starts, ends = centres - widths / 2, centres + widths / 2
        if not widths.all() or np.any(np.abs(starts[1:] - ends[:-1]) > 1e-6 * widths[1:]):
            raise InputError(f"The model's {axis} coordinates do not fix its cells. Give mesh=.")
        edges.append(np.append(starts, ends[-1]))
    return Mesh(edges[2], edges[1], edges[0][::-1])


def read_places(
    stations: Any, crs: str | None = None
) -> tuple[Stations, xr.DataArray, InducingField | None]:
    """Take stations in any of the forms that the Python interface accepts.

    Parameters
    ----------
    stations
        A file, a `Survey`, an xarray grid, or (easting, northing, upward) in m that broadcast.
    crs
        The CRS to project them to, if they state one of their own.

    Returns
    -------
    places
        In m, flattened to (stations,).
    template
        An array with their first shape and labels, for the values that are computed at them.
    field
        The inducing field, if the file or the survey has one.
    """
    if isinstance(stations, str | Path):
        stations, _ = read_stations_as_survey(stations)
    field, own = None, None
    order: tuple[Hashable, ...] = ()
    if isinstance(stations, Survey):
        field, own = stations.inducing_field, stations.crs
        axes = [stations.easting, stations.northing, stations.upward]
    elif isinstance(stations, xr.DataArray | xr.Dataset):
        axes, own = _grid_axes(stations)
        order = stations.dims if isinstance(stations, xr.DataArray) else ()
    else:
        axes = list(stations) if np.iterable(stations) else []
    if len(axes) != 3:
        raise InputError(
            "Expected stations as a Survey, an xarray grid, or (easting, northing, upward)."
        )
    if axes[2] is None:
        raise InputError("The stations have no elevations. Give them an upward coordinate.")
    places, template = _places(axes, order)
    if crs and own and LOCAL not in (str(crs).lower(), str(own).lower()):
        moved = in_crs(Survey(*places[:2], 0 * places.easting, crs=own), crs)
        places = Stations(moved.easting, moved.northing, places.upward)
    return places, template, field


def _places(axes: list[Any], order: tuple[Hashable, ...]) -> tuple[Stations, xr.DataArray]:
    """``order`` is that of the dimensions of any labelled axes."""
    given = aligned({"northing": axes[1], "easting": axes[0], "upward": axes[2]}, outer=True)
    labelled = {
        name: axis.transpose(*order, ..., missing_dims="ignore")
        for name, axis in given.items()
        if isinstance(axis, xr.DataArray) and axis.ndim
    }
    arrays = [
        np.atleast_1d(numbers((given | labelled)[name], f"the stations' {name}", LENGTH))
        for name in _ALIASES
    ]
    try:
        points = np.array(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(str(axis.shape) for axis in arrays)
        raise InputError(
            f"The stations' coordinates must be numbers of one shape; found {shapes}."
        ) from None
    if not points.size or not np.isfinite(points).all():
        raise InputError("Expected one or more stations, with finite coordinates and none masked.")
    like = next((axis for axis in labelled.values() if axis.shape == points.shape[1:]), None)
    if like is None:
        like = xr.DataArray(points[0], dims=["station"] if points.ndim == 2 else None)
    for (name, aliases), axis in zip(_ALIASES.items(), points, strict=True):
        if not like.coords.keys() & aliases:
            like = like.assign_coords({name: (like.dims, axis)})
    return Stations(*points.reshape(3, -1)), like.copy(data=points[0])


def _grid_axes(grid: xr.DataArray | xr.Dataset) -> tuple[list[Any], str | None]:
    """Easting, northing and upward, each with its unit, and their CRS with its unit made metres."""
    known = grid.variables if isinstance(grid, xr.Dataset) else grid.coords
    axes = []
    for axis, names in _ALIASES.items():
        name = next((name for name in names if name in known), None)
        if name is None:
            raise InputError(
                f"The grid has no {axis} coordinate in metres. Add one with assign_coords."
            )
        axes.append(grid[name])
    whole = grid if isinstance(grid, xr.Dataset) else grid.to_dataset(name="grid")
    first = next(iter(whole.data_vars.values()), axes[0])
    if not (stated := next(stated_systems(whole, first, [str(a.name) for a in axes[:2]]), None)):
        return axes, None
    try:
        crs = parse_crs(stated)
    except InputError:  # a local grid, by whatever name
        return axes, None
    if not fits(crs, *(np.resize(axis.values, 99) for axis in axes[:2])):
        return axes, None
    unit = "degree" if crs.is_geographic else f"{crs.axis_info[0].unit_conversion_factor!r} m"
    axes[:2] = (axis if stated_unit(axis) else axis.assign_attrs(units=unit) for axis in axes[:2])
    return axes, crs_text(in_metres(crs))

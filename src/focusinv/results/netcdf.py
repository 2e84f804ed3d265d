"""The model and its ensemble as netCDF variables that follow the CF conventions."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from focusinv import __version__
from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, FIELDS, Mesh
from focusinv.io.model_netcdf import Variable, new_netcdf, write_model_netcdf
from focusinv.results.variables import ROCK, meaning_of, rock_names_in

_AXES = {
    "upward": {"axis": "Z", "positive": "up", "long_name": "elevation"},
    "northing": {"axis": "Y", "standard_name": "projection_y_coordinate"},
    "easting": {"axis": "X", "standard_name": "projection_x_coordinate"},
}
# CF takes its units from UDUNITS, which has no "SI" for a ratio.
_UDUNITS = {"SI": "1"}
_NO_ROCK = np.int8(-1)


def write_netcdf(path: Path, cells: Mapping[str, Array], mesh: Mesh, crs: str | None) -> None:
    """model.nc. The ``cells`` are its variables, in the mesh's shape."""
    variables, attributes = frame("A 3D model", cells, mesh, crs)
    for name, values in cells.items():
        variables[name] = _variable(name, tuple(_AXES), values, crs, rock_names_in(cells))
    write_model_netcdf(path, variables, attributes)


def write_members(
    file: IO[bytes],
    members: Iterable[Mapping[str, Array]],
    count: int,
    cells: Mapping[str, Array],
    mesh: Mesh,
    crs: str | None,
    rock_names: Sequence[str],
) -> str:
    """Write ensemble.nc, a member at a time, and return the checksum of their values.

    Parameters
    ----------
    file
        An open file on the disk.
    members, count
        The members, and their number. Each has variables in the mesh's shape, with NaN for air.
    cells
        The variables of their model. Only the names are used, for the title.
    crs
        A code or a WKT definition.
    rock_names
        The kinds of rock that the variable ``rock`` numbers from 1.
    """
    variables, attributes = frame("Equally likely 3D models", cells, mesh, crs)
    label = {"standard_name": "realization", "long_name": "member of the ensemble", "units": "1"}
    variables["member"] = Variable(("member",), np.arange(count, dtype="int32"), label)
    checksum = 0
    with new_netcdf(file.fileno(), variables, attributes) as netcdf:
        for index, member in enumerate(members):
            for name, values in member.items():
                if name == ROCK:
                    values = np.nan_to_num(values, nan=float(_NO_ROCK)).astype(_NO_ROCK.dtype)
                if not index:
                    dimensions = ("member", *_AXES)
                    _variable(name, dimensions, values, crs, rock_names).declare(netcdf, name)
                netcdf[name][index] = values
                checksum = zlib.crc32(np.ascontiguousarray(values).data, checksum)
        netcdf.attrs["checksum"] = f"{checksum:08x}"
    return f"{checksum:08x}"


def write_map(
    path: Path, component: str, values: Array, upward: Array, mesh: Mesh, crs: str | None
) -> None:
    """Write a map of one ``component`` as netCDF. The arguments are as in `Grid`.

    ``values`` (in its unit) and ``upward`` (m) are (north, east). ``crs`` is a code or WKT.
    """
    kind, plan = COMPONENTS[component], ("northing", "easting")
    variables, attributes = frame("A map", [FIELDS[kind.field].property_name], mesh, crs, plan)
    own = {"long_name": kind.long_name, "units": kind.unit, "_FillValue": np.nan}
    own |= (
        {"coordinates": "upward crs", "grid_mapping": "crs"} if crs else {"coordinates": "upward"}
    )
    variables[component] = Variable(plan, values, own)
    variables["upward"] = Variable(plan, upward, {"long_name": "elevation", "units": "m"})
    write_model_netcdf(path, variables, attributes)


def frame(
    title: str,
    names: Iterable[str],
    mesh: Mesh,
    crs: str | None,
    axes: Sequence[str] = tuple(_AXES),
) -> tuple[dict[str, Variable], dict[str, Any]]:
    """The coordinates, and the file's own attributes."""
    fields = [field for field, kind in FIELDS.items() if kind.property_name in names]
    attributes = {
        "Conventions": "CF-1.8",
        "title": f"{title} from {' and '.join(fields)} data",
        "source": f"focusinv {__version__}",
        "history": f"Inverted by focusinv {__version__}",
        # By this, xarray takes the bounds for coordinates.
        "coordinates": " ".join(sorted(f"{name}_bounds" for name in axes)),
    }
    variables = {}
    for name in axes:
        edges = getattr(mesh, f"{name}_edges")
        own = _AXES[name] | {"units": "m", "bounds": f"{name}_bounds"}
        variables[name] = Variable((name,), getattr(mesh, name), own)
        variables[f"{name}_bounds"] = Variable((name, "side"), np.c_[edges[:-1], edges[1:]], {})
    if crs is not None:
        import pyproj

        mapping = pyproj.CRS(crs).to_cf() | {"long_name": "coordinate reference system"}
        variables["crs"] = Variable((), np.array(0, "int32"), mapping)
        attributes["crs"] = crs
    return variables, attributes


def _variable(
    name: str,
    dimensions: tuple[str, ...],
    values: Array,
    crs: str | None,
    rock_names: Sequence[str],
) -> Variable:
    title, unit = meaning_of(name)
    own: dict[str, Any] = {"long_name": title, "units": _UDUNITS.get(unit, unit)}
    own["_FillValue"] = np.nan if values.dtype.kind == "f" else _NO_ROCK
    if crs is not None:
        own |= {"grid_mapping": "crs", "coordinates": "crs"}
    if name == ROCK:
        own["flag_values"] = np.arange(len(rock_names) + 1, dtype=values.dtype)
        own["flag_meanings"] = " ".join(["host", *rock_names])
    return Variable(dimensions, values, own)

"""Grids and points held by xarray, whether from netCDF or from the caller."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading import limits
from focusinv.io.reading.names import Name, parse_name
from focusinv.io.reading.readings import Readings, Request

if TYPE_CHECKING:
    import xarray as xr

_PAIRS = (("easting", "northing"), ("longitude", "latitude"))


def read_xarray(source: "xr.DataArray | xr.Dataset", request: Request, format: str) -> Readings:
    import xarray as xr

    dataset = source
    if isinstance(source, xr.DataArray):
        unnamed = source.name is None or source.name in source.coords
        dataset = source.to_dataset(name="grid" if unnamed else source.name)
    assert isinstance(dataset, xr.Dataset)
    if {"x_range", "y_range", "dimension", "z"} <= set(dataset.variables):
        raise InputError("It is a GMT 3 grid. Convert it with `gmt grdconvert IN OUT.nc`.")
    names = {str(key): _name(str(key), dataset[key]) for key in dataset.variables}
    keys = _coordinates(dataset, names, request)
    x, y = (dataset[key] for key in keys.values())
    dims = {*x.dims, *y.dims}
    limits.check_points(int(np.prod([dataset.sizes[dim] for dim in dims], dtype=float)))

    # Scalars and variables on the same nodes, not yet given a role.
    free = [
        key
        for key in names
        if key not in keys.values()
        and dataset[key].dtype.kind in "fiu"
        and all(dim in dims or size == 1 for dim, size in dataset[key].sizes.items())
    ]
    fields = [key for key in free if key in dataset.data_vars and dims <= set(dataset[key].dims)]
    if request.purpose != "stations":
        keys["value"] = _value(fields, names, request)
    roles = {"survey": ("upward", "sigma"), "stations": ("upward",), "topography": ()}
    for role in roles[request.purpose]:
        found = [key for key in free if names[key].role == role and key != keys.get("value")]
        if role in request.columns:
            found = [] if request.columns[role] == "none" else [_find(role, free, request)]
        elif request.purpose == "stations" and fields == ["z"]:
            found = [key for key in found if key != "z"]
        found = [key for key in found if key == role] or found
        if len(found) > 1:
            raise InputError(
                f"Several variables could be the {role}: {', '.join(found)}. "
                + request.remedy(f"Choose one with --column {role}=NAME.")
            )
        if found:
            keys[role] = found[0]

    template = dataset[keys.get("value") or (fields[0] if fields else next(iter(keys.values())))]
    order = [d for d in dict.fromkeys((*template.dims, *y.dims, *x.dims)) if d in dims]
    if "value" not in keys and not fields:
        order = list(dict.fromkeys((*y.dims, *x.dims)))
    sizes = {dim: dataset.sizes[dim] for dim in order}

    def flat(key: str) -> Array:
        variable = dataset[key].variable
        variable = variable.squeeze([dim for dim in variable.dims if dim not in dims])
        return np.array(variable.set_dims(sizes).values, dtype=float).ravel()

    data = {role: flat(key) for role, key in keys.items()}
    east, north = list(keys.values())[:2]
    readings = Readings(
        format=format,
        x=flat(east),
        y=flat(north),
        value=data.get("value"),
        upward=data.get("upward"),
        sigma=data.get("sigma"),
        crs=_crs(dataset, template),
        in_degrees="longitude" in keys or names[east].is_angle,
        unit=names[east].metres,
        shape=(sizes[order[0]], sizes[order[1]]) if len(order) == 2 else None,
        columns=keys,
    )
    readings.label(**{r: names.get(keys.get(r, "")) for r in ("value", "upward", "sigma")})
    return readings


def _name(key: str, variable: "xr.DataArray") -> Name:
    return parse_name(key, str(variable.attrs.get("units", "")))


def _coordinates(dataset: "xr.Dataset", names: dict[str, Name], request: Request) -> dict[str, str]:
    def role_of(key: str) -> str | None:
        attrs = dataset[key].attrs
        stated = (parse_name(str(attrs.get(a, ""))).role for a in ("standard_name", "long_name"))
        roles = (*stated, names[key].role) if key in dataset.coords else (names[key].role,)
        return next((role for role in roles if role in _PAIRS[0] + _PAIRS[1]), None)

    usable = [key for key in names if dataset[key].ndim and dataset[key].dtype.kind in "fiu"]
    pairs = _PAIRS[::-1] if request.prefer_degrees else _PAIRS
    for pair in [pair for pair in pairs if request.columns.keys() & pair] or pairs:
        keys = {}
        for role in pair:
            found = [key for key in usable if role_of(key) == role]
            if role in request.columns:
                keys[role] = _find(role, usable, request)
            elif found:
                # A rotated grid has easting and northing on top of its own x and y.
                keys[role] = role if role in found else found[0]
        if len(keys) == 2:
            return keys
    raise InputError(
        f"Found no easting and northing, nor longitude and latitude, among {', '.join(names)}. "
        "Name them with --column easting=NAME --column northing=NAME."
    )


def _find(role: str, keys: list[str], request: Request) -> str:
    wanted = request.columns[role]
    found = [key for key in keys if key == wanted] or [
        key for key in keys if key.lower() == wanted.lower()
    ]
    if not found:
        raise InputError(f"There is no variable {wanted!r}; the choices are {', '.join(keys)}.")
    return found[0]


def _value(fields: list[str], names: dict[str, Name], request: Request) -> str:
    if "value" in request.columns:
        return _find("value", fields, request)
    if request.purpose == "topography":
        likely = [key for key in fields if names[key].role in ("ground", "upward")]
    else:
        likely = [key for key in fields if key == "value"] or [
            key for key in fields if names[key].role in ("value", None) or key == "z"
        ]
    candidates = likely or fields
    if not candidates:
        raise InputError("It has no variable with one value at each horizontal position.")
    if len(candidates) > 1:
        remedy = request.remedy("Choose one with --value-column.")
        raise InputError(f"Several variables could be the data: {', '.join(candidates)}. {remedy}")
    return candidates[0]


def _crs(dataset: "xr.Dataset", variable: "xr.DataArray") -> str | None:
    mapping = variable.attrs.get("grid_mapping") or variable.encoding.get("grid_mapping")
    holders: list[dict[Any, Any]] = [
        dataset[key].attrs for key in (mapping, "spatial_ref", "crs") if key in dataset.variables
    ]
    for attrs in (*holders, variable.attrs, dataset.attrs):
        for key in ("crs_wkt", "spatial_ref", "crs", "epsg_code", "epsg"):
            if text := str(attrs.get(key, "")).strip():
                return re.sub(r"^(?=\d+$)", "EPSG:", text)
        if "grid_mapping_name" in attrs:
            import pyproj

            try:
                return pyproj.CRS.from_cf(attrs).to_wkt()
            except (pyproj.exceptions.CRSError, KeyError):
                continue
    return None

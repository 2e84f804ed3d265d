"""What a netCDF variable's attributes say: its name and unit, its blanks, its packing, its CRS."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading.names import Name, parse_name

if TYPE_CHECKING:
    import xarray as xr

_BLANKS = ("_FillValue", "missing_value", "nodata", "nodatavals", "nodata_value", "NoData")
# What netCDF writes where nothing was stored, if no other value is declared.
_DEFAULT_FILL = {"int16": -32767, "uint16": 65535, "int32": -2147483647}


def name_of(key: str, variable: "xr.DataArray") -> Name:
    def text(*keys: str) -> str:
        value = next((variable.attrs[k] for k in keys if k in variable.attrs), "")
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    name = parse_name(key, text("units", "unit", "Units"), text("long_name", "standard_name"))
    way = text("positive").strip().lower()
    return replace(name, down=way == "down") if way in ("up", "down") else name


def decoded(values: Array, variable: "xr.DataArray", notes: list[str]) -> Array:
    """Apply the attributes that xarray leaves alone, or that it was told not to apply.

    xarray moves those that it has applied to the variable's encoding.
    """
    attrs, encoding = variable.attrs, variable.encoding

    def numbers(source: dict[Any, Any], key: str) -> list[float]:
        try:
            return [float(number) for number in np.ravel(source.get(key, [])) if number is not None]
        except (TypeError, ValueError):
            raise InputError(f"The {key} of {variable.name!r} is not a number.") from None

    def unpacked(raw: Any, source: dict[Any, Any]) -> Any:
        scale, offset = (
            [*numbers(source, "scale_factor"), 1][0],
            [*numbers(source, "add_offset"), 0][0],
        )
        return raw * scale + offset

    blanks = np.array([number for key in _BLANKS for number in numbers(attrs, key)])
    if variable.dtype == np.float32:
        blanks = blanks.clip(-3.4e38, 3.4e38).astype(np.float32)
    values[np.isin(values, blanks)] = np.nan
    stored = np.dtype(encoding.get("dtype", variable.dtype))
    step = abs(unpacked(1.0, encoding) - unpacked(0.0, encoding))
    if (
        "scale_factor" in encoding
        and stored.name in _DEFAULT_FILL
        and not encoding.keys() & _BLANKS
    ):
        values[np.abs(values - unpacked(_DEFAULT_FILL[stored.name], encoding)) < step / 2] = np.nan
    values = unpacked(values, attrs)

    limits = numbers(attrs, "valid_range")
    if len(limits) != 2:
        limits = [*numbers(attrs, "valid_min"), -np.inf][:1] + [
            *numbers(attrs, "valid_max"),
            np.inf,
        ][:1]
    key = next((k for k in ("valid_range", "valid_min", "valid_max") if k in attrs), None)
    if key is None:
        return values
    # The range is in the stored numbers, unless those are integers and it is not.
    bounds, slack = np.array(limits), 0.0
    if stored.kind == "f" or np.asarray(attrs[key]).dtype.kind != "f":
        bounds = unpacked(unpacked(bounds, encoding), attrs)
        slack = step / 2 if stored.kind != "f" else 0.0
    slack += 1e-7 * np.abs(bounds[np.isfinite(bounds)]).max(initial=0)
    if (invalid := (values < bounds.min() - slack) | (values > bounds.max() + slack)).any():
        values[invalid] = np.nan
        notes.append(
            f"Values of {variable.name} outside its valid range are blank: {invalid.sum():,}."
        )
    return values


def stated_systems(
    dataset: "xr.Dataset", variable: "xr.DataArray", coordinates: Collection[str]
) -> Iterator[str]:
    """Each CRS that the file states, from the one most surely meant for these coordinates."""
    mapping = str(variable.attrs.get("grid_mapping") or variable.encoding.get("grid_mapping") or "")
    # The extended form lists each mapping's coordinates, as in "utm: x y wgs84: lat lon".
    listed = {
        key: set(of.split()) for key, of in re.findall(r"(\S+):\s*((?:[^\s:]+(?:\s+|$))*)", mapping)
    }
    keys = sorted(listed, key=lambda key: not listed[key] & set(coordinates)) or [mapping]
    marked = [
        k
        for k, v in dataset.variables.items()
        if v.attrs.keys() & {"grid_mapping_name", "crs_wkt", "spatial_ref"}
    ]
    holders: list[dict[Any, Any]] = [
        dataset[key].attrs for key in (*keys, "spatial_ref", "crs") if key in dataset.variables
    ]
    for attrs in (*holders, variable.attrs, dataset.attrs, *(dataset[key].attrs for key in marked)):
        if crs := _system(attrs):
            yield crs


def _system(attrs: dict[Any, Any]) -> str | None:
    for key in ("crs_wkt", "spatial_ref", "crs", "epsg_code", "epsg"):
        if text := str(attrs.get(key, "")).strip():
            return re.sub(r"^(?=\d+$)", "EPSG:", text)
    if "grid_mapping_name" in attrs:
        import pyproj

        try:
            return pyproj.CRS.from_cf(attrs).to_wkt()
        except (pyproj.exceptions.CRSError, KeyError):
            pass
    # ArcGIS writes a datum of its own on a grid in degrees that had none.
    for key in ("esri_pe_string", "proj4", "proj4_params", "proj4text", "projection"):
        if (text := str(attrs.get(key, "")).replace('\\"', '"').strip()).startswith(
            ("PROJCS[", "+proj=")
        ):
            return text
    return None

"""What a netCDF variable's attributes say: its name, its unit and its CRS."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from focusinv.domain.intake import stated_unit
from focusinv.io.reading.names import Name, parse_name

if TYPE_CHECKING:
    import xarray as xr


def name_of(key: str, variable: "xr.DataArray") -> Name:
    def text(*keys: str) -> str:
        value = next((variable.attrs[k] for k in keys if k in variable.attrs), "")
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    name = parse_name(key, stated_unit(variable), text("long_name", "standard_name"))
    way = text("positive").strip().lower()
    return replace(name, down=way == "down") if way in ("up", "down") else name


def stated_systems(
    dataset: "xr.Dataset", variable: "xr.DataArray", coordinates: Collection[str]
) -> Iterator[str]:
    """Each CRS that the ``dataset`` states for its ``variable``, as text, the likeliest first.

    ``coordinates`` are the names of the horizontal coordinates that the CRS is wanted for.
    """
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

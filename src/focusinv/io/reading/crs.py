"""Parsing and naming coordinate reference systems."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError

if TYPE_CHECKING:
    from pyproj import CRS

LOCAL = "local"
WGS84 = "EPSG:4326"


def parse_whole_crs(crs: object) -> "CRS":
    """``crs``, which is anything that pyproj reads, as a CRS that keeps any vertical part."""
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"The CRS {str(crs)[:80]!r} is not known. Give --crs as a code such as EPSG:32754, "
            f"or '{LOCAL}' for a local grid in metres."
        ) from None


def parse_crs(crs: object) -> "CRS":
    """The horizontal part of ``crs``, which is anything that pyproj reads."""
    parsed = parse_whole_crs(crs)
    return parsed.sub_crs_list[0] if parsed.is_compound else parsed


def vertical_unit(crs: object) -> float | None:
    """The metres in one unit of its heights, negative for depths, or None if it has no heights."""
    for axis in parse_whole_crs(crs).axis_info:
        if axis.direction in ("up", "down"):
            return axis.unit_conversion_factor * (1 if axis.direction == "up" else -1)
    return None


def crs_text(crs: "CRS") -> str:
    """The code of ``crs``, such as "EPSG:32754", or its WKT if no code has the same datum.

    PROJ offers a code on any datum that has the same ellipsoid, which may be 500 m from this one.
    """
    own = crs.source_crs if crs.is_bound and crs.source_crs else crs
    ours = own.geodetic_crs
    if own.datum and re.match("(d_)?unknown", own.datum.name, re.IGNORECASE):
        shift = (
            crs.coordinate_operation.towgs84 if crs.is_bound and crs.coordinate_operation else ()
        )
        if any(shift) or not (own.ellipsoid and re.match(r"WGS.?(19)?84", own.ellipsoid.name)):
            return crs.to_wkt()
        ours = parse_crs(WGS84)  # as its ellipsoid is commonly meant
    for match in own.list_authority():
        code = f"{match.auth_name}:{match.code}"
        if ours is None or ours.equals(parse_whole_crs(code).geodetic_crs, ignore_axis_order=True):
            return code
    return crs.to_wkt()


def in_metres(crs: "CRS") -> "CRS":
    """The projection ``crs`` with its axes in metres. A geographic CRS is returned as it is."""
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor == 1:
        return crs
    definition = crs.to_json_dict()
    projected = definition.get("source_crs", definition)
    projected.pop("id", None)
    projected["name"] = re.sub(r" \(ft\w*\)", "", projected["name"]) + " (in metres)"
    for axis in projected["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    return type(crs).from_json_dict(definition)


def within_degrees(x: Array, y: Array, size: Callable[[Array], Any] = np.max) -> bool:
    return bool(size(np.abs(x)) <= 360 and size(np.abs(y)) <= 90)


def fits(crs: "CRS", x: Array, y: Array) -> bool:
    """Whether ``crs`` is of the kind that ``x`` and ``y``, (n,), seem to be: degrees or projected.

    Numbers within the range of longitude and latitude are taken for degrees.
    """
    placed = np.isfinite(x) & np.isfinite(y)
    in_degrees = placed.any() and within_degrees(x[placed], y[placed], np.median)
    return crs.is_geographic if in_degrees else crs.is_projected


def transform(x: Array, y: Array, source: "CRS", target: "CRS | str") -> tuple[Array, Array]:
    """Points that cannot be transformed come back infinite."""
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
        # Lists, because pyproj would take an array of one element for a scalar.
        points = (x, y) if x.size > 1 else (x.tolist(), y.tolist())
        east, north = map(np.asarray, transformer.transform(*points))
    except pyproj.exceptions.ProjError:
        east = north = np.full(x.shape, np.inf)
    return east, north

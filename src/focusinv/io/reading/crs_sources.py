"""The CRS as files state it without a code: in comments, in sidecars, or by name and parameters."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading.crs import crs_text, fits, parse_crs
from focusinv.io.reading.readings import Readings
from focusinv.io.reading.sidecars import beside, text_beside

if TYPE_CHECKING:
    from pyproj import CRS

_UTM_IN_WORDS = re.compile(
    r"\b(WGS ?84|NAD ?83|NAD ?27|ETRS ?89|ED ?50)\W+UTM\W+zone\W*(\d\d?) ?([NS])\b", re.IGNORECASE
)
_MGA_IN_WORDS = re.compile(r"\b(GDA94|GDA2020)\W+MGA\W*(?:zone)?\W*(\d\d)\b", re.IGNORECASE)
_NUMBER = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?"
_PROJ_LINE = re.compile(
    rf"^PROJ *(.*?)(?:\s{{2,}}|\t)(\S.*?)\s+(6\d{{6}}\.?\d*)\s+({_NUMBER})\s+({_NUMBER})\s*"
    rf"(\*?[A-Za-z](?:[A-Za-z ]|\(\w+\))*)?(.*)",
    re.MULTILINE,
)
_ORIGIN = "lat_0 lon_0 k x_0 y_0"
_CONE = "lat_1 lat_2 lat_0 lon_0 x_0 y_0"
# The methods of GXF, which ASEG-GDF2 shares: PROJ's name, and the parameters in their order.
_METHODS = {
    "transverse mercator": ("tmerc", _ORIGIN),
    "lambert conic conformal (1sp)": ("lcc", "lat_0 lon_0 k_0 x_0 y_0"),
    "lambert conic conformal (2sp)": ("lcc", _CONE),
    "albers conic": ("aea", _CONE),
    "mercator (1sp)": ("merc", _ORIGIN),
    "mercator (2sp)": ("merc", "lat_ts lon_0 x_0 y_0"),
    "oblique stereographic": ("sterea", _ORIGIN),
    "new zealand map grid": ("nzmg", "lat_0 lon_0 x_0 y_0"),
}


def crs_in_comments(text: str, x: Array, y: Array) -> str | None:
    """The one CRS that the lines above a table name, of the kind that its coordinates are."""
    codes = re.findall(r"\bEPSG\W{0,3}(\d{4,6}(?:\+\d{4,6})?)\b", text, re.IGNORECASE)
    named = [f"EPSG:{code}" for code in codes]
    for datum, zone, side in () if codes else _UTM_IN_WORDS.findall(text):
        datum = datum.upper().replace(" ", "").replace("WGS", "WGS ")
        named.append(f"{datum} / UTM zone {int(zone)}{side.upper()}")
    for datum, zone in () if codes else _MGA_IN_WORDS.findall(text):
        named.append(f"{datum.upper()} / MGA zone {zone}")
    fitting = set()
    for name in set(named):
        try:
            crs = parse_crs(name)
        except InputError:
            continue
        if fits(crs, x, y):
            fitting.add(name if "+" in name else crs_text(crs))
    return fitting.pop() if len(fitting) == 1 else None


def read_projection_file(readings: Readings, path: Path) -> None:
    """Take the CRS from a .prj beside a file that names none."""
    if readings.crs is not None or (sidecar := beside(path, ".prj")) is None:
        return
    try:
        text = (text_beside(path, ".prj") or "").strip()
        crs = crs_of_proj_line(text) or _arc_info_crs(text) or text
        is_of_this_kind = fits(parse_crs(crs), readings.x, readings.y)
    except InputError:
        readings.warnings.append(
            f"The CRS in {sidecar.name} was not understood. Give it with --crs."
        )
        return
    # A small local grid may have numbers that could be degrees, but no degrees are large.
    if is_of_this_kind or not parse_crs(crs).is_geographic:
        readings.crs = crs
    else:
        readings.warnings.append(
            f"{sidecar.name} is for longitude and latitude, but the coordinates are not. It was "
            "not used: give --crs."
        )


def _arc_info_crs(text: str) -> str | None:
    """The older form of .prj, with a key and its value on each line."""
    keys = dict(re.findall(r"(?m)^\s*([A-Z]+)\s+(\S+)", text.upper()))
    datum = re.sub(r"^WGS_?", "WGS ", keys.get("DATUM", ""))
    if keys.get("PROJECTION") == "GEOGRAPHIC":
        return crs_by_name(datum)
    if keys.get("PROJECTION") != "UTM" or not re.fullmatch(r"-?\d\d?", keys.get("ZONE", "")):
        return None
    if keys.get("UNITS", "METERS") != "METERS":
        return None
    zone = int(keys["ZONE"])
    south = zone < 0 or keys.get("YSHIFT", "").startswith("10000000")
    return crs_by_name(f"{datum} / UTM zone {abs(zone)}{'S' if south else 'N'}")


def crs_of_proj_line(text: str) -> str | None:
    """ASEG-GDF2's line: the name, the datum, the ellipsoid, and the method with its parameters."""
    if line := _PROJ_LINE.search(text):
        name, datum, radius, eccentricity, meridian, method, rest = line.groups("")
        ellipsoid = [float(radius), float(eccentricity), float(meridian)]
        parameters = [float(number) for number in re.findall(_NUMBER, rest)]
        return crs_from_parts(name, datum, ellipsoid, method, parameters)
    line = re.search(r"^PROJ(?![A-Z]*\[) *(.*?)(?:\s{2,}|\t|$)", text, re.MULTILINE)
    return crs_by_name(line[1]) if line else None


def crs_by_name(name: str) -> str | None:
    crs = _named(name)
    return None if crs is None else crs_text(crs)


def _named(name: str) -> "CRS | None":
    """The CRS of exactly this name. PROJ alone would offer one with a similar name."""
    name = name.strip(" *").replace("Map Grid of Australia", "MGA")
    name = name.replace("Australian Map Grid", "AMG")
    code = _codes_by_name().get(_letters(name))
    return None if code is None else parse_crs(f"EPSG:{code}")


@cache
def _codes_by_name() -> dict[str, str]:
    from pyproj.database import query_crs_info

    found = query_crs_info("EPSG", ["PROJECTED_CRS", "GEOGRAPHIC_2D_CRS"])  # type: ignore[list-item]
    return {_letters(entry.name): entry.code for entry in found}


def _letters(name: str) -> str:
    return re.sub(r"\W", "", name).lower()


def crs_from_parts(
    name: str,
    datum: str,
    ellipsoid: Sequence[float],
    method: str,
    parameters: Sequence[float],
    to_wgs84: Sequence[float] = (),
) -> str | None:
    """``ellipsoid`` is the radius, the eccentricity and the prime meridian. Lengths are in metres.

    The parameters win over the name. None where neither is understood.
    """
    import pyproj

    method = method.strip(" *").lower()
    base = _named(datum) or _named(name.partition("/")[0])
    if base is not None and not (base.is_geographic and _has_radius(base, ellipsoid)):
        base = None
    if method in _METHODS:
        projection, keys = _METHODS[method]
        values = dict(zip(keys.split(), [*parameters, *[0.0] * 6], strict=False))
        values |= {"lat_1": values["lat_0"]} if method.endswith("conformal (1sp)") else {}
        definition = f"+proj={projection} " + " ".join(f"+{k}={v!r}" for k, v in values.items())
    elif method == "geographic" or (not method and "/" not in name):
        if base is not None:
            return crs_text(base)
        definition = "+proj=longlat"
    else:
        return crs_by_name(name)
    if len(ellipsoid) < 2:
        return crs_by_name(name)
    radius, eccentricity, meridian = [*ellipsoid, 0.0][:3]
    shape = f"+e={eccentricity!r}" if eccentricity < 1 else f"+rf={eccentricity!r}"
    definition += f" +a={radius!r} {shape}" + (f" +pm={meridian!r}" if meridian else "")
    if base is None and len(to_wgs84) >= 3:
        definition += " +towgs84=" + ",".join(map(repr, [*to_wgs84, *[0.0] * 4][:7]))
    try:
        crs = pyproj.CRS(definition)
        if base is None:
            return crs.to_wkt()
        crs = pyproj.crs.ProjectedCRS(crs.coordinate_operation, name.strip(" *"), geodetic_crs=base)
    except pyproj.exceptions.CRSError:
        return crs_by_name(name)
    return crs_text(pyproj.CRS(crs.to_wkt()))


def _has_radius(crs: "CRS", ellipsoid: Sequence[float]) -> bool:
    return not ellipsoid or bool(
        crs.ellipsoid and abs(crs.ellipsoid.semi_major_metre - ellipsoid[0]) < 1
    )

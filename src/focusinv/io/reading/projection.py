"""From a file's own coordinates to metres east and north."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading.readings import Readings

if TYPE_CHECKING:
    from pyproj import CRS

LOCAL = "local"
_WGS84 = "EPSG:4326"
_WIDEST_DEGREES = 30
_UTM_IN_WORDS = re.compile(
    r"\b(WGS ?84|NAD ?83|NAD ?27|ETRS ?89|ED ?50)\W+UTM\W+zone\W*(\d\d?) ?([NS])\b", re.IGNORECASE
)


@dataclass(frozen=True)
class Frame:
    """What a file's x and y mean: a CRS if known, and their unit in metres unless in degrees."""

    crs: "CRS | None"
    unit: float | None
    # A projected CRS that the user gave for a file in degrees.
    target: "CRS | None" = None


def parse_crs(crs: object) -> "CRS":
    """The horizontal part of anything that pyproj reads."""
    import pyproj

    try:
        parsed = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"The CRS {str(crs)[:80]!r} is not known. Give --crs as a code such as EPSG:32754, "
            f"or '{LOCAL}' for a local grid in metres."
        ) from None
    return parsed.sub_crs_list[0] if parsed.is_compound else parsed


def crs_text(crs: "CRS") -> str:
    authority = (crs.source_crs if crs.is_bound and crs.source_crs else crs).to_authority()
    return ":".join(authority) if authority else crs.to_wkt()


def crs_in_comments(text: str, x: Array, y: Array) -> str | None:
    """The one CRS that the lines above a table name, of the kind that its coordinates are."""
    named = [f"EPSG:{code}" for code in re.findall(r"\bEPSG\W{0,3}(\d{4,6})\b", text, re.I)]
    for datum, zone, side in () if named else _UTM_IN_WORDS.findall(text):
        datum = datum.upper().replace(" ", "").replace("WGS", "WGS ")
        named.append(f"{datum} / UTM zone {int(zone)}{side.upper()}")
    fitting = set()
    for name in set(named):
        try:
            crs = parse_crs(name)
        except InputError:
            continue
        if crs.is_geographic if _within_degrees(x, y, np.nanmedian) else crs.is_projected:
            fitting.add(crs_text(crs))
    return fitting.pop() if len(fitting) == 1 else None


def find_frame(readings: Readings, given: object) -> Frame:
    """Weigh the user's CRS, the file's CRS and the names of its coordinates."""
    if isinstance(given, str) and given.lower() == LOCAL:
        if readings.in_degrees:
            raise InputError(f"Its coordinates are named as degrees, so --crs {LOCAL} cannot hold.")
        return Frame(None, readings.unit or 1.0)
    user = None if given is None else parse_crs(given)
    if user is not None and not (user.is_geographic or user.is_projected):
        raise InputError(f"--crs is {user.name}, which is neither geographic nor projected.")
    own = None if readings.crs is None else parse_crs(readings.crs)

    if readings.in_degrees or (own is not None and own.is_geographic):
        if user is not None and user.is_geographic:
            return Frame(user, None)
        if own is not None and own.is_geographic:
            # A grid in metres that is wrongly labelled as geographic is mended by --crs.
            if user is None or _within_degrees(readings.x, readings.y):
                return Frame(own, None, user)
        elif user is None:
            readings.notes.append("The file names no datum, so WGS 84 was assumed.")
            return Frame(parse_crs(_WGS84), None)
        else:
            return Frame(user.geodetic_crs, None, user)

    if user is not None and own is not None and not user.equals(own, ignore_axis_order=True):
        readings.notes.append(f"The file's CRS, {own.name}, was replaced by {user.name}.")
    crs = own if user is None else user
    if crs is None:
        return Frame(None, readings.unit or 1.0)
    if crs.is_geographic:
        return Frame(crs, None)
    unit = crs.axis_info[0].unit_conversion_factor
    # "ft" in a name does not say which foot: the CRS does.
    if readings.unit and abs(readings.unit / unit - 1) > 1e-4:
        unit = readings.unit
    return Frame(crs if crs.is_projected else None, unit)


def _within_degrees(x: Array, y: Array, size: Callable[[Array], Any] = np.max) -> bool:
    return bool(size(np.abs(x)) <= 360 and size(np.abs(y)) <= 90)


def could_be_degrees(x: Array, y: Array) -> bool:
    """Whether unlabelled coordinates are as likely to be degrees as a small grid in metres.

    A local grid is told by an origin in or beside it, or by stations at whole or half metres.
    """
    if x.size < 3 or not (_within_degrees(x, y) or _within_degrees(y, x)):
        return False
    span = max(np.ptp(x), np.ptp(y))
    at_origin = all(axis.min() - 0.1 * span <= 0 <= axis.max() + 0.1 * span for axis in (x, y))
    on_marks = not (x % 0.5).any() and not (y % 0.5).any()
    return bool(0 < span < _WIDEST_DEGREES and not at_origin and not (on_marks and span > 2))


def to_metres(
    x: Array, y: Array, frame: Frame, target: "CRS | None" = None
) -> tuple[Array, Array, str | None, list[str]]:
    """Easting, northing, their CRS and notes. ``target`` is a CRS that they must be in."""
    notes = []
    if frame.unit is None:
        if not _within_degrees(x, y):
            raise InputError(
                f"Its coordinates should be degrees, but x runs from {x.min():.10g} to "
                f"{x.max():.10g} and y from {y.min():.10g} to {y.max():.10g}. If they are swapped "
                "or are metres, say so with --column or --crs."
            )
    elif frame.unit != 1:
        x, y = x * frame.unit, y * frame.unit
        notes.append(f"Coordinates were converted to metres, at {frame.unit:.10g} m to the unit.")
    if frame.crs is None:
        return x, y, None, notes

    source = _in_metres(frame.crs)
    target = frame.target if target is None else target
    if target is None and (source.is_geographic or _is_distorted(source)):
        target = _local_zone(*_transform(x, y, source, parse_crs(_WGS84)))
    if target is None or source.equals(_in_metres(target)):
        return x, y, crs_text(source), notes
    target = _in_metres(target)
    code = crs_text(target)
    label = f"{target.name} ({code})" if len(code) < 20 else target.name
    notes.append(f"Coordinates were projected from {source.name} to {label}.")
    return *_transform(x, y, source, target), code, notes


def _transform(x: Array, y: Array, source: "CRS", target: "CRS") -> tuple[Array, Array]:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
        # Lists, because pyproj would take an array of one element for a scalar.
        points = (x, y) if x.size > 1 else (x.tolist(), y.tolist())
        east, north = map(np.asarray, transformer.transform(*points))
    except pyproj.exceptions.ProjError:
        east = north = np.array(np.inf)
    if not (np.isfinite(east).all() and np.isfinite(north).all()):
        raise InputError(
            f"Its coordinates cannot be projected from {source.name} to {target.name}. Check --crs."
        )
    return east, north


def _in_metres(crs: "CRS") -> "CRS":
    """The same projection, with its axes in metres."""
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor == 1:
        return crs
    definition = crs.to_json_dict()
    projected = definition.get("source_crs", definition)
    projected.pop("id", None)
    projected["name"] = re.sub(r" \(ft\w*\)", "", projected["name"]) + " (in metres)"
    for axis in projected["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    return type(crs).from_json_dict(definition)


def _is_distorted(crs: "CRS") -> bool:
    """Whether the metres of a projection are far from true ones, or its x runs west."""
    operation = (crs.source_crs if crs.is_bound and crs.source_crs else crs).coordinate_operation
    method = operation.method_name if operation else ""
    worldwide = ("Mercator", "Popular Visualisation", "Equidistant Cylindrical")
    return method.startswith(worldwide) or any(a.direction == "west" for a in crs.axis_info)


def _local_zone(longitude: Array, latitude: Array) -> "CRS":
    # Measured from one station, so that a survey across 180° stays in one piece.
    offset = (longitude - longitude[0] + 180) % 360 - 180
    middle = (latitude.min() + latitude.max()) / 2
    if abs(middle) > 84:
        return parse_crs("EPSG:5041" if middle > 0 else "EPSG:5042")
    if np.ptp(offset) > _WIDEST_DEGREES:
        raise InputError(
            f"It spans {np.ptp(offset):.0f}° of longitude, too much for one UTM zone. Choose a "
            "window with --region, or a projection with --crs."
        )
    centre = longitude[0] + (offset.min() + offset.max()) / 2
    zone = int((centre + 180) % 360 // 6) + 1
    return parse_crs(f"EPSG:{(32600 if middle >= 0 else 32700) + zone}")

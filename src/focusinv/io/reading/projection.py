"""From a file's own coordinates to true metres east and north."""

import math
from typing import TYPE_CHECKING

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading.crs import (
    LOCAL,
    WGS84,
    crs_text,
    in_metres,
    parse_crs,
    transform,
    within_degrees,
)
from focusinv.io.reading.distortion import distortion, tolerance
from focusinv.io.reading.frame import WIDEST_DEGREES, Frame, utm_zone
from focusinv.io.reading.readings import Readings

if TYPE_CHECKING:
    from pyproj import CRS


def to_metres(
    readings: Readings, frame: Frame, target: str | None = None
) -> tuple[Array, Array, str | None]:
    """Easting, northing and their CRS. ``target`` is a CRS that they must be in."""
    x, y = (readings.y, readings.x) if frame.swapped else (readings.x, readings.y)
    if frame.unit is None:
        if not within_degrees(x, y):
            raise InputError(
                f"Its coordinates should be degrees, but x runs from {x.min():.10g} to "
                f"{x.max():.10g} and y from {y.min():.10g} to {y.max():.10g}. If they are swapped "
                "or are metres, say so with --column or --crs."
            )
    elif frame.unit != 1:
        x, y = x * frame.unit, y * frame.unit
        readings.notes.append(
            f"Coordinates were converted to metres, at {frame.unit:.10g} m to the unit."
        )
    if frame.crs is None:
        return x, y, None

    source = in_metres(frame.crs)
    ours = in_metres(
        parse_crs(target) if target else _true_crs(x, y, source, frame.target, readings)
    )
    code = crs_text(ours)
    if source.equals(ours) or (target is not None and crs_text(source) == code):
        return x, y, code
    label = f"{ours.name} ({code})" if len(code) < 20 else ours.name
    readings.notes.append(f"Coordinates were projected from {source.name} to {label}.")
    return *_projected(x, y, source, ours), code


def _true_crs(x: Array, y: Array, source: "CRS", wanted: "CRS | None", readings: Readings) -> "CRS":
    """The projection of the file or of the user if its metres are true, and else the local zone."""
    outermost = [x.argmin(), x.argmax(), y.argmin(), y.argmax()]
    if source.is_geographic and wanted is None:
        return _local_zone(*_projected(x, y, source, WGS84))
    crs = source if wanted is None else in_metres(wanted)
    ends = x[outermost], y[outermost]
    error = distortion(crs, *(ends if wanted is None else _projected(*ends, source, crs)))
    if error <= tolerance(wanted or source):
        return crs
    fault = f"In {crs.name}, lengths here are wrong by up to {error:.1%}"
    if math.isinf(error):
        fault = f"In {crs.name}, x and y do not run east and north"
    try:
        zone = _local_zone(*_projected(x, y, source, WGS84))
        is_better = distortion(zone, *_projected(*ends, source, zone)) < error / 2
    except InputError:
        if math.isinf(error):
            raise
        is_better = False
    if not is_better:
        readings.warnings.append(f"{fault}, and the survey is too wide for UTM. Try --region.")
        return crs
    keep = f" To keep the numbers as they are, give --crs {LOCAL}." if wanted is None else ""
    readings.notes.append(f"{fault}, so it was not used.{keep}")
    return zone


def _projected(x: Array, y: Array, source: "CRS", target: "CRS | str") -> tuple[Array, Array]:
    east, north = transform(x, y, source, target)
    if not (np.isfinite(east).all() and np.isfinite(north).all()):
        raise InputError(
            f"Its coordinates cannot be projected from {source.name} to "
            f"{parse_crs(target).name}. Check --crs."
        )
    return east, north


def _local_zone(longitude: Array, latitude: Array) -> "CRS":
    # Measured from one station, so that a survey across 180° stays in one piece.
    offset = (longitude - longitude[0] + 180) % 360 - 180
    middle = (latitude.min() + latitude.max()) / 2
    if abs(middle) > 84:
        return parse_crs("EPSG:5041" if middle > 0 else "EPSG:5042")
    if np.ptp(offset) > WIDEST_DEGREES:
        raise InputError(
            f"It spans {np.ptp(offset):.0f}° of longitude, too much for one UTM zone. Choose a "
            "window with --region, or a projection with --crs."
        )
    return utm_zone(longitude[0] + (offset.min() + offset.max()) / 2, middle)

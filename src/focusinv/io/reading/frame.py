"""What a file's x and y mean, from the user's CRS, the file's own, and the columns' names."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from focusinv.arrays import Array
from focusinv.checks import position
from focusinv.domain.earth import utm_code
from focusinv.errors import InputError
from focusinv.io.reading.crs import (
    LOCAL,
    WGS84,
    parse_crs,
    transform,
    vertical_unit,
    within_degrees,
)
from focusinv.io.reading.distortion import calls_northing_x, degrees_outside
from focusinv.io.reading.readings import Readings

if TYPE_CHECKING:
    from pyproj import CRS

WIDEST_DEGREES = 30
# Degrees beyond a CRS's area of use that still count as in it, and that count as far from it.
_NEAR, _FAR = 0.3, 5.0


@dataclass(frozen=True)
class Frame:
    """A CRS if known, and the unit of x and y in metres unless they are degrees."""

    crs: "CRS | None"
    unit: float | None
    # A projected CRS that the user gave for a file in degrees.
    target: "CRS | None" = None
    # The metres in one unit of the CRS's heights, negative for depths.
    vertical: float | None = None
    # Whether the file's x is the CRS's northing.
    swapped: bool = False
    # The span of x and y, if they could be degrees or metres and nothing says which.
    undecided: float | None = None


def find_frame(readings: Readings, given: object) -> Frame:
    """It is settled by the whole file, before any window is cut from it."""
    frame = _stated_frame(readings, given)
    if frame.unit is None:
        return frame
    if readings.both_pairs is not None:
        readings.warnings += position.against_degrees(
            readings.both_pairs, frame.crs, frame.unit, swapped=frame.swapped
        )
    x, y = readings.x, readings.y
    is_stated = given is not None or frame.crs is not None or readings.unit is not None
    is_ubc = readings.format.startswith("UBC") and np.ptp(x) >= 3
    if is_stated or is_ubc or not could_be_degrees(x, y):
        return frame
    return replace(frame, undecided=float(max(np.ptp(x), np.ptp(y))))


def _stated_frame(readings: Readings, given: object) -> Frame:
    if isinstance(given, str) and given.lower() == LOCAL:
        if readings.in_degrees:
            raise InputError(f"Its coordinates are named as degrees, so --crs {LOCAL} cannot hold.")
        return Frame(None, readings.unit or 1.0)
    frame = _horizontal(readings, given)
    heights = (vertical_unit(crs) for crs in (given, readings.crs) if crs is not None)
    frame = replace(frame, vertical=next(filter(None, heights), None))
    if frame.crs is None or frame.unit is None:
        return frame
    return _with_axes_settled(
        readings, _zone_by_degrees(readings, frame) if given is None else frame
    )


def _horizontal(readings: Readings, given: object) -> Frame:
    user = None if given is None else parse_crs(given)
    if user is not None and not (user.is_geographic or user.is_projected):
        raise InputError(f"--crs is {user.name}, which is neither geographic nor projected.")
    own = None if readings.crs is None else parse_crs(readings.crs)

    if readings.in_degrees or (own is not None and own.is_geographic):
        if user is not None and user.is_geographic:
            return Frame(user, None)
        if own is not None and own.is_geographic:
            # A grid in metres that is wrongly labelled as geographic is mended by --crs.
            if user is None or within_degrees(readings.x, readings.y):
                return Frame(own, None, user)
        elif user is not None:
            return Frame(user.geodetic_crs, None, user)
        elif own is not None and own.geodetic_crs is not None:
            return Frame(own.geodetic_crs, None)
        else:
            readings.notes.append("The file names no datum, so WGS 84 was assumed.")
            return Frame(parse_crs(WGS84), None)

    if user is not None and own is not None and not user.equals(own, ignore_axis_order=True):
        readings.notes.append(f"The file's CRS, {own.name}, was replaced by {user.name}.")
    crs = own if user is None else user
    if crs is None:
        return Frame(None, readings.unit or 1.0)
    if crs.is_geographic:
        return Frame(crs, None)
    if user is None and readings.shape is None and _are_degrees_all_the_same(readings, crs):
        readings.warnings.append(
            f"Its CRS is {crs.name}, but its coordinates look like longitude and latitude, and "
            "were taken as such. If they are not, give --crs."
        )
        return Frame(crs.geodetic_crs, None)
    unit = crs.axis_info[0].unit_conversion_factor
    # "ft" in a name does not say which foot: the CRS does.
    if readings.unit and abs(readings.unit / unit - 1) > 1e-4:
        unit = readings.unit
    return Frame(crs if crs.is_projected else None, unit)


def _are_degrees_all_the_same(readings: Readings, crs: "CRS") -> bool:
    """Whether points lie in a projection's area when taken as degrees, and not as its metres."""
    x, y = readings.x, readings.y
    if not (crs.is_projected and within_degrees(x, y) and could_be_degrees(x, y)):
        return False
    east, north = transform(x[:1], y[:1], parse_crs(WGS84), crs)
    as_degrees = degrees_outside(crs, east[0], north[0])
    return as_degrees is not None and as_degrees < _FAR and bool(degrees_outside(crs, x[0], y[0]))


def _zone_by_degrees(readings: Readings, frame: Frame) -> Frame:
    """A file's own CRS gives way to the UTM zone in which its two kinds of coordinates agree."""
    both = readings.both_pairs
    if both is None or frame.crs is None or frame.unit != 1:
        return frame
    zone = utm_zone(np.median(both.longitude), np.median(both.latitude))
    if not position.miss(both, zone, 1) < position.SAME_PLACE < position.miss(both, frame.crs, 1):
        return frame
    readings.warnings.append(
        f"In {frame.crs.name}, its eastings and northings disagree with its degrees. They agree "
        f"in {zone.name}, which was used."
    )
    return replace(frame, crs=zone)


def _with_axes_settled(readings: Readings, frame: Frame) -> Frame:
    """Decide which way round x and y are, by where each order puts the survey."""
    crs = frame.crs
    assert crs is not None and frame.unit is not None
    to_own = frame.unit / crs.axis_info[0].unit_conversion_factor
    x, y = (float(np.median(axis)) * to_own for axis in (readings.x, readings.y))
    outside = degrees_outside(crs, x, y)
    either = readings.axes_in_doubt and calls_northing_x(crs)
    if outside is not None and readings.axes_in_doubt and (either or outside > _FAR):
        turned = degrees_outside(crs, y, x)
        assert turned is not None
        for margin in (_NEAR, _FAR) if either else (_NEAR,):
            if outside <= margin < turned:
                return frame
            if turned <= margin < outside:
                (readings.notes if either else readings.warnings).append(
                    f"The file's x was taken as the northing and its y as the easting, which puts "
                    f"the survey in the area of {crs.name}."
                )
                return replace(frame, swapped=True)
    if either and (outside is None or outside <= _FAR):
        east, north = (readings.columns.get(role, "") for role in ("easting", "northing"))
        raise InputError(
            f"In {crs.name}, X is the northing and Y the easting, but many programs write them the "
            f"other way round, and {east!r} and {north!r} could be either. Say which with "
            "--column easting=NAME --column northing=NAME."
        )
    if outside is not None and outside > _FAR:
        readings.warnings.append(
            f"The survey lies far outside the area that {crs.name} is meant for. Check the CRS, "
            "and the order, signs and unit of the coordinates."
        )
    return frame


def utm_zone(longitude: float, latitude: float) -> "CRS":
    return parse_crs(utm_code(longitude, latitude))


def could_be_degrees(x: Array, y: Array) -> bool:
    """Whether unlabelled coordinates could as well be degrees as a small grid in metres.

    A local grid is told by an origin in or beside it, or by stations at whole or half metres. A
    map of the world has those too, but its extent gives it away.
    """
    if x.size < 3 or not (within_degrees(x, y) or within_degrees(y, x)):
        return False
    span = max(np.ptp(x), np.ptp(y))
    at_origin = all(axis.min() - 0.1 * span <= 0 <= axis.max() + 0.1 * span for axis in (x, y))
    on_marks = not (x % 0.5).any() and not (y % 0.5).any()
    is_world = np.ptp(x) > 350 and np.ptp(y) > 170
    return bool(is_world or (span > 0 and not at_origin and not (on_marks and span > 2)))

"""Where a projection's coordinates lie on the Earth, and how true its metres are there."""

import math
from typing import TYPE_CHECKING

import numpy as np

from focusinv.arrays import Array
from focusinv.io.reading.crs import WGS84, parse_crs, transform

if TYPE_CHECKING:
    from pyproj import CRS

_STEP = 10.0


def distortion(crs: "CRS", x: Array, y: Array) -> float:
    """The largest share by which a length is wrong, at the outermost of these points in metres.

    It is infinite for a mirrored map or one whose x runs west, and 0 where it cannot be measured.
    """
    import pyproj

    if any(axis.direction == "west" for axis in crs.axis_info):
        return math.inf
    outermost = [x.argmin(), x.argmax(), y.argmin(), y.argmax()]
    east = x[outermost] + np.array([[0], [_STEP], [0]])
    north = y[outermost] + np.array([[0], [0], [_STEP]])
    longitude, latitude = transform(east, north, crs, WGS84)
    if not np.isfinite(longitude + latitude).all():
        return 0.0
    start = np.tile(longitude[0], (2, 1)), np.tile(latitude[0], (2, 1))
    azimuth, _, length = pyproj.Geod(ellps="WGS84").inv(*start, longitude[1:], latitude[1:])
    angle = np.radians(azimuth)
    # For each point, the ground's metres east and north in one metre along x and along y.
    jacobians = np.array([length * np.sin(angle), length * np.cos(angle)]).T / _STEP
    if (np.linalg.det(jacobians) <= 0).any():
        return math.inf
    return float(np.abs(1 / np.linalg.svd(jacobians, compute_uv=False) - 1).max())


def tolerance(crs: "CRS") -> float:
    """A continent's projection is chosen to be worked in. A map of the whole world is not."""
    area = area_of_use(crs)
    return 0.005 if area and area[2] - area[0] >= 360 and area[1] < 0 < area[3] else 0.02


def area_of_use(crs: "CRS") -> tuple[float, float, float, float] | None:
    """West, south, east and north. A definition with no code has that of the code it matches."""
    area = crs.area_of_use
    if area is None and (authority := crs.to_authority()):
        area = parse_crs(":".join(authority)).area_of_use
    return None if area is None else area.bounds


def degrees_outside(crs: "CRS", x: float, y: float) -> float | None:
    """How far a point in the CRS's own unit is from its area of use. None if it has no area."""
    if (area := area_of_use(crs)) is None:
        return None
    (longitude,), (latitude,) = transform(np.array([x]), np.array([y]), crs, WGS84)
    if not math.isfinite(longitude + latitude):
        return math.inf
    west, south, east, north = area
    width, past_west = (east - west) % 360 or 360, (longitude - west) % 360
    across = 0 if past_west <= width else min(past_west - width, 360 - past_west)
    return max(across * math.cos(math.radians(latitude)), south - latitude, latitude - north, 0)


def calls_northing_x(crs: "CRS") -> bool:
    """As Gauss-Krüger and South African systems do, whatever programs do with them."""
    ways = {axis.abbrev.upper(): axis.direction for axis in crs.axis_info}
    return ways.get("X") in ("north", "south") and ways.get("Y") in ("east", "west")

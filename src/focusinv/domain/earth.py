"""Where on the Earth a place in a projection is, and the Earth's magnetic field there."""

import datetime
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array


class Place(NamedTuple):
    """In degrees on WGS 84. The ``convergence`` is the azimuth of grid north."""

    longitude: float
    latitude: float
    convergence: float


def middle_of(crs: Any, easting: Array, northing: Array) -> Place | None:
    """The points are in metres, whatever the CRS's own unit. None if it cannot place them."""
    if crs is None:
        return None
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(crs)
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    unit = crs.axis_info[0].unit_conversion_factor if crs.is_projected else 1
    east, north = ((axis.min() + axis.max()) / 2 / unit for axis in (easting, northing))
    longitude, latitude = to_degrees.transform(east, north)
    azimuth, _, _ = pyproj.Geod(ellps="WGS84").inv(
        longitude, latitude, *to_degrees.transform(east, north + 1)
    )
    place = Place(longitude, latitude, azimuth)
    return place if math.isfinite(sum(place)) else None


def utm_code(longitude: float, latitude: float) -> str:
    zone = int((longitude + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"


def igrf(
    longitude: float, latitude: float, elevation: float, dates: Sequence[datetime.datetime]
) -> Array:
    """The reference field in nT, shaped (east, north and up; dates). ``elevation`` is in metres."""
    import ppigrf

    return np.reshape(ppigrf.igrf(longitude, latitude, elevation / 1000, list(dates)), (3, -1))


def igrf_epochs() -> list[datetime.datetime]:
    import ppigrf

    return list(ppigrf.ppigrf.read_shc()[0].index)

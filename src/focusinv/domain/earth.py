"""Where on the Earth a place in a projection is, and the Earth's magnetic field there."""

import datetime
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array


class Place(NamedTuple):
    """A place in degrees on WGS 84. ``convergence`` is grid north's angle east of true north."""

    longitude: float
    latitude: float
    convergence: float


def middle_of(crs: Any, easting: Array, northing: Array) -> Place | None:
    """The middle of the points' bounding box, or None if the CRS cannot place it.

    Parameters
    ----------
    crs
        Anything that pyproj reads, or None.
    easting, northing
        Shaped (points,), in metres whatever the CRS's own unit.
    """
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
    """The code, such as "EPSG:32735", of the UTM zone at a ``longitude`` and ``latitude`` in °."""
    zone = int((longitude + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"


def igrf(
    longitude: float, latitude: float, elevation: float, dates: Sequence[datetime.datetime]
) -> Array:
    """The International Geomagnetic Reference Field in nT, shaped (3, dates): east, north and up.

    Parameters
    ----------
    longitude, latitude
        In degrees on WGS 84. North is true north.
    elevation
        In metres above the ellipsoid.
    dates
        Within the span of `igrf_epochs`.
    """
    import ppigrf

    return np.reshape(ppigrf.igrf(longitude, latitude, elevation / 1000, list(dates)), (3, -1))


def igrf_epochs() -> list[datetime.datetime]:
    import ppigrf

    return list(ppigrf.ppigrf.read_shc()[0].index)

"""Whether the survey is where its coordinates say, and at their scale."""

import datetime
import math
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.checks.wording import typed
from focusinv.domain import FIELDS, Survey
from focusinv.domain.earth import igrf, igrf_epochs, middle_of, utm_code
from focusinv.domain.rock import SLAB
from focusinv.domain.stations import typical_gap
from focusinv.domain.units import FOOT

MAIN_FIELD_NT = 18_000
# Datums differ by less than this many metres, and zones by far more.
SAME_PLACE = 2000
_EARTH_RADIUS = 6_371_000
_METRES_IN_DEGREE = math.radians(_EARTH_RADIUS)
# The share by which a projection that is fit for use may stretch lengths.
_STRETCH = 0.04
_LENGTH_UNITS = {"m": 1.0, "ft": FOOT, "km": 1000.0, "cm": 0.01, "mm": 0.001}
# The most (nT) by which the crust and a storm move all of a survey's readings from IGRF.
_CRUSTAL_NT = 2000
_FIRST_SURVEYS = 1950
# Degrees. UTM's convergence is less, and this much mixes a sixth of one gradient into another.
_MUCH_CONVERGENCE = 5
HORIZONTAL = {"gnn", "gee", "gne", "gnd", "ged", "guv", "bn", "be", "tmi_n", "tmi_e"}


class BothPairs(NamedTuple):
    """A sample of the stations of a file that has both projected coordinates and degrees.

    Each array is (n,), and ``x`` and ``y`` are in the file's own unit. ``labels`` name the four
    columns, in this order.
    """

    x: Array
    y: Array
    longitude: Array
    latitude: Array
    labels: tuple[str, ...]


def against_degrees(both: BothPairs, crs: Any, unit: float, *, swapped: bool) -> list[str]:
    """Warn if a file's x and y, which are used, disagree with its longitudes and latitudes.

    Parameters
    ----------
    crs
        The pyproj CRS of x and y. With None, only shape and scale are compared.
    unit
        The metres in one unit of x and y.
    swapped
        Whether x is the northing.
    """
    x, y, longitude, latitude = both.labels
    found = f"Its coordinates {x!r} and {y!r} disagree with its {longitude!r} and {latitude!r}"
    degrees = f"--column longitude={typed(longitude)} --column latitude={typed(latitude)}"
    if swapped:
        both = both._replace(x=both.y, y=both.x)
    ground, grid = _on_ground(both.longitude, both.latitude), both.x + 1j * both.y
    extent, rounding = np.median(np.abs(ground)), _rounding(both.longitude, both.latitude)
    if crs is not None and miss(both, crs, unit) < SAME_PLACE + rounding:
        return []
    # Degrees that hardly vary, such as a base station's, tell nothing of shape or scale.
    if extent > 2 * rounding and np.ptp(both.x) + np.ptp(both.y) > 0:
        # A map is the ground, turned and scaled. Degrees without their sign mirror it.
        size, misfit = min(
            (_similarity(grid, each) for each in (ground, ground.conj())), key=lambda fit: fit[1]
        )
        if misfit > 0.25 * extent + rounding:
            return [f"{found}: one pair is no map of the other. Which is the position? If it is "
                    f"the degrees, give {degrees}."]  # fmt: skip
        slack = _STRETCH + rounding / extent + (extent / _EARTH_RADIUS)
        if abs(size / unit - 1) > slack:
            known = [name for name, m in _LENGTH_UNITS.items() if abs(size / m - 1) <= slack]
            units = "".join(
                f"--column easting={typed(f'{x}:{name}')} --column "
                f"northing={typed(f'{y}:{name}')}, or "
                for name in known[:1]
            )
            return [f"{found}: by the degrees, their unit is {size:.4g} m, but it was taken as "
                    f"{unit:.4g} m. Give {units}{degrees}."]  # fmt: skip
    if crs is None:
        return []
    zone = utm_code(np.median(both.longitude), np.median(both.latitude))
    remedy = f"--crs {zone}, in which they agree" if miss(both, zone, unit) < SAME_PLACE else (
        f"another --crs, or {degrees}"
    )  # fmt: skip
    return [f"{found}, by {miss(both, crs, unit) / 1000:,.0f} km in {crs.name}. Give {remedy}."]


def miss(both: BothPairs, crs: Any, unit: float) -> float:
    """The distance in m between where ``crs`` puts the stations and where their degrees do.

    ``unit`` is the metres in one unit of x and y. West and south may lack their minus signs. The
    distance is infinite if the CRS cannot place the stations.
    """
    import pyproj

    misses = []
    for index in np.linspace(0, both.x.size - 1, 3, dtype=int):
        place = middle_of(crs, both.x[[index]] * unit, both.y[[index]] * unit)
        if place is None:
            return math.inf
        longitude, latitude = both.longitude[index], both.latitude[index]
        signed = [(east, north) for east in {longitude, -abs(longitude)}
                  for north in {latitude, -abs(latitude)}]  # fmt: skip
        misses.append(min(pyproj.Geod(ellps="WGS84").inv(*place[:2], *at)[2] for at in signed))
    return float(np.median(misses))


def coarse_degrees(longitude: Array, latitude: Array, both: BothPairs | None) -> list[str]:
    """Warn if ``longitude`` and ``latitude``, (stations,) in degrees, have too few decimals.

    ``both`` has the file's projected coordinates, if any, which show the error of the rounding.
    """
    rounding = _rounding(longitude, latitude)
    ground = _on_ground(longitude, latitude)
    # Most surveys show at once that their stations are much further apart.
    if (
        rounding < 1
        or np.ptp(ground.real) * np.ptp(ground.imag) > ground.size * (10 * rounding) ** 2
    ):
        return []
    places, counts = np.unique(ground, return_counts=True)
    gap = typical_gap(places.real, places.imag) or rounding
    # Repeats that are meant are few, or as many at each station.
    is_coarse = np.mean(counts > 1) > 0.25 and np.ptp(counts) > 0 and gap < 2 * rounding
    found = f"its {ground.size:,} readings fall on {places.size:,} places"
    remedy = "Write them with more decimals."
    if both is not None:
        misfit = _similarity(both.x + 1j * both.y, _on_ground(both.longitude, both.latitude))[1]
        x, y = both.labels[:2]
        if 0.1 * gap < misfit < rounding:
            is_coarse, found = True, f"{found}, about {misfit:.2g} m from its {x!r} and {y!r}"
            remedy += (
                f" Or give --column easting={typed(x)} --column northing={typed(y)}, with "
                "their --crs."
            )
    if not is_coarse:
        return []
    return [
        f"Its degrees are rounded to {rounding:,.0f} m, too coarse for the spacing of the "
        f"stations: {found}. {remedy}"
    ]


def may_be_degrees(span: float) -> str:
    """The warning for coordinates that were taken as metres, and ``span`` that many units."""
    return (
        f"Its coordinates span {span:.3g} units and were taken as metres, but "
        "they may be degrees. Give --crs EPSG:4326 if they are, and --crs local if not."
    )


def against_main_field(survey: Survey, date: str | None) -> list[str]:
    """Readings that still hold the main field show where on Earth they were taken."""
    level = float(np.median(survey.value))
    if survey.field == "gravity" or survey.component not in (None, "tmi"):
        return []
    if not MAIN_FIELD_NT < level < 4 * MAIN_FIELD_NT:
        return []
    if (place := middle_of(survey.crs, survey.easting, survey.northing)) is None:
        return []
    dates = [epoch for epoch in igrf_epochs() if epoch.year >= _FIRST_SURVEYS]
    dates = dates if date is None else [datetime.datetime.fromisoformat(date)]
    low, high = np.quantile(survey.value, [0.05, 0.95]) + np.array([-1, 1]) * _CRUSTAL_NT

    def strength(longitude: float, latitude: float) -> float:
        """On the date that suits the readings best."""
        strengths = np.linalg.norm(igrf(longitude, latitude, 0, dates), axis=0)
        return float(strengths[np.abs(strengths - level).argmin()])

    longitude, latitude, _ = place
    if low < (expected := strength(longitude, latitude)) < high:
        return []
    remedy = "Check --crs, and the order and signs of the coordinates."
    if abs(longitude) < 90 and low < strength(latitude, longitude) < high:
        remedy = (
            "They would match with X and Y swapped. If they are, say which is which with "
            "--column longitude=NAME --column latitude=NAME."
        )
    return [
        f"The readings lie near {level:,.0f} nT, but IGRF is {expected:,.0f} nT where the "
        f"coordinates put them, at longitude {longitude:.2f}° and latitude {latitude:.2f}°. "
        + remedy
    ]


def against_true_north(survey: Survey) -> list[str]:
    if survey.component not in HORIZONTAL:
        return []
    place = middle_of(survey.crs, survey.easting, survey.northing)
    if place is None or abs(place.convergence) < _MUCH_CONVERGENCE:
        return []
    return [
        f"The components are taken along grid north, which is {abs(place.convergence):.1f}° from "
        "true north here (the convergence). If they were measured from true north, turn them "
        "first, or give the positions in degrees, with --crs "
        f"'+proj=tmerc +lon_0={place.longitude:.2f} +datum=WGS84'."
    ]


def against_gravity_range(survey: Survey) -> list[str]:
    """Across a width w, rock of contrast ρ changes gravity by less than a slab does, 2πGρw."""
    if survey.field != "gravity" or survey.component not in (None, "gz") or survey.crs:
        return []
    east, north = np.ptp(survey.easting), np.ptp(survey.northing)
    if np.abs([survey.easting, survey.northing]).max() > 360 or not (east and north):
        return []
    change = np.ptp(np.quantile(survey.value, [0.02, 0.98]))
    relief = 0 if survey.upward is None else np.ptp(survey.upward)
    if change <= SLAB * FIELDS["gravity"].largest_contrast * (max(east, north) + 3 * relief):
        return []
    return [
        f"Gravity changes by {change:.3g} mGal over a survey of {east:.3g} × {north:.3g} m, more "
        "than any rock allows. If the coordinates are degrees, give --crs EPSG:4326, or if they "
        "are km, --column easting=NAME:km --column northing=NAME:km. Or else give --unit."
    ]


def _on_ground(longitude: Array, latitude: Array) -> Array:
    """Metres east + i north of the middle, on a sphere in Mercator's projection at that scale."""
    east = (longitude - longitude[0] + 180) % 360 - 180
    north = np.degrees(np.arcsinh(np.tan(np.radians(latitude))))
    scale = _METRES_IN_DEGREE * np.cos(np.radians(np.median(latitude)))
    return scale * (east - np.median(east) + 1j * (north - np.median(north)))


def _similarity(grid: Array, ground: Array) -> tuple[float, float]:
    """The scale |a| and the median misfit of ground = a grid + b, fitted by medians."""
    other = np.random.default_rng(0).permutation(grid.size)
    apart = grid != grid[other]
    if not apart.any():
        return 0.0, math.inf

    def median(values: Array) -> complex:
        return complex(np.median(values.real), np.median(values.imag))

    ratio = median((ground - ground[other])[apart] / (grid - grid[other])[apart])
    left = ground - ratio * grid
    return abs(ratio), float(np.median(np.abs(left - median(left))))


def _rounding(longitude: Array, latitude: Array) -> float:
    """The metres in the last decimal that the degrees are written with, or 0 if it is very fine."""
    degrees = np.r_[longitude, latitude][:: 1 + longitude.size // 5000]
    for decimals in range(7):
        if np.abs(degrees - degrees.round(decimals)).max() < 1e-11:
            return float(_METRES_IN_DEGREE / 10**decimals)
    return 0.0

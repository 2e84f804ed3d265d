"""`reduce`, of the Python interface."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from focusinv.arrays import Array, usual_float_errors
from focusinv.checks import survey_warnings
from focusinv.domain import Survey
from focusinv.domain.file_survey import UnitInDoubt, clearance_of
from focusinv.domain.stations import Stations
from focusinv.errors import InputError
from focusinv.io import read_surveys, read_topography
from focusinv.io.formats import Source
from focusinv.reduction import prisms
from focusinv.reduction.normal import atmosphere, normal_gravity, scale_to_mgal
from focusinv.reduction.settings import ReductionSettings
from focusinv.reduction.terrain_grid import grid_terrain
from focusinv.reduction.topography import Progress, topographic_effect
from focusinv.settings import reading_keywords

_DEGREES = "EPSG:4326"
# In metres: the deepest sea floor, and the ceiling of survey aircraft.
_LOWEST, _HIGHEST = -11_100.0, 20_000.0
# The usual outer radius of a terrain correction (m). A map of the world is cut down to this.
_REACH = 166_700.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReducedSurvey(Survey):
    """A survey of Bouguer anomalies. ``table`` has a row for each, with a column for each step."""

    table: pd.DataFrame


@usual_float_errors
def reduce(
    survey: "Survey | Source",
    *,
    topography: "Source | None" = None,
    density: float = 2.67,
    water_density: float = 1.03,
    height: float | str | None = None,
    beyond: Literal["auto", "edge", "nothing"] = "auto",
    spherical_cap: bool = False,
    threads: int | None = None,
    callback: Progress | None = None,
) -> ReducedSurvey:
    """The Bouguer anomaly of absolute gravity, as a survey that `invert` takes.

    It is gravity less the normal gravity of WGS 84 at the station, less the topography's field.

    Parameters
    ----------
    survey : Survey or path
        Absolute gravity, with a CRS and elevations in metres. They are taken as heights above the
        ellipsoid. The unit (mGal, µm/s², m/s², Gal, µGal or nm/s²) is known by the values' size.
    topography : path or xarray.DataArray, optional
        A terrain model in metres, in any CRS. Without one, a slab is taken off.
    density, water_density : float
        Of the topography, and of the water over ground below sea level, in g/cm³.
    height : float or str, optional
        The meter's height above the ground in metres, or the file's column that has it. It wins
        over the terrain model.
    beyond : {"auto", "edge", "nothing"}
        What lies beyond the terrain model: ground as high as its edge, or nothing. "auto" is
        "edge" if the model has no margin around the stations.
    spherical_cap : bool
        Whether to allow for the Earth's curvature out to 166.7 km.
    threads : int, optional
        By default, one for each core.
    callback : callable, optional
        Is given the number of stations whose terrain is done, and the number in all.

    Returns
    -------
    Survey
        Its ``value`` is the anomaly in mGal, and its ``notes`` and ``warnings`` say what was
        assumed. It also has ``table``, the DataFrame that `focusinv reduce` writes.

    Raises
    ------
    InputError
        For bad input, such as readings that are already anomalies.

    Examples
    --------
    >>> east, north, upward = [600_000, 601_000], [7_200_000, 7_200_000], [1200, 1350]
    >>> raw = Survey(east, north, [978_610.2, 978_581.9], upward=upward, crs="EPSG:32735")
    >>> anomaly = reduce(raw, density=2.67)
    >>> anomaly.table[["disturbance_mgal", "slab_mgal", "value"]].round(1)
       disturbance_mgal  slab_mgal  value
    0               3.4      134.4 -131.0
    1              21.3      151.2 -129.8
    """
    settings = ReductionSettings(
        topography=topography,
        density=density,
        water_density=water_density,
        height=height,
        beyond=beyond,
        spherical_cap=spherical_cap,
        threads=threads,
    )
    if not isinstance(survey, Survey):
        survey = read_raw(survey, reading_keywords({"height": settings.height}))
    return reduce_survey(survey, settings, callback)


def read_raw(source: Source, keywords: Mapping[str, Any]) -> Survey:
    """A survey of absolute gravity, from a ``source`` with the ``keywords`` of `read_survey`.

    It prefers heights above the ellipsoid, and degrees to metres in no known CRS.
    """
    keywords = {**keywords, "single": True, "prefer_ellipsoid": True}
    (survey,) = read_surveys(source, **keywords)
    if survey.crs is None and not keywords.get("crs") and not keywords.get("region"):
        try:
            (in_degrees,) = read_surveys(source, **{**keywords, "crs": _DEGREES})
        except InputError:
            return survey
        # A small local grid also passes for degrees, but then both readings have the same numbers.
        if not np.allclose(_degrees(in_degrees)[1][0], survey.northing[0], atol=1e-5):
            return in_degrees
    return survey


def reduce_survey(
    survey: Survey, settings: ReductionSettings, progress: Progress | None = None
) -> ReducedSurvey:
    """`reduce`, for a ``survey`` that is already read. ``progress`` is its ``callback``."""
    notes = list(survey.notes)
    # The size of absolute gravity settles its unit, which the reader could only doubt.
    warnings = survey_warnings(survey, vars(settings))
    warnings = [text for text in warnings if not isinstance(text, UnitInDoubt)]
    stations = _checked_stations(survey)
    heights = clearance_of(survey, settings.height)
    if heights is None and settings.height is not None:
        heights = np.full(survey.n_data, settings.height)
    ground = stations.upward - (0 if heights is None else heights)
    longitude, latitude = _degrees(survey)
    normal = normal_gravity("WGS84", latitude, stations.upward)
    scale = scale_to_mgal(survey, normal, notes)
    gravity = survey.value * scale
    notes += [
        "The elevations are taken as heights above the ellipsoid. If they are above sea level, "
        "the anomaly is off by about 0.2 mGal for each metre of the geoid's height, which changes "
        "little over a survey.",
        "Normal gravity is that of WGS 84 at each station, with no correction for the atmosphere. "
        "The column free_air_mgal alone follows national databases: GRS 80, with that correction.",
    ]
    standard = normal_gravity("GRS80", latitude, stations.upward) - atmosphere(stations.upward)
    effect = settings.density * prisms.slab(ground)
    steps = {
        "observed_gravity_mgal": gravity,
        "normal_gravity_mgal": normal,
        "disturbance_mgal": gravity - normal,
        "free_air_mgal": gravity - standard,
        "slab_mgal": effect,
    }
    if settings.topography is None:
        _describe_slab(stations, ground, settings, notes, warnings)
    else:
        notes.append(f"The topography has a density of {settings.density:g} g/cm³.")
        points = read_topography(
            settings.topography,
            crs=survey.crs,
            around=(_widened(survey.easting), _widened(survey.northing)),
            file_crs=survey.file_crs,
            notes=notes,
            warnings=warnings,
        )
        grid = grid_terrain(*points, notes, warnings)
        del points
        effect = topographic_effect(grid, stations, settings, notes, warnings, progress, heights)
        steps["terrain_correction_mgal"] = steps["slab_mgal"] - effect
    if settings.spherical_cap:
        notes.append("The slab was bent with the Earth, as a spherical cap of radius 166.7 km.")
        cap = settings.density * prisms.spherical_cap(ground, stations.upward - ground)
        steps["curvature_mgal"] = cap - steps["slab_mgal"]
        effect = effect + steps["curvature_mgal"]
    steps["topographic_effect_mgal"] = effect

    anomaly = gravity - normal - effect
    sigma = None if survey.sigma is None else survey.sigma * scale
    columns = {**stations._asdict(), "value": anomaly, **steps}
    columns |= {} if sigma is None else {"sigma": sigma}
    columns |= {"longitude": longitude, "latitude": latitude}
    columns |= {} if survey.line is None else {"line": survey.line}
    return ReducedSurvey(
        survey.easting,
        survey.northing,
        anomaly,
        upward=survey.upward,
        sigma=sigma,
        line=survey.line,
        field="gravity",
        crs=survey.crs,
        notes=tuple(notes),
        warnings=tuple(warnings),
        rows=survey.rows,
        file_crs=survey.file_crs,
        table=pd.DataFrame(columns),
    )


def _widened(places: Array) -> Array:
    return np.array([places.min() - _REACH, places.max() + _REACH])


def _checked_stations(survey: Survey) -> Stations:
    if survey.field not in (None, "gravity") or survey.component not in (None, "gz"):
        raise InputError(
            f"The survey holds {survey.component or survey.field} data, not absolute gravity. If "
            "that is in another column, name it with --value-column."
        )
    if survey.upward is None:
        raise InputError(
            "The stations have no elevations, and gravity changes by 0.3 mGal in a metre. "
            "Name their column with --column upward=NAME."
        )
    if (wrong := (survey.upward < _LOWEST) | (survey.upward > _HIGHEST)).any():
        assert survey.rows is not None
        raise InputError(
            f"The elevation of data row {survey.rows[wrong][0]} is {survey.upward[wrong][0]:g} m; "
            f"expected {_LOWEST:,.0f} to {_HIGHEST:,.0f} m."
        )
    return Stations(survey.easting, survey.northing, survey.upward)


def _degrees(survey: Survey) -> tuple[Array, Array]:
    """Longitude and latitude on WGS 84."""
    import pyproj

    if survey.crs is None or str(survey.crs).lower() == "local":
        raise InputError(
            "Normal gravity depends on latitude, and the stations' CRS is not known. Give it with "
            "--crs, or name columns with --column longitude=NAME --column latitude=NAME."
        )
    try:
        crs = pyproj.CRS.from_user_input(survey.crs)
        transformer = pyproj.Transformer.from_crs(crs, _DEGREES, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"The CRS {str(survey.crs)[:80]!r} gives no latitudes.") from None
    if not crs.is_projected:
        raise InputError(f"A Survey is in metres, but its CRS, {crs.name}, is not projected.")
    metre = 1 / crs.axis_info[0].unit_conversion_factor
    # Lists, because pyproj would take an array of one element for a scalar.
    places = ((axis * metre).tolist() for axis in (survey.easting, survey.northing))
    longitude, latitude = np.array(transformer.transform(next(places), next(places)))
    if not np.isfinite(latitude).all():
        raise InputError(f"The stations lie outside {crs.name}. Check --crs.")
    return longitude, latitude


def _describe_slab(
    stations: Stations,
    ground: Array,
    settings: ReductionSettings,
    notes: list[str],
    warnings: list[str],
) -> None:
    height = np.mean(stations.upward - ground)
    top = f"the ground, {height:.4g} m below the stations," if height else "each station"
    notes.append(
        f"With no terrain model, a slab of {settings.density:g} g/cm³ from 0 m to {top} was taken "
        "off, so this is the simple Bouguer anomaly. In hills or at sea, give --topography."
    )
    if not stations.upward.any():
        warnings.append("Every elevation is 0, so the slab takes nothing off. Is that meant?")

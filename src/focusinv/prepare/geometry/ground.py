"""The ground and the sensor above it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree, QhullError

from focusinv.arrays import Array
from focusinv.checks.height import against_topography, on_the_seabed
from focusinv.checks.physics import refuse_boreholes
from focusinv.checks.wording import extent
from focusinv.domain import Survey
from focusinv.domain.file_survey import clearance_of
from focusinv.domain.stations import Stations, block_labels, block_means
from focusinv.errors import InputError
from focusinv.prepare.policies import policies_of
from focusinv.settings import Settings

# Triangulating more points than this is slow, so a finer surface is averaged first.
_MOST_POINTS = 100_000
# No hillside between two stations is steeper than this, over more than this many metres.
_STEEPEST, _LEAST_DROP = 2.0, 20.0
# Fewer stations aloft than this share are crossings of flight lines, and not a second survey.
_LEAST_ALOFT = 0.1


class Surface:
    """A surface through points: linear between them, and at the nearest one's level beyond them.

    ``easting``, ``northing`` and ``elevation`` are shaped (points,), in metres.
    """

    def __init__(self, easting: Array, northing: Array, elevation: Array) -> None:
        self.level = float(elevation.min()) if np.ptp(elevation) < 1e-9 else None
        if self.level is not None:
            return
        from scipy.interpolate import LinearNDInterpolator

        # Sorted, since a grid can be triangulated in many ways and the order must not matter.
        order = np.lexsort((elevation, easting, northing))
        self._origin = np.array([easting.min(), northing.min()])
        points = np.column_stack([easting[order], northing[order]]) - self._origin
        self._elevation = elevation[order]
        self._tree = KDTree(points)
        try:
            self._linear = LinearNDInterpolator(points, self._elevation)
        except QhullError:
            self._linear = None

    def at(self, easting: Array, northing: Array) -> Array:
        """The elevation in m at each ``easting`` and ``northing``, in m and broadcast together."""
        easting, northing = np.broadcast_arrays(easting, northing)
        if self.level is not None:
            return np.full(easting.shape, self.level)
        places = np.stack([easting, northing], axis=-1) - self._origin
        values = np.full(easting.shape, np.nan)
        if self._linear is not None:
            values = self._linear(places)
        outside = np.isnan(values)
        values[outside] = self._elevation[self._tree.query(places[outside])[1]]
        return values


@dataclass(frozen=True, eq=False)
class Terrain:
    """The stations, and elevations of the ground under them and at each column of cells.

    ``sensor`` is the elevation that the sensor has, or would have, over each column. ``note``
    says where the ground came from. It is told once the surveys have agreed on one ground.
    """

    stations: Stations
    under_stations: Array
    ground: Array
    sensor: Array
    warnings: tuple[str, ...] = ()
    note: str = ""


def find_terrain(
    survey: Survey, settings: Settings, east_edges: Array, north_edges: Array, notes: list[str]
) -> Terrain:
    east = (east_edges[1:] + east_edges[:-1]) / 2
    north = (north_edges[1:] + north_edges[:-1])[:, None] / 2
    if settings.elevation is not None:
        own = "" if survey.upward is None else ", in place of the file's elevations"
        notes.append(f"Every sensor is at an elevation of {settings.elevation:g} m{own}.")
        survey = replace(survey, upward=np.full(survey.n_data, settings.elevation))
    if settings.topography is not None:
        warnings: list[str] = []
        topography = _read_topography(survey, settings, east_edges, north_edges, notes, warnings)
        terrain = _over_topography(survey, settings, topography, east, north)
        return replace(terrain, warnings=(*warnings, *terrain.warnings))

    height, heights = settings.one_height, _heights(survey, settings)
    upward = heights if survey.upward is None else survey.upward
    stations = Stations(survey.easting, survey.northing, upward)
    under = upward - heights
    # A column of clearance says where the ground is, however the sensor climbs.
    lowered = stations._replace(upward=under)
    refuse_boreholes(lowered)
    flown = _aloft(lowered) & policies_of(settings).finds_flown_stations
    ground = Surface(survey.easting[~flown], survey.northing[~flown], under[~flown])
    under[flown] = np.minimum(
        under[flown], ground.at(survey.easting[flown], survey.northing[flown])
    )
    sensor = f"{_said(heights)} m above it" if height else "on it"
    if survey.upward is None:
        note = f"With no elevations, the ground is taken as flat at 0 m, and the sensor {sensor}."
    else:
        shape = (
            f"runs from {under.min():.0f} to {under.max():.0f} m"
            if ground.level is None
            else f"is flat at {ground.level:g} m"
        )
        note = (
            f"With no topography, the ground is taken from the stations' elevations, with the "
            f"sensor {sensor}: it {shape}."
        )
    if flown.any():
        note += f" {flown.sum():,} stations stand high over others, and were not used for it."
    if settings.height is None and settings.mesh is None:
        note += " If the sensor was above the ground, give --height."
    columns = ground.at(east, north)
    return Terrain(stations, under, columns, columns + height, note=note)


def _heights(survey: Survey, settings: Settings) -> Array:
    clearance = clearance_of(survey)
    return np.full(survey.n_data, settings.one_height) if clearance is None else clearance


def _said(heights: Array) -> str:
    return " to ".join(dict.fromkeys(f"{end:g}" for end in (heights.min(), heights.max())))


def _aloft(stations: Stations) -> Array:
    """Where a station is so far above one beside it that it cannot be on the same ground."""
    none = np.zeros(stations.upward.size, dtype=bool)
    if np.ptp(stations.upward) <= _LEAST_DROP:
        return none
    points = np.column_stack([axis - axis.min() for axis in stations[:2]])
    ranks = [*range(2, min(9, len(points)) + 1)]
    across, others = KDTree(points, balanced_tree=False).query(points, ranks)
    up = stations.upward[:, None] - stations.upward[others]
    above = np.asarray((up > np.maximum(_STEEPEST * across, _LEAST_DROP)).any(axis=1))
    return above if above.mean() >= _LEAST_ALOFT else none


def _over_topography(
    survey: Survey, settings: Settings, topography: Surface, east: Array, north: Array
) -> Terrain:
    under = topography.at(survey.easting, survey.northing)
    ground = topography.at(east, north)
    note = f"The ground is from the topography: {ground.min():.0f} to {ground.max():.0f} m."
    if survey.upward is None:
        heights = _heights(survey, settings)
        note += f" With no elevations, the sensor is taken as {_said(heights)} m above it."
        stations = Stations(survey.easting, survey.northing, under + heights)
        sensor = ground + settings.one_height
        return Terrain(stations, under, ground, sensor, tuple(on_the_seabed(under)), note)

    stations = Stations(survey.easting, survey.northing, survey.upward)
    refuse_boreholes(stations, under)
    clearance = survey.upward - under
    median = float(np.median(clearance))
    if median < -max(10.0, 0.1 * float(np.ptp(under))):
        raise InputError(
            f"The stations lie a median of {-median:.0f} m below the topography. Check that both "
            "are elevations in metres on one datum, and not heights above the ground. If z is "
            "positive down, give --column upward=NAME:down."
        )
    note += f" The sensor is a median of {median:.0f} m above it."
    if settings.height is not None:
        note += " --height is not used, since the survey has elevations."
    if buried := np.count_nonzero(clearance < -1):
        note += (
            f" {buried:,} stations lie below it, by up to {-clearance.min():.0f} m; the cells "
            "above them are taken as air."
        )
    sensor = ground + Surface(survey.easting, survey.northing, clearance.clip(0)).at(east, north)
    height = None if settings.height is None else settings.one_height
    warnings = tuple(against_topography(survey.upward, under, height))
    return Terrain(stations, np.minimum(under, survey.upward), ground, sensor, warnings, note)


def _read_topography(
    survey: Survey,
    settings: Settings,
    east_edges: Array,
    north_edges: Array,
    notes: list[str],
    warnings: list[str],
) -> Surface:
    from focusinv.io import read_topography

    assert settings.topography is not None
    width = max(np.ptp(east_edges), np.ptp(north_edges))
    ends = [
        np.array([min(edges[0], axis.min()) - width / 2, max(edges[-1], axis.max()) + width / 2])
        for edges, axis in ((east_edges, survey.easting), (north_edges, survey.northing))
    ]
    east, north, elevation = read_topography(
        settings.topography,
        crs=survey.crs,
        around=(ends[0], ends[1]),
        file_crs=survey.file_crs,
        notes=notes,
        warnings=warnings,
    )
    margin = 0.05 * width
    covered = _within(survey.easting, east, margin) & _within(survey.northing, north, margin)
    if covered.mean() < 0.9:
        raise InputError(
            f"The topography spans {extent(east, north)}, but the stations span "
            f"{extent(survey.easting, survey.northing)}. It must cover them, in the same "
            "coordinates."
        )
    if east.size > _MOST_POINTS:
        near = _within(east, east_edges, width / 2) & _within(north, north_edges, width / 2)
        if near.sum() >= 100:
            east, north, elevation = east[near], north[near], elevation[near]
    if east.size > _MOST_POINTS:
        size = (east_edges[1] - east_edges[0], north_edges[1] - north_edges[0])
        labels = block_labels(east, north, (east_edges[0], north_edges[0]), size)
        east, north, elevation = (block_means(labels, axis) for axis in (east, north, elevation))
    return Surface(east, north, elevation)


def _within(values: Array, span: Array, margin: float) -> Array:
    return (values >= span.min() - margin) & (values <= span.max() + margin)

"""Ground elevations, brought into a survey's coordinates."""

from dataclasses import replace

import numpy as np

from focusinv.arrays import Array
from focusinv.checks.height import blank_terrain
from focusinv.errors import InputError
from focusinv.io.formats import Source
from focusinv.io.loading import load
from focusinv.io.reading.content import naming
from focusinv.io.reading.conversion import to_elevations
from focusinv.io.reading.crs import LOCAL, in_metres, parse_crs, transform
from focusinv.io.reading.frame import Frame, find_frame
from focusinv.io.reading.projection import to_metres
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.reading.region import crop_around


def read_topography(
    source: Source,
    *,
    crs: str | None,
    around: tuple[Array, Array] | None = None,
    file_crs: str | None = None,
    notes: list[str] | None = None,
    warnings: list[str] | None = None,
) -> tuple[Array, Array, Array]:
    """Read the easting, northing and elevation of the ground: each (points,) in m, with no blanks.

    Parameters
    ----------
    source
        A grid or a table of points, as a file or an xarray object.
    crs
        The survey's projected CRS, which the result is in. None for a local grid.
    around
        Eastings and northings in m, whose box is all that is needed.
    file_crs
        The survey's CRS before it was projected. A file that names no CRS is in this, in ``crs``
        or in degrees, whichever its numbers show.
    notes, warnings
        These are added to.
    """
    with naming(source):
        ((readings, frame),) = load(source, Request("topography"), None)
        easting, northing, frame = beside_survey(readings, frame, crs, around, file_crs)
        assert readings.value is not None
        said = len(readings.notes)
        elevation = to_elevations(
            readings.value, readings.names.get("value"), frame, readings.notes
        )
    for ours, theirs in ((readings.notes[said:], notes), (readings.warnings, warnings)):
        if theirs is not None:
            theirs += [f"Topography: {text.partition(' If they are not')[0]}" for text in ours]
    known = ~blank_terrain(easting, northing, elevation, [] if warnings is None else warnings)
    return easting[known], northing[known], elevation[known]


def beside_survey(
    readings: Readings,
    frame: Frame,
    crs: str | None,
    around: tuple[Array, Array] | None,
    file_crs: str | None,
) -> tuple[Array, Array, Frame]:
    """Eastings and northings in the survey's CRS, and their own frame. See `read_topography`.

    Readings that have values lose those far from the survey.
    """
    if crs is None or crs == LOCAL:
        if frame.unit is None:
            raise InputError(
                "It is in longitude and latitude, but the survey's CRS is not known. Give that "
                "with --crs."
            )
        crs, frame = None, replace(frame, crs=None)
    elif frame.undecided:
        frame = Frame(parse_crs(crs).geodetic_crs, None)
    elif frame.crs is None and file_crs and around:
        frame = _frame_of_survey(readings, crs, file_crs, around) or frame
    if crs and around and frame.crs is not None and readings.value is not None:
        _crop(readings, frame, crs, around)
    return *to_metres(readings, frame, crs)[:2], frame


def _frame_of_survey(
    readings: Readings, crs: str, file_crs: str, around: tuple[Array, Array]
) -> Frame | None:
    """The frame of the survey's own file, if the topography is nearer the survey in that."""
    if file_crs == crs or not parse_crs(file_crs).is_projected:
        return None
    trial = replace(readings, notes=[], warnings=[])
    trial.x, trial.y = (np.array([np.median(axis)]) for axis in (readings.x, readings.y))
    try:
        frame = find_frame(trial, file_crs)
        east, north, _ = to_metres(trial, frame, crs)
    except InputError:
        return None
    centre = complex(np.mean(around[0]), np.mean(around[1]))
    as_it_is = complex(trial.x[0], trial.y[0]) * (readings.unit or 1)
    return frame if abs(complex(east[0], north[0]) - centre) < abs(as_it_is - centre) else None


def _crop(readings: Readings, frame: Frame, crs: str, around: tuple[Array, Array]) -> None:
    """Nodes far from the survey need not be projected, and on a map of the world cannot be."""
    assert frame.crs is not None
    source, target = in_metres(frame.crs), parse_crs(crs)
    if source.equals(target):
        return
    box = np.meshgrid(*(np.linspace(np.min(axis), np.max(axis), 9) for axis in around))
    x, y = transform(box[0].ravel(), box[1].ravel(), target, source)
    if np.isfinite(x + y).all():
        x, y = (axis / (frame.unit or 1) for axis in ((y, x) if frame.swapped else (x, y)))
        crop_around(readings, x, y, in_degrees=frame.unit is None)

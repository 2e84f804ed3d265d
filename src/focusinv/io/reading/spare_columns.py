"""The columns that are not read as data or position, but can bear them out or cast doubt."""

from collections.abc import Callable, Sequence

import numpy as np

from focusinv.arrays import Array
from focusinv.checks import height
from focusinv.checks.position import BothPairs
from focusinv.domain.file_survey import Doubt
from focusinv.errors import InputError
from focusinv.io.reading.blanks import HUGE
from focusinv.io.reading.channels import Choice
from focusinv.io.reading.columns import PAIRS, Column
from focusinv.io.reading.names import Name
from focusinv.io.reading.readings import Readings, Request

_SAMPLE = 500


def consult_spare_columns(
    found: Sequence[Readings],
    choice: Choice,
    columns: Sequence[Column],
    read: Callable[[Sequence[int]], Sequence[Array]],
    request: Request,
) -> None:
    """``columns`` are all those of numbers, and ``read`` gives the ones at some positions."""
    if request.purpose == "topography":
        return
    spare = [column for column in columns if column.position not in choice.positions]
    doubts, has_elevations = list[Doubt](), "upward" in choice.places
    if not has_elevations and "upward" not in request.columns:
        unused = [c.label for c in spare if c.name.spelled_out.may_be_elevation]
        doubts += map(height.unused_elevation, unused[:1])
    if "clearance" not in request.columns:
        unused = [c.label for c in spare if c.name.spelled_out.is_clearance]
        doubts += [height.unused_clearance(c, has_elevations=has_elevations) for c in unused[:1]]
    both, notes = None, []
    try:
        both = _both_pairs(choice, spare, read, in_degrees=found[0].in_degrees)
    except InputError as error:
        notes.append(f"Its two kinds of coordinates could not be compared. {error}")
    for readings in found:
        readings.doubts, readings.both_pairs = list(doubts), both
        readings.notes += notes


def _both_pairs(
    choice: Choice,
    spare: Sequence[Column],
    read: Callable[[Sequence[int]], Sequence[Array]],
    *,
    in_degrees: bool,
) -> BothPairs | None:
    other = [next((c for c in spare if _is(role, c.name)), None) for role in PAIRS[not in_degrees]]
    if other[0] is None or other[1] is None:
        return None
    used, unused = list(choice.places.values())[:2], [other[0], other[1]]
    columns = unused + used if in_degrees else used + unused
    points = np.array(read([column.position for column in columns]))
    # Lost fixes are written as 0, and blanks as numbers that no degrees reach.
    sound = (np.abs(points) < HUGE).all(axis=0) & points[2:].any(axis=0)
    points = points[:, sound & (np.abs(points[2]) <= 360) & (np.abs(points[3]) < 90)]
    if not points.size:
        return None
    x, y, longitude, latitude = points[:, :: 1 + points.shape[1] // _SAMPLE].copy()
    return BothPairs(x, y, longitude, latitude, tuple(column.label for column in columns))


def _is(role: str, name: Name) -> bool:
    return name.spelled_out.role == role or (name.role is None and name.mentions(role))

"""The steps that follow every reader: blanks, the frame of the coordinates, and the region."""

from collections.abc import Sequence

import numpy as np

from focusinv.checks import position
from focusinv.errors import InputError
from focusinv.io.formats import Source, read_any
from focusinv.io.reading.blanks import blank_markers, lost_fixes
from focusinv.io.reading.crs import LOCAL, parse_crs
from focusinv.io.reading.frame import WIDEST_DEGREES, Frame, find_frame
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.reading.region import crop


def load(
    source: Source, request: Request, crs: str | None, region: Sequence[float] | None = None
) -> list[tuple[Readings, Frame]]:
    """Each component's readings, still in the file's own numbers, and what their x and y mean."""
    found = []
    for readings in read_any(source, request):
        _drop_blanks(readings, request)
        frame = find_frame(readings, crs)
        if region is not None:
            crop(readings, region, in_degrees=frame.unit is None)
        if frame.unit is None and readings.shape is None and request.purpose == "survey":
            readings.warnings += position.coarse_degrees(
                readings.x, readings.y, readings.both_pairs
            )
        found.append((readings, frame))
    return found


def is_geographic(crs: str | None) -> bool:
    return crs is not None and str(crs).lower() != LOCAL and parse_crs(crs).is_geographic


def require_decided(readings: Readings, frame: Frame) -> None:
    # A site of tens of metres is more usual than a survey of a continent.
    if frame.undecided and frame.undecided >= WIDEST_DEGREES:
        readings.warnings += (
            [] if readings.both_pairs else [position.may_be_degrees(frame.undecided)]
        )
    elif frame.undecided:
        raise InputError(
            "Its coordinates could be degrees or metres, and it does not say which. Give --crs "
            f"EPSG:4326 for longitude and latitude, or --crs {LOCAL} for a small grid in metres."
        )


def _drop_blanks(readings: Readings, request: Request) -> None:
    notes = readings.notes
    if request.purpose == "stations":
        readings.value = None
    positions = {"x": readings.x, "y": readings.y} if readings.shape is None else {}
    for label, values in positions.items():
        notes += blank_markers(values, label, is_position=True)
    if positions:
        lost = lost_fixes(readings.x, readings.y, readings.in_degrees or request.prefer_degrees)
        if lost.any() and request.purpose == "stations":
            raise InputError(f"Station {lost.argmax() + 1} is at 0, far from all the others.")
        if lost.any():
            notes.append(
                f"Readings at 0, where the position was lost, were left out: {lost.sum():,}."
            )
            readings.keep(~lost)
    for role in ("value", "upward", "clearance", "sigma"):
        if (values := getattr(readings, role)) is None:
            continue
        notes += blank_markers(values, readings.columns.get(role, f"the {role}s"))
        if np.isnan(values).all():
            if role in ("value", "clearance"):
                where = f" in {readings.columns[role]!r}" if role in readings.columns else ""
                raise InputError(f"It holds no data{where}: every value is blank.")
            notes.append(f"The {role} column is all blank, and was not used.")
            setattr(readings, role, None)

    placed = np.isfinite(readings.x) & np.isfinite(readings.y)
    if readings.upward is not None:
        placed &= np.isfinite(readings.upward)
    if request.purpose == "stations" and not placed.all():
        raise InputError(f"Station {np.argmin(placed) + 1} has a blank coordinate or elevation.")
    measured = np.ones_like(placed) if readings.value is None else ~np.isnan(readings.value)
    if blank := np.count_nonzero(~measured):
        notes.append(f"Blank values were left out: {blank:,} of {measured.size:,}.")
    if unplaced := np.count_nonzero(measured & ~placed):
        notes.append(f"Readings with a blank coordinate or elevation were left out: {unplaced:,}.")
    if not (measured & placed).any():
        raise InputError("It holds no data: no row has both a position and a value.")
    readings.keep(measured & placed)

    if readings.sigma is not None and (unknown := np.isnan(readings.sigma)).any():
        if unknown.all():
            readings.sigma = None
        else:
            readings.sigma[unknown] = readings.sigma[~unknown].max()
            notes.append(f"Readings with a blank sigma were given the largest: {unknown.sum():,}.")

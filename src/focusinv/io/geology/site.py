"""Where the survey is, so that other files can be brought into its coordinates."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.earth import middle_of
from focusinv.io.reading.conversion import to_elevations
from focusinv.io.reading.crs import within_degrees
from focusinv.io.reading.crs_sources import read_projection_file
from focusinv.io.reading.frame import Frame, find_frame
from focusinv.io.reading.names import Name
from focusinv.io.reading.readings import Readings
from focusinv.io.topography import beside_survey

_NEAR_DEGREES = 10


def _flat(easting: Array, northing: Array) -> Array:
    return np.zeros(np.shape(easting))


@dataclass(frozen=True, eq=False)
class Site:
    """The survey's coordinates and ground, into which geology is read, and the readers' messages.

    The default is no survey at all: coordinates stay as they are, and the ground is at 0.

    Parameters
    ----------
    crs, file_crs
        The survey's projected CRS, and that of its file.
    around
        Eastings and northings, in metres, whose box holds the survey.
    ground
        Gives the ground's elevation at eastings and northings, in metres.
    is_assumed
        Whether the ground is flat at 0 only because the survey has no elevations.
    notes, warnings
        The readers add to them.
    first_warnings : dict
        The first warning about each file, without the file's name.
    """

    crs: str | None = None
    file_crs: str | None = None
    around: tuple[Array, Array] | None = None
    ground: Callable[[Array, Array], Array] = _flat
    is_assumed: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    first_warnings: dict[Path, str] = field(default_factory=dict)

    def note(self, path: Path, text: str) -> None:
        """Add the note ``text``, after the name of the file ``path``."""
        self.notes.append(f"{path.name}: {text}")

    def warn(self, path: Path, text: str) -> None:
        """Add the warning ``text``, after the name of the file ``path``."""
        self.warnings.append(f"{path.name}: {text}")
        self.first_warnings.setdefault(path, text)

    def place(self, readings: Readings, path: Path) -> tuple[Array, Array, Frame]:
        """Eastings and northings in the survey's CRS, and the frame that the file was in."""
        read_projection_file(readings, path)
        frame = find_frame(readings, None)
        is_small = frame.crs is None and within_degrees(readings.x, readings.y)
        if is_small and self.around and (middle := middle_of(self.crs, *self.around)):
            # With the survey's place known, even one point shows whether it is in degrees.
            across = (np.median(readings.x) - middle.longitude + 180) % 360 - 180
            is_near = np.hypot(across, np.median(readings.y) - middle.latitude) < _NEAR_DEGREES
            frame = replace(frame, undecided=1.0 if is_near else None)
        east, north, frame = beside_survey(readings, frame, self.crs, self.around, self.file_crs)
        self.notes.extend(f"{path.name}: {text}" for text in readings.notes)
        for text in readings.warnings:
            self.warn(path, text)
        return east, north, frame

    def elevations(self, values: Array, name: Name | None, frame: Frame, path: Path) -> Array:
        """In metres upward, from numbers in the unit of their ``name``, or else of the frame."""
        said: list[str] = []
        values = to_elevations(values, name, frame, said, role=None)
        self.notes.extend(f"{path.name}: {text}" for text in said)
        return values


def file_and_part(source: str | Path) -> tuple[Path, str | None]:
    """FILE#NAME stands for one sheet, layer or object of a file."""
    if hasattr(source, "to_csv"):
        return Path("DataFrame"), None
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's own raise on odd names)
    name, sign, part = path.name.rpartition("#")
    if name and sign and not os.path.lexists(path):
        return path.parent / name, part
    return path, None

"""What a reader is asked for, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from focusinv.arrays import Array
from focusinv.checks.position import BothPairs
from focusinv.domain import FieldName, InducingField
from focusinv.domain.file_survey import Doubt
from focusinv.io.reading.names import Name


@dataclass(frozen=True)
class Request:
    """``columns`` maps roles to the names or numbers that the user gave for them.

    ``components`` does the same, with "" for a column that is to be found. ``single`` asks for one
    component only. For topography, the elevation is returned as the value.
    """

    purpose: Literal["survey", "stations", "topography"]
    columns: Mapping[str, str] = field(default_factory=dict)
    prefer_degrees: bool = False
    components: Mapping[str, str] = field(default_factory=dict)
    frame: str | None = None
    unit: str | None = None
    sheet: str | None = None
    single: bool = False
    # Normal gravity wants heights above the ellipsoid, where a file has both kinds.
    prefer_ellipsoid: bool = False
    # A sentence on how else to choose, for a file that is not the survey's.
    other_remedy: str = ""

    def remedy(self, by_option: str, in_file: str = "Keep only one of them in the file.") -> str:
        """How to choose among several. The options apply to the data file alone."""
        return by_option if self.purpose == "survey" else f"{in_file} {self.other_remedy}".strip()


@dataclass(eq=False, kw_only=True)
class Readings:
    """One component's points, in the file's own numbers and order, with NaN for blanks."""

    format: str
    x: Array
    y: Array
    value: Array | None = None
    upward: Array | None = None
    clearance: Array | None = None
    sigma: Array | None = None
    line: Array | None = None
    rows: Array | None = None
    shape: tuple[int, int] | None = None
    # By role, the names of the columns, which hold their units, and the labels to show for them.
    names: dict[str, Name] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)

    crs: str | None = None
    # What the names say of x and y, apart from any CRS. The unit is in metres.
    in_degrees: bool = False
    unit: float | None = None
    # Whether nothing but the letters x and y, or the columns' order, says which is east.
    axes_in_doubt: bool = False
    both_pairs: BothPairs | None = None

    # At first what the user or the format says; once the values are converted, what they are.
    component: str | None = None
    sign: int = 1
    quantity: FieldName | None = None
    quantity_is_guess: bool = False
    inducing_field: InducingField | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    # The components that a file of stations asks for. "" is one that has no name here.
    asked: tuple[str, ...] = ()

    def keep(self, rows: Array) -> None:
        if self.rows is None:
            self.rows = np.arange(1, self.x.size + 1)
        for name in ("x", "y", "value", "upward", "clearance", "sigma", "line", "rows"):
            if getattr(self, name) is not None:
                setattr(self, name, getattr(self, name)[rows])


def grid_nodes(
    shape: tuple[int, int], origin: tuple[float, float], step: tuple[float, float], rotation: float
) -> tuple[Array, Array]:
    """Flat x and y, row by row, of a grid turned anticlockwise about its first node (degrees)."""
    along, across = np.meshgrid(step[0] * np.arange(shape[1]), step[1] * np.arange(shape[0]))
    cos, sin = np.cos(np.radians(rotation)), np.sin(np.radians(rotation))
    return (
        (origin[0] + (along * cos - across * sin)).ravel(),
        (origin[1] + (along * sin + across * cos)).ravel(),
    )

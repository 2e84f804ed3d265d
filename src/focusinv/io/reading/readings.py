"""What a reader is asked for, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import FieldName, InducingField
from focusinv.io.reading.names import Name


@dataclass(frozen=True)
class Request:
    """``columns`` maps roles to the names or numbers that the user gave for them.

    For topography, the elevation is returned as the value.
    """

    purpose: Literal["survey", "stations", "topography"]
    columns: Mapping[str, str] = field(default_factory=dict)
    prefer_degrees: bool = False

    def remedy(self, by_option: str) -> str:
        """How to choose among several. The options apply to the data file alone."""
        return by_option if self.purpose == "survey" else "Keep only one of them in the file."


@dataclass(eq=False, kw_only=True)
class Readings:
    """Points in the file's own coordinates and order, with NaN for blanks.

    ``in_degrees`` and the units are what the names in the file say, apart from any ``crs``.
    ``unit`` (of x and y) and the other lengths are in metres, and None if unstated. ``value_scale``
    and ``sigma_scale`` turn those columns into mGal or nT.
    """

    format: str
    x: Array
    y: Array
    value: Array | None = None
    upward: Array | None = None
    sigma: Array | None = None
    crs: str | None = None
    in_degrees: bool = False
    unit: float | None = None
    upward_unit: float | None = None
    value_length_unit: float | None = None
    value_scale: float = 1.0
    sigma_scale: float = 1.0
    quantity: FieldName | None = None
    inducing_field: InducingField | None = None
    shape: tuple[int, int] | None = None
    columns: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows: Array | None = None

    def label(
        self, *, value: Name | None, upward: Name | None = None, sigma: Name | None = None
    ) -> None:
        """Take the units and the field from the names of the columns."""
        if value is not None:
            self.quantity, self.value_length_unit = value.field, value.metres
            self.value_scale = self.sigma_scale = value.scale or 1.0
        if sigma is not None and sigma.scale:
            self.sigma_scale = sigma.scale
        if upward is not None:
            self.upward_unit = upward.metres

    def keep(self, rows: Array) -> None:
        if self.rows is None:
            self.rows = np.arange(1, self.x.size + 1)
        for name in ("x", "y", "value", "upward", "sigma", "rows"):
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

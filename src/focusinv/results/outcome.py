"""A finished inversion in plain arrays, from which the files are written.

The command line needs no more than this, and so never waits for xarray to load.
"""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv.arrays import Array
from focusinv.diagnostics.bodies import Body, find_bodies
from focusinv.domain import FIELDS, FieldName, InducingField, Mesh
from focusinv.inversion.protocol import Iteration
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.settings import Settings

if TYPE_CHECKING:
    from focusinv.results.field_model import FieldModel

PROPERTY_UNITS = {kind.property_name: kind.property_unit for kind in FIELDS.values()}
MODEL_UNITS = PROPERTY_UNITS | dict.fromkeys(VECTOR_VARIABLES, "SI") | {"doi": "1"}
PLACE_COLUMNS = ("easting", "northing", "upward")
VALUE_COLUMNS = ("observed", "predicted", "sigma", "regional")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Facts:
    """All of a finished inversion but its models and its data."""

    mesh: Mesh
    field: FieldName
    crs: str | None
    settings: Settings
    converged: bool
    stop_reason: str
    chi2_scaled: float
    history: tuple[Iteration, ...]
    solve_seconds: float
    peak_memory_mb: float
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    survey_names: tuple[str, ...] = ()
    field_models: "tuple[tuple[FieldModel, int], ...]" = ()

    @property
    def iterations(self) -> int:
        return len(self.history)


def facts_of(run: Facts) -> dict[str, Any]:
    return {entry.name: getattr(run, entry.name) for entry in fields(Facts)}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Outcome(Facts):
    """``models`` have the names that model.nc gives them, with the property of ``field`` first.

    Air is NaN. ``padded_models`` are on the ``padded_mesh``. ``data`` has the columns of places
    and of values, and each row's ``survey`` number and ``component``.
    """

    models: dict[str, Array]
    data: dict[str, Array]
    doi: Array | None = None
    padded_mesh: Mesh | None = None
    padded_models: dict[str, Array] = field(default_factory=dict)

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each property."""
        return {
            name: (float(np.nanmin(self.models[name])), float(np.nanmax(self.models[name])))
            for name in PROPERTY_UNITS
            if name in self.models
        }

    @cached_property
    def bodies(self) -> tuple[Body, ...]:
        parts: Any = self.settings.inclination, self.settings.declination, self.settings.intensity
        return find_bodies(self.models, self.mesh, None if None in parts else InducingField(*parts))

    @cached_property
    def surveys(self) -> dict[int, dict[str, Array]]:
        """The rows of ``data`` under each survey's number."""
        numbers = self.data["survey"]
        found = np.flatnonzero(np.bincount(numbers)).tolist()
        if len(found) == 1:
            return {found[0]: self.data}
        return {n: {name: row[numbers == n] for name, row in self.data.items()} for n in found}

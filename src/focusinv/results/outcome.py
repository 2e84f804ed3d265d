"""A finished inversion in plain arrays, from which the files and the report are made."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from focusinv.arrays import Array, usual_float_errors
from focusinv.diagnostics.bodies import Body, find_bodies
from focusinv.diagnostics.levels import ground_of
from focusinv.domain import FieldName, InducingField, Mesh
from focusinv.domain.knowledge import Wireframe
from focusinv.errors import InputError
from focusinv.inversion.protocol import Iteration
from focusinv.options.option import Values
from focusinv.results.ensemble import Ensemble
from focusinv.results.regional import RegionalSources
from focusinv.results.variables import DOI_VARIABLES as DOI_VARIABLES
from focusinv.results.variables import PROPERTY_UNITS, rock_names_in
from focusinv.settings import Settings

PLACE_COLUMNS = ("easting", "northing", "upward")
LINE_COLUMNS = ("line", "level", "residual_rms", "crossing_rms", "survey")
VALUE_COLUMNS = ("observed", "predicted", "sigma", "regional")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Outcome:
    """What a `Result` holds.

    Attributes
    ----------
    cells, padded_cells
        The variables of model.nc in the ``mesh``'s shape, with a property (g/cm³ or SI) first
        and NaN for air; and each property on the ``padded_mesh``.
    table
        Arrays (data,): `PLACE_COLUMNS` in m, `VALUE_COLUMNS` in each row's unit, and its
        ``survey`` number and ``component``.
    chi2_scaled
        χ² over its target, so that 1 or less fits the data.
    lines
        A row of lines.csv for each survey line.
    chosen
        The options as the user gave them.
    sources
        Those of the regional field, or a sentence on why they are not known.
    background
        The host's value in g/cm³ or SI, of each property for which one was given.
    known_bodies
        The bodies with their ranges, which come with an ``ensemble_file``.
    logs, wireframes
        The columns of logs.csv and each sample's ``level``; and each region's boundary by name.
    """

    mesh: Mesh
    cells: dict[str, Array]
    table: dict[str, Array]
    crs: str | None
    settings: Settings
    stop_reason: str
    chi2_scaled: float
    history: tuple[Iteration, ...]
    solve_seconds: float
    peak_memory_mb: float
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    signs_of_remanence: bool = False
    survey_names: tuple[str, ...] = ()
    lines: tuple[dict[str, Any], ...] = ()
    chosen: Values = dataclasses.field(default_factory=dict)
    padded_mesh: Mesh | None = None
    padded_cells: dict[str, Array] = dataclasses.field(default_factory=dict)
    sources: RegionalSources | str = "The sources of the regional field are not known."
    background: dict[str, float] = dataclasses.field(default_factory=dict)
    ensemble_file: Ensemble | None = None
    known_bodies: tuple[Body, ...] | None = None
    logs: dict[str, Array] = dataclasses.field(default_factory=dict)
    wireframes: dict[str, Wireframe] = dataclasses.field(default_factory=dict)

    @property
    def field(self) -> FieldName:
        return "gravity" if "density" in self.cells else "magnetic"

    @property
    def converged(self) -> bool:
        return self.stop_reason == "target_reached"

    @property
    def iterations(self) -> int:
        return len(self.history)

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each property."""
        return {
            name: (float(np.nanmin(self.cells[name])), float(np.nanmax(self.cells[name])))
            for name in PROPERTY_UNITS
            if name in self.cells
        }

    @cached_property
    @usual_float_errors
    def bodies(self) -> tuple[Body, ...]:
        """The main bodies of each property, with the strongest first."""
        if self.known_bodies is not None:
            return self.known_bodies
        return find_bodies(self.cells, self.mesh, self.inducing_field, self.ground)

    @cached_property
    def ground(self) -> Array:
        """The ground's elevation in m, (north, east). Without the sources, the top of the rock."""
        if isinstance(self.sources, str):
            return ground_of(next(iter(self.cells.values())), self.mesh)
        return self.sources.ground

    @property
    def inducing_field(self) -> InducingField | None:
        parts: Any = self.settings.inclination, self.settings.declination, self.settings.intensity
        return None if None in parts else InducingField(*parts)

    @property
    def rock_names(self) -> tuple[str, ...]:
        """The named kinds of rock, which the variable ``rock`` numbers from 1."""
        return rock_names_in(self.cells)

    def require_sources(self) -> RegionalSources:
        if isinstance(self.sources, str):
            raise InputError(
                f"{self.sources} Repeat the run, or use `forward` for the field of the model alone."
            )
        return self.sources

    def require_ensemble(self) -> Ensemble:
        if self.ensemble_file is None:
            raise InputError("A chance needs an ensemble. Invert again with --ensemble 16.")
        return self.ensemble_file

    @cached_property
    def survey_tables(self) -> dict[int, dict[str, Array]]:
        """The rows of the ``table`` under each survey's number."""
        numbers = self.table["survey"]
        found = np.flatnonzero(np.bincount(numbers)).tolist()
        if len(found) == 1:
            return {found[0]: self.table}
        return {n: {name: row[numbers == n] for name, row in self.table.items()} for n in found}

"""What `invert` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from focusinv.arrays import usual_float_errors
from focusinv.diagnostics.bodies import Body
from focusinv.domain import COMPONENTS, FIELDS, Survey
from focusinv.errors import InputError
from focusinv.labelled import mesh_of, read_places
from focusinv.results.outcome import Facts, Outcome, facts_of


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Facts):
    """A finished inversion.

    ``model`` is named density or susceptibility, on (upward, northing, easting), with NaN for air.
    `models` holds it and any ``other_models``: in a joint inversion ``field`` is gravity, and the
    susceptibility is the other. ``padded_model`` is the model on the whole of a mesh
    with growing padding. ``data`` holds observed, predicted, sigma and regional along ``station``,
    for the data that were fitted, with their coordinates, component and survey number.
    ``settings`` are as resolved, so that they repeat the run. ``notes`` say what was assumed, and
    ``warnings`` what to doubt. ``doi`` is the depth-of-investigation index, where it was asked for:
    near 0 where the data decide the model, and near 1 where the reference does.
    """

    model: xr.DataArray
    data: xr.Dataset
    doi: xr.DataArray | None = None
    other_models: tuple[xr.DataArray, ...] = ()
    padded_model: xr.DataArray | None = None
    other_padded_models: tuple[xr.DataArray, ...] = ()

    def __post_init__(self) -> None:
        """Data that do not say are one survey of the usual component, with no regional field."""
        data, zeros = self.data, np.zeros(self.data.sizes["station"])
        usual = {
            "survey": zeros.astype(int),
            "component": np.full(zeros.size, FIELDS[self.field].component),
        }
        data = data.assign_coords({n: ("station", v) for n, v in usual.items() if n not in data})
        if "regional" not in data:
            data["regional"] = ("station", zeros)
        object.__setattr__(self, "data", data)

    @property
    def models(self) -> xr.Dataset:
        """Every property, on one mesh."""
        named = {FIELDS[self.field].property_name: self.model}
        named |= {str(other.name): other for other in self.other_models}
        return xr.Dataset(named, attrs={} if self.crs is None else {"crs": self.crs})

    @usual_float_errors
    def predict(self, stations: Any, *, survey: int | str | None = None) -> xr.DataArray:
        """What the instrument would read: the model's field plus the regional field.

        Parameters
        ----------
        stations
            (easting, northing, upward) in metres, a `Survey`, an xarray grid, or a file. Stations
            with no elevations are not taken.
        survey : int or str, optional
            Which survey's component and level to use, by name or counted from 0. The default is the
            first, or the first with the component or field of the `Survey` given as ``stations``.

        Returns
        -------
        xarray.DataArray
            In the shape of the stations, and in the component's unit. The regional field is known
            only over the survey, so trust it no further.
        """
        if not self.field_models:
            raise InputError(
                "A stored result does not keep the sources of its regional field. Repeat the run, "
                "or use `forward` for the field of the model alone."
            )
        components = [model.surveys[own].component for model, own in self.field_models]
        if survey is None:
            survey = _survey_like(stations, components) if isinstance(stations, Survey) else 0
        if survey in self.survey_names:
            survey = self.survey_names.index(survey)
        if isinstance(survey, str) or survey not in range(len(components)):
            raise InputError(
                f"survey is {survey!r}; expected 0 to {len(components) - 1}, or one of "
                f"{', '.join(self.survey_names)}."
            )
        places, template, _ = read_places(stations, self.crs)
        model, own = self.field_models[survey]
        field = template.copy(data=model.at(places, own).reshape(template.shape))
        field.name, field.attrs = components[survey], {"units": COMPONENTS[components[survey]].unit}
        return field

    @cached_property
    @usual_float_errors
    def bodies(self) -> tuple[Body, ...]:
        """The main bodies of each property, with the strongest first."""
        return outcome_of(self).bodies

    @usual_float_errors
    def _repr_html_(self) -> str:
        from focusinv.results.notebook import result_html

        return result_html(self)

    def __repr__(self) -> str:
        return (
            f"Result({self.stop_reason} after {self.iterations} iterations, "
            f"scaled χ² {self.chi2_scaled:.2f}, {self.mesh.n_cells:,} cells)"
        )


def outcome_of(result: Result) -> Outcome:
    """The same arrays, without their labels."""
    padded = () if result.padded_model is None else (result.padded_model,)
    return Outcome(
        **facts_of(result),
        models={str(name): model.values for name, model in result.models.items()},
        data={str(name): column.values for name, column in result.data.variables.items()},
        doi=None if result.doi is None else result.doi.values,
        padded_mesh=mesh_of(padded[0]) if padded else None,
        padded_models={str(m.name): m.values for m in (*padded, *result.other_padded_models)},
    )


def _survey_like(stations: Survey, components: list[str]) -> int:
    for number, component in enumerate(components):
        same_field = stations.field in (None, COMPONENTS[component].field)
        if same_field and stations.component in (None, component):
            return number
    wanted = stations.component or f"{stations.field} data"
    raise InputError(f"No survey of {wanted} was inverted. Use `forward` for it.")

"""What `invert` and `open_result` return.

The command line uses a result's plain arrays alone, so xarray is imported only for its labels.
"""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from focusinv.api.saving import save_outcome
from focusinv.arrays import Array, usual_float_errors
from focusinv.domain import COMPONENTS, Mesh, Survey
from focusinv.errors import InputError
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.options.nested import paths_in
from focusinv.options.questions import HOLE, checked
from focusinv.results.folder import check_folder, result_files
from focusinv.results.hole import plan_hole
from focusinv.results.outcome import (
    PLACE_COLUMNS,
    VALUE_COLUMNS,
    Outcome,
)
from focusinv.results.target import chance_of, doubts_of, require, target_of
from focusinv.results.variables import DOI_VARIABLES, PROPERTY_UNITS, meaning_of
from focusinv.results.volume import measure_volume

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Result(Outcome):
    """A finished inversion, of one property or of two.

    The labelled arrays are copies: editing them does not change what the result predicts or saves.

    Attributes
    ----------
    mesh : Mesh
        The cells of `model`.
    bodies : tuple
        The main bodies of each property, with the strongest first.
    converged : bool
        Whether every survey reached its target misfit.
    chi2_scaled : float
        χ² over its target, so that 1 or less fits the data.
    settings : Settings
        As resolved, so that they repeat the run.
    notes : tuple of str
        What was assumed.
    warnings : tuple of str
        What to doubt.
    """

    @cached_property
    def model(self) -> "xr.DataArray":
        """Density (g/cm³) or susceptibility (SI) on (upward, northing, easting), with NaN for air.

        In a joint inversion it is the density.
        """
        return self._labelled(*next(iter(self.cells.items())), self.mesh)

    @cached_property
    def other_models(self) -> "tuple[xr.DataArray, ...]":
        """A joint inversion's susceptibility, and the parts of any vector of magnetisation."""
        _, *names = (name for name in (*PROPERTY_UNITS, *VECTOR_VARIABLES) if name in self.cells)
        return tuple(self._labelled(name, self.cells[name], self.mesh) for name in names)

    @property
    def models(self) -> "xr.Dataset":
        """Every property, on one mesh. An ensemble adds their ranges, and any named rock."""
        models = {str(each.name): each for each in (self.model, *self.other_models)}
        more = [name for name in self.cells if name not in (*models, *DOI_VARIABLES)]
        return self._dataset(
            models | {n: self._labelled(n, self.cells[n], self.mesh) for n in more}
        )

    @cached_property
    def padded_model(self) -> "xr.DataArray | None":
        """The model on the whole of a mesh with growing padding, or None if it has none."""
        first = next(iter(self.padded_cells.items()), None)
        return None if first is None else self._labelled(*first, self.padded_mesh)

    @cached_property
    def other_padded_models(self) -> "tuple[xr.DataArray, ...]":
        """The same for the susceptibility of a joint inversion, or else empty."""
        others = list(self.padded_cells.items())[1:]
        return tuple(self._labelled(*each, self.padded_mesh) for each in others)

    @cached_property
    def doi(self) -> "xr.DataArray | None":
        """The model's depth-of-investigation index, where it was asked for.

        It is near 0 where the data decide the model, and near 1 where the reference does.
        """
        return self._index("doi")

    @cached_property
    def doi_susceptibility(self) -> "xr.DataArray | None":
        """The same for the susceptibility of a joint inversion."""
        return self._index("doi_susceptibility")

    @cached_property
    def data(self) -> "xr.Dataset":
        """Observed, predicted, sigma and regional along ``station``, for the data that were fitted.

        Each is in its component's unit. The coordinates are the places in metres, the component
        and the survey's number.
        """
        table = {name: column.copy() for name, column in self.table.items()}
        components = dict.fromkeys(table["component"].tolist())
        units = {"units": ", ".join(dict.fromkeys(COMPONENTS[name].unit for name in components))}
        return self._dataset(
            {name: ("station", table[name], units) for name in VALUE_COLUMNS},
            {name: ("station", table[name], {"units": "m"}) for name in PLACE_COLUMNS}
            | {name: ("station", table[name], {}) for name in ("survey", "component")},
        )

    @usual_float_errors
    def predict(self, stations: Any, *, survey: int | str | None = None) -> "xr.DataArray":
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
        from focusinv.labelled import read_places

        sources = self.require_sources()
        components = [instrument.component for instrument in sources.instruments]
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
        values = sources.reading(self.cells, survey, places, self.settings.threads or 1)
        field = template.copy(data=values.reshape(template.shape))
        field.name, field.attrs = components[survey], {"units": COMPONENTS[components[survey]].unit}
        return field

    @property
    def ensemble(self) -> "xr.Dataset | None":
        """The members, as ensemble.nc has them, or None if there are none.

        Each variable is on (member, upward, northing, easting), and is read only as it is used.
        """
        if self.ensemble_file is None:
            return None
        import xarray as xr

        with self.ensemble_file.opened():
            members = xr.open_dataset(self.ensemble_file.source, engine="h5netcdf", cache=False)
        # With the cells' widths, a member is a model that `forward` takes.
        members = members.assign_coords(self.model.coords)
        for name, variable in members.data_vars.items():
            variable.attrs["units"] = meaning_of(str(name)).unit
        return members

    @usual_float_errors
    def chance(
        self, at_least: Any = None, *, at_most: Any = None, rock: str | None = None
    ) -> "xr.DataArray":
        """The share of the ensemble's members in which each cell is the rock that is sought.

        Parameters
        ----------
        at_least, at_most : float or dict, optional
            In g/cm³ or SI. They are contrasts, unless the run had a ``background``. In a joint
            result, name the property, as in ``{"density": 0.2}``.
        rock : str, optional
            A kind that the run's ``contrast`` named. A cell must meet all that is given.

        Returns
        -------
        xarray.DataArray
            From 0 to 1 on the model's mesh, with NaN for air. Its ``attrs`` have the ``target`` in
            words, and any ``warnings``, one to a line.
        """
        self.require_ensemble()
        target = require(target_of(self, at_least, at_most, rock))
        chance = self._labelled("chance", chance_of(self, target), self.mesh)
        return chance.assign_attrs(target=target.words, warnings="\n".join(doubts_of(self, target)))

    @usual_float_errors
    def hole(
        self,
        collar: tuple[float, float],
        *,
        length: float,
        azimuth: float = 0,
        dip: float = 90,
        at_least: Any = None,
        at_most: Any = None,
        rock: str | None = None,
    ) -> "pd.DataFrame":
        """What a straight hole from the ground would meet.

        Parameters
        ----------
        collar : (float, float)
            Its easting and northing, in metres.
        length : float
            In metres along the hole.
        azimuth, dip : float
            In degrees, clockwise from grid north and down from the horizontal.
        at_least, at_most, rock : optional
            The target, as for `chance`. The default is half of the main body's contrast.

        Returns
        -------
        pandas.DataFrame
            The table that ``focusinv hole`` writes. Its ``attrs`` have the length of the
            ``intercept`` and the depth of its ``entry``, in metres. With an ensemble, those are
            medians of the members that hit, and ``chance`` and ``range`` come with them.
        """
        import pandas as pd

        path = checked(HOLE, {"collar": collar, "azimuth": azimuth, "dip": dip, "length": length})
        columns, facts = plan_hole(self, target=target_of(self, at_least, at_most, rock), **path)
        table = pd.DataFrame(columns)
        table.attrs.update(facts)
        return table

    @usual_float_errors
    def volume(
        self, at_least: Any = None, *, at_most: Any = None, rock: str | None = None
    ) -> dict[str, Any]:
        """How much there is of the rock that is sought, in the whole of the model.

        Parameters
        ----------
        at_least, at_most, rock
            The target, as for `chance`.

        Returns
        -------
        dict
            The ``volume`` in m³. With a density, also the ``excess_tonnes`` over the host, and the
            ``tonnes`` if the run had a ``background``. With an ensemble each is the members'
            median, and ``range`` has its (p10, p90). What is not known is None.
            ``volume_in_model`` is always that of the model itself.
        """
        return measure_volume(self, require(target_of(self, at_least, at_most, rock)))

    @usual_float_errors
    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the folder that ``focusinv invert`` writes: all of its files, or none.

        Parameters
        ----------
        folder : path
            It is made if need be.
        overwrite : bool
            Whether to replace an earlier result there. The run's inputs are never replaced.

        Raises
        ------
        InputError
            If the folder cannot take the files.
        """
        if not self.table["observed"].size:
            raise InputError("The result has no data to save, as its folder had no predicted.csv.")
        folder, inputs = Path(folder).expanduser(), list(paths_in(self.chosen))
        names = result_files(
            len(self.ranges), bool(self.lines), bool(self.logs), bool(self.ensemble_file)
        )
        check_folder(folder, names, overwrite=overwrite, inputs=inputs)
        save_outcome(self, folder, overwrite=overwrite, inputs=inputs)

    @usual_float_errors
    def _repr_html_(self) -> str:
        from focusinv.report.notebook import result_html

        return result_html(self)

    def __repr__(self) -> str:
        return (
            f"Result({self.stop_reason} after {self.iterations} iterations, "
            f"scaled χ² {self.chi2_scaled:.2f}, {self.mesh.n_cells:,} cells)"
        )

    def _index(self, name: str) -> "xr.DataArray | None":
        return self._labelled(name, self.cells[name], self.mesh) if name in self.cells else None

    def _labelled(self, name: str, values: Array, mesh: Mesh | None) -> "xr.DataArray":
        from focusinv.labelled import label_model

        assert mesh is not None
        return label_model(values.copy(), mesh, name, meaning_of(name).unit, self.crs)

    def _dataset(self, variables: Any, coordinates: Any = None) -> "xr.Dataset":
        import xarray as xr

        return xr.Dataset(variables, coordinates, {} if self.crs is None else {"crs": self.crs})


def _survey_like(stations: Survey, components: list[str]) -> int:
    for number, component in enumerate(components):
        same_field = stations.field in (None, COMPONENTS[component].field)
        if same_field and stations.component in (None, component):
            return number
    wanted = stations.component or f"{stations.field} data"
    raise InputError(f"No survey of {wanted} was inverted. Use `forward` for it.")

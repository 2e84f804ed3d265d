"""The `Result` of the Python interface, from plain arrays."""

import xarray as xr

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, Mesh
from focusinv.labelled import label_model
from focusinv.results.outcome import MODEL_UNITS, PLACE_COLUMNS, VALUE_COLUMNS, Outcome, facts_of
from focusinv.results.result import Result


def labelled_result(outcome: Outcome) -> Result:
    def labelled(name: str, values: Array, mesh: Mesh | None) -> xr.DataArray:
        assert mesh is not None
        # A copy, so that editing a model does not change what the result predicts.
        return label_model(values.copy(), mesh, name, MODEL_UNITS[name], outcome.crs)

    model, *others = (labelled(*each, outcome.mesh) for each in outcome.models.items())
    padded = [labelled(*each, outcome.padded_mesh) for each in outcome.padded_models.items()]
    return Result(
        **facts_of(outcome),
        model=model,
        other_models=tuple(others),
        padded_model=padded[0] if padded else None,
        other_padded_models=tuple(padded[1:]),
        doi=None if outcome.doi is None else labelled("doi", outcome.doi, outcome.mesh),
        data=_dataset(outcome.data, outcome.crs),
    )


def _dataset(data: dict[str, Array], crs: str | None) -> xr.Dataset:
    components = dict.fromkeys(data["component"].tolist())
    units = {"units": ", ".join(dict.fromkeys(COMPONENTS[name].unit for name in components))}
    return xr.Dataset(
        {name: ("station", data[name], units) for name in VALUE_COLUMNS},
        {name: ("station", data[name], {"units": "m"}) for name in PLACE_COLUMNS}
        | {name: ("station", data[name], {}) for name in ("survey", "component")},
        {} if crs is None else {"crs": crs},
    )

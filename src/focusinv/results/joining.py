"""One `Result` from those of the two fields of a joint inversion."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from focusinv.domain import COMPONENTS
from focusinv.inversion.joint import JointSolution
from focusinv.inversion.problem import scaled_misfit
from focusinv.prepare import JointPlan
from focusinv.results.result import Result


def joined(plan: JointPlan, results: Sequence[Result], solution: JointSolution) -> Result:
    """The surveys are put back in the user's order."""
    first, second = results
    places = np.argsort(plan.order)
    names = [*first.survey_names, *second.survey_names]
    field_models = [*first.field_models, *second.field_models]
    data = _data(first, second, plan.order)
    return replace(
        first,
        other_models=(second.model, *second.other_models),
        other_padded_models=() if second.padded_model is None else (second.padded_model,),
        data=data,
        survey_names=tuple(names[place] for place in places),
        field_models=tuple(field_models[place] for place in places),
        settings=plan.settings,
        converged=first.converged and second.converged,
        stop_reason=(second if first.converged else first).stop_reason,
        chi2_scaled=scaled_misfit((data.observed - data.predicted).values, data.sigma.values),
        history=solution.history,
        notes=(*plan.notes, *solution.notes, *_named(first, "notes"), *_named(second, "notes")),
        warnings=(*plan.warnings, *_named(first, "warnings"), *_named(second, "warnings")),
        peak_memory_mb=second.peak_memory_mb,
    )


def _data(first: Result, second: Result, order: tuple[int, ...]) -> xr.Dataset:
    later = second.data.assign_coords(survey=second.data["survey"] + len(first.survey_names))
    data = xr.concat([first.data, later], "station")
    numbers = np.array(order)[data["survey"].values]
    data = data.assign_coords(survey=("station", numbers))
    data = data.isel(station=np.argsort(numbers, kind="stable"))
    components = dict.fromkeys(data["component"].values.tolist())
    units = ", ".join(dict.fromkeys(COMPONENTS[name].unit for name in components))
    for values in data.data_vars.values():
        values.attrs = {"units": units}
    return data


def _named(result: Result, kind: str) -> list[str]:
    """A message that names no survey is about the property, and so are the bounds that it names."""
    name, told = str(result.model.name), []
    marks = [mark for own in result.survey_names for mark in (f"{own}: ", f" of {own}")]
    for message in getattr(result, kind):
        text = message if any(mark in message for mark in marks) else f"{name}: {message}"
        for bound in ("lower", "upper"):
            text = text.replace(f"try --{bound} ", f"try --{bound} {name}=")
        told.append(text)
    return told

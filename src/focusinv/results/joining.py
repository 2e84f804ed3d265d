"""One `Outcome` from those of the two fields of a joint inversion."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.joint import JointSolution
from focusinv.inversion.problem import scaled_misfit
from focusinv.prepare import JointPlan
from focusinv.results.outcome import Outcome


def joined(plan: JointPlan, results: Sequence[Outcome], solution: JointSolution) -> Outcome:
    """The surveys are put back in the user's order."""
    first, second = results
    places = np.argsort(plan.order)
    names = [*first.survey_names, *second.survey_names]
    field_models = [*first.field_models, *second.field_models]
    data = _data(first, second, plan.order)
    return replace(
        first,
        models=first.models | second.models,
        padded_models=first.padded_models | second.padded_models,
        data=data,
        survey_names=tuple(names[place] for place in places),
        field_models=tuple(field_models[place] for place in places),
        settings=plan.settings,
        converged=first.converged and second.converged,
        stop_reason=(second if first.converged else first).stop_reason,
        chi2_scaled=scaled_misfit(data["observed"] - data["predicted"], data["sigma"]),
        history=solution.history,
        notes=(*plan.notes, *solution.notes, *_named(first, "notes"), *_named(second, "notes")),
        warnings=(*plan.warnings, *_named(first, "warnings"), *_named(second, "warnings")),
        peak_memory_mb=second.peak_memory_mb,
    )


def _data(first: Outcome, second: Outcome, order: tuple[int, ...]) -> dict[str, Array]:
    later = second.data | {"survey": second.data["survey"] + len(first.survey_names)}
    data = {name: np.concatenate([column, later[name]]) for name, column in first.data.items()}
    data["survey"] = np.array(order)[data["survey"]]
    rows = np.argsort(data["survey"], kind="stable")
    return {name: column[rows] for name, column in data.items()}


def _named(result: Outcome, kind: str) -> list[str]:
    """A message that names no survey is about the property, and so are the bounds that it names."""
    name, told = next(iter(result.models)), []
    marks = [mark for own in result.survey_names for mark in (f"{own}: ", f" of {own}")]
    for message in getattr(result, kind):
        text = message if any(mark in message for mark in marks) else f"{name}: {message}"
        for bound in ("lower", "upper"):
            text = text.replace(f"try --{bound} ", f"try --{bound} {name}=")
        told.append(text)
    return told

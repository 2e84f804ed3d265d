"""Plain warnings about a finished inversion. Each names a value to try. A sound run has none."""

from collections.abc import Sequence

import numpy as np

from focusinv.arrays import Array
from focusinv.diagnostics.data_warnings import (
    Fitted,
    contradiction,
    data_warnings,
    sigma_option,
)
from focusinv.diagnostics.knowledge import log_warnings, region_warnings
from focusinv.diagnostics.model_warnings import MANY_AT_BOUND, Anomaly, model_warnings, wider_bounds
from focusinv.inversion.protocol import Solution
from focusinv.prepare import Plan, PropertyPlan
from focusinv.solvers.stopping import StopReason


def known_warnings(plan: Plan) -> list[str]:
    """The warnings that the ``plan`` gives with no inversion, as for --dry-run."""
    found = list(plan.warnings)
    for each in plan.properties:
        for survey in each.surveys:
            repeated = contradiction(survey, survey.uncertainty.sigma)
            own = [*data_warnings(each, survey, None), *filter(None, [repeated])]
            found += [survey.prefix + warning for warning in own]
    return found


def warnings_for(
    plan: PropertyPlan,
    solution: Solution,
    model: Array,
    fits: Sequence[Fitted],
    stop_reason: StopReason,
    of_remanence: Sequence[str],
) -> list[str]:
    """The warnings about each of a property's surveys, and then those about its model.

    Parameters
    ----------
    model
        In g/cm³ or SI, shaped (parts, layers, north, east) on the plan's whole mesh.
    fits
        One for each of the plan's surveys.
    stop_reason
        The verdict on the final misfits, which may differ from the ``solution``'s own.
    of_remanence
        Those of `remanence_warnings`. They come before the model's, whose cause they may be.
    """
    model = model[0] if plan.length is None else np.linalg.norm(model, axis=0)
    anomaly = Anomaly(plan, model, solution.background)
    of_surveys, found = [], []
    for survey, fit in zip(plan.surveys, fits, strict=True):
        own, repeated = data_warnings(plan, survey, fit), contradiction(survey, fit.sigma)
        if fit.misfit > 1:
            rms = np.sqrt(np.mean((fit.observed - fit.predicted)[~survey.wild] ** 2))
            enough = sigma_option(survey, 1.05 * rms)
            causes = repeated or " ".join(_likely_causes(plan, model, anomaly, stop_reason, enough))
            own.insert(
                0,
                f"The target misfit was not reached: the scaled χ² is {fit.misfit:.3g}, and the "
                f"target is 1. {causes}",
            )
        elif repeated:
            own.append(repeated)
        of_surveys += [survey.prefix + warning for warning in own]
    if stop_reason is StopReason.TARGET_REACHED and anomaly.is_empty:
        found.append(
            "The reference model already fits the data within their uncertainties, so it is "
            "returned unchanged."
            if np.any(plan.prior.reference)
            else "The data are fitted within their uncertainties with no anomalous body. If they "
            "do hold an anomaly, the uncertainties are too large: try "
            f"{sigma_option(plan.surveys[0], np.median(fits[0].sigma) / 5)}."
        )
    if not solution.settled:
        found.append(
            f"The model had not settled when the run stopped, after {len(solution.history)} "
            f"iterations. Try --max-iterations {max(10, 3 * len(solution.history))}."
        )
    found += solution.warnings
    found += [*of_remanence, *model_warnings(plan, model, anomaly)]
    found += log_warnings(plan, model, solution.background)
    found += region_warnings(plan, model)
    return of_surveys + [plan.prefix + warning for warning in found]


def _likely_causes(
    plan: PropertyPlan, model: Array, anomaly: Anomaly, stop_reason: StopReason, enough: str
) -> list[str]:
    settings, causes, bound = plan.settings, [], anomaly.at_bound > MANY_AT_BOUND
    if bound:
        causes.append(f"The bounds are the likely cause: {wider_bounds(plan, model)}.")
    elif stop_reason is StopReason.ITERATION_LIMIT:
        if settings.solver == "auto" and settings.style in ("compact", "adaptive", "bodies"):
            # Their limit is on the products of one pass, which no option raises.
            causes.append("The fit was still improving, but too slowly to go on.")
        else:
            other = ", raise --rank or use --solver auto" if settings.rank else ""
            causes.append(f"The run met its iteration limit: raise --max-iterations{other}.")
    if _padding_cells(plan) < 3:
        causes.append(
            "The mesh reaches little beyond the stations, so sources just outside it cannot be "
            "fitted: pad it, such as with --pad 5."
        )
    if not bound and (settings.lower is not None or settings.upper is not None):
        remanence = ", as with remanence" if plan.field == "magnetic" else ""
        causes.append(f"The bounds may rule out a source of the other sign{remanence}.")
    causes.append(
        f"The uncertainties may also be too small for this cell size: try {enough}"
        + (
            ". Or the data may hold a trend: try --detrend auto."
            if settings.detrend == "none"
            else "."
        )
    )
    return causes


def _padding_cells(plan: PropertyPlan) -> float:
    """The least number of cells between the stations and a side of the mesh."""
    return min(
        min(np.sum(edges < places.min()), np.sum(edges > places.max())) - 0.5
        for survey in plan.surveys
        for places, edges in (
            (survey.stations.easting, plan.mesh.easting_edges),
            (survey.stations.northing, plan.mesh.northing_edges),
        )
    )

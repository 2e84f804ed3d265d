"""The data of one property after the run: what the model explains, and what is regional."""

from dataclasses import astuple, replace
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.diagnostics.data_warnings import Fitted
from focusinv.domain.stations import Stations, lattice_of
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import Solution
from focusinv.inversion.trend import Trend
from focusinv.kernels import KernelTable
from focusinv.modelling.prediction import predict
from focusinv.prepare import PropertyPlan
from focusinv.prepare.properties import measurements_of
from focusinv.results.regional import Instrument, Rock


class ModelFields(NamedTuple):
    """The ``model``, shaped (parts, layers, north, east) on the plan's whole mesh, and its fields.

    ``predicted`` is the field of the mesh's core, and ``regional`` that of the ``rock``. Both are
    shaped (data,), for the property's surveys in turn, each in its own unit.
    """

    model: Array
    rock: Rock
    predicted: Array
    regional: Array


def model_fields(plan: PropertyPlan, problem: Problem, solution: Solution) -> ModelFields:
    """The final model of one property and its fields: the last use of the ``problem``'s operator.

    The prediction for stations on a level grid is left to `fitted_surveys`.
    """

    def field(model: Array) -> Array:
        return problem.operator.forward(model.reshape(-1)).astype(float)

    # The solver's rounding may leave a cell just past its bound, or off its fixed value.
    model = np.array(solution.model, float, copy=None).reshape(-1, *plan.mesh.shape)
    for index, part in enumerate(model):
        np.clip(part, *problem.limits(index), out=part)
    core, inner, cells = plan.core, model, np.zeros((len(model), 1, 1, 1))
    if core.mesh is not plan.mesh:
        cells = model.copy()
        cells[..., core.rows, core.columns] = 0
        inner = model - cells
    if solution.background:
        cells = cells - solution.background * problem.free()

    on_grid = all(lattice_of(core.mesh, each.stations) for each in problem.measurements)
    predicted, regional = np.zeros((2, problem.data.size))
    if not on_grid:
        predicted += field(inner)
    if cells.any():
        regional += field(cells + np.zeros(model.shape))
    sources = [prior.source for prior in plan.priors]
    directions = np.array([source.direction for source in sources if source and source.direction])
    rock = Rock(directions, plan.mesh, cells, plan.mesh, np.zeros(0), np.zeros(0))
    if (outside := solution.outside) is not None:
        around = outside.surroundings
        blocks = np.zeros((len(model), *around.mesh.shape))
        blocks[:, around.outside] = outside.values
        rock = rock._replace(block_mesh=around.mesh, blocks=blocks, box=np.array(around.box))
        regional += outside.field
    return ModelFields(model, rock, predicted, regional)


def fitted_surveys(
    plan: PropertyPlan, solution: Solution, fields: ModelFields, notes: list[str]
) -> tuple[list[Fitted], list[Instrument]]:
    """The fit and the instrument of each of the plan's surveys, from their `model_fields`.

    The trend is fitted to what the model leaves. ``notes`` gains what was taken off the data.
    """
    stations = [measured.stations for measured in measurements_of(plan.mesh, plan.surveys)]
    starts = np.cumsum([survey.data.size for survey in plan.surveys])[:-1]
    predicted = _exact_on_grids(plan, fields.model, stations, np.split(fields.predicted, starts))
    given = np.concatenate([survey.uncertainty.sigma for survey in plan.surveys])
    sigma = given if solution.sigma is None else solution.sigma
    coefficients = np.concatenate([survey.coefficients for survey in plan.surveys])
    trend = None
    if plan.settings.detrend != "none":
        trend = Trend(str(plan.settings.detrend), stations, sigma)
        if plan.regional != "none":
            data = np.concatenate([survey.data for survey in plan.surveys])
            coefficients += trend.coefficients(data - np.concatenate(predicted) - fields.regional)

    fits, instruments = [], []
    own_rows = zip(np.split(fields.regional, starts), np.split(sigma, starts), strict=True)
    for index, (outer, own_sigma) in enumerate(own_rows):
        survey = plan.surveys[index]
        of = f" of {survey.name}" if survey.prefix else ""
        origin, plane = np.mean(stations[index][:2], axis=1), np.zeros(3)
        if trend is not None:
            taken = trend.describe(coefficients, index, survey.unit)
            if plan.regional == "auto":
                taken += f", and a field of {outer.min():.4g} to {outer.max():.4g} {survey.unit}"
                taken += " from outside the model"
            notes.append(f"Taken off the data{of}: {taken}.")
            outer = outer + trend.terms_at(index, stations[index]) @ coefficients
            own = coefficients.reshape(len(plan.surveys), -1)[index]
            plane[: own.size] = own
        if (raised := float(np.median(own_sigma / survey.uncertainty.sigma))) > 1.005:
            notes.append(
                f"The uncertainty{of} was raised {raised:.3g} times, to take in what the "
                "cells cannot fit."
            )
        taken_off, earth = outer + survey.line_offsets, survey.kernel.inducing_field
        fits.append(Fitted(survey.value - outer, predicted[index], own_sigma, taken_off))
        angles = np.array(astuple(earth) if earth else (), float)
        instruments.append(Instrument(survey.component, angles, origin, plane))
    if solution.background:
        notes.append(
            f"{plan.prefix}To keep to the bounds, the rock has a background of "
            f"{solution.background:.3g}. It is taken to go on beyond the mesh, so it has no "
            "anomaly of its own."
        )
    return fits, instruments


def _exact_on_grids(
    plan: PropertyPlan, model: Array, stations: list[Stations], predicted: list[Array]
) -> list[Array]:
    """On a level grid, the prediction is made in double precision."""
    core, threads = plan.core, plan.settings.threads or 1
    inner = model[..., core.rows, core.columns]
    for index, survey in enumerate(plan.surveys):
        if lattice_of(core.mesh, stations[index]) is not None:
            table = KernelTable([[replace(survey.kernel, source=p.source) for p in plan.priors]])
            predicted[index] = predict(core.mesh, inner, stations[index], table, threads)
    return predicted

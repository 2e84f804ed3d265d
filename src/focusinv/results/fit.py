"""The data of a finished inversion: what the model explains, and what was taken off as regional."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.stations import lattice_of
from focusinv.inversion.problem import Problem, scaled_misfit
from focusinv.inversion.protocol import Solution
from focusinv.inversion.trend import Trend
from focusinv.prepare import Plan
from focusinv.results.field_model import FieldModel, Seen, field_of


class SurveyFit(NamedTuple):
    """``observed`` is the survey's values less the ``regional`` field."""

    observed: Array
    predicted: Array
    sigma: Array
    regional: Array

    @property
    def misfit(self) -> float:
        return scaled_misfit(self.observed - self.predicted, self.sigma)


@dataclass(frozen=True, eq=False)
class Fit:
    """``model`` is (properties, layers, north, east) on the plan's whole mesh."""

    model: Array
    surveys: list[SurveyFit]
    field_model: FieldModel
    notes: list[str]


class Fitting:
    """Takes what it needs from the problem, so that the operator's memory can then be freed."""

    def __init__(self, plan: Plan, problem: Problem, solution: Solution) -> None:
        self._plan, self._solution, self._rows = plan, solution, problem.rows
        self._stations = [measured.stations for measured in problem.measurements]
        self._seen = [Seen(s.component, problem.kernels(n)) for n, s in enumerate(plan.surveys)]
        # The solver's rounding may leave a cell just past its bound, or off its fixed value.
        self._model = np.array(solution.model, float, copy=None).reshape(-1, *plan.mesh.shape)
        for index, part in enumerate(self._model):
            np.clip(part, *problem.limits(index), out=part)
        self._anomalous, core = self._model, plan.core
        if solution.background:
            self._anomalous = self._model - solution.background * problem.free()
        inner = self._model
        if core.mesh is not plan.mesh:
            inner = np.zeros(inner.shape)
            inner[..., core.rows, core.columns] = self._model[..., core.rows, core.columns]

        def field(model: Array) -> Array:
            return problem.operator.forward(model.reshape(-1)).astype(float)

        self._on_grid = [lattice_of(core.mesh, stations) is not None for stations in self._stations]
        self._predicted = np.zeros(plan.n_data) if all(self._on_grid) else field(inner)
        self._regional = np.zeros(plan.n_data)
        if inner is not self._anomalous:
            self._regional += field(self._anomalous - inner)
        if solution.outside is not None:
            self._regional += solution.outside.field

    def finished(self) -> Fit:
        """On a level grid, the prediction is made again in double precision."""
        plan, solution, core = self._plan, self._solution, self._plan.core
        threads, predicted, regional = plan.settings.threads or 1, self._predicted, self._regional
        inner = self._model[..., core.rows, core.columns]
        for index in np.flatnonzero(self._on_grid).tolist():
            stations, kernels = self._stations[index], self._seen[index].kernels
            predicted[self._rows[index]] = field_of(core.mesh, inner, stations, kernels, threads)

        given = np.concatenate([survey.uncertainty.sigma for survey in plan.surveys])
        sigma = given if solution.sigma is None else solution.sigma
        data = np.concatenate([survey.data for survey in plan.surveys])
        coefficients = np.concatenate([survey.coefficients for survey in plan.surveys])
        trend = None
        if plan.settings.detrend != "none":
            trend = Trend(str(plan.settings.detrend), self._stations, sigma)
            if plan.regional != "none":
                coefficients += trend.coefficients(data - predicted - regional)
        notes, fits = [], []
        for index, (survey, rows) in enumerate(zip(plan.surveys, self._rows, strict=True)):
            of, outer = f" of {survey.name}" if survey.prefix else "", regional[rows]
            if trend is not None:
                taken = trend.describe(coefficients, index, survey.unit)
                if plan.regional == "auto":
                    taken += (
                        f", and a field of {outer.min():.4g} to {outer.max():.4g} {survey.unit}"
                    )
                    taken += " from outside the model"
                notes.append(f"Taken off the data{of}: {taken}.")
                outer = outer + trend.terms[rows] @ coefficients
            if (raised := float(np.median(sigma[rows] / given[rows]))) > 1.005:
                notes.append(
                    f"The uncertainty{of} was raised {raised:.3g} times, to take in what the "
                    "cells cannot fit."
                )
            taken_off = outer + survey.line_offsets
            fits.append(SurveyFit(survey.value - outer, predicted[rows], sigma[rows], taken_off))
        if solution.background:
            notes.append(
                f"To keep to the bounds, the rock has a background of {solution.background:.3g}. "
                "It is taken to go on beyond the mesh, so it has no anomaly of its own."
            )
        field_model = FieldModel(
            plan.mesh, self._anomalous, self._seen, solution.outside, trend, coefficients, threads
        )
        return Fit(self._model, fits, field_model, notes)

"""The paper's Section 3.4: one magnetic grid, inverted on ever thinner layers."""

from dataclasses import asdict

import numpy as np

from focusinv.domain import FIELDS, InducingField
from focusinv.inversion.problem import Problem
from focusinv.kernels import Kernel
from focusinv_experiments.paper.cases import FieldRun
from focusinv_experiments.paper.noise import standard_deviation
from focusinv_experiments.paper.solving import Outcome, paper_iteration, solve
from focusinv_experiments.paper.surveys.grid import SurveyGrid
from focusinv_experiments.paper.synthetic import build_operator
from focusinv_experiments.paper.view import View

_CURVE_POINTS = 200


def invert_survey(
    case: FieldRun, settings: dict, grid: SurveyGrid, first_alpha_times: float = 1.0
) -> Outcome:
    """``first_alpha_times`` changes the first step alone, but every α is in other units then.

    The paper's first α ignores the units of the depth weights, and UPRE follows them. So shrinking
    the weighted G is the same as raising the first α.
    """
    study, survey = settings["study"], settings["survey"]
    mesh = grid.mesh(case.layers, study["depth"], study["padding_cells"])
    lattice = grid.lattice(survey["height"])
    kernel = Kernel("tmi", InducingField(**survey["inducing_field"]))
    data = lattice.gather(grid.values)
    exponent = FIELDS["magnetic"].depth_exponent
    problem = Problem.of_one_survey(
        operator=build_operator(
            "fft", mesh, lattice, kernel, settings["precision"], settings["threads"]
        ),
        mesh=mesh,
        data=data,
        sigma=standard_deviation(data, study["tau1"], study["tau2"]),
        depth=-mesh.upward[:, None, None] / first_alpha_times ** (1 / exponent),
        depth_exponent=exponent,
        lower=study["bounds"][0],
        upper=study["bounds"][1],
    )
    options = paper_iteration(case.solver, max(1, data.size // study["divisor"]), settings)
    solution, row = solve(problem, options)
    row["rank"], row["oversampled_rank"] = options.ranks(data.size)
    row |= {"n_data": data.size, "n_cells": mesh.n_cells, "cells": mesh.n_cells}

    predicted = np.where(np.isnan(grid.values), np.nan, lattice.scatter(solution.predicted))
    view = View(
        "magnetic", mesh, solution.model, grid.easting, grid.northing, grid.values, predicted
    )
    curve = []
    if solution.risk_curve is not None:
        alphas, risks = solution.risk_curve
        thinned = np.linspace(0, alphas.size - 1, _CURVE_POINTS).astype(int)
        kept = np.union1d(thinned, np.argmin(risks))
        curve = [{"alpha": float(alphas[i]), "risk": float(risks[i])} for i in kept]
    return Outcome(row, (view,), [asdict(line) for line in solution.history], curve)

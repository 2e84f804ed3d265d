"""The relative error of each of our methods on each test model."""

import math
from typing import Any

from focusinv.arrays import Array
from focusinv.domain import FieldName
from focusinv.domain.stations import Stations
from focusinv.inversion.choice import choose_algorithm, plain_algorithm
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import run_inversion
from focusinv.operators.stack import Measurement
from focusinv.settings import Settings
from focusinv_experiments.benchmark.models import REPORTING, TUNING, make_case
from focusinv_experiments.paper import synthetic

# The paper's model at its ℓ = 4, with data from the mesh that is inverted, as in the paper.
PAPER_SIZE = "paper_l4"
METHODS = {
    "lanczos": Settings(solver="lanczos", threads=1),
    "compact": Settings(style="compact", threads=1),
    "smooth": Settings(style="smooth", threads=1),
    "blocky": Settings(style="blocky", threads=1),
    "adaptive": Settings(style="adaptive", threads=1),
}


def measure_styles(field: FieldName) -> list[dict[str, Any]]:
    """A row for each model and method, and for `blocky` with no bound but the sign."""
    rows = []
    for name in (PAPER_SIZE, *TUNING, *REPORTING):
        problem, truth = _problem_and_truth(name, field)
        runs = [(method, problem, settings) for method, settings in METHODS.items()]
        signed = problem.changed(lower=0.0 if truth.min() >= 0 else -math.inf, upper=math.inf)
        for method, posed, settings in (*runs, ("blocky_unbounded", signed, METHODS["blocky"])):
            choose = choose_algorithm if method == "adaptive" else plain_algorithm
            solution = run_inversion(posed, choose(settings))
            rows.append(
                {
                    "model": name,
                    "field": field,
                    "method": method,
                    "relative_error": synthetic.relative_error(truth, solution.model),
                    "chi2_scaled": problem.chi2_scaled(solution.predicted),
                }
            )
    return rows


def _problem_and_truth(name: str, field: FieldName) -> tuple[Problem, Array]:
    if name == PAPER_SIZE:
        paper = synthetic.synthetic_problem(field, 4, precision="single")
        data, kernel = paper.data, paper.kernel
        stations = Stations(data.easting, data.northing, 0 * data.easting)
        measured = Measurement(stations, kernel.component, kernel.inducing_field)
        survey = paper.problem.surveys[0]._replace(measurement=measured)
        return paper.problem.changed(surveys=(survey,)), paper.true_model
    case = make_case(name, field)
    return case.problem, case.true_model

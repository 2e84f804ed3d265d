"""What single precision changes in the paper's runs to convergence."""

from typing import Literal

from focusinv.arrays import Precision
from focusinv.domain import FieldName
from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.protocol import run_inversion
from focusinv_experiments.benchmark.measurement import Measurement
from focusinv_experiments.paper.synthetic import relative_error, synthetic_problem


def single_against_double(
    field: FieldName, solver: Literal["gkb", "rsvd"], divisor: int
) -> list[Measurement]:
    def converge(precision: Precision) -> tuple[int, float]:
        posed = synthetic_problem(field, 4, precision=precision)
        options = PaperIteration(solver=solver, rank=posed.problem.data.size // divisor)
        solution = run_inversion(posed.problem, options)
        return len(solution.history), relative_error(posed.true_model, solution.model)

    single, double = converge("single"), converge("double")
    case = f"ℓ = 4, s = {divisor}, {field}, {solver.upper()}"
    return [
        Measurement(
            case,
            "iterations changed by single precision",
            abs(single[0] - double[0]),
            f"{single[0]} and {double[0]}",
            at_most=0,
        ),
        Measurement(
            case,
            "relative error changed by single precision",
            abs(single[1] - double[1]),
            f"{single[1]:.4f} and {double[1]:.4f}",
            at_most=0.005,
        ),
    ]

"""The tuned forms of GKB and RSVD: their speed and their memory."""

from typing import Literal, TypeAlias

from focusinv.benchmark.default_solver import estimate_error
from focusinv.benchmark.measurement import Measurement
from focusinv.benchmark.user_run import user_run
from focusinv.inversion.irls import IrlsOptions, run_irls
from focusinv.paper.synthetic import synthetic_problem

Solver: TypeAlias = Literal["gkb", "rsvd"]


def against_printed(solver: Solver) -> list[Measurement]:
    """One iteration of each form, on one operator, in single precision on one thread."""
    problem = synthetic_problem("magnetic", 6, precision="single").problem

    def seconds(printed: bool) -> float:
        options = IrlsOptions(solver=solver, printed=printed, max_iterations=1)
        return run_irls(problem, options).history[0].seconds

    ours, printed = seconds(False), seconds(True)
    case, detail = f"ℓ = 6, s = 8, {solver.upper()}", f"{ours:.1f} s against {printed:.0f} s"
    return [Measurement(case, "speed over the printed form", printed / ours, detail, at_least=5)]


def large_rank(solver: Solver) -> list[Measurement]:
    """One iteration in double precision. Each frees its arrays, so the rest need no more."""
    run = user_run("magnetic", 12, solver=solver, rank=2700, precision="double", max_iterations=1)
    case, limit = f"ℓ = 12, t = 2700, {solver.upper()}", 2.5 if solver == "gkb" else 4
    return [
        Measurement(case, "memory (GB)", run.peak_gb, "double precision", at_most=limit),
        estimate_error(case, run),
    ]

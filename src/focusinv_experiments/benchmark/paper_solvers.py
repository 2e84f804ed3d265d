"""The tuned forms of GKB and RSVD: their speed and their memory."""

from typing import Literal, TypeAlias

from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.protocol import run_inversion
from focusinv_experiments.benchmark.command_run import COMPACT, synthetic_command
from focusinv_experiments.benchmark.measurement import Measurement
from focusinv_experiments.paper.printed import PrintedIteration
from focusinv_experiments.paper.synthetic import synthetic_problem

Solver: TypeAlias = Literal["gkb", "rsvd"]


def against_printed(solver: Solver) -> list[Measurement]:
    """One iteration of each form, on one operator, in single precision on one thread."""
    problem = synthetic_problem("magnetic", 6, precision="single").problem

    def seconds(printed: bool) -> float:
        options = (PrintedIteration if printed else PaperIteration)(solver=solver, max_iterations=1)
        return run_inversion(problem, options).history[0].seconds

    ours, printed = seconds(False), seconds(True)
    case, detail = f"ℓ = 6, s = 8, {solver.upper()}", f"{ours:.1f} s against {printed:.0f} s"
    return [Measurement(case, "speed over the printed form", printed / ours, detail, at_least=5)]


def large_rank(solver: Solver) -> list[Measurement]:
    """One iteration in double precision. Each frees its arrays, so the rest need no more."""
    options = f"--solver {solver} --rank 2700 --precision double --max-iterations 1"
    with synthetic_command("magnetic", 12) as command:
        run = command.plus(*COMPACT, *options.split()).run_once()
    return run.memory(f"ℓ = 12, t = 2700, {solver.upper()}", at_most=2.5 if solver == "gkb" else 4)

"""From the user's settings to the iteration that they name."""

from focusinv.arrays import Precision
from focusinv.inversion.paper_iteration import IrlsOptions, irls_memory, run_irls
from focusinv.inversion.problem import Callback, Problem, Solution
from focusinv.inversion.styles.compact import compact_memory, run_compact
from focusinv.inversion.styles.gradient import run_style, style_memory
from focusinv.machine import usable_cores
from focusinv.settings import Settings


def default_precision(settings: Settings) -> Precision:
    return settings.precision or ("double" if settings.solver in ("gkb", "rsvd") else "single")


def solve(problem: Problem, settings: Settings, callback: Callback | None = None) -> Solution:
    threads = settings.threads or usable_cores()
    limit = settings.max_iterations
    if settings.style != "compact":
        return run_style(
            problem, style=settings.style, max_iterations=limit, threads=threads, callback=callback
        )
    if settings.solver == "auto":
        return run_compact(problem, norm=settings.norm, max_iterations=limit, callback=callback)
    return run_irls(problem, _irls_options(settings), callback)


def solver_memory(
    n_data: int, n_cells: int, settings: Settings, precision: Precision, *, flat_ground: bool
) -> int:
    """Bytes at the peak, beside those of the operator."""
    if settings.style != "compact":
        return style_memory(n_data, n_cells, flat_ground=flat_ground)
    if settings.solver == "auto":
        return compact_memory(n_data, n_cells, precision)
    return irls_memory(n_data, n_cells, _irls_options(settings), precision)


def _irls_options(settings: Settings) -> IrlsOptions:
    assert settings.solver != "auto"
    return IrlsOptions(
        solver=settings.solver,
        rank=settings.rank,
        rule=settings.rule,
        norm=settings.norm,
        max_iterations=settings.max_iterations or IrlsOptions.max_iterations,
        seed=settings.seed,
        threads=settings.threads or usable_cores(),
    )

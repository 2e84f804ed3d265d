"""From a set of results to all its tables and pages."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from focusinv.system.atomic import write_text
from focusinv_experiments.presentation.claims.page import claims_page
from focusinv_experiments.presentation.measurements import DATA_SPACE, Study
from focusinv_experiments.presentation.summary import summary_page
from focusinv_experiments.presentation.tables import appendix, main_text
from focusinv_experiments.presentation.tables.table import Table

TABLES: dict[str, Callable[[Study], Table]] = {
    "table-01": main_text.operation_costs,
    "table-02": main_text.problem_sizes,
    "table-03": main_text.field_survey,
    "table-04": partial(
        appendix.iteration_times,
        field="magnetic",
        title="Table 4. Time for one iteration, magnetic data",
    ),
    "table-05": partial(appendix.times_to_convergence, title="Table 5. Time to convergence"),
    "table-06": partial(
        appendix.iterations_and_errors,
        field="magnetic",
        title="Table 6. Iterations and errors, magnetic data",
    ),
    "table-07": partial(
        appendix.iterations_and_errors,
        field="gravity",
        title="Table 7. Iterations and errors, gravity data",
    ),
    "gravity-timings": partial(
        appendix.iteration_times, field="gravity", title="Time for one iteration, gravity data"
    ),
    "data-space-timings": partial(
        appendix.iteration_times,
        field="magnetic",
        title="Time for one iteration in data space, magnetic data",
        form=DATA_SPACE,
    ),
    "data-space-totals": partial(
        appendix.times_to_convergence, title="Time to convergence in data space", form=DATA_SPACE
    ),
    "large-cases": appendix.large_cases,
    "added-solvers": appendix.added_solvers,
    "seeds": appendix.seed_ranges,
}


def write_texts(study: Study, folder: Path) -> None:
    for name, make in TABLES.items():
        make(study).write(folder / "tables" / name)
    write_pages(study, folder)


def write_pages(study: Study, folder: Path) -> None:
    write_text(folder / "claims.md", claims_page(study))
    write_text(folder / "summary.md", summary_page(study))

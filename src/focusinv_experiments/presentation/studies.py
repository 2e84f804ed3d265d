"""The study that one figure or table is made from."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from focusinv_experiments.paper.cases import jobs_of
from focusinv_experiments.paper.gathering import gather
from focusinv_experiments.paper.plan import in_slice, make_plan
from focusinv_experiments.presentation.catalogue import ITEMS
from focusinv_experiments.presentation.measurements import Study, load_study

PAPER_NUMBERS = Path("workflow/paper")


@contextmanager
def study_for(item: str, set_name: str, survey: str, config: dict) -> Iterator[Study]:
    """A set that is computed gives the item's own cases alone, since others may be unfinished."""
    if set_name not in config["sets"]:
        yield load_study(Path(config["results_dir"], set_name), PAPER_NUMBERS)
        return
    plan = make_plan(set_name, config, survey)
    jobs = ITEMS[item].jobs(jobs_of(in_slice(plan.cases, config["only"])), plan)
    with TemporaryDirectory() as folder:
        gather(Path(folder), set_name, plan, jobs, config)
        yield load_study(folder, PAPER_NUMBERS)

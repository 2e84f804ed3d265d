"""Adding cases to the committed results, which may be partial and come from several machines."""

from pathlib import Path

import pandas as pd

from focusinv_experiments.paper import costs
from focusinv_experiments.paper.cases import Case, Job, Timing, cases_of, jobs_of, survey_of
from focusinv_experiments.paper.gathering import collect, read_tables, write_result_set
from focusinv_experiments.paper.plan import Plan, in_slice, make_plan
from focusinv_experiments.paper.records import is_finished
from focusinv_experiments.paper.result_set import VIEWS
from focusinv_experiments.paper.surveys.sources import LIGHTNING_CREEK, find


def published_plan(config: dict) -> Plan:
    """The paper's cases and our checks on them. Only the open survey is ever published."""
    return make_plan("paper", config, LIGHTNING_CREEK, published=True)


def lacking(config: dict) -> list[Job]:
    """The jobs of the config's slice that are still to be published and can be computed here.

    A group of timings is taken whole if any of it is lacking, whatever the slice leaves out.
    """
    folder, plan = Path(config["publish"]["folder"]), published_plan(config)
    absent = set(plan.cases) if config["publish"]["redo"] else _absent(folder, plan, config)
    wanted = absent.intersection(in_slice(plan.cases, config["only"]))
    has_survey = find(LIGHTNING_CREEK, config["field_study"]) is not None
    return [
        job
        for job in jobs_of(plan.cases)
        if wanted.intersection(cases_of(job)) and (has_survey or not survey_of(job))
    ]


def publish_finished(config: dict) -> list[Job]:
    """Add those lacking jobs that are finished, and return them. Nothing is computed."""
    folder = Path(config["publish"]["folder"])
    jobs = [job for job in lacking(config) if is_finished(job, config)]
    new, views = collect(jobs, config)
    names = {case.name for job in jobs for case in cases_of(job)}
    merged = {
        table: pd.concat([frame[~frame["case"].isin(names)], new[table]], ignore_index=True)
        for table, frame in read_tables(folder).items()
    }
    write_result_set(folder, "published", published_plan(config), merged, views)
    return jobs


def _absent(folder: Path, plan: Plan, config: dict) -> set[Case]:
    tables, shown = read_tables(folder), plan.shown
    rows = {
        row["case"]: row
        for table in ("runs", "timings", "field", "sizes", "trials")
        for row in tables[table].to_dict("records")
    }

    def is_absent(case: Case) -> bool:
        if case.name not in rows:
            return True
        if rows[case.name].get("status") == "not_run":
            return not costs.refusal(case, config)
        if isinstance(case, Timing):
            return pd.isna(rows[case.name]["group"])
        views = shown.intersection(case.views)
        return not all((folder / VIEWS / f"{view}.npz").exists() for view in views)

    return set(filter(is_absent, plan.cases))

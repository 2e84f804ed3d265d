from functools import cache
from pathlib import Path

import yaml
from snakemake.logging import logger

from focusinv.errors import InputError
from focusinv_experiments.paper import (
    cases,
    configuration,
    costs,
    damage,
    lookup,
    origin,
    plan,
    publishing,
    records,
    result_set,
    schedule,
)
from focusinv_experiments.paper.fingerprint import code_digest
from focusinv_experiments.paper.surveys import sources
from focusinv_experiments.presentation import catalogue

SCHEMA = Path(workflow.basedir, "workflow/schemas/config.schema.yaml")
try:
    config.update(configuration.checked(config, yaml.safe_load(SCHEMA.read_bytes())))
    SURVEY = sources.survey_at_hand(config["field_study"])
    configuration.survey_settings(SURVEY, config)
except InputError as error:
    raise WorkflowError(str(error)) from None

COMPUTED_SETS = "smoke|quick|paper|full|experiments"
RESULTS, PUBLISHED = config["results_dir"], config["publish"]["folder"]


pathvars:
    results=RESULTS,


# So that the jobs that run at once fit in memory together.
if workflow.local_exec and "mem_mb" not in workflow.global_resources:
    workflow.register_resource("mem_mb", int(1.2 * costs.memory_limit(config) / 1e6))


# `set` is never "published": Snakemake deletes a job's outputs before it starts.
wildcard_constraints:
    set=f"{COMPUTED_SETS}|redrawn|staged",


onstart:
    if not origin.runs_this_checkout():
        logger.warning("The focusinv that Python imports is not the one in this folder's src.")


@cache
def plan_of(name):
    return plan.make_plan(name, config, SURVEY)


@cache
def cases_in(name):
    return cases.jobs_of(plan.in_slice(plan_of(name).cases, config["only"]))


def files_of(wanted):
    return [
        path
        for case in wanted
        for path in (cases.record_path(case, config), *cases.view_paths(case, config).values())
    ]


def tables_in(folder):
    return [f"{folder}/{name}" for name in result_set.FILES]


def announce(name, wanted):
    def count(jobs):
        return sum(len(cases.cases_of(job)) for job in jobs)

    if not workflow.is_main_process:
        return
    if unfinished := [job for job in wanted if not records.is_finished(job, config)]:
        duration = costs.duration_text(sum(schedule.seconds(job, config) for job in unfinished))
        logger.warning(
            f"{name}: {count(unfinished)} of {count(wanted)} cases to compute, "
            f"estimated at {duration} on one core."
        )
    if sources.STAND_IN in map(cases.survey_of, wanted):
        logger.warning(f"{name}: the field study uses a synthetic stand-in. {sources.HOW_TO_GET}")


def announce_if_asked_for(files, wanted):
    """For files that were named on the command line."""
    targets = {Path(target) for target in workflow.dag_settings.targets}
    if asked_for := [file for file in files if Path(file) in targets]:
        announce(asked_for[0], wanted)
    return wanted


@cache
def whole_set(name):
    files = (*result_set.FILES, *catalogue.PAGES, "sampling-check.csv")
    return announce_if_asked_for([f"{RESULTS}/{name}/{file}" for file in files], cases_in(name))


@cache
def everything_in(name):
    announce(name, cases_in(name))
    # The cases are named too, since Snakemake would not remake a deleted one for its own sake.
    return [*presentation(name), *files_of(cases_in(name))]


@cache
def unpublished():
    wanted = publishing.lacking(config)
    announce("publish", wanted)
    if not osborne_file():
        logger.warning(f"publish: no survey is at hand for the field study. {sources.HOW_TO_GET}")
    return wanted


@cache
def queue():
    """Each case's place in the order of work."""
    order = cases.jobs_of(publishing.published_plan(config).cases)
    if "publish" not in workflow.dag_settings.targets:
        early = cases_in("quick")
        if (workflow.resource_settings.cores or 1) > 1:
            # A timing needs every core, so any that did not go first would wait for all of `paper`.
            early = sorted(early, key=lambda case: case.table != "timings")
        order = [*early, *cases_in("paper")]
    return {case: place for place, case in enumerate(dict.fromkeys(order))}


def case_priority(case, config):
    """Below 0, so that a figure is drawn as soon as its cases are done."""
    return -1 - queue().get(case, len(queue()))


def of_case(table, function):
    """A function of a job's wildcards, from a function of its case and the config."""
    return lambda wildcards: function(job_of(table, tuple(wildcards.items())), config)


@cache
def job_of(table, wildcards):
    job = lookup.job_from_wildcards(table, dict(wildcards), config)
    announce_if_asked_for(files_of([job]), [job])
    # Snakemake takes any file that is there to be whole.
    for path in records.damaged_files(job, config) if workflow.is_main_process else ():
        logger.warning(damage.damage_message(path))
    return job


def survey_grid_of(job, config):
    survey = cases.survey_of(job)
    return [cases.survey_grid_path(survey, config)] if survey else []


def osborne_file():
    """The whole Osborne survey as a list of inputs, which is empty if it is not at hand."""
    path = sources.find(sources.LIGHTNING_CREEK, config["field_study"])
    return [str(path)] if path else []


def survey_file(wildcards):
    path = sources.find(wildcards.survey, config["field_study"])
    if path is None and wildcards.survey != sources.STAND_IN:
        raise WorkflowError(f"The {wildcards.survey} survey is not at hand. {sources.HOW_TO_GET}")
    return [str(path)] if path else []

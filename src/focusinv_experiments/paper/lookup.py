"""From the wildcards of a rule to its job."""

import re
from itertools import product

from focusinv_experiments.paper.cases import PROJECTED, Job, Timing, case_from_wildcards, jobs_of
from focusinv_experiments.paper.grids import expand
from focusinv_experiments.paper.plan import in_slice
from focusinv_experiments.paper.surveys.sources import LIGHTNING_CREEK, STAND_IN, WUSKWATIM
from focusinv_experiments.paper.trials.catalogue import all_trials

_ONE_TIMING = re.compile(
    r"(?P<field>gravity|magnetic)-l(?P<scale>[1-9]\d*)(?P<divisor>-s[1-9]\d*)"
    r"-pad(?P<padding>0|[1-9]\d*)-(?P<operator>fft|direct)-(?P<solver>\w+)(?P<form>|-printed)"
)
_GROUP = re.compile(r"group-l(\d+)-s(\d+)-\w+")


def job_from_wildcards(table: str, wildcards: dict, config: dict) -> Job:
    if table == "trials":
        surveys = (LIGHTNING_CREEK, WUSKWATIM, STAND_IN)
        return _named(wildcards["name"], [trial for s in surveys for trial in all_trials(s)])
    if table == "timings":
        alone = _ONE_TIMING.fullmatch(wildcards["name"])
        if alone and alone["solver"] in (*PROJECTED, *config["added_solvers"]):
            wildcards = alone.groupdict()
        else:
            return _named(wildcards["name"], _groups_like(wildcards["name"], config))
    return jobs_of([case_from_wildcards(table, wildcards)])[0]


def _groups_like(name: str, config: dict) -> list[Job]:
    """Each set's group of that ℓ and s, whole and sliced, with the added solvers and without."""
    if not (match := _GROUP.fullmatch(name)):
        return []
    size = tuple(map(int, match.groups()))
    groups: list[Job] = []
    for wanted, added in product(config["sets"].values(), {(), tuple(config["added_solvers"])}):
        alike = (parts for parts in expand(wanted["timings"], added) if parts[1:3] == size)
        members = tuple(dict.fromkeys(Timing(*parts) for parts in alike))
        groups += jobs_of(members) + jobs_of(in_slice(members, config["only"]))
    return groups


def _named(name: str, jobs: list[Job]) -> Job:
    for job in jobs:
        if job.name == name:
            return job
    raise ValueError(f"{name} names no case. docs/workflow.md explains the names.")

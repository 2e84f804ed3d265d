# ruff: noqa: F821 (Snakemake provides the name snakemake)
from pathlib import Path

from focusinv_experiments.paper.cases import jobs_of
from focusinv_experiments.paper.gathering import gather
from focusinv_experiments.paper.job_log import job_log
from focusinv_experiments.paper.plan import in_slice, make_plan

with job_log(snakemake.log[0]):
    name, config = snakemake.wildcards.set, snakemake.config
    plan = make_plan(name, config, snakemake.params.survey)
    jobs = jobs_of(in_slice(plan.cases, config["only"]))
    gather(Path(snakemake.output[0]).parent, name, plan, jobs, config)

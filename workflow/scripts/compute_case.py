# ruff: noqa: F821 (Snakemake provides the name snakemake)

from focusinv_experiments.paper.cases import case_from_wildcards
from focusinv_experiments.paper.job_log import job_log
from focusinv_experiments.paper.records import compute

with job_log(snakemake.log[0]) as log:
    case = case_from_wildcards(snakemake.params.table, dict(snakemake.wildcards))
    log.info(compute(case, snakemake.params.recipe, snakemake.config))

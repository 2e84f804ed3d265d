# ruff: noqa: F821 (Snakemake provides the name snakemake)

from focusinv_experiments.paper.job_log import job_log
from focusinv_experiments.paper.lookup import job_from_wildcards
from focusinv_experiments.paper.records import compute

with job_log(snakemake.log[0]) as log:
    case = job_from_wildcards(snakemake.params.table, dict(snakemake.wildcards), snakemake.config)
    log.info(compute(case, snakemake.params.recipe, snakemake.config))

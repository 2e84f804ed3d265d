# ruff: noqa: F821 (Snakemake provides the name snakemake)

from focusinv_experiments.paper.job_log import job_log
from focusinv_experiments.paper.surveys.sources import FETCHED, LIGHTNING_CREEK, describe, fetch

with job_log(snakemake.log[0]) as log:
    fetch(snakemake.params.url, snakemake.params.checksum)
    log.info("The survey is in %s. %s", FETCHED, describe(LIGHTNING_CREEK)["credit"])

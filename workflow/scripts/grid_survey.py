# ruff: noqa: F821 (Snakemake provides the name snakemake)

from focusinv_experiments.paper.job_log import job_log
from focusinv_experiments.paper.surveys.sources import source

with job_log(snakemake.log[0]):
    path = next(iter(snakemake.input), "")
    grid = source(snakemake.wildcards.survey).make_grid(path, snakemake.params.settings)
    grid.write(snakemake.output[0])

# ruff: noqa: F821 (Snakemake provides the name snakemake)
from pathlib import Path

from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    from focusinv_experiments.presentation.studies import study_for
    from focusinv_experiments.presentation.texts import TABLES

    name, survey = snakemake.wildcards.item, snakemake.params.survey
    with study_for(name, snakemake.wildcards.set, survey, snakemake.config) as study:
        TABLES[name](study).write(Path(snakemake.output[0]).with_suffix(""))

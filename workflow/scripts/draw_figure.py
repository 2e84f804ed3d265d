# ruff: noqa: F821 (Snakemake provides the name snakemake)
from pathlib import Path

from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    # Here, so that Ctrl-C during these slow imports gives no traceback.
    from focusinv_experiments.presentation.figures.draw import write_figures
    from focusinv_experiments.presentation.studies import study_for

    name, survey = snakemake.wildcards.item, snakemake.params.survey
    with study_for(name, snakemake.wildcards.set, survey, snakemake.config) as study:
        write_figures(study, [name], Path(snakemake.output[0]).parent)

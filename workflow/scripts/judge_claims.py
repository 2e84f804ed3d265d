# ruff: noqa: F821 (Snakemake provides the name snakemake)
from pathlib import Path

from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    from focusinv_experiments.presentation.measurements import load_study
    from focusinv_experiments.presentation.texts import write_pages

    folder = Path(snakemake.input[0]).parent
    write_pages(load_study(folder, Path(snakemake.input.paper[0]).parent), folder)

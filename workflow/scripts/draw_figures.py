# ruff: noqa: F821 (Snakemake provides the name snakemake)
from pathlib import Path

from focusinv_experiments.paper.job_log import job_log
from focusinv_experiments.presentation.figures.draw import write_figures
from focusinv_experiments.presentation.measurements import load_study

with job_log(snakemake.log[0]):
    study = load_study(Path(snakemake.input[0]).parent, Path(snakemake.input.paper[0]).parent)
    write_figures(study, snakemake.params.names, Path(snakemake.output[0]).parent)

# ruff: noqa: F821 (Snakemake provides the name snakemake)

from pathlib import Path

from focusinv_experiments.benchmark.accuracy_figure import draw_styles
from focusinv_experiments.paper.job_log import job_log
from focusinv_experiments.paper.surveys.grid import SurveyGrid

with job_log(snakemake.log[0]):
    grid = SurveyGrid.read(snakemake.input[0])
    draw_styles(grid, snakemake.params.study, [Path(path) for path in snakemake.output])

# ruff: noqa: F821 (Snakemake provides the name snakemake)
from pathlib import Path

from focusinv_experiments.paper.gathering import copy_result_set
from focusinv_experiments.paper.job_log import job_log
from focusinv_experiments.paper.publishing import publish_finished

with job_log(snakemake.log[0]):
    if snakemake.params.add_finished:
        publish_finished(snakemake.config)
    copy_result_set(Path(snakemake.config["publish"]["folder"]), Path(snakemake.output[0]).parent)

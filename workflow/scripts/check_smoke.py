# ruff: noqa: F821 (Snakemake provides the name snakemake)
import pandas as pd

from focusinv.errors import InputError
from focusinv_experiments.paper.checks import against_published
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]) as log:
    runs = pd.read_csv(snakemake.input.smoke)
    runs = runs[~runs["solver"].isin(snakemake.config["added_solvers"].keys())]
    table = against_published(runs, pd.read_csv(snakemake.input.published))
    log.info(table.to_string(index=False))
    if failed := sorted(set(runs["case"]) - set(table.loc[table["agrees"], "case"])):
        raise InputError(f"These differ from their published rows, or have none: {failed}")

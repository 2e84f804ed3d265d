# ruff: noqa: F821 (Snakemake provides the name snakemake)

from pathlib import Path

import pandas as pd

from focusinv_experiments.benchmark.remanence_runs import remanence_table
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    runs = pd.concat(map(pd.read_csv, snakemake.input), ignore_index=True)
    remanence_table(runs).write(Path(snakemake.output[0]).with_suffix(""))

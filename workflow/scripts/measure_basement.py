# ruff: noqa: F821 (Snakemake provides the name snakemake)

import os
from pathlib import Path

import pandas as pd

from focusinv_experiments.benchmark.basement_runs import basement_table, measure_kind, measure_real
from focusinv_experiments.benchmark.basins import REPORTING_KINDS
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    rows = [row for kind in REPORTING_KINDS for row in measure_kind(kind)]
    if data := os.environ.get("FOCUSINV_DATA"):
        rows += measure_real(Path(data))
    basement_table(pd.DataFrame(rows)).write(Path(snakemake.output[0]).with_suffix(""))

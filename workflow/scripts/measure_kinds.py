# ruff: noqa: F821 (Snakemake provides the name snakemake)

from pathlib import Path

import pandas as pd

from focusinv_experiments.benchmark.kinds_of_ground import KINDS, kinds_table, measure_kind
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    runs = pd.DataFrame([row for kind in (*KINDS, "noddy") for row in measure_kind(kind)])
    kinds_table(runs).write(Path(snakemake.output[0]).with_suffix(""))

# ruff: noqa: F821 (Snakemake provides the name snakemake)

from pathlib import Path

import pandas as pd

from focusinv_experiments.benchmark.sharp_bodies import (
    KINDS,
    bodies_table,
    measure_kind,
    measure_pipes,
)
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    rows = [row for kind in KINDS for row in measure_kind(kind)]
    runs = pd.DataFrame(rows + measure_pipes())
    bodies_table(runs).write(Path(snakemake.output[0]).with_suffix(""))

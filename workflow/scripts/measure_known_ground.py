# ruff: noqa: F821 (Snakemake provides the name snakemake)

from pathlib import Path

import pandas as pd

from focusinv_experiments.benchmark.kinds_of_ground import FIELDS
from focusinv_experiments.benchmark.known_ground import KINDS, known_table, measure_kind
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    rows = [row for kind in KINDS for field in FIELDS for row in measure_kind(kind, field)]
    known_table(pd.DataFrame(rows)).write(Path(snakemake.output[0]).with_suffix(""))

# ruff: noqa: F821 (Snakemake provides the name snakemake)

import os
from pathlib import Path

import pandas as pd

from focusinv.errors import InputError
from focusinv.system.atomic import write_text
from focusinv_experiments.benchmark.real_ground import measure_real_ground
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    if not (folder := os.environ.get("FOCUSINV_DATA")):
        raise InputError("Set FOCUSINV_DATA to the folder of real surveys.")
    rows = pd.DataFrame(measure_real_ground(Path(folder)))
    write_text(snakemake.output[0], rows.to_csv(index=False, float_format="%.4g"))

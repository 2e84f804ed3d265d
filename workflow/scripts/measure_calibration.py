# ruff: noqa: F821 (Snakemake provides the name snakemake)

import json
from pathlib import Path

from focusinv_experiments.benchmark.calibration import calibrate_kind
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    Path(snakemake.output[0]).write_text(json.dumps(calibrate_kind(snakemake.wildcards.kind)))

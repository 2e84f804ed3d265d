# ruff: noqa: F821 (Snakemake provides the name snakemake)

import json
from pathlib import Path

from focusinv_experiments.benchmark.calibration_report import calibration_table, draw_calibration
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    rows = [row for path in snakemake.input for row in json.loads(Path(path).read_text())]
    calibration_table(rows).write(Path(snakemake.output.table[0]).with_suffix(""))
    draw_calibration(rows, [Path(snakemake.output.figure)])

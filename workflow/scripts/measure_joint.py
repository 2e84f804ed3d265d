# ruff: noqa: F821 (Snakemake provides the name snakemake)

import pandas as pd

from focusinv.system.atomic import write_text
from focusinv_experiments.benchmark.joint import measure_joint, measure_peer
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    kind = snakemake.wildcards.kind
    runs = pd.DataFrame(measure_peer() if kind == "simpeg" else measure_joint(kind))
    write_text(snakemake.output[0], runs.to_csv(index=False))

# ruff: noqa: F821 (Snakemake provides the name snakemake)

import pandas as pd

from focusinv.system.atomic import write_text
from focusinv_experiments.benchmark.remanence_runs import measure_remanence
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    runs = pd.DataFrame(measure_remanence(snakemake.wildcards.suite))
    write_text(snakemake.output[0], runs.to_csv(index=False))

# ruff: noqa: F821 (Snakemake provides the name snakemake)

import pandas as pd

from focusinv.system.atomic import write_text
from focusinv_experiments.benchmark.accuracy import measure_styles
from focusinv_experiments.benchmark.accuracy_peer import measure_peer
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    measure = {"focusinv": measure_styles, "simpeg": measure_peer}[snakemake.wildcards.program]
    runs = pd.DataFrame(measure(snakemake.wildcards.field))
    write_text(snakemake.output[0], runs.to_csv(index=False))

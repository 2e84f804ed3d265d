# ruff: noqa: F821 (Snakemake provides the name snakemake)

from pathlib import Path

from focusinv_experiments.benchmark.speed_jobs import measure
from focusinv_experiments.paper.job_log import job_log

# The measurements start fresh processes, which import this file again.
if __name__ == "__main__":
    with job_log(snakemake.log[0]):
        measure(snakemake.wildcards.job, map(Path, snakemake.input), Path(snakemake.output[0]))

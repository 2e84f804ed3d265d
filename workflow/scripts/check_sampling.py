# ruff: noqa: F821 (Snakemake provides the name snakemake)
from pathlib import Path

from focusinv.system.atomic import write_text
from focusinv_experiments.paper.checks import sampled_against_measured
from focusinv_experiments.paper.job_log import job_log
from focusinv_experiments.paper.result_set import load_result_set

with job_log(snakemake.log[0]) as log:
    table = sampled_against_measured(load_result_set(Path(snakemake.input[0]).parent).timings)
    write_text(snakemake.output[0], table.to_csv(index=False, lineterminator="\n"))
    if not table["within_15_percent"].all():
        log.warning("Some sampled timings are off by over 15 %. Was the machine busy?")

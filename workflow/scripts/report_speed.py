# ruff: noqa: F821 (Snakemake provides the name snakemake)

from pathlib import Path

from focusinv_experiments.benchmark import speed_jobs, speed_report
from focusinv_experiments.paper.job_log import job_log

with job_log(snakemake.log[0]):
    rows = speed_jobs.load(map(Path, snakemake.input))
    machine = speed_report.hardware_and_versions()
    speed_report.write_table(rows, Path(snakemake.output.tables[0]).with_suffix(""), machine)
    speed_report.draw(rows, [Path(path) for path in snakemake.output.figures], machine)
    speed_report.write_measurements(rows, Path(snakemake.output.measurements), machine)
    speed_report.draw_time_against_size(rows, Path(snakemake.output.against_size), machine)

# ruff: noqa: F821 (Snakemake provides the name snakemake)
from pathlib import Path

from focusinv.paper.gathering import copy_file
from focusinv.paper.job_log import job_log
from focusinv.paper.publishing import publish_finished
from focusinv.paper.result_set import load_result_set

with job_log(snakemake.log[0]) as log:
    folder = Path(snakemake.config["publish"]["folder"])
    if snakemake.params.add_finished:
        publish_finished(snakemake.config)
    for drawn in map(Path, snakemake.input.get("drawn", [])):
        copy_file(drawn, folder / drawn.relative_to(snakemake.params.drawn_in))
    results = load_result_set(folder)
    log.info(
        "%s has %d runs, %d timings and %d field inversions. %d cases are still missing.",
        *(folder, len(results.runs), len(results.timings), len(results.field), results.missing),
    )

# ruff: noqa: F821 (Snakemake provides the name snakemake)
from pathlib import Path

from focusinv.system.atomic import write_text
from focusinv_experiments.paper.gathering import copy_file
from focusinv_experiments.paper.job_log import job_log
from focusinv_experiments.paper.publishing import publish_finished
from focusinv_experiments.paper.result_set import load_result_set
from focusinv_experiments.presentation.quoting import with_quotes

PAGE, FOLDER_OF_PAGE = Path("docs/reproduction.md"), Path("results/published").resolve()

with job_log(snakemake.log[0]) as log:
    folder = Path(snakemake.config["publish"]["folder"])
    if snakemake.params.add_finished:
        publish_finished(snakemake.config)
    for drawn in map(Path, snakemake.input.get("drawn", [])):
        copy_file(drawn, folder / drawn.relative_to(snakemake.params.drawn_in))
    if snakemake.input.get("drawn") and PAGE.exists() and folder.resolve() == FOLDER_OF_PAGE:
        page, summary = (file.read_text(encoding="utf-8") for file in (PAGE, folder / "summary.md"))
        write_text(PAGE, with_quotes(page, summary))
    results = load_result_set(folder)
    log.info(
        "%s has %d runs, %d timings and %d field inversions. %d cases are still missing.",
        *(folder, len(results.runs), len(results.timings), len(results.field), results.missing),
    )

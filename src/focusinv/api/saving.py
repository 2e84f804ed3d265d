"""A result as its folder: the files, the settings that repeat it, and the report."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from focusinv.config.run_options import resolved_options
from focusinv.config.settings_file import format_config
from focusinv.config.text import readable
from focusinv.options.nested import paths_in
from focusinv.report import render_report
from focusinv.results.folder import ALL_FILES, staged, users_tables
from focusinv.results.outcome import Outcome
from focusinv.results.writing import write_results
from focusinv.system.stages import stage


def save_outcome(
    outcome: Outcome,
    folder: Path,
    *,
    overwrite: bool,
    inputs: Iterable[Path],
    counts_memory: bool = False,
) -> None:
    """Write all of a result's files to the ``folder``, or none.

    Parameters
    ----------
    overwrite, inputs
        As for `check_folder`.
    counts_memory
        Whether the summary's peak of memory includes the writing.
    """
    resolved = resolved_options(outcome.settings, outcome.chosen)
    files = paths_in(resolved["data"] or resolved["surveys"])
    title = ", ".join(dict.fromkeys(file.name for file in files) or outcome.survey_names)
    kept, rows = users_tables(folder), {"lines.csv": outcome.lines, "logs.csv": outcome.logs}
    notes = [
        f"{name} was not written, since another file has that name." for name in kept if rows[name]
    ]
    outcome = replace(outcome, notes=(*outcome.notes, *notes)) if notes else outcome
    names = [name for name in ALL_FILES if name not in kept]
    with staged(folder, names, overwrite=overwrite, inputs=inputs) as paths:

        def write_others() -> None:
            settings = format_config(resolved, outcome.chosen)
            paths["settings.yaml"].write_text(settings, encoding="utf-8")
            stage("making the report")
            page = render_report(outcome, title=title, settings=readable(resolved))
            paths["report.html"].write_text(page, encoding="utf-8")

        write_results(outcome, paths, write_others, counts_memory=counts_memory)

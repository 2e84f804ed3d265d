"""focusinv invert."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from focusinv.cli.advice import reduce_command
from focusinv.cli.config import options_with_config
from focusinv.cli.progress import working
from focusinv.cli.terminal import complain, say, say_list, say_table
from focusinv.config.run_options import RunOptions, resolved_options
from focusinv.config.settings_file import format_config
from focusinv.config.text import readable
from focusinv.errors import InputError, RawGravityError
from focusinv.options.nested import paths_in
from focusinv.options.option import Values
from focusinv.results.folder import (
    RESULT_FILES,
    check_folder,
    nearest_folder,
    result_files,
    users_tables,
)
from focusinv.settings import READING, Settings

if TYPE_CHECKING:
    from focusinv.prepare import Plan
    from focusinv.results.outcome import Outcome

TARGET_NOT_REACHED = 3


def run(flags: Values) -> int:
    """Do the whole run, and return the exit status."""
    config = flags.pop("config", None)
    asked = RunOptions(flags) if config is None else options_with_config(config, flags)
    options = asked.values
    dry_run, overwrite = options.get("dry_run", False), options.get("overwrite", False)
    out, quiet = options.pop("out", None), options.pop("quiet", False)
    if "data" not in options and not options.get("surveys"):
        raise InputError("Name the survey file, as in: focusinv invert DATA --out DIR")
    inputs = list(paths_in(options))
    if not dry_run:
        if out is None:
            raise InputError("Name a folder for the results with --out DIR.")
        check_folder(out, RESULT_FILES, overwrite=overwrite, inputs=inputs)

    with working("Reading", quiet=quiet):
        from focusinv.inversion.members import scratch_in
        from focusinv.prepare import make_plan
        from focusinv.prepare.gathering import gather
        from focusinv.prepare.memory import require_disk

        settings, files = Settings.among(options), list(paths_in(options.get("data")))
        given = gather(files, settings, {n: options[n] for n in READING if n in options})
        try:
            plan = make_plan(given, settings)
        except RawGravityError as error:
            if len(given) > 1:
                raise
            raise RawGravityError(error.found, reduce_command(options | given[0].own)) from None
    # The system's own scratch folder may be small, or in memory.
    scratch = nearest_folder(out or Path())
    of_members = require_disk(plan.settings, len(plan.properties), plan.mesh, scratch)
    resolved = resolved_options(plan.settings, options)
    if dry_run or not quiet:
        _show_plan(plan, resolved)
    if dry_run:
        from focusinv.diagnostics.warnings import known_warnings

        for warning in known_warnings(plan):
            complain("Warning", warning)
        return 0

    from focusinv.api import run_plan
    from focusinv.api.saving import save_outcome
    from focusinv.results.writing import disk_bytes

    has_vector = plan.settings.magnetisation not in (None, "induced")
    needed = disk_bytes((len(plan.properties) + 3 * has_vector) * plan.mesh.n_cells, plan.n_data)
    needed += of_members
    rewritten = format_config(resolved, asked.chosen)
    if config is not None and not _holds(config, rewritten):
        inputs.append(config)
    has_lines = any(survey.lines for survey in plan.surveys)
    names = result_files(
        len(plan.properties), has_lines, plan.settings.logs is not None, bool(of_members)
    )
    for name in set(names).intersection(users_tables(out)):
        complain("Warning", f"{out / name} is not of an earlier result, so it is left as it is.")
        names.remove(name)
    check_folder(out, names, overwrite=overwrite, inputs=inputs, needed_bytes=needed)
    # Told now, so that a long run on wrong input can be stopped.
    for warning in plan.warnings:
        complain("Warning", warning)
    with working("Inverting", quiet=quiet) as display, scratch_in(scratch):
        of_doi = partial(display.iteration, heading="Depth of investigation")
        result = run_plan(plan, display.iteration, of_doi)
    with working("Writing", quiet=quiet):
        result = replace(result, chosen=asked.chosen)
        save_outcome(result, out, overwrite=overwrite, inputs=inputs, counts_memory=True)

    for warning in result.warnings[len(plan.warnings) :]:
        complain("Warning", warning)
    if not quiet:
        if len(result.survey_names) > 1:
            _show_surveys(result)
        say(
            f"Target misfit {'reached' if result.converged else 'not reached'}: "
            f"scaled χ² {result.chi2_scaled:,.2f} after {result.iterations} iterations "
            f"and {result.solve_seconds:,.1f} s.",
            bold=True,
        )
        say(f"The results are in {out}. Start with {out / 'report.html'}")
    return 0 if result.converged else TARGET_NOT_REACHED


def _holds(path: Path, text: str) -> bool:
    """Whether nothing would be lost by writing the text over the file."""
    return path.is_file() and path.read_text(encoding="utf-8", errors="replace") == text


def _show_surveys(result: "Outcome") -> None:
    from focusinv.results.summary import survey_summaries

    line = "{n_data:,} data, scaled χ² {chi2_scaled:,.2f}, rms residual {rms_residual:.3g} {unit}"
    say_table("Surveys", {each["name"]: line.format(**each) for each in survey_summaries(result)})


def _show_plan(plan: "Plan", resolved: Values) -> None:
    mesh = plan.core.mesh
    layers, rows, columns = mesh.shape
    east, north = mesh.cell_size or (0, 0)
    thickness = dict.fromkeys(f"{pick(mesh.layer_thickness):.6g}" for pick in (min, max))
    say_table("Settings", readable(resolved))
    say_list("Assumptions", plan.notes)
    say_table(
        "Mesh",
        {
            "cells": f"{columns} east × {rows} north × {layers} layers = {mesh.n_cells:,}",
            "cell size": f"{east:.6g} × {north:.6g} m, and {' to '.join(thickness)} m thick",
            "easting": f"{mesh.easting_edges[0]:.9g} to {mesh.easting_edges[-1]:.9g} m",
            "northing": f"{mesh.northing_edges[0]:.9g} to {mesh.northing_edges[-1]:.9g} m",
            "upward": f"{mesh.upward_edges[-1]:.6g} to {mesh.upward_edges[0]:.6g} m",
        },
    )
    say(f"{plan.n_data:,} data to fit. Memory needed: about {plan.memory_bytes / 1e6:,.0f} MB.")

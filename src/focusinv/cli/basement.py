"""focusinv basement."""

from focusinv.cli.advice import reduce_command
from focusinv.cli.invert import TARGET_NOT_REACHED
from focusinv.cli.progress import working
from focusinv.cli.terminal import complain, say, say_list, say_table
from focusinv.config.basement_options import BASEMENT
from focusinv.config.settings_file import read_options, require_command
from focusinv.errors import InputError, RawGravityError
from focusinv.options.nested import paths_in
from focusinv.options.option import Values
from focusinv.options.relations import merge
from focusinv.results.folder import BASEMENT_FILES, check_folder


def run(flags: Values) -> int:
    """Do the whole run, and return the exit status."""
    config, overwrite = flags.pop("config", None), flags.pop("overwrite", False)
    dry_run = flags.pop("dry_run", False)
    if config is not None:
        require_command(config, "basement")
    options = flags if config is None else merge(BASEMENT, read_options(config, BASEMENT), flags)
    options = {name: BASEMENT[name].check(value, name) for name, value in options.items()}
    out, quiet = options.pop("out", None), options.pop("quiet", False)
    if ("data" not in options and not options.get("surveys")) or not (out or dry_run):
        raise InputError(
            "Name the survey and a folder for the results, as in: "
            "focusinv basement DATA --contrast -0.4 --out DIR"
        )
    inputs = list(paths_in(options))
    if not dry_run:
        # A run's own settings may be written again, but not a file that the user keeps.
        inputs += [config] if config and flags.keys() - {"out", "quiet"} else []
        check_folder(
            out, BASEMENT_FILES, overwrite=overwrite, inputs=inputs, needed_bytes=30_000_000
        )

    with working("Reading", quiet=quiet):
        from focusinv.prepare.basin import plan_basin

        files = list(paths_in(options.get("data")))
        try:
            plan = plan_basin(files, options)
        except RawGravityError as error:
            if len(files) != 1:
                raise
            raise RawGravityError(error.found, reduce_command(options)) from None
    if dry_run or not quiet:
        say_list("Assumptions", plan.notes)
    for warning in plan.warnings:
        complain("Warning", warning)
    if dry_run:
        return 0

    from focusinv.api.basement import run_basin
    from focusinv.api.basement_result import save_floor

    with working("Finding the floor", quiet=quiet) as display:
        result = run_basin(plan, display.iteration)
    with working("Writing", quiet=quiet):
        save_floor(result, out, overwrite=overwrite, inputs=inputs)
    for warning in result.warnings[len(plan.warnings) :]:
        complain("Warning", warning)
    if not quiet:
        from focusinv.report.basement import findings

        say_table("The floor", findings(result.summary))
        say(
            f"Target misfit {'reached' if result.converged else 'not reached'}: "
            f"scaled χ² {result.chi2_scaled:,.2f} after {result.solve_seconds:,.1f} s.",
            bold=True,
        )
        say(f"The results are in {out}. Start with {out / 'report.html'}")
    return 0 if result.converged else TARGET_NOT_REACHED

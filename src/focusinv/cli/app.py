"""The commands and their options. Values stay text here; `values` gives them their types."""

from pathlib import Path
from typing import Any

import typer

from focusinv import __version__
from focusinv.cli.terminal import say
from focusinv.cli.values import convert, from_flags

TARGET_NOT_REACHED = 3

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _panel(title: str) -> Any:
    def option(metavar: str, help: str, *names: str) -> Any:
        return typer.Option(
            None, *names, metavar=metavar, help=help, rich_help_panel=title, show_default=False
        )

    return option


_general, _reading, _survey, _mesh, _model, _solver = map(
    _panel, ("Options", "Reading the file", "Survey", "Mesh", "Model", "Solver")
)

_VALUE_COLUMN = _reading("NAME", "The data column, where several could be it.")
_COLUMN = _reading("ROLE=NAME", "Name another column, as in easting=X_MGA. May be repeated.")
_CRS = _reading("CRS", "The file's coordinate system, such as EPSG:32754.", "--crs")
_REGION = _reading("W E S N", "Use this window only, in the file's coordinates.")
_FIELD = _survey("KIND", "gravity (mGal) or magnetic (nT). Needed unless the file says.")
_INCLINATION = _survey("DEGREES", "Of the inducing field, positive down.")
_DECLINATION = _survey("DEGREES", "Of the inducing field, positive east of grid north.")
_INTENSITY = _survey("NT", "Of the inducing field.")
_DATE = _survey("YYYY-MM-DD", "Take the inducing field from IGRF on this date.")
_THREADS = _solver("N", "Threads to use. Default: every core.")
_QUIET = typer.Option(None, "--quiet", "-q", metavar="", help="Print only warnings and errors.")
_OVERWRITE = typer.Option(False, "--overwrite", metavar="", help="Replace earlier results.")


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"focusinv {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(
        False,
        "--version",
        metavar="",
        callback=_show_version,
        is_eager=True,
        help="Print the version.",
    ),
) -> None:
    """Fast 3D focusing inversion of gravity and magnetic data.

    To try it: focusinv example demo
    """


@app.command()
def invert(
    context: typer.Context,
    data: str | None = typer.Argument(
        None, metavar="DATA", help="The survey: a table, a grid or a UBC file.", show_default=False
    ),
    out: str | None = _general("DIR", "The folder for the results."),
    config: str | None = _general("FILE", "The same settings as YAML. Flags win."),
    dry_run: bool = typer.Option(
        False,
        "--dry-run",
        metavar="",
        help="Print the mesh, the settings and the memory needed, and stop.",
    ),
    overwrite: bool = _OVERWRITE,
    quiet: bool | None = _QUIET,
    value_column: str | None = _VALUE_COLUMN,
    column: list[str] | None = _COLUMN,
    crs: str | None = _CRS,
    region: tuple[str, str, str, str] | None = _REGION,
    field: str | None = _FIELD,
    inclination: str | None = _INCLINATION,
    declination: str | None = _DECLINATION,
    intensity: str | None = _INTENSITY,
    date: str | None = _DATE,
    height: str | None = _survey("M", "Sensor height above the ground."),
    topography: str | None = _survey("FILE", "Ground elevations, as a grid or as points."),
    detrend: str | None = _survey("KIND", "Take off none (default), the mean or a plane."),
    sigma: str | None = _survey("S", "One standard deviation for all data."),
    noise: tuple[str, str] | None = _survey("T1 T2", "Standard deviation T1*|d| + T2*max|d|."),
    cell_size: str | None = _mesh("M", "Cell width, or east and north as in 100x50."),
    layer_thickness: str | None = _mesh("M", "Of every layer, or from the top as in 25x25x50."),
    depth: str | None = _mesh("M", "How deep the mesh goes."),
    pad: str | None = _mesh("CELLS", "Cells beyond the data on each side."),
    mesh: str | None = _mesh("FILE", "A UBC mesh to use instead."),
    style: str | None = _model("KIND", "compact (default), smooth or blocky."),
    lower: str | None = _model("X|FILE", "Lower bound, in g/cm3 or SI."),
    upper: str | None = _model("X|FILE", "Upper bound, in g/cm3 or SI."),
    reference: str | None = _model("X|FILE", "The prior model."),
    fixed: str | None = _model("FILE", "Cells to hold at the prior model: 1 held, 0 free."),
    norm: str | None = _model("P", "From 0 (most compact) to 2. Default: 1."),
    depth_exponent: str | None = _model("BETA", "The power of the depth weighting."),
    doi: bool | None = _model(
        "", "Invert twice, to find the depth of investigation.", "--doi/--no-doi"
    ),
    solver: str | None = _solver("NAME", "auto (default), gkb, rsvd or lanczos."),
    rank: str | None = _solver("T", "Subspace size of gkb and rsvd. Default: data / 8."),
    rule: str | None = _solver("NAME", "upre (default) or gcv, for gkb, rsvd and lanczos."),
    precision: str | None = _solver("KIND", "single or double."),
    max_iterations: str | None = _solver("N", "Stop after this many iterations."),
    seed: str | None = _solver("N", "For the solvers that draw random numbers. Default: 0."),
    threads: str | None = _THREADS,
) -> None:
    """Turn a survey into a 3D model.

    Exit status: 0 target misfit reached; 2 bad input; 3 results written, but above the target.
    """
    from focusinv.cli.config import merge, read_config

    options = from_flags(context.params)
    if config is not None:
        options = merge(read_config(_path("--config", config)), options)

    from focusinv.cli.invert import run_invert

    if not run_invert(options, dry_run=dry_run, overwrite=overwrite):
        raise typer.Exit(TARGET_NOT_REACHED)


@app.command()
def forward(
    context: typer.Context,
    mesh: str = typer.Option(..., metavar="FILE", help="A UBC mesh."),
    model: str = typer.Option(..., metavar="FILE", help="A UBC or netCDF model on that mesh."),
    stations: str = typer.Option(..., metavar="FILE", help="A table or a UBC file of stations."),
    out: str = typer.Option(..., metavar="FILE.csv", help="The table to write."),
    overwrite: bool = _OVERWRITE,
    quiet: bool | None = _QUIET,
    crs: str | None = _CRS,
    field: str | None = _FIELD,
    inclination: str | None = _INCLINATION,
    declination: str | None = _DECLINATION,
    intensity: str | None = _INTENSITY,
    date: str | None = _DATE,
    height: str | None = _survey("M", "The elevation of stations that have none. Default: 0."),
    threads: str | None = _THREADS,
) -> None:
    """Compute the field of a model at stations."""
    from focusinv.cli.forward import run_forward

    options = from_flags(context.params)
    run_forward(
        _path("--model", model), _path("--stations", stations), options, overwrite=overwrite
    )


@app.command()
def info(
    context: typer.Context,
    data: str = typer.Argument(metavar="DATA", help="The survey file."),
    as_json: bool = typer.Option(False, "--json", metavar="", help="Print JSON."),
    value_column: str | None = _VALUE_COLUMN,
    column: list[str] | None = _COLUMN,
    crs: str | None = _CRS,
    region: tuple[str, str, str, str] | None = _REGION,
) -> None:
    """Show what was understood of a survey file."""
    from focusinv.cli.info import run_info

    run_info(from_flags(context.params), as_json=as_json)


@app.command()
def example(
    folder: str = typer.Argument(metavar="DIR", help="Where to write it."),
    overwrite: bool = _OVERWRITE,
) -> None:
    """Write a small synthetic survey, and print the command that inverts it."""
    from focusinv.cli.example import run_example

    run_example(_path("DIR", folder), overwrite=overwrite)


def _path(label: str, text: str) -> Path:
    return convert("data", text, label=label)

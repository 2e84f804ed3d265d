"""The commands, and the options that each takes.

To add a command, add an entry here and a module of its name beside this one, with a function
`run(options)`. That module is imported only when the command runs, so it may import anything.
"""

from dataclasses import dataclass

from focusinv.config.basement_options import BASEMENT
from focusinv.options import kinds
from focusinv.options.option import Option, Table
from focusinv.options.questions import HOLE, PLACE, TARGET
from focusinv.reduction.settings import REDUCING
from focusinv.settings import OPTIONS, READING


@dataclass(frozen=True)
class Command:
    """If there are ``first`` options, --help shows only those, and then the ``examples``."""

    help: str
    options: Table
    first: tuple[str, ...] = ()
    examples: tuple[str, ...] = ()


def shared(*names: str) -> Table:
    """Options that mean what they do for `invert`."""
    return {name: OPTIONS[name] for name in names}


OVERWRITE = Option(
    kinds.Switch(),
    "Replace earlier results.",
    more="Other files, and the run's own inputs, are never replaced.",
)
SURVEY_FILE = Option(kinds.File("DATA"), "The survey file.", argument=True, required=True)
JSON = Option(kinds.Switch(), "Print one JSON object.")
RESULT = Option(kinds.File("DIR"), "The folder that invert wrote.", argument=True, required=True)

COMMANDS = {
    "invert": Command(
        "Turn a survey into a 3D model.\n\n"
        "Values are contrasts with the host rock, in g/cm³ or SI: ore of 3.1 in a host of 2.7 is "
        "0.4. So are the bounds, unless you give the host's value as --background.\n\n"
        "Exit status: 0 target misfit reached; 2 bad input; "
        "3 results written, but above the target.",
        {
            **shared("data", "out"),
            "overwrite": OVERWRITE,
            "config": Option(
                kinds.File(),
                "The same settings as YAML. Flags win.",
                more="See [below](#settings-files).",
            ),
            "dry_run": Option(
                kinds.Switch(),
                "Print the settings, the mesh and the memory needed, and stop.",
                more="It needs no `--out`.",
            ),
            **shared(*(name for name in OPTIONS if name != "surveys")),
        },
        first=(
            *("out", "field", "date", "crs", "height", "topography", "sigma"),
            *("cell_size", "lower", "upper", "ensemble", "dry_run"),
        ),
        examples=(
            "bouguer.csv --field gravity --lower 0 --upper 0.5 --out gravity",
            "tmi.tif --field magnetic --date 1990-07-01 --height 80 --out mag",
        ),
    ),
    "basement": Command(
        "Map the depth to the basement under a basin, with its range, from gravity.\n\n"
        "The exit status is as for invert.",
        {
            **{name: option for name, option in BASEMENT.items() if name != "surveys"},
            "overwrite": OVERWRITE,
            "config": Option(kinds.File(), "The same options as YAML. Flags win."),
            "dry_run": Option(kinds.Switch(), "Check the input, print what is assumed, and stop."),
        },
        first=("out", "contrast", "decay", "wells", "outcrop", "topography", "crs", "overwrite"),
        examples=(
            "bouguer.csv --contrast -0.4 --wells wells.csv --out basin",
            "bouguer.csv --contrast -0.6..-0.3 --decay 2500 --outcrop granite.geojson --out basin",
        ),
    ),
    "forward": Command(
        "Compute the field of a model at stations.",
        {
            "mesh": Option(
                kinds.File(), "A UBC mesh. Its cells may differ in width.", required=True
            ),
            "model": Option(
                kinds.File(),
                "A UBC or netCDF model on that mesh.",
                more="A vector model is a `.fld` file, or the `model.nc` of a vector inversion.",
            ),
            "inside": Option(
                OPTIONS["inside"].kind,
                "In place of `--model`: a closed wireframe and its contrast. May be repeated.",
                more="Each cell counts by its share.",
            ),
            "stations": Option(
                kinds.File(), "A table, grid or UBC file. It needs no values.", required=True
            ),
            "out": Option(
                kinds.File("FILE.csv"),
                "The table to write.",
                more="It gets `easting,northing,upward,value`, in the order of the stations. "
                "With several components, each has a column of its name in place of `value`.",
                required=True,
            ),
            "height": Option(
                OPTIONS["height"].kind,
                "For stations with no elevations: their height above flat ground at 0.",
                usual="0",
            ),
            "component": Option(
                kinds.Words("NAME"),
                "What to compute, such as `gdd`, `bn` or `tmi_d`. May be repeated.",
                more="See the [components](conventions.md#components).",
                usual="what a UBC file of stations asks for, or else `gz` or `tmi`",
            ),
            "magnetisation": Option(
                kinds.Magnetisation("induced", "vector"),
                "The direction of magnetisation, in degrees, as in `-40,120`.",
                usual="the inducing field's, or a vector model's own",
                aliases=("--magnetization",),
            ),
            "overwrite": OVERWRITE,
            **shared("quiet", "crs", "field", "inclination", "declination", "intensity", "date"),
            **shared("elevation", "column", "threads"),
        },
    ),
    "reduce": Command(
        "Turn absolute gravity into a Bouguer anomaly that invert reads.",
        {
            "data": SURVEY_FILE,
            "out": Option(
                kinds.File("FILE.csv"),
                "The table to write.",
                more="Its CRS goes beside it, in `FILE.prj`.",
                required=True,
            ),
            "overwrite": OVERWRITE,
            **shared("quiet"),
            **REDUCING,
            **READING,
        },
    ),
    "grid": Command(
        "Map a result's field: gridded, continued upward or reduced to the pole.",
        {
            "folder": RESULT,
            "component": Option(
                kinds.Kind("NAME"),
                "What to map, such as `gdd`, `tmi_d`, or `rtp` for the field at the pole.",
                more="See the [components](conventions.md#components).",
                usual="the first survey's",
            ),
            "height": Option(
                kinds.Height("M", 0), "Above the ground.", usual="that of the stations"
            ),
            "out": Option(
                kinds.File(), "A GeoTIFF (`.tif`) or netCDF (`.nc`) file.", required=True
            ),
            "overwrite": OVERWRITE,
            **shared("quiet"),
        },
    ),
    "section": Command(
        "Draw a section along any line, to scale, or write its numbers.",
        {
            "folder": RESULT,
            "from_": Option(PLACE, "Where the line begins.", required=True),
            "to": Option(PLACE, "Where it ends.", required=True),
            **TARGET,
            "out": Option(
                kinds.File(),
                "A figure (`.png`, `.pdf` or `.svg`), or a table (`.csv`).",
                required=True,
            ),
            "overwrite": OVERWRITE,
            **shared("quiet"),
        },
    ),
    "hole": Command(
        "Say what a planned hole would meet, and its chance of hitting.",
        {
            "folder": RESULT,
            **HOLE,
            **TARGET,
            "out": Option(
                kinds.File("FILE.csv"),
                "The table to write.",
                required=True,
            ),
            "overwrite": OVERWRITE,
            **shared("quiet"),
        },
    ),
    "volume": Command(
        "Give the cubic metres and the tonnes of the rock that is sought.",
        {"folder": RESULT, **TARGET, "json": JSON},
    ),
    "export": Command(
        "Write a result's model for GIS and mining software.",
        {
            "folder": RESULT,
            "to": Option(
                kinds.Choice("geotiff", "omf", "geoh5", "csv", "obj", "dxf"),
                "The format.",
                more="See [export](export.md).",
                required=True,
            ),
            "out": Option(
                kinds.File("PATH"),
                "The file to write. For `geotiff`, a folder, or a file that ends in `.tif`.",
                required=True,
            ),
            "depth": Option(
                kinds.RepeatedNumber("M"),
                "For `geotiff`: slice at this depth below the ground. May be repeated.",
                usual="every layer",
            ),
            "level": Option(
                kinds.RepeatedNumber("X"),
                "For `obj` and `dxf`: the value of a surface, in g/cm³ or SI. May be repeated.",
                usual="one above the background and one below",
            ),
            "keep_layers": Option(
                kinds.Switch(),
                "For `omf` and `csv`: write the model's own layers, and not regular blocks.",
            ),
            "overwrite": OVERWRITE,
            **shared("quiet"),
        },
    ),
    "info": Command(
        "Show what was understood of a survey file.",
        {"data": SURVEY_FILE, "json": JSON, **READING},
    ),
    "example": Command(
        "Write a small synthetic survey and its holes, and print the command that inverts it.",
        {
            "folder": Option(kinds.File("DIR"), "Where to write it.", argument=True, required=True),
            "overwrite": OVERWRITE,
        },
    ),
}

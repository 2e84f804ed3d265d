"""The options of `focusinv basement`. Those that read and describe a survey are `invert`'s."""

from dataclasses import replace

from focusinv.options import kinds
from focusinv.options.option import Option, Table
from focusinv.settings import OPTIONS, READING

_BASIN = "The basin"
MEMBERS = 200
# These are fields of `Settings`, and mean what they do there.
OF_SURVEYS = (
    *("field", "height", "elevation", "topography", "detrend", "sigma", "noise"),
    *("wild_readings", "levelling", "drop_lines", "surveys", "cell_size", "threads"),
)

BASEMENT: Table = {
    **{name: OPTIONS[name] for name in ("data", "out", "quiet")},
    "contrast": Option(
        replace(OPTIONS["contrast"].kind, metavar="VALUE"),
        "The fill's density less the basement's, in g/cm³: `-0.4`, `-0.4+-0.1` or `-0.5..-0.3`.",
        _BASIN,
        more="It holds at the ground. Wells narrow one that is uncertain.",
    ),
    "decay": Option(
        kinds.Length(),
        "The contrast fades as exp(-depth / this).",
        _BASIN,
        usual="it does not fade",
    ),
    "wells": Option(
        kinds.File(),
        "A table of `easting,northing,depth`. A column `reached` has `no` for holes in the fill.",
        _BASIN,
        more="See [wells](basement.md#wells-and-outcrop).",
    ),
    "outcrop": Option(kinds.File(), "Polygons in which the basement is at the ground.", _BASIN),
    "background": Option(
        OPTIONS["background"].kind,
        "The basement's density, in g/cm³. `--contrast` is then the fill's own.",
        _BASIN,
    ),
    "ensemble": Option(
        kinds.Count("N", least=2, most=2000),
        "How many floors are drawn for the range.",
        _BASIN,
        usual=str(MEMBERS),
    ),
    "seed": Option(OPTIONS["seed"].kind, "For those draws.", _BASIN, usual="0"),
    **READING,
    **{name: OPTIONS[name] for name in OF_SURVEYS},
}
BASEMENT = {
    **BASEMENT,
    "detrend": replace(OPTIONS["detrend"], more="`auto` is a plane.", usual="`auto`"),
    "wild_readings": replace(OPTIONS["wild_readings"], usual="`down`"),
    "levelling": replace(OPTIONS["levelling"], usual="`auto`; `none` with `--detrend none`"),
}

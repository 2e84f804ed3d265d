"""The table of options. It gives the flags, the settings file, the checks and docs/options.md.

To add an option, add an entry here and use it. Then `python -m focusinv.cli.manual docs/options.md`
brings the manual up to date. `Option` says what an entry may hold.
"""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, Literal, TypeAlias

from focusinv.errors import InputError
from focusinv.options import kinds
from focusinv.options.clearance import HeightOrColumn
from focusinv.options.nested import ByProperty, Files, Records, Tables
from focusinv.options.option import Needs, Option, Table, Values, setting, table_of
from focusinv.options.relations import refuse_conflicts
from focusinv.options.rock import (
    HOST,
    Bedding,
    Contrasts,
    FileValue,
    FileValues,
    LogColumns,
    NamedValue,
)

if TYPE_CHECKING:
    import xarray as xr

    from focusinv.domain import Mesh
    from focusinv.domain.rock import Rock

    Source: TypeAlias = str | Path | xr.DataArray
    Cells: TypeAlias = float | Source | dict[str, float | Source]

_DEFAULT_STYLE: Final = "adaptive"
_MEMBERS_OF_BODIES = 24
_DEFAULT_DETREND: Final = "auto"

_FILE, _SURVEY, _MESH = "Reading the file", "The survey", "The mesh"
_MODEL, _KNOWN, _SOLVER = "The model", "What is known of the ground", "The solver"
_MAGNETIC = Needs(
    "field", ("magnetic",), refusal="{flag} is for magnetic data, but the field is {found}."
)

# Every command that reads a survey takes these, and passes them to `read_survey` by name.
READING: Table = {
    "value_column": Option(
        kinds.Kind("NAME"),
        "The column, variable or band of the data, where several could be it.",
        _FILE,
    ),
    "column": Option(
        kinds.Pairs("ROLE=NAME", written="ROLE=NAME, once for each role"),
        "Name another column, as in `easting=X_MGA`. May be repeated.",
        _FILE,
        more="The roles are `easting`, `northing`, `longitude`, `latitude`, `upward`, "
        "`clearance`, `value`, `sigma` and `line`. A number from 1 may stand for the name. If z "
        "is positive down, give `upward=NAME:down`.",
    ),
    "component": Option(
        kinds.Words("NAME", written="NAME or NAME=COLUMN"),
        "What was measured, such as `gdd`, or with its column as in `gnd=Txz`. May be repeated.",
        _FILE,
        more="See [components](formats.md#components).",
        usual="what the names say",
    ),
    "frame": Option(
        kinds.Choice("ned", "end", "enu"),
        "Where x, y and z point, for components that are named by them.",
        _FILE,
    ),
    "unit": Option(
        kinds.Kind("UNIT"),
        "The unit of the data, such as `um/s2`. It wins over what the file says.",
        _FILE,
    ),
    "sheet": Option(
        kinds.Kind("NAME"), "The sheet of a workbook, where several could hold the survey.", _FILE
    ),
    "crs": Option(
        kinds.Kind("CRS"),
        "The file's coordinate system, such as `EPSG:32754`, or `local` for a grid in metres.",
        _FILE,
    ),
    "region": Option(
        kinds.Numbers("W E S N", written="four numbers: west, east, south and north"),
        "Use this window only, in the file's own coordinates.",
        _FILE,
    ),
}


def reading_keywords(values: Values) -> Values:
    """The keywords of `read_survey` among a command's option ``values``."""
    renamed = {"column": "columns"}
    keywords = {renamed.get(name, name): values[name] for name in READING if name in values}
    if isinstance(values.get("height"), str):
        keywords["columns"] = (keywords.get("columns") or {}) | {"clearance": values["height"]}
    return keywords


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every setting of an inversion, under the name of its command-line option.

    None means "from the survey, or the default". Bad values raise InputError.
    """

    field: Literal["gravity", "magnetic"] | None = setting(
        kinds.Choice("gravity", "magnetic"),
        "What was measured, in mGal or nT.",
        _SURVEY,
        usual="what the file says",
    )
    inclination: float | None = setting(
        kinds.Number("DEGREES", -90, 90),
        "Of the inducing field, positive down.",
        _SURVEY,
        usual="from `--date`, or else a UBC header",
        needs=_MAGNETIC,
    )
    declination: float | None = setting(
        kinds.Number("DEGREES", -360, 360),
        "Of the inducing field, positive east of grid north.",
        _SURVEY,
        usual="likewise",
        needs=_MAGNETIC,
    )
    intensity: float | None = setting(
        kinds.Positive("NT", 0, 1e9),
        "Of the inducing field.",
        _SURVEY,
        usual="likewise",
        needs=_MAGNETIC,
    )
    date: str | None = setting(
        kinds.Date(),
        "Take the inducing field from IGRF on this date. It needs a CRS.",
        _SURVEY,
        needs=_MAGNETIC,
        displaces=("inclination", "declination", "intensity"),
    )
    height: float | str | None = setting(
        HeightOrColumn("M|COLUMN", 0),
        "Sensor height above the ground, or the column that has it for each reading.",
        _SURVEY,
        more="With no elevations in the file, the ground is flat at 0.",
        usual="0",
    )
    elevation: float | None = setting(
        kinds.Height("M"),
        "One elevation for every sensor, as at sea or in level flight.",
        _SURVEY,
        more="It wins over the file's elevations.",
    )
    topography: "Source | None" = setting(
        kinds.File(),
        "Ground elevations, as a grid or as points.",
        _SURVEY,
        usual="the stations' elevations less `--height`",
    )
    detrend: Literal["auto", "none", "mean", "plane"] | None = setting(
        kinds.Choice("auto", "none", "mean", "plane"),
        "The regional field, which is fitted along with the model and taken off the data.",
        _SURVEY,
        format_1="none",
        more="`auto` is a plane and the field of sources outside the mesh.",
        usual="`auto`; `none` for `gkb`, `rsvd` and `lanczos`",
    )
    sigma: float | None = setting(
        kinds.Positive("S", kinds.LEAST_NOISE, kinds.MOST_NOISE),
        "One standard deviation for all data.",
        _SURVEY,
        usual="the file's column, or else from the data",
        excludes=("noise",),
    )
    noise: tuple[float, float] | None = setting(
        kinds.NoiseShares("T1 T2", written="two numbers"),
        "Instead, a standard deviation of `T1*|d| + T2*max|d|`.",
        _SURVEY,
    )
    wild_readings: Literal["down", "keep"] | None = setting(
        kinds.Choice("down", "keep"),
        "Whether readings that their neighbours contradict are weighed down, or kept as they are.",
        _SURVEY,
        usual="`down`; `keep` for `gkb`, `rsvd` and `lanczos`",
        format_1="keep",
    )
    levelling: Literal["auto", "none"] | None = setting(
        kinds.Choice("auto", "none"),
        "Whether levelling errors between lines are looked for, and taken off the data.",
        _SURVEY,
        more="See [lines](airborne-magnetics.md#lines).",
        usual="`auto`; `none` with `--detrend none`, and for `gkb`, `rsvd` and `lanczos`",
        format_1="none",
    )
    drop_lines: tuple[str, ...] | None = setting(
        kinds.Names("N,N,..."),
        "Leave out these survey lines.",
        _SURVEY,
        more="They are named as in `lines.csv`.",
    )
    surveys: tuple[Values, ...] | None = setting(
        Records(lambda: OF_ONE_SURVEY),
        "Each file's own options. It has no flag.",
        _SURVEY,
    )

    cell_size: float | tuple[float, float] | None = setting(
        kinds.Lengths("M", written="a number, or east and north as in 100x50", at_most_two=True),
        "The width of a cell, or east and north as in `100x50`.",
        _MESH,
    )
    layer_thickness: float | tuple[float, ...] | None = setting(
        kinds.Lengths("M"),
        "Of every layer, or of each from the top as in `25x25x50`.",
        _MESH,
        more="The last one repeats down to `--depth`.",
    )
    depth: float | None = setting(
        kinds.Length(), "How far the mesh goes below the lowest ground.", _MESH
    )
    pad: int | None = setting(
        kinds.Count("CELLS", least=0),
        "Cells beyond the data on each side.",
        _MESH,
        more="With `--mesh`, cells added around its core.",
    )
    mesh: "str | Path | Mesh | None" = setting(
        kinds.MeshFile(),
        "A UBC mesh, in place of the first three.",
        _MESH,
        excludes=("cell_size", "layer_thickness", "depth"),
    )

    style: Literal["adaptive", "bodies", "compact", "smooth", "blocky"] | None = setting(
        kinds.Choice("adaptive", "bodies", "compact", "smooth", "blocky"),
        "The kind of model that is sought.",
        _MODEL,
        format_1="compact",
        more="See [styles](styles.md).",
        usual="`adaptive`; `compact` with `--norm` or another solver; `blocky` for a vector",
        needs=Needs(
            "solver",
            ("auto",),
            unless=("compact",),
            refusal="--style {value} needs --solver auto, not {found}.",
            insists=True,
        ),
    )
    magnetisation: str | tuple[float, ...] | None = setting(
        kinds.Magnetisation("induced", "uniform", "vector"),
        "Along the field, one direction to be found, one for each body, or as in `-40,120`.",
        _MODEL,
        more="See [remanence](remanence.md).",
        usual="`induced`",
        aliases=("--magnetization",),
        needs=replace(_MAGNETIC, unless=("induced",)),
    )
    lower: "Cells | None" = setting(
        ByProperty(kinds.NumberOrFile(unbounded=-math.inf)),
        "The lower bound, in g/cm³ or SI. In a joint inversion, as in `density=-0.2`.",
        _MODEL,
        more="A file is a UBC or netCDF model on the run's mesh. The next two take the same forms.",
    )
    upper: "Cells | None" = setting(
        ByProperty(kinds.NumberOrFile(unbounded=math.inf)), "The upper bound.", _MODEL
    )
    reference: "Cells | None" = setting(
        ByProperty(kinds.NumberOrFile()),
        "The prior model.",
        _MODEL,
        more="It is the paper's m_apr.",
        usual="0",
    )
    fixed: "Source | dict[str, Source] | None" = setting(
        ByProperty(kinds.File()),
        "Cells that are not 0 in this file are held at the prior model.",
        _MODEL,
    )
    coupling: float | None = setting(
        kinds.Number("C", 0, 1),
        "For gravity and magnetics together: from 0, two separate models, to 1.",
        _MODEL,
        more="See [joint inversion](several-surveys.md#joint-inversion).",
        usual="1; other styles take no value above 0",
        needs=Needs(
            "style",
            ("adaptive",),
            unless=(0,),
            refusal="Only the adaptive style can couple two models, and the style is {found}. "
            "Leave out --coupling for two separate models.",
        ),
    )
    norm: float | None = setting(
        kinds.Number("P", 0, 2),
        "For `compact`: from 0, the most compact, to 2.",
        _MODEL,
        more="It is the paper's λ.",
        usual="1",
        needs=Needs("style", ("compact",), unless=(1,), insists=True),
    )
    depth_exponent: float | dict[str, float] | None = setting(
        ByProperty(kinds.Number("BETA", 0, 4)),
        "The power of the depth weighting. More puts bodies deeper.",
        _MODEL,
        usual="0.8 for `gz`; 1.4 for `tmi` and gravity gradients; 2 for magnetic gradients",
    )
    doi: bool = setting(
        kinds.Switch(),
        "Invert again from another prior model, to find the depth of investigation.",
        _MODEL,
        default=False,
        usual="off",
        negatable=True,
    )
    ensemble: int | None = setting(
        kinds.Count("N", least=2, most=10_000),
        "Also draw this many models that fit the data, and give ranges from them.",
        _MODEL,
        more="Only `adaptive`, `bodies` and `--magnetisation vector` take it.",
        usual=f"none; {_MEMBERS_OF_BODIES} for `bodies`",
    )

    contrast: tuple[NamedValue, ...] | None = setting(
        Contrasts(),
        "Of a kind of rock, as in `0.3`, `ore:0.3+-0.05` or `ore:0.1..0.4`. May be repeated.",
        _KNOWN,
        more="A VALUE is `X`, `X+-S` (a standard deviation) or `LOW..HIGH` (hard bounds). In a "
        "joint inversion it is `density=VALUE,susceptibility=VALUE`. The NAME may then stand for "
        "it in the options below, and in logs.",
    )
    background: float | dict[str, float] | None = setting(
        ByProperty(kinds.Number("X", -1, 25)),
        "The host's density or susceptibility, in g/cm³ or SI.",
        _KNOWN,
        more="Logs, bounds, the reference and every VALUE are then absolute. The model that is "
        "written still holds contrasts.",
    )
    logs: tuple[str | Path, ...] | None = setting(
        Tables(),
        "Measured rock: points, or intervals of holes. May be repeated.",
        _KNOWN,
        more="See [formats](formats.md#drill-holes).",
    )
    collars: tuple[str | Path, ...] | None = setting(
        Tables(), "Where the holes of `--logs` start.", _KNOWN
    )
    hole_surveys: tuple[str | Path, ...] | None = setting(
        Tables(),
        "The holes' dips and azimuths.",
        _KNOWN,
        usual="those in `--collars`, or else vertical",
    )
    log_column: dict[str, str] | None = setting(
        LogColumns("ROLE=NAME", written="ROLE=NAME, once for each role"),
        "Name a column of those tables, as in `susceptibility=MS:1e-3SI`. May be repeated.",
        _KNOWN,
        more="See [formats](formats.md#drill-holes).",
    )
    inside: tuple[FileValue, ...] | None = setting(
        FileValues(),
        "The rock inside a closed wireframe. May be repeated, as may the next three.",
        _KNOWN,
        more="See [wireframes](formats.md#wireframes-surfaces-and-polygons).",
    )
    above: tuple[FileValue, ...] | None = setting(
        FileValues(), "The rock above a surface: a wireframe, a grid or points.", _KNOWN
    )
    below: tuple[FileValue, ...] | None = setting(FileValues(), "The rock below one.", _KNOWN)
    outcrop: tuple[FileValue, ...] | None = setting(
        FileValues(), "The rock at the ground, inside polygons.", _KNOWN
    )
    bedding: tuple[float, float] | None = setting(
        Bedding(), "The dip and dip direction, along which the rock is most alike.", _KNOWN
    )

    solver: Literal["auto", "gkb", "rsvd", "lanczos"] = setting(
        kinds.Choice("auto", "gkb", "rsvd", "lanczos"),
        "`gkb` and `rsvd` run the paper's iteration.",
        _SOLVER,
        default="auto",
        more="See [method](method.md). Every style but `compact` needs `auto`.",
        usual="`auto`",
    )
    rank: int | None = setting(
        kinds.Count("T"),
        "The size of the subspace of `gkb` and `rsvd`.",
        _SOLVER,
        more="It is the paper's t.",
        usual="an eighth of the data",
        needs=Needs("solver", ("gkb", "rsvd")),
    )
    rule: Literal["upre", "gcv"] = setting(
        kinds.Choice("upre", "gcv"),
        "How `gkb`, `rsvd` and `lanczos` choose the regularisation.",
        _SOLVER,
        default="upre",
        usual="`upre`",
        needs=Needs("solver", ("gkb", "rsvd", "lanczos"), unless=("upre",)),
    )
    precision: Literal["single", "double"] | None = setting(
        kinds.Choice("single", "double"),
        "Of the products with the sensitivity matrix.",
        _SOLVER,
        usual="by solver; `double` if σ is under 1e-4 of the largest value",
    )
    max_iterations: int | None = setting(
        kinds.Count("N", most=math.inf),
        "Stop after this many iterations.",
        _SOLVER,
        usual="by solver",
    )
    seed: int = setting(
        kinds.Count("N", least=0, most=math.inf),
        "For an ensemble, and for the solvers that draw random numbers.",
        _SOLVER,
        default=0,
        usual="0",
    )
    threads: int | None = setting(
        kinds.Count("N", most=4096),
        "Threads to use.",
        _SOLVER,
        usual="every core",
        affects_model=False,
    )
    defaults: Literal["0.1.0"] | None = setting(
        kinds.Choice("0.1.0"),
        "Take the defaults of an earlier release.",
        "The run",
        more="A settings file of format 1 implies it.",
    )

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> "Settings":
        """Settings from the keywords in ``values``. Unknown keys are refused."""
        for key in values:
            if key in READING and key not in SETTINGS:
                raise InputError(
                    f"There is no setting called {key!r}. It is a keyword of read_survey."
                )
            if key not in SETTINGS:
                close = difflib.get_close_matches(str(key), SETTINGS, n=1)
                hint = f"Did you mean {close[0]}?" if close else f"Known: {', '.join(SETTINGS)}."
                raise InputError(f"There is no setting called {key!r}. {hint}")
        return cls(**values)

    @classmethod
    def among(cls, values: Values) -> "Settings":
        """Settings from a command's option ``values``. Other keys are ignored."""
        return cls(**{name: value for name, value in values.items() if name in SETTINGS})

    @property
    def one_height(self) -> float:
        """`height` in m, or 0. Where it names a column, a plan's settings have its median."""
        return self.height if isinstance(self.height, float) else 0.0

    @property
    def keeps_first_defaults(self) -> bool:
        """Whether the mesh and the uncertainties are drawn from the survey as in release 0.1.0."""
        return self.defaults == "0.1.0" or self.solver != "auto"

    def background_of(self, name: str) -> float | None:
        """The host's value of ``name``, "density" in g/cm³ or "susceptibility" in SI, if given."""
        return self.background.get(name) if isinstance(self.background, dict) else self.background

    def rocks(self, name: str) -> "tuple[Rock, ...]":
        """The rocks of `contrast`, as contrasts in ``name``: "density" or "susceptibility".

        They are in g/cm³ or SI, less any background, with the same order and names for both. A rock
        with no name is "rock", or "rock2" if it is the second of several. "host" is left out.
        """
        from focusinv.domain.rock import Rock, Value

        found, background = [], self.background_of(name) or 0.0
        given = [kind for kind in self.contrast or () if kind.name.lower() != HOST]
        for number, kind in enumerate(given, 1):
            value = kind.value.get(name) if isinstance(kind.value, dict) else kind.value
            contrast = value.less(background) if isinstance(value, Value) else None
            found.append(Rock(kind.name or f"rock{number if given[1:] else ''}", contrast))
        return tuple(found)

    def with_defaults(self) -> "Settings":
        """With the defaults that depend on other settings. `make_plan` adds the survey's."""
        settings = self
        if self.magnetisation == "vector" and self.style is None and self.norm in (None, 1):
            settings = replace(self, style="blocky" if self.solver == "auto" else None)
        if self.style == "bodies" and self.ensemble is None:
            settings = replace(self, ensemble=_MEMBERS_OF_BODIES)
        if self.defaults == "0.1.0":
            unset = [name for name, value in vars(settings).items() if value is None]
            settings = replace(settings, **{name: SETTINGS[name].format_1 for name in unset})
        # The paper's solvers keep their own defaults, and only the compact style has a norm.
        of_paper = settings.solver != "auto"
        compact = of_paper or settings.norm is not None
        return replace(
            settings,
            style=settings.style or ("compact" if compact else _DEFAULT_STYLE),
            detrend=settings.detrend or ("none" if of_paper else _DEFAULT_DETREND),
            wild_readings=settings.wild_readings or ("keep" if of_paper else "down"),
            levelling=settings.levelling
            or ("none" if of_paper or settings.detrend == "none" else "auto"),
            norm=1.0 if settings.norm is None else settings.norm,
        )

    def __post_init__(self) -> None:
        for entry in fields(self):
            name, value = entry.name, getattr(self, entry.name)
            value = entry.default if value is None else SETTINGS[name].check(value, name)
            object.__setattr__(self, name, value)
        lower, upper = self.lower, self.upper
        if isinstance(lower, float) and isinstance(upper, float) and lower >= upper:
            raise InputError(
                f"The lower bound, {lower:g}, is not below the upper bound, {upper:g}. "
                "Are --lower and --upper swapped?"
            )
        refuse_conflicts(SETTINGS, vars(self))


SETTINGS = table_of(Settings)

# The keys of a settings file. All are options of `focusinv invert`.
OPTIONS: Table = {
    "data": Option(
        Files("DATA..."), "The survey: one or more tables, grids or UBC files.", argument=True
    ),
    "out": Option(
        kinds.File("DIR"),
        "The folder for the results.",
        more="It is made if need be, and checked before the work.",
        affects_model=False,
    ),
    "quiet": Option(
        kinds.Switch(),
        "Print only warnings and errors.",
        more="They go to standard error.",
        aliases=("-q",),
        affects_model=False,
    ),
    **READING,
    **SETTINGS,
}

_MAY_DIFFER = ("field", "inclination", "declination", "intensity", "date", "height", "elevation")
# The keys of an entry of `surveys`.
OF_ONE_SURVEY: Table = {
    "data": Option(kinds.File("DATA"), "The file.", argument=True),
    "name": Option(kinds.Kind("NAME"), "What to call it."),
    **READING,
    **{
        name: SETTINGS[name]
        for name in (*_MAY_DIFFER, "sigma", "noise", "wild_readings", "levelling", "drop_lines")
    },
}

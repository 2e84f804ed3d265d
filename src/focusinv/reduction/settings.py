"""The options of `reduce`."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Literal

from focusinv.errors import InputError
from focusinv.options import kinds
from focusinv.options.clearance import HeightOrColumn
from focusinv.options.option import setting, table_of

if TYPE_CHECKING:
    from focusinv.io.formats import Source

_PANEL = "The reduction"


@dataclass(frozen=True, kw_only=True)
class ReductionSettings:
    """Under the names of the command-line options. Bad values raise InputError."""

    topography: "Source | None" = setting(
        kinds.File(),
        "A terrain model, as a grid or as points.",
        _PANEL,
        more="Below 0 it is the sea floor.",
        usual="a slab under each station",
    )
    density: float = setting(
        kinds.Number("G/CM3", 0, 6),
        "Of the topography, in g/cm³.",
        _PANEL,
        default=2.67,
        usual="2.67",
    )
    water_density: float = setting(
        kinds.Number("G/CM3", 0, 1.5),
        "Of the water over ground below sea level. Give 0 for dry land.",
        _PANEL,
        default=1.03,
        usual="1.03",
    )
    height: float | str | None = setting(
        HeightOrColumn("M|COLUMN", 0, 20_000),
        "The meter's height above the ground, or the column that has it for each reading.",
        _PANEL,
        more="It wins over the [terrain model](ground-gravity.md#stations-and-the-ground).",
        usual="0, or what the terrain model gives",
    )
    beyond: Literal["auto", "edge", "nothing"] = setting(
        kinds.Choice("auto", "edge", "nothing"),
        "What lies beyond the terrain model: ground as high as its edge, or nothing.",
        _PANEL,
        default="auto",
        more="`auto` is `edge` if the model has no margin around the stations.",
        usual="`auto`",
    )
    spherical_cap: bool = setting(
        kinds.Switch(),
        "Allow for the Earth's curvature out to 166.7 km, as national databases do.",
        _PANEL,
        default=False,
        usual="off",
    )
    threads: int | None = setting(kinds.Count("N"), "Threads to use.", _PANEL, usual="every core")

    def __post_init__(self) -> None:
        for entry in fields(self):
            name, value = entry.name, getattr(self, entry.name)
            value = entry.default if value is None else REDUCING[name].check(value, name)
            object.__setattr__(self, name, value)
        if self.topography is None and self.beyond != "auto":
            raise InputError("--beyond is about the terrain model, so it needs --topography.")


REDUCING = table_of(ReductionSettings)

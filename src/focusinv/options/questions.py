"""The options of what is asked of a finished run. Python's keywords are checked by them too."""

from typing import Any

from focusinv.options import kinds
from focusinv.options.nested import ByProperty
from focusinv.options.option import Option, Table, Values


class _Place(kinds.Numbers):
    def check(self, value: Any) -> tuple[float, ...]:
        is_pair = not isinstance(value, str) and hasattr(value, "__len__") and len(value) == 2
        if not is_pair:
            raise kinds.ExpectedError(self.written)
        return tuple(map(kinds.Number("M").check, value))


class _Dip(kinds.Number):
    def check(self, value: Any) -> float:
        if kinds.as_number(value) < 0:
            raise kinds.ExpectedError("0 to 90 degrees, since dip is positive down here")
        return super().check(value)


PLACE = _Place("E N", written="two numbers: an easting and a northing")
TARGET: Table = {
    "at_least": Option(
        ByProperty(kinds.Number("X")),
        "Seek rock of this density or susceptibility, or more. In a joint result, as in "
        "`density=0.2`.",
        more="It is a contrast, unless the run had `--background`.",
    ),
    "at_most": Option(ByProperty(kinds.Number("X")), "Seek rock of this value or less."),
    "rock": Option(
        kinds.Kind("NAME"), "Seek this kind of rock, which the run's `--contrast` named."
    ),
}
HOLE: Table = {
    "collar": Option(PLACE, "Where the hole begins, on the ground.", required=True),
    "azimuth": Option(kinds.Number("DEGREES", -360, 360), "Clockwise from grid north.", usual="0"),
    "dip": Option(_Dip("DEGREES", 0, 90), "Down from the horizontal.", usual="90"),
    "length": Option(kinds.Length(), "Along the hole.", required=True),
}


def checked(table: Table, values: Values) -> Values:
    """Those of the ``values`` that are options of ``table``, checked and in their plain types."""
    return {name: table[name].check(value, name) for name, value in values.items() if name in table}

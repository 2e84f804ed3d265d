"""Which column of a drill table is which, from the names that databases give them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.geology.table import NamedTable, read_named_tables
from focusinv.io.reading.blanks import blank_markers
from focusinv.io.reading.columns import listed, with_given_unit
from focusinv.io.reading.crs_sources import crs_in_comments
from focusinv.io.reading.names import Name, parse_name
from focusinv.io.reading.readings import Readings

_UNIT = r"(m|metres?|meters?|ft|feet|deg|degrees?)?"
_DEPTH = r"(depth|dep|md|samp|sample|geol|interval|int|m)?"
_ALONG = r"(azimuth|azim|azi|azm|az|azimut|bearing|brg|direction|dipdir|dipdirection|trend)"
_OF_HOLE = r"(collar|hole|survey|orig|planned)?"
# Each role's patterns, the best first. They are matched with a name's letters, run together.
_PATTERNS = {
    "hole": (
        r"(drill|bore|d|b)?(hole|well|bh|dh|ddh)(id|name|no|nr|num|number|code)?|sondeo|sondaje",
        r"(site|collar|loca|location)(id|name|code)?",
        r"id|name",
    ),
    "from": (rf"{_DEPTH}(from|fr|top|start|desde|von){_DEPTH}{_UNIT}",),
    "to": (rf"{_DEPTH}(to|bottom|base|end|hasta|bis){_DEPTH}{_UNIT}",),
    "depth": (
        rf"(measured|survey|downhole|sample|surv)?(depth|dept|md|at|distance|dist){_UNIT}",
        rf"depthbelow(ground|surface){_UNIT}|profundidad|tiefe",
    ),
    "length": (
        rf"((max|total|final|hole|end|eoh|tot|drilled)(depth|length)|depthmax|eoh|td){_UNIT}",
        rf"length{_UNIT}",
    ),
    "azimuth": (
        rf"{_ALONG}(grid|utm|mga|amg){_UNIT}|(grid|utm|mga|amg|nat){_ALONG}{_UNIT}",
        rf"{_OF_HOLE}{_ALONG}{_UNIT}",
        rf"{_ALONG}true(north)?{_UNIT}|true{_ALONG}{_UNIT}",
        rf"{_ALONG}mag(netic)?{_UNIT}|mag(netic)?{_ALONG}{_UNIT}",
    ),
    "dip": (rf"{_OF_HOLE}(dip|plunge|buzamiento)(angle)?{_UNIT}",),
    "inclination": (rf"{_OF_HOLE}(inclination|incl|inc|inclinacion|deviation|zenith){_UNIT}",),
    "density": (
        r"(bulk|wet|sat|saturated|insitu)(density|dens|sg|rho)(?!.*(err|std|sd|meth|type)).*|rhob",
        r"(dry|rock|core|measured)?(bulk)?(density|densidad|dichte|dens|den|sg|rho|specificgravity|"
        r"specgrav|bd|dbd)(bulk|dry|wet|value|measured|avg|mean)?(gcm|gcc|gmcc|grcc|kgm|tm|gml)?",
        r"(density|specificgravity).*",
    ),
    "susceptibility": (
        r"(magnetic|mag|m)?(susceptibility|suscept|susc|sus|susz)(value|avg|mean)?"
        r"(x|e|si|cgs|msi|milli|micro|usi|units|emu)*",
        r"(ms|k|kappa|chi|kt)(x|e|si|cgs|msi)*",
        r".*(suscept|magsus).*",
    ),
    "value": (r"value|logged",),
    "rock": (
        r"rock(name|type|code|unit)?",
        r"(litho|lith|lithology|litologia|lithologie|geology|geol)(code|type|name|unit)?",
        r"unit|formation|domain|strat|stratigraphy|code|kind|name",
    ),
    "polygon": (r"(polygon|poly|ring|part|shape|outline|outcrop|string|feature)(id|no|name)?",),
    "crs": (r"epsg(code)?|crs|srid",),
}
_OTHER = re.compile(r"err|std|sigma|uncert|method|type$|instrument|comment|units?$|date|qa")
_PLACES = ("easting", "northing", "longitude", "latitude", "upward")
# The readers of these roles say what may follow the colon. For the rest it is a unit or a sense.
_OWN_SUFFIXES = ("density", "susceptibility", "dip", "inclination")
ROLES = (*(role for role in _PATTERNS if role not in ("value", "polygon", "crs")), *_PLACES)


@dataclass(frozen=True, eq=False)
class RoleTable:
    """A table whose columns are found by their roles, such as "hole", "from" or "density".

    ``candidates`` has the positions of the columns that fit each role best. ``stated`` has what the
    user put after a colon: a unit, or which way is positive.
    """

    table: NamedTable
    candidates: dict[str, list[int]]
    stated: dict[str, str]

    def __contains__(self, role: str) -> bool:
        return role in self.candidates

    @property
    def path(self) -> Path:
        return self.table.path

    @property
    def has_position(self) -> bool:
        return any(x in self and y in self for x, y in (_PLACES[:2], _PLACES[2:4]))

    @property
    def place_roles(self) -> Sequence[str]:
        return _PLACES[:2] if "easting" in self and "northing" in self else _PLACES[2:4]

    def position(self, role: str) -> int:
        first, *others = self.candidates[role]
        if others:
            names = [self.table.names[at] for at in self.candidates[role]]
            raise InputError(
                f"Several columns could be the {role}: {listed(names)}. Keep only one"
                + (f", or choose with --log-column {role}=NAME." if role in ROLES else ".")
            )
        return first

    def name(self, role: str) -> Name:
        name = self.table.names[self.position(role)]
        if role not in self.stated or role in _OWN_SUFFIXES:
            return name
        return with_given_unit(name, self.stated[role])

    def texts(self, role: str) -> list[str]:
        """Each row's text in the column of ``role``, with "" for blanks."""
        return self.table.texts(self.position(role))

    def numbers(self, role: str) -> Array:
        """With NaN for blanks, or all NaN if there is no such column. Other text is refused."""
        if role not in self:
            return np.full(self.table.rows.size, np.nan)
        values, broken = self.table.numbers(self.position(role))
        if broken.any():
            at = int(broken.argmax())
            raise InputError(
                f"R{self.where(at)[1:]} has "
                f"{self.texts(role)[at][:40]!r} in column {self.name(role).text or role!r}; "
                "expected a number or a blank."
            )
        blank_markers(values, "", is_position=True)
        return values

    def where(self, index: int) -> str:
        """The row at ``index``, counted from 0, for a message: as in "row 12 (hole A1)"."""
        hole = self.table.cells[self.position("hole")][index].strip() if "hole" in self else ""
        hole = hole.removesuffix(".0" if self.table.sheet else "")
        sheet = f" of sheet {self.table.sheet!r}" if self.table.sheet else ""
        return f"row {self.table.rows[index]}{sheet}" + (f" (hole {hole[:40]})" if hole else "")

    def rows_of(self, mask: Array, most: int = 3) -> str:
        """The first ``most`` rows of ``mask``, (rows,), for a message, and a count of the rest."""
        found = np.flatnonzero(mask)
        more = f" and {found.size - most:,} more" if found.size > most else ""
        return ", ".join(map(self.where, found[:most])) + more

    def lacks(self, what: str) -> InputError:
        if not any(name.text for name in self.table.names):
            return InputError(f"It has no header, so it is not known which columns hold {what}.")
        names, cells = self.table.names, self.table.cells
        empty = [n for n, own in zip(names, cells, strict=True) if n.text and not any(own)]
        blank = f" All of {listed(empty)} is blank." if empty else ""
        return InputError(f"Expected {what}; the columns are {listed(names)}.{blank}")

    def account(self, roles: Sequence[str]) -> str:
        """What was read as what, of these roles."""
        used = {self.candidates[role][0]: role for role in roles if role in self}
        names = [name.text or f"column {at}" for at, name in enumerate(self.table.names, 1)]
        read = ", ".join(f"{names[at][:40]} as {role}" for at, role in sorted(used.items()))
        return f"Read {read}" + (f" from sheet {self.table.sheet!r}." if self.table.sheet else ".")

    def positions(self) -> Readings:
        """In the file's own numbers, with NaN for blanks."""
        roles = self.place_roles
        x, y = map(self.numbers, roles)
        unit = self.name(roles[0]).unit
        readings = Readings(format="table", x=x, y=y, crs=self._crs(x, y))
        readings.in_degrees = roles[0] == "longitude" or bool(unit and unit.kind == "degree")
        readings.unit = unit.size if unit and unit.kind == "m" else None
        return readings

    def _crs(self, x: Array, y: Array) -> str | None:
        codes = sorted(set(self.texts("crs")) - {""}) if "crs" in self else []
        if codes[1:]:
            raise InputError(f"It mixes {codes[0]} and {codes[1]}. Give a file for each CRS.")
        if codes:
            return re.sub(r"^(\d+)([.,]0*)?$", r"EPSG:\1", codes[0])
        return crs_in_comments(self.table.preamble, x, y)


def read_role_tables(
    source: str | Path, chosen: Mapping[str, str], headless: Sequence[Sequence[str]] = ()
) -> list[RoleTable]:
    """``chosen`` maps roles to NAME or NAME:UNIT, and holds for the tables that have that column.

    A table with no header takes its roles from the one of ``headless`` that is as wide as it is.
    """
    given = {text.rpartition(":")[0].lower() or text.lower() for text in chosen.values()}
    tables = read_named_tables(source, lambda text: text.lower() in given or _ranks(text))
    return [_with_roles(table, chosen, headless) for table in tables]


def _with_roles(
    table: NamedTable, chosen: Mapping[str, str], headless: Sequence[Sequence[str]]
) -> RoleTable:
    texts = [name.text.strip().lower() for name in table.names]
    filled = [at for at, cells in enumerate(table.cells) if any(map(str.strip, cells))]
    if not any(texts):
        roles = next((roles for roles in headless if len(roles) == len(filled)), ())
        return RoleTable(table, {role: [at] for role, at in zip(roles, filled, strict=False)}, {})
    found, stated = dict[str, list[int]](), dict[str, str]()
    for role, wanted in chosen.items():
        for key, _, unit in ((wanted, "", ""), wanted.rpartition(":")):
            if role not in found and key and key.strip().lower() in texts:
                found[role] = [texts.index(key.strip().lower())]
                stated |= {role: unit.strip()} if unit.strip() else {}
    taken = {at for (at,) in found.values()}
    ranks = {at: _ranks(table.names[at].text) for at in filled if at not in taken}
    for role in {role for own in ranks.values() for role in own} - found.keys():
        best = min(own[role] for own in ranks.values() if role in own)
        found[role] = [at for at, own in ranks.items() if own.get(role) == best]
    # A column called "name" may be a rock's at points, but beside depths it is the hole's.
    if found.get("rock", ()) == found.get("hole") and found.keys() & {"from", "depth"}:
        del found["rock"]
    return RoleTable(table, found, stated)


def _ranks(text: str) -> dict[str, int]:
    """The roles that a name could have. 0 is the best fit."""
    plain = re.sub(r"[(\[].*?[)\]]", "", text[:100].lower())
    letters = re.sub(r"[^a-z]", "", plain.translate(str.maketrans("áéíóú", "aeiou")))
    ranks = {}
    for role, patterns in _PATTERNS.items():
        fits = [rank for rank, it in enumerate(patterns) if re.fullmatch(it, letters)]
        if fits and not (patterns[fits[0]].endswith(".*") and _OTHER.search(letters)):
            ranks[role] = fits[0]
    place = parse_name(re.sub(r"(?i)collar|mid|^(nat|best|orig)(?=[\W_])", " ", text))
    role = "upward" if place.role == "ground" else place.role or ""
    if not ranks and role in _PLACES:
        # A mine's own grid is seldom the survey's.
        ranks[role] = ("local" in place.words) + (place.role == "ground")
    return ranks

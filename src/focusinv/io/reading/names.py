"""What the name of a column or variable says: its role, its unit and its field."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import cast

from focusinv.domain import FieldName
from focusinv.domain.units import (
    DATA_KINDS,
    PLAIN_SIGNS,
    PREFIXES,
    SCALE,
    Unit,
    is_unstated,
    parse_unit,
)


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# The words that are a unit even outside brackets.
_LENGTHS = _set(
    "m metre metres meter meters masl km kilometre kilometres kilometer kilometers ft foot feet "
    "ftus usft cm mm"
)
_DATA_UNITS = _set(
    "mgal mgals milligal milligals ugal microgal microgals gu ums2 nms2 ms2 gal nt nanotesla "
    "nanoteslas gammas ut microtesla picotesla tesla gauss eotvos eo miligal miligales microgales"
)
_UNITS = _LENGTHS | _DATA_UNITS | _set("deg degree degrees dd")
_PER_LENGTH = re.compile(
    rf"\b({'|'.join(_DATA_UNITS)}) *(?:/|per| ) *({'|'.join(_LENGTHS)})\b",
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")

_FRAMES = _set(
    "utm mga amg gda agd wgs nad etrs nzmg nztm bng zone coord coords coordinate coordinates proj "
    "projected projection grid local pos position gps gnss dgps decimal dec station stn point"
)
_LEVELS = _set(
    "orthometric ortho ellipsoidal ellipsoid geometric msl asl amsl ahd navd ngvd egm above mean "
    "sea level"
)
_SENSORS = _set("sensor flight aircraft bird obs observation baro barometric")
_GROUND = _set("dem dtm topo topography terrain ground surface srtm")
_HEIGHTS = _set("upward up z elevation elev height hgt ht h altitude alt rl hohe hoehe cota")
_CLEARANCES = _set("radar radalt radaralt ralt agl hag clearance laser lidar altimeter")
# Heights that are of something other than the station.
_NOT_ELEVATIONS = _set("instr instrument inst meter tripod antenna geoid diff base tilt flux")
# The words that name each role, and the words that may stand beside them.
_ROLES = {
    "longitude": (_set("longitude lon long lng longitud"), _FRAMES | {"e", "east", "x"}),
    "latitude": (_set("latitude lat latitud"), _FRAMES | {"n", "north", "y"}),
    "easting": (_set("easting eastings east x e este rechtswert"), _FRAMES | {"n", "s", "z"}),
    "northing": (_set("northing northings north y n norte hochwert"), _FRAMES | {"s", "z"}),
    "ground": (_GROUND, _HEIGHTS | _LEVELS | _FRAMES),
    "upward": (_HEIGHTS, _FRAMES | _LEVELS | _SENSORS),
}
_RUN_TOGETHER = re.compile(
    r"\b(?:(utm|mga|gps)(e|n|x|y|z|alt|east|north|lon|lat)|([xyz])(utm|coord|pos))\b"
)
SPREADS = _set("sigma std stdev stddev stderr sd deviation error err uncertainty uncert unc")
_FIELD_WORDS: dict[FieldName, frozenset[str]] = {
    "gravity": _set("gravity grav bouguer boug cba sba ba faa freeair isostatic gz"),
    "magnetic": _set("magnetic magnetics mag tmi rmi tfa tma aeromag"),
}
_DATA_WORDS = _set(
    "value values val data anomaly anom residual resid observed obs predicted field total reading "
    "raw final corrected corr cor levelled leveled lev regional filtered rtp air g dg"
)
_ADJUSTMENTS = _set("corr cor correction terrain regional base normal theoretical drift tide")
_LINES = _set("line lineno linenum linenumber linename lineid fltline flightline linea linie ligne")
_BOOKKEEPING = _LINES | _set(
    "fid fiducial flight flt date time utc year day id no num number index station stn "
    "point name quality qc flag zone heading bearing radar radalt ralt agl clearance laser depth "
    "temperature temp sats hdop speed igrf diurnal inclination declination percent pct "
    "comment comments note notes remark remarks description operator"
)
# What may stand beside "error" in the name of the data's own uncertainty.
_OF_THE_DATA = _set(
    "standard dev measurement measured meas est estimate estimated abs absolute rms one d noise "
    "instrument of the in mean assigned t b"
)
_KNOWN = frozenset().union(
    _FRAMES, _LEVELS, _SENSORS, _GROUND, _HEIGHTS, SPREADS, _DATA_WORDS, _BOOKKEEPING, _ADJUSTMENTS,
    *_FIELD_WORDS.values(), _set("n s e w east north complete simple free total down positive"),
)  # fmt: skip
# Names run together as databases have them, such as GNDELEV, GRS80HTM and EFAAGU.
_ABBREVIATED_HEIGHT = re.compile(
    r"(?:(?:h over|h|ht|hgt|height|z|alt) (geoid|ell|ellip|ellips|hae)|"
    r"(ortho|ahd|gnd|ground|ell|ellip|ellipsoid|(?:grs|wgs)\d\d) ?"
    r"(?:ht|hgt|height|elev|elevation)) ?(m|ft)?"
)
_ABBREVIATED_UNIT = re.compile(r"\w*(?:fa|ba|grav|boug|obsg)[a-z]?\w*?(gu|mgal|(?:mu|u|micro)gal)")


@dataclass(frozen=True)
class Name:
    """A name as written, and its lower-case words apart from any unit.

    ``unit`` is an everyday one, known at no cost. ``stated`` is a unit's text from metadata or the
    user, and ``remark`` is other text in brackets, which may be a rare unit. ``alias`` is a longer
    name. ``down`` is whether the metadata say that values are positive down, if they say either.
    """

    text: str
    words: frozenset[str]
    unit: Unit | None = None
    stated: str = ""
    remark: str = ""
    alias: "Name | None" = None
    down: bool | None = None

    @property
    def role(self) -> str | None:
        """A key of `_ROLES`, sigma, value, bookkeeping, or None for a name that is not known."""
        words = self.words
        kind = self.unit.kind if self.unit else None
        for role, (heads, beside) in _ROLES.items():
            if words & heads and words <= heads | beside and kind not in DATA_KINDS:
                return role
        if words & SPREADS:
            of_other = words & _BOOKKEEPING or any(words & heads for heads, _ in _ROLES.values())
            return "bookkeeping" if of_other or kind == "m" else "sigma"
        if words & _DATA_WORDS or any(words & names for names in _FIELD_WORDS.values()):
            return "value"
        if words & _BOOKKEEPING or not self.text:
            return "bookkeeping"
        if words & {"elevation", "elev", "altitude"} and not self.field:
            return "upward"
        return "value" if self.field else None

    @property
    def spelled_out(self) -> "Name":
        """The longer name, where the short one says nothing."""
        return self.alias if self.alias and self.role is None else self

    @property
    def is_surely_data(self) -> bool:
        """Whether the name outweighs unknown ones, as "tmi" does and "terrain_corr" does not."""
        return self.role == "value" and self.field is not None and not self.words & _ADJUSTMENTS

    def could_be_sigma_of(self, value: "Name") -> bool:
        """Whether it is an uncertainty, and not that of a position, a tie or another field."""
        allowed = SPREADS.union(_OF_THE_DATA, _DATA_WORDS, value.words, *_FIELD_WORDS.values())
        same_field = not value.field or self.field in (None, value.field)
        return self.role == "sigma" and self.words <= allowed and same_field

    @property
    def field(self) -> FieldName | None:
        if self.unit and self.unit.kind in DATA_KINDS:
            return cast(FieldName, DATA_KINDS[self.unit.kind])
        fields = [field for field, words in _FIELD_WORDS.items() if self.words & words]
        return fields[0] if len(fields) == 1 else None

    @property
    def is_of_sensor(self) -> bool:
        """A "sensor height" does not count, since it may be measured from the ground."""
        is_elevation = self.words & {"elevation", "elev", "z"}
        return "upward" in self.words or bool(self.words & _SENSORS and is_elevation)

    @property
    def is_ellipsoidal(self) -> bool:
        return bool(self.words & {"ellipsoid", "ellipsoidal", "geometric"})

    @property
    def is_ground_elevation(self) -> bool:
        """As surveyed at a station, which a terrain model's elevation is not."""
        return self.role == "ground" and self.words - _HEIGHTS == {"ground"} != self.words

    @property
    def is_clearance(self) -> bool:
        """The sensor's height above the ground."""
        words = self.words - {"above"}
        is_named = words & _CLEARANCES or ("above" in self.words and words & _GROUND - _LEVELS)
        is_named = is_named or ("rad" in words and words & _HEIGHTS)
        return bool(is_named) and not words & SPREADS and not self.field

    @property
    def may_be_elevation(self) -> bool:
        """Whether it is some height of the station, though its name is not understood in full."""
        is_height = self.words & _HEIGHTS - {"h", "z", "up"} or self.role == "ground"
        is_other = self.words & (SPREADS | _NOT_ELEVATIONS | _ADJUSTMENTS - _GROUND) or self.field
        return bool(is_height and not is_other and not self.is_clearance)

    def mentions(self, role: str) -> bool:
        """Whether it has a role's own word, as "LatUser" has. A single letter says too little."""
        return any(len(word) > 1 for word in self.words & _ROLES[role][0])

    @property
    def is_line(self) -> bool:
        """The number or name of a survey line, and not its type or heading."""
        rest = self.words - _set("flight flt survey no nr num number name id")
        return bool(rest) and rest <= _LINES

    @property
    def is_depth(self) -> bool:
        return "depth" in self.words or bool(self.alias and "depth" in self.alias.words)


@lru_cache(maxsize=4096)
def parse_name(text: str, unit: str = "", long_name: str = "") -> Name:
    """Take apart a name such as ``Easting (m)`` or ``tmi_nT``. ``unit`` is one stated elsewhere."""
    name = _with_brackets(text[:200])
    alias = _with_brackets(long_name[:200]) if long_name.strip() else None
    if alias and name.unit is None and not name.remark and alias.role == (name.role or alias.role):
        name = replace(name, unit=alias.unit)
    if name.field and name.unit and (scale := _scale_beside(name, f"{text} {long_name}")):
        name = replace(name, stated="", remark=scale)
    name = replace(name, text=text, alias=_abbreviated_height(text) or alias)
    return name if is_unstated(unit) else with_unit(name, unit)


def _scale_beside(name: Name, text: str) -> str:
    """A factor that is no part of the unit as it was read, as in ``gz_mGal_x10``."""
    rest = text.replace(name.stated, " ") if name.stated else text
    return found[0] if (found := SCALE.search(_normalised(rest))) else ""


def data_units_in(text: str) -> set[Unit]:
    """The units of gravity or of the magnetic field that a sentence mentions."""
    plain = _normalised(text)
    words = ["/".join(pair) for pair in _PER_LENGTH.findall(plain)]
    words += [word for word in _words(_PER_LENGTH.sub(" ", plain)) if word in _DATA_UNITS - {"ut"}]
    return {unit for word in words if (unit := parse_unit(word, everyday=True))}


def with_unit(name: Name, unit: str) -> Name:
    return replace(name, unit=parse_unit(unit, everyday=True), stated=unit.strip(), remark="")


def _with_brackets(text: str) -> Name:
    name = _plain(text)
    for brackets in reversed(list(_BRACKETS.finditer(text))):
        inside, rest = brackets[1].strip(), _plain(text.replace(brackets[0], " "))
        places = rest.role in _ROLES
        unit = parse_unit(inside, everyday=True)
        is_known = set(_words(inside)) <= _KNOWN
        if unit is None and places and not is_known:
            unit = parse_unit(inside)
        # The 100 m of "TMI (100 m)" and the 2.67 of "Bouguer (2.67 mGal)" are no part of a unit.
        counted = re.match(r"[\d.]", inside) and unit
        if counted and unit and not re.match(r"(0?\.0*1|10*(\.0*)?)(?![\d.])", inside):
            continue
        if (
            unit
            and not (unit.kind == "E" and places)
            and (places or unit.kind != "m" or not counted)
        ):
            return replace(rest, text=text, unit=unit, stated=inside)
        is_scaled = name.unit and re.search(r"\b10+\b|1e", inside) and not counted
        if (
            not is_known
            and not re.search(r"g ?/ ?c|kg|t/m", inside)
            and (is_scaled or not name.unit)
        ):
            name = replace(name, remark=inside)
    return name


def _plain(text: str) -> Name:
    plain = _normalised(text)
    words = _words(text)
    # "E_m" ends in a unit, but "gal_id" does not begin with one.
    units = [word for word in words[:0:-1] if word in _UNITS]
    if len(words) == 1 and words[0] in _DATA_UNITS:
        units += words
    # The m of "tmi_nT_50m" is that of a cell size.
    units.sort(key=lambda word: word not in _DATA_UNITS)
    if gradient := _PER_LENGTH.search(plain):
        units, words = ["/".join(gradient.groups())], [word for word in words if word != "per"]
    elif not units and (joined := _ABBREVIATED_UNIT.fullmatch(plain)):
        units = [joined[1]]
    unit = parse_unit(units[0], everyday=True) if units else None
    return Name(text, frozenset(words) - _UNITS, unit)


def _abbreviated_height(text: str) -> Name | None:
    if not (found := _ABBREVIATED_HEIGHT.fullmatch(text.lower().replace("_", " "))):
        return None
    level = found[1] or found[2]
    kind = {"g": "ground", "o": "orthometric", "a": "orthometric"}.get(level[0], "ellipsoidal")
    kind = {"geoid": "orthometric", "grs": "ellipsoidal"}.get(level.rstrip("0123456789"), kind)
    return _plain(f"{kind} elevation {found[3] or ''}")


def _normalised(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text[:200]).translate(PLAIN_SIGNS).replace("°", " deg ")
    plain = re.sub(r"(?<=[\W_])pT(?![^\W_])", "picotesla", plain)
    plain = re.sub(r"(?<=[A-Za-z][a-z]{2})(?=[A-Z][a-z]|[XYZEN]\b)", " ", plain)
    plain = plain.replace("%", " percent ").replace("σ", " sigma ")
    plain = re.sub(r"[\u0300-\u036f]", "", plain).lower().replace("_", " ")
    for pattern, spelling in (*PREFIXES, (r"(milli|micro|nano|pico) ", r"\1")):
        plain = re.sub(pattern, spelling, plain)
    plain = re.sub(r"\b([un]?m)(?:[ /.]*| per )s[ ^*\-\u2212]*2", r" \1s2 ", plain)
    plain = re.sub(r"\ba\.(m\.)?s\.l\b", "asl", plain)
    for power, unit in (("5", "mgal"), ("6", "gu"), ("8", "ugal")):
        plain = re.sub(rf"(10[ ^*]*|1e)[-\u2212]0?{power}\W*ms2", f" {unit} ", plain)
    plain = re.sub(r"\bus[ -]?(survey )?(foot|feet|ft)\b|\b(foot|ft) us\b", "ftus", plain)
    return _RUN_TOGETHER.sub(lambda match: " ".join(filter(None, match.groups())), plain)


def _words(text: str) -> list[str]:
    return re.findall(r"\b[un]?ms2\b|[^\W\d]+", _normalised(text))

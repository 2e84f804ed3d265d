"""What the name of a column or variable says: its role, its unit and its field."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from focusinv.domain import FieldName


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


LENGTHS = {
    **dict.fromkeys(_set("m metre metres meter meters masl"), 1.0),
    **dict.fromkeys(_set("km kilometre kilometres kilometer kilometers"), 1000.0),
    **dict.fromkeys(_set("ft foot feet"), 0.3048),
    **dict.fromkeys(_set("ftus usft"), 1200 / 3937),
    "cm": 0.01,
    "mm": 0.001,
}
# Each unit's field, and its size in mGal or nT.
DATA_UNITS: dict[str, tuple[FieldName, float]] = {
    **dict.fromkeys(_set("mgal mgals milligal milligals"), ("gravity", 1.0)),
    **dict.fromkeys(_set("ugal microgal microgals"), ("gravity", 1e-3)),
    **dict.fromkeys(_set("gu ums2"), ("gravity", 0.1)),
    "nms2": ("gravity", 1e-4),
    "ms2": ("gravity", 1e5),
    "gal": ("gravity", 1e3),
    **dict.fromkeys(_set("nt nanotesla nanoteslas gammas"), ("magnetic", 1.0)),
    **dict.fromkeys(_set("ut microtesla"), ("magnetic", 1e3)),
    "picotesla": ("magnetic", 1e-3),
    "tesla": ("magnetic", 1e9),
}
_DEGREES = _set("deg degree degrees dd")
_UNITS = frozenset(LENGTHS) | frozenset(DATA_UNITS) | _DEGREES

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
_SPREADS = _set("sigma std stdev stddev stderr sd deviation error err uncertainty uncert unc")
_FIELD_WORDS: dict[FieldName, frozenset[str]] = {
    "gravity": _set("gravity grav bouguer boug cba sba ba faa freeair isostatic gz"),
    "magnetic": _set("magnetic magnetics mag tmi rmi tfa tma aeromag"),
}
_DATA_WORDS = _set(
    "value values val data anomaly anom residual resid observed obs predicted field total reading "
    "raw final corrected corr cor levelled leveled lev regional filtered rtp air g dg"
)
_ADJUSTMENTS = _set("corr cor correction terrain regional base normal theoretical drift tide")
_BOOKKEEPING = _set(
    "line lineno fid fiducial flight flt date time utc year day id no num number index station stn "
    "point name quality qc flag zone heading bearing radar radalt ralt agl clearance laser depth "
    "temperature temp sats hdop speed igrf diurnal inclination declination percent pct "
    "comment comments note notes remark remarks description operator"
)


@dataclass(frozen=True)
class Name:
    """A name as written, its lower-case words, and the unit that was among them."""

    text: str
    words: frozenset[str]
    unit: str | None

    @property
    def role(self) -> str | None:
        """A key of `_ROLES`, sigma, value, bookkeeping, or None for a name that is not known."""
        words = self.words
        for role, (heads, beside) in _ROLES.items():
            if words & heads and words <= heads | beside and self.unit not in DATA_UNITS:
                return role
        if words & _SPREADS:
            of_other = words & _BOOKKEEPING or any(words & heads for heads, _ in _ROLES.values())
            return "bookkeeping" if of_other or self.unit in LENGTHS else "sigma"
        if words & _DATA_WORDS or any(words & names for names in _FIELD_WORDS.values()):
            return "value"
        if words & _BOOKKEEPING or not self.text:
            return "bookkeeping"
        if words & {"elevation", "elev", "altitude"} and not self.field:
            return "upward"
        return "value" if self.field else None

    @property
    def is_surely_data(self) -> bool:
        """Whether the name outweighs unknown ones, as "tmi" does and "terrain_corr" does not."""
        return self.role == "value" and self.field is not None and not self.words & _ADJUSTMENTS

    @property
    def field(self) -> FieldName | None:
        if self.unit in DATA_UNITS:
            return DATA_UNITS[self.unit][0]
        fields = [field for field, words in _FIELD_WORDS.items() if self.words & words]
        return fields[0] if len(fields) == 1 else None

    @property
    def is_angle(self) -> bool:
        return self.unit in _DEGREES

    @property
    def is_of_sensor(self) -> bool:
        """A "sensor height" does not count, since it may be measured from the ground."""
        is_elevation = self.words & {"elevation", "elev", "z"}
        return "upward" in self.words or bool(self.words & _SENSORS and is_elevation)

    @property
    def metres(self) -> float | None:
        return LENGTHS.get(self.unit or "")

    @property
    def scale(self) -> float | None:
        """The unit's size in mGal or nT."""
        return DATA_UNITS[self.unit][1] if self.unit in DATA_UNITS else None


@lru_cache(maxsize=4096)
def parse_name(text: str, unit: str = "") -> Name:
    """Take apart a name such as ``Easting (m)`` or ``tmi_nT``. ``unit`` is one stated elsewhere."""
    words = _words(text)
    # "E_m" ends in a unit, but "gal_id" does not begin with one.
    units = [word for word in _words(unit)[:1] + words[:0:-1] if word in _UNITS]
    if len(words) == 1 and words[0] in DATA_UNITS:
        units += words
    return Name(text, frozenset(words) - _UNITS, units[0] if units else None)


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text[:200]).replace("μ", "u").replace("°", " deg ")
    plain = re.sub(r"(?<=[A-Za-z][a-z]{2})(?=[A-Z][a-z]|[XYZEN]\b)", " ", plain)
    plain = plain.replace("%", " percent ").replace("σ", " sigma ")
    plain = re.sub(r"[\u0300-\u036f]", "", plain).lower().replace("_", " ")
    plain = re.sub(r"(milli|micro|nano|pico) ", r"\1", plain)
    plain = re.sub(r"\b([un]?m)[ /.]*s[ ^*\-\u2212]*2", r" \1s2 ", plain)
    plain = re.sub(r"\ba\.(m\.)?s\.l\b", "asl", plain)
    for power, unit in (("5", "mgal"), ("6", "gu"), ("8", "ugal")):
        plain = re.sub(rf"(10[ ^*]*|1e)[-\u2212]0?{power}\W*ms2", f" {unit} ", plain)
    plain = re.sub(r"\bus[ -]?(survey )?(foot|feet|ft)\b|\b(foot|ft) us\b", "ftus", plain)
    plain = _RUN_TOGETHER.sub(lambda match: " ".join(filter(None, match.groups())), plain)
    return re.findall(r"\b[un]?ms2\b|[^\W\d]+", plain)

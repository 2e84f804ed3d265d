"""The one parser of units: for names, rows of units, metadata and --unit.

The grammar takes UDUNITS forms and plain English. Each word is looked up in a short table, and in
Pint only if it is not there, since Pint takes half a second to load. A test holds the two together.
"""

import math
import re
import sys
import unicodedata
from functools import cache, lru_cache
from typing import Any, NamedTuple

# In metres.
FOOT = 0.3048


class Unit(NamedTuple):
    """``size`` is in the unit that ``kind`` names, such as m, degree, mGal or nT/m."""

    kind: str
    size: float


class Term(NamedTuple):
    """A size in SI, with its powers of the metre, the second, the tesla and the kilogram."""

    size: float
    metre: int = 0
    second: int = 0
    tesla: int = 0
    kilogram: int = 0


# Each kind of data, and its field.
DATA_KINDS = {"mGal": "gravity", "E": "gravity", "nT": "magnetic", "nT/m": "magnetic"}
_KINDS = {
    "m": Term(1, metre=1),
    "mGal": Term(1e-5, metre=1, second=-2),
    "E": Term(1e-9, second=-2),
    "nT": Term(1e-9, tesla=1),
    "nT/m": Term(1e-9, metre=-1, tesla=1),
}
# Spellings in lower case, under a name that Pint knows.
EVERYDAY = {
    "meter": (Term(1, 1), "m metre metres meter meters masl"),
    "kilometer": (Term(1e3, 1), "km kilometre kilometres kilometer kilometers"),
    "centimeter": (Term(1e-2, 1), "cm"),
    "millimeter": (Term(1e-3, 1), "mm"),
    "micrometer": (Term(1e-6, 1), "um micrometre micrometres micrometer micrometers"),
    "nanometer": (Term(1e-9, 1), "nm"),
    "foot": (Term(FOOT, 1), "ft foot feet"),
    "survey_foot": (Term(1200 / 3937, 1), "ftus usft"),
    "second": (Term(1, 0, 1), "s sec second seconds"),
    "Gal": (Term(1e-2, 1, -2), "gal gals"),
    "mGal": (Term(1e-5, 1, -2), "mgal mgals milligal milligals miligal miligales"),
    "uGal": (Term(1e-8, 1, -2), "ugal ugals microgal microgals microgales"),
    "um/s**2": (Term(1e-6, 1, -2), "gu"),
    "nGal/cm": (Term(1e-9, 0, -2), "e eo eotvos eotvoes eoetvoes"),
    "tesla": (Term(1, tesla=1), "t tesla teslas"),
    "0.1 mT": (Term(1e-4, tesla=1), "gauss"),
    "uT": (Term(1e-6, tesla=1), "ut microtesla"),
    "nT": (Term(1e-9, tesla=1), "nt nanotesla nanoteslas gamma gammas"),
    "pT": (Term(1e-12, tesla=1), "pt picotesla"),
    "gram": (Term(1e-3, kilogram=1), "g gm gr"),
    "kilogram": (Term(1, kilogram=1), "kg"),
}
_TERMS = {word: term for term, words in EVERYDAY.values() for word in words.split()}
# In these the letters' case makes another unit.
_BY_CASE = {"fT", "Mm", "Pt"}

# A capital mu is what becomes of "micro" in a header written in capitals.
PLAIN_SIGNS = str.maketrans("\u03bc\u039c\u2212", "uu-")
_UNSTATED = re.compile(r"\W*(1|none|null|na|n/a|unknown|undefined|[xyz]|user_._unit)?\W*", re.I)
_ANGLE = re.compile(r"(?:dec(?:imal)?\W*)?(?:deg(?:rees?|a|s)?|dd|°)\W*([a-z]*)\W*", re.I)
# The prefixes of "mu_Gal" and "m Gal", as people write them who have no Greek or no capitals.
PREFIXES = (
    (r"\b(?:mu|mc|mikro|u)[ -]?(?=gals?\b|m[ /]s)", "u"),
    (r"\bm[ -](?=gals?\b)", "m"),
)
_POWER_OF_TEN = r"(?:10+|0?\.0*1|1e[-+]?\d+)(?![\d.]|\s*k?m\b)"
# "mGal (x10)" could mean tens of mGal, or mGal multiplied by ten.
SCALE = re.compile(
    rf"(?<![\w*])(?<!\d\s)[x×]\s*\d[-\d.^e]*|(?:(?<![\d*])[*/×]|times|by)\s*{_POWER_OF_TEN}"
    rf"|[(\[]\s*(?:{_POWER_OF_TEN}\s*[x×]?\s*[)\]]|10[-^])|\b(?:ten|hundred|thousand)(?:th)?s\b",
    re.IGNORECASE,
)
_REMARK = re.compile(r"(?<=\S)\s*(,\s*\D.*|,\s+\d.*|\((?!-\d\))[^)]*\)\s*$)")
_SPELLINGS = (
    *PREFIXES,
    (
        r"\bu\.?s\.?[ -]?(survey )?(foot|feet|ft)\b|\b(foot|feet|ft)\W*us\b|survey (foot|feet)",
        "ftus",
    ),
    (r"\b(international|intl)\b\.?|\b(above|relative to)\b.*|\ba\.(m\.)?s\.l\b\.?", ""),
    (r"(\b|(?<=\bm))(a?msl|asl|ahd|rl|navd ?88|orthometric|ellipsoidal)\b", ""),
    (r"\bgravity units?\b|\bg\.u\b\.?", "gu"),
    (r"\b(kilo|centi|milli|micro|nano|pico)[ -]", r"\1"),
    (r"\bper\b", "/"),
    (r"\bsquare (\w+)|(\w+) squared", r"\1\2^2"),
    (r"\bcubic (\w+)|(\w+) cubed", r"\1\2^3"),
    (r"\s*(\*\*|\^)\s*", "^"),
    (r"\b([unmc]?m)[ .*/]*s(?:ec)?[ ^(-]*2\b\)?", r"\1/s^2"),
    (r"^\W*x?\s*10(?:\^\(?|(?=-))([-+]?\d+)\)?", r"1e\1"),
)
_NUMBER = r"\d+\.?\d*(?:e[-+]?\d+)?|\.\d+"
_FACTOR = re.compile(
    rf"[\s*.·×]*?(/)?\s*(?:({_NUMBER})|([a-z]+)(?:\^?([-+]?\d))?(?![\da-z]))\.?", re.I
)


def is_unstated(text: str) -> bool:
    """Whether the ``text`` of a unit is blank or a placeholder, such as "n/a" or "1"."""
    return _UNSTATED.fullmatch(text.strip()) is not None and not re.search("[%°]", text)


@lru_cache(maxsize=1024)
def parse_unit(text: str, *, everyday: bool = False) -> Unit | None:
    """The unit of length, angle or a field that ``text`` such as "um/s2" names, or None.

    With ``everyday``, only the table of that name is searched, and not Pint.
    """
    plain = _respelled(text)
    if angle := _ANGLE.fullmatch(plain):
        way = angle[1].lower()
        if way in ("w", "west", "s", "south"):
            return Unit("degree", -1.0)
        return Unit("degree", 1.0) if way in ("", "e", "east", "n", "north") else None
    product = _product(plain, everyday)
    for kind, term in _KINDS.items():
        if product and product[1:] == term[1:] and 0 < product.size < math.inf:
            return Unit(kind, float(f"{product.size / term.size:.15g}"))
    return None


def parse_property_unit(text: str) -> Unit | None:
    """The unit of density (in g/cm3) or susceptibility (in SI) that ``text`` names, or None."""
    plain = re.sub(r"\bt\b", "tonne", _respelled(text))
    plain = re.sub(r"(?i)\b(mSI|milli ?SI)\b", "1e-3", plain)
    plain = re.sub(r"(?i)SI( units?|/SI)?$|dimensionless|unitless", "", plain).strip()
    plain, is_cgs = re.subn(r"(?i)\s*(cgs|emu)$", "", plain)
    match _product(plain, everyday=False):
        case (size, -3, 0, 0, 1):
            return Unit("g/cm3", float(f"{size / 1000:.15g}"))
        case (size, 0, 0, 0, 0):
            return Unit("SI", size * (4 * math.pi if is_cgs else 1))
    return None


def _respelled(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text[:100]).translate(PLAIN_SIGNS)
    plain = re.sub(r"[\u0300-\u036f\"']", "", plain).replace("_", " ").strip()
    plain = re.sub(r"^[(\[](.*)[)\]]$", r"\1", plain)
    plain = _REMARK.sub(lambda remark: remark[0] if SCALE.search(remark[0]) else "", plain).strip()
    for pattern, spelling in _SPELLINGS:
        plain = re.sub(pattern, spelling, plain, flags=re.IGNORECASE).strip()
    return plain


def _product(text: str, everyday: bool) -> Term | None:
    size, powers, at, dividing = 1.0, [0, 0, 0, 0], 0, False
    while at < len(text):
        if not (factor := _FACTOR.match(text, at)):
            return None
        slash, number, word, exponent = factor.groups()
        # "mGal 10" could mean tens of mGal or tenths.
        if number and at and not slash:
            return None
        term = Term(float(number)) if number else _term(word, everyday)
        if term is None or not 1e-30 < term.size < 1e30:
            return None
        power = int(exponent or 1) * (-1 if slash or dividing else 1)
        size *= term.size**power
        powers = [total + power * own for total, own in zip(powers, term[1:], strict=True)]
        # In "nT/100 m", the metre is under the line too.
        at, dividing = factor.end(), bool(slash and number)
    return Term(size, *powers)


def _term(word: str, everyday: bool) -> Term | None:
    if word.lower() in _TERMS and word not in _BY_CASE:
        return _TERMS[word.lower()]
    if everyday:
        return None
    return pint_term(word) or (pint_term(word.lower()) if len(word) > 3 else None)


def pint_term(text: str) -> Term | None:
    registry = _registry()
    import pint

    try:
        quantity = registry.Quantity(text.replace("metre", "meter")).to_base_units()
    except (pint.PintError, ValueError, TypeError, AttributeError):
        return None
    powers = dict(quantity.dimensionality)
    # The tesla is kg / (A s²), and no other unit here holds a current.
    tesla = -powers.pop("[current]", 0)
    metre, second = powers.pop("[length]", 0), powers.pop("[time]", 0) + 2 * tesla
    term = Term(float(quantity.magnitude), metre, second, tesla, powers.pop("[mass]", 0) - tesla)
    return term if any(term[1:]) and not powers else None


@cache
def _registry() -> Any:
    # The command line hides Pint from xarray; see `cli.startup`.
    if sys.modules.get("pint") is None:
        sys.modules.pop("pint", None)
    import pint

    return pint.UnitRegistry()

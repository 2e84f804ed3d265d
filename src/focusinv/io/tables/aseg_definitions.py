"""The .dfn file of an ASEG-GDF2 set, which names and formats the fields of its rows."""

import re
from typing import NamedTuple

from focusinv.errors import InputError, TooLargeError
from focusinv.io.reading import limits
from focusinv.io.reading.names import Name, parse_name

_DEFINITION = re.compile(r"^[ \t]*DEFN[^;\n]*?RT[ \t]*=[ \t]*(\w*)[^;\n]*;(.*)", re.I | re.M)
_FIELD = re.compile(r"([^:]*):\s*(\d{0,9})([AIFEDGLX])(\d{0,6})(?:\.(\d{1,3}))?(.*)", re.I)
_ATTRIBUTE = re.compile(r"[,:]\s*(UNITS?|NULL|NAME)\s*=\s*([^,:]*)", re.IGNORECASE)


class Field(NamedTuple):
    name: Name
    width: int
    is_number: bool
    decimals: int | None = None
    null: float | None = None


class Definitions(NamedTuple):
    """The fields of the data's rows, and the words that begin rows of other types."""

    fields: list[Field]
    other_types: tuple[str, ...]


def is_definitions(text: str) -> bool:
    return _DEFINITION.search(text[:10_000]) is not None


def parse_definitions(text: str) -> Definitions:
    records: dict[str, list[Field]] = {}
    current = "DATA"
    for kind, entries in _DEFINITION.findall(text):
        kind = kind.upper()
        if kind in ("COMM", "PROJ", "TRNS"):
            continue
        # Writers name the type on a record's first line only, or on all, or on none.
        current = kind or current
        fields = records.setdefault(current, [])
        for entry in entries.split(";"):
            if re.match(r"\s*END\s*DEFN", entry, re.IGNORECASE):
                current = "DATA"
            elif entry.strip():
                fields += _fields(entry, limits.MAX_COLUMNS - len(fields))
    main = max(records, key=lambda kind: (_places(records[kind]), len(records[kind])), default=None)
    if main is None or not records[main]:
        raise InputError("Its ASEG-GDF2 definitions name no fields of data.")
    others = [kind for kind in records if kind != main and records[kind]]
    return Definitions(records[main], ("COMM", "PROJ", "TRNS", *others))


def _places(fields: list[Field]) -> bool:
    return any(field.name.role in ("easting", "longitude") for field in fields)


def _fields(entry: str, room: int) -> list[Field]:
    """One field, or the several of an array."""
    found = _FIELD.match(entry)
    if found is None or not (found[4] or found[3] in "xX"):
        raise InputError(
            f"Its ASEG-GDF2 definitions have {entry.strip()[:60]!r}; expected a name and a "
            "Fortran format, as in EASTING:F10.1."
        )
    text, count, letter, width, decimals, rest = found.groups()
    text = text.strip()
    if letter in "xX":
        return [Field(parse_name(""), int(count or width or 1), False)]
    if int(count or 1) > room:
        raise TooLargeError(f"It defines more than the limit of {limits.MAX_COLUMNS:,} columns.")
    attributes = {key.upper()[:4]: value.strip() for key, value in _ATTRIBUTE.findall(rest)}
    try:
        null = float(attributes.get("NULL", "").lower().replace("d", "e"))
    except ValueError:
        null = None
    texts = [f"{text}[{n}]" for n in range(1, int(count) + 1)] if int(count or 1) > 1 else [text]
    return [
        Field(
            parse_name(each, attributes.get("UNIT", ""), attributes.get("NAME", "")),
            int(width),
            letter not in "aAlL",
            int(decimals) if decimals and letter in "fF" else None,
            null,
        )
        for each in texts
    ]

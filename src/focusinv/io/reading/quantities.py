"""Which component a name stands for, as `Txz_slv`, `GDD_Fourier_2p67` and `TMI_1VD` do."""

import re
from functools import lru_cache
from typing import NamedTuple

from focusinv.domain.components import COMPONENTS, FIELDS
from focusinv.io.reading.names import SPREADS, Name, parse_name

# Each says where x, y and z point: north, east, and down or up.
FRAMES = ("ned", "end", "enu")
# What a survey of each field holds unless it says otherwise.
PLAIN = {kind.component for kind in FIELDS.values()}

_TENSOR = re.compile(
    r"\b(?:[gt] ?([xyz]{2}|uv)|[gt](nn|ee|dd|ne|nd|ed)|g ([nezud]{2})|[ab](ne|uv))\b"
    r"|^([xyz]{2}|uv)(?: e| eo)?$"
)
_VECTOR = re.compile(r"(?:b ?([xyznedu])|mag ([xyz]))(?: (?:nt|obs|anomaly|residual|final|lev))*")
_ALONG_AXIS = re.compile(r"^tmi ([xyzned])(?: nt.*)?$|\b(?:tmi|mag|d[tbf]) ?d([xyzne])\b")
_VERTICAL = re.compile(
    r"(?:1|\bf)vd\b|vd1\b|\b(?:vd|vdr|vgrad)\b|\b(?:vert|vertical) (?:deriv|grad)"
)
_REDUCED = re.compile(r"rtp\b|\brtp|\breduc\w+ to (?:the )?pole|\bpole reduced")
_NOT_INVERTED = {
    "a second or fractional derivative": r"[2-9] ?vd\b|vd2\b|\b(second|2nd|half) (vert|deriv|vd)",
    "a tilt angle": r"\b(tilt|tdr)\b",
    "an analytic signal": r"\banalytic|\basig\b|\btotal gradient|\b(tmi|mag|rtp) as$",
    "a horizontal gradient": r"\b(thd|thdr|thg|hgm|1hd)\b|\bhoriz\w* (deriv|grad)",
    "pseudogravity": r"\bpseudo ?grav|\bpsg\b",
    "data reduced to the equator": r"\brte\b|\breduc\w+ to (the )?equator",
}
_SOME_DERIVATIVE = re.compile(r"\b(derivative|deriv|gradient|grad)\b")
_OF_OTHER_THINGS = re.compile(r"\b(elev\w*|height|hgt|ht|alt\w*|level|clear\w*|speed|dem|m|ft)\b")


class Quantity(NamedTuple):
    """``family`` is g, b, tmi_ or rtp, and ``axes`` are the letters that follow it.

    The family is "d" for a derivative of a field that is not named. Where the name says something
    that cannot be inverted, ``other`` describes it. ``is_derived`` marks a product made from
    another column, which is not inverted beside that column unless it is asked for.
    """

    family: str = ""
    axes: str = ""
    other: str = ""
    is_derived: bool = False

    def in_frame(self, frame: str) -> tuple[str, int]:
        """Our component, and the sign that turns the values into it."""
        if self.axes == "uv" or self.family + self.axes in ("gz", "tmi", "rtp"):
            return self.family + self.axes, 1
        axes = self.axes.translate(str.maketrans("xyz", frame))
        ours = "".join(sorted(axes.replace("u", "d"), key="ned".index))
        return self.family + ours, (-1) ** axes.count("u")

    def meanings(self, frame: str | None) -> set[tuple[str, int]]:
        """One meaning, or several where it depends on a frame that was not given."""
        if self.other or self.family == "d":
            return set()
        return {self.in_frame(each) for each in ([frame] if frame else FRAMES)}


def quantity_of(name: Name) -> Quantity | None:
    """None for a name that says no more than gravity or magnetic, or not even that."""
    if name.words & SPREADS:
        return None
    found = _quantity(name.text, name.field)
    if found is None and name.alias:
        found = _quantity(name.alias.text, name.field or name.alias.field)
    return found


def quantity_of_file(stem: str, field: str | None) -> Quantity | None:
    # In a file's name these are more often words than gradients.
    stem = re.sub(r"(?<![A-Za-z])[Tt]e[de](?![A-Za-z])", "", stem)
    return _quantity(stem, field or parse_name(stem).field)


def meanings_of(name: Name, frame: str | None) -> set[tuple[str, int]]:
    quantity = quantity_of(name)
    return quantity.meanings(frame) if quantity else set()


def named_component(name: Name, frame: str | None) -> str | None:
    meanings = meanings_of(name, frame)
    return meanings.pop()[0] if len(meanings) == 1 else None


def is_component(name: Name) -> bool:
    """Whether the column is taken without being asked for."""
    quantity = quantity_of(name)
    return quantity is not None and not quantity.is_derived and not quantity.other


def exact_component(name: Name) -> str | None:
    text = re.sub(r"\s*[(\[].*", "", name.text).strip().lower()
    return text if text in COMPONENTS else None


@lru_cache(maxsize=4096)
def _quantity(text: str, field: str | None) -> Quantity | None:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text[:200]).lower()
    whole = " ".join(re.findall(r"[a-z\d]+", spaced))
    bare = " ".join(re.findall(r"[a-z\d]+", re.sub(r"[(\[].*?[)\]]", " ", spaced)))
    if plain := re.fullmatch(r"(gz|g z|tmi|rtp)(?: (?:mgal|nt))?", bare):
        if not any(pattern.search(whole) for pattern in (_VERTICAL, _SOME_DERIVATIVE, _REDUCED)):
            return Quantity("tmi") if plain[1] == "tmi" else Quantity("g", "z")
        if whole in ("rtp", "rtp nt"):
            return Quantity("rtp")
    for other, pattern in _NOT_INVERTED.items():
        if re.search(pattern, whole):
            return Quantity(other=other)
    if field != "magnetic" and not _OF_OTHER_THINGS.search(bare):
        if tensor := _TENSOR.search(bare):
            axes = next(filter(None, tensor.groups()))
            # Beside n and e, as in Harmonica's g_ez, z is down.
            return Quantity("g", axes.replace("z", "d") if tensor[3] else axes)
        if re.search(r"\bgd\b", bare):
            return Quantity("g", "z")
    if vector := _VECTOR.fullmatch(bare):
        return Quantity("b", vector[1] or vector[2])
    return _derived(bare, whole, field)


def _derived(bare: str, whole: str, field: str | None) -> Quantity | None:
    along, vertical = _ALONG_AXIS.search(bare), _VERTICAL.search(whole)
    if _REDUCED.search(whole):
        if along or vertical or _SOME_DERIVATIVE.search(whole):
            return Quantity(other="a derivative of data reduced to the pole")
        return Quantity("rtp", is_derived=True)
    if along:
        return Quantity("tmi_", along[1] or along[2], is_derived=not along[1])
    if vertical or (field and re.search(r"\bvg\b", whole)):
        if field == "gravity":
            return Quantity("g", "dd", is_derived=True)
        return Quantity("tmi_" if field else "d", "d", is_derived=True)
    if _SOME_DERIVATIVE.search(whole) or (field and re.search(r"\bd[xyz]\b", whole)):
        return Quantity("d", is_derived=True)
    return None

"""Choosing the columns that hold the data: one, or one for each component."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from focusinv.domain.components import COMPONENTS
from focusinv.errors import InputError
from focusinv.io.reading.columns import Column, find_column, find_sigma, listed
from focusinv.io.reading.names import Name
from focusinv.io.reading.quantities import (
    PLAIN,
    exact_component,
    is_component,
    meanings_of,
    named_component,
)
from focusinv.io.reading.readings import Request


class Channel(NamedTuple):
    """``component`` and ``sign`` are what the user said of the column, if anything."""

    value: Column
    component: str | None = None
    sign: int = 1
    sigma: Column | None = None


@dataclass
class Choice:
    """``places`` has one pair of coordinates, and then the upward column if there is one."""

    places: dict[str, Column] = field(default_factory=dict)
    channels: list[Channel] = field(default_factory=list)
    line: Column | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def positions(self) -> list[int]:
        data = (column for c in self.channels for column in (c.value, c.sigma) if column)
        return list(dict.fromkeys(c.position for c in (*self.places.values(), *data)))

    @property
    def field(self) -> str | None:
        if not self.channels:
            return None
        value, component, *_ = self.channels[0]
        return COMPONENTS[component].field if component else value.name.field


class SeveralValuesError(InputError):
    """Several columns could be the data. ``positions`` are theirs."""

    positions: Sequence[int] = ()


def frame_error(names: Sequence[Name]) -> InputError:
    return InputError(
        f"What x, y and z mean in {listed(names)} differs from one program to another. Give "
        "--frame ned (north, east, down: UBC-GIF, Falcon), end (east, north, down) or enu "
        "(east, north, up: SimPEG)."
    )


def choose_values(
    choice: Choice,
    candidates: Sequence[Column],
    given: Column | None,
    names: Sequence[Name],
    request: Request,
) -> None:
    """Fill in ``choice.channels``. ``given`` is the column that --value-column names."""
    if given and len(request.components) > 1:
        raise InputError("--value-column names one column. Use --component NAME=COLUMN for each.")
    if request.components:
        for component, wanted in request.components.items():
            taken = [channel.value.position for channel in choice.channels]
            left = [column for column in candidates if column.position not in taken]
            if wanted:
                channel = _named(component, wanted, names)
            else:
                channel = Channel(given or _holding(component, left, names, request), component)
            if channel.value.position in taken:
                raise InputError("One column is given for two components.")
            choice.channels.append(channel)
    else:
        found = [given] if given else _found(choice, candidates, names, request)
        choice.channels = [Channel(column) for column in found]


def choose_sigmas(
    choice: Choice, free: Sequence[Column], given: Column | None, request: Request
) -> None:
    components = [
        c.component or named_component(c.value.name, request.frame) for c in choice.channels
    ]
    # One column cannot be the uncertainty of both mGal and eötvös.
    shared = len({COMPONENTS[name].unit if name else None for name in components}) == 1
    if given and not shared:
        raise InputError("The components differ in unit, so each needs its own sigma_NAME column.")
    for index, (channel, component) in enumerate(zip(choice.channels, components, strict=True)):
        sigma = given
        if "sigma" not in request.columns:
            sigma = find_sigma(channel.value.name, component, free, request, shared=shared)
        choice.channels[index] = channel._replace(sigma=sigma)


def _named(component: str, wanted: str, names: Sequence[Name]) -> Channel:
    turned = wanted.startswith("-") and all(name.text != wanted for name in names)
    column = find_column(f"--component {component}", wanted[turned:], names)
    return Channel(column, component, -1 if turned else 1)


def _holding(
    component: str, candidates: Sequence[Column], names: Sequence[Name], request: Request
) -> Column:
    """The column of a component that was asked for by its name alone."""
    found = [c for c in candidates if exact_component(c.name) == component]
    found = found or [c for c in candidates if named_component(c.name, request.frame) == component]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"Several columns hold {component}: {listed([c.name for c in found])}. "
            f"Choose one with --component {component}=COLUMN."
        )
    if possible := [c for c in candidates if component in dict(meanings_of(c.name, request.frame))]:
        raise frame_error([column.name for column in possible])
    rest = [c for c in candidates if not is_component(c.name)]
    if component == "rtp":
        rest = [c for c in candidates if named_component(c.name, None) == "tmi"] or rest
    if component in PLAIN:
        rest = [c for c in rest if c.name.field == COMPONENTS[component].field] or rest
    elif len(request.components) > 1:
        rest = []
    if not rest:
        raise InputError(
            f"No column is named as {component}; the columns are {listed(names)}. "
            f"Name it with --component {component}=COLUMN."
        )
    return _usual(rest, names)


def _found(
    choice: Choice, candidates: Sequence[Column], names: Sequence[Name], request: Request
) -> list[Column]:
    """The data where the user has said nothing: the usual column, or those named as components."""
    named = [column for column in candidates if is_component(column.name)]
    try:
        first = _usual(candidates, names)
    except SeveralValuesError:
        rivals = any(c.name.is_surely_data and c not in named for c in candidates)
        # One such name settles it only if it is a gradient's, and the other names say nothing.
        is_clear = all(is_gradient(c) if c in named else c.name.role is None for c in candidates)
        if rivals or not named or (len(named) == 1 and not is_clear):
            raise
        check_components(named, request)
        return named

    others = [column for column in named if column != first]
    # Alone, "gnd" is more often the ground than a gradient.
    if not others or [named_component(column.name, None) for column in others] == ["gnd"]:
        return [first]
    unused = f"{listed([column.name for column in others])} could be inverted too."
    if request.single or not (first in named or request.frame):
        choice.notes.append(f"{unused} Choose with --component.")
        return [first]
    try:
        check_components([first, *others], request)
    except InputError as error:
        choice.warnings.append(f"Only {first.label!r} was read, though {unused} {error}")
        return [first]
    return [first, *others]


def is_gradient(column: Column) -> bool:
    components = dict(meanings_of(column.name, None)).keys() - {"gnd"}
    return any(COMPONENTS[component].unit == "E" for component in components)


def check_components(columns: Sequence[Column], request: Request) -> None:
    if unsettled := [c.name for c in columns if len(meanings_of(c.name, request.frame)) > 1]:
        raise frame_error(unsettled)
    components = [named_component(column.name, request.frame) for column in columns]
    for component in filter(None, components):
        if components.count(component) > 1:
            same = [c.name for c in columns if named_component(c.name, request.frame) == component]
            raise InputError(
                f"Several columns hold {component}: {listed(same)}. Choose with --component "
                f"{component}=COLUMN, and likewise for each other component that you want."
            )
    if request.single and len(columns) > 1:
        raise InputError(
            f"It holds {len(columns)} components: {', '.join(map(str, components))}. Choose one, "
            f"as in --component {components[0]} (from Python, component={components[0]!r})."
        )


def _usual(candidates: Sequence[Column], names: Sequence[Name]) -> Column:
    known = [c for c in candidates if c.name.role == "value"]
    known = [c for c in known if not (c.name.unit and c.name.unit.kind == "E")]
    if any(c.name.is_surely_data for c in known):
        candidates = known
    candidates = [c for c in candidates if c.name.words == {"value"}] or candidates
    if not candidates:
        raise InputError(
            f"No column looks like the data; the columns are {listed(names)}. "
            "Name it with --value-column."
        )
    if len(candidates) > 1:
        error = SeveralValuesError(
            f"Several columns could be the data: {listed([c.name for c in candidates])}. "
            "Choose one with --value-column NAME (or its number)."
        )
        error.positions = [column.position for column in candidates]
        raise error
    return candidates[0]

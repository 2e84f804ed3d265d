"""What each VALUE comes to: a contrast in one property, whatever name or background it has."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from focusinv.domain.rock import REAL_ROCK, UNITS, Value
from focusinv.errors import InputError
from focusinv.options.kinds import listed
from focusinv.options.rock import HOST, FileValue, as_written, rock_key
from focusinv.settings import Settings

if TYPE_CHECKING:
    from focusinv.options.rock import Stated

# Where two overlap the later counts, so the most particular come last.
REGIONS = ("above", "below", "inside", "outcrop")
LIGHTEST = REAL_ROCK["density"][0]
# g/cm³. Only massive ore is this much denser than its host, and most rock is this dense.
_LIKE_ABSOLUTE = 2.2


def regions_in(settings: Settings) -> Iterator[tuple[str, FileValue]]:
    for option in REGIONS:
        for given in getattr(settings, option) or ():
            yield option, given


def named_rocks(settings: Settings) -> dict[str, "Stated | None"]:
    """By `rock_key`. The host has no VALUE, unless the user gave it one."""
    given = {rock_key(kind.name): kind.value for kind in settings.contrast or () if kind.name}
    return {HOST: None, **given}


def contrast_of(stated: "Stated", name: str, settings: Settings) -> Value | None:
    """In the property ``name``, or None where the VALUE leaves that out."""
    value = stated.get(name) if isinstance(stated, dict) else stated
    if not isinstance(value, str):
        return value and value.less(settings.background_of(name) or 0.0)
    own = named_rocks(settings)[rock_key(value)]
    return Value(0.0) if own is None else contrast_of(own, name, settings)


def soft_options(settings: Settings, sought: Sequence[str]) -> list[str]:
    """The options that say more than bounds can."""
    found = [f"--{option}" for option in ("logs", "bedding") if getattr(settings, option)]
    for option, given in regions_in(settings):
        values = (contrast_of(given.value, name, settings) for name in sought)
        if any(value and not value.is_range for value in values):
            found.append(f"--{option} {given.file.name}={as_written(given.value)}")
    return found


def check_values(settings: Settings, sought: Sequence[str]) -> list[str]:
    """Refuse what cannot be meant for the properties that are ``sought``, and return any doubts."""
    for option, needed in (
        ("collars", "logs"),
        ("log_column", "logs"),
        ("hole_surveys", "collars"),
    ):
        if getattr(settings, option) and not getattr(settings, needed):
            raise InputError(f"--{option.replace('_', '-')} needs --{needed}.")
    density = settings.background_of("density") if "density" in sought else None
    if density and not LIGHTEST <= density <= REAL_ROCK["density"][1]:
        raise InputError(f"--background is {density:g}; expected the host's density, as in 2.67.")
    kinds, rocks = settings.contrast or (), named_rocks(settings)
    said = {f"--contrast {kind}": kind.value for kind in kinds}
    said |= {
        f"--{option} {given.file.name}={as_written(given.value)}": given.value
        for option, given in regions_in(settings)
    }
    warnings, used = [], set()
    for label, stated in said.items():
        if sought[1:] and isinstance(stated, Value):
            raise InputError(
                f"{label} does not say which of the two models it is for. Write it as in "
                f"density={stated}, or density=VALUE,susceptibility=VALUE."
            )
        for name in sought:
            value = stated.get(name) if isinstance(stated, dict) else stated
            if isinstance(value, Value):
                warnings += _doubts(label, value, name, settings.background_of(name))
            elif value is not None and rock_key(value) not in rocks:
                known = listed([kind.name for kind in kinds if kind.name] or ["none"], "and")
                raise InputError(
                    f"{label} names a rock that has no value. Give it one with --contrast "
                    f"{value}:VALUE. Those that have one: {known}."
                )
            elif value is not None:
                used.add(rock_key(value))
        is_kind = label.startswith("--contrast")
        if not is_kind and not any(contrast_of(stated, name, settings) for name in sought):
            raise InputError(f"{label} gives no {sought[0]}, which is all that the data can show.")
    idle = [kind for kind in kinds if not (kind.name and settings.logs)]
    if (idle := [k for k in idle if rock_key(k.name) not in used]) and settings.style != "bodies":
        warnings.append(
            f"--contrast {idle[0]} is not used. It is for --style bodies, or to give a value to a "
            "name in --logs, --inside, --above, --below or --outcrop."
        )
    return warnings


def _doubts(label: str, value: Value, name: str, background: float | None) -> list[str]:
    least, most = (value.low, value.high) if value.is_range else (value.mean, value.mean)
    if max(least, -most) > REAL_ROCK[name][1]:
        other = "kg/m³" if name == "density" else "thousandths"
        raise InputError(
            f"{label} is beyond any rock, in {UNITS[name]}. If it is in {other}, divide it by 1000."
        )
    if name != "density":
        return []
    # A void has a density of 0, so only what is more like a contrast is refused.
    if background and (least < 0 or (0 < most < LIGHTEST and value.mean > 0.05)):
        raise InputError(
            f"{label} is lighter than any rock. With --background every VALUE is absolute: a "
            f"contrast of {value.mean:g} is {background + value.mean:g}."
        )
    if background is None and least >= _LIKE_ABSOLUTE:
        return [
            f"{label} looks like an absolute density, but is taken as a contrast. If it is "
            "absolute, give the host's density with --background."
        ]
    return []

"""Where the preparation differs under the defaults of an earlier release."""

from typing import NamedTuple

from focusinv.settings import Settings


class Policies(NamedTuple):
    # Stations that stand high over others are taken as flown, and do not shape the ground.
    finds_flown_stations: bool = True
    # A level or plane is fitted again with the model, even if the bounds allow both signs.
    always_refits_trend: bool = True


_OF_RELEASE = {
    None: Policies(),
    "0.1.0": Policies(finds_flown_stations=False, always_refits_trend=False),
}


def policies_of(settings: Settings) -> Policies:
    return _OF_RELEASE[settings.defaults]

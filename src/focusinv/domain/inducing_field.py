"""The Earth's field, which magnetises the rocks."""

import math
from dataclasses import dataclass

from focusinv.domain.intake import numbers
from focusinv.errors import InputError

# In nT. An intensity below this is probably in µT or in gauss.
WEAKEST_FIELD = 1000


@dataclass(frozen=True)
class InducingField:
    """The Earth's field over the survey.

    Parameters
    ----------
    inclination : float
        Degrees, positive down.
    declination : float
        Degrees, positive east of grid north.
    intensity : float
        nT.

    Examples
    --------
    >>> [round(part, 3) for part in InducingField(60, 0, 50_000).direction]
    [0.0, 0.5, -0.866]
    """

    inclination: float
    declination: float
    intensity: float

    def __post_init__(self) -> None:
        for name, unit in {
            "inclination": "degree",
            "declination": "degree",
            "intensity": "nT",
        }.items():
            if type(given := getattr(self, name)) not in (int, float):
                if (values := numbers(given, f"the {name}", [unit])).size != 1:
                    raise InputError(f"The {name} has {values.size} numbers; expected one.")
                object.__setattr__(self, name, values.item())
        if not -90 <= self.inclination <= 90:
            raise InputError(f"The inclination is {self.inclination}; expected -90 to 90 degrees.")
        if not -360 <= self.declination <= 360:
            raise InputError(
                f"The declination is {self.declination}; expected -360 to 360 degrees."
            )
        if not 0 < self.intensity < math.inf:
            raise InputError(
                f"The intensity is {self.intensity}; expected a positive number of nT, "
                "such as 50000."
            )

    @property
    def direction(self) -> tuple[float, float, float]:
        """The unit vector along the field: east, north, up."""
        dip, azimuth = math.radians(self.inclination), math.radians(self.declination)
        return math.cos(dip) * math.sin(azimuth), math.cos(dip) * math.cos(azimuth), -math.sin(dip)

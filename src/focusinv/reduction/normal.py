"""The gravity of the normal Earth, and the unit of readings that are compared with it."""

import warnings
from typing import Literal

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Survey
from focusinv.errors import InputError

# The size in mGal of each unit. They differ tenfold or more, and gravity on Earth by under 1 %.
_UNITS = {"mGal": 1.0, "µm/s²": 0.1, "m/s²": 1e5, "Gal": 1e3, "µGal": 1e-3, "nm/s²": 1e-4}
# No place on Earth departs from normal gravity by as much (mGal).
_LARGEST_DISTURBANCE = 1500.0


def normal_gravity(ellipsoid: Literal["WGS84", "GRS80"], latitude: Array, height: Array) -> Array:
    """Normal gravity in mGal, at a ``latitude`` in degrees and a ``height`` in m.

    The height is above the ellipsoid, whose mass includes the atmosphere's.
    """
    import boule

    with warnings.catch_warnings():
        # Below the ellipsoid we want the outer field continued downwards, which this gives. The
        # rock above the station is part of the topography's effect.
        warnings.filterwarnings("ignore", "Formulas used are valid for points outside")
        return getattr(boule, ellipsoid).normal_gravity((None, latitude, height))


def atmosphere(height: Array) -> Array:
    """The part of normal gravity, in mGal, that is due to air above the station."""
    # The usual parabola has its minimum here, where little air is left.
    height = np.minimum(height, 13_900)
    return 0.874 - 9.9e-5 * height + 3.56e-9 * height**2


def scale_to_mgal(survey: Survey, normal: Array, notes: list[str]) -> float:
    """The factor that makes absolute gravity in mGal of the survey's values."""
    values = survey.value
    misses = {unit: np.abs(values * size - normal) for unit, size in _UNITS.items()}
    unit = min(misses, key=lambda name: np.median(misses[name]))
    wrong = misses[unit] > _LARGEST_DISTURBANCE
    if wrong.mean() > 0.5:
        raise InputError(
            f"The data run from {values.min():.8g} to {values.max():.8g}, so they are not absolute "
            f"gravity, which here is near {np.median(normal):,.0f} mGal. An anomaly goes straight "
            "to `focusinv invert`, and relative readings must first be tied to a base station. If "
            "absolute gravity is in another column, name it with --value-column."
        )
    if wrong.any():
        assert survey.rows is not None and survey.upward is not None
        first = np.argmax(wrong)
        raise InputError(
            f"The gravity of data row {survey.rows[first]} is {values[first]:.10g}, but at its "
            f"elevation of {survey.upward[first]:g} m it should be near "
            f"{normal[first] / _UNITS[unit]:.7g} {unit}. Mend or remove such rows "
            f"({wrong.sum():,} of {wrong.size:,})."
        )
    if unit != "mGal":
        also = "" if survey.sigma is None else ", with their uncertainties,"
        notes.append(f"By their size the readings are in {unit}. They{also} were put in mGal.")
    return _UNITS[unit]

"""The standard deviation of each datum: as given, or found from the data."""

from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, Survey
from focusinv.domain.stations import Stations
from focusinv.errors import InputError
from focusinv.kernels import Kernel
from focusinv.prepare.noise.estimate import FEWEST_DATA, estimated_sigma
from focusinv.prepare.noise.likelihood import spread_of
from focusinv.prepare.noise.patches import is_regular
from focusinv.settings import Settings

# Where the ground is taken from an aircraft's path, a closer fit than this share of the data's
# standard deviation only draws speckle.
_DRAPED = 0.015


class Uncertainty(NamedTuple):
    """The standard deviations ``sigma`` (data,), in the data's unit.

    ``shares`` are those of --noise, if σ was made from them. ``estimated`` σ came from the data.
    """

    sigma: Array
    shares: tuple[float, float] | None = None
    estimated: bool = False


def check_own_sigma(survey: Survey, settings: Settings) -> None:
    """Refuse a σ of 0 or less. It is done before any averaging, so as to name the reading."""
    if survey.sigma is None or settings.sigma is not None or settings.noise is not None:
        return
    if (bad := np.flatnonzero(survey.sigma <= 0)).size:
        raise InputError(
            f"The uncertainty of {_reading(survey, bad[0])} is {survey.sigma[bad[0]]:g}; expected "
            "a number above 0. Mend it, or give --sigma or --noise."
        )


def uncertainties(
    survey: Survey,
    data: Array,
    kernel: Kernel,
    stations: Stations,
    clearance: float,
    settings: Settings,
    notes: list[str],
) -> Uncertainty:
    """Each datum's σ. ``data`` are the values less any trend, with the outliers smoothed over."""
    unit = COMPONENTS[kernel.component].unit
    if settings.sigma is not None:
        notes.append(f"Uncertainty: {settings.sigma:g} {unit} for every datum, as given.")
        return Uncertainty(np.full(data.size, settings.sigma))
    if settings.noise is None and survey.sigma is not None:
        ends = dict.fromkeys(f"{end:.3g}" for end in (survey.sigma.min(), survey.sigma.max()))
        notes.append(f"Uncertainty: the survey's own, {' to '.join(ends)} {unit}.")
        return Uncertainty(survey.sigma)
    if np.abs(data).max() <= 1e-12 * np.abs(survey.value).max():
        alike = "all alike" if survey.value.any() else "all zero"
        raise InputError(f"The data are {alike}, so they give no scale of noise. Give --sigma.")
    too_few = data.size < FEWEST_DATA or spread_of(data) <= 1e-9 * np.abs(data).max()
    if settings.noise is not None or settings.keeps_first_defaults or too_few:
        return _from_shares(survey, data, unit, settings, notes)
    sigma, how = estimated_sigma(stations, data, kernel, clearance)
    is_draped = clearance > 0 and np.ptp(stations.upward) > 0 and settings.topography is None
    least = _DRAPED * spread_of(data)
    if is_draped and np.median(sigma) < least and not is_regular(np.column_stack(stations[:2])):
        sigma = np.maximum(sigma, least)
        how = (
            f"{least:.3g} {unit}, which is {100 * _DRAPED:g} % of the data's standard deviation. "
            "The readings are smoother than that, but the ground under them is only a guess."
        )
    notes.append(f"Uncertainty: {how} Set it with --sigma or --noise if you know better.")
    return Uncertainty(sigma, estimated=True)


def _from_shares(
    survey: Survey, data: Array, unit: str, settings: Settings, notes: list[str]
) -> Uncertainty:
    largest = float(np.abs(data).max())
    # One strong anomaly in a large survey must not drown the rest in its share of the peak.
    floor = min(0.01, float(f"{0.1 * np.sqrt(np.mean(data**2)) / largest:.2g}"))
    relative, floor = settings.noise or (0.02, floor)
    sigma = relative * np.abs(data) + floor * largest
    if (bad := np.flatnonzero(sigma <= 1e-12 * relative * largest)).size:
        raise InputError(
            f"The value of {_reading(survey, bad[0])} is 0, so a relative error alone gives it "
            f"zero uncertainty. Give --noise a floor, such as --noise {relative:g} 0.01."
        )
    origin = "as given" if settings.noise else "assumed; set it with --sigma or --noise"
    notes.append(
        f"Uncertainty: {100 * relative:g} % of each value plus {floor * largest:.3g} {unit} "
        f"({origin})."
    )
    return Uncertainty(sigma, (relative, floor))


def _reading(survey: Survey, index: int) -> str:
    place = f"{survey.easting[index]:.10g}, {survey.northing[index]:.10g}"
    assert survey.rows is not None
    return f"data row {survey.rows[index]}, at ({place}),"

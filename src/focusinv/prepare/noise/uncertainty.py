"""The standard deviation of each datum: as given, or found from the data."""

from functools import cache
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, Survey
from focusinv.domain.stations import Stations, grid_spacing, nearest_spacing, one_in_each_block
from focusinv.errors import InputError
from focusinv.kernels import Kernel
from focusinv.kernels.spectrum import angular_power
from focusinv.prepare.noise.likelihood import FEWEST_DATA, Noise, most_likely_noise, spread_of
from focusinv.settings import Settings
from focusinv.solvers.preconditioning.field_covariance import Anisotropy

# Shares of the data's standard deviation. Cells cannot model real ground more closely than the
# first. Data with no noise of their own have been smoothed, and hide errors of about the second.
_LEAST_NOISE = 0.001
_SMOOTHED = 0.01
# Where the ground is taken from an aircraft's path, a closer fit than this only draws speckle.
_DRAPED = 0.015
# Rougher readings than this are noisy. Less roughness may be what smoothing left, unless readings
# twice as far apart are at most this many times as rough.
_PLAIN_NOISE, _SAME = 0.0028, 1.75
# Up to this roughness, data were smoothed if readings twice as far apart are this much rougher.
# Shallow sources can do the same to any field but gravity, unless it is this many spacings up.
_DOUBTFUL_NOISE, _FAR_ROUGHER, _HIGH = 0.008, 6, 1.6
# A grid that is this many times rougher one way may have been made from lines.
_ROUGHER = 1.8
# More roughness than this between distant readings is geology.
_MOST_HIDDEN = 0.15


class Uncertainty(NamedTuple):
    """``shares`` are those of --noise, if σ was made from them."""

    sigma: Array
    shares: tuple[float, float] | None = None
    estimated: bool = False


def check_own_sigma(survey: Survey, settings: Settings) -> None:
    """Before any averaging, so that the message can name the reading."""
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
    """``data`` are the survey's values less any trend, with wild readings mended."""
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
    if is_draped and np.median(sigma) < least and grid_spacing(*stations[:2]) is None:
        sigma = np.maximum(sigma, least)
        how = (
            f"{least:.3g} {unit}, which is {100 * _DRAPED:g} % of the data's standard deviation. "
            "The readings are smoother than that, but the ground under them is only a guess."
        )
    notes.append(f"Uncertainty: {how} Set it with --sigma or --noise if you know better.")
    return Uncertainty(sigma, estimated=True)


def estimated_sigma(
    stations: Stations, data: Array, kernel: Kernel, clearance: float
) -> tuple[Array, str]:
    """σ, and a sentence on what it is and how it was found."""
    unit, spread = COMPONENTS[kernel.component].unit, spread_of(data)
    anisotropy = Anisotropy.tempered(*angular_power([kernel])[1:])

    spacing = cache(lambda: nearest_spacing(stations))

    @cache
    def apart(east: int, north: int) -> Noise:
        """The noise of readings that are this many spacings apart."""
        squeezed = stations._replace(northing=stations.northing * east / north)
        kept = one_in_each_block(squeezed, east * spacing())
        if kept.size < 4 * FEWEST_DATA:
            return Noise(0.0, 0.0, seen=False)
        return most_likely_noise(
            Stations(*(a[kept] for a in stations)), data[kept], clearance, anisotropy
        )

    def hidden(*strides: tuple[int, int]) -> float:
        found = [apart(*each) for each in strides]
        return max(
            (n.floor for n in found if n.seen and n.floor < _MOST_HIDDEN * spread), default=0
        )

    floor, relative, seen = most_likely_noise(stations, data, clearance, anisotropy)
    how = "the part of the readings that is too rough to come from buried sources"
    usual = floor + relative * float(np.mean(np.abs(data - np.median(data))))
    is_doubtful = usual < _DOUBTFUL_NOISE * spread and (
        COMPONENTS[kernel.component].order == 1 or clearance > _HIGH * spacing()
    )
    across_lines = _strides_across_lines(stations, data)
    # Noise that is the readings' own is the same when some of them are left out.
    if (
        not seen
        or usual < _LEAST_NOISE * spread / 2
        or (usual < _PLAIN_NOISE * spread and apart(2, 2).floor > _SAME * floor)
        or (is_doubtful and hidden((2, 2)) > _FAR_ROUGHER * usual)
        or hidden(*across_lines) > _ROUGHER * usual
    ):
        floor, relative = _SMOOTHED * spread, 0.0
        how = (
            f"{100 * _SMOOTHED:g} % of the data's standard deviation, since neighbouring "
            "readings show no noise of their own, as happens after gridding or filtering"
        )
        for strides in ([(2, 2), (3, 3), *across_lines], [(4, 4)]):
            if (found := hidden(*strides)) > floor:
                floor = found
                how = (
                    "the roughness of readings 2 to 4 spacings apart, since nearer ones share "
                    "their errors, as happens after gridding or filtering"
                )
                break
    floor = max(floor, _LEAST_NOISE * spread)
    size = f"{floor:.3g} {unit}"
    if relative:
        size += f" plus {100 * relative:.2g} % of each value's distance from the median"
    return floor + relative * np.abs(data - np.median(data)), f"{size}, which is {how}."


def _strides_across_lines(stations: Stations, data: Array) -> list[tuple[int, int]]:
    """East and north: the strides that undo the gridding of lines, if the data look so made."""
    if (spacing := grid_spacing(*stations[:2])) is None:
        return []
    east, north = (
        np.rint((a - a.min()) / step) for a, step in zip(stations, spacing, strict=False)
    )
    in_rows, in_columns = (
        np.median(np.abs(np.diff(data[np.lexsort(keys)], 6)))
        for keys in ((east, north), (north, east))
    )
    if in_rows > _ROUGHER * in_columns:
        return [(1, 3), (1, 4)]
    return [(3, 1), (4, 1)] if in_columns > _ROUGHER * in_rows else []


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

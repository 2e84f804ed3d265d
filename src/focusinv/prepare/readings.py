"""From readings to the data that are fitted: averaging, the trend and the uncertainties."""

from dataclasses import replace

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import FIELDS, FieldName, Survey
from focusinv.domain.stations import block_labels, block_means
from focusinv.errors import InputError, RawGravityError
from focusinv.prepare.trend import Trend
from focusinv.settings import Settings

# Readings to an occupied column of cells, above which they are averaged.
_DENSE = 3
_MAIN_FIELD_NT = 18_000
_RAW_GRAVITY_MGAL = 900_000
_RAW_GRAVITY_SI = (9.76, 9.84)


def check_level(
    survey: Survey, field: FieldName, settings: Settings, notes: list[str]
) -> tuple[str, ...]:
    """Refuse readings that are not anomalies, unless their level is being taken off.

    Returns the warnings.
    """
    level = float(np.median(survey.value))
    if field == "magnetic" and level > _MAIN_FIELD_NT:
        found = f"The data lie near {level:,.0f} nT, so they still hold the main field."
        if settings.detrend == "none":
            remedy = "Subtract IGRF first, or give --detrend mean or --detrend plane."
            raise InputError(f"{found} {remedy}")
        notes.append(f"{found} Only their {settings.detrend} is taken off.")
    low, high = _RAW_GRAVITY_SI
    in_si = low < survey.value.min() < survey.value.max() < high
    if field != "gravity" or not (level > _RAW_GRAVITY_MGAL or in_si):
        return ()
    found = f"The data lie near {level:,.7g}, so they are raw gravity, not an anomaly."
    if settings.detrend not in ("mean", "plane"):
        raise RawGravityError(found)
    return (
        f"{found} Only their {settings.detrend} is taken off. What is left follows the stations' "
        "heights, and can give bodies of the wrong sign. Run `focusinv reduce` on them first.",
    )


def average_dense(
    survey: Survey, origin: tuple[float, float], cell_size: tuple[float, float], notes: list[str]
) -> Survey:
    """One datum for each column of cells, where readings are much closer than cells are wide."""
    labels = block_labels(survey.easting, survey.northing, origin, cell_size)
    count = int(labels.max()) + 1
    if survey.n_data <= _DENSE * count:
        return survey
    notes.append(
        f"The {survey.n_data:,} readings were averaged in blocks of {cell_size[0]:g} × "
        f"{cell_size[1]:g} m, the cell size, which gives {count:,} data."
    )
    # Errors of close readings are far from independent, so the mean is held no more certain.
    sigma = survey.sigma
    return replace(
        survey,
        easting=block_means(labels, survey.easting),
        northing=block_means(labels, survey.northing),
        value=block_means(labels, survey.value),
        upward=None if survey.upward is None else block_means(labels, survey.upward),
        sigma=None if sigma is None else np.sqrt(block_means(labels, sigma**2)),
    )


def detrended(survey: Survey, field: FieldName, settings: Settings, notes: list[str]) -> Array:
    if settings.detrend == "none":
        return survey.value
    assert settings.detrend is not None
    trend = Trend(settings.detrend, survey.easting, survey.northing, np.ones(survey.n_data))
    notes.append(f"Taken off the data: {trend.describe(survey.value, FIELDS[field].data_unit)}.")
    return trend.removed_from(survey.value)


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
    survey: Survey, data: Array, field: FieldName, settings: Settings, notes: list[str]
) -> tuple[Array, tuple[float, float] | None]:
    """The standard deviations, and the shares of --noise if they were made from those."""
    unit = FIELDS[field].data_unit
    if settings.sigma is not None:
        notes.append(f"Uncertainty: {settings.sigma:g} {unit} for every datum, as given.")
        return np.full(data.size, settings.sigma), None
    if settings.noise is None and survey.sigma is not None:
        ends = dict.fromkeys(f"{end:.3g}" for end in (survey.sigma.min(), survey.sigma.max()))
        notes.append(f"Uncertainty: the survey's own, {' to '.join(ends)} {unit}.")
        return survey.sigma, None
    largest = float(np.abs(data).max())
    if largest <= 1e-12 * np.abs(survey.value).max():
        raise InputError("The data are all zero, so they give no scale of noise. Give --sigma.")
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
    return sigma, (relative, floor)


def _reading(survey: Survey, index: int) -> str:
    place = f"{survey.easting[index]:.10g}, {survey.northing[index]:.10g}"
    return f"data row {index + 1}, at ({place}),"

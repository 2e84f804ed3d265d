"""From readings to the data that are fitted: their level, duplicates, and averaging."""

from dataclasses import replace
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.checks.position import MAIN_FIELD_NT
from focusinv.domain import FieldName, Survey
from focusinv.domain.file_survey import FileSurvey
from focusinv.domain.stations import block_labels, block_means, standard_axes
from focusinv.errors import InputError, RawGravityError
from focusinv.prepare.levelling.offsets import LevelledSurvey
from focusinv.settings import Settings

# Readings to an occupied column of cells, above which they are averaged.
_DENSE = 3
# Readings whose elevations differ by more than this share of a cell's width are kept apart.
_HEIGHT_GAP = 0.25
# Metres: more than the rounding of coordinates in the millions.
_NUDGE = 1e-6
_RAW_GRAVITY_MGAL = 900_000
_RAW_GRAVITY_SI = (9.76, 9.84)


def check_level(
    survey: Survey, field: FieldName, settings: Settings, notes: list[str]
) -> tuple[str, ...]:
    """Refuse readings that are not anomalies, unless their level is being taken off.

    Returns the warnings.
    """
    level = float(np.median(survey.value))
    if field == "magnetic" and level > MAIN_FIELD_NT:
        found = f"The data lie near {level:,.0f} nT, so they still hold the main field."
        if settings.detrend == "none":
            remedy = "Subtract IGRF first, or give --detrend auto, mean or plane."
            raise InputError(f"{found} {remedy}")
        if settings.detrend == "auto":
            return (
                f"{found} It is taken off with the regional field, but its change with height and "
                "time is not. Subtract IGRF and the daily variation first, if you can.",
            )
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


def keeps_released_layout(settings: Settings) -> bool:
    """Whether the run's model is promised to stay as released, and so are its data and mesh."""
    is_penalised = settings.style in ("compact", "smooth", "blocky")
    return settings.keeps_first_defaults or (is_penalised and settings.magnetisation != "vector")


def without_duplicates(survey: Survey, settings: Settings, notes: list[str]) -> Survey:
    """Less each row that repeats an earlier one's position and value, and so is no new reading."""
    is_given = not (settings.sigma is None and settings.noise is None and survey.sigma is None)
    if settings.keeps_first_defaults or (is_given and keeps_released_layout(settings)):
        return survey
    # Sorting one number for each row is far quicker than sorting the rows.
    keys = survey.easting + np.pi * survey.northing
    in_order = np.sort(keys)
    alike = np.flatnonzero(np.isin(keys, in_order[1:][np.diff(in_order) == 0]))
    columns = (survey.easting, survey.northing, survey.upward, survey.value, survey.sigma)
    rows = np.column_stack([column[alike] for column in columns if column is not None])
    copies = np.delete(alike, np.unique(rows, axis=0, return_index=True)[1])
    if not copies.size:
        return survey
    notes.append(f"Rows that repeat an earlier row exactly were left out: {copies.size:,} of them.")
    kept: dict[str, Any] = {
        name: np.delete(column, copies)
        for name, column in vars(survey).items()
        if isinstance(column, np.ndarray) and column.shape == survey.value.shape
    }
    return replace(survey, **kept)


def average_dense(
    survey: Survey,
    origin: tuple[float, float],
    cell_size: tuple[float, float],
    settings: Settings,
    notes: list[str],
) -> Survey:
    """One datum for each column of cells, where readings are much closer than cells are wide.

    A datum's row is that of its most unusual reading, which is the one to look at if it is wild.
    """
    if not keeps_released_layout(settings):
        # A reading on an edge goes to the same one of its cells, however the survey is turned.
        size = np.abs(survey.value - survey.value.mean())
        east, north = standard_axes(survey.easting, survey.northing, size).sum(axis=0)
        origin = (origin[0] - _NUDGE * east, origin[1] - _NUDGE * north)
    labels = block_labels(survey.easting, survey.northing, origin, cell_size)
    if survey.upward is not None and settings.defaults is None:
        labels = _parted_by_height(labels, survey.upward, _HEIGHT_GAP * min(cell_size))
    count = int(labels.max()) + 1
    if survey.n_data <= _DENSE * count:
        return survey
    notes.append(
        f"The {survey.n_data:,} readings were averaged in blocks of {cell_size[0]:g} × "
        f"{cell_size[1]:g} m, the cell size, which gives {count:,} data."
    )
    assert survey.rows is not None
    value = block_means(labels, survey.value)
    offsets, largest, rows = np.abs(survey.value - value[labels]), np.zeros(count), np.zeros(count)
    np.maximum.at(largest, labels, offsets)
    unusual = offsets == largest[labels]
    rows[labels[unusual]] = survey.rows[unusual]
    # Errors of close readings are far from independent, so the mean is held no more certain.
    sigma = survey.sigma
    if isinstance(survey, FileSurvey) and survey.clearance is not None:
        survey = replace(survey, clearance=block_means(labels, survey.clearance))
    if isinstance(survey, LevelledSurvey):
        survey = replace(survey, offsets=block_means(labels, survey.offsets))
    return replace(
        survey,
        easting=block_means(labels, survey.easting),
        northing=block_means(labels, survey.northing),
        value=value,
        upward=None if survey.upward is None else block_means(labels, survey.upward),
        sigma=None if sigma is None else np.sqrt(block_means(labels, sigma**2)),
        line=None,
        rows=rows,
    )


def _parted_by_height(labels: Array, upward: Array, gap: float) -> Array:
    """A block is split wherever its readings' elevations leave a wider ``gap``."""
    heights = upward - upward.min()
    if heights.max() <= gap:
        return labels
    keys = labels * (heights.max() + 2 * gap) + heights
    order = np.argsort(keys, kind="stable")
    parted = np.empty_like(labels)
    parted[order] = np.cumsum(np.diff(keys[order], prepend=keys[order[0]]) > gap)
    return parted

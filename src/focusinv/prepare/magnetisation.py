"""What the model's numbers stand for, under each choice of --magnetisation."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from focusinv.domain import COMPONENTS
from focusinv.domain.directions import angle_between, angles_of
from focusinv.domain.stations import Stations
from focusinv.errors import InputError
from focusinv.inversion.magnetisation.pole import PoleMaps
from focusinv.inversion.problem import Prior
from focusinv.kernels import VECTOR, Source, magnetised_along
from focusinv.kernels.sources import DOWN, Direction
from focusinv.prepare.fitted_survey import FittedSurvey
from focusinv.settings import Settings

_MOST_NODES = 40_000
# A lower correlation leaves the direction in doubt. Lone bodies give 0.6 to 0.9.
_SURE = 0.5


def sources_of(settings: Settings) -> Sequence[Source]:
    """The source of each part of one property's model. An unknown direction counts as induced."""
    assert settings.field is not None
    if settings.field == "magnetic" and settings.magnetisation == "vector":
        return VECTOR
    if settings.field == "magnetic" and isinstance(settings.magnetisation, tuple):
        return [magnetised_along(*settings.magnetisation)]
    return [Source(settings.field)]


def magnetised(
    prior: Prior,
    surveys: Sequence[FittedSurvey],
    settings: Settings,
    notes: list[str],
    warnings: list[str],
) -> tuple[tuple[Prior, ...], Prior | None]:
    """A prior for each source, and one for the length if they are the parts of a vector.

    ``prior`` holds the user's bounds, and the first of `sources_of`.
    """
    kind, earth = settings.magnetisation, surveys[0].kernel.inducing_field
    if earth is None or kind in (None, "induced"):
        return (prior,), None
    if any(survey.component == "rtp" for survey in surveys):
        warnings.append(
            "Data reduced to the pole are taken as measured in a vertical field, so directions are "
            "not the rock's own. Invert the total field to find those."
        )
    if kind == "vector":
        along = DOWN if surveys[0].component == "rtp" else earth.direction
        return _vector_priors(prior, along, notes)
    if kind == "uniform":
        prior = _never_negative(prior, kind)
    how = "as given. The model is its length, and the vector shows where it is reversed"
    if kind == "uniform":
        source = _found_source(surveys[clearest(surveys)], warnings)
        prior, how = replace(prior, source=source), "as found from the data"
    assert prior.source is not None and prior.source.direction is not None
    inclination, declination = angles_of(prior.source.direction)
    notes.append(
        f"The magnetisation has an inclination of {inclination:.1f}° and a declination of "
        f"{declination:.1f}°, {angle_between(prior.source.direction, earth.direction):.0f}° from "
        f"the inducing field, {how}."
    )
    return (prior,), None


def _vector_priors(
    prior: Prior, along: Direction, notes: list[str]
) -> tuple[tuple[Prior, ...], Prior]:
    """A reference of one number for each cell lies ``along`` the inducing field."""
    notes.append(
        "Each body has its own direction of magnetisation. The model and its bounds are the "
        "vector's length."
    )
    parts = np.asarray(prior.reference)
    if parts.ndim < 4:
        parts = np.multiply.outer(along, parts)
    size = np.linalg.norm(parts, axis=0)
    length = _never_negative(replace(prior, reference=size), "vector")
    if size.any() and np.isfinite(prior.upper).any():
        notes.append(
            "To keep within --upper, a cell departs from the reference by no more than the bound "
            "less the reference's length."
        )
        kept = np.where(prior.fixed, size, np.minimum(size, prior.upper))
        share = kept / np.where(size > 0, size, 1)
        parts, length = np.array([share * part for part in parts]), replace(length, reference=kept)
    priors = (
        replace(prior, lower=-math.inf, upper=math.inf, reference=part, source=source)
        for part, source in zip(parts, VECTOR, strict=True)
    )
    return tuple(priors), length


def clearest(surveys: Sequence[FittedSurvey]) -> int:
    """The index of the survey that best shows whole anomalies: the largest of the lowest order."""
    ranks = [(-COMPONENTS[survey.component].order, survey.data.size) for survey in surveys]
    return ranks.index(max(ranks))


def _found_source(survey: FittedSurvey, warnings: list[str]) -> Source:
    # SciPy's optimisers are slow to import.
    from focusinv.inversion.magnetisation.layer import sharpened

    tame = ~survey.wild
    stations = Stations(*(axis[tame] for axis in survey.stations))
    maps = PoleMaps(survey.kernel, stations, survey.data[tame], _MOST_NODES)
    if not maps.has_area:
        raise InputError(
            "--magnetisation uniform needs an anomaly on a map at least six stations wide each "
            "way. Give the direction, as in --magnetisation=-40,120."
        )
    rough, likeness = maps.best_direction()
    sigma = survey.uncertainty.sigma[tame]
    east, north, up = sharpened(rough, survey.kernel, stations, survey.data[tame], sigma)
    if likeness < _SURE:
        warnings.append(
            "The direction of magnetisation is in doubt: no one direction reduces the anomalies "
            f"to highs over their sources (the best correlation is {likeness:.2f}). Take one "
            "anomaly with --region, or try --magnetisation vector."
        )
    return Source("magnetic", (float(east), float(north), float(up)))


def _never_negative(prior: Prior, kind: str) -> Prior:
    if np.max(prior.upper) <= 0 or min(np.min(prior.upper), np.min(prior.reference)) < 0:
        raise InputError(
            f"With --magnetisation {kind} the model is a length, so --upper must be above 0 and "
            "--reference not below it."
        )
    lower = np.maximum(prior.lower, 0.0)
    return replace(prior, lower=lower if np.ndim(lower) else float(lower))

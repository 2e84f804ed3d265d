"""Warnings about one survey's data and residuals."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.rock import SLAB
from focusinv.domain.stations import Stations, nearest_spacing
from focusinv.inversion.problem import scaled_misfit
from focusinv.prepare import PropertyPlan
from focusinv.prepare.fitted_survey import FittedSurvey
from focusinv.prepare.noise.uncertainty import estimated_sigma

_ENOUGH_DATA = 30
_CORRELATED = 0.5
# Residuals this far inside their uncertainties, or this small a share of the data's standard
# deviation, hide nothing, whatever their pattern.
_WELL_FITTED, _SMALL = 0.25, 0.03
# The stations' spread across a line, as a share of that along it.
_NARROW = 0.01
# In mGal for each metre.
_FREE_AIR = 0.3086
# Gravity follows the elevation when their bumps correlate this well, as a slab this dense would.
_FOLLOWS, _DENSE_SLAB = 0.6, 0.7
# Readings at one place contradict each other when they differ by this many standard deviations.
_CONTRADICT = 6


class Fitted(NamedTuple):
    """One survey after the run: arrays (data,) in its unit. ``observed`` excludes ``regional``."""

    observed: Array
    predicted: Array
    sigma: Array
    regional: Array

    @property
    def misfit(self) -> float:
        return scaled_misfit(self.observed - self.predicted, self.sigma)


def to_try(value: float) -> str:
    """Two digits, as one would type them."""
    return f"{float(f'{value:.2g}'):g}"


def sigma_option(survey: FittedSurvey, value: float) -> str:
    """How to give the ``survey`` this σ, in its own unit. One of several needs a settings file."""
    return f"sigma: {to_try(value)} under surveys:" if survey.prefix else f"--sigma {to_try(value)}"


def data_warnings(plan: PropertyPlan, survey: FittedSurvey, fit: Fitted | None) -> list[str]:
    """Warnings about one survey. With no ``fit``, only those that the data show before any run."""
    found = []
    data = survey.data[~survey.wild]
    if data.size >= _ENOUGH_DATA:
        points = np.column_stack(survey.stations[:2])
        sample = np.arange(0, len(points), 1 + len(points) // 3_000)
        tree = KDTree(points, 64, compact_nodes=False, balanced_tree=False)
        nearest = tree.query(points[sample], k=7)[1]
        # Of two stations at one place, either may come first.
        nearest = np.take_along_axis(
            nearest, np.argsort(nearest != sample[:, None], 1, "stable"), 1
        )
        nearest = nearest[~survey.wild[nearest].any(axis=1)]
        found += [] if fit is None else _structure_left(survey, fit, nearest)
        found += _follows_elevation(survey, nearest)
        if plan.settings.detrend == "none" and abs(data.mean()) > 3 * data.std():
            found.append(
                f"The data have a level of {data.mean():.4g} {survey.unit}, far more than they "
                "vary, and the model has to explain it. If it is regional, give --detrend auto."
            )
    if _is_one_line(survey):
        found.append(
            "The stations lie along one line, so the data do not show how far the bodies reach "
            "across it, or on which side they lie. Their values and depths depend on that."
        )
    return found


def contradiction(survey: FittedSurvey, sigma: Array) -> str | None:
    """The worst pair of readings at one place that no model can both fit."""
    sigma = np.where(survey.wild, np.median(sigma), sigma)
    order = np.lexsort((survey.value, *survey.stations))
    same = ~np.diff(np.array(survey.stations)[:, order]).any(axis=0)
    gaps = same * np.diff(survey.value[order]) / np.hypot(sigma[order[1:]], sigma[order[:-1]])
    if not gaps.size or gaps.max() < _CONTRADICT:
        return None
    first, second = np.sort(order[np.argmax(gaps) :][:2])
    return (
        f"The station at ({survey.stations.easting[first]:.10g}, "
        f"{survey.stations.northing[first]:.10g}) is repeated, in data rows {survey.rows[first]} "
        f"and {survey.rows[second]}, with {survey.value[first]:.6g} and {survey.value[second]:.6g} "
        f"{survey.unit}. No model can fit both: mend one, or leave it out."
    )


def _structure_left(survey: FittedSurvey, fit: Fitted, nearest: Array) -> list[str]:
    residual = fit.observed - fit.predicted
    own, other = (residual / fit.sigma)[nearest[:, :2].T]
    size = np.sqrt(np.mean(residual[~survey.wild] ** 2))
    if (
        not own.size
        or np.mean(own**2) < _WELL_FITTED
        or size < _SMALL * survey.data[~survey.wild].std()
    ):
        return []
    correlation = 2 * np.sum(own * other) / np.sum(own**2 + other**2)
    if correlation <= _CORRELATED:
        return []
    sound = ~survey.wild
    stations = Stations(*(axis[sound] for axis in survey.stations))
    noise = np.median(
        estimated_sigma(stations, survey.data[sound], survey.kernel, survey.clearance)[0]
    )
    if noise < 0.7 * size and np.mean(own**2) < 1.2:
        remedy = f"The uncertainties may be too large: try {sigma_option(survey, noise)}."
    else:
        width = nearest_spacing(stations)
        remedy = (
            "The mesh or the bounds may not allow the sources: widen the bounds, or try "
            f"--cell-size {to_try(width / 2)}."
        )
    return [
        f"Structure is left in the residuals: those of neighbouring stations correlate by "
        f"{correlation:.2f}, where noise would give 0. {remedy}"
    ]


def _follows_elevation(survey: FittedSurvey, nearest: Array) -> list[str]:
    """Each station is compared with its neighbours, since a regional field may follow mountains."""
    if survey.component != "gz" or not nearest.size or np.ptp(survey.stations.upward) < 1:
        return []
    gravity, height = (
        values[nearest[:, 0]] - values[nearest[:, 1:]].mean(axis=1)
        for values in (survey.value, survey.stations.upward)
    )
    if not (gravity.any() and height.any()):
        return []
    slope = float(gravity @ height / (height @ height))
    correlation = abs(slope) * np.linalg.norm(height) / np.linalg.norm(gravity)
    # No hill is so dense that a missing correction could give a steeper rise.
    if correlation < _FOLLOWS or abs(slope) < _DENSE_SLAB * SLAB or slope > 4 * SLAB:
        return []
    found = f"The gravity follows the stations' elevation, by {slope:.3g} mGal/m"
    if slope < SLAB * 3.5 - _FREE_AIR:
        return [
            f"{found}, so it lacks the free-air correction. Run `focusinv reduce` on the raw data."
        ]
    if slope > 1.6 * SLAB:
        return [
            f"{found}, as a free-air anomaly does, so the model holds the hills themselves. For "
            f"contrasts, reduce the raw data with `focusinv reduce --density {slope / SLAB:.2f}`."
        ]
    return [
        f"{found}, so the density of the Bouguer correction may be wrong. Try one that is "
        f"{abs(slope) / SLAB:.2f} g/cm³ {'higher' if slope > 0 else 'lower'}."
    ]


def _is_one_line(survey: FittedSurvey) -> bool:
    points = np.column_stack(survey.stations[:2])
    points = points - points.mean(axis=0)
    across, along = np.linalg.eigvalsh(points.T @ points)
    return bool(across < _NARROW**2 * along)

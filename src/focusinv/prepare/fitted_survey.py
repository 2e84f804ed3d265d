"""A survey as it is fitted: its stations, its data less a first trend, and their uncertainties."""

from dataclasses import dataclass, replace

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, Survey
from focusinv.domain.stations import Stations
from focusinv.inversion.trend import Trend
from focusinv.kernels import Kernel
from focusinv.prepare.geometry.ground import Terrain
from focusinv.prepare.levelling.offsets import LevelledSurvey
from focusinv.prepare.levelling.table import LineTable
from focusinv.prepare.noise.likelihood import spread_of
from focusinv.prepare.noise.outliers import wild_departures
from focusinv.prepare.noise.uncertainty import Uncertainty, uncertainties
from focusinv.settings import Settings

_ROWS_NAMED = 10
# A median this many standard deviations from zero is a level, whatever the sources are.
_PLAIN_LEVEL = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedSurvey:
    """One component of a survey, ready to be fitted. Arrays are (data,), in its unit.

    Attributes
    ----------
    rows
        The readings' numbers in their file.
    value
        The readings, less the ``line_offsets`` that levelling took off.
    data, coefficients
        ``value`` less a first trend, and that trend's level and any slopes per km east and north.
    clearance
        The sensor's height above the ground in m: the 10th percentile over the stations.
    wild
        True for outliers and the data of faulty lines, whose σ has been raised.
    prefix
        What names the survey in a message, where there are several.
    """

    name: str
    kernel: Kernel
    stations: Stations
    rows: Array
    value: Array
    data: Array
    coefficients: Array
    uncertainty: Uncertainty
    clearance: float
    wild: Array
    line_offsets: Array | float = 0.0
    lines: LineTable | None = None
    prefix: str = ""

    @property
    def component(self) -> str:
        return self.kernel.component

    @property
    def unit(self) -> str:
        return COMPONENTS[self.component].unit


def fit_survey(
    name: str,
    survey: Survey,
    kernel: Kernel,
    terrain: Terrain,
    settings: Settings,
    notes: list[str],
    warnings: list[str],
) -> FittedSurvey:
    assert survey.rows is not None
    stations, value = terrain.stations, survey.value
    departures, errors = np.zeros(value.size), np.zeros(value.size)
    lines = None
    if isinstance(survey, LevelledSurvey):
        lines, errors = survey.lines.at(stations)
    if settings.wild_readings == "down":
        given = survey.sigma if settings.sigma is None else np.full(value.size, settings.sigma)
        departures = wild_departures(stations, value, given, settings.threads or 1)
        departures[errors > 0] = 0
    coefficients, trend = _first_trend(stations, value - departures, settings)
    data = value - trend
    clearance = max(0.0, float(np.quantile(stations.upward - terrain.under_stations, 0.1)))
    # A faulty line says nothing of the others' noise.
    sound = errors == 0 if np.mean(errors > 0) < 0.5 else np.ones(value.size, bool)
    others = survey if sound.all() else replace(survey, value=np.where(sound, value, np.nan))
    places, mended = Stations(*(each[sound] for each in stations)), (data - departures)[sound]
    found = uncertainties(others, mended, kernel, places, clearance, settings, notes)
    sigma = np.full(value.size, np.median(found.sigma))
    sigma[sound] = found.sigma
    fitted = FittedSurvey(
        name=name,
        kernel=kernel,
        stations=stations,
        rows=survey.rows,
        value=value,
        data=data,
        coefficients=coefficients,
        # An outlier then counts in χ² as one ordinary reading, and pulls on nothing.
        uncertainty=found._replace(sigma=np.hypot(sigma, departures + errors)),
        clearance=clearance,
        wild=departures + errors != 0,
        line_offsets=survey.offsets if isinstance(survey, LevelledSurvey) else 0.0,
        lines=lines,
    )
    if departures.any():
        warnings.append(_wild_warning(fitted, departures))
    return fitted


def _first_trend(stations: Stations, value: Array, settings: Settings) -> tuple[Array, Array]:
    if settings.detrend in ("mean", "plane"):
        trend = Trend(settings.detrend, [stations], np.ones(value.size))
        return trend.coefficients(value), trend.terms @ trend.coefficients(value)
    if settings.detrend == "none":
        return np.zeros(0), np.zeros(value.size)
    median = float(np.median(value))
    level = median if abs(median) > _PLAIN_LEVEL * spread_of(value) else 0.0
    return np.array([level, 0, 0]), np.full(value.size, level)


def _wild_warning(survey: FittedSurvey, departures: Array) -> str:
    order = np.argsort(-np.abs(departures), kind="stable")[: np.count_nonzero(departures)]
    worst, rows = order[0], ", ".join(map(str, survey.rows[order[:_ROWS_NAMED]]))
    place = f"({survey.stations.easting[worst]:.10g}, {survey.stations.northing[worst]:.10g})"
    lies = f"at {place}, lies {abs(departures[worst]):.4g} {survey.unit} from its neighbours"
    if order.size == 1:
        found = f"One reading is wild: data row {rows}, {lies}. It was"
    else:
        more = " and others" if order.size > _ROWS_NAMED else ""
        found = f"{order.size:,} readings are wild: data rows {rows}{more}."
        found += f" The first, {lies}. They were"
    return f"{found} given almost no weight. To fit such readings, give --wild-readings keep."

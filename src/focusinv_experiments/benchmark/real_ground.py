"""Checks of the default inversion on real surveys, which have no true model.

Osborne: Geoscience Australia. Wittichica: Geosoft. Bushveld: NOAA NCEI, through Fatiando a Terra.
"""

import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import focusinv
from focusinv.api.result import Result
from focusinv.arrays import Array
from focusinv.domain import InducingField, Survey
from focusinv.operators.resampling import overlaps

# The centres of windows 8 km wide, in UTM zone 54S.
_WINDOWS = (
    *((475_500, 7_587_500), (456_000, 7_557_000), (465_000, 7_572_000)),
    *((455_000, 7_585_000), (476_000, 7_570_000), (472_000, 7_555_000)),
)
_OSBORNE = {"inducing_field": InducingField(-52.98, 6.51, 51_895), "height": 80}
# The survey states neither, so these are assumed.
_WITTICHICA = {"inducing_field": InducingField(74, 19, 57_000), "height": 100}
_TOP = 1500


def measure_real_ground(folder: Path) -> list[dict[str, Any]]:
    """``folder`` is the one that FOCUSINV_DATA names."""
    grid = focusinv.read_survey(folder / "formats/geosoft_grd/wittichica_residual_tmi.grd")
    rows = [{"survey": "Wittichica"} | _fit_and_depth(grid, _WITTICHICA)]

    path = folder / "surveys/osborne/osborne-magnetic.csv.xz"
    whole, lines = focusinv.read_survey(path), pd.read_csv(path, usecols=[0]).to_numpy().ravel()
    for number, (east, north) in enumerate(_WINDOWS, 1):
        inside = np.maximum(abs(whole.easting - east), abs(whole.northing - north)) < 4000
        window = _part(whole, inside)
        checks = _fit_and_depth(window, _OSBORNE)
        checks |= _withheld(window, _every_fifth_line(window, lines[inside]), _OSBORNE, 400)
        rows.append({"survey": f"Osborne, window {number}"} | checks)

    bushveld = focusinv.reduce(folder / "surveys/bushveld/bushveld_gravity.csv")
    chosen = np.random.default_rng(0).random(bushveld.n_data) < 0.2
    return [*rows, {"survey": "Bushveld"} | _withheld(bushveld, chosen, {}, 20_000)]


def _fit_and_depth(survey: Survey, settings: dict[str, Any]) -> dict[str, float]:
    first = focusinv.invert(survey, threads=1, **settings)
    deeper = focusinv.invert(survey, depth=2 * (first.settings.depth or 0), threads=1, **settings)
    data, edges = first.data, np.linspace(0, _TOP, 31) - first.mesh.upward_edges[0]

    def top(result: Result) -> Array:
        shares = overlaps(edges, -result.mesh.upward_edges)
        return np.tensordot(shares, np.nan_to_num(result.model.to_numpy()), 1)

    return {
        "residual": float((data.observed - data.predicted).std() / survey.value.std()),
        "change_with_depth": float(
            np.linalg.norm(top(deeper) - top(first)) / np.linalg.norm(top(first))
        ),
    }


def _every_fifth_line(survey: Survey, lines: Array) -> Array:
    table = pd.DataFrame({"east": survey.easting, "north": survey.northing}).groupby(lines)
    spans = table.max() - table.min()
    traverses = table["north"].mean()[spans["east"] > spans["north"]].sort_values()
    return np.isin(lines, traverses.index[2:-1:5])


def _withheld(
    survey: Survey, chosen: Array, settings: dict[str, Any], depth: float
) -> dict[str, float]:
    """Harmonica gets the same averaged data, and its best depth and damping in hindsight."""
    import harmonica

    result, test = (
        focusinv.invert(_part(survey, ~chosen), threads=1, **settings),
        _part(survey, chosen),
    )
    data = result.data
    known = tuple(data[axis].to_numpy() for axis in ("easting", "northing", "upward"))
    values = (data.observed + data.regional).to_numpy()
    errors = []
    for share, damping in itertools.product((0.5, 1, 2), (0.01, 1)):
        sources = harmonica.EquivalentSources(damping, depth=share * depth)
        sources.fit(known, values - values.mean())
        field = sources.predict((test.easting, test.northing, test.upward)) + values.mean()
        errors.append(_rms(field - test.value))
    return {
        "withheld": _rms(result.predict(test).to_numpy() - test.value),
        "harmonica": min(errors),
    }


def _part(survey: Survey, kept: Array) -> Survey:
    plain = Survey(
        survey.easting, survey.northing, survey.value, upward=survey.upward, field=survey.field
    )
    return replace(plain, value=np.where(kept, survey.value, np.nan))


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))

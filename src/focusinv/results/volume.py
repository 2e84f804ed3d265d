"""How much there is of the rock that is sought."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter

from focusinv.arrays import Array
from focusinv.diagnostics.levels import background_of
from focusinv.diagnostics.ranges import percentiles
from focusinv.results.outcome import Outcome
from focusinv.results.target import Target
from focusinv.results.variables import ROCK


def measure_volume(outcome: Outcome, target: Target) -> dict[str, Any]:
    """The ``target``'s volume in m³ and its masses in tonnes, as `Result.volume` describes."""
    mesh, ensemble = outcome.mesh, outcome.ensemble_file
    area = np.outer(np.diff(mesh.northing_edges), np.diff(mesh.easting_edges))
    has_density, host = "density" in outcome.cells, outcome.background.get("density")

    def amounts(cells: Mapping[str, Array]) -> dict[str, float]:
        def total(values: Array) -> float:
            return float(np.einsum("lrc,rc->l", values, area) @ mesh.layer_thickness)

        inside = target.holds(cells)
        found = {"volume": total(inside)}
        if has_density:  # 1 g/cm³ is 1 t/m³
            found["excess_tonnes"] = total(np.where(inside, cells["density"], 0))
            if target.limits.keys() == {ROCK}:
                found["excess_tonnes"] += total(_in_the_rim(cells, inside))
            if host is not None:
                found["tonnes"] = max(found["excess_tonnes"] + host * found["volume"], 0.0)
        return found

    answer: dict[str, Any] = {"target": target.words, "warnings": target.warnings}
    answer |= dict.fromkeys(("volume", "tonnes", "excess_tonnes", "range", "members"))
    of_model = amounts(outcome.cells)
    answer["volume_in_model"] = of_model["volume"]
    if ensemble is None:
        return answer | of_model
    each = list(map(amounts, ensemble.members({*target.limits, *["density"] * has_density})))
    values = {name: np.array([member[name] for member in each]) for name in each[0]}
    ranges = {name: tuple(percentiles(own).tolist()) for name, own in values.items()}
    medians = {name: float(np.median(own)) for name, own in values.items()}
    return answer | medians | {"range": ranges, "members": len(ensemble)}


def _in_the_rim(cells: Mapping[str, Array], inside: Array) -> Array:
    """The excess density of the host's cells around a kind of rock, and 0 elsewhere.

    A cell has the kind that fills over half of it. So the kind's cells have about its volume, but
    they hold some host, and the rest of its mass is in the cells beside them.
    """
    density, others = cells["density"], (cells[ROCK] > 0) & ~inside
    rim = maximum_filter(inside, 3) & ~maximum_filter(others, 3) & (cells[ROCK] == 0)
    return np.where(rim, density - background_of(density), 0)

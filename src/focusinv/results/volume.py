"""How much there is of the rock that is sought."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter

from focusinv.arrays import Array
from focusinv.diagnostics.levels import background_of
from focusinv.diagnostics.ranges import percentiles
from focusinv.results.outcome import Outcome
from focusinv.results.target import Target, doubts_of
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
            density, level = cells["density"], background_of(cells["density"])
            found["excess_tonnes"] = total(np.where(inside, density - level, 0))
            if target.limits.keys() == {ROCK}:
                found["excess_tonnes"] += total(np.where(_rim(cells, inside), density - level, 0))
            if host is not None:
                found["tonnes"] = max(
                    found["excess_tonnes"] + (host + level) * found["volume"], 0.0
                )
        return found

    answer: dict[str, Any] = {"target": target.words, "warnings": doubts_of(outcome, target)}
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


def _rim(cells: Mapping[str, Array], inside: Array) -> Array:
    """A mask of the host's cells around a kind of rock.

    A cell has the kind that fills over half of it. So the kind's cells have about its volume, but
    they hold some host, and the rest of its mass is in the cells beside them.
    """
    others = (cells[ROCK] > 0) & ~inside
    return maximum_filter(inside, 3) & ~maximum_filter(others, 3) & (cells[ROCK] == 0)

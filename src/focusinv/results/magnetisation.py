"""The vector of magnetisation in a result."""

from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.directions import angles_of
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.prepare import PropertyPlan
from focusinv.results.outcome import Outcome


def length_and_vector(plan: PropertyPlan, model: Array) -> tuple[Array, dict[str, Array]]:
    """The property to report, and any vector of magnetisation under its `VECTOR_VARIABLES`.

    ``model`` is (parts, layers, north, east) in g/cm³ or SI, and each answer is one such part.
    Density and induced magnetisation have no vector. Otherwise the property is its length.
    """
    if plan.length is not None:
        length = np.linalg.norm(model, axis=0)
        # Rounding must not carry the length past a bound.
        upper = np.where(plan.length.fixed, np.inf, plan.length.upper)
        length.clip(plan.length.lower * (length > 0), upper, out=length)
        return length, dict(zip(VECTOR_VARIABLES, model, strict=True))
    source = plan.priors[0].source
    if source is None or source.direction is None:
        return model[0], {}
    parts = (share * model[0] for share in source.direction)
    return np.abs(model[0]), dict(zip(VECTOR_VARIABLES, parts, strict=True))


def magnetisation_summary(result: Outcome) -> dict[str, Any] | None:
    """The kind of magnetisation, and its angles if it has one direction. None for gravity alone."""
    settings, models = result.settings, result.cells
    if "susceptibility" not in models:
        return None
    kind = settings.magnetisation or "induced"
    angles: tuple[float | None, ...] = settings.inclination, settings.declination
    if not isinstance(kind, str):
        angles = kind
        kind = "given"
    elif kind != "induced":
        total = [sum(map(np.nansum, models[name])) for name in VECTOR_VARIABLES]
        angles = angles_of(total) if kind == "uniform" and any(total) else (None, None)
    return {"kind": kind, "inclination": angles[0], "declination": angles[1]}

"""A run in a few numbers, for scripts."""

from dataclasses import asdict
from typing import Any

import numpy as np

from focusinv import __version__
from focusinv.domain import FIELDS
from focusinv.results.result import Result

FORMAT_VERSION = 1


def summarise(result: Result) -> dict[str, Any]:
    kind = FIELDS[result.field]
    residual = (result.data["observed"] - result.data["predicted"]).values
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "field": result.field,
        "converged": result.converged,
        "stop_reason": str(result.stop_reason),
        "iterations": result.iterations,
        "chi2_scaled": result.chi2_scaled,
        "rms_residual": np.sqrt(np.mean(residual**2)),
        "data_unit": kind.data_unit,
        "n_data": residual.size,
        "n_cells": result.mesh.n_cells,
        "n_active_cells": np.count_nonzero(~np.isnan(result.model.values)),
        "mesh_shape": result.mesh.shape,
        "model_min": np.nanmin(result.model.values),
        "model_max": np.nanmax(result.model.values),
        "model_unit": kind.property_unit,
        "crs": result.crs,
        "solve_seconds": result.solve_seconds,
        "peak_memory_mb": result.peak_memory_mb,
        "notes": result.notes,
        "warnings": result.warnings,
        "history": [asdict(line) for line in result.history],
    }

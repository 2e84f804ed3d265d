"""A run in a few numbers, for scripts."""

from dataclasses import asdict
from typing import Any

import numpy as np

from focusinv import __version__
from focusinv.domain import COMPONENTS, FIELDS
from focusinv.inversion.problem import scaled_misfit
from focusinv.results.magnetisation import magnetisation_summary
from focusinv.results.result import Result

FORMAT_VERSION = 1


def summarise(result: Result) -> dict[str, Any]:
    kind = FIELDS[result.field]
    residual = (result.data["observed"] - result.data["predicted"]).values
    surveys = survey_summaries(result)
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "field": result.field,
        "converged": result.converged,
        "stop_reason": str(result.stop_reason),
        "iterations": result.iterations,
        "chi2_scaled": result.chi2_scaled,
        "rms_residual": np.sqrt(np.mean(residual**2)),
        "data_unit": surveys[0]["unit"],
        "surveys": surveys,
        "n_data": residual.size,
        "n_cells": result.mesh.n_cells,
        "n_active_cells": np.count_nonzero(~np.isnan(result.model.values)),
        "mesh_shape": result.mesh.shape,
        "model_min": np.nanmin(result.model.values),
        "model_max": np.nanmax(result.model.values),
        "model_unit": kind.property_unit,
        "properties": _properties(result),
        "magnetisation": magnetisation_summary(result),
        "crs": result.crs,
        "solve_seconds": result.solve_seconds,
        "peak_memory_mb": result.peak_memory_mb,
        "notes": result.notes,
        "warnings": result.warnings,
        "bodies": [asdict(body) for body in result.bodies],
        "history": [asdict(line) for line in result.history],
    }


def survey_summaries(result: Result) -> list[dict[str, Any]]:
    return [_survey(result, number) for number in np.unique(result.data["survey"])]


def _properties(result: Result) -> dict[str, dict[str, Any]]:
    models = result.models
    return {
        name: {
            "min": np.nanmin(models[name].values),
            "max": np.nanmax(models[name].values),
            "unit": kind.property_unit,
        }
        for kind in FIELDS.values()
        if (name := kind.property_name) in models
    }


def _survey(result: Result, number: int) -> dict[str, Any]:
    data = result.data.isel(station=result.data["survey"].values == number)
    component, residual = str(data["component"].values[0]), (data.observed - data.predicted).values
    return {
        "name": result.survey_names[number] if result.survey_names else component,
        "component": component,
        "unit": COMPONENTS[component].unit,
        "n_data": residual.size,
        "chi2_scaled": scaled_misfit(residual, data["sigma"].values),
        "rms_residual": np.sqrt(np.mean(residual**2)),
    }

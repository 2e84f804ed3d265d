"""A run in a few numbers, for scripts."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv import __version__
from focusinv.domain import COMPONENTS, FIELDS
from focusinv.inversion.problem import scaled_misfit
from focusinv.results.magnetisation import magnetisation_summary
from focusinv.results.outcome import Outcome
from focusinv.results.variables import PROPERTY_UNITS

if TYPE_CHECKING:
    from focusinv.results.basement import BasementOutcome

FORMAT_VERSION = 1


def summarise(result: Outcome) -> dict[str, Any]:
    """The content of summary.json, but for what `write_summary` adds."""
    kind = FIELDS[result.field]
    residual = result.table["observed"] - result.table["predicted"]
    model, (least, greatest) = result.cells[kind.property_name], result.ranges[kind.property_name]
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
        "n_active_cells": model.size - sum(np.count_nonzero(np.isnan(layer)) for layer in model),
        "mesh_shape": result.mesh.shape,
        "model_min": least,
        "model_max": greatest,
        "model_unit": kind.property_unit,
        "properties": _properties(result),
        "magnetisation": magnetisation_summary(result),
        "signs_of_remanence": result.signs_of_remanence,
        "crs": result.crs,
        "solve_seconds": result.solve_seconds,
        "peak_memory_mb": result.peak_memory_mb,
        "notes": result.notes,
        "warnings": result.warnings,
        "bodies": [asdict(body) for body in result.bodies],
        "background": result.background,
        "ensemble": _ensemble(result),
        "lines": result.lines,
        "history": [asdict(line) for line in result.history],
    }


def survey_summaries(result: "Outcome | BasementOutcome") -> list[dict[str, Any]]:
    """Each survey's name, component, unit, number of data and misfit, as in summary.json."""
    return [_survey(result, number) for number in result.survey_tables]


def _ensemble(result: Outcome) -> dict[str, Any] | None:
    if (ensemble := result.ensemble_file) is None:
        return None
    return {
        "members": len(ensemble),
        "rocks": result.rock_names,
        "spread": ensemble.spread,
        "checksum": ensemble.checksum,
    }


def _properties(result: Outcome) -> dict[str, dict[str, Any]]:
    return {
        name: {"min": least, "max": greatest, "unit": PROPERTY_UNITS[name]}
        for name, (least, greatest) in result.ranges.items()
    }


def _survey(result: "Outcome | BasementOutcome", number: int) -> dict[str, Any]:
    data = result.survey_tables[number]
    component, residual = str(data["component"][0]), data["observed"] - data["predicted"]
    return {
        "name": result.survey_names[number] if result.survey_names else component,
        "component": component,
        "unit": COMPONENTS[component].unit,
        "n_data": residual.size,
        "chi2_scaled": scaled_misfit(residual, data["sigma"]),
        "rms_residual": np.sqrt(np.mean(residual**2)),
    }

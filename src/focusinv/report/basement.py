"""The report of a basin's floor: which numbers go on its page."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from focusinv.inversion.problem import scaled_misfit
from focusinv.report.document import SURVEY_SCRIPTS, render_page
from focusinv.report.maps import pack_surveys
from focusinv.report.packing import quantise
from focusinv.report.wording import fixed, three_digits
from focusinv.results.basement import BasementOutcome


def render_basement(result: BasementOutcome, *, title: str, settings: Mapping[str, str]) -> str:
    """The report of a basin's floor as HTML. ``title`` and ``settings`` as in `render_report`."""
    run, mesh, table = result.summary, result.mesh, result.table
    plots = {
        "decimals": int(min(run["cell_size"]) < 5),
        "surveys": pack_surveys(list(result.survey_tables.values())),
        "misfit": [
            scaled_misfit(table["observed"], table["sigma"]),
            *(line.chi2_scaled for line in result.history),
        ],
        "easting": mesh.easting,
        "northing": mesh.northing,
        "maps": {
            name: quantise(values, 2, float(values.min()), float(np.ptp(values)) or 1.0)
            for name, values in result.maps.items()
        },
        "deepest": run["deepest"],
        "wells": [{key: well[key] for key in well if key != "name"} for well in result.wells],
    }
    return render_page(
        "basement.html.jinja",
        plots,
        (*SURVEY_SCRIPTS, "basement"),
        result.crs,
        title=title,
        warnings=result.warnings,
        notes=result.notes,
        settings=settings,
        run=run,
        findings=findings(run),
        fixed=fixed,
    )


def findings(run: Mapping[str, Any]) -> dict[str, str]:
    """The main numbers of a floor's summary, ``run``, as text with units, under their labels."""
    deepest, contrast = run["deepest"], run["contrast"]
    depth, low, high = (three_digits(deepest[name]) for name in ("depth", "depth_p10", "depth_p90"))
    value, *ends = (three_digits(contrast[name]) for name in ("value", "p10", "p90"))
    found = {
        "Deepest": f"{depth} m ({low} to {high})",
        "Mean depth": f"{three_digits(run['mean_depth'])} m",
        "Mean width of the range": f"{three_digits(run['mean_range'])} m",
        "Contrast at the ground": f"{value} g/cm³"
        + f" ({' to '.join(ends)})" * (ends[0] != ends[1]),
    }
    if run["rms_well_miss"] is not None:
        found["RMS miss of a well left out"] = f"{three_digits(run['rms_well_miss'])} m"
    return found

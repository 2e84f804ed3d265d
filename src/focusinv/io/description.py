"""What was understood of a file, for `focusinv info`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from focusinv.checks import survey_warnings
from focusinv.domain import COMPONENTS
from focusinv.errors import InputError
from focusinv.io.formats import Source
from focusinv.io.loading import load
from focusinv.io.reading.content import naming
from focusinv.io.reading.conversion import convert_values, holds_lengths, to_elevations
from focusinv.io.reading.crs import crs_text
from focusinv.io.reading.readings import Readings
from focusinv.io.request import survey_request
from focusinv.io.survey import stem_of, survey_of, upward_of


def describe(
    source: Source, *, crs: str | None = None, region: Sequence[float] | None = None, **options: Any
) -> dict[str, Any]:
    """What `read_surveys` understands of ``source``, with the same keywords, as facts for JSON.

    Positions are in the file's own coordinates, elevations in m, and values in the component's
    unit. The facts are those of the first component. "ranges" has each, where there are several.
    """
    with naming(source):
        request = survey_request(crs=crs, **options)
        loaded = load(source, request, crs, region)
        found = [readings for readings, _ in loaded]
        readings, frame = loaded[0]
        upward = upward_of(readings, frame)
        if readings.value is None:
            if readings.upward is None:
                raise InputError("It has positions only, with no values and no elevations.")
            readings.value = readings.upward
            readings.notes.append("The file has positions only: the values are its elevations.")
        elif holds_lengths(readings, request):
            name = readings.names["value"]
            readings.value = to_elevations(readings.value, name, frame, readings.notes)
            readings.notes.append("The values are lengths, so the file can only be topography.")
        else:
            convert_values(found, request, stem_of(source))
        try:
            survey = survey_of(readings, frame)
            projected = survey.crs
            # No --height can be given here, so a column of clearance is no cause for doubt yet.
            readings.warnings = survey_warnings(survey, {"height": 0})
        except InputError as error:
            projected = None
            readings.notes.append(f"It cannot be inverted as it stands. {error}")
    values = readings.value
    assert values is not None
    peak = np.argmax(values)
    return {
        "format": readings.format,
        "field": readings.quantity,
        "components": [each.component for each in found if each.component],
        "unit": COMPONENTS[readings.component].unit if readings.component else None,
        "n_data": values.size,
        "shape": list(readings.shape) if readings.shape else None,
        "value_min": float(values.min()),
        "value_max": float(values.max()),
        "value_mean": float(values.mean()),
        "west": float(readings.x.min()),
        "east": float(readings.x.max()),
        "south": float(readings.y.min()),
        "north": float(readings.y.max()),
        "peak_x": float(readings.x[peak]),
        "peak_y": float(readings.y[peak]),
        "upward_min": None if upward is None else float(upward.min()),
        "upward_max": None if upward is None else float(upward.max()),
        "has_sigma": readings.sigma is not None,
        "inducing_field": asdict(readings.inducing_field) if readings.inducing_field else None,
        "columns": readings.columns,
        "crs": None if frame.crs is None else crs_text(frame.crs),
        "projected_crs": projected,
        "ranges": {each.component: _range(each) for each in found if len(found) > 1},
        "notes": list(dict.fromkeys(note for each in found for note in each.notes)),
        "warnings": list(dict.fromkeys(doubt for each in found for doubt in each.warnings)),
    }


def _range(readings: Readings) -> dict[str, Any]:
    assert readings.value is not None
    return {
        "column": readings.columns.get("value"),
        "unit": COMPONENTS[readings.component].unit if readings.component else None,
        "n_data": readings.value.size,
        "value_min": float(readings.value.min()),
        "value_max": float(readings.value.max()),
        "has_sigma": readings.sigma is not None,
    }

"""Putting the page together."""

import re
from collections.abc import Mapping
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from focusinv.domain import COMPONENTS
from focusinv.inversion.problem import scaled_misfit
from focusinv.report.maps import survey_maps
from focusinv.report.volume import DOI_LIMIT, pack_volume
from focusinv.report.wording import body_table, three_digits
from focusinv.results.outcome import Outcome
from focusinv.results.strict_json import strict_json
from focusinv.results.summary import summarise

# With Plotly, and a third more for base64, these keep the page under 15 MB.
_PACKED_BYTES = 7_000_000
_MAP_BYTES = 4_000_000
# They share one scope, and each may use those before it.
_SCRIPTS = (
    *("unpacking", "plotting", "colours", "gridding", "coverage", "surveys", "volume"),
    *("state", "maps", "fit", "profile", "slices", "bodies", "surfaces", "view", "page"),
)


def render_report(result: Outcome, *, title: str, settings: Mapping[str, str]) -> str:
    """The whole page. ``title`` and ``settings`` may hold any text: it is shown as it is."""
    run = summarise(result)
    surveys = _surveys(result)
    # Users' text goes through the template's escaping alone. None of it reaches a script.
    plots = {
        "surveys": surveys,
        "misfit": [_empty_misfit(result), *(line.chi2_scaled for line in result.history)],
        "volume": pack_volume(result, _PACKED_BYTES - _packed_bytes(surveys)),
        "bodies": run["bodies"],
        "field": [result.settings.inclination, result.settings.declination],
    }
    environment = jinja2.Environment(
        autoescape=True,
        optimized=False,  # quicker, for a template that is used once
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["digits"] = three_digits
    page = environment.from_string(_asset("report.html.jinja")).render(
        title=title,
        settings=settings,
        run=run,
        ranges=result.ranges,
        body_table=lambda name: body_table(result.bodies, name),
        components=COMPONENTS,
        crs=_crs_name(result.crs),
        plots=plots,
        doi_limit=DOI_LIMIT,
        style=Markup(_asset("report.css")),
    )
    # A file's name may hold bytes that are not UTF-8.
    before, end, after = page.encode("utf-8", "replace").decode("utf-8").rpartition("</body>")
    # The scripts are nearly all of the page, so they are kept out of the slower steps above.
    scripts = (
        *('<script id="plots" type="application/json">', strict_json(plots, indent=None)),
        *("</script>\n<script>", _plotly(), '</script>\n<script>\n"use strict";\n'),
        *(_asset(f"scripts/{name}.js") for name in _SCRIPTS),
    )
    return "".join((before, *scripts, "</script>\n", end, after))


def _surveys(result: Outcome) -> list[dict[str, Any]]:
    parts, count = result.survey_tables, len(result.survey_tables)
    # Each survey gets an equal share of what the smaller ones have left.
    left, surveys = float(_MAP_BYTES), {}
    for done, number in enumerate(sorted(parts, key=lambda n: parts[n]["sigma"].size)):
        component = COMPONENTS[str(parts[number]["component"][0])]
        maps = survey_maps(parts[number], left / (count - done))
        left -= _packed_bytes(maps)
        surveys[number] = maps | {"unit": component.unit, "field": component.field}
    return [surveys[number] for number in range(count)]


def _packed_bytes(value: Any) -> float:
    if isinstance(value, dict | list):
        return sum(map(_packed_bytes, value.values() if isinstance(value, dict) else value))
    return 0.75 * len(value) if isinstance(value, str) else 0


def _empty_misfit(result: Outcome) -> float:
    """The scaled χ² of a model of zeros."""
    return scaled_misfit(result.table["observed"], result.table["sigma"])


def _crs_name(crs: str | None) -> str | None:
    """A code as it is, and of a WKT definition only its name."""
    named = re.match(r'\w+\[(?:\w+\[)*"([^"]+)"', crs or "")
    return named[1] if named else crs


def _asset(name: str) -> str:
    return files("focusinv.report").joinpath(f"assets/{name}").read_text(encoding="utf-8")


def _plotly() -> str:
    # Importing the package would take longer than all the rest of a small report.
    package = find_spec("plotly")
    assert package is not None and package.origin is not None
    return (Path(package.origin).parent / "package_data/plotly.min.js").read_text(encoding="utf-8")

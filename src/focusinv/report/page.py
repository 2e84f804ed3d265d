"""Putting the page together."""

import re
from collections.abc import Mapping
from importlib.resources import files

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from focusinv.domain import FIELDS
from focusinv.inversion.problem import scaled_misfit
from focusinv.report.maps import data_maps
from focusinv.report.surfaces import iso_surfaces
from focusinv.report.volume import DOI_LIMIT, colour_limit, model_volume, pack_volume
from focusinv.results.result import Result
from focusinv.results.strict_json import strict_json
from focusinv.results.summary import summarise

_PROPERTIES = {"gravity": ("Density contrast", "g/cm³"), "magnetic": ("Susceptibility", "SI")}


def render_report(result: Result, *, title: str, settings: Mapping[str, str]) -> str:
    """The whole page. ``title`` and ``settings`` may hold any text: it is shown as it is."""
    volume = model_volume(result)
    limit = colour_limit(volume.values)
    property_name, property_unit = _PROPERTIES[result.field]
    # Users' text goes through the template's escaping alone. None of it reaches a script.
    plots = {
        "dataUnit": FIELDS[result.field].data_unit,
        "modelUnit": property_unit,
        "maps": data_maps(result),
        "misfit": [_empty_misfit(result), *(line.chi2_scaled for line in result.history)],
        "volume": pack_volume(volume, None if result.doi is None else result.doi.values, limit),
        "levels": iso_surfaces(volume, limit),
    }
    template = jinja2.Template(
        _asset("report.html.jinja"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = template.render(
        title=title,
        settings=settings,
        run=summarise(result),
        property_name=property_name,
        crs=_crs_name(result.crs),
        plots=plots,
        doi_limit=DOI_LIMIT,
        plots_json=Markup(strict_json(plots, indent=None)),
        style=Markup(_asset("report.css")),
        plotly=Markup(get_plotlyjs()),
        script=Markup(_asset("report.js")),
    )
    # A file's name may hold bytes that are not UTF-8.
    return page.encode("utf-8", "replace").decode("utf-8")


def _empty_misfit(result: Result) -> float:
    """The scaled χ² of a model of zeros."""
    return scaled_misfit(result.data["observed"].values, result.data["sigma"].values)


def _crs_name(crs: str | None) -> str | None:
    """A code as it is, and of a WKT definition only its name."""
    named = re.match(r'\w+\[(?:\w+\[)*"([^"]+)"', crs or "")
    return named[1] if named else crs


def _asset(name: str) -> str:
    return files("focusinv.report").joinpath("assets", name).read_text(encoding="utf-8")

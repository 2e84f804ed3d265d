"""A template, its numbers and its scripts, as one file that needs no other."""

import re
from collections.abc import Iterable, Mapping
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from focusinv import __version__
from focusinv.domain import COMPONENTS
from focusinv.report.wording import three_digits
from focusinv.results.strict_json import strict_json

# The scripts share one scope. Every page has these first.
_SHARED_SCRIPTS = ("unpacking", "elements", "colours", "saving", "plotting", "labels", "gestures")
# These draw the cards of the data and of the fit, from `plots.surveys` and `plots.misfit`.
SURVEY_SCRIPTS = ("gridding", "coverage", "surveys", "state", "maps", "fit")


def render_page(
    template: str, plots: Mapping[str, Any], scripts: Iterable[str], crs: str | None, **context: Any
) -> str:
    """The whole page.

    Parameters
    ----------
    template
        A file in assets/ that extends base.html.jinja.
    plots
        What the scripts get as `plots`. Its ``decimals`` are those of a position in metres. It must
        hold none of the user's text, which scripts read from the escaped page instead.
    scripts
        The names of files in assets/scripts/, in the order in which they run.
    crs
        A code or a WKT definition.
    context
        The template's variables. All need ``title``, ``warnings``, ``notes`` and ``settings``.
    """
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        optimized=False,  # quicker, for a template that is used once
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["digits"] = three_digits
    environment.globals["components"] = COMPONENTS
    page = environment.get_template(template).render(
        plots=plots,
        crs=_crs_name(crs),
        version=__version__,
        style=Markup(_asset("report.css")),
        **context,
    )
    # A file's name may hold bytes that are not UTF-8.
    before, end, after = page.encode("utf-8", "replace").decode("utf-8").rpartition("</body>")
    # The scripts are nearly all of the page, so they are kept out of the slower steps above.
    parts = (
        *('<script id="plots" type="application/json">', strict_json(plots, indent=None)),
        *("</script>\n<script>", _plotly(), '</script>\n<script>\n"use strict";\n'),
        *(_asset(f"scripts/{name}.js") for name in (*_SHARED_SCRIPTS, *scripts)),
    )
    return "".join((before, *parts, "</script>\n", end, after))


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

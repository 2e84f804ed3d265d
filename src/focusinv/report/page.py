"""The report of an inversion: which numbers go on its page."""

from collections.abc import Mapping

from focusinv.inversion.problem import scaled_misfit
from focusinv.report.document import SURVEY_SCRIPTS, render_page
from focusinv.report.maps import pack_surveys
from focusinv.report.packing import packed_bytes
from focusinv.report.volume import DOI_LIMIT, pack_volume
from focusinv.report.wording import body_table, decimals_for
from focusinv.results.outcome import Outcome
from focusinv.results.summary import summarise

# With Plotly, and a third more for base64, this keeps the page under 15 MB.
_PACKED_BYTES = 7_000_000
_SCRIPTS = (*SURVEY_SCRIPTS, "volume", "profile", "slices", "bodies", "surfaces", "view", "page")


def render_report(result: Outcome, *, title: str, settings: Mapping[str, str]) -> str:
    """The whole page. ``title`` and ``settings`` may hold any text: it is shown as it is."""
    run = summarise(result)
    surveys = pack_surveys(list(result.survey_tables.values()))
    empty_misfit = scaled_misfit(result.table["observed"], result.table["sigma"])
    decimals = decimals_for(result.mesh)
    plots = {
        "decimals": decimals,
        "surveys": surveys,
        "misfit": [empty_misfit, *(line.chi2_scaled for line in result.history)],
        "volume": pack_volume(result, _PACKED_BYTES - packed_bytes(surveys)),
        "bodies": run["bodies"],
        "field": [result.settings.inclination, result.settings.declination],
    }
    return render_page(
        "report.html.jinja",
        plots,
        _SCRIPTS,
        result.crs,
        title=title,
        warnings=result.warnings,
        notes=result.notes,
        settings=settings,
        run=run,
        ranges=result.ranges,
        body_table=lambda name: body_table(result.bodies, name, decimals),
        doi_limit=DOI_LIMIT,
    )

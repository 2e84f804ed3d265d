"""The report of an inversion: which numbers go on its page."""

from collections.abc import Mapping

from focusinv.inversion.problem import scaled_misfit
from focusinv.report.document import SURVEY_SCRIPTS, render_page
from focusinv.report.ensemble import pack_ensemble, shown_targets
from focusinv.report.findings import finding_of, overviews_of, rock_amounts
from focusinv.report.known import pack_logs, pack_wireframes
from focusinv.report.maps import pack_surveys
from focusinv.report.packing import packed_bytes
from focusinv.report.volume import DOI_LIMIT, pack_volume
from focusinv.report.wording import body_table, decimals_for
from focusinv.results.outcome import Outcome
from focusinv.results.summary import summarise

# With Plotly, and a third more for base64, this keeps the page under 15 MB.
_PACKED_BYTES = 7_000_000
# An ensemble takes at most this share of what the maps leave, and at most so many bytes.
_ENSEMBLE_SHARE, _ENSEMBLE_BYTES = 0.4, 2_400_000
_SCRIPTS = (
    *(*SURVEY_SCRIPTS, "volume", "known", "profile", "slices", "ensemble", "logs", "findings"),
    *("bodies", "surfaces", "view", "page"),
)


def render_report(result: Outcome, *, title: str, settings: Mapping[str, str]) -> str:
    """The report of an inversion, as the text of an HTML file.

    The ``title`` and the ``settings`` (each option's value as text) are shown as they are.
    """
    run = summarise(result)
    surveys = pack_surveys(list(result.survey_tables.values()))
    empty_misfit = scaled_misfit(result.table["observed"], result.table["sigma"])
    decimals = decimals_for(result.mesh)
    (holes, logs), wireframes = pack_logs(result), pack_wireframes(result)
    room, targets = _PACKED_BYTES - packed_bytes([surveys, logs, wireframes]), shown_targets(result)
    share = min(_ENSEMBLE_SHARE * room, _ENSEMBLE_BYTES)
    ensemble = pack_ensemble(result, targets, share) if targets else None
    rock_table, rock_figures = rock_amounts(result)
    plots = {
        "decimals": decimals,
        "surveys": surveys,
        "misfit": [empty_misfit, *(line.chi2_scaled for line in result.history)],
        "volume": pack_volume(result, room - packed_bytes(ensemble)),
        "ensemble": ensemble,
        "logs": logs,
        "wireframes": wireframes,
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
        finding_of=lambda name: finding_of(result, name, decimals),
        rock_table=rock_table,
        rock_figures=rock_figures,
        targets=[target.words.replace("g/cm3", "g/cm³") for target in targets],
        holes=holes,
        wireframes=list(result.wireframes),
        overviews=overviews_of(result, targets),
        doi_limit=DOI_LIMIT,
    )

"""What a result shows in a notebook: a summary, a picture and the main bodies."""

import base64
import io
from html import escape

import numpy as np
from matplotlib.figure import Figure, SubFigure

from focusinv.diagnostics.levels import background_of, strong_contrast
from focusinv.domain import COMPONENTS, FIELDS
from focusinv.domain.components import FieldKind
from focusinv.report.wording import Table, body_table, decimals_for, three_digits
from focusinv.results.outcome import Outcome

_MOST_DOTS = 20_000
_MOST_BODIES = 5


def result_html(result: Outcome) -> str:
    """The HTML that a notebook shows for the ``result``, with its picture embedded."""
    kinds = [kind for kind in FIELDS.values() if kind.property_name in result.cells]
    verdict = "reached" if result.converged else "not reached"
    cells = " × ".join(map(str, result.mesh.shape[::-1]))
    parts = [
        f"<p><b>Target misfit {verdict}</b>: scaled χ² {result.chi2_scaled:,.2f} after "
        f"{result.iterations} iterations and {result.solve_seconds:,.1f} s, with "
        f"{result.table['sigma'].size:,} data and {cells} cells.</p>",
        *(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in result.warnings),
        f'<img alt="The data, a slice and a section" src="data:image/png;base64,'
        f'{base64.b64encode(_picture(result, kinds)).decode()}" style="max-width:100%">',
    ]
    for kind in kinds:
        table = body_table(result.bodies, kind.property_name, decimals_for(result.mesh))
        if table.rows:
            parts.append(_table_html(f"The main bodies of {kind.property_name}", table))
    notes = "".join(f"<li>{escape(note)}</li>" for note in result.notes)
    parts.append(f"<details><summary>What was assumed</summary><ul>{notes}</ul></details>")
    # The classes keep MathJax from taking users' dollar signs for mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table_html(caption: str, table: Table) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in table.headings)
    rows = ("".join(f"<td>{cell}</td>" for cell in row) for row in table.rows[:_MOST_BODIES])
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><caption>{caption}</caption><tr>{head}</tr>{body}</table>"


def _picture(result: Outcome, kinds: list[FieldKind]) -> bytes:
    # Not through pyplot, which would show the figure a second time and keep it open.
    figure = Figure(figsize=(12, 3.4 * len(kinds)), dpi=90, layout="constrained")
    for row, kind in zip(figure.subfigures(len(kinds), squeeze=False)[:, 0], kinds, strict=True):
        _draw_property(row, result, kind)
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()


def _draw_property(row: SubFigure, result: Outcome, kind: FieldKind) -> None:
    """The first survey of its field, and cuts through its strongest body."""
    mesh, values = result.mesh, result.cells[kind.property_name]
    data_axes, slice_axes, section_axes = row.subplots(1, 3)
    field = COMPONENTS[kind.component].field
    tables = result.survey_tables.values()
    if own := [table for table in tables if COMPONENTS[table["component"][0]].field == field]:
        rows = np.random.default_rng(0).permutation(own[0]["sigma"].size)[:_MOST_DOTS]
        data = {name: column[rows] for name, column in own[0].items()}
        component = str(data["component"][0])
        low, high = np.percentile(data["observed"], [1, 99])
        size = np.clip(25_000 / rows.size, 3, 40)
        dots = data_axes.scatter(
            data["easting"], data["northing"], size, data["observed"], vmin=low, vmax=high, lw=0
        )
        row.colorbar(dots, ax=data_axes, label=COMPONENTS[component].unit, shrink=0.8)
        data_axes.set_title(f"Observed {component}")

    layer, line = 0, mesh.shape[1] // 2
    if bodies := [body for body in result.bodies if body.property == kind.property_name]:
        layer = int(np.abs(mesh.upward - bodies[0].upward).argmin())
        line = int(np.abs(mesh.northing - bodies[0].northing).argmin())
    background = background_of(values)
    reach = strong_contrast(np.r_[values[layer], values[:, line]], background) or 1.0
    limits = background - reach, background + reach
    for axes, edges, cut in (
        (slice_axes, mesh.northing_edges, values[layer]),
        (section_axes, mesh.upward_edges, values[:, line]),
    ):
        cells = axes.pcolormesh(mesh.easting_edges, edges, cut, cmap="RdBu_r", clim=limits)
    label = f"{kind.property_long_name} ({kind.property_unit})"
    row.colorbar(cells, ax=section_axes, label=label, shrink=0.8)
    slice_axes.axhline(mesh.northing[line], color="black", lw=0.7, ls=":")
    slice_axes.set_title(f"Slice at elevation {three_digits(mesh.upward[layer])} m")
    stretch = max(1, int(np.ptp(mesh.easting_edges) / np.ptp(mesh.upward_edges) / 2))
    title = "Section along the line" + (f", stretched × {stretch}" if stretch > 1 else "")
    section_axes.set(title=title, ylabel="Elevation (m)", aspect=stretch)
    data_axes.set(xlim=slice_axes.get_xlim(), ylim=slice_axes.get_ylim())
    for axes in (data_axes, slice_axes):
        axes.set(aspect="equal", ylabel="Northing (m)")
    for axes in (data_axes, slice_axes, section_axes):
        axes.set_xlabel("Easting (m)")
        axes.locator_params(nbins=3)
        axes.ticklabel_format(style="plain", useOffset=False)

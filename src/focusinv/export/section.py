"""A vertical section along any line: its cells as a table, or a figure to scale."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.diagnostics.levels import background_of, strong_contrast
from focusinv.errors import InputError
from focusinv.results.outcome import Outcome
from focusinv.results.sampling import cells_at, crossings, extent_of
from focusinv.results.table import write_table
from focusinv.results.target import Target, chance_of, usual_target
from focusinv.results.variables import ROCK, meaning_of

# In inches: the most that the panels take together, and the margins round each.
_PANELS = 9.2, 7.0
_LEFT, _RIGHT, _ABOVE, _BELOW, _HEADING = 0.9, 1.4, 0.35, 0.55, 0.55
_ROUND_SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)
_METRES_PER_INCH = 0.0254


class Section(NamedTuple):
    """The cells of a model under a straight line.

    ``ends`` (2, 2) are the easting and northing of its start and end, and ``faces`` the distance
    along it of each side of a cell that it passes, in m. Each of the ``cells`` is shaped (layers,
    columns passed). The ``target`` is that of any chance.
    """

    ends: Array
    faces: Array
    upward_edges: Array
    cells: dict[str, Array]
    target: Target | None

    @property
    def length(self) -> float:
        return math.dist(*self.ends)


def cut_section(
    outcome: Outcome, start: tuple[float, float], end: tuple[float, float], target: Target | None
) -> Section:
    """The section from ``start`` to ``end``, each (easting, northing) in m, within the model.

    With an ensemble it has the chance of the ``target``, which by default is `usual_target`.
    """
    mesh, ends, length = outcome.mesh, np.array([start, end]), math.dist(start, end)
    if length < 1e-6:
        raise InputError("--from and --to are the same place.")
    origin, way = np.r_[start, mesh.upward[0]], np.r_[ends[1] - ends[0], 0] / length
    faces = crossings(mesh, origin, way, length)
    _, rows, columns = cells_at(
        mesh, *(origin[:, None] + np.outer(way, faces[1:] + faces[:-1]) / 2)
    )
    if not (inside := np.flatnonzero((rows >= 0) & (columns >= 0))).size:
        raise InputError(f"The line does not cross the model, {extent_of(mesh)}.")
    models = dict(outcome.cells)
    if target is not None or outcome.ensemble_file is not None:
        target = target or usual_target(outcome)
        models["chance"] = chance_of(outcome, target)
    cells = {name: values[:, rows[inside], columns[inside]] for name, values in models.items()}
    return Section(ends, faces[inside[0] : inside[-1] + 2], mesh.upward_edges, cells, target)


def write_section_table(path: Path, section: Section) -> None:
    """Write CSV with a row for each cell of rock, column by column from the start of the line."""
    (start, end), faces, edges = section.ends, section.faces, section.upward_edges
    column, layer = np.nonzero(~np.isnan(next(iter(section.cells.values())).T))
    distance = (faces[column] + faces[column + 1]) / 2
    east, north = start[:, None] + np.outer(end - start, distance / section.length)
    upward = (edges[layer] + edges[layer + 1]) / 2
    places = {"distance": distance, "easting": east, "northing": north, "upward": upward}
    values = {name: cells[layer, column] for name, cells in section.cells.items()}
    write_table(path, {name: at.round(6) for name, at in places.items()} | values)


def draw_section(path: Path, section: Section, outcome: Outcome, form: str) -> int:
    """Draw the section as a ``form`` "png", "pdf" or "svg". It returns N of the scale 1:N."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    shown = [name for name in (*outcome.ranges, ROCK, "chance") if name in section.cells]
    metres = np.array([np.ptp(section.faces), np.ptp(section.upward_edges)])
    least = (metres * [1, max(2, len(shown))] / _PANELS).max() / _METRES_PER_INCH
    power = 10 ** math.floor(math.log10(least))
    scale = math.ceil(power * next(step for step in _ROUND_SCALES if step * power >= least))
    width, height = metres / scale / _METRES_PER_INCH
    tall = max(height, 1.5)  # for the key
    page = _LEFT + width + _RIGHT, _HEADING + len(shown) * (_ABOVE + tall + _BELOW)

    rock = ~np.isnan(section.cells[shown[0]])
    ground = np.where(rock.any(axis=0), section.upward_edges[rock.argmax(axis=0)], np.nan)

    with rc_context({"font.size": 9, "text.parse_math": False, "pdf.fonttype": 42}):
        figure = Figure(page)
        (start, end), (east, north) = section.ends, section.ends[1] - section.ends[0]
        heading = (
            f"Section from ({start[0]:.10g}, {start[1]:.10g}) to ({end[0]:.10g}, {end[1]:.10g})\n"
            f"Bearing {math.degrees(math.atan2(east, north)) % 360:03.0f}°. Scale 1:{scale:,}, "
            "with no vertical exaggeration."
        )
        figure.text(_LEFT / page[0], 1 - 0.15 / page[1], heading, va="top", size=10)
        for place, name in enumerate(reversed(shown)):
            top = place * (_ABOVE + tall + _BELOW) + _BELOW + tall
            axes, key = (
                figure.add_axes(tuple(np.divide(box, page * 2)))
                for box in (
                    (_LEFT, top - height, width, height),
                    (_LEFT + width + 0.15, top - tall, 0.14, tall),
                )
            )
            title, colours, of_key = _style(name, section, outcome)
            cells = axes.pcolormesh(
                section.faces, section.upward_edges, section.cells[name], **colours
            )
            cells.set_rasterized(form == "png" or section.cells[name].size > 20_000)
            bar = figure.colorbar(cells, key, extend=of_key.get("extend", "neither"))
            if "labels" in of_key:
                bar.set_ticks(range(len(of_key["labels"])), labels=of_key["labels"])
            axes.stairs(ground, section.faces, baseline=None, color="0.2", lw=0.8)
            if name in outcome.ranges and outcome.logs:
                _draw_logs(axes, section, outcome, name, colours)
            axes.set(xlim=section.faces[[0, -1]], ylim=section.upward_edges[[-1, 0]])
            axes.set_title(title, loc="left", size=10)
            axes.set(xlabel="Distance along the line (m)", ylabel="Elevation (m)")
            axes.ticklabel_format(style="plain", useOffset=False)
        figure.savefig(path, format=form, dpi=200, bbox_inches="tight", pad_inches=0.2)
    return scale


def _draw_logs(
    axes: Any, section: Section, outcome: Outcome, name: str, colours: dict[str, Any]
) -> None:
    """Draw the logged samples that are within a cell of the line, as contrasts."""
    logs, (start, end) = outcome.logs, section.ends @ [1, 1j]
    places = (logs["easting"] + 1j * logs["northing"] - start) * section.length / (end - start)
    near = (logs["property"] == name) & (abs(places.imag) <= np.diff(section.faces).max())
    contrast = (logs["logged"] - logs["level"])[near]
    axes.scatter(places.real[near], logs["upward"][near], 22, "0.1", lw=0)
    axes.scatter(places.real[near], logs["upward"][near], 11, contrast, lw=0, **colours)


def _style(
    name: str, section: Section, outcome: Outcome
) -> tuple[str, dict[str, Any], Mapping[str, Any]]:
    """A panel's title, its colours, and what its key needs."""
    if name == "chance":
        assert section.target is not None
        return f"Chance of {section.target.words}", {"cmap": "Purples", "clim": (0, 1)}, {}
    if name == ROCK:
        from matplotlib.colors import ListedColormap

        kinds = ["host", *outcome.rock_names]
        colours = ListedColormap(["0.93", *(f"C{number}" for number in range(len(kinds) - 1))])
        limits = -0.5, len(kinds) - 0.5
        return "The likeliest rock", {"cmap": colours, "clim": limits}, {"labels": kinds}
    # The whole model sets the colours, so that its sections can be compared.
    values, (title, unit) = outcome.cells[name], meaning_of(name)
    level = background_of(values)
    reach = strong_contrast(values, level) or 1.0
    colouring = {"cmap": "RdBu_r", "clim": (level - reach, level + reach)}
    host = f", with a host of {outcome.background[name]:g}" if name in outcome.background else ""
    return (
        f"{title.capitalize()} ({unit.replace('cm3', 'cm³')}){host}",
        colouring,
        {"extend": "both"},
    )

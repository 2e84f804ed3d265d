"""Levelling errors between survey lines, which a model would otherwise show as stripes."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, Survey
from focusinv.domain.file_survey import FileSurvey
from focusinv.options.kinds import listed
from focusinv.prepare.levelling import misties
from focusinv.prepare.levelling.comparisons import (
    HARMLESS,
    Lines,
    arranged,
    crossings,
    side_by_side,
)
from focusinv.prepare.levelling.lines import LineSet, places_of
from focusinv.prepare.levelling.prior import learn_priors
from focusinv.prepare.levelling.solving import most_likely_offsets
from focusinv.prepare.levelling.table import LineReadings, LineTable
from focusinv.prepare.noise.likelihood import spread_of
from focusinv.settings import Settings

# The time for the prior grows as the cube of the number of lines.
_MOST_LINES = 3000
# For an ensemble, this many random errors stand for the covariance of the lines' levels.
_DRAWS = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class LevelledSurvey(FileSurvey):
    """The ``offsets`` have been taken off its values. ``lines`` are of the readings as given."""

    offsets: Array
    lines: LineReadings


class _Levels(NamedTuple):
    """For each line, as shares of the data's spread: its offsets, and the rms of its misties.

    ``errors`` has the standard deviations along each faulty line, and ``stripes`` is in doubt.
    ``root`` is as in `LineTable`.
    """

    curves: list[Array]
    rms: Array
    errors: dict[int, Array]
    stripes: float = 0.0
    root: Array | None = None


def levelled(
    survey: Survey, found: list[LineSet], settings: Settings, notes: list[str], warnings: list[str]
) -> Survey:
    """The survey less the offsets of the lines that were ``found``, if the settings allow."""
    value, errors = survey.value, np.zeros((2, survey.n_data))
    upward = np.zeros(value.size) if survey.upward is None else survey.upward
    sigma = settings.sigma or (0.0 if survey.sigma is None else float(np.median(survey.sigma)))
    component, is_on = COMPONENTS[str(survey.component)], settings.levelling == "auto"
    entries: list[tuple[str, float, float, Array, Array]] = []
    for each in found:
        offsets, rms = np.zeros(value.size), np.full(len(each.lines), np.nan)
        root = np.zeros((len(each.lines), _DRAWS * bool(settings.ensemble)))
        spread = max(spread_of(value), 1e-9 * abs(value[0])) or 1.0
        lines = arranged(each.lines, places_of(survey), (value - value.mean()) / spread, upward)
        if lines.traverses > _MOST_LINES:
            notes.append(f"Levelling: over {_MOST_LINES:,} {each.kind} are too many to compare.")
        elif lines.spacing:
            levels = _levels(lines, settings, component.order, sigma / spread)
            for line, (number, place, *_) in enumerate(lines.profiles):
                offsets[each.lines[number]] = spread * levels.curves[line][place]
                rms[number] = spread * levels.rms[line]
                root[number] = 0 if levels.root is None else spread * levels.root[line]
                if is_on and line in levels.errors:
                    row = int(line >= lines.traverses)
                    errors[row, each.lines[number]] = spread * levels.errors[line][place]
            faulty = [lines.profiles[line].number for line in levels.errors]
            misses = {each.names[number]: rms[number] for number in faulty}
            notes += _note(each, offsets, component.unit) if offsets.any() else []
            warnings += _faulty_warning(misses, component.unit, settings) if misses else []
            if levels.stripes > HARMLESS:
                warnings.append(
                    f"The data have stripes of about {spread * levels.stripes:.2g} "
                    f"{component.unit} along their {each.kind}. With no tie lines, beds cannot be "
                    "told from levelling errors, so the model will show them as beds. If they are "
                    "errors, level the data first, or give a larger --sigma."
                )
        value = value - offsets
        # A grid's rows and columns are taken for survey lines only if they show offsets.
        if each.kind == "lines" or offsets.any():
            means = [offsets[line].mean() for line in each.lines]
            entries += zip(each.names, means, rms, each.lines, root, strict=True)
    if not entries:
        return survey
    names, level, crossing_rms, readings, roots = zip(*entries, strict=True)
    table = LineTable(names, np.array(level), np.array(crossing_rms), readings, np.array(roots))
    given = {f.name: vars(survey)[f.name] for f in fields(FileSurvey) if f.name in vars(survey)}
    given.update(value=value, line=None, offsets=survey.value - value)
    return LevelledSurvey(
        **given, lines=LineReadings(table, survey.easting, survey.northing, errors)
    )


def _levels(lines: Lines, settings: Settings, order: int, sigma: float) -> _Levels:
    count, crossed = len(lines.profiles), crossings(lines)
    left, scatter = misties.polished(crossed, count)
    crossed = doubted = crossed._replace(variance=scatter**2 * crossed.variance)
    if settings.levelling != "auto":
        errors = misties.faulty_lines(lines, crossed, left, sigma)
        rms = misties.rms_of_lines(crossed, crossed.value, list(errors), count)
        return _Levels([np.zeros(each.along.size) for each in lines.profiles], rms, errors)

    beside = side_by_side(lines)
    for _ in range(2):
        priors, stripes = learn_priors(lines, beside, doubted, settings.one_height, order)
        curves, root = most_likely_offsets(
            lines, beside, doubted, priors, _DRAWS * bool(settings.ensemble)
        )
        left = crossed.value - crossed.of_curves(lines, curves)
        errors = misties.faulty_lines(lines, crossed, left, sigma)
        rms = misties.rms_of_lines(crossed, left, list(errors), count)
        if not errors:
            break
        # The offsets are found again, with little say for the crossings of faulty lines.
        extra = np.sum(rms[crossed.lines] ** 2, axis=1, where=np.isin(crossed.lines, list(errors)))
        doubted = crossed._replace(variance=crossed.variance + extra)

    # A tie that still misses the sound traverses is brought to them, or it would be a stripe.
    left = left * ~np.isin(crossed.lines[:, 0], list(errors))
    scores = scatter * np.abs(left) / crossed.variance**0.5
    for tie in np.unique(crossed.lines[:, 1]):
        share = np.clip(np.quantile(scores[crossed.lines[:, 1] == tie], 0.75) - 1.5, 0, 1)
        curves[tie] -= share * misties.along_line(lines, crossed, tie, left)
    return _Levels(curves, rms, errors, stripes, root)


def _note(found: LineSet, offsets: Array, unit: str) -> list[str]:
    moved, count = offsets[offsets != 0], sum(offsets[line].any() for line in found.lines)
    return [
        f"Levelling: offsets of {np.sqrt(np.mean(moved**2)):.3g} {unit} (root mean square; at most "
        f"{np.abs(moved).max():.3g}) were taken off {count:,} of the {len(found.lines):,} "
        f"{found.kind}, and count as regional. Give --levelling none to keep them."
    ]


def _faulty_warning(misses: dict[str, float], unit: str, settings: Settings) -> list[str]:
    found = listed([f"line {name} by {rms:.3g} {unit}" for name, rms in misses.items()], "and")
    weighed = "Those readings were given less weight. " if settings.levelling == "auto" else ""
    return [
        f"{'A line misses its' if len(misses) == 1 else 'Some lines miss their'} crossings: "
        f"{found} (root mean square). Check the positions and heights. {weighed}To leave them out, "
        f"give --drop-lines {','.join([*(settings.drop_lines or ()), *misses])}."
    ]

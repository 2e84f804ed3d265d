"""Leaving out the survey lines that the user names."""

import difflib
from dataclasses import replace
from typing import Any

import numpy as np

from focusinv.domain import Survey
from focusinv.errors import InputError
from focusinv.options.kinds import listed
from focusinv.prepare.levelling.lines import LineSet, plain_name


def check_dropped(wanted: tuple[str, ...], found: list[LineSet]) -> None:
    """Each name must be that of one of the lines that were ``found``."""
    names = list(dict.fromkeys(name for each in found for name in each.names))
    if unknown := [name for name in wanted if plain_name(name) not in names]:
        known = ", ".join(names if len(names) <= 12 else [*names[:6], "…", *names[-6:]])
        remedy = f"The lines are {known}." if names else "No lines were found in the positions."
        for near in difflib.get_close_matches(unknown[0].upper(), names, 1, 0.8):
            remedy += f" Did you mean {near}?"
        raise InputError(
            f"--drop-lines names {unknown[0]}, but there is no such line. {remedy} If a column of "
            "the file has other names, give --column line=NAME."
        )


def without_lines(
    survey: Survey, found: list[LineSet], wanted: tuple[str, ...], notes: list[str]
) -> tuple[Survey, list[LineSet]]:
    """The survey and its lines, less those that are ``wanted`` out. The rest keep their names."""
    kept, names = np.ones(survey.n_data, bool), list[str]()
    for each in found:
        for name in sorted({*map(plain_name, wanted)} & {*each.names}, key=each.names.index):
            kept[each.lines[each.names.index(name)]] = False
            names.append(name)
    if not names:
        return survey, found
    if not kept.any():
        raise InputError("--drop-lines names every line, which leaves no data.")
    notes.append(
        f"Left out as asked: line{'s' * (len(names) > 1)} {listed(names, 'and')}, with "
        f"{np.count_nonzero(~kept):,} readings."
    )
    columns: dict[str, Any] = {
        name: column[kept]
        for name, column in vars(survey).items()
        if isinstance(column, np.ndarray) and column.shape == kept.shape
    }
    index, left = np.cumsum(kept) - 1, []
    for each in found:
        lines = {n: index[at[kept[at]]] for n, at in zip(each.names, each.lines, strict=True)}
        lines = {name: line for name, line in lines.items() if line.size}
        left.append(LineSet(each.kind, list(lines), list(lines.values())))
    return replace(survey, **columns), left

"""A survey with what else its file held, which the user's options give a meaning to."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.survey import Survey
from focusinv.errors import InputError


class Doubt(NamedTuple):
    """``text`` becomes a warning, unless one of the options named in ``unless`` is given."""

    text: str
    unless: tuple[str, ...]


class UnitInDoubt(str):
    """The warning that a file states no unit for its data."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FileSurvey(Survey):
    """A survey with its file's doubts, and any ``clearance`` (readings,) above the ground in m."""

    clearance: Array | None = None
    doubts: tuple[Doubt, ...] = ()

    def __post_init__(self) -> None:
        # `dataclasses.replace` with other readings brings along names that no longer apply.
        if self.line is not None and np.size(self.line) not in (1, np.size(self.value)):
            object.__setattr__(self, "line", None)
        super().__post_init__()


def clearance_of(survey: Survey, height: float | str | None = None) -> Array | None:
    """The sensor's height above the ground at each reading in m, or None if the survey has none.

    ``height`` is that option's value. A number overrides the clearances, and so gives None. A
    column's name is refused unless they were read.
    """
    clearance = survey.clearance if isinstance(survey, FileSurvey) else None
    # `dataclasses.replace` with other readings brings along clearances that no longer apply.
    if clearance is not None and clearance.size == survey.n_data:
        return None if isinstance(height, float) else clearance
    if isinstance(height, str):
        raise InputError(
            f"height names the column {height!r}, but a Survey has no columns. Give the file, or "
            f"read it with columns={{'clearance': {height!r}}}."
        )
    return None

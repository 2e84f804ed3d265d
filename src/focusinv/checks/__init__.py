"""The inputs held against each other, before the heavy work.

Each input can be plausible alone and still contradict another. A check takes plain arrays and
returns its warnings, each of which names both things that disagree and what to type.
"""

from collections.abc import Mapping
from typing import Any

from focusinv.checks import height, position
from focusinv.domain import Survey
from focusinv.domain.file_survey import FileSurvey


def survey_warnings(survey: Survey, options: Mapping[str, Any]) -> list[str]:
    """All the warnings that the ``survey`` alone gives cause for: its reader's, and the checks'.

    ``options`` are the command's, by name, with None for those not given. A doubt that one of them
    settles is left out.
    """
    given = {name for name, value in options.items() if value is not None}
    doubts = survey.doubts if isinstance(survey, FileSurvey) else ()
    return [
        *survey.warnings,
        *(doubt.text for doubt in doubts if given.isdisjoint(doubt.unless)),
        *position.against_main_field(survey, options.get("date")),
        *position.against_true_north(survey),
        *position.against_gravity_range(survey),
        *(() if "elevation" in given else height.lost_elevations(survey)),
    ]

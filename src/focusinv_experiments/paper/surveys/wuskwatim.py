"""The paper's own grid, for someone who has it, in any format that focusinv reads."""

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io import read_survey
from focusinv_experiments.paper.surveys.grid import SurveyGrid


def make_grid(path: str, settings: dict) -> SurveyGrid:
    survey = read_survey(path)
    easting, columns = _even_axis(survey.easting, path)
    northing, rows = _even_axis(survey.northing, path)
    values = np.full((northing.size, easting.size), np.nan)
    values[rows, columns] = survey.value
    if np.isfinite(values).sum() != survey.n_data:
        raise InputError(f"{path} has several readings at one node; expected a regular grid.")
    return SurveyGrid(easting, northing, values)


def _even_axis(positions: Array, path: str) -> tuple[Array, Array]:
    """The evenly spaced axis that the positions lie on, and the index of each."""
    distinct = np.unique(positions.round(2))
    if distinct.size > 1:
        steps = round(np.ptp(distinct) / np.median(np.diff(distinct)))
        if steps < 2 * distinct.size:
            axis, step = np.linspace(distinct[0], distinct[-1], steps + 1, retstep=True)
            index = np.rint((positions - axis[0]) / step).astype(int)
            if np.abs(axis[index] - positions).max() < 0.01 * step:
                return axis, index
    raise InputError(f"The readings in {path} do not lie on a regular grid.")

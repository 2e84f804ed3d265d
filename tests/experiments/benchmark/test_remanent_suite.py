import numpy as np
import pandas as pd
import pytest

from focusinv import forward
from focusinv_experiments.benchmark.remanence import remanent
from focusinv_experiments.benchmark.remanence_runs import remanence_table


def test_the_truth_gives_the_data_and_the_scores_are_those_stated():
    case = remanent(0, "boxes", layers=8)
    field = forward(case.truth, case.survey, mesh=case.mesh).values
    assert np.linalg.norm(field - case.survey.value) < 0.3 * np.linalg.norm(field)
    assert case.error(0 * case.truth) == 1 and case.angles(case.truth).max() < 1e-3
    assert case.angles(-case.truth) == pytest.approx(180)


def test_the_table_counts_each_model_once():
    bodies = {"seed": [0, 0, 0, 1], "angle": [1, 2, 4, 9], "error": [0.2, 0.2, 0.2, 0.6]}
    table = remanence_table(pd.DataFrame(bodies).assign(suite="a", chi2_scaled=1, seconds=2))
    row = table.numbers.iloc[0]
    assert (row.models, row.mean_error, row.median_angle) == pytest.approx((2, 0.4, 3))

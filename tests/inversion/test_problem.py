import numpy as np
import pytest

from focusinv.inversion.problem import Observations, Prior
from focusinv.inversion.protocol import Solution, run_inversion
from focusinv.solvers.stopping import StopReason


class Claims:
    """An algorithm that claims success for given predictions."""

    blas_threads = 1

    def __init__(self, predicted):
        self.predicted = predicted

    def iterate(self, problem, history):
        history.record(2.0, 0.5, 7)
        return Solution(np.zeros(problem.mesh.shape), self.predicted, StopReason.TARGET_REACHED)


def test_a_well_fitted_survey_does_not_hide_a_badly_fitted_one(buried_box):
    surveys = Observations(np.zeros(312), np.ones(312)), Observations(np.zeros(8), np.ones(8))
    problem = buried_box()[0].changed(surveys=surveys)
    predicted = np.r_[np.zeros(312), np.full(8, 3.0)]
    assert problem.chi2_scaled(predicted) < 1
    assert problem.misfits(predicted) == pytest.approx([0, 72 / 12])
    seen = []
    solution = run_inversion(problem, Claims(predicted), seen.append)
    assert solution.stop_reason is StopReason.TARGET_OUT_OF_REACH
    assert [(line.iteration, line.products) for line in solution.history] == [(1, 7)]
    assert tuple(seen) == solution.history


def test_each_property_has_its_own_limits(buried_box):
    problem, _ = buried_box()
    held = Prior(problem.prior.depth, 1.4, reference=0.2, fixed=True)
    both = problem.changed(priors=(problem.prior, held))
    assert both.limits(0) == (0, 1) and both.limits(1) == (0.2, 0.2)
    assert both.prior_variance(0).all() and not both.prior_variance(1).any()

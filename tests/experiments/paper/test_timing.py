import numpy as np
import pytest

from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.protocol import run_inversion
from focusinv.operators.base import Sensitivity
from focusinv_experiments.paper.cases import Timing
from focusinv_experiments.paper.configuration import settings_for
from focusinv_experiments.paper.sampling import SampledSensitivity
from focusinv_experiments.paper.synthetic import synthetic_problem
from focusinv_experiments.paper.timing import time_iteration


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


class Priced(Sensitivity):
    """An operator that moves a clock on by a price for each call and each row."""

    def __init__(self, operator, clock, each_call, each_row):
        self.shape, self.dtype = operator.shape, operator.dtype
        self.matrix, self.clock, self.prices = operator.matrix, clock, (each_call, each_row)

    def pay(self, product):
        self.clock.now += self.prices[0] + self.prices[1] * len(np.atleast_2d(product))
        return product

    def forward(self, model):
        return self.pay(model @ self.matrix.T)

    def adjoint(self, data):
        return self.pay(data @ self.matrix)

    forward_block, adjoint_block = forward, adjoint

    def gram_block(self, block, cell_weights):
        return self.forward(cell_weights * self.adjoint(block))


@pytest.mark.parametrize("printed", [False, True])
@pytest.mark.parametrize("solver", ["gkb", "rsvd"])
def test_a_sample_adds_up_to_the_cost_of_every_product(solver, printed):
    problem = synthetic_problem("gravity", 1, operator="direct").problem
    options = PaperIteration(solver=solver, rank=280, printed=printed, max_iterations=1)
    full, sampled = Clock(), Clock()
    run_inversion(problem.changed(operator=Priced(problem.operator, full, 20, 1)), options)
    sampler = SampledSensitivity(
        Priced(problem.operator, sampled, 20, 1),
        Priced(problem.operator, sampled, 0.01, 0.01),
        sampled,
    )
    run_inversion(problem.changed(operator=sampler), options)
    assert sampled.now < full.now / 3
    assert sampled.now + sampler.seconds_saved(since=0) == pytest.approx(full.now)


@pytest.mark.parametrize(
    ("threshold", "estimated", "sampled"),
    [(0, True, True), (1e6, False, True), (None, False, False)],
)
def test_only_a_long_direct_iteration_is_estimated(config, threshold, estimated, sampled):
    config["timing"]["sample_above_seconds"] = threshold
    case = Timing("gravity", 2, 40, 0, "direct", "gkb", "data-space")
    row = time_iteration(case, settings_for(case, config)).row
    assert row["estimated"] == estimated
    assert (row["sampled_seconds"] is not None) == sampled
    assert (row["seconds"] == row["sampled_seconds"]) == estimated

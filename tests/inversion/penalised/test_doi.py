from functools import partial

import pytest

from focusinv.domain import Lattice
from focusinv.inversion.investigation import investigation_index
from focusinv.inversion.penalised.compact import Compact
from focusinv.inversion.penalised.gradient import GradientStyle
from focusinv.inversion.protocol import run_inversion
from focusinv.kernels import Kernel
from focusinv.operators.fft import FFTSensitivity

SOLVERS = {
    "compact": partial(run_inversion, algorithm=Compact()),
    "smooth": partial(run_inversion, algorithm=GradientStyle(style="smooth")),
    "blocky": partial(run_inversion, algorithm=GradientStyle(style="blocky")),
}


def index_of(problem, solve=SOLVERS["compact"]):
    return investigation_index(problem, solve(problem), solve)


@pytest.mark.parametrize("field", ["gravity", "magnetic"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_index_rises_with_depth_and_with_noise(buried_box, field, solver):
    problem, _ = buried_box(field, noise=3)
    solution = SOLVERS[solver](problem)
    quiet, noisy = (
        investigation_index(
            problem.changed(sigma=factor * problem.sigma), solution, SOLVERS[solver]
        )
        for factor in (1, 3)
    )
    assert quiet.min() >= 0 and quiet.max() <= 1
    assert quiet[0].mean() < 0.2 and quiet[-1].mean() > 0.5
    assert noisy.mean() > quiet.mean() + 0.05


def test_cells_beside_the_survey_are_not_constrained(buried_box):
    problem, _ = buried_box()
    mesh = problem.mesh.padded(0, 20, 0, 0)
    operator = FFTSensitivity(mesh, Lattice(12.5, 15, 10, (16, 20)), Kernel("gz"))
    index = index_of(problem.changed(mesh=mesh, operator=operator))
    assert index[1, :, :16].max() < 0.5 < index[1, :, -5:].min()


def test_fixed_cells_and_air_get_zero(awkward):
    index = index_of(awkward)
    assert index.any() and not index[awkward.prior.fixed | ~awkward.active].any()


def test_data_that_show_nothing_constrain_nothing(buried_box):
    problem, _ = buried_box(noise=1)
    assert (index_of(problem.changed(data=0 * problem.data)) == 1).all()

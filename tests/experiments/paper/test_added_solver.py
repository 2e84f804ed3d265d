import shutil

import numpy as np
import pytest

from focusinv.errors import InputError
from focusinv_experiments.paper.cases import Run, Timing, jobs_of
from focusinv_experiments.paper.configuration import settings_for
from focusinv_experiments.paper.lookup import job_from_wildcards
from focusinv_experiments.paper.plan import make_plan
from focusinv_experiments.paper.records import recipe
from focusinv_experiments.paper.solving import invert_synthetic

ADDED, RSVD = (Run("magnetic", 1, 1, 0, "fft", name, "data-space", 0) for name in ("mine", "rsvd"))


@pytest.fixture
def module(config, root, tmp_path):
    path = shutil.copy(root / "workflow/examples/one_pass_rsvd.py", tmp_path)
    config["added_solvers"] = {"mine": path}
    return tmp_path / "one_pass_rsvd.py"


def test_the_example_is_exact_when_t_is_m(config, module):
    config["precision"]["rsvd"], config["method"]["max_iterations"] = "double", 4
    ours, exact = (
        invert_synthetic(case, settings_for(case, config)).views[0].model for case in (ADDED, RSVD)
    )
    assert exact.max() > 0.01
    np.testing.assert_allclose(ours, exact, atol=1e-5)


def test_it_gets_the_cases_of_rsvd_by_fft_and_is_never_published(config, module):
    plan = make_plan("quick", config, "stand-in")
    synthetic = [case for case in plan.cases if isinstance(case, Run | Timing)]

    def problems(solver):
        own = (case for case in synthetic if (case.solver, case.operator) == (solver, "fft"))
        return {(c.table, c.field, c.scale, c.divisor, c.padding_percent) for c in own}

    assert problems("mine") == problems("rsvd") != set()
    published = make_plan("paper", config, "stand-in", published=True)
    assert not [case for case in published.cases if "mine" in case.name]
    for cases in (plan.cases, published.cases):
        group = jobs_of(cases)[-1]
        assert job_from_wildcards("timings", {"name": group.name}, config) == group


def test_a_change_to_it_reruns_its_own_cases_alone(config, module):
    before = [recipe(case, config) for case in (ADDED, RSVD)]
    module.write_text(module.read_text() + "CHANGED = True\n")
    assert [
        recipe(case, config) == old for case, old in zip((ADDED, RSVD), before, strict=True)
    ] == [False, True]


def test_a_module_with_no_solver_is_refused(config, module):
    module.write_text("")
    with pytest.raises(InputError, match=r"one_pass_rsvd\.py defines no Solver"):
        recipe(ADDED, config)

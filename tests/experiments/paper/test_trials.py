from dataclasses import replace

import numpy as np
import pytest
from choclo.prism import magnetic_field

from focusinv.domain import InducingField
from focusinv_experiments.paper.cases import FieldRun, Run
from focusinv_experiments.paper.configuration import settings_for
from focusinv_experiments.paper.field_study import invert_survey
from focusinv_experiments.paper.fingerprint import modules_used
from focusinv_experiments.paper.surveys.grid import SurveyGrid
from focusinv_experiments.paper.trials import dense
from focusinv_experiments.paper.trials.catalogue import all_trials
from focusinv_experiments.paper.trials.running import run_on_synthetic

TRIALS = all_trials("lightning-creek")


def test_the_dense_code_imports_nothing_of_ours():
    assert modules_used((dense.__name__,), ()) == {dense.__name__}


def test_the_dense_matrix_agrees_with_choclo():
    matrix = dense.sensitivity((2, 3, 4), (200.0, 90.0, 80.0), 40.0, 25.0, 50_000.0)
    along = np.array(InducingField(40.0, 25.0, 50_000.0).direction)
    magnetisation = along * 50_000e-9 / (4e-7 * np.pi)
    for layer, row, column in np.ndindex(2, 3, 4):
        prism = (
            50 * column,
            50 * column + 50,
            30 * row,
            30 * row + 30,
            -40 * layer - 40,
            -40 * layer,
        )
        # The station of row 2 and column 1, just above the ground
        field = magnetic_field(75.0, 75.0, 1e-7, *map(float, prism), *magnetisation)
        ours = matrix.reshape(3, 4, 2, 3, 4)[2, 1, layer, row, column]
        assert ours == pytest.approx(1e9 * along @ field, rel=1e-6)


@pytest.mark.parametrize(
    ("factorization", "divisor"), [("rsvd", 8), ("truncated", 1), ("whole", 1)]
)
def test_the_product_gives_the_model_of_the_dense_code(config, factorization, divisor):
    """At t = m the randomized SVD is the exact one."""
    config["precision"]["rsvd"] = "double"
    base = Run("magnetic", 1, divisor, 0, "fft", "rsvd", "data-space", 0)
    ours, theirs = (
        run_on_synthetic(trial, settings_for(trial, config)).views[0].model
        for changes in ((), (("dense", factorization),))
        for trial in [replace(TRIALS[0], base=base, changes=(("max_iterations", 4), *changes))]
    )
    assert ours.max() > 0.01
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_each_trial_differs_from_the_others_and_leaves_the_config_alone(config):
    before = repr(config)
    settings = [settings_for(trial, config) for trial in TRIALS]
    for own in settings:
        left_to_the_run = {"dense", "start_as"} & own["changes"].keys()
        own["changes"] = {key: own["changes"][key] for key in left_to_the_run}
    assert len({(t.base, repr(own)) for t, own in zip(TRIALS, settings, strict=True)}) == len(
        TRIALS
    )
    assert repr(config) == before


def test_shrinking_the_weights_is_raising_the_first_alpha(config):
    axis = 100.0 * np.arange(8)
    grid = SurveyGrid(axis, axis, 500 * np.exp(-np.add.outer(*2 * [(axis - 350) ** 2]) / 200**2))
    case = FieldRun("lightning-creek", 10, "gkb")
    config["precision"]["gkb"] = "double"
    config["field_study"] |= {"max_iterations": 1, "divisor": 2}
    # The first α is far above σ₁, so the first model goes as 1/α².
    once, twice = (
        invert_survey(case, settings_for(case, config), grid, times).views[0].model
        for times in (100, 200)
    )
    assert once.max() > 0
    np.testing.assert_allclose(once, 4 * twice, atol=1e-3 * once.max())

from dataclasses import replace

import numpy as np
import pytest

from focusinv import forward, invert
from focusinv_experiments.benchmark.joint import copied_share, make_grounds


def run(grounds, surveys, **settings):
    return invert(surveys, mesh=grounds[0].mesh, height=10, threads=1, **settings)


@pytest.fixture(scope="module")
def shared():
    """Light, magnetic bodies, with a hundred gravity stations."""
    grounds, surveys = make_grounds("sparse", 0)
    return grounds, surveys, run(grounds, surveys), run(grounds, surveys, coupling=0)


def test_no_coupling_gives_the_two_separate_models(shared):
    grounds, surveys, _, separate = shared
    for survey, model in zip(surveys, separate.models.values(), strict=True):
        assert np.array_equal(run(grounds, survey).model, model)


def test_a_light_body_may_be_magnetic_and_each_survey_is_fitted(shared):
    joint = shared[2]
    chi2 = ((joint.data.observed - joint.data.predicted) / joint.data.sigma) ** 2
    for _, own in chi2.groupby("survey"):
        assert own.sum() <= own.size + np.sqrt(2 * own.size)
    assert joint.converged and joint.model.min() < -0.1 and joint.models.susceptibility.max() > 0.02


def test_each_field_is_predicted_from_its_own_model(shared):
    _, surveys, joint, _ = shared
    for number, (survey, model) in enumerate(zip(surveys, joint.models.values(), strict=True)):
        data = joint.data.isel(station=joint.data.survey.values == number)
        placed = replace(survey, upward=np.full(survey.n_data, 10.0))
        close = {"atol": 0.1 * float(data.sigma.min())}
        assert np.allclose(forward(model, placed), data.predicted, **close)
        assert np.allclose(joint.predict(placed), data.predicted + data.regional, **close)


def test_no_body_is_copied():
    grounds, surveys = make_grounds("partly", 1)
    joint, separate = (run(grounds, surveys, coupling=c).models.values() for c in (1, 0))
    for coupled, alone, own, other in zip(joint, separate, grounds, grounds[::-1], strict=True):
        assert copied_share(coupled, own, other) < copied_share(alone, own, other) + 0.03


def test_data_with_no_anomaly_leave_their_model_empty(measure):
    gravity = measure("gz")
    flat = replace(gravity, value=np.zeros(gravity.n_data))
    result = invert([flat, measure("tmi")], height=20, threads=1)
    assert not result.model.any() and result.models.susceptibility.max() > 0.01
    assert any(warning.startswith("density: ") for warning in result.warnings)


def test_other_styles_are_uncoupled_and_say_so(measure):
    bounds = {"lower": 0, "upper": {"density": 1, "susceptibility": 0.02}}
    result = invert([measure("gz"), measure("tmi")], style="compact", height=20, **bounds)
    assert result.settings.coupling == 0 and "cannot couple" in result.warnings[0]
    assert 0.0199 < result.models.susceptibility.max() <= 0.02 < result.model.max()


def test_a_limit_on_iterations_leaves_room_for_coupling_or_says_that_it_did_not(shared):
    grounds, surveys, joint, _ = shared
    ample, tight = (run(grounds, surveys, max_iterations=limit) for limit in (9, 4))
    assert np.array_equal(ample.model, joint.model) and ample.warnings == joint.warnings
    assert any("left no passes" in note for note in tight.notes)

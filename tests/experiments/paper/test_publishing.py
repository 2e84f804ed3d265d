import shutil

import pandas as pd
import pytest

from focusinv_experiments.paper import publishing, records
from focusinv_experiments.paper.cases import Run, Timing, TimingGroup
from focusinv_experiments.paper.checks import against_published, sampled_against_measured
from focusinv_experiments.paper.result_set import as_table, load_result_set

RUN = Run("gravity", 1, 40, 0, "fft", "gkb", "data-space", 0)
GKB, RSVD = (Timing("gravity", 1, 40, 0, "fft", name, "data-space") for name in ("gkb", "rsvd"))
BOTH = TimingGroup((GKB, RSVD))


@pytest.fixture
def config(config, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config["timing"]["rounds"]["most"] = 1
    grid = {"scales": [1], "divisors": [40], "fields": ["gravity"]}
    config["sets"]["paper"] |= {
        "sizes": [],
        "field": {},
        "runs": [grid | {"solvers": ["gkb"]}],
        "timings": [grid],
    }
    return config


def compute(config, *cases):
    for case in cases:
        records.compute(case, records.recipe(case, config), config)


def test_a_case_from_other_settings_is_not_published(config):
    compute(config, RUN)
    config["method"]["norm"] = 0
    assert publishing.publish_finished(config) == []
    assert load_result_set("results/published").missing == 3


def test_a_published_case_is_replaced_only_on_request(config):
    compute(config, RUN)
    publishing.publish_finished(config)
    config["method"]["max_iterations"] = 1
    compute(config, RUN)
    assert publishing.publish_finished(config) == []
    config["publish"]["redo"] = True
    assert publishing.publish_finished(config) == [RUN]
    results = load_result_set("results/published")
    assert (list(results.runs["iterations"]), len(results.histories)) == ([1], 1)


def test_timings_are_published_by_whole_groups(config):
    config["only"] = {"tables": ["timings"], "solvers": ["gkb"]}
    alone = TimingGroup((GKB,))
    compute(config, alone)
    assert publishing.publish_finished(config) == []
    assert publishing.lacking(config) == [BOTH]
    compute(config, BOTH)
    publishing.publish_finished(config)
    assert list(load_result_set("results/published").timings["group"]) == [BOTH.name] * 2
    assert publishing.lacking(config) == []

    config["sets"]["paper"]["timings"][0] |= {"fields": ["gravity", "magnetic"]}
    assert [len(group.members) for group in publishing.lacking(config)] == [4]


def test_timings_of_format_1_stay_until_their_group_is_taken_again(config, root):
    shutil.copytree(root / "tests/release/stored/result-set", "results/published")
    config["only"] = {"tables": ["timings"]}
    config["sets"]["paper"]["timings"] = [{"scales": [4], "divisors": [40], "fields": ["magnetic"]}]
    old = load_result_set("results/published")
    (group,) = publishing.lacking(config)
    assert {case.name for case in group.members} <= set(old.timings["case"])
    publishing.publish_finished(config)
    new = load_result_set("results/published")
    assert new.timings.equals(old.timings)
    assert new.runs.equals(old.runs)


def test_a_case_that_did_not_fit_is_lacking_where_it_does(config):
    config["only"] = {"tables": ["runs"]}
    small = config | {"memory_limit_gb": 0.01}
    compute(small, RUN)
    publishing.publish_finished(small)
    row = load_result_set("results/published").runs.iloc[0]
    assert (row["status"], pd.isna(row["iterations"])) == ("not_run", True)
    assert "GB of memory" in row["reason"]
    assert (publishing.lacking(small), publishing.lacking(config)) == ([], [RUN])


@pytest.mark.parametrize(
    ("change", "agrees"),
    [
        ({"relative_error": 0.505}, True),
        ({"relative_error": 0.52}, False),
        ({"chi2_scaled": 0.8}, False),
        ({"iterations": 9, "relative_error": 0.52, "chi2_scaled": 0.8}, True),
        ({"iterations": 10}, False),
        ({"converged": False}, False),
    ],
)
def test_the_tolerances_against_published_rows(change, agrees):
    row = {"case": "a", "status": "done", "converged": True, "iterations": 8}
    row |= {"relative_error": 0.5, "chi2_scaled": 0.99}
    table = against_published(as_table("runs", [row | change]), as_table("runs", [row]))
    assert list(table["agrees"]) == [agrees]


@pytest.mark.parametrize(
    ("converged", "change", "agrees"),
    [
        (True, {"chi2_scaled": 0.631}, True),
        (True, {"chi2_scaled": 0.55}, False),
        (True, {"relative_error": 0.93}, False),
        (False, {"chi2_scaled": 0.631}, False),
    ],
)
def test_a_long_descent_has_more_room_in_its_misfit_alone(converged, change, agrees):
    row = {"case": "a", "status": "done", "converged": converged, "iterations": 18}
    row |= {"relative_error": 0.953, "chi2_scaled": 0.731}
    table = against_published(as_table("runs", [row | change]), as_table("runs", [row]))
    assert list(table["agrees"]) == [agrees]


def test_only_measured_timings_check_their_sample():
    rows = [
        {"seconds": 10, "sampled_seconds": 11, "estimated": False},
        {"seconds": 10, "sampled_seconds": 8, "estimated": False},
        {"seconds": 99, "sampled_seconds": 99, "estimated": True},
        {"seconds": 1, "estimated": False},
    ]
    table = sampled_against_measured(as_table("timings", rows))
    assert list(table["deviation_percent"]) == [10, -20]
    assert list(table["within_15_percent"]) == [True, False]

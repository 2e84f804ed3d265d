import pandas as pd
import pytest

from focusinv_experiments.benchmark import speed_jobs, speed_report
from focusinv_experiments.benchmark.command_run import synthetic_command_run
from focusinv_experiments.benchmark.measurement import Measurement


@pytest.mark.parametrize(
    ("value", "limits", "met"),
    [
        (0.9, {"at_least": 0.85, "at_most": 1}, True),
        (0.8, {"at_least": 0.85, "at_most": 1}, False),
        (1, {"at_most": 0}, False),
        (0, {"at_most": 0}, True),
        (None, {"at_most": 10}, None),
        (5, {}, None),
    ],
)
def test_a_target_can_be_met_missed_or_unjudged(value, limits, met):
    assert Measurement("case", "quantity", value, **limits).met is met


def test_a_miss_and_a_missing_survey_show_in_the_table(tmp_path):
    speed_jobs.measure("osborne", [], tmp_path / "job.json")
    rows = speed_jobs.load([tmp_path / "job.json"])
    rows.append(Measurement("ℓ = 4", "speed over SimPEG", 50, at_least=100))
    speed_report.write_table(rows, tmp_path / "speed", "a machine")
    speed_report.draw(rows, [tmp_path / "speed.png"], "a machine")
    text = (tmp_path / "speed.md").read_text(encoding="utf-8")
    assert "| NA |" in text and "| 50 | at least 100 | NO |" in text
    assert set(pd.read_csv(tmp_path / "speed.csv").machine) == {"a machine"}
    assert (tmp_path / "speed.png").read_bytes().startswith(b"\x89PNG")


def test_the_printed_memory_estimate_is_near_the_true_peak():
    peak, estimate_error = synthetic_command_run("gravity", 8).memory("ℓ = 8", at_most=1)
    assert peak.met and estimate_error.met

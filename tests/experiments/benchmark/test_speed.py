import pandas as pd
import pytest

import focusinv
from focusinv_experiments.benchmark import against_release, programs, speed_jobs, speed_report
from focusinv_experiments.benchmark.command_run import COMPACT, synthetic_command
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


@pytest.mark.parametrize("words", [(), COMPACT])
def test_the_printed_memory_estimate_is_near_the_true_peak(words):
    with synthetic_command("gravity", 8) as command:
        run = command.plus(*words).run_once()
    peak, estimate_error = run.memory("ℓ = 8", at_most=1)
    assert peak.met and estimate_error.met and 0.4 < run.relative_error < 0.6


def test_each_program_runs_its_own_version():
    words = ("-c", "import focusinv; print(focusinv.__version__)")
    with programs.this_version() as ours:
        assert ours.python(*words).strip() == focusinv.__version__
    try:
        with programs.release() as old:
            assert old.python(*words).strip() == "0.2.0"
    except programs.NoReleaseError as error:
        pytest.skip(str(error))


def test_without_the_release_a_comparison_says_what_it_lacks(monkeypatch):
    monkeypatch.setattr(programs, "RELEASE_COMMIT", "0000000")
    (row,) = against_release.example()
    assert row.value is None and "a clone with commit 0000000" in row.detail

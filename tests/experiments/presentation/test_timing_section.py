import numpy as np
import pytest

from focusinv_experiments.presentation.sections.timings import quality


@pytest.fixture
def timings(complete):
    wanted = "scale == 4 and divisor == 40 and padding_percent == 0"
    return complete.timings.query(wanted, engine="python").assign(group="one")


def test_drift_that_all_cases_share_is_no_spread_of_their_ratio(complete, study_of, timings):
    rounds = np.where(timings.operator == "direct", "10 30", "1 2")
    study = study_of(complete, timings=timings.assign(round_seconds=rounds))
    text = "\n".join(quality(study.ours))
    assert "| One time | 8 of 8 | 150 | 200 |" in text
    assert "| GKB over RSVD, by FFT | 2 of 2 | 0 | 0 |" in text
    assert "| Direct G over the FFT | 4 of 4 | 50 | 50 |" in text
    assert "one round has no spread" not in text


def test_single_rounds_are_checked_against_the_other_field(complete, study_of, timings):
    seconds = np.select([timings.field == "magnetic", timings.solver == "gkb"], [100, 80], 111)
    timings = timings.assign(seconds=seconds.astype(float), round_seconds=seconds.astype(str))
    text = "\n".join(quality(study_of(complete, timings=timings).ours))
    assert "In 4 pairs" in text
    assert "18 % apart in the median, and 25 % at worst" in text
    assert "Median spread" not in text

import numpy as np
import pytest

from focusinv.diagnostics.levels import background_of, strong_contrast


@pytest.mark.parametrize("level", [0, 2.67])
def test_the_strong_contrast_ignores_a_spike_the_background_and_air(level):
    values = level + np.r_[np.zeros(300_000), np.full(1000, -0.3), 4.0, np.full(400_000, np.nan)]
    assert background_of(values) == level
    assert strong_contrast(values, level) == pytest.approx(0.3)

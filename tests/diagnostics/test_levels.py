import numpy as np
import pytest

from focusinv.diagnostics.levels import background_of, strong_contrast


@pytest.mark.parametrize("level", [0, 2.67])
def test_the_strong_contrast_ignores_a_spike_the_background_and_air(level):
    values = np.full((70, 100, 100), float(level))
    values[:40] = np.nan
    values[50:60, 10:20, 10:20] -= 0.3
    values[45, 50, 50] += 4
    assert background_of(values) == level
    assert strong_contrast(values, level) == pytest.approx(0.3)


def test_an_island_has_a_background_though_the_sides_are_air():
    values = np.pad(np.full((2, 3, 3), 2.67), 1, constant_values=np.nan)
    assert background_of(values) == 2.67

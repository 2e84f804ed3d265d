import numpy as np
import pandas as pd
import pytest

from focusinv.domain.stations import Stations
from focusinv_experiments.benchmark.basement_runs import basement_table
from focusinv_experiments.benchmark.basins import CONTRAST, DECAY, field_of_fill


def test_a_wide_even_fill_has_the_field_of_a_fading_slab():
    centres, station = np.array([-1e7, 0, 1e7]), Stations(*np.ones((3, 1)))
    slab = 0.04193586 * CONTRAST * DECAY * (1 - np.exp(-1000 / DECAY))
    assert field_of_fill(centres, centres, np.full((3, 3), 1000.0), station) == pytest.approx(
        slab, rel=1e-3
    )


def test_the_table_gives_the_worst_beside_the_mean():
    runs = pd.DataFrame(
        {"ground": "fading", "method": "Bott", "miss": [20, 60], "share": [0.01, 0.03]}
        | {"held": np.nan, "seconds": 1.0}
    )
    row = basement_table(runs).shown.iloc[0]
    assert (row["share"], row["held"]) == ("2.0% (1.0% to 3.0%)", "")

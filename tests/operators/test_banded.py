import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from focusinv.operators.banded import Banded


@given(
    rows=st.integers(1, 150),
    columns=st.integers(1, 150),
    reach=st.integers(0, 60),
    stack=st.sampled_from([(), (2,), (3, 2)]),
    order=st.sampled_from("CF"),
)
def test_it_is_the_dense_matrix_along_either_axis(rows, columns, reach, stack, order):
    random = np.random.default_rng(0)
    near = np.abs(np.arange(rows)[:, None] - 2 * np.arange(columns)) < reach
    matrix = near * random.normal(size=near.shape)
    grids = np.asarray(random.normal(size=(*stack, columns, columns)), order=order)
    assert np.allclose(Banded(matrix).along(-2, grids), matrix @ grids)
    assert np.allclose(Banded(matrix).along(-1, grids), grids @ matrix.T)

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from focusinv.report.volume import Volume, colour_limit, strides_within


@given(st.tuples(*[st.integers(1, 20)] * 3), st.integers(1, 3000))
def test_thinning_keeps_the_extent_and_takes_each_value_from_its_block(shape, limit):
    volume = Volume(
        np.arange(np.prod(shape)).reshape(shape), tuple(np.arange(size + 1) for size in shape)
    )
    values, edges = volume.thinned(strides_within(shape, limit))
    assert values.size <= limit
    assert (values.shape == shape) == (np.prod(shape) <= limit)
    for axis, source in enumerate(np.unravel_index(values, shape)):
        assert (edges[axis][0], edges[axis][-1]) == (0, shape[axis])
        source = np.moveaxis(source, axis, -1)
        assert ((edges[axis][:-1] <= source) & (source < edges[axis][1:])).all()


def test_the_colour_limit_ignores_a_spike_the_background_and_air():
    assert colour_limit(np.r_[np.zeros(100_000), np.full(1000, -0.3), 4.0, np.nan]) == 0.3

import base64

import numpy as np
import pytest

from focusinv.report.maps import MAX_PIXELS, data_maps


def image(maps, name):
    codes = np.frombuffer(base64.b64decode(maps[name]["codes"]), "<u2")
    values = np.where(codes == 65535, np.nan, maps[name]["low"] + maps[name]["step"] * codes)
    return values.reshape(-1, maps["columns"])


def test_a_shuffled_grid_with_holes_is_shown_node_for_node(make_result):
    nodes = np.random.default_rng(0).permutation(np.delete(np.arange(200), [3, 47, 48]))
    row, column = np.divmod(nodes, 20)
    result = make_result(stations=(500_000.1 + 33.3 * column, 7_002_000.1 + 50 * row))
    maps = data_maps(result)
    assert maps["averagedOver"] is None
    assert maps["grid"]["dx"] == pytest.approx(33.3)
    shown = image(maps, "observed")
    np.testing.assert_allclose(shown[row, column], result.data["observed"], atol=1e-4)
    assert np.flatnonzero(np.isnan(shown)).tolist() == [3, 47, 48]


@pytest.mark.parametrize(("count", "height"), [(5000, 3000), (500_000, 3000), (5000, 0)])
def test_many_stations_are_averaged_in_place(make_result, count, height):
    random = np.random.default_rng(0)
    east, north = 5e5 + random.uniform(0, 4000, count), 7_002_150 - random.uniform(0, height, count)
    maps = data_maps(make_result(stations=(east, north)))
    shown, grid = image(maps, "predicted"), maps["grid"]
    assert shown.size <= MAX_PIXELS
    row, column = np.unravel_index(np.nanargmax(shown), shown.shape)
    peak = grid["x0"] + column * grid["dx"], grid["y0"] + row * grid["dy"]
    assert peak == pytest.approx((500_850, 7_002_150), abs=2 * maps["averagedOver"], rel=0)

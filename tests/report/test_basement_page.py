"""The report of a basement, on a phone."""

import numpy as np

import focusinv


def test_it_scrolls_and_fits_however_the_phone_is_held(open_report, tmp_path):
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(0, 4000, 400.0)] * 2))
    low = -3 * np.exp(-((east - 1800) ** 2 + (north - 1800) ** 2) / 1100**2)
    survey = focusinv.Survey(east + 5e5, north + 7e6, low, sigma=0.05, field="gravity")
    wells = np.array([(1800, 1800, 230), (1000, 1800, 110), (2400, 2600, 80), (3200, 800, 10)])
    wells = wells + np.array([5e5, 7e6, 0])
    focusinv.basement(survey, contrast=-0.4, wells=wells, ensemble=10, threads=1).save(tmp_path)

    reader = open_report(tmp_path / "report.html", phone=True)
    assert reader.clashes() == []
    for gesture in (reader.swipe_down, reader.wheel_down):
        reader.scrolls_from(".plot", gesture)
    reader.page.set_viewport_size({"width": 750, "height": 390})
    reader.page.wait_for_function("byId('map').layout.width > 600")
    reader.wait()
    assert reader.clashes() == []
    reader.page.close()

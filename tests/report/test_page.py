"""The report as a file."""

import re
from html.parser import HTMLParser

import numpy as np
import pytest

from focusinv.report import render_report


@pytest.mark.parametrize(("shape", "joint"), [((30, 330, 330), False), ((25, 200, 200), True)])
def test_the_largest_pages_stay_under_15_mb(make_result, shape, joint):
    random = np.random.default_rng(0)
    grid = [axis.ravel() for axis in np.meshgrid(np.arange(500.0), np.arange(520.0))]
    surveys = [(*random.uniform(0, 33_000, (2, 300_000)), "gz"), (*grid, "tmi" if joint else "gdd")]
    result = make_result(shape, surveys, random.normal(size=shape), doi=True, joint=joint)
    assert len(render_report(result, title="large", settings={}).encode()) < 15e6


def test_a_crs_with_no_code_is_shown_by_name(make_result):
    result = make_result(crs='PROJCRS["Mine grid",BASEGEOGCRS["WGS 84"]]')
    assert "in Mine grid.</li>" in render_report(result, title="", settings={})


def test_no_element_points_outside_the_file(make_result):
    links = []

    class Links(HTMLParser):
        def handle_starttag(self, tag, attributes):
            links.extend(value for name, value in attributes if name in ("src", "href"))

    Links().feed(render_report(make_result(), title="caf\udce9.csv", settings={}))
    assert links == ["data:,"]


def test_the_figures_of_the_fit_agree_despite_outliers(make_result):
    result = make_result()
    result.table["observed"][:5] += 100
    result.table["sigma"][:5] = 100
    text = " ".join(render_report(result, title="", settings={}).partition("<script")[0].split())
    found = re.search(r"σ of (\S+) mGal, an RMS residual of (\S+) mGal .*? χ² of (\d\.\d+)", text)
    sigma, rms, chi2 = map(float, found.groups())
    assert sigma == 0.1 and chi2 == pytest.approx((rms / sigma) ** 2, rel=0.06)
    assert "With all counted alike, the RMS residual is 7.31 mGal" in text


def test_an_ensemble_adds_little_to_a_large_page(make_result, add_members, tmp_path):
    values = np.zeros((20, 160, 160))
    values[2:6, 18:25, 5:12] = 1
    plain = make_result(values.shape, values=values)
    full = add_members(plain, [(values > 0) * 1] * 5, ["ore"], tmp_path / "ensemble.nc")
    without, page = (render_report(each, title="", settings={}) for each in (plain, full))
    assert len(page) - len(without) < 3.3e6 and "thinned to fit this page" in page

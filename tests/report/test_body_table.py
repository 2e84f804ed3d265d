"""The report's table of bodies."""

import re
from dataclasses import replace

import numpy as np

from focusinv.domain import Mesh
from focusinv.report import render_report


def test_the_table_gives_each_base_and_dip(make_result):
    values = np.zeros((12, 30, 40))
    values[2:8, 20:23, 5:8] = 2  # a cube
    for layer in range(1, 9):
        values[layer, 4:14, 30 - layer] = 1  # a sheet that falls 50 m for each 100 m west
    page = render_report(make_result(values=values), title="", settings={})
    table = page[page.index('<table id="bodies-density"') :].partition("</table>")[0]
    headings, cells = (re.findall(f"<{tag}>(.*?)</{tag}>", table) for tag in ("th", "td"))
    cube, sheet = (dict(zip(headings[1:], row, strict=True)) for row in np.reshape(cells, (2, -1)))
    names = "Depth to top (m)", "Depth to base (m)", "Dip (°)", "Dip direction (°)"
    assert [cube[name] for name in names] == ["100", "400", "–", "–"]
    assert [sheet[name] for name in names] == ["50", "450", "26", "270"]


def test_a_survey_one_metre_wide_has_positions_to_the_centimetre(make_result):
    mesh = Mesh.regular(
        west=500_000, south=7e6, top=0, cell_size=0.025, layer_thickness=0.02, shape=(12, 30, 40)
    )
    page = render_report(replace(make_result(), mesh=mesh), title="", settings={})
    assert "<td>500,000.750</td><td>7,000,000.16" in page

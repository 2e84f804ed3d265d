import re
from pathlib import Path

import matplotlib
import numpy as np


def test_the_examples_of_the_python_page_run(prism_survey, tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    survey = prism_survey()
    rows = np.c_[survey.easting, survey.northing, survey.upward, survey.value, survey.sigma]
    monkeypatch.chdir(tmp_path)
    header = "easting,northing,upward,value,sigma"
    np.savetxt("survey.csv", rows, delimiter=",", header=header, comments="")
    matplotlib.use("Agg")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert np.allclose(names["predicted"], names["result"].data.predicted)

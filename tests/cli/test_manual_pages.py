"""The commands on the page about components, several surveys and joint inversion."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def files(measure, run):
    def table(*surveys):
        places = {name: getattr(surveys[0], name) for name in ("easting", "northing")}
        return pd.DataFrame(places | {each.component: each.value for each in surveys})

    flown = [measure(name, height=80) for name in ("gne", "guv", "gdd")]
    table(*flown).assign(upward=80).to_csv("tensor.csv", index=False)
    for survey in flown[:2]:
        grid = table(survey).set_index(["northing", "easting"])[survey.component].to_xarray()
        grid.rename("z").to_netcdf(f"block_{survey.component.upper()}.nc", engine="h5netcdf")
    places = tuple(np.random.default_rng(0).uniform(25, 775, (2, 120)))
    table(measure("gz", height=0.0, places=places)).to_csv("ground.csv", index=False)
    table(measure("tmi", height=80)).to_csv("magnetic.csv", index=False)


def test_the_commands_run(run, files):
    text = (DOCS / "several-surveys.md").read_text(encoding="utf-8")
    for name, settings in re.findall(r"```yaml\n# (\S+)\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(settings)
    commands = re.findall(r"^focusinv (.*)", text, re.MULTILINE)
    assert len(commands) >= 6
    for command in commands:
        outcome = run(f"{command} --threads 1")
        assert outcome.status == 0, (command, outcome.err)
        assert "contradict" not in outcome.err
    found, measured = pd.read_csv("gdd.csv").value, pd.read_csv("tensor.csv").gdd
    assert np.corrcoef(found, measured)[0, 1] > 0.98

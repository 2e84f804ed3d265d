"""The commands of the README and of the guides, on small made-up surveys."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import rasterio

from focusinv import __version__

PROJECT = Path(__file__).parents[2]


def text_of(page):
    return (PROJECT / page).read_text(encoding="utf-8").replace("\\\n", "")


def commands(page):
    text = text_of(page).split("## From absolute gravity")[0]  # test_reduce.py runs that part
    blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    lines = re.findall(r"^focusinv (.*)", "".join(blocks), re.MULTILINE)
    return [shlex.join(shlex.split(line, comments=True)) for line in lines]


def write_inputs():
    east, north, value = np.random.default_rng(0).uniform(size=(3, 60))
    for name, header, corner, width in (
        (
            "osborne-magnetic.csv.xz",
            "longitude,latitude,height,total_field_anomaly_nt",
            (140.56, -22.1),
            0.02,
        ),
        ("bouguer.csv", "easting,northing,elevation,bouguer_mgal", (500_000, 7_000_000), 1000),
    ):
        table = np.c_[corner[0] + width * east, corner[1] + width * north, 300 + 5 * east, value]
        np.savetxt(name, table, delimiter=",", header=header, comments="")
    place = {"crs": "EPSG:32754", "transform": rasterio.Affine(100, 0, 499_900, 0, -100, 7_001_100)}
    shape = {"width": 12, "height": 12, "count": 1, "dtype": "float64"}
    for name, level in (("tmi.tif", 0), ("dem.tif", 300)):
        with rasterio.open(name, "w", driver="GTiff", **place, **shape) as grid:
            grid.write(level + np.random.default_rng(1).uniform(size=(1, 12, 12)))


@pytest.mark.parametrize(("page", "count"), [("airborne-magnetics", 4), ("ground-gravity", 3)])
def test_a_guides_commands_are_accepted(run, page, count):
    write_inputs()
    lines = commands(f"docs/{page}.md")
    assert len(lines) == count
    for line in lines:
        outcome = run(f"{line} --dry-run" if line.startswith("invert") else line)
        assert outcome.status == 0, (line, outcome.err)


def test_the_readme(run):
    for line in commands("README.md"):
        assert run(line).status == 0, line
    assert Path("demo/result/report.html").exists() and any(Path("demo/slices").glob("*.tif"))

    plt.switch_backend("agg")
    names = {}
    exec(*re.findall(r"```python\n(.*?)```", text_of("README.md"), re.DOTALL), names)
    plt.close("all")
    assert names["result"].converged


def test_the_readme_and_the_index_list_every_page():
    pages = {page.name for page in (PROJECT / "docs").glob("*.md")}
    assert set(re.findall(r"\(docs/([\w-]+\.md)\)", text_of("README.md"))) == pages
    listed = set(re.findall(r"\(([\w-]+\.md)\)", text_of("docs/index.md")))
    assert listed == pages - {"index.md"}


def test_the_changelog_and_the_citation_are_of_this_release():
    assert re.search(r"^## (.*)", text_of("CHANGELOG.md"), re.MULTILINE)[1] == __version__
    assert f"\nversion: {__version__}\n" in text_of("CITATION.cff")


def test_the_guide_to_drill_holes_on_its_own_survey(run, data_dir):
    for path in (*data_dir.glob("geology/osborne_holes/*"), *data_dir.glob("surveys/osborne/*.xz")):
        shutil.copy(path, path.name)
    (line,) = commands("docs/drill-holes.md")
    outcome = run(line)
    assert outcome.status == 0 and "contradicts" not in outcome.err
    medians = pd.read_csv("drilled/logs.csv").groupby("hole")[["logged", "modelled"]].median()
    assert medians.modelled.to_numpy() == pytest.approx(medians.logged, rel=0.5)
    assert "LSD0003" in Path("drilled/report.html").read_text(encoding="utf-8")

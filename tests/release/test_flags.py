import json
import shutil
from pathlib import Path

import pytest

import focusinv

FIELD = "--field magnetic --inclination 60 --declination 10 --intensity 5e4"
IGRF = "--field magnetic --date 2000-01-01 --crs EPSG:32631"
READING = "--value-column value --column upward=upward --column easting=1 --region 0 300 0 400"
INFO_KEYS = """format columns shape field inducing_field has_sigma n_data value_min value_max
value_mean west east south north peak_x peak_y upward_min upward_max crs projected_crs notes"""


@pytest.fixture(autouse=True)
def _files(stored, tmp_path):
    for name in ("gravity.csv", "magnetic.csv", "smooth/mesh.msh", "smooth/model.mod"):
        shutil.copy(stored / name, tmp_path)
    corners = [f"{east},{north},0" for east in (-999, 999) for north in (-999, 999)]
    (tmp_path / "ground.csv").write_text("\n".join(["easting,northing,upward", *corners]))


@pytest.mark.parametrize(
    "flags",
    [
        f"{READING} --crs local --out out --overwrite --quiet",
        "-q --topography ground.csv --detrend mean --sigma 0.1 --style smooth --doi",
        "--detrend plane --noise 0.02 0.01 --style blocky --no-doi --depth-exponent 1",
        "--cell-size 50x100 --layer-thickness 25x50 --depth 200 --pad 0 --detrend none",
        "--lower -1 --upper 1 --reference 0.1 --style compact --norm 0 --solver auto",
        "--mesh mesh.msh --lower model.mod --reference model.mod",
        "--mesh mesh.msh --upper model.mod --fixed blank.mod",
        "--solver gkb --rank 5 --rule upre --precision single --max-iterations 2",
        "--solver rsvd --seed 3 --precision double --threads 1",
        "--solver lanczos --rule gcv",
    ],
)
def test_invert_on_gravity(status, flags):
    Path("blank.mod").write_text("0\n" * len(Path("model.mod").read_text().split()))
    assert status("invert", "gravity.csv", "--field", "gravity", "--dry-run", *flags.split()) == 0


@pytest.mark.parametrize("flags", [FIELD, IGRF])
def test_invert_on_magnetics(status, flags):
    assert status("invert", "magnetic.csv", "--height", 30, "--dry-run", *flags.split()) == 0


def test_a_settings_file_written_by_hand(status):
    Path("run.yaml").write_text(
        "data: gravity.csv\nout: out\nquiet: true\nfield: gravity\ncolumn: {upward: upward}\n"
        "noise: [0.02, 1e-3]\ncell-size: 100\nlower: 0\ndepth:\n"
    )
    assert status("invert", "--config", "run.yaml", "--sigma", 1, "--dry-run") == 0


@pytest.mark.parametrize("flags", [f"{FIELD} --quiet --threads 1", f"{IGRF} -q --overwrite"])
def test_forward(status, flags):
    Path("at.csv").write_text("easting,northing\n500010,10\n500110,10\n")
    files = "--mesh mesh.msh --model model.mod --stations at.csv --out field.csv --height 7"
    assert status("forward", *files.split(), *flags.split()) == 0
    assert [float(row.split(",")[2]) for row in Path("field.csv").read_text().split()[1:]] == [7, 7]


def test_info(status, capsys):
    assert status("info", "gravity.csv", "--json", "--crs", "local", *READING.split()) == 0
    facts = json.loads(capsys.readouterr().out)
    assert set(INFO_KEYS.split()) <= set(facts) and facts["n_data"] == 6 * 8


def test_example(status):
    more = ([], [], ["--overwrite"])
    assert [status("example", "demo", *words) for words in more] == [0, 2, 0]
    assert Path("demo/survey.csv").exists()


def test_version_and_help(status, capsys):
    assert status("--version") == 0 and focusinv.__version__ in capsys.readouterr().out
    for command in ([], ["invert"], ["forward"], ["info"], ["example"]):
        assert status(*command, "--help") == status(*command, "-h") == 0

"""An ensemble's files and answers. Its members are boxes, so every answer is known by hand."""

import json
import pickle
import re
import shutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import pyvista
import xarray as xr

import focusinv
from focusinv.api import running
from focusinv.cli import main
from focusinv.diagnostics.ranges import percentiles
from focusinv.inversion.members import Members

MESH = focusinv.Mesh([*range(0, 901, 50)], [*range(0, 801, 50)], [0, -50, -100, -150, -200, -300])
# Each member has a dense box, 200 m by 150 m, from one of these layers down to 200 m. The last has
# none. All have a magnetic box.
TOPS = [0, 1, 1, 1, 1, 1, 2, 2, 2, None]
NAMES = ("black ore", "grön")


def kinds_of(top):
    kinds = np.zeros(MESH.shape, "int8")
    kinds[1:4, 9:12, 10:13] = 2
    if top is not None:
        kinds[top:4, 4:7, 4:8] = 1
    return kinds


def stored(arrays, dtype):
    members = Members(MESH.shape, dtype)
    for array in arrays:
        members.append(array)
    return members


def command(*words):
    with pytest.raises(SystemExit) as end:
        main(list(map(str, words)))
    return end.value.code


@pytest.fixture(scope="module")
def fresh(measure):
    solve, kinds = running.run_joint, np.array([kinds_of(top) for top in TOPS])

    def with_members(*arguments):
        joint = solve(*arguments)
        named = {"rocks": stored(kinds, "int8"), "rock_names": NAMES, "prior_spread": np.array(0.4)}
        solutions = [
            replace(solution, model=values.mean(axis=0), members=stored(values, "float32"), **named)
            for solution, values in zip(
                joint.solutions, (0.3 * (kinds == 1), 0.05 * (kinds == 2)), strict=True
            )
        ]
        return joint._replace(solutions=solutions)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running, "run_joint", with_members)
        result = focusinv.invert(
            [measure("gz"), measure("tmi")],
            mesh=MESH,
            pad=0,
            upper={"density": 0.3},
            max_iterations=1,
            threads=1,
        )
    return replace(result, background={"density": 2.7}, stop_reason="target_reached")


@pytest.fixture(scope="module")
def folder(fresh, tmp_path_factory):
    fresh.save(folder := tmp_path_factory.mktemp("ensemble"))
    return folder


@pytest.fixture(scope="module", params=["fresh", "opened", "pickled"])
def result(request, fresh, folder):
    if request.param == "pickled":
        return pickle.loads(pickle.dumps(fresh))
    return fresh if request.param == "fresh" else focusinv.open_result(folder)


@pytest.mark.parametrize("count", [9, 16, 40])
def test_a_range_holds_four_new_draws_in_five(count):
    *members, new = np.random.default_rng(count).exponential(size=(count + 1, 20_000))
    ends = percentiles(np.array(members))
    np.testing.assert_allclose(ends, np.quantile(members, [0.1, 0.9], axis=0, method="weibull"))
    assert np.mean((ends[0] <= new) & (new <= ends[1])) == pytest.approx(0.8, abs=0.02)


def test_the_files(folder):
    members, model = (xr.load_dataset(folder / name) for name in ("ensemble.nc", "model.nc"))
    assert members.density.dims == ("member", "upward", "northing", "easting")
    assert members.attrs["focusinv_format_version"] == 1
    np.testing.assert_array_equal(members.rock, [kinds_of(top) for top in TOPS])
    assert 0.2999999 < float(members.density.max()) <= 0.3
    ends = np.quantile(members.density, [0.1, 0.9], axis=0, method="weibull")
    np.testing.assert_allclose([model.density_p10, model.density_p90], ends, atol=1e-7)
    assert model.chance_black_ore[:, 5, 5].values.tolist() == [0.1, 0.6, 0.9, 0.9, 0]
    assert model.rock[:, 5, 5].values.tolist() == [0, 1, 1, 1, 0]
    assert model.rock.flag_meanings == "host black_ore grön"
    assert set(pyvista.read(folder / "model.vtr").cell_data) == set(model.data_vars)
    spread = json.loads((folder / "summary.json").read_text())["ensemble"]["spread"]["density"]
    expected = np.sqrt(members.density.var("member", ddof=1).mean(["northing", "easting"]))
    assert spread["posterior"] == pytest.approx(expected.values, rel=1e-5)
    assert spread["prior"] == pytest.approx([0.4] * 5)


def test_the_members_and_the_chance(result, folder):
    members = result.ensemble
    np.testing.assert_array_equal(members.rock, [kinds_of(top) for top in TOPS])
    assert focusinv.forward(members.density[0], ([300], [275], 10)).item() > 0
    for target in ({"at_least": {"density": 3.0}}, {"rock": "Black Ore"}):
        np.testing.assert_array_equal(result.chance(**target), result.models.chance_black_ore)
    assert not result.chance(rock="grön", at_most={"susceptibility": 0.01}).any()


def test_the_ranges_of_the_bodies(result):
    dense, magnetic = result.bodies
    assert (dense.chance, magnetic.chance) == (0.9, 1)
    # The members' tops are 50 m to either side, and a contact lies anywhere in a 50 m cell.
    reach = np.hypot(50, 1.2816 * 50 / 12**0.5)
    assert dense.range["depth_to_top"] == pytest.approx((0, 50 + reach), abs=2)
    assert dense.range["contrast"] == pytest.approx((dense.contrast, 0.3))
    # They are 100 to 200 m thick, and 5 % is allowed for the fringe.
    thicknesses = 150 + np.hypot(50, 0.05 * 150) * np.array([-1, 1])
    assert dense.range["excess_mass"] == pytest.approx(300 * 3e4 * thicknesses)
    numbers = {name for name, value in vars(magnetic).items() if isinstance(value, float)}
    assert set(magnetic.range) == numbers - {"chance"}


def test_a_vertical_hole(result):
    hole = result.hole((310, 260), length=400, rock="black_ore")
    assert list(hole)[:8] == [
        "depth",
        "easting",
        "northing",
        "upward",
        "value",
        "p10",
        "p90",
        "chance",
    ]
    rows = hole.set_index("depth").loc[[20, 80, 120, 240, 400]]
    np.testing.assert_allclose(rows.chance, [0.1, 0.6, 0.9, 0, np.nan])
    np.testing.assert_allclose(rows.value, 2.7 + 0.3 * rows.chance)
    assert (hole.attrs["chance"], hole.attrs["intercept"], hole.attrs["entry"]) == (0.9, 150, 50)
    # The members differ by 50 m each way, and each contact lies anywhere in a 50 m cell.
    one, two = np.hypot(50, 1.2816 * 50 * np.sqrt([1 / 12, 2 / 12]))
    assert hole.attrs["range"]["entry"] == pytest.approx((0, 50 + one), abs=0.01)
    assert hole.attrs["range"]["intercept"] == pytest.approx((150 - two, 150 + two), abs=0.01)
    assert hole.attrs["length_in_model"] == 300


def test_an_inclined_hole(result):
    # It enters the magnetic box by its west side, 100 m down, and leaves by its floor.
    hole = result.hole(
        (400, 510), azimuth=90, dip=45, length=400, at_least={"susceptibility": 0.05}
    )
    assert [hole.attrs["entry"], hole.attrs["intercept"]] == pytest.approx([100 * 2**0.5] * 2)
    assert (hole.attrs["chance"], hole.attrs["property"]) == (1, "susceptibility")
    np.testing.assert_allclose(hole.easting - 400, -hole.upward, atol=1e-5)
    assert hole.value.max() == pytest.approx(0.05) and hole.density.max() == pytest.approx(2.7)
    missed = result.hole((400, 510), azimuth=270, dip=45, length=400, rock="grön")
    assert (missed.attrs["chance"], missed.attrs["intercept"]) == (0, 0)


def test_a_volume(result):
    found = result.volume(at_least={"density": 2.9})
    assert found["volume"] == 150 * 3e4 and found["tonnes"] == pytest.approx(3.0 * 150 * 3e4)
    ends = np.quantile([0, 100, 100, 100, *[150] * 5, 200], [0.1, 0.9], method="weibull")
    assert found["range"]["excess_tonnes"] == pytest.approx(0.3 * 3e4 * ends)


def test_a_rock_has_its_own_density_though_its_contacts_cut_cells(fresh):
    # A box of 0.3 g/cm³ and 200 × 150 × 100 m, whose sides cut the cells at 0.7 and 0.3.
    share = np.zeros(MESH.shape)
    share[1:3, 4:8, 4:9] = np.outer([0.7, 1, 1, 0.3], [0.7, 1, 1, 1, 0.3])
    cells = fresh.cells | {"density": 0.3 * share, "rock": 1.0 * (share > 0.45)}
    found = replace(fresh, cells=cells, ensemble_file=None).volume(rock="black ore")
    assert (found["volume"], found["tonnes"]) == pytest.approx((3e6, 3.0 * 3e6))


def test_without_an_ensemble(fresh):
    alone = replace(fresh, ensemble_file=None, background={})
    found = alone.volume(at_least={"density": 0.2})
    assert (found["volume"], found["tonnes"], found["range"]) == (100 * 3e4, None, None)
    hole = alone.hole((310, 260), length=300, at_least={"density": 0.2})
    assert "chance" not in hole and (hole.attrs["entry"], hole.attrs["intercept"]) == (100, 100)
    with pytest.raises(focusinv.InputError, match="--ensemble"):
        alone.chance(at_least={"density": 0.2})


def test_a_model_with_no_body_has_nothing_to_hit(fresh):
    empty = replace(
        fresh, cells={"density": np.zeros(MESH.shape)}, ensemble_file=None, known_bodies=None
    )
    assert empty.hole((310, 260), length=300).attrs["intercept"] == 0


def test_a_density_on_the_wrong_scale_gets_a_warning(fresh, folder, capsys):
    assert command("volume", folder, "--at-least", "density=0.2") == 0
    assert "If it is a contrast, give 2.9." in capsys.readouterr().err
    absolute = {"density": 2.9}
    assert not fresh.volume(absolute)["warnings"]
    assert "no --background" in replace(fresh, background={}).volume(absolute)["warnings"][0]


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ({"at_least": {"density": 2900}}, "kg/m³"),
        ({"at_least": {"susceptibility": 40}}, "thousandths"),
        ({"at_least": {"density": 2.5}}, "takes in the host"),
        ({"at_most": {"susceptibility": 0.02}}, "takes in the host"),
    ],
)
def test_a_target_that_is_a_slip_gets_a_warning(fresh, target, words):
    assert words in fresh.volume(**target)["warnings"][0]
    assert not fresh.volume(at_least={"density": 2.5, "susceptibility": 0.02})["warnings"]


def test_the_commands(fresh, folder, tmp_path, capsys):
    out, target = tmp_path / "hole.csv", ("--at-least", "density=2.9")
    assert (
        command("hole", folder, "--collar", 310, 260, "--length", 400, *target, "--out", out) == 0
    )
    said = capsys.readouterr()
    assert "90 %" in said.out and "150 m  (p10 to p90: 93.6 to 206)" in said.out
    assert "Only 300 m" in said.err and "nan" not in out.read_text()
    expected = fresh.hole((310, 260), length=400, at_least={"density": 2.9})
    pd.testing.assert_frame_equal(pd.read_csv(out), expected)
    assert command("volume", folder, "--rock", "grön", "--json") == 0
    assert json.loads(capsys.readouterr().out)["range"]["volume"] == [150**3] * 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("hole --collar 140.5 -22 --length 100", "not over the model"),
        ("hole --collar 300 300 --length 100 --dip -60", "positive down"),
        ("hole --collar 300 300 --length 9e6", "far longer"),
        ("volume", "what rock is sought"),
        ("volume --at-least 0.2", "two models"),
        ("volume --rock gold", "black_ore or grön"),
        ("volume --at-least density=3 --at-most density=2", "above --at-most"),
    ],
)
def test_a_bad_question(folder, tmp_path, capsys, words, cause):
    name, *words = words.split()
    assert command(name, folder, *words, *["--out", tmp_path / "a.csv"] * (name == "hole")) == 2
    assert cause in capsys.readouterr().err and not any(tmp_path.iterdir())


def test_an_export_has_the_ranges_and_whole_kinds(folder, tmp_path):
    assert command("export", folder, "--to", "csv", "--out", tmp_path / "blocks.csv") == 0
    blocks = pd.read_csv(tmp_path / "blocks.csv")
    assert {"density_p10", "susceptibility_p90", "chance_grön"} <= set(blocks)
    assert blocks.rock.value_counts()[[1, 2]].tolist() == [3 * 12, 3 * 9]
    shells = tmp_path / "shells.obj"
    assert command("export", folder, "--to", "obj", "--level", 0.2, "--out", shells) == 0
    assert re.findall("^o (.*)_above", shells.read_text(encoding="utf-8"), re.M) == [
        *("density", "density_p90", "chance_black_ore", "chance_grön")
    ]


def test_a_section(folder, tmp_path):
    line = ["section", folder, "--from", -100, 260, "--to", 1000, 260, "--rock", "black_ore"]
    for form in ("csv", "svg"):
        assert command(*line, "--out", tmp_path / f"section.{form}") == 0
    table = pd.read_csv(tmp_path / "section.csv")
    np.testing.assert_allclose(table.distance, table.easting + 100)
    inside = table.easting.between(200, 400) & table.upward.between(-200, -100)
    assert len(table) == 18 * 5 and ((table.chance == 0.9) == inside).all()
    assert "Chance of black_ore" in (tmp_path / "section.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("fault", ["missing", "cut short"])
def test_the_ranges_outlive_the_members(fresh, folder, tmp_path, fault):
    path = shutil.copytree(folder, tmp_path / "copy") / "ensemble.nc"
    path.unlink() if fault == "missing" else path.write_bytes(path.read_bytes()[:-999])
    opened = focusinv.open_result(path.parent)
    assert opened.ensemble is None and fault in opened.notes[-1]
    assert opened.bodies == fresh.bodies and "density_p10" in opened.models
    opened.save(tmp_path / "again")
    assert focusinv.open_result(tmp_path / "again").bodies == fresh.bodies


def test_an_opened_result_is_saved_over_itself(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    (opened := focusinv.open_result(copy)).save(copy, overwrite=True)
    assert (copy / "ensemble.nc").read_bytes() == (folder / "ensemble.nc").read_bytes()
    assert opened.volume(rock="grön")["members"] == len(TOPS)


def test_an_ensemble_that_the_disk_cannot_hold_is_refused(measure, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
    monkeypatch.setattr(running, "run_joint", None)
    with pytest.raises(focusinv.InputError, match="room for 86"):
        focusinv.invert(measure("gz"), mesh=MESH, pad=0, ensemble=100)

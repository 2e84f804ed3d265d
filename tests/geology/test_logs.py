"""Drill tables as they are delivered, and the holes' paths."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial import geometric_slerp

from focusinv import Survey
from focusinv.domain.desurvey import Hole
from focusinv.errors import InputError, TooLargeError
from focusinv.io.reading import limits
from focusinv.prepare import make_plan
from focusinv.settings import Settings

COLLARS = "hole,easting,northing,upward,length\nDH 1,200,300,100,150\nDH2,500,300,100,150\n"
SURVEYS = "hole,depth,azimuth,dip\nDH 1,0,90,60\nDH 1,100,90,60\nDH2,0,0,90\n"
LOGS = "hole,from,to,density\nDH 1,0,40,2.5\nDH 1,40,120,3.1\nDH2,10,30,2.7\n"
TABLES = {"collars": COLLARS, "hole_surveys": SURVEYS, "logs": LOGS}
PLACES = [[210, 240, 500], [300, 300, 300], [100 - 10 * 3**0.5, 100 - 40 * 3**0.5, 80]]


@pytest.fixture
def plan(save):
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(0, 800, 100.0)] * 2))

    def plan(logs=LOGS, collars=COLLARS, hole_surveys=SURVEYS, upward=100, field="gravity", **more):
        tables = {"logs": logs, "collars": collars, "hole_surveys": hole_surveys}
        files = {k: save(v, f"{k}.csv") if isinstance(v, str) else v for k, v in tables.items()}
        more |= (
            {"inclination": 60, "declination": 0, "intensity": 5e4} if field != "gravity" else {}
        )
        survey = Survey(east, north, np.sin(east / 200), upward=upward, sigma=0.1, field=field)
        found = make_plan(
            survey, Settings(**files, **more, depth=400, layer_thickness=20, threads=1)
        )
        return found.properties[0].prior.knowledge.logs, " ".join(found.warnings)

    return plan


def test_a_hole_that_turns_evenly_is_a_circle():
    radius = 200 / (np.pi / 2)
    hole = Hole(
        np.array([5, 6, 7.0]), np.array([0, 200.0]), np.array([0, 90.0]), np.array([90, 0.0])
    )
    angle = np.linspace(0, np.pi / 2, 7)
    circle = [5 + radius * (1 - np.cos(angle)), 6 + 0 * angle, 7 - radius * np.sin(angle)]
    np.testing.assert_allclose(hole.at(radius * angle), circle, atol=1e-9)
    np.testing.assert_allclose(hole.at(np.array([250.0])).ravel(), [55 + radius, 6, 7 - radius])


def test_any_hole_is_the_sum_of_its_small_steps():
    random = np.random.default_rng(1)
    depth = np.array([20, 50, 130, 140, 300.0])
    hole = Hole(np.zeros(3), depth, random.uniform(-40, 40, 5) % 360, random.uniform(40, 89, 5))
    along, share = hole.directions(), np.linspace(0, 1, 400)
    fine = np.concatenate([[0], *(depth[n] + share * np.diff(depth)[n] for n in range(4))])
    ways = np.vstack([along[0], *(geometric_slerp(*along[n : n + 2], share) for n in range(4))])
    np.testing.assert_allclose(
        hole.at(fine).T, cumulative_trapezoid(ways, fine, axis=0, initial=0), atol=1e-3
    )


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"hole_surveys": SURVEYS.replace(",60", ",-60").replace("0,0,90", "0,,-90")},
        {"hole_surveys": "BHID\tAT\tAZ\tINCLINATION\ndh1\t0\t90\t30\ndh-02\t0\t0\t0\n"},
        {"logs": 'HoleID;From (m);To;SG\n dh1;0;40;2,5\n"DH1";40;120;3,1\n;;;\nDh 2;10;30;2,7'},
        {"logs": LOGS.replace("2.5", "2500").replace("3.1", "3100").replace("2.7", "2700")},
        {"logs": "Core logs,,,\n" + LOGS.replace("DH 1,40", ",40") + "DH2,10,30,2.7\nDH2,30,35,\n"},
        {"logs": "hole,depth,rho (kg/m3)\nDH1,20,2500\nDH1,80,3100\nDH2,20,2700\nDH2,25,-999\n"},
        {"logs": LOGS.replace("density", "BD_1"), "log_column": {"density": "bd_1:t/m3"}},
        {"logs": pd.read_csv(io.StringIO(LOGS), index_col="hole")},
        {
            "hole_surveys": SURVEYS.replace("dip", "angle").replace(",60", ",30")[:-3] + "0\n",
            "log_column": {"dip": "angle:vertical"},
        },
        {"collars": COLLARS.replace(",100,", ",-100,"), "log_column": {"upward": "upward:down"}},
        {
            "collars": "id,x,y,depth_bsl\nDH1,200,300,-100\nDH2,500,300,\n",
            "log_column": {"upward": "depth_bsl:down"},
        },
        *(
            {key: text.replace("DH2", name) for key, text in TABLES.items()}
            for name in ("SUM-01", "Max 2", "MIN.DD7")
        ),
        {"collars": "DH1 200 300 100\nDH2 500 300 100\n"},
        {"collars": "HOLEID,XCOLLAR,YCOLLAR\nDH1,200,300\nDH2,500,300\nDH3,,\n"},
        {
            "collars": "id,x,y,rl,azi,dip\nDH1,200,300,100,90,-60\nDH2,500,300,100,0,-90",
            "hole_surveys": None,
        },
        {
            "logs": "easting,northing,upward,density\n"
            + "".join(
                f"{x},{y},{z},{v}\n" for x, y, z, v in zip(*PLACES, (2.5, 3.1, 2.7), strict=True)
            ),
            "collars": None,
            "hole_surveys": None,
        },
    ],
)
def test_the_same_samples_come_from_tables_of_any_habit(plan, tables):
    logs, warnings = plan(**tables)
    np.testing.assert_allclose(logs.place, PLACES, atol=1e-9)
    np.testing.assert_allclose(logs.value, [2.5, 3.1, 2.7])
    assert logs.level is None and not warnings


def test_one_workbook_may_hold_all_three_tables(plan, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the drilling"])
    for name, text in (("Density", LOGS), ("Survey", SURVEYS), ("Collar", COLLARS)):
        sheet = book.create_sheet(name)
        for line in text.replace("DH2", "2").splitlines():
            sheet.append([float(cell) if cell[0].isdigit() else cell for cell in line.split(",")])
    book.save(path := tmp_path / "drilling.xlsx")
    logs, _ = plan(path, path, path)
    np.testing.assert_allclose(logs.place, PLACES, atol=1e-9)
    np.testing.assert_allclose(logs.span[:, 1], [40, 0, -40 * 3**0.5], atol=1e-9)
    assert logs.hole.tolist() == ["DH 1", "DH 1", "2"]


@pytest.mark.parametrize(
    ("header", "size"),
    [
        ("susceptibility", 1),
        ("magsus_si_e3", 1e-3),
        ("Mag Sus (×10⁻⁵ SI)", 1e-5),
        ("k [10^-3 SI]", 1e-3),
        ("susceptibility_1e-5", 1e-5),
        ("MAGSUS_SIx1000", 1e-3),
        ("susc (mSI)", 1e-3),
        ("chi (1e-6 cgs)", 4e-6 * np.pi),
    ],
)
def test_a_susceptibility_has_the_unit_of_its_header(plan, header, size):
    logs, _ = plan(f"hole,from,to,{header}\nDH2,0,9,{0.02 / size}\n", field="magnetic")
    assert logs.value == pytest.approx([0.02])


def test_rocks_names_stand_for_their_values(plan):
    text = "hole,from,to,lithology\nDH1,0,40,Host\nDH1,40,120,Massive Ore\nDH2,0,9,till\n"
    logs, warnings = plan(text, contrast="massive_ore:0.5+-0.1")
    assert (logs.value.tolist(), logs.deviation.tolist(), logs.level) == ([0, 0.5], [0, 0.1], 0)
    assert "'till', from row 4 (hole DH2)" in warnings
    for text, collars in (
        ("hole,from,to,name\nDH2,0,9,ore\n", COLLARS.replace("hole", "name")),
        ("easting,northing,upward,name\n300,300,50,ore\n", None),
    ):
        assert plan(text, collars, None, contrast="ore:0.5")[0].value.tolist() == [0.5]
    mixed = LOGS.replace("3.1", "ore")
    logs, _ = plan(mixed, contrast="ore:3.25", background=2.5)
    assert (logs.value.tolist(), logs.level) == ([2.5, 3.25, 2.7], 2.5)
    with pytest.raises(InputError, match="--background"):
        plan(mixed, contrast="ore:0.5")


def test_a_long_interval_follows_a_curved_hole(plan):
    bent = "hole,depth,azimuth,dip\nDH1,0,90,90\nDH1,150,90,55\n"
    logs, _ = plan("hole,from,to,sg\nDH1,0,150,3\n", hole_surveys=bent)
    radius = 150 / np.radians(35)
    ends = logs.place + logs.span / 2
    assert np.abs(np.hypot(ends[0] - 200 - radius, ends[2] - 100) - radius).max() < 1
    assert np.linalg.norm(logs.span, axis=0).sum() == pytest.approx(150, rel=2e-3)


@pytest.mark.parametrize(
    ("tables", "count", "warning"),
    [
        ({"logs": LOGS + "DH2,30,40,27\n"}, 3, "such as 27, were left out: row 5 (hole DH2)"),
        ({"logs": LOGS + "DH2,30,40,2.7l\n"}, 3, "'2.7l', was left out: row 5 (hole DH2)"),
        ({"logs": LOGS + "DH2,25,40,2.8\n"}, 4, "both count: row 5 (hole DH2)"),
        ({"logs": LOGS + "DH2,50,40,2.8\n"}, 3, "end before they start"),
        ({"logs": LOGS + "DH2,30,4000,2.8\n"}, 3, "far past their hole's length"),
        (
            {"logs": LOGS + "DH9,0,1,2.8\nDH9,1,2,2.8\n"},
            3,
            "no collar were left out: row 5 (hole DH9).",
        ),
        ({"hole_surveys": SURVEYS.replace(",60", ",-60")}, 3, "taken as down: row 4"),
        ({"hole_surveys": SURVEYS.replace("DH2,0,0,90\n", "")}, 3, "taken as vertical: 'DH2'"),
        (
            {"hole_surveys": SURVEYS.replace("100,90,60", "100,190,60")},
            6,
            "Check row 3 (hole DH 1)",
        ),
        ({"collars": COLLARS.replace("500,300", "5000,300")}, 2, "beside the mesh"),
        ({"collars": COLLARS.replace(",100,", ",40,")}, 3, "60 m below the ground"),
        ({"upward": None}, 3, "lowered to that ground"),
    ],
)
def test_a_slip_is_named_by_its_hole_and_row(plan, tables, count, warning):
    logs, warnings = plan(**tables)
    assert warning in warnings
    assert logs.value.size == count


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"hole_surveys": SURVEYS.replace("100,90,60", "100,90,-60")},
            "hole DH 1.*sign of the dip",
        ),
        ({"hole_surveys": "hole,depth,azi,incl\nDH1,0,90,40\n"}, "from the vertical or"),
        ({"hole_surveys": SURVEYS.replace("DH", "RC")}, "None of its holes has a collar"),
        ({"collars": COLLARS + "dh2,600,300,100,150\n"}, r"row 3 \(hole DH2\) and row 4"),
        ({"collars": COLLARS.replace(",100,", ",1100,")}, "1,000 m above the ground"),
        ({"collars": COLLARS.replace(",300,", ",9300,")}, "9300 north, and the mesh"),
        ({"collars": None, "hole_surveys": None}, "--collars"),
        ({"logs": LOGS.replace("40,120", "4O,120")}, r"Row 3 \(hole DH 1\) has '4O'"),
        ({"logs": LOGS.replace("density", "cu")}, "Expected a density"),
        ({"logs": "hole,from,to,sg,density\nDH1,0,9,2.6,2.7\n"}, "--log-column density=NAME"),
        ({"logs": LOGS.replace("density", "magsus"), "field": "magnetic"}, "too much for SI"),
        ({"logs": LOGS.replace(",2.", ",0."), "background": 2.67}, "Logs are absolute"),
        ({"field": "magnetic"}, "gives no susceptibility"),
        ({"style": "smooth"}, "cannot use --logs"),
        ({"log_column": "dip=DIPS"}, "no table has such a column"),
    ],
)
def test_what_cannot_be_told_is_refused(plan, tables, message):
    with pytest.raises(InputError, match=message):
        plan(**tables)


def test_too_many_rows_are_refused(plan, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 10)
    with pytest.raises(TooLargeError, match="the limit is 10"):
        plan(LOGS + "DH2,10,30,2.7\n" * 10)


@pytest.mark.parametrize("chosen", [{"upward": "upward:fet"}, {"dip": "dip:sideways"}])
def test_an_unknown_suffix_of_a_column_is_refused(plan, chosen):
    with pytest.raises(InputError, match=next(iter(chosen.values())).partition(":")[2]):
        plan(log_column=chosen)


def test_a_blank_does_not_change_the_sign_of_depths(plan):
    collars = "id,x,y,depth_bsl\nDH1,200,300,100\nDH2,500,300,\n"
    logs, _ = plan(collars=collars, upward=-100, log_column={"upward": "depth_bsl"})
    np.testing.assert_allclose(logs.place[2], np.array(PLACES[2]) - 200)


def test_a_hole_survey_that_another_file_replaces_gets_a_warning(plan, save):
    files = [save(SURVEYS, "first.csv"), save("hole,depth,azimuth,dip\nDH1,140,90,60\n", "b.csv")]
    assert "replaces another table's survey of" in plan(hole_surveys=files)[1]
    assert not plan(hole_surveys=[files[0], save(SURVEYS, "again.csv")])[1]


@pytest.mark.parametrize(
    ("rows", "upward"),
    [
        ("A,200,300,,0,40,2.5\nA,200,300,104,40,120,3.1\nA,200,300,104,120,140,2.7", [84, 24, -26]),
        ("A,200,300,100,60,190,2.9\nB,500,300,101,20,40,2.7", [-25, 71]),
        ("A,200,300,-25,60,190,2.9\nB,500,300,71,20,40,2.7", [-25, 71]),
    ],
)
def test_a_flat_table_may_give_its_collars_or_its_samples(plan, rows, upward):
    logs, _ = plan("hole,easting,northing,elevation,from,to,density\n" + rows, None, None)
    np.testing.assert_allclose(logs.place[2], upward)

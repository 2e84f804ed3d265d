"""`forward` gives the components that are asked for, in the format that its name promises."""

from pathlib import Path

import pandas as pd
import pytest

import focusinv

LINE = "forward --mesh cube.msh --model cube.mod --stations at.loc --out field.csv"
# The cube of docs/conventions.md at (30, 70, 0), for 1 g/cm³ or 0.01 SI.
TRUE = {"gnd": -45.757921, "gdd": 32.632050, "bn": -22.952879, "bd": 2.330980, "tmi": -10.525027}


def write(header, rows="1\n30 70 0"):
    Path("cube.msh").write_text("1 1 1\n-50 -50 -50\n100\n100\n100\n")
    Path("cube.mod").write_text("0.01\n" if header.startswith("60") else "1\n")
    Path("at.loc").write_text(f"{header}\n{rows}\n")


@pytest.mark.parametrize(
    ("header", "flags", "columns"),
    [
        ("60 30 50000\n90 0 1", "", {"value": "bd"}),
        ("60 30 50000\n60 30 1", "", {"value": "tmi"}),
        ("60 30 50000\n90 0 1", "--component tmi", {"value": "tmi"}),
        ("datacomp=zz", "", {"value": "gdd"}),
        ("datacomp=xz zz", "", {"gnd": "gnd", "gdd": "gdd"}),
        ("", "--component gnd --component gdd", {"gnd": "gnd", "gdd": "gdd"}),
    ],
)
def test_what_is_asked_for(run, header, flags, columns):
    write(header)
    assert run(f"{LINE} {flags}").status == 0
    found = pd.read_csv("field.csv").iloc[0, 3:].to_dict()
    assert found == pytest.approx({column: TRUE[name] for column, name in columns.items()})


def test_each_row_may_ask_for_its_own(run):
    write("60 30 50000\n0 0 0", "2\n30 70 0 0 0\n30 70 0 90 0")
    assert run(LINE).status == 0
    assert pd.read_csv("field.csv").iloc[0, 3:].to_dict() == pytest.approx(
        {name: TRUE[name] for name in ("bn", "bd")}
    )


def test_python_gives_what_is_asked_for(run):
    write("60 30 50000\n90 0 1")
    assert focusinv.forward("cube.mod", "at.loc", mesh="cube.msh").item() == pytest.approx(
        TRUE["bd"]
    )


def test_another_direction_is_refused(run):
    write("60 30 50000\n45 45 1")
    outcome = run(LINE)
    assert outcome.status == 2 and "--component" in outcome.err


def test_a_table_is_not_written_under_a_grids_name(run):
    write("datacomp=zz")
    outcome = run(LINE.replace("field.csv", "field.tif"))
    assert outcome.status == 2 and "CSV" in outcome.err and not Path("field.tif").exists()

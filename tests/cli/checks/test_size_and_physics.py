"""Priors against real rock, the physics that is lacking, and when the warnings are told."""

import numpy as np
import pytest

import focusinv

EARTH = focusinv.InducingField(60, 10, 50_000)


@pytest.fixture
def doubts(grid, table, mesh, warnings):
    east, north, value = grid()
    table(easting=east, northing=north, upward=420, gz=value)

    def of(flags, model=0.0):
        mesh(420, model)
        return warnings(f"invert a.csv --mesh m.msh --dry-run {flags}")

    return of


def test_absolute_densities_are_no_contrasts(doubts):
    (warning,) = doubts("--reference 2.67 --lower 2 --upper 3.3")
    assert "contrasts" in warning and "--lower=-0.67 --upper=0.63" in warning
    assert "absolute" in doubts("--lower 1.8")[0]
    assert "absolute" in doubts("--reference m.mod", [2.4, 2.7, 2.9])[0]
    assert not doubts("--lower=-0.67 --upper 2.5") + doubts("--reference m.mod", [0, 0, 0, 1.5, 0])


@pytest.mark.parametrize(
    ("column", "share"),
    [([0, 1, 1, 1, 1], "80 %"), ([0, 0, 0, 1, -1], "40 %"), ([1, 0, 0, 0, 0], "")],
)
def test_a_mask_may_be_of_active_cells(doubts, column, share):
    found = doubts("--fixed m.mod", column)
    assert len(found) == bool(share) and all(share in each and "UBC" in each for each in found)


def block_survey(grid, susceptibility, **magnetisation):
    east, north, _ = grid()
    block = focusinv.Mesh([200, 350], [200, 350], [-50, -200])
    field = focusinv.forward(
        [[[susceptibility]]], (east, north, 20), mesh=block, inducing_field=EARTH, **magnetisation
    )
    sigma = float(field.std()) / 30
    return focusinv.Survey(east, north, field.values, upward=20, sigma=sigma), field.attrs


@pytest.mark.parametrize(("susceptibility", "matters"), [(0.02, False), (0.8, True)])
def test_self_demagnetisation_is_told(grid, susceptibility, matters):
    survey, attrs = block_survey(grid, susceptibility)
    result = focusinv.invert(survey, inducing_field=EARTH, height=20, lower=0, threads=1)
    for said in (attrs.get("warnings", ""), " ".join(result.warnings)):
        assert ("self-demagnetisation" in said) == matters


@pytest.mark.parametrize("sign", [-1, 1])
def test_reversed_rock_is_told(grid, sign):
    survey, _ = block_survey(grid, sign * 0.05, magnetisation=(60, 10))
    given = {"magnetisation": (60, 10), "upper": 0.025, "height": 20, "threads": 1}
    result = focusinv.invert(survey, inducing_field=EARTH, **given)
    assert (float(result.model.max()) > 0.026) == (sign < 0)
    assert any("Rock is reversed" in each for each in result.warnings) == (sign < 0)


def test_a_dry_run_tells_all_that_is_known(table, warnings):
    east = 20.0 * np.arange(40)
    table(easting=east, northing=0, tmi=50_000 + 20 * np.sin(east / 150))
    line = "invert a.csv --inclination 60 --declination 0 --intensity 50000 --height 20"
    early, whole = warnings(f"{line} --dry-run"), warnings(f"{line} --out out")
    assert "main field" in early[0] and "one line" in early[1]
    assert [whole.count(each) for each in early] == [1, 1]

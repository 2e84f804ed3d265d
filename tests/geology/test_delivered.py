"""Other people's drill tables and wireframes are read, or refused for a true reason."""

import numpy as np
import pytest

from focusinv.errors import InputError
from focusinv.io.geology.log_values import measured
from focusinv.io.geology.logs import read_drilling
from focusinv.io.geology.site import Site
from focusinv.io.geology.wireframes import read_solid, read_surface


@pytest.fixture
def geology(data_dir):
    return data_dir / "geology"


def drilling(folder, logs, collars, surveys, site=None, **columns):
    files = ([folder / name for name in names.split()] for names in (logs, collars, surveys))
    return read_drilling(*files, columns, site or Site())


def values(log, name, site):
    return measured(log.table, name, name, site, is_absolute=None)[0]


def test_the_osborne_holes(geology):
    site = Site("EPSG:32754")
    found = drilling(
        geology / "osborne_holes", "magsus.csv sg.csv", "collars.csv", "survey.csv", site
    )
    susceptibility = values(found.logs[0], "susceptibility", site)
    density = values(found.logs[1], "density", site)
    assert [log.usable.sum() for log in found.logs] == [747, 34]
    assert (susceptibility[0], density.max()) == pytest.approx((0.62e-3, 3.1))
    (warning,) = site.warnings
    assert "357" in warning and "row 135 (hole LSD0003)" in warning
    # It dips at about 61° to the west, from 458110, 7563542 and 262.
    place = found.holes["lsd0003"].at(np.array([50.0])).ravel()
    np.testing.assert_allclose(place, [458110 - 24, 7563543, 262 - 44], atol=2.5)


def test_the_babbitt_tables_have_holes_but_no_physical_property(geology):
    names = "assay_BABBITT.csv", "collar_BABBITT.csv", "survey_BABBITT.csv"
    with pytest.raises(InputError, match=r"Expected a density.*'CU', 'NI', 'S', 'FE'"):
        drilling(geology / "babbitt", *names)
    found = drilling(geology / "babbitt", *names, susceptibility="CU:1e-3SI")
    assert (len(found.holes), found.logs[0].usable.sum()) == (399, 35_616)
    # Its last station is at 90000.
    hole, azimuth = found.holes["b1-006"], np.radians(328)
    moved = hole.at(np.array([100.0])).ravel() - hole.collar
    np.testing.assert_allclose(moved, [50 * np.sin(azimuth), 50 * np.cos(azimuth), -50 * 3**0.5])


def test_workbooks_whose_holes_are_named_differently(geology):
    names = "borehole_density.xlsx borehole_lith.xlsx", "borehole_collar.xlsx"
    with pytest.raises(InputError, match="'ELV-01', 'ELV-02', and the collars are 'foo', 'bar'"):
        drilling(geology / "formats", *names, "borehole_survey.xlsx")
    density, rock = drilling(geology / "formats", *names, "").logs
    assert np.isfinite(values(density, "density", Site())).sum() == 79
    assert rock.usable.sum() == 266 and rock.table.texts("rock")[:2] == ["F", "Pzneg"]


@pytest.mark.parametrize(
    ("name", "triangles", "reason"),
    [
        ("formats/simple_shapes.obj", 18, None),
        ("formats/simple_shapes.obj#cube", 12, None),
        ("formats/shafts_small.dxf", 343, "2 gaps is at 588212.9 east, 6641874.3 north and 33.0"),
        ("formats/surface_v1.omf#surf_grid", 300, "not closed"),
        ("formats/surface_v1.omf", 687, "not closed"),
        ("formats/lineset_v1.omf", None, "only lines"),
        ("formats/one_of_everything.omf", None, "OMF 2"),
    ],
)
def test_sample_wireframes(geology, name, triangles, reason):
    if triangles:
        assert len(read_surface(geology / name, Site()).triangles) == triangles
    if reason is None:
        assert len(read_solid(geology / name, Site()).triangles) == triangles
    else:
        with pytest.raises(InputError, match=reason):
            read_solid(geology / name, Site())

import subprocess
import sys

import numpy as np
import pytest
import rasterio
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from focusinv.domain import units
from focusinv.domain.units import parse_unit
from focusinv.errors import InputError
from focusinv.io import describe, read_survey, read_topography

US_FOOT = 1200 / 3937
ESRI = "ncols 2\nnrows 1\nxllcenter 1000\nyllcenter 2000\ncellsize 10\n20 40\n"
GXF = '#POINTS\n2\n#ROWS\n1\n#XORIGIN\n1000\n#TRANSFORM\n1,0,"{}"\n#GRID\n20 40\n'


@pytest.mark.parametrize("name", units.EVERYDAY)
def test_the_short_table_agrees_with_pint(name):
    term, words = units.EVERYDAY[name]
    assert units.pint_term(name) == pytest.approx(term, rel=1e-14)
    # Pint reads "pt" as a pint and "gal" as a gallon, so only other long words are held to it.
    for word in words.split():
        if len(word) > 5 and "gal" not in word and (theirs := units.pint_term(word)):
            assert theirs == pytest.approx(term, rel=1e-14)


@pytest.mark.parametrize(
    ("kind", "size", "spellings"),
    [
        ("mGal", 1, "mGal|MGAL|[mgal]|milli-Gal|1e-5 m/s2|10^-5 m s^-2|10-5 m.s-2|0.00001 m s-2"),
        ("mGal", 1, "mGal (2.67)|mGal, complete|×10⁻⁵ m/s²|10**-5 m/s**2|1.0E-05 m/sec^2"),
        ("mGal", 0.1, "gu|g.u.|gravity units|µm/s²|um/s^2|ums-2|um s-2|um/s/s|0.1 mGal|um_s-2"),
        ("mGal", 0.1, "micrometres per second squared|micrometers/second^2|um/s^2 (gu)"),
        ("mGal", 1e-3, "µGal|μgal|\u039cGAL|microGal|micro gal"),
        ("mGal", 100, "mm/s2|millimetres per square second|dGal"),
        ("E", 1, "E|Eo|Eötvös|eotvos|1e-9 s-2|1e-9/s^2|0.1 mGal/km"),
        ("E", 1e4, "mGal/m|mGal per metre|mgal m-1"),
        ("nT", 1, "nT|NT|nanoTesla|nano tesla|gamma|gammas|nT (IGRF removed)|1e-9 T"),
        ("nT", 1e6, "mT|millitesla"),
        ("nT", 1e-6, "fT"),
        ("nT/m", 1e-3, "nT/km|pT/m|nT per 1000 m|nT/1000m"),
        ("nT/m", 1 / 0.3048, "nT/ft"),
        ("m", 1, "m|METRES|Meter|m a.s.l.|m (AHD)|metres above sea level|m MSL|mAHD|m_amsl"),
        ("m", 0.3048, "ft|international_feet|Foot|feet (intl)"),
        ("m", US_FOOT, "ftUS|US survey foot|Foot_US|us-ft|survey_feet|US_survey_feet|U.S. Feet"),
        ("m", 0.9144, "yd|Yards"),
        ("degree", 1, "deg|degrees_east|degree_N|decimal degrees|°|°E|degreesE"),
        ("degree", -1, "degrees_west|°S"),
    ],
)
def test_spellings(kind, size, spellings):
    for text in spellings.split("|"):
        unit = parse_unit(text)
        assert unit is not None and unit.kind == kind, text
        assert unit.size == pytest.approx(size, rel=1e-12), text


@pytest.mark.parametrize(
    "text",
    [
        "kg",
        "counts",
        "mGal x 10",
        "nT/m2",
        "9**9**9",
        "0 nT",
        "A/m",
        "%",
        "mGal (x10)",
        "nT (*100)",
        "mGal, tenths",
        "nT (0.1)",
        "mGal (10^-2)",
        "m (×10)",
    ],
)
def test_what_is_no_unit_of_ours(text):
    assert parse_unit(text) is None


PIECES = "m|s|nT|e|pi|dB|inf|0|1e999|9|10|/|^|-|*|(|)|.|,|°|per| "


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES.split("|")), max_size=8))
def test_any_text_gives_a_unit_or_none(pieces):
    unit = parse_unit("".join(pieces))
    assert unit is None or 0 < abs(unit.size) < np.inf


def test_everyday_units_do_not_load_pint(save):
    header = (
        "X (UTM),Y [m],Elev (m a.s.l.),Bouguer (2.67 g/cc) (µm/s²),Mag (nT) (levelled),Date (d/m/y)"
    )
    path = save(f"{header}\n1000,2000,3,4,5,6\n")
    code = "import sys, focusinv; focusinv.read_survey(sys.argv[1], value_column='4'); "
    code += "sys.exit('pint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 0


@pytest.mark.parametrize(("unit", "loaded"), [("nT", False), ("millitesla", True)])
def test_a_command_loads_pint_only_for_a_rare_unit(save, unit, loaded):
    path = save(bytes(grid(units=unit).to_netcdf(engine="scipy")))
    code = "import atexit, sys; from focusinv.cli import main; "
    code += "atexit.register(lambda: print('pint' in sys.modules)); main(['info', sys.argv[1]])"
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, check=True)
    assert done.stdout.split()[-1] == str(loaded).encode()


def grid(name="v", **attrs):
    return xr.DataArray([[20.0, 40]], {"y": [2000], "x": [1000, 1010]}, name=name, attrs=attrs)


def geotiff(path, unit, **profile):
    place = rasterio.Affine(10, 0, 995, 0, -10, 2005)
    with rasterio.open(
        path, "w", "GTiff", 2, 1, 1, dtype="float32", transform=place, **profile
    ) as out:
        out.write(np.array([[[20, 40]]]))
        if unit:
            out.units = [unit]
    return path


@pytest.fixture(params=["name", "row", "netCDF", "GeoTIFF", "GXF", "ASEG", "aux.xml"])
def stating(request, save, tmp_path):
    """Writes the values 20 and 40 in a format, with a unit stated in that format's way."""

    def stating(unit):
        rows = "1000,2000,20\n1010,2000,40\n"
        match request.param:
            case "name":
                return save(f"x,y,value ({unit})\n{rows}")
            case "row":
                return save(f"x,y,value\nm,m,{unit}\n{rows}")
            case "netCDF":
                return save(bytes(grid(units=unit).to_netcdf(engine="scipy")))
            case "GeoTIFF":
                return geotiff(tmp_path / "a.tif", unit)
            case "GXF":
                return save(GXF.format(unit))
            case "ASEG":
                save(f"DEFN 1 ST=RECD,RT=;X:I5;Y:I5;V:I3:UNIT={unit};END DEFN", "input.dfn")
                return save(rows.replace(",", " "))
        band = f'<PAMRasterBand band="1"><UnitType>{unit}</UnitType></PAMRasterBand>'
        save(f"<PAMDataset>{band}</PAMDataset>", "input.dat.aux.xml")
        return save(ESRI)

    return stating


@pytest.mark.parametrize(
    ("unit", "component", "largest"),
    [("uGal", "gz", 0.04), ("T", "tmi", 4e10), ("mT", "tmi", 4e7), ("0.00001 m s-2", "gz", 40),
     ("micrometres per second squared", "gz", 4), ("nT/km", "tmi_d", 0.04), ("E", "gdd", 40)],
)  # fmt: skip
def test_a_stated_unit_is_converted_in_every_format(stating, unit, component, largest):
    survey = read_survey(stating(unit))
    assert (survey.component, survey.value.max()) == (component, pytest.approx(largest))
    assert bool(survey.warnings) == (component in ("tmi_d", "gdd"))


@pytest.mark.parametrize("unit", ["Degree", "m", "kg/m3"])
def test_another_unit_is_refused_unless_the_user_gives_one(stating, unit):
    path = stating(unit)
    if "value (kg" not in path.read_text(errors="replace"):
        with pytest.raises(InputError, match="--unit"):
            read_survey(path)
    survey = read_survey(path, unit="gu")
    assert (survey.field, survey.value.max()) == ("gravity", 4)


def test_the_users_unit_wins_with_a_note(stating):
    survey = read_survey(stating("mGal"), unit="uGal")
    assert survey.value.max() == 0.04
    assert "--unit uGal was used" in " ".join(survey.notes)


@pytest.mark.parametrize(
    "content", [ESRI, "1000 2000 20\n1010 2000 40\n", "2\n0 0 5 20\n9 0 5 40\n"]
)
def test_a_unit_for_a_file_that_has_no_names(save, content):
    column = {"n": "1", "1": "3", "2": "4"}[content[0]]
    for options in ({"unit": "gu"}, {"value_column": f"{column}:gu"}):
        assert read_survey(save(content), **options).value.tolist() == [2, 4]
    with pytest.raises(InputError, match="--unit is 'm'"):
        read_survey(save(content), unit="m")


@pytest.mark.parametrize(
    ("name", "value"),
    [("tmi_pT", 0.02), ("grav_um_s2", 2), ("EFAAGU", 2), ("mag_50m", 20), ("tmi_nT_50m", 20),
     ("TMI (100 m)", 20), ("Bouguer (0.1 mGal)", 2), ("Bouguer (2.67 mGal)", 20),
     ("Bouguer (2.67)", 20), ("tmi_vd_nT_per_km", 0.02), ("Bouguer [uGal] (final)", 0.02)],
)  # fmt: skip
def test_units_in_names(save, name, value):
    survey = read_survey(save(f"x,y,{name}\n1000,2000,20\n"))
    assert (survey.value[0], survey.warnings) == (pytest.approx(value), ())


@pytest.mark.parametrize(
    "name",
    [
        "tmi (nanoteslers)",
        "bouguer (mGal x 10)",
        "gz mGal (x10)",
        "gz_mGal_x100",
        "tmi (nT) x10",
        "gz (mGal (x10))",
        "tmi_nT*100",
    ],
)
def test_what_may_be_a_unit_is_not_passed_over_in_silence(save, name):
    assert "--unit" in read_survey(save(f"x,y,{name}\n1000,2000,20\n")).warnings[0]


@pytest.mark.parametrize(
    "heading", ["# units: uGal", "Bouguer anomaly in microGal", "/ Gravity (µGal)"]
)
@pytest.mark.parametrize("rest", ["x,y,value\n1000,2000,20\n", "1\n1000 2000 5 20\n"])
def test_a_unit_in_the_heading(save, heading, rest):
    mark = "! " if rest[0] == "1" else ""
    assert read_survey(save(f"{mark}{heading}\n{rest}")).value[0] == 0.02


@pytest.mark.parametrize("top", ["# tides to 5 uGal\nx y gz\n", "x y gz\nm uGal\n"])
def test_a_unit_that_is_only_mentioned_is_a_doubt(save, top):
    survey = read_survey(save(top + "1000 2000 20\n"))
    assert survey.value[0] == 20 and "--unit" in survey.warnings[0]
    assert read_survey(save("x y gz tide_ugal\n1000 2000 20 1\n"), value_column="gz").warnings == ()


def test_a_unit_in_the_files_name_is_a_doubt(save):
    survey = read_survey(save(ESRI, "bouguer_gu.asc"))
    assert survey.value.max() == 40 and "--unit" in survey.warnings[0]


def test_sigma_follows_the_data_unless_it_has_its_own_unit(save):
    def sigma(header, **options):
        return read_survey(save(f"x,y,{header}\n1000,2000,20,10\n"), **options).sigma[0]

    assert sigma("gz,sigma", unit="gu") == sigma("gz_mgal,sigma_mgal", unit="gu") == 1
    assert sigma("gz_mgal,sigma_ugal") == sigma("gz_mgal,sigma_ugal", unit="gu") == 0.01
    with pytest.raises(InputError, match="sigma=none"):
        sigma("gz,sigma\nm,m,mGal,%")


@pytest.mark.parametrize(
    ("name", "used"),
    [*((name, False) for name in ("gps_error", "pos_std", "tc_err", "closure_error", "mag_err")),
     *((name, True) for name in ("error", "bouguer_sd", "Standard Error", "measurement_error"))],
)  # fmt: skip
def test_only_the_datas_own_error_is_sigma(save, name, used):
    assert (read_survey(save(f"x,y,bouguer,{name}\n1000,2000,20,5\n")).sigma is not None) == used


def test_lengths(save):
    feet = grid()
    feet.x.attrs["units"] = feet.y.attrs["units"] = "international_feet"
    assert read_survey(feet).easting[0] == pytest.approx(304.8)
    survey = read_survey(save("x (yd),y (yd),z (fathoms),gz\n1000,2000,10,1\n"))
    assert_allclose([survey.easting[0], survey.upward[0]], [914.4, 18.288], rtol=1e-5)
    feet.x.attrs["units"] = "pixels"
    with pytest.raises(InputError, match=r"'pixels'.*--column easting="):
        read_survey(feet)
    with pytest.raises(InputError, match="'bananas'"):
        read_topography(grid("z", units="bananas"), crs=None)


@pytest.mark.parametrize(
    ("vertical", "upward"), [(6360, 3000 * US_FOOT), (5703, 3000), (5715, -3000)]
)
def test_the_vertical_part_of_a_crs(save, tmp_path, vertical, upward):
    table, crs = "x,y,z,gz\n500000,4000000,3000,1\n", f"EPSG:26911+{vertical}"
    assert read_survey(save(table), crs=crs).upward[0] == pytest.approx(upward)
    assert read_survey(save(f"# {crs}\n{table}")).upward[0] == pytest.approx(upward)
    assert read_survey(save(table.replace(",z,", ",z_km,")), crs="EPSG:26911+6360").upward[0] == 3e6
    ground = read_topography(geotiff(tmp_path / "dem.tif", None, crs=crs), crs="EPSG:26911")[2]
    assert ground[0] == pytest.approx(20 * upward / 3000)


def test_info_takes_a_terrain_model():
    assert describe(grid("z", units="ft"))["value_max"] == pytest.approx(12.192)


@pytest.mark.parametrize("name", ["g_mugal", "g_muGal", "gz (mu Gal)", "g_u_gal", "BOUGMUGAL"])
def test_micro_may_be_spelt_without_greek(save, name):
    survey = read_survey(save(f"easting,northing,{name}\n1000,2000,-37.3\n1005,2000,-0.6\n"))
    assert survey.value == pytest.approx([-0.0373, -0.0006])


@pytest.mark.parametrize("name", ["tmi_nT_100x100", "tmi_nT (100 m)", "gz_m_Gal", "gz_mGal (1967)"])
def test_other_numbers_in_a_name_are_no_scale(save, name):
    survey = read_survey(save(f"easting,northing,{name}\n1000,2000,3\n1005,2000,4\n"))
    assert survey.value.tolist() == [3, 4]
    assert not survey.warnings

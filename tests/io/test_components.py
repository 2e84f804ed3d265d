import numpy as np
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from focusinv.domain import COMPONENTS
from focusinv.errors import InputError
from focusinv.io import describe, read_survey, read_surveys

# Of a cube 100 m wide and 50 m down, at (30, 70, 0).
TENSOR = {"gnn": -4.445158, "gee": -28.186892, "gdd": 32.63205}
TENSOR |= {"gne": 12.201523, "gnd": -45.757921, "ged": -18.145425}
ESRI = "ncols 2\nnrows 1\nxllcenter 1000\nyllcenter 2000\ncellsize 10\n20 40\n"


def table(**columns):
    return f"x,y,z,{','.join(columns)}\n3000,7000,0,{','.join(map(str, columns.values()))}\n"


def values(source, **options):
    return {survey.component: survey.value[0] for survey in read_surveys(source, **options)}


@pytest.mark.parametrize(
    ("frame", "axes"),
    [("ned", [(1, 0, 0), (0, 1, 0), (0, 0, 1)]), ("end", [(0, 1, 0), (1, 0, 0), (0, 0, 1)]),
     ("enu", [(0, 1, 0), (1, 0, 0), (0, 0, -1)])],
)  # fmt: skip
def test_a_tensor_in_each_frame(save, frame, axes):
    ours = np.array([[TENSOR.get(f"g{a}{b}") or TENSOR[f"g{b}{a}"] for b in "ned"] for a in "ned"])
    theirs = np.array(axes) @ ours @ np.array(axes).T
    pairs = [(0, 0), (1, 0), (0, 2), (1, 1), (1, 2), (2, 2)]
    path = save(table(**{f"T{'xyz'[i]}{'xyz'[j]}_slv": theirs[i, j] for i, j in pairs}))
    assert values(path, frame=frame) == TENSOR
    assert values(path, frame=frame, component=["gnd"]) == {"gnd": TENSOR["gnd"]}
    for options in ({}, {"component": "gnd"}):
        with pytest.raises(InputError, match="--frame"):
            read_surveys(path, **options)
    field = np.array(axes) @ [1, 2, 3]
    vector = save(table(**dict(zip(("Bx", "By", "Bz"), field, strict=True))))
    assert values(vector, frame=frame) == {"bn": 1, "be": 2, "bd": 3}


@given(names=st.lists(st.sampled_from(list(COMPONENTS)), min_size=1, unique=True), data=st.data())
def test_columns_named_as_components_are_found_with_their_sigmas(tmp_path_factory, names, data):
    names = names if names[1:] and "gnd" not in names else ["gnn", "gnd", "gee"]
    columns = {name: 10 + i for i, name in enumerate(names)}
    columns |= {f"sigma_{name}": 1 + i for i, name in enumerate(names)}
    order = data.draw(st.permutations(list(columns)))
    path = tmp_path_factory.getbasetemp() / "components"
    path.write_text(table(line=7, **{name: columns[name] for name in order}))
    grid = xr.Dataset(
        {name: (("y", "x"), [[columns[name]]]) for name in order}, {"x": [3e3], "y": [7e3]}
    )
    for source in (path, grid):
        found = {s.component: (s.value[0], s.sigma[0]) for s in read_surveys(source)}
        assert found == {name: (columns[name], columns[f"sigma_{name}"]) for name in names}


@pytest.mark.parametrize(
    ("name", "component", "sign"),
    [("ANE_TC_2p67", "gne", 1), ("BUV_TC_2p67", "guv", 1), ("GDD_Fourier_2p67", "gdd", 1),
     ("gD_Fourier_2p67", "gz", 1), ("Tzz", "gdd", 1), ("gxy (E)", "gne", 1), ("g_ez", "ged", 1),
     ("g_nu", "gnd", -1), ("g_en", "gne", 1), ("b_u", "bd", -1), ("TMI_1VD", "tmi_d", 1),
     ("mag_fvd", "tmi_d", 1), ("TMI vertical gradient", "tmi_d", 1), ("TMI_RTP_nT", "rtp", 1),
     ("magRTP", "rtp", 1), ("Reduced to pole", "rtp", 1), ("rtp", "rtp", 1),
     ("tmi (RTP)", "rtp", 1), ("bouguer_1vd (E)", "gdd", 1),
     ("onshore_and_offshore_gravity", "gz", 1), ("gnd_mag", "tmi", 1)],
)  # fmt: skip
def test_names_in_use(save, name, component, sign):
    assert values(save(table(**{name: 5}))) == {component: 5 * sign}


@pytest.mark.parametrize(
    ("name", "message"),
    [("TMI_2VD", "second"), ("tilt", "tilt"), ("Analytic Signal (nT/m)", "analytic"),
     ("RTP_1VD", "--inclination 90"), ("TMI_RTE", "equator"), ("1VD", "--component"),
     ("mag_gradient", "--component"), ("bouguer_1vd", "--unit"), ("TMI_1VD_nT", "--unit"),
     ("gdd_mgal", "--unit"), ("tmi_dz", "--frame"), ("Txz", "--frame")],
)  # fmt: skip
def test_a_derived_quantity_is_never_taken_for_the_field(save, name, message):
    with pytest.raises(InputError, match=message):
        read_survey(save(table(**{name: 5})))


def test_a_grid_is_known_by_its_files_name(save):
    assert values(save(ESRI, "FSF_GNE_2p67_final.asc")) == {"gne": 20}
    assert values(save(ESRI, "area_TMI_RTP.asc")) == {"rtp": 20}
    assert values(save(ESRI, "area_Tyz.asc"), frame="enu") == {"gnd": -20}
    assert values(save(ESRI, "area_GDD.asc"), component="gz") == {"gz": 20}
    for name in ("tilt_creek.asc", "area_GDD.asc"):
        survey = read_survey(save(ESRI, name), unit="mGal")
        assert survey.component == "gz" and "file's name" in survey.warnings[0]
    assert values(save(ESRI, "ted_and_ann_by_the_bed.asc")) == {None: 20}


def test_bands(tmp_path):
    place = rasterio.Affine(10, 0, 995, 0, -10, 2005)
    with rasterio.open(
        tmp_path / "a", "w", "GTiff", 1, 1, 2, dtype="float32", transform=place
    ) as out:
        out.write(np.array([[[1]], [[2]]]))
        out.descriptions = ["GNE", "GUV"]
    assert values(tmp_path / "a") == {"gne": 1, "guv": 2}
    assert values(tmp_path / "a", component="gdd=2") == {"gdd": 2}


def test_the_user_names_the_columns(save):
    path = save(table(a=1, b=2, Txz=3))
    assert values(path, component=["gne=a", "guv=-b", "gnd=Txz"]) == {"gne": 1, "guv": -2, "gnd": 3}
    assert values(path, component={"ged": "Txz"}, frame="enu") == {"ged": -3}
    assert values(path, component="tmi_d", value_column="b") == {"tmi_d": 2}
    assert values(save(table(value=4)), component="GDD") == {"gdd": 4}
    assert values(save(table(tmi=4)), component="rtp") == {"rtp": 4}
    assert values(save(table(bouguer=4, gdd=5)), component=["gz", "gdd"]) == {"gz": 4, "gdd": 5}
    numbered = {"columns": {"easting": 1, "northing": 2}, "component": ["gne=3", "guv=4"]}
    assert values(save("3000 7000 1 2\n"), **numbered) == {"gne": 1, "guv": 2}


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"gnn": 1, "gee": 2}, {"component": "gdd"}, "No column is named as gdd"),
        ({"gz": 1}, {"component": "gdd"}, "gdd=COLUMN"),
        ({"Txz": 1}, {"component": "gnd=Txz", "frame": "enu"}, "is ged"),
        ({"gne": "(5)", "guv": 2}, {}, "expected a decimal number"),
        ({"tmi": 1, "anomaly": 2}, {}, "--value-column"),
        ({"dT": 1, "gnd": 2}, {}, "--value-column"),
        ({"ANE": 1, "BNE": 2}, {}, "gne=COLUMN"),
        ({"a": 1}, {"component": ["gne=a", "guv=a"]}, "two components"),
        ({"a": 1}, {"component": "gxx"}, "expected one of"),
        ({"a": 1}, {"frame": "xyz"}, "ned, end or enu"),
        ({"gnn": 1, "gee": 2}, {"unit": "nT"}, "none of its components"),
    ],
)
def test_what_does_not_fit_is_refused(save, columns, options, message):
    with pytest.raises(InputError, match=message):
        read_surveys(save(table(**columns)), **options)


def test_one_survey_from_several_components(save):
    path = save(table(**TENSOR))
    with pytest.raises(InputError, match="component='gnn'"):
        read_survey(path)
    assert read_survey(path, component="ged").value[0] == TENSOR["ged"]
    assert describe(path)["components"] == list(TENSOR)
    assert describe(path)["ranges"]["gdd"]["unit"] == "E"


def test_a_file_with_one_plain_field_still_gives_it(save):
    assert read_survey(save(table(gz=1, **TENSOR))).component == "gz"
    assert values(save(table(value=1, gdd=2))) == {None: 1}
    assert values(save(table(tmi=1, GND=2))) == {"tmi": 1}
    (survey,) = read_surveys(save(table(tmi=1, bx=2, by=3, bz=4)))
    assert survey.component == "tmi" and "--frame" in survey.warnings[0]


def test_each_component_has_its_own_unit_sigma_and_blanks(save):
    path = save("x,y,gz,gdd,sigma\n3000,7000,10,,1\n3100,7000,20,5,1\n")
    gz, gdd = read_surveys(path, unit="gu")
    assert (gz.value.tolist(), gdd.value.tolist(), gdd.rows.tolist()) == ([1, 2], [5], [2])
    assert gdd.sigma is None
    assert [s.sigma[0] for s in read_surveys(save(table(gne=1, guv=2, sigma=3)))] == [3, 3]


def test_ubc_gradients_are_north_east_down(save):
    path = save("! GG3D\ndatacomp=xz, yz uv\n1\n3000 7000 80 1 2 3 0.1 0.2 0.3\n")
    found = {
        s.component: (s.value[0], s.sigma[0], s.upward[0]) for s in read_surveys(path, frame="enu")
    }
    assert found == {"gnd": (1, 0.1, 80), "ged": (2, 0.2, 80), "guv": (3, 0.3, 80)}
    assert values(path, component="ged") == {"ged": 2}
    with pytest.raises(InputError, match="should have 5 numbers, or 7"):
        read_surveys(save("datacomp=xx zz\n1\n3000 7000 80 1 2 3\n"))


def test_ubc_magnetic_components(save):
    directions = {"90 0": ("bd", 5), "-90 0": ("bd", -5), "0 90": ("be", 5), "0 0": ("bn", 5)}
    for angles, (component, value) in directions.items():
        assert values(save(f"60 30 5e4\n{angles} 1\n1\n3000 7000 80 5 1\n")) == {component: value}
    rows = "".join(
        f"3000 7000 80 {a} {i} 1\n" for i, a in enumerate(["0 90", "60 30", "0 270", "90 0"], 1)
    )
    be, tmi, bd = read_surveys(save(f"60 30 5e4\n60 30 0\n4\n{rows}"))
    assert (be.value.tolist(), be.rows.tolist(), bd.component) == ([1, -3], [1, 3], "bd")
    assert (tmi.component, tmi.inducing_field.inclination) == ("tmi", 60)


def test_canobie(data_dir):
    folder = data_dir / "surveys/canobie"
    grids = {s.component: s for s in map(read_survey, sorted(folder.glob("*.ERS")))}
    assert grids.keys() == {*TENSOR, "guv", "gz"} and grids["gdd"].crs == "EPSG:7854"
    assert (grids["gdd"].value.min(), grids["gdd"].value.max()) == pytest.approx(
        (-43.773, 71.235), abs=1e-3
    )
    assert np.corrcoef(grids["guv"].value, grids["gnn"].value - grids["gee"].value)[0, 1] > 0.99
    assert "--unit" in grids["gz"].warnings[0]

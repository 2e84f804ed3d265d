"""Published surveys, given as their makers describe them, must pass every check."""

import pytest

ASEG = "formats/aseg_gdf2/Example_"


@pytest.mark.parametrize(
    "line",
    [
        "surveys/raglan/obs.mag --mesh {}/surveys/raglan/mesh.msh",
        "surveys/triple_blocks/Obs_TMI_I45_D30.mag --mesh {}/surveys/triple_blocks/Mesh_40m.msh",
        "surveys/laguna_del_maule/LdM_grav_obs.grv",
        "surveys/montes_claros/data_filtered_XYZ_area_40 --column longitude=7 --column latitude=8 "
        "--column upward=3 --column value=4 --height 100 --date 2004-07-01 --detrend plane",
        f"{ASEG}Gravity_LooneyTunesValley_1930.dat --value-column SCBA267GU",
        "formats/geosoft_xyz/afgrav_EXCERPT.XYZ --value-column ba",
    ],
)
def test_a_sound_survey_has_no_warning(data_dir, warnings, line):
    assert not warnings(f"invert --dry-run {data_dir}/{line.format(data_dir)}")

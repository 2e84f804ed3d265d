import numpy as np
import pytest

from focusinv.errors import InputError
from focusinv_experiments.paper.cases import FieldRun
from focusinv_experiments.paper.configuration import settings_for, survey_settings
from focusinv_experiments.paper.field_study import invert_survey
from focusinv_experiments.paper.result_set import load_paper_numbers
from focusinv_experiments.paper.surveys import lightning_creek, sources, stand_in, wuskwatim


def test_the_meshes_are_those_of_table_3(config, root):
    grid = stand_in.make_grid("", survey_settings("stand-in", config))
    for row in load_paper_numbers(root / "workflow/paper").wuskwatim.itertuples():
        mesh = grid.mesh(row.layers, 2000, 5)
        assert mesh.n_cells == row.cells
        assert int(round(mesh.layer_thickness[0], 6)) == row.layer_thickness_m


def test_lightning_creek_is_fitted_to_the_target(config, data_dir):
    path = data_dir / "surveys/osborne/osborne-magnetic.csv.xz"
    grid = lightning_creek.make_grid(path, survey_settings("lightning-creek", config))
    case = FieldRun("lightning-creek", 20, "gkb")
    outcome = invert_survey(case, settings_for(case, config), grid)
    row = outcome.row
    assert (row["n_data"], row["rank"], row["oversampled_rank"]) == (3844, 480, 504)
    view = outcome.views[0]
    sigma = 0.02 * np.abs(grid.values) + 0.018 * np.abs(grid.values).max()
    assert np.sum(((view.predicted - grid.values) / sigma) ** 2) <= 3844 + np.sqrt(2 * 3844)
    assert min(outcome.risk_curve, key=lambda point: point["risk"])["alpha"] == row["alpha_last"]


def test_the_config_comes_before_the_data_folder_and_that_before_the_download(
    config, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FOCUSINV_DATA", str(tmp_path))
    study = config["field_study"]
    assert sources.survey_at_hand(study) == "stand-in"
    for place in (sources.FETCHED, tmp_path / "surveys/osborne" / sources.FETCHED.name):
        place.parent.mkdir(parents=True)
        place.touch()
        assert sources.find("lightning-creek", study) == place
    study["lightning_creek"]["path"] = "mine.csv"
    with pytest.raises(InputError, match=r"mine\.csv, and there is no such file"):
        sources.survey_at_hand(study)
    (tmp_path / "mine.csv").touch()
    assert sources.find("lightning-creek", study).name == "mine.csv"


def test_files_that_are_not_the_survey_are_refused(config, tmp_path):
    points = np.random.default_rng(0).uniform(1000, 5000, (50, 3))
    path = tmp_path / "points.csv"
    np.savetxt(path, points, delimiter=",", header="easting,northing,value", comments="")
    with pytest.raises(InputError, match="is not the Osborne survey"):
        lightning_creek.make_grid(path, survey_settings("lightning-creek", config))
    with pytest.raises(InputError, match="do not lie on a regular grid"):
        wuskwatim.make_grid(path, {})
    with pytest.raises(InputError, match="needs a height and an inducing_field"):
        survey_settings("wuskwatim", config)

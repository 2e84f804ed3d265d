import pandas as pd
import pytest

from focusinv_experiments.paper.gathering import copy_result_set
from focusinv_experiments.paper.result_set import FILES, FILES_OF_FORMAT_1, load_result_set
from focusinv_experiments.presentation.figures.draw import write_figures
from focusinv_experiments.presentation.measurements import load_study
from focusinv_experiments.presentation.texts import write_texts


@pytest.mark.parametrize("name", FILES_OF_FORMAT_1[1:])
def test_a_result_set_opens_whole(stored, name):
    written = pd.read_csv(stored / "result-set" / name)
    table = getattr(load_result_set(stored / "result-set"), name[:-4].replace("-", "_"))
    assert table[written.columns].astype(written.dtypes).equals(written)


def test_a_result_set_is_redrawn_and_says_how_it_was_timed(stored, tmp_path):
    copy_result_set(stored / "result-set", tmp_path)
    assert all((tmp_path / name).exists() for name in FILES)
    study = load_study(tmp_path, stored.parents[2] / "workflow/paper")
    write_texts(study, tmp_path)
    write_figures(study, ["figure-05"], tmp_path)
    assert "timed alone, by the clock" in (tmp_path / "summary.md").read_text(encoding="utf-8")

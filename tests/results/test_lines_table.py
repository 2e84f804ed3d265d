"""lines.csv, for a survey whose lines have known levelling errors."""

import shutil

import numpy as np
import pandas as pd
import pytest

from focusinv import InputError, Mesh, forward, invert, open_result

NAMES = [*(f"L{n}" for n in range(11)), "T1", 'T2, "é"', "T3"]
ERRORS = np.random.default_rng(0).normal(0, 0.2, len(NAMES))
SIGMA = 0.01


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, along = tmp_path_factory.mktemp("lines"), np.arange(0.0, 1001, 40)
    paths = [100 * n + 1j * along for n in range(11)] + [along + 1j * n for n in (150, 510, 850)]
    places, line = np.concatenate(paths), np.repeat(range(len(NAMES)), along.size)
    cube = Mesh([400, 600], [400, 600], [-100, -300])
    value = forward(np.ones(cube.shape), (places.real, places.imag, 50), mesh=cube, field="gravity")
    value = value.values + ERRORS[line] + np.random.default_rng(1).normal(0, SIGMA, line.size)
    columns = {"line": np.take(NAMES, line), "x": places.real, "y": places.imag, "gz": value}
    pd.DataFrame(columns).to_csv(folder / "lines.csv", index=False)
    result = invert(folder / "lines.csv", height=50, sigma=SIGMA, cell_size=100, threads=1)
    result.save(folder / "run")
    return result, folder


def test_each_line_has_its_level_and_its_misfits(saved):
    result, folder = saved
    table = pd.read_csv(folder / "run/lines.csv", index_col="line")
    assert sorted(table.index) == sorted(NAMES) and set(table.survey) == {"gz"}
    assert np.std(table.level[NAMES] - ERRORS) < 0.2 * ERRORS.std()
    assert table.residual_rms.between(0, 3 * SIGMA).all() and table.crossing_rms.max() < 5 * SIGMA
    assert open_result(folder / "run").lines == result.lines


def test_a_survey_of_the_same_name_is_not_replaced(saved):
    result, folder = saved
    with pytest.raises(InputError, match=r"lines\.csv is an input"):
        result.save(folder, overwrite=True)


def test_a_table_that_is_cut_short_is_named(saved, tmp_path):
    path = shutil.copytree(saved[1] / "run", tmp_path / "copy") / "lines.csv"
    rows = path.read_bytes().splitlines(keepends=True)
    for content in (b"".join(rows[:-1]), b"".join(rows)[:-1]):
        path.write_bytes(content)
        assert "lines.csv is missing or cut short" in open_result(path.parent).notes[-1]

import re
import shutil
from pathlib import Path

import pytest

from focusinv.errors import InputError
from focusinv_experiments.paper import records
from focusinv_experiments.paper.cases import Truth, record_path, view_paths
from focusinv_experiments.paper.gathering import copy_result_set, gather
from focusinv_experiments.paper.plan import make_plan

TRUTH = Truth(1, 0)
DAMAGES = {
    "emptied": lambda whole: b"",
    "cut short": lambda whole: whole[: len(whole) // 2 - 1],
    "zeroed": lambda whole: bytes(len(whole)),
    "another file": lambda whole: b"[1]",
}


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_a_damaged_case_is_named_with_its_remedy(config, tmp_path, suffix, damage):
    config["results_dir"], config["sets"]["smoke"]["sizes"] = str(tmp_path), [1]
    records.compute(TRUTH, records.recipe(TRUTH, config), config)
    assert records.damaged_files(TRUTH, config) == []
    files = (record_path(TRUTH, config), *view_paths(TRUTH, config).values())
    file = next(Path(path) for path in files if path.endswith(suffix))
    file.write_bytes(damage(file.read_bytes()))

    assert records.damaged_files(TRUTH, config) == [str(file)]
    with pytest.raises(InputError, match=re.escape(f"{file} is damaged. Delete it")):
        gather(tmp_path / "smoke", "smoke", make_plan("smoke", config, "stand-in"), [TRUTH], config)


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
@pytest.mark.parametrize("pattern", ["manifest.json", "runs.csv", "views/*.npz"])
def test_a_damaged_file_of_a_set_is_named_and_not_copied(root, tmp_path, pattern, damage):
    source = shutil.copytree(root / "tests/release/stored/result-set", tmp_path / "set")
    if "views" in pattern:
        (source / "views").mkdir(exist_ok=True)
        shutil.copy(min((root / "results/published").glob(pattern)), source / "views")
    file = min(source.glob(pattern))
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(InputError, match=re.escape(f"{file} is damaged.") + ".*git restore"):
        copy_result_set(source, tmp_path / "copy")
    assert not (tmp_path / "copy" / file.relative_to(source)).exists()

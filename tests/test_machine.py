import psutil
import pytest

from focusinv import machine
from focusinv.paper import costs


def limit_files(monkeypatch, tmp_path, *texts):
    files = [tmp_path / f"limit-{index}" for index in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        if text is not None:
            file.write_text(text)
    monkeypatch.setattr(machine, "_LIMIT_FILES", files)


@pytest.mark.parametrize("texts", [("1000000000\n", None), (None, "1000000000\n")])
def test_a_containers_limit_binds_the_solver_and_the_workflow(monkeypatch, tmp_path, texts):
    limit_files(monkeypatch, tmp_path, *texts)
    assert machine.available_memory() < 1e9
    assert costs.memory_limit({"memory_limit_gb": 16}) == 0.8e9


@pytest.mark.parametrize("texts", [(None, None), ("max\n", None), (None, "9223372036854771712\n")])
def test_without_a_limit_the_whole_machine_counts(monkeypatch, tmp_path, texts):
    limit_files(monkeypatch, tmp_path, *texts)
    assert machine.installed_memory() == psutil.virtual_memory().total

import psutil
import pytest

from focusinv import machine
from focusinv_experiments.paper import costs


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


@pytest.mark.parametrize(
    ("description", "name"),
    [
        (
            "cpu family\t: 25\nmodel\t\t: 17\nmodel name\t: AMD EPYC\n",
            "AMD EPYC (family 25 model 17)",
        ),
        (
            "cpu family\t: 26\nmodel\t\t: 2\nmodel name\t: AMD EPYC\n",
            "AMD EPYC (family 26 model 2)",
        ),
        ("model name\t: ARMv7 Processor rev 4 (v7l)\n", "ARMv7 Processor rev 4 (v7l)"),
        ("CPU implementer\t: 0x41\n", "from the platform"),
        (None, "from the platform"),
    ],
)
def test_processors_of_one_name_are_told_apart(monkeypatch, tmp_path, description, name):
    if description is not None:
        (tmp_path / "cpuinfo").write_text(f"processor\t: 0\n{description}\n" * 2)
    monkeypatch.setattr(machine, "_CPU_FILE", tmp_path / "cpuinfo")
    monkeypatch.setattr(machine.platform, "processor", lambda: "from the platform")
    assert machine.processor_name() == name

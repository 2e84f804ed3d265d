import psutil
import pytest

from focusinv.system import cgroups, machine
from focusinv_experiments.paper import costs

V2 = "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw"
V1 = (
    "36 32 0:33 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "37 32 0:34 {0} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct"
)


@pytest.fixture
def linux(monkeypatch, tmp_path):
    """Stand in for /proc and /sys, on a machine of 8 cores."""
    monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)

    def lay_out(groups, mounts, limits):
        files = {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
        files |= {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return lay_out


def limits_of_v1(group):
    cpu = f"cpu,cpuacct/{group}/cpu.cfs"
    memory = f"memory/{group}/memory.limit_in_bytes"
    return {memory: 10**9, f"{cpu}_quota_us": 250_000, f"{cpu}_period_us": 100_000}


@pytest.mark.parametrize(
    "layout",
    [
        ("0::/", V2, {"memory.max": 10**9, "cpu.max": "250000 100000"}),
        ("0::/a.scope", V2, {"a.scope/memory.high": 10**9, "a.scope/cpu.max": "30000 10000"}),
        (
            "0::/job_1/step_0",
            V2,
            {
                "job_1/memory.max": 10**9,
                "job_1/cpu.max": "300000 100000",
                "job_1/step_0/memory.max": "max",
                "job_1/step_0/cpu.max": "max 100000",
                "job_2/memory.max": 1000,
            },
        ),
        ("4:memory:/job/task\n2:cpu,cpuacct:/job\n0::/", V1.format("/"), limits_of_v1("job")),
        ("4:memory:/docker/a\n2:cpu,cpuacct:/docker/a", V1.format("/docker/a"), limits_of_v1(".")),
    ],
    ids=["container", "systemd", "slurm", "slurm-v1", "container-v1"],
)
def test_a_jobs_limits_bind_the_solver_and_the_workflow(linux, layout):
    linux(*layout)
    assert machine.available_memory() < machine.installed_memory() == 1e9
    assert costs.memory_limit({"memory_limit_gb": 16}) == 0.8e9
    assert machine.usable_cores() == 3


@pytest.mark.parametrize(
    "layout",
    [
        ("", "", {}),
        ("0::/", V2, {"memory.max": "max", "cpu.max": "max 100000"}),
        (
            "4:memory:/\n2:cpu,cpuacct:/",
            V1.format("/"),
            limits_of_v1(".")
            | {"memory/memory.limit_in_bytes": 2**63 - 4096, "cpu,cpuacct/cpu.cfs_quota_us": -1},
        ),
    ],
)
def test_without_a_limit_the_whole_machine_counts(linux, layout):
    linux(*layout)
    assert machine.installed_memory() == psutil.virtual_memory().total
    assert machine.usable_cores() == 8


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
